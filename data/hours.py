"""Opening hours, as the quarter-hours of an ordinary week."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd
from opening_hours import OpeningHours, State, validate

from geo.arrays import Bools, Ints

ALWAYS = "24/7"
# Stored for an AED that a list marks as not always reachable, without saying when it is.
LIMITED = "limited"
SLOTS_PER_HOUR = 4
SLOTS_PER_DAY = 24 * SLOTS_PER_HOUR
SLOTS = 7 * SLOTS_PER_DAY
DAY_HOURS = (8, 20)
NO_ACCESS = ("no", "private")
_ASSUMED = {"open": ALWAYS, "daytime": "08:00-18:00", "closed": "off"}
_MONDAY = datetime(2026, 3, 9)  # a week without common holidays
_SLOT = timedelta(minutes=15)
_DAYS = {
    "Mo": "mon monday ma maandag montag lu lun lundi lunes mån måndag",
    "Tu": "tue tues tuesday di dinsdag dienstag mar mardi martes tis tisdag",
    "We": "wed wednesday wo woensdag mi mittwoch mer mercredi mié miércoles ons onsdag",
    "Th": "thu thur thurs thursday do donderdag donnerstag jeu jeudi jue jueves tor torsdag",
    "Fr": "fri friday vr vrijdag freitag ven vendredi vie viernes fre fredag",
    "Sa": "sat saturday za zaterdag samstag sam samedi sáb sábado lör lördag",
    "Su": "sun sunday zo zondag so sonntag dim dimanche dom domingo sön söndag",
}
_DAY_CODES = {
    word: code for code, words in _DAYS.items() for word in (code.lower(), *words.split())
}


def slot_at(weekday: int, hour: float) -> int:
    return int(weekday * SLOTS_PER_DAY + hour * SLOTS_PER_HOUR) % SLOTS


def is_night(slots: Ints) -> Bools:
    hour = slots % SLOTS_PER_DAY / SLOTS_PER_HOUR
    return (hour < DAY_HOURS[0]) | (hour >= DAY_HOURS[1])


@lru_cache(maxsize=8192)
def week(text: str) -> Bools | None:
    """True where open. None if the text is empty, malformed or says nothing certain."""
    expression = text if validate(text) else _in_osm_spelling(text)
    only_a_comment = not re.sub(r'"[^"]*"', "", text).strip()
    if only_a_comment or len(text) > 500 or not validate(expression):
        return None
    is_open, undecided = np.zeros(SLOTS, dtype=bool), False
    for start, end, state, _ in OpeningHours(expression).intervals(
        _MONDAY, _MONDAY + SLOTS * _SLOT
    ):
        undecided |= state == State.UNKNOWN
        if state == State.OPEN:
            first, last = (-((_MONDAY - (time or datetime.max)) // _SLOT) for time in (start, end))
            is_open[first:last] = True
    return None if undecided and not is_open.any() else is_open


def _in_osm_spelling(text: str) -> str:
    text = re.sub(r"\s*(?:[-–—]|\bt/m\b|\bbis\b|\btot\b|\bto\b)\s*", "-", text.casefold())
    text = re.sub(r"(\d)[.h](\d\d)\b", r"\1:\2", re.sub(r"\s*\b(uur|uhr)\b", "", text))
    return re.sub(r"[^\W\d]+", lambda word: _DAY_CODES.get(word[0], word[0]), text)


@dataclass(frozen=True, eq=False)
class Timetable:
    """When each row of a layer can be used."""

    patterns: Bools  # [pattern, slot]
    pattern_of: Ints
    unknown: Bools
    malformed: Bools

    @classmethod
    def of(cls, hours: pd.Series, access: pd.Series | None, if_unknown: str) -> "Timetable":
        texts = hours if access is None else hours.mask(access.isin(NO_ACCESS), "off")
        pattern_of, distinct = pd.factorize(texts)
        weeks = [week(_ASSUMED["daytime"] if text == LIMITED else text) for text in distinct]
        assumed = week(_ASSUMED[if_unknown])
        patterns = np.array([assumed if w is None else w for w in weeks], dtype=bool)
        unknown = np.array([w is None for w in weeks], dtype=bool)[pattern_of]
        malformed = unknown & (texts != "").to_numpy()
        return cls(patterns.reshape(-1, SLOTS), pattern_of, unknown, malformed)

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
