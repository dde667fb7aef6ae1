"""Where AEDs should go. Sites are chosen by the paper's fixed roles, and scored by the judge."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from dashboard.analyses.aeds import obstacle
from dashboard.analyses.equity import favours_the_worst_served, incident_weights
from dashboard.analyses.measures import Measures
from dashboard.analyses.purchase import Purchase
from dashboard.analyses.result import MapLayer, with_points
from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Sample
from data.resolve.playing import gain_lost_without
from data.resolve.programme import Programme
from data.resolve.site_changes import planned_sites, site_changes
from data.resolve.site_options import EXISTING, OVER_THE_BORDER, Ask, SiteOptions, site_options
from data.resolve.site_travel import choosing_draws
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import AED_LEVERS
from data.text.message import Message, listed
from optim.approximate.fixed_roles import Team, teams_between
from optim.arrays import Bools
from optim.progress import Progress, no_progress, part_of, stepwise
from optim.sites import siting
from optim.sites.choosing import Method, SiteChoice, SiteSearch

_CURVE_POINTS = 5
_WORTH_JUDGING = 0.005  # more of the patients in time, from a plan that aims at just that
# In the order of `SiteGoals.levels`.
_LEVEL_PARAMETERS = ("cpr_service_level", "shock_service_level")
_SERVICE_LEVELS = {
    "cpr_within_target": Message("CPR within {minutes:g} minutes for {level:.0%} of patients"),
    "shock_within_target": Message(
        "A shock within {minutes:g} minutes for {level:.0%} of patients"
    ),
}


@dataclass(frozen=True)
class SiteQuestion:
    """`amount` is the AEDs to add, those in all, the cabinets or the money, as `ask` says."""

    ask: Ask
    amount: float
    method: Method = "facility"
    seed: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class AedPlan(Purchase):
    """The sites that were chosen among `options`."""

    question: SiteQuestion
    options: SiteOptions
    choice: SiteChoice

    TABLES = ("sites",)

    @property
    def team(self) -> Team:
        return self.choice.plan.team

    @property
    def gap(self) -> float:
        return self.choice.gap

    @cached_property
    def plan(self) -> AdoptedPlan:
        return self._plan(self.choice.plan.sites)

    @cached_property
    def sites(self) -> gpd.GeoDataFrame:
        """The columns of `site_changes`, and `gain`: the survival lost if it alone closed.

        The gain is left empty for AEDs that stay as they are; see `with_every_gain`.
        """
        table = site_changes(self.options, self.choice.plan.sites)
        gain = self._own_gains(table, ["add", "move", "cabinet"])
        return with_points(_ranked(table.assign(gain=gain)))

    def with_every_gain(self) -> gpd.GeoDataFrame:
        gain = self.sites["gain"].fillna(self._own_gains(self.sites, ["keep"])).fillna(0.0)
        return _ranked(self.sites.assign(gain=gain))

    def count(self, status: str) -> int:
        return int((self.sites["status"] == status).sum())

    @property
    def cost(self) -> float:
        """Of buying, without the upkeep."""
        parameters = self.programme.parameters
        return sum(lever.one_off(parameters) * self.plan.units(lever) for lever in AED_LEVERS)

    @property
    def upkeep_per_year(self) -> float:
        parameters = self.programme.parameters
        return sum(lever.yearly(parameters) * self.plan.units(lever) for lever in AED_LEVERS)

    @cached_property
    def cases(self) -> dict[str, Measures]:
        """By their titles: today and the plan, between no volunteers and an AED at every site."""
        nobody = self.programme.assuming(max_alerts=0)
        # Of an AED and its cabinet, the cabinet.
        everywhere = ~pd.Series(self.options.limits.place).duplicated(keep="last").to_numpy()
        least, most = simulate([nobody, self._with(everywhere)], self.sample).each
        return {
            Message("Without volunteers"): least,
            Message("Today"): self.before,
            Message("The plan"): self.after,
            Message("All sites"): most,
        }

    @cached_property
    def curve(self) -> pd.DataFrame:
        """Columns aeds, survival, low and high, on the way to the plan.

        The interval is that of the gain over today.
        """
        steps, plans = zip(
            *self.choice.steps(self.options.limits.place, _CURVE_POINTS), strict=True
        )
        today, *others = simulate([self.programme, *map(self._with, plans)], self.sample).each
        gains = pd.DataFrame([vars(other.against(today).survival) for other in others])
        is_own = ~self.options.of_kind(OVER_THE_BORDER)
        counts = steps if self.question.ask == "cabinets" else np.sum(plans & is_own, axis=1)
        curve = (gains + today.survival.mean).rename(columns={"mean": "survival"})
        return curve.assign(aeds=counts)[["aeds", *curve]].drop_duplicates("aeds", keep="last")

    @cached_property
    def service_levels(self) -> list[str]:
        """What keeps AEDs from helping, and which service levels the plan misses."""
        missed = (self._missed_level(number, name) for number, name in enumerate(_SERVICE_LEVELS))
        return list(filter(None, (obstacle(self.programme), *missed)))

    @cached_property
    def warnings(self) -> list[str]:
        """The same, without the levels that are only the paper's and that nobody here set."""
        own = self.programme.scenario.own_parameters
        missed = (
            self._missed_level(number, name)
            for number, name in enumerate(_SERVICE_LEVELS)
            if {_LEVEL_PARAMETERS[number], "chase_service_levels"} & set(own)
        )
        return list(filter(None, (obstacle(self.programme), *missed)))

    @property
    def caveats(self) -> list[str]:
        notes = super().caveats
        ids = self.programme.aeds.frame["id"]
        staying = ids[ids.isin(self.programme.scenario.ruled_out_sites)]
        if len(staying) and self.question.ask != "total":
            notes.append(
                Message(
                    "AEDs that are ruled out ({aeds}) stay, as only a plan for the total takes any "
                    "away",
                    aeds=listed(list(staying), most=5),
                )
            )
        return notes

    def _missed_level(self, number: int, measure: str) -> str:
        goals = goals_of(self.programme)
        level = goals.levels[number]
        planned = getattr(self.after, measure).mean
        if planned >= level:
            return ""
        best = planned
        attainable = self.choice.attainable
        if attainable.shares[number] - self.choice.shares[number] > _WORTH_JUDGING:
            aimed = simulate([self._with(attainable.plans[number])], self.sample).first
            best = max(planned, getattr(aimed, measure).mean)
        aim = Message(_SERVICE_LEVELS[measure], minutes=goals.target_min, level=level)
        if best >= level:
            return Message(
                "{aim} is just missed: this plan gives {planned:.1%}.", aim=aim, planned=planned
            )
        return Message(
            "{aim} is out of reach. The best found is {best:.0%}; this plan gives {planned:.0%}.",
            aim=aim,
            best=best,
            planned=planned,
        )

    def _for_all_zones_alike(self, progress: Progress) -> "AedPlan":
        plain = self.programme.assuming(equity_weight=1)
        return plan_sites(plain, self.question, progress, self.sample)

    def _plan(self, chosen: Bools) -> AdoptedPlan:
        return AdoptedPlan(sites=planned_sites(site_changes(self.options, chosen)))

    def _with(self, chosen: Bools) -> Programme:
        return self.programme.adopting(self._plan(chosen))

    def _own_gains(self, sites: pd.DataFrame, statuses: list[str]) -> pd.Series:
        """By the rows of `sites`. Those with another status get NaN."""
        planned = self.after.programme
        ids = planned.aeds.frame["id"]
        asked = ids.isin(sites["id"][sites["status"].isin(statuses)]).to_numpy()
        lost = gain_lost_without(planned, self.sample, asked, self.after.incident_weights)
        return sites["id"].map(pd.Series(lost, ids)[asked]).astype(float)

    def _as_json(self) -> dict[str, Any]:
        survivors = self.plausible_survivors()
        return ({"equity": self.equity} if self.equity else {}) | {
            "before": _as_json(self.before),
            "after": _as_json(self.after),
            "gain": self.change.survival,
            "gap": self.gap,
            "team": self.team,
            "cost": self.cost,
            "upkeep_per_year": self.upkeep_per_year,
            "cost_per_extra_survivor": self.cost_per_extra_survivor,
            "plausible": {
                "extra_survivors": survivors.as_json(),
                "cost_per_extra_survivor": self.costs.range_per_survivor(survivors),
            },
            "service_levels": self.service_levels,
            "caveats": self.caveats,
            "sites": self.with_every_gain(),
        }

    def _map_layers(self) -> list[MapLayer]:
        return [
            MapLayer("sites", self.sites[["id", "name", "status", "gain", "geometry"]], "status")
        ]


