"""The time between incidents: the best-fitting distribution by the Kolmogorov-Smirnov statistic."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from optim.arrays import Floats

_FAMILIES = {
    "exponential": stats.expon,
    "gamma": stats.gamma,
    "Weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
}
LEAST_INTERVALS = 20


@dataclass(frozen=True)
class IntervalFit:
    family: str
    arguments: tuple[float, ...]
    ks_statistic: float | None  # None where nothing was fitted

    @classmethod
    def at_random(cls, per_year: float) -> "IntervalFit":
        return cls("exponential", (0.0, 8766 / per_year), None)

    @classmethod
    def best(cls, intervals_h: Floats) -> "IntervalFit":
        fits = []
        for name, family in _FAMILIES.items():
            arguments = tuple(map(float, family.fit(intervals_h, floc=0)))
            statistic = stats.ks_1samp(intervals_h, family(*arguments).cdf).statistic
            fits.append(cls(name, arguments, float(statistic)))
        return min(fits, key=lambda fit: fit.ks_statistic or 0.0)

    def sample_h(self, count: int, rng: np.random.Generator) -> Floats:
        family: Any = _FAMILIES[self.family]
        hours: Floats = family.rvs(*self.arguments, size=count, random_state=rng)
        return hours
