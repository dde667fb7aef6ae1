"""Shortest ways over a street network, from and to points along its edges."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats, Ints
from geo.network import Network
from geo.routing import Places, Search, within
from geo.shortest_ways import best_starts, ways_between


@dataclass(frozen=True)
class StreetRouter:
    """The `Router` of a study with streets."""

    network: Network
    least_detour = 1.0

    def snap(self, xy: Floats) -> Places:
        return self.network.snap(xy)

    def search(self, targets: Places, limit_m: float, extra_m: Floats | None = None) -> Search:
        extra_m = np.zeros(len(targets)) if extra_m is None else extra_m
        return _StreetSearch(self.network, targets, limit_m, extra_m)

    def between(
        self, sources: Places, targets: Places, source: Ints, target: Ints, limit_m: float
    ) -> Floats:
        network = self.network
        leaving = network.ties(sources, leaving=True), source
        arriving = network.ties(targets, leaving=False), target
        # One search per place, from whichever side has fewer.
        if np.count_nonzero(np.bincount(source)) < np.count_nonzero(np.bincount(target)):
            way_m = ways_between(network.graph, *leaving, *arriving, float(limit_m))
        else:
            way_m = ways_between(network.reversed_graph, *arriving, *leaving, float(limit_m))
        shared = np.flatnonzero(sources.edge[source] == targets.edge[target])
        along_m = network.along_one_edge_m(sources[source[shared]], targets[target[shared]])
        way_m[shared] = np.minimum(way_m[shared], along_m)
        return within(way_m, limit_m)


class _StreetSearch:
    """Searches the reversed graph from all targets at once, as far as the sources asked about."""

    def __init__(self, network: Network, targets: Places, limit_m: float, extra_m: Floats) -> None:
        self.network = network
        self.targets = targets
        self.limit_m = limit_m
        self.extra_m = extra_m
        ends, links_m = network.ties(targets, leaving=False)
        self.starts = (ends, links_m + extra_m[:, None])

    def reach(self, sources: Places) -> tuple[Floats, Ints]:
        distance_m, target, _, _ = self._best_ways(sources)
        return distance_m, target

    def _best_ways(self, sources: Places) -> tuple[Floats, Ints, Ints, Ints]:
        """As `best_starts` gives them. A source that stays on its street leaves by the end -1."""
        goals = self.network.ties(sources, leaving=True)
        distance_m, target, side, next_junction = best_starts(
            self.network.reversed_graph, self.starts, goals, float(self.limit_m)
        )
        source, other = np.nonzero(sources.edge[:, None] == self.targets.edge)
        if len(source):
            ways_m = self.network.along_one_edge_m(sources[source], self.targets[other])
            for own, number, way_m in zip(source, other, ways_m + self.extra_m[other], strict=True):
                if way_m < distance_m[own]:
                    distance_m[own] = way_m
                    target[own] = number
                    side[own] = -1
        distance_m = within(distance_m, self.limit_m)
        return distance_m, np.where(np.isfinite(distance_m), target, -1), side, next_junction

    def paths(self, sources: Places) -> list[Floats]:
        _, target, side, next_junction = self._best_ways(sources)
        ways = zip(sources.xy, sources.edge, sources.along_m, target, side, strict=True)
        return [np.vstack([xy, self._path(next_junction, *way)]) for xy, *way in ways]

    def _path(
        self, next_junction: Ints, edge: int, along_m: float, number: int, side: int
    ) -> Floats:
        network = self.network
        last_edge = int(self.targets.edge[number])
        last_m = float(self.targets.along_m[number])
        if side < 0:
            pieces = [network.stretch_points(edge, along_m, last_m)]
        else:
            steps = [network.ends[edge, side]]
            while steps[-1] >= 0:
                steps.append(next_junction[steps[-1]])
            last_side = (-1 - steps.pop()) % 2
            pieces = [
                network.stretch_points(edge, along_m, side * network.length_m[edge]),
                network.arc_points(np.array(steps)),
                network.stretch_points(last_edge, last_side * network.length_m[last_edge], last_m),
            ]
        return np.vstack([*pieces, self.targets.xy[number]])
