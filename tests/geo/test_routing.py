from pathlib import Path

import networkx as nx
import numpy as np
import pyrosm
import pytest
import shapely

from data.readers.osm.street_files import read_streets
from data.resolve import geography
from data.study.study import Study
from geo.access import BOTH, FORWARD, MODES, directions
from geo.incident_routes import route_incident
from geo.network import Network
from geo.projection import distances_m
from geo.routing import StraightLines
from geo.street_levels import StreetLevels
from geo.street_router import StreetRouter
from geo.travel_table import Points, TravelTable
from tests.support.oracles import graph_with_points


def router(*streets):
    """Each street is (u, v, direction, points)."""
    u, v, direction, lines = zip(*streets, strict=True)
    shapes = np.array([shapely.LineString(line) for line in lines])
    street_levels = StreetLevels(shapes, np.full(len(u), ""), np.ones(len(u), dtype=bool))
    return StreetRouter(
        Network(np.array(u), np.array(v), shapes, np.array(direction), street_levels)
    )


def way_m(streets, start, end, limit_m=1e5):
    """By a search, and as a pair that is searched from either side, which must all agree."""
    source, target = (streets.snap(np.array([point] * 2, dtype=float)) for point in (start, end))
    search = streets.search(target[:1], limit_m)
    one = np.array([0, 0])
    two = np.array([0, 1])
    found = search.reach(source)[0][0]
    for pairs in ((one, two), (two, one)):
        assert streets.between(source, target, *pairs, limit_m) == pytest.approx([found] * 2)
    source = source[:1]
    if np.isfinite(found):
        assert shapely.LineString(search.paths(source)[0]).length == pytest.approx(found)
    return found


def block(direction):
    corners = [(0, 0), (1000, 0), (1000, 100), (0, 100)]
    return [(n, (n + 1) % 4, direction, [corners[n], corners[(n + 1) % 4]]) for n in range(4)]


def test_a_point_joins_its_nearest_edge_and_the_way_there_counts():
    assert way_m(router(*block(BOTH)), (500, -30), (1000, 50)) == pytest.approx(30 + 500 + 50)


def test_two_points_on_one_edge_go_straight_along_it():
    assert way_m(router(*block(BOTH)), (520, -10), (480, 5)) == pytest.approx(10 + 40 + 5)


def test_against_a_one_way_edge_the_way_goes_round_the_block():
    assert way_m(router(*block(FORWARD)), (480, 0), (520, 0)) == pytest.approx(40)
    assert way_m(router(*block(FORWARD)), (520, 0), (480, 0)) == pytest.approx(2200 - 40)


def test_a_tiny_island_is_not_snapped_to():
    streets = router(*block(BOTH), (8, 9, BOTH, [(490, -50), (510, -50)]))
    assert way_m(streets, (500, -50), (0, 0)) == pytest.approx(550)


def test_a_point_far_from_any_street_is_stranded():
    streets = router(*block(BOTH))
    assert streets.snap(np.array([[500.0, -301], [500, -299]])).stranded.tolist() == [True, False]
    assert way_m(streets, (500, -301), (0, 0)) == np.inf


def test_of_parallel_edges_the_shortest_counts():
    streets = router(
        (0, 1, BOTH, [(0, 0), (100, 0)]),
        (1, 2, BOTH, [(100, 0), (150, 400), (200, 0)]),
        (1, 2, BOTH, [(100, 0), (200, 0)]),
        (2, 3, BOTH, [(200, 0), (300, 0)]),
    )
    assert way_m(streets, (10, 0), (290, 0)) == pytest.approx(280)


def test_zero_length_edges_still_connect():
    streets = router(
        (0, 1, BOTH, [(0, 0), (100, 0)]),
        (1, 2, BOTH, [(100, 0), (100, 0)]),
        (2, 3, BOTH, [(100, 0), (200, 0)]),
    )
    assert way_m(streets, (10, 0), (190, 0)) == pytest.approx(180)


def test_a_loop_is_left_by_its_nearer_end():
    streets = router(
        (0, 1, BOTH, [(-100, 0), (0, 0)]),
        (1, 1, BOTH, [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]),
    )
    assert (
        way_m(streets, (0, 60), (-50, 0)) == way_m(streets, (-50, 0), (0, 60)) == pytest.approx(110)
    )


def test_unreachable_is_infinite_and_never_a_big_number():
    banks = router((0, 1, BOTH, [(0, 0), (1000, 0)]), (2, 3, BOTH, [(0, 200), (1000, 200)]))
    assert way_m(banks, (10, 0), (10, 200)) == np.inf
    assert way_m(banks, (10, 0), (900, 0), limit_m=500) == np.inf


def test_without_streets_ways_are_straight_lines_times_the_detour():
    lines = StraightLines(1.3)
    patient, volunteer, aeds = (
        lines.snap(np.array(xy, dtype=float))
        for xy in ([(0, 0)], [(300, 400)], [(900, 0), (300, 0)])
    )
    routes = route_incident(lines, patient, volunteer, aeds, 3000)
    assert (routes.direct_m[0], routes.via_aed_m[0], routes.aed[0]) == pytest.approx((650, 910, 1))


