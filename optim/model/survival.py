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


@dataclass(frozen=True)
class SurvivalFunction:
    label: str
    patients: str
    starts_at_collapse: bool
    formula: Callable[[Floats, Floats, Floats], Floats]
    blind_spot: str = ""


FUNCTIONS = {
    "matinrad": SurvivalFunction(
        "Matinrad 2019",
        "Swedish refit of Valenzuela",
        False,
        lambda c, s, e: expit(-(INTERCEPT + CPR_WEIGHT * c + SHOCK_WEIGHT * s)),
    ),
    "valenzuela": SurvivalFunction(
        "Valenzuela 1997",
        "witnessed, shockable",
        True,
        lambda c, s, e: expit(0.260 - 0.106 * c - 0.139 * s),
    ),
    "larsen": SurvivalFunction(
        "Larsen 1993",
        "shockable",
        True,
        lambda c, s, e: np.maximum(0.0, 0.67 - 0.023 * c - 0.011 * s - 0.021 * e),
    ),
    "de-maio": SurvivalFunction(
        "De Maio 2003",
        "all rhythms",
        False,
        lambda c, s, e: expit(-0.679 - 0.262 * s),
        "De Maio 2003 counts only the shock, so it gives no credit for CPR.",
    ),
    "waalewijn": SurvivalFunction(
        "Waalewijn 2001",
        "witnessed",
        True,
        lambda c, s, e: expit(-0.04 - 0.3 * c - 0.14 * (e - c)),
        "Waalewijn 2001 counts only CPR and the ambulance, so it gives no credit for an AED.",
    ),
}


@dataclass(frozen=True)
class Survival:
    """A survival function on the product's one clock, which starts at the call."""

    name: str = "matinrad"
    collapse_to_call_min: float = 1.0

    def __call__(
        self, cpr_min: ArrayLike, shock_min: ArrayLike, ambulance_min: ArrayLike
    ) -> Floats:
        function = FUNCTIONS[self.name]
        lead_min = self.collapse_to_call_min if function.starts_at_collapse else 0.0
        cpr, shock, ambulance = np.broadcast_arrays(cpr_min, shock_min, ambulance_min)
        return function.formula(cpr + lead_min, shock + lead_min, ambulance + lead_min)
