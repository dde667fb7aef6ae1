from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from dashboard.analyses.incident import Incident, Question
from dashboard.analyses.radii import Radii
from dashboard.analyses.simulation.crowd import crowd
from dashboard.analyses.simulation.incidents import incident_source
from dashboard.analyses.simulation.play import play
from dashboard.analyses.simulation.run import Experiment, simulate
from dashboard.analyses.simulation.scene import Scene
from dashboard.analyses.simulation.sensitivity import SWEEPS, sweep
from dashboard.analyses.workers import process_pool
from data import geography
from data.hours import is_night, slot_at
from data.scenario import Scenario
from data.setting import Setting
from data.study import Study
from optim.model.outcomes import Estimate
from tests import towns

CALM = {"vary_travel": False, "vary_delays": False, "vary_ambulance": False}


def incidents_at(setting, xy, count, seed=0, slot=slot_at(2, 14)):  # noqa: B008
    xy = np.broadcast_to(np.array(xy, dtype=float), (count, 2))
    drawn = incident_source(setting.study).draw((seed,), count)
    return replace(
        drawn, xy=xy, zone=geography.areas(setting.study).nearest(xy), slot=np.full(count, slot)
    )


def assert_covers(values, truth, other_margin=0.0):
    found = Estimate.of(values)
    assert found.mean == pytest.approx(truth, abs=1.7 * np.hypot(found.margin, other_margin))


@pytest.mark.parametrize(("mode", "hour"), [("foot", 14), ("car", 3)])
def test_with_extra_randomness_off_it_agrees_with_the_exact_survival(town, mode, hour):
    setting, names = (
        town.assuming(travel_mode=mode, radius_m=600, **CALM),
        ["best", "hartslagnu", "sms-lifesavers", "aed-first"],
    )
    exact = Incident(setting, Question(*towns.lat_lon(830, 900), slot=slot_at(2, hour)))
    scene = Scene(setting, incidents_at(setting, (830, 900), 1500, slot=slot_at(2, hour)), {})
    for name, played in zip(names, play(scene, names), strict=True):
        outlook = exact.dispatch(name).outlook
        assert_covers(played.outcomes.survival, outlook.expected_survival, outlook.margin)
        assert_covers(
            played.outcomes.shock_min, outlook.expected_shock_min, 0.05 * bool(outlook.margin)
        )


@pytest.mark.parametrize(("rule", "stop_after"), [("never", 1), ("outer", 1), ("count", 2)])
def test_on_a_uniform_plane_it_agrees_with_the_ring_model(rule, stop_after):
    scenario = Scenario().assuming(
        retract=rule,
        stop_after=stop_after,
        density_per_km2=5,
        ambulance_min=560 / 60,
        straight_line_detour=1,
        acceptance_model="by-distance",
        told_direct_goes_direct=1,
        told_direct_fetches=0,
        max_alerts=200,
        hartslagnu_alert_m=1000,
    )
    setting = Setting(Study("Plane", {"zones": towns.squares(12_000, 1)}), scenario)
    inland = np.random.default_rng(0).uniform(1000, 11_000, (6000, 2))
    (played,) = play(Scene(setting, incidents_at(setting, inland, 6000), {}), ["hartslagnu"])
    rings, outcomes = Radii(setting).drawn(), played.outcomes
    assert_covers(60 * (outcomes.ambulance_min - outcomes.cpr_min), rings.zones["seconds_saved"][0])
    assert_covers(played.trips, rings.zones["trips_per_incident"][0])
    assert_covers(
        outcomes.survival - outcomes.ambulance_only_survival,
        rings.extra_survivors / setting.figures["incidents_per_year"][0],
    )


