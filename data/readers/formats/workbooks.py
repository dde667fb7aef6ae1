"""Workbooks: .xls and .ods by calamine, and .xlsx by openpyxl, which also gives number formats."""

import datetime
import io
import pickle
import re
import shutil
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from data.files import limits
from data.files.scratch import scratch_folder
from data.readers.formats import parts, sheet_xml
from data.readers.formats.sheet_xml import Notes
from data.readers.header_rows import HEADER_SEARCH_ROWS, header_row
from data.readers.table import Table, as_text, from_rows
from data.text.errors import InputError
from data.text.message import Message

_LOCKED = Message("{file} is locked with a password. Open it, and save a copy with no password.")
_RECALCULATE = Message("Open the file in Excel or LibreOffice, recalculate it and save it.")


@dataclass(frozen=True)
class _Sheet:
    visible: bool
    rows: Callable[[], Iterator[list[str]]]
    notes: Callable[[], Notes]


def read_xlsx(path: Path, wanted: str | None) -> Table:
    import openpyxl

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        content = io.BytesIO(path.read_bytes())
        book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        sheets = {
            sheet.title: _Sheet(
                sheet.sheet_state == "visible",
                partial(_xlsx_rows, sheet),
                partial(_xlsx_notes, sheet),
            )
            for sheet in book.worksheets
        }
        return _table(sheets, wanted, path.name)


def read_xls(path: Path, wanted: str | None) -> Table:
    """Word files, e-mails and locked .xlsx files come in the same container, in named streams."""
    content = path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(Message(_LOCKED, file=path.name))
    is_book = any(f"{n}\0".encode("utf-16-le") in content for n in ("Workbook", "Book", "WORKBOOK"))
    if not is_book:
        raise InputError(
            Message(
                "{file} is an Office file that is no workbook, or is cut off. Download it again, "
                "or copy its table into a spreadsheet and save that as .xlsx.",
                file=path.name,
            )
        )
    return _table(_calamine_sheets(path, ".xls", {}), wanted, path.name)


def read_ods(path: Path, archive: zipfile.ZipFile, wanted: str | None) -> Table:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError(Message(_LOCKED, file=path.name))
    with archive.open("content.xml") as content:
        notes = sheet_xml.of_ods(content, path.name)
    return _table(_calamine_sheets(path, ".ods", notes), wanted, path.name)


def _table(sheets: Mapping[str, _Sheet], wanted: str | None, label: str) -> Table:
    starts = {name: list(islice(s.rows(), HEADER_SEARCH_ROWS)) for name, s in sheets.items()}
    filled = [name for name, rows in starts.items() if any(map(any, rows))]
    if not filled and any(sheet.notes().uncalculated for sheet in sheets.values()):
        raise InputError(
            Message(
                "{file} holds only formulas with no stored value. {recalculate}",
                file=label,
                recalculate=_RECALCULATE,
            )
        )
    visible = [name for name in filled if sheets[name].visible] or filled
    tables = [name for name in visible if header_row(starts[name])[1] > 1] or visible
    name = parts.pick(list(sheets) if wanted else tables, wanted, label)
    table = from_rows(label, _measured(sheets[name].rows(), label), cells_can_slip=False)
    if len(filled) > 1 and not wanted:
        table.warnings.append(Message("Of the workbook's sheets, {name!r} was read.", name=name))
    if cells := sheets[name].notes().uncalculated:
        table.warnings.append(_about_formulas(cells))
    return table


def _measured(rows: Iterator[list[str]], label: str) -> Iterator[list[str]]:
    """A workbook stores a text once, however many cells show it."""
    size = 0
    for row in rows:
        limits.check_unzipped(size := size + sum(map(len, row)), label)
        yield row


def _about_formulas(cells: list[tuple[int, int]]) -> str:
    from openpyxl.utils import get_column_letter

    columns = [get_column_letter(column + 1) for column in sorted({cell[1] for cell in cells})]
    listed = [f"{get_column_letter(column + 1)}{row + 1}" for row, column in cells[:5]]
    return Message.counted(
        "Formulas in column {columns} ({cells}) have no stored value, and were read as empty. "
        "{remedy}",
        "Formulas in columns {columns} ({cells}) have no stored value, and were read as empty. "
        "{remedy}",
        len(columns),
        columns=", ".join(columns),
        cells=", ".join(listed) + ", …" * (len(cells) > 5),
        remedy=_RECALCULATE,
    )


def _xlsx_rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs write a wrong size
    for row in sheet.iter_rows():
        cells = [_xlsx_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _xlsx_text(cell: Any) -> str:
    text = as_text(cell.value)
    if text.isdigit() and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))  # a postcode shown with its leading zeros
    return text


def _xlsx_notes(sheet: Any) -> Notes:
    """openpyxl gives a formula or its value, never both. Most sheets have none, and are spared."""
    with sheet._get_source() as source:
        content = source.read()
    has_formulas = re.search(rb"[<:]f[\s/>]", content)
    return sheet_xml.of_xlsx(io.BytesIO(content)) if has_formulas else Notes()


def _calamine_sheets(path: Path, ending: str, notes: Mapping[str, Notes]) -> dict[str, _Sheet]:
    # -P keeps this folder off the path, where numbers.py would hide Python's own.
    python = [sys.executable, "-P", str(Path(__file__).with_name("calamine_process.py"))]
    with scratch_folder() as folder:
        # Only with the right ending does calamine say why it cannot read a file.
        copy = shutil.copyfile(path, folder / f"book{ending}")
        command = [*python, str(copy), str(limits.MAX_WORKBOOK_MB * 10**6)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if b"PasswordError" in done.stderr:
        raise InputError(Message(_LOCKED, file=path.name))
    if re.search(rb"memory allocation|MemoryError|[Cc]ell limit", done.stderr):
        raise InputError(
            Message(
                "{file} needs more than {max_workbook_mb:,} MB to open, or is damaged. Clear any "
                "cells far from the table, or save the sheet as CSV.",
                file=path.name,
                max_workbook_mb=limits.MAX_WORKBOOK_MB,
            )
        )
    if done.returncode:
        raise ValueError("calamine could not read it")
    return {
        name: _calamine_sheet(visible, rows, notes.get(name, Notes()))
        for name, (visible, rows) in pickle.loads(done.stdout).items()
    }


def _calamine_sheet(visible: bool, rows: list[list[Any]], notes: Notes) -> _Sheet:
    for numbers, columns, text in notes.texts:
        rows += [[] for _ in range(numbers.stop - len(rows))]
        for row in rows[numbers.start : numbers.stop]:
            row += [""] * (columns.stop - len(row))
            row[columns.start : columns.stop] = [text] * len(columns)
    return _Sheet(visible, lambda: (list(map(_calamine_text, row)) for row in rows), lambda: notes)


def _calamine_text(value: Any) -> str:
    if type(value) is datetime.date:  # calamine gives midnight as a bare date
        value = datetime.datetime.combine(value, datetime.time())
    return as_text(value)
