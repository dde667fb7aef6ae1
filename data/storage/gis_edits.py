"""Make a study's layers usable again after they were edited in a GIS, and say what that took."""

from collections.abc import Callable, Iterator
from itertools import count

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.study.study import COLUMNS, LAYER_WORDS, ZONE_FIGURES
from data.text.errors import InputError
from data.text.message import Message, capitalised, stored
from geo import access, street_joining
from geo.projection import WGS84

_TEXTS = ("id", "kind", "name", "hours", "access", "time", "road_class", "bridge_or_tunnel")
_NUMBERS = {
    **dict.fromkeys((*ZONE_FIGURES, "response_min", "people", "u", "v"), np.inf),
    **dict.fromkeys(access.MODES, access.BOTH),
    "hour": 23,
}
_SHAPES = {"streets": (1, Message("line")), "zones": (2, Message("outline"))}


def mended(kind: str, table: pd.DataFrame) -> tuple[gpd.GeoDataFrame, list[str]]:
    """A layer that nobody edited comes back as it is, with no notes."""
    notes: list[str] = []
    frame = _placed(kind, table, notes)
    if lacking := [name for name in COLUMNS[kind] if name not in frame]:
        frame = frame.assign(**dict.fromkeys(lacking))
        notes.append(
            Message("missing columns were added empty ({lacking})", lacking=", ".join(lacking))
        )
    for name in COLUMNS[kind]:
        if name in _TEXTS:
            frame[name] = frame[name].astype("str").fillna("")
            continue
        numbers = pd.to_numeric(frame[name], errors="coerce").astype(float)
        wrong = frame[name].notna() & ~numbers.between(0, _NUMBERS[name])
        frame[name] = numbers.mask(wrong)
        if wrong.any():
            notes.append(
                Message.counted(
                    "{count:,} had an impossible {column}, which was emptied",
                    "{count:,} had an impossible {column}, which was emptied",
                    wrong.sum(),
                    column=name,
                )
            )
    if "id" in COLUMNS[kind]:
        _fill_ids(frame, notes)
    if kind == "incidents":
        _read_times(frame, notes)
    if kind == "footfall":
        uncounted = frame[["hour", "people"]].isna().any(axis=1)
        frame = frame[~uncounted].reset_index(drop=True)
        _note(
            notes,
            uncounted,
            lambda n: Message.counted(
                "{count:,} had no hour or count, and cannot be used",
                "{count:,} had no hour or count, and cannot be used",
                n,
            ),
        )
    if kind == "streets" and len(frame):
        frame = _joined(frame, notes)
    if frame.empty:
        notes.append(Message("the layer is empty, so the study opens without it"))
    if not notes:
        return frame, []
    layer = capitalised(LAYER_WORDS[kind])
    return frame, [Message.formatted("{}: {}.", layer, Message.joined(notes, "; "))]


def _note(notes: list[str], rows: pd.Series, say: Callable[[int], str]) -> None:
    if found := int(rows.sum()):
        notes.append(say(found))


def _placed(kind: str, table: pd.DataFrame, notes: list[str]) -> gpd.GeoDataFrame:
    frame = (
        table if hasattr(table, "crs") else gpd.GeoDataFrame(table, geometry=[None] * len(table))
    )
    frame = frame.to_crs(WGS84) if frame.crs else frame.set_crs(WGS84)
    if frame.has_z.any():
        frame = frame.set_geometry(frame.force_2d())
    if kind == "streets" and (shapely.get_type_id(frame.geometry.to_numpy()) > 1).any():
        frame = frame[frame.geometry.notna()].explode()
    shapes = frame.geometry.to_numpy()
    dimensions, shape = _SHAPES.get(kind, (0, Message("position")))
    unplaced = shapely.is_empty(shapes) | (shapely.get_dimensions(shapes) < dimensions)
    if kind == "streets":
        unplaced |= shapely.get_dimensions(shapes) > 1
    _note(
        notes,
        unplaced,
        lambda n: Message.counted(
            "{count:,} had no {shape}, and cannot be used",
            "{count:,} had no {shape}, and cannot be used",
            n,
            shape=shape,
        ),
    )
    frame = frame[~unplaced].reset_index(drop=True)
    if len(frame) and not (np.abs(frame.total_bounds) <= (360, 90, 360, 90)).all():
        raise InputError(
            Message(
                "Some of the study's {layer} lie outside the world. Set that layer's coordinate "
                "system in your GIS, and save it again.",
                layer=LAYER_WORDS[kind],
            )
        )
    return frame


