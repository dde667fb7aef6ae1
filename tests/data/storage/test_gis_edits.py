"""Studies that were edited as QGIS does it: through GDAL and SQLite, with empty cells."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from data.examples import EXAMPLES
from data.storage import gis_edits, study_file
from data.storage.study_file import StudyFile, load, save
from data.text.errors import InputError
from tests.support import towns

TOWN = towns.grid_town()


@pytest.fixture
def path(tmp_path):
    save(StudyFile(TOWN), tmp_path / "s.gpkg")
    return tmp_path / "s.gpkg"


def draw(path, layer, *shapes, **cells):
    frame = gpd.GeoDataFrame(cells, geometry=towns.PLANE.shapes_to_degrees(shapes), crs=4326)
    pyogrio.write_dataframe(frame, path, layer, append=True)


def run(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def way_m(streets, start, finish):
    """By NetworkX, between the junctions nearest to two places."""
    graph = nx.MultiGraph()
    places = {}
    lines = towns.PLANE.shapes_to_metres(streets.geometry)
    for u, v, line in zip(streets["u"], streets["v"], lines, strict=True):
        graph.add_edge(u, v, weight=line.length)
        for node, place in ((u, line.coords[0]), (v, line.coords[-1])):
            assert places.setdefault(node, place) == pytest.approx(place, abs=0.01)
    ends = (
        min(places, key=lambda n: np.hypot(*np.subtract(places[n], at))) for at in (start, finish)
    )
    return nx.shortest_path_length(graph, *ends, weight="weight")


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_study_that_nobody_edited_needs_nothing(name):
    assert study_file.open_study(name).repairs == ()


def test_new_and_copied_aeds_get_ids(path, command):
    draw(path, "aeds", shapely.Point(10, 10), shapely.Point(20, 20))
    draw(path, "aeds", shapely.Point(30, 30), id=["A1"])
    aeds = load(path).study.layers["aeds"].frame
    assert aeds["id"].tolist() == [
        *TOWN.layers["aeds"].frame["id"],
        "Added 1",
        "Added 2",
        "Added 3",
    ]
    code, _, said = command.run("dispatch", path, "--at=52.005,5.01", "--json")
    assert (code, said) == (
        0,
        "heartreach: AEDs: 2 had no id and became Added 1 to Added 2; 1 repeated an id and became "
        "Added 3.\n",
    )


@pytest.mark.parametrize("kind", TOWN.layers)
@pytest.mark.parametrize("statement", ["DELETE FROM", "DROP TABLE"])
def test_an_emptied_or_deleted_layer_is_left_out(path, kind, statement):
    run(path, f"{statement} {kind}")
    content = load(path)
    assert set(content.study.layers) == set(TOWN.layers) - {kind}
    assert "opens without it" in content.repairs[0]


def test_an_empty_row_in_every_layer_leaves_a_working_study(path, command):
    draw(path, "streets", shapely.LineString([(0, 0), (-200, -200)]))
    draw(path, "zones", shapely.box(-400, -400, 0, 0))
    for kind in ("aeds", "volunteers", "incidents", "candidates", "footfall"):
        draw(path, kind, shapely.Point(-100, -100))
    assert 0 < command.json("simulate", path, "--incidents", 50)["survival"]["mean"] < 0.3
    save(load(path), path)
    assert load(path).repairs == ()


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE aeds SET geom = NULL WHERE id = 'A1'", "1 had no position"),
        ("ALTER TABLE aeds DROP COLUMN hours", "added empty (hours)"),
        ("UPDATE zones SET population = -5 WHERE id = '1000'", "1 had an impossible population"),
        ("UPDATE incidents SET time = 'Monday' WHERE id = 'I1'", "1 had a time unlike"),
        ("UPDATE streets SET car = 7 WHERE heartreach_row = 1", "1 had an impossible car"),
        ("UPDATE streets SET bridge_or_tunnel = 'yes' WHERE heartreach_row = 1", "says neither"),
    ],
)
def test_each_slip_is_named(path, statement, words):
    run(path, statement)
    (repair,) = load(path).repairs
    assert words in repair


def test_a_layer_in_another_grid_with_heights_and_parts_is_the_same_network(path):
    streets = TOWN.layers["streets"].frame
    theirs = streets.set_geometry(streets.force_3d(5)).to_crs(28992)
    pyogrio.write_dataframe(theirs, path, "streets", promote_to_multi=True)
    content = load(path)
    found = content.study.layers["streets"].frame
    assert (content.repairs, found["u"].tolist()) == ((), streets["u"].tolist())
    assert found.geom_equals_exact(streets.geometry, 1e-7).all()
    with pytest.raises(InputError, match="coordinate system"):
        gis_edits.mended("streets", theirs.set_crs(4326, allow_override=True))


@pytest.mark.parametrize(
    ("lines", "start", "finish", "metres"),
    [
        ([[(103, 98), (198, 204)]], (100, 100), (200, 200), 141.4),  # near two junctions
        ([[(150, 103), (150, 196)]], (150, 100), (100, 200), 150),  # cuts two streets
        ([[(0, 0), (-80, 0)], [(-80, 0), (-80, 150), (0, 150)]], (-80, 0), (0, 150), 230),
        ([[(0, 0), (-200, 0)], [(-100, 2), (-100, 90)]], (-100, 90), (0, 0), 190),  # new cuts new
        ([[(0, 0), (-8, 0)]], (-8, 0), (0, 0), 8),
    ],
)
def test_a_drawn_street_joins_the_network(path, lines, start, finish, metres):
    draw(path, "streets", *map(shapely.LineString, lines))
    content = load(path)
    streets = content.study.layers["streets"].frame
    assert way_m(streets, start, finish) == pytest.approx(metres, abs=0.1)
    assert f"{len(lines)} had a new end, now joined" in content.repairs[0]
    assert (streets["foot"] == 3).all() and (streets["bridge_or_tunnel"] == "").all()


def test_a_street_far_from_any_other_is_named(path):
    draw(path, "streets", shapely.LineString([(-300, 0), (-200, 0)]), road_class=["footway"])
    content = load(path)
    assert "1 had no end within 15 m" in content.repairs[0]
    assert content.study.layers["streets"].frame.iloc[-1][["foot", "car"]].tolist() == [3, 0]


@given(split=st.sets(st.integers(0, 23), min_size=1), forgotten=st.sets(st.integers(0, 23)))
def test_splitting_streets_or_emptying_their_junctions_changes_no_distance(split, forgotten):
    """Both halves of a split street keep the whole one's junctions."""
    whole = towns.grid_streets(3, 100).frame.astype({"u": float, "v": float})
    whole.loc[list(forgotten), ["u", "v"]] = np.nan
    halves = [
        whole.loc[[row]].set_geometry([shapely.LineString([a, b])], crs=4326)
        for row in split
        for line in [whole.geometry[row]]
        for a, b in ((line.coords[0], line.centroid), (line.centroid, line.coords[-1]))
    ]
    streets, _ = gis_edits.mended("streets", pd.concat([whole.drop(index=list(split)), *halves]))
    assert len({*streets["u"], *streets["v"]}) == 16 + len(split)
    assert way_m(streets, (0, 0), (300, 200)) == pytest.approx(500, abs=0.1)


