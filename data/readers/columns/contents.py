"""What a column seems to hold, judged by a sample of its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data.readers.values import coordinates, dates, numbers, place_words, postcodes
from data.study import aed_access, hours, written_hours
from data.study.study import HOME
from data.study.written_hours import tells_days

_CALLS = (
    r"cardi|arrest|medical|medisch|reanim|resusc|chest pain|breathing|unconscious|\bfire\b|\balarm"
    r"|collision|\bohca\b|hartstil|herzstill|kreislauf|hjartstopp|心肺|急病"
)
_CLOCK = r"(?i)\d\d?(?:[:h時]\d\d分?(?::\d\d(?:\.\d+)?)?\s*(?:[ap]\.?m\.?)?|\s*[ap]\.?m\.?)"


@dataclass(frozen=True, eq=False)
class Contents:
    """`fits` says whether a header is borne out, and `shows` whether the cells need no header."""

    cells: pd.Series

    def fits(self, role: str) -> bool:
        if self.cells.empty:
            return False
        match role:
            case "lat" | "lon":
                return self._matching(r"[^\d]{0,3}\d+(?:[.,°]\s?\d|\d{4}).*") >= 0.5
            case "postcode":
                return self._matching(postcodes.WITH_TOWN) >= 0.5
            case "id":
                return self.cells.is_unique and self._matching(r"[^\s:]*\d[^\s:]*") >= 0.8
            case "name":
                return self.is_text and not self.is_yes_or_no and not self._has_a_form
            case "hours":
                return self._share(_tells_hours) >= 0.2
            case "opens" | "closes":
                return self.is_clock or self.is_whole(0, 2400)
            case "time":
                return self.is_clock or self.is_whole(0, 24) or self.has_clock
            case "date":
                return self._share(dates.is_date) >= 0.5
            case "on_scene":
                return self.has_clock and not self._is_short_duration
            case "day":
                return self.is_whole(1, 31)
            case "month":
                return self._share(lambda text: 0 < (dates.month_number(text) or 0) < 13) >= 0.9
            case "year":
                return self.is_whole(1950, 2200)
            case "response":
                return self._matching(numbers.DURATION) >= 0.5 and not self.shows("date")
            case "call_type":
                return self.is_text and not self.is_yes_or_no and not self._has_a_form
            case "access" | "in_service":
                # A "State" of OH is no status.
                are_words = self.fits("name") and self._matching("[A-Z]{2}") < 0.8
                return self.shows(role) or (are_words and self.cells.nunique() <= 12)
            case "indoor":
                return self._share(lambda text: aed_access.indoors(text) is not None) >= 0.6
            case "kind":
                return self._share(place_words.station_kind) > 0
            case "position" | "days" | "locked" | "setting":
                return self.shows(role)
        return bool(self.numbers.notna().mean() >= 0.5)

    def shows(self, role: str) -> bool:
        if self.cells.empty or self.is_yes_or_no:
            return False
        match role:
            case "lat" | "lon":
                degrees = r"[-+]?\d{1,3}[.,]\d+"
                return self._matching(r"[NSEW]?\s?\d{1,3}°[^°]*") >= 0.8 or (
                    self._matching(degrees) >= 0.8
                    and self._matching(degrees + r"\d\d") >= 0.3
                    and self.numbers.abs().median() <= 180
                )
            case "position":
                is_number = self._matching(r"[-+]?(?:\d{1,4},\d+|\d+,\d{1,4})") >= 0.5
                return coordinates.looks_like_positions(self.cells) and not (
                    is_number or self.fits("date")
                )
            case "postcode":
                lengths = self.cells.str.len()
                digits = self._matching(r"\d+") >= 0.8
                # The codes of one area are equally long and close together, unlike its residents.
                close = lengths.nunique() == 1 and self.cells.str[0].nunique() <= 1
                years = self.is_whole(1990, 2040) and self.cells.nunique() <= len(self.cells) / 2
                return self._matching(postcodes.ANY_POSTCODE) >= 0.8 and (
                    (close and not years) or not digits
                )
            case "hours":
                return self.fits("hours") and self._matching(r"\d+(?:\.\d+)?-\d+") < 0.5
            case "days":
                return self._share(tells_days) >= 0.5
            case "opens" | "closes" | "time":
                return self.is_clock and not (role == "time" and self._is_short_duration)
            case "date":
                return self.fits("date") and self._matching(r"\d{5}(?:[.,]\d+)?") < 0.5
            case "on_scene":
                return self.fits(role) and (self.shows("date") or self.is_clock)
            case "access":
                return self._in_words(_tells_access) and not self.shows("indoor")
            case "in_service":
                return self._in_words(lambda text: aed_access.in_service(text) is not None)
            case "indoor":
                return self._in_words(lambda text: aed_access.indoors(text) is not None)
            case "setting":
                # Addresses hold "street" too, but are seldom alike and never say "home".
                says_home = self._share(lambda text: place_words.setting(text) == HOME)
                is_a_list = self._matching(r"\D+") >= 0.9 and self.cells.nunique() <= 30
                return is_a_list and says_home > 0 and self._share(place_words.setting) >= 0.6
            case "kind":
                return self._share(place_words.station_kind) >= 0.8 and self.cells.nunique() <= 6
            case "call_type":
                calls = self._share(lambda t: bool(re.search(_CALLS, written_hours.folded(t))))
                return calls >= 0.2 and self.fits(role)
        return False

    @cached_property
    def numbers(self) -> pd.Series:
        return numbers.decimals(self.cells)

    @cached_property
    def seconds_of_day(self) -> pd.Series:
        clocks = (dates.time_of_day(text) for text in self.cells)
        seconds = [c.hour * 3600 + c.minute * 60 + c.second if c else np.nan for c in clocks]
        return pd.Series(seconds, self.cells.index, dtype=float)

    @property
    def usual_year(self) -> float:
        """NaN where the cells name none."""
        years = self.cells.str.extract(r"(?<!\d)((?:19|20)\d\d)(?!\d)")[0].dropna()
        return float(years.astype(float).median()) if len(years) else np.nan

    @cached_property
    def is_yes_or_no(self) -> bool:
        return self._share(lambda text: aed_access.yes_or_no(text) is not None) >= 0.9

    @cached_property
    def is_text(self) -> bool:
        return self._share(lambda text: any(map(str.isalpha, text))) >= 0.8

    @cached_property
    def has_towns(self) -> bool:
        """Whether these are postcodes with a town's name."""
        return self._matching(postcodes.WITH_TOWN) - self._matching(postcodes.ANY_POSTCODE) >= 0.5

    @cached_property
    def is_clock(self) -> bool:
        return self._matching(rf"{_CLOCK}|1899-12-3[01]T[\d:]+") >= 0.8

    @property
    def has_clock(self) -> bool:
        """Midnight throughout is how a date alone is often written."""
        return bool((self.seconds_of_day > 0).mean() >= 0.5) and self._matching(r"\d{5}") < 0.5

    @property
    def is_few_words(self) -> bool:
        distinct = self.cells.nunique()
        return self.fits("name") and 1 < distinct <= min(30, max(3, len(self.cells) / 2))

    def is_whole(self, least: int, most: int) -> bool:
        return bool((self.numbers.between(least, most) & (self.numbers % 1 == 0)).mean() >= 0.9)

    @cached_property
    def _has_a_form(self) -> bool:
        forms = ("position", "date", "hours", "postcode")
        return self.is_clock or self._matching(r"\S+@\S+") > 0.5 or any(map(self.shows, forms))

    @property
    def _is_short_duration(self) -> bool:
        return self._matching(r"0?0:\d\d(?::\d\d)?") >= 0.9

    @cached_property
    def _counts(self) -> dict[str, int]:
        short = numbers.plain(self.cells.str[:500]).value_counts()
        return {str(text): int(count) for text, count in short.items()}

    def _share(self, test: Callable[[str], object]) -> float:
        return sum(n for text, n in self._counts.items() if test(text)) / max(1, len(self.cells))

    def _in_words(self, test: Callable[[str], object]) -> bool:
        """A floor's 0 and 1 are also a no and a yes, so it takes some plainer word."""
        plain = self._share(lambda text: aed_access.yes_or_no(text) is None and test(text))
        return plain > 0 and self._share(test) >= 0.6

    def _matching(self, pattern: str) -> float:
        return self._share(re.compile(pattern).fullmatch)


def _tells_hours(text: str) -> bool:
    return bool(re.search(r"\d|always|終日", text, re.I)) and not (
        text.isdigit() or dates.is_date(text) or tells_days(text) or hours.week(text) is None
    )


def _tells_access(text: str) -> bool:
    return len(text) < 30 and text != "24/7" and aed_access.access(text) is not None
