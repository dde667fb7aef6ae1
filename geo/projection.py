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
        """With its centre near these points, which are [point, (lon, lat)]."""
        # Whole degrees keep the centre, and all that is cached on it, steady as layers change.
        lon, lat = np.median(unwrapped(lon_lat), axis=0)
        return cls(float(round(lon - 360 * (lon > 180))), float(round(lat)))

    def to_metres(self, lon_lat: Floats) -> Floats:
        """From [point, (lon, lat)] to [point, (x, y)]."""
        return self._apply(lon_lat, inverse=False)

    def to_degrees(self, xy_m: Floats) -> Floats:
        """From [point, (x, y)] to [point, (lon, lat)]."""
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


def unwrapped(lon_lat: Floats, centre_lon: float | None = None) -> Floats:
    """Longitudes within 180° of a centre, so that they run on across the 180th meridian.

    Without a centre, points that straddle that meridian get longitudes above 180.
    """
    lon = lon_lat[:, 0]
    if centre_lon is None:
        straddles = len(lon) and np.ptp(lon % 360) < np.ptp(lon) - 180
        centre_lon = 180.0 if straddles else 0.0
    return np.column_stack([lon - 360 * np.round((lon - centre_lon) / 360), lon_lat[:, 1]])


def middles_of(shapes: Any) -> Floats:
    """The middle of each shape's extent, as (lon, lat)."""
    corners = shapely.bounds(shapes).reshape(-1, 2, 2)
    middles: Floats = corners.mean(axis=1)
    west, east = corners[:, :, 0].T
    for row in np.flatnonzero((east - west > 180) & (west >= -180) & (east <= 180)):
        middles[row] = unwrapped(extent_of(shapes[row]).mean(axis=0, keepdims=True), 0)[0]
    return middles


def extent_of(shapes: Any) -> Floats:
    """[[west, south], [east, north]]. Across the 180th meridian, east lies above 180."""
    extent: Floats = shapely.total_bounds(np.asarray(shapes)).reshape(2, 2)
    if np.ptp(extent[:, 0]) > 180:
        points = unwrapped(shapely.get_coordinates(shapes))
        extent = np.array([points.min(axis=0), points.max(axis=0)])
    return extent


def distances_m(first_xy: Floats, second_xy: Floats) -> Floats:
    """Straight-line distances between points of [..., (x, y)]. The two broadcast."""
    east, north = (first_xy[..., axis] - second_xy[..., axis] for axis in (0, 1))
    return np.asarray(np.sqrt(east * east + north * north))
