"""Areas: the zones that share a value in one of their columns, such as a municipality."""

import re

import pandas as pd

from data.study.study import COLUMNS, Layer
from data.study.written_hours import folded
from data.text.errors import InputError
from data.text.message import Message, listed, stored

EACH_ZONE = "id"
NO_VALUE = stored("Not given")
# A header of several rows may have a group's title before the name, and a unit after it.
_MUNICIPALITY = re.compile(
    r"(?:.*(?:>| /) )?(?:(?:name|naam|nom|code)\W*)?"
    r"(?:gemeente|gem|gm|municipality|municipio|gemeinde|commune|comun[ae]|kommune?|市区町村)"
    r"[\W_]*(?:name|naam|nom|code|名)?[\W_]*(?:\d{4})?(?: ?\(?(?:name|naam|code)\))?"
)


def is_municipality(header: str) -> bool:
    return bool(_MUNICIPALITY.fullmatch(folded(header).strip()))


def grouping_columns(zones: Layer) -> list[str]:
    """Those worth offering, the default first: a municipality's name or code, or else each zone."""
    frame = zones.frame
    attributes = [name for name in frame if name not in (*COLUMNS["zones"], frame.geometry.name)]
    towns = [name for name in attributes if is_municipality(name)]
    towns.sort(key=lambda name: bool(area_names(zones, name).str.contains(r"\d").all()))
    others = [
        name
        for name in attributes
        if name not in towns and frame[name].nunique() <= len(frame) / (1 + _is_number(frame[name]))
    ]
    return [*towns, EACH_ZONE, *others]


def column_named(zones: Layer, wanted: str) -> str:
    """As the zones spell it, whatever its capitals."""
    own = [name for name in zones.frame if name != zones.frame.geometry.name]
    if wanted in own:
        return wanted
    for name in own:
        if name.casefold() == wanted.casefold():
            return str(name)
    raise InputError(
        Message(
            "The zones have no column {column!r}. Use {columns}, or add a table with postcodes "
            "and that column.",
            column=wanted,
            columns=listed(grouping_columns(zones), "or"),
        )
    )


def area_names(zones: Layer, column: str) -> pd.Series:
    """[zone]: the name of its area, when zones are rolled up by this column."""
    values = zones.frame[column_named(zones, column)]
    if _is_number(values):
        values = values.map("{:.12g}".format, na_action="ignore")
    names = values.astype("str").fillna("").str.strip()
    return names.mask(names == "", str(NO_VALUE))


def _is_number(values: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(values))
