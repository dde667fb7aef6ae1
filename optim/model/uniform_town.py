"""Arrests in an endless town with no streets, where volunteers and AEDs lie at random."""

import numpy as np

from optim.arrays import Floats
from optim.model.arrests import Arrests, ResponseModel


def uniform_town(
    model: ResponseModel,
    count: int,
    rng: np.random.Generator,
    *,
    volunteers_per_km2: float,
    aeds_per_km2: float,
    radius_m: float,
    detour: float,
    ambulance_min: Floats,
) -> Arrests:
    """`count` arrests by day, each with its own Poisson volunteers and AEDs, all of them open.

    Args:
        radius_m: of the alert. AEDs count out to twice as far.
        detour: the way for each metre of distance.
        ambulance_min: [rank], from the call.
    """

    def scattered(per_km2: float, within_m: float) -> np.ndarray:
        """[incident, point], nearest first, as complex metres. NaN beyond the last."""
        mean = per_km2 * np.pi * within_m**2 / 1e6
        shape = (count, int(mean + 5 * mean**0.5 + 1))
        away_m = within_m * np.sqrt(rng.exponential(1 / mean, shape).cumsum(axis=1))
        places = away_m * np.exp(2j * np.pi * rng.random(shape))
        return np.where(away_m <= within_m, places, np.nan)

    homes = scattered(volunteers_per_km2, radius_m)
    distance_m = np.nan_to_num(np.abs(homes), nan=np.inf)
    via_m = np.full(homes.shape, np.inf)
    for aed in scattered(aeds_per_km2, 2 * radius_m).T[..., None]:
        via_m = np.fmin(via_m, np.abs(homes - aed) + np.abs(aed))
    direct_m, via_aed_m = (
        np.tile(detour * way_m, (len(model.behaviour.modes), 1, 1)) for way_m in (distance_m, via_m)
    )
    return Arrests(
        model, distance_m, direct_m, via_aed_m, ambulance_min[None], np.zeros(count, int)
    )
