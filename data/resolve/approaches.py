"""The ways by which the ambulance and a drone come to one incident, for playing it back."""

from dataclasses import dataclass

import numpy as np

from data.resolve.crews import LONGEST_DRIVE_M, by_car, drives
from data.resolve.routed_incident import RoutedIncident
from geo.projection import distances_m
from optim.arrays import Floats
from optim.model.responders import AMBULANCE, DroneFlight, Responder

_MOST_UNDER_WAY = 0.8
_FASTEST_MIN_KM = 1.0


@dataclass(frozen=True)
class Approach:
    """`path` is rows of (lon, lat). `share_under_way` is of the time since the call."""

    path: Floats
    share_under_way: float


def approach_of(incident: RoutedIncident, who: Responder) -> Approach | None:
    """None for one who has no station."""
    if who == AMBULANCE and incident.programme.crews.standing:
        return _drive(incident)
    if isinstance(who.arrival, DroneFlight):
        return _flight(incident, who.arrival)
    return None


def _drive(incident: RoutedIncident) -> Approach:
    programme = incident.programme
    study = programme.study
    stations = programme.crews.standing
    km, station = drives(study, stations, incident.place)
    router = by_car(study)
    start = router.snap(programme.xy(stations)[station])
    search = router.search(router.snap(incident.place.xy), LONGEST_DRIVE_M)
    has_a_way = np.isfinite(search.reach(start)[0][0])
    path = search.paths(start)[0] if has_a_way else np.vstack([start.xy, incident.xy])
    # A fitted pace is flatter than any real drive, as the nearest crew is often out.
    drive_min = km[0] * max(programme.crews.drive_times.pace_min_km, _FASTEST_MIN_KM)
    share = min(drive_min / incident.ambulance_min, _MOST_UNDER_WAY)
    return Approach(study.projection.to_degrees(path), float(share))


def _flight(incident: RoutedIncident, flight: DroneFlight) -> Approach:
    programme = incident.programme
    bases_xy = programme.xy(programme.drone_bases)
    away_m = distances_m(bases_xy, incident.xy)
    path = np.vstack([bases_xy[away_m.argmin()], incident.xy])
    flight_min = flight.flight_min(away_m).min()
    share = flight_min / (flight.delay_min + flight_min)
    return Approach(programme.study.projection.to_degrees(path), float(share))
