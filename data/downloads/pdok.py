"""Dutch postcodes, which OpenStreetMap lacks as areas, and their municipalities: from CBS."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.errors import ShapelyError

from data.downloads.services import ServiceError, address_of, ask
from data.readers.layers.any_layer import interpret
from data.readers.table import ReadOptions, from_records
from data.study.study import Layer
from data.text.message import Message, stored
from geo.projection import WGS84

CREDIT = stored("CBS postcode4, through PDOK (CC BY 4.0)")
_POSTCODES_PATH = "/postcode4/"
_MUNICIPALITIES_PATH = "/gebiedsindelingen/"
_DUTCH_GRID = "EPSG:28992"
_PAGE_SIZE = 1000
_MOST_PAGES = 20


def postcodes(outline: Any, say: Callable[[str], None]) -> Layer | None:
    """Those whose middle lies in the outline, as a town also touches those next door."""
    fields = {"postcode": "postcode", "aantalInwoners": "population"}
    found = _areas(address_of("pdok"), "postcode4:postcode4", fields, outline, say)
    found = found[found.representative_point().within(outline)]
    if found.empty:
        return None
    table = from_records(CREDIT, found[list(fields.values())], found.geometry.to_numpy(), WGS84)
    reading = interpret(table, "zones", ReadOptions(axes="as-named"), None)
    return Layer(reading.frame, CREDIT, warnings=tuple(reading.warnings))


def with_municipalities(zones: Layer, say: Callable[[str], None]) -> Layer:
    """The postcodes' service names none, so each goes to the one that holds most of its area."""
    if _POSTCODES_PATH not in (address := address_of("pdok")):
        raise ServiceError("pdok", Message("only a server for postcodes was named"))
    towns = _areas(
        address.replace(_POSTCODES_PATH, _MUNICIPALITIES_PATH),
        "gebiedsindelingen:gemeente_gegeneraliseerd",
        {"statcode": "code", "statnaam": "name"},
        shapely.box(*zones.frame.total_bounds),
        say,
    )
    if towns.empty:
        raise ServiceError("pdok", Message("PDOK sent none"))
    outlines = zones.frame.geometry.to_numpy()
    shared = shapely.area(shapely.intersection(outlines[:, None], towns.geometry.to_numpy()))
    names = np.where(shared.any(axis=1), towns["name"].to_numpy()[shared.argmax(axis=1)], "")
    return replace(zones, frame=zones.frame.assign(gemeente=pd.array(names, dtype="str")))


def _areas(
    address: str, type_name: str, fields: dict[str, str], outline: Any, say: Callable[[str], None]
) -> gpd.GeoDataFrame:
    """In degrees. `fields` gives our name for each property, and the first is the key."""
    key = next(iter(fields))
    box = gpd.GeoSeries([outline], crs=WGS84).to_crs(_DUTCH_GRID).total_bounds
    query = {
        "service": "WFS",
        "version": "2.0.0",
        "request": "GetFeature",
        "typeNames": type_name,
        "outputFormat": "application/json",
        # Its own grid both ways, which leaves no doubt about the order of the axes.
        "srsName": _DUTCH_GRID,
        "bbox": ",".join([*(f"{edge:.0f}" for edge in box), _DUTCH_GRID]),
        "sortBy": key,
        "count": str(_PAGE_SIZE),
    }
    rows: dict[str, list[Any]] = {}
    # The service silently caps a reply near 1,000 features, so read until one is empty.
    for _ in range(_MOST_PAGES):
        known = len(rows)
        for feature in ask("pdok", address, {**query, "startIndex": str(known)}, say)["features"]:
            try:
                given = feature["properties"]
                shape = shapely.make_valid(shapely.geometry.shape(feature["geometry"]))
                rows[given[key]] = [*map(given.get, fields), shape]
            except (AttributeError, LookupError, TypeError, ValueError, ShapelyError):
                raise ServiceError("pdok", Message("PDOK sent an unreadable reply")) from None
        if len(rows) == known:
            break
    columns = [*fields.values(), "geometry"]
    return gpd.GeoDataFrame(list(rows.values()), columns=columns, crs=_DUTCH_GRID).to_crs(WGS84)
