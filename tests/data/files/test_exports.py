import io
import json

import geopandas as gpd
import openpyxl
import pandas as pd

from data.files import exports


def test_characters_that_xml_forbids_spoil_no_export():
    odd = "\ufffe\uffff\ud800\x00\x0b"
    table = pd.DataFrame({"name": pd.Series([f"a{odd}😀", "\ud800=1"], dtype=object)})
    book = exports.to_xlsx({f"Sheet{odd}": table.set_axis(["na\ufffeme"], axis=1)})
    sheet = openpyxl.load_workbook(io.BytesIO(book))["Sheet"]
    assert [(c.value, c.data_type) for c in sheet["A"]] == [(t, "s") for t in ("name", "a😀", "=1")]
    assert exports.to_csv(table).decode().splitlines()[-1] == "'=1"
    frame = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy([4, 5], [51, 52]))
    assert json.loads(exports.to_geojson(frame))["features"][1]["properties"] == {"name": "=1"}


def test_text_loses_only_what_xml_forbids():
    assert exports.xml_safe("a\x01\tb\ufffe é") == "a\tb é"


def test_a_header_that_starts_like_a_formula_stays_text():
    table = pd.DataFrame({"=1+1": [-1], "@name": ["+x"], "plain": [2]})
    lines = exports.to_csv(table).decode("utf-8-sig").splitlines()
    assert lines == ["'=1+1,'@name,plain", "-1,'+x,2"]
