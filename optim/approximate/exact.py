"""The judge's exact expectations for one arrest, with fixed tasks and no alert withdrawn.

After Matinrad and Granberg (2023). Let c and a be the minutes from the alert to the first volunteer
and to the first AED. Volunteers are independent, so for x <= y on a grid of times

    P(c >= x, a >= y) = product over volunteers of 1 - P(runs, before x) - P(fetches, before y),

and any E[f(c, a)] is the sum of those products times the mixed differences of f. What all share,
the times of the bystander, first responders and ambulance, is averaged into f. Where the way
alone settles an arrival, the grid holds the arrivals themselves. Otherwise it has steps of 15 s,
widening after 8 minutes, which is within 0.05 points of survival.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from optim.approximate.products import SumOfProducts, weighted
from optim.arrays import Bools, Floats, Ints
from optim.model import ambulance
from optim.model.arrests import Arrests, ResponseModel
from optim.model.behaviour import DIRECT, FETCH
from optim.model.responder_times import ResponderTimes, Value
from optim.model.survival import CPR_WEIGHT, SHOCK_WEIGHT

_GRID_MIN = tuple(np.append(np.arange(0, 8, 0.25), np.geomspace(8, 2000, 44)).tolist())
_AMBULANCE_GROUPS = 25
_RESPONDER_GROUPS = 6
_UNAIDED_RESPONDER_GROUPS = 20


def expected_surface(
    model: ResponseModel,
    value: Value,
    first_min: Floats,
    aed_min: Floats,
    ambulance_min: Floats,
    responder_groups: int = _RESPONDER_GROUPS,
) -> Floats:
    """[zone, first arrival, first AED]: f, the mean value over all that the responders may do.

    Args:
        model: who may come besides the volunteers.
        value: what an arrest is worth.
        first_min: [first arrival], from the alert to the first volunteer.
        aed_min: [first AED], from the alert.
        ambulance_min: [zone, rank], from the call.
        responder_groups: into how many cases another responder's spread of times is cut.
    """
    cases = ResponderTimes.cases(model, ambulance_min[:, None, None, :], responder_groups)
    total = sum(
        chance
        * responder_times.worth(value, first_min[:, None, None], aed_min[:, None]).mean(axis=-1)
        for chance, responder_times in cases
    )
    return np.asarray(total)


@lru_cache(maxsize=96)
def _whole_surface(model: ResponseModel, value: Value, steps: int, groups: bytes) -> Floats:
    """On the usual grid, it serves every plan at every place in a zone."""
    grid_min = np.array(_GRID_MIN[:steps])
    first_min, aed_min = (
        grid_min[:1] if value is other else grid_min for other in (_to_shock, _to_cpr)
    )
    return expected_surface(model, value, first_min, aed_min, np.frombuffer(groups)[None])


@lru_cache(maxsize=96)
def _unaided(model: ResponseModel, value: Value, ranks: bytes) -> float:
    never = np.full(1, np.inf)
    ambulance_min = np.frombuffer(ranks)[None]
    return expected_surface(
        model, value, never, never, ambulance_min, _UNAIDED_RESPONDER_GROUPS
    ).item()


def _to_cpr(cpr_min: Floats, shock_min: Floats, ambulance_min: Floats) -> Floats:
    return cpr_min + 0 * shock_min


def _to_shock(cpr_min: Floats, shock_min: Floats, ambulance_min: Floats) -> Floats:
    return shock_min + 0 * cpr_min


def _to_shock_with_a_taker(cpr_min: Floats, shock_min: Floats, ambulance_min: Floats) -> Floats:
    """The same. Its surface is not cut to one first arrival, as a drone's AED waits for that."""
    return _to_shock(cpr_min, shock_min, ambulance_min)


