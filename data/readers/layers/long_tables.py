"""Tables with several rows for a zone: by year, sex, age or smaller area."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from data.readers import headers
from data.readers.layers import kept_rows
from data.readers.table import ReadOptions, Table
from data.study.written_hours import folded
from data.text.message import Message, listed

ADDITIVE = ("population", "volunteers", "area_km2", "incidents_per_year")
_YEAR = r"(?:\D*|\d\d?[-./ ]\w+[-./ ])((?:19|20)\d\d)(?:\D.*)?"
_TOTAL = (
    r"(?:tota\w*|insgesamt|gesamt|zusammen|all\w?|both|ambos|ensemble|summa|samtliga|persons|t)\b.*"
    r"|総数|合計|計"
)
_SEXES = (
    r"(?:fe)?males?|(?:wo)?men|man|mannen|vrouw(?:en)?|mannlich|weiblich|manner|frauen|hommes?"
    r"|femmes?|hombres?|mujeres|kvinnor|[mfvw]|男性?|女性?"
)
_SEX_OR_AGE = "sex gender geslacht geschlecht sexe sexo kon 性別 age leeftijd alter edad alder 年齢"


def one_row_per_zone(
    table: Table,
    keys: pd.Series,
    values: pd.DataFrame,
    columns: dict[str, str],
    options: ReadOptions,
) -> pd.DataFrame:
    """The first row of each zone, with its whole figures. Rows with one key are one zone's."""
    rows = table.cells[table.usable]
    if keys[rows.index].is_unique:
        return values.loc[rows.index]
    answered = {headers.spelled(name, list(rows)) for name in options.keep}
    splits = []
    for header in rows.columns.difference(list(columns.values()), sort=False):
        if _splits_zones(header, rows[header], keys):
            wanted = _latest_or_total(table, header, rows[header], keys, values, header in answered)
            rows = rows[wanted]
            splits.append(header)
    splits = [header for header in splits if _varies(rows[header], keys)]
    counts = [name for name in ADDITIVE if name in values]
    for header in splits if counts else ():
        if header not in answered and not _are_parts(header, rows[header], keys):
            held = kept_rows.offer(table, header)
            raise kept_rows.KeepError(
                Message(
                    "{file} has several rows for a zone, by {header}: {held}. Choose the one to "
                    'keep, or all that add up to the whole (--keep "{header}=VALUE").',
                    file=table.label,
                    header=header,
                    held=held,
                ),
                table.choices,
            )
    places = [columns[role] for role in ("lat", "lon", "position") if role in columns]
    repeats = rows[[*splits, *places]].assign(key=keys).duplicated()
    zone_ids = values["id"]
    table.skip(repeats, lambda row: Message("repeats the zone {zone}", zone=zone_ids[row]))
    parts = values.loc[rows.index[~repeats]]
    groups = parts.groupby(keys, sort=False)
    whole = parts[~keys[parts.index].duplicated()].copy()
    for name in parts.select_dtypes(float):
        # A zone's area is often repeated in each of its rows, and then counts once.
        adds = name in counts and (
            _varies(parts[name], keys)
            or (
                name == "population"
                and any(_is_sex_or_age(header, rows[header]) for header in splits)
            )
        )
        whole[name] = (
            groups[name].transform("sum", min_count=1) if adds else groups[name].transform("mean")
        )
        if adds:
            table.warn_about(
                (parts[name].isna() & groups[name].transform("count").gt(0)).reindex(
                    keys.index, fill_value=False
                ),
                Message(
                    "{columns} is missing, so the zone's sum is too low.", columns=columns[name]
                ),
            )
    if len(whole) < len(parts):
        table.warnings.append(
            Message(
                "A zone's rows, by {splits}, were added up, or averaged for times and centres.",
                splits=listed(splits),
            )
            if splits
            else Message("A zone's rows were added up, or averaged for times and centres.")
        )
    return whole


def _varies(cells: pd.Series, keys: pd.Series) -> bool:
    return bool((cells.groupby(keys).nunique() > 1).any())


def _splits_zones(header: str, cells: pd.Series, keys: pd.Series) -> bool:
    """As opposed to a further figure, which also differs from row to row."""
    if not _varies(cells, keys):
        return False
    zones = keys[cells.index].nunique()
    in_every_zone = zones > 1 and cells.nunique() * zones <= len(cells)
    is_number = cells.str.fullmatch(r"[-\d., ]*").all()
    return bool(
        not is_number
        or in_every_zone
        or _is_sex_or_age(header, cells)
        or (headers.mentions("year", header) is not None)
    )


def _latest_or_total(
    table: Table,
    header: str,
    cells: pd.Series,
    keys: pd.Series,
    values: pd.DataFrame,
    answered: bool,
) -> pd.Series:
    """Which rows stay."""
    years = cells.str.extract(f"^{_YEAR}$")[0]
    chosen = None
    why = ""
    if years.notna().all() and years.nunique() > 1:
        latest = (years + cells).groupby(keys).transform("max") == years + cells
        chosen = latest
        why = Message("the latest")
    elif (totals := cells.map(folded).str.fullmatch(_TOTAL)).any() and cells[totals].nunique() == 1:
        chosen = totals | ~totals.groupby(keys).transform("any")
        why = Message("the total")
    elif "population" in values and cells.nunique() > 2 and not answered:
        # A total in another language is still half of the sum.
        sums = values["population"][cells.index].groupby(cells).sum()
        if np.isclose(sums.max(), sums.sum() / 2, rtol=0.005) and sums.max() > 0:
            chosen = cells == sums.idxmax()
            why = Message("the sum of the others")
    if chosen is None:
        return pd.Series(True, cells.index)
    kept_rows.offer(table, header)
    table.warnings.append(
        Message(
            "Of the rows by {header}, {why} was taken: {value}. You can choose another (--keep "
            '"{header}=VALUE").',
            header=header,
            why=why,
            value=cells[chosen].mode()[0],
        )
    )
    return chosen


def _is_sex_or_age(header: str, cells: pd.Series) -> bool:
    named = bool(set(_SEX_OR_AGE.split()) & set(headers.words(header)))
    return named or bool(cells.map(folded).str.fullmatch(_SEXES).all())


def _are_parts(header: str, cells: pd.Series, keys: pd.Series) -> bool:
    """Whether the rows are sure to add up to the zone, with nobody counted twice."""
    if not _is_sex_or_age(header, cells):
        # The name of a smaller area stands under one zone, or two. That of a measure, under all.
        zones = keys[cells.index]
        return zones.nunique() > 1 and bool(zones.groupby(cells).nunique().median() <= 1)
    bands = sorted(
        [*map(int, numbers), *([200] if len(numbers) == 1 and "+" in label else [])]
        for label in cells.unique()
        if (numbers := re.findall(r"\d+", label)[:2])
    )
    if not bands:
        return bool(cells.map(folded).str.fullmatch(_SEXES).all())
    # A gap may be an open end, as in "18 and over" before "65 and over".
    return all(0 <= after[0] - before[-1] <= 1 for before, after in pairwise(bands))
