"""Open a GeoPackage only after checking that it is whole and refers to nothing outside itself."""

import re
import shutil
import sqlite3
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from data.files import limits
from data.files.refusals import no_working_copy
from data.files.scratch import scratch_folder
from data.text.errors import InputError
from data.text.message import Message

MAGIC = b"SQLite format 3\x00"
GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)
_QGIS_TABLES = {"layer_styles", "qgis_projects"}
_REGISTERS = {"gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents"}


@dataclass(frozen=True)
class Package:
    """A checked working copy. `tables` are its layers that are plain tables."""

    path: Path
    label: str
    tables: list[str]

    def read(self, table: str) -> gpd.GeoDataFrame | pd.DataFrame:
        """Its rows are counted here, as the file's own count may be off."""
        with closing(sqlite3.connect(self.path)) as db:
            (rows,) = db.execute(f"SELECT count(*) FROM {_quoted(table)}").fetchone()
        limits.check_rows(rows, self.label)
        # pyogrio takes time to make room for `max_features`, however few there are.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return pyogrio.read_dataframe(self.path, layer=table, max_features=rows + 1)

    def without(self, layers: Iterable[str]) -> bytes:
        """The file with no trace of these layers, or nothing if no other is left. Call it last."""
        gone = set(layers)
        try:
            with closing(sqlite3.connect(self.path, isolation_level=None)) as db:
                listed = {name for (name,) in db.execute("SELECT table_name FROM gpkg_contents")}
                tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
                if not (listed | (tables & _QGIS_TABLES)) - gone:
                    return b""
                db.execute("BEGIN")
                for layer in gone & listed:
                    shapes = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
                    indexes = [f"rtree_{layer}_{name}" for (name,) in db.execute(shapes, [layer])]
                    for table in (layer, *indexes):
                        db.execute(f"DROP TABLE IF EXISTS {_quoted(table)}")
                    for register in tables & _REGISTERS:
                        db.execute(f"DELETE FROM {register} WHERE table_name = ?", [layer])
                db.execute("COMMIT")
                db.execute("VACUUM")
        except sqlite3.Error as error:
            raise InputError(
                Message(
                    "The layers that were added to {file} cannot be kept ({error}). Move them to a "
                    "file of their own.",
                    file=self.label,
                    error=error,
                )
            ) from None
        return self.path.read_bytes()


@contextmanager
def opened(path: Path) -> Iterator[Package]:
    """A copy opens wherever the file lies: on a network drive, or in a read-only folder."""
    with scratch_folder() as folder:
        copy = folder / "copy.gpkg"
        try:
            shutil.copyfile(path, copy)
            # While QGIS has a file open, its latest edits lie beside it.
            for ending in ("-wal", "-journal"):
                with suppress(FileNotFoundError):
                    shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
        except OSError as error:
            raise no_working_copy(error) from None
        yield Package(copy, path.name, _checked_tables(copy, path.name))


def tables_in(package: bytes) -> set[str]:
    with scratch_folder() as folder:
        (copy := folder / "copy.gpkg").write_bytes(package)
        return set(_checked_tables(copy, copy.name))


def check_not_in_use(path: Path) -> None:
    """SQLite would apply the log of another program's edits to a file that took this one's name."""
    logs = [Path(f"{path}{ending}") for ending in ("-wal", "-journal")]
    if any(map(Path.exists, logs)):
        # The last to close a file clears its log, also one that a crash left behind.
        with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=1)) as db:
            db.execute("SELECT 1 FROM sqlite_master").fetchone()
    if any(map(Path.exists, logs)):
        raise InputError(
            Message(
                "{file} is open in another program, such as QGIS. Close it there, or choose "
                "another name.",
                file=path.name,
            )
        )


def _checked_tables(path: Path, label: str) -> list[str]:
    """Views and virtual tables can read other files."""
    try:
        with closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA journal_mode = DELETE")  # takes in the log
            schema = db.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
            plain = {name for kind, name, sql in schema if kind == "table" and not _virtual(sql)}
            for kind, name, sql in schema:
                is_index = re.fullmatch(r"[^(]*\busing\s+rtree\s*\([^()]*\)", sql or "", re.I)
                if (_virtual(sql) and not is_index) or (kind == "view" and name.startswith("gpkg")):
                    raise InputError(
                        Message(
                            "{file} has a table that points outside the file. Export the layer to "
                            "a new GeoPackage and use that.",
                            file=label,
                        )
                    )
            if "gpkg_contents" not in plain:
                raise InputError(
                    Message(
                        "{file} is a database, but no GeoPackage. Export it as one.", file=label
                    )
                )
            if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError
            listed = db.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
            )
            return [name for (name,) in listed if name in plain]
    except sqlite3.Error:
        raise InputError(
            Message("{file} is cut off or damaged. Copy or download it again.", file=label)
        ) from None


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _virtual(sql: str | None) -> bool:
    return bool(re.match(r"\s*create\s+virtual", sql or "", re.I))
