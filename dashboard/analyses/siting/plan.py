"""Choose AED sites by the paper's fixed roles. The judge scores the plan, on other incidents."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dashboard.analyses.aeds import obstacle
from dashboard.analyses.equity import EquityPrice, incident_weights
from dashboard.analyses.measures import Simulation
from dashboard.analyses.plausible import Plausible, extra_survivors_range
from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Sample
from data.resolve.playing import gain_lost_without
from data.resolve.setting import Setting
from data.resolve.site_changes import planned_sites, site_changes
from data.resolve.site_options import EXISTING, Ask, SiteOptions, site_options
from data.resolve.site_travel import choosing_draws
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import AED_LEVERS
from data.study.scenario import Scenario
from data.text.language import tr
from data.text.message import Message
from optim.approximate.fixed_roles import Team, teams_between
from optim.arrays import Bools
from optim.model.tally import Estimate
from optim.progress import Progress, no_progress, part_of
from optim.sites import siting
from optim.sites.choosing import Method, SiteChoice, SiteSearch

BEFORE, AFTER = 0, 1  # the arms of a result's simulation
_CURVE_POINTS = 5
_WORTH_JUDGING = 0.005  # more of the patients in time, from a plan that aims at just that


@dataclass(frozen=True)
class SiteQuestion:
    ask: Ask
    amount: float
    method: Method = "facility"
    seed: int = 0


@dataclass(frozen=True, eq=False)
class SitingResult:
    """Every figure is the judge's, with the scenario's own strategy."""

    setting: Setting
    question: SiteQuestion
    sample: Sample
    options: SiteOptions
    choice: SiteChoice

    @property
    def team(self) -> Team:
        return self.choice.plan.team

    @property
    def gap(self) -> float:
        return self.choice.gap

    @cached_property
    def run(self) -> Simulation:
        return simulate([self.setting, self._with(self.choice.plan.sites)], self.sample)

    @property
    def plan(self) -> AdoptedPlan:
        return self._plan(self.choice.plan.sites)

    def adopted(self) -> Scenario:
        return self.run.arms[AFTER].scenario

    @property
    def gain(self) -> Estimate:
        return self.run.mean(AFTER, "survival", BEFORE)

    @property
    def extra_survivors(self) -> Estimate:
        return self.run.yearly(AFTER, "gain", BEFORE)

    @cached_property
    def sites(self) -> pd.DataFrame:
        """The columns of `site_changes`, and gain.

        The gain is left empty for AEDs that stay as they are; see `with_every_gain`.
        """
        table = site_changes(self.options, self.choice.plan.sites)
        return self._ranked(table.assign(gain=self._own_gains(table, ["add", "move", "cabinet"])))

    def with_every_gain(self) -> pd.DataFrame:
        gain = self.sites["gain"].fillna(self._own_gains(self.sites, ["keep"])).fillna(0.0)
        return self._ranked(self.sites.assign(gain=gain))

    def count(self, status: str) -> int:
        return int((self.sites["status"] == status).sum())

    @property
    def cost(self) -> float:
        return sum(
            lever.one_off(self.setting.parameters) * self.count(lever.status)
            for lever in AED_LEVERS
        )

    @property
    def upkeep_per_year(self) -> float:
        return sum(
            lever.yearly(self.setting.parameters) * self.count(lever.status) for lever in AED_LEVERS
        )

    @property
    def cost_per_survivor(self) -> float | None:
        return self.cost_for(self.extra_survivors.mean)

    def cost_for(self, survivors_per_year: float) -> float | None:
        """Per survivor, with the upkeep over an AED's life. None where there are no survivors."""
        yearly = self.cost / self.setting.parameters.device_life_years + self.upkeep_per_year
        return yearly / survivors_per_year if survivors_per_year > 0 else None

    def plausible_survivors(self, progress: Progress = no_progress) -> Plausible:
        return extra_survivors_range(self.run, AFTER, BEFORE, progress)

    @cached_property
    def cases(self) -> dict[str, tuple[Simulation, int]]:
        """The plan between its two bounds: each one's simulation and arm."""
        nobody = self.setting.assuming(max_alerts=0)
        # Of an AED and its cabinet, the cabinet.
        everywhere = ~pd.Series(self.options.limits.place).duplicated(keep="last").to_numpy()
        bounds = simulate([nobody, self._with(everywhere)], self.sample)
        return {
            tr("Without volunteers"): (bounds, 0),
            tr("Today"): (self.run, BEFORE),
            tr("The plan"): (self.run, AFTER),
            tr("All sites"): (bounds, 1),
        }

    @cached_property
    def curve(self) -> pd.DataFrame:
        """Survival along the plan's steps, with the interval of the gain over today."""
        order, place = self.choice.order, self.options.limits.place
        steps = np.unique(np.linspace(0, len(order), _CURVE_POINTS).round().astype(int))
        plans = [self.choice.given & ~np.isin(place, place[order[:step]]) for step in steps]
        for plan, step in zip(plans, steps, strict=True):
            plan[order[:step]] = True
        run = simulate([self.setting, *map(self._with, plans)], self.sample)
        gains = pd.DataFrame([vars(run.mean(arm + 1, "survival", 0)) for arm in range(len(plans))])
        counts = steps if self.question.ask == "cabinets" else [plan.sum() for plan in plans]
        curve = (gains + run.mean(0, "survival").mean).rename(columns={"mean": "survival"})
        return curve.assign(aeds=counts)[["aeds", *curve]].drop_duplicates("aeds", keep="last")

    @cached_property
    def level_notes(self) -> list[str]:
        goals, notes = (
            goals_of(self.setting),
            [reason] if (reason := obstacle(self.setting)) else [],
        )
        for number, (what, measure) in enumerate(
            (
                (
                    Message("CPR within {minutes:g} minutes for {level:.0%} of patients"),
                    "cpr_in_time",
                ),
                (
                    Message("A shock within {minutes:g} minutes for {level:.0%} of patients"),
                    "shock_in_time",
                ),
            )
        ):
            level, planned = goals.levels[number], self.run.mean(AFTER, measure).mean
            if planned >= level:
                continue
            best = planned
            if self.choice.attainable.shares[number] - self.choice.shares[number] > _WORTH_JUDGING:
                aimed = simulate([self._with(self.choice.attainable.plans[number])], self.sample)
                best = max(planned, aimed.mean(0, measure).mean)
            aim = tr(what, minutes=goals.target_min, level=level)
            notes.append(
                tr(
                    "{aim} is out of reach. The best found is {best:.0%}; this plan gives "
                    "{planned:.0%}.",
                    aim=aim,
                    best=best,
                    planned=planned,
                )
                if best < level
                else tr(
                    "{aim} is just missed: this plan gives {planned:.1%}.", aim=aim, planned=planned
                )
            )
        return notes

    def equity_price(self, progress: Progress = no_progress) -> EquityPrice:
        plain = plan_sites(
            self.setting.assuming(equity_weight=1), self.question, progress, self.sample
        )
        return EquityPrice.between(self.setting, self.adopted(), plain.adopted())

    def _plan(self, chosen: Bools) -> AdoptedPlan:
        return AdoptedPlan(sites=planned_sites(site_changes(self.options, chosen)))

    def _with(self, chosen: Bools) -> Setting:
        return self.setting.adopting(self._plan(chosen))

    def _own_gains(self, sites: pd.DataFrame, statuses: list[str]) -> pd.Series:
        plan = self.run.arms[AFTER]
        ids = plan.aeds.frame["id"]
        asked = ids.isin(sites["id"][sites["status"].isin(statuses)]).to_numpy()
        lost = gain_lost_without(plan, self.sample, asked, self.run.incident_weights(AFTER))
        return sites["id"].map(pd.Series(lost, ids)[asked]).astype(float)

    @staticmethod
    def _ranked(sites: pd.DataFrame) -> pd.DataFrame:
        order = np.lexsort((-sites["gain"].fillna(0), sites["status"] == "keep"))
        return sites.iloc[order].reset_index(drop=True)


