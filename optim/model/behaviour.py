"""How a volunteer responds: delays, availability, travel mode and speed.

The defaults are Tables 4 and 5 of Dellaert, Schlicher, Hillenaar and Jagtenberg. The ring model
integrates over these distributions and the simulation draws from them.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

from optim.arrays import Floats, Ints

MODES = ("foot", "bike", "car")
BAND_M = 200.0
# Per band of distance. Beyond the last band its shares continue.
_MODE_SHARES = np.array(
    [(0.8, 0.2, 0.0), (0.4, 0.5, 0.1), (0.2, 0.6, 0.2), (0.05, 0.6, 0.35), (0.0, 0.5, 0.5)]
)
_SPEED_RANGES_KM_H = ((3.6, 6.0), (12.0, 20.0), (20.0, 40.0))
_VIEW_SUCCESSES = 2
_MODE_SUCCESSES = (2, 3, 3)


@dataclass(frozen=True)
class Response:
    availability: float = 0.25
    availability_decay: float = 0.9
    alert_delay_s: float = 90.0
    alert_delay_spread_s: float = 30.0
    view_delay_s: float = 30.0
    mode_delay_s: tuple[float, float, float] = (30.0, 90.0, 135.0)

    def availability_at(self, distance_m: Floats) -> Floats:
        return self.availability * self.availability_decay ** (distance_m // BAND_M)

    def mode_shares_at(self, distance_m: Floats) -> Floats:
        shares: Floats = _MODE_SHARES[np.minimum(distance_m // BAND_M, 4).astype(int)]
        return shares

    def mode_at(self, distance_m: Floats, rank: Floats) -> Ints:
        below = self.mode_shares_at(distance_m).cumsum(axis=1)[:, :-1]
        modes: Ints = (rank[:, None] >= below).sum(axis=1)
        return modes

    def speed_range_m_s(self, mode: int) -> tuple[float, float]:
        slow, fast = _SPEED_RANGES_KM_H[mode]
        return slow / 3.6, fast / 3.6

    def mode_delay_shape(self, mode: int) -> tuple[int, float]:
        return _negative_binomial(_MODE_SUCCESSES[mode], self.mode_delay_s[mode])

    def alert_delay_quantile_s(self, rank: Floats) -> Floats:
        spread_s = min(self.alert_delay_spread_s, self.alert_delay_s)
        return self.alert_delay_s + spread_s * (2 * rank - 1)

    def view_delay_quantile_s(self, rank: Floats) -> Floats:
        return _quantile_s(_negative_binomial(_VIEW_SUCCESSES, self.view_delay_s), rank)

    def mode_delay_quantile_s(self, mode: int, rank: Floats) -> Floats:
        return _quantile_s(self.mode_delay_shape(mode), rank)


def _negative_binomial(successes: int, mean_s: float) -> tuple[int, float]:
    return successes, successes / (successes + mean_s)


def _quantile_s(shape: tuple[int, float], rank: Floats) -> Floats:
    """Whole seconds spread over their own width, so that no two volunteers tie."""
    cdf = _cdf(shape)
    return np.asarray(np.interp(rank, cdf, np.arange(len(cdf)) - 0.5).clip(0))


@lru_cache(maxsize=32)
def _cdf(shape: tuple[int, float]) -> Floats:
    last_s = stats.nbinom.ppf(1 - 1e-9, *shape)
    cdf: Floats = stats.nbinom.cdf(np.arange(-1, last_s + 1), *shape)
    return cdf
