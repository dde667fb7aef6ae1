"""The address or named building that is nearest to a place, as far as the backdrop has any."""

import numpy as np
import pandas as pd
import shapely

from data.study.cache import cached_by_layer
from data.study.study import Layer, Study
from geo.arrays import Floats

_NEAR_M = 150.0


def nearest_addresses(study: Study, xy: Floats) -> pd.DataFrame:
    """Columns address and address_m, for places as [place, (x, y)] in metres."""
    address = np.full(len(xy), None, dtype=object)
    away_m = np.full(len(xy), np.nan)
    if backdrop := study.get("backdrop"):
        tree, names = _addresses(study, backdrop)
        (rows, nearest), distances_m = tree.query_nearest(
            shapely.points(xy), _NEAR_M, return_distance=True, all_matches=False
        )
        address[rows] = names.to_numpy()[nearest]
        away_m[rows] = distances_m.round()
    return pd.DataFrame({"address": address, "address_m": away_m})


@cached_by_layer
def _addresses(study: Study, backdrop: Layer) -> tuple[shapely.STRtree, pd.Series]:
    frame = backdrop.frame
    named = frame[frame["kind"].isin(("building", "address")) & (frame["name"] != "")]
    shapes_m = study.projection.shapes_to_metres(named.geometry.to_numpy())
    return shapely.STRtree(shapes_m), named["name"]