def _fill_ids(frame: gpd.GeoDataFrame, notes: list[str]) -> None:
    """The first row keeps an id that was copied, as scenarios may name it."""
    empty = frame["id"] == ""
    repeated = frame["id"].duplicated() & ~empty
    for rows in (empty, repeated):
        if rows.any():
            free = _free_ids(set(frame["id"]))
            given = [next(free) for _ in range(rows.sum())]
            frame.loc[rows, "id"] = given
            names = (
                given[0]
                if len(given) == 1
                else Message("{low} to {high}", low=given[0], high=given[-1])
            )
            notes.append(
                Message.counted(
                    "{count:,} had no id and became {names}",
                    "{count:,} had no id and became {names}",
                    len(given),
                    names=names,
                )
                if rows is empty
                else Message.counted(
                    "{count:,} repeated an id and became {names}",
                    "{count:,} repeated an id and became {names}",
                    len(given),
                    names=names,
                )
            )


def _free_ids(taken: set[str]) -> Iterator[str]:
    return (
        name
        for number in count(1)
        if (name := stored("Added {number}", number=number)) not in taken
    )


def _read_times(frame: gpd.GeoDataFrame, notes: list[str]) -> None:
    """A study's times are local, as in 2024-05-01T13:30:00, or a date alone."""
    odd = ~frame["time"].str.fullmatch(r"(\d{4}-\d\d-\d\d(T[\d:.]+)?)?")
    if odd.any():
        local = frame["time"][odd].str.extract(r"^\s*(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d)?)")
        frame.loc[odd, "time"] = (local[0] + "T" + local[1]).fillna("")
        _note(
            notes,
            local[0].isna(),
            lambda n: Message.counted(
                "{count:,} had a time unlike 2024-05-01 13:30, which was emptied",
                "{count:,} had a time unlike 2024-05-01 13:30, which was emptied",
                n,
            ),
        )


def _joined(frame: gpd.GeoDataFrame, notes: list[str]) -> gpd.GeoDataFrame:
    unclassed = frame["road_class"] == ""
    frame.loc[unclassed, "road_class"] = "residential"
    _note(
        notes,
        unclassed,
        lambda n: Message.counted(
            "{count:,} had no road_class and became residential",
            "{count:,} had no road_class and became residential",
            n,
        ),
    )
    kinds = frame["bridge_or_tunnel"].str.strip().str.lower()
    unknown = ~kinds.isin(["", access.BRIDGE, access.TUNNEL])
    frame["bridge_or_tunnel"] = kinds.mask(unknown, "")
    _note(
        notes,
        unknown,
        lambda n: Message.counted(
            "{count:,} had a bridge_or_tunnel that says neither, which was emptied",
            "{count:,} had a bridge_or_tunnel that says neither, which was emptied",
            n,
        ),
    )
    modes = list(access.MODES)
    if (unruled := frame[modes].isna().any(axis=1)).any():
        usual = [access.directions({"highway": kind}) for kind in frame["road_class"][unruled]]
        usual = [rules if any(rules) else (access.BOTH,) * 3 for rules in usual]
        frame[modes] = frame[modes].fillna(pd.DataFrame(usual, frame.index[unruled], modes))
        _note(
            notes,
            unruled,
            lambda n: Message.counted(
                "{count:,} had no foot, bike or car rule and took the usual ones",
                "{count:,} had no foot, bike or car rule and took the usual ones",
                n,
            ),
        )
    frame, edited, alone = street_joining.joined(frame.astype(dict.fromkeys(modes, np.int16)))
    if edited > alone:
        notes.append(
            Message.counted(
                "{count:,} had a new end, now joined to the network",
                "{count:,} had a new end, now joined to the network",
                edited - alone,
            )
        )
    if alone:
        notes.append(
            Message.counted(
                "{count:,} had no end within {reach_m:g} m of another street, and cannot be "
                "reached",
                "{count:,} had no end within {reach_m:g} m of another street, and cannot be "
                "reached",
                alone,
                reach_m=street_joining.REACH_M,
            )
        )
    return frame
