"""No command destroys a file, and each finds that out before it computes."""

import os
import shutil
from dataclasses import replace

import geopandas as gpd
import openpyxl
import pyogrio
import pytest

from dashboard.analyses import findings
from data.storage import study_file
from data.storage.study_file import StudyFile, load, save
from data.study.study import Study
from tests.support.paths import CASES

NOTES = gpd.GeoDataFrame({"note": ["Ours"]}, geometry=gpd.points_from_xy([5], [52]), crs=4326)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def export_of(study, path):
    path.write_bytes(study_file.to_bytes(StudyFile(study), {"zone_results": NOTES}))


@pytest.fixture(scope="module")
def files(tmp_path_factory, town_file, town, breda):
    folder = tmp_path_factory.mktemp("files")
    for name in ("a.gpkg", "copy.gpkg"):
        shutil.copy(town_file, folder / name)
    os.link(folder / "a.gpkg", folder / "link.gpkg")
    save(StudyFile(breda.study), folder / "b.gpkg")
    export_of(replace(breda.study, name=town.study.name), folder / "elsewhere.gpkg")
    export_of(Study("Other", town.study.layers), folder / "other.gpkg")
    (folder / "a.csv").write_text("lat,lon\n52.0,5.0\n52.01,5.02\n")
    (folder / "page.html").write_text("<title>Our programme</title>")
    openpyxl.Workbook().save(folder / "own.xlsx")
    for part in CASES.glob("zone_unzipped.*"):
        shutil.copy(part, folder)
    return folder


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("report a.gpkg r.html --gpkg b.gpkg", "b.gpkg exists"),
        ("report a.gpkg r.html --gpkg copy.gpkg", "copy.gpkg exists"),
        ("report a.gpkg r.html --gpkg elsewhere.gpkg", "elsewhere.gpkg exists"),
        ("report a.gpkg r.html --gpkg other.gpkg", "other.gpkg exists"),
        ("report a.gpkg r.html --gpkg a.csv", "a.csv exists"),
        ("report a.gpkg r.html --gpkg link.gpkg", "the command reads it"),
        ("report a.gpkg r.html --xlsx own.xlsx", "own.xlsx exists"),
        ("report a.gpkg r.html --xlsx b.gpkg", "b.gpkg exists"),
        ("report a.gpkg page.html", "page.html exists"),
        ("report a.gpkg x.html --xlsx x.html", "two things"),
        ("report a.gpkg r.html --xlsx x --gpkg ./X", "two things"),
        ("report a.gpkg r.html --xlsx no/such/r.xlsx", "Name a file in a folder"),
        ("report a.gpkg .", "Name a file in a folder"),
        (f"report a.gpkg {'r' * 300}.html", "Choose another name"),
        ("new a.csv --aeds a.csv --overwrite", "the command reads it"),
        ("new a.csv --from a.gpkg --aeds ./a.csv --overwrite", "the command reads it"),
        ("new zone_unzipped.dbf --zones zone_unzipped.shp --overwrite", "the command reads it"),
        ("new no/such/s.gpkg --aeds missing.csv", "Name a file in a folder"),
        ("fit a.gpkg --alerts a.csv --save a.csv", "the command reads it"),
        ("invest a.gpkg --save b.gpkg", "b.gpkg exists"),
    ],
    ids=lambda value: value[:60],
)
def test_a_file_that_would_be_lost_is_refused(command, files, monkeypatch, arguments, words):
    monkeypatch.chdir(files)
    monkeypatch.setattr(findings, "gather", lambda *_: pytest.fail("it began to compute"))
    before = contents(files)
    assert words in command.refusal(*arguments.split())
    assert contents(files) == before


def test_earlier_exports_are_replaced_and_keep_what_a_gis_added(command, town_file, tmp_path):
    report, book, layers = (tmp_path / f"r.{kind}" for kind in ("html", "xlsx", "gpkg"))
    arguments = ("report", town_file, report, "--xlsx", book, "--gpkg", layers, "--incidents", 60)
    report.touch()
    command.text(*arguments, "--language", "nl")
    pyogrio.write_dataframe(NOTES, layers, "notes")
    before = contents(tmp_path)
    command.text(*arguments, "--set", "max_alerts=3")
    assert all(contents(tmp_path)[name] != content for name, content in before.items())
    assert load(layers).scenario.parameters.max_alerts == 3
    assert pyogrio.read_dataframe(layers, layer="notes")["note"].tolist() == ["Ours"]


def test_an_export_with_layers_that_could_not_be_kept_stays(town, tmp_path):
    export_of(town.study, export := tmp_path / "export.gpkg")
    save(StudyFile(town.study), source := tmp_path / "study.gpkg")
    for path in (source, export):
        pyogrio.write_dataframe(NOTES, path, "notes")
    assert study_file.is_export_of(load(source), export)
    pyogrio.write_dataframe(NOTES, export, "more_notes")
    assert not study_file.is_export_of(load(source), export)
