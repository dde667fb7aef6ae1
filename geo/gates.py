"""Barriers on streets. Each closes about a metre of street to the modes that it bars."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo import access
from geo.arrays import Bools, Floats, Ints
from geo.network import not_islands
from geo.projection import Geometries, Projection
from geo.routing import MAX_OFF_STREET_M

_GATE_DEGREES = 1e-5
# Doors lie off their streets, so a street this far from any other leaves some of them stranded.
_DEEPEST_M = MAX_OFF_STREET_M / 2


def passing_at(points: Floats, widths_m: Floats, barriers: gpd.GeoDataFrame) -> Ints:
    """[point, mode]: access.PASSES, PRIVATE or LOCKED.

    Where streets meet at a barrier, it belongs to the narrowest: a drive's gate is often mapped on
    the road that it opens from.

    Args:
        points: [point, (lon, lat)], those of all ways in turn.
        widths_m: [point], of the way that it belongs to.
        barriers: with their OpenStreetMap tags.
    """
    tags = barriers.reindex(columns=access.BARRIER_TAGS).astype("str").fillna("")
    rules = np.array([*map(access.passing, tags.to_dict("records")), [access.PASSES] * 3], np.int8)
    barring = rules[:-1].any(axis=1)
    rows = pd.Series(np.flatnonzero(barring), _keys(barriers.get_coordinates().to_numpy()[barring]))
    rows = rows[~rows.index.duplicated()]
    barrier = np.append(rows, -1)[rows.index.get_indexer(_keys(points))]
    narrowest_m = np.full(len(rules), np.inf)
    np.minimum.at(narrowest_m, barrier, widths_m)
    return np.asarray(rules[np.where(widths_m == narrowest_m[barrier], barrier, -1)])


def points_beside(points: Floats, way: Ints, is_gate: Bools) -> tuple[Ints, Ints, Floats]:
    """A new point on either side of each gate.

    Args:
        points: [point, (lon, lat)], those of all ways in turn.
        way: [point], the number of the way that it belongs to.
        is_gate: [point].

    Returns:
        For each new point: its gate's number, that of the point it goes before, and its place.
    """
    joined = np.diff(way) == 0
    starts = np.flatnonzero(joined & is_gate[:-1])
    ends = np.flatnonzero(joined & is_gate[1:]) + 1
    gate = np.append(starts, ends)
    other = np.append(starts + 1, ends - 1)
    step = points[other] - points[gate]
    share = _GATE_DEGREES / np.maximum(np.hypot(*step.T), 3 * _GATE_DEGREES)
    return gate, np.maximum(gate, other), points[gate] + share[:, None] * step


def closed_on_foot(ends: Ints, lines: Geometries, passing: Ints) -> Bools:
    """[street], for those that can be walked. `ends` is [(u, v), street].

    People in a small private yard are joined to the street outside. In grounds too large for that,
    nobody could reach them, so a gate that is private, but not locked, is opened for a walker.
    """
    closed: Bools = passing != access.PASSES
    if not (passing == access.PRIVATE).any():
        return closed
    lines = Projection.around(shapely.get_coordinates(lines[closed])).shapes_to_metres(lines)
    length_m = shapely.length(lines)
    count = ends.max() + 1

    whole = _part_of_node(ends, passing != access.LOCKED)
    gate = _part_of_node(ends, passing == access.PRIVATE)[ends[0]]
    while True:  # grounds may lie within grounds
        part = _part_of_node(ends, ~closed)
        size_m = np.bincount(part[ends[0]], length_m * ~closed, count)
        largest = pd.Series(size_m[part]).groupby(whole).idxmax().to_numpy()
        enclosed = (part != part[largest][whole])[ends[0]] & ~closed
        joinable = not_islands(size_m)[part[ends[0]]] & ~closed
        inner = np.flatnonzero(enclosed)
        spots, row = shapely.get_coordinates(lines[inner], return_index=True)
        near, _ = shapely.STRtree(lines[joinable & ~enclosed]).query_nearest(
            shapely.points(spots), _DEEPEST_M
        )
        cut_off = np.append(inner[np.delete(row, near)], np.flatnonzero(enclosed & joinable))
        leads_there = np.isin(part[ends], part[ends[0, cut_off]]).any(axis=0)
        private = closed & (passing == access.PRIVATE)
        opened = private & np.isin(gate, gate[private & leads_there])
        if not opened.any():
            return closed
        closed &= ~opened


def on_a_through_route(ends: Ints, is_private: Bools) -> Bools:
    """[street]: the private ones that hang together, and meet the others at several places.

    Args:
        ends: [(u, v), street], the numbers of their nodes.
        is_private: [street].
    """
    part = _part_of_node(ends, is_private)
    entrances = np.bincount(part[np.unique(ends[:, ~is_private])], minlength=len(part))
    return np.asarray(is_private & (entrances[part[ends[0]]] > 1))


def _part_of_node(ends: Ints, kept: Bools) -> Ints:
    """[node]: the same number for all that the kept streets join."""
    count = ends.max(initial=0) + 1
    graph = coo_array((np.ones(kept.sum()), tuple(ends[:, kept])), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _keys(lon_lat: Floats) -> Ints:
    """OpenStreetMap keeps seven decimals."""
    lon, lat = np.rint(lon_lat * 1e7).astype(np.int64).T
    return np.asarray(lon * 2**32 + lat)
