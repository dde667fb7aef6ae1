"""Keep only the rows that the user wants, such as the cardiac arrests among all calls."""

import pandas as pd

from data.errors import InputError
from data.readers import headers
from data.readers.table import ReadOptions, Table
from data.study import listed

_LISTED = 6


class KeepError(InputError):
    """Carries the values to choose from, by header, so that a page can offer them."""

    def __init__(self, message: str, choices: dict[str, dict[str, int]]) -> None:
        super().__init__(message)
        self.choices = choices


def offer(table: Table, header: str) -> str:
    """Lets a page ask about this column. Returns its commonest values in words."""
    counts = table.cells.loc[table.usable, header].value_counts()
    values = table.choices.setdefault(header, {str(v): int(n) for v, n in counts.items()})
    shown = [f"{value[:40] or 'empty'} ({rows:,})" for value, rows in values.items()]
    return listed(shown, most=_LISTED)


def apply(table: Table, kind: str, call_type: str | None, options: ReadOptions) -> None:
    """A column that the table lacks is left to the command's other files."""
    named = {headers.spelled(name, list(table.cells)): v for name, v in options.keep.items()}
    keep = {header: values for header, values in named.items() if header and values}
    if call_type and table.cells[call_type].nunique() > 1:
        values = offer(table, call_type)
        if call_type not in keep:
            table.warnings.append(
                f"Every type of call counts as an incident. {call_type} holds {values}. Choose "
                f'those to keep (--keep "{call_type}=VALUE").'
            )
    wanted = pd.Series(True, table.cells.index)
    for header, kept in keep.items():
        cells = table.cells[header].str.casefold()
        held = "" if kind == "volunteers" else f" It holds {offer(table, header)}."
        if absent := [value for value in kept if not (cells == value.casefold()).any()]:
            raise KeepError(
                f"In {table.label}, no row has {absent[0]!r} in {header}.{held} Keep a value that "
                "is there.",
                table.choices,
            )
        wanted &= cells.isin([value.casefold() for value in kept])
    if not wanted.any():
        raise KeepError(
            f"No row of {table.label} has a kept value in each of {listed(list(keep))}. Keep more.",
            table.choices,
        )
    if keep:
        table.warnings.append(
            f"{wanted.sum():,} of {len(wanted):,} rows were kept, by {listed(list(keep))}."
        )
        table.leave_out(~wanted)
