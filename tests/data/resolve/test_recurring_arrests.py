"""Arrests recur at past addresses, and no output gives away the address of one patient."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.candidate_sites import candidates
from data.resolve.incident_draws import Sample, incident_source
from data.storage.study_file import StudyFile, load, save
from data.study.scenario import Scenario
from geo.density import KernelDensity
from tests.support import towns


def pitman_yor(discount, count, rng):
    """[incident]: its address."""
    address = [0]
    seen = [1]
    for number in range(1, count):
        chances = np.append(np.array(seen) - discount, discount * len(seen)) / number
        address.append(rng.choice(len(chances), p=chances))
        seen = np.bincount(address).tolist()
    return np.array(address)


@pytest.mark.parametrize("discount", [0.6, 0.9])
def test_the_fit_finds_the_discount_that_made_the_history(discount):
    rng = np.random.default_rng(0)
    address = pitman_yor(discount, 1500, rng)
    xy = rng.normal(0, 1500, (address.max() + 1, 2))[address]
    density = KernelDensity.fit_to_later_ones(xy, address, np.arange(1500.0))
    assert 1 - density.recurring.min() == pytest.approx(discount, abs=0.1)
    assert len(density.kernels) == address.max() + 1
    assert 200 < density.bandwidth_m < 1200


@pytest.fixture(scope="module")
def study():
    return towns.with_care_homes()


def metres_to_the_past(study, xy):
    return KDTree(geography.points_m(study, study.layers["incidents"])).query(xy)


def test_a_care_home_gets_its_share_of_the_draws(study):
    drawn = Sample(study, 4000, by_zone=False).batch(0).points.xy
    home = study.projection.to_metres(towns.PLANE.to_degrees(np.array(towns.CARE_HOMES[:1])))
    # It had 30 of the 180 arrests.
    assert (np.hypot(*(drawn - home).T) < 0.1).mean() == pytest.approx(29 / 180, abs=0.02)
    assert "at a past address" in incident_source(study).describe()[0]


@pytest.mark.parametrize("change", ["centres", "one day"])
def test_what_is_no_recurrence_gives_no_draw_and_no_candidate(study, change):
    history = study.layers["incidents"]
    if change == "centres":
        history = replace(history, origin="centres")
    else:
        history = replace(history, frame=history.frame.assign(time="2024-01-01"))
    changed = study.with_layers(incidents=history)
    assert metres_to_the_past(changed, Sample(changed, 500).batch(0).points.xy)[0].min() > 0.01
    assert len(candidates(changed, 20)) == 20


def test_only_addresses_with_several_arrests_are_candidates(study):
    sites = candidates(study, 20)[["lon", "lat"]].to_numpy()
    away_m, row = metres_to_the_past(study, study.projection.to_metres(sites))
    assert (len(sites), (away_m < 1).sum()) == (20 + len(towns.CARE_HOMES), len(towns.CARE_HOMES))
    assert (row[away_m < 1] >= 120).all()


def test_the_exported_study_holds_no_single_patients_address(study, command, tmp_path):
    history = replace(study.layers["incidents"], origin="real")
    scenario = Scenario().assuming(
        siting_draws=200, candidate_count=10, budget=0, use_optimiser=False
    )
    save(StudyFile(study.with_layers(incidents=history), (scenario,)), tmp_path / "s.gpkg")
    command.text(
        "report",
        tmp_path / "s.gpkg",
        tmp_path / "r.html",
        "--gpkg",
        tmp_path / "r.gpkg",
        "--incidents",
        50,
    )
    exported = load(tmp_path / "r.gpkg").study
    blurred = exported.layers["incidents"]
    moved_m = np.hypot(
        *(geography.points_m(exported, blurred) - geography.points_m(study, history)).T
    )
    assert moved_m[:120].min() > 99 and moved_m.max() < 301
    assert moved_m[120:].max() < 0.2
    assert blurred.origin == "blurred"
    assert (
        geography.zone_of_rows(exported, blurred) == geography.zone_of_rows(study, history)
    ).all()
