"""Streets from an OpenStreetMap extract or an OSMnx GraphML file."""

import re
import shutil
import threading
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from data import geopackage, limits
from data.errors import InputError
from data.readers.layers import interpret
from data.readers.table import ReadOptions, from_records
from data.scratch import no_room, scratch_folder
from data.study import Layer
from geo import access
from geo.streets import streets_from_graph, streets_from_ways

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
AED_TAGS = ("name", "operator", "opening_hours", "access")
_STREET_TAGS = (*access.TAGS, "name")
_AREA_TAGS = (*_STREET_TAGS, "boundary", "postal_code", "population")
# Tells GDAL's OpenStreetMap driver which tags to make columns of.
_GDAL_CONFIG = f"""closed_ways_are_polygons=area,boundary
attribute_name_laundering=no
[points]
osm_id=yes
other_tags=no
attributes=emergency,{",".join(AED_TAGS)}
[lines]
other_tags=no
attributes={",".join(_STREET_TAGS)}
[multipolygons]
other_tags=no
attributes={",".join(_AREA_TAGS)}
"""
_ONE_AT_A_TIME = threading.Lock()  # the driver keeps its node index in shared temporary files


def read_streets(path: Path) -> dict[str, Layer]:
    """The streets, and from an extract also its AEDs and whole postal areas."""
    head, label = limits.first_bytes(path), path.name
    if re.search(rb"<!(DOCTYPE|ENTITY)", head):
        raise InputError(f"{label} has a DOCTYPE, which can point to other files. Export it anew.")
    try:
        if b"OSMHeader" in head[:32] or re.match(rb"[^<]{0,8}(<[?!][^>]*>\s*)*<osm\b", head):
            layers = read_extract(path, f"{label}, {OSM_CREDIT}")
        elif b"<graphml" in head:
            layers = {"streets": Layer(_graphml(path), f"{label}, {OSM_CREDIT}")}
        else:
            raise InputError(f"{label} is no street file. Use .osm.pbf, .osm or OSMnx's .graphml.")
    except InputError:
        raise
    except (
        *geopackage.GDAL_ERRORS,
        SyntaxError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ):
        raise InputError(f"{label} is cut off or damaged. Export or download it again.") from None
    if not layers.get("streets"):
        raise InputError(f"{label} holds no streets. Export an area with roads in it.")
    return layers


def _osm_layer(kind: str, features: gpd.GeoDataFrame, source: str) -> dict[str, Layer]:
    """AEDs or postal areas from features with OpenStreetMap tags; nothing if there are none."""
    if features.empty:
        return {}
    tags = pd.DataFrame(features.drop(columns="geometry"))
    table = from_records(source, tags, features.geometry.to_numpy(), None)
    return {kind: Layer(interpret(table, kind, ReadOptions(axes="as-named"), None).frame, source)}


def _postal_areas(features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    features = features.reindex(columns=["boundary", "postal_code", "population", "geometry"])
    is_area = np.isin(shapely.get_type_id(np.asarray(features["geometry"])), (3, 6))
    whole = is_area & (features["boundary"] == "postal_code") & features["postal_code"].notna()
    return features[whole].drop(columns="boundary").sort_values("postal_code")


def _graphml(path: Path) -> gpd.GeoDataFrame:
    import networkx
    import osmnx

    try:
        # Tags stay text, as files from other versions spell them differently.
        graph = osmnx.load_graphml(path, edge_dtypes={"oneway": str, "reversed": str})
    except networkx.NetworkXError as error:
        raise ValueError from error
    return streets_from_graph(networkx.MultiDiGraph(graph))


def read_extract(path: Path, source: str) -> dict[str, Layer]:
    """Whichever of streets, whole postal areas and AEDs an OpenStreetMap file holds."""
    with scratch_folder() as folder, _ONE_AT_A_TIME:
        config, copy = folder / "osm.ini", folder / "extract.osm"
        try:
            config.write_text(_GDAL_CONFIG)
            shutil.copyfile(path, copy)
        except OSError as error:
            raise no_room(error) from None

        def read(layer: str, where: str) -> Any:
            # Areas that the extract's edge cuts do not close. GDAL warns, and leaves them out.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                options = {"CONFIG_FILE": str(config), "USE_CUSTOM_INDEXING": "NO"}
                # A large extract's index goes to disk, by default into the current folder.
                pyogrio.set_gdal_config_options({"CPL_TMPDIR": str(folder)})
                try:
                    return pyogrio.read_dataframe(
                        copy, layer, where=where, on_invalid="ignore", **options
                    )
                finally:
                    pyogrio.set_gdal_config_options({"CPL_TMPDIR": None})

        ways = read("lines", "highway IS NOT NULL")
        areas = read("multipolygons", "boundary = 'postal_code' OR highway IS NOT NULL")
        aeds = read("points", "emergency = 'defibrillator'")
    # The rim of a square links the streets that end on it.
    squares = areas[areas["highway"].notna() & areas.geometry.notna()]
    rims = squares.set_geometry(squares.boundary).explode()
    ways = pd.concat([ways, rims.reindex(columns=ways.columns)], ignore_index=True)
    ways = ways[shapely.get_num_coordinates(ways.geometry.to_numpy()) > 1]
    lines = ways.geometry.to_numpy()
    aeds = aeds.assign(id="node/" + aeds["osm_id"].astype("str"))[["id", *AED_TAGS, "geometry"]]
    return {
        **({"streets": Layer(streets_from_ways(lines, ways), source)} if len(ways) else {}),
        **_osm_layer("zones", _postal_areas(areas), source),
        **_osm_layer("aeds", aeds, source),
    }
