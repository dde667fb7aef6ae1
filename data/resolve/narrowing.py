"""A study that is narrowed to one of its areas.

It has only that area's zones and candidate sites. Its other layers are those of the whole, so that
volunteers and AEDs over the border still count, and no street graph is built again.
"""

import difflib
import threading
from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.zone_figures import zone_figures
from data.study.adopted_plans import AdoptedPlan
from data.study.parameters import Parameters
from data.study.study import Area, AreaName, Study
from data.study.zone_groups import EACH_ZONE, area_names, column_named, grouping_columns
from data.text.errors import InputError
from data.text.message import Message, listed

# A study owns all that is worked out from it, so two tabs on one area should hold the same one.
_in_use: WeakValueDictionary[tuple[int, AreaName], Study] = WeakValueDictionary()
_lock = threading.Lock()


def narrowed(study: Study, name: AreaName | None) -> Study:
    """With no name, or with that of an area that holds every zone, it is the whole study."""
    if name is None:
        return study
    with _lock:
        found = _in_use.get((id(study), name)) or _narrowed(study, name)
        if found is not study:
            _in_use[id(study), name] = found
        return found


def area_named(study: Study, text: str | None) -> AreaName | None:
    """From "COLUMN=VALUE", or from the name of a municipality or a zone's id."""
    if text is None:
        return None
    zones = geography.zones(study)
    columns = [grouping_columns(zones)[0], EACH_ZONE]
    column, has_column, value = text.partition("=")
    if has_column:
        columns = [column_named(zones, column.strip())]
    wanted = (value if has_column else text).strip()
    for column in columns:
        names = area_names(zones, column)
        if len(same := names[names.str.casefold() == wanted.casefold()]):
            return AreaName(column, wanted if (same == wanted).any() else same.iloc[0])
    return AreaName(columns[0], wanted)


def area_labels(study: Study, column: str) -> pd.Series:
    """[zone]: what the pages call its area, when zones are rolled up by this column."""
    if column == EACH_ZONE:
        return zone_figures(study, Parameters()).table["label"]
    return area_names(geography.zones(study), column)


def part_inside(study: Study, plan: AdoptedPlan) -> AdoptedPlan:
    """Without the sites and recruits that lie outside the area which a study is narrowed to."""
    if not study.area:
        return plan
    lon_lat = np.array([(site.lon, site.lat) for site in plan.sites]).reshape(-1, 2)
    zone = geography.areas(study.whole).nearest(study.projection.to_metres(lon_lat))
    is_inside = np.isin(zone, study.area.zones)
    sites = [site for site, inside in zip(plan.sites, is_inside, strict=True) if inside]
    own = set(geography.zones(study).frame["id"])
    recruits = {zone: count for zone, count in plan.recruits.items() if zone in own}
    return plan.with_sites(sites).model_copy(update={"recruits": recruits})


def _narrowed(study: Study, name: AreaName) -> Study:
    zones = geography.zones(study)
    names = area_names(zones, name.column)
    numbers = np.flatnonzero(names == name.value)
    if not len(numbers):
        close = difflib.get_close_matches(name.value, names.unique())
        raise InputError(
            Message(
                "No zone has {value!r} as its {column}. Use one such as {values}.",
                value=name.value,
                column=name.column,
                values=listed(close or list(names.unique()[:3]), "or"),
            )
        )
    if len(numbers) == len(zones):
        return study
    layers = dict(study.layers)
    layers["zones"] = replace(zones, frame=zones.frame.iloc[numbers].reset_index(drop=True))
    if candidates := layers.pop("candidates", None):
        inside = np.isin(geography.zone_of_rows(study, candidates), numbers)
        if inside.any():
            frame = candidates.frame[inside].reset_index(drop=True)
            layers["candidates"] = replace(candidates, frame=frame)
    label = area_labels(study, name.column).iloc[numbers[0]]
    title = Message.formatted("{}: {}", study.name, label)
    return Study(title, layers, Area(study, name, label, tuple(numbers.tolist())))
