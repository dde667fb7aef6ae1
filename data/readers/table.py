"""What every format is first turned into: a table of text, with shapes if it has them."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import compute

from data.files import limits
from data.readers.header_rows import HEADER_SEARCH_ROWS, column_names
from data.study.aed_access import Access
from data.study.study import Origin
from data.text.errors import InputError
from data.text.message import Message
from geo.projection import Geometries

_MISSING = (
    "na",
    "n/a",
    "<na>",
    "#n/a",
    "nan",
    "null",
    "none",
    "-",
    "--",
    "?",
    "n.v.t.",
    "nvt",
    "\\n",
)


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open. `columns` maps a role to a header, or to "" for none."""

    columns: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    axes: Literal["as-named", "swapped"] | None = None
    letter_o: Literal["east", "west"] | None = None
    repeats: Literal["merge", "keep"] | None = None  # incidents of one date and place
    keep: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # header: values
    access: Mapping[str, Access] = field(default_factory=dict)  # word: meaning


@dataclass
class Table:
    """The index of `cells` is the row's number as a spreadsheet shows it, or the feature's."""

    label: str
    cells: pd.DataFrame
    shapes: Geometries | None = None
    crs: Any = None
    origin: Origin = "real"  # of its places, as far as reading has shown
    warnings: list[str] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)
    # What a page can ask: the values to keep with their rows, and words whose meaning is open.
    choices: dict[str, dict[str, int]] = field(default_factory=dict)
    access_words: list[str] = field(default_factory=list)
    _columns: dict[str, pd.Series] = field(default_factory=dict, init=False)

    def skip(self, rows: pd.Series, reason: str | Callable[[int], str]) -> None:
        """Mark rows as unusable. A row keeps the first reason that it was given.

        Args:
            rows: true for those to skip.
            reason: one for all, or a function of the row's number.
        """
        for row in map(int, rows.index[rows.to_numpy(dtype=bool)]):
            if row not in self.skipped:
                self.skipped[row] = reason if isinstance(reason, str) else reason(row)

    def leave_out(self, rows: pd.Series) -> None:
        """Drop rows that are not wanted, which is no fault of theirs."""
        wanted = ~rows.to_numpy(dtype=bool)
        self.cells = self.cells[wanted]
        self._columns = {}
        self.shapes = None if self.shapes is None else self.shapes[wanted]
        self.skipped = {row: why for row, why in self.skipped.items() if not rows[row]}

    def sample(self, header: str) -> pd.Series:
        """Filled cells from all over the column."""
        cells = self.cells[header]
        if len(cells) > 5000 and (spaced := cells.iloc[:: len(cells) // 500]).ne("").sum() > 20:
            cells = spaced
        filled = cells[(cells != "") & ~cells.str.lower().isin(_MISSING)]
        return filled.iloc[:: max(1, len(filled) // 100)]

    @property
    def usable(self) -> pd.Series:
        return pd.Series(~self.cells.index.isin(list(self.skipped)), index=self.cells.index)

    def column(self, header: str | None) -> pd.Series:
        """Its cells, with the usual words for "missing" emptied. All empty for no header."""
        if not header:
            return pd.Series("", index=self.cells.index, dtype="str")
        if header not in self._columns:
            cells = self.cells[header]
            size = np.asarray(compute.binary_length(pyarrow.array(cells.array)))
            short = cells[(size > 0) & (size <= max(map(len, _MISSING)))]
            # No such word starts with a digit, which spares most cells of a long table.
            short = short[(short < "0") | (short >= ":")].drop_duplicates()
            missing = list(short[short.str.lower().isin(_MISSING)])
            self._columns[header] = cells.mask(cells.isin(missing), "") if missing else cells
        return self._columns[header].copy(deep=False)

    def rewrite(self, header: str, cells: pd.Series) -> None:
        self.cells = self.cells.assign(**{header: cells})
        self._columns.pop(header, None)

    def warn_about(self, rows: pd.Series, what: str) -> None:
        if not rows.any():
            return
        numbers = rows.index[(rows & self.usable).to_numpy(dtype=bool)]
        if len(numbers):
            first = ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")
            count = Message.counted("{count:,} row", "{count:,} rows", len(numbers))
            self.warnings.append(Message.formatted("{} ({}): {}", count, first, what))


def as_text(value: object) -> str:
    """A typed value, spelled so that reading it back is never ambiguous."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA or isinstance(value, bytes):
        return ""
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            return ""
        text = np.format_float_positional(value, trim="-")
        return text + "0" if re.search(r"\.\d{3}$", text) else text  # 1.234 could be a thousand
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value)


def from_records(label: str, records: pd.DataFrame, shapes: Geometries | None, crs: Any) -> Table:
    limits.check_rows(len(records), label, len(records.columns))
    cells = pd.DataFrame(
        {
            name: (column if column.dtype == "str" else column.map(as_text)).to_numpy()
            for name, (_, column) in zip(_distinct(records.columns), records.items(), strict=True)
        },
        index=range(1, len(records) + 1),
    )
    return Table(label, _tidy(cells), shapes, crs)


def from_rows(label: str, source: Iterable[Sequence[str]], *, cells_can_slip: bool = True) -> Table:
    """Finds the header below any title rows, and drops empty rows and columns."""
    rows = []
    source = iter(source)
    width = 0
    while chunk := list(islice(source, 10_000)):
        rows += chunk
        width = max(width, *map(len, chunk))
        limits.check_rows(len(rows) - HEADER_SEARCH_ROWS, label, width)
    if not width:
        raise InputError(
            Message("{file} has no rows. Start from the template for this layer.", file=label)
        )
    body = [row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows]
    return from_grid(label, pd.DataFrame(body), rows[:HEADER_SEARCH_ROWS], cells_can_slip)


def from_grid(
    label: str, grid: pd.DataFrame, rows: Sequence[Sequence[str]], cells_can_slip: bool
) -> Table:
    """`grid` holds every row at one width, and `rows` the first ones as they were."""
    header, names = column_names(rows, grid.shape[1])
    cells = _tidy(grid.iloc[header.stop :].set_axis(range(header.stop + 1, len(grid) + 1)))
    filled = (cells != "").to_numpy(dtype=bool)
    cells.columns = _distinct(names)
    named = np.array([bool(name.strip()) for name in names])
    table = Table(label, cells.loc[filled.any(axis=1), named | filled.any(axis=0)])
    if not header:
        table.warnings.append(Message("There is no header row, so the columns are numbered."))
    if named.any() and cells_can_slip:
        # An unquoted separator pushes the rest of a row into the wrong columns.
        beyond = filled[filled.any(axis=1), max(len(rows[number]) for number in header) :].any(
            axis=1
        )
        reason = Message(
            "has more cells than the header; put quotes around text with a separator in it"
        )
        table.skip(pd.Series(beyond, index=table.cells.index), reason)
    if named.any():
        repeats = (table.cells.iloc[:, :3] == list(table.cells.columns[:3])).all(axis=1)
        table.skip(repeats, Message("repeats the header"))
    return table


def _tidy(cells: pd.DataFrame) -> pd.DataFrame:
    def tidy(column: pd.Series) -> pd.Series:
        whole = column.astype("str").fillna("")
        # Most cells are plain, and one look at them is much quicker than all of this.
        cells = pyarrow.array(whole.array)
        odd = np.asarray(compute.not_equal(compute.ascii_trim(cells, " ='"), cells))
        odd = odd | ~np.asarray(compute.ascii_is_printable(cells))
        if not odd.any():
            return whole
        text = whole[odd].str.replace("[\u200b\ufeff\x00\x1a]|\x1b\\[[0-9;]*m", "", regex=True)
        # Spreadsheets guard text with ="0123" or a leading apostrophe.
        text = text.str.strip().str.replace(r'^="(.*)"$', r"\1", regex=True)
        text = text.str.replace(r"^'([-+]?\d[^']*)$", r"\1", regex=True).str.normalize("NFC")
        return whole.mask(odd, text)

    with ThreadPoolExecutor(2) as threads:
        columns = threads.map(tidy, [column for _, column in cells.items()])
        return pd.DataFrame(dict(zip(cells.columns, columns, strict=True)), cells.index, copy=False)


def _distinct(names: Iterable[object]) -> list[str]:
    distinct: dict[str, str] = {}
    for number, raw in enumerate(names, start=1):
        name = " ".join(str(raw).replace("\ufeff", "").split()) or f"column {number}"
        while name.casefold() in distinct:
            name += f" ({number})"
        distinct[name.casefold()] = name
    return list(distinct.values())
