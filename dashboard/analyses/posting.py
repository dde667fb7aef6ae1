"""Which zone each volunteer should cover."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from dashboard.analyses.risk import Risk, risk
from data.resolve import geography
from data.resolve.setting import Setting, route_limit_m
from data.study.cache import cached
from data.study.hours import SLOTS, SLOTS_PER_HOUR, Timetable, slot_at
from data.study.parameters import Parameters
from data.study.planning_parameters import WEEKDAYS
from data.text.errors import MissingLayerError
from data.text.language import tr
from data.text.message import Message
from geo.travel_table import Points, TravelTable
from optim.arrays import Bools, Floats, Ints
from optim.model.arrests import Arrests
from optim.volunteers import matching

_RANDOM_TRIES = 10
_LEAST_RESPONSE_MIN = 0.1


@dataclass(frozen=True)
class Posting:
    risk: Risk
    assignments: pd.DataFrame  # volunteer, zone, distance_m, response_min; and their row numbers
    zones: pd.DataFrame  # id, zone, risk, priority, volunteers
    comparison: pd.DataFrame  # the plan first
    available: int

    @property
    def objective(self) -> float:
        return float(self.comparison["objective"].iloc[0])

    @property
    def uncovered(self) -> pd.DataFrame:
        zones = self.zones
        return zones[zones["priority"] & (zones["volunteers"] == 0)].sort_values(
            "risk", ascending=False
        )


def can_post(setting: Setting) -> bool:
    """Posting is about people, so a zone's number alone will not do."""
    scenario = setting.combined
    return bool(
        setting.study.get("volunteers") or scenario.parameters.density_per_km2 or scenario.recruits
    )


def post_volunteers(setting: Setting) -> Posting:
    # The risk comes with words, which must be in this caller's language and not the first one's.
    return replace(_posting(setting), risk=risk(setting))


@cached
def _posting(setting: Setting) -> Posting:
    if not can_post(setting):
        raise MissingLayerError(tr("volunteers"), tr("posting them to zones"))
    parameters, figures, frame = setting.parameters, setting.figures, setting.volunteers.frame
    zone_risk = risk(setting)
    priority = matching.priority_zones(zone_risk.values)
    density = figures["population"] / figures["area_km2"]
    weights = matching.zone_weights(zone_risk.values, density, parameters.priority_factor)
    available = np.flatnonzero(
        Timetable.of(frame["hours"], None, "open").throughout(_window(parameters))
    )
    volunteer, zone, distance_m, response_min = _within_reach(setting, available)
    pairs = matching.Pairs(volunteer, zone, weights[zone] / response_min)

    cap, rng = parameters.zone_cap or None, np.random.default_rng(0)
    best = matching.match(pairs, cap)
    randoms = [
        matching.first_come(pairs, rng.permutation(len(zone)), cap) for _ in range(_RANDOM_TRIES)
    ]
    plans = {
        Message("The plan"): [best],
        Message("Nearest zone with room"): [
            matching.first_come(pairs, np.argsort(distance_m, kind="stable"), cap)
        ],
        Message("Any zone in reach, at random"): randoms,
        **(
            {Message("No cap per zone (as published)"): [matching.match(pairs, None)]}
            if cap
            else {}
        ),
    }
    comparison = pd.DataFrame(
        [
            {
                "method": method,
                **pd.DataFrame([_score(pairs, p, priority, response_min) for p in tries]).mean(),
            }
            for method, tries in plans.items()
        ]
    )
    assignments = pd.DataFrame(
        {
            "volunteer": frame["id"].array[volunteer[best]],
            "zone": setting.zone_ids.array[zone[best]],
            "distance_m": distance_m[best],
            "response_min": response_min[best],
            "volunteer_row": volunteer[best],
            "zone_row": zone[best],
        }
    ).sort_values("volunteer_row")
    zones = pd.DataFrame(
        {
            "id": setting.zone_ids,
            "zone": figures.table["label"],
            "risk": zone_risk.values,
            "priority": priority,
            "volunteers": np.bincount(zone[best], minlength=len(priority)),
        }
    )
    return Posting(zone_risk, assignments, zones, comparison, len(available))


def _window(parameters: Parameters) -> Ints:
    hours = (parameters.window_end_h - parameters.window_start_h) % 24 or 24
    first = slot_at(WEEKDAYS.index(parameters.window_day), parameters.window_start_h)
    return (first + np.arange(hours * SLOTS_PER_HOUR)) % SLOTS


def _within_reach(setting: Setting, available: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """Volunteer, zone, straight distance and routed response time of each possible pair."""
    parameters = setting.parameters
    centres = geography.areas(setting.study).centres
    close = KDTree(setting.xy(setting.volunteers)[available]).sparse_distance_matrix(
        KDTree(centres), parameters.reach_m, output_type="ndarray"
    )
    volunteer, zone = available[close["i"]], close["j"]
    if (stranded := setting.routers[0].snap(centres).stranded).any():
        # A centre in a field is reached at the nearest street.
        streets = geography.zone_streets(setting.study)
        centres = np.where(
            stranded[:, None], streets.middles[streets.nearest_line(centres)], centres
        )
    table = TravelTable(setting.routers, route_limit_m(parameters.reach_m))
    homes = geography.points(setting.study, setting.volunteers)
    factors = parameters.behaviour.walk_factors
    ways_m = table.between(homes, Points(centres), volunteer, zone, factors)[:, None]
    arrivals = Arrests(
        parameters.model, close["v"][None], ways_m, ways_m, np.zeros((1, 1)), np.zeros(1, int)
    )
    response_min, routed = (
        np.maximum(arrivals.direct_min[0], _LEAST_RESPONSE_MIN),
        arrivals.can_come[0],
    )
    return volunteer[routed], zone[routed], close["v"][routed], response_min[routed]


def _score(
    pairs: matching.Pairs, chosen: Ints, priority: Bools, response_min: Floats
) -> dict[str, float]:
    covered = np.unique(pairs.zone[chosen])
    return {
        "objective": float(pairs.value[chosen].sum()),
        "posted": len(chosen),
        "zones_covered": len(covered),
        "priority_covered": int(priority[covered].sum()),
        "response_min": float(response_min[chosen].mean()) if len(chosen) else 0.0,
    }
