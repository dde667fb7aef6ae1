"""Random numbers that belong to an incident and a person, whatever else a run contains.

A generator's stream shifts as soon as a radius takes in one more volunteer. Hashing the names of
things instead gives every strategy and scenario the same luck.
"""

from enum import IntEnum, auto

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optim.arrays import Floats


class DrawKind(IntEnum):
    PRESENCE = auto()
    ACCEPTANCE = auto()
    ACT = auto()
    VIEW_DELAY = auto()
    MODE = auto()
    MODE_DELAY = auto()
    SPEED = auto()
    FOOTFALL = auto()
    FOOTFALL_NOISE = auto()


def combine(keys: ArrayLike, more: ArrayLike) -> NDArray[np.uint64]:
    """A new key for each pair, by the SplitMix64 mixing function."""
    first, second = (np.atleast_1d(part).astype(np.uint64) for part in (keys, more))
    bits = first + (second + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def uniform(keys: ArrayLike, luck: DrawKind) -> Floats:
    """Strictly between 0 and 1."""
    return ((combine(keys, int(luck)) >> np.uint64(12)) + 0.5) / 2.0**52
