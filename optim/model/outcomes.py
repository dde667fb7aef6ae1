"""What played incidents came to, and the measures that every page shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.survival import Survival

FIRST_TO_ARRIVE = ("Ambulance", "Volunteer without AED", "Volunteer with AED")
SHARES = (
    *("survival", "without_volunteers", "cpr_in_time", "shock_in_time", "volunteer_shock"),
    *FIRST_TO_ARRIVE,
)
MEASURES = (
    *SHARES,
    "gain",
    "minutes_saved",
    "cpr_min",
    "shock_min",
    "alerts",
    "trips",
    "wasted_trips",
)


@dataclass(frozen=True)
class Outcomes:
    """Minutes from the call, infinite where no such volunteer came. The arrays broadcast."""

    runner_min: Floats
    aed_min: Floats
    pads_min: Floats
    ambulance_min: Floats
    survival_function: Survival
    alerts: Ints | int = 0
    trips: Floats | float = 0.0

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
    def without_volunteers(self) -> Floats:
        return self.survival_function(self.ambulance_min, self.ambulance_min, self.ambulance_min)

    def measures(self, target_min: float) -> Floats:
        """[measure, incident]: each of MEASURES, as the mean over an incident's replays.

        A wasted trip brings neither the first CPR nor the first shock.
        """
        late_min, alone = self.ambulance_min, self.without_volunteers
        ambulance_first = late_min <= self.cpr_min
        runner_first = ~ambulance_first & (self.runner_min <= self.aed_min)
        aed_first, shocked = ~ambulance_first & ~runner_first, self.shock_min < late_min
        found = {
            "survival": self.survival,
            "without_volunteers": alone,
            "cpr_in_time": self.cpr_min <= target_min,
            "shock_in_time": self.shock_min <= target_min,
            "volunteer_shock": shocked,
            **dict(zip(FIRST_TO_ARRIVE, (ambulance_first, runner_first, aed_first), strict=True)),
            "gain": self.survival - alone,
            "minutes_saved": late_min - self.cpr_min,
            "cpr_min": self.cpr_min,
            "shock_min": self.shock_min,
            "alerts": self.alerts,
            "trips": self.trips,
            "wasted_trips": self.trips
            - np.add(runner_first, aed_first | shocked, dtype=np.float32),
        }
        values = np.empty((len(MEASURES), *late_min.shape), np.float32)
        for row, name in enumerate(MEASURES):
            values[row] = found[name]
        means: Floats = values @ np.full(late_min.shape[1], 1 / late_min.shape[1], np.float32)
        return means.astype(float)
