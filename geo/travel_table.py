"""Ways between points by several travel modes. Each is routed once and then remembered."""

import threading
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo.arrays import Floats, Ints
from geo.routing import Places, Router, StraightLines, within

_MOST_REMEMBERED = 1_500_000


@dataclass(frozen=True, eq=False)
class Points:
    """Points in metres, as [point, (x, y)].

    Each is tied to a router's streets when first needed.
    """

    xy: Floats
    _tied: dict[Router, Places] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.xy)

    @classmethod
    def tied(cls, router: Router, places: Places) -> "Points":
        return cls(places.xy.copy(), {router: places})

    def places(self, router: Router, needed: Ints) -> Places:
        """All the points, of which at least the `needed` rows are tied."""
        if router not in self._tied:
            zeros = np.zeros(len(self.xy))
            untied = Places(self.xy.copy(), zeros.astype(int), zeros, zeros + np.nan)
            self._tied.setdefault(router, untied)  # another thread may have been first
        known = self._tied[router]
        new = np.flatnonzero(
            np.isnan(known.off_street_m) & (np.bincount(needed, minlength=len(self)) > 0)
        )
        if len(new):
            known[new] = router.snap(self.xy[new])
        return known


class TravelTable:
    """Pairs are known by their coordinates, so a what-if routes only what it moved or added."""

    def __init__(self, routers: tuple[Router, ...], limit_m: float) -> None:
        self.routers = routers
        self.limit_m = limit_m
        self._lock = threading.Lock()
        self._keys = pd.Index(np.empty(0, dtype=np.uint64))
        self._ways_m: Floats = np.empty((2, len(routers), 0), dtype=np.float32)

    def between(
        self,
        sources: Points,
        targets: Points,
        source: Ints,
        target: Ints,
        walk_factors: tuple[float, ...],
    ) -> Floats:
        """[mode, pair]: metres from `sources[source[pair]]` to `targets[target[pair]]`.

        Those between door and street count `walk_factors` [mode] times. That changes no route, so
        a new speed needs no new search.
        """
        ways_m, walked_m = self._recall(sources, targets, source, target)
        ways_m += (np.array(walk_factors, np.float32)[:, None] - 1) * walked_m
        return within(ways_m, self.limit_m)

    def _recall(self, sources: Points, targets: Points, source: Ints, target: Ints) -> Floats:
        """[(the way, its part off the street), mode, pair]"""
        if all(isinstance(router, StraightLines) for router in self.routers):
            return self._route(sources, targets, source, target)
        keys = _mixed(_keys(sources.xy))[source] + _keys(targets.xy)[target]
        with self._lock:
            if len(self._keys) > _MOST_REMEMBERED:
                self._keys = self._keys[:0]
                self._ways_m = self._ways_m[..., :0]
            slots = self._keys.get_indexer(keys)
            missing = np.flatnonzero(slots < 0)
            if len(missing):
                number, new_keys = pd.factorize(keys[missing])
                pairs = np.empty(len(new_keys), dtype=int)
                pairs[number] = missing
                slots[missing] = len(self._keys) + number
                found_m = self._route(sources, targets, source[pairs], target[pairs])
                self._keys = pd.Index(np.append(self._keys.to_numpy(), new_keys))
                self._ways_m = np.concatenate([self._ways_m, found_m], axis=2)
            return np.asarray(self._ways_m.take(slots, axis=2))

    def _route(self, sources: Points, targets: Points, source: Ints, target: Ints) -> Floats:
        found = np.empty((2, len(self.routers), len(source)), dtype=np.float32)
        for router in set(self.routers):
            starts = sources.places(router, source)
            ends = targets.places(router, target)
            modes = [router == other for other in self.routers]
            found[0, modes] = router.between(starts, ends, source, target, self.limit_m)
            found[1, modes] = starts.walked_m[source] + ends.walked_m[target]
        return found


def _keys(xy: Floats) -> NDArray[np.uint64]:
    east, north = np.ascontiguousarray(xy, dtype=np.float64).view(np.uint64).T
    return _mixed(_mixed(east) + north)


def _mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    mixed: NDArray[np.uint64] = pd.util.hash_array(bits)
    return mixed
