"""Coordinates in metres: whose grid they are in, and the same in degrees."""

import re

import numpy as np
import pyproj
import shapely

from data.readers import headers
from data.readers.table import ReadOptions, Table
from data.text.errors import AmbiguousError, InputError
from data.text.message import Message
from geo.arrays import Bools, Floats
from geo.projection import WGS84, Geometries, middles_of

_DUTCH = "EPSG:28992"
_BRITISH = "EPSG:27700"
_DUTCH_BOUNDS = np.array([-7_000, 289_000, 300_000, 629_000])
_DUTCH_WORDS = (
    "rd rdx rdy xrd yrd 28992 rijksdriehoek naam adres locatie plaats woonplaats gemeente straat "
    "huisnummer xcoordinaat coordinaat coordinaten openingstijden beschikbaarheid inwoners pc4 pc6"
)
_BEYOND_ANY_GRID = 4e7  # even in feet, or with a zone's number in front
_IRISH_SEA_LON = -5.4  # Northern Ireland has London's time, but a grid of its own


def unprojected(
    table: Table, shapes: Geometries, options: ReadOptions, surroundings: Floats | None
) -> Geometries:
    middles = middles_of(shapes)[table.usable.to_numpy()]
    is_grid = (np.abs(middles).max(axis=1) > 1000).mean() > 0.5
    crs = _named_crs(options.crs) if options.crs else table.crs and pyproj.CRS(table.crs)
    if not crs and not is_grid:
        return shapes
    if not crs or (is_grid and crs.is_geographic):
        could_be = (inside(middles, _DUTCH_BOUNDS) | inside(middles[:, ::-1], _DUTCH_BOUNDS)).mean()
        usual = np.median(middles, axis=0)
        if np.abs(usual).max() > _BEYOND_ANY_GRID:
            raise InputError(
                Message(
                    "The coordinates in {file} are too large for degrees or any grid. Their "
                    "decimal point seems lost, as when a spreadsheet takes it for a thousands "
                    "separator. Export the file again, and add it without opening it first.",
                    file=table.label,
                )
            )
        if options.crs or could_be < 0.8 or not _is_dutch(table, usual, surroundings):
            # Rounded, as one row may be someone's home.
            x, y = usual.round(-3)
            known = {"28992": Message("Dutch RD"), "27700": Message("British National Grid")}
            raise AmbiguousError(
                Message(
                    "The coordinates in {file}, around {x:.0f} and {y:.0f}, are not degrees. They "
                    "need the EPSG code of their grid, such as 27700 for Britain.",
                    file=table.label,
                    x=x,
                    y=y,
                ),
                "crs",
                known if could_be >= 0.8 else {},
            )
        crs = pyproj.CRS(_DUTCH)
        table.warnings.append(
            Message("The coordinates were read as the Dutch RD grid (EPSG:28992).")
        )
    if crs.is_projected and not is_grid and options.crs:
        table.warnings.append(
            Message("The coordinates are degrees, so {crs} was not applied.", crs=options.crs)
        )
        return shapes
    if crs == _DUTCH and inside(middles[:, ::-1], _DUTCH_BOUNDS).mean() > 0.5:
        shapes = swapped(shapes)  # the grid's x and y ranges hardly overlap
        table.warnings.append(Message("The grid's x and y looked swapped, and were turned around."))
    transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    degrees: Geometries = shapely.transform(
        shapes, lambda xy: np.column_stack(transformer.transform(*xy.T.tolist()))
    )
    return degrees


def swapped(shapes: Geometries) -> Geometries:
    turned: Geometries = shapely.transform(shapes, lambda points: points[:, ::-1])
    return turned


def inside(points: Floats, bounds: Floats) -> Bools:
    return np.asarray(((points >= bounds[:2]) & (points <= bounds[2:])).all(axis=1))


def land_at(lon: float, lat: float) -> str:
    """The city that names the time zone here. Nothing at sea or in the polar ice."""
    from tzfpy import get_tz

    zone = get_tz(lon, lat) if -60 < lat < 72 else ""
    return "" if zone.startswith("Etc/") else zone.rpartition("/")[2].replace("_", " ")


def _is_dutch(table: Table, xy: Floats, surroundings: Floats | None) -> bool:
    """Many grids share these numbers, so it takes a study, a Dutch word, or a fit to the land."""
    as_dutch = _in_degrees(_DUTCH, np.sort(xy))
    if surroundings is not None:
        return bool(inside(as_dutch[None], surroundings)[0])
    words = {word for name in table.cells.columns for word in headers.words(name)}
    samples = (table.sample(header) for header in table.cells.columns[:30])
    if words & set(_DUTCH_WORDS.split()) or any(
        cells.str.fullmatch(r"[1-9]\d{3} ?[A-Z]{2}").mean() > 0.8 for cells in samples
    ):
        return True
    if xy[0] > xy[1] or words & {"easting", "eastings"} or not "".join(words).isascii():
        return False
    as_british = _in_degrees(_BRITISH, xy)
    is_british = as_british[0] > _IRISH_SEA_LON and land_at(*as_british) == "London"
    return land_at(*as_dutch) == "Amsterdam" and not is_british


def _in_degrees(crs: str, xy: Floats) -> Floats:
    return np.array(pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(*xy.tolist()))


def _named_crs(text: str) -> pyproj.CRS:
    code = re.fullmatch(r"(?i)\s*(?:EPSG:?)?\s*(\d{4,6})\s*", text)
    try:
        return pyproj.CRS.from_epsg(code[1] if code else 0)
    except pyproj.exceptions.CRSError:
        raise InputError(
            Message("{text!r} is no EPSG code. Give one such as 28992 or EPSG:27700.", text=text)
        ) from None
