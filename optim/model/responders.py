"""Who comes besides the volunteers: the ambulance, bystanders, police or fire, and a drone.

Each comes with a chance of their own, whatever anyone else does. The judge draws their times, and
the stand-ins weigh a list of cases, so each kind of arrival offers both.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from optim.arrays import Floats
from optim.model.ambulance import AMBULANCE_RANKS, at_rank, gamma_shape
from optim.model.surroundings import Surroundings

LONGEST_WALK_M = 500.0  # a bystander would not be back from farther before a crew
# A chance, and the minutes from the call in that case.
Case = tuple[float, Floats | float]


class Arrival(Protocol):
    """When a responder comes, in minutes from the call. Infinite stands for not at all."""

    def drawn_min(self, share: float, draws: Floats, around: Surroundings) -> Floats:
        """One time for each draw.

        Args:
            share: the chance that they come.
            draws: uniform on 0 to 1, as [incident] or [incident, replay].
            around: of those incidents.
        """

    def cases(self, share: float, groups: int, ambulance_min: Floats) -> list[Case]:
        """Cases whose chances sum to 1.

        Args:
            share: the chance that they come.
            groups: into how many cases a spread of times is cut.
            ambulance_min: ambulance times of any shape, over which the caller averages.
        """


@dataclass(frozen=True)
class AmbulanceTimes:
    """The place's own distribution of ambulance times. Whoever has it always comes."""

    def drawn_min(self, share: float, draws: Floats, around: Surroundings) -> Floats:
        row = _for_each(draws, around.ambulance_row)
        return at_rank(around.ambulance_min, row, draws).astype(draws.dtype)

    def cases(self, share: float, groups: int, ambulance_min: Floats) -> list[Case]:
        return [(1.0, ambulance_min)]


@dataclass(frozen=True)
class FixedTime:
    """Always so many minutes after the call."""

    minutes: float

    def drawn_min(self, share: float, draws: Floats, around: Surroundings) -> Floats:
        return np.where(draws < share, self.minutes, np.inf).astype(draws.dtype)

    def cases(self, share: float, groups: int, ambulance_min: Floats) -> list[Case]:
        return [(share, self.minutes), (1 - share, np.inf)]


@dataclass(frozen=True)
class GammaTimes:
    """A gamma distribution. `variation` is its standard deviation over its mean, and may be 0."""

    mean_min: float
    variation: float = 0.0

    def drawn_min(self, share: float, draws: Floats, around: Surroundings) -> Floats:
        times_min = np.append(self._times_min, np.inf).astype(draws.dtype)
        rank = np.minimum(draws / max(share, 1e-9), 1)
        return np.asarray(times_min[(rank * len(AMBULANCE_RANKS)).astype(int)])

    def cases(self, share: float, groups: int, ambulance_min: Floats) -> list[Case]:
        parts = np.array_split(self._times_min, groups if self.variation else 1)
        coming = [(share * len(part) / len(AMBULANCE_RANKS), float(part.mean())) for part in parts]
        return [(1 - share, np.inf), *coming]

    @property
    def _times_min(self) -> Floats:
        """[rank]"""
        shape = gamma_shape(self.variation) if self.variation else np.ones(len(AMBULANCE_RANKS))
        return self.mean_min * shape


class LocalArrival(ABC):
    """One whose chance and time are set by the place."""

    @abstractmethod
    def at_each_place(self, share: float, around: Surroundings) -> tuple[Floats, Floats]:
        """[incident]: the chance that they come, and their minutes if they do."""

    def drawn_min(self, share: float, draws: Floats, around: Surroundings) -> Floats:
        chance, minutes = (_for_each(draws, one) for one in self.at_each_place(share, around))
        return np.where(draws < chance, minutes, np.inf).astype(draws.dtype)

    def cases(self, share: float, groups: int, ambulance_min: Floats) -> list[Case]:
        """Cases know no place, so they never come. `Responder.at_one_place` gives those who do."""
        return [(1.0, np.inf)]


@dataclass(frozen=True)
class WalkToAnAed(LocalArrival):
    """A bystander who goes to the nearest open AED and back. After Søndergaard et al. (2018).

    Attributes:
        home_factor: the chance at home, over that in public.
        halving_m: the walk that halves the chance.
        delay_min: all but the walking.
    """

    home_factor: float
    halving_m: float
    delay_min: float
    speed_m_s: float

    def at_each_place(self, share: float, around: Surroundings) -> tuple[Floats, Floats]:
        on_the_spot = share * (around.in_public + self.home_factor * (1 - around.in_public))
        chance = on_the_spot * 0.5 ** (around.aed_walk_m / self.halving_m)
        return chance, self.delay_min + 2 * around.aed_walk_m / self.speed_m_s / 60


@dataclass(frozen=True)
class DroneFlight(LocalArrival):
    """Straight from the nearest base, within a range. `delay_min` is all but the flying."""

    range_m: float
    delay_min: float
    speed_km_h: float

    def at_each_place(self, share: float, around: Surroundings) -> tuple[Floats, Floats]:
        minutes = self.delay_min + self.flight_min(around.drone_m)
        return share * (around.drone_m <= self.range_m), minutes

    def flight_min(self, distance_m: Floats) -> Floats:
        return 60 * distance_m / 1000 / self.speed_km_h


def _for_each(draws: Floats, values: Any) -> Any:
    """From [incident] to a shape that broadcasts against the draws."""
    return values.reshape(-1, *[1] * (draws.ndim - 1))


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
        needs_a_taker: their AED is of use only once someone is with the patient.
        label: what a chart calls them, in English.
        announcement: what a playback says of them, in English.
    """

    name: str
    arrival: Arrival
    share: float = 1.0
    gives_cpr: bool = True
    gives_shock: bool = True
    is_crew: bool = True
    needs_a_taker: bool = False
    label: str = ""
    announcement: str = ""

    def at_each_place(self, around: Surroundings) -> tuple[Floats, Floats]:
        """As a `LocalArrival` gives it. Only for one who has that."""
        assert isinstance(self.arrival, LocalArrival)
        return self.arrival.at_each_place(self.share, around)

    def at_one_place(self, around: Surroundings) -> "Responder":
        """As they come to the first of these incidents, wherever they are asked about."""
        if not isinstance(self.arrival, LocalArrival):
            return self
        chance, minutes = (float(values[0]) for values in self.at_each_place(around))
        return replace(self, arrival=FixedTime(minutes if chance else np.inf), share=chance)

    def without_spread(self) -> "Responder":
        """With their mean time in every case."""
        if isinstance(self.arrival, GammaTimes):
            return replace(self, arrival=GammaTimes(self.arrival.mean_min))
        return self


# It heads every list of responders.
AMBULANCE = Responder(
    "ambulance", AmbulanceTimes(), label="Ambulance", announcement="The ambulance arrives."
)
# The names of those whom a site can bring.
BYSTANDER_AED = "bystander_aed"
DRONE = "drone"
