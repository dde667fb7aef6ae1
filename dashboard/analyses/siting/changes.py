"""From a choice of sites to what must be done on the ground, and to the scenario that has it."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from dashboard.analyses.siting.options import CABINET, CANDIDATE, EXISTING, SiteOptions
from data.scenario import AddedAed, AedChanges
from data.setting import Setting
from geo.projection import distances_m
from optim.arrays import Bools


def site_changes(options: SiteOptions, chosen: Bools) -> pd.DataFrame:
    """Columns id, name, lon, lat, status, and for a move from_id, from_lat and from_lon."""
    table = options.table.assign(status="")
    place = options.limits.place
    table.loc[chosen, "status"] = table["kind"].map(
        {EXISTING: "keep", CANDIDATE: "add", CABINET: "cabinet"}
    )
    closed = np.flatnonzero(options.of_kind(EXISTING) & ~np.isin(place, place[chosen]))
    opened = np.flatnonzero(options.of_kind(CANDIDATE) & chosen)
    table.loc[closed, "status"] = "remove"
    # A closed site and a new one make a move. They are paired to keep the trips short.
    sources, targets = linear_sum_assignment(
        distances_m(options.xy[closed, None], options.xy[opened])
    )
    table.loc[closed[sources], "status"] = ""
    table.loc[opened[targets], "status"] = "move"
    origins = table.loc[closed[sources], ["id", "lat", "lon"]].add_prefix("from_")
    table = table.join(origins.set_axis(opened[targets]))
    return table[table["status"] != ""].drop(columns="kind")


def with_changes(setting: Setting, sites: pd.DataFrame) -> Setting:
    old = setting.scenario.aeds
    gone = {*sites["id"][sites["status"] == "remove"], *sites["from_id"].dropna()}
    new = sites[sites["status"].isin(["add", "move"])]
    added = [
        AddedAed(id=row.id, lat=row.lat, lon=row.lon, name=row.name) for row in new.itertuples()
    ]
    changes = AedChanges(
        added=(*(aed for aed in old.added if aed.id not in gone), *added),
        removed=tuple(sorted({*old.removed, *gone})),
        in_cabinets=(*old.in_cabinets, *sites["id"][sites["status"] == "cabinet"]),
    )
    return setting.but(aeds=changes)
