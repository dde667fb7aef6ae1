"""What a fit can estimate, and the scenario that takes the estimates up."""

from dataclasses import dataclass, field

from data.study.parameters import DECLARED
from data.study.scenario import Scenario
from data.text.message import Message
from optim.model.tally import Estimate

# Each estimate's name, with its title and unit.
ESTIMATES = {
    "acceptance_day": (Message("Accept by day, within 200 m"), "share"),
    "acceptance_evening": (Message("Accept in the evening, within 200 m"), "share"),
    "acceptance_night": (Message("Accept at night, within 200 m"), "share"),
    "availability_decay": (Message("Acceptance kept per further 200 m"), "share"),
    "alert_delay_s": (Message("Call to alert"), "s"),
    "reply_s": (Message("Alert to reply"), "s"),
    "drop_out": (Message("Give up after accepting"), "share"),
    "set_off_s": (Message("Time to set off"), "s"),
    "speed_m_s": (Message("Speed, over all modes"), "m/s"),
    "bystander_cpr_share": (DECLARED["bystander_cpr_share"].title, "share"),
    "survival_shift": (DECLARED["survival_shift"].title, "log odds"),
}


@dataclass
class FitDraft:
    """A fit while it is being made. Each step adds its estimates, or says why it has none."""

    scenario: Scenario
    estimates: dict[str, Estimate] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)  # what was not fitted, and why
    notes: list[str] = field(default_factory=list)

    def adopt(
        self, name: str, estimate: Estimate, values: dict[str, Estimate] | None = None
    ) -> None:
        """`values` are the parameters that follow from an estimate, where it is none itself."""
        values = values or {name: estimate}
        for parameter, value in values.items():
            declared = DECLARED[parameter]
            if not (declared.least or 0) <= value.mean <= (declared.most or 0):
                self.assumed[name] = Message(
                    "“{title}” would be {value}, which is outside what the model takes",
                    title=declared.title,
                    value=declared.show(round(value.mean, 2)),
                )
                return
        stored = {n: (round(v.mean, 4), v.low, v.high) for n, v in values.items()}
        scenario = self.scenario.assuming(**{n: mean for n, (mean, _, _) in stored.items()})
        self.scenario = scenario.with_changes(fitted=scenario.fitted | stored)
        self.estimates[name] = estimate
