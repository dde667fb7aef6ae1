"""The AEDs page: today's picture, and where the next ones should go."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard import charts, wording
from dashboard.analyses.aeds import (
    minutes_to_a_shock,
    obstacle,
    with_aed_at,
    with_and_without_changes,
    without_aed,
)
from dashboard.analyses.measures import Simulation
from dashboard.analyses.siting.options import Ask
from dashboard.analyses.siting.plan import (
    AFTER,
    BEFORE,
    Method,
    SiteQuestion,
    SitingResult,
    plan_sites,
)
from dashboard.exhibits import shock_shading
from dashboard.report.exports import site_points
from dashboard.server.jobs import Job, in_turn
from dashboard.server.workspace import Workspace
from dashboard.shading import Shading
from dashboard.views import aeds_map, assumptions, controls, display, map_widget, runs
from dashboard.views.display import Figure
from data import exports
from data.scenario import AedChanges
from data.setting import Setting

_QUESTIONS = {
    "add": "Where do new AEDs go?",
    "total": "What if we may move them?",
    "cabinets": "Which go in a 24-hour cabinet?",
}
_AMOUNTS = {
    "add": "New AEDs",
    "total": "AEDs in all",
    "cabinets": "Cabinets",
}
_METHODS = {
    "facility": "Most survival",
    "screening": "The paper's search",
    "coverage": "Most people nearby",
}
_STATUS = {
    "add": "Add",
    "move": "Move here",
    "cabinet": "Cabinet",
    "remove": "Remove",
    "keep": "Keep",
}


@dataclass
class State:
    ask: Ask = "add"
    add: int = 10
    total: int | None = None
    cabinets: int = 10
    method: Method = "facility"
    moment: str = "day"
    asked: bool = False
    selected: str | None = None
    shading: Shading | None = None
    shading_of: tuple[Setting, str] | None = None

    @property
    def question(self) -> SiteQuestion:
        return SiteQuestion(self.ask, getattr(self, self.ask), self.method)


def show(workspace: Workspace) -> None:
    state, setting, layout = workspace.view(State), workspace.setting, display.Layout()
    state.total = len(setting.aeds) if state.total is None else state.total
    with layout.controls:
        _controls(workspace, state)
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
        elif display.awaited(
            workspace, "sites", (setting, question), "Trying sites on simulated incidents", finding
        ):
            st.rerun()
    layout.lead(_plan_lead(result) if result else _today_lead(setting, today))
    layout.footer(setting.caveats())
    # The streets' colours take as long again as the answer, so they follow it.
    shown = (result.run.arms[AFTER] if result else setting).essentials, state.moment
    if (result or today) and state.shading_of != shown:
        state.shading = shock_shading(
            minutes_to_a_shock(*shown), state.moment, setting.parameters.target_min
        )
        state.shading_of = shown
        st.rerun()
    for fill in late_lines:
        fill()


def _find_sites(setting: Setting, question: SiteQuestion, job: Job[SitingResult]) -> SitingResult:
    with in_turn(job):
        return plan_sites(setting, question, job.report)


def _controls(workspace: Workspace, state: State) -> None:
    controls.choice("Question", state, "ask", _QUESTIONS, 245)
    controls.field(
        st.number_input,
        _AMOUNTS[state.ask],
        state,
        state.ask,
        min_value=0,
        width=125,
    )
    controls.choice("Aim for", state, "method", _METHODS, 180)
    controls.favour(workspace)
    if state.asked:
        controls.button("Back to today", partial(_back_to_today, workspace, state))
    else:
        controls.button(
            "Find the best sites", partial(setattr, state, "asked", True), type="primary"
        )
    controls.switch("Map", state, "moment", {"day": "By day", "night": "By night"})
    assumptions.show(workspace, "aeds", "AED sites", "Costs")


def _back_to_today(workspace: Workspace, state: State) -> None:
    state.asked, state.selected = False, None
    workspace.forget_job("sites")


def _on_map(workspace: Workspace, state: State, event: map_widget.Event) -> None:
    if event["type"] == "mark":
        state.selected = None if state.selected == event["id"] else event["id"]
    elif not state.asked:
        scenario = with_aed_at(workspace.setting, event["lat"], event["lon"], event.get("id"))
        state.selected = scenario.aeds.added[-1].id
        workspace.set_scenario(scenario)


def _today_lead(setting: Setting, today: Simulation | None) -> str:
    if not setting.aeds:
        return "This study has no AEDs yet. Click the map to add one, or find the best sites."
    aeds, target = (
        wording.count(len(setting.aeds), "AED"),
        f"{setting.parameters.target_min:g} minutes",
    )
    if today is None:
        return f"With {aeds}, how many patients get a shock within {target}?"
    day, night = today.by_day_and_night(0, "shock_in_time")
    return (
        f"With {aeds}, {day:.1%} of patients get a shock within {target} by day, and {night:.1%} "
        "by night."
    )


def _today(workspace: Workspace, state: State) -> Simulation | None:
    setting = workspace.setting
    today = display.awaited(
        workspace,
        "today",
        setting.essentials,
        "Simulating incidents",
        lambda job: with_and_without_changes(setting, job.report),
    )
    if today:
        _today_figures(setting, today)
    if reason := obstacle(setting):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.message(reason)
            if setting.sends_nobody_for_an_aed and setting.parameters.told_fetch_fetches:
                controls.button("Send for AEDs too", lambda: workspace.assume(strategy="best"))
    _selected(workspace, state)
    if setting.scenario.aeds != AedChanges():
        controls.button(
            "Undo all AED changes",
            lambda: workspace.set_scenario(workspace.scenario.but(aeds=AedChanges())),
        )
    aeds = setting.aeds.frame
    if len(aeds):
        columns: list[display.Column] = [
            ("AED (click to select)", "id", None),
            ("Name", "name", None),
            ("Open", "hours", None),
        ]
        rows = aeds.assign(hours=aeds["hours"].replace({"": "unknown", "off": "never"}))
        changed = setting.scenario.aeds != AedChanges()
        height_px = 455 - 75 * bool(state.selected) - 45 * changed - 65 * bool(reason)
        display.table(
            "aeds",
            rows,
            columns,
            height_px=height_px,
            on_pick=partial(setattr, state, "selected"),
            picked=state.selected,
        )
    return today


def _today_figures(setting: Setting, today: Simulation) -> None:
    parameters = setting.parameters
    target = f"within {parameters.target_min:g} min"

    def share(measure: str, arm: int = 0) -> str:
        return wording.percent(today.mean(arm, measure).mean)

    if setting.scenario.aeds == AedChanges():
        survivors = wording.number(today.yearly(0, "gain").mean)
        last = Figure("Extra survivors a year", survivors, "without volunteers: 0")
        shock = f"without volunteers: {share('unaided_shock_in_time')}"
    else:
        survivors = wording.signed(today.yearly(0, "gain", 1).mean, 2)
        gain = wording.signed_points(today.mean(0, "survival", 1).mean)
        last = Figure("Your changes", gain, f"{survivors} survivors a year", "points")
        shock = f"before: {share('shock_in_time', 1)}"
    display.figures(
        Figure(
            "Expected survival",
            share("survival"),
            f"without volunteers: {share('without_volunteers')}",
        ),
        Figure(f"Shock {target}", share("shock_in_time"), shock),
        Figure(
            f"CPR {target}",
            share("cpr_in_time"),
            f"without volunteers: {share('unaided_cpr_in_time')}",
        ),
        last,
    )


def _selected(workspace: Workspace, state: State) -> None:
    site, setting = state.selected, workspace.setting
    here = setting.aeds.lon_lat[(setting.aeds.frame["id"] == site).to_numpy()]
    if site is None or not (len(here) or state.asked):
        return

    def listed(name: str, other: str, on: bool) -> None:
        scenario = workspace.scenario
        lists = {n: tuple(s for s in getattr(scenario, n) if s != site) for n in (name, other)}
        workspace.set_scenario(scenario.but(**{**lists, name: (*lists[name], *[site] * on)}))

    with st.container(horizontal=True, vertical_alignment="center", border=True):
        display.heading(site)
        scenario = workspace.scenario
        controls.bound(
            st.checkbox,
            "Fixed in plans",
            site in scenario.fixed_sites,
            partial(listed, "fixed_sites", "ruled_out_sites"),
        )
        controls.bound(
            st.checkbox,
            "Ruled out",
            site in scenario.ruled_out_sites,
            partial(listed, "ruled_out_sites", "fixed_sites"),
        )
        if not state.asked:
            controls.button(
                "Remove", lambda: workspace.set_scenario(without_aed(workspace.setting, site))
            )


def _plan_lead(result: SitingResult) -> str:
    steps = [
        words.format(wording.count(count, noun))
        for status, words, noun in (
            ("add", "adding {}", "AED"),
            ("move", "moving {}", "AED"),
            ("cabinet", "fitting {}", "cabinet"),
            ("remove", "removing {}", "AED"),
        )
        if (count := result.count(status))
    ]
    digits = 2 if abs(result.gain.mean) < 0.005 else 1
    before, after = (
        wording.percent(result.run.mean(arm, "survival").mean, digits) for arm in (BEFORE, AFTER)
    )
    if not steps:
        return f"The best plan changes nothing, and survival stays at {before}."
    return wording.sentence([f"{' and '.join(steps)} takes survival from {before} to {after}"])


def _plan(workspace: Workspace, state: State, result: SitingResult) -> list[Callable[[], None]]:
    parameters, survivors, price = (
        result.setting.parameters,
        result.extra_survivors,
        result.cost_per_survivor,
    )
    display.figures(
        Figure(
            "Survival gained",
            wording.signed_points(result.gain.mean),
            f"today: {result.run.mean(BEFORE, 'survival').mean:.2%}",
            "points",
        ),
        Figure(
            f"Shock within {parameters.target_min:g} min",
            wording.percent(result.run.mean(AFTER, "shock_in_time").mean),
            f"today: {wording.percent(result.run.mean(BEFORE, 'shock_in_time').mean)}",
        ),
        Figure(
            "Survivors gained a year",
            wording.number(survivors.mean),
            f"volunteers add {wording.number(result.run.yearly(BEFORE, 'gain').mean)} today",
        ),
        Figure(
            "Cost per survivor",
            parameters.money(wording.roughly(price)) if price else "–",
            "upkeep included",
        ),
    )
    finish = runs.plausible_line(
        workspace,
        "sites",
        result.run,
        lambda progress: wording.plan_worth(result, result.plausible_survivors(progress)),
    )

    price_equity = runs.equity_line(workspace, "sites", result.question, result.equity_price)
    take_plan = workspace.adopter(result.adopted)

    def adopt() -> None:
        take_plan()
        state.total = None
        _back_to_today(workspace, state)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(wording.plan_costs(result))
        controls.button("Adopt this plan", adopt, type="primary")
    if result.level_notes:
        display.message(" ".join(result.level_notes))
    _selected(workspace, state)
    height_px = 290 - 22 * len(result.level_notes) - 75 * bool(state.selected)
    axis = "Cabinets" if result.question.ask == "cabinets" else "AEDs, the most useful first"
    display.tabs(
        "aeds",
        {
            "Sites": partial(_sites, workspace, state, result, height_px),
            "Survival by number": lambda: display.chart(
                charts.survival_by_aeds(
                    result.curve, axis, result.run.mean(BEFORE, "survival").mean, height_px
                )
            ),
            "Before and after": partial(_before_and_after, result),
            "Download": partial(_downloads, result.sites),
        },
    )
    return [finish, price_equity]


def _sites(workspace: Workspace, state: State, result: SitingResult, height_px: int) -> None:
    sites = result.sites
    what = (
        sites["status"]
        .map(_STATUS)
        .mask(sites["status"] == "move", "Move " + sites["from_id"].astype("str") + " here")
    )
    ruled_out = pd.DataFrame({"id": workspace.scenario.ruled_out_sites, "what": "Ruled out"})
    rows = pd.concat([sites.assign(what=what), ruled_out[~ruled_out["id"].isin(sites["id"])]])
    rows = rows.assign(site=rows["id"].str.removeprefix("Site "))
    columns: list[display.Column] = [
        ("Where (click to fix or rule out)", "name", None),
        ("Site", "site", None),
        ("Plan", "what", None),
        ("Own gain", "gain", lambda gain: f"{100 * gain:.4f} points"),
    ]
    display.table(
        "sites",
        rows,
        columns,
        height_px=height_px,
        on_pick=partial(setattr, state, "selected"),
        picked=state.selected,
    )


def _before_and_after(result: SitingResult) -> None:
    target = f"{result.setting.parameters.target_min:g} min"
    measures = ("cpr_min", "shock_min", "cpr_in_time", "shock_in_time", "Ambulance")
    rows = pd.DataFrame(
        {"case": name, "aeds": len(run.arms[arm].aeds), "survival": run.mean(arm, "survival").mean}
        | {measure: run.mean(arm, measure).mean for measure in measures}
        for name, (run, arm) in result.cases.items()
    )
    columns: list[display.Column] = [
        ("", "case", None),
        ("AEDs", "aeds", "{:,}".format),
        ("Survival", "survival", "{:.2%}".format),
        ("Mean min to CPR", "cpr_min", "{:.1f}".format),
        ("Mean min to shock", "shock_min", "{:.1f}".format),
        (f"CPR in {target}", "cpr_in_time", "{:.0%}".format),
        (f"Shock in {target}", "shock_in_time", "{:.0%}".format),
        ("Ambulance first", "Ambulance", "{:.0%}".format),
    ]
    display.table("verdicts", rows, columns)
    display.note(
        f"Judged on {result.sample.count:,} incidents that played no part in choosing. The "
        "minutes, and who is first, are after an alert. "
        + wording.siting_method(result.team.cpr, result.team.aed, result.gap)
    )


def _downloads(sites: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        display.download("CSV", "aed-plan.csv", partial(exports.to_csv, sites))
        display.download(
            "GeoJSON", "aed-plan.geojson", partial(exports.to_geojson, site_points(sites))
        )
