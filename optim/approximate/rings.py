"""Alert rings: when the first volunteer arrives, and how many set off, by radius and retract rule.

After Dellaert, Schlicher, Hillenaar and Jagtenberg. Available volunteers are a Poisson process
around the incident. The closed forms used here are derived in docs/models.md.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import special

from optim.arrays import Floats, read_only
from optim.model.arrests import ResponseModel
from optim.model.behaviour import Behaviour
from optim.model.policy import AtOnce

# Seconds since the call: fine while volunteers arrive, coarse for the slowest ambulances.
TIMES_S = np.concatenate(
    [np.arange(0, 900, 10), np.arange(900, 1800, 30), np.arange(1800, 7201, 200)]
).astype(float)
# Cells of equal view-delay rank, finest at the start, where a dense crowd's first answer falls.
_VIEW_EDGES = np.concatenate([[0], np.geomspace(1e-5, 0.1, 50)[:-1], np.linspace(0.1, 1, 55)])
_VIEW_MASS = np.diff(_VIEW_EDGES)
_VIEW_RANK = _VIEW_EDGES[:-1] + _VIEW_MASS / 2
_SLICE_M = 50.0
_SECONDS = np.arange(int(TIMES_S[-1]) + 1)


@dataclass(frozen=True)
class RingModel:
    """The rings paper's model, with rings between these `edges_m`.

    Its options are no alert, and then each number of rings. Under the rule `count`, each number of
    rings comes with every stop count in turn.
    """

    model: ResponseModel  # with mixed travel, and a delay in seeing the alert
    edges_m: tuple[float, ...] = (0, 200, 400, 600, 800, 1000)
    detour: float = 1.0
    max_stop_after: int = 5
    max_alerts: int = 10**6


@dataclass(frozen=True)
class _Kernel:
    """Rings are cut into slices, as a cap on alerts leaves only the inner ones of a ring."""

    edges_m: Floats  # [slice + 1]
    ring: Floats  # [slice, ring]: 1 where it lies in the ring
    arrived: Floats  # [slice, time since the alert, view cell]
    from_call: Floats  # [time since the call, time since the alert]


def alerts_per_incident(rings: RingModel, density_per_km2: Floats) -> Floats:
    """[zone, ring]: the mean number alerted out to that ring. The densities are [zone]."""
    return np.asarray((_alerted(rings, density_per_km2) @ _kernel(rings).ring).cumsum(axis=1))


def _alerted(rings: RingModel, density_per_km2: Floats) -> Floats:
    """[zone, slice]: the mean number alerted, who are the nearest `max_alerts`."""
    within = density_per_km2[:, None] * np.pi * _kernel(rings).edges_m ** 2 / 1e6
    cap = rings.max_alerts
    if within.max() > cap / 4:
        # E[min(cap, N)] for a Poisson number N.
        below = special.gammaincc(cap - 1, within) if cap > 1 else 0
        within = within * below + cap * special.gammainc(max(cap, 1), within)
    return np.asarray(np.diff(within, axis=1))


def _accepting(rings: RingModel, density_per_km2: Floats, period: int) -> Floats:
    """[zone, slice]: the mean of those who would accept, taken as Poisson under the cap too."""
    acceptance = rings.model.behaviour.acceptance_at(_kernel(rings).edges_m[:-1], period)
    return np.asarray(_alerted(rings, density_per_km2).clip(0) * acceptance)


def trips_per_incident(
    rings: RingModel, rule: AtOnce, density_per_km2: Floats, period: int
) -> Floats:
    """[zone, option]: the mean number who set off. The densities are [zone]."""
    means = _accepting(rings, density_per_km2, period) @ _kernel(rings).ring
    within = means.cumsum(axis=1)
    if rule == "never":
        trips = within
    elif rule == "outer":
        trips = (means * special.exprel(means - within)).cumsum(axis=1)
    else:
        at_least = special.gammainc(np.arange(1, rings.max_stop_after + 1), within[:, :, None])
        trips = at_least.cumsum(axis=2).reshape(len(means), -1)
    return np.pad(trips, ((0, 0), (1, 0)))


@lru_cache(maxsize=1024)
def first_arrival(rings: RingModel, rule: AtOnce, density_per_km2: float, period: int) -> Floats:
    """[option, cell of TIMES_S]: the chance that the first volunteer arrives in that cell."""
    kernel = _kernel(rings)
    by_slice = kernel.ring.T * _accepting(rings, np.array([density_per_km2]), period)
    means = by_slice.sum(axis=1)
    arrived = np.tensordot(by_slice / np.maximum(means, 1e-300)[:, None], kernel.arrived, 1)
    if rule == "never":
        nobody = np.exp(-(means[:, None] * (arrived @ _VIEW_MASS)).cumsum(axis=0))
    elif rule == "outer":
        nobody = _nobody_retracting_outer(means, arrived)
    else:
        nobody = _nobody_stopping(means, arrived, rings.max_stop_after)
    # Nobody has arrived at time 0, so dividing by that value cancels the quadrature's error.
    by_time = (1 - nobody / nobody[:, :1]) @ kernel.from_call.T
    return read_only(np.pad(np.diff(by_time, axis=1), ((1, 0), (0, 0))))


def _up_to_middle(per_cell: Floats) -> Floats:
    return np.asarray(per_cell.cumsum(axis=-1) - per_cell / 2)


def _nobody_retracting_outer(means: Floats, arrived: Floats) -> Floats:
    # Step outward, carrying the weight of each earliest view so far with nobody arrived.
    earliest = np.zeros_like(arrived[0])
    unseen = np.ones(len(TIMES_S))
    nobody = []
    for mean, ring in zip(means, arrived, strict=True):
        came = _up_to_middle(ring * _VIEW_MASS)
        passed_on = earliest * np.exp(-mean * came)
        later = passed_on.sum(axis=1, keepdims=True) - _up_to_middle(passed_on)
        later += (unseen * np.exp(-mean * (ring @ _VIEW_MASS)))[:, None]
        lowered = mean * _VIEW_MASS * (1 - ring) * np.exp(mean * (came - _VIEW_RANK)) * later
        earliest = earliest * np.exp(-mean * _VIEW_RANK) + lowered
        unseen = unseen * np.exp(-mean)
        nobody.append(earliest.sum(axis=1) + unseen)
    return np.array(nobody)


def _nobody_stopping(means: Floats, arrived: Floats, max_stop_after: int) -> Floats:
    nobody = []
    late = np.zeros_like(arrived[0])
    for within, mean, ring in zip(means.cumsum(), means, arrived, strict=True):
        late = late + mean * (1 - ring) * _VIEW_MASS
        late_before = _up_to_middle(late)
        late_in_all = late.sum(axis=1)
        last_to_go = late * np.exp(-within * _VIEW_RANK)
        exactly = np.full(len(TIMES_S), np.exp(-within))
        fewer = np.zeros(len(TIMES_S))
        for stop in range(1, max_stop_after + 1):
            fewer = fewer + exactly
            nobody.append(fewer + last_to_go.sum(axis=1))
            exactly = exactly * late_in_all / stop
            last_to_go = last_to_go * late_before / stop
    return np.array(nobody)


@lru_cache(maxsize=8)
def _kernel(rings: RingModel) -> _Kernel:
    behaviour = rings.model.behaviour
    since_view_s = TIMES_S[:, None] - behaviour.view_delay.quantile_s(_VIEW_RANK)
    edges_m = np.union1d(rings.edges_m, np.arange(0, rings.edges_m[-1], _SLICE_M))
    arrived = []
    for inner_m, outer_m in pairwise(edges_m):
        strips_m = np.union1d(
            [inner_m, outer_m], np.arange(np.ceil(inner_m / 10) * 10, outer_m, 10)
        )
        middles_m = (strips_m[:-1] + strips_m[1:]) / 2
        people = np.diff(strips_m**2)
        by_mode = people * behaviour.mode_shares_at(middles_m) / people.sum()
        under_way = sum(
            _trip_cdf(behaviour, mode, middles_m * rings.detour, shares)
            for mode, shares in enumerate(by_mode)
        )
        # Those who give up have set off, and so count towards withdrawing the alert.
        comes = sum(behaviour.told_direct)
        arrived.append(comes * np.interp(since_view_s, _SECONDS, under_way, left=0))
    delays_s = 60 * rings.model.alert_delay.quantile_min((np.arange(12) + 0.5) / 12)
    from_call = np.column_stack(
        [
            np.interp(TIMES_S[:, None] - delays_s, TIMES_S, unit, left=0).mean(axis=1)
            for unit in np.eye(len(TIMES_S))
        ]
    )
    ring = np.eye(len(rings.edges_m) - 1)[np.searchsorted(rings.edges_m, edges_m[1:]) - 1]
    return _Kernel(edges_m, ring, np.array(arrived), from_call)


def _trip_cdf(behaviour: Behaviour, mode: int, distances_m: Floats, shares: Floats) -> Floats:
    """The share of a ring that uses this mode and is there, by the second since viewing."""
    slow, fast = behaviour.speed_ranges_m_s[mode]
    needed_m_s = distances_m[:, None] / np.maximum(_SECONDS, 1e-9)
    travelled = shares @ ((fast - needed_m_s) / (fast - slow)).clip(0, 1)
    getting_ready = behaviour.mode_delays[mode].chances()
    size = 2 ** (len(travelled) + len(getting_ready)).bit_length()
    both = np.fft.irfft(np.fft.rfft(travelled, size) * np.fft.rfft(getting_ready, size))
    cdf: Floats = both[: len(_SECONDS)].clip(0, 1)
    return cdf
