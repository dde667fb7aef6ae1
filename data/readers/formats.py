"""Tell a file's format from its content, and read it as a table.

GDAL can be made to follow references to other files and addresses. It is therefore only handed
GeoPackages that were checked, and shapefiles under names of our own.
"""

import io
import json
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from data import geopackage, limits
from data.errors import AmbiguousError, InputError
from data.readers import json_files, text_files, xml_files
from data.readers.table import ReadOptions, Table, as_text, from_records, from_rows, header_row
from data.scratch import scratch_folder

_SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_TEXT_ENDINGS = (".kml", ".csv", ".tsv", ".geojson", ".json", ".gpx")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, TypeError, ValueError),
    *(RuntimeError, SyntaxError, AttributeError, shapely.errors.ShapelyError),
)


def read_table(path: Path, kind: str, options: ReadOptions) -> Table:
    head, label = limits.first_bytes(path), path.name
    if head.startswith(_SHAPEFILE_MAGIC):
        raise InputError(
            f"{label} is one part of a shapefile. Zip it with its .dbf, .shx and .prj."
        )
    if head.startswith(_OLD_OFFICE_MAGIC):
        raise InputError(f"{label} is an old or locked Excel file. Save it as .xlsx, unlocked.")
    if head.startswith(b"%PDF"):
        raise InputError(f"{label} is a PDF. Ask its maker for the table as CSV or XLSX.")
    try:
        if head.startswith(geopackage.MAGIC):
            with geopackage.opened(path) as package:
                layers = [name for name in package.tables if name != "layer_styles"]
                layer = _pick(layers, options.sheet or (kind if kind in layers else None), label)
                return _from_gis(label, package.read(layer))
        if head.startswith(b"PAR1"):
            return _parquet(path)
        if head.startswith(b"PK\x03\x04"):
            return _archive(path, kind, options)
        return _text(path.read_bytes(), label, kind, options)
    except InputError:
        raise
    except _DAMAGE as error:
        detail = re.sub(r"\S*[/\\]", "", str(error).partition("\n")[0])[:100]
        raise InputError(
            f"{label} is cut off or damaged ({detail}). Export or download it again."
        ) from None


def _text(content: bytes, label: str, kind: str, options: ReadOptions) -> Table:
    text, notes = text_files.decode(content, label, options.encoding)
    start = text[:2000].lstrip()
    if re.match(r'\{\s*["}]|\[\s*[{\]]', start) or label.lower().endswith("json"):
        table = json_files.read(text, label, kind)
    elif re.match(r"<(\?xml|!|kml|gpx|html|osm|OGR|gml)", start, re.I):
        table = xml_files.read(text, label)
    else:
        table = text_files.read_separated(text, label, content)
    table.warnings += notes
    return table


def _pick(names: Sequence[str], wanted: str | None, label: str) -> str:
    if wanted in names or (len(names) == 1 and not wanted):
        return wanted or names[0]
    if not names:
        raise InputError(f"{label} holds no table, shapefile or KML. Check what was exported.")
    problem = f"has no part called {wanted!r}" if wanted else "has several sheets or layers"
    raise AmbiguousError(f"{label} {problem}.", "sheet", dict.fromkeys(names, "read this"))


def _archive(path: Path, kind: str, options: ReadOptions) -> Table:
    with zipfile.ZipFile(path) as archive:
        limits.check_archive(archive, path.name)
        names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX)", name)]
        if "xl/workbook.xml" in names:
            return _workbook(path, options)
        shapefiles = [name for name in names if name.lower().endswith(".shp")]
        texts = [name for name in names if name.lower().endswith(_TEXT_ENDINGS)]
        usual = "doc.kml" if "doc.kml" in names else None
        member = _pick(shapefiles or texts, options.sheet or usual, path.name)
        if shapefiles:
            return _shapefile(archive, member, path.name, options)
        return _text(archive.read(member), path.name, kind, options)


def _shapefile(archive: zipfile.ZipFile, member: str, label: str, options: ReadOptions) -> Table:
    by_name = {name.lower(): name for name in archive.namelist()}
    with scratch_folder() as folder:
        for ending in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
            part = by_name.get(str(PurePosixPath(member).with_suffix(ending)).lower())
            if part:
                Path(folder, f"layer{ending}").write_bytes(archive.read(part))
            elif ending in (".shx", ".dbf"):
                raise InputError(f"{label} lacks the shapefile's {ending} part. Zip all its parts.")
        shapefile = Path(folder, "layer.shp")
        if not limits.first_bytes(shapefile).startswith(_SHAPEFILE_MAGIC):
            raise ValueError("its .shp is no shapefile")
        limits.check_rows((Path(folder, "layer.shx").stat().st_size - 100) // 8, label)
        encoding, notes = options.encoding, list[str]()
        if not encoding and not Path(folder, "layer.cpg").exists():
            encoding, notes = _dbf_encoding(Path(folder, "layer.dbf").read_bytes(), label)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            table = _from_gis(label, pyogrio.read_dataframe(shapefile, encoding=encoding))
        table.warnings += notes
        return table


def _dbf_encoding(dbf: bytes, label: str) -> tuple[str, list[str]]:
    records = dbf[int.from_bytes(dbf[8:10], "little") :].replace(b"\0", b" ")
    encoding = text_files.infer_encoding(records, label)
    return encoding, text_files.encoding_warnings(encoding)


def _from_gis(label: str, frame: Any) -> Table:
    if not hasattr(frame, "crs"):
        return from_records(label, frame, None, None)
    records = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    return from_records(label, records, frame.geometry.to_numpy(), frame.crs)


def _parquet(path: Path) -> Table:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        about = file.metadata
        limits.check_rows(about.num_rows, path.name, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unzipped(sum(group.total_byte_size for group in groups), path.name)
        records = file.read().to_pandas(ignore_metadata=True)
        geo = json.loads((about.metadata or {}).get(b"geo", "{}"))
    if not geo:
        return from_records(path.name, records, None, None)
    column = geo["primary_column"]
    crs = geo["columns"][column].get("crs")
    shapes = shapely.from_wkb(np.asarray(records.pop(column)), on_invalid="ignore")
    return from_records(path.name, records, shapes, crs and pyproj.CRS.from_json_dict(crs))


def _workbook(path: Path, options: ReadOptions) -> Table:
    import openpyxl

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        content = io.BytesIO(path.read_bytes())
        book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some programs write a wrong size
        starts = {name: list(_sheet_rows(sheet, 40)) for name, sheet in sheets.items()}
        filled = [name for name, rows in starts.items() if any(map(any, rows))]
        visible = [name for name in filled if sheets[name].sheet_state == "visible"] or filled
        tables = [name for name in visible if header_row(starts[name])[1] > 1] or visible
        name = _pick(list(sheets) if options.sheet else tables, options.sheet, path.name)
        table = from_rows(path.name, _sheet_rows(sheets[name], None), cells_can_slip=False)
    if len(filled) > 1 and not options.sheet:
        table.warnings.append(f"Of the workbook's sheets, {name!r} was read.")
    return table


def _sheet_rows(sheet: Any, most: int | None) -> Iterator[list[str]]:
    for row in sheet.iter_rows(max_row=most):
        cells = [_cell_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _cell_text(cell: Any) -> str:
    text = as_text(cell.value)
    if text.isdigit() and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))  # a postcode shown with its leading zeros
    return text
