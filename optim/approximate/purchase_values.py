"""What any mix of AED sites, recruits and steps is worth, on one set of drawn incidents.

    value = U(times) + alerted * sum over levels r of share[recruits, r] * G_r(sites, times)
            + B(sites) + D(drone bases)

U is survival without volunteers and G what they add, each summed over the incidents. A level is
those incidents played with a certain number of recruits, and other numbers lie between two levels.
Steps for police and for a sooner alert change the responders' times. So each lever is valued beside
all others, but for B and D: what bystanders and drones add is valued beside today's others.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, vstack

from optim.approximate.fixed_roles import LEAST_ALERTED, SiteObjective, TeamDraws
from optim.approximate.open_sites import value_of
from optim.arrays import Bools, Floats
from optim.model.responder_times import ResponderTimes


class LeverUnits(NamedTuple):
    """How much is bought of each lever that is no AED site: people, steps, and drone bases."""

    recruits: int = 0
    first_responders: int = 0
    sooner_alerts: int = 0
    more_alerts: int = 0
    drones: int = 0


@dataclass(frozen=True)
class PurchaseValues:
    """What any purchase is worth."""

    recruit_levels: Sequence[TeamDraws]
    level_shares: Floats  # [recruits, level]
    responder_times: Callable[
        [int, int], ResponderTimes
    ]  # after so many steps for police, and of a sooner alert
    alerted: Floats  # [step]: the share of the arrests
    today: Bools  # the open sites
    drone_gains: tuple[float, ...] = (0.0,)  # of 0, 1, 2, ... new bases

    def value(self, sites: Bools, units: LeverUnits) -> float:
        """Survival summed over the incidents, with these units and these open sites, as [site]."""
        responder_times = self.responder_times(units.first_responders, units.sooner_alerts)
        gain = sum(
            share
            * self.summed(replace(level.outcomes(sites), responder_times=responder_times).gain)
            for level, share in self._shares(units)
        )
        unaided = self.summed(responder_times.unaided_survival) + self.drone_gains[units.drones]
        return float(unaided + self.by_bystanders(sites) + self.alerted[units.more_alerts] * gain)

    def by_bystanders(self, sites: Bools) -> float:
        """What these open sites add through bystanders, summed over the incidents."""
        return value_of(self.recruit_levels[0].draws.weighted_bystander_gains, sites)

    def summed(self, values: Floats) -> float:
        """With each incident's weight. `values` is [incident]."""
        return float(values.astype(float) @ self.recruit_levels[0].draws.weights)

    def site_gains(self, units: LeverUnits) -> csc_array:
        """What each site alone would add, beside these units.

        It is [row, site], with a row for each incident at each level, and then by the bystander.
        """
        responder_times = self.responder_times(units.first_responders, units.sooner_alerts)
        survival = SiteObjective(0)
        parts = [
            share
            * replace(
                level, draws=replace(level.draws, responder_times=responder_times)
            ).volunteer_gains(survival)
            for level, share in self._shares(units)
        ]
        by_bystanders = self.recruit_levels[0].draws.weighted_bystander_gains
        return csc_array(vstack([*parts, by_bystanders / max(self.alerted[0], LEAST_ALERTED)]))

    def _shares(self, units: LeverUnits) -> list[tuple[TeamDraws, float]]:
        shares = self.level_shares[units.recruits]
        return [
            (level, share)
            for level, share in zip(self.recruit_levels, shares, strict=True)
            if share
        ]


def level_shares(estimates: Floats, counts: Sequence[int]) -> Floats:
    """[recruits, level]: how much each level counts for, with 0, 1, 2, ... recruits.

    Args:
        estimates: [recruits], the gain that their proposal expects. Between two levels, returns
            diminish as these do.
        counts: [level], its number of recruits.
    """
    rising = estimates + 1e-9 * np.arange(len(estimates))
    at_levels = rising[list(counts)]
    return np.column_stack([np.interp(rising, at_levels, one) for one in np.eye(len(counts))])
