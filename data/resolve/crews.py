"""When the ambulance comes to a place: by its zone's time, or by the drive from a station."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.incident_draws import Sample
from data.resolve.zone_figures import (
    FROM_STATIONS,
    GIVEN,
    PLAUSIBLE_RESPONSE_MIN,
    ZoneFigures,
    zone_figures,
)
from data.study.cache import cached
from data.study.response_parameters import ZoneParameters
from data.study.study import Layer, Study
from geo.routing import Router
from geo.travel_table import Points
from optim.arrays import Floats, Ints
from optim.fitting.drive_times import LEAST_TIMES, DriveTimes

LONGEST_DRIVE_M = 100_000.0
_NEAREST_ROUTED = 8  # in a straight line
_DETOUR = 1.3  # where no street leads from a station
_MEAN_DECIMALS = 1  # of a minute, so that many places share one distribution


@dataclass(frozen=True)
class Crews:
    """The stations that send a crew: the study's `own`, and those `standing` in a scenario.

    Either may be empty. Throughout, `zone` is [place].
    """

    study: Study
    own: Layer
    standing: Layer
    parameters: ZoneParameters

    @property
    def drive_times(self) -> DriveTimes:
        return _drive_times(self.study.whole, self.own, self.parameters.station_delay_min)

    def means_min(self, places: Points, zone: Ints) -> Floats:
        """[place]: from the call.

        A zone's given time holds all over it, but a changed station adds or saves its drive there
        too. In a study without stations, a new one serves where it beats the zone's time.
        """
        figures = zone_figures(self.study, self.parameters)
        usual_min: Floats = figures["ambulance_mean_s"][zone] / 60
        if not self.standing:
            return usual_min
        factor = self.parameters.ambulance_factor
        times = self.drive_times
        in_the_whole = np.array(self.study.area.zones)[zone] if self.study.area else zone
        km, _ = drives(self.study, self.standing, places)
        if not self.own:
            driven_min = factor * times.mean_min(km, in_the_whole).round(_MEAN_DECIMALS)
            return np.asarray(np.minimum(usual_min, driven_min))
        own_km, _ = drives(self.study, self.own, places)
        change_min = (times.pace_min_km * (km - own_km)).round(_MEAN_DECIMALS)
        given_min = np.maximum(usual_min + factor * change_min, usual_min / 2)
        driven_min = factor * times.mean_min(km, in_the_whole).round(_MEAN_DECIMALS)
        is_given = (figures.origins["ambulance_mean_s"] == GIVEN).to_numpy()
        return np.where(is_given[zone], given_min, driven_min)

    def times_min(self, places: Points, zone: Ints) -> tuple[Floats, Ints]:
        """Distributions as [row, rank], and [place] the row that holds there."""
        figures = zone_figures(self.study, self.parameters)
        if not self.standing:
            return figures.ambulance_s / 60, zone
        cases, row = np.unique(zone + 1j * self.means_min(places, zone), return_inverse=True)
        zones = cases.real.astype(int)
        shapes = figures.ambulance_s[zones] / figures["ambulance_mean_s"][zones, None]
        return (shapes * cases.imag[:, None]).round(6), row

    def in_figures(self, figures: ZoneFigures) -> ZoneFigures:
        """With each zone's ambulance time as the mean over its usual incidents."""
        if not self.standing:
            return figures
        return _in_figures(self.study, self.own, self.standing, self.parameters, figures)


@cached
def drives(study: Study, stations: Layer, places: Points) -> tuple[Floats, Ints]:
    """[place]: the km by road from its nearest station, and that station's row."""
    starts = geography.points(study, stations)
    # Several services often share one address.
    _, distinct = np.unique(starts.xy, axis=0, return_index=True)
    ranks = np.arange(1, min(_NEAREST_ROUTED, len(distinct)) + 1)
    away_m, nearest = KDTree(starts.xy[distinct]).query(places.xy, ranks)
    station = distinct[nearest]
    place = np.repeat(np.arange(len(places)), len(ranks))
    router = by_car(study)
    ends = (starts.places(router, distinct), places.places(router, place))
    way_m = router.between(*ends, station.ravel(), place, LONGEST_DRIVE_M).reshape(away_m.shape)
    way_m = np.where(np.isfinite(way_m), way_m, _DETOUR * away_m)
    best = way_m.argmin(axis=1)
    return way_m.min(axis=1) / 1000, station[np.arange(len(places)), best]


def by_car(study: Study) -> Router:
    return geography.router(study, "car", _DETOUR)


@cached
def _drive_times(study: Study, stations: Layer, wait_min: float) -> DriveTimes:
    zones = len(geography.zones(study))
    if stations and (history := study.get("incidents")):
        minutes = history.frame["response_min"].astype(float)
        timed = minutes.between(*PLAUSIBLE_RESPONSE_MIN).to_numpy()
        if timed.sum() >= LEAST_TIMES:
            km, _ = drives(study, stations, Points(geography.points_m(study, history)[timed]))
            zone = geography.zone_of_rows(study, history)[timed]
            return DriveTimes.fit(km, minutes.to_numpy()[timed], zone, zones)
    return DriveTimes.by_formula(wait_min, zones)


@cached
def _in_figures(
    study: Study, own: Layer, standing: Layer, parameters: ZoneParameters, figures: ZoneFigures
) -> ZoneFigures:
    crews = Crews(study, own, standing, parameters)
    zones = len(figures.table)
    sums_min = np.zeros(zones)
    counts = np.zeros(zones)
    for incidents, _ in Sample.usual(study).each_batch():
        means_min = crews.means_min(incidents.points, incidents.zone)
        sums_min += np.bincount(incidents.zone, means_min, zones)
        counts += np.bincount(incidents.zone, minlength=zones)
    means_s = 60 * sums_min / counts
    origin = figures.origins["ambulance_mean_s"]
    if own:
        origin = origin.where(origin == GIVEN, FROM_STATIONS)
    return replace(
        figures,
        table=figures.table.assign(ambulance_mean_s=means_s),
        origins=figures.origins.assign(ambulance_mean_s=origin),
        ambulance_s=figures.ambulance_s * (means_s / figures["ambulance_mean_s"])[:, None],
    )
