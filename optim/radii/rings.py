"""Alert rings: when the first volunteer arrives, and how many set off, by radius and retract rule.

After Dellaert, Schlicher, Hillenaar and Jagtenberg. Available volunteers are a Poisson process
around the incident. The closed forms used here are derived in docs/models.md.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import signal, special, stats

from optim.arrays import Floats, Ints
from optim.model.behaviour import MODES, Response

Retract = Literal["never", "outer", "count"]
RETRACT_RULES: tuple[Retract, ...] = ("never", "outer", "count")

# Seconds since the call: fine while volunteers arrive, coarse for the slowest ambulances.
TIMES_S = np.concatenate(
    [np.arange(0, 900, 10), np.arange(900, 1800, 30), np.arange(1800, 7201, 200)]
).astype(float)
# Cells of equal view-delay rank, finest at the start, where a dense crowd's first answer falls.
_VIEW_EDGES = np.concatenate([[0], np.geomspace(1e-5, 0.1, 50)[:-1], np.linspace(0.1, 1, 55)])
_VIEW_MASS = np.diff(_VIEW_EDGES)
_VIEW_RANK = _VIEW_EDGES[:-1] + _VIEW_MASS / 2
_SECONDS = np.arange(int(TIMES_S[-1]) + 1)


@dataclass(frozen=True)
class RingModel:
    response: Response
    ring_width_m: float = 200.0
    ring_count: int = 5
    detour: float = 1.0
    max_stop_after: int = 5

    def options(self, rule: Retract) -> tuple[Ints, Ints]:
        """Rings and stop count of each choice for a zone; 0 stands for no stop count."""
        stops = np.arange(1, self.max_stop_after + 1) if rule == "count" else np.array([0])
        rings = np.repeat(np.arange(1, self.ring_count + 1), len(stops))
        return np.append(0, rings), np.append(0, np.tile(stops, self.ring_count))

    def option_index(self, rule: Retract, rings: Ints, stop_after: Ints) -> Ints:
        if rule != "count":
            return rings
        return np.where(rings > 0, (rings - 1) * self.max_stop_after + stop_after, 0)


@dataclass(frozen=True)
class _Kernel:
    available: Floats  # [ring]: Poisson mean at one volunteer per km²
    arrived: Floats  # [ring, time since the alert, view cell]
    from_call: Floats  # [time since the call, time since the alert]


def trips_per_incident(model: RingModel, rule: Retract, density_per_km2: Floats) -> Floats:
    """[zone, option]"""
    means = density_per_km2[:, None] * _kernel(model).available
    within = means.cumsum(axis=1)
    if rule == "never":
        trips = within
    elif rule == "outer":
        trips = (means * special.exprel(means - within)).cumsum(axis=1)
    else:
        at_least = special.gammainc(np.arange(1, model.max_stop_after + 1), within[:, :, None])
        trips = at_least.cumsum(axis=2).reshape(len(means), -1)
    return np.pad(trips, ((0, 0), (1, 0)))


@lru_cache(maxsize=1024)
def first_arrival(model: RingModel, rule: Retract, density_per_km2: float) -> Floats:
    """[option, cell of TIMES_S]: the chance that the first volunteer arrives in that cell."""
    kernel = _kernel(model)
    means = density_per_km2 * kernel.available
    if rule == "never":
        nobody = np.exp(-(means[:, None] * (kernel.arrived @ _VIEW_MASS)).cumsum(axis=0))
    elif rule == "outer":
        nobody = _nobody_retracting_outer(means, kernel.arrived)
    else:
        nobody = _nobody_stopping(means, kernel.arrived, model.max_stop_after)
    # Nobody has arrived at time 0, so dividing by that value cancels the quadrature's error.
    by_time = (1 - nobody / nobody[:, :1]) @ kernel.from_call.T
    return np.pad(np.diff(by_time, axis=1), ((1, 0), (0, 0)))


def mean_response_s(model: RingModel) -> Floats:
    """[mode, ring]: from the call until one volunteer, anywhere in the ring, arrives."""
    response = model.response
    edges_m = np.arange(model.ring_count + 1) * model.ring_width_m
    mean_distance_m = 2 / 3 * np.diff(edges_m**3) / np.diff(edges_m**2) * model.detour
    rows = []
    for mode in range(len(MODES)):
        slow, fast = response.speed_range_m_s(mode)
        delay_s = response.alert_delay_s + response.view_delay_s + response.mode_delay_s[mode]
        rows.append(delay_s + mean_distance_m * np.log(fast / slow) / (fast - slow))
    return np.array(rows)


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
        late_before, late_in_all = _up_to_middle(late), late.sum(axis=1)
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
def _kernel(model: RingModel) -> _Kernel:
    response = model.response
    since_view_s = TIMES_S[:, None] - response.view_delay_quantile_s(_VIEW_RANK)
    available, arrived = [], []
    for ring in range(model.ring_count):
        inner_m, outer_m = ring * model.ring_width_m, (ring + 1) * model.ring_width_m
        edges_m = np.union1d([inner_m, outer_m], np.arange(np.ceil(inner_m / 10) * 10, outer_m, 10))
        middles_m = (edges_m[:-1] + edges_m[1:]) / 2
        people = np.pi * np.diff(edges_m**2) / 1e6 * response.availability_at(middles_m)
        by_mode = people[:, None] * response.mode_shares_at(middles_m) / people.sum()
        under_way = sum(
            _trip_cdf(response, mode, middles_m * model.detour, by_mode[:, mode])
            for mode in range(len(MODES))
        )
        available.append(people.sum())
        arrived.append(np.interp(since_view_s, _SECONDS, under_way, left=0))
    delays_s = response.alert_delay_quantile_s((np.arange(12) + 0.5) / 12)
    from_call = np.column_stack(
        [
            np.interp(TIMES_S[:, None] - delays_s, TIMES_S, unit, left=0).mean(axis=1)
            for unit in np.eye(len(TIMES_S))
        ]
    )
    return _Kernel(np.array(available), np.array(arrived), from_call)


def _trip_cdf(response: Response, mode: int, distances_m: Floats, shares: Floats) -> Floats:
    """The share of a ring that uses this mode and is there, by the second since viewing."""
    slow, fast = response.speed_range_m_s(mode)
    needed_m_s = distances_m[:, None] / np.maximum(_SECONDS, 1e-9)
    travelled = shares @ ((fast - needed_m_s) / (fast - slow)).clip(0, 1)
    getting_ready = stats.nbinom.pmf(_SECONDS, *response.mode_delay_shape(mode))
    cdf: Floats = signal.fftconvolve(travelled, getting_ready)[: len(_SECONDS)].clip(0, 1)
    return cdf
