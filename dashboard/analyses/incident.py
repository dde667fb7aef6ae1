"""One incident: who is alerted, with which task, by which way, and what that is worth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.incident_draws import Incidents
from data.resolve.setting import Setting, route_limit_m
from data.resolve.travel import OpenAeds, by_every_mode
from data.study.cache import cached
from data.study.hours import slot_at
from data.study.study import Study
from data.text.errors import InputError
from data.text.language import tr
from geo.incident_routes import route_incident
from geo.projection import distances_m
from geo.routing import MAX_OFF_STREET_M, Places, Search, StraightLines, WalkedEnds
from optim.approximate.exact import Outlook
from optim.approximate.one_arrest import ArrestJudge
from optim.arrays import Bools, Floats, Ints
from optim.dispatch import relay
from optim.dispatch.strategies import STRATEGIES, Call
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.course import Course, drawn_course
from optim.model.judge import HashedDraws, Plan, alert_queue
from optim.model.random_draws import combine

_REPLAYS = 3000  # where a plan's worth cannot be had exactly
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
            raise InputError(
                tr(
                    "{lat}, {lon} is no place. Give latitude, then longitude.",
                    lat=self.lat,
                    lon=self.lon,
                )
            )


@dataclass(frozen=True)
class Dispatch:
    strategy: str
    plan: Plan
    outlook: Outlook
    volunteers: pd.DataFrame  # everyone in range, nearest first
    alerts: float  # on average, under waves

    @property
    def in_waves(self) -> bool:
        """Then `wave` numbers them from 1, with 0 for those who can only replace someone."""
        return "wave" in self.volunteers


@cached
def typical_place(study: Study) -> tuple[float, float]:
    """Latitude and longitude of a spot among many volunteers, to open the page with."""
    layer = study.get("volunteers")
    if layer is None:
        xy = geography.areas(study).centres
        spot = xy[distances_m(xy, np.median(xy, axis=0)).argmin()]
    else:
        xy = geography.points_m(study, layer)[:: 1 + len(layer) // 1500]
        near = distances_m(xy[:, None], xy) < 900
        middle = xy[near[near.sum(axis=1).argmax()]].mean(axis=0)
        spot = (middle + xy[distances_m(xy, middle).argmin()]) / 2
    lon, lat = study.projection.to_degrees(spot[None])[0]
    return float(lat), float(lon)


class Incident:
    """Arrays over volunteers hold those in range who take part, nearest first.

    The distances and the drawn ways are those of the first travel mode.
    """

    def __init__(self, setting: Setting, question: Question) -> None:
        self.setting, self.question = setting, question
        study, parameters = setting.study, setting.parameters
        xy = study.projection.to_metres(np.array([[question.lon, question.lat]]))
        here = Incidents.at(study, xy, question.slot)
        self.xy, self.zone = xy[0], int(here.zone[0])
        self.zone_radius_m = float(setting.radii_m[self.zone])
        self.radius_m = self.zone_radius_m if question.radius_m is None else question.radius_m
        self.ambulance_min = float(setting.figures["ambulance_mean_s"][self.zone] / 60)
        self._limit_m = route_limit_m(max(self.radius_m, setting.reach_m))

        nearby = setting.supply.near(here, self.radius_m, 10**9 if self.radius_m else 0)
        lon, lat = study.projection.to_degrees(nearby.points.xy[nearby.point[0]]).T
        in_range = pd.DataFrame(
            {"id": pd.Series(setting.supply.names(nearby), dtype="str"), "lon": lon, "lat": lat}
        )
        part = ~in_range["id"].isin(question.without_volunteers).to_numpy()
        self.volunteers, self.taken_out = in_range[part].reset_index(drop=True), in_range[~part]
        aeds = OpenAeds.near(
            here, geography.points(study, setting.aeds), setting.aed_hours, self._limit_m
        )
        aed_ids = setting.aeds.frame["id"].iloc[aeds.row[0]]
        usable = ~aed_ids.isin(question.without_aeds).to_numpy()
        self.aed_ids: list[str] = list(aed_ids[usable])

        homes, sites = nearby.point[0, part], aeds.row[0, usable]
        self._homes = [nearby.points.places(router, homes)[homes] for router in setting.routers]
        self._aeds = [aeds.points.places(router, sites)[sites] for router in setting.routers]
        patients = [router.snap(xy) for router in setting.routers]
        self._patient, self._walk_factors = patients[0], parameters.behaviour.walk_factors
        self._routes = [
            route_incident(router, patient, starts, stops, self._limit_m, factor)
            for router, patient, starts, stops, factor in zip(
                setting.routers, patients, self._homes, self._aeds, self._walk_factors, strict=True
            )
        ]
        self._searches: dict[tuple[int, int], Search] = {}
        self.arrests = Arrests(
            parameters.model,
            nearby.distance_m[:, part],
            np.array([routes.direct_m for routes in self._routes])[:, None],
            by_every_mode(np.array([routes.via_aed_m for routes in self._routes]), self._limit_m)[
                :, None
            ],
            setting.figures.ambulance_s[here.zone] / 60,
            np.zeros(1, dtype=int),
            here.period,
        )
        self.call = Call(
            self.arrests,
            parameters.rules,
            (self._homes[0].xy - xy)[None],
            aeds.xy[:, usable],
            self._via_m,
            thorough=True,
        )
        draws = self._draws = HashedDraws(here.keys, nearby.keys[:, part], _REPLAYS)
        self.judge = ArrestJudge(self.arrests, setting.retraction(here.zone), draws, _REPLAYS)
        self._outlooks: dict[str, Outlook] = {}

    @property
    def without_volunteers(self) -> Outlook:
        return self.call.exact.without_volunteers

    @property
    def straight_lines(self) -> bool:
        return isinstance(self.setting.routers[0], StraightLines)

    @property
    def explanation(self) -> str:
        """Why no volunteer can help here, or "" if one can."""
        if self._patient.stranded[0]:
            return tr(
                "This spot is more than {max_off_street_m:.0f} m from any street, so no volunteer "
                "can be sent.",
                max_off_street_m=MAX_OFF_STREET_M,
            )
        if not len(self.volunteers):
            return tr(
                "No volunteer is within the alert radius of {radius_m:,.0f} m.",
                radius_m=self.radius_m,
            )
        if not self.arrests.could_be_first(DIRECT).any():
            return tr("No volunteer in range can get here before the ambulance.")
        return ""

    @property
    def aed_in_time(self) -> bool:
        return bool(self.arrests.could_be_first(FETCH).any())

    @property
    def stranded(self) -> list[str]:
        """Those who were left out because no street is near them."""
        aeds = [
            name for name, lost in zip(self.aed_ids, self._aeds[0].stranded, strict=True) if lost
        ]
        return [*self.volunteers["id"][self._homes[0].stranded], *aeds]

    def caveats(self) -> list[str]:
        stranded = self.stranded
        return self.setting.caveats() + [
            tr("too far from a street: {stranded}", stranded=", ".join(stranded))
        ] * bool(stranded)

    def dispatch(self, strategy: str) -> Dispatch:
        plan = self.call.plan(strategy)
        arrests, tasks = plan.applied_to(self.arrests), plan.tasks[0]
        # The table has the metres as they are, not as they count for the time.
        added_m, aed = self._ends(0).added_m, self._aeds_of(plan)
        at_ends_m = added_m(self._homes[0]) + added_m(self._patient)
        at_aed_m = 2 * np.append(added_m(self._aeds[0]), 0)[aed]
        table = pd.DataFrame(
            {
                "id": self.volunteers["id"],
                "task": [TASK_NAMES.get(int(task)) for task in tasks],
                "direct_m": arrests.direct_m[0, 0] - at_ends_m,
                "via_aed_m": arrests.via_aed_m[0, 0] - at_ends_m - at_aed_m,
                "aed": np.array([*self.aed_ids, None])[aed],
                "arrival_min": relay.arrivals_min(relay.Arrivals.of(arrests), tasks),
            }
        )
        if waves := self.judge.retraction.waves:
            place = alert_queue(arrests, plan)[0].argsort()
            due_min = waves.planned_min(len(place), np.zeros(1, int))[place, 0, 0]
            wave = np.where(due_min <= waves.last_min, np.rint(due_min / waves.interval_min) + 1, 0)
            table["wave"] = pd.arrays.IntegerArray(wave.astype(int), tasks == NONE)
            table["arrival_min"] += np.where(wave > 0, due_min, np.nan)
        outlook = self._outlook(strategy)
        return Dispatch(
            strategy, plan, outlook, table.replace(np.inf, np.nan), self._alerts(strategy)
        )

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Every strategy, judged by the same uncertain behaviour."""
        rows = []
        for name, strategy in STRATEGIES.items():
            outlook = self._outlook(name)
            rows.append(
                {
                    "strategy": name,
                    "label": strategy.label,
                    "survival": outlook.expected_survival,
                    "margin": outlook.margin,
                    "alerts": round(self._alerts(name)),
                }
            )
        return pd.DataFrame(rows).sort_values("survival", ascending=False, kind="stable")

    def paths(self, plan: Plan) -> dict[int, Floats]:
        """For each alerted volunteer, their way as rows of (lon, lat)."""
        return {number: np.vstack(legs) for number, legs in self.legs(plan, plan.tasks[0]).items()}

    def legs(self, plan: Plan, tasks: Ints, mode: int = 0) -> dict[int, list[Floats]]:
        """For each who has a task: the way to the patient, or that to an AED and that onward."""
        aed, routes = self._aeds_of(plan, mode), self._routes[mode]

        def along(search: Search, places: Places, chosen: Bools) -> dict[int, Floats]:
            rows = np.flatnonzero(chosen)
            return dict(zip(rows.tolist(), search.paths(places[rows]), strict=True))

        homes, sites, fetches = self._homes[mode], self._aeds[mode], tasks == FETCH
        named = fetches & (aed != routes.aed)
        to_aed = along(routes.via_aeds, homes, fetches & ~named) if fetches.any() else {}
        for number in np.unique(aed[named]).tolist():
            to_aed |= along(self._search(mode, number), homes, named & (aed == number))
        onward = along(routes.to_patient, sites, np.isin(np.arange(len(sites)), aed[fetches]))
        legs = {
            number: [path]
            for number, path in along(routes.to_patient, homes, tasks == DIRECT).items()
        }
        legs |= {number: [path, onward[aed[number]]] for number, path in to_aed.items()}
        to_degrees = self.setting.study.projection.to_degrees
        return {number: list(map(to_degrees, legs[number])) for number in sorted(legs)}

    def course(self, plan: Plan, draw: int) -> tuple[Course, dict[int, list[Floats]]]:
        """One way that it could go, and the legs of those who come. Each `draw` gives another."""
        usual = self._draws
        draws = HashedDraws(
            combine(usual.incident_keys, draw), combine(usual.volunteer_keys, draw), 1
        )
        course = drawn_course(self.arrests, plan, self.judge.retraction, draws)
        legs: dict[int, list[Floats]] = {}
        for mode, routes in enumerate(self._routes):
            acts = np.full(len(self.volunteers), NONE)
            acts[course.volunteers] = np.where(
                (course.mode == mode) | (mode == 0), course.act, NONE
            )
            # The first mode's way stands in where another has none within reach.
            has_way = np.isfinite(np.where(acts == FETCH, routes.via_aed_m, routes.direct_m))
            has_way &= (acts != FETCH) | np.isfinite(
                np.append(routes.aed_to_patient_m, np.inf)[self._aeds_of(plan, mode)]
            )
            legs |= self.legs(plan, np.where(has_way, acts, NONE), mode)
        return course, legs

    def relay_turns(self, plan: Plan) -> list[relay.Turn]:
        """At the expected times, the ambulance's included."""
        there_min = self.ambulance_min + self.arrests.model.last_steps.door_s / 60
        arrivals = replace(relay.Arrivals.of(self.arrests), ambulance_min=there_min)
        return relay.timeline(arrivals, plan.tasks[0], self.call.rules.relay_rules)

    def _outlook(self, strategy: str) -> Outlook:
        if strategy not in self._outlooks:
            self._outlooks[strategy] = self.judge.outlook(self.call.plan(strategy))
        return self._outlooks[strategy]

    def _alerts(self, strategy: str) -> float:
        alerts = self._outlook(strategy).alerts
        return float(np.count_nonzero(self.call.plan(strategy).tasks)) if alerts is None else alerts

    def _aeds_of(self, plan: Plan, mode: int = 0) -> Ints:
        best = self._routes[mode].aed
        return best if plan.aeds is None else np.where(plan.aeds[0] >= 0, plan.aeds[0], best)

    def _ends(self, mode: int) -> WalkedEnds:
        return WalkedEnds(self.setting.routers[mode], self._walk_factors[mode])

    def _search(self, mode: int, aed: int) -> Search:
        if (mode, aed) not in self._searches:
            onward_m = self._routes[mode].aed_to_patient_m[aed : aed + 1]
            self._searches[mode, aed] = self._ends(mode).search(
                self._aeds[mode][aed : aed + 1], self._limit_m, onward_m
            )
        return self._searches[mode, aed]

    def _via_m(self, _: Ints, volunteers: Ints, aeds: Ints) -> Floats:
        ways_m = np.array([routes.via_aed_m[volunteers] for routes in self._routes])
        for mode, routes in enumerate(self._routes):
            other = aeds != routes.aed[volunteers]
            for aed in np.unique(aeds[other]):
                rows = np.flatnonzero(other & (aeds == aed))
                ways_m[mode, rows] = self._search(mode, int(aed)).reach(
                    self._homes[mode][volunteers[rows]]
                )[0]
        return by_every_mode(ways_m, self._limit_m)
