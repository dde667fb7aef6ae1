"""One incident: who is alerted, with which task, by which way, and what that is worth."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from data import geography
from data.errors import InputError
from data.hours import slot_at
from data.parameters import CHOICE_LABELS
from data.setting import Setting, route_limit_m
from data.study import Layer, Study
from geo.incident_routes import route_incident
from geo.projection import distances_m
from geo.routing import MAX_OFF_STREET_M, Search, StraightLines
from optim.arrays import Floats, Ints
from optim.dispatch import relay
from optim.dispatch.strategies import STRATEGIES, Call, Plan, survival_by_alerts
from optim.model.arrest import DIRECT, FETCH, Arrest, Outlook
from optim.model.survival import FUNCTIONS

TASK_NAMES = {DIRECT: "direct", FETCH: "aed"}
DEFAULT_SLOT = slot_at(2, 14)  # Wednesday, 14:00


@dataclass(frozen=True)
class Question:
    lat: float
    lon: float
    radius_m: float | None = None  # None takes the zone's
    slot: int = DEFAULT_SLOT
    without_volunteers: frozenset[str] = frozenset()
    without_aeds: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 180):
            raise InputError(f"{self.lat}, {self.lon} is no place. Give latitude, then longitude.")


@dataclass(frozen=True)
class Dispatch:
    strategy: str
    plan: Plan
    outlook: Outlook
    volunteers: pd.DataFrame  # everyone in range, nearest first

    @property
    def alerts(self) -> int:
        return int(np.count_nonzero(self.plan.tasks))


@lru_cache(maxsize=geography.CACHED_STUDIES)
def typical_place(study: Study) -> tuple[float, float]:
    """Latitude and longitude of a spot among many volunteers, to open the page with."""
    layer = study.get("volunteers")
    if layer is None:
        xy = geography.areas(study).centres
        spot = xy[distances_m(xy, np.median(xy, axis=0)).argmin()]
    else:
        xy = geography.points_m(layer, study.projection)[:: 1 + len(layer) // 1500]
        near = distances_m(xy[:, None], xy) < 900
        middle = xy[near[near.sum(axis=1).argmax()]].mean(axis=0)
        spot = (middle + xy[distances_m(xy, middle).argmin()]) / 2
    lon, lat = study.projection.to_degrees(spot[None])[0]
    return float(lat), float(lon)


class Incident:
    def __init__(self, setting: Setting, question: Question) -> None:
        self.setting, self.question = setting, question
        study, parameters = setting.study, setting.parameters
        xy = study.projection.to_metres(np.array([[question.lon, question.lat]]))
        self.zone = int(geography.areas(study).nearest(xy)[0])
        self.zone_radius_m = float(setting.radii_m[self.zone])
        self.radius_m = self.zone_radius_m if question.radius_m is None else question.radius_m
        self.ambulance_min = float(setting.figures["ambulance_mean_s"][self.zone] / 60)
        self._limit_m = route_limit_m(self.radius_m)
        self.router = setting.router()
        self.patient = self.router.snap(xy)

        self.volunteer_rows, self.taken_out_rows = self._within(
            setting.volunteers, self.radius_m, question.without_volunteers
        )
        near_aeds, _ = self._within(setting.aeds, self._limit_m, question.without_aeds)
        self.aed_rows = near_aeds[setting.aed_hours.at(question.slot)[near_aeds]]
        volunteer_xy = setting.xy(setting.volunteers) if setting.volunteers else xy[:0]
        self.volunteers = self.router.snap(volunteer_xy[self.volunteer_rows])
        self.aeds = setting.places(setting.aeds)[self.aed_rows]
        self.routes = route_incident(
            self.router, self.patient, self.volunteers, self.aeds, self._limit_m
        )
        self._searches: dict[int, Search] = {}
        self.call = Call(
            Arrest(
                self._minutes(self.routes.direct_m),
                self._minutes(self.routes.via_aed_m),
                self.ambulance_min,
                parameters.behaviour,
                parameters.survival,
            ),
            parameters.rules,
            distances_m(self.volunteers.xy, xy),
            distances_m(self.aeds.xy, xy),
            distances_m(self.volunteers.xy[:, None], self.aeds.xy),
            lambda volunteers, aeds: self._minutes(self._via_m(volunteers, aeds)),
        )

    @property
    def ambulance_only_survival(self) -> float:
        return float(self.setting.parameters.survival(*[self.ambulance_min] * 3))

    @property
    def straight_lines(self) -> bool:
        return isinstance(self.router, StraightLines)

    @property
    def explanation(self) -> str:
        """Why no volunteer can help here, or "" if one can."""
        if self.patient.stranded[0]:
            return (
                f"This spot is more than {MAX_OFF_STREET_M:.0f} m from any street, so no "
                "volunteer can be sent."
            )
        if self.setting.volunteers is None:
            return "This study has no volunteers yet."
        if not len(self.volunteers):
            return f"No volunteer is within the alert radius of {self.radius_m:,.0f} m."
        if not (self.call.arrest.direct_min < self.ambulance_min).any():
            return "No volunteer in range can get here before the ambulance."
        return ""

    @property
    def aed_in_time(self) -> bool:
        return bool((self.call.arrest.via_aed_min < self.ambulance_min).any())

    @property
    def stranded(self) -> list[str]:
        """Those who were left out because no street is near them."""
        ids = self._ids(self.setting.volunteers, self.volunteer_rows[self.volunteers.stranded])
        return [*ids, *self._ids(self.setting.aeds, self.aed_rows[self.aeds.stranded])]

    def caveats(self) -> list[str]:
        setting, parameters, hours = self.setting, self.setting.parameters, self.setting.aed_hours
        caveats = setting.caveats("volunteers", "aeds", "incidents", "streets")
        caveats += setting.figures.caveats("ambulance_mean_s")
        if parameters.retract != "never":
            caveats.append("no alert is withdrawn here, though the simulation does withdraw them")
        if not setting.aeds:
            caveats.append("there are no AEDs yet")
        if unknown := hours.unknown.sum():
            assumed = CHOICE_LABELS["unknown_hours"][parameters.unknown_hours].lower()
            caveats.append(
                f"AEDs with unknown hours ({unknown}, of which {hours.malformed.sum()} "
                f"unreadable) count as {assumed}"
            )
        if stranded := self.stranded:
            caveats.append(f"too far from a street: {', '.join(stranded)}")
        if blind_spot := FUNCTIONS[parameters.survival_function].blind_spot:
            caveats.append(blind_spot.rstrip("."))
        return caveats

    def dispatch(self, strategy: str) -> Dispatch:
        plan = self.call.plan(strategy)
        aed, via_aed_m = self._aeds_of(plan), self.routes.via_aed_m.copy()
        named = np.flatnonzero(aed != self.routes.aed)
        via_aed_m[named] = self._via_m(named, aed[named])
        table = pd.DataFrame(
            {
                "id": self._ids(self.setting.volunteers, self.volunteer_rows),
                "task": [TASK_NAMES.get(int(task)) for task in plan.tasks],
                "direct_m": self.routes.direct_m,
                "via_aed_m": via_aed_m,
                "aed": np.array([*self._ids(self.setting.aeds, self.aed_rows), None])[aed],
                "arrival_min": relay.arrivals_min(self.call.as_planned(plan), plan.tasks),
            }
        )
        return Dispatch(strategy, plan, self.call.outlook(plan), table.replace(np.inf, np.nan))

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Every strategy, judged by the same uncertain behaviour."""
        rows = []
        for name, strategy in STRATEGIES.items():
            plan = self.call.plan(name)
            outlook = self.call.outlook(plan)
            rows.append(
                {
                    "strategy": name,
                    "label": strategy.label,
                    "survival": outlook.expected_survival,
                    "margin": outlook.margin,
                    "cpr_min": outlook.expected_cpr_min,
                    "shock_min": outlook.expected_shock_min,
                    "alerts": np.count_nonzero(plan.tasks),
                }
            )
        return pd.DataFrame(rows).sort_values("survival", ascending=False, kind="stable")

    def paths(self, plan: Plan) -> dict[int, Floats]:
        """For each alerted volunteer, their way as rows of (lon, lat)."""
        aed, paths = self._aeds_of(plan), {}
        onward = {
            number: self.routes.to_patient.path(self.aeds[number : number + 1])
            for number in np.unique(aed[plan.tasks == FETCH])
        }
        for number in map(int, np.flatnonzero(plan.tasks)):
            start = self.volunteers[number : number + 1]
            if plan.tasks[number] == FETCH:
                own = aed[number] != self.routes.aed[number]
                search = self._search(int(aed[number])) if own else self.routes.via_aeds
                path = np.vstack([search.path(start), onward[aed[number]]])
            else:
                path = self.routes.to_patient.path(start)
            paths[number] = self.setting.study.projection.to_degrees(path)
        return paths

    def survival_by_alerts(self, plan: Plan) -> Floats:
        return survival_by_alerts(self.call.as_planned(plan), plan.tasks)

    def relay_turns(self, plan: Plan) -> list[relay.Turn]:
        return relay.timeline(self.call.arrest, plan.tasks, self.call.rules.relay_rules)

    def _within(
        self, layer: Layer | None, reach_m: float, out: frozenset[str]
    ) -> tuple[Ints, Ints]:
        """Rows in reach, nearest first: those that take part, and those that were taken out."""
        if not layer or reach_m <= 0:
            return np.empty(0, dtype=int), np.empty(0, dtype=int)
        away_m = distances_m(self.setting.xy(layer), self.patient.xy)
        rows = np.flatnonzero(away_m <= reach_m)
        rows = rows[np.argsort(away_m[rows], kind="stable")]
        is_out = np.array([name in out for name in self._ids(layer, rows)], dtype=bool)
        return rows[~is_out], rows[is_out]

    @staticmethod
    def _ids(layer: Layer | None, rows: Ints) -> list[str]:
        return list(layer.frame["id"].array[rows]) if layer else []

    def _minutes(self, way_m: Floats) -> Floats:
        parameters = self.setting.parameters
        return parameters.alert_delay_min + way_m / parameters.speed_m_s / 60

    def _aeds_of(self, plan: Plan) -> Ints:
        best = self.routes.aed
        return best if plan.aeds is None else np.where(plan.aeds >= 0, plan.aeds, best)

    def _search(self, aed: int) -> Search:
        if aed not in self._searches:
            onward_m = self.routes.aed_to_patient_m[aed : aed + 1]
            self._searches[aed] = self.router.search(
                self.aeds[aed : aed + 1], self._limit_m, onward_m
            )
        return self._searches[aed]

    def _via_m(self, volunteers: Ints, aeds: Ints) -> Floats:
        way_m = np.empty(len(volunteers))
        for aed in np.unique(aeds):
            search = self._search(int(aed))
            way_m[aeds == aed], _ = search.reach(self.volunteers[volunteers[aeds == aed]])
        return way_m
