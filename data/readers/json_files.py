"""GeoJSON, Overpass JSON and plain lists of records."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from data import limits
from data.errors import InputError
from data.readers.table import Table, from_records


def read(text: str, label: str, kind: str) -> Table:
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        try:
            document = [
                json.loads(line.strip("\x1e")) for line in text.splitlines() if line.strip()
            ]
        except json.JSONDecodeError:
            raise InputError(
                f"{label} is cut off or is not valid JSON (line {error.lineno}: {error.msg}). "
                "Export or download it again."
            ) from None
    if isinstance(document, dict) and "elements" in document:
        return _overpass(document["elements"], label, kind)
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = [document]
    items = document.get("features") if isinstance(document, dict) else document
    if not isinstance(items, list) or not all(isinstance(item, dict | None) for item in items):
        raise InputError(
            f"{label} is JSON, but holds no features or records. Export it as GeoJSON."
        )
    return features([item or {} for item in items], label, _crs(document, label))


def features(items: list[dict[str, Any]], label: str, crs: str | None) -> Table:
    limits.check_rows(len(items), label)
    if not any("geometry" in item for item in items):
        return from_records(label, _records(items), None, None)
    records = [
        ({"id": item["id"]} if "id" in item else {}) | (item.get("properties") or {})
        for item in items
    ]
    shapes = np.array([_shape(item.get("geometry")) for item in items], dtype=object)
    return from_records(label, _records(records), shapes, crs)


def _records(records: list[dict[str, Any]]) -> pd.DataFrame:
    limits.check_rows(len(records), "The file", len({key for row in records for key in row}))
    return pd.DataFrame(records, dtype=object)


def _shape(geometry: Any) -> Any:
    try:
        return shapely.geometry.shape({**geometry, **_as_numbers(geometry)})
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None


def _as_numbers(geometry: dict[str, Any]) -> dict[str, Any]:
    """Some exports quote a point's coordinates, or add a height that is null."""
    if geometry["type"] != "Point":
        return {}
    return {"coordinates": [float(value) for value in geometry["coordinates"][:2]]}


def _crs(document: Any, label: str) -> str | None:
    """Only a code is taken from the file: a link is never followed."""
    declared = document.get("crs") if isinstance(document, dict) else None
    if not declared or "CRS84" in str(declared):
        return None
    code = re.search(r"EPSG\D*(?:[\d.]*[:/])?(\d{4,5})\b", str(declared), re.I)
    return f"EPSG:{code[1]}" if code else None


def _overpass(elements: list[dict[str, Any]], label: str, kind: str) -> Table:
    limits.check_rows(len(elements), label)
    # Untagged nodes are only the corners of ways.
    tagged = [element for element in elements if element.get("tags")] or elements
    records = [{**e.get("tags", {}), "id": f"{e.get('type')}/{e.get('id')}"} for e in tagged]
    shapes = np.array([_element_shape(element) for element in tagged], dtype=object)
    table = from_records(label, _records(records), shapes, None)
    if kind == "aeds" and "emergency" in table.cells:
        table.skip(table.cells["emergency"] != "defibrillator", "is not tagged as a defibrillator")
    return table


def _element_shape(element: dict[str, Any]) -> Any:
    ways = [
        part["geometry"] for part in (element, *element.get("members", [])) if "geometry" in part
    ]
    lines = [[(point["lon"], point["lat"]) for point in way if point] for way in ways]
    if lines := [shapely.LineString(line) for line in lines if len(line) > 1]:
        area = shapely.build_area(shapely.union_all(lines))
        return lines[0] if area.is_empty else area
    point = element.get("center", element)
    return shapely.Point(point["lon"], point["lat"]) if "lat" in point else None
