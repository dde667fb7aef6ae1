"""Simple ways to choose AED sites, which a backtest sets beside ours.

All places are [place, (x, y)] in metres, and all distances are straight lines.
"""

import numpy as np
from scipy.cluster.vq import vq
from scipy.spatial import KDTree

from optim.arrays import Floats

_SAME_SITE_M = 50.0
_ROUNDS = 20


def greedy_covering(
    arrests: Floats, candidates: Floats, standing: Floats, radius_m: float, count: int
) -> Floats:
    """One by one, the candidate with the most arrests in its radius that no AED has in its own."""
    covers = KDTree(candidates).sparse_distance_matrix(
        KDTree(arrests), radius_m, output_type="ndarray"
    )
    is_covered = KDTree(standing).query(arrests)[0] <= radius_m
    chosen: list[int] = []
    for _ in range(min(count, len(candidates))):
        gains = np.bincount(covers["i"], ~is_covered[covers["j"]], len(candidates))
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        is_covered[covers["j"][covers["i"] == chosen[-1]]] = True
    return candidates[chosen]


def busiest_addresses(arrests: Floats, standing: Floats, count: int) -> Floats:
    """Those with the most arrests and no AED yet. Among equals, chance decides."""
    addresses, counts = np.unique(arrests, axis=0, return_counts=True)
    order = np.lexsort((np.random.default_rng(0).random(len(counts)), -counts))
    has_none = KDTree(standing).query(addresses[order])[0] > _SAME_SITE_M
    return np.asarray(addresses[order[has_none][:count]])


def spread_by_population(homes: Floats, standing: Floats, count: int) -> Floats:
    """The homes at the middles of compact groups of homes: k-means, around the AEDs that stand.

    The homes must come in a random order.
    """
    middles = homes[:count]
    for _ in range(_ROUNDS):
        group, _ = vq(homes, np.vstack([middles, standing]))
        sizes = np.bincount(group, minlength=len(middles))[: len(middles), None]
        sums = [np.bincount(group, axis, len(middles))[: len(middles)] for axis in homes.T]
        middles = np.where(sizes > 0, np.transpose(sums) / sizes.clip(1), middles)
    return np.asarray(homes[KDTree(homes).query(middles)[1]])


def moved_to(candidates: Floats, sites: Floats) -> Floats:
    """In turn, each site takes the nearest candidate that is left."""
    left = np.ones(len(candidates), dtype=bool)
    for site in sites[: len(candidates)]:
        left[np.where(left, np.hypot(*(candidates - site).T), np.inf).argmin()] = False
    return candidates[~left]
