"""What any mix of AED sites, recruits and steps is worth, on one set of drawn incidents.

    value = U(times) + alerted * sum over levels r of share[recruits, r] * G_r(sites, times)

U is survival without volunteers and G what they add, each summed over the incidents. A level is
those incidents played with a certain number of recruits, and other numbers lie between two levels.
Steps for police and for a sooner alert change the responders' times. So each lever is valued beside
all others.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, vstack

from optim.approximate.fixed_roles import SiteObjective, TeamDraws
from optim.arrays import Bools, Floats
from optim.model.responder_times import ResponderTimes


class LeverUnits(NamedTuple):
    """How much is bought of each lever that is no AED site: people, and then steps."""

    recruits: int = 0
    first_responders: int = 0
    sooner_alerts: int = 0
    more_alerts: int = 0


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

    def value(self, sites: Bools, units: LeverUnits) -> float:
        """Survival summed over the incidents, with these units and these open sites, as [site]."""
        responder_times = self.responder_times(units.first_responders, units.sooner_alerts)
        gain = sum(
            share
            * self.summed(replace(level.outcomes(sites), responder_times=responder_times).gain)
            for level, share in self._shares(units)
        )
        return float(
            self.summed(responder_times.unaided_survival) + self.alerted[units.more_alerts] * gain
        )

    def summed(self, values: Floats) -> float:
        """With each incident's weight. `values` is [incident]."""
        return float(values.astype(float) @ self.recruit_levels[0].draws.weights)

    def site_gains(self, units: LeverUnits) -> csc_array:
        """[(level, incident), site]: what each site alone would add, beside these units."""
        responder_times = self.responder_times(units.first_responders, units.sooner_alerts)
        survival = SiteObjective(0)
        parts = [
            share
            * replace(level, draws=replace(level.draws, responder_times=responder_times)).gains(
                survival
            )
            for level, share in self._shares(units)
        ]
        return csc_array(vstack(parts))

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
