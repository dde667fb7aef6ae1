"""Find a street, postcode, place, AED or coordinates in a study, with no internet."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
import shapely

from dashboard.maps.outlines import Bounds, bounds_around, bounds_of, places
from dashboard.present.aed_titles import aed_titles
from data.resolve import geography
from data.study.cache import cached
from data.study.study import Layer, Study
from data.text.language import current_language, fmt, shown, tr
from geo.projection import extent_of

MOST_FOUND = 8
_AROUND_M = 300
_SAME_STREET_M = 250  # two pieces of one name that lie farther apart are two streets
# People say these where the map leaves them out, or has another.
_KINDS_OF_STREET = frozenset(
    [
        "calle",
        "avenida",
        "avda",
        "av",
        "pasaje",
        "pje",
        "camino",
        "rue",
        "avenue",
        "ave",
        "boulevard",
        "bd",
        "blvd",
        "via",
        "viale",
        "rua",
        "street",
        "st",
        "road",
        "rd",
        "lane",
        "straat",
        "laan",
        "weg",
        "strasse",
        "str",
    ]
)
_DEGREES = r"([-+−]?\d{1,3}[.,]\d+)°? ?([NSEWZO]?)"
_COORDINATES = re.compile(rf"\(?{_DEGREES} ?[,; ] ?{_DEGREES}\)?", re.IGNORECASE)


@dataclass(frozen=True)
class Found:
    kind: str  # coordinates, zone, place, street or aed
    name: str
    detail: str
    at: tuple[float, float]  # latitude and longitude
    bounds: Bounds


def search(study: Study, aeds: Layer, text: str) -> list[Found]:
    """Whole names first, then those that start so, then those that hold every word."""
    text = " ".join(text.split())
    if place := _coordinates(text):
        name = fmt("{:.5f}; {:.5f}", *place)
        return [_point("coordinates", name, tr("Latitude and longitude"), *place)]
    index = _index(study, aeds, current_language())
    plain = _plain(text)
    # A house number, or the letters of a Dutch postcode, are more than a study knows.
    unnumbered = re.sub(r"(?<=\d{4}) ?[a-z]{2}$| \d+ ?[a-z]?$", "", plain)
    bare = " ".join(word for word in unnumbered.split() if word not in _KINDS_OF_STREET)
    for wanted in (plain, unnumbered, bare):
        keys = index["key"]
        holds = np.all([keys.str.contains(word, regex=False) for word in wanted.split()], axis=0)
        if wanted and holds.any():
            rank = 2 - keys.str.startswith(wanted).astype(int) - (keys == wanted)
            rows = index.assign(rank=rank)[holds].sort_values("rank", kind="stable")
            unique = rows.drop_duplicates(["kind", "name", "row"]).itertuples()
            found = (
                one for row in unique for one in _located(study, aeds, row.kind, row.name, row.row)
            )
            return list(islice(found, MOST_FOUND))
    return []


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    # Without its full stop, "Av." is part of "Avenida".
    return " ".join(re.sub(r"[-.,]", " ", re.sub(r"[\u0300-\u036f]", "", letters)).split())


def _coordinates(text: str) -> tuple[float, float] | None:
    if not (found := _COORDINATES.fullmatch(text)):
        return None
    lat, lon = (
        float(number.replace(",", ".").replace("−", "-")) * (-1 if side.upper() in [*"SWZ"] else 1)
        for number, side in (found.group(1, 2), found.group(3, 4))
    )
    return (lat, lon) if abs(lat) <= 85 and abs(lon) <= 180 else None


@cached
def _index(study: Study, aeds: Layer, language: str) -> pd.DataFrame:
    def entries(kind: str, names: Sequence[str], keys: Sequence[str]) -> pd.DataFrame:
        table = pd.DataFrame({"name": names, "key": list(map(_plain, keys))}, dtype="str")
        return table.assign(kind=kind, row=range(len(names)))

    zones = geography.zones(study).frame
    titles = aed_titles(study, aeds)
    labels = list(map(shown, zones["name"].mask(zones["name"] == "", zones["id"])))
    towns = [name for name, *_ in places(study.get("backdrop"))]
    streets = sorted(set(layer.frame["name"]) - {""}) if (layer := study.get("streets")) else []
    return pd.concat(
        [
            entries("zone", labels, labels),
            entries("zone", labels, zones["id"].tolist()),
            entries("place", towns, towns),
            entries("street", streets, streets),
            entries(
                "aed", titles.tolist(), [f"{title} aed {key}" for key, title in titles.items()]
            ),
        ],
        ignore_index=True,
    )


def _point(kind: str, name: str, detail: str, lat: float, lon: float) -> Found:
    return Found(kind, name, detail, (lat, lon), bounds_around(lat, lon, _AROUND_M))


def _located(study: Study, aeds: Layer, kind: str, name: str, row: int) -> Iterator[Found]:
    zones = geography.zones(study).frame
    to_degrees = study.projection.to_degrees
    if kind == "aed":
        yield _point(kind, name, tr("AED"), *aeds.lon_lat[row, ::-1].tolist())
    elif kind == "place":
        _, lon, lat, _ = places(study.get("backdrop"))[row]
        yield Found(kind, name, tr("Place"), (lat, lon), bounds_around(lat, lon, 4 * _AROUND_M))
    elif kind == "zone":
        inside = shapely.point_on_surface(geography.areas(study).outlines[row])
        lon, lat = to_degrees(shapely.get_coordinates(inside))[0].tolist()
        yield Found(
            kind, name, tr("Zone"), (lat, lon), bounds_of(extent_of(zones.geometry.iloc[[row]]))
        )
    else:
        streets = geography.zone_streets(study)
        own = np.flatnonzero(study.layers["streets"].frame["name"] == name)
        reach = shapely.union_all(
            shapely.buffer(streets.lines[own], _SAME_STREET_M / 2, quad_segs=2)
        )
        for piece in sorted(shapely.get_parts(reach), key=lambda piece: -piece.area):
            rows = own[shapely.intersects(piece, streets.lines[own])]
            middles = streets.middles[rows]
            middle = middles[[np.hypot(*(middles - middles.mean(axis=0)).T).argmin()]]
            zone = zones.iloc[geography.areas(study).nearest(middle)[0]]
            lon, lat = to_degrees(middle)[0].tolist()
            detail = tr("Street, in {zone}", zone=zone["name"] or zone["id"])
            yield Found(
                kind,
                name,
                detail,
                (lat, lon),
                bounds_of(to_degrees(shapely.get_coordinates(piece))),
            )
