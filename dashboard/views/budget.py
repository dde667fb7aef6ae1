"""The Budget page: what a sum of money should buy, and how many more would survive."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dashboard.analyses.aeds import obstacle
from dashboard.analyses.budget.investment import Investment, invest
from dashboard.present import budget_wording, charts, exhibits, palette, purchase_wording
from dashboard.server.jobs import Job, in_turn
from dashboard.server.workspace import Workspace
from dashboard.views import (
    adopted_plans,
    aeds_map,
    assumptions,
    controls,
    display,
    map_widget,
    runs,
)
from dashboard.views.map_widget import MapView, lines
from data.files import exports
from data.resolve.programme import Programme
from data.study.levers import LEVERS
from data.study.parameters import DECLARED
from data.study.scenario import Scenario
from data.text.language import tr


def show(workspace: Workspace) -> None:
    # An adopted plan stays in view, and another amount replaces it.
    programme = Programme(workspace.study, workspace.scenario.before_budget)
    layout = display.Layout()
    with layout.controls:
        controls.parameter(workspace, "budget", step=10_000.0, format="%.0f")
        controls.parameter(workspace, "budget_years")
        controls.favour(workspace)
        assumptions.show(workspace, layout, "costs")
    with layout.panel:
        found = display.awaited(
            workspace,
            "budget",
            programme,
            tr("Trying mixes on simulated incidents"),
            partial(_invest, programme),
            patience_s=4,
        )
    with layout.map:
        map_widget.show(_map(programme, found), workspace, "budget")
    layout.lead(budget_wording.lead(found) if found else tr("Where would the money save most?"))
    with layout.controls:
        _adopting(workspace, found)
    with layout.panel:
        with st.container():  # holds its place, so that the levers stay put while they are changed
            late_lines = _answer(workspace, found) if found else []
            adopted_plans.show(workspace, only_budgets=True)
        parts = {
            tr("Shopping list"): _shopping_list,
            tr("Against money"): _against_money,
            tr("Each lever alone"): _alone,
        }
        tabs = {
            name: partial(draw, workspace, found) if found else lambda: None
            for name, draw in parts.items()
        }
        display.tabs("budget", {**tabs, tr("Levers and costs"): partial(_levers, workspace)})
    layout.footer(workspace.study, found.caveats if found else programme.caveats())
    for fill in late_lines:
        fill()


def _invest(programme: Programme, job: Job[Investment]) -> Investment:
    with in_turn(job):
        return invest(programme, progress=job.report)


def _adopting(workspace: Workspace, found: Investment | None) -> None:
    adopted = workspace.scenario.budget_plan
    if found:
        is_adopted = found.plan == adopted
        adopt = tr("Adopt this instead") if adopted else tr("Adopt this plan")
        controls.button(
            tr("Adopted") if is_adopted else adopt,
            lambda: workspace.edit(lambda now: now.before_budget.adopting(found.plan)),
            type="primary",
            disabled=is_adopted or (found.plan.is_empty and not adopted),
        )
    if adopted:
        controls.button(
            tr("Plan a further sum"),
            partial(workspace.edit, Scenario.keeping_budget),
            help=tr("On top of the adopted plan."),
        )


def _answer(workspace: Workspace, found: Investment) -> list[Callable[[], None]]:
    """Returns what fills the lines that take a while."""
    display.figures(*budget_wording.figures(found))
    if reason := obstacle(found.programme):
        display.message(reason)
    return [
        runs.plausible_line(
            workspace, "budget", found.change, found.SURVIVORS, partial(budget_wording.worth, found)
        ),
        runs.late_line(
            workspace,
            "next-sum",
            found.programme,
            tr("Trying a little more money"),
            found.next_sum,
            budget_wording.next_sum,
        ),
        runs.equity_line(workspace, "budget", None, found.equity_price),
    ]


def _shopping_list(workspace: Workspace, found: Investment) -> None:
    display.table("levers", *budget_wording.shopping_list(found))
    places, columns = budget_wording.places(found)
    if len(places):
        display.table("places", places, columns)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(budget_wording.terms(found))
        if len(found.sites):
            display.download(
                tr("Sites"),
                "budget-sites.geojson",
                partial(exports.to_geojson, found.sites),
            )


def _against_money(workspace: Workspace, found: Investment) -> None:
    parameters = found.programme.parameters
    curve = display.awaited(
        workspace,
        "curve",
        found.programme,
        tr("Trying other amounts"),
        lambda job: found.curve(job.report),
    )
    if curve is not None:
        title = tr(
            "Money ({currency}), each sum spent as best it can be", currency=parameters.currency
        )
        display.chart(charts.survivors_by_money(curve, parameters.budget, title))


def _alone(workspace: Workspace, found: Investment) -> None:
    alone = display.awaited(
        workspace,
        "alone",
        found.programme,
        tr("Trying each lever alone"),
        lambda job: found.alone(job.report),
    )
    if alone is not None:
        display.chart(exhibits.alone_chart(found, alone))


def _levers(workspace: Workspace) -> None:
    scenario = workspace.scenario
    currency = workspace.scenario.parameters.currency
    with st.container(key="levers", gap="xxsmall"):
        with st.container(horizontal=True, gap="xsmall", wrap=False):
            display.note(tr("For each unit"))
            display.note(tr("Once ({currency})", currency=currency))
            display.note(tr("A year ({currency})", currency=currency))
        for lever in LEVERS:
            with st.container(
                horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False
            ):
                controls.parameter(workspace, lever.switch, hint=DECLARED[lever.switch].help)
                costs = (lever.one_off_name, lever.yearly_name)
                for name in costs:
                    controls.parameter(workspace, name, label_visibility="collapsed", format="%.0f")
                origin = min(scenario.origin(name)[0] for name in costs)
                display.origin(origin)
    display.note(
        tr("The last four have no cost that holds everywhere, so they start off. Enter your own.")
    )


def _map(programme: Programme, found: Investment | None) -> MapView:
    view = MapView(programme.study)
    standing = programme.aeds.frame["id"]
    if found:
        standing = standing[~standing.isin([*found.sites["id"], *found.sites["from_id"]])]
    view.scatter(programme.aeds.lon_lat[standing.index], palette.GREEN, 3)
    view.legend = {"dot green": tr("AED, as it is")}
    if found:
        aeds_map.mark_plan(view, purchase_wording.titled(found.sites, programme))
    if found and len(found.recruits):
        counts = found.recruits["recruits"]
        view.zone_shading = exhibits.budget_shading(found)
        view.zone_tips = [
            lines(name, tr("Recruit {count}", count=counts.get(zone, 0)))
            for zone, name in programme.figures.table["label"].items()
        ]
    return view
