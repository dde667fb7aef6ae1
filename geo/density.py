"""A Gaussian kernel density of past incidents, with a cross-validated bandwidth."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from geo.arrays import Floats, Ints

_BANDWIDTHS_M = np.geomspace(20, 5000, 25)
_MOST_HELD_OUT = 600
_MOST_KERNELS = 20_000
# A lone far incident would otherwise dictate the bandwidth.
_BACKGROUND_SHARE = 0.01


@dataclass(frozen=True)
class KernelDensity:
    """A kernel around each past incident. `xy` is [incident, (x, y)], in metres."""

    xy: Floats
    bandwidth_m: float

    @classmethod
    def fit(cls, xy: Floats) -> "KernelDensity":
        """With the bandwidth that best foretells held-out places.

        Whole locations are held out in turn, as real histories repeat coordinates. Holding out
        single incidents would leave a twin behind, and the best bandwidth would be zero.
        """
        rng = np.random.default_rng(0)
        locations, counts = np.unique(
            rng.permutation(xy)[:_MOST_KERNELS], axis=0, return_counts=True
        )
        if len(locations) < 2:
            return cls(xy, float(np.median(_BANDWIDTHS_M)))
        held_out = rng.permutation(len(locations))[:_MOST_HELD_OUT]
        squares = cdist(locations[held_out], locations, "sqeuclidean")
        squares[np.arange(len(held_out)), held_out] = np.inf
        others = counts.sum() - counts[held_out]
        scores = [
            _log_density(_kernels(squares, width_m) @ counts / others, xy).mean()
            for width_m in _BANDWIDTHS_M
        ]
        return cls(xy, float(_BANDWIDTHS_M[np.argmax(scores)]))

    def sample_around(self, centres: Ints, rng: np.random.Generator) -> Floats:
        """[centre, (x, y)]: one point from the kernel of each past incident with these numbers."""
        return self.xy[centres] + rng.normal(0, self.bandwidth_m, (len(centres), 2))


def _kernels(squares: Floats, bandwidth_m: float) -> Floats:
    # Far tails are cut, as exp() crawls where it underflows.
    exponents = np.maximum(-squares / (2 * bandwidth_m**2), -60)
    return np.asarray(np.exp(exponents) / (2 * np.pi * bandwidth_m**2))


def _log_density(density: Floats, xy: Floats) -> Floats:
    extent_m2 = (np.ptp(xy, axis=0) + 1000).prod()
    logs: Floats = np.log((1 - _BACKGROUND_SHARE) * density + _BACKGROUND_SHARE / extent_m2)
    return logs
