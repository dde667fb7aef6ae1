from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from optim.dispatch.branch_and_bound import minimise
from optim.dispatch.strategies import STRATEGIES, DispatchProblem, DispatchRules
from optim.model.arrests import Arrests, ResponseModel
from optim.model.behaviour import DIRECT, FETCH, Behaviour
from optim.model.responders import AMBULANCE, GammaTimes, Responder
from optim.model.surroundings import Surroundings
from optim.model.survival import FUNCTIONS, Survival
from tests.support.arrests import DUTCH_WORLD, MIXED_WORLD, bystander, crowd, judge_of
from tests.support.oracles import enumerate_outcomes


def problem(direct, via, ambulance=15.0, model=None, **rules):
    direct = np.array(direct, dtype=float)
    via = np.array(via, dtype=float)
    return about(Arrests.timed(direct, via, ambulance, ResponseModel(**(model or {}))), **rules)


def about(arrests, thorough=True, **rules):
    xy = np.zeros((*arrests.distance_m.shape, 2))
    return DispatchProblem(arrests, DispatchRules(**rules), xy, xy[:, :0], None, thorough)


def outlook(case, strategy):
    return judge_of(case.arrests).outlook(case.plan(strategy))


def random_times(seed, count):
    rng = np.random.default_rng(seed)
    direct = rng.uniform(0.5, 13, count).round(1 if seed % 2 else 6)  # odd seeds have ties
    return direct, np.where(rng.random(count) < 0.2, np.inf, direct + rng.exponential(2, count))


def letters(plan):
    return "".join("-DA"[task] for task in plan.tasks[0])


@pytest.mark.parametrize(
    ("strategy", "cap", "plan", "figures"),
    [
        ("exact", 5, "DAAAA", (3.5376, 8.9375, 0.1799, 0.2628)),
        ("best", 5, "DAAAA", (3.5376, 8.9375, 0.1799, 0.2628)),
        ("greedy", 5, "AAAAA", (4.0507, 8.1863, 0.1747, 0.2514)),
        ("exact", 2, "A-A--", (7.2358, 11.1295, 0.0394, 0.1495)),
    ],
)
def test_the_worked_case(strategy, cap, plan, figures):
    case = problem([1, 2, 3, 4, 5], [5, 5.5, 4, 6, 5.5], max_alerts=cap)
    found = outlook(case, strategy)
    assert letters(case.plan(strategy)) == plan
    values = (
        found.expected_cpr_min,
        found.expected_shock_min,
        found.survival_at_mean_times,
        found.expected_survival,
    )
    assert values == pytest.approx(figures, abs=5e-5)


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("seed", range(4))
def test_outlook_equals_enumerating_what_people_do(name, seed):
    direct, via = random_times(seed, 6)
    tasks = np.random.default_rng(seed).integers(0, 3, 6)
    found = problem(direct, via, 11.0, {"survival": Survival(name)}).exact.outlook(tasks)
    expected = enumerate_outcomes(direct, via, tasks, 11.0, Survival(name), Behaviour())
    assert (
        found.expected_cpr_min,
        found.expected_shock_min,
        found.expected_survival,
    ) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_with_others_exact_is_the_best_of_every_plan_enumerated(seed):
    direct, via = random_times(seed, 4)
    survival = Survival("all-rhythms")
    responders = (AMBULANCE, bystander(0.6), Responder("police", GammaTimes(8.0), 0.7))
    case = problem(
        direct, via, 12.0, {"survival": survival, "responders": responders}, max_alerts=3
    )

    def enumerated(tasks):
        return sum(
            one * other * enumerate_outcomes(direct, via, tasks, crew, survival, Behaviour(), start)
            for one, start in ((0.6, 2.0), (0.4, np.inf))
            for other, crew in ((0.7, 8.0), (0.3, 12.0))
        )

    plans = [plan for plan in product(range(3), repeat=4) if np.count_nonzero(plan) <= 3]
    figures = np.array([enumerated(p) for p in plans if np.isfinite(via[np.equal(p, FETCH)]).all()])
    quickest = outlook(case, "exact")
    weights = np.array([0.3429, 0.18633])
    assert weights @ [quickest.expected_cpr_min, quickest.expected_shock_min] == pytest.approx(
        (figures[:, :2] @ weights).min()
    )
    assert outlook(case, "best").expected_survival == pytest.approx(figures[:, 2].max())


