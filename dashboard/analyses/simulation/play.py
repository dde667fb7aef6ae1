"""Play strategies on a scene: plan each incident, then let people act on their own luck."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dashboard.analyses.simulation.scene import Scene
from optim.arrays import Floats, Ints
from optim.dispatch.strategies import Call
from optim.model.arrest import FETCH, NONE, Arrest, deal
from optim.model.behaviour import MODES
from optim.model.outcomes import Outcomes
from optim.model.random_draws import DrawKind


@dataclass(frozen=True)
class Played:
    """Counts are per incident. A wasted trip brings neither the first CPR nor the first shock."""

    outcomes: Outcomes
    alerts: Floats
    trips: Floats
    wasted_trips: Floats


def play(scene: Scene, strategies: Sequence[str]) -> list[Played]:
    """The strategies plan with expected speeds and delays, and see none of the luck."""
    parameters = scene.setting.parameters
    rules, behaviour, survival = (
        replace(parameters.rules, quick=True),
        parameters.behaviour,
        parameters.survival,
    )
    everyone = np.arange(len(scene.incident))

    start_min, pace_min_m = scene.expected_start_and_pace()

    def via_min(first: int, volunteers: Ints, aeds: Ints) -> Floats:
        rows = first + volunteers
        return start_min[rows] + pace_min_m[rows] * scene.via_m(scene.planned_mode, rows, aeds)

    direct_min = start_min + pace_min_m * scene.direct_m(scene.planned_mode, everyone)
    via_aed_min = start_min + pace_min_m * scene.best_via_m(scene.planned_mode, everyone)
    to_aeds_m = scene.to_aeds_m(everyone)
    told = np.full((len(strategies), len(everyone)), NONE)
    named_aeds = np.full_like(told, -1)
    for incident in np.unique(scene.incident):
        rows = slice(*scene.starts[incident : incident + 2])
        ambulance_min = float(scene.horizon_min[incident])
        call = Call(
            Arrest(direct_min[rows], via_aed_min[rows], ambulance_min, behaviour, survival),
            rules,
            scene.nearby.distance_m[rows],
            scene.aeds[1][incident],
            to_aeds_m[rows],
            partial(via_min, rows.start),
        )
        for number, strategy in enumerate(strategies):
            plan = call.plan(strategy)
            told[number, rows] = plan.tasks
            if plan.aeds is not None:
                named_aeds[number, rows] = plan.aeds
            if plan.queue:
                order = rows.start + np.argsort(scene.view_s[rows])
                dealt = deal(plan.queue, scene.accepts[order] & (told[number, order] > 0))
                told[number, order] = np.where(dealt > 0, dealt, told[number, order])
    return [act(scene, tasks, aeds) for tasks, aeds in zip(told, named_aeds, strict=True)]


def act(scene: Scene, told: Ints, named_aeds: Ints) -> Played:
    parameters, count = scene.setting.parameters, len(scene.incidents)
    goes = scene.setting_off(told > 0)
    acts = parameters.behaviour.acts(np.where(goes, told, NONE), scene.luck(DrawKind.ACT))
    direct_m, via_m = np.full((2, len(told)), np.inf)
    for mode in range(len(MODES)):
        fetching = (scene.mode == mode) & (acts == FETCH)
        rows = np.flatnonzero(fetching & (named_aeds >= 0))
        via_m[rows] = scene.via_m(mode, rows, named_aeds[rows])
        rows = np.flatnonzero(fetching & (named_aeds < 0))
        via_m[rows] = scene.best_via_m(mode, rows)
        # With no AED in reach, fetching counts as going direct.
        rows = np.flatnonzero((scene.mode == mode) & (acts != NONE) & np.isinf(via_m))
        direct_m[rows] = scene.direct_m(mode, rows)
    runner_min, aed_min = np.full((2, count), np.inf)
    for first_min, way_m in ((runner_min, direct_m), (aed_min, via_m)):
        np.minimum.at(first_min, scene.incident, scene.start_min + way_m / scene.speed_m_min)
    outcomes = Outcomes(
        runner_min, aed_min, scene.pads_min, scene.ambulance_min, parameters.survival
    )
    alerts, trips = (
        np.bincount(scene.incident, rows, count).astype(float) for rows in (told > 0, goes)
    )
    aed_helped = (outcomes.first == 2) | (outcomes.shock_min < outcomes.ambulance_min)
    return Played(outcomes, alerts, trips, trips - (outcomes.first == 1) - aed_helped)
