"""Profiles: named sets of parameter values. No model asks which one is in use."""

from dataclasses import dataclass, field

from data.study.alert_practice import (
    HARTSLAGNU,
    RULE_PARAMETERS,
    SMS_LIFESAVERS,
    AlertPractice,
    RuleInUse,
)
from data.study.merged_parameters import flat_acceptance
from data.study.parameter_fields import ASSUMED, OPTAV, RINGS, SITING, VOD
from data.study.parameters import DECLARED
from data.study.response_parameters import (
    DispatchParameters,
    ResponderParameters,
    VolunteerParameters,
)
from data.text.errors import InputError
from data.text.message import Message

DEFAULT_PROFILE = "europe"
EARLIER_DEFAULT = "combined"  # of the studies that were stored without the field's factors
Sourced = dict[str, tuple[object, str]]  # each parameter's value, and its source


@dataclass(frozen=True)
class Profile:
    title: str
    changes: Sourced = field(default_factory=dict)  # from the declared defaults
    rule: RuleInUse | None = None  # that a new study starts from. The papers have their own.


def _from(source: str, **values: object) -> Sourced:
    return {name: (value, Message(source)) for name, value in values.items()}


_PAPERS = {
    **_from(
        Message("assumed, as in the papers"),
        bystander_cpr_share=0.0,
        bystander_aed_share=0.0,
        crew_stations="none",
        alerted_share=1.0,
        real_alert_share=1.0,
        door_delay_s=0.0,
        aed_pickup_s=0.0,
        crews_need_pads=False,
    ),
    **_from(VOD, survival_function="matinrad"),
    **_from(OPTAV, ambulance_min=15.0, **flat_acceptance(0.58)),
    **_from(SITING, pads_s=30.0),
}
_TASKS_PAPER = _from(
    OPTAV, travel_mode="foot", alert_delay_min=0.0, vary_delays=False, vary_ambulance=False
)
_RINGS_PAPER = _from(
    RINGS,
    strategy="everyone-runs",
    max_alerts=1000,
    **flat_acceptance(0.25),
    availability_decay=0.9,
    told_direct_goes_direct=1.0,
    told_direct_fetches=0.0,
    told_fetch_goes_direct=0.0,
    told_fetch_fetches=1.0,
    straight_line_detour=1.0,
    volunteer_source="density",
    widest_radius_m=1000.0,
)
_NETHERLANDS = {
    # It takes about 70 alerted to get five on scene. With 70% keeping going, 10% accept. The
    # periods keep the proportions that they have in Europe.
    **_from(
        Message("derived from HartslagNu's five on scene of 70 alerted"),
        acceptance_day=0.11,
        acceptance_evening=0.14,
        acceptance_night=0.05,
    ),
    **_from(Message("assumed, tuned to Stieglis 2022"), first_responder_share=0.7),
    **_from(Message("assumed, as police and fire are counted apart"), crew_stations="ambulance"),
    **_from(Message("HartslagNu 2021"), alert_delay_min=0.85),
    **_from(Message("assumed, tuned to HartslagNu's survival"), survival_shift=0.42),
}
_NO_UPKEEP = _from(ASSUMED, device_upkeep_cost=0.0, cabinet_upkeep_cost=0.0, move_upkeep_cost=0.0)
PROFILES = {
    DEFAULT_PROFILE: Profile(Message("Europe"), rule=SMS_LIFESAVERS),
    "netherlands": Profile(Message("Netherlands"), _NETHERLANDS, HARTSLAGNU),
    "tasks-paper": Profile(Message("Tasks paper"), _PAPERS | _TASKS_PAPER),
    "rings-paper": Profile(Message("Rings paper"), _PAPERS | _RINGS_PAPER),
    EARLIER_DEFAULT: Profile(Message("Both papers"), _PAPERS | _NO_UPKEEP),
}
# These stand in for facts of the study, so a planner's own value outlasts any profile.
STAND_INS = ("ambulance_min", *_NO_UPKEEP)
# How people respond. The rest describes the study or the plan, which a profile leaves alone.
_SET_BY_A_PROFILE = (
    *DispatchParameters.model_fields,
    *ResponderParameters.model_fields,
    *VolunteerParameters.model_fields,
    *("survival_function", "survival_shift", "vary_ambulance", "ambulance_variation"),
    *("volunteer_source", *STAND_INS),
)


def profile_values(name: str) -> dict[str, object]:
    if name not in PROFILES:
        raise InputError(
            Message(
                "There is no profile {name!r}. Use one of {profiles}.",
                name=name,
                profiles=", ".join(PROFILES),
            )
        )
    return {key: usual(name, key)[0] for key in _SET_BY_A_PROFILE}


def starting_practice(profile: str) -> AlertPractice:
    """How a new study of this profile alerts."""
    if rule := PROFILES[profile].rule:
        return rule.practice
    return AlertPractice(parameters={name: usual(profile, name)[0] for name in RULE_PARAMETERS})


def usual(profile: str, parameter: str) -> tuple[object, str]:
    """Any parameter's value under a profile, and its source."""
    declared = DECLARED[parameter]
    return PROFILES[profile].changes.get(parameter, (declared.default, declared.source))
