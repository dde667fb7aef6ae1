"""What a registry's figures say: a share with its interval, and the level of survival."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from optim.arrays import Floats
from optim.model.arrests import ResponseModel
from optim.model.outcomes import Outcomes
from optim.model.tally import Estimate

Z = 1.96  # standard errors in half a 95% interval
_WIDEST_SHIFT = 30


def wilson(share: float, count: float) -> Estimate:
    """A share that was seen in so many cases, with Wilson's 95% interval."""
    pull = Z**2 / count
    middle = share + pull / 2
    spread = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low = float((middle - spread) / (1 + pull))
    high = float((middle + spread) / (1 + pull))
    return Estimate(share, low, high).as_share()


@dataclass(frozen=True)
class SurvivalLevel:
    """How the survival of all arrests moves with the shift of the function for all rhythms.

    Attributes:
        plays: the judge's outcomes for each batch. No time in them depends on the shift.
        weights: [incident] over all batches, what each counts for.
    """

    model: ResponseModel
    plays: Sequence[Outcomes]
    weights: Floats

    def survival_at(self, shift: float) -> float:
        function = replace(self.model.survival, shift=shift)
        alerted = self.model.scope.alerted_share
        values = []
        for play in self.plays:
            others = play.responder_times
            helped = function(play.cpr_min, play.shock_min, 0)
            unaided = function(others.unaided_cpr_min, others.unaided_shock_min, 0)
            values.append(alerted * helped + (1 - alerted) * unaided)
        return float(np.average(np.vstack(values).mean(axis=1), weights=self.weights))

    def shift_for(self, survival: float) -> float:
        def excess(shift: float) -> float:
            return self.survival_at(shift) - survival

        return float(optimize.brentq(excess, -_WIDEST_SHIFT, _WIDEST_SHIFT, xtol=1e-5))
