"""Numbers and durations as people write them."""

import re

import numpy as np
import pandas as pd

from data.errors import AmbiguousError
from data.readers.headers import words
from data.readers.table import ReadOptions, Table

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_EITHER_WAY = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_SECOND_WORDS = {
    "s",
    "sec",
    "secs",
    "seconds",
    "seconden",
    "sekunden",
    "secondes",
    "segundos",
    "秒",
}
_MINUTE_WORDS = {"min", "mins", "minutes", "minuten", "minutos", "minuter", "分"}


def plain(cells: pd.Series) -> pd.Series:
    """Full-width digits and typographic minus signs as ASCII."""
    if not cells.str.contains(r"[^\x00-\x7f]").any():
        return cells
    signs = cells.str.replace("º", "°").str.replace("[−–‐‑]", "-", regex=True)
    return signs.str.normalize("NFKC")


def decimals(cells: pd.Series) -> pd.Series:
    """For values that are too small to have thousands: a lone comma is the decimal mark."""
    text = plain(cells).str.replace(r"[ '’]", "", regex=True)
    point_last = text.str.contains(r",.*\.") | text.str.fullmatch(_GROUPED % ",\\d{3},")
    comma_last = text.str.contains(r"\..*,")
    text = text.mask(point_last, text.str.replace(",", ""))
    text = text.mask(comma_last, text.str.replace(".", "")).str.replace(",", ".")
    return text.where(text.str.fullmatch(_NUMBER)).astype(float)


def quantities(
    table: Table, header: str, options: ReadOptions, *, whole: bool = False
) -> pd.Series:
    """For values where 1.234 may be a thousand or a fraction. NaN where there is no number."""
    text = table.column(header)
    if text.str.fullmatch(r"(?:-?\d+(?:\.(?:\d\d?|\d{4,}))?)?").all():
        return (
            text[text != ""].astype("float64[pyarrow]").astype(float).reindex(text.index)
        )  # nothing to doubt
    text = plain(text).str.replace(r"[ '’]", "", regex=True)
    doubtful = text.str.fullmatch(_EITHER_WAY)
    grouped = text.str.fullmatch(_GROUPED % r"\.\d{3}\.")
    if doubtful.any():
        mark = options.decimal or _decimal_mark(text)
        if mark is None and whole:
            grouped |= doubtful
            example = text[doubtful].iloc[0]
            table.warnings.append(f"{header} holds counts, so {example} was read as thousands.")
        else:
            mark = mark or _decimal_mark_of_file(table, header, text[doubtful])
            grouped |= doubtful & text.str.contains("," if mark == "point" else ".", regex=False)
    return decimals(text.mask(grouped, text.str.replace("[.,]", "", regex=True)))


def _decimal_mark(text: pd.Series) -> str | None:
    certain = text[~text.str.fullmatch(_EITHER_WAY)]
    point, comma = (
        certain.str.fullmatch(rf"[-+]?[\d{other}]*{mark}\d+").any()
        or certain.str.fullmatch(_GROUPED % rf"{other}\d{{3}}{other}").any()
        for mark, other in ((r"\.", ","), (",", r"\."))
    )
    return None if point == comma else "point" if point else "comma"


def _decimal_mark_of_file(table: Table, header: str, doubtful: pd.Series) -> str:
    marks = {_decimal_mark(column) for _, column in table.cells.items()} - {None}
    if len(marks) == 1:
        return str(marks.pop())
    raise AmbiguousError(
        f"In {table.label}, row {doubtful.index[0]}, {header} is {doubtful.iloc[0]}: that may be "
        "a thousand or a fraction.",
        "decimal",
        {"point": "1.5 is one and a half", "comma": "1,5 is one and a half"},
    )


def minutes(table: Table, header: str) -> pd.Series:
    """Durations in minutes, seconds or mm:ss."""
    text = plain(table.column(header))
    values = decimals(text.str.replace(r"(?i)\s*(min[a-z]*|分)\.?$", "", regex=True))
    units = set(words(header))
    if units & _SECOND_WORDS:
        values /= 60
    elif not units & _MINUTE_WORDS and values.median() > 60:
        table.warnings.append(f"{header} is far too large for minutes, and was read as seconds.")
        values /= 60
    clock = text[text.str.fullmatch(r"\d+:\d\d(?::\d\d)?(?:\.\d+)?")]
    if len(clock):
        values[clock.index] = clock.map(_clock_minutes)
    return values


def _clock_minutes(text: str) -> float:
    parts = [float(part) for part in re.split(":", text)]
    return float(np.dot(parts[::-1], [1 / 60, 1, 60][: len(parts)]))
