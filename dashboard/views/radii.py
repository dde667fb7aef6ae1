"""The Alert radii page: draw a radius per zone, and find the best plan within a trip budget."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard import wording
from dashboard.analyses.radii import Optimum, Radii, RadiusPlan, filter_attributes
from dashboard.analyses.radius_prices import RadiusPrices
from dashboard.exhibits import frontier_chart
from dashboard.maps.outlines import bounds_of
from dashboard.palette import WARMS
from dashboard.server.workspace import Workspace
from dashboard.shading import Shading, quantile_breaks
from dashboard.views import assumptions, controls, display, map_widget
from dashboard.views.display import Figure
from dashboard.views.map_widget import Event, MapView
from data import exports, geography
from data.errors import InputError
from data.parameter_fields import MAX_RADIUS_M
from geo.projection import extent_of

_COLOUR_BY = {
    "minutes_saved": "Minutes saved",
    "radius_m": "Radius",
    "trips_per_volunteer": "Workload",
    "best": "Best plan's radius",
}
_EDITABLE = {"radius_m": "Radius (m)", "stop_after": "Stop after", "locked": "Locked"}


@dataclass
class State:
    zone: int | None = None
    colour_by: str = "minutes_saved"
    attribute: str | None = None
    values: tuple[Any, ...] = ()


def show(workspace: Workspace) -> None:
    state, setting, layout = workspace.view(State), workspace.setting, display.Layout()
    radii = Radii(setting)
    if state.values and state.attribute in filter_attributes(setting):
        narrowed = Radii(setting, (str(state.attribute), state.values))
        radii = narrowed if len(narrowed.scope) else radii
    with layout.panel:
        ready = display.awaited(
            workspace,
            "radii",
            radii.prices,
            "Playing every radius in every zone",
            lambda job: radii.prepare(job.report),
        )
    if not ready:
        layout.lead("How far out should each zone alert?")
        with layout.controls:
            _controls(workspace, state, radii, priced=False)
        with layout.map:
            map_widget.show(MapView(setting.study), workspace, "radii")
        layout.footer(setting.caveats())
        return
    plan = radii.drawn()
    if state.zone not in plan.zones.index:
        state.zone = int(plan.zones["trips"].idxmax())

    if state.colour_by == "best":
        best = _optimum(radii)
        shown = plan if isinstance(best, str) else best.plan
    else:
        shown = plan
    with layout.map:
        map_widget.show(
            _map(radii, shown, state), workspace, "radii", partial(_on_map, workspace, state)
        )
    where = f" in these {len(plan.zones):,} zones" if radii.only else ""
    layout.lead(
        f"These radii bring help {plan.minutes_saved:,.0f} minutes sooner a year{where}, for "
        f"{plan.trips:,.0f} volunteer trips."
    )
    with layout.controls:
        _controls(workspace, state, radii, priced=True)
    with layout.panel:
        _figures(radii, plan)
        _selected_zone(workspace, state, radii, plan)
        display.tabs(
            "radii",
            {
                "Best plan": partial(_best_plan, workspace, radii, plan),
                "All zones": partial(_zone_table, workspace, radii, plan),
                "Download": partial(_downloads, radii, plan),
            },
        )
    layout.footer(setting.caveats())


def _optimum(radii: Radii) -> Optimum | str:
    """Or why there is none."""
    try:
        return radii.optimum(radii.budget_trips)
    except InputError as error:
        return str(error)


def _change_zones(workspace: Workspace, ids: list[str], column: str, value: Any) -> None:
    scenario = workspace.scenario
    if column == "locked":
        locked = {*scenario.locked_zones, *ids} if value else set(scenario.locked_zones) - set(ids)
        workspace.set_scenario(scenario.but(locked_zones=tuple(sorted(locked))))
    elif value is not None and column == "stop_after":
        workspace.set_scenario(
            scenario.but(stop_after=scenario.stop_after | dict.fromkeys(ids, int(value)))
        )
    elif value is not None:
        radius_m = float(value)
        workspace.set_scenario(
            scenario.but(radii_m=scenario.radii_m | dict.fromkeys(ids, radius_m))
        )


def _on_map(workspace: Workspace, state: State, event: Event) -> None:
    if event["type"] == "zone":
        state.zone = int(event["zone"])
    elif event["type"] == "radius":
        _change_zones(
            workspace, [workspace.setting.zone_ids[state.zone]], "radius_m", event["radius"]
        )


def _radius_select(
    workspace: Workspace, label: str, radius_m: float | None, ids: list[str], width: int
) -> None:
    options = [0.0, *RadiusPrices.of(workspace.setting).options.radii_m]
    store = partial(_change_zones, workspace, ids, "radius_m")
    controls.bound(
        st.selectbox,
        label,
        radius_m,
        store,
        options=options,
        format_func="{:,.0f} m".format,
        placeholder="Mixed",
        width=width,
    )


def _controls(workspace: Workspace, state: State, radii: Radii, *, priced: bool) -> None:
    setting = workspace.setting
    controls.choice("Colour by", state, "colour_by", _COLOUR_BY, 150)
    free = radii.scope[~setting.locked[radii.scope]]
    common = np.unique(setting.radii_m[free])
    _radius_select(
        workspace,
        "Set all zones",
        float(common[0]) if len(common) == 1 else None,
        setting.zone_ids[free].tolist(),
        115,
    )
    controls.parameter(workspace, "retract", width=330)
    controls.aim(workspace)
    with st.container(width=200):
        if priced:
            _budget(workspace, radii)
    fold = st.popover("Filter", key="filter", on_change="rerun")
    if fold.open:
        with fold, st.container(width=320):
            _filter(workspace, state)
    assumptions.show(workspace, "radii", "Plan")


def _budget(workspace: Workspace, radii: Radii) -> None:
    most = max(1, int(np.ceil(max(radii.most_trips, radii.budget_trips))))
    controls.bound(
        st.slider,
        "Budget in trips a year",
        round(radii.budget_trips),
        lambda trips: workspace.set_scenario(
            workspace.scenario.but(trips_per_volunteer=trips / max(radii.volunteers, 1e-9))
        ),
        min_value=0,
        max_value=most,
        step=10 ** max(0, len(str(most)) - 3),
        format="localized",
    )


def _filter(workspace: Workspace, state: State) -> None:
    attributes = filter_attributes(workspace.setting)

    def choose(name: str | None) -> None:
        state.attribute, state.values = name, ()

    def store(values: Any) -> None:
        state.values = tuple(values)

    current = state.attribute if state.attribute in attributes else None
    controls.bound(
        st.selectbox,
        "Only zones by",
        current,
        choose,
        options=list(attributes),
        index=None,
        placeholder="All zones",
    )
    if current is None:
        return
    column = attributes[current]
    if column.dtype == float:
        span = float(column.min()), float(column.max())
        controls.bound(
            st.slider,
            "Between",
            state.values or span,
            store,
            key=f"between-{current}",
            min_value=span[0],
            max_value=span[1],
            format="localized",
        )
    else:
        controls.bound(
            st.multiselect,
            "Is one of",
            list(state.values),
            store,
            key=f"among-{current}",
            options=sorted(set(column.dropna()) - {""}),
        )
    display.note("The figures, the budget and the best plan then cover these zones only.")


def _figures(radii: Radii, plan: RadiusPlan) -> None:
    busiest = plan.busiest
    by_minutes = replace(radii, setting=radii.setting.but(aim="minutes"))
    even = by_minutes.one_radius_benefit(plan.trips)
    display.figures(
        Figure(
            "Minutes saved a year",
            f"{plan.minutes_saved:,.0f}",
            f"{even:,.0f} with one radius and as many trips",
        ),
        Figure(
            "Trips a year",
            f"{plan.trips:,.0f}",
            f"{wording.number(plan.trips_per_volunteer)} per volunteer, and the budget is "
            f"{radii.budget_trips:,.0f}",
        ),
        Figure(
            "Busiest zone",
            wording.number(busiest["trips_per_volunteer"]),
            f"per volunteer a year, in {busiest['zone']}",
            "trips",
        ),
        Figure(
            "Extra survivors a year",
            wording.number(plan.extra_survivors),
            f"survival is {plan.survival:.1%}, up from {plan.without_volunteers_survival:.1%}",
        ),
    )


def _selected_zone(workspace: Workspace, state: State, radii: Radii, plan: RadiusPlan) -> None:
    zone, setting = plan.zones.loc[state.zone], workspace.setting
    change = partial(_change_zones, workspace, [zone["id"]])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.choice("Selected zone", state, "zone", plan.zones["zone"].to_dict(), 190)
        _radius_select(workspace, "Its radius", float(zone["radius_m"]), [zone["id"]], 115)
        if setting.parameters.retract == "count":
            counts = range(1, radii.prices.options.max_stop_after + 1)
            controls.bound(
                st.selectbox,
                "Stop after",
                int(setting.stop_after[state.zone]),
                partial(change, "stop_after"),
                options=counts,
                format_func=lambda n: wording.count(n, "accept"),
                width=125,
            )
        controls.bound(
            st.checkbox,
            "Locked",
            bool(setting.locked[state.zone]),
            partial(change, "locked"),
            help="The best plan and 'Set all zones' leave it as it is.",
        )


def _best_plan(workspace: Workspace, radii: Radii, plan: RadiusPlan) -> None:
    best = _optimum(radii)
    if isinstance(best, str):
        display.message(best)
        display.chart(frontier_chart(radii, plan, None, 235))
        return
    found = best.plan
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.text(
            f"{wording.best_plan_saves(radii, best)} One more trip buys "
            f"{best.minutes_per_extra_trip:.1f} minutes."
        )
        same = found.zones["trips_per_incident"].equals(plan.zones["trips_per_incident"])
        controls.button(
            "Adopted" if same else "Adopt best plan",
            workspace.adopter(lambda: radii.adopting(found)),
            type="primary",
            disabled=same,
        )
    display.chart(frontier_chart(radii, plan, found, 270))


def _zone_table(workspace: Workspace, radii: Radii, plan: RadiusPlan) -> None:
    setting, best = workspace.setting, _optimum(radii)
    parameters, zones = setting.parameters, plan.zones
    table = zones.assign(
        locked=setting.locked[zones.index], stop_after=setting.stop_after[zones.index]
    )
    whole = partial(st.column_config.NumberColumn, format="%.0f")
    columns: dict[str, Any] = {
        "zone": "Zone",
        "radius_m": whole("Radius (m)", min_value=0, max_value=MAX_RADIUS_M),
        "stop_after": whole(
            "Stop after", min_value=1, max_value=radii.prices.options.max_stop_after, step=1
        ),
        "locked": "Locked",
        "best_m": whole("Best (m)"),
        "best_stop": whole("Best stop"),
        "minutes_saved": whole("Minutes"),
        "trips": whole("Trips"),
    }
    if not isinstance(best, str):
        table = table.assign(
            best_m=best.plan.zones["radius_m"], best_stop=best.plan.zones["stop_after"]
        )
    shown = [
        name
        for name in columns
        if name in table and ("stop" not in name or parameters.retract == "count")
    ]
    key = f"radii-{controls.editor_revision()}"

    def store() -> None:
        for row, column, value in controls.edits(key):
            _change_zones(workspace, [zones["id"].iloc[row]], column, value)

    st.data_editor(
        table[shown],
        key=key,
        on_change=controls.guarded(store),
        column_config=columns,
        hide_index=True,
        height=305,
        row_height=28,
        disabled=[name for name in shown if name not in _EDITABLE],
    )


def _downloads(radii: Radii, plan: RadiusPlan) -> None:
    best = _optimum(radii)
    for title, stem, chosen in (
        ("Your plan", "radii", plan),
        ("The best plan", "best-radii", None if isinstance(best, str) else best.plan),
    ):
        if chosen:
            display.heading(title)
            with st.container(horizontal=True):
                display.download("CSV", f"{stem}.csv", partial(exports.to_csv, chosen.zones))
                display.download(
                    "GeoJSON",
                    f"{stem}.geojson",
                    partial(exports.to_geojson, radii.with_outlines(chosen)),
                )


def _map(radii: Radii, plan: RadiusPlan, state: State) -> MapView:
    setting, study = radii.setting, radii.setting.study
    parameters, zones = setting.parameters, plan.zones.reindex(setting.zone_ids.index)
    widest_m = radii.prices.options.radii_m[-1]
    view = MapView(
        study, "Click a zone, then drag its circle.", clicks="zone", no_data="filtered out"
    )
    if state.colour_by in ("radius_m", "best"):
        title = f"{_COLOUR_BY[state.colour_by]} (m)"
        view.zone_shading = Shading.of_radii(
            title, zones["radius_m"].to_numpy(dtype=float), widest_m, parameters.ring_width_m
        )
    else:
        # Classes come from the widest radius, so they hold still while one zone is dragged.
        breaks = quantile_breaks(radii.widest().zones[state.colour_by].to_numpy() * 0.75)
        values = zones[state.colour_by].to_numpy(dtype=float)
        if state.colour_by == "minutes_saved":
            view.zone_shading = Shading.of("Minutes saved a year", values, breaks=breaks)
        else:
            view.zone_shading = Shading.of(
                "Trips per volunteer a year", values, breaks=breaks, ramp=WARMS
            )
    view.zone_tips = [
        ""
        if pd.isna(radius_m)
        else f"{name}: {radius_m:,.0f} m\n{minutes:,.0f} minutes saved, {trips:,.0f} trips a year"
        for name, radius_m, minutes, trips in zones[
            ["zone", "radius_m", "minutes_saved", "trips"]
        ].to_numpy()
    ]
    assert state.zone is not None
    lon, lat = study.projection.to_degrees(geography.areas(study).centres[[state.zone]])[0]
    view.ring(lat, lon, float(setting.radii_m[state.zone]), parameters.ring_width_m, widest_m)
    view.outlined_zones, view.legend = (
        [state.zone],
        {"outline": "Selected zone", "handle": "Drag its radius"},
    )
    if radii.only:
        corners = extent_of(geography.zones(study).frame.geometry.iloc[radii.scope])
        view.focus, view.focus_key = bounds_of(corners), str(radii.only)
    return view
