"""One cardiac arrest: who can come when, how they behave, and what a plan is worth."""

from bisect import bisect_right, insort
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.dispatch.branch_and_bound import SumOfProducts
from optim.model.survival import CPR_WEIGHT, SHOCK_WEIGHT, Survival
from optim.tasks import waiting_times, weighted

NONE, DIRECT, FETCH = 0, 1, 2
_STARTS = np.array([[True, False], [True, True]])  # whoever brings an AED also starts CPR
_QUEUE_DRAWS = 10_000


@dataclass(frozen=True)
class Behaviour:
    """Defaults from Matinrad and Granberg (2023). What the pairs lack of 1 gives up on the way."""

    acceptance: float = 0.58
    told_direct: tuple[float, float] = (0.659, 0.048)  # goes direct, fetches
    told_fetch: tuple[float, float] = (0.348, 0.352)

    def acts(self, told: Ints, draws: Floats) -> Ints:
        """What people who accepted then do, for uniform draws."""
        direct, fetch = np.array([(0.0, 0.0), self.told_direct, self.told_fetch]).T
        # Fetching takes the low draws under either order, which keeps paired runs alike.
        comes = np.where(draws < (fetch + direct)[told], DIRECT, NONE)
        return np.where(draws < fetch[told], FETCH, comes)


@dataclass(frozen=True)
class Arrest:
    """Arrival times run from the call, and are infinite where there is no way."""

    direct_min: Floats
    via_aed_min: Floats
    ambulance_min: float
    behaviour: Behaviour = field(default_factory=Behaviour)
    survival: Survival = field(default_factory=Survival)

    def contenders(self, cap: int) -> Ints:
        """Those in time, less anyone whom `cap` others match or beat by both ways."""
        in_time = np.minimum(self.direct_min, self.via_aed_min) < self.ambulance_min
        # Those with no AED in reach behave differently, so each kind is compared with its own.
        quickest_via: tuple[list[float], list[float]] = ([], [])
        kept = []
        for volunteer in np.lexsort((self.via_aed_min, self.direct_min)):
            via_min = float(self.via_aed_min[volunteer])
            rivals = quickest_via[via_min < np.inf]
            if in_time[volunteer] and bisect_right(rivals, via_min) < cap:
                insort(rivals, via_min)
                kept.append(volunteer)
        return np.sort(np.array(kept, dtype=int))

    def among(self, volunteers: Ints) -> "Arrest":
        return replace(
            self, direct_min=self.direct_min[volunteers], via_aed_min=self.via_aed_min[volunteers]
        )

    @cached_property
    def allowed(self) -> Bools:
        """[volunteer, task]"""
        return np.isfinite([np.zeros(len(self.direct_min)), self.direct_min, self.via_aed_min]).T

    @cached_property
    def chances(self) -> Floats:
        """[volunteer, told, done]. With no AED in reach, fetching counts as going direct."""
        told = np.array([self.behaviour.told_direct, self.behaviour.told_fetch])
        without_aed = np.column_stack([told.sum(axis=1), np.zeros(2)])
        has_aed = np.isfinite(self.via_aed_min)[:, None, None]
        return self.behaviour.acceptance * np.where(has_aed, told, without_aed)

    @cached_property
    def waits(self) -> list[SumOfProducts]:
        arrivals = np.column_stack([self.direct_min, self.via_aed_min])
        return waiting_times(arrivals, self.chances, _STARTS, self.ambulance_min)

    @cached_property
    def delay(self) -> SumOfProducts:
        """OPTAV's objective."""
        return weighted(self.waits, np.array([CPR_WEIGHT, SHOCK_WEIGHT]))

    @cached_property
    def expected_survival(self) -> SumOfProducts:
        """E[S(c, s)]: the mixed differences of S, times P(c >= x, s >= y) on the grid."""
        cpr_grid, shock_grid = (
            np.unique(np.append(times[times < self.ambulance_min], self.ambulance_min))
            for times in (np.append(self.direct_min, self.via_aed_min), self.via_aed_min)
        )
        surface = self.survival(cpr_grid[:, None], shock_grid, self.ambulance_min)
        steps = np.diff(np.diff(surface, axis=0, prepend=0), axis=1, prepend=0)
        # P(c >= x, s >= y) is the same for every y <= x, so those cells fold into one per x.
        later = shock_grid > cpr_grid[:, None]
        rows, columns = np.nonzero(later)
        weights = np.append(np.where(later, 0, steps).sum(axis=1), steps[later])
        cpr, shock = np.append(cpr_grid, cpr_grid[rows]), np.append(cpr_grid, shock_grid[columns])
        early = np.stack([self.direct_min[:, None] < cpr, self.via_aed_min[:, None] < shock], 1)
        factors = np.ones((len(early), 3, len(weights)))
        factors[:, 1:] -= self.chances @ early.astype(float)
        return SumOfProducts(weights, factors, self.allowed)


