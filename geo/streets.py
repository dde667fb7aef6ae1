"""The street table: one row per stretch between junctions, with access per travel mode."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo import access
from geo.projection import WGS84, Geometries

COLUMNS = ("u", "v", "road_class", "name", *access.MODES)


def streets_from_ways(lines: Geometries, tags: pd.DataFrame) -> gpd.GeoDataFrame:
    """Cut whole ways (in degrees) wherever they share a point with another."""
    points, way = shapely.get_coordinates(lines, return_index=True)
    node, _ = pd.factorize(points[:, 0] + 1j * points[:, 1])
    first = np.diff(way, prepend=-1) != 0
    last = np.diff(way, append=-1) != 0
    cut = (np.bincount(node)[node] > 1) & ~first & ~last
    # A cut point ends one stretch and starts the next, so it is listed twice.
    order = np.repeat(np.arange(len(points)), 1 + cut)
    starts = first[order] | (np.diff(order, prepend=-1) == 0)
    stretches = shapely.linestrings(points[order], indices=starts.cumsum() - 1)
    ends = np.append(starts[1:], True)
    return street_table(
        node[order[starts]], node[order[ends]], stretches, tags.iloc[way[order[starts]]]
    )


def streets_from_graph(graph: Any) -> gpd.GeoDataFrame:
    """From an OSMnx graph, which lists a two-way street once in each direction."""
    import osmnx

    edges = osmnx.convert.graph_to_gdfs(graph, nodes=False).to_crs(WGS84).reset_index()
    tags = edges.reindex(columns=[*access.TAGS, "name"]).map(_first_value)
    tags["highway"] = tags["highway"].replace("", "road")
    # OSMnx has already turned every one-way edge to face its traffic.
    tags["oneway"] = np.where(tags["oneway"].str.lower().isin(["true", "yes"]), "yes", "no")
    outlines = shapely.to_wkb(shapely.normalize(edges.geometry.to_numpy()))
    twin = pd.Series(outlines).duplicated().to_numpy() & (tags["oneway"] == "no").to_numpy()
    nodes, _ = pd.factorize(np.append(edges["u"], edges["v"]))
    u, v = nodes.reshape(2, -1)[:, ~twin]
    return street_table(u, v, edges.geometry.to_numpy()[~twin], tags[~twin])


def street_table(u: Any, v: Any, lines: Geometries, tags: pd.DataFrame) -> gpd.GeoDataFrame:
    """Rows that nobody may use are left out."""
    tags = tags.reindex(columns=[*access.TAGS, "name"]).astype("str").fillna("")
    combination, distinct = pd.factorize(pd.MultiIndex.from_frame(tags[list(access.TAGS)]))
    allowed = np.array(
        [access.directions(dict(zip(access.TAGS, row, strict=True))) for row in distinct],
        dtype=np.int16,
    )[combination]
    table = gpd.GeoDataFrame(
        {
            "u": np.asarray(u, dtype=np.int64),
            "v": np.asarray(v, dtype=np.int64),
            "road_class": tags["highway"].map(access.road_class).to_numpy(),
            "name": tags["name"].to_numpy(),
            **dict(zip(access.MODES, allowed.T, strict=True)),
        },
        geometry=lines,
        crs=WGS84,
    )
    return table[allowed.any(axis=1)].reset_index(drop=True)


def _first_value(value: object) -> str:
    """A simplified edge holds a list where the ways that it joins differ."""
    if isinstance(value, list):
        value = min(map(str, value), default="")
    return "" if pd.isna(value) else str(value)
