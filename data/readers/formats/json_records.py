"""JSON records as rows: `{"location": {"lat": 1}}` gives the column `location.lat`."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from data.files import limits
from data.readers.formats import json_shapes
from data.readers.table import Table, from_records
from data.text.message import Message
from geo.projection import Geometries

Record = dict[str, Any]
# These only wrap a record's own values, which keep their bare names.
_ENVELOPES = ("fields", "record", "properties", "attributes", "tags", "_source")
# What a portal notes beside `fields`. Its times would pass for those of the incidents.
_BOOKKEEPING = ("datasetid", "record_timestamp", "timestamp", "createdTime", "size", "links")


def table(label: str, records: list[Record], shapes: Geometries | None, crs: Any) -> Table:
    return _table(label, [_flat(record) for record in records], shapes, crs)


def with_own_shapes(label: str, records: list[Record], crs: Any) -> Table:
    """Of several keys that hold shapes, outlines go first, and then the one called geometry."""
    rows = [_flat(record) for record in records]
    keys = dict.fromkeys(key for row in rows for key in row if isinstance(row[key], dict))
    limits.check_rows(len(rows), label, len(keys))
    found = {
        key: np.array([json_shapes.of_geojson(row.get(key)) for row in rows], dtype=object)
        for key in keys
    }
    if not found:
        return _table(label, rows, None, crs)
    best = max(found, key=lambda k: (shapely.get_dimensions(found[k]).max(), k == "geometry"))
    for row in rows:
        row.pop(best, None)
    read = _table(label, rows, found[best], crs)
    if len(found) > 1 and "geometry" not in found:
        read.warnings.append(
            Message(
                "Of the shapes in {found}, those in {best} were read.",
                found=", ".join(found),
                best=best,
            )
        )
    return read


def _table(label: str, rows: list[Record], shapes: Geometries | None, crs: Any) -> Table:
    keys = {key for row in rows for key in row}
    limits.check_rows(len(rows), label, len(keys))
    for row in rows:
        for key, value in row.items():
            if isinstance(value, dict):
                row[key] = shapely.to_wkt(json_shapes.of_geojson(value), rounding_precision=-1)
    records = pd.DataFrame(rows, dtype=object)
    # A null in place of a nested record or a shape is no column of its own.
    nested = keys & {"geometry", *(key.rpartition(".")[0] for key in keys if "." in key)}
    records = records.drop(columns=[key for key in nested if records[key].isna().all()])
    return from_records(label, records, shapes, crs)


def _flat(record: Record) -> Record:
    """Only shapes stay nested."""
    if isinstance(record.get("fields", record.get("record")), dict):
        record = {key: value for key, value in record.items() if key not in _BOOKKEEPING}
    row: Record = {}
    for key, value in record.items():
        if not isinstance(value, dict):
            row[_whole(key)] = _whole(value)
        elif value.get("type") == "Feature":
            row[_whole(key)] = value.get("geometry")
        elif "type" in value and ("coordinates" in value or "geometries" in value):
            row[_whole(key)] = value
        else:
            for name, inner in _flat(value).items():
                bare = key in _ENVELOPES and name not in record and name not in row
                row[name if bare else f"{_whole(key[:200])}.{name}"] = inner
    return row


def _whole(value: Any) -> Any:
    """JSON can spell half a character, as where a name was cut off within an emoji."""
    if isinstance(value, str) and not value.isascii():
        return value.encode(errors="replace").decode()
    return value
