import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyproj
import pytest
import shapely

from data.files import limits
from data.readers.formats.any_format import read_table
from data.readers.table import ReadOptions
from data.text.errors import AmbiguousError, InputError
from tests.support.paths import CASES

POINT = {"type": "Point", "coordinates": [4.7, 51.5]}
ROWS = [{"name": "A", "lat": 51.5}, {"name": "B", "lat": 51.6}]
CELLS = {"name": ["A", "B"], "lat": ["51.5", "51.6"]}


def ring(low, high):
    return [[low, low], [low, high], [high, high], [high, low], [low, low]]


def esri(*geometries, **more):
    features = [{"attributes": {"n": n}, "geometry": g} for n, g in enumerate(geometries)]
    return {"geometryType": "esriGeometryPoint", "features": features, **more}


def topology(*geometries, **more):
    collection = {"type": "GeometryCollection", "geometries": list(geometries)}
    return {"type": "Topology", "arcs": [ring(0, 1)], "objects": {"zones": collection}, **more}


@pytest.fixture
def read(tmp_path):
    def read(document, sheet=None):
        (tmp_path / "a.json").write_text(json.dumps(document))
        return read_table(tmp_path / "a.json", "aeds", ReadOptions(sheet=sheet))

    return read


@pytest.mark.parametrize(
    ("name", "header", "first", "shape"),
    [
        ("inc_esri.json", "dispatch_date_time", "1705269600000", shapely.Point(-78.65, 35.78)),
        ("zone_topo.topojson", "plz", "10901", shapely.box(13.4, 52.5, 13.41, 52.51)),
        ("aed_json_wrapped.json", "Latitude", "50.88", None),
    ],
)
def test_the_cases_read_plain_and_zipped_but_not_cut_off(tmp_path, name, header, first, shape):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(CASES / name, f"export/{name}")
    for path in (CASES / name, tmp_path / "a.zip"):
        table = read_table(path, "aeds", ReadOptions())
        assert (len(table.cells), table.cells[header][1], table.warnings) == (3, first, [])
        assert table.shapes is None if shape is None else table.shapes[0].equals(shape)
    (tmp_path / name).write_bytes((CASES / name).read_bytes()[:-20])
    with pytest.raises(InputError, match="cut off"):
        read_table(tmp_path / name, "aeds", ReadOptions())


def test_esri_shapes_keep_their_holes_and_their_rows(read):
    island = [[*point, 0, None] for point in ring(20, 22)]
    rings = {"rings": [ring(0, 10), island, ring(2, 3)[::-1]]}
    table = read(esri(None, rings, {"x": "NaN", "y": None}, {"rings": []}, {"x": 1, "y": 2}))
    assert table.cells["n"].tolist() == ["0", "1", "2", "3", "4"]
    assert shapely.is_missing(table.shapes).tolist() == [True, False, True, True, False]
    assert (table.shapes[1].area, table.shapes[4]) == (100 + 4 - 1, shapely.Point(1, 2))


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ({"wkid": 102100}, (1.3923887, 4.1564)),
        ({"wkid": 999999, "latestWkid": 28992.0}, (5.3872, 52.1552)),
        ({"wkt": pyproj.CRS(28992).to_wkt("WKT1_ESRI")}, (5.3872, 52.1552)),
    ],
)
def test_esri_grids(read, reference, expected):
    crs = read(esri({"x": 155000, "y": 463000}, spatialReference=reference)).crs
    degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(155000, 463000)
    assert degrees == pytest.approx(expected, abs=2e-3)


def test_esri_tables_and_replies_that_are_of_no_use(read):
    table = read({"fields": [{"name": "name"}], "features": [{"attributes": r} for r in ROWS]})
    assert (table.cells.to_dict("list"), table.shapes) == (CELLS, None)
    with pytest.raises(InputError, match=r"error reply \(code 499\)"):
        read({"error": {"code": 499, "message": "Token Required", "details": []}})
    with pytest.raises(InputError, match="quantizationParameters"):
        read(esri({"x": 1, "y": 2}, transform={"scale": [1, 1]}))


@pytest.mark.parametrize(
    "reply",
    [
        lambda more: esri({"x": 1, "y": 2}, exceededTransferLimit=more),
        lambda more: {"features": ROWS, "properties": {"exceededTransferLimit": more}},
        lambda more: {"result": {"records": ROWS, "total": 2 + more}},
    ],
)
def test_a_first_page_is_named(read, reply):
    assert "only a first page" in read(reply(True)).warnings[0]
    assert read(reply(False)).warnings == []


