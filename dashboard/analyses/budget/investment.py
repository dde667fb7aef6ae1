"""The best use of a budget. The judge scores each purchase, on other incidents than chose it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from dashboard.analyses.budget.offer import LeverOffer
from dashboard.analyses.costs import has_a_placeholder
from dashboard.analyses.equity import zone_weights
from dashboard.analyses.purchase import Purchase
from dashboard.analyses.result import MapLayer, with_outlines, with_points
from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.resolve.site_changes import planned_sites, site_changes
from data.resolve.travel import require_memory_to_plan
from data.study.adopted_plans import AdoptedPlan
from data.study.cache import cached
from data.study.levers import AED_LEVERS, DRONES, LEVERS, STEP_LEVERS, Lever, switched_on
from data.study.planning_parameters import MAX_BUDGET
from data.text.message import Message
from optim.approximate.purchase_values import LeverUnits
from optim.budget.mix_search import Mix
from optim.model.tally import Estimate
from optim.progress import Progress, no_progress, part_of, stepwise

NEXT_SUM = 10_000
# A rival is judged too if it is estimated to reach such a share of the best mix's gain. The
# choosing incidents flatter the sites that were picked on them, so levers without sites need less.
_CLOSE_WITH_SITES = 0.85
_CLOSE_WITHOUT_SITES = 0.6
_CLOSE_MIX = 0.9
_MOST_MIXES = 3
_CURVE_SHARES = (0.25, 0.5, 1, 2)


@dataclass(frozen=True, eq=False, repr=False)
class Investment(Purchase):
    """The `mix` that was bought of what is on `offer`."""

    offer: LeverOffer
    mix: Mix
    _alone: dict[Lever, "Investment"] = field(default_factory=dict)

    TABLES = ("levers", "sites", "recruits")

    @cached_property
    def sites(self) -> gpd.GeoDataFrame:
        """The columns of `site_changes`, for the sites that change and for new drone bases."""
        table = site_changes(self.offer.options, self.mix.sites)
        table = table[table["status"] != "keep"].reset_index(drop=True)
        if drones := self.mix.units.drones:
            bases = self.offer.drone_bases.table[:drones].assign(status=DRONES.status)
            table = pd.concat([table, bases], ignore_index=True)
        return with_points(table)

    @cached_property
    def recruits(self) -> pd.DataFrame:
        """Columns id, zone and recruits, indexed by the zone's number. The most come first."""
        zones = self.programme.figures.table
        counts = self.offer.recruits.per_zone(self.mix.units.recruits)
        table = pd.DataFrame({"id": zones["id"], "zone": zones["label"], "recruits": counts})
        return table[counts > 0].sort_values("recruits", ascending=False, kind="stable")

    @cached_property
    def plan(self) -> AdoptedPlan:
        units = self.mix.units._asdict()
        plan = AdoptedPlan(
            sites=planned_sites(self.sites),
            recruits=self.recruits.set_index("id")["recruits"].to_dict(),
            shifts={
                lever.moves: units[lever.name] * lever.step
                for lever in STEP_LEVERS
                if units[lever.name]
            },
            is_replaceable=True,
        )
        prices = {
            step.lever.name: step.lever.price(self.programme.parameters) for step in plan.steps
        }
        return plan.model_copy(update={"prices": prices})

    @cached_property
    def levers(self) -> pd.DataFrame:
        """A row for each that is on.

        Columns name, title, units, their `yearly` and whole `cost`, and price_is_placeholder.
        """
        parameters = self.programme.parameters
        rows = []
        for lever in switched_on(parameters):
            units = self.plan.units(lever)
            costs = (units * lever.yearly(parameters), units * lever.price(parameters))
            is_placeholder = has_a_placeholder(self.programme, lever)
            rows.append((lever.name, lever.title, units, *costs, is_placeholder))
        return pd.DataFrame(
            rows, columns=["name", "title", "units", "yearly", "cost", "price_is_placeholder"]
        )

    def per_qaly(self, cost_per_survivor: float | None) -> float | None:
        qalys = self.programme.parameters.qalys_per_survivor
        return cost_per_survivor / qalys if cost_per_survivor and qalys else None

    def alone(self, progress: Progress = no_progress) -> pd.DataFrame:
        """Each lever with all the money: name, title, units, spent and extra_survivors."""
        rows = []
        for lever, _ in stepwise(switched_on(self.programme.parameters), progress):
            found = self.with_only(lever)
            rows.append(
                (
                    lever.name,
                    lever.title,
                    found.plan.units(lever),
                    found.spent,
                    found.extra_survivors.mean,
                )
            )
        return pd.DataFrame(rows, columns=["name", "title", "units", "spent", "extra_survivors"])

    def with_only(self, lever: Lever) -> "Investment":
        if lever not in self._alone:
            money = self.programme.parameters.budget if self.programme.arrests_per_year else 0
            mix = self.offer.mix_search((lever,)).best(money)
            self._alone[lever] = Investment(self.programme, self.sample, self.offer, mix)
        return self._alone[lever]

    def for_amount(self, money: float, progress: Progress = no_progress) -> "Investment":
        programme = self.programme.assuming(budget=min(money, MAX_BUDGET))
        return invest(programme, self.sample.seed, progress)

    def next_sum(self, progress: Progress = no_progress) -> "NextSum":
        more = self.for_amount(self.programme.parameters.budget + NEXT_SUM, progress)
        now, then = simulate([self.after.programme, more.after.programme], self.sample).each
        return NextSum(self, more, then.against(now).extra_survivors)

    def curve(self, progress: Progress = no_progress) -> pd.DataFrame:
        """Columns money, mean, low and high: the survivors with the best plan for other amounts."""
        rows = [{"money": 0.0, **vars(Estimate(0.0, 0.0, 0.0))}]
        for share, own in stepwise(_CURVE_SHARES, progress):
            found = self.for_amount(share * (self.programme.parameters.budget or NEXT_SUM), own)
            rows.append({"money": found.programme.parameters.budget, **vars(found.extra_survivors)})
        return pd.DataFrame(rows)

    @property
    def caveats(self) -> list[str]:
        programme = self.programme
        notes = super().caveats
        if len(programme.scenario.fixed_sites) > len(self.offer.programme.scenario.fixed_sites):
            notes.append(Message("a fixed site with no AED gets one only where that pays"))
        if programme.parameters.min_aeds > len(self.after.programme.aeds):
            notes.append(Message("the budget does not aim for the fewest AEDs that are set"))
        return notes

    def _for_all_zones_alike(self, progress: Progress) -> "Investment":
        return invest(self.programme.assuming(equity_weight=1), self.sample.seed, progress)

    def _merit(self) -> float:
        """The judged gain, with each zone's weight."""
        points = self.change.changes_by_zone()["points"].to_numpy()
        return float(
            points * zone_weights(self.programme) @ self.programme.figures["incidents_per_year"]
        )

    def _as_json(self) -> dict[str, Any]:
        survivors = self.plausible_survivors()
        costs = self.costs.range_per_survivor(survivors)
        more = self.next_sum()
        return {
            "spent": self.spent,
            "extra_survivors": self.extra_survivors,
            "levers": self.levers.drop(columns="title"),
            "alone": self.alone().drop(columns="title"),
            "next": {
                "money": NEXT_SUM,
                "extra_survivors": more.extra_survivors,
                "levers": more.larger.levers.drop(columns="title"),
            },
            "cost_per_extra_survivor": self.cost_per_extra_survivor,
            "cost_per_qaly": self.per_qaly(self.cost_per_extra_survivor),
            "plausible": {
                "extra_survivors": survivors.as_json(),
                "cost_per_extra_survivor": costs,
                "cost_per_qaly": {end: self.per_qaly(cost) for end, cost in costs.items()},
            },
            "before": self.before.headline.measures,
            "after": self.after.headline.measures,
            "sites": self.sites,
            "recruits": self.recruits,
            "caveats": self.caveats,
            **({"equity": self.equity} if self.equity else {}),
        }

    def _map_layers(self) -> list[MapLayer]:
        return [
            MapLayer("recruits", with_outlines(self.study, self.recruits), "recruits"),
            MapLayer("sites", self.sites[["id", "name", "status", "geometry"]], "status"),
        ]


