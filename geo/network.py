"""The streets that one travel mode may use, as a graph that points can be tied to."""

from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from geo.access import BACKWARD, FORWARD
from geo.arrays import Bools, Floats, Ints
from geo.projection import Geometries
from geo.routing import MAX_OFF_STREET_M, Places
from geo.shortest_ways import Graph, Ties
from geo.street_levels import ON_A_STREET_M, StreetLevels

# A part of the graph counts as an island when it is below both of these.
_ISLAND_SHARE = 0.2
_ISLAND_M = 10_000.0
_STRIP_M = 500.0


def _position(x_m: Floats | float, y_m: Floats) -> Floats:
    return np.asarray(y_m // _STRIP_M * 1e8 + x_m)


def _graph(matrix: csr_array) -> Graph:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


def not_islands(size_m: Floats | Ints) -> Bools:
    """[part of a graph]: whether it is large enough to join. `size_m` is its streets' length."""
    return np.asarray(size_m >= min(_ISLAND_SHARE * size_m.max(initial=0), _ISLAND_M))


class Network:
    """One travel mode's street graph.

    Args:
        u, v: [street], the junctions at its start and its end.
        lines: [street], in metres.
        direction: [street], the bits of `geo.access` for this mode. 0 leaves the street out.
        street_levels: which streets can be stepped onto.
    """

    def __init__(
        self, u: Ints, v: Ints, lines: Geometries, direction: Ints, street_levels: StreetLevels
    ) -> None:
        usable = direction > 0
        self._street_levels = street_levels
        self._usable = usable
        labels, nodes = np.unique(np.append(u[usable], v[usable]), return_inverse=True)
        self.node_count = len(labels)
        self.lines = lines[usable]
        # Junctions are numbered strip by strip, so one search stays in a small part of memory.
        points = shapely.get_coordinates(self.lines)
        last = shapely.get_num_coordinates(self.lines).cumsum() - 1
        positions = np.empty(self.node_count)
        positions[nodes] = _position(*points[np.append(np.append(0, last[:-1] + 1), last)].T)
        order = np.argsort(positions, kind="stable")
        self.ends: Ints = np.argsort(order)[nodes].reshape(2, -1).T  # [edge, (u, v)]
        self.length_m: Floats = shapely.length(self.lines)
        self.forward: Bools = direction[usable] & FORWARD > 0
        self.backward: Bools = direction[usable] & BACKWARD > 0
        self._open_towards = np.column_stack([self.backward, self.forward])  # [edge, (u, v)]

        edges = np.append(np.flatnonzero(self.forward), np.flatnonzero(self.backward))
        tails, heads = np.vstack([self.ends[self.forward], self.ends[self.backward, ::-1]]).T
        # Of parallel edges only the shortest is kept: a sparse matrix would add them up.
        order = np.argsort(self.length_m[edges], kind="stable")
        self._arc_keys, shortest = np.unique(
            (tails * self.node_count + heads)[order], return_index=True
        )
        arcs = order[shortest]
        self._arc_edges = edges[arcs]
        self._matrix = csr_array(
            (self.length_m[self._arc_edges], (tails[arcs], heads[arcs])),
            shape=(self.node_count, self.node_count),
        )
        self.graph = _graph(self._matrix)
        self.reversed_graph = _graph(self._matrix.T.tocsr())

    @cached_property
    def _joinable(self) -> list[tuple[Ints, shapely.STRtree]]:
        """The edges on the ground, and then the bridges. None is on an island."""
        _, part = connected_components(self._matrix, connection="strong")
        tail_part, head_part = part[self.ends].T
        inside = tail_part == head_part
        mainland = inside & not_islands(np.bincount(tail_part, self.length_m * inside))[tail_part]
        kinds = (self._street_levels.ground, self._street_levels.bridge)
        edges = (np.flatnonzero(mainland & kind[self._usable]) for kind in kinds)
        return [(some, shapely.STRtree(self.lines[some])) for some in edges]

    def snap(self, xy: Floats) -> Places:
        """Ties points of [point, (x, y)] to their nearest streets."""
        points = shapely.points(xy)
        edge = np.zeros(len(xy), dtype=np.intp)
        along_m = np.zeros(len(xy))
        off_street_m = np.full(len(xy), np.inf)
        for (edges, tree), rows, reach_m in zip(
            self._joinable,
            (np.arange(len(xy)), np.flatnonzero(self._street_levels.on_a_bridge(points))),
            (MAX_OFF_STREET_M, 2 * ON_A_STREET_M),  # from the pavement to the carriageway
            strict=True,
        ):
            (tied, nearest), off_m = tree.query_nearest(
                points[rows], max_distance=reach_m, return_distance=True, all_matches=False
            )
            edge[rows[tied]] = edges[nearest]
            off_street_m[rows[tied]] = off_m
        found = np.isfinite(off_street_m)
        along_m[found] = shapely.line_locate_point(self.lines[edge[found]], points[found])
        return Places(xy, edge, along_m, off_street_m)

    def ties(self, places: Places, *, leaving: bool) -> Ties:
        """[place, (u, v)]: the two ends of each place's street, and the way to or from each."""
        edge = places.edge
        along_m = np.empty((len(edge), 2))
        along_m[:, 0] = places.along_m
        along_m[:, 1] = np.maximum(self.length_m[edge] - places.along_m, 0)
        is_open = self._open_towards[edge] if leaving else self._open_towards[edge, ::-1]
        # A place on the junction itself is not held by its street's one-way rule.
        links_m = np.where(is_open | (along_m < 1e-6), along_m, np.inf)
        return self.ends[edge], links_m + places.off_street_m[:, None]

    def along_one_edge_m(self, sources: Places, targets: Places) -> Floats:
        """[pair]: the way straight along a street that both share, or else infinity."""
        ahead_m = targets.along_m - sources.along_m
        is_open = np.where(ahead_m > 0, self.forward[sources.edge], self.backward[sources.edge])
        possible = (sources.edge == targets.edge) & (is_open | (ahead_m == 0))
        way_m = np.abs(ahead_m) + sources.off_street_m + targets.off_street_m
        return np.where(possible, way_m, np.inf)

    def arc_points(self, nodes: Ints) -> Floats:
        """[point, (x, y)]: the line to draw through junctions that follow each other."""
        keys = nodes[:-1] * self.node_count + nodes[1:]
        edges = self._arc_edges[np.searchsorted(self._arc_keys, keys)]
        points, arc = shapely.get_coordinates(self.lines[edges], return_index=True)
        sense = np.where(self.ends[edges, 0] == nodes[:-1], 1, -1)
        ordered: Floats = points[np.lexsort((sense[arc] * np.arange(len(arc)), arc))]
        return ordered

    def stretch_points(self, edge: int, from_m: float, to_m: float) -> Floats:
        """[point, (x, y)]: the line to draw between two distances from an edge's start."""
        points = shapely.get_coordinates(self.lines[edge])
        at_m = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        low, high = sorted((from_m, to_m))
        stops_m = np.concatenate([[low], at_m[(at_m > low) & (at_m < high)], [high]])
        stretch = np.column_stack([np.interp(stops_m, at_m, axis) for axis in points.T])
        return stretch if from_m <= to_m else stretch[::-1]
