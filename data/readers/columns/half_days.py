"""AM or PM in a column of its own, which belongs to the times beside it."""

import re

from data.readers import headers
from data.readers.columns.contents import Contents
from data.readers.columns.found_columns import Columns

_HALF_DAY = r"(?i)[ap]\.?m\.?"
_HOUR = r"(?:0?[1-9]|1[0-2])"
_CLOCK = rf"(?:.*[ T])?{_HOUR}[:.][0-5]\d(?::[0-5]\d)?"


def join(columns: Columns) -> None:
    """Adds each such column to the nearest column of 12-hour times, looking left first."""
    table = columns.table
    names = list(table.cells.columns)
    for position, header in enumerate(names):
        halves = columns.contents[header].cells
        if halves.empty or not halves.str.fullmatch(_HALF_DAY).all():
            continue
        nearest_first = [*reversed(names[:position]), *names[position + 1 :]]
        if clock := next((name for name in nearest_first if _holds_times(columns, name)), None):
            times = table.column(clock).str.replace(rf"^({_HOUR})$", r"\1:00", regex=True)
            times = times.str.replace(rf"^({_HOUR})\.(\d\d)$", r"\1:\2", regex=True)
            joined = (times + " " + table.column(header)).str.strip()
            table.rewrite(clock, joined.where(times != "", ""))
            columns.contents[clock] = Contents(table.sample(clock))
            columns.found[f"am_or_pm_{position + 1}"] = header


def _holds_times(columns: Columns, header: str) -> bool:
    # A month runs from 1 to 12 as well, so a bare hour takes its header's word.
    is_named = any(
        headers.mentions(role, header) is not None for role in ("time", "opens", "closes")
    )
    form = re.compile(f"{_CLOCK}|{_HOUR}" if is_named else _CLOCK)
    cells = columns.contents[header].cells
    return not cells.empty and all(map(form.fullmatch, cells))
