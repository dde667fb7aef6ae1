"""The Volunteers page: where to recruit, who is left behind, and who covers which zone."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard import charts, wording
from dashboard.analyses.recruiting import (
    MOST_RECRUITS,
    Recruitment,
    recruit,
)
from dashboard.exhibits import recruit_shading
from dashboard.server.workspace import Workspace
from dashboard.views import (
    assumptions,
    controls,
    display,
    map_widget,
    runs,
    volunteers_posting,
    volunteers_shortfall,
)
from dashboard.views.display import Figure, Layout
from dashboard.views.map_widget import MapView

_QUESTIONS = {
    "recruit": "We can recruit more. Where?",
    "shortfall": "Who is left behind?",
    "post": "Who covers which zone?",
}


@dataclass
class State:
    question: str = "recruit"
    recruits: int = 50


def show(workspace: Workspace) -> None:
    state, layout = workspace.view(State), Layout()
    with layout.controls:
        controls.choice("Question", state, "question", _QUESTIONS, 245)
    pages = {
        "recruit": _recruiting,
        "shortfall": volunteers_shortfall.show,
        "post": volunteers_posting.show,
    }
    pages[state.question](workspace, layout)
    setting = workspace.setting
    layout.footer(setting.caveats() + setting.figures.caveats("population"))


def _recruiting(workspace: Workspace, layout: Layout) -> None:
    state, setting = workspace.view(State), workspace.setting
    count = state.recruits
    with layout.controls:
        controls.field(
            st.number_input,
            "People to recruit",
            state,
            "recruits",
            min_value=0,
            max_value=MOST_RECRUITS,
            step=10,
            width=160,
        )
        controls.aim(workspace)
        controls.favour(workspace)
        assumptions.show(workspace, "recruiting")
    with layout.panel:
        found = display.awaited(
            workspace,
            "recruits",
            (setting, count),
            "Trying recruits on simulated incidents",
            lambda job: recruit(setting, count).judged(job.report),
        )
    with layout.map:
        map_widget.show(_recruit_map(workspace, found), workspace, "volunteers")
    layout.lead(wording.recruits_save(found) if found else "Where would more volunteers help most?")
    if found:
        with layout.panel:
            _recruits(workspace, found)


def _recruits(workspace: Workspace, found: Recruitment) -> None:
    before, after, aim = found.before, found.after, workspace.scenario.aim
    volunteers = workspace.setting.figures["volunteers"].sum()
    display.figures(
        Figure(
            "Minutes saved a year",
            f"{after.minutes_saved:,.0f}",
            f"today: {before.minutes_saved:,.0f}",
        ),
        Figure(
            "Extra survivors a year",
            wording.number(after.extra_survivors),
            f"today: {wording.number(before.extra_survivors)}",
        ),
        Figure("Trips a year", f"{after.trips:,.0f}", f"today: {before.trips:,.0f}"),
        Figure("Volunteers", f"{volunteers + found.count:,.0f}", f"today: {volunteers:,.0f}"),
    )
    finish = runs.equity_line(workspace, "recruits", found.count, lambda _: found.equity_price())
    with st.container(horizontal=True):
        controls.button(
            "Add these recruits to the scenario",
            workspace.adopter(lambda: found.adopted),
            type="primary",
            disabled=not found.count,
        )
        if earlier := sum(workspace.scenario.recruits.values()):
            controls.button(
                f"Take out the {earlier:,} added before",
                lambda: workspace.set_scenario(workspace.scenario.but(recruits={})),
            )
    ranked = found.zones.sort_values(["recruits", f"first_recruit_{aim}"], ascending=False)
    columns: list[display.Column] = [
        ("Zone", "zone", None),
        ("One more saves about", f"first_recruit_{aim}", partial(_a_year, aim=aim)),
        ("Recruit here", "recruits", str),
        ("If by population", "by_population", str),
    ]

    def curve() -> None:
        names = {"placed": "In the right zones", "by_population": "By population"}
        title = f"More {wording.AIMS[aim].lower().removeprefix('extra ')} a year"
        display.chart(charts.lines(found.curve().rename(columns=names), "Recruits", title, 330))

    display.tabs(
        "recruiting",
        {
            "Zones": lambda: display.table("recruits", ranked, columns, height_px=330),
            "By number of recruits": curve,
        },
    )
    finish()


def _a_year(amount: float, aim: str) -> str:
    return (
        f"{wording.number(amount)} minutes a year"
        if aim == "minutes"
        else f"{amount:.3f} lives a year"
    )


def _recruit_map(workspace: Workspace, found: Recruitment | None) -> MapView:
    if found is None:
        return MapView(workspace.study)
    zones, aim = found.zones, workspace.scenario.aim
    view = MapView(workspace.study, zone_shading=recruit_shading(found))
    view.zone_tips = [
        f"{name}\nOne more saves about {_a_year(amount, aim)}\nRecruit {count}"
        for name, amount, count in zones[["zone", f"first_recruit_{aim}", "recruits"]].to_numpy()
    ]
    view.outlined_zones, view.legend = (
        zones.index[zones["recruits"] > 0].tolist(),
        {"outline": "Recruit here"},
    )
    return view
