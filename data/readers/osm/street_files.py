"""Streets from an OpenStreetMap extract or an OSMnx GraphML file."""

import re
import zlib
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import numpy as np
import pyproj
import shapely

from data.files import geopackage, limits
from data.files.refusals import unreadable
from data.readers.formats import declared_grid, osm_files
from data.readers.layers.centre_lines import no_street_file
from data.readers.osm import osm_xml
from data.readers.osm.extracts import read_extract
from data.study.study import Layer
from data.text.errors import InputError
from data.text.message import Message, stored
from geo.projection import WGS84
from geo.streets import streets_from_graph


def read_streets(path: Path) -> dict[str, Layer]:
    """The streets, and from an extract also its AEDs, stations and whole postal areas."""
    head = limits.first_bytes(path)
    label = path.name
    source = stored("{file}, © OpenStreetMap contributors (ODbL)", file=label)
    if re.search(rb"<!(DOCTYPE|ENTITY)", head):
        raise osm_xml.has_doctype(label)
    try:
        if osm_files.is_pbf(head):
            layers = read_extract(path, source)
        elif osm_files.is_xml(head):
            layers = read_extract(osm_xml.elements_of(path), source)
        elif osm_files.is_graphml(head):
            layers = {"streets": _graphml(path, source)}
        else:
            raise no_street_file(label)
    except InputError:
        raise
    except (
        *geopackage.GDAL_ERRORS,
        ExpatError,
        zlib.error,
        OverflowError,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OSError,
    ) as error:
        raise unreadable(label, error) from None
    if not layers.get("streets"):
        raise InputError(
            Message("{file} holds no streets. Export an area with roads in it.", file=label)
        )
    return layers


def read_graph(graph: Any) -> dict[str, Layer]:
    """The streets of an OSMnx graph that a program holds, in degrees or projected."""
    import networkx

    advice = Message("Give a graph as OSMnx makes it, or the path of an extract or a GraphML file.")
    if not isinstance(graph, networkx.Graph):
        raise InputError(Message("The streets are no graph. {advice}", advice=advice))
    is_placed = all({"x", "y"} <= node.keys() for node in graph.nodes.values())
    if not (graph.number_of_edges() and graph.graph.get("crs") and is_placed):
        raise InputError(
            Message(
                "The graph needs edges, a `crs`, and `x` and `y` on every node. {advice}",
                advice=advice,
            )
        )
    source = stored("{file}, © OpenStreetMap contributors (ODbL)", file="OSMnx")
    if not (streets := _layer_of(graph, source, Message("The graph"))):
        raise InputError(
            Message(
                "{file} holds no streets. Export an area with roads in it.",
                file=Message("The graph"),
            )
        )
    return {"streets": streets}


def _graphml(path: Path, source: str) -> Layer:
    import networkx
    import osmnx

    # OSMnx only reads values that are declared as text, while NetworkX declares numbers.
    text = re.sub(r'attr\.type="\w+"', 'attr.type="string"', path.read_text(encoding="utf-8-sig"))
    try:
        # Tags stay text, as files from other versions spell them differently.
        graph = osmnx.load_graphml(graphml_str=text, edge_dtypes={"oneway": str, "reversed": str})
    except networkx.NetworkXError as error:
        raise ValueError from error
    return _layer_of(graph, source, path.name)


def _layer_of(graph: Any, source: str, label: str) -> Layer:
    import networkx

    graph = networkx.MultiDiGraph(graph)
    warnings = []
    if not graph.graph.get("crs"):
        warnings.append(Message("The graph names no `crs`, so it was read as degrees."))
    graph.graph["crs"] = _checked_grid(graph, label)
    frame, partly = streets_from_graph(graph)
    if partly:
        warnings.append(
            Message(
                "{partly:,} of the streets are partly a bridge, and the file does not say where, "
                "so they count as level with the ground. An extract (.osm.pbf) has the bridges "
                "themselves.",
                partly=partly,
            )
        )
    return Layer(frame, source, warnings=tuple(warnings))


def _checked_grid(graph: Any, label: str) -> pyproj.CRS:
    """The graph's coordinate system, if its nodes and its edges' shapes both bear it out."""
    remedy = Message("Save the graph anew with OSMnx, in degrees, or bring an .osm.pbf extract.")
    nodes = np.array([(node["x"], node["y"]) for node in graph.nodes.values()], dtype=float)
    shapes = [line for *_, line in graph.edges(data="geometry") if line is not None]
    bends = shapely.get_coordinates(shapes).reshape(-1, 2)
    in_degrees = {bool(np.abs(points).max() <= 180) for points in (nodes, bends) if len(points)}
    if len(in_degrees) > 1:
        raise InputError(
            Message(
                "{file} mixes coordinate systems: its nodes and its streets' shapes are not both "
                "in degrees or both in metres. {remedy}",
                file=label,
                remedy=remedy,
            )
        )
    crs = declared_grid.of_graph(graph.graph.get("crs") or WGS84)
    if crs is None or (crs.is_geographic and False in in_degrees):
        raise InputError(
            Message(
                "{file} has no `crs` that fits its coordinates. {remedy}", file=label, remedy=remedy
            )
        )
    return crs
