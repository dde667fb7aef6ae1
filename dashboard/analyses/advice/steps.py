"""A scenario's plans as a list of steps. Each is judged on top of those before it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from dashboard.analyses.costs import Costs, has_a_placeholder
from dashboard.analyses.measures import Measures
from dashboard.analyses.plausible import PlausibleRange, plausible
from dashboard.analyses.simulation import Simulation, simulate
from data.resolve.incident_draws import Sample
from data.resolve.narrowing import part_inside
from data.resolve.programme import Programme
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import LEVERS, Lever
from data.study.sharing import Shared
from optim.progress import Progress, no_progress, stepwise

REMOVALS = "removals"  # the name of a step that takes AEDs away, which is no lever
SURE_SHARE = 0.9  # of the plausible worlds, in which a step must be ahead to go unmarked


@dataclass(frozen=True)
class PlanStep:
    """One change of the rule, or all that a plan buys of one lever.

    Attributes:
        name: that of the rule's step, or of the lever.
        purchase: what is done on the ground. It is empty for a change of the rule.
        before, after: the programme up to this step, and with it.
    """

    name: str
    lever: Lever | None
    purchase: AdoptedPlan
    before: Programme
    after: Programme

    @property
    def cost(self) -> float:
        return Costs(self.after, [self.purchase]).spent

    @property
    def price_is_placeholder(self) -> bool:
        return bool(self.lever and has_a_placeholder(self.after, self.lever))


@dataclass(frozen=True, eq=False, repr=False)
class JudgedSteps(Shared):
    """Those of `programme`'s plans from the position `first_plan` on. Gains are a year's."""

    programme: Programme
    sample: Sample
    first_plan: int = 0
    _ranges: list[PlausibleRange] = field(default_factory=list)

    @cached_property
    def start(self) -> Programme:
        return Programme(self.programme.study, self.programme.scenario.up_to(self.first_plan))

    @property
    def plans(self) -> tuple[AdoptedPlan, ...]:
        plans = self.programme.scenario.plans[self.first_plan :]
        return tuple(part_inside(self.programme.study, plan) for plan in plans)

    @cached_property
    def steps(self) -> list[PlanStep]:
        # A step keeps the practice before it, which is the outcome of the one before.
        practices = [step.before for plan in self.plans for step in plan.rule_steps]
        outcomes = iter([*practices[1:], self.programme.scenario.practice])
        found = []
        before = self.start
        for plan in self.plans:
            for rule_step in plan.rule_steps:
                after = before.practising(next(outcomes))
                found.append(PlanStep(rule_step.name, None, AdoptedPlan(), before, after))
                before = after
            for lever, purchase in _purchases(plan):
                after = before.adopting(purchase)
                found.append(
                    PlanStep(lever.name if lever else REMOVALS, lever, purchase, before, after)
                )
                before = after
        return found

    @cached_property
    def run(self) -> Simulation:
        return simulate([self.start, *(step.after for step in self.steps)], self.sample)

    @property
    def before(self) -> Measures:
        return self.run.each[0]

    @property
    def after(self) -> Measures:
        return self.run.each[-1]

    @property
    def change(self) -> Measures:
        return self.after.against(self.before)

    @property
    def changes(self) -> list[Measures]:
        """What each step adds to those before it."""
        return [after.against(before) for before, after in pairwise(self.run.each)]

    @property
    def costs(self) -> Costs:
        return Costs(self.programme, self.plans)

    def gain_of(self, *, paid: bool) -> float:
        """The extra survivors of the steps that cost money, or of the others."""
        gains = zip(self.steps, self.changes, strict=True)
        return sum(change.extra_survivors.mean for step, change in gains if bool(step.cost) == paid)

    def ranges(self, progress: Progress = no_progress) -> list[PlausibleRange]:
        """Of each step's extra survivors."""
        if not self._ranges:
            self._ranges[:] = [
                plausible(change, "extra_survivors", own)
                for change, own in stepwise(self.changes, progress)
            ]
        return self._ranges

    def whole_range(self) -> PlausibleRange:
        return plausible(self.change, "extra_survivors")

    def paid_range(self) -> PlausibleRange | None:
        """That of the paid steps together, if there are any and they all come last."""
        free = sum(not step.cost for step in self.steps)
        if free == len(self.steps) or any(step.cost for step in self.steps[:free]):
            return None
        return plausible(self.after.against(self.run.each[free]), "extra_survivors")

    def records(self) -> list[dict[str, Any]]:
        """One for each step. Its trips and alerts are changes too, so all of them add up."""
        return [
            {
                "name": step.name,
                "cost": step.cost,
                "extra_survivors": {"mean": span.mean, "low": span.low, "high": span.high},
                "trips": change.trips.mean,
                "alerts": change.alerts.mean,
                "ahead_share": span.ahead,
                "is_sure": span.ahead >= SURE_SHARE,
                "units": step.purchase.units(step.lever) if step.lever else None,
                "price_is_placeholder": step.price_is_placeholder,
            }
            for step, change, span in zip(self.steps, self.changes, self.ranges(), strict=True)
        ]

    def table(self) -> pd.DataFrame:
        """The `records`, with the columns extra_survivors, low and high for that figure."""
        rows = []
        for record in self.records():
            span = record["extra_survivors"]
            rows.append(
                record | {"extra_survivors": span["mean"], "low": span["low"], "high": span["high"]}
            )
        return pd.DataFrame(rows)


def _purchases(plan: AdoptedPlan) -> Iterator[tuple[Lever | None, AdoptedPlan]]:
    """The plan in parts: one for each lever, and one for the AEDs that it takes away."""
    for lever in LEVERS:
        if plan.units(lever):
            yield lever, plan.only([lever])
    if removed := [site for site in plan.sites if site.status == "remove"]:
        yield None, AdoptedPlan(sites=tuple(removed))
