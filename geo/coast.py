"""The sea beside a coastline. OpenStreetMap draws only the line, with the water on its right."""

import numpy as np
import shapely

from geo.projection import Geometries

_MARGIN = 0.5  # of the streets' extent, on every side
_MOST_STREETS_AT_SEA = 0.05  # piers and bridges


def seas(coastlines: Geometries, streets: Geometries) -> Geometries:
    """Polygons within a box around the streets, or a place's outline.

    A line that stops short runs on to the box.
    """
    if not len(coastlines) or not shapely.get_num_coordinates(streets).any():
        return np.empty(0, dtype=object)
    low, high = shapely.total_bounds(streets).reshape(2, 2)
    margin = _MARGIN * (high - low).max()
    low = low - margin
    high = high + margin
    whole = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(coastlines), directed=True)
    )
    box = shapely.box(*low, *high)
    cuts = list(whole)
    for end in shapely.get_parts(shapely.boundary(whole)):
        if box.contains(end):
            near, far = shapely.get_coordinates(shapely.shortest_line(end, box.exterior))
            cuts.append(shapely.LineString([near, far + (far - near)]))
    noded = shapely.get_parts(shapely.union_all([box.exterior, *cuts]))
    faces = shapely.get_parts(shapely.polygonize(noded))
    faces = faces[box.contains(shapely.point_on_surface(faces))]

    points, line = shapely.get_coordinates(whole, return_index=True)
    middles = (points[1:] + points[:-1]) / 2
    steps = np.diff(points, axis=0)
    right = steps[:, ::-1] * np.array([1e-3, -1e-3])
    on_right, on_left = ((middles + side)[line[1:] == line[:-1]] for side in (right, -right))
    ashore = shapely.get_coordinates(streets[shapely.get_dimensions(streets) == 1])

    def is_sea(face: shapely.Polygon) -> bool:
        wet, dry, built = (
            shapely.contains_xy(face, *xy.T).sum() for xy in (on_right, on_left, ashore)
        )
        return bool(wet > dry and built <= _MOST_STREETS_AT_SEA * len(ashore))

    found: Geometries = faces[np.array(list(map(is_sea, faces)), bool)]
    return found
