"""The ambulance drives from the nearest station, and planners can change the stations."""

from dataclasses import replace

import heartreach
import networkx
import numpy as np
import osmnx
import pytest

from dashboard.analyses.simulation import simulate
from dashboard.interface.studies import OpenStudy
from data.readers import building
from data.readers.layers.any_layer import read_layer
from data.readers.layers.kinds import guess_kind
from data.readers.osm.street_files import read_streets
from data.readers.table import ReadOptions
from data.resolve import geography
from data.resolve.crews import drives
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.resolve.station_edits import with_new_station, with_station_moved, without_station
from data.storage.study_file import StudyFile
from data.study.scenario import Scenario
from data.text.errors import InputError
from geo.travel_table import Points
from optim.fitting.drive_times import DriveTimes
from tests.support import towns

STUDY = towns.with_stations()
TODAY = Programme(STUDY, Scenario())


def ambulance_min(programme, x_m, y_m):
    return RoutedIncident(programme, IncidentQuestion(*towns.lat_lon(x_m, y_m))).ambulance_min


def by_formula(km):
    return 4 + 0.65 + 1.7 * km / 1.609


def test_drives_are_those_of_networkx_along_one_way_streets():
    graph = heartreach.to_networkx(OpenStudy(StudyFile(STUDY)), "car")
    stations = TODAY.crews.standing
    sources = {
        min(
            graph,
            key=lambda node: np.hypot(graph.nodes[node]["x"] - lon, graph.nodes[node]["y"] - lat),
        )
        for lon, lat in stations.lon_lat
    }
    expected_m = networkx.multi_source_dijkstra_path_length(graph, sources, weight="length")
    nodes = osmnx.graph_to_gdfs(graph, edges=False).loc[list(expected_m)]
    km, _ = drives(
        STUDY, stations, Points(STUDY.projection.to_metres(nodes[["x", "y"]].to_numpy()))
    )
    assert 1000 * km == pytest.approx(list(expected_m.values()), abs=0.1)


def test_without_response_times_the_formula_holds_and_is_called_assumed():
    assert ambulance_min(TODAY, 600, 600) == pytest.approx(by_formula(1.2), abs=0.05)
    assert ambulance_min(TODAY, 1500, 1200) == pytest.approx(by_formula(0.3), abs=0.05)
    without_fire = TODAY.assuming(crew_stations="ambulance")
    assert ambulance_min(without_fire, 1500, 1200) == pytest.approx(by_formula(2.7), abs=0.05)
    assert "after an assumed wait" in "; ".join(TODAY.caveats())
    assert "fire stations (1) are not used" in without_fire.caveats()


def test_the_papers_profiles_keep_their_figures_beside_stations():
    scenario = Scenario().with_profile("tasks-paper")
    with_stations = Programme(STUDY, scenario)
    assert ambulance_min(with_stations, 600, 600) == 15
    assert "in this scenario no crew leaves from a station" in with_stations.caveats()


def test_a_moved_fire_station_stays_one():
    moved = with_station_moved(STUDY, Scenario(), "S2", *towns.lat_lon(600, 600))
    crews = Programme(STUDY, moved.assuming(crew_stations="ambulance")).crews
    assert crews.standing.frame["id"].tolist() == ["S1"]


def test_the_judge_plays_each_places_own_time():
    drawn = Sample(STUDY, 200).batch(0)
    table_min, row = TODAY.crews.times_min(drawn.points, drawn.zone)
    means_min = TODAY.crews.means_min(drawn.points, drawn.zone)
    assert table_min[row].mean(axis=1) == pytest.approx(means_min)
    assert TODAY.figures["ambulance_mean_s"][0] < TODAY.figures["ambulance_mean_s"][3] - 45


def test_a_zones_own_figure_wins():
    given = Programme(building.with_zone_figure(STUDY, 5, "ambulance_mean_s", 700), Scenario())
    assert ambulance_min(given, 450, 450) == ambulance_min(given, 750, 750) == 700 / 60
    assert given.figures["ambulance_mean_s"][5] == pytest.approx(700)
    nearer, _ = with_new_station(STUDY, Scenario(), *towns.lat_lon(600, 600), is_drone_base=False)
    saved_min = 700 / 60 - ambulance_min(Programme(given.study, nearer), 600, 600)
    assert saved_min == pytest.approx(by_formula(1.2) - by_formula(0), abs=0.05)


