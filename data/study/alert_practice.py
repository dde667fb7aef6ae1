"""How a programme alerts: its rule, its radii per zone, and the rules that programmes use."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from data.study.parameter_fields import MAX_RADIUS_M
from data.text.errors import InputError
from data.text.message import Message, stored
from optim.model.policy import AtOnce

# Together, these parameters are a programme's rule.
RULE_PARAMETERS = (
    *("strategy", "first_runners", "max_alerts", "radius_m"),
    *("retract", "stop_after", "wave_size", "wave_interval_s", "last_wave_s"),
)
RadiiByZone = dict[str, Annotated[float, Field(ge=0, le=MAX_RADIUS_M)]]
StopsByZone = dict[str, Annotated[int, Field(ge=1)]]
# Under the rule `waves`: a zone's people per wave, or the rule that it keeps instead.
WavesByZone = dict[str, Annotated[int, Field(ge=1)] | AtOnce]


class AlertPractice(BaseModel):
    """All that is set in an alert system. Each field is the scenario's of the same name.

    `parameters` holds only RULE_PARAMETERS. One that it lacks has its default.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    parameters: dict[str, Any] = {}
    radii_m: RadiiByZone = {}
    stop_after: StopsByZone = {}
    waves: WavesByZone = {}
    rule_in_use: str = ""


@dataclass(frozen=True)
class RuleInUse:
    """A programme's way of alerting, as far as public descriptions go."""

    key: str
    name: str
    published: str
    assumed: str
    parameters: dict[str, object]

    @property
    def practice(self) -> AlertPractice:
        return AlertPractice(parameters=self.parameters, rule_in_use=self.key)


HARTSLAGNU = RuleInUse(
    "hartslagnu",
    stored("HartslagNu today"),
    Message(
        "It alerts up to 100 of the nearest within 2 km, and aims at five people and three AEDs."
    ),
    Message("It stops once eight accept. The second, third and fifth fetch their quickest AED."),
    {
        "strategy": "five-and-three",
        "radius_m": 2000,
        "max_alerts": 100,
        "retract": "count",
        "stop_after": 8,
    },
)
GOODSAM = RuleInUse(
    "goodsam",
    stored("GoodSAM, nearest three"),
    Message("It alerts the nearest three: in New South Wales within 500 m in towns, else 1 km."),
    Message(
        "The radius is 1 km. All go straight there, and whoever rejects is replaced for 3 minutes."
    ),
    {
        "strategy": "everyone-runs",
        "radius_m": 1000,
        "max_alerts": 30,
        "retract": "waves",
        "wave_size": 3,
        "stop_after": 3,
        "wave_interval_s": 1800,
        "last_wave_s": 180,
    },
)
SMS_LIFESAVERS = RuleInUse(
    "sms-lifesavers",
    stored("SMS lifesavers"),
    Message("In Sweden, of every five who accept, the third runs and the others fetch an AED."),
    Message("It alerts the nearest 30 within 1 km, and withdraws no alert."),
    {"strategy": "sms-lifesavers", "radius_m": 1000, "max_alerts": 30, "retract": "never"},
)
RULES_IN_USE = {rule.key: rule for rule in (HARTSLAGNU, GOODSAM, SMS_LIFESAVERS)}


def rule_in_use(key: str) -> RuleInUse:
    if key not in RULES_IN_USE:
        raise InputError(
            Message(
                "There is no rule {name!r}. Use one of {rules}.",
                name=key,
                rules=", ".join(RULES_IN_USE),
            )
        )
    return RULES_IN_USE[key]
