import sys
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from data.files import limits
from data.readers.formats.any_format import read_table
from data.readers.table import ReadOptions
from data.text.errors import AmbiguousError, InputError
from tests.support.paths import FIXTURES

XLS = FIXTURES / "cases/aed_old_excel.xls"
ODS = FIXTURES / "cases/aed_sheet.ods"
# As in workbooks/calls.xls, from B3 of the sheet Calls. Its hidden sheet Old holds the same.
CALL = {
    "postcode": (4811, "float", "4811"),
    "lat": (51.588, "float", "51.588"),
    "lon": (4.776, "float", "4.776"),
    "date": (datetime(2024, 1, 14, 8, 35, 2), "date", "2024-01-14T08:35:02"),
    "day": (datetime(2024, 1, 15), "date", "2024-01-15"),
    "time": (time(8, 35), "time", "PT08H35M00S"),
    "response": (timedelta(seconds=450), "time", "PT7M30S"),
    "long": (timedelta(hours=26), "time", "PT26H00M00S"),
    "open": (True, "boolean", "true"),
}


def read(path, sheet=None):
    return read_table(path, "aeds", ReadOptions(sheet=sheet))


def cell(text="", kind="string", value=None, more=""):
    if kind and (text or value):
        more += f' office:value-type="{kind}"'
    if value:
        more += f' office:{"" if kind == "float" else kind + "-"}value="{value}"'
    return f"<table:table-cell {more}>{text and f'<text:p>{text}</text:p>'}</table:table-cell>"


def row(*cells, times=1):
    start = f'<table:table-row table:number-rows-repeated="{times}">'
    return f"{start}{''.join(cells)}</table:table-row>"


def wide(times, text=""):
    return cell(text, more=f'table:number-columns-repeated="{times}"')


def rewritten(source, path, member, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, change(old.read(name).decode()) if name == member else old.read(name)
            )
    return path


def ods(folder, **sheets):
    """A sheet called Old is hidden."""
    style = (
        '<office:automatic-styles xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0">'
        '<style:style style:name="Old"><style:table-properties table:display="false"/>'
        "</style:style></office:automatic-styles><office:body><office:spreadsheet>"
    )
    body = "".join(
        f'<table:table table:name="{name}" table:style-name="{name}">{rows}</table:table>'
        for name, rows in sheets.items()
    )
    end = "</office:spreadsheet></office:body></office:document-content>"
    return rewritten(
        ODS,
        folder / "a.ods",
        "content.xml",
        lambda xml: xml[: xml.index("<office:automatic")] + style + body + end,
    )


HEADER = row(cell("postcode"), cell("lat"), cell("lon"))


@pytest.mark.parametrize("path", [XLS, ODS])
def test_the_cases_read_whole_but_not_cut_off(tmp_path, path):
    cells = read(path).cells
    assert (len(cells), cells.loc[2].to_dict()) == (
        3,
        {"name": "Hall A", "lat": "51.58", "lon": "4.77"},
    )
    (tmp_path / "cut").write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path / "cut")


