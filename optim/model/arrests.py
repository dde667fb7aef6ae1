"""Cardiac arrests as a dispatcher sees them: who could come, by which ways, and how soon."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from optim.arrays import Bools, Floats, Ints, read_only
from optim.compiled import compiled
from optim.model import ambulance
from optim.model.behaviour import DIRECT, Behaviour, LastSteps
from optim.model.policy import AlertDelay, AlertScope
from optim.model.responders import AMBULANCE, Responder
from optim.model.surroundings import Surroundings
from optim.model.survival import Survival

_LATE_AMBULANCE_RANK = 0.9
_WAY_STEP_M = 10.0
_LONGEST_WAY_M = 5000.0
_SPEED_RANKS = (np.arange(16) + 0.5) / 16


@dataclass(frozen=True)
class ResponseModel:
    """All that the judge assumes, besides the supply and the plan."""

    behaviour: Behaviour = field(default_factory=Behaviour)
    survival: Survival = field(default_factory=Survival)
    alert_delay: AlertDelay = field(default_factory=AlertDelay)
    responders: tuple[Responder, ...] = (AMBULANCE,)  # the ambulance first
    last_steps: LastSteps = field(default_factory=LastSteps)
    scope: AlertScope = field(default_factory=AlertScope)


@dataclass(frozen=True)
class Arrests:
    """Some arrests, each with the volunteers in range and their ways to the patient.

    Distances are infinite where there is no way, and in the columns that nobody fills. A way takes
    its length over the mode's speed, so what is walked counts by `Behaviour.walk_factors`.
    """

    model: ResponseModel
    distance_m: Floats  # [incident, volunteer], in a straight line
    direct_m: Floats  # [mode, incident, volunteer]
    via_aed_m: Floats  # [mode, incident, volunteer]
    around: Surroundings
    period: Ints | int = 0  # of the day: [incident], or one for all

    @classmethod
    def timed(
        cls, direct_min: Floats, via_aed_min: Floats, ambulance_min: float, model: ResponseModel
    ) -> "Arrests":
        """One arrest by day, from a table of times in place of a map.

        Args:
            direct_min: [volunteer], from the call to the patient; infinite where there is no way.
            via_aed_min: [volunteer], the same by way of an AED.
            ambulance_min: from the call.
            model: its delays are left out, as the times hold them already.
        """
        told = model.behaviour
        # At a metre a minute, the times can stand as the ways.
        behaviour = Behaviour(
            told.acceptance, told.told_direct, told.told_fetch, speeds_m_s=(1 / 60,)
        )
        return cls(
            ResponseModel(
                behaviour,
                model.survival,
                responders=tuple(responder.without_spread() for responder in model.responders),
            ),
            direct_min[None] * 60 * told.speed_ranges_m_s[0].mean(),
            direct_min[None, None],
            via_aed_min[None, None],
            Surroundings.alike(1, ambulance_min),
        )

    def __len__(self) -> int:
        return len(self.around)

    def part(self, incidents: Ints, volunteers: Ints) -> "Arrests":
        """Some of these arrests, each with some of its volunteers.

        Args:
            incidents: the rows to keep.
            volunteers: the columns to keep, as [volunteer] or [incident kept, volunteer].
        """
        cells = incidents[:, None] * self.distance_m.shape[1] + volunteers
        direct_m, via_aed_m = (
            ways_m.reshape(len(ways_m), -1).take(cells, axis=1)
            for ways_m in (self.direct_m, self.via_aed_m)
        )
        return Arrests(
            self.model,
            self.distance_m.take(cells),
            direct_m,
            via_aed_m,
            self.around.part(incidents),
            np.broadcast_to(self.period, len(self))[incidents],
        )

    def within(self, radius_m: Floats) -> "Arrests":
        """With only the volunteers inside each incident's radius. They must come nearest first.

        Args:
            radius_m: [incident]. A radius of 0 alerts nobody.
        """
        inside = (self.distance_m <= radius_m[:, None]) & (radius_m[:, None] > 0)
        width = inside.sum(axis=1).max(initial=0)
        distance_m, direct_m, via_aed_m = (
            np.where(inside[:, :width], ways_m[..., :width], np.inf)
            for ways_m in (self.distance_m, self.direct_m, self.via_aed_m)
        )
        return replace(self, distance_m=distance_m, direct_m=direct_m, via_aed_m=via_aed_m)

    @cached_property
    def can_come(self) -> Bools:
        """[incident, volunteer]: whether there is a way to the patient."""
        return np.asarray(np.isfinite(self.direct_m[0]))

    @cached_property
    def has_aed(self) -> Bools:
        """[incident, volunteer]: whether there is a way past an open AED."""
        return np.asarray(np.isfinite(self.via_aed_m[0]))

    @cached_property
    def acceptance(self) -> Floats:
        """[incident, volunteer]: the chance of accepting an alert.

        It is 0 for whoever has no way.
        """
        distance_m = np.where(self.can_come, self.distance_m, 0)
        period = np.reshape(self.period, (-1, 1))
        return self.model.behaviour.acceptance_at(distance_m, period) * self.can_come

    @cached_property
    def mode_shares(self) -> Floats:
        """[mode, incident, volunteer]. Whoever has no way by bike or car walks."""
        shares = self.model.behaviour.mode_shares_at(np.where(self.can_come, self.distance_m, 0))
        shares[1:] *= np.isfinite(self.direct_m[1:])
        shares[0] = 1 - shares[1:].sum(axis=0)
        return shares

    @cached_property
    def chances(self) -> Floats:
        """[incident, volunteer, told, done]. With no AED in reach, to fetch is to go direct."""
        behaviour = self.model.behaviour
        told = np.array([behaviour.told_direct, behaviour.told_fetch], self.acceptance.dtype)
        without_aed = told.sum(axis=1, keepdims=True) * np.array([1, 0], told.dtype)
        chances: Floats = np.array([without_aed, told]).take(self.has_aed, axis=0)
        chances *= self.acceptance[..., None, None]
        return chances

    @cached_property
    def direct_min(self) -> Floats:
        """[incident, volunteer]: the expected minutes from call to patient, if they come."""
        return self._expected_min(self.direct_m)

    @cached_property
    def via_aed_min(self) -> Floats:
        """As `direct_min`, by way of an AED and with the time to take it."""
        return self._expected_min(self.via_aed_m) + self.model.behaviour.aed_pickup_s / 60

    @cached_property
    def late_ambulance_min(self) -> Floats:
        """[incident]. Planning for the mean would leave out those who beat a late ambulance."""
        around = self.around
        late_min = ambulance.at_rank(
            around.ambulance_min, around.ambulance_row, _LATE_AMBULANCE_RANK
        )
        return late_min + self.model.last_steps.door_s / 60

    def way(self, task: int) -> tuple[Floats, float]:
        """For DIRECT or FETCH: metres as [mode, incident, volunteer], and the seconds at a stop."""
        if task == DIRECT:
            return self.direct_m, 0.0
        return self.via_aed_m, self.model.behaviour.aed_pickup_s

    def could_be_first(self, task: int) -> Bools:
        """[incident, volunteer]: whether someone who does this can ever beat the ambulance."""
        model = self.model
        ways_m, stop_s = self.way(task)
        fastest_m_min = 60 * model.behaviour.speed_ranges_m_s[:, 1, None, None]
        soonest_min = np.where(self.mode_shares > 0, ways_m / fastest_m_min, np.inf).min(axis=0)
        soonest_min = soonest_min + stop_s / 60 + model.alert_delay.quantile_min(np.zeros(1))
        return np.asarray(soonest_min < self.around.ambulance_min[self.around.ambulance_row, -1:])

    def arrived(self, task: int, grid_min: tuple[float, ...]) -> Floats:
        """[incident, volunteer, cell]: the mean chance of being there, over each cell of a grid.

        The grid's time runs from the alert, and the chance is that of someone who does this task.
        """
        ways_m, stop_s = self.way(task)
        tables = _arrival_tables(self.model.behaviour, grid_min, stop_s)
        steps = np.minimum(ways_m / _WAY_STEP_M + 0.5, tables.shape[1] - 1).astype(np.uint16)
        return _over_all_modes(tables, steps, self.mode_shares.astype(np.float32, copy=False))

    def _expected_min(self, ways_m: Floats) -> Floats:
        behaviour = self.model.behaviour
        has_way = np.isfinite(ways_m[0])
        ready_min = (
            behaviour.view_delay_s + np.array([d.mean_s for d in behaviour.mode_delays])
        ) / 60
        way_min = (
            np.where(np.isfinite(ways_m), ways_m, 0) * behaviour.mean_paces_min_m[:, None, None]
        )
        minutes = (self.mode_shares * (ready_min[:, None, None] + way_min)).sum(axis=0)
        lag_min = self.model.alert_delay.mean_min + self.model.last_steps.door_s / 60
        return np.where(has_way, lag_min + minutes, np.inf)


@compiled
def _over_all_modes(tables: Floats, steps: Ints, shares: Floats) -> Floats:
    """[incident, volunteer, cell]: each mode's row of its table, weighed by the mode's share."""
    modes, count, width = steps.shape
    found = np.zeros((count, width, tables.shape[2]), np.float32)
    for incident in range(count):
        for volunteer in range(width):
            for mode in range(modes):
                step = steps[mode, incident, volunteer]
                share = shares[mode, incident, volunteer]
                for cell in range(tables.shape[2]):
                    found[incident, volunteer, cell] += share * tables[mode, step, cell]
    return found


@lru_cache(maxsize=16)
def _arrival_tables(behaviour: Behaviour, grid_min: tuple[float, ...], stop_s: float) -> Floats:
    """[mode, step of the way, cell]. The last step stands for no way at all."""
    grid_s = 60 * np.array(grid_min) - stop_s
    ways_m = np.arange(0, _LONGEST_WAY_M + _WAY_STEP_M, _WAY_STEP_M)
    tables = []
    for delay, (slow, fast) in zip(behaviour.mode_delays, behaviour.speed_ranges_m_s, strict=True):
        not_off = 1 - np.convolve(behaviour.view_delay.chances(), delay.chances()).cumsum()
        # E[max(0, t - delay)] = t - E[min(t, delay)], whose slope is the chance of being off.
        waited_s = np.append(0, not_off.cumsum())
        spare_s = (
            grid_s - (ways_m[:, None] / (slow + (fast - slow) * _SPEED_RANKS))[..., None]
        ).clip(0)
        there_s = spare_s - np.interp(spare_s, np.arange(len(waited_s)), waited_s)
        tables.append(np.diff(there_s.mean(axis=1), axis=1) / np.diff(grid_s))
    chances = np.array(tables, dtype=np.float32).clip(0, 1)
    return read_only(np.pad(chances, ((0, 0), (0, 1), (0, 0))))
