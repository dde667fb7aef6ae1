"""The Compare page: scenarios side by side, on the same simulated incidents."""

from dataclasses import dataclass, field
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.analyses.simulation import Simulation
from dashboard.present import comparison, exhibits, simulation_wording, wording
from dashboard.present.shading import Shading
from dashboard.present.tables import Column
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget, runs
from dashboard.views.map_widget import MapView, lines
from data.resolve.programme import Programme
from data.storage.study_file import StudyFile
from data.study.scenario import Scenario
from data.text.language import fmt, shown, tr
from data.text.message import Message, stored

_MEASURES = {"minutes": Message("Minutes saved"), "points": Message("Survival")}
_TITLES = {
    "minutes": Message("Change in minutes saved a year"),
    "points": Message("Change in survival (points)"),
}


@dataclass
class State:
    against: str = ""
    also: list[str] = field(default_factory=list)
    measure: str = "minutes"


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    layout = display.Layout()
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
            tr("Compare this scenario with"), state, "against", {name: name for name in others}
        )
        if rest:
            controls.field(
                st.multiselect,
                tr("And with"),
                state,
                "also",
                options=rest,
                format_func=str,
                placeholder=tr("No others"),
            )
        controls.switch(tr("Map the change in"), state, "measure", _MEASURES)
        assumptions.show(workspace, layout)
        runs.run_controls(workspace)
        if len(workspace.content.scenarios) == 1:
            controls.button(
                tr("Copy this scenario to change it"),
                partial(workspace.change, StudyFile.copying),
                type="primary",
            )
    scenarios = (others[state.against], current, *(others[name] for name in state.also))
    with layout.panel:
        result = runs.simulation(
            workspace, "compare", [Programme(workspace.study, s) for s in scenarios]
        )
    names = (fmt("“{}”", current.name), fmt("“{}”", state.against))
    changes = None
    finish = None
    if result is None:
        layout.lead(tr("How does {name} compare with {other}?", name=names[0], other=names[1]))
    else:
        other, own = result.each[:2]
        change = own.against(other)
        layout.lead(simulation_wording.verdict(change.survival, *names))
        changes = change.changes_by_zone()
        with layout.panel:
            display.figures(*simulation_wording.differences(own, other))
            finish = runs.plausible_line(
                workspace,
                "compare",
                change,
                "survival",
                lambda found: simulation_wording.stays_ahead(change.survival, found, *names),
            )
            display.tabs(
                "compare",
                {
                    tr("Side by side"): partial(_side_by_side, result),
                    tr("Zones that gain and lose"): partial(_zones, changes, state.measure),
                },
            )
    with layout.map:
        map_widget.show(_map(workspace, changes, state.measure), workspace, "compare")
    layout.footer(workspace.study, workspace.programme.caveats())
    if finish:
        finish()


def _what_if(workspace: Workspace) -> dict[str, Scenario]:
    """With one scenario, the page opens on that without its plans, or else on an example."""
    programme = workspace.programme
    if programme.scenario.plans:
        name = stored("Without the adopted plans")
        return {name: programme.today.scenario.with_changes(name=name)}
    halved = dict(zip(programme.zone_ids, (programme.radii_m / 2).tolist(), strict=True))
    name = stored("Example: smaller radii")
    return {
        name: programme.scenario.with_changes(
            name=name, radii_m=programme.scenario.radii_m | halved
        )
    }


def _side_by_side(result: Simulation) -> None:
    table = result.table()
    display.table(
        "scenarios", simulation_wording.with_changes(table, 0), simulation_wording.SCENARIO_COLUMNS
    )
    inputs = comparison.differences(result.programmes)
    if inputs.empty:
        display.text(
            tr("These scenarios have the same inputs. Change this one on any page, and come back.")
        )
    else:
        display.table("inputs", *comparison.input_table(inputs))
    display.chart(exhibits.gains_chart(result, map(shown, table["scenario"])))
    display.note(
        tr(
            "Every scenario meets the same {count:,} incidents, with the same luck.",
            count=result.tally.count,
        )
    )


def _zones(changes: pd.DataFrame, measure: str) -> None:
    columns: list[Column] = [
        (tr("Zone"), "zone", None),
        (tr("Minutes a year"), "minutes", wording.signed),
        (tr("Survival, points"), "points", lambda points: wording.signed(points, 2)),
        ("±", "margin", wording.margin),
    ]
    for name, title, if_none, rows in (
        (
            "gain",
            tr("Zones that gain most"),
            tr("No zone stands to gain."),
            changes[changes[measure] > 0].nlargest(50, measure),
        ),
        (
            "lose",
            tr("Zones that lose most"),
            tr("No zone stands to lose."),
            changes[changes[measure] < 0].nsmallest(50, measure),
        ),
    ):
        display.heading(title if len(rows) else if_none)
        if len(rows):
            display.table(name, rows, columns)


def _map(workspace: Workspace, changes: pd.DataFrame | None, measure: str) -> MapView:
    view = MapView(workspace.study, no_data=tr("no incident drawn"))
    if changes is not None:
        view.zone_shading = Shading.of_change(_TITLES[measure], changes[measure].to_numpy())
        view.zone_tips = [
            lines(
                name,
                tr("{amount} minutes a year", amount=wording.signed(minutes)),
                ""
                if pd.isna(margin)
                else tr(
                    "{points} ± {margin} points of survival",
                    points=wording.signed(points, 2),
                    margin=wording.margin(margin),
                ),
            )
            for name, minutes, points, margin in changes[
                ["zone", "minutes", "points", "margin"]
            ].to_numpy()
        ]
    return view
