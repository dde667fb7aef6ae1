"""What each choice of rings is worth to each zone, against that zone's ambulance."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from optim.approximate.rings import (
    TIMES_S,
    RingModel,
    alerts_per_incident,
    first_arrival,
    trips_per_incident,
)
from optim.arrays import Floats
from optim.model.arrests import ResponseModel
from optim.model.policy import AlertDelay, AtOnce, ZoneRule
from optim.model.radius_options import OPTION_TABLES, OptionValues, RadiusOptions
from optim.model.responder_times import ResponderTimes

_MOST_EXACT_DENSITIES = 24
_RESPONDER_GROUPS = 20
# Densities per km² at which the model is tabulated: fixed, so that every study shares the cache.
_DENSITY_NODES = np.geomspace(0.001, 10_000, 36)


def ring_values(
    rings: RingModel,
    rule: AtOnce,
    density_per_km2: Floats,
    ambulance_s: Floats,
    period_shares: Floats,
) -> OptionValues:
    """Per incident of the study. Volunteers here start CPR, and a crew gives the shock.

    Args:
        density_per_km2: [zone].
        ambulance_s: [zone, rank].
        period_shares: of the incidents, in each period of the day.
    """
    model = rings.model
    chances = _on_time_grid(ambulance_s)
    saved_min, gain, unaided = _worth_of_arrivals(model)
    worths = [chances @ worth.T for worth in (saved_min, gain)]
    _, periods, kind = np.unique(model.behaviour.acceptance, return_index=True, return_inverse=True)
    by_period = [
        [
            *(_at_densities(rings, rule, density_per_km2, period, worth) for worth in worths),
            trips_per_incident(rings, rule, density_per_km2, period),
        ]
        for period in periods.tolist()
    ]
    minutes, survivors, trips = np.tensordot(np.bincount(kind, period_shares), by_period, 1)
    alerts = alerts_per_incident(rings, density_per_km2)
    alerts = np.pad(np.repeat(alerts, (trips.shape[1] - 1) // alerts.shape[1], 1), ((0, 0), (1, 0)))
    return OptionValues.of_alerted(
        model.scope, minutes, survivors, trips, alerts, chances @ unaided
    )


def option_values(
    rings: RingModel,
    options: RadiusOptions,
    ring_width_m: int,
    rule: AtOnce,
    density_per_km2: Floats,
    ambulance_s: Floats,
    period_shares: Floats,
) -> OptionValues:
    """As `ring_values`, for any radii. These take the place of the edges that `rings` has."""
    # A radius between two rings cuts the outer one short, so it needs a model of its own.
    between_m = [radius_m for radius_m in options.radii_m[:-1] if radius_m % ring_width_m]
    radii_by_model = []
    values_by_model = []
    for reach_m in (options.radii_m[-1], *between_m):
        edges_m = (*np.arange(0, reach_m, ring_width_m).tolist(), reach_m)
        own = replace(rings, edges_m=edges_m)
        radii_by_model.append(RadiusOptions(edges_m[1:], rings.max_stop_after).listed(rule)[0])
        values_by_model.append(ring_values(own, rule, density_per_km2, ambulance_s, period_shares))
    # Of equal radii, the first model's options count.
    radii_m = np.concatenate(radii_by_model)
    is_first_model = np.arange(len(radii_m)) < len(radii_by_model[0])
    kept = np.flatnonzero(is_first_model | (radii_m % ring_width_m > 0))
    kept = kept[np.argsort(radii_m[kept], kind="stable")]
    tables = {
        name: np.hstack([getattr(values, name) for values in values_by_model])[:, kept]
        for name in OPTION_TABLES
    }
    return replace(values_by_model[0], **tables)


def with_waves(
    options: RadiusOptions, closed: Mapping[AtOnce, OptionValues], played: OptionValues
) -> OptionValues:
    """Waves have no closed form. The judge says what share they keep of the same stop at once.

    Args:
        options: the radii and rules on offer.
        closed: the closed forms' values under each rule that alerts at once.
        played: the judge's values for every option of the rule `waves`.
    """
    radii_m, rules = options.listed("waves")
    at_once = [ZoneRule("count", own.stop_after) if own.wave_size else own for own in rules]
    same_stop = options.index("waves", radii_m, at_once)
    tables = {name: np.zeros_like(played.gain) for name in OPTION_TABLES}
    for rule, exact in closed.items():
        columns = np.flatnonzero([own.rule == rule for own in at_once])
        columns = columns[columns > 0]  # option 0 is no alert
        taken = options.index(rule, radii_m[columns], [at_once[column] for column in columns])
        for name, table in tables.items():
            own = getattr(played, name)[:, columns]
            whole = getattr(played, name)[:, same_stop[columns]]
            share = np.divide(own, whole, out=np.ones_like(own), where=whole > 0)
            table[:, columns] = share * getattr(exact, name)[:, taken]
    return replace(exact, **tables)


@lru_cache(maxsize=8)
def _worth_of_arrivals(model: ResponseModel) -> tuple[Floats, Floats, Floats]:
    """Minutes saved and survival gained [volunteer's cell, ambulance's time], and the baseline."""
    # These arrivals already hold the alert's delay.
    cases = ResponderTimes.cases(
        replace(model, alert_delay=AlertDelay()), TIMES_S / 60, _RESPONDER_GROUPS
    )
    arrival_min = (TIMES_S[:-1] + TIMES_S[1:])[:, None] / 120
    never = np.array(np.inf)
    saved_min, survival = np.zeros((2, len(arrival_min), len(TIMES_S)))
    unaided = np.zeros(len(TIMES_S))
    for chance, responder_times in cases:
        saved_min += chance * responder_times.minutes_saved(arrival_min)
        survival += chance * responder_times.worth(model.survival, arrival_min, never)
        unaided += chance * responder_times.unaided_survival
    return saved_min, survival - unaided, unaided


def _node_weights(density_per_km2: Floats) -> Floats:
    """[zone, node]: weights that interpolate a table at the nodes to these densities."""
    from scipy.interpolate import CubicSpline  # slow to load, and only a country needs it

    # Value per volunteer is smooth in log density, and flat towards zero.
    spline = CubicSpline(np.log(_DENSITY_NODES), np.eye(len(_DENSITY_NODES)))
    clipped = density_per_km2.clip(_DENSITY_NODES[0], _DENSITY_NODES[-1])
    per_volunteer = spline(np.log(clipped)) / _DENSITY_NODES
    weights: Floats = per_volunteer * np.minimum(density_per_km2, clipped)[:, None]
    return weights


def _at_densities(
    rings: RingModel, rule: AtOnce, densities: Floats, period: int, worth: Floats
) -> Floats:
    nodes, node_of_zone = np.unique(densities, return_inverse=True)
    if len(nodes) <= _MOST_EXACT_DENSITIES:
        weights: Floats = np.eye(len(nodes))[node_of_zone]
    else:
        nodes = _DENSITY_NODES
        weights = _node_weights(densities)
    arrivals = np.array([first_arrival(rings, rule, float(node), period) for node in nodes])
    values: Floats = np.einsum("zn,zno->zo", weights, np.tensordot(worth, arrivals, axes=(1, 2)))
    return values.clip(0)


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
