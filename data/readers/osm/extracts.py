"""The streets, AEDs, stations, postal areas and backdrop in a piece of OpenStreetMap, by GDAL."""

import shutil
import threading
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from data.files.refusals import no_working_copy
from data.files.scratch import scratch_folder
from data.readers.layers.aeds import stated_names
from data.readers.layers.any_layer import interpret
from data.readers.osm import backdrop, osm_pbf, osm_xml
from data.readers.table import ReadOptions, from_records
from data.study.station_changes import AMBULANCE, FIRE
from data.study.study import COLUMNS, LAYER_WORDS, Layer
from data.text.errors import InputError
from data.text.message import Message, listed, stored
from geo import access
from geo.streets import TAGS, streets_from_ways

OSM_CREDIT = stored("© OpenStreetMap contributors (ODbL)")
_AED_TAGS = ("name", "operator", "opening_hours", "access", "indoor", "locked")
_WHERE_TAGS = ("defibrillator:location", "addr:street", "addr:housenumber", "addr:postcode")
_AED = ("emergency", "defibrillator")
STATION_TAGS = {AMBULANCE: ("emergency", "ambulance_station"), FIRE: ("amenity", "fire_station")}
_ON_THE_WALL_DEGREES = 2e-5  # about 2 m


def _columns(rules: backdrop.Rules, *tags: str) -> str:
    names = dict.fromkeys(
        (*tags, *dict(backdrop.tags_of(rules)), "emergency", "amenity", *_AED_TAGS, *_WHERE_TAGS)
    )
    return f"osm_id=yes\nother_tags=no\nattributes={','.join(names)}"


def _tagged(rules: backdrop.Rules) -> list[tuple[str, str]]:
    """The tags and values to read: those of the backdrop's rules, AEDs and stations."""
    drawn = ((tag, value) for tag, values in backdrop.tags_of(rules) for value in values)
    return [_AED, *STATION_TAGS.values(), *drawn]


_AREA_TAGS = ",".join(map("=".join, _tagged(backdrop.AREAS)))
# Tells GDAL's OpenStreetMap driver which tags to make columns of.
_GDAL_CONFIG = f"""closed_ways_are_polygons=area,boundary,building,{_AREA_TAGS}
attribute_name_laundering=no
[points]
{_columns(backdrop.POINTS, *access.BARRIER_TAGS)}
[lines]
{_columns(backdrop.LINES, *TAGS, "tunnel")}
[multipolygons]
{_columns(backdrop.AREAS, *TAGS, "boundary", "postal_code", "population", "building")}
"""
_ONE_AT_A_TIME = threading.Lock()  # the driver keeps its node index in shared temporary files


def read_extract(
    content: Path | Iterable[osm_xml.Element], source: str, outline: Any = None
) -> dict[str, Layer]:
    """From a PBF file, or from elements in any order. AEDs outside an `outline` are left out."""
    with scratch_folder() as folder:
        config = folder / "osm.ini"
        copy = folder / "extract.osm"
        incomplete = 0
        try:
            config.write_text(_GDAL_CONFIG)
            if isinstance(content, Path):
                shutil.copyfile(content, copy)
            else:
                incomplete, aed_relations = osm_xml.write_in_order(content, copy)
        except OSError as error:
            raise no_working_copy(error) from None
        points, ways, areas = (
            _read(
                copy,
                config,
                layer,
                " OR ".join([wanted, *(f"\"{tag}\" = '{value}'" for tag, value in _tagged(rules))]),
            )
            for layer, wanted, rules in (
                (
                    "points",
                    'barrier IS NOT NULL OR "addr:housenumber" IS NOT NULL',
                    backdrop.POINTS,
                ),
                ("lines", "highway IS NOT NULL", backdrop.LINES),
                (
                    "multipolygons",
                    "boundary = 'postal_code' OR highway IS NOT NULL OR building IS NOT NULL",
                    backdrop.AREAS,
                ),
            )
        )
    is_in_order = True
    if isinstance(content, Path):
        is_in_order, aed_relations = osm_pbf.survey(content, *_AED)
    flaw = ""
    if incomplete:
        flaw = Message.counted(
            "{count:,} of the ways has nodes that the extract lacks, and so came out shorter or "
            "not at all. Export complete ways, with their nodes.",
            "{count:,} of the ways have nodes that the extract lacks, and so came out shorter or "
            "not at all. Export complete ways, with their nodes.",
            incomplete,
        )
    elif not is_in_order:
        flaw = Message(
            "The extract is not sorted, so many of its streets may be lost. Sort it with `osmium "
            "sort`, or bring it as .osm."
        )
    aeds = _places(_AED, points, ways, areas)
    streets = _streets(ways, areas, points[points["barrier"].notna()], flaw, source)
    ashore = streets["streets"].frame.geometry.to_numpy() if streets else np.array([outline])
    scenery = backdrop.from_features(points, ways, areas, ashore)
    layers = {
        **streets,
        **({"backdrop": Layer(scenery, source)} if len(scenery) else {}),
        **_stations(points, ways, areas, source),
        **_osm_layer("zones", _postal_areas(areas), source),
        **_osm_layer("aeds", aeds if outline is None else aeds[aeds.intersects(outline)], source),
    }
    drawn = areas.loc[areas.geometry.notna(), "osm_id"].dropna().astype(int)
    return _with_lost_aeds_named(layers, aed_relations - set(drawn))


