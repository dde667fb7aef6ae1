"""Files open and save under any name, wherever they lie."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pyogrio
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from data.readers.layers.any_layer import read_layer
from data.readers.osm.street_files import read_streets
from data.readers.table import ReadOptions
from data.storage.study_file import StudyFile, load, save
from data.study.study import Study
from data.text.errors import InputError
from tests.support import towns

CONTENT = StudyFile(
    Study("One", {"aeds": towns.points([(0, 0)], id=["A"], name="", hours="", access="")})
)
PARTS = [*"!;?#%&:'\" ()[]{}$,=+@~*\\é街", "a", ".zip", ".gpkg", "%20", "zip:", "vsi", "-wal"]
NAMES = st.lists(st.sampled_from(PARTS), min_size=1, max_size=5).map("".join)


def extract(nodes):
    places = "".join(f'<node id="{n + 1}" lat="52" lon="{5 + n / 1e6:.6f}"/>' for n in range(nodes))
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="path"/></way>'
    return f'<?xml version="1.0"?><osm version="0.6">{places}{way}</osm>'


@settings(max_examples=25)
@pytest.mark.slow
@given(folder=NAMES, name=NAMES)
@example(folder="AED!", name="final!.gpkg")
@example(folder="a.zip", name="b;c.zip")
def test_any_file_and_folder_name_saves_and_opens(folder, name):
    with tempfile.TemporaryDirectory() as root, pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        path = Path(folder, name)
        path.parent.mkdir()
        save(CONTENT, path)
        assert load(path).study.layers["aeds"].frame["id"].tolist() == ["A"]
        assert len(read_layer(path.absolute(), "aeds", ReadOptions()).frame) == 1
        path.write_text(extract(2))
        assert len(read_streets(path)["streets"]) == 1
        assert sorted(Path().rglob("*")) == [path.parent, path]


def test_a_temporary_folder_may_have_such_a_name_too(tmp_path, monkeypatch):
    (tmp_path / "Anna!").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Anna!"))
    save(CONTENT, tmp_path / "s.gpkg")
    assert load(tmp_path / "s.gpkg").study.name == "One"


def test_a_study_on_a_windows_network_drive_opens(tmp_path, monkeypatch):
    """Emulated: there, a path's address names a server, which SQLite refuses."""
    save(CONTENT, tmp_path / "s.gpkg")
    address = PureWindowsPath(r"\\server\share\s.gpkg").as_uri()
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(address, uri=True)
    monkeypatch.setattr(Path, "as_uri", lambda _: address)
    assert load(tmp_path / "s.gpkg").study.name == "One"


@pytest.mark.slow
def test_a_large_extract_opens_from_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "large.osm").write_text(extract(400_000))
    (tmp_path / "gone").mkdir()
    monkeypatch.chdir(tmp_path / "gone")
    (tmp_path / "gone").rmdir()  # stops even the administrator
    pyogrio.set_gdal_config_options({"OSM_MAX_TMPFILE_SIZE": 1})  # MB, for GDAL's own 100
    try:
        assert len(read_streets(tmp_path / "large.osm")["streets"]) == 1
    finally:
        pyogrio.set_gdal_config_options({"OSM_MAX_TMPFILE_SIZE": None})


def test_a_file_that_qgis_has_open_is_read_with_its_edits_and_not_replaced(tmp_path):
    path = tmp_path / "s.gpkg"
    save(CONTENT, path)
    with closing(sqlite3.connect(path, isolation_level=None)) as qgis:
        qgis.execute("PRAGMA journal_mode = WAL")
        qgis.execute("UPDATE aeds SET name = 'Edited'")
        assert load(path).study.layers["aeds"].frame["name"].tolist() == ["Edited"]
        with pytest.raises(InputError, match="open in another program"):
            save(CONTENT, path)
        log = Path(f"{path}-wal").read_bytes()
    Path(f"{path}-wal").write_bytes(log)  # as after a crash
    save(CONTENT, path)
    assert load(path).study.layers["aeds"].frame["name"].tolist() == [""]
