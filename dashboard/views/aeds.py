"""The AEDs page: today's picture, and where the next ones should go."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.analyses.aeds import (
    AedsToday,
    aeds_today,
    has_site_changes,
    minutes_to_a_shock,
    obstacle,
)
from dashboard.analyses.result import without_shapes
from dashboard.analyses.sites import AedPlan, SiteQuestion, plan_sites
from dashboard.present import purchase_wording, site_wording, wording
from dashboard.present.aed_titles import aed_titles
from dashboard.present.exhibits import shock_shading, sites_chart
from dashboard.present.purchase_wording import titled
from dashboard.present.shading import Shading
from dashboard.present.tables import Column
from dashboard.server.jobs import Job, in_turn
from dashboard.server.page_states import AboutTheArea
from dashboard.server.workspace import Workspace
from dashboard.views import (
    aeds_backtest,
    aeds_map,
    assumptions,
    controls,
    display,
    map_widget,
    runs,
    stations,
)
from data.files import exports
from data.resolve.aed_edits import with_aed_moved, with_new_aed, without_aed
from data.resolve.candidate_sites import sites_at
from data.resolve.programme import Programme
from data.resolve.site_options import Ask
from data.resolve.station_edits import with_new_station, with_station_moved
from data.study.scenario import Scenario
from data.study.study import Study
from data.text.language import tr
from data.text.message import Message
from optim.sites.choosing import Method

_QUESTIONS = {
    "add": Message("Where do new AEDs go?"),
    "total": Message("What if we may move them?"),
    "cabinets": Message("Which go in a 24-hour cabinet?"),
}
_AMOUNTS = {
    "add": Message("New AEDs"),
    "total": Message("AEDs in all"),
    "cabinets": Message("Cabinets"),
}
_TO_PLACE = {"aed": Message("AED"), "station": Message("Station"), "drone": Message("Drone base")}
_METHODS = {
    "facility": Message("Most survival"),
    "screening": Message("The paper's search"),
    "coverage": Message("Most people nearby"),
}


@dataclass
class State(AboutTheArea):
    ask: Ask = "add"
    add: int = 10
    total: int | None = None
    cabinets: int = 10
    method: Method = "facility"
    moment: str = "day"
    to_place: str = "aed"  # what a click on today's map adds
    asked: bool | None = None  # whether a plan is shown, and not today; None on a first look
    selected: str | None = None
    shading: Shading | None = None
    shading_of: tuple[Programme, str] | None = None

    @property
    def question(self) -> SiteQuestion:
        return SiteQuestion(self.ask, getattr(self, self.ask), self.method)


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    layout = display.Layout()
    state.total = len(programme.aeds) if state.total is None else state.total
    if state.asked is None:
        state.asked = not has_site_changes(programme) and not obstacle(programme)
    with layout.controls:
        _controls(workspace, layout, state)
    question = state.question
    finding = partial(_find_sites, programme, question)
    result = workspace.job("sites", (programme, question), finding).result if state.asked else None
    if state.shading_of and state.shading_of[0].study is not programme.study:
        state.shading = None
    with layout.map:
        view = aeds_map.view(
            programme, result, state.moment, state.selected, state.shading, state.to_place
        )
        map_widget.show(view, workspace, "aeds", partial(_on_map, workspace, state))

    with layout.panel:
        today = None
        late_lines = []
        if result:
            late_lines = _plan(workspace, state, result)
        elif not state.asked:
            today = _today(workspace, state)
        else:
            if state.shading_of is None:  # a first look, with nothing to show until the plan comes
                _today_figures_or_progress(workspace)
            doing = tr("Trying sites on simulated incidents")
            if display.awaited(workspace, "sites", (programme, question), doing, finding):
                st.rerun()
    layout.lead(site_wording.lead(result) if result else site_wording.today_lead(programme, today))
    layout.footer(workspace.study, result.caveats if result else programme.caveats())
    # The streets' colours take as long again as the answer, so they follow it.
    wanted = (result.after.programme if result else programme).response_inputs, state.moment
    if (result or today) and state.shading_of != wanted:
        state.shading = shock_shading(
            minutes_to_a_shock(*wanted), state.moment, programme.parameters.target_min
        )
        state.shading_of = wanted
        st.rerun()
    for fill in late_lines:
        fill()


def _find_sites(programme: Programme, question: SiteQuestion, job: Job[AedPlan]) -> AedPlan:
    with in_turn(job):
        return plan_sites(programme, question, job.report)


def _controls(workspace: Workspace, layout: display.Layout, state: State) -> None:
    controls.choice(tr("Question"), state, "ask", _QUESTIONS)
    controls.field(
        st.number_input,
        _AMOUNTS[state.ask],
        state,
        state.ask,
        min_value=0,
    )
    if state.asked:
        controls.button(tr("Today's AEDs"), partial(_back_to_today, workspace, state))
    else:
        controls.button(
            tr("Find the best sites"), partial(setattr, state, "asked", True), type="primary"
        )
    controls.switch(tr("Map"), state, "moment", wording.MOMENTS)

    def more() -> None:
        controls.choice(tr("Aim for"), state, "method", _METHODS)
        controls.favour(workspace)

    controls.more("sites", more)
    assumptions.show(workspace, layout, "aed_sites", "costs")


def _back_to_today(workspace: Workspace, state: State) -> None:
    state.asked = False
    state.selected = None
    workspace.forget_job("sites")


def _on_map(workspace: Workspace, state: State, event: map_widget.Event) -> None:
    if event["type"] == "mark":
        state.selected = None if state.selected == event["id"] else event["id"]
    elif not state.asked:
        workspace.edit(partial(_placing, workspace.study, state, event))
    elif event["type"] == "move":
        notice = tr("That site is now fixed there, and the others are chosen around it.")
        workspace.edit(partial(_fixing, workspace.study, state, event), notice)


def _fixing(study: Study, state: State, event: map_widget.Event, scenario: Scenario) -> Scenario:
    """Fixes a proposed site where it was dropped, and selects it."""
    state.selected = sites_at(study, np.array([[event["lon"], event["lat"]]]))["id"].iloc[0]
    others = (site for site in scenario.fixed_sites if site != event["id"])
    return scenario.with_changes(fixed_sites=(*others, state.selected))


def _placing(study: Study, state: State, event: map_widget.Event, scenario: Scenario) -> Scenario:
    """Adds or moves an AED, a station or a drone base, and selects it."""
    place = (event["lat"], event["lon"])
    if event["type"] == "move" and event["id"].startswith(stations.KEY):
        state.selected = event["id"]
        return with_station_moved(study, scenario, event["id"].removeprefix(stations.KEY), *place)
    if event["type"] == "move":
        scenario, state.selected = with_aed_moved(study, scenario, event["id"], *place)
    elif state.to_place == "aed":
        scenario, state.selected = with_new_aed(study, scenario, *place)
    else:
        is_drone_base = state.to_place == "drone"
        scenario, station = with_new_station(study, scenario, *place, is_drone_base=is_drone_base)
        state.selected = stations.KEY + station
    return scenario


def _today_figures_or_progress(workspace: Workspace) -> AedsToday | None:
    programme = workspace.programme
    today = display.awaited(
        workspace,
        "today",
        programme.response_inputs,
        tr("Simulating incidents"),
        lambda job: aeds_today(programme, job.report),
    )
    if today:
        display.figures(*site_wording.today_figures(today))
    return today


def _today(workspace: Workspace, state: State) -> AedsToday | None:
    programme = workspace.programme
    today = _today_figures_or_progress(workspace)
    if reason := obstacle(programme):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.message(reason)
            if programme.sends_nobody_for_an_aed and programme.parameters.told_fetch_fetches:
                controls.button(tr("Send for AEDs too"), lambda: workspace.assume(strategy="best"))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.switch(tr("A click on the map adds"), state, "to_place", _TO_PLACE)
        if has_site_changes(programme):
            notice = tr("The AEDs and stations are the study's own again, without adopted ones.")
            undo = partial(workspace.edit, Scenario.without_site_changes, notice)
            controls.button(tr("Undo all these changes"), undo)
    with st.container():  # holds its place, so that the tabs stay open when one is selected
        _selected(workspace, state)
    select = partial(setattr, state, "selected")
    display.tabs(
        "aeds-today",
        {
            tr("AEDs"): partial(_aeds, programme, state),
            tr("Stations"): partial(stations.listing, workspace, state.selected, select),
            tr("Backtest"): partial(_backtest, workspace, state),
        },
    )
    return today


def _backtest(workspace: Workspace, state: State) -> None:
    aeds_backtest.show(workspace, max(1, state.add))


def _aeds(programme: Programme, state: State) -> None:
    aeds = programme.aeds.frame
    if len(aeds):
        columns: list[Column] = [
            (tr("AED (click to select)"), "title", None),
            (tr("Hours"), "hours", None),
            (tr("Movable"), "movable", None),
        ]
        rows = aeds.assign(
            title=aed_titles(programme.study, programme.aeds).to_numpy(),
            hours=aeds["hours"].map(wording.opening_hours),
            movable=np.where(aeds["id"].isin(programme.movable_aeds), tr("yes"), ""),
        )
        display.table(
            "aeds",
            rows,
            columns,
            on_pick=partial(setattr, state, "selected"),
            picked=state.selected,
        )


def _selected(workspace: Workspace, state: State, plan: pd.DataFrame | None = None) -> None:
    """`plan` has the sites of the plan in view."""
    site = state.selected
    programme = workspace.programme
    if site is None:
        return
    if site.startswith(stations.KEY):
        stations.selected_one(workspace, site)
        return
    standing = aed_titles(programme.study, programme.aeds).to_dict()
    listed_sites = site_wording.ruled_out(programme)
    if plan is not None:
        listed_sites = pd.concat([listed_sites, titled(plan, programme)])
    titles = standing | dict(zip(listed_sites["id"], listed_sites["title"], strict=True))
    if site not in titles:
        return

    def put_on_list(name: str, other: str, on: bool) -> None:
        scenario = workspace.scenario
        lists = {n: tuple(s for s in getattr(scenario, n) if s != site) for n in (name, other)}
        lists[name] += (site,) * on
        workspace.edit(lambda scenario: scenario.with_changes(**lists))

    def mark_as_movable(on: bool) -> None:
        workspace.edit(lambda now: now.with_changes(movable_aeds=now.movable_aeds | {site: on}))

    with st.container(horizontal=True, vertical_alignment="center", border=True):
        display.heading(titles[site])
        scenario = workspace.scenario
        if site in standing:
            controls.bound(
                st.checkbox,
                tr("Movable"),
                site in programme.movable_aeds,
                mark_as_movable,
                about=site,
                help=tr("Next steps moves only the AEDs that are marked so."),
            )
        # Only a plan for the total takes an AED away, and only one for cabinets gives it one.
        can_change = site not in standing or state.ask != "add"
        for label, name, other in (
            (tr("Fixed in plans"), "fixed_sites", "ruled_out_sites"),
            (tr("Ruled out"), "ruled_out_sites", "fixed_sites"),
        ):
            is_listed = site in getattr(scenario, name)
            if can_change or is_listed:
                store = partial(put_on_list, name, other)
                controls.bound(st.checkbox, label, is_listed, store, about=site)
        if plan is not None and not can_change:
            display.note(tr("It stays. To plan without it, remove it under “Today's AEDs”."))
        if plan is None and site in standing:
            remove = partial(without_aed, programme.study, aed_id=site)
            controls.button(tr("Remove"), partial(workspace.edit, remove), about=site)


def _plan(workspace: Workspace, state: State, result: AedPlan) -> list[Callable[[], None]]:
    """Returns what fills the lines that take a while."""
    display.figures(*site_wording.figures(result))
    late_lines = [
        runs.plausible_line(
            workspace,
            "sites",
            result.change,
            "extra_survivors",
            partial(purchase_wording.worth, result),
        ),
        runs.equity_line(workspace, "sites", result.question, result.equity_price),
    ]

    def adopt() -> None:
        workspace.edit(lambda scenario: scenario.adopting(result.plan))
        state.total = None
        _back_to_today(workspace, state)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(site_wording.costs(result))
        controls.button(tr("Adopt this plan"), adopt, type="primary")
    if result.warnings:
        display.message(Message.joined(result.warnings))
    _selected(workspace, state, result.sites)
    display.tabs(
        "aeds",
        {
            tr("Sites"): partial(_sites, state, result),
            tr("Survival by number"): lambda: display.chart(sites_chart(result)),
            tr("Before and after"): partial(_before_and_after, result),
            tr("Backtest"): partial(_backtest, workspace, state),
            tr("Download"): partial(_downloads, result),
        },
    )
    return late_lines


def _sites(state: State, result: AedPlan) -> None:
    select = partial(setattr, state, "selected")
    display.table("sites", *site_wording.sites(result), on_pick=select, picked=state.selected)


def _before_and_after(result: AedPlan) -> None:
    display.table("verdicts", *site_wording.before_and_after(result))
    judged = tr(
        "Judged on {count:,} incidents that played no part in choosing. The minutes, and who is "
        "first, are after an alert.",
        count=result.sample.count,
    )
    display.note(wording.joined(judged, site_wording.method(result)))


def _downloads(result: AedPlan) -> None:
    with st.container(horizontal=True):
        display.download(
            "CSV", "aed-plan.csv", partial(exports.to_csv, without_shapes(result.sites))
        )
        display.download("GeoJSON", "aed-plan.geojson", partial(exports.to_geojson, result.sites))
