"""A piece of OpenStreetMap from Overpass, read just as an extract is."""

from collections.abc import Callable, Sequence
from typing import Any

import shapely

from data.downloads.services import ServiceError, address_of, ask
from data.readers.osm import backdrop
from data.readers.osm.extracts import OSM_CREDIT, STATION_TAGS, read_extract
from data.study.study import Layer
from data.text.errors import InputError
from data.text.message import Message

STREETS = ('way["highway"]', 'relation["highway"]')
AEDS_AND_AREAS = (
    *(
        f'{kind}["{tag}"="{value}"]'
        for tag, value in (("emergency", "defibrillator"), *STATION_TAGS.values())
        for kind in ("node", "way", "relation")
    ),
    'way["boundary"="postal_code"]',
    'relation["boundary"="postal_code"]',
)
BACKDROP = tuple(
    f'{element}["{tag}"~"^({"|".join(values)})$"]'
    for rules, elements in (
        (backdrop.POINTS, ["node"]),
        (backdrop.LINES, ["way"]),
        (backdrop.AREAS, ["way", "relation"]),
    )
    for tag, values in backdrop.tags_of(rules)
    for element in elements
)
BUILDINGS = ('way["building"]',)
_MOST_PARTS = 6


def layers_of(filters: Sequence[str], outline: Any, say: Callable[[str], None]) -> dict[str, Layer]:
    """All that the filters find in the outline, and somewhat beyond it."""
    found = "".join(f'{one}(poly:"{part}");' for part in _hulls(outline) for one in filters)
    query = f"[out:json][timeout:180];({found});(._;>;);out;"
    address = address_of("overpass") + "/interpreter"
    elements = ask("overpass", address, {"data": query}, say)["elements"]
    if not elements:
        return {}
    try:
        return read_extract(elements, OSM_CREDIT, outline)
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
        raise ServiceError("overpass", Message("OpenStreetMap sent an unreadable reply")) from None


def _hulls(outline: Any) -> list[str]:
    """Overpass slows down with every corner, and takes latitude first."""
    hulls = [part.convex_hull for part in shapely.get_parts(outline) if part.area]
    return [
        " ".join("{1:.6f} {0:.6f}".format(*corner) for corner in hull.exterior.coords[:-1])
        for hull in (hulls if len(hulls) <= _MOST_PARTS else [outline.convex_hull])
    ]
