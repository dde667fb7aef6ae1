"""Fixed draws of incidents, on which any set of AED sites and any team size can be scored.

After Chou, Chang and Chen (2025). Those who accept get their role by distance alone, so roles do
not depend on the placement, and an incident's outcome is that of its best open site.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, product, zip_longest

import numpy as np
from scipy.sparse import csc_array, vstack

from optim.arrays import Bools, Floats, Ints
from optim.model.arrests import Arrests
from optim.model.arrivals import set_off_and_pace
from optim.model.behaviour import DIRECT, FETCH, NONE, Behaviour
from optim.model.judge import DrawSource
from optim.model.outcomes import Outcomes
from optim.model.policy import AlertRule
from optim.model.replies import Replies
from optim.model.responder_times import ResponderTimes

LARGEST_ROLE = 8
RANKS = 2 * LARGEST_ROLE
LEAST_ALERTED = 0.001  # a share to divide by


@dataclass(frozen=True)
class Team:
    """How many of those who accept are sent to give CPR, and how many to fetch an AED."""

    cpr: int
    aed: int

    @property
    def size(self) -> int:
        return self.cpr + self.aed

    @property
    def roles(self) -> tuple[int, ...]:
        """Nearest first, in turn for CPR and for an AED until both numbers are reached."""
        turns = chain.from_iterable(zip_longest([DIRECT] * self.cpr, [FETCH] * self.aed))
        return tuple(role for role in turns if role)


def teams_between(least: int, most: int) -> list[Team]:
    """Every team with so many people in each role."""
    return [Team(cpr, aed) for cpr, aed in product(range(least, most + 1), repeat=2)]


@dataclass(frozen=True)
class Turnout:
    """Those who set off, nearest first. Arrays are [incident] or [incident, rank]."""

    responder_draws: Floats  # [incident, kind]
    start_min: Floats  # from the alert; infinite for a rank that nobody fills
    pace_min_m: Floats
    walk_factor: Floats  # of their mode
    direct_min: Floats
    act_draws: Floats


def drawn_turnout(
    nearby: Arrests,
    max_alerts: int,
    alert_rule: AlertRule,
    draws: DrawSource,
) -> tuple[Turnout, Ints]:
    """Plays each arrest once, with the nearest volunteers alerted.

    Args:
        nearby: with the volunteers nearest first. The ways of the first mode stand for all modes.
        max_alerts: at each arrest.
        alert_rule: when alerts go out and are withdrawn.
        draws: gives the luck for one replay.

    Returns:
        Those who set off, and [incident, rank] their columns in `nearby`, or -1 for nobody.
    """
    direct_m = nearby.direct_m[0]
    alerted = np.isfinite(direct_m) & (np.isfinite(direct_m).cumsum(axis=1) <= max_alerts)
    rows = np.arange(len(nearby))
    columns = np.flatnonzero(alerted.any(axis=0))
    ways_m = np.broadcast_to(
        np.where(alerted, direct_m, np.inf)[:, columns],
        (len(nearby.model.behaviour.modes), len(rows), len(columns)),
    )
    arrests = replace(
        nearby, distance_m=nearby.distance_m[:, columns], direct_m=ways_m, via_aed_m=ways_m
    )
    everyone = np.broadcast_to(columns, arrests.distance_m.shape)
    luck = draws(rows, everyone, len(arrests.model.responders))
    listed = arrests.can_come.T[..., None]
    replies = Replies.of(arrests, listed, luck, alert_rule.waves, rows)
    goes = replies.by_volunteer(replies.setting_off(alert_rule))
    rank = goes[..., 0].cumsum(axis=0) - 1
    volunteer, incident = np.nonzero(goes[..., 0] & (rank < RANKS))

    def by_rank(values: Floats | Ints, filler: float) -> Floats:
        table = np.full((len(rows), RANKS), filler, dtype=np.float32)
        table[incident, rank[volunteer, incident]] = np.broadcast_to(values, goes.shape)[
            volunteer, incident, 0
        ]
        return table

    mode, start_min, pace_min_m = set_off_and_pace(arrests, luck)
    start_min += replies.sent_min
    found = Turnout(
        luck.responder_times[:, :, 0].T,
        by_rank(start_min, np.inf),
        by_rank(pace_min_m, 1),
        by_rank(np.array(nearby.model.behaviour.walk_factors)[mode], 1),
        by_rank(start_min + pace_min_m * ways_m[0].T[..., None], np.inf),
        by_rank(luck.act, 1),
    )
    return found, by_rank(columns[:, None, None], -1).astype(int)


@dataclass(frozen=True)
class SiteDraws:
    """Drawn incidents, with each volunteer's time by way of each site that could be of use.

    A "rank" is the place by distance among those who accepted, and a "pair" is an incident with a
    site. Minutes are from the alert, and infinite for a rank that nobody fills.
    """

    behaviour: Behaviour
    responder_times: ResponderTimes  # [incident]
    act_draws: Floats  # [incident, rank]
    direct_min: Floats  # [incident, rank]
    site_count: int
    pair_incident: Ints  # [pair]
    pair_site: Ints  # [pair]
    via_min: Floats  # [pair, rank]
    weights: Floats  # [incident]: what its survival counts for, 1 on average
    # [incident, site]: what it adds through a bystander, of all arrests. None where none would go.
    bystander_gains: csc_array | None = None

    def only(self, sites: Bools) -> "SiteDraws":
        """Without the pairs of the other sites. `sites` is [site]."""
        kept = sites[self.pair_site]
        return replace(
            self,
            pair_incident=self.pair_incident[kept],
            pair_site=self.pair_site[kept],
            via_min=self.via_min[kept],
        )

    @cached_property
    def weighted_bystander_gains(self) -> csc_array:
        """The `bystander_gains` with each incident's weight. It has no rows if there are none."""
        if self.bystander_gains is None:
            return csc_array((0, self.site_count))
        return csc_array(self.bystander_gains * self.weights[:, None])

    def for_team(self, team: Team) -> "TeamDraws":
        """With the team's roles given out by rank, and with some who give up."""
        told = np.array([*team.roles, *[NONE] * (RANKS - team.size)])
        acts = self.behaviour.acts(np.broadcast_to(told, self.act_draws.shape), self.act_draws)
        return self.for_roles(acts == DIRECT, acts == FETCH)

    def for_roles(self, runs: Bools, fetches: Bools) -> "TeamDraws":
        """With these people running and these fetching an AED. Both are [incident, rank]."""
        fetching = fetches[self.pair_incident]
        aed_min = self.via_min.min(axis=1, where=fetching, initial=np.inf).astype(float)
        useful = aed_min < self.responder_times.head_start_min[self.pair_incident]
        return TeamDraws(
            self,
            self.direct_min.min(axis=1, where=runs, initial=np.inf),
            self.pair_incident[useful],
            self.pair_site[useful],
            aed_min[useful],
        )


