from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from optim.approximate.exact import ExactArrest
from optim.model.judge import Plan, play
from optim.model.outcomes import MEASURES
from optim.model.policy import AlertRule, AlertScope, Waves
from optim.model.random_draws import ResponseDraws, combine
from optim.model.tally import Tally
from tests.support.arrests import DUTCH_WORLD, crowd, judge_of
from tests.support.oracles import simulate_arrest, simulate_dutch_arrest


def case(seed):
    arrests = crowd(seed, 1, 9)
    tasks = np.random.default_rng(seed).integers(0, 3, (1, 9))
    return arrests, Plan(np.minimum(tasks, 1 + arrests.has_aed))


@pytest.mark.parametrize(
    ("rule", "stop_after"), [("never", 1), ("outer", 1), ("count", 1), ("count", 2), ("waves", 2)]
)
def test_the_judge_agrees_with_playing_one_volunteer_after_another(rule, stop_after):
    arrests, plan = case(4)
    ways = (arrests.distance_m[0], arrests.direct_m[:, 0], arrests.via_aed_m[:, 0])
    expected_min = np.where(plan.tasks == 2, arrests.via_aed_min, arrests.direct_min)[0]
    queue = sorted(np.flatnonzero(plan.tasks), key=expected_min.item)
    in_waves = rule == "waves"
    drawn = simulate_arrest(
        *ways,
        plan.tasks[0],
        rule,
        stop_after,
        12_000,
        np.random.default_rng(0),
        (queue, 2, 45, 100) if in_waves else None,
    )
    waves = Waves(2, 45 / 60, 100 / 60) if in_waves else None
    judge = judge_of(arrests, AlertRule(rule, 200, stop_after, waves), 200_000)
    found = play(arrests, plan, [judge.alert_rule], judge.draws, judge.replays)[0].measures(6)[:, 0]
    outlook = judge.outlook(plan)
    figures = [
        *zip(
            (
                found[MEASURES.index(name)]
                for name in ("survival", "minutes_saved", "trips", "alerts")
            ),
            drawn,
            strict=True,
        ),
        (outlook.expected_survival, drawn[0]),
        (11 - outlook.expected_cpr_min, drawn[1]),
    ]
    for figure, sample in figures:
        assert figure == pytest.approx(sample.mean(), rel=1e-4, abs=3.3 * stats.sem(sample))


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_outlook_is_the_limit_of_playing(seed):
    arrests, plan = case(seed)
    exact = ExactArrest.of(arrests).outlook(plan.tasks[0])
    judge = judge_of(arrests, replays=400_000)
    played = play(arrests, plan, [AlertRule()], judge.draws, judge.replays)[0]
    assert exact.expected_survival == pytest.approx(played.survival.mean(dtype=float), abs=0.0005)
    assert (exact.expected_cpr_min, exact.expected_shock_min) == pytest.approx(
        (played.cpr_min.mean(dtype=float), played.shock_min.mean(dtype=float)), abs=0.03
    )


@pytest.mark.parametrize("seed", range(2))
def test_with_a_bystander_and_police_both_evaluators_agree_with_monte_carlo(seed):
    arrests = replace(crowd(seed, 1, 24, DUTCH_WORLD), period=2)
    tasks = np.minimum(np.random.default_rng(seed).integers(1, 3, 24), 1 + arrests.has_aed[0])
    ways = (arrests.distance_m[0], arrests.direct_m[:, 0], arrests.via_aed_m[:, 0])
    survival, unaided, cpr, shock, saved, by_volunteer, by_police = simulate_dutch_arrest(
        *ways, tasks, 100_000, np.random.default_rng(seed)
    )
    exact = ExactArrest.of(arrests)
    judge = judge_of(arrests, replays=100_000)
    outlook = exact.outlook(tasks)
    alone = exact.without_volunteers.expected_survival
    outcomes = play(arrests, Plan(tasks[None]), [AlertRule()], judge.draws, judge.replays)[0]
    played = dict(zip(MEASURES, outcomes.measures(6)[:, 0], strict=True))
    for figure, sample in (
        (outlook.expected_survival, survival),
        (outlook.expected_survival - alone, survival - unaided),
        (outlook.expected_cpr_min, cpr),
        (outlook.expected_shock_min, shock),
        (played["survival"], 0.55 * survival + 0.45 * unaided),
        (played["gain"], 0.55 * (survival - unaided)),
        (played["minutes_saved"], 0.55 * saved),
        (played["volunteer_shock"], by_volunteer),
        (played["first_responder_shock"], by_police),
    ):
        assert figure == pytest.approx(sample.mean(), abs=3.5 * stats.sem(sample))
    assert played["trips"] == pytest.approx(24 * 0.12 * 0.55 / 0.5, rel=0.01)


def test_false_alarms_cost_trips_and_save_nobody():
    arrests, plan = case(2)
    judge = judge_of(arrests, replays=500)

    def played(scope):
        world = replace(arrests, model=replace(arrests.model, scope=scope))
        return play(world, plan, [AlertRule()], judge.draws, 500)[0].measures(6)[:, 0]

    changes = dict(zip(MEASURES, played(AlertScope(1, 1)) - played(AlertScope()), strict=True))
    trips = played(AlertScope())[MEASURES.index("trips")]
    assert {name: change for name, change in changes.items() if change} == pytest.approx(
        {"alerts": np.count_nonzero(plan.tasks), "trips": trips, "wasted_trips": trips}, rel=1e-4
    )


def test_the_area_above_the_chart_is_the_expected_wait():
    arrests, plan = case(1)
    judge = judge_of(arrests)
    curves = judge.help_by_minute(plan)
    assert np.trapezoid(1 - curves["cpr"], curves["minutes"]) == pytest.approx(
        judge.outlook(plan).expected_cpr_min, rel=0.01
    )
    assert (curves["cpr"] >= curves["shock"]).all() and (
        curves["shock"] >= curves["ambulance"]
    ).all()


def test_a_replays_draws_are_uniform_and_independent():
    incidents = combine(1, np.arange(50))
    draws = ResponseDraws.hashed(incidents, combine(incidents, np.arange(40)[:, None]), 10, 3)
    own = np.array(
        [
            getattr(draws, name).ravel()
            for name in ("accept", "act", "view", "mode", "set_off", "speed")
        ]
    )
    assert min(stats.kstest(values, "uniform").pvalue for values in own) > 0.002
    assert (
        np.abs(np.corrcoef([*own, np.roll(own[0], 1), np.roll(own[0], 10)]) - np.eye(8)).max()
        < 0.025
    )


def test_a_tally_of_one_zone_is_students_interval_and_batches_add_up():
    values = np.random.default_rng(0).random((2, len(MEASURES), 30))
    zone = np.zeros(15, int)
    night = np.arange(15) % 2 > 0
    tally = Tally.of(values[..., :15], zone, night, 1) + Tally.of(values[..., 15:], zone, night, 1)
    found = tally.total("survival", np.array([[1.0], [-1]]))
    assert (found.low, found.high) == pytest.approx(
        tuple(stats.ttest_rel(*values[:, 0]).confidence_interval())
    )