def test_xls_and_ods_give_the_same_sheet_rows_and_values_as_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title in ("Old", "Calls"):
        sheet = book.create_sheet(title)
        for values in ([], ["Calls of 2024"], CALL, [value for value, *_ in CALL.values()]):
            sheet.append([None, *values])
    book["Old"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    expected = read(tmp_path / "a.xlsx")
    assert (list(expected.cells.index), "'Calls' was read" in expected.warnings[0]) == ([4], True)
    values = [cell("", kind, value) for _, kind, value in CALL.values()]
    calls = row(cell(), times=2) + row(cell(), *map(cell, CALL)) + row(cell(), *values, wide(16000))
    calls += row(wide(16384), times=1_048_000)  # as LibreOffice ends a formatted sheet
    twin = ods(tmp_path, Notes=row(cell("Read me")), Old=calls, Calls=calls)
    for path in (FIXTURES / "workbooks/calls.xls", twin):
        table = read(path)
        assert table.cells.to_dict() == expected.cells.to_dict()
        assert table.warnings == expected.warnings


def test_an_ods_with_two_tables_is_asked_about_and_keeps_leading_zeros(tmp_path):
    values = row(
        cell("0811", "float", "811"), cell("51.5", None), cell("05", "float", "4.7"), times=2
    )
    path = ods(tmp_path, North=HEADER, South=HEADER + values)
    with pytest.raises(AmbiguousError, match="--sheet North"):
        read(path)
    assert read(path, "South").cells.to_numpy().tolist() == [["0811", "51.5", "4.7"]] * 2


def test_a_formula_with_no_stored_value_is_named(tmp_path):
    book = openpyxl.Workbook()
    for values in (["postcode", "lat", "lon"], ["=1", "=2", "=3"], [4811, 51.5, "=4"]):
        book.active.append(values)
    book.save(tmp_path / "new.xlsx")
    xlsx = rewritten(
        tmp_path / "new.xlsx",
        tmp_path / "a.xlsx",
        "xl/worksheets/sheet1.xml",
        lambda xml: xml.replace("<f>1</f>", "<f>1</f><v>1</v>").replace('"B2"', '"B2" t="str"'),
    )
    formula = 'table:formula="of:=1"'
    stored = cell("1", "float", "1", formula), cell(" ", more=formula)
    rows = row(*stored, cell(more=formula)) + row(cell("4811"), cell("51.5"), cell(more=formula))
    for path in (xlsx, ods(tmp_path, A=HEADER + rows)):
        table = read(path)
        assert table.cells["postcode"].tolist() == ["1", "4811"]
        assert "column C (C2, C3) have no stored value" in table.warnings[0]


def test_locked_workbooks_and_other_office_files_get_advice(tmp_path):
    content = XLS.read_bytes()
    name = "Workbook".ljust(16, "\0").encode("utf-16-le")
    # The record after the first becomes the one that announces a password.
    second = content.index(b"\x09\x08\x10\x00") + 20
    for changed, words in (
        (content[:second] + b"\x2f\0\2\0\1\0" + content[second + 6 :], "locked with a password"),
        (content.replace(name, "EncryptedPackage".encode("utf-16-le")), "locked with a password"),
        (content.replace(name, "WordDocument\0\0\0\0".encode("utf-16-le")), "is no workbook"),
    ):
        (tmp_path / "a.xls").write_bytes(changed)
        with pytest.raises(InputError, match=words):
            read(tmp_path / "a.xls")
    mark = "<manifest:encryption-data/></manifest:manifest>"
    rewritten(
        ODS,
        tmp_path / "a.ods",
        "META-INF/manifest.xml",
        lambda xml: xml.replace("</manifest:manifest>", mark),
    )
    with pytest.raises(InputError, match="locked with a password"):
        read(tmp_path / "a.ods")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (row(cell("x"), times=10**9), "2,000,000 rows"),
        (row(wide(10**9, "x")), "1,000 columns"),
        (row(cell(), times=10**6) + row(wide(900), cell("x")), "far from the table"),
        (row(wide(40, "x"), times=10**6), "50,000,000 cells"),  # the two sheets together
    ],
    ids=["rows", "columns", "far cell", "sheets"],
)
def test_repeats_in_an_ods_count_towards_the_limits(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        read(ods(tmp_path, A=HEADER + rows, B=rows))


def test_a_text_counts_each_time_that_it_is_shown(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNZIPPED_MB", 1)
    with pytest.raises(InputError, match="unpacks to"):
        read(ods(tmp_path, A=HEADER + row(cell("x" * 10_000), times=200)))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps a process's memory")
def test_a_far_away_cell_cannot_exhaust_memory(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_MB", 300)
    with pytest.raises(InputError, match="needs more than 300 MB"):
        read(FIXTURES / "workbooks/far_cell.xls")


def test_an_ods_opens_no_other_file_and_its_damage_quotes_no_cell(tmp_path):
    (tmp_path / "other.txt").write_text("Jansen")
    entity = f'<!DOCTYPE d [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]><office:doc'
    for change in (
        lambda xml: xml.replace("<office:doc", entity).replace("Hall A", "&e;"),
        lambda xml: xml.replace('value="51.58"', 'value="Jansen"'),
        lambda xml: xml.replace(
            "<table:table-row", '<table:table-row table:number-rows-repeated="Jansen"'
        ),
        lambda xml: xml[: xml.index("Hall B")],
    ):
        with pytest.raises(InputError, match="damaged") as refusal:
            read(rewritten(ODS, tmp_path / "a.ods", "content.xml", change))
        assert "Jansen" not in str(refusal.value)
