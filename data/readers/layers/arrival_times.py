"""The table that `assign` takes: id, direct_min and via_aed_min."""

from functools import partial

import numpy as np
import pandas as pd

from data.readers import headers
from data.readers.formats import any_format
from data.readers.layers.any_layer import TOTAL
from data.readers.table import ReadOptions
from data.readers.values import numbers
from data.text.errors import InputError
from data.text.message import Message

_COLUMNS = ("id", "direct_min", "via_aed_min")
MOST_VOLUNTEERS = 2000


def read_arrival_times(
    source: any_format.Source, options: ReadOptions
) -> tuple[pd.DataFrame, list[str]]:
    """An empty time via an AED stands for no AED in reach, and becomes infinite."""
    table = any_format.read_table(source, "volunteers", options)
    present = {"".join(headers.words(header)): header for header in table.cells.columns}
    found = {name: present.get(name.replace("_", "")) for name in _COLUMNS}
    if missing := [name for name, header in found.items() if header is None]:
        raise InputError(
            Message(
                "{file} lacks the column {missing}. Its header must have {columns}.",
                file=table.label,
                missing=missing[0],
                columns=", ".join(_COLUMNS),
            )
        )
    if len(table.cells) > MOST_VOLUNTEERS:
        raise InputError(
            Message(
                "{file} has over {most_volunteers:,} volunteers. Keep the nearest.",
                file=table.label,
                most_volunteers=MOST_VOLUNTEERS,
            )
        )
    ids = table.cells[found["id"]]
    is_total = ids.str.fullmatch(TOTAL)
    table.warn_about(is_total, Message("a total, which was left out."))
    times = pd.DataFrame({"id": ids})
    table.skip((ids == "") | ids.duplicated(), Message("needs an id of its own"))
    for name in _COLUMNS[1:]:
        cells = table.column(found[name])
        no_way = cells.str.lower().isin(
            ["inf", "infinity", *([""] if name == "via_aed_min" else [])]
        )
        times[name] = numbers.minutes(table, str(found[name])).mask(no_way, np.inf)
        table.skip(~(times[name] >= 0) & ~is_total, partial(_no_minutes, name, cells))
    for row, reason in sorted(table.skipped.items()):
        raise InputError(
            Message("{file}, row {row}, {reason}.", file=table.label, row=row, reason=reason)
        )
    return times[~is_total].reset_index(drop=True), table.warnings


def _no_minutes(column: str, cells: pd.Series, row: int) -> str:
    return Message("has {column} '{cell}': use minutes, 0 or more", column=column, cell=cells[row])