def test_quantised_topojson_shares_arcs_and_keeps_rows_with_no_shape(read):
    table = read(
        topology(
            {"type": "Polygon", "arcs": [[0, 1]], "id": "0811"},
            {"type": None, "id": "0812"},
            {"type": "MultiPolygon", "arcs": [[[2, -1]]], "properties": {"id": "0813"}},
            {"type": "Point", "coordinates": [1, 2], "id": 4},
            arcs=[
                [[1, 0], [0, 1]],
                [[1, 1], [-1, 0], [0, -1], [1, 0]],
                [[1, 0], [1, 0], [0, 1], [-1, 0]],
            ],
            transform={"scale": [0.5, 0.25], "translate": [4, 51]},
        )
    )
    assert table.cells["id"].tolist() == ["0811", "0812", "0813", "4"]
    expected = [shapely.box(4, 51, 4.5, 51.25), None, shapely.box(4.5, 51, 5, 51.25)]
    same = shapely.equals(table.shapes, [*expected, shapely.Point(4.5, 51.5)])
    assert same.tolist() == [True, False, True, True]
    for arc, corner in ((7, [0, 0]), (0, [None, 1])):
        with pytest.raises(InputError, match="damaged"):
            read(topology({"type": "Polygon", "arcs": [[arc]]}, arcs=[[corner, *ring(1, 2)]]))


@pytest.mark.parametrize(
    "document",
    [
        {"success": True, "result": {"fields": [{"id": "name"}], "records": ROWS, "other": []}},
        {"fields": [{"id": "name"}, {"id": "lat"}], "records": [["A", 51.5], ["B", 51.6]]},
        {"records": [{"datasetid": "x", "record_timestamp": "2024", "fields": r} for r in ROWS]},
        {"records": [{"links": [], "record": {"timestamp": "2024", "fields": r}} for r in ROWS]},
        {"data": {"features": [{"properties": row, "geometry": POINT} for row in ROWS]}},
        {"layers": [{"featureSet": {"features": [{"attributes": row} for row in ROWS]}}]},
        {"elements": ROWS},
        [row | {"geometry": None} for row in ROWS],
    ],
)
def test_wrappers_come_off(read, document):
    assert read(document, "meant for another file").cells.to_dict("list") == CELLS


def test_nested_records_become_columns_and_shapes(read):
    rows = [
        {"name": "Caf\ud83d", "location": {"lat": 51.5}, "owner": {"name": "B"}, "geometry": POINT},
        {"name": "C", "location": None},
    ]
    table = read({"items": rows})
    assert table.cells.to_dict("list") == {
        "name": ["Caf?", "C"],
        "location.lat": ["51.5", ""],
        "owner.name": ["B", ""],
    }
    assert table.shapes.tolist() == [shapely.Point(4.7, 51.5), None]
    outline = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring(0, 2)]}}
    assert read([{"geometry": POINT, "fields": {"geo_shape": outline}}]).shapes[0].area == 4
    assert "those in home were read" in read([{"home": POINT, "work": POINT}]).warnings[0]


def test_several_lists_or_objects_are_asked_about(read, tmp_path):
    shapes = topology({"type": "Polygon", "arcs": [[0]]})
    shapes["objects"]["land"] = {"type": "Polygon", "arcs": [[0]], "properties": ROWS[0]}
    with pytest.raises(AmbiguousError, match=r"--sheet zones .* --sheet land"):
        read(shapes)
    assert read(shapes, "land").cells["name"].tolist() == ["A"]
    with pytest.raises(AmbiguousError, match=r"--sheet old .* --sheet data\.new"):
        read({"old": ROWS[:1], "data": {"new": ROWS}})
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.json", "a.json")
    with pytest.raises(AmbiguousError) as question:
        read_table(tmp_path / "a.zip", "aeds", ReadOptions())
    answer = ReadOptions(sheet=list(question.value.answers)[1])
    assert read_table(tmp_path / "a.zip", "aeds", answer).cells.to_dict("list") == CELLS


def test_limits(read, monkeypatch):
    area = {"type": "Polygon", "arcs": [[0]]}
    with pytest.raises(InputError, match="unpacks to 1,600 MB"):
        read(topology(area | {"arcs": [[0] * 10_000]}, arcs=[[[0, 0]] * 10_000]))
    with pytest.raises(InputError, match="1,000 columns"):
        read({"rows": [{"nested": dict.fromkeys(range(1001), 1)}]})
    monkeypatch.setattr(limits, "MAX_ROWS", 1)
    for document in (esri({"x": 1}, None), topology(area, area), {"a": {"b": ROWS}}):
        with pytest.raises(InputError, match="more than 1 rows"):
            read(document)


def test_no_link_is_followed(read, tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/query?f=json"
        source = f"<OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{url}</SrcDataSource>"
        links = {
            "crs": {"type": "link", "properties": {"href": url}},
            "spatialReference": {"wkt": url},
            "exceededTransferLimit": True,
            "links": [{"rel": "next", "href": url}],
            "note": f"<OGRVRTDataSource>{source}</OGRVRTLayer></OGRVRTDataSource>",
        }
        named = links | {"crs": {"type": "name", "properties": {"name": url}}}
        try:
            for more in (links, named):
                for document in (
                    esri({"rings": [ring(0, 1)], **more}, **more),
                    topology({"type": "Polygon", "arcs": [[0]], **more}, **more),
                ):
                    table = read(document)
                    assert (table.shapes[0].area, table.crs) == (1, None)
        finally:
            server.shutdown()
    assert asked == []
    extension = f',EXTENSION["PROJ4","+proj=merc +nadgrids={tmp_path}/other.gsb"]]'
    wkt = pyproj.CRS(28992).to_wkt("WKT1_ESRI")[:-1] + extension
    assert read(esri({"x": 1, "y": 2}, spatialReference={"wkt": wkt})).crs is None
