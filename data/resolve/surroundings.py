"""What the responders' times depend on under a scenario, at each of some incidents."""

import numpy as np
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.incident_draws import Incidents
from data.resolve.open_aeds import OpenAeds
from data.resolve.programme import Programme
from data.study.cache import cached
from data.study.hours import Timetable
from data.study.study import HOME, PUBLIC, SETTING_COLUMN, Study
from geo.routing import Router
from geo.travel_table import Points
from optim.arrays import Floats, Ints
from optim.model.responders import LONGEST_WALK_M
from optim.model.surroundings import Surroundings

_NEAREST_SETTINGS = 10
_SAME_ADDRESS_M = 1.0


def surroundings(
    programme: Programme, incidents: Incidents, closed_aeds: Ints | None = None
) -> Surroundings:
    """`closed_aeds` is [incident, any]: rows of `aeds_in_reach` that do not count there."""
    ambulance_min, ambulance_row = programme.crews.times_min(incidents.points, incidents.zone)
    known_public = _in_public(programme.study, incidents.points)
    return Surroundings(
        ambulance_min,
        ambulance_row,
        _aed_walk_m(programme, incidents, closed_aeds),
        np.nan_to_num(known_public, nan=1 - programme.parameters.home_share),
        _drone_m(programme, incidents),
    )


def _aed_walk_m(programme: Programme, incidents: Incidents, closed_aeds: Ints | None) -> Floats:
    if not programme.parameters.bystander_aed_share:
        return np.full(len(incidents), np.inf)
    study = programme.study
    aeds = geography.points(study, programme.aeds_in_reach)
    # Keeping the walks of a clicked place would take longer than finding them.
    walks = _kept_walks if len(incidents) > 1 else _walks
    row, walks_m = walks(study, incidents, aeds, programme.hours_in_reach, programme.on_foot)
    if closed_aeds is not None:
        is_closed = (row[..., None] == closed_aeds[:, None]).any(axis=2)
        walks_m = np.where(is_closed, np.inf, walks_m)
    return np.asarray(walks_m.min(axis=1, initial=np.inf))


def _walks(
    study: Study, incidents: Incidents, aeds: Points, hours: Timetable, on_foot: Router
) -> tuple[Ints, Floats]:
    """[incident, choice]: the rows of the open AEDs nearby, and the walks to them."""
    nearby = OpenAeds.near(incidents, aeds, hours, LONGEST_WALK_M)
    return nearby.row, nearby.walks_m(incidents, on_foot, LONGEST_WALK_M)


_kept_walks = cached(_walks)


def _in_public(study: Study, places: Points) -> Floats:
    """[place]: the share in public of the past incidents at it, or else of the nearest few.

    It is NaN where the study does not say which were.
    """
    history = study.get("incidents")
    if history is None or SETTING_COLUMN not in history.frame:
        return np.full(len(places), np.nan)
    is_public = history.frame[SETTING_COLUMN].map({HOME: 0.0, PUBLIC: 1.0}).to_numpy(float)
    known = np.flatnonzero(~np.isnan(is_public))
    if not len(known):
        return np.full(len(places), np.nan)
    ranks = np.arange(1, min(_NEAREST_SETTINGS, len(known)) + 1)
    away_m, nearest = KDTree(geography.points_m(study, history)[known]).query(places.xy, ranks)
    is_here = away_m < _SAME_ADDRESS_M
    counts = is_here | ~is_here.any(axis=1, keepdims=True)
    return np.asarray(is_public[known][nearest].mean(axis=1, where=counts))


def _drone_m(programme: Programme, incidents: Incidents) -> Floats:
    if not programme.drone_bases:
        return np.full(len(incidents), np.inf)
    return np.asarray(KDTree(programme.xy(programme.drone_bases)).query(incidents.points.xy)[0])