@dataclass(frozen=True)
class TeamDraws:
    """The same draws once the roles are known: the first runner, and each pair's first AED."""

    draws: SiteDraws
    runner_min: Floats  # [incident]
    pair_incident: Ints  # [pair]
    pair_site: Ints  # [pair]
    aed_min: Floats  # [pair]

    def outcomes(self, sites: Bools) -> Outcomes:
        """With arrays of [incident], when these sites are open. `sites` is [site]."""
        aed_min = np.full(len(self.runner_min), np.inf)
        is_open = sites[self.pair_site]
        np.minimum.at(aed_min, self.pair_incident[is_open], self.aed_min[is_open])
        return Outcomes(self.draws.responder_times, self.runner_min, aed_min)

    def gains(self, objective: "SiteObjective") -> csc_array:
        """[(volunteers, bystander), incident] by [site], for an arrest that gets an alert.

        The two may each have another best site, so each has rows of its own.
        """
        alerted_share = max(self.draws.responder_times.model.scope.alerted_share, LEAST_ALERTED)
        by_bystanders = objective.survival / alerted_share * self.draws.weighted_bystander_gains
        return csc_array(vstack([self.volunteer_gains(objective), by_bystanders]))

    def volunteer_gains(self, objective: "SiteObjective") -> csc_array:
        """[incident, site]: the worth with that site alone, less the worth with none."""
        without = objective.of(self.outcomes(np.zeros(self.draws.site_count, dtype=bool)))
        responder_times = self.draws.responder_times.part(self.pair_incident)
        runner_min = self.runner_min[self.pair_incident]
        with_site = objective.of(Outcomes(responder_times, runner_min, self.aed_min))
        gains = csc_array(
            (
                (with_site - without[self.pair_incident]).clip(0)
                * self.draws.weights[self.pair_incident],
                (self.pair_incident, self.pair_site),
            ),
            shape=(len(without), self.draws.site_count),
        )
        gains.eliminate_zeros()
        return gains


@dataclass(frozen=True)
class SiteObjective:
    """Survival, plus rewards for being in time. All fall with time, so the best site wins."""

    target_min: float
    survival: float = 1.0
    cpr_in_time: float = 0.0
    shock_in_time: float = 0.0

    def of(self, outcomes: Outcomes) -> Floats:
        """What each of the outcomes is worth, in their shape."""
        return np.asarray(
            self.survival * outcomes.survival
            + self.cpr_in_time * (outcomes.cpr_min <= self.target_min)
            + self.shock_in_time * (outcomes.shock_min <= self.target_min)
        )
