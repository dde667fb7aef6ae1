"""What plans cost: in all, year by year, and for each life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dashboard.analyses.plausible import PlausibleRange
from data.resolve.programme import Programme
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import LEVERS, Lever
from data.text.message import Message, listed


@dataclass(frozen=True)
class Costs:
    """Of some plans, at the programme's prices and over its period."""

    programme: Programme
    plans: Sequence[AdoptedPlan]

    @property
    def units(self) -> dict[Lever, int]:
        """Of each lever that is bought."""
        counts = {lever: sum(plan.units(lever) for plan in self.plans) for lever in LEVERS}
        return {lever: count for lever, count in counts.items() if count}

    @property
    def spent(self) -> float:
        """One-off and yearly costs together."""
        parameters = self.programme.parameters
        return float(sum(count * lever.price(parameters) for lever, count in self.units.items()))

    @property
    def by_year(self) -> pd.DataFrame:
        """Columns year, one_off, upkeep and total. The totals add up to `spent`."""
        parameters = self.programme.parameters
        payments = sum(
            self.units.get(lever, 0) * np.array(lever.payments(parameters)) for lever in LEVERS
        )
        table = pd.DataFrame(payments, columns=["one_off", "upkeep"])
        table.insert(0, "year", table.index + 1)
        return table.assign(total=table["one_off"] + table["upkeep"])

    def per_survivor(self, survivors_per_year: float) -> float | None:
        """What is used up in the period, over its survivors. None if either is nothing."""
        parameters = self.programme.parameters
        used = sum(count * lever.price_of_use(parameters) for lever, count in self.units.items())
        if not (used and survivors_per_year > 0 and self.programme.arrests_per_year):
            return None
        return used / (survivors_per_year * parameters.budget_years)

    def range_per_survivor(self, survivors: PlausibleRange) -> dict[str, float | None]:
        return {"low": self.per_survivor(survivors.high), "high": self.per_survivor(survivors.low)}

    @property
    def caveats(self) -> list[str]:
        titles = [lever.title for lever in self.units if has_a_placeholder(self.programme, lever)]
        if not titles:
            return []
        quoted = [Message.formatted("“{}”", title) for title in titles]
        return [Message("the prices of {levers} are placeholders", levers=listed(quoted))]


def has_a_placeholder(programme: Programme, lever: Lever) -> bool:
    """Whether a price of this lever is still one that has no source at all."""
    names = (lever.one_off_name, lever.yearly_name)
    return any(programme.scenario.origin(name)[0] == "placeholder" for name in names)
