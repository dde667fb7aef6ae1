"""Dutch postcodes, which are no areas in OpenStreetMap, from CBS through PDOK."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd

from data.downloads.services import ServiceError, ask
from data.readers.formats import json_files
from data.readers.layers.any_layer import interpret
from data.readers.table import ReadOptions
from data.study.study import Layer
from data.text.message import Message, stored
from geo.projection import WGS84

CREDIT = stored("CBS postcode4, through PDOK (CC BY 4.0)")
_DUTCH_GRID = "EPSG:28992"
_PAGE_SIZE = 1000
_MOST_PAGES = 20


def postcodes(outline: Any, say: Callable[[str], None]) -> Layer | None:
    """The service silently caps a reply near 1,000 features, so read until one is empty."""
    box = gpd.GeoSeries([outline], crs=WGS84).to_crs(_DUTCH_GRID).total_bounds
    query = {
        "service": "WFS",
        "version": "2.0.0",
        "request": "GetFeature",
        "typeNames": "postcode4:postcode4",
        "outputFormat": "application/json",
        # Its own grid both ways, which leaves no doubt about the order of the axes.
        "srsName": _DUTCH_GRID,
        "bbox": ",".join([*(f"{edge:.0f}" for edge in box), _DUTCH_GRID]),
        "sortBy": "postcode",
        "count": str(_PAGE_SIZE),
    }
    features: dict[str, dict[str, Any]] = {}
    for _ in range(_MOST_PAGES):
        known = len(features)
        for feature in ask("pdok", "", {**query, "startIndex": str(known)}, say)["features"]:
            try:
                code, people = (
                    feature["properties"].get(k) for k in ("postcode", "aantalInwoners")
                )
                features[code] = {
                    "geometry": feature["geometry"],
                    "properties": {"postcode": code, "population": people},
                }
            except (AttributeError, LookupError, TypeError):
                raise ServiceError(Message("PDOK sent an unreadable reply")) from None
        if len(features) == known:
            break
    if not features:
        return None
    table = json_files.features(list(features.values()), CREDIT, _DUTCH_GRID)
    return Layer(interpret(table, "zones", ReadOptions(), None).frame, CREDIT)
