import shutil

import pytest

from data.files import limits
from data.readers.formats.any_format import read_table
from data.readers.table import ReadOptions
from data.text.errors import InputError
from tests.support.paths import CASES


@pytest.fixture
def shp(tmp_path):
    for part in CASES.glob("zone_unzipped.*"):
        shutil.copyfile(part, tmp_path / f"a;b!{part.suffix}")
    return tmp_path / "a;b!.shp"


def read(path):
    return read_table(path, "zones", ReadOptions())


def test_any_part_leads_to_the_others_whatever_their_case(shp):
    dbf = shp.with_suffix(".dbf").rename(shp.with_name("A;B!.DBF"))
    shp.with_suffix(".prj").rename(shp.with_suffix(".Prj"))
    for path in (shp, dbf, shp.with_suffix(".shx")):
        table = read(path)
        assert table.cells["plz"].tolist() == ["10901", "10902", "10903"]
        assert (table.crs, table.shapes[0].bounds) == ("EPSG:4326", (13.4, 52.5, 13.41, 52.51))


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf"])
def test_a_part_that_is_cut_off_or_missing_is_named(shp, ending):
    part = shp.with_suffix(ending)
    given = shp.with_suffix(".prj")
    part.write_bytes(part.read_bytes()[:-8])
    with pytest.raises(InputError, match=f"The {ending} part of .* is cut off"):
        read(given)
    part.unlink()
    with pytest.raises(InputError, match=f"lacks the shapefile's {ending} part"):
        read(given)


def test_parts_of_different_exports_are_refused(shp):
    dbf = shp.with_suffix(".dbf")
    content = dbf.read_bytes()
    dbf.write_bytes(content[:4] + b"\2" + content[5:])
    with pytest.raises(InputError, match="3 shapes, but 2 rows"):
        read(shp)


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("MAX_FILE_MB", 200e-6, r"\.(shp|dbf) is 0 MB"),
        ("MAX_UNZIPPED_MB", 800e-6, "unpacks to"),
        ("MAX_ROWS", 2, "more than 2 rows"),
        ("MAX_COLUMNS", 1, "more than 1 columns"),
    ],
)
def test_the_limits_hold_for_the_parts_beside_the_given_one(shp, monkeypatch, limit, value, words):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=words):
        read(shp.with_suffix(".shx"))


def test_a_prj_that_names_another_file_gives_only_its_code(shp):
    prj = shp.with_suffix(".prj")
    start = prj.read_text()[:-1] + f',EXTENSION["PROJ4","+proj=longlat +nadgrids={shp}.gsb"]'
    prj.write_text(start + "]")
    assert read(shp).crs is None
    prj.write_text(start + ',AUTHORITY["EPSG","4258"]]')
    assert read(shp).crs == "EPSG:4258"
