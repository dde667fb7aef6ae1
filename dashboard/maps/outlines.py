"""Zone outlines for the browser, and the part of a study that a map should open on."""

import gzip
import json
from functools import lru_cache

import numpy as np
import shapely

from data import geography
from data.study import Layer, Study
from geo.projection import Geometries, extent_of, unwrapped
from optim.arrays import Floats

_MOST_POINTS = 120_000
Bounds = list[list[float]]  # [[south, west], [north, east]], as Leaflet takes them


@lru_cache(maxsize=2 * geography.CACHED_STUDIES)
def simplified(zones: Layer) -> Geometries:
    shapes: Geometries = zones.frame.geometry.to_numpy()
    for tolerance_degrees in (0.00005, 0.0002, 0.0005, 0.002):
        if shapely.get_num_coordinates(shapes).sum() > _MOST_POINTS:
            shapes = shapely.simplify(shapes, tolerance_degrees)
    return shapes


@lru_cache(maxsize=2 * geography.CACHED_STUDIES)
def packed_outlines(zones: Layer) -> bytes:
    """Gzipped JSON: for each zone, its rings as lists of [lat, lon]."""
    rings = [
        [
            shapely.get_coordinates(ring)[:, ::-1].round(5).tolist()
            for ring in shapely.get_rings(shapely.get_parts(shape))
        ]
        for shape in simplified(zones)
    ]
    return gzip.compress(json.dumps(rings, separators=(",", ":")).encode(), 3)


def bounds_of(lon_lat: Floats) -> Bounds:
    return [lon_lat.min(axis=0)[::-1].tolist(), lon_lat.max(axis=0)[::-1].tolist()]


def bounds_around(lat: float, lon: float, radius_m: float) -> Bounds:
    reach = radius_m / 111_000 / np.array([np.cos(np.radians(lat)), 1])
    return bounds_of(np.array([lon, lat]) + np.array([-reach, reach]))


@lru_cache(maxsize=2 * geography.CACHED_STUDIES)
def home_bounds(study: Study) -> Bounds:
    """Most of the zones' streets, as one remote road would leave the city a speck."""
    if streets := study.get("streets"):
        lon_lat = streets.lon_lat[geography.zone_streets(study).zone_of_line >= 0]
        if len(lon_lat) > 100:
            return bounds_of(np.percentile(unwrapped(lon_lat), [3, 97], axis=0))
    return bounds_of(extent_of(geography.zones(study).frame.geometry))
