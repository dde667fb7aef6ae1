"""One batch of incidents in one setting: everyone's luck, and their ways along the streets."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from dashboard.analyses.simulation.crowd import crowd
from dashboard.analyses.simulation.incidents import Incidents
from data.setting import Setting, route_limit_m
from geo.projection import distances_m
from geo.routing import Places, Router, within
from optim.arrays import Bools, Floats, Ints
from optim.model.behaviour import MODES
from optim.model.random_draws import DrawKind, uniform

_NEAREST_AEDS = 80
_LATE_AMBULANCE_RANK = 0.9
PatientTables = dict[tuple[Router, float], Places]


class Scene:
    """Arrays run over the rows of `nearby`, unless their comment says otherwise."""

    def __init__(self, setting: Setting, incidents: Incidents, shared: PatientTables) -> None:
        self.setting, self.incidents, self._patient_tables = setting, incidents, shared
        parameters = setting.parameters
        self.crowd = crowd(setting)
        self.nearby = self.crowd.near(incidents, setting.radii_m[incidents.zone])
        self.incident = self.nearby.incident
        self.starts = np.searchsorted(self.incident, np.arange(len(incidents) + 1))
        self.limit_m = route_limit_m(float(setting.radii_m.max()))
        self.planned_mode = MODES.index(parameters.travel_mode)
        self._onward_m: dict[int, Floats] = {}

        response = parameters.response
        by_distance = parameters.acceptance_model == "by-distance"
        chance = (
            response.availability_at(self.nearby.distance_m)
            if by_distance
            else parameters.acceptance
        )
        self.accepts: Bools = self.luck(DrawKind.ACCEPTANCE) < chance
        self.view_s = response.view_delay_quantile_s(self.luck(DrawKind.VIEW_DELAY))

        # Per incident.
        figures = setting.figures
        self.ambulance_min = self.horizon_min = figures["ambulance_mean_s"][incidents.zone] / 60
        if parameters.vary_ambulance:
            times_min, ranks = (
                figures.ambulance_s[incidents.zone] / 60,
                figures.ambulance_s.shape[1],
            )
            drawn = (incidents.ambulance_rank * ranks).astype(int)
            self.ambulance_min = times_min[np.arange(len(incidents)), drawn]
            # Planning for the mean would leave out volunteers who beat a late ambulance.
            self.horizon_min = times_min[:, int(_LATE_AMBULANCE_RANK * ranks)]
        self.pads_min = (
            parameters.vary_delays * parameters.pads_s * (0.5 + incidents.pads_rank) / 60
        )

    def luck(self, kind: DrawKind) -> Floats:
        return uniform(self.nearby.keys, kind)

    def rank_within_incident(self, rows: Ints) -> Ints:
        """For rows that are grouped by incident, each one's place in its group."""
        return np.arange(len(rows)) - np.searchsorted(self.incident[rows], self.incident[rows])

    def setting_off(self, alerted: Bools) -> Bools:
        """Those who accept before their alert is withdrawn."""
        parameters, goes = self.setting.parameters, alerted & self.accepts
        rows = np.flatnonzero(goes)
        rows = rows[np.lexsort((self.view_s[rows], self.incident[rows]))]
        if parameters.retract == "count":
            allowed = self.setting.stop_after[self.incidents.zone[self.incident[rows]]]
            goes[rows] = self.rank_within_incident(rows) < allowed
        elif parameters.retract == "outer":
            # The offset makes each incident's running minimum start afresh.
            ring = (
                self.nearby.distance_m[rows] // parameters.ring_width_m - 1000 * self.incident[rows]
            )
            goes[rows] = ring <= np.minimum.accumulate(ring)
        return goes

    @cached_property
    def mode(self) -> Ints:
        if not self.setting.parameters.vary_travel:
            return np.full(len(self.incident), self.planned_mode)
        modes = self.setting.parameters.response.mode_at(
            self.nearby.distance_m, self.luck(DrawKind.MODE)
        )
        # Whoever has no way by bike or car walks.
        for vehicle in range(1, len(MODES)):
            rows = np.flatnonzero((modes == vehicle) & self.accepts)
            modes[rows[np.isinf(self.direct_m(vehicle, rows))]] = 0
        return modes

    @cached_property
    def speed_m_min(self) -> Floats:
        parameters = self.setting.parameters
        if not parameters.vary_travel:
            return np.full(len(self.incident), parameters.speed_m_s * 60)
        ranges = [parameters.response.speed_range_m_s(mode) for mode in range(len(MODES))]
        slow, fast = np.array(ranges)[self.mode].T
        speed_m_min: Floats = 60 * (slow + (fast - slow) * self.luck(DrawKind.SPEED))
        return speed_m_min

    @cached_property
    def start_min(self) -> Floats:
        parameters = self.setting.parameters
        if not parameters.vary_delays:
            return np.full(len(self.incident), parameters.alert_delay_min)
        response, luck = parameters.response, self.luck(DrawKind.MODE_DELAY)
        ready_s = np.choose(
            self.mode, [response.mode_delay_quantile_s(m, luck) for m in range(len(MODES))]
        )
        alert_s = response.alert_delay_quantile_s(self.incidents.alert_rank)[self.incident]
        start_min: Floats = (alert_s + self.view_s + ready_s) / 60
        return start_min

    def expected_start_and_pace(self) -> tuple[Floats, Floats]:
        """Minutes until setting off, and minutes per metre, as a dispatcher can foresee them."""
        parameters, response = self.setting.parameters, self.setting.parameters.response
        if parameters.vary_travel:
            shares = response.mode_shares_at(self.nearby.distance_m)
            speed_m_s = shares @ [np.mean(response.speed_range_m_s(m)) for m in range(len(MODES))]
        else:
            shares = np.tile(np.eye(len(MODES))[self.planned_mode], (len(self.incident), 1))
            speed_m_s = np.full(len(self.incident), parameters.speed_m_s)
        ready_s = parameters.vary_delays * (response.view_delay_s + shares @ response.mode_delay_s)
        return parameters.alert_delay_min + ready_s / 60, 1 / (60 * speed_m_s)

    def places(self, mode: int, rows: Ints) -> Places:
        return self.crowd.spots.places(self.setting.router(MODES[mode]), self.nearby.spot[rows])

    def direct_m(self, mode: int, rows: Ints) -> Floats:
        if not len(rows):
            return np.empty(0)
        return self._to_patients(mode, self.places(mode, rows), self.incident[rows])

    @cached_property
    def aeds(self) -> tuple[Ints, Floats]:
        """[incident, choice]: the nearest AEDs, and their straight distance, infinite if closed."""
        xy = self.setting.xy(self.setting.aeds)
        if not len(xy):
            return np.zeros((len(self.incidents), 0), dtype=int), np.zeros((len(self.incidents), 0))
        nearest = np.arange(1, min(len(xy), _NEAREST_AEDS) + 1)
        away_m, rows = KDTree(xy).query(self.incidents.xy, k=nearest)
        is_open = self.setting.aed_hours.open(rows, self.incidents.slot[:, None])
        relevant = int((away_m <= self.limit_m).sum(axis=1).max())
        return rows[:, :relevant], np.where(is_open, away_m, np.inf)[:, :relevant]

    def to_aeds_m(self, rows: Ints) -> Floats:
        """[row, choice], in straight lines."""
        aed_xy = self.setting.xy(self.setting.aeds)[self.aeds[0][self.incident[rows]]]
        return distances_m(self.crowd.spots.xy[self.nearby.spot[rows], None], aed_xy)

    def via_m(self, mode: int, rows: Ints, choices: Ints) -> Floats:
        if not len(rows):
            return np.empty(0)
        setting, incident = self.setting, self.incident[rows]
        router = setting.router(MODES[mode])
        fetch_m = router.between(
            self.places(mode, rows),
            setting.places(setting.aeds, MODES[mode]),
            np.arange(len(rows)),
            self.aeds[0][incident, choices],
            self.limit_m,
        )
        return within(fetch_m + self._aeds_to_patient_m(mode)[incident, choices], self.limit_m)

    def best_via_m(self, mode: int, rows: Ints) -> Floats:
        """Routes the likeliest AED, then those that a straight line cannot rule out."""
        if not len(rows) or not self.aeds[0].size:
            return np.full(len(rows), np.inf)
        at_least_m = self.to_aeds_m(rows) + self._aeds_to_patient_m(mode)[self.incident[rows]]
        best_m = self.via_m(mode, rows, at_least_m.argmin(axis=1))
        slots, choices = np.nonzero(at_least_m < np.minimum(best_m, self.limit_m)[:, None])
        np.minimum.at(best_m, slots, self.via_m(mode, rows[slots], choices))
        return best_m

    def _aeds_to_patient_m(self, mode: int) -> Floats:
        if mode not in self._onward_m:
            rows, away_m = self.aeds
            incident, choice = np.nonzero(away_m <= self.limit_m)
            aeds = self.setting.places(self.setting.aeds, MODES[mode])[rows[incident, choice]]
            self._onward_m[mode] = np.full(rows.shape, np.inf)
            self._onward_m[mode][incident, choice] = self._to_patients(mode, aeds, incident)
        return self._onward_m[mode]

    def _to_patients(self, mode: int, sources: Places, incident: Ints) -> Floats:
        router = self.setting.router(MODES[mode])
        if (router, self.limit_m) not in self._patient_tables:
            self._patient_tables[router, self.limit_m] = router.snap(self.incidents.xy)
        patients = self._patient_tables[router, self.limit_m]
        return router.between(sources, patients, np.arange(len(sources)), incident, self.limit_m)
