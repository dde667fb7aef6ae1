from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely

from dashboard.analyses.incident import dispatch, typical_place
from data.resolve.incident_draws import Incidents
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.resolve.travel import travel
from data.study.hours import slot_at
from data.study.scenario import Scenario
from data.study.study import Study
from optim.dispatch.strategies import STRATEGIES
from tests.support import towns
from tests.support.oracles import graph_with_points

PLAIN = Scenario().with_profile("tasks-paper").assuming(alert_delay_min=1.5)


@pytest.fixture(scope="module")
def by_hand():
    layers = {
        "streets": towns.grid_streets(16, 100),
        "zones": towns.squares(1600, 1),
        "volunteers": towns.points(
            [(800, 500), (500, 1100), (1550, 1600), (800, -420)],
            id=["near", "west", "far", "lost"],
            hours="",
        ),
        "aeds": towns.points(
            [(800, 600), (500, 900)],
            id=["office", "cabinet"],
            name="",
            hours=["Mo-Fr 08:00-18:00", "24/7"],
            access="",
        ),
    }
    return Programme(Study("By hand", layers), PLAIN)


def volunteers(programme, *place, **options):
    incident = RoutedIncident(programme, IncidentQuestion(*towns.lat_lon(*place), **options))
    return dispatch(incident, "exact").volunteers.set_index("id")


def test_distances_by_hand(by_hand):
    found = volunteers(by_hand, 800, 800)
    assert found[["direct_m", "via_aed_m"]].to_numpy() == pytest.approx(
        np.array([[300, 300], [600, 600]]), abs=0.01
    )
    assert found["aed"].to_dict() == {"near": "office", "west": "cabinet"}
    assert found["arrival_min"]["near"] == pytest.approx(1.5 + 300 / 120, abs=1e-4)


def test_closed_or_removed_aeds_are_not_fetched(by_hand):
    assert volunteers(by_hand, 800, 800, slot=slot_at(2, 3))["aed"]["near"] == "cabinet"
    assert (
        volunteers(by_hand, 800, 800, without_aeds=frozenset({"office", "cabinet"}))[
            "task"
        ].tolist()
        == ["direct"] * 2
    )


def test_an_aed_is_in_time_only_if_it_beats_the_ambulance(by_hand):
    def in_time(ambulance_s, **options):
        study = by_hand.study.with_layers(
            zones=towns.squares(1600, 1, ambulance_mean_s=ambulance_s)
        )
        question = IncidentQuestion(*towns.lat_lon(800, 800), **options)
        return dispatch(RoutedIncident(Programme(study, PLAIN), question)).aed_in_time

    # The quickest way past an AED takes 240 s.
    assert in_time(250.0)
    assert not in_time(230.0)
    assert not in_time(250.0, without_aeds=frozenset({"office", "cabinet"}))


def test_cars_obey_one_way_streets(by_hand):
    # The street at y = 400 runs east only.
    study = by_hand.study.with_layers(volunteers=towns.points([(860, 400)], id=["v"], hours=""))
    ways = [
        volunteers(Programme(study, Scenario().assuming(travel_mode=mode)), 840, 400)["direct_m"][
            "v"
        ]
        for mode in ("foot", "car")
    ]
    assert ways == pytest.approx([20, 380], abs=0.01)


