"""Ways between points by several travel modes. Each is routed once and then remembered."""

import threading
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo.arrays import Floats, Ints
from geo.routing import Places, Router, StraightLines

_MOST_REMEMBERED = 1_500_000


@dataclass(frozen=True, eq=False)
class Points:
    """Points in metres. Each is tied to a router's streets when that is first needed."""

    xy: Floats
    _tied: dict[Router, Places] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.xy)

    @classmethod
    def tied(cls, router: Router, places: Places) -> "Points":
        return cls(places.xy, {router: places})

    def places(self, router: Router, needed: Ints) -> Places:
        """All the points, of which at least the `needed` rows are tied."""
        zeros = np.zeros(len(self.xy))
        known = self._tied.setdefault(
            router, Places(self.xy, zeros.astype(int), zeros, zeros + np.nan)
        )
        new = np.flatnonzero(
            np.isnan(known.off_street_m) & (np.bincount(needed, minlength=len(self)) > 0)
        )
        if len(new):
            known[new] = router.snap(self.xy[new])
        return known


class TravelTable:
    """Pairs are known by their coordinates, so a what-if routes only what it moved or added."""

    def __init__(self, routers: tuple[Router, ...], limit_m: float) -> None:
        self.routers, self.limit_m = routers, limit_m
        self._lock = threading.Lock()
        self._keys = pd.Index(np.empty(0, dtype=np.uint64))
        self._ways_m: Floats = np.empty((len(routers), 0), dtype=np.float32)

    def between(self, sources: Points, targets: Points, source: Ints, target: Ints) -> Floats:
        """[mode, pair]: metres from `sources[source[pair]]` to `targets[target[pair]]`."""
        if all(isinstance(router, StraightLines) for router in self.routers):
            return self._route(sources, targets, source, target)
        keys = _mixed(_keys(sources.xy)[source]) + _keys(targets.xy)[target]
        with self._lock:
            if len(self._keys) > _MOST_REMEMBERED:
                self._keys, self._ways_m = self._keys[:0], self._ways_m[:, :0]
            slots = self._keys.get_indexer(keys)
            missing = np.flatnonzero(slots < 0)
            if len(missing):
                number, new_keys = pd.factorize(keys[missing])
                pairs = np.empty(len(new_keys), dtype=int)
                pairs[number], slots[missing] = missing, len(self._keys) + number
                found_m = self._route(sources, targets, source[pairs], target[pairs])
                self._keys = pd.Index(np.append(self._keys.to_numpy(), new_keys))
                self._ways_m = np.hstack([self._ways_m, found_m])
            return np.asarray(self._ways_m.take(slots, axis=1))

    def _route(self, sources: Points, targets: Points, source: Ints, target: Ints) -> Floats:
        ways_m = {
            router: router.between(
                sources.places(router, source),
                targets.places(router, target),
                source,
                target,
                self.limit_m,
            )
            for router in set(self.routers)
        }
        return np.array([ways_m[router] for router in self.routers], dtype=np.float32)


def _keys(xy: Floats) -> NDArray[np.uint64]:
    east, north = np.ascontiguousarray(xy, dtype=np.float64).view(np.uint64).T
    return _mixed(_mixed(east) + north)


def _mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    mixed: NDArray[np.uint64] = pd.util.hash_array(bits)
    return mixed
