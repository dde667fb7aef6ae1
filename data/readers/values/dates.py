"""Dates and times of day in any usual spelling, as local ISO text."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pyarrow
from pyarrow import compute

from data.readers.headers import words
from data.readers.table import ReadOptions, Table
from data.readers.values.numbers import plain
from data.text.errors import AmbiguousError, InputError
from data.text.message import Message

_MONTH_STARTS = (
    "jan ene",
    "feb fev",
    "mar maa mrt mrz",
    "apr avr abr",
    "may mei mai maj",
    "jun juin",
    "jul juil",
    "aug aou ago",
    "sep set",
    "oct okt",
    "nov",
    "dec dez dic",
)
_LIKE_MARCH = ("mardi", "martes", "maandag", "marraskuuta", "marraskuu")
_HALF_DAYS = {"午前": "a", "上午": "a", "오전": "a", "午後": "p", "下午": "p", "오후": "p"}
_CLOCK = re.compile(
    # The digits that follow a month's name are its year, as in 03MAR23:14:10:45.
    r"(?<!\d[a-z]{3})(?<!-[a-z]{3}-)(?<!/[a-z]{3}/)"
    r"(?<!\d)(\d{1,2})(?:[:h時]|\.(?=\d\d(?:\.\d\d)?\s*(?:uur|uhr)?$)(?<=[ T]\d\d\.))(\d\d)"
    r"(?:[:.分](\d\d)(?:[.,]\d+)?)?[分秒]?\s*([ap])?\.?m?\.?\s*(z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?",
    re.I,
)
_DAY_AND_CLOCK = (
    r"^(?P<day>[-./\d]{6,10})[ T,]+(?P<h>[01]?\d|2[0-3]):(?P<m>[0-5]\d):(?P<s>[0-5]\d(?:\.\d+)?)"
    r"(?P<zone>Z|[-+]\d\d:?\d\d|)$"
)
_EPOCH = r"1\d{9}(?:\d{3})?(?:\.\d+)?"
_UTC = rf"(?i)\d\s*(?:z|utc|gmt|\+00(?::?00)?)$|^{_EPOCH}$"
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_MOST_YEARS = 20  # that one history or log is believed to span
_JAPANESE_ERAS = {"令和": 2018, "平成": 1988}


def moments(table: Table, cells: pd.Series, options: ReadOptions) -> pd.Series:
    """ "2024-03-01T14:05:00", or the date alone where there is no time, or "" if unreadable."""
    cells = plain(cells)
    parts = {text: _split(text) for text in cells.unique() if text}
    day_first = _day_first(table, cells, {t: p[0] for t, p in parts.items()}, options)
    timed = any(clock not in (None, time()) for _, clock in parts.values())
    spelled = {"": ""}
    for text, (numbers, clock) in parts.items():
        day = _date(numbers, day_first)
        moment = datetime.combine(day, clock) if day and clock and timed else day
        spelled[text] = moment.isoformat() if moment else ""
    return cells.map(spelled).astype("str")


def seconds_since_1970(table: Table, cells: pd.Series, options: ReadOptions) -> pd.Series:
    """As `moments`, but quick on a million rows. NaN where there is no date with a time."""
    with suppress(pyarrow.ArrowInvalid):
        if cells.str.len().min() >= len("2024-03-01 14:05"):
            micros = pyarrow.array(cells.array).cast(pyarrow.timestamp("us")).cast("int64")
            return pd.Series(micros.to_numpy() / 1e6, cells.index)  # all is ISO 8601, and local
    which, texts = pd.factorize(cells)
    first_row = np.empty(len(texts), dtype=int)
    first_row[which[::-1]] = cells.index[::-1]
    parts = compute.extract_regex(pyarrow.array(texts.array), _DAY_AND_CLOCK)
    if compute.any(compute.match_substring_regex(pyarrow.array(texts.array[:1000]), _UTC)).as_py():
        table.warnings.append(
            Message("Times are in UTC and were kept so. Day and night need local times.")
        )
    day, *clock = (compute.struct_field(parts, name) for name in ("day", "h", "m", "s"))
    clock_s = np.dot(
        [3600, 60, 1], [part.cast("float64").to_numpy(zero_copy_only=False) for part in clock]
    )
    # The usual spellings leave few distinct dates to read. Any other is read whole.
    written = pd.Series(day, dtype="str").fillna(pd.Series(texts)).set_axis(first_row)
    rest, _ = pd.factorize(written)
    read = moments(table, written.drop_duplicates(), options)
    seconds = (pd.to_datetime(read, format="ISO8601") - datetime(1970, 1, 1)).dt.total_seconds()
    has_clock = read.str.contains("T").to_numpy()[rest]
    found = np.where(
        np.isnan(clock_s),
        np.where(has_clock, seconds.to_numpy()[rest], np.nan),
        (seconds.to_numpy() // 86_400 * 86_400)[rest] + clock_s,
    )
    return pd.Series(found[which], cells.index)


def warn_if_misread(table: Table, read: pd.Series) -> None:
    """A form that was guessed wrongly still gives dates, but seldom believable ones."""
    first, last = read.min(), read.max()
    if pd.isna(first):
        return
    if last > datetime.now() + timedelta(days=2):
        doubt = Message("Some dates lie in the future")
    elif last.year - first.year >= _MOST_YEARS:
        doubt = Message("The dates are spread over decades")
    else:
        return
    table.warnings.append(
        Message(
            "{doubt}: they were read as {first} (row {first_row}) to {last} (row {last_row}). If "
            "that is wrong, write them as 2024-03-31 14:05.",
            doubt=doubt,
            first=first.date().isoformat(),
            first_row=read.idxmin(),
            last=last.date().isoformat(),
            last_row=read.idxmax(),
        )
    )


def utc_offsets_min(cells: pd.Series) -> pd.Series:
    """How far ahead of UTC each moment says that it is. NaN where it does not say."""
    parts = cells.str.extract(r":\d\d(?:\.\d+)?\s*(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?$")
    minutes = parts[1].astype(float) * 60 + parts[2].astype(float).fillna(0)
    return minutes.mask(parts[0] == "-", -minutes).mask(cells.str.contains(_UTC), 0)


def is_date(text: str) -> bool:
    numbers = _split(text)[0] if len(text) < 50 else ()
    return bool(_date(numbers, True) or _date(numbers, False))


def time_of_day(text: str) -> time | None:
    return _split(text)[1] if len(text) < 50 else None


def month_number(text: str) -> int | None:
    digits = re.fullmatch(r"(\d\d?)(?:\.0|月)?", text)
    return int(digits[1]) if digits else _month(text)


def hours_of_day(cells: pd.Series) -> pd.Series:
    """From 14, 14:30 or a full date and time. NaN if unreadable."""

    def hour(text: str) -> float:
        if re.fullmatch(r"\d{1,2}", text):
            return int(text) % 24 if int(text) <= 24 else float("nan")
        clock = _split(text)[1]
        return clock.hour if clock else float("nan")

    return plain(cells).map({text: hour(text) for text in plain(cells).unique()}).astype(float)


def _split(text: str) -> tuple[tuple[int, ...], time | None]:
    """The date's three numbers, year first where their order is certain, and the time."""
    if moment := _from_one_number(text):
        return (moment.year, moment.month, moment.day), moment.time()
    clock = None
    if match := _CLOCK.search(text):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if half := match[4] or next((h for word, h in _HALF_DAYS.items() if word in text), ""):
            hour = hour % 12 + (12 if half.lower() == "p" else 0)
        if hour > 24 or minute > 59 or second > 59:
            return (), None
        clock = time(hour % 24, minute, second)
        text = text[: match.start()] + " " + text[match.end() :]
    numbers = [int(digits) for digits in re.findall(r"\d{1,8}", text)]
    if len(numbers) == 1 and numbers[0] > 19_000_000:
        numbers = [numbers[0] // 10_000, numbers[0] // 100 % 100, numbers[0] % 100]
    for era, offset in _JAPANESE_ERAS.items():
        if era in text and numbers:
            numbers[0] += offset
    if len(numbers) == 2 and (month := _month(text)):
        day, year = numbers[::-1] if numbers[0] > 31 else numbers
        numbers = [_full_year(year), month, day]
    return (tuple(numbers) if len(numbers) == 3 else ()), clock


def _from_one_number(text: str) -> datetime | None:
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return _SPREADSHEET_EPOCH + timedelta(seconds=seconds)
    if re.fullmatch(_EPOCH, text):
        return datetime(1970, 1, 1) + timedelta(seconds=int(text[:10]))
    if compact := re.fullmatch(r"((?:19|20)\d{6})[T ]?(\d{4}|\d{6})Z?", text):
        try:
            return datetime.fromisoformat(f"{compact[1]}T{compact[2]}")
        except ValueError:
            return None
    return None


def _month(text: str) -> int | None:
    for word in reversed(words(re.sub(r"\d", " ", text))):
        for number, starts in enumerate(_MONTH_STARTS, start=1):
            if word.startswith(tuple(starts.split())) and word not in _LIKE_MARCH:
                return number
    return None


def _day_first(
    table: Table, cells: pd.Series, dates: dict[str, tuple[int, ...]], options: ReadOptions
) -> bool:
    if options.date_order:
        return options.date_order == "day-first"
    open_dates = {text: n for text, n in dates.items() if n and n[0] <= 31 and n[0] != n[1]}
    day_first = [text for text, n in open_dates.items() if n[0] > 12 >= n[1]]
    month_first = [text for text, n in open_dates.items() if n[1] > 12 >= n[0]]
    if day_first and month_first:
        raise InputError(
            Message(
                "{file} has dates with the day first ({day_first}) and with the month first "
                "({month_first}). Write them all one way, such as 2024-03-31.",
                file=table.label,
                day_first=day_first[0],
                month_first=month_first[0],
            )
        )
    # Dates with dots have the day first wherever they are used.
    if day_first or month_first or all(re.match(r"\d+\. ?\d+\.", text) for text in open_dates):
        return not month_first
    example = next(iter(open_dates))
    raise AmbiguousError(
        Message(
            "In {file}, row {row}, the date {example} may have the day or the month first.",
            file=table.label,
            row=cells.index[cells == example][0],
            example=example,
        ),
        "date_order",
        {"day-first": Message("01/02 is 1 February"), "month-first": Message("01/02 is 2 January")},
    )


def _date(numbers: tuple[int, ...], day_first: bool) -> date | None:
    if not numbers:
        return None
    year, month, day = numbers
    if year <= 31:
        day, month = numbers[:2] if day_first else numbers[1::-1]
        year = _full_year(numbers[2])
    try:
        return date(year, month, day) if 1950 <= year <= 2200 else None
    except ValueError:
        return None


def _full_year(year: int) -> int:
    return year if year > 99 else year + (1900 if year > 69 else 2000)
