"""Whether the closed forms of `rings` describe a town whose volunteers are scattered at random."""

from dataclasses import dataclass

import numpy as np

from optim.approximate import declarations
from optim.arrays import Floats
from optim.model.arrests import ResponseModel
from optim.model.behaviour import BAND_M

_LEAST_CAP = 25  # below it, those alerted are too far from a Poisson number
_LEAST_HEAD_START_S = 360
_MOST_IN_CROWDS = 0.25  # of the incidents, where the cap is reached within two bands
_OPTIMISERS = ("best", "exact", "greedy")


@dataclass(frozen=True)
class ScatteredTown:
    """What the closed forms must know of the supply and the plan.

    Attributes:
        strategy: the name of the dispatch strategy.
        max_alerts: per incident.
        density_per_km2: [zone], of volunteers.
        incidents_per_year: [zone].
        ambulance_s: [zone, rank].
    """

    strategy: str
    max_alerts: int
    has_aeds: bool
    density_per_km2: Floats
    incidents_per_year: Floats
    ambulance_s: Floats

    def has_closed_form(self, model: ResponseModel) -> bool:
        return (
            declarations.RINGS.can_honour(model)
            and self.max_alerts >= _LEAST_CAP
            and self._sends_the_nearest_straight_there(model)
        )

    def _sends_the_nearest_straight_there(self, model: ResponseModel) -> bool:
        if self.strategy == "everyone-runs":
            _, fetches_anyway = model.behaviour.told_direct
            return not (self.has_aeds and fetches_anyway)
        if self.strategy not in _OPTIMISERS or self.has_aeds:
            return False
        # So does an optimiser with no AED to fetch, unless the ambulance is so early that it
        # leaves some out, or the nearest are mostly walkers and it prefers cyclists.
        latest_ambulance_s = self.ambulance_s[:, -1].min()
        in_a_band = self.density_per_km2 * np.pi * (BAND_M / 1000) ** 2
        in_crowds = self.incidents_per_year[4 * in_a_band > self.max_alerts].sum()
        return bool(
            min(model.behaviour.acceptance) > 0
            and latest_ambulance_s >= _LEAST_HEAD_START_S + 60 * model.alert_delay.mean_min
            and in_a_band.max() <= self.max_alerts / 2
            and in_crowds <= _MOST_IN_CROWDS * self.incidents_per_year.sum()
        )
