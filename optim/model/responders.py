"""Who comes besides the volunteers: the ambulance, a bystander, police or fire, and any other.

Each comes with a chance of their own, whatever anyone else does. The judge draws their times, and
the stand-ins weigh a list of cases, so each kind of arrival offers both.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.ambulance import AMBULANCE_RANKS, at_rank, gamma_shape

# A chance, and the minutes from the call in that case.
Case = tuple[float, Floats | float]


class Arrival(Protocol):
    """When a responder comes, in minutes from the call. Infinite stands for not at all."""

    def drawn_min(self, share: float, draws: Floats, zone_min: Floats, zone: Ints) -> Floats:
        """One time for each draw.

        Args:
            share: the chance that they come.
            draws: uniform on 0 to 1, of any shape.
            zone_min: [zone, rank], each zone's ambulance times.
            zone: each draw's zone. It broadcasts against `draws`.
        """

    def cases(self, share: float, groups: int, zone_min: Floats) -> list[Case]:
        """Cases whose chances sum to 1.

        Args:
            share: the chance that they come.
            groups: into how many cases a spread of times is cut.
            zone_min: ambulance times of any shape, over which the caller averages.
        """


@dataclass(frozen=True)
class ZoneTimes:
    """The zone's own distribution of ambulance times. Whoever has it always comes."""

    def drawn_min(self, share: float, draws: Floats, zone_min: Floats, zone: Ints) -> Floats:
        return at_rank(zone_min, zone, draws).astype(draws.dtype)

    def cases(self, share: float, groups: int, zone_min: Floats) -> list[Case]:
        return [(1.0, zone_min)]


@dataclass(frozen=True)
class FixedTime:
    """Always so many minutes after the call."""

    minutes: float

    def drawn_min(self, share: float, draws: Floats, zone_min: Floats, zone: Ints) -> Floats:
        return np.where(draws < share, self.minutes, np.inf).astype(draws.dtype)

    def cases(self, share: float, groups: int, zone_min: Floats) -> list[Case]:
        return [(share, self.minutes), (1 - share, np.inf)]


@dataclass(frozen=True)
class GammaTimes:
    """A gamma distribution. `variation` is its standard deviation over its mean, and may be 0."""

    mean_min: float
    variation: float = 0.0

    def drawn_min(self, share: float, draws: Floats, zone_min: Floats, zone: Ints) -> Floats:
        times_min = np.append(self._times_min, np.inf).astype(draws.dtype)
        rank = np.minimum(draws / max(share, 1e-9), 1)
        return np.asarray(times_min[(rank * len(AMBULANCE_RANKS)).astype(int)])

    def cases(self, share: float, groups: int, zone_min: Floats) -> list[Case]:
        parts = np.array_split(self._times_min, groups if self.variation else 1)
        coming = [(share * len(part) / len(AMBULANCE_RANKS), float(part.mean())) for part in parts]
        return [(1 - share, np.inf), *coming]

    @property
    def _times_min(self) -> Floats:
        """[rank]"""
        shape = gamma_shape(self.variation) if self.variation else np.ones(len(AMBULANCE_RANKS))
        return self.mean_min * shape


@dataclass(frozen=True)
class Responder:
    """One entry in the list of those who come.

    Attributes:
        name: a key for programs.
        arrival: when they come, if they do.
        share: the chance that they come.
        gives_cpr: whether CPR starts when they are with the patient.
        gives_shock: whether they bring a defibrillator.
        is_crew: a professional, whose time is to the street. Minutes saved count against the
            first crew. Anyone else's time is to the patient.
        label: what a chart calls them, in English.
        announcement: what a playback says of them, in English.
    """

    name: str
    arrival: Arrival
    share: float = 1.0
    gives_cpr: bool = True
    gives_shock: bool = True
    is_crew: bool = True
    label: str = ""
    announcement: str = ""

    def without_spread(self) -> "Responder":
        """With their mean time in every case."""
        if isinstance(self.arrival, GammaTimes):
            return replace(self, arrival=GammaTimes(self.arrival.mean_min))
        return self


# It heads every list of responders.
AMBULANCE = Responder(
    "ambulance", ZoneTimes(), label="Ambulance", announcement="The ambulance arrives."
)
