"""The columns that each point layer keeps. Nothing else in a file enters a study."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.files import limits
from data.readers.layers import aeds, incidents
from data.readers.table import ReadOptions, Table
from data.readers.values import dates, numbers, place_words, positions, postcodes
from data.resolve import geography
from data.study import hours, written_hours
from data.study.station_changes import AMBULANCE
from data.study.study import Study
from data.text.errors import ColumnsError, InputError
from data.text.message import Message
from geo.arrays import Floats, Ints
from geo.projection import WGS84, Geometries, middles_of

_ID_PREFIXES = {
    "aeds": "A",
    "volunteers": "V",
    "incidents": "I",
    "stations": "S",
    "candidates": "C",
}
# Short, with no room for a name, a phone number or an e-mail address.
_ANONYMOUS_ID = r"(?:[A-Za-z]{0,3}|(?i:volunteer|incident|member|node|ohca))[-_ /]?\d{0,7}"


def read(
    table: Table,
    kind: str,
    columns: dict[str, str],
    shapes: Geometries,
    options: ReadOptions,
    study: Study | None,
) -> gpd.GeoDataFrame:
    """The usable rows, each as a point. A row that has only a postcode may have no shape yet."""
    rows = table.usable
    if kind == "footfall":
        values = _footfall(table, columns, options)
    elif kind == "incidents":
        values = incidents.read(table, columns, middles_of(shapes), options, study)
        rows &= rows.index.isin(values.index)
        values = _ids(table, kind, columns.get("id"), rows).to_frame("id").join(values)
    else:
        values = _ids(table, kind, columns.get("id"), rows).to_frame("id")
    if kind in ("aeds", "stations", "candidates"):
        names = table.column(columns.get("name"))
        if "defibrillator:location" in table.cells:
            names = aeds.stated_names(table.cells, names)
        values["name"] = names.str.replace(r"\s+", " ", regex=True)
    if kind == "aeds":
        values = values.assign(**aeds.read(table, columns, options))
        aeds.warn_about_stacks(table, shapes, values["name"])
    if kind == "stations":
        values["kind"] = _station_kinds(table, columns.get("kind"))
    if kind == "volunteers":
        values["hours"] = _volunteer_hours(table, columns)
    rows &= table.usable
    points = shapes[rows.to_numpy()]
    others = shapely.get_type_id(points) > 0
    points[others] = shapely.point_on_surface(points[others])
    return gpd.GeoDataFrame(values[rows], geometry=points, crs=WGS84)


def placed_by_postcode(
    table: Table, columns: dict[str, str], shapes: Geometries | None, study: Study | None
) -> Geometries:
    """Incidents that have no position get one at random in their postcode's zone."""
    codes = postcodes.as_code(table.column(columns["postcode"]))
    if shapes is None:
        shapes = np.full(len(codes), None, dtype=object)
        table.skip(codes == "", Message("has no postcode"))
        rows = table.usable
    else:
        unplaced = [row for row, why in table.skipped.items() if why in positions.NO_POSITION]
        rows = (codes != "") & codes.index.isin(unplaced if study and study.get("zones") else [])
        for row in rows.index[rows]:
            del table.skipped[row]
    if study is not None and rows.any():
        zones = _zones_of(table, codes[rows], study)
        found = codes.index.get_indexer(codes.index[rows][zones >= 0])
        points = shapely.points(_spread(study, zones[zones >= 0]))
        # The rows of one incident get one place, so that they can merge.
        ids = table.column(columns.get("id"))
        keys = (ids + " " + codes).where(ids != "", codes.index.astype("str")).iloc[found]
        _, first, which = np.unique(keys.to_numpy(str), return_index=True, return_inverse=True)
        shapes[found] = study.projection.shapes_to_degrees(points[first[which]])
    table.warn_about(
        rows, Message("there is only a postcode, so the incident lies at random in its zone.")
    )
    return shapes


def spread_volunteers(
    table: Table, columns: dict[str, str], options: ReadOptions, study: Study | None
) -> gpd.GeoDataFrame:
    """A list with postcodes only. With no study to place them in, the geometry stays empty."""
    codes = postcodes.as_code(table.column(columns["postcode"]))
    table.skip(codes == "", Message("has no postcode"))
    counts = pd.Series(1.0, index=codes.index)
    if "count" in columns:
        counts = numbers.quantities(table, columns["count"], options, whole=True)
        table.skip(
            ~((counts >= 0) & (counts % 1 == 0)), Message("has no whole number of volunteers")
        )
    zones = np.zeros(len(codes), dtype=int) if study is None else _zones_of(table, codes, study)
    repeats = counts.where(table.usable, 0)
    limits.check_rows(int(repeats.sum()), table.label)
    rows = np.repeat(np.arange(len(codes)), repeats.astype(int))
    values = pd.DataFrame(
        {
            "id": _ids(table, "volunteers", columns.get("id"), table.usable),
            "hours": _volunteer_hours(table, columns),
        }
    )
    values = values.iloc[rows].reset_index(drop=True)
    values["id"] = distinct(values["id"])
    table.warnings.append(
        Message("The list has postcodes only, so volunteers are spread within those zones.")
    )
    if study is None:
        return gpd.GeoDataFrame(values, geometry=[None] * len(values), crs=WGS84)
    return geography.point_frame(study, _spread(study, zones[rows]), **values)


