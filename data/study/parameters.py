"""A checked set of parameters. Widgets, `--set` and the manual derive from DECLARED."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args

from pydantic import ValidationError, model_validator

from data.study.merged_parameters import in_current_names
from data.study.planning_parameters import WEEKDAYS, PlanningParameters
from data.study.response_parameters import ResponseParameters
from data.text.errors import InputError
from data.text.message import Message
from optim.dispatch.strategies import STRATEGIES
from optim.model.survival import FUNCTIONS

# The assumptions that matter most, which lead the pages and the report.
LEADING = (
    *("acceptance_day", "acceptance_evening", "acceptance_night"),
    *("alerted_share", "real_alert_share", "alert_delay_min"),
    *("bystander_cpr_share", "first_responder_share", "survival_shift"),
)
HEADINGS = {
    "survival": Message("Survival"),
    "dispatch": Message("Dispatch"),
    "others": Message("Others"),
    "behaviour": Message("Behaviour"),
    "travel": Message("Travel"),
    "rules_in_use": Message("Numbers in strategies"),
    "plan": Message("How we alert"),
    "delays": Message("Delays"),
    "supply": Message("Supply"),
    "zones": Message("Zones"),
    "norms": Message("Norms"),
    "advice": Message("Free steps"),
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
    "crew_stations": {
        "all": Message("Ambulance and fire stations"),
        "ambulance": Message("Ambulance stations"),
        "none": Message("No station: the zones' times hold"),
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


class Parameters(ResponseParameters, PlanningParameters):
    """Every parameter, each under its released name."""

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

    def response_only(self) -> "Parameters":
        """With defaults for all that the judge does not see, which makes a steady cache key."""
        return Parameters.model_construct(**self.values_of(ResponseParameters))


@dataclass(frozen=True)
class Declaration:
    """One parameter's declaration, in the form that screens and the manual need."""

    name: str
    title: str
    heading: str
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
        least = self.least
        most = self.most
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
            return Message.formatted("{:.3g}%", 100 * value)
        if self.choices:
            return self.choices[value]
        if self.unit == "money":
            return Message.formatted("{:,.10g}", round(value, 2))
        # A fit gives many digits, of which three mean something.
        rounded = round(value) if abs(value) >= 100 else float(format(value, ".3g"))
        return Message.formatted("{:,.10g} {}", rounded, self.unit)


def _declared(name: str) -> Declaration:
    field = Parameters.model_fields[name]
    extra: Any = field.json_schema_extra
    bounds = {
        key: getattr(b, key) for b in field.metadata for key in ("ge", "le") if hasattr(b, key)
    }
    return Declaration(
        name,
        Message(str(field.title)),
        extra["heading"],
        Message(extra["unit"]),
        Message(extra["source"]),
        Message(str(field.description)),
        field.default,
        bounds.get("ge"),
        bounds.get("le"),
        CHOICE_LABELS.get(name) or {value: value for value in get_args(field.annotation)},
    )


# In the order of their headings.
DECLARED = {
    declared.name: declared
    for declared in sorted(
        map(_declared, Parameters.model_fields),
        key=lambda declared: list(HEADINGS).index(declared.heading),
    )
}
