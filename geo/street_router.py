"""Bounded shortest-path searches over a street network, from and to points along its edges.

SciPy's Dijkstra costs time for the whole graph, however short the search. Every search therefore
runs on a cut-out that holds only what lies within its limit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geo.arrays import Floats, Ints
from geo.network import Network
from geo.projection import distances_m
from geo.routing import Places, Search, within

_TILE_M = 3000.0  # places in one square of this side share a cut-out
_DENSE_CELLS = 500_000  # distances held at once


@dataclass(frozen=True)
class StreetRouter:
    """The `Router` of a study with streets."""

    network: Network

    def snap(self, xy: Floats) -> Places:
        return self.network.snap(xy)

    def search(self, targets: Places, limit_m: float, extra_m: Floats | None = None) -> Search:
        extra_m = np.zeros(len(targets)) if extra_m is None else extra_m
        return _StreetSearch(self.network, targets, limit_m, extra_m)

    def between(
        self, sources: Places, targets: Places, source: Ints, target: Ints, limit_m: float
    ) -> Floats:
        network = self.network
        # One search per place, from whichever side has fewer.
        outward = np.count_nonzero(np.bincount(source)) < np.count_nonzero(np.bincount(target))
        sides = (
            (sources, source, targets, target) if outward else (targets, target, sources, source)
        )
        way_m = _by_junctions(network, *sides, limit_m, outward=bool(outward))
        shared = np.flatnonzero(sources.edge[source] == targets.edge[target])
        along_m = network.along_one_edge_m(sources[source[shared]], targets[target[shared]])
        way_m[shared] = np.minimum(way_m[shared], along_m)
        return within(way_m, limit_m)


class _CutOut:
    """The junctions within `limit_m` of some places.

    After them come one node for every junction outside, which nothing leads to, and one node per
    place, which leads to its street's ends.
    """

    def __init__(
        self,
        network: Network,
        places: Places,
        links_m: Floats,
        limit_m: float | Floats,
        outward: bool,
    ) -> None:
        runs = network.runs_around(places.xy, limit_m)
        whole = network.graph if outward else network.reversed_graph
        self.nodes: Ints = np.concatenate([np.arange(*run) for run in runs])
        self.outside = len(self.nodes)
        self.first_place = self.outside + 1
        # Only as long as the band of strips, with a cell at either end for all beyond it.
        self._offset = runs[0, 0] - 1
        self._numbers = np.full(runs[-1, 1] - self._offset + 1, self.outside, dtype=np.int32)
        self._numbers[self.nodes - self._offset] = np.arange(self.outside)
        arcs = [slice(*span) for span in whole.indptr[runs].tolist()]
        heads = self.number(
            np.concatenate(
                [*(whole.indices[span] for span in arcs), network.ends[places.edge].ravel()]
            )
        )
        lengths_m = np.concatenate([*(whole.data[span] for span in arcs), links_m.ravel()])
        counts = np.concatenate(
            [
                [0],
                whole.indptr[self.nodes + 1] - whole.indptr[self.nodes],
                [0],
                np.full(len(places), 2),
            ]
        )
        kept = (heads != self.outside) & np.isfinite(lengths_m)
        size = self.first_place + len(places)
        self.graph = csr_array(
            (
                lengths_m[kept],
                heads[kept],
                np.append(0, kept.cumsum())[counts.cumsum()].astype(np.int32),
            ),
            shape=(size, size),
        )

    def number(self, nodes: Ints) -> Ints:
        """The network's junctions, as the cut-out numbers them."""
        return np.asarray(self._numbers.take(nodes - self._offset, mode="clip"))