def _zones_of(table: Table, codes: pd.Series, study: Study) -> Ints:
    if study.get("zones") is None:
        raise InputError(
            Message(
                "{file} has postcodes but no coordinates. Add the postcodes' outlines as zones "
                "first.",
                file=table.label,
            )
        )
    zones = postcodes.zone_numbers(codes, study.layers["zones"].frame["id"])
    # The cell is not quoted, as it may be someone's address.
    table.skip(pd.Series(zones < 0, codes.index), Message("has a postcode that is no zone"))
    return zones


def _spread(study: Study, zones: Ints) -> Floats:
    return geography.zone_streets(study).sample(zones, np.random.default_rng(0))


def distinct(ids: pd.Series) -> pd.Series:
    while (repeated := ids.duplicated()).any():
        ids = ids.mask(repeated, ids + "-" + (ids.groupby(ids).cumcount() + 1).astype("str"))
    return ids


def _ids(table: Table, kind: str, header: str | None, usable: pd.Series) -> pd.Series:
    ids = table.column(header).str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True).where(usable, "")
    if kind in ("volunteers", "incidents") and _might_identify(ids):
        table.warnings.append(
            Message("{header} might identify people, so rows were numbered instead.", header=header)
        )
        ids = table.column(None)
    ids = ids.mask(ids == "", _ID_PREFIXES[kind] + usable.cumsum().astype("str"))[usable]
    repeated = ids.duplicated().reindex(usable.index, fill_value=False)
    table.warn_about(repeated, Message("the id was used before, and got a number added."))
    return distinct(ids).reindex(usable.index)


def _might_identify(ids: pd.Series) -> bool:
    if not ids.str.fullmatch(_ANONYMOUS_ID).all():
        return True
    # Letters that differ from row to row are initials.
    first = ids[ids != ""].head(100)
    return bool(first.str.extract("^([A-Za-z]{2,})")[0].nunique() > max(1, len(first) / 2))


def _volunteer_hours(table: Table, columns: dict[str, str]) -> pd.Series:
    """Free text could name a person, so only readable hours stay, without their remarks."""
    if "hours" not in columns:
        table.warnings.append(
            Message("There are no hours, so volunteers can be posted at any time.")
        )
        return table.column(None)
    text = aeds.opening_hours(table, columns)
    bare = {cell: written_hours.without_remarks(cell) for cell in text.unique()}
    kept = {
        c: b if b == hours.LIMITED or hours.week(b) is not None else "" for c, b in bare.items()
    }
    readable = text.map(kept).astype("str")
    table.warn_about(
        (readable == "") & (text != ""), Message("the hours cannot be read, and count as unknown.")
    )
    return readable


def _station_kinds(table: Table, header: str | None) -> pd.Series:
    kinds = table.column(header).map(place_words.station_kind).astype("str")
    if header is None:
        table.warnings.append(
            Message(
                "No column says what each station sends, so all count as ambulance stations "
                "(--column kind=…)."
            )
        )
    else:
        table.warn_about(
            kinds == "", Message("the kind is not known, so it counts as an ambulance station.")
        )
    return kinds.mask(kinds == "", AMBULANCE)


def _footfall(table: Table, columns: dict[str, str], options: ReadOptions) -> pd.DataFrame:
    if not {"time", "count"} <= columns.keys():
        raise ColumnsError(
            Message(
                "{file} needs a column of hours and a column of people counted. Choose them from "
                "{columns} (--column time=… --column count=…).",
                file=table.label,
                columns=", ".join(table.cells.columns[:12]),
            ),
            list(table.cells.columns),
        )
    hour = dates.hours_of_day(table.column(columns["time"]))
    people = numbers.quantities(table, columns["count"], options, whole=True)
    table.skip(hour.isna(), Message("has no hour of the day"))
    table.skip(~(people >= 0), Message("has no number of people"))
    return pd.DataFrame({"hour": hour, "people": people})