@pytest.mark.parametrize("way", ["from itself", "anew", "downloaded"])
def test_added_layers_columns_and_styles_survive_a_save(path, command, way):
    draw(path, "schools", shapely.Point(5, 5), name=["First"])
    style = pd.DataFrame({"f_table_name": ["aeds"], "styleQML": ["<qgis/>"]})
    pyogrio.write_dataframe(style, path, "layer_styles")
    volunteers = TOWN.layers["volunteers"].frame.assign(id=[f"Secret {n}" for n in range(40)])
    pyogrio.write_dataframe(volunteers, path, "volunteers")  # now with a spatial index
    run(path, "ALTER TABLE aeds ADD COLUMN owner TEXT DEFAULT 'Town'")
    if way == "from itself":
        command.text("new", path, "--from", path, "--overwrite", "--synthetic-volunteers", 5)
    elif way == "anew":
        command.text("new", path, "--from", "breda", "--overwrite")
    else:
        content = load(path)
        smaller = content.study.with_layers(volunteers=None)
        path.write_bytes(study_file.to_bytes(StudyFile(smaller, additions=content.additions)))
    assert pyogrio.read_dataframe(path, "schools")["name"].tolist() == ["First"]
    assert run(path, "SELECT f_table_name, styleQML FROM layer_styles") == [("aeds", "<qgis/>")]
    assert b"Secret" not in path.read_bytes() and b"rtree_volunteers" not in path.read_bytes()
    content = load(path)
    assert ("owner" in content.study.layers["aeds"].frame, content.repairs) == (way != "anew", ())
