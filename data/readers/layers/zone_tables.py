"""Zones from outlines, from centres, or as a table of figures to join to a study's outlines."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.readers.layers import long_tables
from data.readers.table import ReadOptions, Table
from data.readers.values import numbers, postcodes
from data.resolve import geography
from data.study.study import COLUMNS, ZONE_FIGURES, Origin, Study
from data.study.zone_groups import is_municipality
from data.text.errors import ColumnsError
from data.text.message import Message, listed
from geo.areas import grown_from_centres, hexagon
from geo.projection import Geometries

_COUNTS = ("population", "volunteers")
_CBS_UNDER_5 = -99997
_CENTRE = ["heartreach_lon", "heartreach_lat"]
_RESERVED = {*COLUMNS["zones"], "geometry", "geom", "heartreach_row", *_CENTRE}
_CONTACT = r"(?i)mail|phone|tele[fp]|contact|電話"


def read(
    table: Table,
    columns: dict[str, str],
    shapes: Geometries | None,
    options: ReadOptions,
    study: Study | None,
) -> tuple[gpd.GeoDataFrame, Origin]:
    ids = _ids(table, columns, has_shapes=shapes is not None)
    if shapes is None and all(map(hexagon, ids[table.usable])):
        shapes = np.array([hexagon(cell) for cell in ids], dtype=object)
    has_outlines = shapes is not None and (shapely.get_dimensions(shapes) == 2).any()
    if shapes is not None and has_outlines:
        shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
        table.skip(pd.Series(~(shapely.area(shapes) > 0), ids.index), Message("has no outline"))
    values = _figures(table, columns, options, ids).assign(id=ids)
    values["name"] = table.column(columns.get("name"))

    if shapes is not None and has_outlines:
        return _with_outlines(table, values, shapes, columns, options), "real"
    if shapes is not None:
        values[_CENTRE] = shapely.bounds(shapes)[:, :2]
    for name in filter(is_municipality, values.columns):
        values[name] = ids.map(_commonest(values[name].replace("", np.nan), ids)).fillna("")
    values = long_tables.one_row_per_zone(table, ids, values, columns, options)
    centres = values.reindex(columns=_CENTRE)
    values = values.drop(columns=_CENTRE, errors="ignore")
    if study is not None and (zones := study.get("zones")):
        return _joined(table, values, zones.frame), zones.origin
    if shapes is not None:
        twins = centres.duplicated()
        table.skip(twins, Message("has the same centre as another zone"))
        table.warnings.append(
            Message("There are no outlines, so schematic ones were grown from the centres.")
        )
        outlines = grown_from_centres(centres[~twins].to_numpy())
        return geography.zone_frame(values[~twins], outlines), "schematic"
    table.warnings.append(
        Message("There are no outlines: these figures join to a study's zones by postcode.")
    )
    return geography.zone_frame(values, [None] * len(values)), "real"


def _ids(table: Table, columns: dict[str, str], *, has_shapes: bool) -> pd.Series:
    header = columns.get("postcode") or columns.get("id") or columns.get("name")
    if header is None and not has_shapes:
        raise ColumnsError(
            Message(
                "{file} has neither outlines nor a column of postcodes; its columns are {columns}. "
                "Choose that column (--column postcode=…).",
                file=table.label,
                columns=", ".join(table.cells.columns[:12]),
            ),
            list(table.cells.columns),
        )
    ids = postcodes.as_code(table.column(header))
    if has_shapes:
        return ids.mask(ids == "", "Z" + table.cells.index.to_series().astype("str"))
    table.skip(ids == "", Message("has no postcode"))
    if table.cells.shape[1] > 1:
        table.skip((table.cells != "").sum(axis=1) == 1, Message("has no figures"))
    return ids


def _figures(
    table: Table, columns: dict[str, str], options: ReadOptions, ids: pd.Series
) -> pd.DataFrame:
    figures = {}
    for role, header in columns.items():
        if role == "response":
            name = "ambulance_mean_s"
            values = (numbers.minutes(table, header) * 60).round(3)
            values = values.where(values.between(30, 7200))
        elif role in ZONE_FIGURES:
            name = role
            values = numbers.quantities(table, header, options, whole=role in _COUNTS)
            values = _with_small_counts(table, header, values, ids) if role in _COUNTS else values
        else:
            continue
        # Other negative codes stand for figures that are secret or not yet known.
        figures[name] = values.where((values >= 0) & (values < 1e12))
        unreadable = figures[name].isna() & (table.column(header) != "")
        table.warn_about(
            unreadable,
            Message(
                "{header} is withheld or no usable number, and counts as unknown.", header=header
            ),
        )
    for header in table.cells.columns.difference(list(columns.values()), sort=False):
        if pd.Series([header]).str.contains(_CONTACT).item():
            continue
        name = f"{header} (file)" if header.casefold() in _RESERVED else header
        # A municipality's code is no quantity.
        is_name = is_municipality(header)
        figures[name] = table.column(header) if is_name else _attribute(table, header, options)
    return pd.DataFrame(figures, index=table.cells.index)


def _with_small_counts(table: Table, header: str, counts: pd.Series, ids: pd.Series) -> pd.Series:
    """A count that is only said to be under some limit is the middle of those that it could be."""
    limits = table.column(header).str.extract(r"^< ?([1-9]\d?)$")[0].astype(float)
    limits = limits.mask(counts == _CBS_UNDER_5, 5)
    for limit in limits[table.usable].dropna().unique():
        zones = ids[table.usable & (limits == limit)]
        table.warnings.append(
            Message(
                "{header} is marked as under {limit:g} for {zones}, and counts as {count:g} there.",
                header=header,
                limit=limit,
                zones=listed(list(zones.unique()), most=5),
                count=(limit - 1) // 2,
            )
        )
    return counts.mask(limits.notna(), (limits - 1) // 2)


def _attribute(table: Table, header: str, options: ReadOptions) -> pd.Series:
    text = table.column(header)
    filled = text[table.usable & (text != "")]
    if (
        filled.empty
        or not filled.str.fullmatch(r"[-+]?(?:0|[1-9][\d.,]*|0[.,]\d+)(?:e-?\d+)?").all()
    ):
        return text
    values = numbers.quantities(table, header, options)
    return values.where(~values.between(-99999, -99990))


def _with_outlines(
    table: Table,
    values: pd.DataFrame,
    shapes: Geometries,
    columns: dict[str, str],
    options: ReadOptions,
) -> gpd.GeoDataFrame:
    # Rows that repeat an outline are a long table, and others are a zone's parts.
    keys = values["id"] + pd.Series(shapely.bounds(shapes).sum(axis=1), values.index).astype("str")
    values = long_tables.one_row_per_zone(table, keys, values, columns, options)
    frame = geography.zone_frame(values, shapes[table.cells.index.get_indexer(values.index)])
    if frame["id"].is_unique:
        return frame
    repeated = values["id"].duplicated().reindex(table.cells.index, fill_value=False)
    table.warn_about(
        repeated, Message("another part of an earlier zone. Its first part's figures were kept.")
    )
    merged = frame.dissolve("id", sort=False, as_index=False)
    return merged[frame.columns]


def _commonest(words: pd.Series, zone: pd.Series) -> pd.Series:
    """By zone. A postcode that straddles a border goes where most of its rows are."""
    pairs = pd.DataFrame({"zone": zone, "word": words}).dropna()
    counts = pairs.groupby(["zone", "word"], sort=False).size().reset_index(name="rows")
    ranked = counts.sort_values("rows", ascending=False, kind="stable")
    return ranked.drop_duplicates("zone").set_index("zone")["word"]


def _joined(table: Table, values: pd.DataFrame, zones: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    number = pd.Series(postcodes.zone_numbers(values["id"], zones["id"]), values.index)
    table.skip(
        number < 0,
        lambda row: Message("has a postcode that is no zone: {code}", code=values.at[row, "id"]),
    )
    rows = values[number >= 0].drop(columns="id").replace("", np.nan)
    groups = rows.groupby(number[number >= 0])
    columns = dict(zones.items())
    for name in rows.columns:
        if name in long_tables.ADDITIVE:
            new = groups[name].sum(min_count=1)
        elif rows[name].dtype == float:
            new = groups[name].mean()
        else:
            new = _commonest(rows[name], number[number >= 0])
        new = new.reindex(zones.index)
        if name in zones and (zones[name].dtype == float) == (new.dtype == float):
            columns[name] = new.fillna(zones[name])
        elif new.notna().any():
            columns[name] = new if new.dtype == float else new.astype("str").fillna("")
    joined = gpd.GeoDataFrame(columns, geometry=zones.geometry.name)
    if "volunteers" in rows and "density_per_km2" not in rows:
        joined["density_per_km2"] = np.nan  # it followed from the old numbers
    if groups.ngroups < len(rows):
        table.warnings.append(
            Message("Rows that fall in one zone were added up, or averaged for times.")
        )
    if missing := len(zones) - groups.ngroups:
        table.warnings.append(
            Message("{missing:,} of the study's zones are not in this table.", missing=missing)
        )
    return joined
