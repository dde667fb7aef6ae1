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
    """The ambulance's time at some ranks of its distribution.

    Args:
        times: [zone, rank], rising along each row.
        zone: of any shape.
        rank: from 0 up to 1. It broadcasts against `zone`.
    """
    found: Floats = times[zone, (np.asarray(rank) * times.shape[1]).astype(int)]
    return found


def coarsened(times: Floats, count: int) -> Floats:
    """From [zone, rank] to [zone, count]: the means of equal groups of ranks.

    Where no zone's time varies, one column is enough, and only one is returned.
    """
    if not np.ptp(times, axis=1).any():
        return times[:, :1]
    means: Floats = times.reshape(len(times), count, -1).mean(axis=2)
    return means
