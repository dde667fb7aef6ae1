"""The Compare page: scenarios side by side, on the same simulated incidents."""

from dataclasses import dataclass, field
from functools import partial

import pandas as pd
import streamlit as st

from dashboard import charts, wording
from dashboard.analyses.comparison import differences, scenario_table, zone_changes
from dashboard.analyses.simulation.results import Simulation, simulation_caveats
from dashboard.palette import Shading
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display, map_widget, runs
from dashboard.views.display import Figure
from dashboard.views.map_widget import MapView
from data.scenario import Scenario

_MEASURES = {"minutes": "Minutes saved", "points": "Survival"}
_TITLES = {"minutes": "Change in minutes saved a year", "points": "Change in survival (points)"}


@dataclass
class State:
    against: str = ""
    also: list[str] = field(default_factory=list)
    measure: str = "minutes"


def show(workspace: Workspace) -> None:
    state, layout = workspace.view(State), display.Layout()
    current = workspace.scenario
    others = {s.name: s for s in workspace.content.scenarios if s.name != current.name} or _what_if(
        workspace
    )
    if state.against not in others:
        state.against = next(iter(others))
    rest = [name for name in others if name != state.against]
    state.also = [name for name in state.also if name in rest]
    with layout.controls:
        controls.choice(
            "Compare this scenario with", state, "against", {name: name for name in others}, 240
        )
        if rest:
            controls.field(
                st.multiselect,
                "And with",
                state,
                "also",
                options=rest,
                placeholder="No others",
                width=300,
            )
        runs.run_controls(workspace)
        controls.switch("Map the change in", state, "measure", _MEASURES)
        if len(workspace.content.scenarios) == 1:
            controls.button(
                "Copy this scenario to change it",
                lambda: workspace.change(workspace.content.copying()),
                type="primary",
            )
    with layout.panel:
        result = runs.simulation(
            workspace,
            "compare",
            (others[state.against], current, *(others[name] for name in state.also)),
        )
    changes = zone_changes(result, 1) if result else None
    with layout.map:
        map_widget.show(_map(workspace, changes, state.measure), workspace, "compare")

    layout.footer(simulation_caveats(workspace.setting))
    names = f"“{current.name}”", f"“{state.against}”"
    if result is None or changes is None:
        layout.lead(f"How does {names[0]} compare with {names[1]}?")
        return
    layout.lead(wording.verdict(result.tally.difference(1, 0, "survival"), *names))
    with layout.panel:
        table = scenario_table(result)
        _figures(result, table)
        display.tabs(
            "compare",
            {
                "Side by side": partial(_side_by_side, result, table),
                "Zones that gain and lose": partial(_zones, changes, state.measure),
            },
        )


def _what_if(workspace: Workspace) -> dict[str, Scenario]:
    """With one scenario there is nothing to compare, so the page opens on an example."""
    setting = workspace.setting
    halved = dict(zip(setting.zone_ids, (setting.radii_m / 2).tolist(), strict=True))
    name = "Example: smaller radii"
    return {name: setting.scenario.but(name=name, radii_m=halved)}


def _figures(result: Simulation, table: pd.DataFrame) -> None:
    other, this = table.iloc[0], table.iloc[1]

    def paired(label: str, measure: str) -> Figure:
        change = result.tally.difference(1, 0, measure)
        return Figure(
            label,
            wording.signed_points(change.mean),
            f"95%: {wording.points_interval(change)}",
            "points",
        )

    def exact(label: str, column: str) -> Figure:
        return Figure(
            label,
            wording.signed(this[column] - other[column], 0),
            f"{this[column]:,.0f} against {other[column]:,.0f}",
        )

    display.figures(
        paired("Survival", "survival"),
        paired(f"Shock within {result.arms[1].parameters.target_min:g} min", "shock_in_time"),
        exact("Minutes saved a year", "minutes_saved"),
        exact("Trips a year", "trips"),
    )


def _side_by_side(result: Simulation, table: pd.DataFrame) -> None:
    display.table(
        "scenarios", wording.with_changes(table, 0), wording.SCENARIO_COLUMNS, height_px=150
    )
    inputs = differences(result.arms)
    if inputs.empty:
        display.text(
            "These scenarios have the same inputs. Change this one on any page, and come back."
        )
    else:
        display.table("inputs", *wording.input_table(inputs), height_px=170)
    display.chart(
        charts.intervals(
            result.gains("scenario"),
            "Points of survival over the ambulance alone",
            60 + 24 * len(table),
        )
    )
    display.note(
        f"Survival is from the same {result.tally.count:,} simulated incidents. Minutes and "
        "trips are as on the Alert radii page."
    )


def _zones(changes: pd.DataFrame, measure: str) -> None:
    columns: list[display.Column] = [
        ("Zone", "zone", None),
        ("Minutes a year", "minutes", wording.signed),
        ("Survival, points", "points", wording.signed),
        ("±", "margin", "{:.1f}".format),
    ]
    for title, rows in (
        ("gain", changes[changes[measure] > 0].nlargest(50, measure)),
        ("lose", changes[changes[measure] < 0].nsmallest(50, measure)),
    ):
        display.heading(f"Zones that {title} most" if len(rows) else f"No zone stands to {title}.")
        if len(rows):
            display.table(title, rows, columns, height_px=160)


def _map(workspace: Workspace, changes: pd.DataFrame | None, measure: str) -> MapView:
    view = MapView(workspace.study, no_data="no incident drawn")
    if changes is not None:
        view.zone_shading = Shading.of_change(_TITLES[measure], changes[measure].to_numpy())
        view.zone_tips = [
            f"{name}\n{wording.signed(minutes)} minutes a year"
            + (
                ""
                if pd.isna(margin)
                else f"\n{wording.signed(points)} ± {margin:.1f} points of survival"
            )
            for name, minutes, points, margin in changes[
                ["zone", "minutes", "points", "margin"]
            ].to_numpy()
        ]
    return view
