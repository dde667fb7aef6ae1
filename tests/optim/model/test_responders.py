"""One more entry in the list of responders reaches the judge and the exact form alike."""

from dataclasses import replace

import numpy as np
import pytest

from optim.model.judge import Plan, play
from optim.model.policy import AlertRule
from optim.model.responder_times import ResponderTimes
from optim.model.responders import AMBULANCE, BYSTANDER_AED, FixedTime, GammaTimes, Responder
from tests.support.arrests import DUTCH_WORLD, crowd, judge_of

COURIER = Responder("courier", GammaTimes(4.0, 0.2), 0.5, gives_cpr=False, is_crew=False)
NURSE = Responder("nurse", FixedTime(1.0), 0.3, gives_shock=False)


def judged(*more):
    model = replace(DUTCH_WORLD, responders=(*DUTCH_WORLD.responders, *more))
    judge = judge_of(crowd(0, 1, 6, model), replays=100_000)
    plan = Plan(np.array([[1, 2, 1, 2, 0, 1]]))
    return judge.outlook(plan), play(
        judge.arrests, plan, [AlertRule()], judge.draws, judge.replays
    )[0]


@pytest.mark.parametrize(
    "more", [(COURIER,), (NURSE,), (COURIER, NURSE)], ids=["shock", "cpr", "both"]
)
def test_the_exact_form_agrees_with_the_judge(more):
    exact, played = judged(*more)
    assert exact.expected_survival > judged()[0].expected_survival + 0.005
    assert exact.expected_survival == pytest.approx(played.survival.mean(), abs=0.001)


def test_each_gives_only_their_own_help_and_leaves_the_others_luck_alone():
    usual, with_courier, with_nurse = (judged(*more)[1] for more in ((), (COURIER,), (NURSE,)))
    assert (with_courier.cpr_min == usual.cpr_min).all()
    assert (with_courier.minutes_saved == usual.minutes_saved).all()
    assert (with_nurse.shock_min == usual.shock_min).all()
    # The nurse is with the patient after 1.5 minutes, which nobody else is.
    assert (with_nurse.cpr_min == 1.5).mean() == pytest.approx(0.3, abs=0.005)


def test_responders_come_independently_of_each_other():
    comes = np.isfinite(judged(COURIER, NURSE)[1].responder_times.responder_min)[[1, 2, -2, -1], 0]
    assert comes.mean(axis=1) == pytest.approx([0.58, 0.7, 0.5, 0.3], abs=0.002)
    assert np.abs(np.corrcoef(comes) - np.eye(4)).max() < 0.01


def judge_at(**surroundings):
    arrests = crowd(0, 1, 6, DUTCH_WORLD)
    values = {name: np.array([value], float) for name, value in surroundings.items()}
    return judge_of(replace(arrests, around=replace(arrests.around, **values)), replays=100_000)


@pytest.mark.parametrize(
    "surroundings", [{"aed_walk_m": 60, "in_public": 1}, {"drone_m": 1000}], ids=["walk", "drone"]
)
def test_the_exact_form_agrees_for_those_who_depend_on_the_place(surroundings):
    judge = judge_at(**surroundings)
    plan = Plan(np.array([[1, 2, 1, 1, 0, 1]]))
    (played,) = play(judge.arrests, plan, [AlertRule()], judge.draws, judge.replays)
    exact = judge.outlook(plan)
    assert exact.expected_survival > judge_at().outlook(plan).expected_survival + 0.005
    assert exact.expected_survival == pytest.approx(played.survival.mean(), abs=0.001)
    assert exact.expected_shock_min == pytest.approx(played.shock_min.mean(), abs=0.02)


@pytest.mark.parametrize(("walk_m", "observed"), [(0, 0.357), (100, 0.213), (200, 0.137)])
def test_bystanders_in_public_follow_sondergaards_table(walk_m, observed):
    (who,) = (one for one in DUTCH_WORLD.responders if one.name == BYSTANDER_AED)
    chance, minutes = who.at_each_place(judge_at(aed_walk_m=walk_m, in_public=1).arrests.around)
    assert chance[0] == pytest.approx(observed, abs=0.01)
    assert minutes[0] == pytest.approx(2.5 + walk_m / 60)


def test_a_drones_aed_waits_for_whoever_comes_first():
    model = replace(DUTCH_WORLD, responders=(AMBULANCE, DUTCH_WORLD.responders[-1]))
    # The ambulance is there after 12 minutes, the drone after 5, and a shock takes 1.
    times = ResponderTimes(model, np.array(0.0), np.array(1.0), (np.array(12.0), np.array(5.0)))
    assert times.shock_min(np.array([2, 8, np.inf]), np.array(np.inf)).tolist() == [6, 9, 13]
