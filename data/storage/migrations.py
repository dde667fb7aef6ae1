"""Scenarios and layers that earlier releases stored, in today's form."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from data.resolve.candidate_sites import with_places
from data.resolve.past_addresses import are_centres, days_of
from data.resolve.zone_figures import incident_times
from data.study.adopted_plans import AdoptedPlan, PlannedSite
from data.study.aed_changes import AedChanges
from data.study.levers import STEP_LEVERS
from data.study.merged_parameters import BY_DISTANCE, MERGED, flat_acceptance
from data.study.parameters import DECLARED
from data.study.profiles import EARLIER_DEFAULT, profile_values
from data.study.scenario import Scenario
from data.study.study import Layer, Study
from data.text.message import stored
from geo.projection import distances_m


def from_format_1(scenario: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """Format 1 had two of some parameters, one for the rings and one for the simulation.

    The one that the planner changed carries over. If they changed both, the simulation's does,
    and a note keeps the other. It also named generated AED sites by row, and not by place.
    """
    values = dict(scenario["parameters"])
    notes = []
    old = {name: values.pop(name) for name in MERGED if name != "acceptance"}
    changed = {name for name in old if old[name] != MERGED[name][1]}

    def is_default(name: str) -> bool:
        return bool(values[name] == (MERGED[name][1] if name in MERGED else DECLARED[name].default))

    def give_way(name: str, value: object) -> None:
        notes.append(
            stored(
                "the stored {name} of {value} is not used, as it is now one with {other}",
                name=name,
                value=value,
                other=MERGED[name][0],
            )
        )

    falling = {
        "acceptance": old["availability"],
        "availability_decay": values["availability_decay"],
    }
    if "acceptance_model" in changed or (falling != BY_DISTANCE and is_default("acceptance")):
        if not is_default("acceptance"):
            notes.append(
                stored(
                    "the stored flat acceptance of {value} is not used", value=values["acceptance"]
                )
            )
        values |= falling
    else:
        if falling != BY_DISTANCE:
            give_way(
                "availability",
                stored("{acceptance}, times {availability_decay} per 200 m,", **falling),
            )
        values["availability_decay"] = 1.0

    if old["vary_travel"] and values["travel_mode"] == "foot":
        values["travel_mode"] = "mixed"
    if "ring_detour" in changed:
        if is_default("straight_line_detour"):
            values["straight_line_detour"] = old["ring_detour"]
        elif old["ring_detour"] != values["straight_line_detour"]:
            give_way("ring_detour", old["ring_detour"])
    reach_m = float(old["ring_count"] * values["ring_width_m"])
    if "ring_count" in changed and reach_m != values["radius_m"]:
        if reach_m < values["radius_m"] and is_default("radius_m"):
            values["radius_m"] = reach_m
        else:
            give_way("ring_count", old["ring_count"])

    added = {aed["id"] for aed in scenario["aeds"]["added"]}
    sites = {
        name: with_places(scenario[name], study, values["candidate_count"], added)
        for name in ("fixed_sites", "ruled_out_sites")
    }
    return {**scenario, **sites, "parameters": values, "notes": notes}


def from_format_2(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Format 2 had one acceptance, and only the papers' profiles: the field's factors stay off."""
    values = dict(scenario["parameters"])
    profile = scenario.get("profile", EARLIER_DEFAULT)
    values = profile_values(profile) | flat_acceptance(values.pop("acceptance")) | values
    return {**scenario, "parameters": values, "profile": profile}


def from_format_3(kind: str, table: pd.DataFrame) -> pd.DataFrame:
    """Format 3 did not know bridges and tunnels, so its streets stay on the ground."""
    if kind == "streets" and "bridge_or_tunnel" not in table:
        table.insert(len(table.columns) - 1, "bridge_or_tunnel", "")  # before the geometry
    return table


