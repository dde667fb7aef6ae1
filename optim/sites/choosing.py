"""Sites and a team by one of three methods, with all that is worth keeping of the search."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.sparse import csc_array

from optim.approximate.fixed_roles import SiteDraws, SiteObjective
from optim.arrays import Bools, Floats, Ints
from optim.progress import Progress
from optim.sites import facility, screening, siting
from optim.sites.facility import SiteLimits

Method = Literal["facility", "screening", "coverage"]


@dataclass(frozen=True)
class SiteChoice:
    """What a search found. The draws that it was chosen on are large, and are not kept.

    Attributes:
        plan: the sites and the team.
        gap: the share by which its gain may fall short of the best with that team.
        attainable: how far the service levels can be reached at all.
        shares: of the patients with CPR, and with a shock, in time under this plan.
        given: [site], those that the plan builds on.
        order: its other sites, the most useful first.
    """

    plan: siting.SitePlan
    gap: float
    attainable: siting.Attainable
    shares: Floats
    given: Bools
    order: Ints

    def steps(self, place: Ints, most: int) -> list[tuple[int, Bools]]:
        """Up to `most` plans on the way to this one: how many of `order` each has, and its sites.

        `place` is [site], as in the limits.
        """
        plans = []
        for count in np.unique(np.linspace(0, len(self.order), most).round().astype(int)).tolist():
            taken = self.order[:count]
            sites = self.given & ~np.isin(place, place[taken])
            sites[taken] = True
            plans.append((count, sites))
        return plans


@dataclass(frozen=True)
class SiteSearch:
    """One question about sites.

    Attributes:
        draws: the incidents to choose on.
        limits: what a plan may cost, and which sites it must have.
        start: [site], a plan within the limits, but for having too few sites.
        standing: [site], those that need no work if the plan keeps their place.
        goals: the service levels, and the teams to choose from.
    """

    draws: SiteDraws
    limits: SiteLimits
    start: Bools
    standing: Bools
    goals: siting.SiteGoals

    @cached_property
    def attainable(self) -> siting.Attainable:
        return siting.attainable(self.draws, self.limits, self.start, self.goals)

    def by_facility_location(self) -> SiteChoice:
        return self._kept(
            siting.locate(self.draws, self.limits, self.start, self.goals, self.attainable)
        )

    def by_screening(self, seed: int, rounds: int, progress: Progress) -> SiteChoice:
        levels = self.attainable.levels
        return self._kept(
            screening.screen(
                self.draws,
                self.limits,
                self.start,
                self.goals,
                levels,
                seed=seed,
                rounds=rounds,
                progress=progress,
            )
        )

    def by_coverage(self, covers: csc_array) -> SiteChoice:
        """`covers` is [incident, site]: 1 where a site counts as covering an incident."""
        weighted = csc_array(covers * self.draws.weights[:, None])
        sites = facility.place(weighted, self.limits, self.start).sites
        team = siting.best_team(self.draws, sites, self.goals, self.attainable.levels)
        return self._kept(siting.SitePlan(sites, team))

    def _kept(self, plan: siting.SitePlan) -> SiteChoice:
        place = self.limits.place
        given = self.standing & np.isin(place, place[plan.sites])
        team = self.draws.for_team(plan.team)
        gains = team.gains(SiteObjective(self.goals.target_min))
        return SiteChoice(
            plan,
            siting.gap(self.draws, self.limits, plan, self.goals),
            self.attainable,
            self.goals.shares(team.outcomes(plan.sites)),
            given,
            facility.order_by_gain(gains, given, plan.sites & ~given),
        )
