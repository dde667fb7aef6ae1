"""The Simulation page: strategies side by side over years of incidents."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard import charts, wording
from dashboard.analyses.measures import WORKLOAD, Simulation
from dashboard.analyses.plausible import extra_survivors_range
from dashboard.analyses.sensitivity import SWEEP_TITLES, sweep
from dashboard.analyses.simulation import (
    LEAST_TO_NAME_A_ZONE,
    REPLAYS,
    with_strategies,
    worst_served,
)
from dashboard.exhibits import survival_shading
from dashboard.server.jobs import Job, shared_pool
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget, runs
from dashboard.views.display import Figure
from dashboard.views.map_widget import MapView
from data.hours import DAY_HOURS
from data.incident_draws import Sample, incident_source
from data.parameters import CHOICE_LABELS
from optim.model.outcomes import FIRST_TO_ARRIVE

_LABELS = CHOICE_LABELS["strategy"]


@dataclass
class State:
    baseline: str = "hartslagnu"
    everything: bool = False
    moment: str = "overall"
    swept: str = "all"


def show(workspace: Workspace) -> None:
    state, setting, layout = workspace.view(State), workspace.setting, display.Layout()
    with layout.controls:
        controls.parameter(workspace, "strategy", width=180)
        controls.choice("Against today's rule", state, "baseline", _LABELS, 180)
        controls.switch(
            "Map", state, "moment", {"overall": "All day", "day": "Day", "night": "Night"}
        )
        assumptions.show(workspace, "simulation")
        controls.field(st.checkbox, "All strategies", state, "everything")
        runs.run_controls(workspace)
    names = list(
        dict.fromkeys(
            [setting.parameters.strategy, state.baseline, *(_LABELS if state.everything else [])]
        )
    )
    baseline, finish = names.index(state.baseline), None
    with layout.panel:
        result = runs.simulation(workspace, "simulation", with_strategies(setting, names))
    if result is None:
        layout.lead(
            f"How does {_LABELS[names[0]]} compare with {_LABELS[state.baseline]} over years of "
            "incidents?"
        )
    else:
        other = _LABELS[state.baseline]
        layout.lead(_lead(result, baseline, other))
        with layout.panel:
            _figures(result, baseline, other)
            finish = runs.plausible_line(
                workspace,
                "simulation",
                result,
                lambda progress: wording.plausible_survivors(
                    extra_survivors_range(result, 0, progress=progress)
                ),
            )
            display.tabs(
                "simulation",
                {
                    "Strategies": partial(_strategies, result, baseline),
                    "Workload": partial(_workload, result),
                    "Worst-served zones": partial(_zones, workspace, result),
                    "Sensitivity": partial(_sensitivity, workspace, state, result),
                },
            )
    with layout.map:
        map_widget.show(_map(workspace, result, state.moment), workspace, "simulation")
    layout.footer(setting.caveats())
    if finish:
        finish()


def _lead(result: Simulation, baseline: int, name: str) -> str:
    unaided, survival, other = (
        wording.percent(result.mean(arm, measure).mean)
        for arm, measure in ((0, "without_volunteers"), (0, "survival"), (baseline, "survival"))
    )
    against = f" Under “{name}” it would be {other}." if baseline else ""
    return f"Volunteers take survival from {unaided} to {survival}.{against}"


def _figures(result: Simulation, baseline: int, name: str) -> None:
    survival = result.mean(0, "survival")

    def yearly(label: str, measure: str, spell: Callable[[float], str] = wording.whole) -> Figure:
        found = result.yearly(0, measure)
        other = (
            f"{name}: {spell(result.yearly(baseline, measure).mean)}"
            if baseline
            else "without volunteers: 0"
        )
        return Figure(label, spell(found.mean), other)

    display.figures(
        Figure(
            "Expected survival",
            wording.percent(survival.mean),
            f"without volunteers: {wording.percent(result.mean(0, 'without_volunteers').mean)}",
        ),
        yearly("Extra survivors a year", "gain", wording.number),
        yearly("Minutes saved a year", "minutes_saved"),
        yearly("Trips a year", "trips"),
    )


def _strategies(result: Simulation, baseline: int) -> None:
    table = wording.with_changes(result.table(baseline), baseline).sort_values(
        "survival", ascending=False
    )
    display.table("strategies", table, wording.STRATEGY_COLUMNS)
    if len(table) <= 2:
        display.chart(
            charts.intervals(result.gains(), "Points of survival that volunteers add", 150)
        )
    source = " ".join(incident_source(result.arms[0].study).describe())
    display.note(
        f"{result.tally.count:,} incidents, each played {REPLAYS} times, and the same for every "
        "strategy. "
        f"Differences have their 95% interval, which covers chance alone. {source}"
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
        "False alarms count. A trip is wasted unless it is the first to arrive or brings the first "
        f"shock, which a volunteer gives after {result.mean(0, 'volunteer_shock').mean:.0%} of the "
        "alerts to an arrest."
    )
    shares = table.rename(
        columns={"strategy": "label", **{f"first: {who}": who for who in FIRST_TO_ARRIVE}}
    )
    display.chart(
        charts.stacked_shares(
            shares,
            [who for who in FIRST_TO_ARRIVE if who != "Police or fire" or shares[who].any()],
            min(200, 95 + 30 * len(table)),
        )
    )


def _zones(workspace: Workspace, result: Simulation) -> None:
    def work(job: Job[pd.DataFrame]) -> pd.DataFrame:
        with shared_pool() as pool:
            return worst_served(result, 10, pool)

    worst = display.awaited(
        workspace, "worst", (result.arms[0], result.sample), "Ranking the zones", work
    )
    if worst is None:
        return
    columns: list[display.Column] = [
        ("Zone", "zone", None),
        ("Incidents", "incidents", str),
        ("Survival", "survival", wording.percent),
        ("±", "margin", lambda margin: wording.margin(100 * margin)),
        ("Day", "day", wording.percent),
        ("Night", "night", wording.percent),
    ]
    display.table("worst", worst, columns)
    display.note(
        f"Only zones with {LEAST_TO_NAME_A_ZONE} or more simulated incidents are named; a longer "
        "run names more. Day is "
        f"{DAY_HOURS[0]}:00 to {DAY_HOURS[1]}:00. The zones are picked on other incidents than "
        "give these figures."
    )


def _sensitivity(workspace: Workspace, state: State, result: Simulation) -> None:
    controls.switch(
        "What if this were different?",
        state,
        "swept",
        {"all": "What matters most", **SWEEP_TITLES},
    )
    if state.swept == "all":
        found = display.awaited(
            workspace,
            "effects",
            (result.arms[0], result.sample),
            "Ranking the assumptions",
            lambda job: extra_survivors_range(result, 0, progress=job.report),
        )
        if found and found.drivers:
            display.chart(charts.effects(found.effects, found.mean, 270))
            display.note("Each assumption alone, from its plausible low to its high.")
        return
    setting, swept, sample = (
        workspace.setting,
        state.swept,
        Sample.usual(workspace.study, result.sample.seed),
    )
    points = display.awaited(
        workspace,
        f"sweep-{swept}",
        (setting, sample),
        "Trying other values",
        lambda job: sweep(setting, swept, sample, job.report),
    )
    if points is not None:
        display.chart(charts.sensitivity(points, SWEEP_TITLES[swept], 270))
        display.note(f"The same {sample.count:,} incidents at each value. Bars are 95% intervals.")


def _map(workspace: Workspace, result: Simulation | None, moment: str) -> MapView:
    view = MapView(workspace.study, no_data="no incident drawn")
    if result:
        zones = result.zones(0)
        view.zone_shading = survival_shading(zones, moment)
        view.zone_tips = [
            f"{name}\n"
            + (
                f"Day {day:.1%}, night {night:.1%}, from {count} incidents"
                if count
                else "No incident drawn"
            )
            for name, day, night, count in zones[["zone", "day", "night", "incidents"]].to_numpy()
        ]
    return view
