from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from data.study.scenario import Scenario
from optim.approximate.ring_values import ring_values
from optim.approximate.rings import RingModel
from optim.model.ambulance import gamma_shape
from optim.model.policy import AT_ONCE_RULES, ZoneRule
from optim.model.radius_options import RadiusOptions
from tests.support.oracles import simulate_rings

PAPER = Scenario().with_profile("rings-paper").parameters.model
MODEL = RingModel(PAPER)


def values(rule, densities, ambulance_s=560, model=MODEL):
    times = np.tile(ambulance_s * gamma_shape(0.35), (len(densities), 1))
    found = ring_values(model, rule, np.array(densities, dtype=float), times, np.full(3, 1 / 3))
    return SimpleNamespace(seconds_saved=60 * found.minutes_saved, trips=found.trips)


def at(rule, density, rings, stop_after, **options):
    found = values(rule, [density], **options)
    option = RadiusOptions(MODEL.edges_m[1:], 5).index(
        rule, 200 * rings, [ZoneRule.of(rule, stop_after)]
    )[0]
    return found.seconds_saved[0, option], found.trips[0, option]


def mean_response_s(rings):
    """[mode, ring]: from the call until one volunteer, anywhere in the ring, arrives."""
    behaviour = rings.model.behaviour
    edges_m = np.array(rings.edges_m, dtype=float)
    mean_distance_m = 2 / 3 * np.diff(edges_m**3) / np.diff(edges_m**2) * rings.detour
    ready_s = (
        60 * rings.model.alert_delay.mean_min
        + behaviour.view_delay_s
        + np.array(behaviour.mode_delays_s)
    )
    return np.asarray(ready_s[:, None] + 60 * behaviour.mean_paces_min_m[:, None] * mean_distance_m)


@pytest.mark.parametrize(
    ("rule", "stop_after", "expected"),
    [
        ("never", 0, (253.4, 2.9465)),
        ("outer", 0, (246.1, 1.8940)),
        ("count", 1, (212.0, 0.9475)),
        ("count", 2, (241.0, 1.7402)),
    ],
)
def test_the_reference_values(rule, stop_after, expected):
    assert at(rule, 5, 5, stop_after) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("rule", "stop_after"), [("never", 0), ("outer", 0), ("count", 1), ("count", 3)]
)
@pytest.mark.parametrize(("density", "rings"), [(1.5, 5), (25, 3)])
def test_agrees_with_monte_carlo(rule, stop_after, density, rings):
    drawn = simulate_rings(rule, stop_after, density, rings, 600, 40_000, np.random.default_rng(7))
    for exact, sample in zip(
        at(rule, density, rings, stop_after, ambulance_s=600), drawn, strict=True
    ):
        assert exact == pytest.approx(sample.mean(), abs=3.5 * sample.std() / np.sqrt(len(sample)))


def test_table_6_needs_a_detour_and_a_slower_car():
    published = [(278, 449, 636, 826, 1016), (249, 300, 356, 413, 470), (291, 319, 350, 380, 411)]
    slower = replace(PAPER.behaviour, mode_delays_s=(30, 90, 150))
    amended = RingModel(replace(PAPER, behaviour=slower), detour=1.25)
    assert np.abs(mean_response_s(amended).round() - published).max() <= 1
    assert np.abs(mean_response_s(MODEL) - published).max() > 100


@pytest.mark.parametrize("rule", AT_ONCE_RULES)
def test_the_table_for_many_zones_matches_each_zone_alone(rule):
    densities = [0, *np.geomspace(0.001, 900, 40)]
    together = values(rule, densities).seconds_saved
    for zone in (0, 1, 14, 23, 31, 40):
        assert together[zone] == pytest.approx(
            values(rule, [densities[zone]]).seconds_saved[0], rel=2e-3, abs=1e-6
        )


def test_a_radius_is_worth_the_same_whatever_the_ring_width():
    narrow = values("never", [4], model=replace(MODEL, edges_m=tuple(range(0, 2001, 125))))
    wide = values("never", [4], model=replace(MODEL, edges_m=tuple(range(0, 2001, 500))))
    assert narrow.seconds_saved[0, ::4] == pytest.approx(wide.seconds_saved[0], rel=1e-3)
    assert narrow.trips[0, ::4] == pytest.approx(wide.trips[0], rel=1e-3)


def test_withdrawing_alerts_never_adds_trips_or_minutes():
    never, outer, count = (values(rule, [0.3, 5, 80]) for rule in AT_ONCE_RULES)
    for table in ("seconds_saved", "trips"):
        assert (getattr(outer, table) <= getattr(never, table) * 1.001).all()
        assert (getattr(count, table)[:, ::5] <= getattr(never, table) * 1.001).all()
