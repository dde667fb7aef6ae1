"""The Alert radii page: draw a radius per zone, and find the best plan within a budget."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.analyses.radii.alert_radii import AlertRadii, alert_radii
from dashboard.analyses.radii.plan import RadiusPlan
from dashboard.analyses.radii.planner import UNIT_WORDS, RadiusPlanner, filter_attributes
from dashboard.analyses.radii.waves import beside_rules_in_use
from dashboard.maps.outlines import bounds_of
from dashboard.present import radii_wording, wording
from dashboard.present.exhibits import frontier_chart, radius_shading
from dashboard.present.palette import WARMS
from dashboard.present.shading import Shading, quantile_breaks
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget
from dashboard.views.map_widget import Event, MapView
from dashboard.views.radii_zones import (
    Editor,
    State,
    downloads,
    radius_select,
    selected_zone,
    zone_table,
)
from data.resolve import geography
from data.study.alert_practice import RULES_IN_USE
from data.study.parameters import CHOICE_LABELS
from data.study.scenario import Scenario
from data.text.errors import InputError
from data.text.language import tr
from data.text.message import Message, capitalised
from geo.projection import extent_of

_MOST_ZONES_FOR_UNASKED_WAVES = 500
_FIRST_WAVES_STOP = 3
_COLOUR_BY = {
    "radius_m": Message("Radius"),
    "minutes_saved": Message("Minutes saved"),
    "trips_per_volunteer": Message("Workload"),
}
_PLANS = {"best": Message("Best plan"), "drawn": Message("Your plan")}


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    layout = display.Layout()
    planner = RadiusPlanner.improving(programme)
    if state.values and state.attribute in filter_attributes(programme):
        narrowed = RadiusPlanner.improving(programme, (str(state.attribute), state.values))
        planner = narrowed if len(narrowed.scope) else planner
    with layout.panel:
        ready = display.awaited(
            workspace,
            "radii",
            (planner.radius_values, planner.rule == "waves"),
            tr("Playing every radius in every zone"),
            lambda job: planner.prepare(job.report),
        )
    if not ready:
        layout.lead(tr("How far out should each zone alert?"))
        with layout.controls:
            _controls(workspace, layout, state, planner, priced=False)
        with layout.map:
            map_widget.show(MapView(programme.study), workspace, "radii")
        layout.footer(workspace.study, programme.caveats())
        return
    drawn = alert_radii(planner)
    best, refusal = _best_or_why_not(planner)
    state.shown = state.shown or ("drawn" if programme.scenario.radii_m else "best")
    found = best if best and state.shown == "best" else drawn
    plan = found.plan
    if state.zone not in plan.zones.index:
        state.zone = int(plan.zones["trips"].idxmax())
    editor = Editor(workspace, state, planner, None if found is drawn else plan)

    with layout.map:
        on_event = partial(_on_map, editor, programme.zone_ids[state.zone])
        about = (state.zone, found is drawn)
        map_widget.show(_map(planner, plan, state), workspace, "radii", on_event, about)
    layout.lead(refusal or radii_wording.lead(found, drawn))
    with layout.controls:
        _controls(workspace, layout, state, planner, priced=True)
    with layout.panel:
        display.figures(*radii_wording.figures(found, drawn))
        if found.waves:
            display.heading(wording.joined(*radii_wording.on_waves(found)))
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            if best:
                controls.switch(tr("Show"), state, "shown", _PLANS)
            if state.has_picked or not best:
                selected_zone(editor, plan)
        display.tabs(
            "radii",
            {
                tr("Against the budget"): partial(_best_plan, workspace, drawn, best),
                tr("All zones"): partial(zone_table, editor, plan, best.plan if best else None),
                tr("Rules in use"): partial(_rules_in_use, workspace),
                tr("Download"): partial(downloads, drawn, best),
            },
        )
    layout.footer(workspace.study, programme.caveats())


def _best_or_why_not(planner: RadiusPlanner) -> tuple[AlertRadii | None, str]:
    try:
        return alert_radii(planner, planner.budget), ""
    except InputError as error:
        return None, error.message


def _on_map(editor: Editor, zone_id: str, event: Event) -> None:
    editor.state.has_picked = True
    if event["type"] == "zone":
        editor.state.zone = int(event["zone"])
    elif event["type"] == "radius":
        editor.change([zone_id], "radius_m", event["radius"])


def _controls(
    workspace: Workspace,
    layout: display.Layout,
    state: State,
    planner: RadiusPlanner,
    *,
    priced: bool,
) -> None:
    with st.container(key="slider"):
        if priced:
            _budget(workspace, planner)
    rules = CHOICE_LABELS["retract"]
    controls.bound(
        st.selectbox,
        tr("Alert rule"),
        planner.rule,
        partial(_choose_rule, workspace, planner if priced else None),
        options=list(rules),
        format_func=rules.get,
    )
    controls.more("radii", partial(_more_controls, workspace, state, planner))
    assumptions.show(workspace, layout, "plan", "advice")
    if planner.has_own_budget:
        unset = {f"{planner.unit}_per_volunteer": None}
        controls.button(
            tr("Drop this budget"),
            lambda: workspace.edit(lambda scenario: scenario.with_changes(**unset)),
            type="tertiary",
        )


def _more_controls(workspace: Workspace, state: State, planner: RadiusPlanner) -> None:
    programme = workspace.programme
    free = planner.scope[~programme.locked[planner.scope]]
    common = np.unique(programme.radii_m[free])
    radius_select(
        Editor(workspace, state, planner),
        tr("Set all zones"),
        float(common[0]) if len(common) == 1 and state.shown == "drawn" else None,
        programme.zone_ids[free].tolist(),
    )
    controls.aim(workspace)
    controls.favour(workspace)
    controls.bound(
        st.selectbox,
        tr("Budget in"),
        planner.unit,
        lambda unit: workspace.edit(lambda scenario: scenario.with_changes(budget_in=unit)),
        options=["trips", "alerts"],
        format_func=lambda unit: capitalised(UNIT_WORDS[unit]),
    )
    controls.choice(tr("Colour by"), state, "colour_by", _COLOUR_BY)


def _choose_rule(workspace: Workspace, planner: RadiusPlanner | None, rule: str) -> None:
    """The budget stays what it was, so that rules can be compared. A ready `planner` knows it."""

    def action(scenario: Scenario) -> Scenario:
        if planner and not planner.has_own_budget:
            scenario = planner.budgeted(scenario, planner.budget)
        # Waves that stop at the first acceptance seldom bring an AED, so they start from more.
        if rule == "waves" and scenario.parameters.stop_after == 1:
            scenario = scenario.assuming(stop_after=_FIRST_WAVES_STOP)
        return scenario.assuming(retract=rule)

    workspace.edit(action)


def _budget(workspace: Workspace, planner: RadiusPlanner) -> None:
    most = max(1, int(np.ceil(max(planner.most, planner.budget))))
    controls.bound(
        st.slider,
        tr("Most {unit} a year", unit=UNIT_WORDS[planner.unit]),
        round(planner.budget),
        lambda amount: workspace.edit(lambda scenario: planner.budgeted(scenario, amount)),
        min_value=0,
        max_value=most,
        step=10 ** max(0, len(str(most)) - 4),
        format="localized",
    )


def _best_plan(workspace: Workspace, drawn: AlertRadii, best: AlertRadii | None) -> None:
    planner = drawn.planner
    if best and best.optimum:
        saves = radii_wording.best_plan_saves(planner, best.optimum)
        price = (
            wording.equity_costs(best.equity)
            if best.equity
            else radii_wording.one_more_buys(planner, best.optimum)
        )
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.text(wording.joined(saves, price))
            workload = ["alerts", "trips"]
            same = best.plan.zones[workload].equals(drawn.plan.zones[workload])
            if workspace.scenario.radii_m or not same:
                controls.button(
                    tr("Adopted") if same else tr("Adopt best plan"),
                    partial(workspace.edit, best.adopted_by),
                    type="primary",
                    disabled=same,
                )
    # The curve of waves takes longer than the rest, and follows it.
    chart = st.empty()
    waves = False
    if len(planner.programme.zone_ids) <= _MOST_ZONES_FOR_UNASKED_WAVES:
        waves = bool(
            display.awaited(
                workspace,
                "waves",
                planner.radius_values,
                tr("Playing waves"),
                lambda job: planner.radius_values.prepare("waves", job.report),
                patience_s=0.05,
            )
        )
    with chart:
        display.chart(frontier_chart(planner, drawn.plan, best.plan if best else None, waves=waves))


def _rules_in_use(workspace: Workspace) -> None:
    programme = workspace.programme
    table = display.awaited(
        workspace,
        "rules",
        programme.response_inputs,
        tr("Playing other programmes' rules"),
        lambda job: beside_rules_in_use(programme, job.report),
    )
    if table is None:
        return

    def add_scenario(name: str) -> None:
        (rule,) = (rule for rule in RULES_IN_USE.values() if rule.name == name)
        added = workspace.scenario.practising(rule.practice).with_changes(name=name)
        workspace.change(lambda content: content.adding(added))

    columns = [(tr("A year, in all zones"), "rule", None), *radii_wording.RULE_COLUMNS]
    display.table("rules", table, columns, on_pick=add_scenario, keys="rule")
    for rule in RULES_IN_USE.values():
        display.note(
            tr(
                "{name}. {published} Assumed: {assumed}",
                name=rule.name,
                published=rule.published,
                assumed=rule.assumed,
            )
        )
    display.note(tr("Click a rule to make it a scenario of its own, for every page."))


def _map(planner: RadiusPlanner, plan: RadiusPlan, state: State) -> MapView:
    programme = planner.programme
    study = planner.programme.study
    parameters = programme.parameters
    zones = plan.zones.reindex(programme.zone_ids.index)
    widest_m = planner.radius_values.options.radii_m[-1]
    view = MapView(
        study,
        tr("Click a zone, then drag its circle."),
        clicks="zone",
        picks_found=True,
        no_data=tr("filtered out"),
    )
    if state.colour_by == "radius_m":
        view.zone_shading = radius_shading(programme, zones["radius_m"].to_numpy(dtype=float))
    else:
        # Classes come from the widest radius, so they hold still while one zone is dragged.
        breaks = quantile_breaks(planner.widest().zones[state.colour_by].to_numpy() * 0.75)
        values = zones[state.colour_by].to_numpy(dtype=float)
        if state.colour_by == "minutes_saved":
            view.zone_shading = Shading.of(tr("Minutes saved a year"), values, breaks=breaks)
        else:
            view.zone_shading = Shading.of(
                tr("Trips per volunteer a year"), values, breaks=breaks, ramp=WARMS
            )
    view.zone_labels = [
        "" if pd.isna(radius_m) else wording.whole(radius_m) for radius_m in zones["radius_m"]
    ]
    view.zone_tips = [
        ""
        if pd.isna(radius_m)
        else tr(
            "{name}: {radius_m:,.0f} m\n{minutes:,.0f} minutes saved, {trips:,.0f} trips a year",
            name=name,
            radius_m=radius_m,
            minutes=minutes,
            trips=trips,
        )
        for name, radius_m, minutes, trips in zones[
            ["zone", "radius_m", "minutes_saved", "trips"]
        ].to_numpy()
    ]
    assert state.zone is not None
    lon, lat = study.projection.to_degrees(geography.areas(study).centres[[state.zone]])[0]
    view.ring(
        lat, lon, float(plan.zones.at[state.zone, "radius_m"]), parameters.ring_width_m, widest_m
    )
    view.outlined_zones = [state.zone]
    view.legend = {"outline": tr("Selected zone"), "handle": tr("Drag its radius")}
    if planner.only:
        corners = extent_of(geography.zones(study).frame.geometry.iloc[planner.scope])
        view.focus = bounds_of(corners)
        view.focus_key = str(planner.only)
    return view
