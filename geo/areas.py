"""Zones as shapes: which holds a point, which are neighbours, and grids where there are none."""

from functools import cached_property

import h3
import numpy as np
import shapely
from scipy.sparse import coo_array, csc_array, csr_array

from geo.arrays import Bools, Floats, Ints
from geo.projection import Geometries, Projection

# Simplified outlines leave slivers between neighbours.
_NEIGHBOUR_GAP_M = 25.0
_SLIVER_SHARE = 0.05  # of a usual zone's width: gaps are closed by so much from each side
_MOST_HEXAGONS = 1500
_BLOCK_CENTRES = 128


class Areas:
    """Zones' outlines, in metres. Throughout, points are [point, (x, y)]."""

    def __init__(self, outlines: Geometries) -> None:
        self.outlines = outlines
        self.tree = shapely.STRtree(outlines)
        self.area_km2: Floats = shapely.area(outlines) / 1e6
        centroids = shapely.centroid(outlines)
        inside = shapely.contains(outlines, centroids)
        self.centres: Floats = shapely.get_coordinates(
            np.where(inside, centroids, shapely.point_on_surface(outlines))
        )

    def __len__(self) -> int:
        return len(self.outlines)

    def holding(self, xy: Floats) -> Ints:
        """[point]: the number of the zone that it lies in, or -1."""
        # Asking per outline lets GEOS prepare each once, which is many times faster.
        zones, points = shapely.STRtree(shapely.points(xy)).query(self.outlines, "intersects")
        found = np.full(len(xy), -1)
        found[points] = zones
        return found

    def nearest(self, xy: Floats) -> Ints:
        """[point]: the number of the zone that it lies in, or else of the nearest."""
        found = self.holding(xy)
        outside = found < 0
        found[outside] = self.tree.query_nearest(shapely.points(xy[outside]), all_matches=False)[1]
        return found

    def are_outside(self, xy: Floats) -> Bools:
        """[point]: whether it lies in no zone, and not just in a sliver between or beside them."""
        outside = self.holding(xy) < 0
        outside[outside] = ~self.are_within(xy[outside], _NEIGHBOUR_GAP_M)
        return outside

    def merged(self, group: Ints) -> list[shapely.Geometry]:
        """An outline for each `group` of zones, without the slivers that lie between them."""
        gap_m = _SLIVER_SHARE * np.sqrt(np.median(shapely.area(self.outlines)))
        grown = shapely.buffer(self.outlines, gap_m, join_style="mitre")
        return [
            shapely.union_all(grown[group == number]).buffer(-gap_m, join_style="mitre")
            for number in range(group.max() + 1)
        ]

    def are_within(self, xy: Floats, distance_m: float) -> Bools:
        """[point]: whether it lies in a zone, or at most so far from one."""
        tree = shapely.STRtree(shapely.points(xy))
        _, near = tree.query(self.outlines, "dwithin", distance=distance_m)
        return np.bincount(near, minlength=len(xy)) > 0

    @cached_property
    def _touching(self) -> tuple[Ints, Ints]:
        """Pairs of neighbours, each zone with itself included."""
        zone, other = self.tree.query(self.outlines, "dwithin", distance=_NEIGHBOUR_GAP_M)
        return zone, other

    @cached_property
    def smoothing(self) -> csr_array:
        """[zone, zone]: takes half a zone's own figure and half the mean of its neighbours'."""
        return csr_array(self._halves(np.ones(len(self))))

    def spreading(self, area_km2: Floats) -> csc_array:
        """[zone, home zone]: the density that one person adds, half at home and half around it.

        Unlike `smoothing`, this keeps them one person. Smoothing would count someone in a tiny
        zone many times over in its large neighbours, and an optimiser would seek that out.
        """
        return csc_array(self._halves(area_km2).T)

    def _halves(self, size: Floats) -> coo_array:
        zone, other = self._touching
        around = np.bincount(zone, size[other] * (zone != other), len(self))
        own = np.where(around > 0, 0.5, 1.0) / size
        weights = np.where(zone == other, own[zone], 0.5 / np.maximum(around, 1e-12)[zone])
        return coo_array((weights, (zone, other)), shape=(len(self), len(self)))


def hexagon_ids(lon_lat: Floats) -> list[str]:
    """The H3 cells that hold these points: about 0.7 km² each, or larger for a wide area."""
    cells = {h3.latlng_to_cell(lat, lon, 8) for lon, lat in np.unique(lon_lat.round(3), axis=0)}
    while len(cells) > _MOST_HEXAGONS:
        cells = {h3.cell_to_parent(cell) for cell in cells}
    return sorted(cells)


def hexagon(cell: str) -> shapely.Polygon | None:
    """The outline of an H3 cell in degrees, or None if the text names none."""
    if len(cell) != 15 or not h3.is_valid_cell(cell):
        return None
    return shapely.Polygon([(lon, lat) for lat, lon in h3.cell_to_boundary(cell)])


def grown_from_centres(lon_lat: Floats) -> Geometries:
    """Schematic outlines in degrees: all that is nearest to each centre, out to a rounded edge."""
    projection = Projection.around(lon_lat)
    points = shapely.points(projection.to_metres(lon_lat))
    _, gaps_m = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)
    reach_m = np.median(gaps_m) if len(gaps_m) else 1000.0
    xy = shapely.get_coordinates(points)
    tree = shapely.STRtree(points)
    frame = shapely.box(*xy.min(axis=0) - 2 * reach_m, *xy.max(axis=0) + 2 * reach_m)
    cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True)
    outlines = shapely.get_parts(cells) if len(points) > 1 else np.array([frame])
    # The edge is made block by block, as cutting each cell by the whole edge is quadratic. A cell
    # reaches 1.7 from its centre, and the edge there depends on centres up to 0.8 + 1.7 further.
    for block in _blocks(xy, np.arange(len(xy))):
        low = xy[block].min(axis=0) - 4.2 * reach_m
        high = xy[block].max(axis=0) + 4.2 * reach_m
        near = points[tree.query(shapely.box(*low, *high))]
        edge = shapely.union_all(shapely.buffer(near, 1.7 * reach_m)).buffer(-0.8 * reach_m)
        outlines[block] = shapely.intersection(outlines[block], edge)
    return projection.shapes_to_degrees(outlines)


def _blocks(xy: Floats, rows: Ints) -> list[Ints]:
    if len(rows) <= _BLOCK_CENTRES:
        return [rows]
    ordered = rows[np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()])]
    return [block for half in np.array_split(ordered, 2) for block in _blocks(xy, half)]
