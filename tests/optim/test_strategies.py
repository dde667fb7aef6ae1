from itertools import product

import numpy as np
import pytest

from optim.dispatch.branch_and_bound import minimise
from optim.dispatch.strategies import STRATEGIES, Call, Rules, survival_by_alerts
from optim.model.arrest import DIRECT, FETCH, Arrest, Behaviour, judge
from optim.model.survival import FUNCTIONS, Survival
from tests.oracles import enumerate_outcomes


def call(direct, via, ambulance=15.0, arrest=None, **rules):
    direct, via = np.array(direct, dtype=float), np.array(via, dtype=float)
    found = Arrest(direct, via, ambulance, **(arrest or {}))
    return Call(
        found,
        Rules(**rules),
        direct * 120,
        np.zeros(0),
        np.zeros((len(direct), 0)),
        lambda rows, _: via[rows],
    )


def random_times(seed, count):
    rng = np.random.default_rng(seed)
    direct = rng.uniform(0.5, 13, count).round(1 if seed % 2 else 6)  # odd seeds have ties
    return direct, np.where(rng.random(count) < 0.2, np.inf, direct + rng.exponential(2, count))


def letters(plan):
    return "".join("-DA"[task] for task in plan.tasks)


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
    case = call([1, 2, 3, 4, 5], [5, 5.5, 4, 6, 5.5], max_alerts=cap)
    found = case.outlook(case.plan(strategy))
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
    found = judge(Arrest(direct, via, 11.0, survival=Survival(name)), tasks)
    expected = enumerate_outcomes(direct, via, tasks, 11.0, Survival(name), Behaviour())
    assert (
        found.expected_cpr_min,
        found.expected_shock_min,
        found.expected_survival,
    ) == pytest.approx(expected)
    # The chart's area above the curve is the expected wait.
    assert np.diff(found.minutes) @ (1 - found.cpr_by_minute[:-1]) == pytest.approx(expected[0])


@pytest.mark.parametrize("seed", range(60))
def test_exact_equals_brute_force(seed):
    direct, via = random_times(seed, 6)
    behaviour = Behaviour(1, (1, 0), (0, 1)) if seed % 5 == 0 else Behaviour()
    case = call(direct, via, 12.0, {"behaviour": behaviour}, max_alerts=seed % 7)
    plans = [
        np.array(plan) for plan in product(range(3), repeat=6) if np.count_nonzero(plan) <= seed % 7
    ]
    least = min(
        case.arrest.delay.value(plan) for plan in plans if np.isfinite(via[plan == FETCH]).all()
    )
    assert case.plan("exact").proven_optimal
    assert case.arrest.delay.value(case.plan("exact").tasks) == pytest.approx(least, rel=2e-9)


@pytest.mark.parametrize("seed", range(12))
def test_every_strategy_keeps_the_rules_and_none_beats_best(seed):
    direct, via = random_times(seed, 3 * seed)
    case = call(direct, via, 12.0, max_alerts=1 + 2 * seed)
    best = case.outlook(case.plan("best")).expected_survival
    for name in STRATEGIES:
        plan = case.plan(name)
        assert np.count_nonzero(plan.tasks) <= 1 + 2 * seed
        assert np.isfinite(via[plan.tasks == FETCH]).all()
        assert plan.queue or case.outlook(plan).expected_survival <= best + 1e-9


@pytest.mark.parametrize("seed", range(15))
def test_an_extra_volunteer_never_worsens_exact(seed):
    direct, via = random_times(seed, 16)
    cases = [call(direct[:count], via[:count], max_alerts=10) for count in range(17)]
    objectives = [case.arrest.delay.value(case.plan("exact").tasks) for case in cases]
    assert (np.diff(objectives) <= 1e-8).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_shortlist_loses_nothing_in_a_crowd(seed):
    case = call(*random_times(seed, 45), 12.0, max_alerts=3 + seed)
    unlisted = minimise(case.arrest.delay, 3 + seed)
    assert len(case.shortlist[0]) < 40
    assert case.arrest.delay.value(case.plan("exact").tasks) == pytest.approx(unlisted.objective)


def test_out_of_time_gives_a_true_gap_and_claims_no_optimum():
    unproven = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        direct = 1.5 + 8 * np.sqrt(rng.random(30))
        via = direct + rng.exponential(2, 30)
        hurried, patient = (
            call(direct, via, time_limit_s=limit).plan("exact") for limit in (0, 60)
        )
        found, optimum = (call(direct, via).arrest.delay.value(p.tasks) for p in (hurried, patient))
        assert patient.proven_optimal
        assert hurried.proven_optimal == (hurried.gap == 0)
        assert found * (1 - hurried.gap) <= optimum * (1 + 2e-9)
        unproven += not hurried.proven_optimal
    assert unproven >= 3


def test_hartslagnu_follows_its_three_radii():
    to_aeds_m = np.array([[240.0, 900], [260, 100], [100, 100], [10, 10]])
    arrest = Arrest(np.array([2.0, 3, 4, 5]), np.array([3.0, 4, 5, 6]), 15.0)
    case = Call(
        arrest,
        Rules(),
        np.array([100.0, 700, 750, 751]),
        np.array([500.0, 501]),
        to_aeds_m,
        lambda rows, _: rows + 7.0,
    )
    plan = case.plan("hartslagnu")
    assert (letters(plan), plan.aeds.tolist()) == ("ADA-", [0, -1, 0, -1])
    assert case.as_planned(plan).via_aed_min.tolist() == [7, 4, 9, 6]


def test_sms_lifesavers_deals_its_pattern_in_order_of_acceptance():
    # Everyone comes as told. Whoever accepts third runs, so each runs one time in three.
    case = call([1, 2, 3], [6, 7, 8], arrest={"behaviour": Behaviour(1, (1, 0), (0, 1))})
    plan = case.plan("sms-lifesavers")
    assert plan.queue == (FETCH, FETCH, DIRECT)
    found = case.outlook(plan)
    assert (found.expected_cpr_min, found.expected_shock_min) == pytest.approx(
        (2, 6 + 1 / 3), abs=0.03
    )


def test_the_two_greedy_rules_of_the_relay_paper():
    case = call([1, 2, 6], [3, 9, 7])
    assert (letters(case.plan("nearest-first")), letters(case.plan("aed-first"))) == ("D-A", "AD-")


def test_survival_by_alerts_runs_from_the_ambulance_to_the_plan():
    case = call([1, 2, 3, 4, 5], [5, 5.5, 4, 6, 5.5])
    curve = survival_by_alerts(case.arrest, case.plan("best").tasks)
    assert curve[[0, -1]] == pytest.approx([0.0014, 0.2628], abs=5e-5)
    assert (np.diff(curve) > 0).all()
