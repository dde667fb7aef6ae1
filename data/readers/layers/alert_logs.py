"""An alert log, with a row for each alerted person. Only numbers leave this module."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.readers import headers
from data.readers.columns.column_roles import by_headers
from data.readers.columns.found_columns import Columns
from data.readers.formats import any_format
from data.readers.table import ReadOptions, Table
from data.readers.values import dates, numbers
from data.text.errors import ColumnsError, InputError
from data.text.message import Message, listed
from optim.fitting.alert_log import AlertLog

_TIMES = ("called", "alerted", "accepted", "dropped", "took_aed", "arrived", "overtaken")
_MAIN_TIMES = ("called", "alerted", "accepted", "arrived", "overtaken")
_ACCEPTED = 1
_DROPPED = 2
_DECLINED = 3
# The first that matches counts.
_STATUSES = {
    r"drop|abort|gaveup|afgehaakt|abgebrochen": _DROPPED,
    r"^(ge)?accept|^angenommen": _ACCEPTED,
    r"reject|declin|not(seen|accept|avail)|unseen|ignored|no(reply|response|answer)|timedout|^no$"
    r"|geweigerd|afgewezen|niet|geenreactie|^nee$|abgelehnt|nicht|^nein$": _DECLINED,
    r"accept|onscene|withpatient|arrived|^yes$|^ja$": _ACCEPTED,
}
_LONGEST_DELAY_S = 900
_LONGEST_JOURNEY_S = 7200
_FARTHEST_M = 20_000
_NEARLY_ALL = 0.95
_KNOWN = Message("Accepted, Dropped, Rejected or Not Seen")


@dataclass(frozen=True)
class LogReading:
    label: str
    log: AlertLog
    headers: list[str]
    columns: dict[str, str]
    skipped: dict[int, str]
    warnings: list[str]

    @property
    def ends_at_the_patient(self) -> bool:
        """Whether its journeys include the way from the street."""
        return "patient" in self.columns.get("arrived", "").lower()


def read_alert_log(source: any_format.Source, options: ReadOptions) -> LogReading:
    table = any_format.read_table(source, "alerts", options)
    if not len(table.cells):
        raise InputError(
            Message("{file} has no rows. Fill it in, or start from the template.", file=table.label)
        )
    guessed = by_headers(table, "alerts", options)
    columns = guessed.used
    found = list(table.cells.columns)
    if not columns.keys() & {"status", "accepted"}:
        raise ColumnsError(
            Message(
                "{file} has no column that says who accepted. Name the one with the status or the "
                "time of accepting (--column status=…), or start from the template.",
                file=table.label,
            ),
            found,
        )
    _ask_about_unused_times(guessed)
    at = _moments(table, columns, options)
    status = _status(table, columns, at)
    incident, person = _numbered(table, columns, at)
    if not table.usable.any():
        raise ColumnsError(
            Message(
                "{file} has no row with a status. Check which column holds it.", file=table.label
            ),
            found,
        )
    accepted = status != _DECLINED
    usable = table.usable
    says_who_dropped = "dropped" in columns or (status == _DROPPED).any()
    first_alert_s = at["alerted"].where(usable).groupby(incident).transform("min")
    call_s = at["called"].groupby(incident).transform("min")
    is_first = pd.Series(False, usable.index)
    is_first[incident[usable].drop_duplicates().index] = True
    values = (
        incident,
        person,
        at["alerted"].fillna(at["called"]),
        _distance_m(table, columns, options),
        accepted.astype(float),
        (status == _DROPPED).astype(float).where(accepted & says_who_dropped),
        at["took_aed"].notna(),
        _duration(
            table,
            (first_alert_s - call_s).where(is_first),
            Message("the time from call to alert"),
            _LONGEST_DELAY_S,
        ),
        _duration(
            table,
            (at["accepted"] - at["alerted"]).where(accepted),
            Message("the time from alert to reply"),
            _LONGEST_DELAY_S,
        ),
        *_journeys(
            table,
            at.assign(accepted=at["accepted"].where(status == _ACCEPTED)),
            at["overtaken"].groupby(incident).transform("min"),
        ),
    )
    kept = usable.to_numpy()
    incidents, *rest = (column.to_numpy()[kept] for column in values)
    log = AlertLog(pd.factorize(incidents)[0], *rest)
    return LogReading(
        table.label, log, found, columns, dict(sorted(table.skipped.items())), table.warnings
    )


def _ask_about_unused_times(columns: Columns) -> None:
    lacking = [role for role in _MAIN_TIMES if columns.wants(role)]
    if lacking and (left := [h for h in columns.unused if columns.contents[h].fits("on_scene")]):
        columns.table.warnings.append(
            Message(
                "These columns hold times, but their headers do not say of what: {names}. Is one "
                "of them {roles}? If so, choose it (--column {role}=…).",
                names=listed(left, most=8),
                roles=listed(
                    [Message.formatted("“{}”", headers.ROLE_WORDS[r]) for r in lacking], "or"
                ),
                role=lacking[0],
            )
        )


def _moments(table: Table, columns: dict[str, str], options: ReadOptions) -> pd.DataFrame:
    """Read together, so that one column can settle the order of day and month for all."""
    at = pd.DataFrame(np.nan, table.cells.index, _TIMES)
    cells = {role: table.column(columns[role]) for role in _TIMES if role in columns}
    filled = {role: column != "" for role, column in cells.items()}
    written = {role: column[filled[role]] for role, column in cells.items()}
    if not any(map(len, written.values())):
        return at
    seconds = dates.seconds_since_1970(table, pd.concat(written.values()), options)
    extremes = seconds.iloc[[seconds.argmin(), seconds.argmax()] if seconds.notna().any() else []]
    dates.warn_if_misread(table, pd.to_datetime(extremes, unit="s"))
    first = 0
    for role, column in written.items():
        values = np.full(len(at), np.nan)
        values[filled[role]] = seconds.iloc[first : first + len(column)]
        at[role] = values
        first = first + len(column)
        table.warn_about(
            filled[role] & np.isnan(values),
            Message(
                "{columns} holds no date with a time, and was left out.", columns=columns[role]
            ),
        )
    return at


def _status(table: Table, columns: dict[str, str], at: pd.DataFrame) -> pd.Series:
    """What a status does not say, the times may."""
    which, texts = pd.factorize(table.column(columns.get("status")))
    said = [
        next((code for pattern, code in _STATUSES.items() if re.search(pattern, text)), 0)
        for text in ("".join(headers.words(text)) for text in texts)
    ]
    status = pd.Series(np.take(said, which), table.cells.index)
    status = status.mask((status == 0) & at["accepted"].notna(), _ACCEPTED)
    status = status.mask(
        (status == _ACCEPTED) & at["dropped"].notna() & at["arrived"].isna(), _DROPPED
    )
    if "status" not in columns:
        return status.mask(status == 0, _DECLINED).mask(
            (status == 0) & (table.column(columns["accepted"]) != ""), _ACCEPTED
        )
    table.skip(
        (status == 0) & np.take(texts == "", which), Message("has no status, so nobody was alerted")
    )
    unknown = (status == 0) & table.usable
    if at["accepted"].notna().any():
        table.warn_about(
            unknown,
            Message(
                "the status is not {known}. With no time of accepting, it counts as a no.",
                known=_KNOWN,
            ),
        )
        return status.mask(unknown, _DECLINED)
    # Leaving many out would shift the share who accept.
    if unknown.sum() > (1 - _NEARLY_ALL) * table.usable.sum():
        raise ColumnsError(
            Message(
                "In {file}, {unknown:,} rows, such as row {row}, have another status than "
                "{known}. Replace it by one of those, or name another column (--column status=…).",
                file=table.label,
                unknown=unknown.sum(),
                row=unknown.idxmax(),
                known=_KNOWN,
            ),
            list(table.cells.columns),
        )
    table.skip(unknown, Message("has another status than {known}", known=_KNOWN))
    return status


def _numbered(
    table: Table, columns: dict[str, str], at: pd.DataFrame
) -> tuple[pd.Series, pd.Series]:
    """Each row's incident and person. Where the log names none, the row has one of its own."""

    def numbers_of(names: pd.Series) -> pd.Series:
        codes, distinct = pd.factorize(names)
        return pd.Series(
            np.where(codes < 0, len(distinct) + np.arange(len(codes)), codes), names.index
        )

    incidents, people = (
        table.column(columns.get(role)).replace("", None) for role in ("incident", "person")
    )
    if "incident" not in columns:
        incidents = at["called"].fillna(at["alerted"])
        table.warnings.append(
            Message("No column names the incident, so rows with one time count as one.")
        )
    incident = numbers_of(incidents)
    person = numbers_of(people)
    pairs = (incident * (person.max() + 1) + person)[table.usable]
    if not np.diff(np.sort(pairs)).all():
        table.skip(pairs.duplicated(), Message("repeats a person at the same incident"))
    return incident, person


