"""Which rows of a dispatch export are one incident, and that incident's first call and arrival.

Throughout, `rows` has the columns called, timed, minutes, lon, lat and postcode.
"""

import numpy as np
import pandas as pd

from data.readers import headers
from data.readers.table import ReadOptions, Table
from data.resolve.past_addresses import are_centres, at_zone_centres, days_of
from data.resolve.zone_figures import PLAUSIBLE_RESPONSE_MIN
from data.study.study import Study
from data.text.message import Message

# Numbers are used again in later years, so rows of one incident must also be near each other.
_SAME_INCIDENT = pd.Timedelta(hours=3)
_SAME_CALL = pd.Timedelta(minutes=10)
_SAME_PLACE_DEGREES = 0.005
_MINUTE = pd.Timedelta(minutes=1)


def merged(
    table: Table,
    columns: dict[str, str],
    rows: pd.DataFrame,
    options: ReadOptions,
    study: Study | None,
) -> pd.DataFrame:
    """The first row of each incident. `columns` may get a new id, and `table` another origin."""
    rows = _merged_by_id(table, columns, rows)
    is_centre = pd.Series(False, rows.index)
    if options.repeats != "merge":
        is_centre |= _is_a_centre(rows, study)
    if is_centre.mean() > 0.5:
        table.origin = "centres"
        table.warnings.append(
            Message(
                "The places look like postcodes' centres, and not like addresses. So rows that "
                "repeat a date and a place each count, and no place is taken for an address. If "
                "they are addresses, have repeats merged (--repeats merge)."
            )
        )
    if options.repeats == "keep":
        return rows
    incident = _incident_by_place(rows, is_centre)
    if incident.is_unique:
        return rows
    table.warnings.append(
        Message(
            "{count:,} rows are {incidents:,} incidents: rows that repeat a date and a place were "
            "merged, and the first arrival counts. If they are different patients, keep repeats "
            "apart (--repeats keep).",
            count=len(rows),
            incidents=incident.nunique(),
        )
    )
    return _first_of_each(rows, incident)


def _is_a_centre(rows: pd.DataFrame, study: Study | None) -> pd.Series:
    placed = rows.dropna(subset="lon")
    lon_lat = placed[["lon", "lat"]].to_numpy()
    has_postcodes = (placed["postcode"] != "").all()
    places = placed.drop_duplicates(["lon", "lat"])
    one_per_postcode = bool(has_postcodes and places["postcode"].is_unique)
    found = pd.Series(False, rows.index)
    if are_centres(lon_lat, days_of(placed["called"]), one_per_postcode=one_per_postcode):
        found[placed.index] = True
    elif study:
        found[placed.index] = at_zone_centres(study, lon_lat)
    return found


def _incident_by_place(rows: pd.DataFrame, is_centre: pd.Series) -> pd.Series:
    """Rows are one at the very same place: on one date, or within minutes if they have times."""
    ordered = rows.sort_values(["lon", "lat", "called"], kind="stable")
    steps = ordered[["lon", "lat", "called"]].diff()
    have_times = ordered["timed"] & ordered["timed"].shift(fill_value=False)
    same_date = ordered["called"].dt.normalize().diff() == pd.Timedelta(0)
    same_call = same_date.mask(have_times, steps["called"] <= _SAME_CALL)
    repeats = (steps[["lon", "lat"]] == 0).all(axis=1) & same_call & ~is_centre[ordered.index]
    return (~repeats).cumsum().reindex(rows.index)


def _merged_by_id(table: Table, columns: dict[str, str], rows: pd.DataFrame) -> pd.DataFrame:
    steps = rows[["lon", "lat", "called"]].sort_values(["lon", "lat", "called"]).diff()
    twins = (steps[["lon", "lat"]] == 0).all(axis=1) & (steps["called"] <= _SAME_CALL)
    twins = twins.reindex(rows.index) & rows["timed"]
    incident = _incident_by_id(table.column(columns.get("id")), rows)
    if twins.any() and incident.is_unique and (shared := _shared_id(table, columns, rows, twins)):
        columns["id"] = shared
        incident = _incident_by_id(table.column(shared), rows)
    if incident.is_unique:
        return rows
    table.warnings.append(
        Message(
            "{count:,} rows are {incidents:,} incidents: rows with the same {id} were merged, and "
            "the first arrival counts.",
            count=len(rows),
            incidents=incident.nunique(),
            id=columns["id"],
        )
    )
    return _first_of_each(rows, incident)


def _first_of_each(rows: pd.DataFrame, incident: pd.Series) -> pd.DataFrame:
    """With the first call and the first arrival."""
    first_call = rows["called"].where(rows["timed"]).groupby(incident).transform("min")
    later_min = ((rows["called"] - first_call) / _MINUTE).where(rows["timed"]).fillna(0)
    # A vehicle that never came often has a zero.
    came = rows["minutes"] >= PLAUSIBLE_RESPONSE_MIN[0]
    first_arrival = (rows["minutes"] + later_min).where(came).groupby(incident).transform("min")
    return rows.assign(
        called=first_call.fillna(rows["called"]),
        timed=first_call.notna(),
        minutes=first_arrival.fillna(rows["minutes"]),
    )[~incident.duplicated()]


def _incident_by_id(ids: pd.Series, rows: pd.DataFrame) -> pd.Series:
    ids = ids[rows.index]
    if not ids[ids != ""].duplicated().any():
        return pd.Series(np.arange(len(rows)), rows.index)
    ordered = rows.assign(id=ids).sort_values(["id", "called"], kind="stable")
    steps = ordered[["called", "lon", "lat"]].diff()
    # With no time of day to go by, only the very same place will do.
    apart = steps[["lon", "lat"]].abs().max(axis=1) > _SAME_PLACE_DEGREES * ordered["timed"]
    is_new = (
        (ordered["id"] != ordered["id"].shift())
        | (ordered["id"] == "")
        | (steps["called"] > _SAME_INCIDENT)
        | apart.where(ordered["lon"].notna(), ordered["postcode"] != ordered["postcode"].shift())
    )
    return is_new.cumsum().reindex(rows.index)


def _shared_id(
    table: Table, columns: dict[str, str], rows: pd.DataFrame, twins: pd.Series
) -> str | None:
    """A column of codes that repeat only within one time and place, where the id is the row's."""
    for header in table.cells.columns.difference(list(columns.values()), sort=False):
        codes = table.column(header)[rows.index]
        repeats = codes.duplicated() & (codes != "")
        is_code = codes.str.fullmatch(r"[^\s.,:]*\d[^\s.,:]*").mean() > 0.9
        if is_code and headers.could_be("id", header) and repeats[twins].mean() > 0.9:
            merges = _incident_by_id(codes, rows).duplicated().sum()
            if merges >= 0.9 * repeats.sum():
                return str(header)
    return None
