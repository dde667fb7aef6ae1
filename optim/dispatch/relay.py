"""Deterministic dispatch (VOD), where everyone comes and takes turns at CPR.

After Matinrad, Granberg, Vogel and Angelakis (2019). The model minimises a weighted sum of the
survival function's exponent, the gaps in fresh CPR and the number sent. At most one volunteer
fetches an AED. Only the first two arrivals enter the gap, so this formulation marks those two in
place of the paper's full ordering.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH
from optim.model.survival import CPR_WEIGHT, INTERCEPT, SHOCK_WEIGHT, Survival
from optim.solver import Model, dot, total

_SHORTLIST = 4
TOO_HEAVY_GAPS = (
    "The weight of gaps in CPR may be at most 0.529 times the weight left for survival. Above "
    "that, the model would slow a volunteer down on purpose to close a gap. Lower the weight of "
    "gaps."
)


@dataclass(frozen=True)
class RelayRules:
    """How long someone can give CPR and must then rest, and the weights in the objective."""

    endurance_min: float = 2.0
    rest_min: float = 2.0
    gap_weight: float = 0.05
    headcount_weight: float = 0.01

    def __post_init__(self) -> None:
        if self.gap_weight > (CPR_WEIGHT + SHOCK_WEIGHT) * self.survival_weight:
            raise ValueError(TOO_HEAVY_GAPS)

    @property
    def survival_weight(self) -> float:
        return 1 - self.gap_weight - self.headcount_weight

    @property
    def earlier_is_better(self) -> bool:
        """While a minute of gap costs less than a minute without CPR, being early never hurts."""
        return self.gap_weight <= CPR_WEIGHT * self.survival_weight

    @property
    def team_size(self) -> int:
        """Enough people to cover the first one's rest."""
        return math.ceil(self.rest_min / self.endurance_min) + 1


@dataclass(frozen=True)
class Arrivals:
    """One arrest's expected minutes from the call, infinite where there is no way."""

    direct_min: Floats  # [volunteer]
    via_aed_min: Floats
    ambulance_min: float

    @classmethod
    def of(cls, arrests: Arrests, incident: int = 0) -> "Arrivals":
        late_min = float(arrests.late_ambulance_min[incident])
        return cls(arrests.direct_min[incident], arrests.via_aed_min[incident], late_min)


@dataclass(frozen=True)
class RelayScore:
    """The paper's figures for one plan. The gap is how long the first waits for relief, tired."""

    objective: float
    arrival_gap_min: float
    survival: float


@dataclass(frozen=True)
class Turn:
    """One volunteer's stretch of CPR, in minutes from the call."""

    volunteer: int
    start_min: float
    end_min: float
    tired: bool  # a gap: nobody fresh is there to take over


def arrivals_min(arrest: Arrivals, tasks: Ints) -> Floats:
    """[volunteer]: the minutes from the call with these `tasks`, or infinite for no alert."""
    return np.choose(tasks, [np.inf, arrest.direct_min, arrest.via_aed_min])


def score(arrest: Arrivals, tasks: Ints, rules: RelayRules) -> RelayScore:
    """What the model makes of these `tasks`, which are [volunteer]."""
    horizon = arrest.ambulance_min
    times = np.sort(arrivals_min(arrest, tasks)[tasks > 0])
    cpr = times.min(initial=horizon)
    shock = arrest.via_aed_min[tasks == FETCH].min(initial=horizon)
    arrival_gap = max(0.0, times[1] - cpr - rules.endurance_min) if len(times) > 1 else 0.0
    objective = float(_objective(rules, cpr, shock, arrival_gap, len(times), horizon))
    return RelayScore(objective, arrival_gap, float(Survival()(cpr, shock, horizon)))


def solve(arrest: Arrivals, rules: RelayRules, cap: int) -> tuple[Ints, bool]:
    """The optimal tasks as [volunteer], with at most `cap` alerts; and whether HiGHS proved it."""
    tasks = np.zeros(len(arrest.direct_min), dtype=np.intp)
    volunteers, kinds, times = _options(arrest, rules)
    if not len(times):
        return tasks, True
    horizon = arrest.ambulance_min
    fetch = kinds == FETCH
    model = Model()
    sent, first, second = (np.array(model.variables(len(times), integer=True)) for _ in range(3))
    arrival_gap, rest_gap = model.variables(2, upper=None)
    cpr = horizon + dot(first, times - horizon)
    shock = horizon + dot(sent[fetch], times[fetch] - horizon)
    for group in (first, second, sent[fetch], *(sent[volunteers == v] for v in set(volunteers))):
        if len(group):
            model.require(total(group) <= 1)
    for option, time_min in enumerate(times):
        model.require(first[option] + second[option] <= sent[option])
        model.require(sent[option] <= total(first[times <= time_min]))
        model.require(sent[option] <= first[option] + total(second[times <= time_min]))
    model.require(total(sent) <= cap)
    model.require(arrival_gap >= dot(second, times) - cpr - rules.endurance_min)
    model.require(rest_gap >= rules.rest_min - rules.endurance_min - horizon * (total(sent) - 2))
    solution = model.minimise(
        rules.survival_weight * (CPR_WEIGHT * cpr + SHOCK_WEIGHT * shock)
        + rules.gap_weight * (arrival_gap + rest_gap)
        + rules.headcount_weight * total(sent),
        mip_heuristic_run_feasibility_jump=False,  # a fixed 10 ms, wasted on so small a model
    )
    assert solution.values is not None, "sending nobody is always feasible"
    chosen = solution.values[: len(times)] > 0.5
    tasks[volunteers[chosen]] = kinds[chosen]
    return tasks, solution.optimal