@pytest.mark.parametrize(
    ("tags", "foot_bike_car"),
    [
        ({"highway": "residential", "oneway": "yes"}, (3, 1, 1)),
        ({"highway": "residential", "oneway": "-1"}, (3, 2, 2)),
        ({"highway": "residential", "oneway": "yes", "oneway:bicycle": "no"}, (3, 3, 1)),
        ({"highway": "tertiary", "oneway": "yes", "cycleway": "opposite_lane"}, (3, 3, 1)),
        ({"highway": "secondary", "junction": "roundabout"}, (3, 1, 1)),
        ({"highway": "cycleway", "oneway": "yes"}, (3, 1, 0)),
        ({"highway": "footway"}, (3, 0, 0)),
        ({"highway": "footway", "access": "yes", "bicycle": "yes"}, (3, 3, 0)),
        ({"highway": "motorway_link"}, (0, 0, 1)),
        ({"highway": "trunk", "motorroad": "yes"}, (0, 0, 3)),
        ({"highway": "service", "access": "private", "foot": "yes"}, (3, 0, 0)),
        ({"highway": "residential", "motor_vehicle": "no"}, (3, 3, 0)),
        ({"highway": "construction", "foot": "yes"}, (0, 0, 0)),
    ],
)
def test_access_and_direction_follow_the_tags(tags, foot_bike_car):
    assert directions(tags) == foot_bike_car


@pytest.fixture(scope="module")
def helsinki():
    return Study(
        "Helsinki", read_streets(Path(pyrosm.__file__).parent / "data" / "Helsinki.osm.pbf")
    )


def test_a_sorted_extract_gives_no_warning_about_its_streets(helsinki):
    assert helsinki.layers["streets"].warnings == ()


@pytest.mark.parametrize("mode", MODES)
def test_routes_on_real_streets_equal_networkx(helsinki, mode):
    streets = geography.router(helsinki, mode, 1)
    rng = np.random.default_rng(0)
    middles = geography.zone_streets(helsinki).middles
    places = streets.snap(rng.choice(middles, 60) + rng.normal(0, 15, (60, 2)))
    places = places[~places.stranded][:37]
    routes = route_incident(streets, places[:1], places[7:], places[1:7], 1e5)
    graph = graph_with_points(streets.network, places).reverse()
    to = [
        nx.single_source_dijkstra_path_length(graph, ("place", n), weight="length")
        for n in range(7)
    ]
    for number in range(30):
        volunteer = ("place", number + 7)
        via_m = [
            to[aed].get(volunteer, np.inf) + to[0].get(("place", aed), np.inf)
            for aed in range(1, 7)
        ]
        assert routes.direct_m[number] == pytest.approx(to[0].get(volunteer, np.inf))
        assert (routes.via_aed_m[number], via_m[routes.aed[number]]) == pytest.approx(
            (min(via_m), min(via_m))
        )
        drawn_m = shapely.LineString(
            routes.via_aeds.paths(places[number + 7 : number + 8])[0]
        ).length
        assert drawn_m + routes.aed_to_patient_m[routes.aed[number]] == pytest.approx(min(via_m))


@pytest.mark.parametrize("mode", ["foot", "car"])
@pytest.mark.parametrize("flipped", [False, True])
def test_many_pairs_on_cut_outs_equal_networkx_on_the_whole(helsinki, mode, flipped):
    streets = geography.router(helsinki, mode, 1)
    rng = np.random.default_rng(1)
    places = streets.snap(rng.choice(geography.zone_streets(helsinki).middles, 400) + 5)
    near = np.argwhere(distances_m(places.xy[:60, None], places.xy[60:]) < 200) + np.array([0, 60])
    source, target = near.T[::-1] if flipped else near.T
    graph = graph_with_points(streets.network, places)
    whole = {
        n: nx.single_source_dijkstra_path_length(graph, ("place", n), 600, "length")
        for n in set(source)
    }
    expected = np.array(
        [whole[s].get(("place", t), np.inf) for s, t in zip(source, target, strict=True)]
    )
    assert streets.between(places, places, source, target, 600) == pytest.approx(expected)
    assert 0 < np.isinf(expected).mean() < 0.5


def test_the_travel_table_routes_each_pair_once_and_tells_directions_apart(monkeypatch):
    streets = router(*block(FORWARD))
    routed = []
    real = StreetRouter.between
    monkeypatch.setattr(
        StreetRouter, "between", lambda *given: routed.append(len(given[3])) or real(*given)
    )
    table = TravelTable((streets, StraightLines(2)), 5000)
    first, again = (Points(np.array(xy)) for xy in ([[480.0, 0], [520, 0]], [[520.0, 0], [480, 0]]))
    there = table.between(first, first, np.array([0, 0]), np.array([1, 1]), (1, 1))
    both = table.between(again, again, np.array([0, 1]), np.array([1, 0]), (4, 4))
    assert (there.tolist(), both.tolist()) == ([[40, 40], [80, 80]], [[2160, 40], [80, 80]])
    assert routed == [1, 1]


def test_ways_beyond_the_last_bucket_are_still_the_shortest():
    streets = router(
        (0, 1, BOTH, [(0, 0), (40_000, 0)]),
        (1, 3, BOTH, [(40_000, 0), (41_000, 3000), (42_000, 0)]),
        (1, 2, BOTH, [(40_000, 0), (41_000, 0)]),
        (2, 3, BOTH, [(41_000, 0), (42_000, 0)]),
        (3, 4, BOTH, [(42_000, 0), (43_000, 0)]),
        (5, 0, BOTH, [(-100, 0), (0, 0)]),
    )
    assert way_m(streets, (-50, 0), (42_500, 0), limit_m=np.inf) == pytest.approx(42_550)
