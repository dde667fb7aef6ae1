"""What the programme does besides handing out tasks: when it alerts, and when it withdraws."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from optim.arrays import Bools, Floats, Ints

Retract = Literal["never", "outer", "count"]
RETRACT_RULES: tuple[Retract, ...] = ("never", "outer", "count")


@dataclass(frozen=True)
class AlertDelay:
    """From the call until phones ring: uniform, and the same for everyone at one incident."""

    mean_min: float = 0.0
    spread_min: float = 0.0

    def quantile_min(self, rank: Floats) -> Floats:
        return self.mean_min + min(self.spread_min, self.mean_min) * (2 * rank - 1)


@dataclass(frozen=True)
class AlertScope:
    """Which calls set off an alert. A false alarm costs as many trips, and saves nobody."""

    alerted_share: float = 1.0  # of a study's incidents
    false_alarms: float = 0.0  # for each of those that is alerted

    @property
    def call_outs(self) -> float:
        """For each incident of the study."""
        return self.alerted_share * (1 + self.false_alarms)


@dataclass(frozen=True)
class Retraction:
    """When open alerts are withdrawn. `stop_after` is one count, or one per incident."""

    rule: Retract = "never"
    ring_width_m: float = 200.0
    stop_after: Ints | int = 1

    def setting_off(self, accepts: Bools, distance_m: Floats, incidents: Ints) -> Bools:
        """Those who accept before their alert is withdrawn.

        The arrays are [turn, incident, replay], where turns follow the order of replying.
        `incidents` picks this part's rows of `stop_after`.
        """
        if self.rule == "count":
            counts = self.stop_after
            allowed = counts if isinstance(counts, int) else counts[incidents, None]
            return np.asarray(accepts & (accepts.cumsum(axis=0, dtype=np.int16) <= allowed))
        if self.rule == "outer":
            ring = np.where(accepts, np.floor(distance_m / self.ring_width_m), np.inf)
            return np.asarray(accepts & (ring <= np.minimum.accumulate(ring, axis=0)))
        return accepts
