"""What each choice of rings is worth to each zone, against that zone's ambulance."""

import numpy as np

from optim.arrays import Floats
from optim.model.policy import Retract
from optim.model.survival import Survival
from optim.radii.options import OptionValues
from optim.radii.rings import (
    TIMES_S,
    RingModel,
    alerts_per_incident,
    first_arrival,
    trips_per_incident,
)

_MOST_EXACT_DENSITIES = 24
# Densities per km² at which the model is tabulated: fixed, so that every study shares the cache.
_DENSITY_NODES = np.geomspace(0.001, 10_000, 36)


def ring_values(
    model: RingModel,
    rule: Retract,
    density_per_km2: Floats,
    ambulance_s: Floats,
    survival: Survival,
) -> OptionValues:
    """`ambulance_s` is [zone, rank]. Volunteers here start CPR; the ambulance gives the shock."""
    arrival_min, ambulance_min = _cell_middles_s()[:, None] / 60, TIMES_S / 60
    gain = survival(np.minimum(arrival_min, ambulance_min), ambulance_min, ambulance_min)
    gain = gain - survival(ambulance_min, ambulance_min, ambulance_min)
    chances = _on_time_grid(ambulance_s)
    seconds, survivors = (
        _at_densities(model, rule, density_per_km2, chances @ worth.T)
        for worth in (_head_start_s(), gain)
    )
    trips = trips_per_incident(model, rule, density_per_km2)
    alerts = alerts_per_incident(model, density_per_km2)
    alerts = np.repeat(alerts, (trips.shape[1] - 1) // alerts.shape[1], axis=1)
    alone = chances @ survival(ambulance_min, ambulance_min, ambulance_min)
    return OptionValues(seconds / 60, survivors, trips, np.pad(alerts, ((0, 0), (1, 0))), alone)


def _node_weights(density_per_km2: Floats) -> Floats:
    """[zone, node]: weights that interpolate a table at the nodes to these densities."""
    from scipy.interpolate import CubicSpline  # slow to load, and only a country needs it

    # Value per volunteer is smooth in log density, and flat towards zero.
    spline = CubicSpline(np.log(_DENSITY_NODES), np.eye(len(_DENSITY_NODES)))
    clipped = density_per_km2.clip(_DENSITY_NODES[0], _DENSITY_NODES[-1])
    per_volunteer = spline(np.log(clipped)) / _DENSITY_NODES
    weights: Floats = per_volunteer * np.minimum(density_per_km2, clipped)[:, None]
    return weights


def _at_densities(model: RingModel, rule: Retract, densities: Floats, worth: Floats) -> Floats:
    nodes, node_of_zone = np.unique(densities, return_inverse=True)
    if len(nodes) <= _MOST_EXACT_DENSITIES:
        weights: Floats = np.eye(len(nodes))[node_of_zone]
    else:
        nodes, weights = _DENSITY_NODES, _node_weights(densities)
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
