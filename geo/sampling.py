"""Random and evenly spread points, in metres."""

from copy import copy
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from geo.areas import Areas
from geo.arrays import Bools, Floats, Ints
from geo.projection import Geometries, distances_m

_EVEN_STEPS = 1.324717957244746 ** np.array([-1.0, -2.0])  # from the plastic number
_MOST_TRIES_EACH = 50


class ZoneStreets:
    """Where people can be within each zone: along its streets, or anywhere if it has none.

    Args:
        areas: the zones.
        lines: [line], the streets in metres. Each belongs to the zone that holds its middle.
        line_weights: [line], in proportion to the people along it.
    """

    def __init__(self, areas: Areas, lines: Geometries, line_weights: Floats) -> None:
        self.areas = areas
        self.lines = lines
        self.middles: Floats = shapely.get_coordinates(
            shapely.line_interpolate_point(lines, 0.5, normalized=True)
        )
        self.zone_of_line = areas.holding(self.middles)
        self.line_weights = line_weights
        order = np.argsort(self.zone_of_line, kind="stable")
        order = order[line_weights[order] > 0]
        cuts = np.searchsorted(self.zone_of_line[order], np.arange(len(areas) + 1))
        self._lines_by_zone = np.split(order, cuts)[1:-1]
        self._blocks: dict[tuple[int, int, int], Floats] = {}

    @property
    def zones_without_streets(self) -> Bools:
        """[zone]"""
        return np.asarray(self.per_zone(np.ones(len(self.lines))) == 0)

    def per_zone(self, line_values: Floats) -> Floats:
        """From [line] to the sums as [zone]."""
        return np.bincount(self.zone_of_line + 1, line_values, len(self.areas) + 1)[1:].astype(
            float
        )

    @cached_property
    def _middles_tree(self) -> KDTree:
        return KDTree(self.middles)

    def nearest_line(self, xy: Floats) -> Ints:
        """[point]: the line whose middle is nearest. `xy` is [point, (x, y)]."""
        lines: Ints = self._middles_tree.query(xy)[1]
        return lines

    def sample(self, zones: Ints, rng: np.random.Generator) -> Floats:
        """[point, (x, y)]: one point for each zone's number in `zones`."""
        xy = np.empty((len(zones), 2))
        order = np.argsort(zones, kind="stable")
        present, starts = np.unique(zones[order], return_index=True)
        for zone, slots in zip(present, np.split(order, starts)[1:], strict=True):
            xy[slots] = self._in_zone(int(zone), len(slots), rng)
        return xy

    def first_places(self, zone: int, count: int, seed: int) -> Floats:
        """[count, (x, y)]: the start of an endless sequence of points in a zone.

        Asking for more never moves the first ones.
        """
        blocks: list[Floats] = [np.empty((0, 2))]
        while sum(map(len, blocks)) < count:
            key = (zone, seed, len(blocks))
            if key not in self._blocks:
                rng = np.random.default_rng(key[1:])
                self._blocks[key] = self._in_zone(zone, 16 * 2 ** len(blocks), rng)
            blocks.append(self._blocks[key])
        return np.vstack(blocks)[:count]

    def _in_zone(self, zone: int, count: int, rng: np.random.Generator) -> Floats:
        # A copy, as testing points prepares a shape in place, which threads must not share.
        outline = copy(self.areas.outlines[zone])
        lines = self._lines_by_zone[zone]
        corners = np.reshape(outline.bounds, (2, 2))
        found = np.empty((0, 2))
        for _ in range(200):
            size = 2 * (count - len(found)) + 8
            if len(lines):
                weights = self.line_weights[lines]
                picked = self.lines[rng.choice(lines, size, p=weights / weights.sum())]
                tried = shapely.get_coordinates(
                    shapely.line_interpolate_point(picked, rng.random(size), normalized=True)
                )
            else:
                tried = rng.uniform(corners[0], corners[1], (size, 2))
            found = np.vstack([found, tried[shapely.contains_xy(outline, *tried.T)]])
            if len(found) >= count:
                return found[:count]
        # A sliver that random points keep missing.
        return np.vstack([found, np.tile(self.areas.centres[zone], (count - len(found), 1))])


def evenly_within(outline: shapely.Geometry, count: int) -> Floats:
    """[point, (x, y)]: about `count` points that fill an outline evenly, and at least one."""
    low, high = np.reshape(outline.bounds, (2, 2))
    tries = min(count * np.prod(high - low) / max(outline.area, 1e-9), _MOST_TRIES_EACH * count)
    # Two irrational steps spread the points, and leave no rows as a grid would.
    xy = low + (high - low) * ((np.arange(int(tries))[:, None] * _EVEN_STEPS + 0.5) % 1)
    inside: Floats = xy[shapely.contains_xy(outline, *xy.T)]
    return inside if len(inside) else shapely.get_coordinates(outline.point_on_surface())


def spread_out(xy: Floats, count: int) -> Ints:
    """The numbers of up to `count` points, each as far as can be from those before it.

    `xy` is [point, (x, y)].
    """
    chosen: list[int] = []
    gap_m = np.full(len(xy), np.inf)
    while len(chosen) < count and gap_m.max(initial=0) > 0:
        chosen.append(int(gap_m.argmax()))
        gap_m = np.minimum(gap_m, distances_m(xy, xy[chosen[-1]]))
    return np.array(chosen, dtype=int)
