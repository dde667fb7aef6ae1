import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import openpyxl
import pytest
import shapely

from data.files import limits
from data.readers.building import TEMPLATES_FOLDER
from data.readers.headers import ROLES
from data.readers.layers.any_layer import read_layer
from data.readers.osm.street_files import read_streets
from data.readers.table import ReadOptions
from data.text.errors import AmbiguousError, InputError

POINTS = gpd.GeoDataFrame(
    {"name": ["Café", "Süd"]},
    geometry=shapely.points([(4.776, 51.5889), (4.78, 51.5953)]),
    crs=4326,
)
OSM = """<?xml version="1.0"?><osm version="0.6">
<node id="5" lat="52.000" lon="5.000"/><node id="2" lat="52.000" lon="5.001"/>
<node id="3" lat="52.000" lon="5.002"/><node id="4" lat="52.001" lon="5.001"/>
<node id="9" lat="52.0001" lon="5.0005"><tag k="emergency" v="defibrillator"/>
<tag k="opening_hours" v="24/7"/></node>
<way id="1"><nd ref="5"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/>
<tag k="oneway" v="yes"/><tag k="oneway:bicycle" v="no"/></way>
<way id="2"><nd ref="2"/><nd ref="4"/><tag k="highway" v="footway"/></way>
<way id="3"><nd ref="5"/><nd ref="4"/><tag k="waterway" v="ditch"/></way></osm>"""


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def written(folder, ending, frame=POINTS):
    path = folder / f"layer.{ending}"
    if ending == "zip":
        frame.to_crs(28992).to_file(folder / "part.shp")
        zipped(path, {f"export/{part.name}": part.read_bytes() for part in folder.glob("part.*")})
    elif ending == "kmz":
        zipped(path, {"doc.kml": written(folder, "kml", frame).read_bytes()})
    elif ending == "parquet":
        frame.to_crs(3857).to_parquet(path)
    elif ending == "xlsx":
        frame.to_wkt(rounding_precision=7).to_excel(path, index=False, startrow=2)
    elif ending == "json":
        nodes = [
            {"type": "node", "id": 1, "lat": p.y, "lon": p.x, "tags": {"name": n}}
            for n, p in frame.to_numpy()
        ]
        path.write_text(json.dumps({"elements": nodes}))
    else:
        projected = frame.to_crs(25831) if ending in ("gpkg", "geojson") else frame
        projected.to_file(path, driver={"kml": "KML", "gpx": "GPX"}.get(ending))
    return path


@pytest.mark.parametrize(
    "ending", ["xlsx", "geojson", "gpkg", "zip", "kml", "kmz", "gpx", "json", "parquet"]
)
def test_every_format_gives_the_same_points_and_is_refused_when_cut_off(tmp_path, ending):
    path = written(tmp_path, ending)
    found = read_layer(path, "aeds").frame
    assert found["name"].tolist() == ["Café", "Süd"]
    assert found.get_coordinates().to_numpy() == pytest.approx(
        POINTS.get_coordinates().to_numpy(), abs=1e-6
    )
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="cut off"):
        read_layer(path, "aeds")


@pytest.mark.parametrize("ending", ["xlsx", "geojson", "gpkg", "zip", "kml", "parquet"])
def test_every_format_gives_the_same_zones(tmp_path, ending):
    ring = shapely.box(4.7, 51.5, 4.8, 51.6).difference(shapely.box(4.72, 51.52, 4.74, 51.54))
    zones = gpd.GeoDataFrame({"name": ["0811"]}, geometry=[ring], crs=4326)
    found = read_layer(written(tmp_path, ending, zones), "zones").frame
    assert (found["id"][0], found.geometry[0].area) == ("0811", pytest.approx(ring.area, rel=1e-4))


