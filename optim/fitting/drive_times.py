"""The ambulance's mean time, from the way that it drives.

    minutes = factor[zone] * (delay + pace * km)

Without records, the drive is RAND's formula for fire engines, 0.65 + 1.7 * miles, after an assumed
wait. With records, the delay and pace are their least squares line. A zone's factor is then its
observed over its expected minutes, drawn towards 1 as by so many further calls.
"""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints

LEAST_TIMES = 30
_RAND_START_MIN = 0.65
_RAND_PACE_MIN_KM = 1.7 / 1.609344
_PRIOR_CALLS = 30
_LEAST_DELAY_MIN = 1.0


@dataclass(frozen=True)
class DriveTimes:
    """`zone_factors` is [zone]. `fitted_to` counts the response times, and is 0 for the formula."""

    delay_min: float
    pace_min_km: float
    zone_factors: Floats
    fitted_to: int = 0

    @classmethod
    def by_formula(cls, wait_min: float, zones: int) -> "DriveTimes":
        """`wait_min` is from the call until the crew leaves."""
        return cls(wait_min + _RAND_START_MIN, _RAND_PACE_MIN_KM, np.ones(zones))

    @classmethod
    def fit(cls, km: Floats, minutes: Floats, zone: Ints, zones: int) -> "DriveTimes":
        """All are [call], with zone -1 for none. A longer drive is never quicker."""
        spread = km - km.mean()
        pace = spread @ minutes / (spread @ spread) if spread.any() else 0.0
        steepest = (minutes.mean() - _LEAST_DELAY_MIN) / max(km.mean(), 1e-9)
        pace = float(np.clip(pace, 0, steepest))
        delay_min = float(minutes.mean() - pace * km.mean())
        observed, expected = (
            np.bincount(zone + 1, values, zones + 1)[1:] + _PRIOR_CALLS * minutes.mean()
            for values in (minutes, delay_min + pace * km)
        )
        return cls(delay_min, pace, observed / expected, len(minutes))

    def mean_min(self, km: Floats, zone: Ints) -> Floats:
        """[place], from each one's way and zone."""
        return np.asarray(self.zone_factors[zone] * (self.delay_min + self.pace_min_km * km))
