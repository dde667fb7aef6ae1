"""Coordinates as text: two columns, one cell, WKT, or degrees and minutes."""

import re

import numpy as np
import pandas as pd
import shapely

from data.readers.headers import words
from data.readers.table import ReadOptions, Table
from data.readers.values.numbers import decimals, plain
from data.text.errors import AmbiguousError
from data.text.message import Message
from geo.projection import Geometries

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWOZ]|[北南東西][緯経])?\s*(?P<sign>[-+])?\s*(?P<degrees>{_PART})\s*[°d度:]?\s*"
    rf"(?:(?P<minutes>{_PART})\s*['′’分:]?\s*(?:(?P<seconds>{_PART})\s*(?:[\"”秒]|['′’]{{2}})?)?)?"
    r"\s*(?P<after>[NSEWOZ])?",
    re.I,
)
_SHAPE_STARTS = r"(?i)\s*(?:SRID=\d+;)?\s*(?:MULTI)?(?:POINT|POLYGON|LINESTRING)|\s*\{"
# The ways in which one cell separates its two halves, the most certain first.
_PAIRS = [
    re.compile(pattern, re.I)
    for pattern in (
        r"([^;/|]+)[;/|]([^;/|]+)",
        r"([NSZ北南].*?)[,\s]*([EWO東西].*)",
        r"(\d.*?[NSZ])[,\s]*(.*[EWO])",
        r"(\d.*?[EWO])[,\s]*(.*[NSZ])",
        r"(.+?)\s*,\s+(.+)",
        r"(\S+)\s+,?(\S+)",
        r"([^,]+),([^,]+)(?:,0)?",
        r"([-+]?\d+,\d+),([-+]?\d+,\d+)",
        r"([^°]+°[^°]*['\"′])\s*([^°]+°[^°]*)",
    )
]


def looks_like_positions(cells: pd.Series) -> bool:
    sample = plain(cells[cells != ""].head(20))
    pairs = sample.map(lambda text: all(_ANGLE.fullmatch(half) for half in _halves(text)))
    hits = sample.str.match(_SHAPE_STARTS) | (
        pairs.astype(bool) & sample.str.contains(r"\d[.,°]|\d{5}")
    )
    return bool(len(sample) and hits.mean() >= 0.5)


def from_two_columns(table: Table, x: pd.Series, y: pd.Series, options: ReadOptions) -> Geometries:
    xy = np.column_stack([angles(table, cells, options) for cells in (x, y)])
    points: Geometries = shapely.points(xy)
    points[~np.isfinite(xy).all(axis=1)] = None
    return points


def from_one_column(table: Table, header: str, options: ReadOptions) -> Geometries:
    cells = plain(table.column(header))
    is_shape = cells.str.match(_SHAPE_STARTS).to_numpy()
    pairs = cells.mask(is_shape, "")
    # The usual "53.21,6.57" needs no look at each cell.
    usual = pairs.str.fullmatch(r"-?\d+\.\d+ ?, ?-?\d+\.\d+")
    first = pairs.str.replace(",.*", "", regex=True)
    second = pairs.str.replace(".*,", "", regex=True)
    if not usual.all():
        halves = pairs[~usual].map(_halves)
        first = first.where(usual, halves.str[0])
        second = second.where(usual, halves.str[1])
    lon_first = first.str.contains("(?i)[EWO東西]") | "".join(words(header)).startswith(
        ("lon", "lng")
    )
    x = second.mask(lon_first, first)
    y = first.mask(lon_first, second)
    shapes = from_two_columns(table, x, y, options)
    shapes[is_shape] = [_shape(text) for text in cells[is_shape]]
    if code := re.match(r"(?i)\s*SRID=(\d+)", cells[is_shape].iloc[0] if is_shape.any() else ""):
        table.crs = f"EPSG:{code[1]}"
    return shapes


def _shape(text: str) -> object:
    if text.startswith("{"):
        return shapely.from_geojson(text, on_invalid="ignore")
    return shapely.from_wkt(text.rpartition(";")[2], on_invalid="ignore")


def _halves(text: str) -> tuple[str, str]:
    inner = text.strip("()[] ").removeprefix("geo:")
    for pattern in _PAIRS if len(inner) < 80 else ():
        if match := pattern.fullmatch(inner):
            return match[1].strip(), match[2].strip()
    return "", ""


def angles(table: Table, cells: pd.Series, options: ReadOptions) -> pd.Series:
    cells = plain(cells)
    if (in_thousands := cells.str.fullmatch(r"-?\d{1,3}(?:\.\d{3}){2,}")).any():
        cells = cells.mask(in_thousands, cells.str.replace(".", ""))
    spaced = cells.str.fullmatch(r"[-+]?\d{1,3} \d{1,2}\b.*")  # degrees and minutes, not thousands
    values = decimals(cells).mask(spaced)
    rest = cells[values.isna() & (cells != "") & (cells.str.len() < 40)]
    if len(rest):
        values[rest.index] = [_angle(table, text, options) for text in rest]
    return values


def _angle(table: Table, text: str, options: ReadOptions) -> float:
    match = _ANGLE.fullmatch(text)
    if not match:
        return np.nan
    degrees, minutes, seconds = (
        float((match[name] or "0").replace(",", ".")) for name in ("degrees", "minutes", "seconds")
    )
    side = (match["before"] or match["after"] or "N")[0].upper()
    if side == "O":
        if not options.letter_o:
            raise AmbiguousError(
                Message(
                    "In {file}, the O in a longitude is east in Dutch and German, but west in "
                    "French and Spanish.",
                    file=table.label,
                ),
                "letter_o",
                {"east": "Oost, Ost", "west": "Ouest, Oeste"},
            )
        side = options.letter_o[0].upper()
    if max(minutes, seconds) > 60:
        return np.nan
    sign = -1 if side in "SZW南西" or match["sign"] == "-" else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)