def _distance_m(table: Table, columns: dict[str, str], options: ReadOptions) -> pd.Series:
    places = [columns.get(role) for role in ("lat", "lon", "person_lat", "person_lon")]
    if header := columns.get("distance"):
        unit_m = 1000 if "km" in headers.words(header) else 1
        metres = unit_m * numbers.quantities(table, header, options)
        given = table.column(header) != ""
    elif all(places):
        lat, lon, from_lat, from_lon = (
            np.radians(numbers.decimals(table.column(name))) for name in places
        )
        east = (from_lon - lon + np.pi) % (2 * np.pi) - np.pi
        metres = 6_371_000 * np.hypot(from_lat - lat, east * np.cos(lat))
        given = table.column(places[-1]) != ""
    else:
        return pd.Series(np.nan, table.cells.index)
    plausible = metres.between(0, _FARTHEST_M)
    table.warn_about(
        given & ~plausible, Message("the distance is not between 0 and 20 km, and was left out.")
    )
    if plausible.any() and metres[plausible].quantile(0.9) < 30:
        table.warnings.append(
            Message(
                "The distances are too small for metres, and were left out. Put km in their header."
            )
        )
        plausible &= False
    return metres.where(plausible)


def _duration(table: Table, seconds: pd.Series, what: str, most_s: int) -> pd.Series:
    plausible = seconds.between(0, most_s)
    table.warn_about(
        seconds.notna() & ~plausible,
        Message(
            "{time} is not between 0 and {most} minutes, and was left out.",
            time=what,
            most=most_s // 60,
        ),
    )
    return seconds.where(plausible)


def _journeys(
    table: Table, at: pd.DataFrame, overtaken_at: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """`at` holds a time of accepting only for those who kept going."""
    start = at["accepted"].where(at["arrived"].notna().any() & at["accepted"].notna())
    if start.notna().sum() > 3 and not (start % 60).any():
        table.warnings.append(
            Message("The times have no seconds, which is too coarse for journeys.")
        )
        start = start * np.nan
    arrived_s = _duration(
        table, at["arrived"] - start, Message("the time from reply to arrival"), _LONGEST_JOURNEY_S
    )
    journey_s = arrived_s.mask(at["arrived"].isna() | at["took_aed"].notna(), np.inf).where(
        start.notna()
    )
    overtaken_s = overtaken_at - start
    table.warn_about(
        overtaken_s.abs() > _LONGEST_JOURNEY_S,
        Message("the ambulance's time is over 2 hours from the reply, and was left out."),
    )
    overtaken_s = overtaken_s.where(overtaken_s.abs() <= _LONGEST_JOURNEY_S)
    if overtaken_s.isna().all() and at["arrived"][start.notna()].notna().mean() >= _NEARLY_ALL:
        overtaken_s = overtaken_s.fillna(np.inf)  # nobody was cut short
    return journey_s, overtaken_s