def from_format_5(scenario: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """Format 5 wrote a budget's purchases into the assumptions, the AEDs and the recruits.

    It kept those three as they were before and after the last budget. What that budget bought,
    and the scenario still has, becomes an adopted plan. The rest stays practice, so that the two
    combined are what was stored.
    """
    migrated = dict(scenario)
    if not (invested := migrated.pop("invested", None)):
        return migrated
    before, after = invested
    now = Scenario.from_stored(migrated)

    old_levels = {
        name: level
        for name, level in before["assumptions"].items()
        if level != after["assumptions"][name] == getattr(now.parameters, name)
    }
    # In whole units, as a new plan has them, so that the two compare as equal.
    shifts = {}
    for lever in STEP_LEVERS:
        if lever.moves in old_levels:
            difference = getattr(now.parameters, lever.moves) - old_levels[lever.moves]
            shifts[lever.moves] = round(difference / lever.step) * lever.step
    recruits = {
        zone: bought
        for zone, count in after["recruits"].items()
        if (bought := min(count, now.recruits.get(zone, 0)) - before["recruits"].get(zone, 0)) > 0
    }
    aeds_before, aeds_after = (AedChanges.model_validate(side["aeds"]) for side in invested)
    sites = _bought_sites(study, aeds_before, aeds_after, now.aeds)
    plan = AdoptedPlan(sites=sites, recruits=recruits, shifts=shifts, is_replaceable=True)
    prices = {step.lever.name: step.lever.price(now.parameters) for step in plan.steps}
    own_recruits = {zone: count - recruits.get(zone, 0) for zone, count in now.recruits.items()}
    practice = now.assuming(**old_levels).with_changes(
        aeds=_without_sites(now.aeds, sites, aeds_before),
        recruits={zone: count for zone, count in own_recruits.items() if count},
    )
    return practice.adopting(plan.model_copy(update={"prices": prices})).stored()


def from_format_7(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Up to format 7 no bystander used an AED. That stays so, or the figures would change."""
    return {**scenario, "parameters": {**scenario["parameters"], "bystander_aed_share": 0.0}}


def incidents_from_format_7(incidents: Layer) -> Layer:
    """Format 7 did not tell postcodes' centres from addresses."""
    days = days_of(incident_times(incidents))
    is_coarse = incidents.origin == "real" and are_centres(incidents.lon_lat, days)
    return replace(incidents, origin="centres") if is_coarse else incidents


def _bought_sites(
    study: Study, before: AedChanges, after: AedChanges, now: AedChanges
) -> tuple[PlannedSite, ...]:
    """Which AED went where was not stored. As in the plan, moves are paired to be short."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and seldom needed

    earlier, planned = (changes.applied_to(study.get("aeds")) for changes in (before, after))
    is_new = ~planned.frame["id"].isin(earlier.frame["id"]).to_numpy()
    is_gone = ~earlier.frame["id"].isin(planned.frame["id"]).to_numpy()
    new_xy = study.projection.to_metres(planned.lon_lat[is_new])
    gone_xy = study.projection.to_metres(earlier.lon_lat[is_gone])
    sources, targets = linear_sum_assignment(distances_m(gone_xy[:, None], new_xy))
    new_ids = planned.frame["id"][is_new].to_numpy()
    gone_ids = earlier.frame["id"][is_gone].to_numpy()
    origins = dict(zip(new_ids[targets], gone_ids[sources], strict=True))

    standing = now.applied_to(study.get("aeds"))
    standing_ids = set(standing.frame["id"])
    sites = []
    for aed in now.added:
        if aed.id in new_ids:
            origin = None if origins.get(aed.id) in standing_ids else origins.get(aed.id)
            status: Any = "add" if origin is None else "move"
            sites.append(PlannedSite(**aed.model_dump(), status=status, from_id=origin))
    cabinets = set(after.in_cabinets).intersection(now.in_cabinets).difference(before.in_cabinets)
    rows = zip(standing.frame["id"], standing.frame["name"], standing.lon_lat, strict=True)
    for aed_id, name, (lon, lat) in rows:
        if aed_id in cabinets:
            sites.append(PlannedSite(status="cabinet", id=aed_id, name=name, lat=lat, lon=lon))
    return tuple(sites)


def _without_sites(now: AedChanges, sites: Sequence[PlannedSite], before: AedChanges) -> AedChanges:
    """The AEDs that the sites moved are back where they stood `before`."""
    planned = {site.id for site in sites}
    placed = {site.id for site in sites if site.places_an_aed}
    origins = {site.from_id for site in sites}
    returned = [aed for aed in before.added if aed.id in origins]
    return AedChanges(
        added=(*(aed for aed in now.added if aed.id not in placed), *returned),
        removed=tuple(aed for aed in now.removed if aed not in origins or aed in before.removed),
        in_cabinets=tuple(aed for aed in now.in_cabinets if aed not in planned),
    )
