"""What a plan asks of whom: sites for the fitters, zones for recruiters, radii for the system."""

from collections import Counter

import numpy as np
import pandas as pd

from dashboard.analyses.advice.steps import JudgedSteps
from data.resolve import geography
from data.resolve.addresses import nearest_addresses
from data.resolve.programme import Programme

_SITE_COLUMNS = ["status", "id", "name", "lat", "lon", "from_id", "from_lat", "from_lon"]


def sites(judged: JudgedSteps) -> pd.DataFrame:
    """A row for each AED to place, move, put in a cabinet or take away, and each drone base.

    Besides `_SITE_COLUMNS` it has the `zone` that holds the site, and the nearest `address` with
    its distance `address_m`. Those two are empty where the study has no address close by.
    """
    programme = judged.programme
    study = programme.study
    rows = []
    for step in judged.steps:
        aeds = step.before.aeds
        places = dict(zip(aeds.frame["id"], aeds.lon_lat[:, ::-1].tolist(), strict=True))
        for site in step.purchase.sites:
            origin = places.get(site.from_id, (np.nan, np.nan))
            rows.append(
                (site.status, site.id, site.name, site.lat, site.lon, site.from_id, *origin)
            )
    table = pd.DataFrame(rows, columns=_SITE_COLUMNS)
    xy = study.projection.to_metres(table[["lon", "lat"]].to_numpy(dtype=float))
    zones = programme.figures.table["label"].to_numpy()[geography.areas(study).nearest(xy)]
    return table.assign(zone=zones).join(nearest_addresses(study, xy))


def recruits(judged: JudgedSteps) -> pd.DataFrame:
    """Columns id, zone and recruits, indexed by the zone's number. The most come first."""
    wanted = sum((Counter(plan.recruits) for plan in judged.plans), Counter[str]())
    zones = judged.programme.figures.table
    counts = zones["id"].map(dict(wanted)).fillna(0).astype(int)
    table = pd.DataFrame({"id": zones["id"], "zone": zones["label"], "recruits": counts})
    return table[counts > 0].sort_values("recruits", ascending=False, kind="stable")


def radii(programme: Programme) -> pd.DataFrame:
    """Columns id, zone, radius_m, rule, stop_after and wave_size, for every zone."""
    zones = programme.figures.table
    rules, stops, sizes = (np.array(column) for column in zip(*programme.zone_rules, strict=True))
    return pd.DataFrame(
        {
            "id": zones["id"],
            "zone": zones["label"],
            "radius_m": programme.radii_m,
            "rule": rules,
            "stop_after": pd.arrays.IntegerArray(stops, stops == 0),
            "wave_size": pd.arrays.IntegerArray(sizes, sizes == 0),
        }
    )
