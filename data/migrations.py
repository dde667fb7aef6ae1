"""Scenarios and layers that earlier releases stored, in today's form."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from data.candidate_sites import with_places
from data.language import stored
from data.merged_parameters import BY_DISTANCE, MERGED, flat_acceptance
from data.parameters import DECLARED
from data.profiles import EARLIER_DEFAULT, profile_values
from data.study import Study


def from_format_1(scenario: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """Format 1 had two of some parameters, one for the rings and one for the simulation.

    The one that the planner changed carries over. If they changed both, the simulation's does,
    and a note keeps the other. It also named generated AED sites by row, and not by place.
    """
    values, notes = dict(scenario["parameters"]), []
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
    values, profile = dict(scenario["parameters"]), scenario.get("profile", EARLIER_DEFAULT)
    values = profile_values(profile) | flat_acceptance(values.pop("acceptance")) | values
    return {**scenario, "parameters": values, "profile": profile}


def from_format_3(kind: str, table: pd.DataFrame) -> pd.DataFrame:
    """Format 3 did not know bridges and tunnels, so its streets stay on the ground."""
    if kind == "streets" and "bridge_or_tunnel" not in table:
        table.insert(len(table.columns) - 1, "bridge_or_tunnel", "")  # before the geometry
    return table