def plan_sites(
    programme: Programme,
    question: SiteQuestion,
    progress: Progress = no_progress,
    sample: Sample | None = None,
) -> AedPlan:
    """The best sites for a question. By default they are judged on the study's usual incidents."""
    sample = sample or Sample.usual(programme.study, question.seed)

    def plan_for(limited: Programme, progress: Progress) -> AedPlan:
        options = site_options(limited, question.ask, question.amount)
        choice = choose_sites(programme, question, options, progress)
        return AedPlan(programme, sample, question, options, choice)

    found = plan_for(programme, part_of(progress, 0, 0.7))
    if _loses_by_its_own_moves(found):
        standing = (*programme.scenario.fixed_sites, *programme.aeds.frame["id"])
        found = plan_for(programme.with_changes(fixed_sites=standing), part_of(progress, 0.7, 0.7))
    # The slow parts are done now, where they can be cancelled.
    for part, _ in stepwise(("run", "sites", "warnings"), part_of(progress, 0.7, 1)):
        getattr(found, part)
    return found


def _loses_by_its_own_moves(found: AedPlan) -> bool:
    """Fixed roles can be wrong about a move. A loss that the planner's own limits force stays."""
    programme = found.programme
    is_forced = (
        found.count("remove")
        or found.question.method != "facility"
        or favours_the_worst_served(programme)
        or programme.aeds.frame["id"].isin(programme.scenario.ruled_out_sites).any()
        or not set(programme.scenario.fixed_sites) <= set(programme.aeds.frame["id"])
    )
    return bool(found.count("move") and not is_forced and found.extra_survivors.mean <= 0)


