"""The best use of a budget. The judge scores each purchase, on other incidents than chose it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from dashboard.analyses.budget.market import Market
from dashboard.analyses.equity import EquityPrice, zone_weights
from dashboard.analyses.measures import Simulation
from dashboard.analyses.plausible import Plausible, survivors_range
from dashboard.analyses.simulation import simulate
from dashboard.analyses.siting.plan import AFTER, BEFORE
from data.resolve.incident_draws import Sample
from data.resolve.setting import Setting
from data.resolve.site_changes import planned_sites, site_changes
from data.study.adopted_plans import AdoptedPlan
from data.study.cache import cached
from data.study.levers import AED_LEVERS, LEVERS, Lever, switched_on
from data.study.planning_parameters import MAX_BUDGET
from data.study.scenario import Scenario
from data.text.language import tr
from optim.budget.mix_search import Mix
from optim.model.tally import Estimate
from optim.progress import Progress, no_progress

NEXT_SUM = 10_000
# Of the mix's gain on the choosing incidents, which flatter the sites that were picked on them.
_CLOSE_WITH_SITES, _CLOSE_OTHERWISE = 0.85, 0.6
_CLOSE_MIX, _MOST_MIXES = 0.9, 3
_CURVE_SHARES = (0.25, 0.5, 1, 2)


@dataclass(frozen=True, eq=False)
class Investment:
    """Survivors are a year's, over those of `setting`, and whoever saves them."""

    setting: Setting
    seed: int
    market: Market
    mix: Mix
    _alone: dict[Lever, "Investment"] = field(default_factory=dict)

    @cached_property
    def sites(self) -> pd.DataFrame:
        """The columns of `site_changes`, for the sites that change."""
        table = site_changes(self.market.options, self.mix.sites)
        return table[table["status"] != "keep"].reset_index(drop=True)

    @cached_property
    def recruits(self) -> pd.DataFrame:
        """Columns id, zone and recruits, indexed by the zone's number, the most first."""
        zones = self.setting.figures.table
        counts = np.bincount(
            self.market.recruits.order[: self.mix.units.recruits], minlength=len(zones)
        )
        table = pd.DataFrame({"id": zones["id"], "zone": zones["label"], "recruits": counts})
        return table[counts > 0].sort_values("recruits", ascending=False, kind="stable")

    def units(self, lever: Lever) -> int:
        if lever in AED_LEVERS:
            return int((self.sites["status"] == lever.status).sum())
        return int(getattr(self.mix.units, lever.name))

    @cached_property
    def levers(self) -> pd.DataFrame:
        """A row for each that is on. `cost` is over the period, with `yearly` for each year."""
        parameters = self.setting.parameters
        rows = [
            (
                lever.name,
                lever.title,
                units,
                units * lever.yearly(parameters),
                units * lever.price(parameters),
            )
            for lever in switched_on(parameters)
            for units in [self.units(lever)]
        ]
        return pd.DataFrame(rows, columns=["name", "title", "units", "yearly", "cost"])

    @property
    def spent(self) -> float:
        return float(self.levers["cost"].sum())

    @cached_property
    def plan(self) -> AdoptedPlan:
        bought = list(filter(self.units, LEVERS))
        recruits = self.recruits.set_index("id")["recruits"]
        return AdoptedPlan(
            sites=planned_sites(self.sites),
            recruits=recruits.to_dict(),
            shifts={lever.moves: self.units(lever) * lever.step for lever in bought if lever.moves},
            prices={lever.name: lever.price(self.setting.parameters) for lever in bought},
            is_replaceable=True,
        )

    @property
    def adopted(self) -> Scenario:
        return self.setting.scenario.adopting(self.plan)

    @cached_property
    def run(self) -> Simulation:
        after = Setting(self.setting.study, self.adopted)
        return simulate([self.setting, after], Sample.usual(self.setting.study, self.seed))

    @property
    def survivors(self) -> Estimate:
        return self.run.yearly(AFTER, "survival", BEFORE)

    def plausible_survivors(self, progress: Progress = no_progress) -> Plausible:
        return survivors_range(self.run, AFTER, BEFORE, progress)

    def cost_for(self, survivors_per_year: float) -> float | None:
        """Per survivor in the period. None where there are no survivors."""
        survivors = survivors_per_year * self.setting.parameters.budget_years
        return self.spent / survivors if survivors > 0 and self.spent else None

    def per_qaly(self, cost_per_survivor: float | None) -> float | None:
        qalys = self.setting.parameters.qalys_per_survivor
        return cost_per_survivor / qalys if cost_per_survivor and qalys else None

    def alone(self, progress: Progress = no_progress) -> pd.DataFrame:
        """Each lever with all the money: name, title, units, spent and extra_survivors."""
        rows, levers = [], switched_on(self.setting.parameters)
        for number, lever in enumerate(levers):
            progress(number / len(levers))
            found = self.with_only(lever)
            rows.append(
                (lever.name, lever.title, found.units(lever), found.spent, found.survivors.mean)
            )
        return pd.DataFrame(rows, columns=["name", "title", "units", "spent", "extra_survivors"])

    def with_only(self, lever: Lever) -> "Investment":
        if lever not in self._alone:
            mix = self.market.shop((lever,)).best(self.setting.parameters.budget)
            self._alone[lever] = Investment(self.setting, self.seed, self.market, mix)
        return self._alone[lever]

    def for_amount(self, money: float, progress: Progress = no_progress) -> "Investment":
        return invest(self.setting.assuming(budget=min(money, MAX_BUDGET)), self.seed, progress)

    def next_sum(self, progress: Progress = no_progress) -> tuple["Investment", Estimate]:
        """The best plan for NEXT_SUM more, and the survivors that it adds."""
        more = self.for_amount(self.setting.parameters.budget + NEXT_SUM, progress)
        run = simulate([found.run.arms[AFTER] for found in (self, more)], self.run.sample)
        return more, run.yearly(1, "survival", 0)

    def curve(self, progress: Progress = no_progress) -> pd.DataFrame:
        """Columns money, mean, low and high: the best plan for other amounts."""
        rows = [{"money": 0.0, **vars(Estimate(0.0, 0.0, 0.0))}]

        def report(number: int, done: float) -> None:
            progress((number + done) / len(_CURVE_SHARES))

        for number, share in enumerate(_CURVE_SHARES):
            found = self.for_amount(
                share * (self.setting.parameters.budget or NEXT_SUM), partial(report, number)
            )
            rows.append({"money": found.setting.parameters.budget, **vars(found.survivors)})
        return pd.DataFrame(rows)

    def equity_price(self, progress: Progress = no_progress) -> EquityPrice:
        plain = invest(self.setting.assuming(equity_weight=1), self.seed, progress)
        return EquityPrice.between(self.setting, self.adopted, plain.adopted)

    def caveats(self) -> list[str]:
        setting, notes = self.setting, self.setting.caveats()
        if len(setting.scenario.fixed_sites) > len(self.market.setting.scenario.fixed_sites):
            notes.append(tr("a fixed site with no AED gets one only where that pays"))
        if setting.parameters.min_aeds > len(self.run.arms[AFTER].aeds):
            notes.append(tr("the budget does not aim for the fewest AEDs that are set"))
        return notes

    def _merit(self) -> float:
        points = self.run.zone_changes(AFTER)["points"].to_numpy()
        return float(
            points * zone_weights(self.setting) @ self.setting.figures["incidents_per_year"]
        )


