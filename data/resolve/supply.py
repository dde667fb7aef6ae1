"""Which volunteers are where: the one place that resolves layers, zone figures and recruits."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.footfall import Footfall
from data.resolve.incident_draws import Incidents
from data.resolve.zone_figures import ZoneFigures, count_per_zone
from data.study.cache import cached
from data.study.hours import ALWAYS, SLOTS_PER_DAY, SLOTS_PER_HOUR
from data.study.study import Layer, Study
from data.text.message import stored
from geo.projection import distances_m
from geo.travel_table import Points
from optim.arrays import Floats, Ints
from optim.model.behaviour import BAND_M
from optim.model.random_draws import DrawKind, Keys, combine, uniform

Recruits = tuple[tuple[int, int], ...]  # each zone's number, and its count
_INCIDENTS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class NearbyVolunteers:
    """The volunteers in reach, nearest first. Arrays are [incident, volunteer]."""

    points: Points
    point: Ints  # into `points`; -1 where nobody fills the column
    distance_m: Floats
    keys: Keys

    @classmethod
    def listed(
        cls,
        incidents: Incidents,
        points: Points,
        incident: Ints,
        point: Ints,
        keys: Keys,
        most: int,
    ) -> "NearbyVolunteers":
        """From a list of pairs, in any order.

        Args:
            incidents: those that the pairs are about.
            points: where volunteers are.
            incident: [pair], its number in `incidents`.
            point: [pair], its number in `points`.
            keys: [pair], to that volunteer's luck at that incident.
            most: how many of the nearest to keep for each incident.
        """
        distance_m = distances_m(points.xy[point], incidents.points.xy[incident])
        order = np.lexsort((distance_m, incident))
        column = np.arange(len(order)) - np.searchsorted(incident[order], incident[order])
        order = order[column < most]
        column = column[column < most]
        shape = (len(incidents), column.max(initial=-1) + 1)
        found = cls(points, np.full(shape, -1), np.full(shape, np.inf), np.zeros(shape, np.uint64))
        for table, values in (
            (found.point, point),
            (found.distance_m, distance_m),
            (found.keys, keys),
        ):
            table[incident[order], column] = values[order]
        return found


class Supply(Protocol):
    """Where a programme's volunteers are.

    `AtHome`, `Scattered` and `PassersBy` are the three kinds.
    """

    def near(self, incidents: Incidents, reach_m: float, most: int) -> NearbyVolunteers:
        """The nearest `most` within reach of each incident."""

    def names(self, nearby: NearbyVolunteers) -> list[str]:
        """Of the first incident's volunteers."""


@dataclass(frozen=True, eq=False)
class AtHome:
    """Volunteers with fixed positions."""

    points: Points
    ids: pd.Series

    @cached_property
    def keys(self) -> Keys:
        return _keys(self.ids)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points.xy)

    def near(self, incidents: Incidents, reach_m: float, most: int) -> NearbyVolunteers:
        xy = incidents.points.xy
        width = min(most, self._tree.query_ball_point(xy, reach_m, return_length=True).max())
        distance_m, point = self._tree.query(
            xy, np.arange(1, width + 2), distance_upper_bound=np.nextafter(reach_m, np.inf)
        )
        point = np.where(np.isfinite(distance_m), point, -1)[:, :width]
        return NearbyVolunteers(
            self.points,
            point,
            distance_m[:, :width],
            combine(incidents.keys[:, None], self.keys[point]),
        )

    def names(self, nearby: NearbyVolunteers) -> list[str]:
        return list(self.ids.array[nearby.point[0]])


@dataclass(frozen=True, eq=False)
class Scattered:
    """A Poisson number around each incident, at its zone's density: the rings paper's volunteers.

    Each band of distance has an endless queue of people, so a higher density only adds some.
    """

    density_per_km2: Floats

    def near(self, incidents: Incidents, reach_m: float, most: int) -> NearbyVolunteers:
        inner_m = np.arange(0, reach_m, BAND_M)
        square_m2 = (inner_m + BAND_M) ** 2 - inner_m**2
        band_keys = combine(incidents.keys[:, None], np.arange(len(inner_m)))
        means = self.density_per_km2[incidents.zone, None] * np.pi * square_m2 / 1e6
        counts = _poisson(means, uniform(band_keys, DrawKind.PRESENCE))
        counts[counts.cumsum(axis=1) - counts >= most] = 0
        cell, place = _one_row_each(counts.ravel())
        incident, band = np.divmod(cell, max(1, len(inner_m)))
        keys = combine(combine(band_keys.ravel()[cell], 0), place)
        away_m = np.sqrt(inner_m[band] ** 2 + square_m2[band] * uniform(keys, DrawKind.DISTANCE))
        offset = away_m * np.exp(2j * np.pi * uniform(keys, DrawKind.DIRECTION))
        points = Points(incidents.points.xy[incident] + np.column_stack([offset.real, offset.imag]))
        kept = np.flatnonzero(away_m <= reach_m)
        return NearbyVolunteers.listed(incidents, points, incident[kept], kept, keys[kept], most)

    def names(self, nearby: NearbyVolunteers) -> list[str]:
        return [
            stored("Drawn {number}", number=number + 1) for number in range(nearby.point.shape[1])
        ]