@dataclass(frozen=True)
class NextSum:
    """The best plan for NEXT_SUM more, and the survivors a year that it adds to the smaller one."""

    smaller: Investment
    larger: Investment
    extra_survivors: Estimate

    @property
    def main_lever(self) -> Lever:
        """On which it spends most of the difference."""

        def more_money(lever: Lever) -> float:
            more = self.larger.plan.units(lever) - self.smaller.plan.units(lever)
            return more * lever.price(self.smaller.programme.parameters)

        return max(LEVERS, key=more_money)


def invest(programme: Programme, seed: int = 0, progress: Progress = no_progress) -> Investment:
    """The mix that saves most for the scenario's budget.

    The judge decides between the best mix and its close rivals, single levers among them. If none
    of them gains, nothing is bought.
    """
    return _invest(programme, seed, progress=progress)


@cached
def _invest(programme: Programme, seed: int, *, progress: Progress) -> Investment:
    require_memory_to_plan(programme)
    money = programme.parameters.budget
    levers = switched_on(programme.parameters)
    sample = Sample.usual(programme.study, seed)
    offer = LeverOffer.of(programme, seed, part_of(progress, 0, 0.5))
    progress(0.5)
    best_mix, *others = offer.mix_search(levers).contenders(money)[:_MOST_MIXES]
    close_mixes = [mix for mix in others if mix.gain > _CLOSE_MIX * best_mix.gain]
    best, *rivals = (Investment(programme, sample, offer, mix) for mix in (best_mix, *close_mixes))
    bought = [step.lever for step in best.plan.steps]
    for lever, _ in stepwise(levers, part_of(progress, 0.7, 0.9)):
        close = _CLOSE_WITH_SITES if lever in AED_LEVERS else _CLOSE_WITHOUT_SITES
        if bought != [lever] and offer.mix_search((lever,)).estimate(money) > close * best_mix.gain:
            rivals.append(best.with_only(lever))
    progress(0.9)
    contenders = [best, *rivals]
    with ThreadPoolExecutor(2) as threads:
        merits = list(threads.map(Investment._merit, contenders))
    if max(merits) <= 0 or not programme.arrests_per_year:
        nothing = Mix(offer.options.start, LeverUnits(), 0.0)
        return Investment(programme, sample, offer, nothing)
    return contenders[int(np.argmax(merits))]