def best_teams(arrests: Arrests, rules: RelayRules, cap: int) -> Ints:
    """[incident, volunteer]: the same optimum for many arrests, by trying each likely team."""
    count, width = arrests.distance_m.shape
    horizon = arrests.late_ambulance_min[:, None]
    if not rules.earlier_is_better or (rules.rest_min >= horizon).any():
        return np.array([solve(Arrivals.of(arrests, n), rules, cap)[0] for n in range(count)])
    rows = np.arange(count)[:, None]
    size = min(_SHORTLIST, width)
    ways = (arrests.direct_min, arrests.via_aed_min)
    quickest = [np.argsort(minutes, axis=1, kind="stable")[:, :size] for minutes in ways]
    times = np.hstack([minutes[rows, who] for minutes, who in zip(ways, quickest, strict=True)])
    # [team, option]: any of the runners, and at most one fetcher. Team 0 is nobody.
    teams = np.array(list(product([False, True], repeat=2 * size)), dtype=bool)
    teams = teams[(teams[:, size:].sum(axis=1) <= 1) & (teams.sum(axis=1) <= cap)]
    sent = teams.sum(axis=1)
    arrivals = np.where(teams, times[:, None], np.inf)
    in_order = np.sort(np.dstack([arrivals, np.full((count, len(teams), 2), np.inf)]), axis=2)
    cpr = np.minimum(in_order[:, :, 0], horizon)
    shock = np.minimum(arrivals[:, :, size:].min(axis=2, initial=np.inf), horizon)
    arrival_gap = np.where(
        sent > 1, np.minimum(in_order[:, :, 1], horizon) - cpr - rules.endurance_min, 0
    ).clip(0)
    objective = _objective(rules, cpr, shock, arrival_gap, sent, horizon)
    # Nobody is sent who comes too late, nor for both tasks.
    twice = (quickest[0][:, :, None] == quickest[1][:, None, :]).reshape(count, size * size)
    pairs = (teams[:, :size, None] & teams[:, None, size:]).reshape(len(teams), size * size)
    objective[((times > horizon) @ teams.T) | (twice @ pairs.T)] = np.inf
    incident, option = np.nonzero(teams[objective.argmin(axis=1)])
    tasks = np.zeros((count, width), dtype=np.intp)
    tasks[incident, np.hstack(quickest)[incident, option]] = np.where(option < size, DIRECT, FETCH)
    return tasks


def _objective(
    rules: RelayRules,
    cpr: ArrayLike,
    shock: ArrayLike,
    arrival_gap: ArrayLike,
    sent: ArrayLike,
    horizon: ArrayLike,
) -> Floats:
    rest_gap = np.maximum(
        0.0, rules.rest_min - rules.endurance_min - np.multiply(horizon, np.subtract(sent, 2))
    )
    exponent = INTERCEPT + np.multiply(CPR_WEIGHT, cpr) + np.multiply(SHOCK_WEIGHT, shock)
    gaps = rules.gap_weight * np.add(arrival_gap, rest_gap)
    return np.asarray(
        rules.survival_weight * exponent + gaps + np.multiply(rules.headcount_weight, sent)
    )


def _options(arrest: Arrivals, rules: RelayRules) -> tuple[Ints, Ints, Floats]:
    needed = _SHORTLIST + int(rules.rest_min // arrest.ambulance_min)
    volunteers = []
    kinds = []
    times = []
    for kind, minutes in ((DIRECT, arrest.direct_min), (FETCH, arrest.via_aed_min)):
        order = np.argsort(minutes, kind="stable")[: needed if rules.earlier_is_better else None]
        order = order[minutes[order] <= arrest.ambulance_min]
        volunteers.append(order)
        kinds.append(np.full(len(order), kind))
        times.append(minutes[order])
    return np.concatenate(volunteers), np.concatenate(kinds), np.concatenate(times)


def timeline(arrest: Arrivals, tasks: Ints, rules: RelayRules) -> list[Turn]:
    """Who gives CPR when, until the ambulance. `tasks` is [volunteer].

    Whoever has been ready longest takes over.
    """
    ready = arrivals_min(arrest, tasks)
    turns: list[Turn] = []
    now = float(ready.min(initial=np.inf))
    while now < arrest.ambulance_min:
        next_up = int(ready.argmin())
        if ready[next_up] > now:
            end = min(float(ready[next_up]), arrest.ambulance_min)
            turns.append(Turn(turns[-1].volunteer, now, end, tired=True))
        else:
            end = min(now + rules.endurance_min, arrest.ambulance_min)
            turns.append(Turn(next_up, now, end, tired=False))
            ready[next_up] = end + rules.rest_min
        now = end
    return turns
