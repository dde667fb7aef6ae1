"""Where further volunteers save the most minutes, under the ring model."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from optim.arrays import Floats, Ints
from optim.radii.ring_values import node_weights


@dataclass(frozen=True)
class Returns:
    minutes_at_nodes: Floats  # [zone, density node], a year
    density_per_km2: Floats
    influence: csc_array  # [zone, zone of the recruit]: the density that one recruit adds

    def minutes(self, recruits: Ints) -> float:
        density = self.density_per_km2 + self.influence @ recruits
        return float(self._per_zone(np.arange(len(density)), density).sum())

    def of_one_more(self) -> Floats:
        """[zone]: the minutes a year that one recruit there saves, neighbours included."""
        entries = self.influence.tocoo()
        gains = self._gains(entries.row, entries.data, self.density_per_km2)
        return np.bincount(entries.col, gains, len(self.density_per_km2)).astype(float)

    def recruit(self, most: int, enough_minutes: float = np.inf) -> tuple[Ints, Floats]:
        """The zone of each next recruit, and the minutes gained so far after each.

        Returns diminish, so a zone's last known gain bounds its next and few need a second look.
        """
        density = self.density_per_km2.copy()
        heap = [(-gain, zone) for zone, gain in enumerate(self.of_one_more())]
        heapq.heapify(heap)
        zones: list[int] = []
        totals = [0.0]
        while len(zones) < most and totals[-1] < enough_minutes:
            _, zone = heapq.heappop(heap)
            span = slice(*self.influence.indptr[zone : zone + 2])
            reached, extra = self.influence.indices[span], self.influence.data[span]
            gain = float(self._gains(reached, extra, density).sum())
            if not heap or gain >= -heap[0][0]:
                density[reached] += extra
                zones.append(zone)
                totals.append(totals[-1] + gain)
            heapq.heappush(heap, (-gain, zone))
        return np.array(zones, dtype=int), np.array(totals)

    def _gains(self, zones: Ints, extra: Floats, density: Floats) -> Floats:
        return self._per_zone(zones, density[zones] + extra) - self._per_zone(zones, density[zones])

    def _per_zone(self, zones: Ints, density: Floats) -> Floats:
        minutes: Floats = (self.minutes_at_nodes[zones] * node_weights(density)).sum(axis=1)
        return minutes


def apportion(count: int, weights: Floats) -> Ints:
    """Whole numbers that sum to `count`, by largest remainder. All-zero weights count as equal."""
    quotas = count * (weights / weights.sum() if weights.sum() > 0 else 1 / len(weights) + weights)
    seats: Ints = quotas.astype(int)
    seats[np.argsort(seats - quotas, kind="stable")[: count - seats.sum()]] += 1
    return seats
