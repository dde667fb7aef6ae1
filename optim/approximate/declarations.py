"""What each stand-in does with each input of the judge.

The inputs are read from the model's own classes. One that a stand-in has not declared stops the
import, so a new input cannot be ignored in silence.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, get_args

from optim.model.arrests import ResponseModel
from optim.model.behaviour import MIXED
from optim.model.policy import AlertRule


def inputs_of(kind: Any, prefix: str = "") -> Iterator[str]:
    """The dotted name of every value in a dataclass, and in the dataclasses that it holds."""
    for member in fields(kind):
        inner = next(filter(is_dataclass, (member.type, *get_args(member.type))), None)
        if inner:
            yield from inputs_of(inner, f"{prefix}{member.name}.")
        else:
            yield prefix + member.name


INPUTS = frozenset((*inputs_of(ResponseModel), *inputs_of(AlertRule, "alert_rule.")))


@dataclass(frozen=True)
class StandIn:
    """A quicker way to what the judge would find.

    Attributes:
        name: its module in this package.
        honours: the inputs that it follows at any value.
        needs: those that it follows at some values only, each with a test of the value.
        leaves_out: by the reason why that does no harm, those that it takes no notice of.
    """

    name: str
    honours: tuple[str, ...]
    needs: Mapping[str, Callable[[Any], bool]] = field(default_factory=dict)
    leaves_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        left_out = (name for names in self.leaves_out.values() for name in names)
        if unmatched := INPUTS ^ {*self.honours, *self.needs, *left_out}:
            raise TypeError(f"{self.name} and the judge differ in the inputs {sorted(unmatched)}.")

    def can_honour(self, model: ResponseModel, alert_rule: AlertRule | None = None) -> bool:
        """Whether it describes this world. By default, no alert is withdrawn."""
        world = SimpleNamespace(**vars(model), alert_rule=alert_rule or AlertRule())
        return all(is_met(attrgetter(name)(world)) for name, is_met in self.needs.items())


def _of(part: str, names: str) -> tuple[str, ...]:
    return tuple(f"{part}.{name}" for name in names.split())


# Every stand-in takes these from the judge's own `ResponderTimes`. Those who come by a place's
# `Surroundings` are left out by `quick_plans`, and where they can come, `rings` does not stand in.
_AT_THE_PATIENT = (
    *_of("responders", "name arrival share label announcement"),
    *_of("responders", "gives_cpr gives_shock is_crew needs_a_taker"),
    *_of("last_steps", "door_s pads_s crews_need_pads"),
    *_of("alert_delay", "mean_min spread_min"),
)
_SURVIVAL = _of("survival", "name collapse_to_call_min shift")
_RUNNING = _of("behaviour", "acceptance acceptance_decay told_direct speeds_m_s mode_delays_s")
_MODE_AND_REPLY = _of("behaviour", "travel view_delay_s")
_FETCHING = _of("behaviour", "told_fetch aed_pickup_s")
_JOURNEYS = (*_RUNNING, *_MODE_AND_REPLY, *_FETCHING)
_RULE = "alert_rule.rule"
_WITHDRAWING = _of("alert_rule", "ring_width_m stop_after")
_WAVES = (*_of("alert_rule.waves", "size interval_min last_min"), "behaviour.reject_share")
_ALERTED_SHARE = "scope.alerted_share"
_FALSE_ALARMS = "scope.false_alarms"

# These two give figures that are shown. Where they cannot honour a world, the judge plays it.
EXACT = StandIn(
    "exact",
    honours=(*_AT_THE_PATIENT, *_SURVIVAL, *_JOURNEYS),
    needs={_RULE: lambda rule: not AlertRule(rule).withdraws},
    leaves_out={
        "no alert is withdrawn or delayed under the rule that it needs": (*_WITHDRAWING, *_WAVES),
        "it is about one arrest that gets an alert": (_ALERTED_SHARE, _FALSE_ALARMS),
    },
)
RINGS = StandIn(
    "rings",
    honours=(
        *_AT_THE_PATIENT,
        *_SURVIVAL,
        *_RUNNING,
        _RULE,
        *_WITHDRAWING,
        _ALERTED_SHARE,
        _FALSE_ALARMS,
    ),
    needs={
        "behaviour.travel": lambda travel: travel == MIXED,
        "behaviour.view_delay_s": lambda delay_s: delay_s > 0,
    },
    leaves_out={
        "it stands in only where nobody fetches an AED": _FETCHING,
        "the judge says what share waves keep": _WAVES,
    },
)
# This one is shown with a sentence on what it leaves out.
SHORTFALL = StandIn(
    "shortfall",
    honours=(*_AT_THE_PATIENT, *_JOURNEYS, _ALERTED_SHARE),
    leaves_out={
        "it asks who could come, so no alert is withdrawn or delayed": (
            _RULE,
            *_WITHDRAWING,
            *_WAVES,
        ),
        "it counts shocks in time, and neither lives nor trips": (*_SURVIVAL, _FALSE_ALARMS),
    },
)
# The others only propose, and the judge scores what they proposed.
QUICK_PLANS = StandIn(
    "quick_plans",
    honours=(*_AT_THE_PATIENT, *_SURVIVAL, *_JOURNEYS),
    leaves_out={
        "tasks are planned before anyone replies": (_RULE, *_WITHDRAWING, *_WAVES),
        "it plans arrests that get an alert": (_ALERTED_SHARE, _FALSE_ALARMS),
    },
)
RECRUIT_REACH = StandIn(
    "recruit_reach",
    honours=(*_AT_THE_PATIENT, *_SURVIVAL, *_JOURNEYS, _ALERTED_SHARE),
    leaves_out={
        "the rule counts in what is at stake, but a recruit's own alert stays open": (
            _RULE,
            *_WITHDRAWING,
            *_WAVES,
        ),
        "it counts no trips": (_FALSE_ALARMS,),
    },
)
FIXED_ROLES = StandIn(
    "fixed_roles",
    honours=(
        *_AT_THE_PATIENT,
        *_SURVIVAL,
        *_JOURNEYS,
        _RULE,
        *_WITHDRAWING,
        *_WAVES,
        _ALERTED_SHARE,
    ),
    leaves_out={"it counts no trips": (_FALSE_ALARMS,)},
)
PURCHASE_VALUES = StandIn("purchase_values", FIXED_ROLES.honours, leaves_out=FIXED_ROLES.leaves_out)
LOCAL_GAINS = StandIn("local_gains", FIXED_ROLES.honours, leaves_out=FIXED_ROLES.leaves_out)
STAND_INS = (
    *(EXACT, RINGS, SHORTFALL, QUICK_PLANS, RECRUIT_REACH),
    *(FIXED_ROLES, PURCHASE_VALUES, LOCAL_GAINS),
)
