"""Bounded shortest-path searches over a street network, from and to points along its edges."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geo.arrays import Floats, Ints
from geo.network import Network
from geo.routing import Places, Search, Table, within

_DENSE_CELLS = 1_000_000  # distances held at once while a table is built


@dataclass(frozen=True)
class StreetRouter:
    network: Network

    def snap(self, xy: Floats) -> Places:
        return self.network.snap(xy)

    def search(self, targets: Places, limit_m: float, extra_m: Floats | None = None) -> Search:
        extra_m = np.zeros(len(targets)) if extra_m is None else extra_m
        return _StreetSearch(self.network, targets, limit_m, extra_m)

    def table(self, fixed: Places, limit_m: float | Floats, *, outward: bool = False) -> Table:
        return _StreetTable(self.network, fixed, np.broadcast_to(limit_m, len(fixed)), outward)


def _with_places(network: Network, places: Places, links_m: Floats, outward: bool) -> csr_array:
    """The graph with one more node per place, which leads to its street's ends."""
    graph = network.graph if outward else network.reversed_graph
    linked = np.isfinite(links_m)
    size = network.node_count + len(places)
    return csr_array(
        (
            np.append(graph.data, links_m[linked]),
            np.append(graph.indices, network.ends[places.edge][linked]).astype(np.int32),
            np.append(graph.indptr, graph.nnz + linked.sum(axis=1).cumsum()).astype(np.int32),
        ),
        shape=(size, size),
    )


class _StreetSearch:
    """One search on the reversed graph, started from all targets at once."""

    def __init__(self, network: Network, targets: Places, limit_m: float, extra_m: Floats) -> None:
        self.network, self.targets, self.limit_m, self.extra_m = network, targets, limit_m, extra_m
        self.links_m = network.links_m(targets, leaving=False) + extra_m[:, None]
        self.distance_m, self.next_node, origin = dijkstra(
            _with_places(network, targets, self.links_m, outward=False),
            indices=network.node_count + np.arange(len(targets)),
            limit=limit_m,
            min_only=True,
            return_predecessors=True,
        )
        self.target_of_node = origin - network.node_count

    def reach(self, sources: Places) -> tuple[Floats, Ints]:
        distance_m, target, _ = self._best_ways(sources)
        return distance_m, target

    def _best_ways(self, sources: Places) -> tuple[Floats, Ints, Ints]:
        """Also the end of its street by which each source leaves, or -1 if it stays on it."""
        ends = self.network.ends[sources.edge]
        by_end_m = self.network.links_m(sources, leaving=True) + self.distance_m[ends]
        side = by_end_m.argmin(axis=1)
        distance_m = by_end_m.min(axis=1)
        target = self.target_of_node[ends[np.arange(len(sources)), side]]
        for source in np.flatnonzero(np.isin(sources.edge, self.targets.edge)):
            ways_m = self.network.along_one_edge_m(sources[source : source + 1], self.targets)
            ways_m = ways_m + self.extra_m
            if ways_m.min() < distance_m[source]:
                distance_m[source], target[source], side[source] = ways_m.min(), ways_m.argmin(), -1
        distance_m = within(distance_m, self.limit_m)
        return distance_m, np.where(np.isfinite(distance_m), target, -1), side

    def path(self, source: Places) -> Floats:
        network = self.network
        _, (number,), (side,) = self._best_ways(source)
        edge, along_m = int(source.edge[0]), float(source.along_m[0])
        last_edge, last_m = int(self.targets.edge[number]), float(self.targets.along_m[number])
        if side < 0:
            pieces = [network.stretch_points(edge, along_m, last_m)]
        else:
            nodes = [network.ends[edge, side]]
            while self.next_node[nodes[-1]] < network.node_count:
                nodes.append(self.next_node[nodes[-1]])
            entries_m = np.where(network.ends[last_edge] == nodes[-1], self.links_m[number], np.inf)
            entry_m = entries_m.argmin() * network.length_m[last_edge]
            pieces = [
                network.stretch_points(edge, along_m, side * network.length_m[edge]),
                network.arc_points(np.array(nodes)),
                network.stretch_points(last_edge, entry_m, last_m),
            ]
        return np.vstack([source.xy, *pieces, self.targets.xy[number]])


class _StreetTable:
    """One search per fixed place. Only the nodes within the limit are kept."""

    def __init__(self, network: Network, fixed: Places, limits_m: Floats, outward: bool) -> None:
        self.network, self.fixed, self.limits_m, self.outward = network, fixed, limits_m, outward
        count = network.node_count
        graph = _with_places(network, fixed, network.links_m(fixed, leaving=outward), outward)
        keys, distances_m = [], []
        first = 0
        # Neighbours with the same limit share a call, as far as memory allows.
        for limit_m, run in groupby(limits_m):
            size = len(list(run))
            for places in np.array_split(first + np.arange(size), 1 + size * count // _DENSE_CELLS):
                found = dijkstra(graph, indices=count + places, limit=limit_m)[:, :count].ravel()
                reached = np.flatnonzero(found < np.inf)
                keys.append(reached + first * count)
                distances_m.append(found[reached].astype(np.float32))
                first += len(places)
        # A last key beyond all others keeps every look-up inside the arrays.
        self.keys = np.concatenate([*keys, [len(fixed) * count]])
        self.distances_m = np.concatenate([*distances_m, np.array([np.inf], dtype=np.float32)])

    def between(self, others: Places, fixed: Ints) -> Floats:
        network = self.network
        keys = fixed[:, None] * network.node_count + network.ends[others.edge]
        slots = np.searchsorted(self.keys, keys)
        to_ends_m = np.where(self.keys[slots] == keys, self.distances_m[slots], np.inf)
        distance_m = np.minimum(*(to_ends_m + network.links_m(others, leaving=not self.outward)).T)
        shared = np.flatnonzero(others.edge == self.fixed.edge[fixed])
        pair = others[shared], self.fixed[fixed[shared]]
        along_m = network.along_one_edge_m(*(pair[::-1] if self.outward else pair))
        distance_m[shared] = np.minimum(distance_m[shared], along_m)
        return within(distance_m, self.limits_m[fixed])
