"""Tie streets that were drawn, split or moved in a GIS to the network, by where their ends lie."""

from collections import defaultdict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.ops import substring

from geo.arrays import Bools, Floats, Ints
from geo.projection import Geometries, Projection

REACH_M = 15.0  # a hand that draws without snapping misses by a few metres
_SAME_PLACE_DEGREES = 1e-5


def joined(streets: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, int, int]:
    """Also returns how many streets had a loose end, and how many of those meet no other.

    An end is loose if its `u` or `v` is empty, or names a junction that lies elsewhere. It moves
    to a junction within reach, or else cuts the nearest street. Crossings are left as bridges.
    Arrays over ends hold all starts, and then all finishes.
    """
    lines = streets.geometry.to_numpy()
    count = len(streets)
    points = shapely.get_coordinates(lines)
    sizes = shapely.get_num_coordinates(lines)
    vertex = np.append(sizes.cumsum() - sizes, sizes.cumsum() - 1)
    node = np.append(streets["u"], streets["v"])
    loose = _loose(node, points[vertex])
    if not loose.any():
        return streets.astype({"u": np.int64, "v": np.int64}), 0, 0

    plane = Projection.around(points[vertex])
    lines_m = plane.shapes_to_metres(lines)
    xy = plane.to_metres(points[vertex])
    leader = _leaders(xy, loose)
    is_new = loose & (leader == np.arange(2 * count))
    node = np.where(loose, 0, node).astype(np.int64)
    node[is_new] = node.max() + 1 + np.arange(is_new.sum())
    cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
    tree = shapely.STRtree(lines_m)
    for end in np.flatnonzero(is_new):
        spot = shapely.Point(xy[end])
        near = tree.query(spot, "dwithin", REACH_M)
        near = near[(leader[near] != end) & (leader[near + count] != end)]
        if len(near):
            row = near[shapely.distance(lines_m[near], spot).argmin()]
            along_m = lines_m[row].project(spot)
            if 1 < along_m < lines_m[row].length - 1:
                cuts[row].append((along_m, node[end]))
                on_street = shapely.get_coordinates(lines_m[row].interpolate(along_m))
                points[vertex[end]] = plane.to_degrees(on_street)[0]
    node = node[leader]
    points[vertex] = points[vertex[leader]]

    lines = shapely.linestrings(points, indices=np.repeat(np.arange(count), sizes))
    streets = streets.assign(u=node[:count], v=node[count:], geometry=lines)
    streets = _cut(streets, cuts, lines_m, plane)
    meeting = pd.concat([streets["u"], streets["v"]]).value_counts()[node].to_numpy()
    edited = loose.reshape(2, -1).any(axis=0)
    alone = edited & (meeting.reshape(2, -1) == 1).all(axis=0)
    return streets, int(edited.sum()), int(alone.sum())


def _loose(node: Floats, lon_lat: Floats) -> Bools:
    """A junction lies where the middle one of its ends does."""
    loose: Bools = np.isnan(node)
    known = np.flatnonzero(~loose)
    order = known[np.lexsort((lon_lat[known].sum(axis=1), node[known]))]
    _, first, size = np.unique(node[order], return_index=True, return_counts=True)
    middle = order[np.repeat(first + size // 2, size)]
    loose[order] = np.abs(lon_lat[order] - lon_lat[middle]).max(axis=1) > _SAME_PLACE_DEGREES
    return loose


def _leaders(xy: Floats, loose: Bools) -> Ints:
    """For each end, the end whose junction it shares."""
    count = len(xy) // 2
    leader = np.arange(len(xy))
    ends = np.flatnonzero(loose)
    # Less than half its own span, so that a short street does not shrink to a point.
    reach_m = np.minimum(REACH_M, 0.49 * np.hypot(*(xy[ends] - xy[ends - count]).T))
    if len(fixed := np.flatnonzero(~loose)):
        apart_m, nearest = KDTree(xy[fixed]).query(xy[ends])
        close = apart_m <= reach_m
        leader[ends[close]] = fixed[nearest[close]]
        ends = ends[~close]
        reach_m = reach_m[~close]
    one, other = KDTree(xy[ends]).query_pairs(REACH_M, output_type="ndarray").T
    meet = np.hypot(*(xy[ends[one]] - xy[ends[other]]).T) <= np.minimum(
        reach_m[one], reach_m[other]
    )
    pairs = coo_array((meet[meet], (one[meet], other[meet])), shape=(len(ends), len(ends)))
    _, group = connected_components(pairs, directed=False)
    leader[ends] = ends[np.unique(group, return_index=True)[1]][group]
    return leader


def _cut(
    streets: gpd.GeoDataFrame,
    cuts: dict[int, list[tuple[float, int]]],
    lines_m: Geometries,
    plane: Projection,
) -> gpd.GeoDataFrame:
    """`cuts` holds, per row, how far along each new junction lies."""
    pieces = []
    for row, stops in cuts.items():
        along_m, nodes = zip(*sorted(stops), strict=True)
        edges_m = (0, *along_m, lines_m[row].length)
        nodes = (streets["u"].iloc[row], *nodes, streets["v"].iloc[row])
        whole = shapely.get_coordinates(streets.geometry.iloc[row])
        for piece in range(len(nodes) - 1):
            part = shapely.get_coordinates(substring(lines_m[row], *edges_m[piece : piece + 2]))
            part = plane.to_degrees(part if len(part) > 1 else part.repeat(2, axis=0))
            # The street's own ends may have moved too.
            part[0] = whole[0] if piece == 0 else part[0]
            part[-1] = whole[-1] if piece == len(stops) else part[-1]
            pieces.append((row, *nodes[piece : piece + 2], shapely.LineString(part)))
    if not pieces:
        return streets
    rows, u, v, shapes = map(list, zip(*pieces, strict=True))
    parts = streets.iloc[rows].assign(u=u, v=v, geometry=gpd.array.from_shapely(shapes))
    return pd.concat([streets.drop(index=streets.index[rows]), parts], ignore_index=True)
