"""What should we do next? The free steps, and then what a sum of money adds to them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from dashboard.analyses.advice import work_orders
from dashboard.analyses.advice.free_steps import FreeSteps, free_steps
from dashboard.analyses.advice.steps import JudgedSteps
from dashboard.analyses.budget.investment import Investment, invest
from dashboard.analyses.measures import Headline
from dashboard.analyses.result import MapLayer, MappedResult, with_outlines, with_points
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.resolve.travel import require_memory_to_plan
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import Lever, switched_on
from data.study.scenario import Scenario
from data.study.study import Study
from optim.progress import Progress, no_progress, part_of


@dataclass(frozen=True, eq=False, repr=False)
class Advice(MappedResult):
    """For `programme` as it stands.

    Attributes:
        investment: what the money buys on top of the `free` steps; None without any.
        left_out: the levers of that mix which gain nothing by the judge.
    """

    programme: Programme
    sample: Sample
    free: FreeSteps
    investment: Investment | None = None
    left_out: tuple[Lever, ...] = ()

    FIGURES = ("today.extra_survivors", "advised.extra_survivors", "spent", "simple_rule_share")
    TABLES = ("steps", "sites", "recruits", "radii")

    @property
    def study(self) -> Study:
        return self.programme.study

    def adopted_by(self, scenario: Scenario) -> Scenario:
        """That scenario, with all the steps as one plan."""
        changed, plan = self.free.taken_by(scenario)
        if self.investment:
            mix = self.investment.plan
            bought = mix.only([step.lever for step in mix.steps if step.lever not in self.left_out])
            plan = bought.model_copy(update={"rule_steps": plan.rule_steps, "is_replaceable": True})
        return scenario if plan.is_empty else changed.adopting(plan)

    @cached_property
    def adopted(self) -> Scenario:
        return self.adopted_by(self.programme.scenario)

    @cached_property
    def judged(self) -> JudgedSteps:
        first_plan = len(self.programme.scenario.plans)
        return JudgedSteps(Programme(self.study, self.adopted), self.sample, first_plan)

    @property
    def plan(self) -> AdoptedPlan:
        return next(iter(self.judged.plans), AdoptedPlan())

    @property
    def today(self) -> Headline:
        return self.judged.before.headline

    @property
    def advised(self) -> Headline:
        return self.judged.after.headline

    @property
    def spent(self) -> float:
        return self.judged.costs.spent

    @property
    def simple_rule_share(self) -> float | None:
        return self.free.simple_share

    @property
    def steps(self) -> pd.DataFrame:
        return self.judged.table()

    @cached_property
    def sites(self) -> pd.DataFrame:
        return with_points(work_orders.sites(self.judged))

    @cached_property
    def recruits(self) -> pd.DataFrame:
        return work_orders.recruits(self.judged)

    @cached_property
    def radii(self) -> pd.DataFrame:
        return work_orders.radii(self.judged.programme)

    @property
    def caveats(self) -> list[str]:
        return self.judged.programme.caveats() + self.judged.costs.caveats

    def _as_json(self) -> dict[str, Any]:
        judged = self.judged
        simple = self.free.simple_rule
        return {
            "today": self.today.measures,
            "advised": self.advised.measures,
            "steps": judged.records(),
            "spent": self.spent,
            "cost_by_year": judged.costs.by_year,
            "cost_per_extra_survivor": judged.costs.per_survivor(judged.gain_of(paid=True)),
            "rule": self.adopted.practice.parameters,
            "simple_rule": simple and simple.parameters,
            "simple_rule_share": self.simple_rule_share,
            "radii": self.radii,
            "sites": self.sites,
            "recruits": self.recruits,
            "caveats": self.caveats,
        }

    def _map_layers(self) -> list[MapLayer]:
        return [
            MapLayer("zones", with_outlines(self.study, self.radii), "radius_m"),
            MapLayer("sites", self.sites[["id", "name", "status", "geometry"]], "status"),
        ]


def advise(
    programme: Programme,
    sample: Sample | None = None,
    progress: Progress = no_progress,
    so_far: Callable[[Advice], object] = lambda interim: None,
) -> Advice:
    """The free steps, and on top of them the best mix for the scenario's budget.

    Args:
        programme: as it stands, with any plans that it has adopted.
        sample: the incidents that the figures come from. By default the study's usual ones.
        progress: how far it has come.
        so_far: gets the advice each time that a free step is found.
    """
    require_memory_to_plan(programme)
    sample = sample or Sample.usual(programme.study)
    free = free_steps(
        programme, part_of(progress, 0, 0.5), lambda steps: so_far(Advice(programme, sample, steps))
    )
    found = Advice(programme, sample, free)
    parameters = programme.parameters
    if not (parameters.budget and switched_on(parameters) and programme.arrests_per_year):
        return found
    after_free = Programme(programme.study, free.taken_by(programme.scenario)[0])
    found = replace(found, investment=invest(after_free, sample.seed, part_of(progress, 0.5, 1)))
    while lever := _first_that_gains_nothing(found.judged):
        found = replace(found, left_out=(*found.left_out, lever))
    return found


def _first_that_gains_nothing(judged: JudgedSteps) -> Lever | None:
    changes = zip(judged.steps, judged.changes, strict=True)
    losing = (step.lever for step, change in changes if change.extra_survivors.mean <= 0)
    return next(filter(None, losing), None)
