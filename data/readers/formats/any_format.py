"""Tell a file's format from its content, and read it as a table.

GDAL can be made to follow references to other files and addresses. It is therefore only handed
GeoPackages and shapefiles that were checked, and coordinates that were copied out of JSON.
"""

import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyproj
import shapely

from data.files import geopackage, limits
from data.files.refusals import unreadable
from data.readers.formats import json_files, shapefiles, text_files, workbooks, xml_files
from data.readers.formats.parts import pick
from data.readers.table import ReadOptions, Table, from_records
from data.text.errors import AmbiguousError, InputError
from data.text.message import Message, stored

Source: TypeAlias = Path | pd.DataFrame
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
# Of the members of a zip, those of the first kind that it has are offered.
_MEMBERS = (
    (".shp",),
    (".kml", ".csv", ".tsv", ".geojson", ".json", ".gpx"),
    (".topojson", ".esrijson"),
)
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, TypeError, ValueError),
    *(RuntimeError, SyntaxError, AttributeError, OverflowError, shapely.errors.ShapelyError),
)


def read_table(source: Source, kind: str, options: ReadOptions) -> Table:
    """A file, or a table that a program holds, as a table of text for this kind of layer."""
    if isinstance(source, Path):
        return _read_file(source, kind, options)
    # An index with a name holds something, such as the postcodes.
    named = [name for name in source.index.names if name and name not in source.columns]
    frame = source.reset_index(named) if named else source
    return shapefiles.from_gis(stored("The table of {kind}", kind=kind), frame)


def _read_file(path: Path, kind: str, options: ReadOptions) -> Table:
    head = limits.first_bytes(path)
    label = path.name
    if head.startswith(b"%PDF"):
        raise InputError(
            Message("{file} is a PDF. Ask its maker for the table as CSV or XLSX.", file=label)
        )
    try:
        if head.startswith(geopackage.MAGIC):
            with geopackage.opened(path) as package:
                layers = [name for name in package.tables if name != "layer_styles"]
                layer = pick(layers, options.sheet or (kind if kind in layers else None), label)
                return shapefiles.from_gis(label, package.read(layer))
        if head.startswith(b"PAR1"):
            return _parquet(path)
        if head.startswith(b"PK\x03\x04"):
            return _archive(path, kind, options)
        if head.startswith(_OLD_OFFICE_MAGIC):
            return workbooks.read_xls(path, options.sheet)
        if shapefiles.is_part(path, head):
            return shapefiles.read_loose(path, options)
        return _text(path.read_bytes(), label, kind, options.encoding, options.sheet)
    except InputError:
        raise
    except _DAMAGE as error:
        raise unreadable(label, error) from None


def _text(content: bytes, label: str, kind: str, encoding: str | None, sheet: str | None) -> Table:
    text, notes = text_files.decode(content, label, encoding)
    start = text[:2000].lstrip()
    if re.match(r'\{\s*["}]|\[\s*[{\]]', start) or label.lower().endswith("json"):
        table = json_files.read(text, label, kind, sheet)
    elif re.match(r"<(\?xml|!|kml|gpx|html|osm|OGR|gml)", start, re.I):
        table = xml_files.read(text, label)
    else:
        table = text_files.read_separated(text, label, content)
    table.warnings += notes
    return table


def _archive(path: Path, kind: str, options: ReadOptions) -> Table:
    with zipfile.ZipFile(path) as archive:
        limits.check_archive(archive, path.name)
        names = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX)", name)]
        if "xl/workbook.xml" in names:
            return workbooks.read_xlsx(path, options.sheet)
        if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
            return workbooks.read_ods(path, archive, options.sheet)
        kinds = ([name for name in names if name.lower().endswith(ends)] for ends in _MEMBERS)
        members = next(filter(None, kinds), list[str]())
        # A list within a member is called "member:list".
        wanted = options.sheet or ("doc.kml" if "doc.kml" in names else "")
        member = next((name for name in members if wanted.startswith(f"{name}:")), None)
        sheet = wanted[len(member) + 1 :] if member else None
        member = member or pick(members, wanted, path.name)
        if member.lower().endswith(shapefiles.ENDINGS):
            return shapefiles.read_zipped(archive, member, path.name, options)
        try:
            return _text(archive.read(member), path.name, kind, options.encoding, sheet)
        except AmbiguousError as error:
            if error.option != "sheet":
                raise
            answers = {f"{member}:{name}": what for name, what in error.answers.items()}
            raise AmbiguousError(error.question, "sheet", answers) from None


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
