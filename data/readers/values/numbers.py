"""Numbers and durations as people write them."""

import re

import numpy as np
import pandas as pd

from data.readers.headers import words
from data.readers.table import ReadOptions, Table
from data.text.errors import AmbiguousError
from data.text.message import Message

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_EITHER_WAY = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_UNIT_WORDS = {
    "milliseconds": "ms msec millis milliseconds",
    "seconds": "s sec secs second seconds seconden sekunden secondes segundos 秒",
    "minutes": "m min mins minute minutes minuten minutos minuter 分",
    "hours": "h hr hrs hour hours uren stunden heures horas",
    "days": "d day days",
}
_UNIT_MINUTES = dict(zip(_UNIT_WORDS, (1 / 60_000, 1 / 60, 1, 60, 1440), strict=True))
_UNITS = {word: unit for unit, text in _UNIT_WORDS.items() for word in text.split()}
_WITH_UNIT = r"(\d+(?:[.,]\d+)?)\s*([^\W\d]+)\.?\s*"
_CLOCK = r"(?:0 days? |1899-12-3[01]T|1900-01-01T)?(\d+:\d\d(?::\d\d)?(?:\.\d+)?)"
DURATION = rf"\d+(?:[.,]\d+)?|{_CLOCK}|(?:PT)?(?:{_WITH_UNIT})+"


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
            table.warnings.append(
                Message(
                    "{header} holds counts, so {example} was read as thousands.",
                    header=header,
                    example=example,
                )
            )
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
        Message(
            "In {file}, row {row}, {header} is {cell}: that may be a thousand or a fraction.",
            file=table.label,
            row=doubtful.index[0],
            header=header,
            cell=doubtful.iloc[0],
        ),
        "decimal",
        {"point": Message("1.5 is one and a half"), "comma": Message("1,5 is one and a half")},
    )


def minutes(table: Table, header: str) -> pd.Series:
    """Durations, in the unit that the cell or the header names, or else that their size shows."""
    text = plain(table.column(header))
    values = decimals(text)
    header_words = words(header)
    named = {_UNITS.get(word) for word in header_words} - {None}
    unit = named.pop() if len(named) == 1 else None
    if unit is None and (usual := values[values > 0].median()) > 0:
        sizes = {0.05: "days", 0.4: "hours", 60: "minutes", 20_000: "seconds"}
        unit = next((unit for most, unit in sizes.items() if usual <= most), "milliseconds")
        if unit != "minutes":
            read_as = {
                "days": Message("days"),
                "hours": Message("hours"),
                "seconds": Message("seconds"),
            }.get(unit, Message("milliseconds"))
            table.warnings.append(
                Message(
                    "{header} is far too large for minutes, and was read as {read_as}.",
                    header=header,
                    read_as=read_as,
                )
                if usual > 1
                else Message(
                    "{header} is far too small for minutes, and was read as {read_as}.",
                    header=header,
                    read_as=read_as,
                )
            )
    values = (values * _UNIT_MINUTES[unit]).round(9) if unit and unit != "minutes" else values
    rest = text[values.isna() & (text != "") & (text.str.len() < 40)]
    values[rest.index] = rest.map({cell: _minutes(cell) for cell in rest.unique()}).astype(float)
    short = text.str.fullmatch(r"\d+:\d\d")
    if short.any() and ("hh" in header_words or values[short].median() < 1):
        table.warnings.append(Message("{header} was read as hours and minutes.", header=header))
        values[short] *= 60
    return values


def _minutes(text: str) -> float:
    if clock := re.fullmatch(_CLOCK, text):
        parts = [float(part) for part in clock[1].split(":")]
        return float(np.dot(parts[::-1], [1 / 60, 1, 60][: len(parts)]))
    if not re.fullmatch(DURATION, text):
        return np.nan
    return sum(
        float(number.replace(",", ".")) * _UNIT_MINUTES.get(_UNITS.get(word.lower(), ""), np.nan)
        for number, word in re.findall(_WITH_UNIT, text)
    )
