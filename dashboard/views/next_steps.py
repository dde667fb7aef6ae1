"""The Next steps page: what we should do next. Free steps come first, then what money adds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.analyses.advice.next_steps import Advice, advise
from dashboard.analyses.advice.steps import JudgedSteps
from dashboard.analyses.aeds import obstacle
from dashboard.analyses.budget.investment import Investment
from dashboard.maps.outlines import home_bounds
from dashboard.present import (
    advice_wording,
    budget_wording,
    charts,
    exhibits,
    order_wording,
    palette,
    purchase_wording,
    rule_wording,
    wording,
)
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
from data.text.message import Message

_NEEDS_MONEY = Message("This shows once an amount has been tried on the levers that are on.")
_LEVELS = {False: Message("A simple rule"), True: Message("Software")}


def show(workspace: Workspace) -> None:
    # An adopted plan stays in view, and another amount replaces it.
    programme = Programme(workspace.study, workspace.scenario.before_budget)
    layout = display.Layout()
    with layout.controls:
        _controls(workspace, layout)
    with layout.panel:
        found = display.awaited(
            workspace,
            "advice",
            programme,
            tr("Trying steps on simulated incidents"),
            partial(_advise, programme),
            patience_s=_patience_s(workspace),
        )
    job = workspace.job("advice", programme, partial(_advise, programme))
    is_whole = found is not None and found is job.result
    workspace.view(State).has_had_advice |= is_whole
    with layout.map:
        map_widget.show(_map(programme, found), workspace, "budget")
    layout.lead(
        advice_wording.lead(found, is_whole=is_whole) if found else tr("What should we do next?")
    )
    whole = found if is_whole else None
    late_parts: list[Callable[[], None]] = []
    with layout.panel:
        with st.container():  # holds its place, so that the levers stay put while they are changed
            if found:
                display.figures(*advice_wording.figures(found.judged))
            _adopting(workspace, whole)
        investment = whole.investment if whole else None
        display.tabs(
            "budget",
            {
                tr("Steps"): partial(_steps, workspace, found, late_parts, is_whole=is_whole),
                tr("Where"): partial(_where, whole),
                tr("Against money"): partial(_against_money, workspace, investment),
                tr("Each lever alone"): partial(_alone, workspace, investment),
                tr("Levers and costs"): partial(_levers, workspace),
            },
        )
    layout.footer(workspace.study, found.caveats if found else programme.caveats())
    for fill in late_parts:
        fill()


@dataclass
class State:
    has_had_advice: bool = False


def _patience_s(workspace: Workspace) -> float:
    """The first advice comes step by step. Another amount is quick, and should not flicker."""
    return 4.0 if workspace.view(State).has_had_advice else 0.4


def _advise(programme: Programme, job: Job[Advice]) -> Advice:
    def show_so_far(interim: Advice) -> None:
        _ = interim.judged.run
        job.interim = interim

    with in_turn(job):
        found = advise(programme, progress=job.report, so_far=show_so_far)
        _ = found.judged.run
        return found


def _controls(workspace: Workspace, layout: display.Layout) -> None:
    assumptions.rule_today(workspace)
    controls.bound(
        st.segmented_control,
        tr("We can bring in"),
        workspace.scenario.parameters.use_optimiser,
        lambda level: workspace.assume(use_optimiser=level),
        options=list(_LEVELS),
        format_func=_LEVELS.get,
        required=True,
    )
    controls.parameter(workspace, "budget", step=10_000.0, format="%.0f")

    def more() -> None:
        controls.parameter(workspace, "budget_years")
        controls.parameter(workspace, "more_workload")
        controls.favour(workspace)

    controls.more("advice", more)
    assumptions.show(workspace, layout, "costs", "advice")


def _adopting(workspace: Workspace, found: Advice | None) -> None:
    scenario = workspace.scenario
    adopted = scenario.budget_plan
    with st.container(horizontal=True, vertical_alignment="center"):
        if found:
            is_adopted = bool(adopted) and found.adopted == scenario
            adopt = tr("Adopt this instead") if adopted else tr("Adopt these steps")
            controls.button(
                tr("Adopted") if is_adopted else adopt,
                lambda: workspace.edit(lambda now: found.adopted_by(now.before_budget)),
                type="primary",
                disabled=is_adopted or (found.plan.is_empty and not adopted),
            )
        if adopted:
            controls.button(
                tr("Plan a further sum"),
                partial(workspace.edit, Scenario.keeping_budget),
                help=tr("On top of the adopted plan."),
            )
    adopted_plans.show(workspace, only_budgets=True)


def _steps(
    workspace: Workspace,
    found: Advice | None,
    late_parts: list[Callable[[], None]],
    *,
    is_whole: bool,
) -> None:
    """The plausible ranges take a while, so what fills them in goes to `late_parts`."""
    if not found:
        return
    judged = found.judged
    if judged.steps:
        table = st.container()
        ranges = None
        if is_whole:
            key = (judged.programme, judged.first_plan)
            ranges = workspace.job("step-ranges", key, lambda job: judged.ranges(job.report)).result
        with table:
            display.table("steps", *advice_wording.steps(judged, ranges))
        if ranges:
            display.text(advice_wording.how_sure(judged))
        elif is_whole:
            late_parts.append(partial(_await_ranges, workspace, judged, st.container()))
    if simple := advice_wording.simple_or_software(found):
        display.text(simple)
    if found.investment:
        if reason := obstacle(found.investment.programme):
            display.message(reason)
        late_parts.append(
            runs.equity_line(workspace, "budget", None, found.investment.equity_price)
        )
        left_out = budget_wording.levers_left_out(found.programme)
        display.note(wording.joined(purchase_wording.terms(judged.costs), left_out))


def _await_ranges(workspace: Workspace, judged: JudgedSteps, place: DeltaGenerator) -> None:
    with place:
        if display.awaited(
            workspace,
            "step-ranges",
            (judged.programme, judged.first_plan),
            tr("Trying other assumptions"),
            lambda job: judged.ranges(job.report),
            patience_s=0,
        ):
            st.rerun()


def _where(found: Advice | None) -> None:
    if not found:
        return
    judged = found.judged
    display.text(wording.joined(*rule_wording.sentences(judged.programme)))
    for name, table in (
        ("recruits", order_wording.recruits(judged)),
        ("places", order_wording.sites(judged)),
    ):
        if len(table.rows):
            display.table(name, *table)
    with st.container(horizontal=True):
        if len(found.sites):
            sites = partial(exports.to_geojson, found.sites)
            display.download(tr("Sites"), "budget-sites.geojson", sites)
        display.download(tr("Radii"), "radii.csv", partial(exports.to_csv, found.radii))


def _against_money(workspace: Workspace, found: Investment | None) -> None:
    if found is None:
        display.note(_NEEDS_MONEY)
        return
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
        doing = tr("Trying a little more money")
        say = budget_wording.next_sum
        runs.late_line(workspace, "next-sum", found.programme, doing, found.next_sum, say)()


def _alone(workspace: Workspace, found: Investment | None) -> None:
    if found is None:
        display.note(_NEEDS_MONEY)
        return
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
                display.origin(budget_wording.price_origin(scenario, lever))
    display.note(
        tr("The last five have no cost that holds everywhere, so they start off. Enter your own.")
    )


def _map(programme: Programme, found: Advice | None) -> MapView:
    view = MapView(programme.study, focus=home_bounds(programme.study, True))
    standing = programme.aeds.frame["id"]
    if found:
        standing = standing[~standing.isin([*found.sites["id"], *found.sites["from_id"]])]
    view.scatter(programme.aeds.lon_lat[standing.index], palette.GREEN, 3)
    view.legend = {"dot green": tr("AED, as it is")}
    if not (found and found.judged.steps):
        return view
    aeds_map.mark_plan(view, purchase_wording.titled(found.sites, programme))
    recruits = found.recruits["recruits"]
    view.zone_shading = exhibits.gain_shading(found.judged.change)
    view.zone_tips = [
        lines(
            row.zone,
            tr("Radius: {radius_m:,.0f} m", radius_m=row.radius_m),
            tr("Recruit {count}", count=recruits.get(zone)) * (zone in recruits),
        )
        for zone, row in enumerate(found.radii.itertuples())
    ]
    if len(recruits):
        view.outlined_zones = recruits.index.tolist()
        view.legend["outline"] = tr("Recruit here")
    return view