@dataclass(frozen=True)
class Outlook:
    expected_cpr_min: float
    expected_shock_min: float
    expected_survival: float
    survival_at_mean_times: float
    minutes: Floats
    cpr_by_minute: Floats
    shock_by_minute: Floats
    margin: float = 0.0  # half a 95% interval, where the figures are simulated


def judge(arrest: Arrest, tasks: Ints) -> Outlook:
    """The exact outlook of tasks that are fixed before anyone answers."""
    alerted = np.flatnonzero(tasks)
    arrest, told = arrest.among(alerted), tasks[alerted]
    minutes = _chart_minutes(arrest)
    direct, fetch = arrest.chances[np.arange(len(told)), told - 1].T[:, :, None]
    brought_aed = fetch * (arrest.via_aed_min[:, None] <= minutes)
    came = brought_aed + direct * (arrest.direct_min[:, None] <= minutes)
    cpr_min, shock_min = (wait.value(told) for wait in arrest.waits)
    return Outlook(
        cpr_min,
        shock_min,
        arrest.expected_survival.value(told),
        float(arrest.survival(cpr_min, shock_min, arrest.ambulance_min)),
        minutes,
        1 - (1 - came).prod(axis=0),
        1 - (1 - brought_aed).prod(axis=0),
    )


def deal(queue: tuple[int, ...], accepted_in_order: Bools) -> Ints:
    """Hand out the queue's tasks along the last axis, to those who accepted."""
    tasks = np.array([NONE, *queue, NONE])
    place = np.minimum(np.cumsum(accepted_in_order, axis=-1), len(tasks) - 1)
    return np.where(accepted_in_order, tasks[place], NONE)


def judge_queue(arrest: Arrest, alerted: Bools, queue: tuple[int, ...]) -> Outlook:
    """The simulated outlook of tasks that are handed out as people accept, in a random order."""
    arrest = arrest.among(np.flatnonzero(alerted))
    order, acts = _queue_draws(arrest.behaviour, queue)
    direct, via = arrest.direct_min[order], arrest.via_aed_min[order]
    fetches = (acts == FETCH) & np.isfinite(via)
    last = arrest.ambulance_min
    shock = np.where(fetches, via, last).min(axis=1, initial=last)
    cpr = np.where((acts != NONE) & ~fetches, direct, last).min(axis=1, initial=last)
    cpr = np.minimum(cpr, shock)
    survival = arrest.survival(cpr, shock, last)
    minutes = _chart_minutes(arrest)
    cpr_by, shock_by = (
        np.searchsorted(np.sort(times[times < last]), minutes, side="right") / _QUEUE_DRAWS
        for times in (cpr, shock)
    )
    return Outlook(
        float(cpr.mean()),
        float(shock.mean()),
        float(survival.mean()),
        float(arrest.survival(cpr.mean(), shock.mean(), last)),
        minutes,
        cpr_by,
        shock_by,
        float(1.96 * survival.std() / np.sqrt(_QUEUE_DRAWS)),
    )


@lru_cache(maxsize=32)
def _queue_draws(behaviour: Behaviour, queue: tuple[int, ...]) -> tuple[Ints, Ints]:
    """[draw, turn]: who answers in that turn, and what they do. The queue has a task for each."""
    rng, shape = np.random.default_rng(0), (_QUEUE_DRAWS, len(queue))
    order = rng.random(shape).argsort(axis=1).astype(np.int16)
    told = deal(queue, rng.random(shape) < behaviour.acceptance)
    return order, behaviour.acts(told, rng.random(shape)).astype(np.int8)


def _chart_minutes(arrest: Arrest) -> Floats:
    times = np.append(arrest.direct_min, arrest.via_aed_min)
    return np.unique(np.append(times[times < arrest.ambulance_min], [0, arrest.ambulance_min]))
