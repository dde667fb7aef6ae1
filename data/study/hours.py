"""Opening hours, as the quarter-hours of an ordinary week."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd
from opening_hours import OpeningHours, State, validate

from data.study import aed_access, written_hours
from data.study.written_hours import DAYTIME
from geo.arrays import Bools, Ints

ALWAYS = "24/7"
# Stored for an AED that a list marks as not always reachable, without saying when it is.
LIMITED = "limited"
SLOTS_PER_HOUR = 4
SLOTS_PER_DAY = 24 * SLOTS_PER_HOUR
SLOTS = 7 * SLOTS_PER_DAY
DAY_HOURS = (8, 20)
_ASSUMED = {"open": ALWAYS, "daytime": DAYTIME, "closed": "off"}
_MONDAY = datetime(2026, 3, 9)  # a week without common holidays
_SLOT = timedelta(minutes=15)
_MONTH = r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b"
# Holidays and days off, such as "Dec 25 off", make no season.
_SEASON = re.compile(rf"{_MONTH}(?: \d+)? ?- ?{_MONTH}|\bweek \d")


def slot_at(weekday: int, hour: float) -> int:
    return int(weekday * SLOTS_PER_DAY + hour * SLOTS_PER_HOUR) % SLOTS


def is_night(slots: Ints) -> Bools:
    hour = slots % SLOTS_PER_DAY / SLOTS_PER_HOUR
    return (hour < DAY_HOURS[0]) | (hour >= DAY_HOURS[1])


@lru_cache(maxsize=8192)
def week(text: str) -> Bools | None:
    """True where open. None if the text is empty, malformed or says nothing certain."""
    if len(text) > 500:
        return None
    # The library's intervals are wrong after a fallback, so each side is read by itself.
    first, *others = map(_week, written_hours.without_remarks(text).split("||"))
    if first is None:
        return None
    return np.asarray(np.any([first, *(side for side in others if side is not None)], axis=0))


def is_seasonal(text: str) -> bool:
    return bool(_SEASON.search(text)) and week(text) is not None


def _week(text: str) -> Bools | None:
    expression = re.sub(r"\s*[–—]\s*", "-", re.sub(r";[;\s]*;", ";", text)).strip("; \n")
    written = written_hours.read(expression)
    # Days with no times would mean day and night to OpenStreetMap, and 9:00-5:00 a night.
    if written and (written.guessed_afternoon or not validate(expression)):
        expression = written.as_osm
    else:
        expression = re.sub(r"(Mo|Tu|We|Th|Fr|Sa|Su|PH)\s*(?=;|$)", rf"\1 {DAYTIME}", expression)
    if not validate(expression):
        return None
    is_open = np.zeros(SLOTS, dtype=bool)
    undecided = False
    for start, end, state, _ in OpeningHours(expression).intervals(
        _MONDAY, _MONDAY + SLOTS * _SLOT
    ):
        undecided |= state == State.UNKNOWN
        if state == State.OPEN:
            first, last = (-((_MONDAY - (time or datetime.max)) // _SLOT) for time in (start, end))
            is_open[first:last] = True
    return None if undecided and not is_open.any() else is_open


@dataclass(frozen=True, eq=False)
class Timetable:
    """When each row of a layer can be used."""

    patterns: Bools  # [pattern, slot]
    pattern_of: Ints
    unknown: Bools  # nothing is said
    limited: Bools  # not always open, but it is not known when: daytime at most

    @classmethod
    def of(cls, hours: pd.Series, access: pd.Series | None, if_unknown: str) -> "Timetable":
        texts = hours
        if access is not None:
            meant = access.map({word: aed_access.access(word) for word in access.unique()})
            texts = hours.mask((meant != "public") & (hours == ""), LIMITED)
            texts = texts.mask(meant == "never", "off")
        pattern_of, distinct = pd.factorize(texts)
        weeks = [week(text) for text in distinct]
        assumed = _ASSUMED[if_unknown]
        by_day = "off" if if_unknown == "closed" else DAYTIME
        patterns = [
            week(by_day if text else assumed) if known is None else known
            for text, known in zip(distinct, weeks, strict=True)
        ]
        unknown = (texts == "").to_numpy(dtype=bool)
        limited = np.array([w is None for w in weeks], dtype=bool)[pattern_of] & ~unknown
        return cls(np.array(patterns, dtype=bool).reshape(-1, SLOTS), pattern_of, unknown, limited)

    def at(self, slot: int) -> Bools:
        return np.asarray(self.patterns[self.pattern_of, slot])

    def open(self, rows: Ints, slots: Ints) -> Bools:
        is_open: Bools = self.patterns[self.pattern_of[rows], slots]
        return is_open

    def throughout(self, slots: Ints) -> Bools:
        is_open: Bools = np.asarray(self.patterns[:, slots].all(axis=1))[self.pattern_of]
        return is_open

    @property
    def always(self) -> Bools:
        return self.throughout(np.arange(SLOTS))

    @property
    def never(self) -> Bools:
        return np.asarray(~self.patterns.any(axis=1))[self.pattern_of]


# The two moments of a Wednesday that stand for day and night.
MOMENT_SLOTS = {"day": slot_at(2, 14), "night": slot_at(2, 3)}
