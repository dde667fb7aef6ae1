"""A dispatch export as incidents: local times, the first ambulance, and one row for each."""

import numpy as np
import pandas as pd

from data.readers import headers
from data.readers.layers import repeated_rows
from data.readers.table import ReadOptions, Table
from data.readers.values import dates, numbers, place_words
from data.resolve.zone_figures import PLAUSIBLE_RESPONSE_MIN, SHORT_HISTORY_DAYS, history_days
from data.study.study import SETTING_COLUMN, Study
from data.text.message import Message
from geo.arrays import Floats

_MINUTE = pd.Timedelta(minutes=1)


def read(
    table: Table,
    columns: dict[str, str],
    lon_lat: Floats,
    options: ReadOptions,
    study: Study | None,
) -> pd.DataFrame:
    """`time`, `response_min` and any `setting`, for the first row of each incident."""
    called, timed, minutes = _times(table, columns, lon_lat, options)
    rows = pd.DataFrame(
        {
            "called": called,
            "timed": timed,
            "minutes": minutes,
            "lon": lon_lat[:, 0],
            "lat": lon_lat[:, 1],
            "postcode": table.column(columns.get("postcode")),
        }
    )[table.usable]
    rows = repeated_rows.merged(table, columns, rows, options, study)
    least, most = PLAUSIBLE_RESPONSE_MIN
    source = table.column(columns.get("response") or columns.get("on_scene"))[rows.index]
    implausible = ~rows["minutes"].between(least, most) & ((source != "") | rows["minutes"].notna())
    dates.warn_if_misread(table, rows["called"])
    _warn_about_history(table, rows)
    if not columns.keys() & {"response", "on_scene"}:
        table.warnings.append(
            Message("There are no ambulance times, so the zones' own or assumed ones stay.")
        )
    table.warn_about(
        implausible.reindex(table.cells.index, fill_value=False),
        Message(
            "the ambulance time is implausible (not between {least:g} and {most:g} minutes). The "
            "incident counts, but its time does not.",
            least=least,
            most=most,
        ),
    )
    text = rows["called"].dt.strftime("%Y-%m-%dT%H:%M:%S").fillna("").astype("str")
    found = pd.DataFrame(
        {"time": text.where(rows["timed"], text.str[:10]), "response_min": rows["minutes"]}
    )
    if "setting" in columns:
        found[SETTING_COLUMN] = _settings(table, columns["setting"])
    return found


def _settings(table: Table, header: str) -> pd.Series:
    cells = table.column(header)
    settings = cells.map({text: place_words.setting(text, header) for text in cells.unique()})
    table.warn_about(
        (settings == "") & (cells != ""),
        Message("it is not clear whether this was at home or in public, so it counts as unknown."),
    )
    return settings.astype("str")


