"""A bystander with an AED on the spot, and drones: in a study, and in its plans."""

from dataclasses import replace

import numpy as np
import pytest

from dashboard.analyses.advice.next_steps import advise
from dashboard.analyses.incident import dispatch
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, plan_sites
from data.readers.layers.any_layer import read_layer
from data.resolve.aed_edits import without_aed
from data.resolve.incident_draws import Incidents, Purpose, Sample
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.resolve.site_travel import choosing_draws
from data.resolve.station_edits import with_new_station
from data.resolve.surroundings import surroundings
from data.study.hours import slot_at
from data.study.levers import DRONES, LEVERS, switched_on
from data.study.scenario import Scenario
from optim.approximate.open_sites import value_of
from tests.support import towns

NOBODY_ALERTED = Scenario().assuming(max_alerts=0, siting_draws=400, candidate_count=20)


@pytest.fixture(scope="module")
def one_aed(town):
    aeds = towns.points([(700, 600)], id=["A1"], name="", hours="Mo-Fr 08:00-18:00", access="")
    return Programme(town.study.with_layers(aeds=aeds), NOBODY_ALERTED)


def around(programme, places_m, slot=slot_at(2, 14)):  # noqa: B008
    xy = programme.study.projection.to_metres(towns.PLANE.to_degrees(np.array(places_m, float)))
    return surroundings(programme, Incidents.at(programme.study, xy, slot))


def test_the_walk_follows_the_streets_to_an_open_aed(one_aed):
    places_m = [(700, 600), (800, 700), (1000, 900)]
    assert around(one_aed, places_m).aed_walk_m == pytest.approx([0, 200, np.inf], abs=0.5)
    assert np.isinf(around(one_aed, places_m, slot_at(2, 3)).aed_walk_m).all()
    by_car = one_aed.assuming(travel_mode="car")
    assert around(by_car, places_m).aed_walk_m[1] == pytest.approx(200, abs=0.5)


def test_an_aed_that_is_taken_out_helps_no_bystander(one_aed):
    def survival(**changes):
        question = IncidentQuestion(*towns.lat_lon(700, 600), **changes)
        return dispatch(RoutedIncident(one_aed, question)).without_volunteers_survival

    assert (
        survival(without_aeds=frozenset({"A1"})) == survival(slot=slot_at(2, 3)) < survival() - 0.01
    )


def test_the_incidents_own_column_says_where_arrests_are_in_public(one_aed):
    history = one_aed.study.layers["incidents"]
    is_west = towns.PLANE.to_metres(history.lon_lat)[:, 0] < 800
    given = history.frame.drop(columns="response_min").assign(
        **{"Location Type": np.where(is_west, "Street/Hwy", "Home/Residence")}
    )
    frame = read_layer(given.rename(columns={"time": "datetime"}), "incidents").frame
    study = one_aed.study.with_layers(incidents=replace(history, frame=frame))
    places_m = [(100, 800), (1500, 800)]
    assert around(Programme(study, Scenario()), places_m).in_public.tolist() == [1, 0]
    assert around(one_aed, places_m).in_public == pytest.approx([0.3, 0.3])


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("At home", ["yes", "no"], ["home", "public"]),
        ("openbaar", ["ja", "nee"], ["public", "home"]),
        ("x", ["Thuis", "Verpleeghuis", "Straat", "Anders"], ["home", "home", "public", ""]),
        ("Location", ["1 Home St", "2 Public Rd"], None),
    ],
)
def test_settings_as_files_have_them(tmp_path, header, cells, settings):
    rows = (f"52.{number},5.0,{cell}" for number, cell in enumerate(cells))
    (tmp_path / "calls.csv").write_text("\n".join([f"lat,lon,{header}", *rows]))
    frame = read_layer(tmp_path / "calls.csv", "incidents").frame
    assert (frame["setting"].tolist() if "setting" in frame else None) == settings


def test_taking_an_aed_away_costs_extra_survivors_even_with_no_volunteers(one_aed):
    gone = Programme(one_aed.study, without_aed(one_aed.study, one_aed.scenario, "A1"))
    run = simulate([gone, one_aed])
    change = run.first.against(run.each[1])
    assert change.extra_survivors.high < 0
    assert change.extra_survivors.mean == pytest.approx(change.survivors.mean, rel=1e-3)
    assert run.extra_survivors_by_volunteers == pytest.approx(0, abs=1e-9)
    assert run.each[1].bystander_shock.mean > 0 == run.first.bystander_shock.mean


def test_what_siting_expects_of_bystanders_is_what_the_judge_finds(town):
    programme = Programme(town.study.with_layers(aeds=None), NOBODY_ALERTED).assuming(
        siting_draws=4000
    )
    sites = choosing_draws(programme, 0).at_sites(town.xy(town.aeds), town.aed_hours)
    expected = value_of(sites.bystander_gains, np.ones(8, dtype=bool)) / 4000
    with_aeds = Programme(town.study, programme.scenario)
    without = with_aeds.assuming(bystander_aed_share=0)
    same_places = Sample(town.study, 4000, purpose=Purpose.CHOOSING, by_zone=False)
    own, other = simulate([with_aeds, without], same_places).each
    judged = own.against(other).survival
    assert 0 < judged.low < expected < judged.high


def test_for_bystanders_alone_sites_go_where_arrests_recur():
    programme = Programme(towns.with_care_homes().with_layers(aeds=None), NOBODY_ALERTED)
    found = plan_sites(programme, SiteQuestion("add", 2))
    xy = towns.PLANE.to_metres(found.sites[["lon", "lat"]].to_numpy(float))
    assert xy == pytest.approx(np.array(towns.CARE_HOMES[:2]), abs=1)
    assert found.extra_survivors.low > 0 and (found.sites["gain"] > 0).all()


def test_a_drone_helps_within_its_range_and_only_with_someone_there(one_aed):
    based, _ = with_new_station(
        one_aed.study, NOBODY_ALERTED, *towns.lat_lon(0, 0), is_drone_base=True
    )
    sample = Sample(one_aed.study, 200)

    def gain(**changes):
        return simulate(
            [Programme(one_aed.study, based.assuming(**changes))], sample
        ).extra_survivors

    alone = {"bystander_cpr_share": 0, "bystander_aed_share": 0}
    assert 0 == gain(**alone) < gain(drone_range_m=800) < gain()
    assert gain(**alone, max_alerts=30) > gain(**alone, max_alerts=30, drone_share=0)


def test_drones_are_a_lever_that_starts_off():
    study = towns.with_stations()
    assert DRONES not in switched_on(Scenario().parameters)
    only_drones = {lever.switch: lever == DRONES for lever in LEVERS}
    scenario = NOBODY_ALERTED.assuming(**only_drones, budget=200_000, station_delay_min=9)
    found = advise(Programme(study, scenario))
    (step,) = found.judged.records()
    assert (step["name"], step["units"], step["cost"]) == ("drones", 1, 8 * 22_500)
    assert step["extra_survivors"]["low"] > 0
    assert found.sites["status"].tolist() == ["drone"] and found.sites["name"][0] in (
        "West",
        "East",
    )
    adopted = Programme(study, found.adopted)
    assert len(adopted.drone_bases) == 1 and len(adopted.aeds) == 8
    assert simulate([adopted]).extra_survivors == pytest.approx(step["extra_survivors"]["mean"])
