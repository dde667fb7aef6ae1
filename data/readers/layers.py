"""Read any file as one layer of a study, with what was guessed and what was skipped."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.errors import InputError
from data.readers import coordinates, fields, formats, headers, positions, zone_tables
from data.readers.table import ReadOptions, Table
from data.study import LAYER_WORDS, Origin, Study
from geo.projection import WGS84, Geometries

TOTAL = (
    r"(?i)(?:grand |sub)?(?:tota(?:l|al|le|lt|ls|ux)|sum|summe|gesamt|insgesamt|summa|suma"
    r"|合計|総計|計)(?:\s*[:(/].*)?"
)


class ColumnsError(InputError):
    """Carries the headers, so that a page can let the user point out the right ones."""

    def __init__(self, message: str, found: list[str]) -> None:
        super().__init__(message)
        self.headers = found


@dataclass(frozen=True)
class Reading:
    """`frame` has no geometry yet where rows are known by their postcode alone."""

    kind: str
    label: str
    frame: gpd.GeoDataFrame
    origin: Origin
    headers: list[str]
    columns: dict[str, str]
    skipped: dict[int, str]
    warnings: list[str]


def read_layer(
    path: Path, kind: str, options: ReadOptions | None = None, study: Study | None = None
) -> Reading:
    """With a study, postcodes are joined to its zones and far-away rows are skipped."""
    options = options or ReadOptions()
    return interpret(formats.read_table(path, kind, options), kind, options, study)


def interpret(table: Table, kind: str, options: ReadOptions, study: Study | None) -> Reading:
    if not len(table.cells):
        raise InputError(f"{table.label} has no rows. Fill it in, or start from the template.")
    columns = guess_columns(table, kind, options)
    shapes = _shapes(table, columns, options)
    _skip_totals(table, columns, shapes)
    if shapes is not None:
        shapes = positions.in_degrees(table, shapes, options, study.bounds if study else None)
    _check_something_is_left(table, kind)
    if kind == "zones":
        frame, origin = zone_tables.read(table, columns, shapes, options, study)
    elif shapes is not None:
        values = fields.read(table, kind, columns, options)
        usable = table.usable.to_numpy()
        points = shapes[usable]
        others = shapely.get_type_id(points) != 0
        points[others] = shapely.point_on_surface(points[others])
        frame, origin = gpd.GeoDataFrame(values[usable], geometry=points, crs=WGS84), "real"
    elif kind == "volunteers" and "postcode" in columns:
        frame, origin = fields.spread_volunteers(table, columns, options, study), "spread"
    else:
        found = list(table.cells.columns)
        raise ColumnsError(
            f"{table.label} has no coordinates; its columns are {', '.join(found[:12])}. Addresses "
            "alone cannot be put on the map. Add latitude and longitude, or name the columns that "
            "hold them (--column lat=… --column lon=…).",
            found,
        )
    _check_something_is_left(table, kind)
    return Reading(
        kind,
        table.label,
        frame.reset_index(drop=True),
        origin,
        list(table.cells.columns),
        columns,
        dict(sorted(table.skipped.items())),
        table.warnings,
    )


def guess_columns(table: Table, kind: str, options: ReadOptions) -> dict[str, str]:
    names = list(table.cells.columns)
    columns = headers.corrected(kind, names, options.columns)
    has_shapes = table.shapes is not None and not shapely.is_missing(table.shapes).all()
    placed = has_shapes or bool(columns.get("position"))
    for role in sorted(
        headers.ROLES[kind], key=lambda role: role not in ("lat", "lon", "position")
    ):
        if role in columns or (placed and role in ("lat", "lon", "position")):
            continue
        options_for_role = [h for h in headers.candidates(role, names) if h not in columns.values()]
        if role == "position":
            if columns.get("lat") and columns.get("lon"):
                continue
            options_for_role = [
                h for h in options_for_role if coordinates.looks_like_positions(table.column(h))
            ]
        # A column that is empty throughout gives way to one that is filled.
        filled = [h for h in options_for_role if (table.column(h) != "").any()]
        if filled:
            columns[role] = filled[0]
        if role in ("lat", "lon") and len(filled) > 1:
            table.warnings.append(f"Several columns could be {role}; {filled[0]} was used.")
    return {role: header for role, header in columns.items() if header}


def _shapes(table: Table, columns: dict[str, str], options: ReadOptions) -> Geometries | None:
    if "position" in columns:
        return coordinates.from_one_column(table, columns["position"], options)
    if "lat" in columns and "lon" in columns:
        x, y = table.column(columns["lon"]), table.column(columns["lat"])
        return coordinates.from_two_columns(table, x, y, options)
    if table.shapes is None or shapely.is_missing(table.shapes).all():
        return None
    return table.shapes


def _skip_totals(table: Table, columns: dict[str, str], shapes: Geometries | None) -> None:
    """A petrol station may be called Total, so the word in a name counts only with no position."""
    placed = (
        np.zeros(len(table.cells), dtype=bool) if shapes is None else ~shapely.is_missing(shapes)
    )
    for header in table.cells.columns[:3]:
        says_total = table.cells[header].str.fullmatch(TOTAL)
        is_key = header in (columns.get("id"), columns.get("postcode"))
        table.skip(says_total & (is_key | pd.Series(~placed, table.cells.index)), "is a total")


def _check_something_is_left(table: Table, kind: str) -> None:
    if not table.usable.any():
        reason = pd.Series(table.skipped).mode()[0]
        row = next(row for row, why in table.skipped.items() if why == reason)
        raise ColumnsError(
            f"{table.label} gives no usable {LAYER_WORDS[kind]}: row {row}, like most, {reason}. "
            "Check the columns, and that the file is for this area.",
            list(table.cells.columns),
        )
