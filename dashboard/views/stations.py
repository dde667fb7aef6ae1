"""Stations and drone bases: on any map, and as the what-ifs of the AEDs page."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.present import wording
from dashboard.present.tables import Column
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from dashboard.views.map_widget import MapView, lines
from data.resolve.programme import Programme
from data.resolve.station_edits import without_station
from data.study.station_changes import AMBULANCE, DRONE, FIRE
from data.text.language import shown, tr
from data.text.message import Message

# Before a station's id among the marks, as an AED may have the same.
KEY = "station:"
_KINDS = {
    AMBULANCE: ("station", Message("Ambulance station")),
    FIRE: ("station fire", Message("Fire station")),
    DRONE: ("station drone", Message("Drone base")),
}


def standing(programme: Programme) -> pd.DataFrame:
    """Columns key, title, kind, lon and lat, for those that count in the scenario."""
    layers = (programme.crews.standing, programme.drone_bases)
    planned = {
        site.id: site.name or tr("Drone base")
        for plan in programme.scenario.plans
        for site in plan.sites
    }
    rows = [
        (KEY + station, shown(name or planned.get(station) or station), kind, lon, lat)
        for layer in layers
        for (station, name, kind), (lon, lat) in zip(
            layer.frame[["id", "name", "kind"]].to_numpy(), layer.lon_lat, strict=True
        )
    ]
    return pd.DataFrame(rows, columns=["key", "title", "kind", "lon", "lat"])


def mark(
    view: MapView, programme: Programme, *, can_change: bool = False, selected: str | None = None
) -> None:
    if not (programme.crews.standing or programme.drone_bases):
        return  # an empty table would still slow every click
    for station in standing(programme).itertuples():
        symbol, words = _KINDS[station.kind]
        view.mark(
            symbol + " selected" * (station.key == selected),
            (station.lon, station.lat),
            lines(station.title, words),
            station.key * can_change,
            draggable=can_change,
        )
        view.legend[symbol] = words


def selected_one(workspace: Workspace, key: str) -> None:
    rows = standing(workspace.programme)
    for title in rows["title"][rows["key"] == key]:
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            display.heading(title)
            close = partial(without_station, workspace.study, station_id=key.removeprefix(KEY))
            controls.button(tr("Close it"), partial(workspace.edit, close), about=key)


def listing(workspace: Workspace, selected: str | None, select: Callable[[str], None]) -> None:
    programme = workspace.programme
    display.note(_where_times_come_from(programme))
    rows = standing(programme)
    if len(rows):
        columns: list[Column] = [
            (tr("Station (click to select)"), "title", None),
            (tr("Kind of station"), "kind", tr),
        ]
        rows["kind"] = [_KINDS[kind][1] for kind in rows["kind"]]
        display.table("stations", rows, columns, on_pick=select, keys="key", picked=selected)


def _where_times_come_from(programme: Programme) -> str:
    if programme.study.get("stations") and not programme.crews.own:
        return tr("No crew leaves from this study's stations. See “Others” under Assumptions.")
    if not programme.crews.own:
        return tr("This study has no ambulance stations. Add a file of them on the Study page.")
    times = programme.crews.drive_times
    said = tr(
        "A crew takes {delay:.1f} min, and {pace:.2f} more for each km of road.",
        delay=times.delay_min,
        pace=times.pace_min_km,
    )
    fitted = tr("That is fitted to {count:,} response times.", count=times.fitted_to)
    return wording.joined(said, fitted * bool(times.fitted_to))
