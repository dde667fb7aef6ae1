"""Which column is which: by the user's word, by its header, and else by what is in it."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from data.readers import coordinates, headers, positions
from data.readers.contents import Contents
from data.readers.table import ReadOptions, Table
from data.study import listed
from data.written_hours import tells_days
from geo.arrays import Floats

_PLACE = ("lat", "lon", "position")
# These are taken on their cells alone. Yes and no mean nothing without a header.
_BY_CELLS = ("hours", "days", "access", "in_service", "indoor", "call_type")
# A header such as "open" or "type" is too common to be taken at its word.
_TO_BE_BORNE_OUT = ("position", "days", "opens", "closes", "day", "month", "year", "on_scene")
_DECISIVE = ("lat", "lon", "response", "on_scene", *headers.FIGURES)
_AMBULANCE_S = (30, 45 * 60)


@dataclass
class Columns:
    """`found` maps roles to headers. An empty header is the user's "none"."""

    table: Table
    kind: str
    found: dict[str, str]
    unsure: list[str] = field(default_factory=list)  # roles that no header names outright

    @cached_property
    def contents(self) -> dict[str, Contents]:
        return {header: Contents(self.table.sample(header)) for header in self.table.cells}

    @property
    def used(self) -> dict[str, str]:
        return {role: header for role, header in self.found.items() if header}

    @property
    def unused(self) -> list[str]:
        return [header for header in self.table.cells if header not in self.found.values()]

    def wants(self, role: str) -> bool:
        if role in self.found or role not in headers.ROLES[self.kind]:
            return False
        if role == "position" and self.found.get("lat") and self.found.get("lon"):
            return False
        return role not in _PLACE or not (self._has_shapes or self.found.get("position"))

    @property
    def is_placed(self) -> bool:
        used = self.used
        return self._has_shapes or "position" in used or {"lat", "lon"} <= used.keys()

    @cached_property
    def _has_shapes(self) -> bool:
        return self.table.shapes is not None and not shapely.is_missing(self.table.shapes).all()

    def showing(self, role: str) -> list[str]:
        if not self.wants(role):
            return []
        return [
            header
            for header in self.unused
            if headers.could_be(role, header) and self.contents[header].shows(role)
        ]

    def take_by_cells(self, role: str, header: str) -> None:
        self.found[role] = header
        self.unsure.append(role)


def by_headers(table: Table, kind: str, options: ReadOptions) -> dict[str, str]:
    """For alert logs, whose many times only their headers can tell apart."""
    columns = Columns(table, kind, headers.corrected(kind, list(table.cells), options.columns))
    for role in headers.ROLES[kind]:
        for header in headers.candidates(role, columns.unused) if columns.wants(role) else ():
            if (table.column(header) != "").any():
                columns.found.setdefault(role, header)
    return columns.used


def guess(table: Table, kind: str, options: ReadOptions, study_bounds: Floats | None) -> Columns:
    columns = Columns(table, kind, headers.corrected(kind, list(table.cells), options.columns))
    roles = sorted(headers.ROLES[kind], key=lambda role: role not in _PLACE)
    for rule in (_named, _mentioned, _named_but_odd):
        for role in filter(columns.wants, roles):
            if matches := rule(columns, role):
                columns.found[role] = _earliest(columns, matches) if role == "date" else matches[0]
                if rule is _mentioned and role not in ("id", "name", "postcode", *_PLACE):
                    columns.unsure.append(role)
            if role in _DECISIVE or (role == "postcode" and rule is _mentioned):
                _name_rivals(columns, role, matches)
    _place_by_cells(columns, options, study_bounds)
    if kind == "incidents":
        _times_by_cells(columns, options)
    for role in _BY_CELLS:
        # Days beside a named column of hours are as often those on which a place is shut.
        if role == "days" and "hours" in columns.used and "hours" not in columns.unsure:
            continue
        matches = columns.showing(role)
        if len(matches) == 1 or (role == "hours" and matches and all(map(tells_days, matches))):
            columns.take_by_cells(role, matches[0])
    _other_weekdays(columns)
    _opening_by_cells(columns)
    _postcode_by_cells(columns)
    for together in (("day", "month", "year"), ("opens", "closes")):
        if not set(together) <= columns.used.keys():
            for role in set(together) - options.columns.keys():
                columns.found.pop(role, None)
    if taken := [role for role in dict.fromkeys(columns.unsure) if role in columns.used]:
        meanings = [f"{columns.found[role]} is “{headers.ROLE_WORDS[role]}”" for role in taken]
        table.warnings.append(f"Check these guesses: {listed(meanings)}.")
    return columns


