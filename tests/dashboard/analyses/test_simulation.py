from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.sensitivity import SWEEPS, sweep
from dashboard.analyses.simulation import LEAST_TO_RANK, simulate, simulate_until, with_strategies
from dashboard.analyses.workers import process_pool
from data.resolve import geography
from data.resolve.incident_draws import BATCH, Sample
from data.resolve.programme import Programme
from data.study.hours import is_night
from data.study.scenario import Scenario
from data.study.study import Study
from optim.model.tally import Estimate
from tests.support import towns

RINGS_PAPER = Scenario().with_profile("rings-paper")
PLANE = Study("Plane", {"zones": towns.squares(3000, 1, ambulance_mean_s=560.0)})


@pytest.mark.parametrize(
    ("rule", "stop_after", "seconds", "trips"),
    [
        ("never", 1, 253.4, 2.9465),
        ("outer", 1, 246.1, 1.8940),
        ("count", 1, 212.0, 0.9475),
        ("count", 2, 241.0, 1.7402),
    ],
)
def test_it_gives_the_ring_models_reference_values(rule, stop_after, seconds, trips):
    programme = Programme(
        PLANE, RINGS_PAPER.assuming(retract=rule, stop_after=stop_after, density_per_km2=5)
    )
    run = simulate([programme], Sample(PLANE, 20_000))
    found = (
        60 * run.first.per_incident("minutes_saved").mean,
        run.first.per_incident("trips").mean,
    )
    assert found == pytest.approx((seconds, trips), rel=0.005)


def test_it_gives_a_published_breda_optimum(breda):
    planner = RadiusPlanner(breda.assuming(retract="count"))
    adopted = Programme(breda.study, planner.adopting(planner.optimum(960).plan))
    found = simulate([adopted], Sample(breda.study, 20_000)).headline
    assert (found.minutes_saved, found.trips) == pytest.approx((4025, 960), rel=0.025)


@pytest.mark.parametrize(
    ("density", "minutes", "share"),
    [(1.379, 7, 0.5), (4.581, 7, 0.9), (5.516, 5, 0.5), (18.32, 5, 0.9)],
)
def test_it_gives_the_densities_of_van_den_berg_and_others(density, minutes, share):
    """Their Table 1: all set off 3 minutes after the collapse, and walk straight at 6 km/h."""
    scenario = RINGS_PAPER.assuming(
        density_per_km2=density,
        acceptance=1,
        availability_decay=1,
        travel_mode="foot",
        foot_speed_m_s=6 / 3.6,
        vary_delays=False,
        vary_ambulance=False,
        alert_delay_min=3,
        target_min=minutes,
        radius_m=600,
    )
    found = simulate([Programme(PLANE, scenario)], Sample(PLANE, 20_000)).first.cpr_within_target
    assert found.mean == pytest.approx(share, abs=0.008)


@pytest.mark.parametrize("count", [25, 150], ids=["pooled", "by zone"])
def test_intervals_cover_the_truth_about_95_times_in_100(breda, count):
    programmes = [breda.assuming(density_per_km2=8, radius_m=radius_m) for radius_m in (1000, 600)]
    runs = [simulate(programmes, Sample(breda.study, count, seed)) for seed in range(150)]
    exact = [RadiusPlanner(programme).drawn() for programme in programmes]
    for truth, estimate in (
        (exact[0].survival, lambda run: run.first.survival),
        (exact[1].trips - exact[0].trips, lambda run: run.each[1].against(run.first).trips),
    ):
        assert (
            0.90
            <= np.mean([found.low <= truth <= found.high for found in map(estimate, runs)])
            <= 0.99
        )


