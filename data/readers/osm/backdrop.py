"""What a map shows besides streets: water, green, railways, buildings and names."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.coast import seas
from geo.projection import WGS84, Geometries

Rules = dict[str, dict[str, tuple[str, ...]]]
# For each kind of shape, the OpenStreetMap tags that make one. The first that fits counts.
AREAS: Rules = {
    "water": {
        "natural": ("water",),
        "waterway": ("riverbank", "dock"),
        "landuse": ("reservoir", "basin"),
    },
    "green": {
        "natural": ("wood", "scrub", "heath", "grassland", "wetland"),
        "landuse": ("forest", "grass", "meadow", "cemetery", "allotments", "recreation_ground"),
        "leisure": ("park", "pitch", "golf_course"),
    },
}
LINES: Rules = {
    "water": {"waterway": ("river", "canal", "stream")},
    "rail": {"railway": ("rail", "light_rail", "narrow_gauge")},
    "coast": {"natural": ("coastline",)},
}
POINTS: Rules = {
    "town": {"place": ("city", "town")},
    "district": {"place": ("suburb", "village", "borough")},
    "neighbourhood": {"place": ("quarter", "neighbourhood", "hamlet")},
}
_SAME_DEGREES = 3e-6  # about 30 cm


def tags_of(rules: Rules) -> list[tuple[str, tuple[str, ...]]]:
    return [pair for tags in rules.values() for pair in tags.items()]


def from_features(
    points: gpd.GeoDataFrame, ways: gpd.GeoDataFrame, areas: gpd.GeoDataFrame, streets: Geometries
) -> gpd.GeoDataFrame:
    """Columns kind and name. The features have a column for each tag above, and `building`.

    A building's name holds its address too. An address that is mapped as a point is not drawn.
    """
    on_the_ground = ways[ways["tunnel"].fillna("no") == "no"]
    doors = points[points["addr:housenumber"].notna()]
    points = _of_kinds(points[points["name"].notna()], POINTS)
    lines = _of_kinds(on_the_ground, LINES)
    is_building = areas["building"].fillna("no") != "no"
    nature = _of_kinds(areas[~is_building], AREAS)
    is_coast = lines["kind"] == "coast"
    sea = seas(lines.geometry[is_coast].to_numpy(), streets)
    valid = shapely.make_valid(nature.geometry.to_numpy(), method="structure", keep_collapsed=False)
    parts = [
        (["water"] * len(sea), sea),
        (nature["kind"], valid),
        (lines["kind"][~is_coast], lines.geometry[~is_coast]),
        (["building"] * is_building.sum(), areas.geometry[is_building]),
        (["address"] * len(doors), doors.geometry),
        (points["kind"], points.geometry),
    ]
    kinds, shapes = (
        np.array([one for part in column for one in part], object)
        for column in zip(*parts, strict=True)
    )
    named = [*_addresses(areas[is_building]), *_addresses(doors), *points["name"]]
    names = [*[""] * (len(kinds) - len(named)), *named]
    found = frame(kinds, names, shapely.simplify(shapes, _SAME_DEGREES, preserve_topology=False))
    return found[found.count_coordinates() > 0].reset_index(drop=True)


def frame(kinds: Any, names: Any, shapes: Any) -> gpd.GeoDataFrame:
    table = pd.DataFrame({"kind": np.asarray(kinds), "name": np.asarray(names)}, dtype="str")
    return gpd.GeoDataFrame(table.fillna(""), geometry=np.asarray(shapes), crs=WGS84)


def _of_kinds(features: gpd.GeoDataFrame, rules: Rules) -> gpd.GeoDataFrame:
    fits = [
        np.any([features[tag].isin(values) for tag, values in tags.items()], axis=0)
        for tags in rules.values()
    ]
    kinds = np.select(fits, list(rules), "")
    return features.assign(kind=kinds)[kinds != ""]


def _addresses(features: gpd.GeoDataFrame) -> list[str]:
    """Each as "Town hall, Markt 1, 52062", or as much of that as it has."""
    tags = features[["name", "addr:street", "addr:housenumber", "addr:postcode"]].fillna("")
    found = []
    for name, street, number, postcode in tags.itertuples(index=False):
        door = f"{street} {number}" if street and number else ""
        found.append(", ".join(filter(None, (name, door, postcode if name or door else ""))))
    return found
