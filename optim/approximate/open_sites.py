"""What a plan of sites gains, where each incident takes its best open site.

`gains` is [incident, site]. `sites` is [site], and true for the open ones.
"""

import numpy as np
from scipy.sparse import csc_array

from optim.arrays import Bools, Floats


def value_of(gains: csc_array, sites: Bools) -> float:
    """A plan's gain, summed over the incidents."""
    return float(best_per_incident(gains, sites).sum())


def best_per_incident(gains: csc_array, sites: Bools) -> Floats:
    """[incident]: the gain from its best open site."""
    chosen = gains[:, np.flatnonzero(sites)]
    best = np.zeros(gains.shape[0])
    np.maximum.at(best, chosen.indices, chosen.data)
    return best
