"""The Volunteers page's question of who is left behind."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.analyses.aeds import obstacle
from dashboard.analyses.volunteers.shortfall import (
    OUT_OF_REACH,
    USUAL_MINUTES,
    Shortfall,
    shortfall,
)
from dashboard.present import volunteer_wording, wording
from dashboard.present.exhibits import shortfall_shading
from dashboard.present.tables import Column
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget
from dashboard.views.display import Layout
from dashboard.views.map_widget import MapView, lines
from data.files import exports
from data.text.language import tr


@dataclass
class State:
    minutes: float = USUAL_MINUTES
    percent: int | None = None
    moment: str = "day"


def show(workspace: Workspace, layout: Layout) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    minutes = state.minutes
    with layout.panel:
        found = display.awaited(
            workspace,
            "shortfall",
            (programme.response_inputs, minutes),
            tr("Trying more and more volunteers"),
            lambda job: shortfall(programme, minutes, job.report),
        )
    percent = state.percent or (found and round(100 * found.usual_target))
    with layout.controls:
        controls.field(
            st.number_input,
            tr("A shock within (min)"),
            state,
            "minutes",
            min_value=1.0,
            max_value=30.0,
            step=1.0,
            format="%g",
        )
        if percent:
            store = partial(setattr, state, "percent")
            controls.bound(
                st.number_input,
                tr("For patients (%)"),
                percent,
                store,
                min_value=1,
                max_value=100,
                step=5,
            )
        controls.switch(tr("Map"), state, "moment", wording.MOMENTS)
        assumptions.show(workspace, layout)
    view = MapView(programme.study, no_data=OUT_OF_REACH)
    if found and percent:
        zones = found.zones(percent / 100)
        rows = zones.assign(
            **{moment: volunteer_wording.needs(zones, moment) for moment in ("day", "night")}
        )
        view.zone_shading = shortfall_shading(zones, state.moment)
        view.zone_tips = [
            lines(
                row.zone, tr("By day: {day}", day=row.day), tr("By night: {night}", night=row.night)
            )
            for row in rows.itertuples()
        ]
        layout.lead(volunteer_wording.zones_need(zones, state.moment, percent / 100, minutes))
        with layout.panel:
            _panel(found, rows, state.moment)
            display.download("CSV", "volunteers-needed.csv", partial(exports.to_csv, zones))
    else:
        layout.lead(tr("How many more volunteers does each zone need?"))
    with layout.map:
        map_widget.show(view, workspace, "volunteers")


def _panel(found: Shortfall, rows: pd.DataFrame, moment: str) -> None:
    display.figures(*volunteer_wording.shortfall_figures(found, rows, moment))
    if reason := obstacle(found.programme):
        display.message(reason)
    columns: list[Column] = [
        (tr("Zone, the worst first"), "zone", None),
        (tr("By day"), "share_day", "{:.0%}"),
        (tr("Needs"), "day", None),
        (tr("By night"), "share_night", "{:.0%}"),
        (tr("Needs"), "night", None),
    ]
    display.table("shortfall", rows.sort_values(f"share_{moment}"), columns)
    display.note(volunteer_wording.SHORTFALL_METHOD)
