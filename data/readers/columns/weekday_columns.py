"""Hours with a column, or a pair of columns, for each weekday.

The first has the plain role, such as `hours` or `opens`. The others are `hours_2`, and so on.
"""

import re

from data.readers import headers
from data.readers.columns.found_columns import Columns
from data.study.written_hours import tells_days

_BESIDE_THE_DAY = r"(?i)\b(?:time|tijd|zeit|hora|heure)\b|[_>()]|(?-i:(?<=[a-z])(?=[A-Z]))"


def find_further_hours(columns: Columns) -> None:
    if tells_days(columns.used.get("hours", "")):
        days = [header for header in columns.unused if tells_days(header)]
        columns.found |= {f"hours_{number}": header for number, header in enumerate(days, 2)}


def find_from_and_to(columns: Columns) -> None:
    if not (columns.wants("opens") and columns.wants("closes")):
        return
    opens, closes = (
        {days: header for header in columns.unused if (days := days_of(header, role))}
        for role in ("opens", "closes")
    )
    for number, days in enumerate((days for days in opens if days in closes), 1):
        ending = f"_{number}" if number > 1 else ""
        columns.found |= {f"opens{ending}": opens[days], f"closes{ending}": closes[days]}


def days_of(header: str, role: str) -> str:
    """The "Mon-Fri" of "Mon-Fri from" for the role `opens`. Empty for any other header."""
    words = re.sub(_BESIDE_THE_DAY, " ", header).split()
    for word, rest in ((words[-1:], words[:-1]), (words[:1], words[1:])):
        if headers.candidates(role, word) and tells_days(days := " ".join(rest)):
            return days
    return ""
