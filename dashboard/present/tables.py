"""The forms in which pages, commands and the report get a result: figures, tables and answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from data.text.language import fmt, shown, tr

# A header, the table's column, and how to spell its values: a function or a format for numbers,
# `tr` for texts of our own, and None for any other text.
Column = tuple[str, str, Callable[[Any], str] | str | None]


class ShownTable(NamedTuple):
    rows: pd.DataFrame
    columns: Sequence[Column]


@dataclass(frozen=True)
class Figure:
    """One of a page's large numbers, with what it is set against."""

    label: str
    value: str
    baseline: str
    unit: str = ""


@dataclass(frozen=True)
class Answer:
    """What a command prints: its tables, and then the lines that sum them up."""

    lines: Sequence[str]
    tables: Sequence[ShownTable] = ()


def spelled(table: pd.DataFrame, columns: Sequence[Column]) -> dict[str, Any]:
    """A table as text: its headers, which of them head numbers, and its rows."""

    def cell(value: Any, spell: Callable[[Any], str] | str | None) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(spell, str):
            return fmt(spell, value)
        if spell:
            return shown(spell(value))
        return shown(value) if isinstance(value, str) else str(value)

    cells = [[cell(value, spell) for value in table[column]] for _, column, spell in columns]
    return {
        "headers": [shown(header) for header, _, _ in columns],
        "numeric": [spell not in (None, tr) for _, _, spell in columns],
        "rows": list(zip(*cells, strict=True)),
    }
