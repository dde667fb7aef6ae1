"""The judge: plays any plan against people's luck. Every simulated figure comes from here.

The alert goes out after its delay. Each alerted volunteer sees it after their own, and accepts
unless it has been withdrawn. They then run, fetch an AED or give up, by a drawn mode and speed.
What the first of them and the first AED are worth depends on who else is at the scene.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE, Behaviour
from optim.model.outcomes import Outcomes
from optim.model.policy import Retraction
from optim.model.random_draws import Keys, ResponseDraws
from optim.model.scene import Scene

_CELLS_AT_ONCE = 60_000  # small enough to stay in the processor's cache
_DELAY_RANKS = (np.arange(4096) + 0.5) / 4096
# Gives the draws for some incidents [incident] and their alerted [incident, volunteer].
DrawSource = Callable[[Ints, Ints], ResponseDraws]


@dataclass(frozen=True)
class Plan:
    """Whom to alert, and with which task."""

    tasks: Ints  # [incident, volunteer]: NONE, DIRECT or FETCH
    proven_optimal: bool = False
    gap: float | None = None  # share by which the objective may exceed the optimum
    aeds: Ints | None = None  # where the rule names the AED: its number, else -1 for the quickest
    via_aed_m: Floats | None = None  # the ways via those AEDs
    queue: tuple[int, ...] = ()  # repeated as people accept; `tasks` is then one example

    def applied_to(self, arrests: Arrests) -> Arrests:
        return arrests if self.via_aed_m is None else replace(arrests, via_aed_m=self.via_aed_m)


@dataclass(frozen=True)
class HashedDraws:
    """Luck that stays with an incident [incident] and a person [incident, volunteer]."""

    incident_keys: Keys
    volunteer_keys: Keys
    replays: int

    def __call__(self, incidents: Ints, volunteers: Ints) -> ResponseDraws:
        keys = self.volunteer_keys[incidents, volunteers.T]
        return ResponseDraws.hashed(self.incident_keys[incidents], keys, self.replays)


def play(
    arrests: Arrests, plan: Plan, retractions: Sequence[Retraction], draws: DrawSource, replays: int
) -> list[Outcomes]:
    """One plan under each way of withdrawing alerts. The outcomes are [incident, replay]."""
    arrests, model = plan.applied_to(arrests), arrests.model
    alerts = np.count_nonzero(plan.tasks, axis=1)
    alerted_first = np.argsort(plan.tasks == NONE, axis=1, kind="stable")
    runner_min, aed_min, trips = np.empty((3, len(retractions), len(arrests), replays), np.float32)
    scene_draws = np.empty((5, len(arrests), replays), np.float32)
    for incidents in alike_in_size(alerts, _CELLS_AT_ONCE // replays):
        columns = alerted_first[incidents, : alerts[incidents].max()]
        part, luck = arrests.part(incidents, columns), draws(incidents, columns)
        told = plan.tasks[incidents, columns.T][..., None]
        accepts = (told != NONE) & (luck.accept < part.acceptance.T[..., None])
        direct_min, via_min = arrival_min(part, luck)
        act, distance_m = luck.act, np.broadcast_to(part.distance_m.T[..., None], accepts.shape)
        if plan.queue or any(retraction.rule != "never" for retraction in retractions):
            turns = _in_order_of_reply(luck.view)
            told, accepts, direct_min, via_min, act, distance_m = (
                np.broadcast_to(values, turns.shape).take(turns)
                for values in (told, accepts, direct_min, via_min, act, distance_m)
            )
        if plan.queue:
            told = np.resize(np.roll(plan.queue, 1), len(accepts) + 1)[accepts.cumsum(axis=0)]
        acts = model.behaviour.acts(told, act)
        # With no AED in reach, fetching counts as going direct.
        fetches = (acts == FETCH) & np.isfinite(via_min)
        runs = (acts >= DIRECT) & ~fetches
        for number, retraction in enumerate(retractions):
            goes = retraction.setting_off(accepts, distance_m, incidents)
            for first_min, comes, minutes in (
                (runner_min, runs, direct_min),
                (aed_min, fetches, via_min),
            ):
                first_min[number, incidents] = _soonest(minutes, goes & comes)
            trips[number, incidents] = goes.sum(axis=0, dtype=np.int16)
        scene_draws[:, incidents] = luck.scene
    scene = Scene.drawn(model, arrests.ambulance_min, arrests.zone[:, None], scene_draws)
    return [
        Outcomes(scene, runner, aed, alerts[:, None], went)
        for runner, aed, went in zip(runner_min, aed_min, trips, strict=True)
    ]


def alike_in_size(sizes: Ints, cells: int) -> Iterator[Ints]:
    """Groups of incidents with about as many volunteers each, so that few cells are padding."""
    order = np.argsort(-sizes, kind="stable")
    while len(order):
        count = max(1, cells // max(1, sizes[order[0]]))
        yield order[:count]
        order = order[count:]


def set_off_and_pace(arrests: Arrests, luck: ResponseDraws) -> tuple[Ints, Floats, Floats]:
    """[volunteer, incident, replay]: the mode, minutes from alert to leaving, and the pace."""
    behaviour, mode = arrests.model.behaviour, np.zeros(luck.mode.shape, dtype=np.intp)
    for below in arrests.mode_shares.cumsum(axis=0)[:-1]:
        mode += luck.mode >= below.T[..., None]
    view_min, set_off_min, pace_min_m = _quantile_tables(behaviour)
    ranks, row = len(_DELAY_RANKS), mode * len(_DELAY_RANKS)
    start_min = view_min.take((luck.view * ranks).astype(np.intp))
    start_min += set_off_min.take(row + (luck.set_off * ranks).astype(np.intp))
    return mode, start_min, pace_min_m.take(row + (luck.speed * ranks).astype(np.intp))


def arrival_min(arrests: Arrests, luck: ResponseDraws) -> tuple[Floats, Floats]:
    """[volunteer, incident, replay]: from the alert, directly and via an AED."""
    mode, start_min, pace_min_m = set_off_and_pace(arrests, luck)
    size = arrests.distance_m.size
    cells = mode * size + np.arange(size).reshape(arrests.distance_m.shape).T[..., None]
    direct_min, via_min = (
        start_min + pace_min_m * ways_m.take(cells)
        for ways_m in (arrests.direct_m, arrests.via_aed_m)
    )
    return direct_min, via_min + arrests.model.behaviour.aed_pickup_s / 60


@lru_cache(maxsize=16)
def _quantile_tables(behaviour: Behaviour) -> tuple[Floats, Floats, Floats]:
    slow, fast = 60 * behaviour.speed_ranges_m_s.T[..., None]
    return (
        (behaviour.view_delay.quantile_s(_DELAY_RANKS) / 60).astype(np.float32),
        np.array(
            [delay.quantile_s(_DELAY_RANKS) / 60 for delay in behaviour.mode_delays], np.float32
        ),
        (1 / (slow + (fast - slow) * _DELAY_RANKS)).astype(np.float32),
    )


def _in_order_of_reply(view: Floats) -> Ints:
    """[turn, incident, replay]: flat indexes into arrays of that shape."""
    plays = view.shape[1] * view.shape[2]
    order = np.ascontiguousarray(view.reshape(len(view), plays).T).argsort(axis=1).T
    return np.asarray(order * plays + np.arange(plays)).reshape(view.shape)


def _soonest(minutes: Floats, comes: Bools) -> Floats:
    soonest: Floats = np.where(comes, minutes, np.inf).min(axis=0, initial=np.inf)
    return soonest
