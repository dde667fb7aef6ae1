"""A checked set of parameters. Widgets, `--set` and the manual derive from DECLARED."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args

from pydantic import ValidationError, model_validator

from data.study.merged_parameters import in_current_names
from data.study.parameter_fields import ParameterFields, Weekday
from data.text.errors import InputError
from data.text.message import Message
from optim.arrays import Ints
from optim.dispatch.relay import RelayRules
from optim.dispatch.strategies import STRATEGIES, Rules
from optim.model.arrests import ResponseModel
from optim.model.behaviour import Behaviour, LastSteps
from optim.model.others import Others
from optim.model.policy import AlertDelay, AlertScope, Waves
from optim.model.survival import FUNCTIONS, Survival

WEEKDAYS: tuple[str, ...] = get_args(Weekday)
# The assumptions that matter most, which lead the pages and the report.
LEADING = (
    *("acceptance_day", "acceptance_evening", "acceptance_night"),
    *("alerted_share", "real_alert_share", "alert_delay_min"),
    *("bystander_cpr_share", "first_responder_share", "survival_shift"),
)
GROUP_TITLES = {
    "survival": Message("Survival"),
    "dispatch": Message("Dispatch"),
    "others": Message("Others"),
    "behaviour": Message("Behaviour"),
    "travel": Message("Travel"),
    "rules_in_use": Message("Rules in use"),
    "plan": Message("Plan"),
    "delays": Message("Delays"),
    "supply": Message("Supply"),
    "zones": Message("Zones"),
    "aed_sites": Message("AED sites"),
    "costs": Message("Costs"),
    "budget": Message("Budget"),
    "fairness": Message("Fairness"),
    "posting": Message("Posting"),
}
_ZERO_MEANS = {
    "density_per_km2": Message("as in the study"),
    "zone_cap": Message("no cap"),
    "qalys_per_survivor": Message("not given"),
}
CHOICE_LABELS: dict[str, dict[str, str]] = {
    "survival_function": {name: Message(function.label) for name, function in FUNCTIONS.items()},
    "strategy": {name: Message(strategy.label) for name, strategy in STRATEGIES.items()},
    "window_day": {day: Message(day) for day in WEEKDAYS},
    "travel_mode": {
        "mixed": Message("Mixed"),
        "foot": Message("On foot"),
        "bike": Message("By bike"),
        "car": Message("By car"),
    },
    "retract": {
        "never": Message("Keep alerting"),
        "outer": Message("Stop farther out"),
        "count": Message("Stop at a count"),
        "waves": Message("In waves"),
    },
    "unknown_hours": {
        "open": Message("Always open"),
        "daytime": Message("Open 08:00–18:00"),
        "closed": Message("Closed"),
    },
    "volunteer_source": {
        "auto": Message("Registered, else zone densities"),
        "registered": Message("Registered positions"),
        "density": Message("Zone densities"),
        "footfall": Message("Footfall table"),
    },
    "risk_source": {
        "auto": Message("Best available"),
        "column": Message("The study's risk column"),
        "history": Message("Smoothed incident rate"),
        "model": Message("Learned from zone attributes"),
    },
}


class Parameters(ParameterFields):
    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.strategy not in STRATEGIES:
            raise InputError(
                Message("strategy must be one of {strategies}.", strategies=", ".join(STRATEGIES))
            )
        behaviour = self.behaviour
        if max(sum(behaviour.told_direct), sum(behaviour.told_fetch)) > 1 + 1e-9:
            raise InputError(
                Message("The shares who run and who fetch add up to more than 1. Lower one.")
            )
        if self.min_aeds > self.max_aeds or self.min_per_role > self.max_per_role:
            raise InputError(
                Message("A fewest is above its most. Lower the one or raise the other.")
            )
        _ = self.rules  # the relay model checks its own weights
        return self

    def changed(self, changes: Mapping[str, object]) -> "Parameters":
        changes, _ = in_current_names(changes, self)
        for name in changes.keys() - DECLARED.keys():
            close = difflib.get_close_matches(name, DECLARED, n=1)
            hint = (
                Message("Did you mean {close}?", close=close[0])
                if close
                else Message("`heartreach parameters` lists them.")
            )
            raise InputError(
                Message("There is no parameter called {name!r}. {hint}", name=name, hint=hint)
            )
        try:
            return Parameters.model_validate({**self.model_dump(), **changes})
        except ValidationError as error:
            problem = error.errors()[0]
            if not problem["loc"]:
                raise InputError(Message(problem["ctx"]["error"].args[0])) from None
            declared = DECLARED[str(problem["loc"][0])]
            raise InputError(
                Message(
                    "{name} cannot be {input!r}. Use {range_text}.",
                    name=declared.name,
                    input=problem["input"],
                    range_text=declared.range_text,
                )
            ) from None

    def only(self, *groups: str) -> "Parameters":
        """Defaults but for these groups: a cache key that unrelated changes leave alone."""
        return Parameters.model_construct(
            **{name: getattr(self, name) for name, d in DECLARED.items() if d.group in groups}
        )

    @property
    def survival(self) -> Survival:
        return Survival(self.survival_function, self.collapse_to_call_min, self.survival_shift)

    @property
    def behaviour(self) -> Behaviour:
        counted = self.vary_delays
        return Behaviour(
            (self.acceptance_day, self.acceptance_evening, self.acceptance_night),
            (self.told_direct_goes_direct, self.told_direct_fetches),
            (self.told_fetch_goes_direct, self.told_fetch_fetches),
            self.availability_decay,
            self.travel_mode,
            (self.foot_speed_m_s, self.bike_speed_m_s, self.car_speed_m_s),
            counted * self.view_delay_s,
            tuple(
                counted * delay_s
                for delay_s in (self.foot_delay_s, self.bike_delay_s, self.car_delay_s)
            ),
            counted * self.aed_pickup_s,
            self.reject_share,
        )

    def waves(self, size: Ints | int) -> Waves:
        return Waves(size, self.wave_interval_s / 60, self.last_wave_s / 60)

    @property
    def rules(self) -> Rules:
        return Rules(
            self.max_alerts,
            self.time_limit_s,
            self.hartslagnu_alert_m,
            self.hartslagnu_aed_m,
            self.hartslagnu_pickup_m,
            RelayRules(
                self.cpr_endurance_min, self.cpr_rest_min, self.gap_weight, self.headcount_weight
            ),
        )

    @property
    def model(self) -> ResponseModel:
        counted = self.vary_delays
        # A study's calls that are no arrests are false alarms already.
        false_alarms = max(0.0, self.cardiac_arrest_share / self.real_alert_share - 1)
        return ResponseModel(
            self.behaviour,
            self.survival,
            AlertDelay(self.alert_delay_min, counted * self.alert_delay_spread_min),
            Others(
                self.bystander_cpr_share,
                self.bystander_start_min,
                self.first_responder_share,
                self.first_responder_min,
                self.vary_ambulance * self.ambulance_variation,
            ),
            LastSteps(counted * self.door_delay_s, counted * self.pads_s, self.crews_need_pads),
            AlertScope(self.alerted_share, false_alarms),
        )

    def money(self, amount: float) -> str:
        if self.currency.isalpha():
            return Message.formatted("{} {:,.0f}", self.currency, amount)
        return Message("{currency}{amount:,.0f}", currency=self.currency, amount=amount)


@dataclass(frozen=True)
class Declared:
    """One parameter's declaration, in the form that screens and the manual need."""

    name: str
    title: str
    group: str
    unit: str
    source: str
    help: str
    default: Any
    least: float | None
    most: float | None
    choices: dict[str, str]

    @property
    def range_text(self) -> str:
        if self.choices:
            return Message("one of {choices}", choices=", ".join(self.choices))
        if isinstance(self.default, bool):
            return Message("true or false")
        least, most = self.least, self.most
        if isinstance(self.default, int):
            return Message(
                "a whole number from {least:,.10g} to {most:,.10g}", least=least, most=most
            )
        return Message("a number from {least:,.10g} to {most:,.10g}", least=least, most=most)

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return Message("on") if value else Message("off")
        if value == 0 and self.name in _ZERO_MEANS:
            return _ZERO_MEANS[self.name]
        if self.unit == "share":
            return Message.formatted("{:.4g}%", 100 * value)
        if self.choices:
            return self.choices[value]
        return Message.formatted(
            "{:,.10g}" if self.unit == "money" else "{:,.10g} {}", value, self.unit
        )


def _declared(name: str) -> Declared:
    field = Parameters.model_fields[name]
    extra: Any = field.json_schema_extra
    bounds = {
        key: getattr(b, key) for b in field.metadata for key in ("ge", "le") if hasattr(b, key)
    }
    return Declared(
        name,
        Message(str(field.title)),
        extra["group"],
        Message(extra["unit"]),
        Message(extra["source"]),
        Message(str(field.description)),
        field.default,
        bounds.get("ge"),
        bounds.get("le"),
        CHOICE_LABELS.get(name) or {value: value for value in get_args(field.annotation)},
    )


DECLARED = {name: _declared(name) for name in Parameters.model_fields}
