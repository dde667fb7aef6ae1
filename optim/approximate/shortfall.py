"""The chance of a shock in time, as more and more people volunteer.

Each person brings an AED in time with a chance of their own, so that nobody does is a product. New
volunteers are a Poisson number at each of some possible homes, and are asked to fetch an AED.
Only the most promising `cap` of all are alerted, and no alert is withdrawn.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import FETCH
from optim.model.responder_times import ResponderTimes
from optim.model.responders import LocalArrival

_RESPONDER_GROUPS = 20
_HALF_CELL_MIN = 0.02
_ROUNDS = 30


@dataclass(frozen=True)
class VolunteerTasks:
    """Some arrests, with the task that each of their volunteers would be given."""

    arrests: Arrests
    tasks: Ints  # [incident, volunteer]

    @classmethod
    def all(cls, arrests: Arrests, task: int) -> "VolunteerTasks":
        """With the same task for everyone who can come."""
        return cls(arrests, task * arrests.can_come)

    def brings(self, spare_min: list[float]) -> Floats:
        """[incident, volunteer, time]: the chance of being there with an AED by then."""
        arrests = self.arrests
        fetches = np.choose(self.tasks, [0, *np.moveaxis(arrests.chances[..., FETCH - 1], 2, 0)])
        there = [
            arrests.arrived(FETCH, (at - _HALF_CELL_MIN, at + _HALF_CELL_MIN)) for at in spare_min
        ]
        return np.asarray(fetches[..., None] * np.concatenate(there, axis=2))


def shock_in_time(
    known: VolunteerTasks, homes: VolunteerTasks, target_min: float, cap: int, levels: Floats
) -> tuple[Floats, Floats]:
    """The chance of a shock within `target_min`, with more and more new volunteers.

    Args:
        known: today's volunteers.
        homes: the same incidents with someone at each possible home.
        target_min: from the call.
        cap: the most alerts at one arrest.
        levels: [level], the mean number of new volunteers at each of those homes.

    Returns:
        [level, incident] that chance, over alerted and other arrests. Then [incident, home] each
        home's promise, which grows with the chance of bringing an AED from there in time.
    """
    today = known.arrests
    # By the minutes that a volunteer has: the chance of that, with no crew in time.
    at_stake: dict[float, Floats] = {}
    for chance, responder_times in ResponderTimes.cases(
        today.model, today.around.ambulance_min, _RESPONDER_GROUPS
    ):
        spare_min = round(
            float(target_min - responder_times.volunteer_lag_min - responder_times.pads_min), 3
        )
        late = (responder_times.unaided_shock_min > target_min).mean(axis=1)
        late = late[today.around.ambulance_row] * _no_local_shock(
            today, responder_times, target_min
        )
        at_stake[spare_min] = at_stake.get(spare_min, 0) + chance * late
    stakes = np.array(list(at_stake.values())).T
    brings = np.hstack([people.brings(list(at_stake)) for people in (known, homes)])
    promise = brings.sum(axis=2)
    order = np.argsort(-promise, axis=1, kind="stable")[
        :, : np.count_nonzero(promise, axis=1).max()
    ]
    brings = np.take_along_axis(brings, order[..., None], axis=1)
    is_new = order >= known.tasks.shape[1]
    hazard = np.where(is_new[..., None], brings, -np.log1p(-brings.clip(max=1 - 1e-6)))
    found = []
    for level in levels:
        alerted = np.diff(np.where(is_new, level, 1).cumsum(axis=1).clip(max=cap), prepend=0)
        comes = -np.expm1(-np.einsum("iv,ivt->it", alerted, hazard))
        found.append(1 - (stakes * (1 - today.model.scope.alerted_share * comes)).sum(axis=1))
    return np.array(found), promise[:, known.tasks.shape[1] :]


def _no_local_shock(arrests: Arrests, case: ResponderTimes, target_min: float) -> Floats:
    """[incident]: the chance that no bystander's AED and no drone gives a shock in time."""
    latest_min = target_min - case.pads_min
    someone_is_there = any(
        who.gives_cpr and not who.is_crew and at <= latest_min for who, at in case.arrivals
    )
    none = np.ones(len(arrests))
    for who in arrests.model.responders:
        if isinstance(who.arrival, LocalArrival) and (someone_is_there or not who.needs_a_taker):
            chance, minutes = who.at_each_place(arrests.around)
            none *= 1 - chance * (minutes <= latest_min)
    return none


def level_for(target: float, shares: Floats, levels: Floats) -> Floats:
    """[zone]: the level at which `shares` [level, zone] reach the target; infinite for none."""
    above = (shares >= target).argmax(axis=0)
    zones = np.arange(shares.shape[1])
    below = np.maximum(above - 1, 0)
    low = shares[below, zones]
    high = shares[above, zones]
    part = np.divide(target - low, high - low, out=np.zeros(len(zones)), where=high > low)
    return np.where(high >= target, levels[below] + part * (levels[above] - levels[below]), np.inf)


def own_levels(wanted: Floats, reliance: sparse.csr_array, most: Floats) -> Floats:
    """[zone]: the level that each zone needs, if its neighbours recruit only for themselves.

    Args:
        wanted: [zone], the level that would do if all the zones around had it too.
        reliance: [zone, zone]. A row holds the promise of every zone's homes to that zone.
        most: [zone]. A zone that needs more gets infinity, and recruits nobody.
    """
    total = reliance.sum(axis=1) + 1e-12
    level = np.where(wanted <= most, wanted, np.inf)
    for _ in range(_ROUNDS):
        recruiting = np.isfinite(level) & (level > 0)
        felt = reliance @ np.where(recruiting, level, 0) / total
        level[recruiting] *= np.maximum(1, wanted[recruiting] / (felt[recruiting] + 1e-12))
        level[level > most] = np.inf
    return level
