"""Arrests in an endless town with no streets, where volunteers and AEDs lie at random."""

from dataclasses import replace

import numpy as np

from optim.arrays import Floats
from optim.model.arrests import Arrests, ResponseModel
from optim.model.responders import LONGEST_WALK_M
from optim.model.surroundings import Surroundings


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
    public_share: float = 0.0,
) -> Arrests:
    """`count` arrests by day, each with its own Poisson volunteers and AEDs, all of them open.

    Args:
        radius_m: of the alert. AEDs count out to twice as far.
        detour: the way for each metre of distance.
        ambulance_min: [rank], from the call.
        public_share: the chance that an arrest is in public.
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
    aeds = scattered(aeds_per_km2, 2 * radius_m)
    for aed in aeds.T[..., None]:
        via_m = np.fmin(via_m, np.abs(homes - aed) + np.abs(aed))
    direct_m, via_aed_m = (
        np.tile(detour * way_m, (len(model.behaviour.modes), 1, 1)) for way_m in (distance_m, via_m)
    )
    walk_m = detour * np.abs(aeds[:, 0])
    around = replace(
        Surroundings.alike(count, ambulance_min),
        aed_walk_m=np.where(walk_m <= LONGEST_WALK_M, walk_m, np.inf),
        in_public=np.full(count, public_share),
    )
    return Arrests(model, distance_m, direct_m, via_aed_m, around)
