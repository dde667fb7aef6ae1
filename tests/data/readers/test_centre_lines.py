"""Streets from a GIS file of lines."""

from functools import partial

import geopandas as gpd
import numpy as np
import pytest
import shapely

from data.readers.layers.any_layer import read_layer
from data.readers.layers.kinds import guess_kind
from data.readers.table import ReadOptions
from geo.access import BACKWARD, BOTH, FORWARD
from geo.centre_lines import without_doubles
from tests.support.paths import CASES


def lines(*ways, **columns):
    """In the Dutch grid, in metres from a point in Breda."""
    shapes = [shapely.LineString(np.array(way) + np.array([112_000, 400_000])) for way in ways]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=28992)


def side_by_side(**columns):
    count = len(next(iter(columns.values())))
    ways = ([(0, 100 * row), (100, 100 * row)] for row in range(count))
    return read_layer(lines(*ways, **columns), "streets")


def test_lines_join_where_they_share_a_vertex(command, tmp_path):
    streets = CASES / "street_centre_lines.geojson"
    assert guess_kind(streets, ReadOptions()) == "streets"
    study = tmp_path / "s.gpkg"
    said = command.text(
        "new", study, "--streets", streets, "--volunteers", CASES / "street_volunteer.csv"
    )
    assert "100.0% hangs together" in said and "open both ways" in said
    found = command.json("dispatch", study, "--at=51.0,5.0028491", "--set=travel_mode=foot")
    assert found["volunteers"][0]["direct_m"] == pytest.approx(800, abs=2)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.kml", "a.parquet"])
def test_any_gis_file_gives_the_same_streets(tmp_path, name):
    given = gpd.read_file(CASES / "street_centre_lines.geojson").to_crs(28992)
    writers = {"a.parquet": given.to_parquet, "a.kml": partial(given.to_file, driver="KML")}
    writers.get(name, given.to_file)(tmp_path / name)
    found = read_layer(tmp_path / name, "streets")
    assert len(found.frame) == 7 and "100.0% hangs together" in found.warnings[-1]


def test_lines_that_only_cross_stay_apart_and_the_remedy_is_given():
    found = read_layer(lines([(0, 0), (300, 0)], [(100, -50), (100, 50)]), "streets")
    assert "75.0% hangs together. No route leads" in found.warnings[-1]


def test_a_double_merges_into_the_line_with_a_name():
    ways = ([(200, 0), (100, 0)], [(0, 0), (100, 0), (200, 0), (300, 0)])
    found = read_layer(lines(*ways, STT_NAAM=["", "Laan"]), "streets")
    assert found.frame["name"].tolist() == ["Laan"]
    assert "1 line lies on another" in " ".join(found.warnings)


@pytest.mark.parametrize("seed", range(5))
def test_each_piece_is_left_exactly_once(seed):
    rng = np.random.default_rng(seed)
    walks = rng.integers(0, 3, (12, 5, 2)).astype(float)
    direction = rng.choice([FORWARD, BACKWARD, BOTH], 12)

    def pieces(ways, directions):
        return [
            frozenset(piece) if way_of == BOTH else piece[:: 1 if way_of == FORWARD else -1]
            for way, way_of in zip(ways, directions, strict=True)
            for piece in zip(way.coords[:-1], way.coords[1:], strict=True)
            if piece[0] != piece[1]
        ]

    given = shapely.linestrings(walks)
    kept, source, _ = without_doubles(given, direction)
    left = pieces(kept, direction[source])
    assert (set(left), len(left)) == (set(pieces(given, direction)), len(set(left)))


def test_tiger_classes():
    found = side_by_side(MTFCC=["S1100", "S1400", "S1710", "S9999"])
    assert found.frame[["foot", "car"]].to_numpy().tolist() == [[0, 3], [3, 3], [3, 0], [3, 3]]
    assert "count as ordinary streets: S9999" in " ".join(found.warnings)


def test_nwb_classes_and_directions():
    found = side_by_side(
        BST_CODE=["HR", "HR", "FP", "RB", "VD"],
        WEGBEHSRT=["R", "G", "G", "G", "G"],
        RIJRICHTNG=["H", "T", "B", "O", "B"],
    )
    modes = found.frame[["foot", "bike", "car"]].to_numpy().tolist()
    assert modes == [[0, 0, 1], [3, 2, 2], [3, 3, 0], [3, 3, 3]]
    assert list(found.skipped) == [5]


@pytest.mark.parametrize(
    ("cells", "cars"),
    [
        (["F", "T", "B"], [1, 2, 3]),
        (["T", "F"], [1, 3]),
        ([True, False], [1, 3]),
        (["FT", "?x"], [1, 3]),
    ],
)
def test_one_way_columns(cells, cars):
    assert side_by_side(oneway=cells).frame["car"].tolist() == cars


def test_a_file_without_lines_is_refused(command, tmp_path):
    said = command.refusal("new", tmp_path / "s.gpkg", "--streets", CASES / "street_volunteer.csv")
    assert "GIS file of centre lines" in said
