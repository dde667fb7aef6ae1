"""Rapid Screening over sites, Nested Partitions over team sizes, and OCBA-CO to compare plans.

This is the search of Chou, Chang and Chen (2025). They give no pseudocode; docs/models.md states
the reading taken here.
"""

import time
from collections.abc import Callable
from functools import cache

import numpy as np

from optim.approximate.fixed_roles import SiteDraws, Team
from optim.arrays import Bools, Floats
from optim.progress import Progress, no_progress
from optim.sites import ocba
from optim.sites.facility import SiteLimits
from optim.sites.siting import SiteGoals, SitePlan

_BLOCKS = 50  # a replication is one block of the fixed draws
_NEIGHBOURS = 10
_SURVIVORS = 3
_REPLICATIONS_PER_PLAN = 30
_ROUNDS_PER_PARTITION = 20


def screen(
    draws: SiteDraws,
    limits: SiteLimits,
    start: Bools,
    goals: SiteGoals,
    levels: Floats,
    *,
    seed: int,
    rounds: int,
    time_limit_s: float = np.inf,
    progress: Progress = no_progress,
) -> SitePlan:
    """The best plan after so many rounds of the search.

    Args:
        draws: the incidents to choose on.
        limits: what the plan must keep to.
        start: [site], a plan within the limits. It may have too few sites.
        goals: the target time, and the teams to choose from.
        levels: [(CPR, shock)], the shares of patients who must be helped in time.
        seed: of the search's own random steps.
        rounds: each tries some neighbours of the plans that are left.
        time_limit_s: stops it sooner.
        progress: how far it has come.
    """
    deadline = time.perf_counter() + time_limit_s
    rng = np.random.default_rng(seed)
    for_team = cache(draws.for_team)

    def blocks(plan: SitePlan) -> Floats:
        outcomes = for_team(plan.team).outcomes(plan.sites)
        columns = np.column_stack(
            [
                outcomes.survival * draws.weights - goals.volunteer_price * plan.team.size,
                *(np.array(outcomes.in_time(goals.target_min)) - levels[:, None]),
            ]
        )
        usable = len(columns) - len(columns) % _BLOCKS
        means: Floats = columns[:usable, [True, *(levels > 0)]]
        return np.asarray(means.reshape(_BLOCKS, usable // _BLOCKS, -1).mean(axis=1))

    def compare(plans: list[SitePlan]) -> ocba.Selection:
        results = np.array([blocks(plan) for plan in plans])[:, rng.permutation(_BLOCKS)]
        results[:, :, 0] -= results[0, :, 0].copy()  # paired against the leader

        def sample(design: int, done: int, wanted: int) -> Floats:
            return np.take(results[design], np.arange(done, done + wanted), axis=0, mode="wrap")

        budget = _REPLICATIONS_PER_PLAN * len(plans)
        return ocba.select(sample, len(plans), budget, first=20, step=4 * len(plans))

    survivors = [SitePlan(_random_fill(start, limits, rng), goals.largest_team)]
    regions = [list(goals.teams)]
    for round_number in range(rounds):
        if time.perf_counter() > deadline:
            break
        progress(round_number / rounds)
        if round_number % _ROUNDS_PER_PARTITION == _ROUNDS_PER_PARTITION - 1:
            team = _partition(regions, survivors[0], compare, rng)
            survivors = [SitePlan(plan.sites, team) for plan in survivors]
        parents = [survivors[index % len(survivors)] for index in range(_NEIGHBOURS)]
        plans = survivors + [SitePlan(_neighbour(p.sites, limits, rng), p.team) for p in parents]
        survivors = [plans[index] for index in _unscreened(compare(plans))]
    return survivors[0]


def _unscreened(selection: ocba.Selection) -> list[int]:
    """The best plan, then those that are not clearly worse."""
    means = np.array([rows[:, 0].mean() for rows in selection.samples])
    errors = np.array([rows[:, 0].std(ddof=1) / np.sqrt(len(rows)) for rows in selection.samples])
    best = selection.best
    close = means + 1.645 * np.hypot(errors, errors[best]) >= means[best]
    others = [int(index) for index in np.argsort(-means) if close[index] and index != best]
    return [best, *others][:_SURVIVORS]


def _partition(
    regions: list[list[Team]],
    leader: SitePlan,
    compare: Callable[[list[SitePlan]], ocba.Selection],
    rng: np.random.Generator,
) -> Team:
    """One step of Nested Partitions: into the best quarter, or back if the surroundings win."""
    current = regions[-1]
    middle = np.mean([(team.cpr, team.aed) for team in current], axis=0)
    quarters: dict[tuple[bool, bool], list[Team]] = {}
    for team in current:
        quarters.setdefault((team.cpr > middle[0], team.aed > middle[1]), []).append(team)
    surroundings = [team for team in regions[0] if team not in current]
    parts = [*quarters.values(), *([surroundings] if surroundings else [])]
    teams = [leader.team] + [part[rng.integers(len(part))] for part in parts for _ in range(2)]
    winner = teams[compare([SitePlan(leader.sites, team) for team in teams]).best]
    if winner in surroundings:
        regions.pop()
    elif len(current) > 1:
        regions.append(next(part for part in parts if winner in part))
    return winner


def _random_fill(start: Bools, limits: SiteLimits, rng: np.random.Generator) -> Bools:
    sites = start.copy()
    for site in rng.permutation(np.flatnonzero(~start)):
        affordable = limits.cost[sites].sum() + limits.cost[site] <= limits.budget
        if (
            affordable
            and sites.sum() < limits.most
            and limits.place[site] not in limits.place[sites]
        ):
            sites[site] = True
    return sites


def _neighbour(sites: Bools, limits: SiteLimits, rng: np.random.Generator) -> Bools:
    """One site opened, in place of another or beside them, if the limits allow any such plan."""
    closed = np.flatnonzero(~sites)
    movable = np.flatnonzero(sites & ~limits.kept[limits.place])
    for opened in rng.permutation(closed)[:30]:
        trial: Bools = sites & (limits.place != limits.place[opened])
        trial[opened] = True
        if not limits.allow(trial) and len(movable):
            trial[rng.choice(movable)] = False
        if limits.allow(trial):
            return trial
    return sites
