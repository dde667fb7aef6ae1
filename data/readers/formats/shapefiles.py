"""A shapefile's parts, zipped or loose. GDAL gets checked copies, under names of our own."""

import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pyogrio

from data.files import limits
from data.files.scratch import scratch_folder
from data.readers.formats import declared_grid, text_files
from data.readers.table import ReadOptions, Table, from_records
from data.text.errors import InputError
from data.text.message import Message, listed

_MAGIC = b"\x00\x00\x27\x0a"
_NEEDED = (".shp", ".shx", ".dbf")
ENDINGS = (*_NEEDED, ".prj", ".cpg")


def is_part(path: Path, head: bytes) -> bool:
    return head.startswith(_MAGIC) or path.suffix.lower() in ENDINGS[1:]


def read_loose(path: Path, options: ReadOptions) -> Table:
    beside = [file for file in path.parent.iterdir() if file.stem.lower() == path.stem.lower()]
    # Where names differ only in case, the one spelled like the given file comes last, and wins.
    beside.sort(key=lambda file: (file.stem == path.stem, file.name))
    files = {file.suffix.lower(): file for file in beside if file.suffix.lower() in ENDINGS}
    files[path.suffix.lower() if path.suffix.lower() in ENDINGS else ".shp"] = path
    sizes = {ending: file.stat().st_size for ending, file in files.items() if file.is_file()}
    for ending, size in sizes.items():
        if size:  # an empty .prj or .cpg does no harm
            limits.first_bytes(files[ending])
    limits.check_unzipped(sum(sizes.values()), path.name)
    parts = {ending: files[ending].read_bytes() for ending in sizes}
    return _read(parts, path.name, options, Message("Keep all its parts together, under one name."))


def read_zipped(archive: zipfile.ZipFile, member: str, label: str, options: ReadOptions) -> Table:
    by_name = {name.lower(): name for name in archive.namelist()}
    names = {ending: str(PurePosixPath(member).with_suffix(ending)).lower() for ending in ENDINGS}
    parts = {end: archive.read(by_name[name]) for end, name in names.items() if name in by_name}
    return _read(parts, label, options, Message("Zip all its parts."))


def _read(parts: dict[str, bytes], label: str, options: ReadOptions, remedy: str) -> Table:
    if missing := [ending for ending in _NEEDED if ending not in parts]:
        raise InputError(
            Message.counted(
                "{file} lacks the shapefile's {parts} part. {remedy}",
                "{file} lacks the shapefile's {parts} parts. {remedy}",
                len(missing),
                file=label,
                parts=listed(missing),
                remedy=remedy,
            )
        )
    _check(parts, label)
    encoding = options.encoding
    notes = list[str]()
    if not encoding and ".cpg" not in parts:
        records = parts[".dbf"][_number(parts[".dbf"][8:10]) :].replace(b"\0", b" ")
        encoding = text_files.infer_encoding(records, label)
        notes = text_files.encoding_warnings(encoding)
    crs = None
    wkt = parts.get(".prj", b"").decode("latin-1")
    if declared_grid.can_name_files(wkt):
        crs = declared_grid.code_in(wkt)
        del parts[".prj"]
    with scratch_folder() as folder:
        for ending, content in parts.items():
            Path(folder, f"layer{ending}").write_bytes(content)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            frame = pyogrio.read_dataframe(folder / "layer.shp", encoding=encoding)
    table = from_gis(label, frame)
    table.crs = table.crs or crs
    table.warnings += notes
    return table


def _check(parts: Mapping[str, bytes], label: str) -> None:
    """GDAL reads what it can of a part that is cut off, and says nothing of the rest."""
    shp, shx, dbf = (parts[ending] for ending in _NEEDED)
    rows = _number(dbf[4:8])
    start = _number(dbf[8:10])
    row_size = _number(dbf[10:12])
    # The .shx lists where each shape starts and how long it is, in words of two bytes.
    shapes = max(0, len(shx) - 100) // 8
    index = np.frombuffer(shx[100:], ">u4", 2 * shapes).reshape(-1, 2).astype(int)
    end = 8 + 2 * index.sum(axis=1).max(initial=0)
    shx_size = 2 * int.from_bytes(shx[24:28], "big")
    whole = {
        ".shp": shp.startswith(_MAGIC) and len(shp) >= max(100, end),
        ".shx": shx.startswith(_MAGIC) and (shapes == rows or len(shx) >= shx_size),
        ".dbf": len(dbf) >= max(32, start + rows * row_size),
    }
    if broken := [ending for ending in _NEEDED if not whole[ending]]:
        raise InputError(
            Message(
                "The {broken} part of {file} is cut off or damaged. Export or download it again.",
                broken=broken[0],
                file=label,
            )
        )
    limits.check_rows(max(rows, shapes), label, start // 32 - 1)
    if rows != shapes and start > 64:  # with no columns, the count of rows means nothing
        raise InputError(
            Message(
                "{file} has {shapes:,} shapes, but {rows:,} rows in its .dbf part. Take all its "
                "parts from one export.",
                file=label,
                shapes=shapes,
                rows=rows,
            )
        )


def _number(content: bytes) -> int:
    return int.from_bytes(content, "little")


def from_gis(label: str, frame: pd.DataFrame) -> Table:
    """A table with or without shapes."""
    if getattr(frame, "active_geometry_name", None) not in frame.columns:
        return from_records(label, frame, None, None)
    records = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    return from_records(label, records, frame.geometry.to_numpy(), frame.crs)
