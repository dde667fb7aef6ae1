"""The time between incidents: the best-fitting distribution by the Kolmogorov-Smirnov statistic."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats

FAMILIES = {
    "exponential": "expon",
    "gamma": "gamma",
    "Weibull": "weibull_min",
    "lognormal": "lognorm",
}
LEAST_INTERVALS = 20


@dataclass(frozen=True)
class IntervalFit:
    """A distribution of the hours between incidents: one of FAMILIES, with SciPy's arguments."""

    family: str
    arguments: tuple[float, ...]
    ks_statistic: float | None  # None where nothing was fitted

    @classmethod
    def at_random(cls, per_year: float) -> "IntervalFit":
        """Of a Poisson process with so many incidents a year."""
        return cls("exponential", (0.0, 8766 / per_year), None)

    @classmethod
    def best(cls, intervals_h: Floats) -> "IntervalFit":
        """The family that fits these hours between incidents best. They are [interval]."""
        from scipy import stats  # slow to load, and most pages never need it

        fits = []
        for name, attribute in FAMILIES.items():
            family = getattr(stats, attribute)
            arguments = tuple(map(float, family.fit(intervals_h, floc=0)))
            statistic = stats.ks_1samp(intervals_h, family(*arguments).cdf).statistic
            fits.append(cls(name, arguments, float(statistic)))
        return min(fits, key=lambda fit: fit.ks_statistic or 0.0)

    def sample_h(self, count: int, rng: np.random.Generator) -> Floats:
        """[count]: the hours from each incident to the next."""
        if self.ks_statistic is None:
            return rng.exponential(self.arguments[-1], count)
        from scipy import stats

        family = getattr(stats, FAMILIES[self.family])
        hours: Floats = family.rvs(*self.arguments, size=count, random_state=rng)
        return hours