def _name_rivals(columns: Columns, role: str, matches: list[str]) -> None:
    if len(matches) > 1:
        columns.table.warnings.append(
            f"{listed(matches[:5])} could each be “{headers.ROLE_WORDS[role]}”. The first was "
            f"used (--column {role}=…)."
        )


def _other_weekdays(columns: Columns) -> None:
    """Hours may have a column for each day. Those after the first are hours_2, and so on."""
    if tells_days(columns.used.get("hours", "")):
        days = [header for header in columns.unused if tells_days(header)]
        columns.found |= {f"hours_{number}": header for number, header in enumerate(days, 2)}


def _named(columns: Columns, role: str) -> list[str]:
    def is_borne_out(contents: Contents) -> bool:
        if role in ("hours", "access", "in_service", "indoor", "locked"):
            return contents.fits(role) or contents.is_yes_or_no
        if role in (*_TO_BE_BORNE_OUT, "call_type", "response"):
            return contents.fits(role)
        return not contents.cells.empty

    named = headers.candidates(role, columns.unused)
    if (columns.kind, role) == ("incidents", "id"):
        # Rows with one id merge, and many share a zone.
        named = [header for header in named if header.casefold() not in ("zone", "h3")]
    return [header for header in named if is_borne_out(columns.contents[header])]


def _mentioned(columns: Columns, role: str) -> list[str]:
    if (columns.kind, role) == ("volunteers", "id") or (
        role == "response" and "on_scene" in columns.used
    ):
        return []
    ranked = []
    for position, header in enumerate(columns.unused):
        rank, contents = headers.mentions(role, header), columns.contents[header]
        # Neither pop_65plus nor a volunteer's "alert count" is the whole figure.
        is_figure = role in headers.FIGURES or (columns.kind, role) == ("volunteers", "count")
        if rank is None or (is_figure and not headers.names_only(role, header)):
            continue
        round_the_clock = role == "hours" and "24" in header and contents.is_yes_or_no
        # A date with its time of day is the date's to take.
        if role == "time" and contents.shows("date") and columns.kind == "incidents":
            continue
        if contents.fits(role) or round_the_clock:
            year = max(map(int, re.findall(r"(?:19|20)\d\d", header)), default=9999)
            ranked.append((not contents.shows(role), rank, -year, position, header))
    return [header for *_, header in sorted(ranked)]


def _named_but_odd(columns: Columns, role: str) -> list[str]:
    """The header's word stands, so that the reader can say what is wrong with the cells."""
    if role not in ("hours", "access", "response"):
        return []
    return [
        header
        for header in headers.candidates(role, columns.unused)
        if len((contents := columns.contents[header]).cells)
        and not any(contents.shows(other) for other in _BY_CELLS if columns.wants(other))
    ]


def _place_by_cells(columns: Columns, options: ReadOptions, study_bounds: Floats | None) -> None:
    axes = [role for role in ("lat", "lon") if columns.wants(role)]
    if not axes:
        return None
    if pairs := columns.showing("position"):
        for role in {"lat", "lon"} - options.columns.keys():
            columns.found.pop(role, None)
        return columns.take_by_cells("position", pairs[0])
    degrees = {
        header: coordinates.angles(columns.table, columns.contents[header].cells, options)
        for header in columns.showing(axes[0])
    }
    # Places lie close together, unlike minutes or areas that have as many decimals.
    spread = {h: float(np.ptp(values.quantile([0.1, 0.9]))) for h, values in degrees.items()}
    ranked = sorted(degrees, key=spread.__getitem__)
    best, others = ranked[: len(axes)], ranked[len(axes) :]
    if len(best) < len(axes) or (others and spread[others[0]] <= 5 * spread[best[-1]]):
        return None
    best.sort(key=list(degrees).index)
    usual = {header: float(degrees[header].median()) for header in best}
    # A table that can do without coordinates may just hold two figures with many decimals.
    if columns.kind == "zones" or "postcode" in columns.used:
        are_fine = all(columns.contents[h].cells.str.contains(r"\d{4}|°").any() for h in best)
        is_near = len(best) < 2 or positions.could_be_a_place(
            np.array(list(usual.values())), study_bounds
        )
        if not (are_fine and is_near and spread[ranked[len(axes) - 1]] <= 5):
            return None
    if len(best) == 2 and not positions.latitude_is_first(
        columns.table, usual, options, study_bounds
    ):
        best.reverse()
    for role, header in zip(axes, best, strict=True):
        columns.take_by_cells(role, header)
    return None


