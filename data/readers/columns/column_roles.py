"""Which column is which: by the user's word, by its header, and else by what is in it."""

import re

from data.readers import headers
from data.readers.columns import by_cells, half_days, weekday_columns
from data.readers.columns.contents import Contents
from data.readers.columns.found_columns import Columns
from data.readers.table import ReadOptions, Table
from data.study.written_hours import tells_days
from data.text.message import Message, listed
from geo.arrays import Floats

# These are taken on their cells alone. Yes and no mean nothing without a header.
_BY_CELLS = ("hours", "days", "access", "in_service", "indoor", "setting", "call_type", "kind")
# A header such as "open" or "type" is too common to be taken at its word.
_TO_BE_BORNE_OUT = ("position", "days", "opens", "closes", "day", "month", "year", "on_scene")
_DECISIVE = ("lat", "lon", "response", "on_scene", *headers.FIGURES)


def by_headers(table: Table, kind: str, options: ReadOptions) -> Columns:
    """For alert logs, whose many times only their headers can tell apart."""
    columns = Columns(table, kind, headers.corrected(kind, list(table.cells), options.columns))
    half_days.join(columns)
    for role in headers.ROLES[kind]:
        for header in headers.candidates(role, columns.unused) if columns.wants(role) else ():
            if (table.column(header) != "").any():
                columns.found.setdefault(role, header)
    return columns


def guess(table: Table, kind: str, options: ReadOptions, study_bounds: Floats | None) -> Columns:
    columns = Columns(table, kind, headers.corrected(kind, list(table.cells), options.columns))
    roles = sorted(headers.ROLES[kind], key=lambda role: role not in headers.PLACE)
    half_days.join(columns)
    weekday_columns.find_from_and_to(columns)
    for rule in (_of_the_scene, _named, _mentioned, _named_but_odd):
        for role in filter(columns.wants, roles):
            if matches := rule(columns, role):
                columns.found[role] = (
                    by_cells.earliest(columns, matches) if role == "date" else matches[0]
                )
                if rule is _mentioned and role not in ("id", "name", "postcode", *headers.PLACE):
                    columns.unsure.append(role)
            if role in _DECISIVE or (role == "postcode" and rule is _mentioned):
                columns.name_rivals(role, matches)
    by_cells.find_place(columns, options, study_bounds)
    if kind == "incidents":
        by_cells.find_times(columns, options)
    for role in _BY_CELLS:
        # Days beside a named column of hours are as often those on which a place is shut.
        if role == "days" and "hours" in columns.used and "hours" not in columns.unsure:
            continue
        matches = columns.showing(role)
        if len(matches) == 1 or (role == "hours" and matches and all(map(tells_days, matches))):
            columns.take_by_cells(role, matches[0])
    weekday_columns.find_further_hours(columns)
    by_cells.find_opening_times(columns)
    by_cells.find_postcode(columns)
    for together in (("day", "month", "year"), ("opens", "closes")):
        if not set(together) <= columns.used.keys():
            for role in set(together) - options.columns.keys():
                columns.found.pop(role, None)
    if taken := [role for role in dict.fromkeys(columns.unsure) if role in columns.used]:
        meanings = [
            Message(
                "{header} is “{role}”", header=columns.found[role], role=headers.ROLE_WORDS[role]
            )
            for role in taken
        ]
        table.warnings.append(
            Message("Check these guesses: {meanings}.", meanings=listed(meanings))
        )
    return columns


def _of_the_scene(columns: Columns, role: str) -> list[str]:
    """Of several latitudes or longitudes, the incidents' varies most, as stations are few."""
    if columns.kind != "incidents" or role not in ("lat", "lon"):
        return []
    headed = dict.fromkeys([*_named(columns, role), *_mentioned(columns, role)])
    rivals = [header for header in headed if columns.contents[header].fits(role)]
    if len(rivals) < 2:
        return []
    distinct = columns.table.cells[rivals].nunique()
    return [header for header in rivals if distinct[header] > distinct.max() / 2]


def _named(columns: Columns, role: str) -> list[str]:
    def is_borne_out(contents: Contents) -> bool:
        if role in ("hours", "access", "in_service", "indoor", "locked"):
            return contents.fits(role) or contents.is_yes_or_no
        if role == "setting":
            return contents.fits(role) or contents.is_yes_or_no
        if role == "postcode":
            return not (contents.cells.empty or contents.has_towns)
        if role in (*_TO_BE_BORNE_OUT, "call_type", "response", "kind"):
            return contents.fits(role)
        return not contents.cells.empty

    named = headers.candidates(role, columns.unused)
    if (columns.kind, role) == ("incidents", "id"):
        # Rows with one id merge, and many share a zone.
        named = [header for header in named if header.casefold() not in ("zone", "h3")]
    return [
        header
        for header in named
        if is_borne_out(columns.contents[header]) and not columns.is_ruled_out(role, header)
    ]


def _mentioned(columns: Columns, role: str) -> list[str]:
    if (columns.kind, role) == ("volunteers", "id") or (
        role == "response" and "on_scene" in columns.used
    ):
        return []
    ranked = []
    for position, header in enumerate(columns.unused):
        rank = headers.mentions(role, header)
        contents = columns.contents[header]
        # Neither pop_65plus nor a volunteer's "alert count" is the whole figure.
        is_figure = role in headers.FIGURES or (columns.kind, role) == ("volunteers", "count")
        if rank is None or (is_figure and not headers.names_only(role, header)):
            continue
        round_the_clock = role == "hours" and "24" in header and contents.is_yes_or_no
        # A date with its time of day is the date's to take.
        if role == "time" and contents.shows("date") and columns.kind == "incidents":
            continue
        if (contents.fits(role) and not columns.is_ruled_out(role, header)) or round_the_clock:
            year = max(map(int, re.findall(r"(?:19|20)\d\d", header)), default=9999)
            has_towns = role == "postcode" and contents.has_towns
            ranked.append((has_towns, not contents.shows(role), rank, -year, position, header))
    return [header for *_, header in sorted(ranked)]


def _named_but_odd(columns: Columns, role: str) -> list[str]:
    """The header's word stands, so that the reader can say what is wrong with the cells."""
    if role == "name":
        return [header for header in columns.unused if header.casefold() in headers.PLAIN_NAMES]
    if role not in ("hours", "access", "response", "postcode"):
        return []
    return [
        header
        for header in headers.candidates(role, columns.unused)
        if len((contents := columns.contents[header]).cells)
        and not columns.is_ruled_out(role, header)
        and not any(contents.shows(other) for other in _BY_CELLS if columns.wants(other))
    ]