def test_the_line_is_fitted_to_the_studys_own_times():
    history = STUDY.layers["incidents"]
    km, _ = drives(STUDY, TODAY.crews.own, geography.points(STUDY, history))
    minutes = 3 + 4 * km + np.random.default_rng(0).normal(0, 0.3, len(km))
    timed = replace(history, frame=history.frame.assign(response_min=minutes))
    times = Programme(STUDY.with_layers(incidents=timed), Scenario()).crews.drive_times
    pace, delay = np.polyfit(km, minutes, 1)
    assert (times.delay_min, times.pace_min_km, times.fitted_to) == pytest.approx(
        (delay, pace, 120)
    )


def test_a_zone_with_many_slow_calls_keeps_that_and_no_drive_saves_time():
    km = np.tile([1.0, 2.0], 300)
    zone = np.repeat([0, 1], 300)
    times = DriveTimes.fit(km, 10 - km + 4 * zone, zone, 3)
    assert times.pace_min_km == 0
    assert times.mean_min(np.ones(3), np.arange(3)) == pytest.approx([8.5, 12.5, 10.5], abs=0.2)


def test_adding_moving_and_closing():
    def survival(scenario):
        return simulate([Programme(STUDY, scenario)], Sample(STUDY, 200)).survival

    added, new = with_new_station(STUDY, Scenario(), *towns.lat_lon(600, 900), is_drone_base=False)
    assert (
        survival(without_station(STUDY, Scenario(), "S2")) < survival(Scenario()) < survival(added)
    )
    assert without_station(STUDY, added, new) == Scenario()
    moved = with_station_moved(STUDY, Scenario(), "S1", *towns.lat_lon(600, 600))
    assert ambulance_min(Programme(STUDY, moved), 600, 600) == pytest.approx(
        by_formula(0), abs=0.06
    )
    with pytest.raises(InputError, match="No ambulance would be left"):
        without_station(STUDY, without_station(STUDY, moved, "S1"), "S2")


def test_a_first_station_serves_only_where_it_is_quicker(town):
    added, _ = with_new_station(town.study, Scenario(), *towns.lat_lon(0, 0), is_drone_base=False)
    slow = Programme(town.study, added).assuming(station_delay_min=9)
    assert ambulance_min(slow, 0, 300) == pytest.approx(5 + by_formula(0.3), abs=0.05)
    assert ambulance_min(slow, 1500, 1500) == 11


def test_stations_come_from_a_table(tmp_path):
    path = tmp_path / "posten.csv"
    rows = ("Ambulancepost", "Brandweer", "Politie", "Drone", "Ambulance", "Overig")
    path.write_text("naam;soort;lat;lon\n" + "".join(f"P;{kind};52.0;5.0\n" for kind in rows))
    found = read_layer(path, guess_kind(path, ReadOptions()))
    assert found.frame["kind"].tolist() == [
        "ambulance",
        "fire",
        "fire",
        "drone",
        *["ambulance"] * 2,
    ]
    assert "1 row (7): the kind is not known" in " ".join(found.warnings)


def test_stations_come_from_an_extract(tmp_path):
    corners = [
        (52.001, 5.0),
        (52.001, 5.0004),
        (52.0013, 5.0004),
        (52.0013, 5.0),
        (52, 5),
        (52, 5.01),
    ]
    nodes = "".join(f'<node id="{n}" lat="{a}" lon="{o}"/>' for n, (a, o) in enumerate(corners, 1))
    ring = "".join(f'<nd ref="{n}"/>' for n in (1, 2, 3, 4, 1))
    (tmp_path / "t.osm").write_text(
        f'<osm version="0.6">{nodes}<node id="9" lat="52.0" lon="5.005">'
        '<tag k="emergency" v="ambulance_station"/><tag k="name" v="Post"/></node>'
        f'<way id="1">{ring}<tag k="amenity" v="fire_station"/></way>'
        '<way id="2"><nd ref="5"/><nd ref="6"/><tag k="highway" v="residential"/></way></osm>'
    )
    found = read_streets(tmp_path / "t.osm")["stations"].frame
    assert found[["id", "name", "kind"]].to_numpy().tolist() == [
        ["node/9", "Post", "ambulance"],
        ["way/1", "", "fire"],
    ]