@pytest.mark.parametrize(("mode", "speed_m_s"), [("bike", 4.4), ("car", 8.3)])
def test_between_door_and_street_everyone_walks(by_hand, mode, speed_m_s):
    """By NetworkX, in seconds. The AED that is nearer in metres is the slower."""
    patient = (830, 785)
    home = (420, 810)
    aeds = [(650, 848), (600, 700)]
    study = by_hand.study.with_layers(
        volunteers=towns.points([home], id=["v"], hours=""),
        aeds=towns.points(aeds, id=["yard", "kerb"], name="", hours="24/7", access=""),
    )
    programme = Programme(study, PLAIN.assuming(travel_mode=mode))
    (router,) = programme.routers
    xy = study.projection.to_metres(towns.PLANE.to_degrees(np.array([patient, home, *aeds], float)))
    graph = graph_with_points(router.network, router.snap(xy))
    for *_, edge in graph.edges(data=True):
        edge["s"] = edge["length"] / (2 if "walked" in edge else speed_m_s)

    def way(weight, *stops):
        legs = pairwise(("place", stop) for stop in stops)
        return sum(nx.shortest_path_length(graph, *leg, weight) for leg in legs)

    assert way("length", 1, 2, 0) < way("length", 1, 3, 0)
    page = RoutedIncident(programme, IncidentQuestion(*towns.lat_lon(*patient)))
    judged = travel(programme, Incidents.at(study, xy[:1], 0)).problem(programme, np.array([1000]))
    for arrests in (page.arrests, judged.arrests):
        found_s = 60 * (np.append(arrests.direct_min, arrests.via_aed_min) - 1.5)
        assert found_s == pytest.approx([way("s", 1, 0), way("s", 1, 3, 0)], abs=0.01)
    row = dispatch(page, "exact").volunteers.iloc[0]
    assert (row["direct_m"], row["via_aed_m"], row["aed"]) == (
        pytest.approx(way("length", 1, 0)),
        pytest.approx(way("length", 1, 3, 0)),
        "kerb",
    )


def test_in_the_mix_the_walk_takes_every_mode_as_long(by_hand):
    study = by_hand.study.with_layers(volunteers=towns.points([(500, -90)], id=["v"], hours=""))
    page = RoutedIncident(Programme(study, Scenario()), IncidentQuestion(*towns.lat_lon(500, 0)))
    minutes = page.arrests.direct_m[:, 0, 0] * page.arrests.model.behaviour.mean_paces_min_m
    assert minutes == pytest.approx([np.mean(0.06 * 90 / np.linspace(3.6, 6, 999))] * 3, rel=1e-3)


def test_the_radius_starts_from_the_zone_and_limits_who_is_alerted(by_hand):
    narrow = Programme(by_hand.study, Scenario(radii_m={"1000": 400}))
    assert volunteers(narrow, 800, 800).index.tolist() == ["near"]
    wide = RoutedIncident(narrow, IncidentQuestion(*towns.lat_lon(800, 800), radius_m=1500))
    assert (len(wide.volunteers), wide.stranded) == (4, ["lost"])
    assert dispatch(wide, "best").volunteers.set_index("id")["task"].isna()["lost"]


@pytest.mark.parametrize(
    ("place", "radius_m", "words"),
    [((800, 2500), 2000, "from any street"), ((0, 0), 300, "within the alert radius")],
)
def test_with_no_help_the_ambulance_figure_stands(by_hand, place, radius_m, words):
    found = dispatch(RoutedIncident(by_hand, IncidentQuestion(*towns.lat_lon(*place), radius_m)))
    assert words in found.explanation
    assert found.ranking["survival"].tolist() == pytest.approx(
        [0.00139] * len(STRATEGIES), abs=1e-5
    )


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_drawn_route_is_as_long_as_its_row_says(coquimbo, strategy):
    incident = RoutedIncident(
        coquimbo.assuming(travel_mode="bike"), IncidentQuestion(*typical_place(coquimbo.study))
    )
    found = dispatch(incident, strategy)
    paths = incident.paths(found.plan)
    assert len(paths) == found.alerts > 0
    for number, path in paths.items():
        row = found.volunteers.iloc[number]
        length_m = shapely.LineString(coquimbo.study.projection.to_metres(path)).length
        assert length_m == pytest.approx(
            row["via_aed_m" if row["task"] == "aed" else "direct_m"], abs=0.01
        )


def test_modes_delays_spread_and_the_retract_rule_all_count(town):
    def survival(**changes):
        incident = RoutedIncident(
            town.assuming(**changes), IncidentQuestion(*towns.lat_lon(830, 900))
        )
        return dispatch(incident, "best").outlook.expected_survival

    assert (
        survival(retract="count")
        < survival(retract="outer")
        < survival()
        < survival(vary_delays=False)
    )
    assert len({survival(travel_mode=mode) for mode in ("mixed", "foot", "bike", "car")}) == 4
    assert survival(vary_ambulance=False) < survival()
