"""What a place name may mean, by Nominatim."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import shapely

from data.downloads.services import address_of, ask
from data.files import limits
from data.readers.values.positions import NETHERLANDS
from data.text.errors import InputError
from data.text.message import Message
from geo.projection import Projection

_SETTLEMENTS = {
    *("city", "town", "village", "hamlet", "municipality", "borough", "suburb", "quarter"),
    *("neighbourhood", "city_district", "district", "county", "island", "postcode"),
}
_BORDERS = ("administrative", "postal_code", "ceremonial")  # London's is ceremonial
_REGIONS = {"country", "state", "province", "region"}


@dataclass(frozen=True, eq=False)
class Place:
    """`outline` is in degrees. It is a box where the map has only a point."""

    name: str
    kind: str
    outline: Any
    area_km2: float
    is_settlement: bool
    is_box: bool
    is_dutch: bool

    @property
    def is_too_large(self) -> bool:
        return self.area_km2 > limits.MAX_PLACE_KM2

    @property
    def words(self) -> str:
        area = area_words(self.area_km2)
        extent = Message("a box of {area}", area=area) if self.is_box else area
        return Message.formatted("{} ({}, {})", self.name, self.kind, extent)


def area_words(km2: float) -> str:
    return Message("{km2:,.{value}f} km²", km2=km2, value=0 if km2 >= 10 else 1)


def find_places(name: str, say: Callable[[str], None]) -> list[Place]:
    """At least one, the likeliest first: settlements and boundaries before parks and buildings."""
    query = {"q": name, "format": "jsonv2", "polygon_geojson": "1", "addressdetails": "1"}
    matches = ask("nominatim", address_of("nominatim") + "/search", query | {"limit": "10"}, say)
    places = [place for match in matches if (place := _place(match, name))]
    if not places:
        raise InputError(
            Message(
                "OpenStreetMap knows no area called {name!r}. Check the spelling, or add the "
                "country, as in 'Breda, Netherlands'.",
                name=name,
            )
        )
    places.sort(key=lambda place: not place.is_settlement)
    better = (place for place in places[1:] if _is_meant(place, rather_than=places[0]))
    first = next(better, places[0])
    return [first, *(place for place in places if place is not first)]


def lies_in_the_netherlands(shape: Any) -> bool:
    return bool(shapely.box(*NETHERLANDS).contains(shape))


def _is_meant(place: Place, rather_than: Place) -> bool:
    """The city within a province of its name, or the boundary around a town's point."""
    if not place.is_settlement or place.is_too_large or place.kind in _REGIONS:
        return False
    if rather_than.is_too_large or rather_than.kind in _REGIONS:
        return bool(rather_than.outline.intersects(place.outline.representative_point()))
    is_finer = rather_than.is_box and not place.is_box
    return is_finer and bool(place.outline.intersects(rather_than.outline.centroid))


def _place(match: Any, asked: str) -> Place | None:
    try:
        category = match.get("category") or match.get("class")
        kind = str(match.get("addresstype") or match.get("type") or "area")
        is_named_area = category in ("place", "boundary") and kind in _SETTLEMENTS | _REGIONS
        is_settlement = is_named_area or (category == "boundary" and match.get("type") in _BORDERS)
        outline = shapely.make_valid(shapely.geometry.shape(match["geojson"]))
        if is_box := not outline.area:
            if not is_settlement:
                return None
            south, north, west, east = map(float, match["boundingbox"])
            outline = shapely.box(west, south, east, north)
        country = (match.get("address") or {}).get("country_code")
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None
    projection = Projection.around(shapely.get_coordinates(outline))
    return Place(
        str(match.get("display_name") or asked),
        kind.replace("_", " "),
        outline,
        float(shapely.area(projection.shapes_to_metres([outline]))[0] / 1e6),
        is_settlement,
        is_box,
        country == "nl" if country else lies_in_the_netherlands(outline),
    )
