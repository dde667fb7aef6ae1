"""Shapes in GeoJSON, Esri JSON and TopoJSON. One that cannot be read is None.

GDAL puts Esri's rings and TopoJSON's arcs together. It is handed a document of our own that holds
only coordinates and row numbers, so it finds no link, page or other file to follow.
"""

import json
import warnings
from typing import Any

import numpy as np
import pyogrio
import shapely

from data.files import limits
from data.files.scratch import scratch_folder
from geo.projection import Geometries

_UNREADABLE = (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError)
_ESRI_PARTS = ("rings", "paths", "points")
_POINT_BYTES = 16


def of_geojson(geometry: Any) -> Any:
    try:
        if geometry["type"] == "Point":
            # Some exports quote a point's coordinates, or add a height that is null.
            return shapely.Point(*(float(value) for value in geometry["coordinates"][:2]))
        return shapely.geometry.shape(geometry)
    except _UNREADABLE:
        return None


def of_esri(geometries: list[Any]) -> Geometries:
    shapes = np.full(len(geometries), None, dtype=object)
    features = []
    for row, geometry in enumerate(geometries):
        if not isinstance(geometry, dict):
            continue
        if parts := {key: _in_the_plane(geometry[key]) for key in _ESRI_PARTS if geometry.get(key)}:
            features.append({"attributes": {"row": row}, "geometry": parts})
        else:
            point = [geometry.get("x"), geometry.get("y")]
            shapes[row] = of_geojson({"type": "Point", "coordinates": point})
    if features:
        fields = [{"name": "row", "type": "esriFieldTypeInteger"}]
        layer = {"geometryType": "esriGeometryPolygon", "fields": fields, "features": features}
        _fill(shapes, "ESRIJSON", layer)
    return shapes


def _in_the_plane(nested: list[Any]) -> list[Any]:
    """Without heights and measures, as GDAL drops a shape in which one is null."""
    if nested and isinstance(nested[0], list):
        return [_in_the_plane(part) for part in nested]
    return nested[:2]


def of_topology(topology: dict[str, Any], geometries: list[Any], label: str) -> Geometries:
    # A small file can use one long arc very many times.
    lengths = [len(arc) for arc in topology["arcs"]]
    points = _count_points([geometry.get("arcs") or [] for geometry in geometries], lengths)
    limits.check_unzipped(points * _POINT_BYTES, label)
    numbered = [
        {key: geometry[key] for key in ("type", "arcs", "coordinates") if key in geometry}
        | {"properties": {"row": row}}
        for row, geometry in enumerate(geometries)
        if geometry.get("type")
    ]
    shapes = np.full(len(geometries), None, dtype=object)
    if numbered:
        layer = {"type": "GeometryCollection", "geometries": numbered}
        document: dict[str, Any] = {"type": "Topology", "objects": {"layer": layer}}
        document["arcs"] = [[_pair(point) for point in arc] for arc in topology["arcs"]]
        if steps := topology.get("transform"):
            document["transform"] = {key: _pair(steps[key]) for key in ("scale", "translate")}
        _fill(shapes, "TopoJSON", document)
    return shapes


def _pair(values: list[Any]) -> tuple[float, float]:
    """GDAL would put a corner that is no number at 0, 0."""
    return float(values[0]), float(values[1])


def _count_points(arcs: Any, lengths: list[int]) -> int:
    if isinstance(arcs, int):
        return lengths[max(arcs, ~arcs)]
    return sum(_count_points(part, lengths) for part in arcs)


def _fill(shapes: Geometries, driver: str, document: dict[str, Any]) -> None:
    """By row number, as GDAL leaves out some rows that have no shape."""
    with scratch_folder() as folder:
        (folder / "shapes.json").write_text(json.dumps(document))
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            frame = pyogrio.read_dataframe(f"{driver}:{folder / 'shapes.json'}", on_invalid="fix")
    if len(frame):
        frame = frame[~frame.geometry.is_empty]
        shapes[frame["row"].to_numpy()] = frame.geometry.to_numpy()
