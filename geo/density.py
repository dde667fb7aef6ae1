"""Where the next incident falls: at a past address, or by a Gaussian kernel around one.

With `n` past incidents, of which `k` were at some address, the next one is at that very address
with the chance `(k - discount) / n`. What the discount leaves is spread by one kernel for each
address. This is the rule of a Pitman-Yor process, which trusts an address that has recurred far
more than one that was seen once.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from geo.arrays import Floats, Ints

_BANDWIDTHS_M = np.geomspace(20, 5000, 25)
_DISCOUNTS = np.linspace(0.01, 1, 100)
_MOST_HELD_OUT = 600
_MOST_KERNELS = 20_000
# A lone far incident would otherwise dictate the bandwidth.
_BACKGROUND_SHARE = 0.01


@dataclass(frozen=True)
class KernelDensity:
    """Of some past incidents.

    Attributes:
        xy: [incident, (x, y)], in metres.
        kernels: the numbers of the incidents that have a kernel around them.
        recurring: [incident], the chance that one which follows it is at its very address.
    """

    xy: Floats
    bandwidth_m: float
    kernels: Ints
    recurring: Floats

    @classmethod
    def fit(cls, xy: Floats) -> "KernelDensity":
        """For a history in which no address is known to recur.

        The bandwidth is that which best foretells held-out places. Whole locations are held out
        in turn, as a twin that was left behind would make the best bandwidth zero.
        """
        rng = np.random.default_rng(0)
        locations, counts = np.unique(
            rng.permutation(xy)[:_MOST_KERNELS], axis=0, return_counts=True
        )
        held_out = rng.permutation(len(locations))[:_MOST_HELD_OUT]
        weights = counts * (held_out[:, None] != np.arange(len(locations)))
        bandwidth_m = _best_bandwidth_m(locations[held_out], locations, weights, xy)
        return cls(xy, bandwidth_m, np.arange(len(xy)), np.zeros(len(xy)))

    @classmethod
    def fit_to_later_ones(cls, xy: Floats, address: Ints, day: Floats) -> "KernelDensity":
        """With the discount and bandwidth that best foretell the later half of the incidents.

        Each of those is foretold from all before it. An address counts once a day.

        Args:
            xy: [incident, (x, y)], in metres.
            address: [incident], a number that those at one address share.
            day: [incident], from any start. NaN counts as the earliest.
        """
        history = pd.DataFrame({"address": address, "day": day})
        arrests = history.drop_duplicates().sort_values("day", kind="stable", na_position="first")
        rows = arrests.index.to_numpy()
        seen_before = arrests.groupby("address").cumcount().to_numpy()
        is_later = np.arange(len(rows)) >= len(rows) // 2
        is_new = seen_before == 0

        recurrences = np.log((seen_before[is_later & ~is_new, None] - _DISCOUNTS).clip(1e-9))
        likelihood = recurrences.sum(axis=0) + (is_later & is_new).sum() * np.log(_DISCOUNTS)
        discount = _DISCOUNTS[likelihood.argmax()]

        rng = np.random.default_rng(0)
        held_out = rng.permutation(np.flatnonzero(is_later & is_new))[:_MOST_HELD_OUT]
        known = rng.permutation(np.flatnonzero(is_new))[:_MOST_KERNELS]
        is_earlier = (known < held_out[:, None]).astype(int)
        bandwidth_m = _best_bandwidth_m(xy[rows[held_out]], xy[rows[known]], is_earlier, xy)
        at_address = np.bincount(arrests["address"])[address]
        return cls(xy, bandwidth_m, np.sort(rows[is_new]), 1 - discount / at_address)

    def sample_around(self, centres: Ints, rng: np.random.Generator) -> Floats:
        """[centre, (x, y)]: one point from the kernel of each past incident with these numbers."""
        return self.xy[centres] + rng.normal(0, self.bandwidth_m, (len(centres), 2))


def _best_bandwidth_m(held_out: Floats, centres: Floats, weights: Ints, xy: Floats) -> float:
    """`weights` is [held out, centre]: what each kernel counts for in foretelling each place."""
    totals = weights.sum(axis=1)
    if not totals.any():
        return float(np.median(_BANDWIDTHS_M))
    squares = cdist(held_out, centres, "sqeuclidean")
    densities = (
        np.einsum("hc,hc->h", _kernels(squares, width_m), weights) / totals.clip(1)
        for width_m in _BANDWIDTHS_M
    )
    scores = [_log_density(density, xy).mean() for density in densities]
    return float(_BANDWIDTHS_M[np.argmax(scores)])


def _kernels(squares: Floats, bandwidth_m: float) -> Floats:
    # Far tails are cut, as exp() crawls where it underflows.
    exponents = np.maximum(-squares / (2 * bandwidth_m**2), -60)
    return np.asarray(np.exp(exponents) / (2 * np.pi * bandwidth_m**2))


def _log_density(density: Floats, xy: Floats) -> Floats:
    extent_m2 = (np.ptp(xy, axis=0) + 1000).prod()
    logs: Floats = np.log((1 - _BACKGROUND_SHARE) * density + _BACKGROUND_SHARE / extent_m2)
    return logs
