"""One arrest with its volunteers' own routes, which any strategy can be planned and judged on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.incident_draws import Incidents
from data.resolve.open_aeds import OpenAeds
from data.resolve.programme import Programme, route_limit_m
from data.resolve.surroundings import surroundings
from data.resolve.travel import by_every_mode
from data.study.hours import slot_at
from data.text.errors import InputError
from data.text.message import Message
from geo.incident_routes import route_incident
from geo.routing import Places, Search, StraightLines, WalkedEnds
from optim.approximate.exact import ExpectedOutcome
from optim.approximate.one_arrest import ArrestJudge
from optim.arrays import Bools, Floats, Ints
from optim.dispatch.strategies import DispatchProblem
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.judge import HashedDraws, Plan
from optim.model.random_draws import Keys, combine
from optim.model.timeline import Timeline, drawn_timeline

_REPLAYS = 3000  # where a plan's worth cannot be had exactly


DEFAULT_SLOT = slot_at(2, 14)  # Wednesday, 14:00


@dataclass(frozen=True)
class IncidentQuestion:
    """Where and when one arrest happens, and which volunteers and AEDs, by id, take no part."""

    lat: float
    lon: float
    radius_m: float | None = None  # None takes the zone's
    slot: int = DEFAULT_SLOT
    without_volunteers: frozenset[str] = frozenset()
    without_aeds: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 180):
            raise InputError(
                Message(
                    "{lat}, {lon} is no place. Give latitude, then longitude.",
                    lat=self.lat,
                    lon=self.lon,
                )
            )


class RoutedIncident:
    """Arrays over volunteers hold those in range who take part, nearest first.

    Attributes:
        volunteers: their id, lon and lat. Those who were `taken_out` have the same columns.
        aed_ids: the open AEDs that take part, nearest first. A plan numbers them in this order.
        arrests: this one arrest, as the model sees it.
        call: the same, as a strategy sees it.
        judge: what a plan is worth here.
    """

    def __init__(self, programme: Programme, question: IncidentQuestion) -> None:
        self.programme = programme
        self.question = question
        xy = programme.study.projection.to_metres(np.array([[question.lon, question.lat]]))
        here = Incidents.at(programme.study, xy, question.slot)
        self.xy = xy[0]
        self.zone = int(here.zone[0])
        self.zone_radius_m = float(programme.radii_m[self.zone])
        self.radius_m = self.zone_radius_m if question.radius_m is None else question.radius_m
        self.place = here.points
        self.ambulance_min = float(programme.crews.means_min(here.points, here.zone)[0])
        self._limit_m = route_limit_m(self.radius_m)
        self._walk_factors = programme.parameters.behaviour.walk_factors
        self._searches: dict[tuple[int, int], Search] = {}
        self._outlooks: dict[str, ExpectedOutcome] = {}

        distance_m, keys = self._find_volunteers(here)
        aed_xy = self._find_aeds(here)
        self._route(xy)
        direct_m = np.array([routes.direct_m for routes in self._routes])
        via_aed_m = by_every_mode(
            np.array([routes.via_aed_m for routes in self._routes]), self._limit_m
        )
        closed_aeds = np.flatnonzero(programme.aeds.frame["id"].isin(question.without_aeds))
        self.arrests = Arrests(
            programme.parameters.model,
            distance_m,
            direct_m[:, None],
            via_aed_m[:, None],
            surroundings(programme, here, closed_aeds[None]),
            here.period,
        )
        volunteer_xy = (self._homes[0].xy - xy)[None]
        self.problem = DispatchProblem(
            self.arrests,
            programme.parameters.rules,
            volunteer_xy,
            aed_xy,
            self._via_m,
            thorough=True,
        )
        self._draws = HashedDraws(here.keys, keys, _REPLAYS)
        self.judge = ArrestJudge(
            self.arrests, programme.alert_rule(here.zone), self._draws, _REPLAYS
        )

    @property
    def is_off_the_streets(self) -> bool:
        return bool(self._patient.stranded[0])

    @property
    def has_straight_ways(self) -> bool:
        return isinstance(self.programme.routers[0], StraightLines)

    @property
    def stranded(self) -> list[str]:
        """Those who were left out because no street is near them."""
        aeds = [
            name for name, lost in zip(self.aed_ids, self._aeds[0].stranded, strict=True) if lost
        ]
        return [*self.volunteers["id"][self._homes[0].stranded], *aeds]

    def outlook(self, strategy: str) -> ExpectedOutcome:
        if strategy not in self._outlooks:
            self._outlooks[strategy] = self.judge.outlook(self.problem.plan(strategy))
        return self._outlooks[strategy]

    def alerts(self, strategy: str) -> float:
        """Their number, or under waves their mean."""
        alerts = self.outlook(strategy).alerts
        return (
            float(np.count_nonzero(self.problem.plan(strategy).tasks)) if alerts is None else alerts
        )

    def ways(self, plan: Plan) -> pd.DataFrame:
        """Columns direct_m, via_aed_m and aed, by the first travel mode.

        These are the metres as they are, and not as they count for the time.
        """
        arrests = plan.applied_to(self.arrests)
        added_m = self._ends(0).added_m
        aed = self._aeds_of(plan)
        at_ends_m = added_m(self._homes[0]) + added_m(self._patient)
        at_aed_m = 2 * np.append(added_m(self._aeds[0]), 0)[aed]
        return pd.DataFrame(
            {
                "direct_m": arrests.direct_m[0, 0] - at_ends_m,
                "via_aed_m": arrests.via_aed_m[0, 0] - at_ends_m - at_aed_m,
                "aed": np.array([*self.aed_ids, None])[aed],
            }
        )

    def paths(self, plan: Plan) -> dict[int, Floats]:
        """For each alerted volunteer, their way as rows of (lon, lat)."""
        return {number: np.vstack(legs) for number, legs in self.legs(plan, plan.tasks[0]).items()}

    def legs(self, plan: Plan, tasks: Ints, mode: int = 0) -> dict[int, list[Floats]]:
        """For each who has a task: the way to the patient, or that to an AED and that onward."""
        aed = self._aeds_of(plan, mode)
        routes = self._routes[mode]

        def along(search: Search, places: Places, chosen: Bools) -> dict[int, Floats]:
            rows = np.flatnonzero(chosen)
            return dict(zip(rows.tolist(), search.paths(places[rows]), strict=True))

        homes = self._homes[mode]
        sites = self._aeds[mode]
        fetches = tasks == FETCH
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
        to_degrees = self.programme.study.projection.to_degrees
        return {number: list(map(to_degrees, legs[number])) for number in sorted(legs)}

    def timeline(self, plan: Plan, draw: int) -> tuple[Timeline, dict[int, list[Floats]]]:
        """One way that it could go, and the legs of those who come. Each `draw` gives another."""
        usual = self._draws
        draws = HashedDraws(
            combine(usual.incident_keys, draw), combine(usual.volunteer_keys, draw), 1
        )
        timeline = drawn_timeline(self.arrests, plan, self.judge.alert_rule, draws)
        legs: dict[int, list[Floats]] = {}
        for mode, routes in enumerate(self._routes):
            acts = np.full(len(self.volunteers), NONE)
            acts[timeline.volunteers] = np.where(
                (timeline.mode == mode) | (mode == 0), timeline.act, NONE
            )
            # The first mode's way stands in where another has none within reach.
            has_way = np.isfinite(np.where(acts == FETCH, routes.via_aed_m, routes.direct_m))
            has_way &= (acts != FETCH) | np.isfinite(
                np.append(routes.aed_to_patient_m, np.inf)[self._aeds_of(plan, mode)]
            )
            legs |= self.legs(plan, np.where(has_way, acts, NONE), mode)
        return timeline, legs

    def _find_volunteers(self, here: Incidents) -> tuple[Floats, Keys]:
        """Returns [1, volunteer]: their straight distances, and their keys for luck."""
        supply = self.programme.supply
        nearby = supply.near(here, self.radius_m, 10**9 if self.radius_m else 0)
        lon, lat = self.programme.study.projection.to_degrees(nearby.points.xy[nearby.point[0]]).T
        ids = pd.Series(supply.names(nearby), dtype="str")
        in_range = pd.DataFrame({"id": ids, "lon": lon, "lat": lat})
        takes_part = ~ids.isin(self.question.without_volunteers).to_numpy()
        self.volunteers = in_range[takes_part].reset_index(drop=True)
        self.taken_out = in_range[~takes_part]
        rows = nearby.point[0, takes_part]
        self._homes = [
            nearby.points.places(router, rows)[rows] for router in self.programme.routers
        ]
        return nearby.distance_m[:, takes_part], nearby.keys[:, takes_part]

    def _find_aeds(self, here: Incidents) -> Floats:
        """Returns [1, AED, (east, north)], in metres from the patient."""
        programme = self.programme
        points = geography.points(programme.study, programme.aeds)
        aeds = OpenAeds.near(here, points, programme.aed_hours, self._limit_m)
        ids = programme.aeds.frame["id"].iloc[aeds.row[0]]
        takes_part = ~ids.isin(self.question.without_aeds).to_numpy()
        self.aed_ids: list[str] = list(ids[takes_part])
        rows = aeds.row[0, takes_part]
        self._aeds = [points.places(router, rows)[rows] for router in programme.routers]
        return aeds.xy[:, takes_part]

    def _route(self, xy: Floats) -> None:
        routers = self.programme.routers
        patients = [router.snap(xy) for router in routers]
        self._patient = patients[0]
        self._routes = [
            route_incident(
                router,
                patients[mode],
                self._homes[mode],
                self._aeds[mode],
                self._limit_m,
                self._walk_factors[mode],
            )
            for mode, router in enumerate(routers)
        ]

    def _aeds_of(self, plan: Plan, mode: int = 0) -> Ints:
        best = self._routes[mode].aed
        return best if plan.aeds is None else np.where(plan.aeds[0] >= 0, plan.aeds[0], best)

    def _ends(self, mode: int) -> WalkedEnds:
        return WalkedEnds(self.programme.routers[mode], self._walk_factors[mode])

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
