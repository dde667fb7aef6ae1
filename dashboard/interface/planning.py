"""Plans for AED sites, volunteers and a budget, and the advice on what to do next."""

import datetime
from pathlib import Path
from typing import Annotated, cast

from pydantic import Field

from dashboard.analyses import backtest as backtesting
from dashboard.analyses.advice import next_steps
from dashboard.analyses.budget import investment
from dashboard.analyses.sites import AedPlan, SiteQuestion, plan_sites
from dashboard.analyses.volunteers import allocation, recruiting
from dashboard.interface.arguments import Amount, Changes, Count, as_list, checked, exactly_one
from dashboard.interface.studies import (
    StudyOrName,
    aiming,
    check_copy,
    open_study,
    programme_for,
    save_copy,
)
from data.resolve.incident_draws import Sample
from data.resolve.site_options import Ask, with_site_rules
from data.study.scenario import Aim
from data.text.errors import InputError
from data.text.message import Message
from optim.progress import Progress, no_progress
from optim.sites.choosing import Method


@checked
def site(
    study: StudyOrName,
    *,
    add: Count | None = None,
    total: Count | None = None,
    cabinets: Count | None = None,
    money: Amount | None = None,
    method: Method = "facility",
    fix: str | list[str] | None = None,
    rule_out: str | list[str] | None = None,
    seed: Count = 0,
    save: Path | None = None,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> AedPlan:
    """Where AEDs should go, judged on fresh simulated incidents.

    Give exactly one of `add`, `total`, `cabinets` and `money`.

    Args:
        study: an open study, or what `open_study` takes.
        add: place so many new AEDs.
        total: place so many in all, which may move the existing ones.
        cabinets: put up to so many in a 24-hour cabinet.
        money: spend this on devices, moves and cabinets. The upkeep comes on top.
        method: "facility" for most survival, "screening" for the siting paper's search, or
            "coverage" for most incidents nearby.
        fix: the ids of sites that must be in the plan.
        rule_out: the ids of sites that may not be.
        seed: the same seed gives the same result.
        save: writes a copy of the study there, with the result adopted.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    ask, amount = exactly_one(add=add, total=total, cabinets=cabinets, money=money)
    opened = open_study(study)
    check_copy(save, opened)
    programme = with_site_rules(
        programme_for(opened, scenario, profile, set), as_list(fix), as_list(rule_out)
    )
    found = plan_sites(programme, SiteQuestion(cast(Ask, ask), amount, method, seed), progress)
    save_copy(save, opened, found)
    return found


@checked
def backtest(
    study: StudyOrName,
    *,
    add: Annotated[int, Field(ge=1)] = 20,
    split: datetime.date | str | None = None,
    backwards: bool = False,
    seed: Count = 0,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> backtesting.Backtest:
    """Chooses AED sites on the study's earlier arrests, and tries them on the later ones.

    Greedy covering, the busiest addresses and spreading by population get as many sites.

    Args:
        study: an open study, or what `open_study` takes.
        add: the number of new AEDs.
        split: the first day of the later part, as in "2018-07-01". By default half-way.
        backwards: chooses on the later part, and tries on the earlier.
        seed: the same seed gives the same result.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    programme = programme_for(open_study(study), scenario, profile, set)
    return backtesting.backtest(
        programme, add, _as_date(split), backwards=backwards, seed=seed, progress=progress
    )


def _as_date(split: datetime.date | str | None) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(split) if isinstance(split, str) else split
    except ValueError:
        raise InputError(
            Message("--split {split!r} is no date. Write it as in 2018-07-01.", split=split)
        ) from None


@checked
def allocate(
    study: StudyOrName,
    *,
    zone_cap: Count | None = None,
    recruit: Annotated[int, Field(ge=0, le=recruiting.MOST_RECRUITS)] | None = None,
    target_minutes: Amount | None = None,
    target_share: Annotated[float, Field(ge=0, le=1)] | None = None,
    aim: Aim | None = None,
    save: Path | None = None,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> allocation.Allocation:
    """Posts volunteers to zones by risk, and says where to recruit.

    Args:
        study: an open study, or what `open_study` takes.
        zone_cap: the most volunteers per zone. By default 10; 0 lifts the cap.
        recruit: also say where to recruit so many.
        target_minutes: or else how many recruits it takes to save so many minutes a year.
        target_share: also say how many each zone needs, for a shock in time for this share of
            its patients.
        aim: of the recruits, "minutes" or "survivors". By default the scenario's.
        save: writes a copy of the study there, with the recruits adopted.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    opened = open_study(study)
    check_copy(save, opened)
    if recruit is not None or target_minutes is not None:
        exactly_one(recruit=recruit, target_minutes=target_minutes)
    elif save:
        raise InputError(
            Message("--save adopts recruits, so it goes with --recruit or --target-minutes.")
        )
    programme = aiming(programme_for(opened, scenario, profile, set, zone_cap=zone_cap), aim)
    recruitment = None
    if recruit is not None:
        recruitment = recruiting.recruit(programme, recruit)
    elif target_minutes is not None:
        recruitment = recruiting.recruit_to_reach(programme, target_minutes, "minutes", progress)
    found = allocation.allocate(programme, recruitment, target_share, progress)
    save_copy(save, opened, found)
    return found


@checked
def invest(
    study: StudyOrName,
    *,
    money: float | None = None,
    years: float | None = None,
    seed: Count = 0,
    save: Path | None = None,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> investment.Investment:
    """The mix of AEDs, recruits and other levers that saves most for a sum of money.

    Args:
        study: an open study, or what `open_study` takes.
        money: for one-off and yearly costs together. By default the scenario's budget.
        years: the period that it covers. By default 8.
        seed: the same seed gives the same result.
        save: writes a copy of the study there, with the result adopted.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    opened = open_study(study)
    check_copy(save, opened)
    programme = programme_for(opened, scenario, profile, set, budget=money, budget_years=years)
    found = investment.invest(programme, seed, progress)
    save_copy(save, opened, found)
    return found


@checked
def advise(
    study: StudyOrName,
    *,
    money: float | None = None,
    years: float | None = None,
    seed: Count = 0,
    save: Path | None = None,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> next_steps.Advice:
    """What to do next: free changes to how you alert, and then what money adds.

    Args:
        study: an open study, or what `open_study` takes.
        money: for the paid steps. By default the scenario's budget; 0 gives only the free ones.
        years: the period that it covers. By default 8.
        seed: of the incidents that the steps are judged on.
        save: writes a copy of the study there, with the steps adopted.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    opened = open_study(study)
    check_copy(save, opened)
    programme = programme_for(opened, scenario, profile, set, budget=money, budget_years=years)
    found = next_steps.advise(programme, Sample.usual(programme.study, seed), progress)
    save_copy(save, opened, found)
    return found
