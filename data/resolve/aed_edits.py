"""AEDs that a planner adds, moves or removes by hand.

An AED that an adopted plan placed is changed in that plan. Any other is changed in the practice.
"""

from itertools import count

import numpy as np

from data.resolve.candidate_sites import sites_at
from data.study.adopted_plans import PlannedSite
from data.study.aed_changes import AddedAed, PlaceWithId
from data.study.scenario import Scenario
from data.study.study import Study
from data.text.errors import InputError
from data.text.message import Message, stored


def with_new_aed(study: Study, scenario: Scenario, lat: float, lon: float) -> tuple[Scenario, str]:
    """The scenario with one more AED, and the id of that AED."""
    taken = {*_own_ids(study), *(aed.id for aed in scenario.aeds.added)}
    taken |= {site.from_id or site.id for plan in scenario.plans for site in plan.sites}
    names = (stored("New {number}", number=number) for number in count(1))
    aed = AddedAed(id=next(name for name in names if name not in taken), lat=lat, lon=lon)
    return _with_practice(scenario, added=(*scenario.aeds.added, aed)), aed.id


def with_aed_moved(
    study: Study, scenario: Scenario, aed_id: str, lat: float, lon: float
) -> tuple[Scenario, str]:
    """The scenario with that AED in a new place, and its id there.

    An AED keeps its id, name and hours. A planned site is called after its place, so its id and
    name follow it.
    """
    place = {"lat": lat, "lon": lon}
    if site := _planned(scenario, aed_id):
        there = sites_at(study, np.array([[lon, lat]])).iloc[0]
        moved_site = site.model_copy(update={**place, "id": there["id"], "name": there["name"]})
        fixed = tuple(moved_site.id if other == aed_id else other for other in scenario.fixed_sites)
        return _with_site(scenario, site, moved_site).with_changes(fixed_sites=fixed), moved_site.id
    added = scenario.aeds.added
    if any(aed.id == aed_id for aed in added):
        added = tuple(aed.model_copy(update=place) if aed.id == aed_id else aed for aed in added)
        return _with_practice(scenario, added=added), aed_id
    if aed_id not in _own_ids(study):  # such as a planned site that was dragged a moment ago
        raise InputError(
            Message("That AED had changed meanwhile, so it was not moved. Drag it again.")
        )
    others = [aed for aed in scenario.aeds.moved if aed.id != aed_id]
    return _with_practice(scenario, moved=(*others, PlaceWithId(id=aed_id, **place))), aed_id


def without_aed(study: Study, scenario: Scenario, aed_id: str) -> Scenario:
    """A cabinet that was planned for it goes too."""
    if site := _planned(scenario, aed_id):
        # What a move took away stays away, or removing one AED would bring another back.
        emptied = {"status": "remove", "id": site.from_id, "from_id": None}
        rest = None if site.from_id is None else site.model_copy(update=emptied)
        return _with_site(scenario, site, rest)
    aeds = scenario.aeds
    scenario = _with_practice(
        scenario,
        added=tuple(aed for aed in aeds.added if aed.id != aed_id),
        moved=tuple(aed for aed in aeds.moved if aed.id != aed_id),
        removed=(*aeds.removed, aed_id) if aed_id in _own_ids(study) else aeds.removed,
    )
    return scenario.with_plans(
        plan.with_sites([site for site in plan.sites if site.id != aed_id])
        for plan in scenario.plans
    )


def _own_ids(study: Study) -> set[str]:
    aeds = study.get("aeds")
    return set(aeds.frame["id"]) if aeds else set()


def _planned(scenario: Scenario, aed_id: str) -> PlannedSite | None:
    """The site at which a plan placed this AED, if one did."""
    sites = (site for plan in reversed(scenario.plans) for site in plan.sites)
    return next((site for site in sites if site.id == aed_id and site.places_an_aed), None)


def _with_site(scenario: Scenario, old: PlannedSite, new: PlannedSite | None) -> Scenario:
    plans = []
    for plan in scenario.plans:
        sites = (new if site is old else site for site in plan.sites)
        plans.append(plan.with_sites([site for site in sites if site]))
    return scenario.with_plans(plans)


def _with_practice(scenario: Scenario, **changes: object) -> Scenario:
    return scenario.with_changes(aeds=scenario.aeds.model_copy(update=changes))