def goals_of(setting: Setting) -> siting.Goals:
    parameters = setting.parameters
    return siting.Goals(
        parameters.target_min,
        parameters.cpr_service_level,
        parameters.shock_service_level,
        parameters.volunteer_price_points / 100,
        tuple(teams_between(parameters.min_per_role, parameters.max_per_role)),
        parameters.chase_service_levels,
    )


def plan_sites(
    setting: Setting,
    question: SiteQuestion,
    progress: Progress = no_progress,
    sample: Sample | None = None,
) -> SitingResult:
    """By default it is judged on the study's usual incidents."""
    options = site_options(setting, question.ask, question.amount)
    choice = _choose(setting, question, options, lambda share: progress(0.7 * share))
    result = SitingResult(
        setting, question, sample or Sample.usual(setting.study, question.seed), options, choice
    )
    for share, part in ((0.7, "run"), (0.8, "sites"), (0.9, "level_notes")):
        progress(share)
        getattr(result, part)
    return result


def _choose(
    setting: Setting, question: SiteQuestion, options: SiteOptions, progress: Progress
) -> SiteChoice:
    parameters = setting.parameters
    limits = options.limits
    people = choosing_draws(setting, question.seed, part_of(progress, 0, 0.4))
    progress(0.4)
    draws = people.at_sites(options.xy, options.hours, limits.settled)
    draws = replace(draws, weights=incident_weights(setting, people.zone))
    standing = limits.settled if question.ask == "total" else options.of_kind(EXISTING)
    search = SiteSearch(draws, limits, options.start, standing, goals_of(setting))
    progress(0.75)
    if question.method == "screening":
        return search.by_screening(
            question.seed, parameters.screening_rounds, part_of(progress, 0.75, 1)
        )
    if question.method == "coverage":
        return search.by_coverage(
            people.covering(options.xy, options.hours, parameters.coverage_radius_m)
        )
    return search.by_facility_location()
