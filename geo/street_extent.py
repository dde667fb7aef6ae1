"""How far a street layer reaches, and which zones it covers only in part."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo.arrays import Bools, Floats
from geo.sampling import ZoneStreets

_MARGIN_M = 50.0
_WHOLE_SHARE = 0.9
_CLEARLY_CUT_SHARE = 0.75  # a town's own border is also dense, but leaves little of a zone out
_RIM_M = 200.0
_TOWN_KM_PER_KM2 = 8.0
_BOX_SHARE = 0.97


@dataclass(frozen=True)
class StreetExtent:
    """`outline` lies around all streets, in metres. `cover` is [zone], its share inside that."""

    outline: shapely.Geometry
    cover: Floats

    def holds(self, xy: Floats) -> Bools:
        """[point], for points as [point, (x, y)]."""
        return np.asarray(shapely.intersects(self.outline, shapely.points(xy)))


def street_extent(streets: ZoneStreets) -> StreetExtent:
    """A zone counts as covered whole, unless the layer was cut out of a larger one.

    Streets also end where nobody lives, as at a desert or the sea. The signs of a cut are that the
    streets fill a rectangle, or that they are as dense as a town's right up to their edge.
    """
    outlines = streets.areas.outlines
    hull = shapely.multipoints(streets.middles).convex_hull
    outline = hull.buffer(_MARGIN_M)
    cover = shapely.area(shapely.intersection(outlines, outline)) / shapely.area(outlines)
    in_part = cover < _WHOLE_SHARE
    if not (in_part.any() and hull.area and _is_cut_out(streets, hull, cover)):
        return StreetExtent(outline, np.ones(len(outlines)))
    return StreetExtent(outline, np.where(in_part, cover.round(2), 1.0))


def _is_cut_out(streets: ZoneStreets, hull: shapely.Geometry, cover: Floats) -> bool:
    if hull.area >= _BOX_SHARE * shapely.oriented_envelope(hull).area:
        return True
    inner = hull.buffer(-_RIM_M)
    on_the_rim = ~shapely.contains_xy(inner, *streets.middles.T)
    rim_km = streets.per_zone(streets.line_weights * on_the_rim) / 1000
    rim_km2 = shapely.area(shapely.intersection(streets.areas.outlines, hull - inner)) / 1e6
    # A sliver of rim says nothing.
    is_dense = rim_km >= _TOWN_KM_PER_KM2 * np.maximum(rim_km2, 0.1)
    return bool((is_dense & (cover < _CLEARLY_CUT_SHARE)).any())
