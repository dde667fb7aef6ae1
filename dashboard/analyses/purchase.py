"""What a plan of AED sites and a budget share: a price, a before and after, and a cost per life."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from dashboard.analyses.costs import Costs
from dashboard.analyses.equity import EquityPrice, favours_the_worst_served
from dashboard.analyses.measures import Measures
from dashboard.analyses.plausible import PlausibleRange, plausible
from dashboard.analyses.result import MappedResult
from dashboard.analyses.simulation import Simulation, simulate
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.study.adopted_plans import AdoptedPlan
from data.study.scenario import Scenario
from data.study.study import Study
from optim.model.tally import Estimate
from optim.progress import Progress, no_progress


@dataclass(frozen=True, eq=False, repr=False)
class Purchase(MappedResult):
    """A plan for `programme`, judged on a `sample` that played no part in choosing it.

    The judge plays the scenario's own strategy. Survivors are a year's.
    """

    programme: Programme
    sample: Sample

    FIGURES: ClassVar[tuple[str, ...]] = ("extra_survivors", "spent", "cost_per_extra_survivor")

    @property
    @abstractmethod
    def plan(self) -> AdoptedPlan:
        """What would be done."""

    @abstractmethod
    def _for_all_zones_alike(self, progress: Progress) -> "Purchase":
        """The answer to the same question, with no zones favoured."""

    @property
    def study(self) -> Study:
        return self.programme.study

    @property
    def adopted(self) -> Scenario:
        return self.programme.scenario.adopting(self.plan)

    @cached_property
    def run(self) -> Simulation:
        return simulate([self.programme, self.programme.adopting(self.plan)], self.sample)

    @property
    def before(self) -> Measures:
        return self.run.each[0]

    @property
    def after(self) -> Measures:
        return self.run.each[1]

    @property
    def change(self) -> Measures:
        return self.after.against(self.before)

    @property
    def extra_survivors(self) -> Estimate:
        """Over those without the plan."""
        return self.change.extra_survivors

    def plausible_survivors(self, progress: Progress = no_progress) -> PlausibleRange:
        return plausible(self.change, "extra_survivors", progress)

    @property
    def costs(self) -> Costs:
        return Costs(self.programme, [self.plan])

    @property
    def spent(self) -> float:
        """One-off and yearly costs together, over the scenario's period."""
        return self.costs.spent

    @property
    def cost_per_extra_survivor(self) -> float | None:
        return self.costs.per_survivor(self.extra_survivors.mean)

    def equity_price(self, progress: Progress = no_progress) -> EquityPrice:
        plain = self._for_all_zones_alike(progress)
        return EquityPrice.between(self.programme, self.adopted, plain.adopted)

    @cached_property
    def equity(self) -> EquityPrice | None:
        """What favouring the worst-served costs, if this plan does so."""
        return self.equity_price() if favours_the_worst_served(self.programme) else None

    @property
    def caveats(self) -> list[str]:
        return self.programme.caveats() + self.costs.caveats
