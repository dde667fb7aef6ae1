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
from optim.model.behaviour import DIRECT, FETCH, PERIODS
from optim.model.outcomes import Outcomes
from optim.model.surroundings import Surroundings

STEP_M = 50.0
_EXTRA_STEP_M = 100.0
_LONGEST_EXTRA_M = 1200.0
# From the alert.
_GRID_MIN = tuple(np.append(np.arange(0, 8, 0.5), np.geomspace(8, 40, 9)).tolist())


def at_stake(outcomes: Outcomes) -> tuple[Floats, Floats]:
    """The minutes and the survival that an alert could still win, as [incident, cell].

    The first half of the cells are for anyone's coming by then, and the second for an AED's.
    """
    responder_times = outcomes.responder_times
    survival = outcomes.responder_times.model.survival
    times_min = np.array(_GRID_MIN, dtype=np.float32)[:, None, None]
    first_min = np.minimum(times_min, outcomes.first_min)
    aed_min = np.minimum(times_min, outcomes.aed_min)
    minutes, by_cpr, by_both = (
        -np.diff(values.mean(axis=2), axis=0).T
        for values in (
            responder_times.minutes_saved(first_min),
            responder_times.worth(survival, first_min, outcomes.aed_min),
            responder_times.worth(survival, first_min, aed_min),
        )
    )
    return np.hstack([minutes, np.zeros_like(minutes)]), np.hstack([by_cpr, by_both - by_cpr])


@dataclass(frozen=True)
class RecruitHomes:
    """Where recruits may live. Arrays are [row].

    A row says that a `share` of the homes in a `zone` lie `step` times STEP_M from an `incident`.
    """

    incident: Ints
    zone: Ints
    step: Ints
    share: Floats


@dataclass(frozen=True)
class RecruitReach:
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
        homes: RecruitHomes,
        period: Ints,
        aed_extra_m: Floats,
        last_alerted_m: Floats,
        walked_m: Floats,
    ) -> "RecruitReach":
        """A recruit is told to fetch where the way via an AED is not much longer.

        Args:
            detour: the way for each metre of distance.
            period: [incident], of the day.
            aed_extra_m: [incident], by which an AED lengthens a way; infinite if none is fetched.
            last_alerted_m: [incident], the way of whoever a recruit would take the alert from;
                infinite where alerts are to spare.
            walked_m: [mode], the usual way from the street to the patient.
        """
        steps = homes.step.max(initial=0) + 1
        count = len(period)
        # One made-up arrest for each period and length of the way round, and for no AED.
        extras_m = np.append(np.arange(0, _LONGEST_EXTRA_M + 1, _EXTRA_STEP_M), np.inf)
        extra = np.minimum(aed_extra_m / _EXTRA_STEP_M + 0.5, len(extras_m) - 1).astype(int)
        kinds = len(PERIODS) * len(extras_m)
        distance_m = np.tile(STEP_M * (np.arange(steps) + 0.5), (kinds, 1))
        added_m = (np.array(model.behaviour.walk_factors) - 1) * walked_m
        ways_m = detour * distance_m + added_m[:, None, None]
        via_m = ways_m + np.tile(extras_m, len(PERIODS))[:, None]
        periods = np.repeat(np.arange(len(PERIODS)), len(extras_m))
        made_up = Arrests(model, distance_m, ways_m, via_m, Surroundings.alike(kinds), periods)
        does = np.where(
            made_up.has_aed[..., None], made_up.chances[:, :, 1], made_up.chances[:, :, 0]
        )
        runs, fetches = (
            does[..., task - 1, None] * made_up.arrived(task, _GRID_MIN) for task in (DIRECT, FETCH)
        )
        comes = np.concatenate([runs + fetches, fetches], axis=2).reshape(kinds * steps, -1)

        pairs, pair = np.unique(homes.zone * count + homes.incident, return_inverse=True)
        first_column = (period * len(extras_m) + extra)[homes.incident] * steps
        last_step = (last_alerted_m / detour / STEP_M)[homes.incident]
        shares = homes.share * (homes.step < last_step)
        takes_over = last_step < steps
        columns = np.append(
            first_column + homes.step, first_column + np.where(takes_over, last_step, 0)
        )
        gained_and_lost = (
            np.append(shares, -shares * takes_over),
            (np.tile(pair, 2), columns.astype(int)),
        )
        expected = (coo_array(gained_and_lost, (len(pairs), len(comes))).tocsr() @ comes).clip(0)
        starts = np.searchsorted(pairs // count, np.arange(zones + 1))
        return cls(pairs % count, starts, -np.expm1(-expected).astype(np.float32))

    def of_one_more(self, stakes: Floats) -> Floats:
        """[zone]: what one recruit there would win of the `stakes`, which are [incident, cell]."""
        won = np.append(0, (stakes[self.incident] * self.there).sum(axis=1).cumsum())
        return np.diff(won[self.starts])

    def recruit(self, stakes: Floats, most: int, enough: float = np.inf) -> tuple[Ints, Floats]:
        """Places recruits one by one, each where they win most.

        A zone's last known gain bounds its next, so few zones need a second look.

        Args:
            stakes: [incident, cell], as `at_stake` gives them.
            most: the number of recruits to stop at.
            enough: the gain to stop at.

        Returns:
            [recruit] each one's zone, and [recruit + 1] what the first so many win together.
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
