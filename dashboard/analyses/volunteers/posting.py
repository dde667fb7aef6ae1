"""Which zone each volunteer should cover."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dashboard.analyses.volunteers.risk import Risk, risk
from data.resolve.posting_pairs import available_volunteers, pairs_within_reach
from data.resolve.programme import Programme
from data.study.cache import cached
from data.study.sharing import Shared
from data.text.errors import MissingLayerError
from data.text.message import Message
from optim.arrays import Floats, Ints
from optim.volunteers import matching

_RANDOM_TRIES = 10


@dataclass(frozen=True)
class Posting(Shared):
    """Who covers which zone, of the `available` volunteers."""

    risk: Risk
    assignments: pd.DataFrame  # volunteer, zone, distance_m, response_min; and their row numbers
    zones: pd.DataFrame  # id, zone, risk, priority, volunteers
    comparison: pd.DataFrame  # the plan first
    available: int

    @property
    def objective(self) -> float:
        return float(self.comparison["objective"].iloc[0])

    @property
    def assignments_by_id(self) -> pd.DataFrame:
        return self.assignments.drop(columns=["volunteer_row", "zone_row"])

    @property
    def uncovered(self) -> pd.DataFrame:
        zones = self.zones
        return zones[zones["priority"] & (zones["volunteers"] == 0)].sort_values(
            "risk", ascending=False
        )


def can_post(programme: Programme) -> bool:
    """Posting is about people, so a zone's number alone will not do."""
    scenario = programme.combined
    return bool(
        programme.study.get("volunteers")
        or scenario.parameters.density_per_km2
        or scenario.recruits
    )


@cached
def post_volunteers(programme: Programme) -> Posting:
    """The posting that covers most risk, beside simpler rules."""
    if not can_post(programme):
        raise MissingLayerError(Message("volunteers"), Message("posting them to zones"))
    figures = programme.figures
    zone_risk = risk(programme)
    priority = matching.priority_zones(zone_risk.values)
    density = figures["population"] / figures["area_km2"]
    weights = matching.zone_weights(zone_risk.values, density, programme.parameters.priority_factor)
    available = available_volunteers(programme)
    pairs, distance_m, response_min = pairs_within_reach(programme, available, weights)

    cap = programme.parameters.zone_cap or None
    best = matching.match(pairs, cap)
    comparison = []
    for method, tries in {Message("The plan"): [best], **_rivals(pairs, distance_m, cap)}.items():
        scores = [matching.score(pairs, chosen, priority, response_min) for chosen in tries]
        comparison.append({"method": method, **pd.DataFrame(scores).mean()})
    assignments = pd.DataFrame(
        {
            "volunteer": programme.volunteers.frame["id"].array[pairs.volunteer[best]],
            "zone": programme.zone_ids.array[pairs.zone[best]],
            "distance_m": distance_m[best],
            "response_min": response_min[best],
            "volunteer_row": pairs.volunteer[best],
            "zone_row": pairs.zone[best],
        }
    ).sort_values("volunteer_row")
    zones = pd.DataFrame(
        {
            "id": programme.zone_ids,
            "zone": figures.table["label"],
            "risk": zone_risk.values,
            "priority": priority,
            "volunteers": np.bincount(pairs.zone[best], minlength=len(priority)),
        }
    )
    return Posting(zone_risk, assignments, zones, pd.DataFrame(comparison), len(available))


def _rivals(
    pairs: matching.PostingPairs, distance_m: Floats, cap: int | None
) -> dict[str, list[Ints]]:
    """By method: the pairs that it takes, once for each try."""
    rng = np.random.default_rng(0)
    nearest_first = np.argsort(distance_m, kind="stable")
    shuffled = (rng.permutation(len(distance_m)) for _ in range(_RANDOM_TRIES))
    rivals: dict[str, list[Ints]] = {
        Message("Nearest zone with room"): [matching.first_come(pairs, nearest_first, cap)],
        Message("Any zone in reach, at random"): [
            matching.first_come(pairs, order, cap) for order in shuffled
        ],
    }
    if cap:
        rivals[Message("No cap per zone (as published)")] = [matching.match(pairs, None)]
    return rivals
