"""From a choice of sites to what must be done on the ground."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from data.resolve.site_options import CABINET, CANDIDATE, EXISTING, OVER_THE_BORDER, SiteOptions
from data.study.adopted_plans import PlannedSite
from geo.projection import distances_m
from optim.arrays import Bools


def site_changes(options: SiteOptions, chosen: Bools) -> pd.DataFrame:
    """Columns id, name, lon, lat, status, and for a move from_id, from_lat and from_lon."""
    table = options.table.assign(status="")
    place = options.limits.place
    table.loc[chosen, "status"] = table["kind"].map(
        {EXISTING: "keep", CANDIDATE: "add", CABINET: "cabinet", OVER_THE_BORDER: ""}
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


def planned_sites(sites: pd.DataFrame) -> tuple[PlannedSite, ...]:
    """The rows of `site_changes` in which something changes."""
    return tuple(
        PlannedSite(
            status=row.status,
            id=row.id,
            lat=row.lat,
            lon=row.lon,
            name=row.name,
            from_id=row.from_id if row.status == "move" else None,
        )
        for row in sites[sites["status"] != "keep"].itertuples()
    )
