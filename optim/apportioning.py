"""Whole numbers in proportion to weights."""

import numpy as np

from optim.arrays import Floats, Ints


def apportion(count: int, weights: Floats) -> Ints:
    """Whole numbers that sum to `count`, one for each weight, by the largest remainder.

    If all weights are 0, they count as equal.
    """
    quotas = count * (weights / weights.sum() if weights.sum() > 0 else 1 / len(weights) + weights)
    seats: Ints = quotas.astype(int)
    seats[np.argsort(seats - quotas, kind="stable")[: count - seats.sum()]] += 1
    return seats
