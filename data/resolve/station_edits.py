"""Stations and drone bases that a planner adds, moves or closes as a what-if.

Stations that share a place move and close together, as one alone would change nothing. A drone
base that an adopted plan placed is changed in that plan.
"""

from itertools import count

from data.resolve.programme import Programme
from data.study.aed_changes import PlaceWithId
from data.study.scenario import Scenario
from data.study.study import Study
from data.text.errors import InputError
from data.text.message import Message, stored


def with_new_station(
    study: Study, scenario: Scenario, lat: float, lon: float, *, is_drone_base: bool
) -> tuple[Scenario, str]:
    """The scenario with one more, and its id."""
    placed = (*scenario.stations.placed, *scenario.drone_bases.placed)
    taken = {*_own_ids(study), *(station.id for station in placed)}
    names = (
        stored("New drone base {number}", number=number)
        if is_drone_base
        else stored("New station {number}", number=number)
        for number in count(1)
    )
    new = PlaceWithId(id=next(name for name in names if name not in taken), lat=lat, lon=lon)
    field = "drone_bases" if is_drone_base else "stations"
    return scenario.with_changes(**{field: getattr(scenario, field).placing(new)}), new.id


def with_station_moved(
    study: Study, scenario: Scenario, station_id: str, lat: float, lon: float
) -> Scenario:
    if _is_planned(scenario, station_id):
        place = {"lat": lat, "lon": lon, "name": ""}
        return scenario.with_plans(
            plan.with_sites(
                [s.model_copy(update=place) if s.id == station_id else s for s in plan.sites]
            )
            for plan in scenario.plans
        )
    field, ids = _at_its_place(Programme(study.whole, scenario), station_id)
    moved = (PlaceWithId(id=one, lat=lat, lon=lon) for one in ids)
    return scenario.with_changes(**{field: getattr(scenario, field).placing(*moved)})


def without_station(study: Study, scenario: Scenario, station_id: str) -> Scenario:
    if _is_planned(scenario, station_id):
        return scenario.with_plans(
            plan.with_sites([site for site in plan.sites if site.id != station_id])
            for plan in scenario.plans
        )
    programme = Programme(study.whole, scenario)
    field, ids = _at_its_place(programme, station_id)
    if field == "stations" and programme.crews.own and len(ids) == len(programme.crews.standing):
        raise InputError(
            Message("No ambulance would be left. Add another station before closing this one.")
        )
    changes = getattr(scenario, field)
    for one in ids:
        changes = changes.closing(one, is_own=one in _own_ids(study))
    return scenario.with_changes(**{field: changes})


def _at_its_place(programme: Programme, station_id: str) -> tuple[str, list[str]]:
    """The scenario's field that holds it, and the ids of all of its sort that stand there."""
    layers = {"stations": programme.crews.standing, "drone_bases": programme.drone_bases}
    for field, layer in layers.items():
        if len(place := layer.lon_lat[(layer.frame["id"] == station_id).to_numpy()]):
            return field, layer.frame["id"][(layer.lon_lat == place[0]).all(axis=1)].tolist()
    raise InputError(Message("That station had changed meanwhile. Try again."))


def _is_planned(scenario: Scenario, station_id: str) -> bool:
    sites = (site for plan in scenario.plans for site in plan.sites)
    return any(site.id == station_id and site.status == "drone" for site in sites)


def _own_ids(study: Study) -> set[str]:
    stations = study.get("stations")
    return set(stations.frame["id"]) if stations else set()