def _with_lost_aeds_named(layers: dict[str, Layer], relations: set[int]) -> dict[str, Layer]:
    kind = "aeds" if "aeds" in layers else "streets"
    if not relations or kind not in layers:
        return layers
    warning = Message(
        "AEDs on relations that are incomplete, or are no area, were left out: {relations}. Export "
        "them with all their members, or add them from a list.",
        relations=listed([f"relation/{number}" for number in sorted(relations)], most=5),
    )
    return layers | {kind: replace(layers[kind], warnings=(*layers[kind].warnings, warning))}


def _read(path: Path, config: Path, layer: str, where: str) -> Any:
    # Areas that the extract's edge cuts do not close. GDAL warns, and leaves them out.
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        options = {"CONFIG_FILE": str(config), "USE_CUSTOM_INDEXING": "NO"}
        # A large extract's index goes to disk, by default into the current folder.
        pyogrio.set_gdal_config_options({"CPL_TMPDIR": str(path.parent)})
        try:
            return pyogrio.read_dataframe(path, layer, where=where, on_invalid="ignore", **options)
        finally:
            pyogrio.set_gdal_config_options({"CPL_TMPDIR": None})


def _streets(
    ways: gpd.GeoDataFrame,
    areas: gpd.GeoDataFrame,
    barriers: gpd.GeoDataFrame,
    flaw: str,
    source: str,
) -> dict[str, Layer]:
    # The rim of a square links the streets that end on it.
    squares = areas[areas["highway"].notna() & areas.geometry.notna()]
    rims = squares.set_geometry(squares.boundary).explode()
    ways = pd.concat([ways, rims.reindex(columns=ways.columns)], ignore_index=True)
    ways = ways[ways["highway"].notna() & (ways.count_coordinates() > 1)]
    if ways.empty:
        if flaw:
            raise InputError(flaw)
        return {}
    frame = streets_from_ways(ways.geometry.to_numpy(), ways, barriers)
    doubts = [flaw] if flaw else []
    if private := sum(
        map(access.is_private_street, ways.loc[ways["access"] == "private"].to_dict("records"))
    ):
        doubts.append(
            Message.counted(
                "{count:,} residential street is private. As people live there, it stays open to "
                "walkers, and to bikes and cars unless it is a shortcut.",
                "{count:,} residential streets are private. As people live there, they stay open "
                "to walkers, and to bikes and cars unless they are a shortcut.",
                private,
            )
        )
    return {"streets": Layer(frame, source, warnings=tuple(doubts))}


def _stations(
    points: gpd.GeoDataFrame, ways: gpd.GeoDataFrame, areas: gpd.GeoDataFrame, source: str
) -> dict[str, Layer]:
    found = pd.concat(
        _places(tagged, points, ways, areas).assign(kind=kind)
        for kind, tagged in STATION_TAGS.items()
    ).drop_duplicates("id")
    if found.empty:
        return {}
    found["name"] = found["name"].fillna("").astype("str")
    return {
        "stations": Layer(found[[*COLUMNS["stations"], "geometry"]].reset_index(drop=True), source)
    }


def _places(
    tagged: tuple[str, str],
    points: gpd.GeoDataFrame,
    ways: gpd.GeoDataFrame,
    areas: gpd.GeoDataFrame,
) -> gpd.GeoDataFrame:
    """Those with this tag and value. A building's is its middle, unless one is mapped inside."""
    tag, value = tagged
    found = pd.concat(
        features.assign(id=f"{kind}/" + features[column].astype("str"))[
            (features[tag] == value) & features[column].notna()
        ][["id", *_AED_TAGS, *_WHERE_TAGS, "geometry"]]
        for kind, features, column in (
            ("node", points, "osm_id"),
            ("way", ways, "osm_id"),
            ("way", areas, "osm_way_id"),
            ("relation", areas, "osm_id"),
        )
    )
    found = found[found.geometry.notna()].reset_index(drop=True)
    shapes = shapely.make_valid(found.geometry.to_numpy())
    spots = shapely.point_on_surface(shapes)
    size = shapely.area(shapes)
    holder, held = shapely.STRtree(spots).query(shapes, "dwithin", _ON_THE_WALL_DEGREES)
    smaller = (size[held] < size[holder]) | ((size[held] == size[holder]) & (held < holder))
    return found.assign(geometry=spots).drop(index=holder[smaller & (size[holder] > 0)])


def _postal_areas(features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    features = features.reindex(columns=["boundary", "postal_code", "population", "geometry"])
    is_area = np.isin(shapely.get_type_id(np.asarray(features["geometry"])), (3, 6))
    whole = is_area & (features["boundary"] == "postal_code") & features["postal_code"].notna()
    return features[whole].drop(columns="boundary").sort_values("postal_code")


def _osm_layer(kind: str, features: gpd.GeoDataFrame, source: str) -> dict[str, Layer]:
    """AEDs or postal areas from features with OpenStreetMap tags; nothing if there are none."""
    if features.empty:
        return {}
    tags = pd.DataFrame(features.drop(columns="geometry"))
    if kind == "aeds":
        tags = tags.assign(name=stated_names(tags)).drop(columns=list(_WHERE_TAGS))
    table = from_records(source, tags, features.geometry.to_numpy(), None)
    reading = interpret(table, kind, ReadOptions(axes="as-named"), None)
    skipped = [
        Message(
            "{count:,} of the {layer} left out, as each {reason}.",
            count=count,
            layer=LAYER_WORDS[kind],
            reason=reason,
        )
        for reason, count in Counter(reading.skipped.values()).items()
    ]
    return {kind: Layer(reading.frame, source, warnings=(*reading.warnings, *skipped))}
