"""Which zones are the worst served."""

import numpy as np

from optim.arrays import Bools, Floats

_WORST_SHARE = 0.2  # of the arrests


def lowest_fifth(survival: Floats, incidents_per_year: Floats) -> Bools:
    """[zone]: those with the lowest survival, until they hold a fifth of the arrests.

    Both arguments are [zone].
    """
    order = np.argsort(survival, kind="stable")
    rates = incidents_per_year[order]
    worst = np.zeros(len(order), dtype=bool)
    worst[order] = rates.cumsum() - rates < _WORST_SHARE * incidents_per_year.sum()
    return np.asarray(worst & (incidents_per_year > 0))
