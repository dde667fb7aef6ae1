"""Survival after a cardiac arrest, from the minutes to CPR, the shock and the ambulance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from optim.arrays import Floats

# Matinrad et al. (2019). The dispatch models minimise this function's exponent.
INTERCEPT = -1.3614
CPR_WEIGHT = 0.3429
SHOCK_WEIGHT = 0.18633
ALL_RHYTHMS = "all-rhythms"
RAJAN_SHIFT = -0.94  # fitted to the six figures of Rajan et al. (2016)


@dataclass(frozen=True)
class SurvivalFunction:
    """One published function.

    Attributes:
        patients: whom it was fitted to.
        starts_at_collapse: its clock starts there, and not at the call.
        formula: takes the minutes to CPR, the shock and the ambulance, and a shift of the logit.
        blind_spot: what it gives no credit for, as a caveat.
    """

    label: str
    patients: str
    starts_at_collapse: bool
    formula: Callable[[Floats, Floats, Floats, float], Floats]
    blind_spot: str = ""


def _valenzuela(cpr_min: Floats, shock_min: Floats, shift: float) -> Floats:
    return np.asarray(expit(0.260 + shift - 0.106 * cpr_min - 0.139 * shock_min))


FUNCTIONS = {
    ALL_RHYTHMS: SurvivalFunction(
        "All rhythms",
        "all rhythms",
        True,
        lambda c, s, e, shift: _valenzuela(c, s, shift),
    ),
    "matinrad": SurvivalFunction(
        "Matinrad 2019",
        "Swedish refit of Valenzuela",
        False,
        lambda c, s, e, _: expit(-(INTERCEPT + CPR_WEIGHT * c + SHOCK_WEIGHT * s)),
    ),
    "valenzuela": SurvivalFunction(
        "Valenzuela 1997",
        "witnessed, shockable",
        True,
        lambda c, s, e, _: _valenzuela(c, s, 0.0),
    ),
    "larsen": SurvivalFunction(
        "Larsen 1993",
        "shockable",
        True,
        lambda c, s, e, _: np.maximum(0.0, 0.67 - 0.023 * c - 0.011 * s - 0.021 * e),
    ),
    "de-maio": SurvivalFunction(
        "De Maio 2003",
        "all rhythms",
        False,
        lambda c, s, e, _: expit(-0.679 - 0.262 * s),
        "De Maio 2003 counts only the shock, so it gives no credit for CPR",
    ),
    "waalewijn": SurvivalFunction(
        "Waalewijn 2001",
        "witnessed",
        True,
        lambda c, s, e, _: expit(-0.04 - 0.3 * c - 0.14 * (e - c)),
        "Waalewijn 2001 counts only CPR and the ambulance, so it gives no credit for an AED",
    ),
}


@dataclass(frozen=True)
class Survival:
    """A survival function on the product's one clock, which starts at the call."""

    name: str = "matinrad"
    collapse_to_call_min: float = 1.0
    shift: float = RAJAN_SHIFT  # of the logit, in the function for all rhythms

    def __call__(
        self, cpr_min: ArrayLike, shock_min: ArrayLike, ambulance_min: ArrayLike
    ) -> Floats:
        """The chance of survival.

        The minutes are from the call, and broadcast against each other.
        """
        function = FUNCTIONS[self.name]
        lead_min = self.collapse_to_call_min if function.starts_at_collapse else 0.0
        cpr, shock, ambulance = (np.add(at, lead_min) for at in (cpr_min, shock_min, ambulance_min))
        shape = np.broadcast_shapes(cpr.shape, shock.shape, ambulance.shape)
        return np.broadcast_to(function.formula(cpr, shock, ambulance, self.shift), shape)
