"""No stand-in can overlook an input, and those that are shown follow what they say they do."""

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
import pytest

from optim.approximate import declarations
from optim.approximate.declarations import EXACT, RINGS, STAND_INS, inputs_of
from optim.approximate.ring_values import ring_values
from optim.approximate.rings import RingModel
from optim.model.ambulance import gamma_shape
from optim.model.behaviour import Behaviour
from optim.model.judge import HashedDraws, Plan, play
from optim.model.policy import AlertRule
from optim.model.random_draws import combine
from optim.model.uniform_town import uniform_town
from tests.support.arrests import DUTCH_WORLD, crowd, judge_of
from tests.support.paths import ROOT

# Another value for each input that a stand-in may honour.
CHANGED = {
    "behaviour.acceptance": (0.5, 0.5, 0.5),
    "behaviour.acceptance_decay": 0.7,
    "behaviour.told_direct": (0.3, 0.0),
    "behaviour.told_fetch": (0.1, 0.8),
    "behaviour.speeds_m_s": (1.2, 2.6, 5.0),
    "behaviour.mode_delays_s": (5, 20, 30),
    "behaviour.view_delay_s": 120,
    "behaviour.aed_pickup_s": 150,
    "behaviour.reject_share": 0.9,
    "survival.name": "valenzuela",
    "survival.collapse_to_call_min": 4,
    "survival.shift": 1.5,
    "alert_delay.mean_min": 3,
    "last_steps.door_s": 150,
    "last_steps.pads_s": 200,
    "last_steps.crews_need_pads": False,
}
WORLD = replace(DUTCH_WORLD, behaviour=replace(DUTCH_WORLD.behaviour, told_direct=(0.7, 0.0)))


def changed(name):
    part, _, member = name.partition(".")
    return replace(WORLD, **{part: replace(attrgetter(part)(WORLD), **{member: CHANGED[name]})})


def test_a_new_input_stops_every_stand_in_until_it_is_declared(monkeypatch):
    @dataclass(frozen=True)
    class Tiring(Behaviour):
        fatigue: float = 0.0

    monkeypatch.setattr(
        declarations, "INPUTS", declarations.INPUTS | set(inputs_of(Tiring, "behaviour."))
    )
    for stand_in in STAND_INS:
        with pytest.raises(TypeError, match=r"behaviour\.fatigue"):
            replace(stand_in)


def test_each_module_is_declared_or_serves_one_that_is():
    modules = {path.stem for path in (ROOT / "optim/approximate").glob("[a-z]*.py")}
    serving = {
        "declarations",
        "one_arrest",
        "open_sites",
        "products",
        "ring_values",
        "scattered_town",
    }
    assert modules - serving == {stand_in.name for stand_in in STAND_INS}


def test_a_world_that_a_stand_in_cannot_honour_goes_to_the_judge():
    on_foot = replace(WORLD, behaviour=replace(WORLD.behaviour, travel="foot"))
    assert (RINGS.can_honour(WORLD), RINGS.can_honour(on_foot)) == (True, False)
    assert (EXACT.can_honour(WORLD), EXACT.can_honour(WORLD, AlertRule("count"))) == (True, False)


@pytest.mark.parametrize("name", CHANGED)
def test_the_exact_form_follows_the_judge_in_each_input(name):
    judge = judge_of(crowd(1, 1, 8, changed(name)), replays=60_000)
    plan = Plan(np.array([[1, 2] * 4]))
    played = play(judge.arrests, plan, [AlertRule()], judge.draws, judge.replays)[0]
    assert judge.outlook(plan).expected_survival == pytest.approx(played.survival.mean(), abs=0.001)


@pytest.mark.parametrize("name", CHANGED)
def test_the_rings_follow_the_judge_in_each_input(name):
    model = changed(name)
    count = 6000
    ambulance_min = 10 * gamma_shape(0.35)
    arrests = uniform_town(
        model,
        count,
        np.random.default_rng(0),
        volunteers_per_km2=3,
        aeds_per_km2=1e-9,
        radius_m=1000,
        detour=1,
        ambulance_min=ambulance_min,
    )
    keys = combine(0, np.arange(count))
    draws = HashedDraws(keys, combine(keys[:, None], np.arange(arrests.distance_m.shape[1])), 8)
    played = play(arrests, Plan(1 * arrests.can_come), [AlertRule()], draws, 8)[0]
    closed = ring_values(
        RingModel(model), "never", np.array([3.0]), 60 * ambulance_min[None], np.eye(3)[0]
    )
    per_alert = (
        np.array([closed.gain[0, -1], closed.minutes_saved[0, -1]]) / model.scope.alerted_share
    )
    assert per_alert == pytest.approx([played.gain.mean(), played.minutes_saved.mean()], rel=0.07)
