"""When each AED of a register can be fetched."""

import re
from collections.abc import Callable

import pandas as pd

from data.readers import headers
from data.readers.columns import weekday_columns
from data.readers.table import ReadOptions, Table
from data.study import aed_access, hours, written_hours
from data.text.message import Message, listed
from geo.projection import Geometries, middles_of

_NAMING_TAGS = ["name", "defibrillator:location", "operator", "addr:street", "addr:housenumber"]
_STACKED = 3
_WORDS_LISTED = 12


def read(table: Table, columns: dict[str, str], options: ReadOptions) -> dict[str, pd.Series]:
    """The columns `hours` and `access`, and `movable` if the list says."""
    text = _with_days_and_times(table, columns, opening_hours(table, columns))
    unreadable = hours.Timetable.of(text, None, "open").limited & (text != hours.LIMITED)
    table.warn_about(unreadable, Message("the hours cannot be read, and count as 08:00–18:00."))
    _warn_about_readings(table, text)

    access = _words(table, columns.get("access"), lambda h: aed_access.access(h) == "never")
    status = _words(table, columns.get("in_service"), lambda h: aed_access.in_service(h) is False)
    said = {word.lower(): meaning for word, meaning in options.access.items()}
    table.access_words = [
        *(word for word in _usual_first(table, access) if aed_access.access(word) is None),
        *(word for word in _usual_first(table, status) if aed_access.in_service(word) is None),
    ]
    _warn_about_words(table, columns, [w for w in table.access_words if w not in said], access)
    stored = {word: aed_access.STORED[meaning] for word, meaning in said.items()}
    access = access.replace(dict.fromkeys(aed_access.NO, "no") | stored)
    indoors = _each(table.column(columns.get("indoor")), aed_access.indoors)
    # Outdoors, a lock is a cabinet's, and an alert comes with its code.
    outdoors = indoors.eq(False)
    access = access.mask(outdoors & (access == "locked"), "yes")
    lock = table.column(columns.get("locked")).str.lower().replace("locked", "yes")
    meant = _each(access, aed_access.access)
    table.warn_about(meant == "never", Message("not open to the public, so never fetched."))
    out = _each(status.replace(stored), aed_access.in_service).eq(False)
    table.warn_about(out, Message("out of service, so never fetched."))

    shut_in = (
        indoors.eq(True)
        | (_each(lock, aed_access.yes_or_no).eq(True) & ~outdoors)
        | (status.replace(stored) == aed_access.STORED["limited"])
        | (meant == "limited")
    )
    usable = (meant != "never") & ~out
    table.warn_about(
        shut_in & usable & (text == ""),
        Message("indoors, locked or limited, with no hours, so taken as open 08:00–18:00."),
    )
    text = text.mask(shut_in & (text == ""), hours.LIMITED).mask(out, "off")
    unknown = (text == "") & (meant == "public")
    if unknown[table.usable].all():
        table.warnings.append(
            Message(
                "There are no opening hours, so these AEDs count as always open, unless the "
                "assumption “AEDs with unknown hours” says otherwise."
            )
        )
    else:
        table.warn_about(
            unknown,
            Message(
                "no hours are given, so they count as always open, unless the assumption "
                "“AEDs with unknown hours” says otherwise."
            ),
        )
    return {"hours": text, "access": access, **_movable(table, columns.get("movable"))}


def _movable(table: Table, header: str | None) -> dict[str, pd.Series]:
    if header is None:
        return {}
    cells = table.column(header).replace({"x": "yes", "X": "yes"})
    answer = _each(cells, aed_access.yes_or_no)
    table.warn_about(
        answer.isna() & (cells != ""),
        Message("{header} is neither yes nor no, so no plan moves the AED.", header=header),
    )
    return {"movable": answer.eq(True).map({True: "yes", False: "no"}).astype("str")}


def opening_hours(table: Table, columns: dict[str, str]) -> pd.Series:
    """A column of hours, in which a plain yes or no may stand, or a column for each day."""
    header = columns.get("hours")
    text = table.column(header)
    if written_hours.tells_days(header or ""):
        days = [day for role, day in columns.items() if role.startswith("hours")]
        return _as_one_text([_on(day, table.column(day)) for day in days])
    answer = _each(text, aed_access.yes_or_no)
    if answer.notna().any():
        about_all_hours = "24" in (header or "")
        table.warnings.append(
            Message(
                "In {header}, yes was read as open at all hours, and no as open 08:00–18:00.",
                header=header,
            )
            if about_all_hours
            else Message(
                "In {header}, yes was read as open at all hours, and no as not available.",
                header=header,
            )
        )
        text = text.mask(answer.eq(False), hours.LIMITED if about_all_hours else "off")
    return text.mask(answer.eq(True) | _each(text, _says_always).eq(True), hours.ALWAYS)


def stated_names(cells: pd.DataFrame, names: pd.Series | None = None) -> pd.Series:
    """An AED from OpenStreetMap seldom has a name. Its other tags then say where it is."""
    tags = cells.reindex(columns=_NAMING_TAGS).astype("str").fillna("")
    number = tags.pop("addr:housenumber")
    tags["addr:street"] = tags["addr:street"].mask(
        tags["addr:street"] != "", tags["addr:street"] + " " + number
    )
    found = tags["name"] if names is None else names
    for tag in tags:
        found = found.mask(found == "", tags[tag].str.strip())
    return found


