"""Every nearby volunteer's ways to a batch of incidents: directly, and via their quickest open AED.

Places, hours and routes do not depend on most of what a planner changes, so they are kept.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.resolve import geography, memory
from data.resolve.incident_draws import BATCH, Incidents, Sample
from data.resolve.open_aeds import OpenAeds
from data.resolve.programme import Programme, route_limit_m
from data.resolve.supply import NearbyVolunteers, Supply
from data.resolve.surroundings import surroundings
from data.study.cache import cached, room_in_bytes
from data.study.hours import Timetable
from data.study.sharing import Shared
from data.study.study import Study
from geo import detours
from geo.routing import Router, within
from geo.travel_table import Points, TravelTable
from optim.arrays import Floats, Ints
from optim.dispatch.strategies import DispatchProblem
from optim.model.arrests import Arrests

_NEAREST_VOLUNTEERS = 256  # beyond these, one more changes nothing that matters
_ROUNDING_M = 0.01  # a way must be able to win by more than this, or it is not routed
_USUAL_REACHES_M = (1000.0, 1400.0)  # one is routed, so that a smaller radius is only a mask
# For each volunteer in reach of an incident, as measured on Aachen and the Netherlands.
_BYTES_AT_WORK = 150
_BYTES_KEPT_BY_A_PLAN = 300
_PROBED_INCIDENTS = 200


def by_every_mode(via_aed_m: Floats, limit_m: float) -> Floats:
    """Ways via an AED as [mode, ...], with one by every mode wherever the first mode has one.

    The first mode thus says who has an AED in reach. Another mode's way counts as at most the
    limit.
    """
    return np.where(np.isfinite(via_aed_m[0]), np.minimum(via_aed_m, limit_m), np.inf)


@dataclass(frozen=True, eq=False)
class Travel(Shared):
    """Ways are [mode, incident, volunteer], and infinite where there is none."""

    incidents: Incidents
    nearby: NearbyVolunteers
    aeds: OpenAeds
    table: TravelTable
    walk_factors: tuple[float, ...]
    direct_m: Floats
    closed_aeds: Ints | None = None  # [incident, any]: rows that were taken out of `aeds`

    @cached_property
    def volunteer_xy(self) -> Floats:
        """[incident, volunteer, 2], from the patient."""
        nearby = self.nearby
        home_xy = nearby.points.xy.take(nearby.point, axis=0)
        home_xy -= self.incidents.points.xy[:, None]
        return home_xy.astype(np.float32)

    @cached_property
    def onward_m(self) -> Floats:
        """[mode, incident, choice]: from each open AED to the patient."""
        aeds = self.aeds
        return _to_patients(self.table, self.walk_factors, aeds.points, aeds.row, self.incidents)

    @cached_property
    def quickest_via_m(self) -> Floats:
        """[mode, incident, volunteer]: the way past whichever open AED makes it shortest.

        It routes the likeliest AED, and then only those that a straight line cannot rule out.
        """
        nearby = self.nearby
        aeds = self.aeds
        limit_m = float(self.table.limit_m)
        ways_m = np.full_like(self.direct_m, np.inf)
        cell = np.flatnonzero(np.isfinite(self.direct_m[0]))
        if not len(cell) or not aeds.row.size:
            return ways_m
        cell = cell[np.argsort(nearby.point.take(cell))]
        incident, volunteer = np.divmod(cell, nearby.point.shape[1])
        home_xy = self.volunteer_xy.reshape(-1, 2).take(cell, axis=0)
        travellers = (nearby.point.take(cell), incident, home_xy)
        stops = (aeds.row, aeds.xy, np.ascontiguousarray(self.onward_m.transpose(1, 2, 0)))
        least_detour = min(router.least_detour for router in self.table.routers)

        likeliest = detours.likeliest_choices(travellers, stops, least_detour)
        best_m = self._via_m(incident, volunteer, likeliest)
        to_beat_m = np.minimum(best_m.T, limit_m) - _ROUNDING_M
        legs = detours.hopeful_legs(travellers, stops, least_detour, to_beat_m)
        leg_m = self.table.between(nearby.points, aeds.points, *legs[:2], self.walk_factors)
        others_m = detours.shortest_by_legs(travellers, stops, legs, leg_m.T)
        np.minimum(best_m, others_m.T, out=best_m)
        best_m = by_every_mode(within(best_m, limit_m), limit_m)
        for by_mode_m, found_m in zip(ways_m, best_m, strict=True):
            by_mode_m.put(cell, found_m)
        return ways_m

    def via_aed_m(self, incident: Ints, volunteer: Ints, choice: Ints) -> Floats:
        """[mode, pair]: the ways via certain AEDs. The three arguments are [pair]."""
        return by_every_mode(self._via_m(incident, volunteer, choice), self.table.limit_m)

    def without_aed(self, choice: Ints) -> "Travel":
        """With one of each incident's open AEDs closed.

        `choice` is [incident], and -1 closes none.
        """
        closed = np.arange(self.aeds.row.shape[1]) == choice[:, None]
        order = np.argsort(closed, axis=1, kind="stable")
        row = np.take_along_axis(np.where(closed, -1, self.aeds.row), order, axis=1)
        xy = np.take_along_axis(
            np.where(closed[..., None], np.inf, self.aeds.xy), order[..., None], axis=1
        )
        closed_aeds = np.where(closed, self.aeds.row, -1).max(axis=1, keepdims=True, initial=-1)
        return replace(self, aeds=replace(self.aeds, row=row, xy=xy), closed_aeds=closed_aeds)

    def problem(self, programme: Programme, radius_m: Floats) -> DispatchProblem:
        """What a strategy sees, with `radius_m` as [incident]."""
        arrests = Arrests(
            programme.parameters.model,
            self.nearby.distance_m,
            self.direct_m,
            self.quickest_via_m,
            surroundings(programme, self.incidents, self.closed_aeds),
            self.incidents.period,
        ).within(radius_m)
        limit_m = route_limit_m(radius_m).astype(np.float32)[:, None]
        if limit_m.min(initial=np.inf) < self.table.limit_m:
            # So that an incident does not depend on how far out other zones alert.
            direct_m = np.where(arrests.direct_m <= limit_m, arrests.direct_m, np.inf)
            has_aed = (arrests.via_aed_m[0] <= limit_m) & np.isfinite(direct_m[0])
            via_aed_m = np.where(has_aed, np.minimum(arrests.via_aed_m, limit_m), np.inf)
            arrests = replace(arrests, direct_m=direct_m, via_aed_m=via_aed_m)
        return DispatchProblem(
            arrests, programme.parameters.rules, self.volunteer_xy, self.aeds.xy, self.via_aed_m
        )

    def _via_m(self, incident: Ints, volunteer: Ints, choice: Ints) -> Floats:
        nearby = self.nearby
        aeds = self.aeds
        cell = incident * aeds.row.shape[1] + choice
        ways_m = self.onward_m.reshape(len(self.onward_m), -1).take(cell, axis=1)
        home = nearby.point.take(incident * nearby.point.shape[1] + volunteer)
        # The same home and AED recur at many incidents. Where there is no AED, any will do.
        which, pairs = pd.factorize(home * len(aeds.points) + aeds.row.take(cell).clip(0))
        homes, stops = np.divmod(pairs, len(aeds.points))
        to_aed_m = self.table.between(nearby.points, aeds.points, homes, stops, self.walk_factors)
        ways_m += to_aed_m.take(which, axis=1)
        return within(ways_m, self.table.limit_m)


def travel(
    programme: Programme, incidents: Incidents, modes: int | None = None, most: int | None = None
) -> Travel:
    """The ways to these incidents.

    Args:
        programme: whose volunteers, AEDs and radii count.
        incidents: where they go.
        modes: only the first so many of those in use.
        most: only the nearest so many volunteers of those that a strategy would see.
    """
    study = programme.study
    reach_m, seen = _routing_limits(programme)
    most = min(most or seen, seen)
    table = _table(study, incidents.points, programme.routers[:modes], route_limit_m(reach_m))
    factors = programme.parameters.behaviour.walk_factors[:modes]
    aeds = geography.points(study, programme.aeds_in_reach)
    hours = programme.hours_in_reach
    return _travel(study, incidents, programme.supply, reach_m, most, table, factors, aeds, hours)


def require_memory_to_plan(programme: Programme) -> None:
    """Raises InputError if the routes that planning goes back to cannot be held."""
    probe = Sample(programme.study, _PROBED_INCIDENTS, by_zone=False).batch(0)
    in_reach = programme.supply.near(probe, *_routing_limits(programme)).point.shape[1]
    count = Sample.usual(programme.study).count
    kept = min(_BYTES_KEPT_BY_A_PLAN * count * in_reach, room_in_bytes())
    memory.require(kept + _BYTES_AT_WORK * min(count, BATCH) * in_reach, with_cache=True)


def _routing_limits(programme: Programme) -> tuple[float, int]:
    """How far out volunteers are routed, in metres, and how many at most."""
    usual_m = (m for m in _USUAL_REACHES_M if m >= programme.reach_m)
    most = max(_NEAREST_VOLUNTEERS, programme.parameters.max_alerts)
    return min(usual_m, default=programme.reach_m), most


@cached
def _travel(
    study: Study,
    incidents: Incidents,
    supply: Supply,
    reach_m: float,
    most: int,
    table: TravelTable,
    walk_factors: tuple[float, ...],
    aeds: Points,
    hours: Timetable,
) -> Travel:
    nearby, direct_m = _direct(study, incidents, supply, reach_m, most, table, walk_factors)
    return Travel(
        replace(incidents),
        nearby,
        OpenAeds.near(incidents, aeds, hours, table.limit_m),
        table,
        walk_factors,
        direct_m,
    )


@cached
def _table(
    study: Study, patients: Points, routers: tuple[Router, ...], limit_m: float
) -> TravelTable:
    return TravelTable(routers, limit_m)


@cached
def _direct(
    study: Study,
    incidents: Incidents,
    supply: Supply,
    reach_m: float,
    most: int,
    table: TravelTable,
    walk_factors: tuple[float, ...],
) -> tuple[NearbyVolunteers, Floats]:
    nearby = supply.near(incidents, reach_m, most)
    memory.require(_BYTES_AT_WORK * nearby.point.size)
    nearby = replace(nearby, distance_m=nearby.distance_m.astype(np.float32))
    return nearby, _to_patients(table, walk_factors, nearby.points, nearby.point, incidents)


def _to_patients(
    table: TravelTable,
    walk_factors: tuple[float, ...],
    points: Points,
    rows: Ints,
    incidents: Incidents,
) -> Floats:
    """[mode, incident, column], from the points that `rows` numbers."""
    ways_m = np.full((len(table.routers), *rows.shape), np.inf, dtype=np.float32)
    incident, column = np.nonzero(rows >= 0)
    ways_m[:, incident, column] = table.between(
        points, incidents.points, rows[incident, column], incident, walk_factors
    )
    return ways_m
