"""Results as files. Text that starts like a formula stays text."""

import io
import re
from collections.abc import Mapping

import geopandas as gpd
import pandas as pd

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_safe(text: str) -> str:
    """Without the characters that XML forbids. One of them makes a whole workbook unreadable."""
    return _NOT_XML.sub("", text)


def to_csv(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, which Excel needs to see that it is UTF-8."""
    safe = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    for name in safe.select_dtypes(["str", "object"]):
        safe[name] = safe[name].map(_csv_text, na_action="ignore")
    headers = [_csv_text(name) for name in safe.columns]
    return str(safe.to_csv(index=False, header=headers)).encode("utf-8-sig", "ignore")


def _csv_text(value: object) -> str:
    # Half a character cannot be written. It goes first, as it may stand before a formula.
    return re.sub(_FORMULA_START, r"'\1", str(value).encode(errors="ignore").decode())


def to_geojson(frame: gpd.GeoDataFrame) -> bytes:
    return str(frame.to_json(drop_id=True, ensure_ascii=False)).encode(errors="ignore")


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in tables.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", xml_safe(title))[:31])
        table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
        rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
        for row_number, row in enumerate([table.columns, *rows], start=1):
            for column_number, value in enumerate(row, start=1):
                cell = sheet.cell(row_number, column_number)
                if isinstance(value, str):
                    cell.value = xml_safe(value)
                    cell.data_type = "s"
                    cell.quotePrefix = bool(re.match(_FORMULA_START, cell.value))
                else:
                    cell.value = value
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(14, len(str(cell.value)) + 3)
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