def test_a_workbook_with_two_tables_is_asked_about(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title in ("North", "South"):
        sheet = book.create_sheet(title)
        sheet.append(["postcode", "area_km2"])
        sheet.append([811, 1.234])
        sheet["A2"].number_format = "0000"
    book.save(tmp_path / "zones.xlsx")
    with pytest.raises(AmbiguousError, match="--sheet North"):
        read_layer(tmp_path / "zones.xlsx", "zones")
    found = read_layer(tmp_path / "zones.xlsx", "zones", ReadOptions(sheet="South")).frame
    assert (found["id"][0], found["area_km2"][0]) == ("0811", 1.234)


@pytest.mark.parametrize("kind", [kind for kind in ROLES if kind != "alerts"])
def test_each_template_reads_whole(kind):
    found = read_layer(TEMPLATES_FOLDER / f"{kind}.csv", kind)
    assert (found.skipped, set(found.columns.values())) == ({}, set(found.headers))


def test_no_file_can_make_the_reader_open_another(tmp_path):
    other = tmp_path / "other.csv"
    other.write_text("name,lat,lon\nelsewhere,51.5,4.7\n")
    pointer = (
        "<OGRVRTDataSource><OGRVRTLayer "
        f"name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    entity = (
        "<!DOCTYPE k [<!ENTITY e SYSTEM "
        f'"{other.as_uri()}">]><kml><Placemark><name>&e;</name></Placemark></kml>'
    )
    linked = written(tmp_path, "kml")
    link = f"<kml><NetworkLink><Link><href>{linked}</href></Link></NetworkLink></kml>"
    files = [
        zipped(tmp_path / "a.zip", {"a.shp": pointer, "a.shx": "x", "a.dbf": "x"}),
        written(tmp_path, "gpkg"),
    ]
    for name, text in {
        "a.geojson": pointer,
        "a.gpkg": pointer,
        "a.kml": entity,
        "b.kml": link,
    }.items():
        files.append(tmp_path / name)
        files[-1].write_text(text)
    with closing(sqlite3.connect(files[1])) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        schema = f"CREATE VIRTUAL TABLE o USING VirtualOGR('{other}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'o', 'o', 0, ?)", [schema])
    for path in files:
        for read in (lambda p: read_layer(p, "aeds"), read_streets):
            with pytest.raises(InputError) as refusal:
                read(path)
            assert "elsewhere" not in str(refusal.value)


def test_limits(tmp_path, monkeypatch):
    text = "lat,lon\n" + "51.5,4.7\n" * 200_000
    (tmp_path / "big.csv").write_text(text)
    archive = zipped(tmp_path / "big.zip", {"big.csv": text})
    for limit, path, words in (
        ("MAX_FILE_MB", tmp_path / "big.csv", "the limit is 1 MB"),
        ("MAX_UNZIPPED_MB", archive, "unpacks to 2 MB"),
        ("MAX_ROWS", tmp_path / "big.csv", "more than 1 rows"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 1)
            with pytest.raises(InputError, match=words):
                read_layer(path, "aeds")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0\0\0\1\0\x08", "not a table"),
        (b'lat,lon\n"51,4', "never closed"),
    ],
)
def test_foreign_files(tmp_path, content, words):
    (tmp_path / "file.csv").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_layer(tmp_path / "file.csv", "aeds")


def test_osm_xml_is_cut_at_junctions_and_brings_its_aeds(tmp_path):
    (tmp_path / "town.osm").write_text(OSM)
    layers = read_streets(tmp_path / "town.osm")
    streets = layers["streets"].frame
    assert streets[["u", "v", "foot", "bike", "car"]].to_numpy().tolist() == [
        [0, 1, 3, 3, 1],
        [1, 2, 3, 3, 1],
        [1, 3, 3, 0, 0],
    ]
    assert layers["aeds"].frame[["id", "hours"]].to_numpy().tolist() == [["node/9", "24/7"]]
    (tmp_path / "town.osm").write_text(OSM[:-120])
    with pytest.raises(InputError, match="cut off"):
        read_streets(tmp_path / "town.osm")


def test_graphml_lists_a_two_way_street_once(tmp_path):
    import osmnx

    (tmp_path / "town.osm").write_text(OSM.replace('<nd ref="5"/><nd ref="4"/>', ""))
    graph = osmnx.project_graph(osmnx.graph_from_xml(tmp_path / "town.osm", simplify=False))
    osmnx.save_graphml(graph, tmp_path / "town.graphml")
    streets = read_streets(tmp_path / "town.graphml")["streets"].frame
    assert sorted(streets["car"]) == [0, 1, 1]
    assert streets.total_bounds == pytest.approx([5, 52, 5.002, 52.001])
