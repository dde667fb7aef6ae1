"""The Volunteers page: where to recruit, who is left behind, and who covers which zone."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard.analyses.volunteers.recruiting import MOST_RECRUITS, Recruitment, recruit
from dashboard.present import charts, volunteer_wording
from dashboard.present.exhibits import recruit_shading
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
from dashboard.views.display import Layout
from dashboard.views.map_widget import MapView, lines
from data.study.scenario import Scenario
from data.text.language import tr
from data.text.message import Message

_QUESTIONS = {
    "recruit": Message("We can recruit more. Where?"),
    "shortfall": Message("Who is left behind?"),
    "post": Message("Who covers which zone?"),
}


@dataclass
class State:
    question: str = "recruit"
    recruits: int = 50


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    layout = Layout()
    with layout.controls:
        controls.choice(tr("Question"), state, "question", _QUESTIONS)
    pages = {
        "recruit": _recruiting,
        "shortfall": volunteers_shortfall.show,
        "post": volunteers_posting.show,
    }
    pages[state.question](workspace, layout)
    programme = workspace.programme
    layout.footer(workspace.study, programme.caveats() + programme.figures.caveats("population"))


def _recruiting(workspace: Workspace, layout: Layout) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    count = state.recruits
    with layout.controls:
        controls.field(
            st.number_input,
            tr("People to recruit"),
            state,
            "recruits",
            min_value=0,
            max_value=MOST_RECRUITS,
            step=10,
        )
        controls.aim(workspace)
        controls.favour(workspace)
        assumptions.show(workspace, layout)
    with layout.panel:
        found = display.awaited(
            workspace,
            "recruits",
            (programme, count),
            tr("Trying recruits on simulated incidents"),
            lambda job: recruit(programme, count).judged(job.report),
        )
    with layout.map:
        map_widget.show(_recruit_map(workspace, found), workspace, "volunteers")
    layout.lead(
        volunteer_wording.recruits_save(found)
        if found
        else tr("Where would more volunteers help most?")
    )
    if found:
        with layout.panel:
            _recruits(workspace, found)


def _recruits(workspace: Workspace, found: Recruitment) -> None:
    aim = workspace.programme.aim
    display.figures(*volunteer_wording.recruit_figures(found))
    finish = runs.equity_line(workspace, "recruits", found.count, lambda _: found.equity_price())
    with st.container(horizontal=True):
        controls.button(
            tr("Add these recruits to the scenario"),
            lambda: workspace.edit(lambda scenario: scenario.adopting(found.plan)),
            type="primary",
            disabled=not found.count,
        )
        if earlier := sum(workspace.programme.combined.recruits.values()):
            controls.button(
                tr("Take out the {earlier:,} added before", earlier=earlier),
                partial(
                    workspace.edit,
                    Scenario.without_recruits,
                    tr("All recruits are taken out, also those of adopted plans."),
                ),
            )

    def curve() -> None:
        names = {"placed": tr("In the right zones"), "by_population": tr("By population")}
        title = tr("More minutes saved a year") if aim == "minutes" else tr("More survivors a year")
        display.chart(charts.lines(found.curve().rename(columns=names), tr("Recruits"), title))

    display.tabs(
        "recruiting",
        {
            tr("Zones"): lambda: display.table("recruits", *volunteer_wording.recruit_zones(found)),
            tr("By number of recruits"): curve,
        },
    )
    finish()


def _recruit_map(workspace: Workspace, found: Recruitment | None) -> MapView:
    if found is None:
        return MapView(workspace.study)
    zones = found.zones
    aim = workspace.programme.aim
    view = MapView(workspace.study, zone_shading=recruit_shading(found))
    view.zone_tips = [
        lines(
            name,
            tr("One more saves about {amount}", amount=volunteer_wording.a_year(amount, aim)),
            tr("Recruit {count}", count=count),
        )
        for name, amount, count in zones[["zone", f"first_recruit_{aim}", "recruits"]].to_numpy()
    ]
    view.outlined_zones = zones.index[zones["recruits"] > 0].tolist()
    view.legend = {"outline": tr("Recruit here")}
    return view
