"""A zone's choices of radius and stop count, and what each is worth."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.policy import AlertScope, Retract


@dataclass(frozen=True)
class RadiusOptions:
    """Option 0 is no alert. The radii follow, under `count` each with every stop count."""

    radii_m: tuple[float, ...]  # rising, and above 0
    max_stop_after: int

    def listed(self, rule: Retract) -> tuple[Floats, Ints]:
        """[option]: the radius, and the stop count or 0 for none."""
        stops = np.arange(1, self.max_stop_after + 1) if rule == "count" else np.array([0])
        radii_m = np.repeat(np.array(self.radii_m, dtype=float), len(stops))
        return np.append(0.0, radii_m), np.append(0, np.tile(stops, len(self.radii_m)))

    def index(self, rule: Retract, radius_m: Floats, stop_after: Ints) -> Ints:
        number = np.searchsorted((0, *self.radii_m), radius_m)
        if rule != "count":
            return number
        return np.where(number > 0, (number - 1) * self.max_stop_after + stop_after, 0)


@dataclass(frozen=True, eq=False)
class OptionValues:
    """Per incident of the study, as [zone, option]. Each depends on its own zone's option alone."""

    minutes_saved: Floats
    gain: Floats  # survival, over that without volunteers
    trips: Floats
    alerts: Floats
    without_volunteers: Floats  # [zone]

    @classmethod
    def of_alerted(
        cls,
        scope: AlertScope,
        minutes_saved: Floats,
        gain: Floats,
        trips: Floats,
        alerts: Floats,
        without_volunteers: Floats,
    ) -> "OptionValues":
        """From the figures of an incident that gets an alert."""
        alerted, call_outs = scope.alerted_share, scope.call_outs
        return cls(
            alerted * minutes_saved,
            alerted * gain,
            call_outs * trips,
            call_outs * alerts,
            without_volunteers,
        )
