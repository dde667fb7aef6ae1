"""The Simulation page: strategies side by side over years of incidents."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard import charts, wording
from dashboard.analyses.simulation.incidents import incident_source
from dashboard.analyses.simulation.results import (
    LEAST_TO_NAME_A_ZONE,
    WORKLOAD,
    Simulation,
    simulation_caveats,
)
from dashboard.analyses.simulation.sensitivity import SWEEPS, sweep
from dashboard.exhibits import survival_shading
from dashboard.server.jobs import Job, shared_pool
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display, map_widget, runs
from dashboard.views.display import Figure
from dashboard.views.map_widget import MapView
from data.hours import DAY_HOURS
from data.parameters import CHOICE_LABELS, DECLARED
from optim.model.outcomes import FIRST_TO_ARRIVE
from optim.model.survival import FUNCTIONS

_LABELS = CHOICE_LABELS["strategy"]
_SWEEP_INCIDENTS = 500


@dataclass
class State:
    baseline: str = "hartslagnu"
    everything: bool = False
    moment: str = "overall"
    swept: str = "acceptance"


def show(workspace: Workspace) -> None:
    state, setting, layout = workspace.view(State), workspace.setting, display.Layout()
    with layout.controls:
        controls.parameter(workspace, "strategy", width=180)
        controls.choice("Against today's rule", state, "baseline", _LABELS, 180)
        runs.run_controls(workspace)
        controls.switch(
            "Map", state, "moment", {"overall": "All day", "day": "Day", "night": "Night"}
        )
        controls.assumptions(
            workspace,
            "simulation",
            "Simulation",
            "Plan",
            "Behaviour",
            "Delays",
            "Rules in use",
            "Survival",
            "Zones",
        )
        controls.field(st.checkbox, "All eight strategies", state, "everything")
    names = list(
        dict.fromkeys(
            [setting.parameters.strategy, state.baseline, *(_LABELS if state.everything else [])]
        )
    )
    baseline = names.index(state.baseline)
    with layout.panel:
        result = runs.simulation(
            workspace,
            "simulation",
            tuple(setting.scenario.assuming(strategy=name) for name in names),
        )
    with layout.map:
        map_widget.show(_map(workspace, result, state.moment), workspace, "simulation")

    blind_spot = FUNCTIONS[setting.parameters.survival_function].blind_spot.rstrip(".")
    layout.footer([*simulation_caveats(setting), *filter(None, [blind_spot])])
    if result is None:
        layout.lead(
            f"How does {_LABELS[names[0]]} compare with {_LABELS[state.baseline]} over years of "
            "incidents?"
        )
        return
    if baseline:
        layout.lead(
            wording.verdict(
                result.tally.difference(0, baseline, "survival"),
                f"“{_LABELS[names[0]]}”",
                _LABELS[state.baseline],
            )
        )
    else:
        layout.lead(
            wording.verdict(
                result.tally.estimate(0, "gain"), f"“{_LABELS[names[0]]}”", "the ambulance alone"
            )
        )
    with layout.panel:
        _figures(result, baseline, _LABELS[state.baseline])
        display.tabs(
            "simulation",
            {
                "Strategies": partial(_strategies, result, baseline),
                "Workload": partial(_workload, result),
                "Worst-served zones": partial(_zones, result),
                "Sensitivity": partial(_sensitivity, workspace, state),
            },
        )


def _figures(result: Simulation, baseline: int, name: str) -> None:
    target, tally = f"within {result.arms[0].parameters.target_min:g} min", result.tally

    def share(label: str, measure: str) -> Figure:
        found = tally.estimate(0, measure)
        other = (
            f"{name}: {wording.percent(tally.estimate(baseline, measure).mean)}"
            if baseline
            else "of patients"
        )
        return Figure(label, wording.percent(found.mean), other, f"±{100 * found.margin:.1f}")

    survivors, alone = result.survivors_per_year(0), result.survivors_per_year(0, "ambulance_only")
    display.figures(
        share("Expected survival", "survival"),
        Figure(
            "Survivors a year",
            wording.number(survivors.mean),
            f"ambulance only: {wording.number(alone.mean)}",
            f"±{survivors.margin:.1f}",
        ),
        share(f"CPR {target}", "cpr_in_time"),
        share(f"Shock {target}", "shock_in_time"),
    )


def _strategies(result: Simulation, baseline: int) -> None:
    table = wording.with_changes(result.table(baseline), baseline).sort_values(
        "survival", ascending=False
    )
    display.table("strategies", table, wording.STRATEGY_COLUMNS)
    if len(table) <= 2:
        display.chart(
            charts.intervals(result.gains(), "Points of survival over the ambulance alone", 170)
        )
    source = " ".join(incident_source(result.arms[0].study).describe())
    display.note(
        f"{result.tally.count:,} incidents over {wording.number(result.years)} years, the same "
        "for every strategy. "
        f"± and ranges are 95% intervals, for chance alone. {source}"
    )


def _workload(result: Simulation) -> None:
    table = result.table().assign(
        **{
            name: [result.per_volunteer(arm, name) for arm in range(len(result.arms))]
            for name in WORKLOAD
        }
    )
    columns: list[display.Column] = [
        ("Per volunteer a year", "strategy", None),
        *(
            (header, name, wording.with_margin)
            for header, name in (
                ("Alerts", "alerts"),
                ("Trips", "trips"),
                ("Wasted trips", "wasted_trips"),
            )
        ),
    ]
    display.table("workload", table, columns, height_px=130)
    display.note(
        "A wasted trip brings neither the first CPR nor the first shock. The Alert radii page "
        "counts fewer trips, as it assumes that fewer accept."
    )
    shares = table.rename(
        columns={"strategy": "label", **{f"first: {who}": who for who in FIRST_TO_ARRIVE}}
    )
    display.chart(charts.stacked_shares(shares, FIRST_TO_ARRIVE, min(235, 95 + 30 * len(table))))


def _zones(result: Simulation) -> None:
    worst = result.worst_served(0, 10)
    columns: list[display.Column] = [
        ("Zone", "zone", None),
        ("Incidents", "incidents", str),
        ("Survival", "survival", wording.percent),
        ("±", "margin", lambda margin: f"{100 * margin:.1f}"),
        ("Day", "day", wording.percent),
        ("Night", "night", wording.percent),
    ]
    display.table("worst", worst, columns)
    display.note(
        f"Only zones with {LEAST_TO_NAME_A_ZONE} or more simulated incidents are named; a longer "
        "run names more. Day is "
        f"{DAY_HOURS[0]}:00 to {DAY_HOURS[1]}:00. The map, day and night lean towards the wider "
        "mean where incidents are few."
    )


def _sensitivity(workspace: Workspace, state: State) -> None:
    controls.switch(
        "What if this were different?",
        state,
        "swept",
        {name: DECLARED[name].title for name in SWEEPS},
    )
    setting, swept, seed = workspace.setting, state.swept, workspace.view(runs.Run).seed

    def work(job: Job[pd.DataFrame]) -> pd.DataFrame:
        with shared_pool() as pool:
            return sweep(setting, (swept,), _SWEEP_INCIDENTS, seed, pool, job.report)

    name = f"sweep-{swept}"
    job = workspace.job(name, (setting, seed), work)
    if display.finished(job, "Trying other values", partial(workspace.forget_job, name)):
        display.chart(charts.sensitivity(job.result, DECLARED[swept].title, 270))
        display.note(
            f"The same {_SWEEP_INCIDENTS} incidents at each value. Bars are 95% intervals."
        )


def _map(workspace: Workspace, result: Simulation | None, moment: str) -> MapView:
    view = MapView(workspace.study, no_data="no incident drawn")
    if result:
        zones = result.zones(0)
        view.zone_shading = survival_shading(zones, moment)
        view.zone_tips = [
            f"{name}\n"
            + (
                f"Day {day:.0%}, night {night:.0%}, from {count} incidents"
                if count
                else "No incident drawn"
            )
            for name, day, night, count in zones[["zone", "day", "night", "incidents"]].to_numpy()
        ]
        view.outlined_zones, view.legend = (
            result.worst_served(0).index.tolist(),
            {"outline": "The worst served"},
        )
    return view
