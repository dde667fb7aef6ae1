"""The assumptions that a plausible range runs over, and how far each may be off."""

import math
from dataclasses import dataclass

from data.study.parameters import DECLARED
from data.study.scenario import Scenario
from data.text.message import Message

TASK_PAIRS = (
    ("told_direct_goes_direct", "told_direct_fetches"),
    ("told_fetch_goes_direct", "told_fetch_fetches"),
)
_OWN_AND_OTHER_TASK = (TASK_PAIRS[0], TASK_PAIRS[1][::-1])
SPEEDS = ("foot_speed_m_s", "bike_speed_m_s", "car_speed_m_s")
SET_OFF_DELAYS = ("foot_delay_s", "bike_delay_s", "car_delay_s")
ACCEPTANCES = ("acceptance_day", "acceptance_evening", "acceptance_night")
Bounds = tuple[tuple[str, float, float], ...]  # each parameter, its low and its high


@dataclass(frozen=True)
class UncertainInput:
    """Its parameters move together: by `factor` either way, which for a share is on the odds.

    A factor that is off, with a share of 0 or 1, therefore stays off. A fitted value has its own
    interval instead.
    """

    words: str
    names: tuple[str, ...]
    factor: float

    def bounds(self, scenario: Scenario) -> Bounds:
        return tuple(
            (name, *(scenario.interval(name) or self._assumed(scenario, name)))
            for name in self.names
        )

    def _assumed(self, scenario: Scenario, name: str) -> tuple[float, float]:
        value = getattr(scenario.parameters, name)
        # Of those who come, as many run and as many fetch as before.
        group = next((pair for pair in TASK_PAIRS if name in pair), (name,))
        share = sum(getattr(scenario.parameters, member) for member in group)

        def moved(factor: float) -> float:
            if DECLARED[name].unit == "log odds":
                return float(value + math.log(factor))
            if DECLARED[name].unit == "share":
                return float(value * factor / (1 - share + share * factor))
            return float(value * factor)

        return moved(1 / self.factor), moved(self.factor)


@dataclass(frozen=True)
class UncertainTasks(UncertainInput):
    """Moves the odds of doing one's own task and not the other. As many come as before."""

    def bounds(self, scenario: Scenario) -> Bounds:
        found = []
        for own, other in _OWN_AND_OTHER_TASK:
            keeps = getattr(scenario.parameters, own)
            swaps = getattr(scenario.parameters, other)
            come = keeps + swaps
            low, high = (
                come * keeps * factor / (keeps * factor + swaps) if come else 0.0
                for factor in (1 / self.factor, self.factor)
            )
            found += [(own, low, high), (other, come - low, come - high)]
        return tuple(found)


# Those that change the volunteers' own journeys come first.
UNCERTAIN = (
    UncertainInput(Message("how many accept"), ACCEPTANCES, 1.8),
    UncertainInput(Message("how many keep going"), (*TASK_PAIRS[0], *TASK_PAIRS[1]), 2.0),
    UncertainTasks(Message("how many keep their task"), (*TASK_PAIRS[0], *TASK_PAIRS[1]), 2.0),
    UncertainInput(Message("the volunteers' speed"), SPEEDS, 1.25),
    UncertainInput(
        Message("the time to get going"), ("view_delay_s", *SET_OFF_DELAYS, "aed_pickup_s"), 1.5
    ),
    UncertainInput(Message("the level of survival"), ("survival_shift",), 1.65),
    UncertainInput(Message("the delay to the alert"), ("alert_delay_min",), 1.6),
    UncertainInput(
        Message("what bystanders do"), ("bystander_cpr_share", "bystander_aed_share"), 2.5
    ),
    UncertainInput(Message("how many arrests get an alert"), ("alerted_share", "drone_share"), 1.5),
    UncertainInput(Message("police and fire"), ("first_responder_share",), 2.0),
    UncertainInput(Message("the ambulance's time"), ("ambulance_factor",), 1.2),
    UncertainInput(Message("the time to give the shock"), ("pads_s",), 1.5),
    UncertainInput(Message("the number of arrests"), ("assumed_incidents_per_100k",), 1.5),
)
