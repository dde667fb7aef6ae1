"""Bring shapes into degrees, and notice those that cannot be right."""

import re

import numpy as np
import pandas as pd
import pyproj
import shapely

from data.errors import AmbiguousError, InputError
from data.readers.table import ReadOptions, Table
from geo.arrays import Bools, Floats
from geo.projection import WGS84, Geometries, middles_of, unwrapped

_DUTCH_GRID = "EPSG:28992"
_DUTCH_GRID_BOUNDS = np.array([-7_000, 289_000, 300_000, 629_000])
_EARTH = np.array([-180.0, -90, 180, 90])
NETHERLANDS = np.array([3.2, 50.7, 7.3, 53.7])
STUDY_MARGIN_KM = 25
_FAR_FROM_THE_REST_KM = 50


def in_degrees(
    table: Table, shapes: Geometries, options: ReadOptions, study_bounds: Floats | None
) -> Geometries:
    """Rows without a believable position are marked as skipped."""

    def rows(mask: Bools | np.bool_) -> pd.Series:
        return pd.Series(mask, index=table.cells.index)

    shapes = shapely.force_2d(shapes)
    middles = middles_of(shapes)
    table.skip(rows(~np.isfinite(middles).all(axis=1)), "has no position that can be read")
    table.skip(rows((middles == 0).all(axis=1)), "lies at 0, 0, which stands for no position")
    if not table.usable.any():
        return shapes
    if options.axes == "swapped":
        shapes = _swapped(shapes)
    shapes = _unprojected(table, shapes, options)

    usable = table.usable.to_numpy()
    surroundings = None if study_bounds is None else _widened(study_bounds)
    if not options.axes and _looks_swapped(middles_of(shapes)[usable], surroundings):
        shapes = _swapped(shapes)
        table.warnings.append("Latitude and longitude looked swapped, and were turned around.")
    middles = middles_of(shapes)
    on_earth = _inside(middles, _EARTH)
    if (usable & on_earth).any():
        far, turned = _strays(middles, usable & on_earth)
        table.skip(rows(turned), "has latitude and longitude swapped, unlike the other rows")
    table.skip(rows(~on_earth), "has coordinates beyond 90° latitude or 180° longitude")
    if surroundings is not None:
        outside = ~_inside(unwrapped(middles, surroundings[::2].mean()), surroundings)
        table.skip(rows(outside), f"lies more than {STUDY_MARGIN_KM} km outside the study")
    if table.usable.any():
        table.warn_about(rows(far), "far from the rest. Check the coordinates.")
    return shapes


def _swapped(shapes: Geometries) -> Geometries:
    swapped: Geometries = shapely.transform(shapes, lambda points: points[:, ::-1])
    return swapped


def _inside(points: Floats, bounds: Floats) -> Bools:
    return np.asarray(((points >= bounds[:2]) & (points <= bounds[2:])).all(axis=1))


def _widened(bounds: Floats) -> Floats:
    margin = STUDY_MARGIN_KM / 111 / np.array([max(0.05, np.cos(np.radians(bounds[1]))), 1])
    return np.asarray(bounds + np.append(-margin, margin))


def _unprojected(table: Table, shapes: Geometries, options: ReadOptions) -> Geometries:
    middles = middles_of(shapes)[table.usable.to_numpy()]
    is_grid = (np.abs(middles).max(axis=1) > 1000).mean() > 0.5
    crs = _named_crs(options.crs) if options.crs else table.crs and pyproj.CRS(table.crs)
    if not crs and not is_grid:
        return shapes
    if not crs or (is_grid and crs.is_geographic):
        either_way = _inside(middles, _DUTCH_GRID_BOUNDS) | _inside(
            middles[:, ::-1], _DUTCH_GRID_BOUNDS
        )
        if options.crs or either_way.mean() < 0.8:
            raise AmbiguousError(
                f"The coordinates in {table.label}, such as {middles[0, 0]:.0f} and "
                f"{middles[0, 1]:.0f}, are not degrees. They need the EPSG code of their grid, "
                "such as 27700 for Britain.",
                "crs",
                {},
            )
        crs = pyproj.CRS(_DUTCH_GRID)
        table.warnings.append("The coordinates were read as the Dutch RD grid (EPSG:28992).")
    if crs.is_projected and not is_grid and options.crs:
        table.warnings.append(f"The coordinates are degrees, so {options.crs} was not applied.")
        return shapes
    if crs == _DUTCH_GRID and _inside(middles[:, ::-1], _DUTCH_GRID_BOUNDS).mean() > 0.5:
        shapes = _swapped(shapes)  # the grid's x and y ranges do not overlap
    transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    degrees: Geometries = shapely.transform(
        shapes, lambda xy: np.column_stack(transformer.transform(*xy.T.tolist()))
    )
    return degrees


def _named_crs(text: str) -> pyproj.CRS:
    code = re.fullmatch(r"(?i)\s*(?:EPSG:?)?\s*(\d{4,6})\s*", text)
    try:
        return pyproj.CRS.from_epsg(code[1] if code else 0)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{text!r} is no EPSG code. Give one such as 28992 or EPSG:27700."
        ) from None


def _looks_swapped(lon_lat: Floats, surroundings: Floats | None) -> bool:
    if (np.abs(lon_lat[:, 1]) > 90).mean() > 0.5:
        return bool((np.abs(lon_lat[:, 0]) <= 90).mean() > 0.5)
    if surroundings is None:
        # The Netherlands turned around lies in the Indian Ocean.
        return bool(_inside(lon_lat[:, ::-1], NETHERLANDS).mean() > 0.5)
    as_is = unwrapped(lon_lat, surroundings[::2].mean())
    return bool(_inside(lon_lat[:, ::-1], surroundings).sum() > _inside(as_is, surroundings).sum())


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