@pytest.mark.parametrize("count", [147, 750], ids=["3 a zone", "15 a zone"])
def test_the_worst_served_zones_intervals_cover_the_truth(count):
    """All zones are alike, so picking on the same incidents would show nothing but bad luck."""
    study = Study("Alike", {"zones": towns.squares(1000, 7, ambulance_mean_s=560.0)})
    programme = Programme(study, RINGS_PAPER.assuming(density_per_km2=6))
    truth = RadiusPlanner(programme).drawn().survival
    worst = [simulate([programme], Sample(study, count, seed)).worst_served() for seed in range(30)]
    assert np.mean([abs(zones["survival"] - truth) <= zones["margin"] for zones in worst]) >= 0.9


@pytest.mark.parametrize("count", [40, 147, 2500], ids=["few", "3 a zone", "50 a zone"])
def test_a_zone_is_named_worst_served_only_on_enough_incidents(count):
    late_s = np.where(np.arange(49) % 10 == 0, 1200.0, 420.0)
    study = Study("Uneven", {"zones": towns.squares(1000, 7, ambulance_mean_s=late_s)})
    programme = Programme(study, Scenario().assuming(density_per_km2=3))
    worst = simulate([programme], Sample(study, count)).worst_served()
    assert len(worst) == 5
    assert worst["incidents"].min() >= LEAST_TO_RANK
    assert count < 49 or set(worst.index) == {0, 10, 20, 30, 40}


def test_a_seed_gives_the_same_result_with_any_workers(breda):
    programmes = with_strategies(breda, ["best", "sms-lifesavers"])
    sample = Sample(breda.study, BATCH + 1, 5)
    alone = simulate(programmes, sample).table()
    for pool in (ThreadPoolExecutor(3), process_pool(2)):
        with pool:
            assert simulate(programmes, sample, pool).table().equals(alone)
    assert not simulate(programmes, replace(sample, seed=6)).table().equals(alone)


def test_scenarios_share_their_luck(town):
    programmes = [town, town.with_changes(name="Same"), town.assuming(radius_m=800)]
    first, same, narrow = simulate(programmes, Sample(town.study, 250)).each
    assert same.against(first).survival == Estimate(0, 0, 0)
    unpaired = np.hypot(first.survival.margin, narrow.survival.margin)
    assert 0 < narrow.against(first).survival.margin < unpaired / 2
    assert narrow.against(first).alerts.high < 0


def test_runs_until_a_precision_and_can_be_cancelled(breda):
    most = Sample(breda.study, 100_000)
    assert 0.0007 < simulate_until(0.001, [breda], most, simulate).first.survival.margin <= 0.001

    def cancel(share):
        raise CancelledError

    with pytest.raises(CancelledError):
        simulate([breda], most, progress=cancel)


def test_incidents_stay_in_their_zone_by_the_streets_and_follow_the_hours(coquimbo):
    drawn = Sample(coquimbo.study, 4000).batch(0)
    hours = coquimbo.study.layers["incidents"].frame["time"].str[11:13].astype(int)
    streets = geography.zone_streets(coquimbo.study)
    on_streets = drawn.points.xy[np.isin(drawn.zone, streets.zone_of_line)]
    assert coquimbo.routers[0].snap(on_streets).off_street_m.max() <= 100
    assert f"reach {133 - len(set(streets.zone_of_line) - {-1})} of the zones" in str(
        coquimbo.caveats()
    )
    assert (geography.areas(coquimbo.study).holding(drawn.points.xy) == drawn.zone).all()
    assert np.bincount(drawn.zone).min() >= 12
    assert is_night(drawn.slot).mean() == pytest.approx(
        ((hours < 8) | (hours >= 20)).mean(), abs=0.03
    )


def test_each_sweep_moves_survival_the_right_way(town):
    programme = town.assuming(strategy="hartslagnu")
    sample = Sample(town.study, 125)
    survival = {name: sweep(programme, name, sample)["survival"] for name in SWEEPS}
    assert survival["acceptance"].is_monotonic_increasing
    assert survival["volunteer_factor"].is_monotonic_increasing
    assert survival["ambulance_factor"].is_monotonic_decreasing
    assert [values.nunique() for values in survival.values()] == [4, 4, 4, 6]