def test_intervals_cover_the_truth_about_95_times_in_100(breda):
    def run(incidents, seed):
        tally = simulate(
            Experiment.of_strategies(breda, ["aed-first", "nearest-first"], incidents, seed)
        ).tally
        return tally.estimate(0, "survival"), tally.difference(1, 0, "survival")

    runs = [run(200, seed) for seed in range(150)]
    for estimates in zip(*runs, strict=True):
        truth = np.mean([estimate.mean for estimate in estimates])
        assert (
            0.90
            <= np.mean([estimate.low <= truth <= estimate.high for estimate in estimates])
            <= 0.99
        )


def test_a_seed_gives_the_same_result_with_any_workers(town):
    experiment = Experiment.of_strategies(town, ["best", "sms-lifesavers"], 260, 5)
    alone = simulate(experiment).table()
    for pool in (ThreadPoolExecutor(3), process_pool(2)):
        with pool:
            assert simulate(experiment, pool).table().equals(alone)
    assert not simulate(replace(experiment, seed=6)).table().equals(alone)


def test_scenarios_share_their_luck(town):
    same, narrower = town.scenario.but(name="Same"), town.scenario.assuming(radius_m=800)
    tally = simulate(Experiment(town.study, (town.scenario, same, narrower), 250)).tally
    assert tally.difference(1, 0, "survival") == Estimate(0, 0, 0)
    unpaired = np.hypot(*(tally.estimate(arm, "survival").margin for arm in (0, 2)))
    assert 0 < tally.difference(2, 0, "survival").margin < unpaired / 2
    assert tally.difference(2, 0, "alerts").high < 0


def test_runs_until_a_precision_and_can_be_cancelled(breda):
    experiment = Experiment.of_strategies(breda, ["aed-first"], 100_000, 0, precision=0.005)
    tally = simulate(experiment).tally
    assert tally.estimate(0, "survival").margin <= 0.005
    assert (
        simulate(replace(experiment, incidents=tally.count - 125, precision=None))
        .tally.estimate(0, "survival")
        .margin
        > 0.005
    )

    def cancel(share):
        raise CancelledError

    with pytest.raises(CancelledError):
        simulate(experiment, progress=cancel)


def test_incidents_stay_by_the_streets_and_follow_the_hours(coquimbo):
    drawn = incident_source(coquimbo.study).draw((0,), 4000)
    hours = coquimbo.study.layers["incidents"].frame["time"].str[11:13].astype(int)
    assert coquimbo.router().snap(drawn.xy).off_street_m.max() <= 100
    assert is_night(drawn.slot).mean() == pytest.approx(
        ((hours < 8) | (hours >= 20)).mean(), abs=0.03
    )
    assert 8766 / drawn.interval_h.mean() == pytest.approx(813 / 3, rel=0.06)


def test_footfall_sets_the_crowd_by_cell_and_hour(town):
    cells = [(400, 400), (1200, 400)] * 3
    counts = towns.points(
        cells, hour=[14.0, 14, 14, 14, 3, 3], people=[1800.0, 200, 2200, 200, 100, 0]
    )
    setting = Setting(
        town.study.with_layers(footfall=counts), town.scenario.assuming(volunteer_source="footfall")
    )
    for hour, expected in ((14, (10, 1)), (13, (10, 1)), (3, (0.5, 0))):
        incidents = incidents_at(setting, (800, 400), 150, slot=slot_at(1, hour))
        near = crowd(setting).near(incidents, np.full(150, 2000.0))
        xy = crowd(setting).spots.xy[near.spot]
        assert np.bincount(xy[:, 0] > 800, minlength=2) / 150 == pytest.approx(
            expected, rel=0.12, abs=0.2
        )
        assert setting.router().snap(xy).off_street_m.max() < 0.01


def test_each_sweep_moves_survival_the_right_way(town):
    table = sweep(town.assuming(strategy="hartslagnu"), tuple(SWEEPS), 125, 0).groupby(
        "assumption"
    )["survival"]
    assert table.get_group("acceptance").is_monotonic_increasing
    assert table.get_group("volunteer_factor").is_monotonic_increasing
    assert table.get_group("ambulance_factor").is_monotonic_decreasing
    assert table.nunique().tolist() == [4, 4, 5, 4]
