"""What every router offers, and the one for studies without streets.

Distances are metres, and infinite where there is no way within the limit.
"""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np

from geo.arrays import Bools, Floats, Ints
from geo.projection import distances_m

MAX_OFF_STREET_M = 300.0


@dataclass(frozen=True)
class Places:
    """Points, each tied to the nearest point of the nearest usable street.

    Attributes:
        xy: [place, (x, y)], in metres. The others are [place].
        edge: the street's number in its router's network.
        along_m: from that street's start.
        off_street_m: from the point to the street; infinite beyond MAX_OFF_STREET_M.
    """

    xy: Floats
    edge: Ints
    along_m: Floats
    off_street_m: Floats

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, index: Ints | Bools | slice) -> "Places":
        return Places(*(getattr(self, column.name)[index] for column in fields(self)))

    def __setitem__(self, index: Ints | Bools, places: "Places") -> None:
        # The last column says whether a place is tied yet, so another thread must see it last.
        for column in fields(self):
            getattr(self, column.name)[index] = getattr(places, column.name)

    @property
    def stranded(self) -> Bools:
        return np.isinf(self.off_street_m)

    @property
    def walked_m(self) -> Floats:
        """Between door and street; 0 for the stranded, who have no way in any case."""
        return np.where(self.stranded, 0, self.off_street_m)


class Search(Protocol):
    """The ways from anywhere to the best of some targets, each with its own extra distance."""

    def reach(self, sources: Places) -> tuple[Floats, Ints]:
        """[source]: the distance with the extra included, and the best target's number or -1."""

    def paths(self, sources: Places) -> list[Floats]:
        """Each source's way, as rows of (x, y). All must have one."""


class Router(Hashable, Protocol):
    """Finds ways by one travel mode."""

    @property
    def least_detour(self) -> float:
        """No way is shorter than this times the straight line."""

    def snap(self, xy: Floats) -> Places:
        """Ties points of [point, (x, y)] to its streets."""

    def search(self, targets: Places, limit_m: float, extra_m: Floats | None = None) -> Search:
        """The ways to the best of the `targets`. `extra_m` is [target], and is added to the way."""

    def between(
        self, sources: Places, targets: Places, source: Ints, target: Ints, limit_m: float
    ) -> Floats:
        """[pair]: the way from `sources[source[pair]]` to `targets[target[pair]]`."""


def within(distance_m: Floats, limit_m: float | Floats) -> Floats:
    """The same distances, with infinity for those over the limit."""
    return np.where(distance_m <= limit_m, distance_m, np.inf)


@dataclass(frozen=True)
class WalkedEnds:
    """A router's searches, with each metre between door and street counted `walk_factor` times."""

    router: Router
    walk_factor: float

    def added_m(self, places: Places) -> Floats:
        """[place]: how many metres more its walk counts for than it has."""
        return (self.walk_factor - 1) * places.walked_m

    def search(self, targets: Places, limit_m: float, extra_m: Floats | float = 0) -> Search:
        found = self.router.search(targets, limit_m, extra_m + self.added_m(targets))
        return _WalkedSearch(self, found, limit_m)


@dataclass(frozen=True)
class _WalkedSearch:
    ends: WalkedEnds
    search: Search
    limit_m: float

    def reach(self, sources: Places) -> tuple[Floats, Ints]:
        way_m, target = self.search.reach(sources)
        way_m = within(way_m + self.ends.added_m(sources), self.limit_m)
        return way_m, np.where(np.isfinite(way_m), target, -1)

    def paths(self, sources: Places) -> list[Floats]:
        return self.search.paths(sources)


@dataclass(frozen=True)
class StraightLines:
    """The router of a study without streets. A way is `detour` times the distance."""

    detour: float

    @property
    def least_detour(self) -> float:
        return float(self.detour)

    def snap(self, xy: Floats) -> Places:
        return Places(xy, np.zeros(len(xy), dtype=int), np.zeros(len(xy)), np.zeros(len(xy)))

    def search(self, targets: Places, limit_m: float, extra_m: Floats | None = None) -> Search:
        extra_m = np.zeros(len(targets)) if extra_m is None else extra_m
        return _StraightSearch(targets.xy, self.detour, limit_m, extra_m)

    def between(
        self, sources: Places, targets: Places, source: Ints, target: Ints, limit_m: float
    ) -> Floats:
        return within(distances_m(sources.xy[source], targets.xy[target]) * self.detour, limit_m)


@dataclass(frozen=True)
class _StraightSearch:
    xy: Floats
    detour: float
    limit_m: float
    extra_m: Floats

    def reach(self, sources: Places) -> tuple[Floats, Ints]:
        best_m = np.full(len(sources), np.inf)
        best = np.full(len(sources), -1)
        for target, (xy, extra_m) in enumerate(zip(self.xy, self.extra_m, strict=True)):
            way_m = within(distances_m(sources.xy, xy) * self.detour + extra_m, self.limit_m)
            best[way_m < best_m] = target
            best_m = np.minimum(best_m, way_m)
        return best_m, best

    def paths(self, sources: Places) -> list[Floats]:
        return list(np.stack([sources.xy, self.xy[self.reach(sources)[1]]], axis=1))
