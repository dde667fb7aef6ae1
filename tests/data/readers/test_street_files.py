from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from dashboard.present.aed_titles import aed_titles
from data.readers.layers.any_layer import read_layer
from data.readers.osm.street_files import read_streets
from data.resolve import geography
from data.resolve.addresses import nearest_addresses
from data.study.study import Layer, Study
from data.text.errors import InputError
from geo.access import BOTH, CLOSED, FORWARD, LOCKED, MODES, PASSES, PRIVATE, directions, passing
from geo.streets import streets_from_ways
from tests.support import towns
from tests.support.paths import CASES

AED = {"emergency": "defibrillator"}


def tagged(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def node(number, x_m, y_m, **tags):
    lat, lon = towns.lat_lon(x_m, y_m)
    return f'<node id="{number}" lat="{lat:.9f}" lon="{lon:.9f}">{tagged(tags)}</node>'


def way(number, *nodes, **tags):
    refs = "".join(f'<nd ref="{ref}"/>' for ref in nodes)
    return f'<way id="{number}">{refs}{tagged(tags)}</way>'


def street(number, *nodes, **tags):
    return way(number, *nodes, **{"highway": "residential", **tags})


def building(number, x_m, **tags):
    corners = [(x_m, 20), (x_m + 30, 20), (x_m + 30, 50), (x_m, 50)]
    numbers = range(10 * number, 10 * number + 4)
    nodes = "".join(node(n, *corner) for n, corner in zip(numbers, corners, strict=True))
    return nodes + way(number, *numbers, numbers[0], **tags)


def multipolygon(number, outer, **tags):
    member = f'<member type="way" ref="{outer}" role="outer"/>'
    return f'<relation id="{number}">{member}{tagged({"type": "multipolygon", **tags})}</relation>'


ROAD = (node(1, 0, 0), node(2, 1000, 0), street(1, 1, 2))


@pytest.fixture
def read(tmp_path):
    def read(*elements, start=""):
        text = f'{start}<osm version="0.6">{"".join(elements)}</osm>'
        (tmp_path / "town.osm").write_text(text, encoding="utf-8")
        return read_streets(tmp_path / "town.osm")

    return read


def drawn(*streets, gates=((0, -1),), **gate_tags):
    """Streets as (points, tags), without a file, as GDAL takes a fifth of a second for any."""
    lines = towns.PLANE.shapes_to_degrees([shapely.LineString(line) for line, _ in streets])
    tags = pd.DataFrame([{"highway": "residential", **tags} for _, tags in streets])
    barriers = towns.points(gates, barrier=["gate"] * len(gates), **gate_tags).frame
    return {"streets": Layer(streets_from_ways(lines, tags, barriers), "test")}


def ways_m(layers, start, end):
    """By foot, bike and car."""
    study = Study("Town", layers)
    xy = study.projection.to_metres(towns.PLANE.to_degrees(np.array([start, end], dtype=float)))
    found = []
    for mode in MODES:
        router = geography.router(study, mode, 1)
        places = router.snap(xy)
        found.append(router.between(places, places, np.array([0]), np.array([1]), 1e4)[0])
    return pytest.approx(found, abs=1.5)


@pytest.mark.parametrize(
    ("case", "place", "direct_m"),
    [
        ("street_tunnel_snap", "51.0000719,5.0042736", 72),
        ("street_locked_gate", "51.0000000,5.0028491", 800),
    ],
)
def test_the_cases_are_routed_round(command, tmp_path, case, place, direct_m):
    streets = CASES / f"{case}.osm"
    volunteers = CASES / f"{case}_volunteer.csv"
    command.text("new", tmp_path / "s.gpkg", "--streets", streets, "--volunteers", volunteers)
    (found,) = command.json("dispatch", tmp_path / "s.gpkg", f"--at={place}")["volunteers"]
    assert found["direct_m"] == pytest.approx(direct_m, abs=1)


def test_any_order_of_elements_gives_the_same_streets(read):
    """GDAL looks up the nodes of its ways at each 75,000th, and at the first relation."""
    nodes = [node(n, 100 * n, 0) for n in (3, -1, 2)]
    ways = [street(7, -1, 2), street(-4, 2, 3, name="Rue\u00a0A")]
    first, *others = (
        read(*order[0], *order[1][::-1], *order[2])["streets"]
        for order in permutations([nodes, ways, [multipolygon(1, 99)]])
    )
    assert (first.frame["name"].tolist(), first.warnings) == (["Rue\u00a0A", ""], ())
    for other in others:
        assert_geodataframe_equal(other.frame, first.frame)


def test_a_pbf_file_with_ways_before_nodes_gets_a_warning():
    (warning,) = read_streets(CASES.parent / "ways_first.osm.pbf")["streets"].warnings
    assert "not sorted" in warning


def test_an_element_may_straddle_two_pieces_of_the_file(read):
    long = ROAD[2].replace("<tag", " " * 2**20 + "<tag")
    assert len(read(long, *ROAD[:2])["streets"]) == 1


def test_deleted_objects_are_left_out_and_a_bare_copy_hides_nothing(read):
    layers = read_streets(CASES / "osm_aed_indoor.osm")
    assert len(layers["streets"]) == 1
    assert layers["aeds"].frame["id"].tolist() == ["node/4", "node/5"]
    aeds = [node(3, 5, 5, **AED), node(3, 5, 5), node(4, 9, 9), node(4, 9, 9, **AED)]
    gone = ['<node id="5" version="2" visible="false"/>', node(5, 50, 5, **AED)]
    assert read(*ROAD, *aeds, *gone)["aeds"].frame["id"].tolist() == ["node/3", "node/4"]


def test_ways_that_lack_nodes_are_counted(read):
    lacking = street(2, 2, 8, 9), street(3, 1, 9, 2), way(4, 1, 9, waterway="ditch")
    (warning,) = read(*ROAD, *lacking, way(5, **AED))["streets"].warnings
    assert warning.startswith("3 of the ways have nodes that the extract lacks")
    with pytest.raises(InputError, match="with their nodes"):
        read(ROAD[2])


def test_an_export_that_overpass_broke_off_is_refused(read):
    with pytest.raises(InputError, match="Overpass gave up"):
        read(*ROAD, '<remark> runtime error: Query timed out in "print" at line 1. </remark>')
    count = f'<count id="0">{tagged({"highway": "construction"})}</count>'
    assert len(read(*ROAD, count, "<remark> runtime remark: Slow. </remark>")["streets"]) == 1


@pytest.mark.parametrize("before", ["", f"<!-- ><osm {' ' * 5000}-->"])
def test_a_doctype_is_refused_wherever_it_stands(read, tmp_path, before):
    (tmp_path / "other.txt").write_text("Other")
    doctype = f'<!DOCTYPE osm [<!ENTITY other SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    with pytest.raises(InputError, match="DOCTYPE"):
        read(*ROAD, "<note>&other;</note>", start=before + doctype)


def test_aeds_on_buildings_count_once(read):
    found = read_streets(CASES / "osm_aed_on_way.osm")["aeds"].frame
    assert found["id"].tolist() == ["node/7", "node/8", "way/2"]
    found = read(
        *ROAD,
        *(building(2, 100, **AED), node(3, 110, 30, **AED), node(4, 110, 30, **AED)),
        *(building(3, 200, **AED), node(5, 210, 19, **AED)),  # on the wall
        *(building(4, 300), multipolygon(5, 4, **AED, name="Hall")),
    )["aeds"].frame
    assert found["id"].tolist() == ["node/3", "node/4", "node/5", "relation/5"]
    assert found["name"].iloc[-1] == "Hall"
    middle = towns.PLANE.to_metres(found.get_coordinates().to_numpy())[-1]
    assert middle == pytest.approx([315, 35], abs=0.1)


def test_an_extract_warns_as_a_table_does(tmp_path):
    (tmp_path / "a.csv").write_text("id,lat,lon,opening_hours\na,51,5,sometimes\nb,51,5.1,24/7\n")
    (expected,) = (w for w in read_layer(tmp_path / "a.csv", "aeds").warnings if "be read" in w)
    text = (CASES / "osm_aed_hours_unreadable.osm").read_text()
    (tmp_path / "a.osm").write_text(text.replace("office hours only", "sometimes"))
    found = read_streets(tmp_path / "a.osm")["aeds"].warnings
    assert expected.partition("): ")[2] in [line.partition("): ")[2] for line in found]


def crossing(**tags):
    """A road, and a way that passes over or under its middle and only meets it at its end."""
    road = [(0, 0), (1000, 0), (1000, 200), (500, 200)]
    return drawn((road, {}), ([(500, 200), (500, -200)], tags))


@pytest.mark.parametrize(
    ("tags", "place", "way_m"),
    [
        ({"tunnel": "yes"}, (500, 60), 60 + 500),
        ({"tunnel": "building_passage"}, (500, 60), 140 + 1700),
        ({"bridge": "yes"}, (503, 60), 3 + 140 + 1700),  # on it
        ({"bridge": "viaduct"}, (520, 60), 60 + 520),  # beside it
        ({"bridge": "yes"}, (500, 4), 4 + 500),  # on the road below
        ({"bridge": "yes", "highway": "motorway", "oneway": "no"}, (500, 60), 60 + 500),
    ],
)
def test_nobody_joins_a_tunnel_or_a_bridge_from_below(tags, place, way_m):
    assert ways_m(crossing(**tags), place, (0, 0)) == [way_m] * 3


@pytest.mark.parametrize("kind", ["bridge", "tunnel"])
def test_nobody_lives_on_one_unless_there_is_no_other_street(kind):
    study = Study("Town", crossing(**{kind: "yes"}))
    assert geography.zone_streets(study).line_weights.sum() == pytest.approx(1700, abs=1)
    assert (geography.road_surface(study).line_weights > 0).all() == (kind == "bridge")
    alone = drawn(([(0, 0), (1000, 0)], {kind: "yes"}))
    assert ways_m(alone, (100, 30), (0, 0)) == [130] * 3


def test_graphml_keeps_tunnels_and_whole_bridges(tmp_path):
    import osmnx

    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((n, {"x": 5 + n / 1000, "y": 52}) for n in range(4))
    for n, (kind, ways) in enumerate([("tunnel", [1, 2]), ("bridge", 3), ("bridge", [4, 5])]):
        graph.add_edge(n, n + 1, osmid=ways, highway="residential", **{kind: "yes"})
    osmnx.save_graphml(graph, tmp_path / "town.graphml")
    streets = read_streets(tmp_path / "town.graphml")["streets"]
    assert streets.frame["bridge_or_tunnel"].tolist() == ["tunnel", "bridge", ""]
    assert "1 of the streets" in streets.warnings[0]


@pytest.mark.parametrize(
    ("tags", "foot_bike_car"),
    [
        ({"barrier": "gate"}, [PASSES] * 3),
        ({"barrier": "gate", "locked": "yes", "access": "yes"}, [LOCKED] * 3),
        ({"barrier": "gate", "locked": "yes", "foot": "yes"}, [PASSES, LOCKED, LOCKED]),
        ({"barrier": "gate", "access": "private", "bicycle": "no"}, [PRIVATE, LOCKED, PRIVATE]),
        ({"barrier": "gate", "bicycle": "dismount", "motor_vehicle": "no"}, [0, 0, LOCKED]),
        ({"barrier": "lift_gate", "access": "private"}, [PASSES, PASSES, PRIVATE]),
        ({"barrier": "bollard"}, [PASSES, PASSES, LOCKED]),
        ({"barrier": "bollard", "motor_vehicle": "destination"}, [PASSES] * 3),
        ({"barrier": "bollard", "bollard": "rising"}, [PASSES] * 3),
        ({"barrier": "cycle_barrier"}, [PASSES, PASSES, LOCKED]),
        ({"barrier": "stile"}, [PASSES, LOCKED, LOCKED]),
        ({"barrier": "gate", "access": "emergency"}, [PASSES, PASSES, PRIVATE]),
    ],
)
def test_a_barrier_bars_by_its_tags(tags, foot_bike_car):
    assert passing(tags) == foot_bike_car


def test_a_gate_closes_only_itself_and_only_to_whom_it_bars(read):
    gates = (node(n, x, 0, barrier="gate", vehicle="no") for n, x in ((3, 500), (4, 501)))
    round_it = node(5, 0, 300), node(6, 1000, 300), street(2, 1, 5, 6, 2)
    layers = read(*ROAD[:2], *gates, street(1, 1, 3, 4, 2), *round_it)
    assert ways_m(layers, (490, 0), (510, 0)) == [20, 2580, 2580]
    assert ways_m(layers, (490, 0), (400, 0)) == [90] * 3


def test_a_gate_on_a_junction_closes_the_drive_and_not_the_road():
    road = [(0, 0), (500, 0), (1000, 0)]
    drive = [(500, 0), (500, 90)]
    layers = drawn((road, {}), (drive, {"highway": "service"}), gates=[(500, 0)], locked="yes")
    assert ways_m(layers, (0, 0), (1000, 0)) == [1000] * 3
    assert ways_m(layers, (0, 0), (480, 90)) == [570] * 3  # joined to the road outside


@pytest.mark.parametrize(
    ("tags", "depth_m", "on_foot_m"),
    [
        ({"access": "private"}, 100, 2000 - 50 + 100),  # joined to the road outside
        ({"access": "private"}, 400, 2000 + 400 + 50),
        ({"access": "private"}, 900, 2000 + 900 + 50),  # too large for an island
        ({"locked": "yes"}, 400, np.inf),
    ],
)
def test_large_private_grounds_are_reached_on_foot(tags, depth_m, on_foot_m):
    road = [(0, 0), (2000, 0), (4000, 0)]
    gates = [(2000, 10), (2000, 30)]
    inside = [(2000, 0), *gates, (2000, depth_m), (1950, depth_m)]
    layers = drawn((road, {}), (inside, {}), gates=gates, **tags)
    by_vehicle_m = on_foot_m if depth_m == 100 else np.inf
    assert ways_m(layers, (0, 0), (1950, depth_m)) == [on_foot_m, by_vehicle_m, by_vehicle_m]


def test_an_extract_brings_water_green_railways_buildings_and_places(read):
    layers = read(
        *ROAD,
        building(3, 0, building="yes"),
        building(4, 100, leisure="park"),
        building(5, 200, natural="water"),
        building(6, 300, landuse="industrial"),
        way(7, 1, 2, railway="rail"),
        way(8, 1, 2, railway="rail", tunnel="yes"),
        node(9, 500, 50, place="village", name="Dorp"),
        node(10, 600, 50, place="village"),
    )
    backdrop = layers["backdrop"].frame
    assert sorted(backdrop["kind"]) == ["building", "district", "green", "rail", "water"]
    assert set(backdrop["name"]) == {"", "Dorp"}
    assert "backdrop" not in read(*ROAD)


@pytest.mark.parametrize(("ends", "is_wet"), [((3, 4), True), ((4, 3), False)])
def test_the_sea_lies_right_of_its_coast_and_never_over_the_town(read, ends, is_wet):
    coast = node(3, 0, -100), node(4, 1000, -100), way(5, *ends, natural="coastline")
    backdrop = read(*ROAD, *coast, building(6, 0, building="yes"))["backdrop"].frame
    south, north = (shapely.Point(towns.lat_lon(500, y_m)[::-1]) for y_m in (-200, -50))
    assert (backdrop.contains(south).any(), backdrop.contains(north).any()) == (is_wet, False)


def test_an_aed_is_called_by_its_name_or_its_stated_location_or_its_street(read):
    layers = read(
        *ROAD[:2],
        street(1, 1, 2, name="Markt"),
        node(3, 100, 10, name="Town hall", **AED),
        node(4, 200, 10, **{"defibrillator:location": "2nd floor"}, **AED),
        node(5, 300, 10, **{"addr:street": "Markt", "addr:housenumber": "7"}, **AED),
        node(6, 400, 10, **AED),
        node(7, 500, 400, **AED),
    )
    assert aed_titles(Study("Town", layers), layers["aeds"]).to_dict() == {
        "node/3": "Town hall, Markt",
        "node/4": "2nd floor, Markt",
        "node/5": "Markt 7",
        "node/6": "By Markt",
        "node/7": "No name or street",
    }


def test_addresses_and_named_buildings_come_with_the_backdrop(read):
    door = {"addr:street": "Markt", "addr:housenumber": "7", "addr:postcode": "1234 AB"}
    layers = read(
        node(1, 0, 0),
        node(2, 900, 0),
        street(1, 1, 2),
        node(3, 100, 20, **door),
        building(50, 500, name="Town hall", building="yes"),
    )
    study = Study("test", layers)
    places = [towns.lat_lon(x_m, 0)[::-1] for x_m in (100, 500, 900)]
    found = nearest_addresses(study, study.projection.to_metres(np.array(places)))
    assert found["address"][:2].tolist() == ["Markt 7, 1234 AB", "Town hall"]
    assert found["address_m"][0] == 20 and found.iloc[2].isna().all()


@pytest.mark.parametrize(
    ("case", "east_m", "foot_bike_car_m"),
    [
        ("street_bus_only.osm", 200, [200, 200, 800]),
        ("street_bus_trap.osm", 200, [200, 200, 800]),
        ("street_private_estate.osm", 500, [500, 500, 500]),
    ],
)
def test_who_gets_through_in_the_cases(case, east_m, foot_bike_car_m):
    ends = np.array([(5, 51), (5 + 0.0028491 * east_m / 200, 51)])
    assert ways_m(read_streets(CASES / case), *towns.PLANE.to_metres(ends)) == foot_bike_car_m


@pytest.mark.parametrize(
    ("tags", "foot_bike_car"),
    [
        ({"access": "psv"}, (BOTH, BOTH, CLOSED)),
        ({"motor_vehicle": "bus;emergency"}, (BOTH, BOTH, CLOSED)),
        ({"motor_vehicle": "agricultural; forestry"}, (BOTH, BOTH, CLOSED)),
        ({"motor_vehicle": "agricultural;destination"}, (BOTH, BOTH, BOTH)),
        ({"oneway": "yes", "cycleway:left:oneway": "-1"}, (BOTH, BOTH, FORWARD)),
        ({"oneway": "yes", "cycleway:right:oneway": "yes"}, (BOTH, FORWARD, FORWARD)),
        ({"access": "private", "foot": "no"}, (CLOSED, BOTH, BOTH)),
        ({"access": "private", "highway": "service"}, (CLOSED, CLOSED, CLOSED)),
    ],
)
def test_who_may_use_a_street(tags, foot_bike_car):
    assert directions({"highway": "residential", **tags}) == foot_bike_car


def test_a_private_street_is_no_shortcut_on_wheels_and_is_warned_of(read):
    round_it = node(5, 0, 300), node(6, 1000, 300), street(2, 1, 5, 6, 2)
    layers = read(*ROAD[:2], street(1, 1, 2, access="private"), *round_it)
    assert ways_m(layers, (0, 0), (1000, 0)) == [1000, 1600, 1600]
    assert "1 residential street is private" in layers["streets"].warnings[0]


def test_an_aed_on_an_incomplete_relation_is_named(read):
    whole = building(3, 100), multipolygon(7, 3, **AED)
    layers = read(*ROAD, *whole, multipolygon(8, 99, **AED))
    assert layers["aeds"].frame["id"].tolist() == ["relation/7"]
    assert "left out: relation/8." in layers["aeds"].warnings[-1]
    assert "relation/8" in read(*ROAD, multipolygon(8, 99, **AED))["streets"].warnings[0]


@pytest.mark.parametrize(("case", "warnings"), [("old", 0), ("no", 1)])
def test_graphml_with_an_old_crs_or_none(case, warnings):
    layers = read_streets(CASES / f"street_{case}_crs.graphml")
    ends = towns.PLANE.to_metres(np.array([(5, 51), (5.0028491, 51)]))
    assert ways_m(layers, *ends) == [800] * 3
    assert len(layers["streets"].warnings) == warnings


def test_graphml_in_two_coordinate_systems_is_refused_and_leaves_nothing(command, tmp_path):
    streets = CASES / "street_mixed_crs.graphml"
    said = command.refusal("new", tmp_path / "s.gpkg", "--streets", streets)
    assert "mixes coordinate systems" in said
    assert not (tmp_path / "s.gpkg").exists()


@pytest.mark.parametrize(
    ("crs", "lon_lat"),
    [
        ("+proj=utm +zone=31 +ellps=WGS84 +datum=WGS84 +units=m +no_defs", (5, 51)),
        ("{'datum': 'WGS84', 'proj': 'utm', 'zone': 31, 'units': 'm'}", (5, 51)),
        ("+init=epsg:32631", (5, 51)),
        ("epsg:4326", None),
        ("no such grid", None),
        ("", None),
    ],
)
def test_a_graph_in_metres_needs_its_grid(tmp_path, crs, lon_lat):
    graph = nx.MultiDiGraph(crs=crs)
    graph.add_nodes_from((n, {"x": 640333.3 + 100 * n, "y": 5651728.7}) for n in range(2))
    graph.add_edge(0, 1, highway="residential")
    nx.write_graphml(graph, path := tmp_path / "town.graphml")
    if lon_lat is None:
        with pytest.raises(InputError, match="no `crs` that fits"):
            read_streets(path)
    else:
        assert read_streets(path)["streets"].frame.total_bounds[:2] == pytest.approx(lon_lat)
