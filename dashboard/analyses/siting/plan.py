"""Choose AED sites on one set of draws, and judge the plan on a fresh one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csc_array
from scipy.spatial import KDTree

from dashboard.analyses.simulation.results import arrests_per_year
from dashboard.analyses.simulation.run import Progress
from dashboard.analyses.siting.draws import CHOOSING, JUDGING, Responders, responders
from dashboard.analyses.siting.options import (
    CABINET,
    CANDIDATE,
    EXISTING,
    Ask,
    SiteOptions,
    site_options,
)
from dashboard.analyses.siting.today import Verdict, goals_of, obstacle
from data.scenario import AddedAed, AedChanges, Scenario
from data.setting import Setting
from geo.projection import distances_m
from optim.arrays import Bools, Floats, Ints
from optim.model.outcomes import Estimate, Outcomes
from optim.sites import facility, screening, siting
from optim.sites.site_draws import SiteObjective, Team, TeamDraws

Method = Literal["facility", "screening", "coverage"]


@dataclass(frozen=True)
class SiteQuestion:
    ask: Ask
    amount: float
    method: Method = "facility"
    seed: int = 0


@dataclass(frozen=True)
class SitingResult:
    setting: Setting
    question: SiteQuestion
    team: Team
    gap: float
    verdicts: dict[str, Verdict]  # "Ambulance only", "Today", "All sites", "The plan"
    gain: Estimate  # paired, the plan over today
    sites: pd.DataFrame  # id, name, lat, lon, status, gain, and from_id, from_lat, from_lon
    curve: pd.DataFrame  # survival after each of the plan's steps
    cost: float
    level_notes: list[str]

    @property
    def before(self) -> Verdict:
        return self.verdicts["Today"]

    @property
    def after(self) -> Verdict:
        return self.verdicts["The plan"]

    @property
    def extra_survivors(self) -> Estimate:
        return self.gain.times(arrests_per_year(self.setting))

    @property
    def cost_per_survivor(self) -> float | None:
        survivors = self.extra_survivors.mean * self.setting.parameters.device_life_years
        return self.cost / survivors if survivors > 0 else None

    def count(self, status: str) -> int:
        return int((self.sites["status"] == status).sum())

    def adopted(self) -> Scenario:
        scenario, sites = self.setting.scenario, self.sites
        gone = {*sites["id"][sites["status"] == "remove"], *sites["from_id"].dropna()}
        new = sites[sites["status"].isin(["add", "move"])]
        spots = [AddedAed(id=row.id, lat=row.lat, lon=row.lon) for row in new.itertuples()]
        old = scenario.aeds
        return scenario.but(
            aeds=AedChanges(
                added=(*(spot for spot in old.added if spot.id not in gone), *spots),
                removed=tuple(sorted({*old.removed, *gone})),
                in_cabinets=(*old.in_cabinets, *sites["id"][sites["status"] == "cabinet"]),
            )
        )


def plan_sites(
    setting: Setting, question: SiteQuestion, progress: Progress = lambda share: None
) -> SitingResult:
    options, goals = site_options(setting, question.ask, question.amount), goals_of(setting)
    choice = _choose(setting, question, options, lambda share: progress(0.6 * share))
    plan = choice.plan
    fresh = responders(setting, question.seed, JUDGING, lambda share: progress(0.6 + 0.3 * share))
    judge = fresh.at_sites(options.xy, options.hours).for_team(plan.team)
    today, everything = options.of_kind(EXISTING), np.ones(len(options.xy), dtype=bool)
    nobody = np.full(len(fresh.slot), np.inf)
    outcomes = {
        "Ambulance only": Outcomes(
            nobody, nobody, fresh.pads_min, fresh.ambulance_min, setting.parameters.survival
        ),
        "Today": judge.outcomes(today),
        "All sites": judge.outcomes(everything),
        "The plan": judge.outcomes(plan.sites),
    }
    counts = (0, today.sum(), len(options.limits.kept), plan.sites.sum())
    verdicts = {
        name: Verdict.of(outcomes[name], goals.target_min, int(count))
        for name, count in zip(outcomes, counts, strict=True)
    }
    own_gains = facility.own_gains(judge.gains(SiteObjective(goals.target_min)), plan.sites) / len(
        nobody
    )
    sites = _site_table(options, plan.sites, own_gains)
    parameters, made = setting.parameters, sites["status"].value_counts()
    prices = {
        "add": parameters.device_cost,
        "move": parameters.move_cost,
        "cabinet": parameters.cabinet_cost,
    }
    return SitingResult(
        setting,
        question,
        plan.team,
        choice.gap,
        verdicts,
        Estimate.of(outcomes["The plan"].survival - outcomes["Today"].survival),
        sites,
        _curve(options, choice, judge, question.ask),
        float(sum(price * made.get(status, 0) for status, price in prices.items())),
        [
            *filter(None, [obstacle(setting)]),
            *_level_notes(goals, choice.reach, judge, verdicts["The plan"]),
        ],
    )


@dataclass(frozen=True)
class _Choice:
    """All that is kept of the choosing draws, which are large."""

    plan: siting.SitePlan
    gap: float
    reach: siting.Attainable
    given: Bools  # the sites that the plan builds on
    order: Ints  # its other sites, the most useful first


def _choose(
    setting: Setting, question: SiteQuestion, options: SiteOptions, progress: Progress
) -> _Choice:
    parameters, goals, limits = setting.parameters, goals_of(setting), options.limits
    people = responders(setting, question.seed, CHOOSING, lambda share: progress(0.5 * share))
    draws = people.at_sites(options.xy, options.hours)
    reach = siting.attainable(draws, limits, options.start, goals)
    progress(0.75)
    if question.method == "facility":
        plan = siting.locate(draws, limits, options.start, goals, reach)
    elif question.method == "screening":
        plan = screening.screen(
            draws,
            limits,
            options.start,
            goals,
            reach.levels,
            seed=question.seed,
            rounds=parameters.screening_rounds,
            progress=lambda share: progress(0.75 + share / 4),
        )
    else:
        covers = coverage(people, options, parameters.coverage_radius_m)
        sites = facility.place(covers, limits, options.start).sites
        plan = siting.SitePlan(sites, siting.best_team(draws, sites, goals, reach.levels))
    staying = options.of_kind(EXISTING) & np.isin(limits.place, limits.place[plan.sites])
    given = limits.settled if question.ask == "total" else staying
    gains = draws.for_team(plan.team).gains(SiteObjective(goals.target_min))
    order = facility.order_by_gain(gains, given, plan.sites & ~given)
    return _Choice(plan, siting.gap(draws, limits, plan, goals), reach, given, order)


def coverage(people: Responders, options: SiteOptions, radius_m: float) -> csc_array:
    """[incident, site]: 1 where the site is open and within the radius."""
    close = KDTree(people.patients.xy).sparse_distance_matrix(
        KDTree(options.xy), radius_m, output_type="ndarray"
    )
    close = close[options.hours.open(close["j"], people.slot[close["i"]])]
    shape = (len(people.slot), len(options.xy))
    return csc_array((np.ones(len(close)), (close["i"], close["j"])), shape=shape)


def _site_table(options: SiteOptions, chosen: Bools, own_gains: Floats) -> pd.DataFrame:
    table = options.table.assign(gain=own_gains, status="")
    place = options.limits.place
    table.loc[chosen, "status"] = table["kind"].map(
        {EXISTING: "keep", CANDIDATE: "add", CABINET: "cabinet"}
    )
    closed = np.flatnonzero(options.of_kind(EXISTING) & ~np.isin(place, place[chosen]))
    opened = np.flatnonzero(options.of_kind(CANDIDATE) & chosen)
    table.loc[closed, "status"] = "remove"
    # A closed site and a new one make a move. They are paired to keep the trips short.
    sources, targets = linear_sum_assignment(
        distances_m(options.xy[closed, None], options.xy[opened])
    )
    table.loc[closed[sources], "status"] = ""
    table.loc[opened[targets], "status"] = "move"
    origins = table.loc[closed[sources], ["id", "lat", "lon"]].add_prefix("from_")
    table = table.join(origins.set_axis(opened[targets]))
    listed = table[table["status"] != ""].drop(columns="kind")
    order = np.lexsort((-listed["gain"], listed["status"] == "keep"))
    return listed.iloc[order].reset_index(drop=True)


def _curve(options: SiteOptions, choice: _Choice, judge: TeamDraws, ask: Ask) -> pd.DataFrame:
    """The order comes from the choosing draws, and the survival from the fresh ones."""
    order, place = choice.order, options.limits.place
    rows = []
    for step in np.unique(np.linspace(0, len(order), 40).round().astype(int)):
        opened = choice.given.copy()
        opened[order[:step]] = True
        found = Estimate.of(judge.outcomes(opened).survival)
        count = step if ask == "cabinets" else len(set(place[opened]))
        rows.append({"aeds": count, "survival": found.mean, "low": found.low, "high": found.high})
    return pd.DataFrame(rows).drop_duplicates("aeds", keep="last")


def _level_notes(
    goals: siting.Goals, reach: siting.Attainable, judge: TeamDraws, after: Verdict
) -> list[str]:
    notes = []
    planned = (after.cpr_within_target.mean, after.shock_within_target.mean)
    for number, what in enumerate(("CPR", "A shock")):
        level, aim = goals.levels[number], f"{what} within {goals.target_min:g} minutes"
        if reach.shares[number] < level:
            best = max(planned[number], goals.shares(judge.outcomes(reach.plans[number]))[number])
            notes.append(
                f"{aim} for {level:.0%} of patients is out of reach. The best found is {best:.0%}; "
                f"this plan gives {planned[number]:.0%}."
            )
        elif planned[number] < level:
            notes.append(
                f"{aim}: the plan aimed for {level:.0%} of patients, and gives "
                f"{planned[number]:.1%} "
                "on fresh incidents."
            )
    return notes
