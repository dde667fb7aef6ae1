"""Zone outlines and labels for the browser, and the part of a study where people live."""

import gzip
import json

import numpy as np
import shapely

from data.resolve import geography, synthetic
from data.study.cache import cached, cached_by_layer
from data.study.study import Layer, Study
from data.text.language import shown
from geo.projection import Geometries, extent_of, unwrapped
from optim.arrays import Floats

_MOST_POINTS = 120_000
_PLACE_RANKS = {"town": 0, "district": 1, "neighbourhood": 2}
_CELL_M = 150.0
_MOST_CELLS_ACROSS = 150
Bounds = list[list[float]]  # [[south, west], [north, east]], as Leaflet takes them


@cached_by_layer
def simplified(study: Study, zones: Layer) -> Geometries:
    shapes: Geometries = zones.frame.geometry.to_numpy()
    for tolerance_degrees in (0.00005, 0.0002, 0.0005, 0.002):
        if shapely.get_num_coordinates(shapes).sum() > _MOST_POINTS:
            shapes = shapely.simplify(shapes, tolerance_degrees)
    return shapes


def _rings(shape: shapely.Geometry) -> list[list[list[float]]]:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return [shapely.get_coordinates(ring)[:, ::-1].round(5).tolist() for ring in rings]


@cached_by_layer
def packed_outlines(study: Study, zones: Layer, backdrop: Layer | None, language: str) -> bytes:
    """Gzipped JSON: each zone's rings as lists of [lat, lon], its label, and the places' names."""
    shapes = simplified(study, zones)
    frame = zones.frame
    middles = shapely.get_coordinates(shapely.point_on_surface(shapely.make_valid(shapes)))
    names = frame["name"].mask(frame["name"] == "", frame["id"])
    content = {
        "rings": list(map(_rings, shapes)),
        "labels": [
            [round(lat, 5), round(lon, 5), shown(name)]
            for (lon, lat), name in zip(middles.tolist(), names, strict=True)
        ],
        "places": [[lat, lon, name, rank] for name, lon, lat, rank in places(backdrop)],
    }
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode(), 3)


def places(backdrop: Layer | None) -> list[tuple[str, float, float, int]]:
    """Name, longitude, latitude and rank: towns first."""
    if backdrop is None:
        return []
    ranks = backdrop.frame["kind"].map(_PLACE_RANKS)
    names = backdrop.frame["name"]
    rows = ranks[ranks.notna() & (names != "")].sort_values(kind="stable").index
    lon, lat = backdrop.lon_lat.T
    return [(names[row], float(lon[row]), float(lat[row]), int(ranks[row])) for row in rows]


@cached
def peopled_rings(study: Study) -> list[list[list[float]]]:
    """Around the streets that people live along. Elsewhere a zone's colour stands for nobody."""
    streets = geography.zone_streets(study)
    lines = streets.lines[streets.line_weights > 0]
    if not len(lines):
        return []
    cell_m = max(_CELL_M, np.ptp(streets.middles, axis=0).max() / _MOST_CELLS_ACROSS)
    points = shapely.get_coordinates(shapely.segmentize(lines, cell_m)) // cell_m
    cells = np.unique(points @ np.array([1, 1j]))
    boxes = shapely.box(cells.real, cells.imag, cells.real + 1, cells.imag + 1)
    area = (
        shapely.union_all(boxes).buffer(1.2, quad_segs=3).buffer(-0.8, quad_segs=3).simplify(0.12)
    )
    return _rings(shapely.transform(area, lambda xy: study.projection.to_degrees(xy * cell_m)))


def bounds_of(lon_lat: Floats) -> Bounds:
    return [lon_lat.min(axis=0)[::-1].tolist(), lon_lat.max(axis=0)[::-1].tolist()]


def bounds_around(lat: float, lon: float, radius_m: float) -> Bounds:
    reach = radius_m / 111_000 / np.array([np.cos(np.radians(lat)), 1])
    return bounds_of(np.array([lon, lat]) + np.array([-reach, reach]))


@cached
def home_bounds(study: Study, with_outskirts: bool = False) -> Bounds:
    """Where nearly all residents live, as one remote hamlet would leave the city a speck.

    A map of AED sites needs the outskirts, as that is where they are lacking.
    """
    if not study.get("streets"):
        return bounds_of(extent_of(geography.zones(study).frame.geometry))
    homes = synthetic.by_population(study, 3000, np.random.default_rng(0))
    low, high = np.percentile(homes, [1, 99] if with_outskirts else [3, 97], axis=0)
    margin_m = (0.12 if with_outskirts else 0.06) * (high - low).max()
    near = ((homes >= low - margin_m) & (homes <= high + margin_m)).all(axis=1)
    return bounds_of(unwrapped(study.projection.to_degrees(homes[near])))