def invest(setting: Setting, seed: int = 0, progress: Progress = no_progress) -> Investment:
    """The judge decides between the best mix and its close rivals, single levers among them."""
    return _invest(setting, seed, progress=progress)


@cached
def _invest(setting: Setting, seed: int, *, progress: Progress) -> Investment:
    money, levers = setting.parameters.budget, switched_on(setting.parameters)
    market = Market.of(setting, seed, lambda share: progress(0.5 * share))
    progress(0.5)
    mixes = market.shop(levers).contenders(money)[:_MOST_MIXES]
    mixes[1:] = [mix for mix in mixes[1:] if mix.gain > _CLOSE_MIX * mixes[0].gain]
    found = [Investment(setting, seed, market, mix) for mix in mixes]
    bought = [lever for lever in levers if found[0].units(lever)]
    for number, lever in enumerate(levers):
        progress(0.7 + 0.2 * number / len(levers))
        close = _CLOSE_WITH_SITES if lever in AED_LEVERS else _CLOSE_OTHERWISE
        if bought != [lever] and market.shop((lever,)).estimate(money) > close * found[0].mix.gain:
            found.append(found[0].with_only(lever))
    progress(0.9)
    with ThreadPoolExecutor(2) as threads:
        return found[int(np.argmax(list(threads.map(Investment._merit, found))))]
