"""Open a GeoPackage only after checking that it is whole and refers to nothing outside itself."""

import re
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from data import limits
from data.errors import InputError

MAGIC = b"SQLite format 3\x00"
GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)


def tables(path: Path, label: str) -> list[str]:
    """The layers that are plain tables. Views and virtual tables can read other files."""
    try:
        with _database(path) as db:
            schema = db.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
            plain = {name for kind, name, sql in schema if kind == "table" and not _virtual(sql)}
            for kind, name, sql in schema:
                is_index = re.fullmatch(r"[^(]*\busing\s+rtree\s*\([^()]*\)", sql or "", re.I)
                if (_virtual(sql) and not is_index) or (kind == "view" and name.startswith("gpkg")):
                    raise InputError(
                        f"{label} has a table that points outside the file. Export the layer to "
                        "a new GeoPackage and use that."
                    )
            if "gpkg_contents" not in plain:
                raise InputError(f"{label} is a database, but no GeoPackage. Export it as one.")
            if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError
            listed = db.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
            )
            return [name for (name,) in listed if name in plain]
    except sqlite3.Error:
        raise InputError(f"{label} is cut off or damaged. Copy or download it again.") from None


def read_table(path: Path, table: str, label: str) -> gpd.GeoDataFrame | pd.DataFrame:
    """`table` is one of `tables`. Its rows are counted here, as the file's own count may be off."""
    quoted = table.replace('"', '""')
    with _database(path) as db:
        (rows,) = db.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()
    limits.check_rows(rows, label)
    # pyogrio takes time to make room for `max_features`, however few there are.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return pyogrio.read_dataframe(path, layer=table, max_features=rows + 1)


def _database(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True))


def _virtual(sql: str | None) -> bool:
    return bool(re.match(r"\s*create\s+virtual", sql or "", re.I))
