"""Incidents that are spread evenly over the streets, for a map with a figure for every street."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.incident_draws import Incidents
from data.study.cache import cached
from data.study.hours import MOMENT_SLOTS
from data.study.study import Study
from optim.arrays import Floats, Ints

_MOST_MAP_INCIDENTS = 1500
_LEAST_CELL_M = 100.0
_BLENDED = 3


@dataclass(frozen=True, eq=False)
class StreetIncidents:
    """The same places by day and by night.

    Attributes:
        by_moment: the incidents at each of `hours.MOMENT_SLOTS`.
        nearest: [street, few], the incidents that are nearest to its middle.
        weights: [street, few], what each of those counts for. A row sums to 1, and is NaN
            for a street outside the area in view.
    """

    by_moment: dict[str, Incidents]
    nearest: Ints
    weights: Floats

    def per_street(self, values: Floats) -> Floats:
        """From [incident] to [street]."""
        return np.asarray((values[self.nearest] * self.weights).sum(axis=1))


@cached
def street_incidents(study: Study) -> StreetIncidents:
    """One in each cell of a grid, which is as fine as their most number allows."""
    streets = geography.zone_streets(study)
    middles = streets.middles
    cell_m = _LEAST_CELL_M
    walkable = np.flatnonzero(geography.road_surface(study).line_weights)
    picked = walkable if len(walkable) else np.arange(len(middles))
    is_in_view = (streets.zone_of_line >= 0) | (study.area is None)
    if is_in_view[picked].any():
        picked = picked[is_in_view[picked]]
    while True:
        _, first = np.unique((middles[picked] // cell_m) @ np.array([1, 1e6]), return_index=True)
        if len(first) <= _MOST_MAP_INCIDENTS:
            break
        cell_m *= max(1.1, np.sqrt(len(first) / _MOST_MAP_INCIDENTS))
    xy = middles[picked[first]]
    away_m, nearest = KDTree(xy).query(middles, np.arange(1, min(_BLENDED, len(xy)) + 1))
    weights = (away_m + cell_m / 4) ** -2.0
    weights[~is_in_view] = np.nan
    incidents = Incidents.at(study, xy, 0)
    by_moment = {
        name: replace(incidents, slot=np.full(len(xy), slot)) for name, slot in MOMENT_SLOTS.items()
    }
    return StreetIncidents(by_moment, nearest, weights / weights.sum(axis=1, keepdims=True))
