"""One incident: who is alerted, with which task, by which way, and what that is worth."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dashboard.analyses.result import MapLayer, MappedResult, Result, with_points
from data.resolve import geography
from data.resolve.routed_incident import RoutedIncident
from data.study.cache import cached
from data.study.study import Study
from data.text.message import Message
from geo.projection import WGS84, distances_m
from geo.routing import MAX_OFF_STREET_M
from optim.approximate.exact import ExpectedOutcome
from optim.arrays import Floats
from optim.dispatch import relay
from optim.dispatch.strategies import STRATEGIES
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.judge import Plan, alert_queue

TASK_NAMES = {DIRECT: "direct", FETCH: "aed"}


@dataclass(frozen=True, eq=False, repr=False)
class TaskResult(Result):
    """A plan of tasks for one arrest, and what can be expected of it."""

    plan: Plan
    outlook: ExpectedOutcome

    FIGURES: ClassVar[tuple[str, ...]] = (
        "expected_survival",
        "expected_cpr_min",
        "expected_shock_min",
    )

    @property
    def expected_survival(self) -> float:
        return self.outlook.expected_survival

    @property
    def expected_cpr_min(self) -> float:
        return self.outlook.expected_cpr_min

    @property
    def expected_shock_min(self) -> float:
        return self.outlook.expected_shock_min

    @property
    def task_names(self) -> list[str | None]:
        """For each volunteer: "direct", "aed", or None for no alert."""
        return [TASK_NAMES.get(int(task)) for task in self.plan.tasks[0]]

    def _as_json(self) -> dict[str, Any]:
        return {
            "expected_survival": self.expected_survival,
            "expected_cpr_min": self.expected_cpr_min,
            "expected_shock_min": self.expected_shock_min,
            "survival_at_mean_times": self.outlook.survival_at_mean_times,
            "proven_optimal": self.plan.proven_optimal,
            "gap": self.plan.gap,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch(TaskResult, MappedResult):
    """One strategy at one incident."""

    incident: RoutedIncident
    strategy: str

    FIGURES = (*TaskResult.FIGURES, "without_volunteers_survival", "alerts")
    TABLES = ("volunteers",)

    @property
    def study(self) -> Study:
        return self.incident.programme.study

    @property
    def without_volunteers(self) -> ExpectedOutcome:
        return self.incident.problem.exact.without_volunteers

    @property
    def without_volunteers_survival(self) -> float:
        return self.without_volunteers.expected_survival

    @property
    def alerts(self) -> float:
        """Their number, or under waves their mean."""
        return self.incident.alerts(self.strategy)

    @cached_property
    def turnout(self) -> tuple[float, float]:
        """How many are expected to accept, and to bring an AED."""
        return self.incident.judge.turnout(self.plan)

    @cached_property
    def by_todays_rule(self) -> "Dispatch":
        """The same arrest, with alerts as the programme sends them before any adopted plan."""
        incident = self.incident
        own = incident.programme
        today = own.practising(own.scenario.up_to(0).practice)
        return dispatch(incident if today == own else RoutedIncident(today, incident.question))

    @property
    def in_waves(self) -> bool:
        return self.incident.judge.alert_rule.waves is not None

    @property
    def aed_in_time(self) -> bool:
        """Whether an AED can come before the ambulance."""
        return bool(self.incident.arrests.could_be_first(FETCH).any())

    @cached_property
    def tasks(self) -> pd.DataFrame:
        """Everyone in range, nearest first: id, task, direct_m, via_aed_m, aed and arrival_min.

        Under waves, `wave` numbers them from 1, with 0 for those who can only replace someone.
        """
        incident = self.incident
        arrests = self.plan.applied_to(incident.arrests)
        tasks = self.plan.tasks[0]
        table = incident.ways(self.plan)
        table.insert(0, "id", incident.volunteers["id"])
        table.insert(1, "task", self.task_names)
        table["arrival_min"] = relay.arrivals_min(relay.Arrivals.of(arrests), tasks)
        if waves := incident.judge.alert_rule.waves:
            wave, due_min = waves.numbered(alert_queue(arrests, self.plan)[0].argsort())
            table["wave"] = pd.arrays.IntegerArray(wave, tasks == NONE)
            table["arrival_min"] += np.where(wave > 0, due_min, np.nan)
        return table.replace(np.inf, np.nan)

    @property
    def volunteers(self) -> gpd.GeoDataFrame:
        """The rows of `tasks`, each at that volunteer's place."""
        return gpd.GeoDataFrame(self.tasks, geometry=with_points(self.incident.volunteers).geometry)

    @property
    def routes(self) -> gpd.GeoDataFrame:
        """The way of each who is alerted, by the first travel mode: id, task and a line."""
        paths = self.incident.paths(self.plan)
        lines = [shapely.LineString(path) for path in paths.values()]
        return gpd.GeoDataFrame(
            self.tasks.loc[list(paths), ["id", "task"]], geometry=lines, crs=WGS84
        )

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """Every strategy, judged by the same uncertain behaviour. The best comes first."""
        table = pd.DataFrame(
            {
                "strategy": name,
                "label": strategy.label,
                "survival": self.incident.outlook(name).expected_survival,
                "margin": self.incident.outlook(name).margin,
                "alerts": round(self.incident.alerts(name)),
            }
            for name, strategy in STRATEGIES.items()
        )
        return table.sort_values("survival", ascending=False, kind="stable")

    @property
    def relay_turns(self) -> pd.DataFrame:
        """Who gives CPR when, at the expected times: volunteer, start_min, end_min and tired."""
        incident = self.incident
        there_min = incident.ambulance_min + incident.arrests.model.last_steps.door_s / 60
        arrivals = replace(relay.Arrivals.of(incident.arrests), ambulance_min=there_min)
        turns = relay.timeline(arrivals, self.plan.tasks[0], incident.problem.rules.relay_rules)
        table = pd.DataFrame(turns, columns=["volunteer", "start_min", "end_min", "tired"])
        return table.assign(volunteer=table["volunteer"].map(incident.volunteers["id"]))

    @property
    def explanation(self) -> str:
        """Why no volunteer can help here, or "" if one can."""
        incident = self.incident
        if incident.is_off_the_streets:
            return Message(
                "This spot is more than {max_off_street_m:.0f} m from any street, so no volunteer "
                "can be sent.",
                max_off_street_m=MAX_OFF_STREET_M,
            )
        if not len(incident.volunteers):
            return Message(
                "No volunteer is within the alert radius of {radius_m:,.0f} m.",
                radius_m=incident.radius_m,
            )
        if not incident.arrests.could_be_first(DIRECT).any():
            return Message("No volunteer in range can get here before the ambulance.")
        return ""

    @property
    def caveats(self) -> list[str]:
        notes = self.incident.programme.caveats()
        if stranded := self.incident.stranded:
            notes.append(Message("too far from a street: {stranded}", stranded=", ".join(stranded)))
        return notes

    def _as_json(self) -> dict[str, Any]:
        return super()._as_json() | {
            "without_volunteers_survival": self.without_volunteers_survival,
            "ambulance_only_survival": self.without_volunteers_survival,
            "ambulance_min": self.incident.ambulance_min,
            "radius_m": self.incident.radius_m,
            "expected_accepting": self.turnout[0],
            "expected_with_aed": self.turnout[1],
            "explanation": self.explanation,
            "caveats": self.caveats,
            "volunteers": self.tasks,
        }

    def _map_layers(self) -> list[MapLayer]:
        question = self.incident.question
        aeds = self.incident.programme.aeds.frame
        fetched = aeds[aeds["id"].isin(self.tasks.query("task == 'aed'")["aed"])]
        patient = with_points(pd.DataFrame({"lat": [question.lat], "lon": [question.lon]}))
        return [
            MapLayer("routes", self.routes, "task"),
            MapLayer("volunteers", self.volunteers, "task"),
            MapLayer("aeds", fetched),
            MapLayer("patient", patient),
        ]


def dispatch(incident: RoutedIncident, strategy: str | None = None) -> Dispatch:
    """By default with the scenario's own strategy."""
    strategy = strategy or incident.programme.parameters.strategy
    return Dispatch(incident.problem.plan(strategy), incident.outlook(strategy), incident, strategy)


@cached
def typical_place(study: Study) -> tuple[float, float]:
    """Latitude and longitude of a spot among many volunteers, to open the page with."""
    homes: Floats = np.empty((0, 2))
    if layer := study.get("volunteers"):
        homes = geography.points_m(study.whole, layer)
        homes = homes[geography.zone_of_rows(study, layer) >= 0] if study.area else homes
    if not len(homes):
        xy = geography.areas(study).centres
        spot = xy[distances_m(xy, np.median(xy, axis=0)).argmin()]
    else:
        xy = homes[:: 1 + len(homes) // 1500]
        near = distances_m(xy[:, None], xy) < 900
        middle = xy[near[near.sum(axis=1).argmax()]].mean(axis=0)
        spot = (middle + xy[distances_m(xy, middle).argmin()]) / 2
    lon, lat = study.projection.to_degrees(spot[None])[0]
    return float(lat), float(lon)
