"""Keep only the rows that the user wants, such as the cardiac arrests among all calls."""

import pandas as pd

from data.readers import headers
from data.readers.table import ReadOptions, Table
from data.text.errors import InputError
from data.text.message import Message, listed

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
    counted = [
        Message.formatted("{} ({:,})", value[:40] or Message("empty"), rows)
        for value, rows in values.items()
    ]
    return listed(counted, most=_LISTED)


def apply(table: Table, kind: str, call_type: str | None, options: ReadOptions) -> None:
    """A column that the table lacks is left to the command's other files."""
    named = {headers.spelled(name, list(table.cells)): v for name, v in options.keep.items()}
    keep = {header: values for header, values in named.items() if header and values}
    if call_type and table.cells[call_type].nunique() > 1:
        values = offer(table, call_type)
        if call_type not in keep:
            table.warnings.append(
                Message(
                    "Every type of call counts as an incident. {call_type} holds {values}. Choose "
                    'those to keep (--keep "{call_type}=VALUE").',
                    call_type=call_type,
                    values=values,
                )
            )
    wanted = pd.Series(True, table.cells.index)
    for header, kept in keep.items():
        cells = table.cells[header].str.casefold()
        held = (
            ""
            if kind == "volunteers"
            else Message(" It holds {offer}.", offer=offer(table, header))
        )
        if absent := [value for value in kept if not (cells == value.casefold()).any()]:
            raise KeepError(
                Message(
                    "In {file}, no row has {absent!r} in {header}.{held} Keep a value that is "
                    "there.",
                    file=table.label,
                    absent=absent[0],
                    header=header,
                    held=held,
                ),
                table.choices,
            )
        wanted &= cells.isin([value.casefold() for value in kept])
    if not wanted.any():
        raise KeepError(
            Message(
                "No row of {file} has a kept value in each of {keep}. Keep more.",
                file=table.label,
                keep=listed(list(keep)),
            ),
            table.choices,
        )
    if keep:
        table.warnings.append(
            Message(
                "{kept:,} of {count:,} rows were kept, by {columns}.",
                kept=wanted.sum(),
                count=len(wanted),
                columns=listed(list(keep)),
            )
        )
        table.leave_out(~wanted)
