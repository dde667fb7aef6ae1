"""The street table: one row per stretch between junctions, with access per travel mode."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo import access, gates
from geo.arrays import Floats, Ints
from geo.projection import WGS84, Geometries

COLUMNS = ("u", "v", "road_class", "name", *access.MODES, "bridge_or_tunnel")
_RULE_TAGS = (*access.TAGS, access.BRIDGE, access.TUNNEL)
TAGS = (*_RULE_TAGS, "name")


def streets_from_ways(
    lines: Geometries, tags: pd.DataFrame, barriers: gpd.GeoDataFrame | None = None
) -> gpd.GeoDataFrame:
    """Cut whole ways (in degrees) wherever they share a point with another, and at gates."""
    points, way = shapely.get_coordinates(lines, return_index=True)
    passing: Ints = np.full((len(points), len(access.MODES)), access.PASSES, dtype=np.int8)
    if barriers is not None:
        widths_m = tags["highway"].map(access.road_class).map(access.typical_width_m).to_numpy()
        passing = gates.passing_at(points, widths_m[way], barriers)
    is_gate = np.asarray(passing.any(axis=1))
    gate, before, beside = gates.points_beside(points, way, is_gate)
    points = np.insert(points, before, beside, axis=0)
    way = np.insert(way, before, way[gate])
    passing = np.insert(passing, before, access.PASSES, axis=0)
    at_a_gate = np.insert(is_gate, before, True)
    node, _ = pd.factorize(points[:, 0] + 1j * points[:, 1])
    first = np.diff(way, prepend=-1) != 0
    last = np.diff(way, append=-1) != 0
    cut = ((np.bincount(node)[node] > 1) | at_a_gate) & ~first & ~last
    # A cut point ends one stretch and starts the next, so it is listed twice.
    order = np.repeat(np.arange(len(points)), 1 + cut)
    starts = first[order] | (np.diff(order, prepend=-1) == 0)
    stretches = shapely.linestrings(points[order], indices=starts.cumsum() - 1)
    start = order[starts]
    end = order[np.append(starts[1:], True)]
    passing = np.maximum(passing[start], passing[end])
    return street_table(node[start], node[end], stretches, tags.iloc[way[start]], passing)


def streets_from_graph(graph: Any) -> tuple[gpd.GeoDataFrame, int]:
    """From an OSMnx graph, which lists a two-way street once in each direction.

    An edge that joins several ways has the tags of any of them. One that people live along is
    seldom a bridge throughout, so it stays on the ground. Also returns how many those are.
    """
    import osmnx

    edges = osmnx.convert.graph_to_gdfs(graph, nodes=False).to_crs(WGS84).reset_index()
    tags = edges.reindex(columns=TAGS).map(_first_value)
    tags["highway"] = tags["highway"].replace("", "road")
    # OSMnx has already turned every one-way edge to face its traffic.
    tags["oneway"] = np.where(tags["oneway"].str.lower().isin(["true", "yes"]), "yes", "no")
    outlines = shapely.to_wkb(shapely.normalize(edges.geometry.to_numpy()))
    twin = pd.Series(outlines).duplicated().to_numpy() & (tags["oneway"] == "no").to_numpy()
    nodes, _ = pd.factorize(np.append(edges["u"], edges["v"]))
    u, v = nodes.reshape(2, -1)[:, ~twin]
    partly = (
        (tags[access.BRIDGE].replace("no", "") != "")
        & edges.reindex(columns=["osmid"])["osmid"].map(lambda ways: isinstance(ways, list))
        & tags["highway"].map(access.road_class).map(access.is_lived_along)
    )
    tags.loc[partly, access.BRIDGE] = ""
    lines = edges.geometry.to_numpy()
    return street_table(u, v, lines[~twin], tags[~twin]), int(partly[~twin].sum())


def street_table(
    u: Any, v: Any, lines: Geometries, tags: pd.DataFrame, passing: Ints | None = None
) -> gpd.GeoDataFrame:
    """Rows that nobody may use are left out. `passing` is [row, mode], as at a barrier."""
    tags = tags.reindex(columns=TAGS).astype("str").fillna("")
    combination, distinct = pd.factorize(pd.MultiIndex.from_frame(tags[list(_RULE_TAGS)]))
    rules = [dict(zip(_RULE_TAGS, row, strict=True)) for row in distinct]
    allowed = np.array(list(map(access.directions, rules)), dtype=np.int16)[combination]
    is_private = np.array(list(map(access.is_private_street, rules)))[combination]
    for on_wheels in map(access.MODES.index, ("bike", "car")) if is_private.any() else ():
        usable = np.flatnonzero(allowed[:, on_wheels])
        shortcuts = gates.on_a_through_route(np.array([u, v])[:, usable], is_private[usable])
        allowed[usable[shortcuts], on_wheels] = access.CLOSED
    if passing is not None:
        closed = passing != access.PASSES
        foot = allowed[:, 0] > 0
        closed[foot, 0] = gates.closed_on_foot(
            np.array([u, v])[:, foot], lines[foot], passing[foot, 0]
        )
        allowed[closed] = access.CLOSED
    table = gpd.GeoDataFrame(
        {
            "u": np.asarray(u, dtype=np.int64),
            "v": np.asarray(v, dtype=np.int64),
            "road_class": tags["highway"].map(access.road_class).to_numpy(),
            "name": tags["name"].to_numpy(),
            **dict(zip(access.MODES, allowed.T, strict=True)),
            "bridge_or_tunnel": np.array(list(map(access.bridge_or_tunnel, rules)))[combination],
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


def graph_from_streets(streets: gpd.GeoDataFrame, mode: str, lengths_m: Floats) -> Any:
    """The reverse of `streets_from_graph`: an OSMnx graph of the streets that one mode may use.

    Args:
        streets: the street table.
        mode: one of `access.MODES`.
        lengths_m: [street].
    """
    import osmnx

    level = streets["bridge_or_tunnel"]
    forward = gpd.GeoDataFrame(
        {
            "u": streets["u"],
            "v": streets["v"],
            "osmid": np.arange(len(streets)),
            "highway": streets["road_class"],
            "name": streets["name"].where(streets["name"] != ""),
            "oneway": streets[mode] != access.BOTH,
            "reversed": False,
            "length": lengths_m,
            **{
                tag: pd.Series("yes", streets.index).where(level == tag)
                for tag in (access.BRIDGE, access.TUNNEL)
            },
        },
        geometry=streets.geometry,
    )
    backward = forward.assign(
        u=streets["v"], v=streets["u"], reversed=True, geometry=streets.reverse()
    )
    edges = pd.concat(
        [
            forward[streets[mode] & access.FORWARD > 0],
            backward[streets[mode] & access.BACKWARD > 0],
        ],
        ignore_index=True,
    )
    edges["key"] = edges.groupby(["u", "v"]).cumcount()

    lines = edges.geometry.to_numpy()
    ends = np.append(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
    nodes = gpd.GeoDataFrame(
        {"x": shapely.get_x(ends), "y": shapely.get_y(ends)},
        pd.Index(np.append(edges["u"], edges["v"]), name="osmid"),
        geometry=ends,
        crs=WGS84,
    )
    graph = osmnx.convert.graph_from_gdfs(
        nodes[~nodes.index.duplicated()],
        edges.set_index(["u", "v", "key"]),
        graph_attrs={"crs": WGS84, "simplified": True},
    )
    for node, count in osmnx.stats.count_streets_per_node(graph).items():
        graph.nodes[node]["street_count"] = count
    return graph
