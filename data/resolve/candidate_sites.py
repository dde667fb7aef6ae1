"""Where a new AED may go: the study's own candidates, or generated ones and recurring addresses.

A generated site's id is its place, as in "Site -29.95312 -71.33901". It therefore means the same
after the zones, or the number of candidates, have changed.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.resolve import geography, synthetic
from data.resolve.past_addresses import past_addresses
from data.resolve.zone_figures import zone_figures
from data.study.cache import cached
from data.study.parameters import Parameters
from data.study.study import Study
from geo.arrays import Floats
from geo.sampling import spread_out

_SEED = 7919  # not that of synthetic volunteers, who would get a site at their door
_SAME_SITE_M = 30.0
_PLACE = re.compile(r"Site (-?[0-8]?\d\.\d+) (-?(?:1[0-7]|\d)?\d\.\d+)")
_ROW = re.compile(r"Site ([1-9]\d*)")


def candidates(study: Study, count: int, named: Collection[str] = ()) -> pd.DataFrame:
    """Columns id, name, lon and lat. Places that are `named` take over from any candidate there."""
    if layer := study.get("candidates"):
        rows = pd.DataFrame(layer.frame[["id", "name"]]).assign(
            lon=layer.lon_lat[:, 0], lat=layer.lon_lat[:, 1]
        )
        taken = study.layers["aeds"].frame["id"] if study.get("aeds") else []
        rows["id"] = rows["id"].mask(rows["id"].isin(taken), "Site " + rows["id"])
    else:
        rows = pd.concat([_generated(study, count), _recurring(study)[:count]], ignore_index=True)
    places = [found for site in dict.fromkeys(named) if (found := _PLACE.fullmatch(site))]
    if not places:
        return rows
    own = sites_at(study, np.array([(float(found[2]), float(found[1])) for found in places]))
    own["id"] = [found[0] for found in places]
    if not layer:
        xy, own_xy = (
            study.projection.to_metres(part[["lon", "lat"]].to_numpy()) for part in (rows, own)
        )
        rows = rows[KDTree(own_xy).query(xy)[0] > _SAME_SITE_M]
    return pd.concat([rows, own], ignore_index=True).drop_duplicates("id")


def with_places(
    sites: Sequence[str], study: Study, count: int, others: Collection[str]
) -> list[str]:
    """Generated sites that are named by their row, as "Site 675", get their place for an id."""
    taken = {*others, *(study.layers["aeds"].frame["id"] if study.get("aeds") else ())}

    def placed(site: str) -> str:
        row = _ROW.fullmatch(site)
        if not row or site in taken or study.get("candidates"):
            return site
        # Rows were numbered while every zone counted in full.
        numbered = _generated(geography.with_whole_zones(study), count)
        return str(numbered["id"].get(int(row[1]) - 1, site))

    return list(map(placed, sites))


@cached
def _generated(study: Study, count: int) -> pd.DataFrame:
    """Evenly spaced among points that follow people and incidents, so both get their share.

    Format 1 stored rows of this very sequence, so it must not change.
    """
    figures = zone_figures(study, Parameters())
    rng = np.random.default_rng(_SEED)
    weights = sum(
        figures[name] / max(figures[name].sum(), 1e-9)
        for name in ("population", "incidents_per_year")
    )
    xy = synthetic.in_proportion(study, np.asarray(weights), 2 * count, rng)
    return sites_at(study, study.projection.to_degrees(xy[spread_out(xy, count)]).round(6))


@cached
def _recurring(study: Study) -> pd.DataFrame:
    """The busiest first. An address with one arrest is left out, as it would point at a patient."""
    history = study.get("incidents")
    if history is None:
        return sites_at(study, np.empty((0, 2)))
    rows = past_addresses(study.whole).recurring
    rows = rows[geography.zone_of_rows(study, history)[rows] >= 0]
    return sites_at(study, history.lon_lat[rows].round(6))


def is_place_id(site: str) -> bool:
    return bool(_PLACE.fullmatch(site))


def sites_at(study: Study, lon_lat: Floats) -> pd.DataFrame:
    """Columns id, name, lon and lat. A site is named after its street, or else its zone."""
    xy = study.projection.to_metres(lon_lat)
    names = (
        zone_figures(study, Parameters())
        .table["label"]
        .to_numpy()[geography.areas(study).nearest(xy)]
    )
    if streets := study.get("streets"):
        street_names = streets.frame["name"].to_numpy()[
            geography.zone_streets(study).nearest_line(xy)
        ]
        names = np.where(street_names == "", names, street_names)
    ids = [f"Site {lat:.6f} {lon:.6f}" for lon, lat in lon_lat]
    return pd.DataFrame({"id": ids, "name": names, "lon": lon_lat[:, 0], "lat": lon_lat[:, 1]})
