"""A piece of OpenStreetMap from Overpass, read just as an extract is."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any
from xml.sax.saxutils import quoteattr

import shapely

from data.downloads.services import ServiceError, ask
from data.readers.street_files import OSM_CREDIT, read_extract
from data.scratch import no_room, scratch_folder
from data.study import Layer

STREETS = ('way["highway"]', 'relation["highway"]')
AEDS_AND_AREAS = (
    'node["emergency"="defibrillator"]',
    'way["boundary"="postal_code"]',
    'relation["boundary"="postal_code"]',
)
_MOST_PARTS = 6


def layers_of(filters: Sequence[str], outline: Any, say: Callable[[str], None]) -> dict[str, Layer]:
    """All that the filters find in the outline, and somewhat beyond it."""
    found = "".join(f'{one}(poly:"{part}");' for part in _hulls(outline) for one in filters)
    query = f"[out:json][timeout:180];({found});(._;>;);out;"
    elements = ask("overpass", "/interpreter", {"data": query}, say)["elements"]
    if not elements:
        return {}
    with scratch_folder() as folder:
        path = folder / "download.osm"
        try:
            with path.open("w", encoding="utf-8") as file:
                file.writelines(_as_xml(elements))
        except OSError as error:
            raise no_room(error) from None
        except (AttributeError, LookupError, TypeError, ValueError):
            raise ServiceError("OpenStreetMap sent an unreadable reply") from None
        return read_extract(path, OSM_CREDIT)


def _hulls(outline: Any) -> list[str]:
    """Overpass slows down with every corner, and takes latitude first."""
    hulls = [part.convex_hull for part in shapely.get_parts(outline) if part.area]
    return [
        " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in hull.exterior.coords[:-1])
        for hull in (hulls if len(hulls) <= _MOST_PARTS else [outline.convex_hull])
    ]


def _as_xml(elements: list[dict[str, Any]]) -> Iterator[str]:
    def text(value: object) -> str:
        return quoteattr("".join(filter(str.isprintable, str(value))))

    yield '<osm version="0.6">\n'
    for kind in ("node", "way", "relation"):  # the order in which GDAL needs them
        for number, element in sorted({e["id"]: e for e in elements if e["type"] == kind}.items()):
            at = f' lat="{element["lat"]:.7f}" lon="{element["lon"]:.7f}"' if kind == "node" else ""
            yield f'<{kind} id="{number:d}"{at}>'
            for node in element.get("nodes", ()):
                yield f'<nd ref="{node:d}"/>'
            for part in element.get("members", ()):
                yield f'<member type={text(part["type"])} ref="{part["ref"]:d}"'
                yield f" role={text(part.get('role', ''))}/>"
            for key, value in element.get("tags", {}).items():
                yield f"<tag k={text(key)} v={text(value)}/>"
            yield f"</{kind}>\n"
    yield "</osm>\n"
