"""Columns that are found by how their cells relate: coordinates, times and postcodes."""

import numpy as np

from data.readers import headers
from data.readers.columns.contents import Contents
from data.readers.columns.found_columns import Columns
from data.readers.table import ReadOptions
from data.readers.values import coordinates, positions
from geo.arrays import Floats

_AMBULANCE_S = (30, 45 * 60)


def find_place(columns: Columns, options: ReadOptions, study_bounds: Floats | None) -> None:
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
    best = ranked[: len(axes)]
    others = ranked[len(axes) :]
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


def find_times(columns: Columns, options: ReadOptions) -> None:
    def has_clock(role: str) -> bool:
        return role in columns.used and columns.contents[columns.found[role]].has_clock

    in_parts = {"day", "month", "year"} <= columns.used.keys()
    if not ("date" in options.columns or has_clock("date") or "time" in columns.used or in_parts):
        # A column with the time of day as well serves better than the date alone.
        named = columns.found.pop("date", None)
        stamps = [h for h in columns.showing("date") if not named or columns.contents[h].has_clock]
        if stamps:
            columns.take_by_cells("date", earliest(columns, stamps))
        elif named:
            columns.found["date"] = named
    elif not in_parts and not has_clock("date") and (stamps := columns.showing("date")):
        columns.take_by_cells("date", earliest(columns, stamps))
    if not has_clock("date") and (clocks := columns.showing("time")):
        columns.take_by_cells("time", earliest(columns, clocks))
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


def earliest(columns: Columns, stamps: list[str]) -> str:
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


def find_opening_times(columns: Columns) -> None:
    clocks = columns.showing("opens") or columns.showing("closes")
    wanted = [role for role in ("opens", "closes") if columns.wants(role)]
    if clocks and len(clocks) == len(wanted):
        clocks.sort(
            key=lambda header: columns.contents[header].seconds_of_day.fillna(86_400).median()
        )
        for role, header in zip(wanted, clocks, strict=True):
            columns.take_by_cells(role, header)


def find_postcode(columns: Columns) -> None:
    is_needed = columns.kind == "zones" and not columns.used.keys() & {"id", "name"}
    codes = columns.showing("postcode") if is_needed or not columns.is_placed else []
    # Of a code and a count that both look the part, the code varies less.
    codes.sort(
        key=lambda header: np.nan_to_num(np.ptp(columns.contents[header].numbers.to_numpy()))
    )
    if codes:
        columns.take_by_cells("postcode", codes[0])
        columns.name_rivals("postcode", codes)
