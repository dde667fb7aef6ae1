"""What the responders' times depend on, at the places of some arrests."""

from dataclasses import dataclass, replace

import numpy as np

from optim.arrays import Floats, Ints


@dataclass(frozen=True)
class Surroundings:
    """All but the first are [incident]. Distances are infinite where there is nothing in reach.

    Attributes:
        ambulance_min: [row, rank], distributions of the ambulance's time from the call.
        ambulance_row: the one that holds here. Where a zone has one time, it is the zone's number.
        aed_walk_m: on foot to the nearest open AED.
        in_public: the chance that the arrest is in public, and not at home.
        drone_m: in a straight line from the nearest drone base.
    """

    ambulance_min: Floats
    ambulance_row: Ints
    aed_walk_m: Floats
    in_public: Floats
    drone_m: Floats

    @classmethod
    def plain(cls, ambulance_min: Floats, ambulance_row: Ints) -> "Surroundings":
        """At home, with no AED on the spot and no drone."""
        never = np.full(len(ambulance_row), np.inf)
        return cls(ambulance_min, ambulance_row, never, np.zeros(len(never)), never)

    @classmethod
    def alike(cls, count: int, ambulance_min: Floats | float = 0.0) -> "Surroundings":
        """`count` plain ones with the same ambulance times, as [rank] or one for all ranks."""
        return cls.plain(np.atleast_2d(ambulance_min), np.zeros(count, dtype=int))

    def __len__(self) -> int:
        return len(self.ambulance_row)

    def part(self, incidents: Ints) -> "Surroundings":
        return Surroundings(
            self.ambulance_min,
            self.ambulance_row[incidents],
            self.aed_walk_m[incidents],
            self.in_public[incidents],
            self.drone_m[incidents],
        )

    def with_slower_ambulance(self, factor: float) -> "Surroundings":
        return replace(self, ambulance_min=factor * self.ambulance_min)
