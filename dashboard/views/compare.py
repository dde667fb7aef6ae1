"""The Compare page: scenarios side by side, on the same simulated incidents."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import pandas as pd
import streamlit as st

from dashboard import charts, wording
from dashboard.analyses.comparison import differences
from dashboard.analyses.measures import Simulation
from dashboard.analyses.plausible import survival_range
from dashboard.analyses.simulation import Progress
from dashboard.server.workspace import Workspace
from dashboard.shading import Shading
from dashboard.views import assumptions, controls, display, map_widget, runs
from dashboard.views.display import Figure
from dashboard.views.map_widget import MapView
from data.scenario import Scenario
from data.setting import Setting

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
        controls.switch("Map the change in", state, "measure", _MEASURES)
        assumptions.show(workspace, "compare")
        runs.run_controls(workspace)
        if len(workspace.content.scenarios) == 1:
            controls.button(
                "Copy this scenario to change it",
                lambda: workspace.change(workspace.content.copying()),
                type="primary",
            )
    scenarios = (others[state.against], current, *(others[name] for name in state.also))
    with layout.panel:
        result = runs.simulation(
            workspace, "compare", [Setting(workspace.study, s) for s in scenarios]
        )
    names, changes, finish = (f"“{current.name}”", f"“{state.against}”"), None, None
    if result is None:
        layout.lead(f"How does {names[0]} compare with {names[1]}?")
    else:
        layout.lead(wording.verdict(result.mean(1, "survival", 0), *names))
        changes = result.zone_changes(1)
        with layout.panel:
            _figures(result)
            finish = runs.plausible_line(
                workspace, "compare", result, partial(_how_sure, result, names)
            )
            display.tabs(
                "compare",
                {
                    "Side by side": partial(_side_by_side, result),
                    "Zones that gain and lose": partial(_zones, changes, state.measure),
                },
            )
    with layout.map:
        map_widget.show(_map(workspace, changes, state.measure), workspace, "compare")
    layout.footer(workspace.setting.caveats())
    if finish:
        finish()


def _how_sure(result: Simulation, names: tuple[str, str], progress: Progress) -> str:
    found = survival_range(result, 1, 0, progress)
    return wording.stays_ahead(result.mean(1, "survival", 0), found, *names)


def _what_if(workspace: Workspace) -> dict[str, Scenario]:
    """With one scenario there is nothing to compare, so the page opens on an example."""
    setting = workspace.setting
    halved = dict(zip(setting.zone_ids, (setting.radii_m / 2).tolist(), strict=True))
    name = "Example: smaller radii"
    return {name: setting.scenario.but(name=name, radii_m=halved)}


def _figures(result: Simulation) -> None:
    change = result.mean(1, "survival", 0)

    def yearly(label: str, measure: str, spell: Callable[[float], str] = wording.whole) -> Figure:
        other, this = (result.yearly(arm, measure).mean for arm in (0, 1))
        digits = len(spell(this).partition(".")[2])
        return Figure(
            label, wording.signed(this - other, digits), f"{spell(this)} against {spell(other)}"
        )

    display.figures(
        Figure(
            "Survival",
            wording.signed_points(change.mean),
            " against ".join(f"{result.mean(arm, 'survival').mean:.2%}" for arm in (1, 0)),
            "points",
        ),
        yearly("Extra survivors a year", "gain", wording.number),
        yearly("Minutes saved a year", "minutes_saved"),
        yearly("Trips a year", "trips"),
    )


def _side_by_side(result: Simulation) -> None:
    table = result.table()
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
            "Points of survival that volunteers add",
            60 + 24 * len(table),
        )
    )
    display.note(
        f"Every scenario meets the same {result.tally.count:,} incidents, with the same luck."
    )


def _zones(changes: pd.DataFrame, measure: str) -> None:
    columns: list[display.Column] = [
        ("Zone", "zone", None),
        ("Minutes a year", "minutes", wording.signed),
        ("Survival, points", "points", lambda points: wording.signed(points, 2)),
        ("±", "margin", wording.margin),
    ]
    for title, rows in (
        ("gain", changes[changes[measure] > 0].nlargest(50, measure)),
        ("lose", changes[changes[measure] < 0].nsmallest(50, measure)),
    ):
        display.heading(f"Zones that {title} most" if len(rows) else f"No zone stands to {title}.")
        if len(rows):
            display.table(title, rows, columns, height_px=140)


def _map(workspace: Workspace, changes: pd.DataFrame | None, measure: str) -> MapView:
    view = MapView(workspace.study, no_data="no incident drawn")
    if changes is not None:
        view.zone_shading = Shading.of_change(_TITLES[measure], changes[measure].to_numpy())
        view.zone_tips = [
            f"{name}\n{wording.signed(minutes)} minutes a year"
            + (
                ""
                if pd.isna(margin)
                else f"\n{wording.signed(points, 2)} ± {wording.margin(margin)} points of survival"
            )
            for name, minutes, points, margin in changes[
                ["zone", "minutes", "points", "margin"]
            ].to_numpy()
        ]
    return view
