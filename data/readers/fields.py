"""The columns that each point layer keeps. Nothing else in a file enters a study."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from data import geography, hours, limits
from data.errors import InputError
from data.readers import dates, numbers, postcodes
from data.readers.table import ReadOptions, Table
from data.study import Study
from data.zone_figures import PLAUSIBLE_RESPONSE_MIN
from geo.projection import WGS84

_YES = ("yes", "y", "ja", "j", "oui", "si", "sí", "true", "waar", "wahr", "1", "はい", "可", "○")
_ALWAYS = ("24/7", "24h", "24 h", "24 uur", "always", "altijd", "immer", "24h/24", "24時間", "24x7")
_NO = (
    "no",
    "n",
    "nee",
    "nein",
    "non",
    "nej",
    "false",
    "onwaar",
    "falsch",
    "0",
    "いいえ",
    "不可",
    "×",
)
_ID_PREFIXES = {"aeds": "A", "volunteers": "V", "incidents": "I", "candidates": "C"}
# Short, with no room for a name, a phone number or an e-mail address.
_ANONYMOUS_ID = r"(?:[A-Za-z]{0,3}|(?i:volunteer|incident|member|node|ohca))[-_ /]?\d{0,7}"


def read(table: Table, kind: str, columns: dict[str, str], options: ReadOptions) -> pd.DataFrame:
    if kind == "footfall":
        return _footfall(table, columns, options)
    values = {"id": _ids(table, kind, columns.get("id"))}
    if kind in ("aeds", "candidates"):
        values["name"] = table.column(columns.get("name")).str.replace(r"\s+", " ", regex=True)
    if kind == "aeds":
        values["hours"] = _hours(table, columns.get("hours"))
        access = table.column(columns.get("access")).str.lower()
        values["access"] = access.mask(access.isin(_NO), "no")
        barred = values["access"].isin(hours.NO_ACCESS)
        table.warn_about(barred, "not open to the public, so never fetched.")
    if kind == "volunteers":
        # Free text could name a person, so only readable hours stay, without their comments.
        text = _hours(table, columns.get("hours")).str.replace(r'\s*".*', "", regex=True)
        readable = text.map({t: hours.week(t) is not None for t in text.unique()}).astype(bool)
        values["hours"] = text.where(readable | (text == hours.LIMITED), "")
    if kind == "incidents":
        values["time"] = _times(table, columns, options)
        values["response_min"] = _response_min(table, columns.get("response"))
    return pd.DataFrame(values)


def spread_volunteers(
    table: Table, columns: dict[str, str], options: ReadOptions, study: Study | None
) -> gpd.GeoDataFrame:
    """A list with postcodes only. With no study to place them in, the geometry stays empty."""
    codes = postcodes.as_code(table.column(columns["postcode"]))
    table.skip(codes == "", "has no postcode")
    counts = pd.Series(1.0, index=codes.index)
    if "count" in columns:
        counts = numbers.quantities(table, columns["count"], options, whole=True)
        table.skip(~((counts >= 0) & (counts % 1 == 0)), "has no whole number of volunteers")
    zones = np.zeros(len(codes), dtype=int)
    if study is not None:
        if study.get("zones") is None:
            raise InputError(
                f"{table.label} has postcodes but no coordinates. Add the postcodes' outlines as "
                "zones first."
            )
        zones = postcodes.zone_numbers(codes, study.layers["zones"].frame["id"])
        table.skip(pd.Series(zones < 0, codes.index), "has a postcode that is no zone: " + codes)
    repeats = counts.where(table.usable, 0)
    limits.check_rows(int(repeats.sum()), table.label)
    rows = np.repeat(np.arange(len(codes)), repeats.astype(int))
    values = read(table, "volunteers", columns, options).iloc[rows].reset_index(drop=True)
    values["id"] = distinct(values["id"])
    table.warnings.append(
        "The list has postcodes only, so volunteers are spread within those zones."
    )
    if study is None:
        return gpd.GeoDataFrame(values, geometry=[None] * len(values), crs=WGS84)
    xy = geography.zone_streets(study).sample(zones[rows], np.random.default_rng(0))
    return geography.point_frame(study, xy, **values)


def distinct(ids: pd.Series) -> pd.Series:
    while (repeated := ids.duplicated()).any():
        ids = ids.mask(repeated, ids + "-" + (ids.groupby(ids).cumcount() + 1).astype("str"))
    return ids


def _ids(table: Table, kind: str, header: str | None) -> pd.Series:
    usable = table.usable
    ids = table.column(header).str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True).where(usable, "")
    if kind in ("volunteers", "incidents") and not ids.str.fullmatch(_ANONYMOUS_ID).all():
        table.warnings.append(f"{header} might identify people, so rows were numbered instead.")
        ids = table.column(None)
    ids = ids.mask(ids == "", _ID_PREFIXES[kind] + usable.cumsum().astype("str"))[usable]
    repeated = ids.duplicated().reindex(usable.index, fill_value=False)
    table.warn_about(repeated, "the id was used before, and got a number added.")
    return distinct(ids).reindex(usable.index)


def _hours(table: Table, header: str | None) -> pd.Series:
    text = table.column(header)
    lower = text.str.lower()
    if (lower.isin(_YES) | lower.isin(_NO)).any():
        about_all_hours = bool(re.search("24", header or ""))
        meaning = "open 08:00–18:00" if about_all_hours else "not available"
        table.warnings.append(
            f"In {header}, yes was read as open at all hours, and no as {meaning}."
        )
        text = text.mask(lower.isin(_NO), hours.LIMITED if about_all_hours else "off")
    text = text.mask(lower.isin(_YES) | lower.isin(_ALWAYS), hours.ALWAYS)
    malformed = pd.Series(hours.Timetable.of(text, None, "open").malformed, text.index)
    table.warn_about(malformed, "the hours cannot be read, and count as unknown.")
    return text


def _times(table: Table, columns: dict[str, str], options: ReadOptions) -> pd.Series:
    day, clock = table.column(columns.get("date")), table.column(columns.get("time"))
    if "date" in columns and "time" in columns:
        day = day.str.replace(r"[T ]00:00(:00)?$", "", regex=True)
        clock = clock.str.replace(r"^(\d{1,2})$", r"\1:00", regex=True)
        clock = clock.str.replace(r"^(\d{1,2})\.(\d\d)$", r"\1:\2", regex=True)
        clock = clock.str.replace(r"^.*T", "", regex=True).mask(day.str.contains(":"), "")
    written = (day + " " + clock).str.strip().where(table.usable, "")
    moments = dates.moments(table, written, options)
    table.warn_about(
        (moments == "") & (written != ""), "the date cannot be read, and was left out."
    )
    if (moments == "").all():
        table.warnings.append("There are no dates, so the incidents are taken as one year's.")
    elif not moments.str.contains("T").any():
        table.warnings.append("The dates have no time of day, so all hours count as equally busy.")
    return moments


def _response_min(table: Table, header: str | None) -> pd.Series:
    if header is None:
        return pd.Series(np.nan, index=table.cells.index)
    minutes = numbers.minutes(table, header)
    least, most = PLAUSIBLE_RESPONSE_MIN
    table.warn_about(
        ~minutes.between(least, most) & (table.column(header) != ""),
        f"the ambulance time is implausible (not between {least:g} and {most:g} minutes). The "
        "incident counts, but its time does not.",
    )
    return minutes


def _footfall(table: Table, columns: dict[str, str], options: ReadOptions) -> pd.DataFrame:
    if not {"time", "count"} <= columns.keys():
        raise InputError(f"{table.label} needs a column of hours and a column of people counted.")
    hour = dates.hours_of_day(table.column(columns["time"]))
    people = numbers.quantities(table, columns["count"], options, whole=True)
    table.skip(hour.isna(), "has no hour of the day")
    table.skip(~(people >= 0), "has no number of people")
    return pd.DataFrame({"hour": hour, "people": people})
