"""What played incidents came to, and the measures that every page shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optim.arrays import Bools, Floats
from optim.model.responder_times import ResponderTimes

FIRST_TO_ARRIVE = ("ambulance_first", "runner_first", "aed_first", "first_responder_first")
SHARES = (
    *("survival", "without_volunteers", "cpr_in_time", "shock_in_time"),
    *("unaided_cpr_in_time", "unaided_shock_in_time"),
    *("volunteer_shock", "bystander_shock", "first_responder_shock", *FIRST_TO_ARRIVE),
    *("someone_accepts", "ahead"),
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
    "ahead_min",
)


@dataclass(frozen=True)
class Outcomes:
    """How arrests that get an alert went. The arrays broadcast, mostly as [incident, replay]."""

    responder_times: ResponderTimes
    runner_min: Floats  # from the alert to the street; infinite where no such volunteer came
    aed_min: Floats
    alerts: Floats | float = 0.0
    trips: Floats | float = 0.0

    @cached_property
    def first_min(self) -> Floats:
        """From the alert until the first volunteer is in the street, with or without an AED."""
        return np.minimum(self.runner_min, self.aed_min)

    @cached_property
    def cpr_min(self) -> Floats:
        """From the call until anyone starts CPR."""
        return self.responder_times.cpr_min(self.first_min)

    @cached_property
    def shock_min(self) -> Floats:
        """From the call until anyone gives a shock."""
        return self.responder_times.shock_min(self.first_min, self.aed_min)

    @cached_property
    def minutes_saved(self) -> Floats:
        """By which the first volunteer is ahead of the first crew, or else 0."""
        return self.responder_times.minutes_saved(self.first_min)

    @cached_property
    def survival(self) -> Floats:
        return self.responder_times.model.survival(
            self.cpr_min, self.shock_min, self.responder_times.ambulance_min
        )

    @property
    def gain(self) -> Floats:
        """The chance of survival, less that without volunteers."""
        return self.survival - self.responder_times.unaided_survival

    def in_time(self, target_min: float) -> tuple[Floats, Floats]:
        """The chances of CPR and of a shock within the target, alerted or not."""
        responder_times = self.responder_times
        alerted = np.float32(self.responder_times.model.scope.alerted_share)

        def of_all(helped: Bools, unaided: Bools) -> Floats:
            return np.asarray(unaided + alerted * (helped & ~unaided))

        return (
            of_all(self.cpr_min <= target_min, responder_times.unaided_cpr_min <= target_min),
            of_all(self.shock_min <= target_min, responder_times.unaided_shock_min <= target_min),
        )

    def measures(self, target_min: float) -> Floats:
        """[measure, incident]: each of MEASURES, as the mean over an incident's replays.

        Who accepts, who is first or ahead, who shocks and the times are of alerted arrests. The
        rest are per incident of the study, alerted or not, with false alarms in the alerts and
        trips. A trip is wasted unless it comes before all other volunteers and crews, or brings
        the first shock.
        A first responder is any crew but the ambulance. A drone's AED counts for whoever uses it.
        """
        responder_times = self.responder_times
        scope = self.responder_times.model.scope
        ahead = self.minutes_saved > 0
        shocked = self.shock_min < responder_times.unaided_shock_min
        runner_first = ahead & (self.runner_min <= self.aed_min)
        aed_first = ahead & ~runner_first
        other_crew = responder_times.first_crew_min < responder_times.ambulance_min
        by_a_crew = self.shock_min >= responder_times.crew_shock_min
        other_shock = responder_times.first_crew_defibrillator_min < responder_times.ambulance_min
        first = (~ahead & ~other_crew, runner_first, aed_first, ~ahead & other_crew)
        gain = scope.alerted_share * self.gain
        trips = scope.call_outs * self.trips
        useful = np.add(runner_first, aed_first | shocked, dtype=np.float32)
        found = {
            "survival": responder_times.unaided_survival + gain,
            "without_volunteers": responder_times.unaided_survival,
            **dict(zip(("cpr_in_time", "shock_in_time"), self.in_time(target_min), strict=True)),
            "unaided_cpr_in_time": responder_times.unaided_cpr_min <= target_min,
            "unaided_shock_in_time": responder_times.unaided_shock_min <= target_min,
            "volunteer_shock": shocked,
            "bystander_shock": ~shocked & ~by_a_crew,
            "first_responder_shock": by_a_crew & other_shock,
            **dict(zip(FIRST_TO_ARRIVE, first, strict=True)),
            "someone_accepts": np.greater(self.trips, 0),
            "ahead": ahead,
            "ahead_min": self.minutes_saved,
            "gain": gain,
            "minutes_saved": scope.alerted_share * self.minutes_saved,
            "cpr_min": self.cpr_min,
            "shock_min": self.shock_min,
            "alerts": scope.call_outs * self.alerts,
            "trips": trips,
            "wasted_trips": trips - scope.alerted_share * useful,
        }
        shape = responder_times.ambulance_min.shape
        values = np.empty((len(MEASURES), *shape), np.float32)
        for row, name in enumerate(MEASURES):
            values[row] = found[name]
        return _mean_of_replays(values).astype(float)


def _mean_of_replays(values: Floats) -> Floats:
    """Added in a fixed order, as a matrix product rounds differently on each kind of processor."""
    replays = values.shape[-1]
    if replays % 4 == 0:  # in this order, stored studies keep their figures to the last digit
        values = values[..., : replays // 2] + values[..., replays // 2 :]
        values = values[..., ::2] + values[..., 1::2]
    return np.asarray(values.sum(axis=-1) / replays)