def warn_about_stacks(table: Table, shapes: Geometries, names: pd.Series) -> None:
    """A register often puts what it could not find at the town's centre."""
    places = pd.DataFrame(middles_of(shapes).round(6), names.index)[table.usable]
    labels = names.mask(names == "", names.index.astype("str"))[table.usable]
    together = labels.groupby([places[0], places[1]]).transform("nunique")
    if (most := together.max()) >= _STACKED:
        table.warn_about(
            (together >= _STACKED).reindex(names.index, fill_value=False),
            Message(
                "different AEDs share one point, up to {most} of them. Check their coordinates.",
                most=most,
            ),
        )


def _words(table: Table, header: str | None, is_negative: Callable[[str], bool]) -> pd.Series:
    """Under a header such as "Private", yes means no."""
    cells = table.column(header).str.lower()
    if not is_negative(" ".join(headers.words(header or ""))):
        return cells
    answer = _each(cells, aed_access.yes_or_no)
    return cells.mask(answer.eq(True), "no").mask(answer.eq(False), "yes")


def _each(cells: pd.Series, read: Callable[[str], object]) -> pd.Series:
    return cells.astype(object).map({text: read(text) for text in cells.unique()})


def _says_always(text: str) -> bool:
    written = written_hours.read(text) if '"' not in text and len(text) < 9 else None
    return bool(
        written and not written.has_days and (week := hours.week(text)) is not None and week.all()
    )


def _with_days_and_times(table: Table, columns: dict[str, str], text: pd.Series) -> pd.Series:
    if not columns.keys() & {"days", "opens", "closes"}:
        return text
    says_yes = _each(table.column(columns.get("hours")), aed_access.yes_or_no).eq(True)
    days = table.column(columns.get("days"))
    given = zip(days, _from_and_to(table, columns), text, says_yes, strict=True)
    return pd.Series([_joined(*row) for row in given], text.index, dtype="str")


def _from_and_to(table: Table, columns: dict[str, str]) -> pd.Series:
    """The times of opening and closing, with their weekday where the header names one."""
    rules = []
    for role, header in columns.items():
        if role.startswith("opens"):
            opens = table.column(header).map(_clock).astype("str")
            closes = table.column(columns.get(role.replace("opens", "closes"))).map(_clock)
            times = opens + "-" + closes.astype("str")
            # A word such as "closed" stands in one cell or in both.
            times = times.where(times.str.contains(r"\d"), opens)
            rules.append(_on(weekday_columns.days_of(header, "opens"), times))
    return _as_one_text(rules) if rules else table.column(None)


def _on(days: str, times: pd.Series) -> pd.Series:
    return (days + " " + times).str.strip().where(times != "", "")


def _as_one_text(rules: list[pd.Series]) -> pd.Series:
    joined = ["; ".join(filter(None, row)) for row in zip(*rules, strict=True)]
    return pd.Series(joined, rules[0].index, dtype="str")


def _clock(text: str) -> str:
    """Undoes what a spreadsheet does to 08:30 and 0830."""
    text = re.sub(r"^1899-12-3[01]T|(?<=\d)\.0$", "", text)
    return re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text)


def _joined(days: str, times: str, text: str, says_yes: bool) -> str:
    written = written_hours.read(text)
    known = hours.week(text) is not None
    if text == "off" or (known and (written is None or written.has_days)):
        return text
    times = times if times and (says_yes or not known) else text
    return f"{days} {'' if times == hours.LIMITED and days else times}".strip()


def _warn_about_readings(table: Table, text: pd.Series) -> None:
    written = _each(
        text, lambda cell: (found := written_hours.read(cell)) and found.guessed_afternoon
    )
    table.warn_about(
        written.eq(True),
        Message(
            "hours such as 9:00-5:00 were read as ending in the afternoon. For a night, write "
            "01:00."
        ),
    )
    seasonal = _each(text, hours.is_seasonal).eq(True)
    shut = _each(text, lambda cell: (week := hours.week(cell)) is not None and not week.any())
    table.warn_about(
        seasonal,
        Message(
            "the hours are seasonal. A week in March stands for the year, so {count:,} of these "
            "count as shut all year.",
            count=(seasonal & shut.eq(True) & table.usable).sum(),
        ),
    )


def _usual_first(table: Table, words: pd.Series) -> list[str]:
    return list(words[table.usable & (words != "")].value_counts().index)


def _warn_about_words(
    table: Table, columns: dict[str, str], unknown: list[str], access: pd.Series
) -> None:
    of_access = set(access.unique())
    for role, words, assumed in (
        (
            "access",
            [w for w in unknown if w in of_access],
            Message("Such AEDs count as open in their hours, or else by day."),
        ),
        (
            "in_service",
            [w for w in unknown if w not in of_access],
            Message("Such AEDs count as in service."),
        ),
    ):
        if words:
            quoted = listed([f"“{word[:60]}”" for word in words], most=_WORDS_LISTED)
            table.warnings.append(
                Message(
                    "Not known in {columns}: {quoted}. {assumed} Say what each means (--access "
                    "WORD=public, limited or never).",
                    columns=columns[role],
                    quoted=quoted,
                    assumed=assumed,
                )
            )