@pytest.mark.parametrize("strategy", ["best", "exact"])
@pytest.mark.parametrize("thorough", [True, False])
def test_where_a_bystander_gives_cpr_the_volunteer_is_sent_for_an_aed(strategy, thorough):
    def task(bystander_share):
        model = ResponseModel(
            Behaviour((1, 1, 1), (1, 0), (0, 1)), responders=(AMBULANCE, bystander(bystander_share))
        )
        direct_m = np.full((1, 1, 1), 300.0)
        via_m = np.full((1, 1, 1), 900.0)
        arrests = Arrests(model, direct_m[0], direct_m, via_m, Surroundings.alike(1, 11.0))
        return letters(about(arrests, thorough).plan(strategy))

    assert (task(0), task(0.95)) == ("D", "A")


@pytest.mark.parametrize("seed", range(60))
def test_exact_equals_brute_force(seed):
    direct, via = random_times(seed, 6)
    behaviour = Behaviour((1, 1, 1), (1, 0), (0, 1)) if seed % 5 == 0 else Behaviour()
    case = problem(direct, via, 12.0, {"behaviour": behaviour}, max_alerts=seed % 7)
    plans = [
        np.array(plan) for plan in product(range(3), repeat=6) if np.count_nonzero(plan) <= seed % 7
    ]
    least = min(
        case.exact.delay.value(plan) for plan in plans if np.isfinite(via[plan == FETCH]).all()
    )
    assert case.plan("exact").proven_optimal
    assert case.exact.delay.value(case.plan("exact").tasks[0]) == pytest.approx(least, rel=2e-9)


@pytest.mark.parametrize("seed", range(12))
def test_every_strategy_keeps_the_rules_and_none_beats_best(seed):
    direct, via = random_times(seed, 3 * seed)
    case = problem(direct, via, 12.0, max_alerts=1 + 2 * seed)
    best = outlook(case, "best").expected_survival
    for name in STRATEGIES:
        plan = case.plan(name)
        assert np.count_nonzero(plan.tasks) <= 1 + 2 * seed
        assert np.isfinite(via[plan.tasks[0] == FETCH]).all()
        assert plan.queue or outlook(case, name).expected_survival <= best + 1e-9


@pytest.mark.parametrize("seed", range(15))
def test_an_extra_volunteer_never_worsens_exact(seed):
    direct, via = random_times(seed, 16)
    cases = [problem(direct[:count], via[:count], max_alerts=10) for count in range(17)]
    objectives = [case.exact.delay.value(case.plan("exact").tasks[0]) for case in cases]
    assert (np.diff(objectives) <= 1e-8).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_shortlist_loses_nothing_in_a_crowd(seed):
    case = problem(*random_times(seed, 45), 12.0, max_alerts=3 + seed)
    unlisted = minimise(case.exact.delay, 3 + seed)
    assert len(case.shortlist[0]) < 40
    assert case.exact.delay.value(case.plan("exact").tasks[0]) == pytest.approx(unlisted.objective)


def test_out_of_time_gives_a_true_gap_and_claims_no_optimum():
    unproven = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        direct = 1.5 + 8 * np.sqrt(rng.random(30))
        via = direct + rng.exponential(2, 30)
        hurried, patient = (
            problem(direct, via, time_limit_s=limit).plan("exact") for limit in (0, 60)
        )
        found, optimum = (
            problem(direct, via).exact.delay.value(p.tasks[0]) for p in (hurried, patient)
        )
        assert patient.proven_optimal
        assert hurried.proven_optimal == (hurried.gap == 0)
        assert found * (1 - hurried.gap) <= optimum * (1 + 2e-9)
        unproven += not hurried.proven_optimal
    assert unproven >= 3


