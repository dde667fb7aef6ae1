"""Bring shapes into degrees, and notice those that cannot be right."""

import numpy as np
import pandas as pd
import shapely

from data.readers.table import ReadOptions, Table
from data.readers.values.national_grids import inside, land_at, swapped, unprojected
from data.text.errors import AmbiguousError
from data.text.message import Message
from geo.arrays import Bools, Floats
from geo.projection import Geometries, middles_of, unwrapped

_EARTH = np.array([-180.0, -90, 180, 90])
NETHERLANDS = np.array([3.2, 50.7, 7.3, 53.7])
STUDY_MARGIN_KM = 25
_FAR_FROM_THE_REST_KM = 50
NO_POSITION = (
    Message("has no position that can be read"),
    Message("lies at 0, 0, which stands for no position"),
)


def in_degrees(
    table: Table, shapes: Geometries, options: ReadOptions, study_bounds: Floats | None
) -> Geometries:
    """Rows without a believable position are marked as skipped."""

    def rows(mask: Bools | np.bool_) -> pd.Series:
        return pd.Series(mask, index=table.cells.index)

    shapes = shapely.force_2d(shapes)
    middles = middles_of(shapes)
    table.skip(rows(~np.isfinite(middles).all(axis=1)), NO_POSITION[0])
    table.skip(rows((middles == 0).all(axis=1)), NO_POSITION[1])
    if not table.usable.any():
        return shapes
    if options.axes == "swapped":
        shapes = swapped(shapes)
    surroundings = None if study_bounds is None else _widened(study_bounds)
    shapes = unprojected(table, shapes, options, surroundings)

    usable = table.usable.to_numpy()
    if not options.axes and _looks_swapped(middles_of(shapes)[usable], surroundings):
        shapes = swapped(shapes)
        table.warnings.append(
            Message("Latitude and longitude looked swapped, and were turned around.")
        )
    middles = middles_of(shapes)
    on_earth = inside(middles, _EARTH)
    if (usable & on_earth).any():
        far, turned = _strays(middles, usable & on_earth)
        table.skip(
            rows(turned), Message("has latitude and longitude swapped, unlike the other rows")
        )
    table.skip(rows(~on_earth), Message("has coordinates beyond 90° latitude or 180° longitude"))
    if surroundings is not None:
        outside = ~inside(unwrapped(middles, surroundings[::2].mean()), surroundings)
        table.skip(
            rows(outside),
            Message(
                "lies more than {study_margin_km} km outside the study",
                study_margin_km=STUDY_MARGIN_KM,
            ),
        )
    if table.usable.any():
        table.warn_about(rows(far), Message("far from the rest. Check the coordinates."))
    return shapes


def could_be_a_place(usual: Floats, study_bounds: Floats | None) -> bool:
    """Whether two numbers, in either order, lie near the study, or with none, on land."""
    lon_lat = np.array([usual, usual[::-1]])
    if study_bounds is not None:
        return bool(inside(lon_lat, _widened(study_bounds)).any())
    return any(land_at(*place) for place in lon_lat[inside(lon_lat, _EARTH)])


def latitude_is_first(
    table: Table, degrees: dict[str, float], options: ReadOptions, study_bounds: Floats | None
) -> bool:
    """For two columns whose headers do not tell, given the usual value of each."""
    (header, first), (other, second) = degrees.items()
    lon_lat = np.array([[second, first], [first, second]])
    possible = inside(lon_lat, _EARTH)
    if possible.all() and study_bounds is not None:
        near = inside(lon_lat, _widened(study_bounds))
        possible = near if near.any() else possible
    if not possible.all():
        return bool(possible[0])
    lands = [land_at(*place) for place in lon_lat]
    if all(lands) == any(lands) and not options.axes:
        raise AmbiguousError(
            Message(
                "In {file}, {header} and {other} look like coordinates, but either could be the "
                "latitude.",
                file=table.label,
                header=header,
                other=other,
            ),
            "axes",
            {
                "as-named": _if_latitude(header, lands[0]),
                "swapped": _if_latitude(other, lands[1]),
            },
        )
    return bool(lands[0] or not lands[1])


def _widened(bounds: Floats) -> Floats:
    margin = STUDY_MARGIN_KM / 111 / np.array([max(0.05, np.cos(np.radians(bounds[1]))), 1])
    return np.asarray(bounds + np.append(-margin, margin))


def _looks_swapped(lon_lat: Floats, surroundings: Floats | None) -> bool:
    if (np.abs(lon_lat[:, 1]) > 90).mean() > 0.5:
        return bool((np.abs(lon_lat[:, 0]) <= 90).mean() > 0.5)
    if surroundings is None:
        # The Netherlands turned around lies in the Indian Ocean.
        return bool(inside(lon_lat[:, ::-1], NETHERLANDS).mean() > 0.5)
    as_is = unwrapped(lon_lat, surroundings[::2].mean())
    return bool(inside(lon_lat[:, ::-1], surroundings).sum() > inside(as_is, surroundings).sum())


def _strays(lon_lat: Floats, trusted: Bools) -> tuple[Bools, Bools]:
    """Points far from the rest, and those among them that would fit with their axes swapped."""
    centre = np.median(unwrapped(lon_lat[trusted]), axis=0)
    km_per_degree = 111 * np.array([np.cos(np.radians(centre[1])), 1])
    as_is, turned = (
        np.hypot(*((unwrapped(p, centre[0]) - centre) * km_per_degree).T)
        for p in (lon_lat, lon_lat[:, ::-1])
    )
    reach_km = max(_FAR_FROM_THE_REST_KM, 10 * np.median(as_is[trusted]))
    return as_is > reach_km, (as_is > reach_km) & (turned <= reach_km)


def _if_latitude(header: str, city: str | None) -> str:
    return (
        Message("{header} is the latitude: near {city}", header=header, city=city)
        if city
        else Message("{header} is the latitude: near no land", header=header)
    )
