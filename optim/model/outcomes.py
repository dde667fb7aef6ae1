"""What simulated incidents came to, and estimates with their 95% intervals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from optim.arrays import Bools, Floats, Ints
from optim.model.survival import Survival

FIRST_TO_ARRIVE = ("Ambulance", "Volunteer without AED", "Volunteer with AED")


@dataclass(frozen=True)
class Outcomes:
    """Per incident, in minutes from the call; infinite where no such volunteer came."""

    runner_min: Floats
    aed_min: Floats
    pads_min: Floats
    ambulance_min: Floats
    survival_function: Survival

    @cached_property
    def cpr_min(self) -> Floats:
        return np.minimum(np.minimum(self.runner_min, self.aed_min), self.ambulance_min)

    @cached_property
    def shock_min(self) -> Floats:
        return np.minimum(self.aed_min + self.pads_min, self.ambulance_min)

    @cached_property
    def survival(self) -> Floats:
        return self.survival_function(self.cpr_min, self.shock_min, self.ambulance_min)

    @property
    def ambulance_only_survival(self) -> Floats:
        return self.survival_function(self.ambulance_min, self.ambulance_min, self.ambulance_min)

    @property
    def first(self) -> Ints:
        """An index into FIRST_TO_ARRIVE."""
        first: Ints = np.argmin([self.ambulance_min, self.runner_min, self.aed_min], axis=0)
        return first


@dataclass(frozen=True)
class Estimate:
    mean: float
    low: float
    high: float

    @classmethod
    def from_sums(cls, count: float, total: float, squares: float) -> "Estimate":
        mean = total / count
        variance = max(0.0, squares - total * mean) / max(count - 1, 1)
        margin = stats.t.ppf(0.975, max(count - 1, 1)) * np.sqrt(variance / count)
        return cls(float(mean), float(mean - margin), float(mean + margin))

    @classmethod
    def of(cls, values: Floats | Bools) -> "Estimate":
        numbers = values.astype(float)
        return cls.from_sums(len(numbers), float(numbers.sum()), float(numbers @ numbers))

    @property
    def margin(self) -> float:
        return self.high - self.mean

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.mean * factor, self.low * factor, self.high * factor)

    def as_share(self) -> "Estimate":
        return Estimate(self.mean, max(0.0, self.low), min(1.0, self.high))
