"""Where further volunteers help most: a proposal, which the judge then scores.

Each incident has something at stake in each cell of time: what would be gained if someone were
there by then. A recruit in a zone wins the part of that for which they would be there, and leaves
the rest. Returns therefore diminish, and recruits are placed greedily.
"""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests, ResponseModel
from optim.model.outcomes import Outcomes

STEP_M = 50.0
_GRID_MIN = tuple(
    np.append(np.arange(0, 8, 0.5), np.geomspace(8, 40, 9)).tolist()
)  # from the alert


def at_stake(outcomes: Outcomes, model: ResponseModel) -> tuple[Floats, Floats]:
    """[incident, cell]: the minutes, and the survival, that earlier CPR could still win."""
    times_min = np.array(_GRID_MIN, dtype=np.float32) + model.alert_delay.mean_min
    cpr_min = np.minimum(times_min, outcomes.cpr_min[..., None])
    survival = model.survival(
        cpr_min, outcomes.shock_min[..., None], outcomes.ambulance_min[..., None]
    )
    return np.diff(cpr_min.mean(axis=1)), -np.diff(survival.mean(axis=1))


@dataclass(frozen=True)
class Reach:
    """What one recruit in a zone means to an incident. The pairs are sorted by zone."""

    incident: Ints  # [pair]
    starts: Ints  # [zone + 1]
    there: Floats  # [pair, cell]: the chance that they have come

    @classmethod
    def of(
        cls,
        model: ResponseModel,
        detour: float,
        zones: int,
        incident: Ints,
        zone: Ints,
        step: Ints,
        share: Floats,
    ) -> "Reach":
        """Per row: the `share` of a zone's recruit at a `step` of distance from an incident."""
        steps, count = step.max(initial=0) + 1, incident.max(initial=0) + 1
        distance_m = STEP_M * (np.arange(steps)[None] + 0.5)
        ways_m = np.tile(detour * distance_m, (len(model.behaviour.modes), 1, 1))
        one = Arrests(
            model, distance_m, ways_m, ways_m + np.inf, np.zeros((1, 1)), np.zeros(1, int)
        )
        comes = one.chances[0, :, 0, :1] * one.arrived(ways_m, _GRID_MIN)[0]
        pairs, pair = np.unique(zone * count + incident, return_inverse=True)
        expected = coo_array((share, (pair, step)), (len(pairs), steps)).tocsr() @ comes
        starts = np.searchsorted(pairs // count, np.arange(zones + 1))
        return cls(pairs % count, starts, -np.expm1(-expected))

    def of_one_more(self, stakes: Floats) -> Floats:
        """[zone], for `stakes` as [incident, cell]."""
        won = np.append(0, (stakes[self.incident] * self.there).sum(axis=1).cumsum())
        return np.diff(won[self.starts])

    def recruit(self, stakes: Floats, most: int, enough: float = np.inf) -> tuple[Ints, Floats]:
        """The zone of each next recruit, and what has been won so far after each.

        A zone's last known gain bounds its next, so few need a second look.
        """
        stakes = stakes.astype(float)
        heap = [(-gain, zone) for zone, gain in enumerate(self.of_one_more(stakes))]
        heapq.heapify(heap)
        zones: list[int] = []
        totals = [0.0]
        while len(zones) < most and totals[-1] < enough:
            _, zone = heapq.heappop(heap)
            pairs = slice(*self.starts[zone : zone + 2])
            won = stakes[self.incident[pairs]] * self.there[pairs]
            gain = float(won.sum())
            if not heap or gain >= -heap[0][0]:
                stakes[self.incident[pairs]] -= won
                zones.append(zone)
                totals.append(totals[-1] + gain)
            heapq.heappush(heap, (-gain, zone))
        return np.array(zones, dtype=int), np.array(totals)


def apportion(count: int, weights: Floats) -> Ints:
    """Whole numbers that sum to `count`, by largest remainder. All-zero weights count as equal."""
    quotas = count * (weights / weights.sum() if weights.sum() > 0 else 1 / len(weights) + weights)
    seats: Ints = quotas.astype(int)
    seats[np.argsort(seats - quotas, kind="stable")[: count - seats.sum()]] += 1
    return seats
