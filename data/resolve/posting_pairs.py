"""Which volunteers could be posted to which zones, and how soon each would be there."""

import numpy as np
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.programme import Programme, route_limit_m
from data.study.hours import SLOTS, SLOTS_PER_HOUR, Timetable, slot_at
from data.study.planning_parameters import WEEKDAYS
from geo.travel_table import Points, TravelTable
from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests
from optim.model.surroundings import Surroundings
from optim.volunteers.matching import PostingPairs

_LEAST_RESPONSE_MIN = 0.1


def available_volunteers(programme: Programme) -> Ints:
    """The rows of those who are available throughout the scenario's window."""
    parameters = programme.parameters
    hours = (parameters.window_end_h - parameters.window_start_h) % 24 or 24
    first = slot_at(WEEKDAYS.index(parameters.window_day), parameters.window_start_h)
    window = (first + np.arange(hours * SLOTS_PER_HOUR)) % SLOTS
    timetable = Timetable.of(programme.volunteers.frame["hours"], None, "open")
    return np.flatnonzero(timetable.throughout(window))


def pairs_within_reach(
    programme: Programme, available: Ints, zone_weights: Floats
) -> tuple[PostingPairs, Floats, Floats]:
    """Each possible pair, with its straight distance in metres and its routed minutes.

    Args:
        programme: the volunteers, zones and streets.
        available: the rows of the volunteers who can be posted.
        zone_weights: [zone], which a pair's minutes divide to give its value.
    """
    parameters = programme.parameters
    homes = geography.points(programme.study, programme.volunteers)
    centres = geography.areas(programme.study).centres
    close = KDTree(homes.xy[available]).sparse_distance_matrix(
        KDTree(centres), parameters.reach_m, output_type="ndarray"
    )
    volunteer = available[close["i"]]
    zone = close["j"]
    if (stranded := programme.routers[0].snap(centres).stranded).any():
        # A centre in a field is reached at the nearest street.
        streets = geography.zone_streets(programme.study)
        centres = np.where(
            stranded[:, None], streets.middles[streets.nearest_line(centres)], centres
        )
    table = TravelTable(programme.routers, route_limit_m(parameters.reach_m))
    factors = parameters.behaviour.walk_factors
    ways_m = table.between(homes, Points(centres), volunteer, zone, factors)[:, None]
    # All pairs as the volunteers of one arrest, for the model's own expected minutes.
    arrest = Arrests(parameters.model, close["v"][None], ways_m, ways_m, Surroundings.alike(1))
    routed = arrest.can_come[0]
    response_min = np.maximum(arrest.direct_min[0], _LEAST_RESPONSE_MIN)[routed]
    pairs = PostingPairs(volunteer[routed], zone[routed], zone_weights[zone[routed]] / response_min)
    return pairs, close["v"][routed], response_min
