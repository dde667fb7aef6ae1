"""Guess which layer a file holds, so that a page can preview it as that."""

import re
from pathlib import Path

import shapely

from data.readers import headers
from data.readers.columns import column_roles
from data.readers.columns.found_columns import Columns
from data.readers.formats import any_format
from data.readers.formats.osm_files import is_osm_file
from data.readers.table import ReadOptions, Table
from data.study.written_hours import folded
from data.study.zone_groups import is_municipality
from data.text.errors import InputError

_TELLING_WORDS = {
    "volunteers": r"volunteer|vrijwillig|hulpverlen|ersthelfer|benevole|voluntari|frivillig"
    r"|\b(?:(?:first|last|sur) ?name|voornaam|achternaam|vorname|nachname|prenom)\b|氏名",
    "aeds": r"\b(?:aeds?|dae|dea)\b|aed設置|defib|hjartstart",
    "candidates": r"candidat|kandida",
}
# Only in a file's name, as lists of calls and of AEDs have columns of stations too.
_STATION_WORDS = r"stations|\bbases\b|kazerne|standplaats|ambulancepost|wachen"


def guess_kind(path: Path, options: ReadOptions) -> str | None:
    """None where nothing tells, or the file cannot be read yet."""
    try:
        if is_osm_file(path):
            return "streets"
        return _kind(any_format.read_table(path, "", options))
    except InputError:
        return None


def _kind(table: Table) -> str | None:
    def guessed(kind: str) -> Columns:
        return column_roles.guess(table, kind, ReadOptions(axes="as-named", letter_o="east"), None)

    def told_by(names: list[str]) -> str | None:
        text = " , ".join(" ".join(headers.words(folded(name))) for name in names)
        return next((k for k, words in _TELLING_WORDS.items() if re.search(words, text)), None)

    if table.shapes is not None and (shapely.get_dimensions(table.shapes) == 1).mean() > 0.5:
        return "streets"
    zones = guessed("zones")
    calls = guessed("incidents")
    aeds = guessed("aeds")
    has_outlines = table.shapes is not None and (shapely.get_dimensions(table.shapes) == 2).all()
    if has_outlines or zones.used.keys() & {"population", "area_km2", "incidents_per_year"}:
        return "zones"
    # A register's date of installation has no time of day, and no ambulance goes with it.
    date = calls.used.get("date")
    date = date if date and calls.contents[date].fits("date") else None
    is_dated = bool(date) or "year" in calls.used
    if is_dated and calls.used.keys() & {"time", "on_scene", "response"}:
        return "incidents"
    if kind := told_by(list(table.cells)) or told_by([table.label]):
        return kind
    if re.search(_STATION_WORDS, " ".join(headers.words(table.label))) or (
        "kind" in guessed("stations").used and not is_dated
    ):
        return "stations"
    if aeds.used.keys() & {"access", "indoor", "opens"}:
        return "aeds"
    if any(
        found.cells.str.fullmatch(r"\S+@\S+").sum() > len(table.cells.head(100)) / 2
        for found in aeds.contents.values()
    ):
        return "volunteers"
    if (
        date
        and "hours" not in aeds.used
        and (calls.contents[date].has_clock or "name" not in aeds.used)
    ):
        return "incidents"
    if {"time", "count"} <= guessed("footfall").used.keys():
        return "footfall"
    if "postcode" in zones.used and "hours" not in aeds.used:
        codes = table.column(zones.used["postcode"])
        if zones.is_placed:
            return "zones" if codes.is_unique and codes.str.len().max() <= 5 else None
        if any(map(is_municipality, table.cells)) and not zones.used.keys() & {"id", "name"}:
            return "zones"
        has_figures = any(zones.contents[header].fits("population") for header in zones.unused)
        return None if has_figures else "volunteers"
    return "aeds" if {"hours", "name"} <= aeds.used.keys() else None
