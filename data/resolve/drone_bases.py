"""Where new drone bases would add most, one after the other."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.candidate_sites import candidates
from data.resolve.programme import Programme
from data.resolve.site_travel import ChoosingDraws
from geo.projection import distances_m
from geo.sampling import spread_out
from optim.approximate.local_gains import local_gains
from optim.approximate.open_sites import value_of
from optim.arrays import Floats
from optim.model.outcomes import Outcomes
from optim.model.responders import DRONE
from optim.sites import facility

_MOST_PLACES = 100
_MOST_BASES = 30
_COLUMNS = ["id", "name", "lon", "lat"]


@dataclass(frozen=True)
class DroneBases:
    """`table` has the id, name, lon and lat of each, the best first.

    `gains` are the survival that the first 0, 1, 2, ... add, summed over the choosing incidents.
    """

    table: pd.DataFrame
    gains: tuple[float, ...] = (0.0,)

    @classmethod
    def none(cls) -> "DroneBases":
        return cls(pd.DataFrame(columns=_COLUMNS))


def best_drone_bases(
    programme: Programme, people: ChoosingDraws, played: Outcomes, weights: Floats
) -> DroneBases:
    """`played` is what happens at the choosing incidents today, and `weights` is [incident]."""
    places = _places(programme)
    xy = programme.study.projection.to_metres(places[["lon", "lat"]].to_numpy(dtype=float))
    away_m = distances_m(people.patients.xy[:, None], xy)
    is_nearer = away_m < people.around.drone_m[:, None]
    incident, site = np.nonzero(is_nearer & (away_m <= programme.parameters.drone_range_m))
    with_site = replace(people.around.part(incident), drone_m=away_m[incident, site])
    gains = local_gains(DRONE, played, people.around, with_site, (incident, site), len(xy))
    gains.data *= weights[gains.indices]
    everywhere = np.ones(len(xy), dtype=bool)
    order = facility.order_by_gain(gains, ~everywhere, everywhere)[:_MOST_BASES]
    totals = (
        value_of(gains, np.isin(np.arange(len(xy)), order[:count]))
        for count in range(len(order) + 1)
    )
    return DroneBases(places.iloc[order].reset_index(drop=True), tuple(totals))


def _places(programme: Programme) -> pd.DataFrame:
    """The stations in view, which can house a drone. Else some candidates, evenly spaced."""
    study = programme.study
    stations = programme.crews.standing
    is_in_view = (geography.zone_of_rows(study, stations) >= 0) | (study.area is None)
    if is_in_view.any():
        names = stations.frame["name"].mask(stations.frame["name"] == "", stations.frame["id"])
        lon, lat = stations.lon_lat.T
        places = pd.DataFrame({"name": names, "lon": lon, "lat": lat})[is_in_view]
    else:
        places = candidates(study, programme.parameters.candidate_count)
    places = places.drop_duplicates(["lon", "lat"])
    xy = study.projection.to_metres(places[["lon", "lat"]].to_numpy(dtype=float))
    if len(places) > _MOST_PLACES:
        places = places.iloc[spread_out(xy, _MOST_PLACES)]
    ids = [f"drone/{lat:.6f},{lon:.6f}" for lon, lat in places[["lon", "lat"]].to_numpy()]
    return places.assign(id=ids)[_COLUMNS]
