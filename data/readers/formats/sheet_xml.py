"""What the workbook libraries do not tell, from the XML of the sheets. Entities are refused."""

import re
from dataclasses import dataclass, field
from datetime import timedelta
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from data.files import limits

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_VALUES = ("value", "date-value", "time-value", "boolean-value", "string-value")


@dataclass
class Notes:
    """Rows and columns count from 0. `texts` go in place of the library's values."""

    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    texts: list[tuple[range, range, str]] = field(default_factory=list)


def of_xlsx(sheet: IO[bytes]) -> Notes:
    from openpyxl.utils import coordinate_to_tuple

    notes = Notes()
    row = 0
    for _, element in iterparse(sheet):
        if element.tag.endswith("}row"):
            row = int(float(element.get("r", row + 1)))
            column = 0
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                value = cell.findtext("{*}v", cell.findtext("{*}is//{*}t"))
                stored = value or (value == "" and cell.get("t") in ("str", "inlineStr"))
                if not stored and cell.find("{*}f") is not None:
                    notes.uncalculated.append((row - 1, column - 1))
            element.clear()
    return notes


def of_ods(content: IO[bytes], label: str) -> dict[str, Notes]:
    """It checks the limits too, as a row or a cell can say that it repeats a million times."""
    sheets: dict[str, Notes] = {}
    notes = Notes()
    rows = range(0)
    height = 0
    width = 0
    cells = 0
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")] = notes
            limits.check_cells(cells := cells + height * width, label)
            notes = Notes()
            rows = range(0)
            height = 0
            width = 0
        elif element.tag == f"{_TABLE}table-row":
            rows = _after(rows, element, "rows")
            columns = range(0)
            for cell in element:
                columns = _after(columns, cell, "columns")
                stored = any(_OFFICE + name in cell.attrib for name in _VALUES)
                stored = stored or cell.find(_PARAGRAPH) is not None
                if not stored and f"{_TABLE}formula" not in cell.attrib:
                    continue
                height = rows.stop
                width = max(width, columns.stop)
                if not stored:
                    notes.uncalculated.append((rows.start, columns.start))
                elif text := _own_text(cell):
                    notes.texts.append((rows, columns, text))
            limits.check_rows(height - 1, label, width)
            element.clear()
    return sheets


def _after(last: range, element: Element, what: str) -> range:
    repeats = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
    return range(last.stop, last.stop + max(repeats, 1))


def _own_text(cell: Element) -> str:
    """Where calamine would give nothing, or something other than an .xlsx file gives."""
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "time":
        span = cell.get(f"{_OFFICE}time-value", "")
        is_clock = re.fullmatch(r"PT([01]\d|2[0-3])H\d\dM[\d.]+S", span)
        found = re.fullmatch(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?", span)
        if is_clock or not found:
            return ""
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        length = timedelta(days, round(seconds, 3), hours=hours, minutes=minutes)
        return str(-length if found[1] else length)
    shown = "\n".join("".join(line.itertext()) for line in cell.findall(_PARAGRAPH))
    if kind == "float":  # a postcode shown with its leading zeros
        padded = re.fullmatch(r"0+(\d+)", shown)
        return shown if padded and padded[1] == cell.get(f"{_OFFICE}value") else ""
    return "" if kind else shown
