"""KML and GPX. Entities are refused and network links are never followed.

GDAL is not used here: it reads lat="51,5" as 51, and drops a waypoint that it cannot place.
"""

import re
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely
from defusedxml import DefusedXmlException, ElementTree

from data.files import limits
from data.readers.table import Table, from_records
from data.text.errors import InputError
from data.text.message import Message


def read(text: str, label: str) -> Table:
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text).lstrip())
    except DefusedXmlException:
        raise InputError(
            Message(
                "{file} defines entities, which can point to other files. Export it as plain KML "
                "or GPX.",
                file=label,
            )
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "gpx":
        places = list(root.iter("wpt"))
        shapes = [_waypoint(place) for place in places]
    elif root.tag in ("kml", "Document", "Folder"):
        places = list(root.iter("Placemark"))
        shapes = [_placemark(place) for place in places]
    else:
        raise InputError(
            Message(
                "{file} is XML, but neither KML nor GPX. An OpenStreetMap or GraphML file goes in "
                "as streets; save anything else as CSV or GeoJSON.",
                file=label,
            )
        )
    if not places:
        raise InputError(
            Message(
                "{file} has no placemarks or waypoints of its own, and links are not followed. "
                "Export the places themselves.",
                file=label,
            )
        )
    rows = [_fields(place) for place in places]
    limits.check_rows(len(rows), label, len({key for row in rows for key in row}))
    records = pd.DataFrame(rows, index=range(len(places)))
    return from_records(label, records, np.array(shapes, dtype=object), None)


def _fields(place: Element) -> dict[str, str | None]:
    fields = {child.tag: child.text for child in place if child.tag in ("name", "time")}
    if when := place.findtext("TimeStamp/when"):
        fields["time"] = when
    for extra in (*place.iter("Data"), *place.iter("SimpleData")):
        fields[extra.get("name", "")] = extra.findtext("value", extra.text)
    for extensions in place.iter("extensions"):
        fields |= {child.tag: child.text for child in extensions}
    return fields


def _waypoint(place: Element) -> Any:
    try:
        return shapely.Point(*(float(place.attrib[a].replace(",", ".")) for a in ("lon", "lat")))
    except (KeyError, ValueError):
        return None


def _placemark(place: Element) -> Any:
    try:
        polygons = [
            shapely.Polygon(
                _points(polygon.find("outerBoundaryIs")),
                [_points(hole) for hole in polygon.iter("innerBoundaryIs")],
            )
            for polygon in place.iter("Polygon")
        ]
        if polygons:
            return shapely.MultiPolygon(polygons)
        lines = [_points(line) for line in place.iter("LineString")]
        if min(map(len, lines), default=0) > 1 and place.find(".//Point") is None:
            return shapely.MultiLineString(lines)
        return shapely.Point(_points(place)[0])
    except (AttributeError, IndexError, ValueError):
        return None


def _points(element: Any) -> list[tuple[float, ...]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext(".//coordinates"))
    return [tuple(map(float, point.split(",")[:2])) for point in text.split()]
