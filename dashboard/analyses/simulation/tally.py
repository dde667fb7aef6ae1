"""Running sums over simulated incidents. Their size does not grow with the run."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from dashboard.analyses.simulation.incidents import Incidents
from dashboard.analyses.simulation.play import Played
from data.hours import is_night
from optim.arrays import Floats
from optim.model.outcomes import FIRST_TO_ARRIVE, Estimate

_SHARES = ("survival", "ambulance_only", "cpr_in_time", "shock_in_time", *FIRST_TO_ARRIVE)
MEASURES = (*_SHARES, "gain", "cpr_min", "shock_min", "alerts", "trips", "wasted_trips")


@dataclass(frozen=True)
class Tally:
    count: int
    hours: float
    sums: Floats  # [arm, measure]
    products: Floats  # [arm, arm, measure], which give the variance of any paired difference
    zone_counts: Floats  # [(day, night), zone]
    zone_sums: Floats  # [arm, (day, night), zone], of survival
    zone_products: Floats  # [arm, (with itself, with the first arm), zone]

    @classmethod
    def of(
        cls, incidents: Incidents, arms: Sequence[Played], targets_min: Sequence[float], zones: int
    ) -> "Tally":
        values = np.array([_measures(*arm) for arm in zip(arms, targets_min, strict=True)])
        cell = is_night(incidents.slot) * zones + incidents.zone
        survival = values[:, 0]

        def per_cell(weights: Floats) -> Floats:
            return np.bincount(cell, weights, 2 * zones).reshape(2, zones).astype(float)

        return cls(
            len(incidents),
            float(incidents.interval_h.sum()),
            values.sum(axis=2),
            np.einsum("ami,bmi->abm", values, values),
            per_cell(np.ones(len(incidents))),
            np.array([per_cell(arm) for arm in survival]),
            np.array(
                [
                    [per_cell(arm * other).sum(axis=0) for other in (arm, survival[0])]
                    for arm in survival
                ]
            ),
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def estimate(self, arm: int, measure: str) -> Estimate:
        column = MEASURES.index(measure)
        found = Estimate.from_sums(
            self.count, self.sums[arm, column], self.products[arm, arm, column]
        )
        return found.as_share() if measure in _SHARES else found

    def difference(self, arm: int, other: int, measure: str) -> Estimate:
        """Paired: both arms met the same incidents and the same luck."""
        column = MEASURES.index(measure)
        products, sums = self.products[:, :, column], self.sums[:, column]
        squares = products[arm, arm] - 2 * products[arm, other] + products[other, other]
        return Estimate.from_sums(self.count, sums[arm] - sums[other], squares)


def _measures(played: Played, target_min: float) -> Floats:
    outcomes = played.outcomes
    return np.array(
        [
            outcomes.survival,
            outcomes.ambulance_only_survival,
            outcomes.cpr_min <= target_min,
            outcomes.shock_min <= target_min,
            *(outcomes.first == first for first in range(len(FIRST_TO_ARRIVE))),
            outcomes.survival - outcomes.ambulance_only_survival,
            outcomes.cpr_min,
            outcomes.shock_min,
            played.alerts,
            played.trips,
            played.wasted_trips,
        ]
    )