@dataclass(frozen=True, eq=False)
class PassersBy:
    """A share of the footfall, drawn for each incident, and recruits at home."""

    footfall: Footfall
    share: float
    recruits: AtHome

    @cached_property
    def _everyone(self) -> tuple[Points, KDTree, Keys]:
        xy = np.vstack([self.footfall.xy, self.recruits.points.xy])
        return (
            Points(xy),
            KDTree(xy),
            np.append(combine(np.arange(len(self.footfall.xy)), 0), self.recruits.keys),
        )

    def near(self, incidents: Incidents, reach_m: float, most: int) -> NearbyVolunteers:
        points, tree, own_keys = self._everyone
        parts = []
        for first in range(0, len(incidents), _INCIDENTS_AT_ONCE):
            some = KDTree(incidents.points.xy[first : first + _INCIDENTS_AT_ONCE])
            close = some.sparse_distance_matrix(tree, reach_m, output_type="ndarray")
            incident = close["i"] + first
            point = close["j"]
            keys = combine(incidents.keys[incident], own_keys[point])
            counts = np.ones(len(point), dtype=int)
            passing = point < len(self.footfall.xy)
            hours = incidents.slot[incident[passing]] % SLOTS_PER_DAY // SLOTS_PER_HOUR
            people = self.footfall.people(point[passing], hours, incidents.keys[incident[passing]])
            counts[passing] = _poisson(
                self.share * people, uniform(keys[passing], DrawKind.PRESENCE)
            )
            rows, copy = _one_row_each(counts)
            parts.append((incident[rows], point[rows], combine(combine(keys[rows], 0), copy)))
        incident, point, keys = map(np.concatenate, zip(*parts, strict=True))
        return NearbyVolunteers.listed(incidents, points, incident, point, keys, most)

    def names(self, nearby: NearbyVolunteers) -> list[str]:
        recruit = nearby.point[0] - len(self.footfall.xy)
        return [
            self.recruits.ids.iloc[row] if row >= 0 else stored("Passer-by {number}", number=n + 1)
            for n, row in enumerate(recruit)
        ]


@cached
def volunteer_layer(
    study: Study,
    registered: Layer | None,
    figures: ZoneFigures | None,
    factor: float,
    recruits: Recruits,
) -> Layer:
    """Everyone with a home. Each keeps it, and their place in the queue, as numbers change.

    Args:
        registered: the positions to start from.
        figures: each zone gets as many as these say. It leaves some of the registered out, or adds
            stand-ins along its streets. None adds nobody but the recruits.
        factor: the share of the registered outside every zone who are kept.
    """
    frames = []
    zone_ids = geography.zones(study).frame["id"]
    missing = np.zeros(len(zone_ids), dtype=int)
    if figures:
        missing = np.floor(
            figures["volunteers"] + uniform(_keys(zone_ids), DrawKind.PRESENCE)
        ).astype(int)
    if registered:
        zone = geography.zone_of_rows(study, registered)
        luck = uniform(_keys(registered.frame["id"]), DrawKind.PRESENCE)
        place = pd.Series(luck).groupby(zone).rank(method="first").to_numpy()
        kept = np.where(zone >= 0, place <= missing[zone], luck < factor)
        missing = missing - count_per_zone(study, registered).astype(int)
        if kept.all() and missing.max() <= 0 and not recruits:
            return registered
        frames.append(registered.frame[kept])
    for pattern, counts in (
        (stored("Stand-in {number} in {zone}"), list(enumerate(missing))),
        (stored("Recruit {number} in {zone}"), recruits),
    ):
        wanted = [
            (zone, count, pattern.format(number="{}", zone=zone_ids[zone]))
            for zone, count in counts
            if count > 0
        ]
        streets = geography.zone_streets(study)
        homes = [
            streets.first_places(zone, count, zlib.crc32(name.encode()))
            for zone, count, name in wanted
        ]
        ids = pd.Series(
            [name.replace("{}", str(n + 1), 1) for _, count, name in wanted for n in range(count)],
            dtype="str",
        )
        frames.append(
            geography.point_frame(
                study, np.vstack([np.empty((0, 2)), *homes]), id=ids, hours=ALWAYS
            )
        )
    return Layer(
        pd.concat(frames, ignore_index=True), stored("With this scenario's numbers"), "synthetic"
    )


def _keys(ids: pd.Series) -> Keys:
    keys: Keys = pd.util.hash_array(ids.to_numpy(dtype=object), categorize=False)
    return keys


def _poisson(means: Floats, ranks: Floats) -> Ints:
    """Quantiles, so that a higher mean never gives fewer."""
    counts = np.zeros(means.shape, dtype=int)
    some = ranks > np.exp(-means)
    counts[some] = np.ceil(special.pdtrik(ranks[some], means[some]))
    return counts


def _one_row_each(counts: Ints) -> tuple[Ints, Ints]:
    """For each one counted: the index of their count, and their number within it."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
