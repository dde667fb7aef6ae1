"""Metres for geometry, degrees for files and maps."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Proj

from geo.arrays import Floats

WGS84 = "EPSG:4326"
Geometries = NDArray[np.object_]


@dataclass(frozen=True)
class Projection:
    """Equidistant from a centre near the data, so that it holds in any country.

    Points are rows of (lon, lat) in degrees, or of (x, y) in metres.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lon_lat: Floats) -> "Projection":
        # Whole degrees keep the centre, and all that is cached on it, steady as layers change.
        lon, lat = np.median(lon_lat, axis=0)
        return cls(float(round(lon)), float(round(lat)))

    def to_metres(self, lon_lat: Floats) -> Floats:
        return self._apply(lon_lat, inverse=False)

    def to_degrees(self, xy_m: Floats) -> Floats:
        return self._apply(xy_m, inverse=True)

    def _apply(self, points: Floats, *, inverse: bool) -> Floats:
        first, second = points.T.tolist()  # pyproj takes an array of one for a plain number
        return np.column_stack(_proj(self)(first, second, inverse=inverse)).reshape(-1, 2)

    def shapes_to_metres(self, shapes: Any) -> Geometries:
        projected: Geometries = shapely.transform(np.asarray(shapes), self.to_metres)
        return projected

    def shapes_to_degrees(self, shapes: Any) -> Geometries:
        projected: Geometries = shapely.transform(np.asarray(shapes), self.to_degrees)
        return projected


@lru_cache(maxsize=32)
def _proj(projection: Projection) -> Proj:
    return Proj(proj="aeqd", lon_0=projection.lon, lat_0=projection.lat, datum="WGS84")


def distances_m(first_xy: Floats, second_xy: Floats) -> Floats:
    """Straight-line distances between points that broadcast against each other."""
    east, north = (first_xy[..., axis] - second_xy[..., axis] for axis in (0, 1))
    return np.asarray(np.sqrt(east * east + north * north))