def _times(
    table: Table, columns: dict[str, str], lon_lat: Floats, options: ReadOptions
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """The local moment of each call, whether it has a time of day, and the minutes to the scene."""
    call = _written_call(table, columns).where(table.usable, "")
    scene = numbers.plain(table.column(columns.get("on_scene"))).where(table.usable, "")
    # Read together, so that either column can settle the order of day and month.
    both = dates.moments(table, pd.concat([call, scene]), options)
    call_text = both.iloc[: len(call)]
    scene_text = both.iloc[len(call) :]
    table.warn_about(
        (call_text == "") & (call != ""), Message("the date cannot be read, and was left out.")
    )
    called, came = (pd.to_datetime(text, format="ISO8601") for text in (call_text, scene_text))
    timed = call_text.str.contains("T")
    if timed.any() and (called[timed] == called[timed].dt.normalize()).all():
        timed &= False
    offset_min = _utc_offsets_min(call, columns.get("date"), columns.get("time")).where(timed)
    if "response" in columns:
        minutes = numbers.minutes(table, columns["response"])
    else:
        shift_min = (_utc_offsets_min(scene, columns.get("on_scene")) - offset_min).fillna(0)
        minutes = ((came - called) / _MINUTE - shift_min).where(
            timed & scene_text.str.contains("T")
        )
        # A time of day with no date may lie just after midnight.
        bare = (scene != "") & ((scene_text == "") | (call_text == ""))
        minutes[bare] = (_minutes_of_day(scene[bare]) - _minutes_of_day(call[bare])) % 1440
    return _local(table, called, offset_min, lon_lat), timed, minutes


def _written_call(table: Table, columns: dict[str, str]) -> pd.Series:
    day = table.column(columns.get("date"))
    clock = table.column(columns.get("time"))
    if "date" not in columns and {"day", "month", "year"} <= columns.keys():
        year, month, day = (
            table.column(columns[role]).str.replace(r"\.0$", "", regex=True)
            for role in ("year", "month", "day")
        )
        month = month.map({text: str(dates.month_number(text) or "") for text in month.unique()})
        day = (year + "-" + month.astype("str") + "-" + day).replace("--", "")
    if "time" in columns and (day != "").any():
        day = day.str.replace(r"[T ]00:00(:00(\.0+)?)?Z?$| 12:00:00 AM$", "", regex=True)
        clock = clock.str.replace(r"^(\d{1,2})$", r"\1:00", regex=True)
        clock = clock.str.replace(r"^(\d{1,2})\.?(\d\d)$", r"\1:\2", regex=True)
        clock = clock.str.replace(r"^\S*\d[-/.]\d+[-/.]\d+[T ]", "", regex=True)
        clock = clock.mask(day.str.contains(":"), "")
    return numbers.plain((day + " " + clock).str.strip())


def _minutes_of_day(cells: pd.Series) -> pd.Series:
    clocks = {text: dates.time_of_day(text) for text in cells.unique()}
    found = {text: c.hour * 60 + c.minute + c.second / 60 for text, c in clocks.items() if c}
    return cells.map(found).astype(float)


def _utc_offsets_min(cells: pd.Series, *names: str | None) -> pd.Series:
    offsets = dates.utc_offsets_min(cells)
    in_utc = any({"utc", "gmt"} & set(headers.words(name)) for name in names if name)
    return offsets.fillna(0) if in_utc else offsets


def _local(table: Table, called: pd.Series, offset_min: pd.Series, lon_lat: Floats) -> pd.Series:
    known = (offset_min.notna() & table.usable).to_numpy()
    if not known.any():
        return called
    if np.isnan(lon_lat[known]).any():
        table.warn_about(
            offset_min == 0, Message("the time is in UTC, and stays so until it has a place.")
        )
        return called
    from tzfpy import get_tz

    places, which = np.unique(lon_lat[known].round(2), axis=0, return_inverse=True)
    zones = np.array([get_tz(lon, lat) or "UTC" for lon, lat in places])[which]
    in_utc = (called - offset_min * _MINUTE)[known].dt.tz_localize("UTC")
    local = called.copy()
    for zone, moments in in_utc.groupby(zones):
        local[moments.index] = moments.dt.tz_convert(str(zone)).dt.tz_localize(None)
    if not local.equals(called):
        names = ", ".join(pd.Series(zones).value_counts().index[:3])
        table.warnings.append(
            Message(
                "Times in UTC or another zone were turned into local time ({names}).", names=names
            )
        )
    return local


def _warn_about_history(table: Table, rows: pd.DataFrame) -> None:
    days = history_days(rows["called"])
    if rows["called"].isna().all():
        table.warnings.append(
            Message("There are no dates, so the incidents are taken as one year's.")
        )
        return
    if days is None:
        table.warnings.append(
            Message("The dates span no period, so the incidents are taken as one year's.")
        )
    elif days < SHORT_HISTORY_DAYS:
        table.warnings.append(
            Message(
                "The history is short: {count:,} incidents in about {days:.0f} days are scaled to "
                "{incidents:,.0f} a year. A longer one would be surer.",
                count=len(rows),
                days=days,
                incidents=len(rows) * 365.25 / days,
            )
        )
    if not rows["timed"].any():
        table.warnings.append(
            Message("The dates have no time of day, so all hours count as equally busy.")
        )
