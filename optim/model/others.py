"""Who helps besides the volunteers and the ambulance: a bystander, and police or fire."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optim.arrays import Floats
from optim.model.ambulance import AMBULANCE_RANKS, gamma_shape


@dataclass(frozen=True)
class Others:
    """Each comes with its own chance, whatever anyone else does. The defaults are nobody.

    A bystander gives CPR from a fixed minute after the call. First responders are police or fire
    with an AED, whose time to the street has a gamma distribution.
    """

    bystander_share: float = 0.0
    bystander_min: float = 2.0
    first_responder_share: float = 0.0
    first_responder_min: float = 8.0
    first_responder_variation: float = 0.0  # of the mean

    def bystander_at(self, draws: Floats) -> Floats:
        """For uniform draws. Infinite where there is none, here and below."""
        starts_min = np.where(draws < self.bystander_share, self.bystander_min, np.inf)
        return starts_min.astype(draws.dtype)

    def first_responder_at(self, draws: Floats) -> Floats:
        times_min = np.append(self._first_responder_times_min, np.inf).astype(draws.dtype)
        rank = np.minimum(draws / max(self.first_responder_share, 1e-9), 1)
        return np.asarray(times_min[(rank * len(AMBULANCE_RANKS)).astype(int)])

    def cases(self, groups: int) -> list[tuple[float, float, float]]:
        """The chance of each case, and its minutes to the bystander and to first responders."""
        parts = np.array_split(self._first_responder_times_min, groups)
        if not self.first_responder_variation:
            parts = [self._first_responder_times_min]
        share = self.first_responder_share
        responders = [
            (1 - share, np.inf),
            *((share * len(part) / len(AMBULANCE_RANKS), float(part.mean())) for part in parts),
        ]
        bystanders = [
            (self.bystander_share, self.bystander_min),
            (1 - self.bystander_share, np.inf),
        ]
        return [
            (one * other, bystander_min, responder_min)
            for one, bystander_min in bystanders
            for other, responder_min in responders
            if one * other
        ]

    @property
    def _first_responder_times_min(self) -> Floats:
        return self.first_responder_min * _shape(self.first_responder_variation)


@lru_cache(maxsize=8)
def _shape(variation: float) -> Floats:
    return gamma_shape(variation) if variation else np.ones(len(AMBULANCE_RANKS))
