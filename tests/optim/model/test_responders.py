"""One more entry in the list of responders reaches the judge and the exact form alike."""

from dataclasses import replace

import numpy as np
import pytest

from optim.model.judge import Plan, play
from optim.model.policy import AlertRule
from optim.model.responders import FixedTime, GammaTimes, Responder
from tests.support.arrests import DUTCH_WORLD, crowd, judge_of

DRONE = Responder("drone", GammaTimes(4.0, 0.2), 0.5, gives_cpr=False, is_crew=False)
NURSE = Responder("nurse", FixedTime(1.0), 0.3, gives_shock=False)


def judged(*more):
    model = replace(DUTCH_WORLD, responders=(*DUTCH_WORLD.responders, *more))
    judge = judge_of(crowd(0, 1, 6, model), replays=100_000)
    plan = Plan(np.array([[1, 2, 1, 2, 0, 1]]))
    return judge.outlook(plan), play(
        judge.arrests, plan, [AlertRule()], judge.draws, judge.replays
    )[0]


@pytest.mark.parametrize("more", [(DRONE,), (NURSE,), (DRONE, NURSE)], ids=["shock", "cpr", "both"])
def test_the_exact_form_agrees_with_the_judge(more):
    exact, played = judged(*more)
    assert exact.expected_survival > judged()[0].expected_survival + 0.005
    assert exact.expected_survival == pytest.approx(played.survival.mean(), abs=0.001)


def test_each_gives_only_their_own_help_and_leaves_the_others_luck_alone():
    usual, with_drone, with_nurse = (judged(*more)[1] for more in ((), (DRONE,), (NURSE,)))
    assert (with_drone.cpr_min == usual.cpr_min).all()
    assert (with_drone.minutes_saved == usual.minutes_saved).all()
    assert (with_nurse.shock_min == usual.shock_min).all()
    # The nurse is with the patient after 1.5 minutes, which nobody else is.
    assert (with_nurse.cpr_min == 1.5).mean() == pytest.approx(0.3, abs=0.005)


def test_responders_come_independently_of_each_other():
    comes = np.isfinite(judged(DRONE, NURSE)[1].responder_times.responder_min)[1:, 0]
    assert comes.mean(axis=1) == pytest.approx([0.58, 0.7, 0.5, 0.3], abs=0.002)
    assert np.abs(np.corrcoef(comes) - np.eye(4)).max() < 0.01