def product_terms(surface: Floats, first: Ints, aed: Ints) -> tuple[Floats, Ints, Ints]:
    """The terms of the sum of products that gives the mean of a surface.

    Args:
        surface: [zone, first arrival, first AED], as `expected_surface` gives it.
        first: [first arrival], the numbers of the grid times at which it was taken.
        aed: [first AED], likewise.

    Returns:
        The weights as [zone, term]. Then each term's x and its y, as numbers of grid times.
    """
    steps = np.diff(np.diff(surface, axis=1, prepend=0), axis=2, prepend=0)
    # P(c >= x, a >= y) is the same for every y <= x, so those cells fold into one per x.
    later = aed > first[:, None]
    rows, columns = np.nonzero(later)
    weights = np.hstack([np.where(later, 0, steps).sum(axis=2), steps[:, later]])
    return weights, np.append(first, first[rows]), np.append(first, aed[columns])


@dataclass(frozen=True)
class ExpectedOutcome:
    """What can be expected of a plan at one arrest. Minutes are from the call."""

    expected_cpr_min: float
    expected_shock_min: float
    expected_survival: float
    survival_at_mean_times: float
    margin: float = 0.0  # half a 95% interval, where the figures are simulated
    alerts: float | None = None  # their mean there, which waves can lower


@dataclass(frozen=True)
class ExactArrest:
    """One arrest on a grid of times, on which any plan's expectations are sums of products."""

    model: ResponseModel
    ambulance_min: Floats  # [rank]
    grid_min: Floats  # from the alert, until the latest ambulance is there
    before: Floats  # [volunteer, (direct, via an AED), grid time]: the chance of being there before
    chances: Floats  # [volunteer, told, done]
    allowed: Bools  # [volunteer, task]

    @classmethod
    def of(cls, arrests: Arrests) -> "ExactArrest":
        """Of the first incident."""
        around = arrests.around
        here = tuple(responder.at_one_place(around) for responder in arrests.model.responders)
        model = replace(arrests.model, responders=here)
        ambulance_min = around.ambulance_min[around.ambulance_row[0]]
        end_min = max(
            0.0, float(ambulance_min[-1] - model.alert_delay.quantile_min(np.zeros(1))[0])
        )
        if model.behaviour.is_punctual:
            pace_min_m = model.behaviour.mean_paces_min_m
            ways = map(arrests.way, (DIRECT, FETCH))
            times = np.stack([way_m[0, 0] * pace_min_m + stop_s / 60 for way_m, stop_s in ways], 1)
            grid_min = np.unique(np.append(times[times < end_min], [0, end_min]))
            before = (times[:, :, None] < grid_min).astype(float)
        else:
            grid_min = np.array(_GRID_MIN[: np.searchsorted(_GRID_MIN, end_min) + 1])
            cells = np.stack([arrests.arrived(task, _GRID_MIN)[0] for task in (DIRECT, FETCH)], 1)
            before = np.pad(
                cells[:, :, : len(grid_min) - 1].astype(float), ((0, 0), (0, 0), (1, 0))
            )
        allowed = np.column_stack(
            [np.ones(len(before), bool), arrests.can_come[0], arrests.has_aed[0]]
        )
        return cls(
            model, ambulance_min, grid_min, before, arrests.chances[0].astype(float), allowed
        )

    def among(self, volunteers: Ints) -> "ExactArrest":
        """The same arrest with only these volunteers, who are given by their numbers."""
        names = ("before", "chances", "allowed")
        return replace(self, **{name: getattr(self, name)[volunteers] for name in names})

    def contenders(self, cap: int) -> Ints:
        """The numbers of the volunteers whom a best plan of at most `cap` alerts may need.

        They can be in time, and fewer than `cap` others match or beat them by both ways.
        """
        there = self.chances[:, 0].sum(axis=1)[:, None, None] * self.before
        if self.model.behaviour.is_punctual:
            # One step per way, so its height and its area say as much as the whole curve.
            there = np.stack([there[:, :, -1], self.before.sum(axis=2)], axis=2)
        merits = there.reshape(len(there), 2 * there.shape[2])
        # Those with no AED in reach behave differently, so each kind is compared with its own.
        kept: tuple[list[int], list[int]] = ([], [])
        in_time = self.before[:, :, -1].sum(axis=1) > 0
        for volunteer in np.argsort(-merits.sum(axis=1), kind="stable"):
            rivals = kept[int(self.allowed[volunteer, 2])]
            if in_time[volunteer] and (
                len(rivals) < cap or (merits[rivals] >= merits[volunteer]).all(axis=1).sum() < cap
            ):
                rivals.append(volunteer)
        return np.sort(np.array([*kept[0], *kept[1]], dtype=int))

    @cached_property
    def without_volunteers(self) -> ExpectedOutcome:
        values: tuple[Value, ...] = (_to_cpr, _to_shock, self.model.survival)
        return self.outlook_of(*map(self._unaided, values))

    def outlook_of(self, cpr_min: float, shock_min: float, survival: float) -> ExpectedOutcome:
        """Adds the survival at the mean times to these three expectations."""
        late_min = self.ambulance_min.mean() + self.model.last_steps.door_s / 60
        at_means = float(self.model.survival(cpr_min, shock_min, late_min))
        return ExpectedOutcome(cpr_min, shock_min, survival, at_means)

    @cached_property
    def waits(self) -> list[SumOfProducts]:
        """The expected minutes from the call to CPR, and to the shock if a drone has a taker."""
        first, aed = self._steps
        start = np.zeros(1, dtype=int)
        cpr_min = self._surface(_to_cpr, first, start)[0, :, 0]
        shock_min = self._surface(_to_shock, start, aed)[0, 0]
        return [
            self._products(np.diff(cpr_min, prepend=0), first, first),
            self._products(np.diff(shock_min, prepend=0), np.zeros_like(aed), aed),
        ]

    @cached_property
    def delay(self) -> SumOfProducts:
        """OPTAV's objective."""
        return weighted(self.waits, np.array([CPR_WEIGHT, SHOCK_WEIGHT]))

    @cached_property
    def expected_survival(self) -> SumOfProducts:
        return self._expected(self.model.survival)

    def outlook(self, tasks: Ints) -> ExpectedOutcome:
        """What can be expected of these tasks, which are [volunteer]."""
        alerted = np.flatnonzero(tasks)
        arrest = self.among(alerted)
        told = tasks[alerted]
        cpr_min, shock_min = (wait.value(told) for wait in arrest.waits)
        if any(responder.needs_a_taker and responder.share for responder in self.model.responders):
            shock_min = arrest._expected(_to_shock_with_a_taker).value(told)
        return self.outlook_of(cpr_min, shock_min, arrest.expected_survival.value(told))

    @cached_property
    def _steps(self) -> tuple[Ints, Ints]:
        """The grid times at which anyone, and at which an AED, may come; and the last."""
        comes = np.diff(self.before, axis=2).sum(axis=0) > 0
        first, aed = (
            np.flatnonzero(np.append(times, True)) for times in (comes.any(axis=0), comes[1])
        )
        return first, aed

    def _expected(self, value: Value) -> SumOfProducts:
        first, aed = self._steps
        weights, x, y = product_terms(self._surface(value, first, aed), first, aed)
        return self._products(weights[0], x, y)

    def _surface(self, value: Value, first: Ints, aed: Ints) -> Floats:
        model = self.model
        grid_min = self.grid_min
        groups = ambulance.coarsened(self.ambulance_min[None], _AMBULANCE_GROUPS)
        if model.behaviour.is_punctual:
            surface = expected_surface(model, value, grid_min[first], grid_min[aed], groups)
        else:
            whole = _whole_surface(model, value, len(grid_min), groups.astype(float).tobytes())
            surface = whole[:, first[:, None], aed]
        # With nobody there it is known from every rank, and not only from their groups.
        return np.asarray(surface + (self._unaided(value) - surface[0, -1, -1]))

    def _unaided(self, value: Value) -> float:
        return _unaided(self.model, value, self.ambulance_min.astype(float).tobytes())

    def _products(self, weights: Floats, x: Ints, y: Ints) -> SumOfProducts:
        early = np.stack([self.before[:, 0, x], self.before[:, 1, y]], axis=1)
        factors = np.ones((len(early), 3, len(weights)))
        factors[:, 1:] -= self.chances @ early
        return SumOfProducts(weights, factors.clip(0), self.allowed)