def _by_junctions(
    network: Network,
    starts: Places,
    start: Ints,
    others: Places,
    other: Ints,
    limit_m: float,
    *,
    outward: bool,
) -> Floats:
    """For each pair, the shortest way that passes a junction. Searches begin at the `starts`."""
    way_m = np.full(len(start), np.inf)
    start_links_m = network.links_m(starts, leaving=outward)
    other_links_m = network.links_m(others, leaving=not outward)
    other_ends = network.ends[others.edge]
    close = distances_m(starts.xy[start], others.xy[other]) <= limit_m
    hopeful = np.flatnonzero(close & ~starts.stranded[start] & ~others.stranded[other])
    tile = (starts.xy // _TILE_M).astype(int) @ np.array([1, 100_000])
    hopeful = hopeful[np.argsort((tile * len(starts) + np.arange(len(starts)))[start[hopeful]])]
    for pairs in np.split(hopeful, np.flatnonzero(np.diff(tile[start[hopeful]])) + 1):
        is_first = np.diff(start[pairs], prepend=-1) != 0
        own = start[pairs[is_first]]
        row = is_first.cumsum() - 1
        cut = _CutOut(network, starts[own], start_links_m[own], limit_m, outward)
        ends = cut.number(other_ends[other[pairs]])
        step = 1 + _DENSE_CELLS // cut.graph.shape[0]
        for first in range(0, len(own), step):
            places = cut.first_place + np.arange(first, min(first + step, len(own)))
            found_m = dijkstra(cut.graph, indices=places, limit=limit_m)
            part = slice(*np.searchsorted(row, [first, first + step]))
            by_end_m = found_m[row[part, None] - first, ends[part]]
            way_m[pairs[part]] = np.minimum(*(by_end_m + other_links_m[other[pairs[part]]]).T)
    return way_m


class _StreetSearch:
    """One search on the reversed graph, started from all targets at once."""

    def __init__(self, network: Network, targets: Places, limit_m: float, extra_m: Floats) -> None:
        self.network = network
        self.targets = targets
        self.limit_m = limit_m
        self.extra_m = extra_m
        self.links_m = network.links_m(targets, leaving=False) + extra_m[:, None]
        self.cut = _CutOut(network, targets, self.links_m, limit_m - extra_m, outward=False)
        self.distance_m, self.next_node, origin = dijkstra(
            self.cut.graph,
            indices=self.cut.first_place + np.arange(len(targets)),
            limit=limit_m,
            min_only=True,
            return_predecessors=True,
        )
        self.target_of_node = origin - self.cut.first_place

    def reach(self, sources: Places) -> tuple[Floats, Ints]:
        distance_m, target, _ = self._best_ways(sources)
        return distance_m, target

    def _best_ways(self, sources: Places) -> tuple[Floats, Ints, Ints]:
        """Also the end of its street by which each source leaves, or -1 if it stays on it."""
        ends = self.cut.number(self.network.ends[sources.edge])
        by_end_m = self.network.links_m(sources, leaving=True) + self.distance_m[ends]
        side = by_end_m.argmin(axis=1)
        distance_m = by_end_m.min(axis=1)
        target = self.target_of_node[ends[np.arange(len(sources)), side]]
        for source in np.flatnonzero(np.isin(sources.edge, self.targets.edge)):
            ways_m = self.network.along_one_edge_m(sources[source : source + 1], self.targets)
            ways_m = ways_m + self.extra_m
            if ways_m.min() < distance_m[source]:
                distance_m[source] = ways_m.min()
                target[source] = ways_m.argmin()
                side[source] = -1
        distance_m = within(distance_m, self.limit_m)
        return distance_m, np.where(np.isfinite(distance_m), target, -1), side

    def paths(self, sources: Places) -> list[Floats]:
        ways = zip(sources.edge, sources.along_m, *self._best_ways(sources)[1:], strict=True)
        return [np.vstack([xy, self._path(*way)]) for xy, way in zip(sources.xy, ways, strict=True)]

    def _path(self, edge: int, along_m: float, number: int, side: int) -> Floats:
        network = self.network
        last_edge = int(self.targets.edge[number])
        last_m = float(self.targets.along_m[number])
        if side < 0:
            pieces = [network.stretch_points(edge, along_m, last_m)]
        else:
            steps = [self.cut.number(network.ends[edge])[side]]
            while self.next_node[steps[-1]] < self.cut.outside:
                steps.append(self.next_node[steps[-1]])
            nodes = self.cut.nodes[steps]
            entries_m = np.where(network.ends[last_edge] == nodes[-1], self.links_m[number], np.inf)
            entry_m = entries_m.argmin() * network.length_m[last_edge]
            pieces = [
                network.stretch_points(edge, along_m, side * network.length_m[edge]),
                network.arc_points(nodes),
                network.stretch_points(last_edge, entry_m, last_m),
            ]
        return np.vstack([*pieces, self.targets.xy[number]])
