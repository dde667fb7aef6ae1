"""What the programme does besides handing out tasks: when it alerts, and when it withdraws."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Bools, Floats, Ints

AtOnce = Literal["never", "outer", "count"]
Retract = Literal[AtOnce, "waves"]
AT_ONCE_RULES: tuple[AtOnce, ...] = ("never", "outer", "count")  # those of the rings paper
RETRACT_RULES: tuple[Retract, ...] = (*AT_ONCE_RULES, "waves")
EVERYONE = 30_000  # as a wave's size, or a stop count


@dataclass(frozen=True)
class AlertDelay:
    """From the call until phones ring: uniform, and the same for everyone at one incident."""

    mean_min: float = 0.0
    spread_min: float = 0.0

    def quantile_min(self, rank: Floats) -> Floats:
        """The delay at ranks from 0 to 1, of any shape."""
        return self.mean_min + min(self.spread_min, self.mean_min) * (2 * rank - 1)


@dataclass(frozen=True)
class AlertScope:
    """Which calls set off an alert. A false alarm costs as many trips, and saves nobody."""

    alerted_share: float = 1.0  # of a study's incidents
    false_alarms: float = 0.0  # for each of those that is alerted

    @property
    def call_outs(self) -> float:
        """How often an alert goes out for each incident of the study, false alarms included."""
        return self.alerted_share * (1 + self.false_alarms)


class ZoneRule(NamedTuple):
    """How one zone alerts. A number is 0 where the rule has no use for it."""

    rule: Retract
    stop_after: int = 0
    wave_size: int = 0

    @classmethod
    def of(cls, rule_or_wave_size: AtOnce | int, stop_after: int) -> "ZoneRule":
        """From a rule that alerts all at once, or from the number of people in a wave."""
        if isinstance(rule_or_wave_size, int):
            return cls("waves", stop_after, rule_or_wave_size)
        return cls(rule_or_wave_size, stop_after if rule_or_wave_size == "count" else 0)


@dataclass(frozen=True, eq=False)
class Waves:
    """`size` people are alerted at once, and as many again after each interval.

    Whoever rejects is replaced at once by the next in the queue. No alert is sent after
    `last_min`. The form is that of van den Berg, Henderson, Li, Dicker and Jagtenberg (2026).
    """

    size: Ints | int  # one, or one per incident
    interval_min: float
    last_min: float

    def planned_min(self, count: int, incidents: Ints) -> Floats:
        """[place in the queue, incident, 1]: when each is alerted if nobody replies."""
        place = np.arange(count)[:, None, None]
        return np.asarray(place // _of(self.size, incidents) * self.interval_min)

    def numbered(self, places: Ints) -> tuple[Ints, Floats]:
        """For these places in one incident's queue: their wave, and its minute if nobody replies.

        Waves count from 1. Someone who is alerted only in place of another has 0.
        """
        due_min = self.planned_min(len(places), np.zeros(1, int))[places, 0, 0]
        wave = np.where(due_min <= self.last_min, np.rint(due_min / self.interval_min) + 1, 0)
        return wave.astype(int), due_min

    def sent_min(self, rejects_after_min: Floats, incidents: Ints) -> Floats:
        """When each alert is due, or infinite for never. Both are [place, incident, replay].

        `rejects_after_min` runs from someone's own alert, and is infinite if they do not reject.
        """
        due_min = np.empty_like(rejects_after_min)
        due_min[:] = self.planned_min(len(due_min), incidents)
        for place in range(len(due_min) - 1):
            # A rejection is one more moment at which an alert is due. This sorts it in.
            later_min = np.maximum(due_min[place:-1], due_min[place] + rejects_after_min[place])
            np.minimum(due_min[place + 1 :], later_min, out=due_min[place + 1 :])
        return np.where(due_min <= self.last_min + 1e-6, due_min, np.inf)


@dataclass(frozen=True)
class AlertRule:
    """When alerts go out, and when open ones are withdrawn. Each array is [incident].

    The rule `waves` stops at a count, and sends its alerts as `waves` says.
    """

    rule: Retract | NDArray[np.str_] = "never"
    ring_width_m: float = 200.0
    stop_after: Ints | int = 1
    waves: Waves | None = None

    @property
    def withdraws(self) -> bool:
        return bool(np.any(self.rule != "never"))

    def most_trips(self, incidents: Ints) -> Ints:
        """[incident, 1] or one for all: after how many acceptances the alerts stop.

        `incidents` holds their numbers in this rule's own arrays.
        """
        rule = _of(self.rule, incidents)
        stops = (rule == "count") | (rule == "waves")
        return np.where(stops, _of(self.stop_after, incidents), EVERYONE)

    def setting_off(self, accepts: Bools, distance_m: Floats, incidents: Ints) -> Bools:
        """Those who accept before their alert is withdrawn.

        The arrays are [turn, incident, replay], where those who accept come first, in the order
        in which they do.
        """
        goes = accepts & (np.arange(len(accepts))[:, None, None] < self.most_trips(incidents))
        if np.any(outer := _of(self.rule, incidents) == "outer"):
            ring = np.where(outer, np.floor(distance_m / self.ring_width_m), 0)
            goes &= ring <= np.minimum.accumulate(ring, axis=0)
        return np.asarray(goes)


def _of(values: object, incidents: Ints) -> NDArray[Any]:
    """One value for all, or else [incident, 1]."""
    array = np.asarray(values)
    return array[incidents, None] if array.ndim else array
