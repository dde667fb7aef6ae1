"""The AEDs page: today's picture, and where the next ones should go."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.analyses.aeds import (
    minutes_to_a_shock,
    obstacle,
    with_and_without_changes,
)
from dashboard.analyses.measures import Simulation
from dashboard.analyses.siting.plan import AFTER, BEFORE, SiteQuestion, SitingResult, plan_sites
from dashboard.present import charts, wording
from dashboard.present.aed_titles import aed_titles
from dashboard.present.budget_wording import moves_here, titled
from dashboard.present.exhibits import shock_shading
from dashboard.present.shading import Shading
from dashboard.present.wording import rows_in_words
from dashboard.report.exports import site_points
from dashboard.server.jobs import Job, in_turn
from dashboard.server.workspace import Workspace
from dashboard.views import aeds_map, assumptions, controls, display, map_widget, runs
from dashboard.views.display import Figure
from data.files import exports
from data.resolve.aed_edits import with_aed_moved, with_new_aed, without_aed
from data.resolve.setting import Setting
from data.resolve.site_options import Ask
from data.study.aed_changes import AedChanges
from data.study.scenario import Scenario
from data.study.study import Study
from data.text.language import fmt, tr, tr_count
from data.text.message import Message, capitalised, listed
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
_METHODS = {
    "facility": Message("Most survival"),
    "screening": Message("The paper's search"),
    "coverage": Message("Most people nearby"),
}


@dataclass
class State:
    ask: Ask = "add"
    add: int = 10
    total: int | None = None
    cabinets: int = 10
    method: Method = "facility"
    moment: str = "day"
    asked: bool | None = None  # whether a plan is shown, and not today; None on a first look
    selected: str | None = None
    shading: Shading | None = None
    shading_of: tuple[Setting, str] | None = None

    @property
    def question(self) -> SiteQuestion:
        return SiteQuestion(self.ask, getattr(self, self.ask), self.method)


def show(workspace: Workspace) -> None:
    state, setting, layout = workspace.view(State), workspace.setting, display.Layout()
    state.total = len(setting.aeds) if state.total is None else state.total
    if state.asked is None:
        state.asked = setting.combined.aeds == AedChanges() and not obstacle(setting)
    with layout.controls:
        _controls(workspace, layout, state)
    question = state.question
    finding = partial(_find_sites, setting, question)
    result = workspace.job("sites", (setting, question), finding).result if state.asked else None
    if state.shading_of and state.shading_of[0].study is not setting.study:
        state.shading = None
    with layout.map:
        view = aeds_map.view(setting, result, state.moment, state.selected, state.shading)
        map_widget.show(view, workspace, "aeds", partial(_on_map, workspace, state))

    with layout.panel:
        today, late_lines = None, []
        if result:
            late_lines = _plan(workspace, state, result)
        elif not state.asked:
            today = _today(workspace, state)
        else:
            if state.shading_of is None:  # a first look, with nothing to show until the plan comes
                _today_figures_or_progress(workspace)
            doing = tr("Trying sites on simulated incidents")
            if display.awaited(workspace, "sites", (setting, question), doing, finding):
                st.rerun()
    layout.lead(_plan_lead(result) if result else _today_lead(setting, today))
    layout.footer(workspace.study, setting.caveats())
    # The streets' colours take as long again as the answer, so they follow it.
    wanted = (result.run.arms[AFTER] if result else setting).essentials, state.moment
    if (result or today) and state.shading_of != wanted:
        state.shading = shock_shading(
            minutes_to_a_shock(*wanted), state.moment, setting.parameters.target_min
        )
        state.shading_of = wanted
        st.rerun()
    for fill in late_lines:
        fill()


def _find_sites(setting: Setting, question: SiteQuestion, job: Job[SitingResult]) -> SitingResult:
    with in_turn(job):
        return plan_sites(setting, question, job.report)


def _controls(workspace: Workspace, layout: display.Layout, state: State) -> None:
    controls.choice(tr("Question"), state, "ask", _QUESTIONS)
    controls.field(
        st.number_input,
        _AMOUNTS[state.ask],
        state,
        state.ask,
        min_value=0,
    )
    controls.choice(tr("Aim for"), state, "method", _METHODS)
    controls.favour(workspace)
    if state.asked:
        controls.button(tr("Today's AEDs"), partial(_back_to_today, workspace, state))
    else:
        controls.button(
            tr("Find the best sites"), partial(setattr, state, "asked", True), type="primary"
        )
    controls.switch(tr("Map"), state, "moment", wording.MOMENTS)
    assumptions.show(workspace, layout, "aed_sites", "costs")


def _back_to_today(workspace: Workspace, state: State) -> None:
    state.asked, state.selected = False, None
    workspace.forget_job("sites")


def _on_map(workspace: Workspace, state: State, event: map_widget.Event) -> None:
    if event["type"] == "mark":
        state.selected = None if state.selected == event["id"] else event["id"]
    elif not state.asked:
        workspace.edit(partial(_placing, workspace.study, state, event))


def _placing(study: Study, state: State, event: map_widget.Event, scenario: Scenario) -> Scenario:
    """Adds or moves an AED, and selects it."""
    place = (event["lat"], event["lon"])
    if event["type"] == "move":
        scenario, state.selected = with_aed_moved(study, scenario, event["id"], *place)
    else:
        scenario, state.selected = with_new_aed(study, scenario, *place)
    return scenario


def _today_lead(setting: Setting, today: Simulation | None) -> str:
    if not setting.aeds:
        return tr("This study has no AEDs yet. Click the map to add one, or find the best sites.")
    aeds, target = (rows_in_words("aeds", len(setting.aeds)), setting.parameters.target_min)
    if today is None:
        return tr(
            "With {aeds}, how many patients get a shock within {target:g} minutes?",
            aeds=aeds,
            target=target,
        )
    day, night = today.by_day_and_night(0, "shock_in_time")
    return tr(
        "With {aeds}, {day:.1%} of patients get a shock within {target:g} minutes by day, and "
        "{night:.1%} by night.",
        aeds=aeds,
        day=day,
        target=target,
        night=night,
    )


def _today_figures_or_progress(workspace: Workspace) -> Simulation | None:
    setting = workspace.setting
    today = display.awaited(
        workspace,
        "today",
        setting.essentials,
        tr("Simulating incidents"),
        lambda job: with_and_without_changes(setting, job.report),
    )
    if today:
        _today_figures(setting, today)
    return today


def _today(workspace: Workspace, state: State) -> Simulation | None:
    setting, today = workspace.setting, _today_figures_or_progress(workspace)
    if reason := obstacle(setting):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.message(reason)
            if setting.sends_nobody_for_an_aed and setting.parameters.told_fetch_fetches:
                controls.button(tr("Send for AEDs too"), lambda: workspace.assume(strategy="best"))
    _selected(workspace, state)
    if setting.combined.aeds != AedChanges():
        controls.button(
            tr("Undo all AED changes"),
            partial(
                workspace.edit,
                Scenario.without_aed_changes,
                tr("The AEDs are the study's own again, without those of adopted plans."),
            ),
        )
    aeds = setting.aeds.frame
    if len(aeds):
        columns: list[display.Column] = [
            (tr("AED (click to select)"), "title", None),
            (tr("Hours"), "hours", None),
        ]
        rows = aeds.assign(
            title=aed_titles(setting.study, setting.aeds).to_numpy(),
            hours=aeds["hours"].map(wording.opening_hours),
        )
        display.table(
            "aeds",
            rows,
            columns,
            on_pick=partial(setattr, state, "selected"),
            picked=state.selected,
        )
    return today


def _today_figures(setting: Setting, today: Simulation) -> None:
    parameters = setting.parameters
    target = parameters.target_min

    def share(measure: str, arm: int = 0) -> str:
        return wording.percent(today.mean(arm, measure).mean)

    if setting.combined.aeds == AedChanges():
        survivors = wording.number(today.yearly(0, "gain").mean)
        last = Figure(tr("Extra survivors a year"), survivors, wording.unaided("0"))
        shock = wording.unaided(share("unaided_shock_in_time"))
    else:
        survivors = wording.signed(today.yearly(0, "gain", 1).mean, 2)
        gain = wording.signed_points(today.mean(0, "survival", 1).mean)
        last = Figure(
            tr("Your changes"),
            gain,
            tr("{survivors} survivors a year", survivors=survivors),
            tr("points"),
        )
        shock = tr("before: {figure}", figure=share("shock_in_time", 1))
    display.figures(
        Figure(
            tr("Expected survival"),
            share("survival"),
            wording.unaided(share("without_volunteers")),
        ),
        Figure(tr("Shock within {minutes:g} min", minutes=target), share("shock_in_time"), shock),
        Figure(
            tr("CPR within {minutes:g} min", minutes=target),
            share("cpr_in_time"),
            wording.unaided(share("unaided_cpr_in_time")),
        ),
        last,
    )


def _selected(workspace: Workspace, state: State, plan: pd.DataFrame | None = None) -> None:
    """`plan` has the sites of the plan in view."""
    site, setting = state.selected, workspace.setting
    if site is None:
        return
    standing = aed_titles(setting.study, setting.aeds).to_dict()
    listed_sites = aeds_map.ruled_out(setting)
    if plan is not None:
        listed_sites = pd.concat([listed_sites, titled(plan, setting)])
    titles = standing | dict(zip(listed_sites["id"], listed_sites["title"], strict=True))
    if site not in titles:
        return

    def put_on_list(name: str, other: str, on: bool) -> None:
        scenario = workspace.scenario
        lists = {n: tuple(s for s in getattr(scenario, n) if s != site) for n in (name, other)}
        lists[name] += (site,) * on
        workspace.edit(lambda scenario: scenario.but(**lists))

    with st.container(horizontal=True, vertical_alignment="center", border=True):
        display.heading(titles[site])
        scenario = workspace.scenario
        controls.bound(
            st.checkbox,
            tr("Fixed in plans"),
            site in scenario.fixed_sites,
            partial(put_on_list, "fixed_sites", "ruled_out_sites"),
            about=site,
        )
        controls.bound(
            st.checkbox,
            tr("Ruled out"),
            site in scenario.ruled_out_sites,
            partial(put_on_list, "ruled_out_sites", "fixed_sites"),
            about=site,
        )
        if plan is None and site in standing:
            remove = partial(without_aed, setting.study, aed_id=site)
            controls.button(tr("Remove"), partial(workspace.edit, remove), about=site)


def _plan_lead(result: SitingResult) -> str:
    added, moved, fitted, removed = map(result.count, ("add", "move", "cabinet", "remove"))
    steps = [
        step
        for count, step in (
            (added, tr_count("adding {count:,} AED", "adding {count:,} AEDs", added)),
            (moved, tr_count("moving {count:,} AED", "moving {count:,} AEDs", moved)),
            (fitted, tr_count("fitting {count:,} cabinet", "fitting {count:,} cabinets", fitted)),
            (removed, tr_count("removing {count:,} AED", "removing {count:,} AEDs", removed)),
        )
        if count
    ]
    digits = 2 if abs(result.gain.mean) < 0.005 else 1
    before, after = (
        wording.percent(result.run.mean(arm, "survival").mean, digits) for arm in (BEFORE, AFTER)
    )
    if not steps:
        return tr("The best plan changes nothing, and survival stays at {before}.", before=before)
    return capitalised(
        tr(
            "{steps} takes survival from {before} to {after}.",
            steps=listed(steps),
            before=before,
            after=after,
        )
    )


def _plan(workspace: Workspace, state: State, result: SitingResult) -> list[Callable[[], None]]:
    parameters, survivors, price = (
        result.setting.parameters,
        result.extra_survivors,
        result.cost_per_survivor,
    )
    display.figures(
        Figure(
            tr("Survival gained"),
            wording.signed_points(result.gain.mean),
            wording.today(fmt("{:.2%}", result.run.mean(BEFORE, "survival").mean)),
            tr("points"),
        ),
        Figure(
            tr("Shock within {minutes:g} min", minutes=parameters.target_min),
            wording.percent(result.run.mean(AFTER, "shock_in_time").mean),
            wording.today(wording.percent(result.run.mean(BEFORE, "shock_in_time").mean)),
        ),
        Figure(
            tr("Survivors gained a year"),
            wording.number(survivors.mean),
            tr(
                "volunteers add {yearly} today",
                yearly=wording.number(result.run.yearly(BEFORE, "gain").mean),
            ),
        ),
        Figure(
            tr("Cost per survivor"),
            parameters.money(wording.roughly(price)) if price else "–",
            tr("upkeep included"),
        ),
    )
    finish = runs.plausible_line(
        workspace,
        "sites",
        result.run,
        lambda progress: wording.plan_worth(result, result.plausible_survivors(progress)),
    )

    price_equity = runs.equity_line(workspace, "sites", result.question, result.equity_price)

    def adopt() -> None:
        workspace.edit(lambda scenario: scenario.adopting(result.plan))
        state.total = None
        _back_to_today(workspace, state)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(wording.plan_costs(result))
        controls.button(tr("Adopt this plan"), adopt, type="primary")
    if result.level_notes:
        display.message(Message.joined(result.level_notes))
    _selected(workspace, state, result.sites)
    axis = (
        tr("Cabinets") if result.question.ask == "cabinets" else tr("AEDs, the most useful first")
    )
    display.tabs(
        "aeds",
        {
            tr("Sites"): partial(_sites, workspace, state, result),
            tr("Survival by number"): lambda: display.chart(
                charts.survival_by_aeds(
                    result.curve, axis, result.run.mean(BEFORE, "survival").mean
                )
            ),
            tr("Before and after"): partial(_before_and_after, result),
            tr("Download"): partial(_downloads, result.sites),
        },
    )
    return [finish, price_equity]


def _sites(workspace: Workspace, state: State, result: SitingResult) -> None:
    sites, setting = titled(result.sites, result.setting), result.setting
    what = (
        sites["status"]
        .map(lambda status: tr(wording.SITE_STATUSES[status]))
        .astype(object)
        .mask(sites["status"] == "move", moves_here(sites))
    )
    ruled_out = aeds_map.ruled_out(setting)[["id", "title"]].assign(what=tr("Ruled out"))
    rows = pd.concat([ruled_out, sites.assign(what=what)])
    columns: list[display.Column] = [
        (tr("Where (click to fix or rule out)"), "title", None),
        (tr("Plan"), "what", None),
        (tr("Own gain"), "gain", wording.own_gain),
    ]
    display.table(
        "sites",
        rows,
        columns,
        on_pick=partial(setattr, state, "selected"),
        picked=state.selected,
    )


def _before_and_after(result: SitingResult) -> None:
    minutes = result.setting.parameters.target_min
    measures = ("cpr_min", "shock_min", "cpr_in_time", "shock_in_time", "ambulance_first")
    rows = pd.DataFrame(
        {"case": name, "aeds": len(run.arms[arm].aeds), "survival": run.mean(arm, "survival").mean}
        | {measure: run.mean(arm, measure).mean for measure in measures}
        for name, (run, arm) in result.cases.items()
    )
    columns: list[display.Column] = [
        ("", "case", None),
        (tr("AEDs"), "aeds", "{:,}"),
        (tr("Survival"), "survival", "{:.2%}"),
        (tr("Mean min to CPR"), "cpr_min", "{:.1f}"),
        (tr("Mean min to shock"), "shock_min", "{:.1f}"),
        (tr("CPR in {minutes:g} min", minutes=minutes), "cpr_in_time", "{:.0%}"),
        (tr("Shock in {minutes:g} min", minutes=minutes), "shock_in_time", "{:.0%}"),
        (tr("Ambulance first"), "ambulance_first", "{:.0%}"),
    ]
    display.table("verdicts", rows, columns)
    display.note(
        tr(
            "Judged on {count:,} incidents that played no part in choosing. The minutes, and who "
            "is first, are after an alert.",
            count=result.sample.count,
        )
        + " "
        + wording.siting_method(result.team.cpr, result.team.aed, result.gap)
    )


def _downloads(sites: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        display.download("CSV", "aed-plan.csv", partial(exports.to_csv, sites))
        display.download(
            "GeoJSON", "aed-plan.geojson", partial(exports.to_geojson, site_points(sites))
        )
