"""The AEDs page: today's picture, and where the next ones should go."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard import charts, wording
from dashboard.analyses.simulation.results import arrests_per_year, simulation_caveats
from dashboard.analyses.siting.options import Ask
from dashboard.analyses.siting.plan import Method, SiteQuestion, SitingResult, plan_sites
from dashboard.analyses.siting.today import (
    Standing,
    obstacle,
    shock_map,
    standing,
    with_aed_at,
    without_aed,
)
from dashboard.report.exports import site_points
from dashboard.server.jobs import Job, in_turn
from dashboard.server.workspace import Workspace
from dashboard.views import aeds_map, controls, display, map_widget
from dashboard.views.display import Figure
from data import exports
from data.scenario import AedChanges
from data.setting import Setting

_QUESTIONS = {
    "add": "Where do new AEDs go?",
    "total": "What if we may move them?",
    "cabinets": "Which go in a 24-hour cabinet?",
    "money": "What does a sum of money buy?",
}
_AMOUNTS = {
    "add": "New AEDs",
    "total": "AEDs in all",
    "cabinets": "Cabinets",
    "money": "Money ({})",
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
    money: int = 50_000
    method: Method = "facility"
    moment: str = "day"
    asked: bool = False
    selected: str | None = None

    @property
    def question(self) -> SiteQuestion:
        return SiteQuestion(self.ask, getattr(self, self.ask), self.method)


def show(workspace: Workspace) -> None:
    state, setting, layout = workspace.view(State), workspace.setting, display.Layout()
    state.total = len(setting.aeds) if state.total is None else state.total
    with layout.controls:
        _controls(workspace, state)
    question = state.question
    if state.asked:
        job = workspace.job("sites", (setting, question), partial(_find_sites, setting, question))
        result = job.result
    else:
        result = None
    with layout.map:
        view = aeds_map.view(setting, result, state.moment, state.selected)
        map_widget.show(view, workspace, "aeds", partial(_on_map, workspace, state))

    layout.lead(_plan_lead(result) if result else _today_lead(setting))
    with layout.panel:
        if result:
            _plan(workspace, state, result)
        elif state.asked:
            if display.finished(
                job, "Trying sites on simulated incidents", partial(workspace.forget_job, "sites")
            ):
                st.rerun()
        else:
            _today(workspace, state)
    layout.footer(
        [
            *simulation_caveats(setting),
            "volunteers are sent in two fixed roles, so figures differ from the Simulation page",
        ]
    )


def _find_sites(setting: Setting, question: SiteQuestion, job: Job[SitingResult]) -> SitingResult:
    with in_turn(job):
        return plan_sites(setting, question, job.report)


def _controls(workspace: Workspace, state: State) -> None:
    controls.choice("Question", state, "ask", _QUESTIONS, 255)
    step = 5000 if state.ask == "money" else 1
    controls.field(
        st.number_input,
        _AMOUNTS[state.ask].format(workspace.scenario.parameters.currency),
        state,
        state.ask,
        min_value=0,
        step=step,
        width=140,
    )
    controls.choice("Aim for", state, "method", _METHODS, 180)
    if state.asked:
        controls.button("Back to today", partial(_back_to_today, workspace, state))
    else:
        controls.button(
            "Find the best sites", partial(setattr, state, "asked", True), type="primary"
        )
    controls.switch("Map", state, "moment", {"day": "By day", "night": "By night"})
    controls.assumptions(
        workspace, "aeds", "AED sites", "Costs", "Survival", "Travel", "Behaviour", "Delays"
    )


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


def _today_lead(setting: Setting) -> str:
    day, night = (shock_map(setting, moment).people_within_target for moment in ("day", "night"))
    if not setting.aeds:
        return "This study has no AEDs yet. Click the map to add one, or find the best sites."
    return (
        f"With {wording.count(len(setting.aeds), 'AED')}, {day:.0%} of people live where a shock "
        "usually comes within "
        f"{setting.parameters.target_min:g} minutes by day, and {night:.0%} by night."
    )


def _today(workspace: Workspace, state: State) -> None:
    setting = workspace.setting
    job = workspace.job("standing", setting, lambda job: standing(setting, progress=job.report))
    if display.finished(job, "Simulating incidents", partial(workspace.forget_job, "standing")):
        assert job.result
        _today_figures(setting, job.result)
    if reason := obstacle(setting):
        display.message(reason)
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


def _today_figures(setting: Setting, found: Standing) -> None:
    now, before, target = (
        found.now,
        found.unchanged,
        f"within {setting.parameters.target_min:g} min",
    )
    always = int(setting.aed_hours.always.sum())
    if setting.scenario.aeds == AedChanges():
        last = Figure("AEDs", f"{now.aeds:,}", f"{always:,} open at all hours")
        shock = f"of patients; aim: {setting.parameters.shock_service_level:.0%}"
    else:
        survivors = wording.signed(found.gain.mean * arrests_per_year(setting), 2)
        last = Figure(
            "Your changes",
            wording.signed_points(found.gain.mean),
            f"{survivors} survivors a year",
            "points",
        )
        shock = f"before: {wording.percent(before.shock_within_target.mean)}"
    display.figures(
        Figure(
            "Expected survival",
            wording.percent(now.survival.mean),
            f"ambulance only: {wording.percent(found.ambulance_only)}",
        ),
        Figure(f"Shock {target}", wording.percent(now.shock_within_target.mean), shock),
        Figure(
            f"CPR {target}",
            wording.percent(now.cpr_within_target.mean),
            f"of patients; aim: {setting.parameters.cpr_service_level:.0%}",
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
    before, after = (
        wording.percent(verdict.survival.mean) for verdict in (result.before, result.after)
    )
    if not steps:
        return f"The best plan changes nothing, and survival stays at {before}."
    return wording.sentence([f"{' and '.join(steps)} takes survival from {before} to {after}"])


def _plan(workspace: Workspace, state: State, result: SitingResult) -> None:
    parameters, survivors, price = (
        result.setting.parameters,
        result.extra_survivors,
        result.cost_per_survivor,
    )
    display.figures(
        Figure(
            "Survival gained",
            wording.signed_points(result.gain.mean),
            f"95%: {wording.points_interval(result.gain)}",
            "points",
        ),
        Figure(
            f"Shock within {parameters.target_min:g} min",
            wording.percent(result.after.shock_within_target.mean),
            f"today: {wording.percent(result.before.shock_within_target.mean)}",
        ),
        Figure(
            "Extra survivors a year",
            wording.number(survivors.mean),
            f"95%: {wording.number(survivors.low)} to {wording.number(survivors.high)}",
        ),
        Figure(
            "Cost per survivor",
            parameters.money(price) if price else "–",
            f"{parameters.money(result.cost)} over {parameters.device_life_years:g} years",
        ),
    )

    def adopt() -> None:
        workspace.set_scenario(result.adopted())
        state.total = None
        _back_to_today(workspace, state)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.text(
            f"Send {result.team.cpr} volunteers for CPR and {result.team.aed} for an AED. The "
            "plan is "
            f"within {result.gap:.1%} of the best possible gain."
        )
        controls.button("Adopt this plan", adopt, type="primary")
    if result.level_notes:
        display.message(" ".join(result.level_notes))
    _selected(workspace, state)
    height_px = 345 - 22 * len(result.level_notes) - 75 * bool(state.selected)
    axis = "Cabinets" if result.question.ask == "cabinets" else "AEDs, the most useful first"
    display.tabs(
        "aeds",
        {
            "Sites": partial(_sites, workspace, state, result, height_px),
            "Survival by number": lambda: display.chart(
                charts.survival_by_aeds(result.curve, axis, result.before.survival.mean, height_px)
            ),
            "Before and after": partial(_before_and_after, result),
            "Download": partial(_downloads, result.sites),
        },
    )


def _sites(workspace: Workspace, state: State, result: SitingResult, height_px: int) -> None:
    sites = result.sites
    what = (
        sites["status"]
        .map(_STATUS)
        .mask(sites["status"] == "move", "Move " + sites["from_id"].astype("str") + " here")
    )
    ruled_out = pd.DataFrame({"id": workspace.scenario.ruled_out_sites, "what": "Ruled out"})
    rows = pd.concat([sites.assign(what=what), ruled_out[~ruled_out["id"].isin(sites["id"])]])
    columns: list[display.Column] = [
        ("Site (click to fix or rule out)", "id", None),
        ("Where", "name", None),
        ("Plan", "what", None),
        ("Own gain", "gain", lambda gain: f"{100 * gain:.3f} points"),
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
    rows = pd.DataFrame(
        [{"case": name, **vars(verdict)} for name, verdict in result.verdicts.items()]
    )
    rows["ambulance_first"] = [verdict.first["Ambulance"] for verdict in result.verdicts.values()]
    columns: list[display.Column] = [
        ("", "case", None),
        ("AEDs", "aeds", "{:,}".format),
        ("Survival", "survival", wording.percent_margin),
        ("Mean min to CPR", "cpr_min", "{:.1f}".format),
        ("Mean min to shock", "shock_min", "{:.1f}".format),
        (f"CPR in {target}", "cpr_within_target", lambda found: f"{found.mean:.0%}"),
        (f"Shock in {target}", "shock_within_target", lambda found: f"{found.mean:.0%}"),
        ("Ambulance first", "ambulance_first", "{:.0%}".format),
    ]
    display.table("verdicts", rows, columns)
    display.note(
        f"Judged on {result.setting.parameters.siting_draws:,} fresh incidents that played no "
        "part in choosing, all with the "
        "plan's team. ± gives the 95% interval."
    )


def _downloads(sites: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        display.download("CSV", "aed-plan.csv", partial(exports.to_csv, sites))
        display.download(
            "GeoJSON", "aed-plan.geojson", partial(exports.to_geojson, site_points(sites))
        )
