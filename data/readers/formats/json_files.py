"""Find the table in JSON: GeoJSON, Esri JSON, TopoJSON, Overpass JSON or a list of records."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from data.files import limits
from data.readers.formats import declared_grid, json_records, json_shapes, parts
from data.readers.formats.json_records import Record
from data.readers.table import Table
from data.text.errors import InputError
from data.text.message import Message

# Lists that describe a reply, and are not its rows.
_ABOUT = (
    *("fields", "columns", "links", "_links", "facets", "facet_groups", "meta", "metadata"),
    *("error", "errors", "warnings"),
)
_TOTALS = ("total", "total_count", "nhits", "numberMatched")


def read(text: str, label: str, kind: str, sheet: str | None) -> Table:
    document = _parsed(text, label)
    top = document if isinstance(document, dict) else {}
    if _is_overpass(top.get("elements")):
        return _overpass(top["elements"], label, kind)
    if top.get("type") == "Feature":
        document = [document]
    found = {name: (items, holder) for name, items, holder in _lists(document, "", {})}
    found = {name: part for name, part in found.items() if part[0]} or dict([*found.items()][:1])
    if not found and top.get("error"):
        code = top["error"].get("code") if isinstance(top["error"], dict) else None
        raise InputError(
            Message(
                "{file} is a server's error reply{code}, and holds no data. Check the query and "
                "whether it needs a login, and download it again.",
                file=label,
                code=Message(" (code {code})", code=code) if isinstance(code, int) else "",
            )
        )
    if not found:
        raise InputError(
            Message(
                "{file} is JSON, but holds no features or records. Export it as GeoJSON.",
                file=label,
            )
        )
    # --sheet applies to every file in a command, so it may be meant for another.
    items, holder = found[parts.pick(list(found), sheet if len(found) > 1 else None, label)]
    limits.check_rows(len(items), label)
    table = _table([item or {} for item in items], holder, label)
    if _is_one_page(holder, len(items)):
        table.warnings.append(
            Message(
                "The file is only a first page: the server has more than these {count:,} rows, and "
                "they are not fetched. Download the whole table, or each of its pages.",
                count=len(items),
            )
        )
    return table


def _parsed(text: str, label: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        try:
            return [json.loads(line.strip("\x1e")) for line in text.splitlines() if line.strip()]
        except json.JSONDecodeError:
            raise InputError(
                Message(
                    "{file} is cut off or is not valid JSON (line {lineno}: {msg}). Export or "
                    "download it again.",
                    file=label,
                    lineno=error.lineno,
                    msg=error.msg,
                )
            ) from None


def _lists(node: Any, name: str, holder: Record) -> Iterator[tuple[str, list[Any], Record]]:
    """Each list that may be the table: its name, its items and the object that it stands in."""
    if isinstance(node, dict) and node.get("type") == "Topology":
        for key, part in node["objects"].items():
            yield _joined(name, key), part.get("geometries", [part]), node
    elif isinstance(node, dict) and _are_records(node.get("features")):
        yield name, node["features"], node
    elif isinstance(node, dict):
        for key, inner in node.items():
            if key not in _ABOUT:
                yield from _lists(inner, _joined(name, key), node)
    elif _are_records(node):
        if node and all(map(_is_layer, node)):
            for number, layer in enumerate(node, start=1):
                yield from _lists(layer, _joined(name, number), holder)
        elif node or not name:
            yield name, node, holder
    elif isinstance(node, list) and all(isinstance(row, list) for row in node):
        # CKAN's dumps name the columns once.
        columns = holder.get("fields") or holder.get("columns") or []
        names = [str(c.get("id", c.get("name")) if isinstance(c, dict) else c) for c in columns]
        if names and all(len(row) == len(names) for row in node):
            yield name, [dict(zip(names, row, strict=True)) for row in node], holder


def _joined(name: str, key: object) -> str:
    return f"{name[-200:]}.{key}" if name else str(key)


def _are_records(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(item, dict | None) for item in node)


def _is_layer(item: Record | None) -> bool:
    """A record may list an AED's features too, but those have no geometry or attributes."""
    inner = item and (item.get("featureSet") or item).get("features")
    return _are_records(inner) and any(f and {"geometry", "attributes"} & {*f} for f in inner or [])


def _is_one_page(holder: Record, rows: int) -> bool:
    flags = (holder, holder.get("properties"))
    return any(isinstance(f, dict) and f.get("exceededTransferLimit") for f in flags) or any(
        isinstance(holder.get(key), int) and holder[key] > rows for key in _TOTALS
    )


def _table(items: list[Record], holder: Record, label: str) -> Table:
    crs = declared_grid.of_geojson(holder.get("crs"))
    if holder.get("type") == "Topology":
        shapes = json_shapes.of_topology(holder, items, label)
        return json_records.table(label, [_properties(item) for item in items], shapes, crs)
    if any(_is_esri(item, holder) for item in items):
        return _esri(items, holder, label)
    if any("geometry" in i and ("properties" in i or i.get("type") == "Feature") for i in items):
        return _feature_table(items, label, crs)
    return json_records.with_own_shapes(label, items, crs)


def _feature_table(items: list[Record], label: str, crs: str | None) -> Table:
    shapes = np.array([json_shapes.of_geojson(i.get("geometry")) for i in items], dtype=object)
    return json_records.table(label, [_properties(item) for item in items], shapes, crs)


def _properties(item: Record) -> Record:
    return ({"id": item["id"]} if "id" in item else {}) | dict(item.get("properties") or {})


def _is_esri(item: Record, holder: Record) -> bool:
    geometry = item.get("geometry")
    is_feature = "attributes" in item or "geometryType" in holder
    return is_feature and isinstance(geometry, dict) and "type" not in geometry


def _esri(items: list[Record], holder: Record, label: str) -> Table:
    """Dates stay as Esri writes them: milliseconds since 1970, in UTC."""
    if holder.get("transform"):
        raise InputError(
            Message(
                "{file} has coordinates that were rounded for a screen. Download it again without "
                "quantizationParameters.",
                file=label,
            )
        )
    geometries = [item.get("geometry") or {} for item in items]
    references = (part.get("spatialReference") for part in (holder, *geometries))
    crs = declared_grid.of_esri(next(filter(None, references), {}))
    shapes = json_shapes.of_esri(geometries)
    return json_records.table(label, [item.get("attributes") or {} for item in items], shapes, crs)


def _is_overpass(elements: Any) -> bool:
    def is_element(item: Record) -> bool:
        return isinstance(item.get("tags"), dict) or item.get("type") in ("node", "way", "relation")

    return _are_records(elements) and (not elements or any(map(is_element, filter(None, elements))))


def _overpass(elements: list[dict[str, Any]], label: str, kind: str) -> Table:
    limits.check_rows(len(elements), label)
    # Untagged nodes are only the corners of ways.
    tagged = [element for element in elements if element.get("tags")] or elements
    records = [{**e.get("tags", {}), "id": f"{e.get('type')}/{e.get('id')}"} for e in tagged]
    shapes = np.array([_element_shape(element) for element in tagged], dtype=object)
    table = json_records.table(label, records, shapes, None)
    if kind == "aeds" and "emergency" in table.cells:
        table.skip(
            table.cells["emergency"] != "defibrillator", Message("is not tagged as a defibrillator")
        )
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
