"""Choose AED sites and the team size together, under service levels for CPR and the shock.

Throughout, `start` and `sites` are [site] and true for the open ones. Levels and shares are
[(CPR, shock)], and count the patients who get that within the target time.
"""

from dataclasses import dataclass, replace

import numpy as np

from optim.approximate.fixed_roles import SiteDraws, SiteObjective, Team, TeamDraws
from optim.approximate.open_sites import value_of
from optim.arrays import Bools, Floats
from optim.model.outcomes import Outcomes
from optim.sites import facility
from optim.sites.facility import SiteLimits

_REWARDS = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 3.0, 10.0)


@dataclass(frozen=True)
class SiteGoals:
    """The service levels that a plan should meet, and the teams that it may choose from."""

    target_min: float
    cpr_level: float
    shock_level: float
    volunteer_price: float  # the survival that one more team member must add
    teams: tuple[Team, ...]
    chase_levels: bool = False  # where a level is out of reach, get as close as can be

    @property
    def levels(self) -> Floats:
        return np.array([self.cpr_level, self.shock_level])

    @property
    def largest_team(self) -> Team:
        return max(self.teams, key=lambda team: team.size)

    def shares(self, outcomes: Outcomes) -> Floats:
        """With CPR, and with a shock, within the target."""
        shares: Floats = np.mean(outcomes.in_time(self.target_min), axis=1, dtype=float)
        return shares


@dataclass(frozen=True)
class Attainable:
    """The best shares found for CPR and the shock, and the levels that a plan is then held to."""

    shares: Floats
    levels: Floats
    plans: tuple[Bools, ...]


@dataclass(frozen=True)
class SitePlan:
    """The open sites, as [site], and the team that goes with them."""

    sites: Bools
    team: Team
    bound: float | None = None  # on the summed gain of any sites with this team, if known


def attainable(draws: SiteDraws, limits: SiteLimits, start: Bools, goals: SiteGoals) -> Attainable:
    """Aims one plan at CPR in time and one at a shock in time, to see what can be asked."""
    largest = draws.for_team(goals.largest_team)
    # A little weight on survival decides between sites that cover equally.
    aims = (
        SiteObjective(goals.target_min, 0.01, 1.0, 0.0),
        SiteObjective(goals.target_min, 0.01, 0.0, 1.0),
    )
    plans = tuple(facility.improve(largest.gains(aim), limits, start) for aim in aims)
    shares = np.max([goals.shares(largest.outcomes(plan)) for plan in plans], axis=0)
    fallback = shares if goals.chase_levels else 0.0
    return Attainable(shares, np.where(shares >= goals.levels, goals.levels, fallback), plans)


def locate(
    draws: SiteDraws, limits: SiteLimits, start: Bools, goals: SiteGoals, reach: Attainable
) -> SitePlan:
    """Sites for the largest team, then the team for those sites, then the sites again."""
    largest = draws.for_team(goals.largest_team)
    draft = facility.improve(largest.gains(SiteObjective(goals.target_min)), limits, start)
    draft = _meet_levels(largest, limits, draft, goals, reach)
    team = best_team(draws, draft, goals, reach.levels)
    chosen = draws.for_team(team)
    placement = facility.place(chosen.gains(SiteObjective(goals.target_min)), limits, draft)
    reach = replace(reach, plans=(draft, *reach.plans))
    return SitePlan(
        _meet_levels(chosen, limits, placement.sites, goals, reach), team, placement.bound
    )


def gap(draws: SiteDraws, limits: SiteLimits, plan: SitePlan, goals: SiteGoals) -> float:
    """The share by which the plan's gain may fall short of the best possible with its team.

    The gain is counted over the sites that cannot change, so that those do not flatter it.
    """
    gains = draws.for_team(plan.team).gains(SiteObjective(goals.target_min))
    bound = facility.place(gains, limits, plan.sites).bound if plan.bound is None else plan.bound
    possible = bound - value_of(gains, limits.settled)
    return max(0.0, (bound - value_of(gains, plan.sites)) / possible) if possible > 1e-9 else 0.0


def best_team(draws: SiteDraws, sites: Bools, goals: SiteGoals, levels: Floats) -> Team:
    """For these sites: the team nearest to the levels, and of those the best for its size."""
    open_only = draws.only(sites)

    def merit(team: Team) -> tuple[float, float]:
        outcomes = open_only.for_team(team).outcomes(sites)
        net_survival = (
            float(np.mean(outcomes.survival * draws.weights)) - goals.volunteer_price * team.size
        )
        return -_shortfall(goals.shares(outcomes), levels), net_survival

    return max(goals.teams, key=merit)


def _shortfall(shares: Floats, levels: Floats) -> float:
    return float((levels - shares).clip(0).sum())


def _meet_levels(
    draws: TeamDraws, limits: SiteLimits, sites: Bools, goals: SiteGoals, reach: Attainable
) -> Bools:
    """Reward each missed level more and more, until it is met."""
    tried = [sites]
    rewards = np.zeros(2)
    for reward in _REWARDS:
        missed = goals.shares(draws.outcomes(tried[-1])) < reach.levels
        if not missed.any():
            return tried[-1]
        rewards[missed] = reward
        gains = draws.gains(SiteObjective(goals.target_min, 1.0, *rewards))
        tried.append(facility.improve(gains, limits, tried[-1]))
    return min(
        [*tried, *reach.plans],
        key=lambda plan: _shortfall(goals.shares(draws.outcomes(plan)), reach.levels),
    )
