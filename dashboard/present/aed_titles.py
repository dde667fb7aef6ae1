"""What to call an AED: its name, or else its street. An id such as node/5204627078 says nothing."""

import re

import numpy as np
import pandas as pd
import shapely

from data.resolve import geography
from data.resolve.candidate_sites import is_place_id
from data.study.cache import cached, cached_by_layer
from data.study.study import Layer, Study
from data.text.language import current_language, shown, tr
from geo.projection import Geometries

_MAP_ID = re.compile(r"(node|way|relation)/\d+|\d{7,}|[0-9a-fA-F{}-]{32,}")
_NEAR_M = 150.0


def aed_titles(study: Study, aeds: Layer) -> pd.Series:
    """By id, in the layer's order."""
    return _titles(study, aeds, current_language())


def _is_telling(aed_id: str) -> bool:
    """Whether a person might know the AED by this id."""
    return not (_MAP_ID.fullmatch(aed_id) or is_place_id(aed_id))


@cached
def _titles(study: Study, aeds: Layer, language: str) -> pd.Series:
    ids = aeds.frame["id"].tolist()
    names = aeds.frame["name"].tolist()
    streets = np.full(len(ids), "", dtype=object)
    # A name such as "2nd floor", or one that many share, needs its street too.
    vague = aeds.frame["name"].duplicated(keep=False) | ~aeds.frame["id"].map(_is_telling)
    unnamed = np.flatnonzero(
        vague | (aeds.frame["name"] == "") | (aeds.frame["name"] == aeds.frame["id"])
    )
    if (layer := study.get("streets")) and len(unnamed):
        tree, street_names = _named_streets(study, layer)
        points = shapely.points(geography.points_m(study, aeds)[unnamed])
        rows, nearest = tree.query_nearest(points, _NEAR_M, all_matches=False)
        streets[unnamed[rows]] = street_names[nearest]

    def title(key: str, name: str, street: str) -> str:
        if name not in ("", key):
            return f"{shown(name)}, {street}" if street not in name else shown(name)
        if not _is_telling(key):
            return tr("By {street}", street=street) if street else tr("No name or street")
        return f"{shown(key)}, {street}" if street else shown(key)

    return pd.Series(list(map(title, ids, names, streets)), ids, dtype=object)


@cached_by_layer
def _named_streets(study: Study, streets: Layer) -> tuple[shapely.STRtree, Geometries]:
    names = streets.frame["name"].to_numpy(dtype=object)
    lines = geography.shapes_m(study, streets)
    return shapely.STRtree(lines[names != ""]), names[names != ""]
