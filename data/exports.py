"""Results as files. Text that starts like a formula stays text."""

import io
import re
from collections.abc import Mapping

import geopandas as gpd
import pandas as pd

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def to_csv(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, which Excel needs to see that it is UTF-8."""
    safe = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    for name in safe.select_dtypes(["str", "object"]):
        safe[name] = safe[name].astype("str").str.replace(_FORMULA_START, r"'\1", regex=True)
    return str(safe.to_csv(index=False)).encode("utf-8-sig")


def to_geojson(frame: gpd.GeoDataFrame) -> bytes:
    return str(frame.to_json(drop_id=True, ensure_ascii=False)).encode()


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in tables.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31])
        table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
        rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
        for row_number, row in enumerate([table.columns, *rows], start=1):
            for column_number, value in enumerate(row, start=1):
                cell = sheet.cell(row_number, column_number)
                if isinstance(value, str):
                    cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub("", value), "s"
                    cell.quotePrefix = bool(re.match(_FORMULA_START, value))
                else:
                    cell.value = value
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(14, len(str(cell.value)) + 3)
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
