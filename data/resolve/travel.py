"""Every nearby volunteer's ways to a batch of incidents: directly, and via their quickest open AED.

Places, hours and routes do not depend on most of what a planner changes, so they are kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.incident_draws import Incidents
from data.resolve.programme import Programme, route_limit_m
from data.resolve.supply import NearbyVolunteers, Supply
from data.study.cache import cached
from data.study.hours import Timetable
from data.study.sharing import Shared
from data.study.study import Study
from geo.routing import Router, within
from geo.travel_table import Points, TravelTable
from optim.arrays import Floats, Ints
from optim.dispatch.strategies import DispatchProblem
from optim.model.arrests import Arrests

# Beyond these, one more changes nothing that matters.
_NEAREST_VOLUNTEERS = 256
_NEAREST_OPEN_AEDS = 32
_USUAL_REACHES_M = (1000.0, 1400.0)  # one is routed, so that a smaller radius is only a mask


@dataclass(frozen=True, eq=False)
class OpenAeds:
    """The nearest AEDs that are open at each incident. A "choice" is a place in that order."""

    points: Points
    row: Ints  # [incident, choice]: in the AED layer; -1 where there is none
    xy: Floats  # [incident, choice, 2], from the patient; infinite where there is none

    @classmethod
    def near(
        cls, incidents: Incidents, points: Points, is_open: Timetable, limit_m: float
    ) -> "OpenAeds":
        xy = incidents.points.xy
        count = min(len(points), 4 * _NEAREST_OPEN_AEDS)
        away_m, row = KDTree(points.xy).query(
            xy, np.arange(1, count + 2), distance_upper_bound=limit_m
        )
        usable = np.isfinite(away_m)
        usable[usable] = is_open.open(row[usable], incidents.slot[np.nonzero(usable)[0]])
        width = min(_NEAREST_OPEN_AEDS, usable.sum(axis=1).max())
        first = np.argsort(~usable, axis=1, kind="stable")[:, :width]
        row = np.take_along_axis(np.where(usable, row, -1), first, axis=1)
        offset = np.where(row[..., None] >= 0, points.xy[row] - xy[:, None], np.inf)
        return cls(points, row, offset.astype(np.float32))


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

    @cached_property
    def volunteer_xy(self) -> Floats:
        """[incident, volunteer, 2], from the patient."""
        nearby = self.nearby
        return (nearby.points.xy[nearby.point] - self.incidents.points.xy[:, None]).astype(
            np.float32
        )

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
        ways_m = np.full_like(self.direct_m, np.inf)
        incident, volunteer = np.nonzero(np.isfinite(self.direct_m[0]))
        if not len(incident) or not self.aeds.row.size:
            return ways_m
        homes = self.volunteer_xy[incident, volunteer].T
        away_m = self.nearby.distance_m[incident, volunteer]
        aeds = self.aeds.xy.T.copy()
        onward_m = self.onward_m.transpose(2, 0, 1).copy()

        def choices(to_beat_m: Floats) -> Iterator[tuple[int, Ints, Floats]]:
            """Each AED in turn, the rows it is not too far out for, and their least ways."""
            rows = np.arange(len(incident))
            for choice, (east, north) in enumerate(aeds.swapaxes(0, 1)):
                rows = rows[
                    2 * np.hypot(east, north)[incident[rows]] - away_m[rows] < to_beat_m[rows]
                ]
                own = incident[rows]
                straight_m = np.sqrt(
                    (east[own] - homes[0, rows]) ** 2 + (north[own] - homes[1, rows]) ** 2
                )
                yield choice, rows, straight_m + onward_m[choice].take(own, axis=1)

        likeliest = np.zeros(len(incident), dtype=int)
        least_m = np.full(len(incident), self.table.limit_m, np.float32)
        for choice, rows, bound_m in choices(least_m):
            nearer = bound_m[0] < least_m[rows]
            likeliest[rows[nearer]] = choice
            least_m[rows[nearer]] = bound_m[0, nearer]
        best_m = self._via_m(incident, volunteer, likeliest)
        to_beat_m = np.minimum(best_m, self.table.limit_m)
        hopeful = [
            rows[(bound_m < to_beat_m.take(rows, axis=1)).any(axis=0) & (likeliest[rows] != choice)]
            for choice, rows, bound_m in choices(to_beat_m.max(axis=0))
        ]
        rows = np.concatenate(hopeful)
        others = np.repeat(np.arange(len(hopeful)), list(map(len, hopeful)))
        for best, other_m in zip(
            best_m, self._via_m(incident[rows], volunteer[rows], others), strict=True
        ):
            np.minimum.at(best, rows, other_m)
        ways_m[:, incident, volunteer] = by_every_mode(best_m, self.table.limit_m)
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
        return replace(self, aeds=replace(self.aeds, row=row, xy=xy))

    def problem(self, programme: Programme, radius_m: Floats) -> DispatchProblem:
        """What a strategy sees, with `radius_m` as [incident]."""
        arrests = Arrests(
            programme.parameters.model,
            self.nearby.distance_m,
            self.direct_m,
            self.quickest_via_m,
            programme.figures.ambulance_s / 60,
            self.incidents.zone,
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
        ways_m = self.onward_m[:, incident, choice]
        real = np.flatnonzero(np.isfinite(ways_m).any(axis=0))
        homes = nearby.point[incident[real], volunteer[real]]
        aeds = self.aeds.row[incident[real], choice[real]]
        ways_m[:, real] += self.table.between(
            nearby.points, self.aeds.points, homes, aeds, self.walk_factors
        )
        return within(ways_m, self.table.limit_m)


def travel(programme: Programme, incidents: Incidents, modes: int | None = None) -> Travel:
    """The ways to these incidents, by all the modes in use or only by the first so many."""
    study = programme.study
    reach_m = min(
        (m for m in _USUAL_REACHES_M if m >= programme.reach_m), default=programme.reach_m
    )
    most = max(_NEAREST_VOLUNTEERS, programme.parameters.max_alerts)
    table = _table(study, incidents.points, programme.routers[:modes], route_limit_m(reach_m))
    factors = programme.parameters.behaviour.walk_factors[:modes]
    aeds = geography.points(study, programme.aeds)
    return _travel(
        study, incidents, programme.supply, reach_m, most, table, factors, aeds, programme.aed_hours
    )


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
