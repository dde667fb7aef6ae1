"""The AEDs as they stand in a scenario: what they give, and how soon each street gets a shock."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from dashboard.analyses.measures import Simulation
from dashboard.analyses.simulation import Progress, measured, simulate
from data.resolve import geography
from data.resolve.incident_draws import Incidents
from data.resolve.setting import Setting
from data.study.cache import cached
from data.study.hours import slot_at
from data.study.study import Study
from data.text.language import tr
from optim.arrays import Floats, Ints
from optim.model.outcomes import MEASURES

MOMENTS = {"day": slot_at(2, 14), "night": slot_at(2, 3)}  # on a Wednesday
_MOST_MAP_INCIDENTS = 1500
_LEAST_CELL_M = 100.0
_BLENDED = 3


def with_and_without_changes(
    setting: Setting, progress: Progress = lambda share: None
) -> Simulation:
    """The scenario, and the same with the study's own AEDs."""
    unchanged = Setting(setting.study, setting.scenario.without_aed_changes())
    return simulate([setting, unchanged], progress=progress)


def obstacle(setting: Setting) -> str:
    """What in the scenario keeps AEDs from being fetched, or ""."""
    if setting.sends_nobody_for_an_aed:
        return tr(
            "In this scenario nobody fetches an AED, so none can help. The strategy and the "
            "behaviour decide that."
        )
    zones = sum(own.stop_after == 1 for own in setting.zone_rules)
    if not zones:
        return ""
    return tr(
        "In {zones:,} of {count:,} zones, this scenario stops alerting once one volunteer accepts, "
        "so few AEDs are fetched there. Change that on the Alert radii page.",
        zones=zones,
        count=len(setting.zone_ids),
    )


def minutes_to_a_shock(setting: Setting, moment: str) -> Floats:
    """The judge's mean: per street, or per zone where there are no streets."""
    if not setting.study.get("streets"):
        minutes: Floats = simulate([setting]).zones(0, "shock_min")[moment].to_numpy()
        return minutes
    incidents, nearest, weights = _map_incidents(setting.study)
    found = measured(incidents[moment], setting)[MEASURES.index("shock_min")]
    return np.asarray((found[nearest] * weights).sum(axis=1))


@cached
def _map_incidents(study: Study) -> tuple[dict[str, Incidents], Ints, Floats]:
    """Incidents spread evenly over the streets, and [street, few]: the nearest, and weights."""
    middles, cell_m = geography.zone_streets(study).middles, _LEAST_CELL_M
    walkable = np.flatnonzero(geography.road_surface(study).line_weights)
    picked = walkable if len(walkable) else np.arange(len(middles))
    while True:
        _, first = np.unique((middles[picked] // cell_m) @ np.array([1, 1e6]), return_index=True)
        if len(first) <= _MOST_MAP_INCIDENTS:
            break
        cell_m *= max(1.1, np.sqrt(len(first) / _MOST_MAP_INCIDENTS))
    xy = middles[picked[first]]
    away_m, nearest = KDTree(xy).query(middles, np.arange(1, min(_BLENDED, len(xy)) + 1))
    weights = (away_m + cell_m / 4) ** -2.0
    incidents = Incidents.at(study, xy, 0)
    by_moment = {
        name: replace(incidents, slot=np.full(len(xy), slot)) for name, slot in MOMENTS.items()
    }
    return by_moment, nearest, weights / weights.sum(axis=1, keepdims=True)
