"""When the ambulance comes. A distribution is held as its values at evenly spaced ranks."""

from functools import lru_cache

import numpy as np
from scipy import special

from optim.arrays import Floats, Ints, read_only

AMBULANCE_RANKS = (np.arange(400) + 0.5) / 400


@lru_cache(maxsize=8)
def gamma_shape(variation: float) -> Floats:
    """[rank]: a gamma distribution with mean 1 and this coefficient of variation. Read-only."""
    values: Floats = special.gammaincinv(variation**-2, AMBULANCE_RANKS)
    values /= values.mean()
    return read_only(values)


def at_rank(times: Floats, zone: Ints, rank: Floats | float) -> Floats:
    """From `times` as [zone, rank]. `zone` and `rank` broadcast against each other."""
    found: Floats = times[zone, (np.asarray(rank) * times.shape[1]).astype(int)]
    return found


def coarsened(times: Floats, count: int) -> Floats:
    """[zone, count]: the means of equal groups of ranks. A fixed time stays one column."""
    if not np.ptp(times, axis=1).any():
        return times[:, :1]
    means: Floats = times.reshape(len(times), count, -1).mean(axis=2)
    return means
