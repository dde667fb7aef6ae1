"""What each choice of rings is worth to each zone, against that zone's ambulance."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline

from optim.arrays import Floats
from optim.model.survival import Survival
from optim.radii.rings import TIMES_S, Retract, RingModel, first_arrival, trips_per_incident

# An ambulance time distribution is held as its values at these ranks.
AMBULANCE_RANKS = (np.arange(400) + 0.5) / 400
_MOST_EXACT_DENSITIES = 24
# Densities per km² at which the model is tabulated: fixed, so that every study shares the cache.
DENSITY_NODES = np.geomspace(0.001, 10_000, 36)


@dataclass(frozen=True, eq=False)
class RingValues:
    """Per incident, as [zone, option]."""

    seconds_saved: Floats
    survival_gain: Floats
    trips: Floats


def gamma_shape(variation: float) -> Floats:
    """A gamma distribution with mean 1 and this coefficient of variation, at AMBULANCE_RANKS."""
    values: Floats = stats.gamma.ppf(AMBULANCE_RANKS, variation**-2)
    return np.asarray(values / values.mean())


def ring_values(
    model: RingModel,
    rule: Retract,
    density_per_km2: Floats,
    ambulance_s: Floats,
    survival: Survival,
) -> RingValues:
    """`ambulance_s` is [zone, rank]. Volunteers here start CPR; the ambulance gives the shock."""
    arrival_min, ambulance_min = _cell_middles_s()[:, None] / 60, TIMES_S / 60
    gain = survival(np.minimum(arrival_min, ambulance_min), ambulance_min, ambulance_min)
    gain = gain - survival(ambulance_min, ambulance_min, ambulance_min)
    chances = _on_time_grid(ambulance_s)
    seconds, survivors = (
        _at_densities(model, rule, density_per_km2, chances @ worth.T)
        for worth in (_head_start_s(), gain)
    )
    return RingValues(seconds, survivors, trips_per_incident(model, rule, density_per_km2))


def seconds_saved_at_nodes(model: RingModel, rule: Retract, ambulance_s: Floats) -> Floats:
    """[zone, node, option], for each of DENSITY_NODES."""
    return _tabulate(model, rule, DENSITY_NODES, _on_time_grid(ambulance_s) @ _head_start_s().T)


def node_weights(density_per_km2: Floats) -> Floats:
    """[zone, node]: weights that interpolate a table at DENSITY_NODES to these densities."""
    # Value per volunteer is smooth in log density, and flat towards zero.
    clipped = density_per_km2.clip(DENSITY_NODES[0], DENSITY_NODES[-1])
    per_volunteer = _SPLINE(np.log(clipped)) / DENSITY_NODES
    weights: Floats = per_volunteer * np.minimum(density_per_km2, clipped)[:, None]
    return weights


_SPLINE = CubicSpline(np.log(DENSITY_NODES), np.eye(len(DENSITY_NODES)))


def _at_densities(model: RingModel, rule: Retract, densities: Floats, worth: Floats) -> Floats:
    nodes, node_of_zone = np.unique(densities, return_inverse=True)
    if len(nodes) <= _MOST_EXACT_DENSITIES:
        weights: Floats = np.eye(len(nodes))[node_of_zone]
    else:
        nodes, weights = DENSITY_NODES, node_weights(densities)
    values: Floats = np.einsum("zn,zno->zo", weights, _tabulate(model, rule, nodes, worth))
    return values.clip(0)


def _tabulate(model: RingModel, rule: Retract, nodes: Floats, worth: Floats) -> Floats:
    arrivals = np.array([first_arrival(model, rule, float(node)) for node in nodes])
    return np.tensordot(worth, arrivals, axes=(1, 2))


def _cell_middles_s() -> Floats:
    return np.asarray((TIMES_S[:-1] + TIMES_S[1:]) / 2)


def _head_start_s() -> Floats:
    """[volunteer's cell, ambulance's time]"""
    return np.asarray(np.maximum(0.0, TIMES_S - _cell_middles_s()[:, None]))


def _on_time_grid(ambulance_s: Floats) -> Floats:
    """[zone, time]: each value is shared between its two grid neighbours, which keeps the mean."""
    zones, ranks = ambulance_s.shape
    position = np.interp(ambulance_s, TIMES_S, np.arange(len(TIMES_S)))
    below = np.minimum(position.astype(int), len(TIMES_S) - 2)
    cells = (below + np.arange(zones)[:, None] * len(TIMES_S)).ravel()
    upper_share = (position - below).ravel()
    size = zones * len(TIMES_S)
    counts = np.bincount(cells, 1 - upper_share, size) + np.bincount(cells + 1, upper_share, size)
    return np.asarray(counts.reshape(zones, -1) / ranks)