def goals_of(programme: Programme) -> siting.SiteGoals:
    parameters = programme.parameters
    return siting.SiteGoals(
        parameters.target_min,
        parameters.cpr_service_level,
        parameters.shock_service_level,
        parameters.volunteer_price_points / 100,
        tuple(teams_between(parameters.min_per_role, parameters.max_per_role)),
        parameters.chase_service_levels,
    )


def choose_sites(
    programme: Programme, question: SiteQuestion, options: SiteOptions, progress: Progress
) -> SiteChoice:
    """On the choosing incidents. Nothing is judged yet."""
    parameters = programme.parameters
    limits = options.limits
    people = choosing_draws(programme, question.seed, part_of(progress, 0, 0.4))
    progress(0.4)
    draws = people.at_sites(options.xy, options.hours, limits.settled)
    draws = replace(draws, weights=incident_weights(programme, people.zone))
    standing = limits.settled
    if question.ask != "total":
        standing = options.of_kind(EXISTING) | options.of_kind(OVER_THE_BORDER)
    search = SiteSearch(draws, limits, options.start, standing, goals_of(programme))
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


def _ranked(sites: pd.DataFrame) -> pd.DataFrame:
    order = np.lexsort((-sites["gain"].fillna(0), sites["status"] == "keep"))
    return sites.iloc[order].reset_index(drop=True)


def _as_json(measures: Measures) -> dict[str, Any]:
    return measures.headline.measures | {
        "survival": measures.survival,
        "shock_within_target": measures.shock_within_target.mean,
        "cpr_within_target": measures.cpr_within_target.mean,
        "aeds": len(measures.programme.aeds),
    }
