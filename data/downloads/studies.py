"""The layers of a place, from whichever services answer."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import shapely

from data.downloads import overpass, pdok
from data.downloads.places import Place, lies_in_the_netherlands
from data.downloads.services import ServiceError, StepProgress
from data.files import limits
from data.resolve import geography
from data.study.study import Layer, Study, warnings_of
from data.text.errors import InputError
from data.text.message import Message, stored

# Postal areas that cover less of a place than this are strays, and hexagons serve better.
_LEAST_COVER = 0.5
_MARGIN_DEGREES = 0.1
_MOST_STREETS_WITH_BUILDINGS = 60_000  # a city of some 200,000 people


@dataclass
class Download:
    """`errors` has one for each layer that did not arrive; `remarks` are sentences."""

    layers: dict[str, Layer]
    errors: dict[str, ServiceError] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def lacks(self) -> list[str]:
        words = {"aeds": Message("AEDs"), "zones": Message("postal areas")}
        sentences = [
            Message("The {words} are missing, as {why}.", words=words[kind], why=error.cause)
            for kind, error in self.errors.items()
        ]
        return [*sentences, *dict.fromkeys(error.other_server for error in self.errors.values())]

    @property
    def missing(self) -> dict[str, str]:
        return {kind: error.cause for kind, error in self.errors.items()}


def download_place(place: Place, progress: StepProgress) -> Download:
    """Only the streets must arrive."""
    if place.is_too_large:
        raise InputError(
            Message(
                "{name} covers {area_km2:,.0f} km², and the limit for a download is "
                "{max_place_km2:,} km². Name a city, or bring an .osm.pbf extract.",
                name=place.name,
                area_km2=place.area_km2,
                max_place_km2=limits.MAX_PLACE_KM2,
            )
        )
    found = _from_openstreetmap(place.outline, progress)
    zones = _inside(found.layers.pop("zones", None), place.outline)
    if zones and zones.frame.union_all().area < _LEAST_COVER * place.outline.area:
        zones = None
        if not place.is_dutch:
            found.remarks.append(
                Message(
                    "OpenStreetMap's postal areas cover under half of this place, so hexagons "
                    "stand in."
                )
            )
    if place.is_dutch:
        found.errors.pop("zones", None)
        try:
            zones = _dutch_postcodes(found, place.outline, progress) or zones
        except ServiceError as error:
            found.errors["zones"] = error
            zones = None
    found.layers |= {"zones": zones} if zones else {}
    return _with_warnings(found)


def is_dutch(zones: Layer) -> bool:
    four_digits = zones.frame["id"].str.fullmatch(r"\d{4}").all()
    return bool(four_digits) and lies_in_the_netherlands(shapely.box(*zones.frame.total_bounds))


def real_map(zones: Layer, progress: StepProgress) -> Download:
    """Real outlines, streets and AEDs for Dutch postcodes, which keep their own figures."""
    # A schematic outline may lie well off its real one.
    box = shapely.box(*zones.frame.total_bounds).buffer(_MARGIN_DEGREES).envelope
    real = pdok.postcodes(box, _step(progress, 0.05, Message("Downloading Dutch postcodes")))
    outlines = dict(zip(real.frame["id"], real.frame.geometry, strict=True)) if real else {}
    if missing := [zone for zone in zones.frame["id"] if zone not in outlines]:
        raise InputError(
            Message(
                "PDOK sent no outline for {missing}. Try again later.",
                missing=", ".join(missing[:5]),
            )
        )
    frame = geography.zone_frame(
        zones.frame.drop(columns="geometry"), [outlines[zone] for zone in zones.frame["id"]]
    )
    found = _from_openstreetmap(frame.union_all().convex_hull, progress)
    found.errors.pop("zones", None)
    credit = stored(
        "{figures}. Outlines: {credit}", figures=zones.source.partition(". ")[0], credit=pdok.CREDIT
    )
    found.layers["zones"] = Layer(frame, credit)
    return _with_warnings(found)


def with_real_map(study: Study, found: Download) -> Study:
    """Made-up AEDs go even if no real ones came, as they would stand off the real streets."""
    aeds = study.get("aeds")
    kept = aeds if aeds and aeds.origin == "real" else found.layers.get("aeds")
    stations = study.get("stations") or found.layers.get("stations")
    return study.with_layers(**{**found.layers, "aeds": kept, "stations": stations})


def _from_openstreetmap(outline: Any, progress: StepProgress) -> Download:
    step = _step(progress, 0.15, Message("Downloading streets; a city takes a minute or two"))
    streets = _touching(overpass.layers_of(overpass.STREETS, outline, step).get("streets"), outline)
    if not streets:
        raise InputError(
            Message(
                "OpenStreetMap sent no streets for this place. Try again, or name a larger area."
            )
        )
    found = Download({"streets": streets})
    try:
        step = _step(progress, 0.7, Message("Downloading AEDs and postal areas"))
        more = overpass.layers_of(overpass.AEDS_AND_AREAS, outline, step)
        layers = {
            kind: _touching(more.get(kind), outline) for kind in ("aeds", "stations", "zones")
        }
        found.layers |= {kind: layer for kind, layer in layers.items() if layer}
    except ServiceError as error:
        found.errors = dict.fromkeys(("aeds", "zones"), error)
    _add_backdrop(found, outline, progress)
    return found


def _dutch_postcodes(found: Download, outline: Any, progress: StepProgress) -> Layer | None:
    step = _step(progress, 0.85, Message("Downloading Dutch postcodes"))
    zones = pdok.postcodes(outline, step)
    try:
        return zones and pdok.with_municipalities(zones, step)
    except ServiceError as error:
        found.remarks.append(
            Message(
                "The postcodes have no municipalities, as {why}. A table can add them.",
                why=error.cause,
            )
        )
        return zones


def _add_backdrop(found: Download, outline: Any, progress: StepProgress) -> None:
    """No figure depends on it, so the study does without whatever does not come."""
    step = _step(progress, 0.75, Message("Downloading water, green and buildings"))
    parts = []
    try:
        parts.append(overpass.layers_of(overpass.BACKDROP, outline, step).get("backdrop"))
        if len(found.layers["streets"]) <= _MOST_STREETS_WITH_BUILDINGS:
            houses = overpass.layers_of(overpass.BUILDINGS, outline, step).get("backdrop")
            parts.append(houses and _rows(houses, houses.frame["kind"] == "building"))
        else:
            found.remarks.append(
                Message("The map has no buildings, as they are too many to download.")
            )
    except ServiceError as error:
        found.remarks.append(
            Message("The map's background is not whole, as {why}.", why=error.cause)
        )
    if frames := [part.frame for part in parts if part]:
        found.layers["backdrop"] = replace(
            found.layers["streets"], frame=pd.concat(frames, ignore_index=True), warnings=()
        )


def _with_warnings(found: Download) -> Download:
    return replace(found, remarks=[*found.remarks, *warnings_of(found.layers)])


def _step(progress: StepProgress, share: float, doing: str) -> Callable[[str], None]:
    def say(words: str) -> None:
        progress(share, words or doing)

    say("")
    return say


def _touching(layer: Layer | None, outline: Any) -> Layer | None:
    shapely.prepare(outline)
    return layer and _rows(layer, shapely.intersects(outline, layer.frame.geometry.to_numpy()))


def _inside(zones: Layer | None, outline: Any) -> Layer | None:
    """A town's outline also touches the postal areas next door."""
    return zones and _rows(zones, zones.frame.representative_point().within(outline))


def _rows(layer: Layer, wanted: Any) -> Layer:
    return replace(layer, frame=layer.frame[wanted].reset_index(drop=True))