def _times_by_cells(columns: Columns, options: ReadOptions) -> None:
    def has_clock(role: str) -> bool:
        return role in columns.used and columns.contents[columns.found[role]].has_clock

    in_parts = {"day", "month", "year"} <= columns.used.keys()
    if not ("date" in options.columns or has_clock("date") or "time" in columns.used or in_parts):
        # A column with the time of day as well serves better than the date alone.
        named = columns.found.pop("date", None)
        stamps = [h for h in columns.showing("date") if not named or columns.contents[h].has_clock]
        if stamps:
            columns.take_by_cells("date", _earliest(columns, stamps))
        elif named:
            columns.found["date"] = named
    elif not in_parts and not has_clock("date") and (stamps := columns.showing("date")):
        columns.take_by_cells("date", _earliest(columns, stamps))
    if not has_clock("date") and (clocks := columns.showing("time")):
        columns.take_by_cells("time", _earliest(columns, clocks))
    call = columns.used.get("date" if has_clock("date") else "time")
    # A header that says no more than "Ambulance" may stand over the vehicle's number.
    if headers.words(columns.used.get("response", "")) == ["ambulance"]:
        columns.unsure.append("response")
        if "on_scene" in columns.used and "response" not in options.columns:
            del columns.found["response"]
    if "response" in columns.used and "on_scene" not in options.columns:
        columns.found.pop("on_scene", None)
    elif call:
        least, most = _AMBULANCE_S
        later = [h for h in columns.showing("on_scene") if least < _lead_s(columns, call, h) < most]
        if len(later) == 1:
            columns.take_by_cells("on_scene", later[0])


def _earliest(columns: Columns, stamps: list[str]) -> str:
    """The call comes before all else that a dispatch system notes, except a date of birth."""
    years = np.array([columns.contents[header].usual_year for header in stamps])
    is_birth = years < np.nan_to_num(years).max() - 15
    stamps = [header for header, birth in zip(stamps, is_birth, strict=True) if not birth]
    timed = [header for header in stamps if columns.contents[header].has_clock] or stamps
    first = timed[0]
    for header in timed[1:]:
        first = header if -_AMBULANCE_S[1] < _lead_s(columns, first, header) < 0 else first
    return first


def _lead_s(columns: Columns, first: str, second: str) -> float:
    """By how much the one's time of day usually comes before the other's."""
    rows = columns.contents[second].cells.index
    before = Contents(columns.table.cells.loc[rows, first]).seconds_of_day
    lead = (columns.contents[second].seconds_of_day - before + 43_200) % 86_400 - 43_200
    return float(lead.median()) if lead.notna().any() else np.nan


def _opening_by_cells(columns: Columns) -> None:
    clocks = columns.showing("opens") or columns.showing("closes")
    wanted = [role for role in ("opens", "closes") if columns.wants(role)]
    if clocks and len(clocks) == len(wanted):
        clocks.sort(
            key=lambda header: columns.contents[header].seconds_of_day.fillna(86_400).median()
        )
        for role, header in zip(wanted, clocks, strict=True):
            columns.take_by_cells(role, header)


def _postcode_by_cells(columns: Columns) -> None:
    is_needed = columns.kind == "zones" and not columns.used.keys() & {"id", "name"}
    codes = columns.showing("postcode") if is_needed or not columns.is_placed else []
    # Of a code and a count that both look the part, the code varies less.
    codes.sort(
        key=lambda header: np.nan_to_num(np.ptp(columns.contents[header].numbers.to_numpy()))
    )
    if codes:
        columns.take_by_cells("postcode", codes[0])
        _name_rivals(columns, "postcode", codes)