def test_hartslagnu_follows_its_three_radii():
    arrests = Arrests.timed(
        np.array([2.0, 3, 4, 5]), np.array([3.0, 4, 5, 6]), 15.0, ResponseModel()
    )
    arrests = replace(arrests, distance_m=np.array([[100.0, 700, 750, 751]]))
    homes = np.array([[[260.0, 0], [240, 440], [600, 0], [500, 0]]])
    aeds = np.array([[[500.0, 0], [240, 440]]])  # the second is 501 m from the patient
    plan = DispatchProblem(
        arrests, DispatchRules(), homes, aeds, lambda _, rows, __: rows[None] + 7.0
    ).plan("hartslagnu")
    assert (letters(plan), plan.aeds[0].tolist()) == ("ADA-", [0, -1, 0, -1])
    assert plan.applied_to(arrests).via_aed_min[0].tolist() == [7, 4, 9, 6]


def test_sms_lifesavers_deals_its_pattern_in_order_of_acceptance():
    # Everyone comes as told. Whoever accepts third runs, so each runs one time in three.
    case = problem([1, 2, 3], [6, 7, 8], model={"behaviour": Behaviour((1, 1, 1), (1, 0), (0, 1))})
    plan = case.plan("sms-lifesavers")
    assert plan.queue == (FETCH, FETCH, DIRECT, FETCH, FETCH)
    found = outlook(case, "sms-lifesavers")
    assert (found.expected_cpr_min, found.expected_shock_min) == pytest.approx(
        (2, 6 + 1 / 3), abs=0.03
    )


def test_the_two_greedy_rules_of_the_relay_paper():
    case = problem([1, 2, 6], [3, 9, 7])
    assert (letters(case.plan("nearest-first")), letters(case.plan("aed-first"))) == ("D-A", "AD-")


def test_survival_by_alerts_runs_from_the_ambulance_to_the_plan():
    case = problem([1, 2, 3, 4, 5], [5, 5.5, 4, 6, 5.5])
    curve = judge_of(case.arrests).survival_by_alerts(case.plan("best"))
    assert curve[[0, -1]] == pytest.approx([0.0014, 0.2628], abs=5e-5)
    assert (np.diff(curve) > 0).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("model", [MIXED_WORLD, DUTCH_WORLD], ids=["papers", "bystander, police"])
def test_exact_equals_brute_force_with_modes_delays_and_a_random_ambulance(seed, model):
    case = about(crowd(seed, 1, 6, model), max_alerts=1 + seed % 6)
    cap = 1 + seed % 6
    plans = [
        np.array(plan) for plan in product(range(3), repeat=6) if np.count_nonzero(plan) <= cap
    ]
    least = min(
        case.exact.delay.value(plan) for plan in plans if case.exact.allowed[range(6), plan].all()
    )
    assert case.plan("exact").proven_optimal
    assert case.exact.delay.value(case.plan("exact").tasks[0]) == pytest.approx(least, rel=2e-9)


@pytest.mark.parametrize(
    "model", [DUTCH_WORLD, MIXED_WORLD, ResponseModel()], ids=["dutch", "mixed", "tasks-paper"]
)
@pytest.mark.parametrize("cap", [2, 8, 30])
def test_quick_plans_lose_next_to_nothing_and_alert_as_many(model, cap):
    arrests = crowd(cap, 25, 45, model)
    losses = []
    quick = about(arrests, thorough=False, max_alerts=cap).plan("best").tasks
    for number, tasks in enumerate(quick):
        one = about(arrests.part(np.array([number]), np.arange(45)), max_alerts=cap)
        assert one.exact.allowed[range(45), tasks].all()
        assert np.count_nonzero(tasks) == np.count_nonzero(one.plan("best").tasks)
        losses.append(
            outlook(one, "best").expected_survival - one.exact.outlook(tasks).expected_survival
        )
    assert np.mean(losses) < 0.0005


@pytest.mark.parametrize("name", [name for name in STRATEGIES if name != "hartslagnu"])
def test_an_incident_gets_the_same_plan_in_any_company(name):
    arrests = crowd(3, 40, 12).within(np.linspace(0, 1000, 40))
    together = about(arrests, thorough=False, max_alerts=6).plan(name).tasks
    for number in (0, 20, 39):
        alone = arrests.part(np.array([number]), np.arange(together.shape[1]))
        assert (
            about(alone, thorough=False, max_alerts=6).plan(name).tasks[0].tolist()
            == together[number].tolist()
        )
