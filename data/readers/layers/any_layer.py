"""Read any file as one layer of a study, with what was guessed and what was skipped."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.readers import headers
from data.readers.columns import column_roles, unused_columns
from data.readers.formats import any_format
from data.readers.layers import centre_lines, fields, kept_rows, zone_tables
from data.readers.table import ReadOptions, Table
from data.readers.values import coordinates, positions
from data.study import aed_access
from data.study.study import LAYER_WORDS, Origin, Study
from data.text.errors import ColumnsError, InputError
from data.text.message import Message
from geo.projection import Geometries

TOTAL = (
    r"(?i)(?:grand |sub)?(?:tota(?:l|al|le|lt|ls|ux)|sum|summe|gesamt|insgesamt|summa|suma"
    r"|合計|総計|計)(?:\s*[:(/].*)?"
)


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
    choices: dict[str, dict[str, int]]
    access_words: list[str]


def read_layer(
    source: any_format.Source,
    kind: str,
    options: ReadOptions | None = None,
    study: Study | None = None,
) -> Reading:
    """With a study, postcodes are joined to its zones and far-away rows are skipped."""
    options = options or ReadOptions()
    table = any_format.read_table(source, kind, options)
    about_the_file = list(table.warnings)
    try:
        return interpret(table, kind, options, study)
    except ColumnsError as error:
        # Formulas with no values, or a missing header row, may be the cause.
        raise ColumnsError(
            Message.joined([error.message, *about_the_file]), error.headers
        ) from None


def interpret(table: Table, kind: str, options: ReadOptions, study: Study | None) -> Reading:
    if not len(table.cells):
        raise InputError(
            Message("{file} has no rows. Fill it in, or start from the template.", file=table.label)
        )
    bounds = study.bounds if study else None
    guessed = column_roles.guess(table, kind, options, bounds)
    used = guessed.used
    kept_rows.apply(table, kind, used.get("call_type"), options)
    shapes = _shapes(table, used, options)
    _skip_totals(table, used, shapes)
    if shapes is not None:
        shapes = positions.in_degrees(table, shapes, options, bounds)
    elif kind != "zones":
        table.origin = "spread"
    if kind == "incidents" and "postcode" in used:
        shapes = fields.placed_by_postcode(table, used, shapes, study)
    _check_something_is_left(table, kind)
    if kind == "zones":
        frame, table.origin = zone_tables.read(table, used, shapes, options, study)
    elif kind == "streets":
        frame = centre_lines.read(table, used, shapes)
    elif shapes is not None:
        frame = fields.read(table, kind, used, shapes, options, study)
    elif kind == "volunteers" and "postcode" in used:
        frame = fields.spread_volunteers(table, used, options, study)
    else:
        raise _no_coordinates(table, kind)
    _check_something_is_left(table, kind)
    guessed.found |= used
    return Reading(
        kind,
        table.label,
        frame.reset_index(drop=True),
        table.origin,
        list(table.cells.columns),
        used,
        dict(sorted(table.skipped.items())),
        table.warnings + unused_columns.doubts(guessed),
        table.choices,
        table.access_words,
    )


def _no_coordinates(table: Table, kind: str) -> ColumnsError:
    found = list(table.cells.columns)
    # The first row may be a volunteer's, in which a word or two look like headers.
    known = headers.recognised(header for header in found if aed_access.access(header) is None)
    if kind == "volunteers" and known < 2:
        return ColumnsError(
            Message(
                "{file} has no coordinates or postcodes, and may lack its header row. Add them, or "
                "start from the template.",
                file=table.label,
            ),
            [],
        )
    return ColumnsError(
        Message(
            "{file} has no coordinates; its columns are {found}. Addresses alone cannot be put on "
            "the map. Add latitude and longitude, or name the columns that hold them (--column "
            "lat=… --column lon=…).",
            file=table.label,
            found=", ".join(found[:12]),
        ),
        found,
    )


def _shapes(table: Table, used: dict[str, str], options: ReadOptions) -> Geometries | None:
    if "position" in used:
        return coordinates.from_one_column(table, used["position"], options)
    if "lat" in used and "lon" in used:
        x = table.column(used["lon"])
        y = table.column(used["lat"])
        return coordinates.from_two_columns(table, x, y, options)
    if table.shapes is None or shapely.is_missing(table.shapes).all():
        return None
    return table.shapes


def _skip_totals(table: Table, used: dict[str, str], shapes: Geometries | None) -> None:
    """A petrol station may be called Total, so the word in a name counts only with no position."""
    placed = (
        np.zeros(len(table.cells), dtype=bool) if shapes is None else ~shapely.is_missing(shapes)
    )
    for header in table.cells.columns[:3]:
        says_total = table.cells[header].str.fullmatch(TOTAL)
        is_key = header in (used.get("id"), used.get("postcode"))
        table.skip(
            says_total & (is_key | pd.Series(~placed, table.cells.index)), Message("is a total")
        )


def _check_something_is_left(table: Table, kind: str) -> None:
    if not table.usable.any():
        commonest = pd.Series(table.skipped).mode()[0]
        row, reason = next(item for item in table.skipped.items() if item[1] == commonest)
        raise ColumnsError(
            Message(
                "{file} gives no usable {layer}: row {row}, like most, {reason}. Check the "
                "columns, and that the file is for this area.",
                file=table.label,
                layer=LAYER_WORDS[kind],
                row=row,
                reason=reason,
            ),
            list(table.cells.columns),
        )
