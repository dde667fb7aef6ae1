"""The Overview page: where do we stand, area by area?"""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard.analyses.overview import SIMULATED, Moment, Overview, usual_grouping
from dashboard.present import overview_wording, palette, simulation_wording, wording
from dashboard.present.overview_wording import INDICATORS
from dashboard.present.tables import ShownTable
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget, overview_strategies, runs
from dashboard.views.map_widget import Event, MapView, lines
from data.resolve import geography
from data.resolve.narrowing import area_labels
from data.study.planning_parameters import NormParameters
from data.study.study import AreaName
from data.study.zone_groups import NO_VALUE, area_names, grouping_columns
from data.text.language import fmt, shown, tr

_GAP_DOTS = 1500  # more would hide the areas' colours


@dataclass
class State:
    by: str = ""  # the column that zones are rolled up by; the usual one until one is chosen
    indicator: str = "survival"
    moment: Moment = "overall"


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    layout = display.Layout()
    columns = grouping_columns(geography.zones(workspace.study.whole))
    by = state.by if state.by in columns else usual_grouping(workspace.study.whole)
    with layout.controls:
        assumptions.rule_today(workspace)
        _choose_an_area(workspace, state, columns, by)
        titles = {name: indicator.title for name, indicator in INDICATORS.items()}
        controls.choice(tr("Rank by"), state, "indicator", titles)
        moments = {"overall": tr("All day"), "day": tr("Day"), "night": tr("Night")}
        controls.switch(tr("When"), state, "moment", moments)
        assumptions.show(workspace, layout, "norms")
        runs.run_controls(workspace)
    with layout.panel:
        compared = [programme, programme.today] if programme.scenario.plans else [programme]
        run = runs.simulation(workspace, "simulation", compared)
    found = None
    finish = None
    indicator = state.indicator
    if run is None:
        layout.lead(tr("Where do we stand?"))
    else:
        found = Overview.of(run.first, usual_grouping(workspace.study) if workspace.area else by)
        against = (run.first, run.each[-1], tr("Today"))
        effect = simulation_wording.lead(run.first, run.each[-1])
        layout.lead(wording.joined(effect, overview_wording.what_is_lacking(found)))
        with layout.panel:
            found = _with_enough_incidents(workspace, found) or found
            display.figures(*simulation_wording.figures(*against))
            finish = runs.plausible_line(
                workspace,
                "simulation",
                run.first,
                "extra_survivors",
                simulation_wording.plausible_survivors,
            )
            open_tab = display.tabs(
                "overview",
                {
                    tr("League table"): partial(_league, workspace, state, found),
                    tr("Norms"): partial(_norms, workspace, found),
                    tr("Strategies"): partial(overview_strategies.strategies, workspace),
                    tr("Workload"): partial(overview_strategies.workload, workspace),
                    tr("Sensitivity"): partial(overview_strategies.sensitivity, workspace, run),
                },
            )
        if open_tab == tr("Norms") and indicator in SIMULATED:
            indicator = "near_aed_share"  # beside the norms, the map shows one that has a norm
    with layout.map:
        view = _map(workspace, found, state.moment, indicator)
        on_map = partial(_on_map, workspace, found)
        map_widget.show(view, workspace, "overview", on_map, _areas_on_the_map(found))
    layout.footer(workspace.study, found.caveats if found else programme.caveats())
    if finish:
        finish()


def _with_enough_incidents(workspace: Workspace, found: Overview) -> Overview | None:
    if not found.measures.is_whole:
        st.container()  # holds the progress bar's place
        return None
    return display.awaited(
        workspace,
        "areas",
        (found.programme, found.measures.sample, found.by),
        tr("Simulating the smaller areas"),
        lambda job: found.with_enough_incidents(job.report),
    )


def _choose_an_area(workspace: Workspace, state: State, columns: list[str], by: str) -> None:
    area = workspace.area
    by = area.column if area else by

    def roll_up_by(column: str) -> None:
        state.by = column
        workspace.show_area(None)

    if len(columns) > 1:
        controls.bound(
            st.selectbox,
            tr("Areas by"),
            by,
            roll_up_by,
            options=columns,
            format_func=overview_wording.grouping_label,
        )
    names = area_names(geography.zones(workspace.study.whole), by)
    labels = area_labels(workspace.study.whole, by)
    choices = {"": tr("All")} | dict(sorted(zip(names, labels, strict=True), key=lambda a: a[1]))
    controls.bound(
        st.selectbox,
        tr("Area in view"),
        area.value if area else "",
        partial(_show_area, workspace, by),
        about=by,
        options=list(choices),
        format_func=choices.get,
        help=tr("It narrows every page, and the report."),
    )


def _show_area(workspace: Workspace, by: str, name: str) -> None:
    workspace.show_area(AreaName(by, name) if name else None)


def _area_table(workspace: Workspace, name: str, by: str, table: ShownTable) -> None:
    """A click on a row narrows to its area. The total's row, whose id is empty, is marked."""
    on_pick = None if workspace.area else partial(_show_area, workspace, by)
    display.table(f"{name}-{by}", *table, on_pick=on_pick, picked="")


def _league(workspace: Workspace, state: State, found: Overview) -> None:
    table = overview_wording.league(found, state.moment, state.indicator)
    _area_table(workspace, "league", found.by, table)
    is_done = found.measures.is_whole
    unranked = overview_wording.unranked(table.rows, state.moment) if is_done else ""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(wording.joined(unranked, overview_wording.how_to_read(found)))
        if unranked:
            runs.offer_a_longer_run(workspace)


def _norms(workspace: Workspace, found: Overview) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        for name in NormParameters.model_fields:
            controls.parameter(workspace, name)
    _area_table(workspace, "norms", found.by, overview_wording.against_the_norms(found))
    display.note(
        tr(
            "Only AEDs that are always open count. Each area's lack is counted by itself, with new "
            "AEDs where most residents have none. The AEDs page places them for survival."
        )
    )


def _areas_on_the_map(found: Overview | None) -> object:
    """Changes when a click's number would mean another area."""
    return found and (found.by, found.study.area and found.study.area.name)


def _on_map(workspace: Workspace, found: Overview | None, event: Event) -> None:
    if found and event["type"] == "zone" and not found.study.area:
        names = geography.rolled_up(found.study, found.by).frame["id"]
        _show_area(workspace, found.by, names.iloc[event["zone"]])


def _map(workspace: Workspace, found: Overview | None, moment: Moment, indicator: str) -> MapView:
    no_data = tr("too few incidents") if indicator in SIMULATED else tr("no residents")
    view = MapView(workspace.study, no_data=no_data)
    if found is None:
        return view
    if not workspace.area:
        view.clicks = "zone"
        view.hint = tr("Click an area to narrow every page to it.")
    view.zone_shading = overview_wording.shading(found, moment, indicator)
    own = INDICATORS[indicator]
    table = found.league(moment, indicator).sort_index()
    view.areas = geography.rolled_up(found.study, found.by)
    view.zone_labels = ["" if name == NO_VALUE else shown(name) for name in table["name"]]
    view.zone_tips = [
        lines(name, fmt("{}: {}", own.title, own.spell(value)) if is_ranked else view.no_data)
        for name, value, is_ranked in zip(
            table["name"], table[indicator], table["rank"].notna(), strict=True
        )
    ]
    if indicator == "near_aed_share" and len(gaps := found.coverage.gap_sample(_GAP_DOTS)):
        view.scatter(found.study.projection.to_degrees(gaps), palette.RED, 1.5)
        view.legend["dot red"] = tr("Residents with no AED near")
    return view
