"""The Simulation page: strategies side by side over years of incidents."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.analyses.plausible import plausible
from dashboard.analyses.sensitivity import SWEEP_TITLES, sweep
from dashboard.analyses.simulation import (
    FIRST_COLUMNS,
    LEAST_TO_NAME_A_ZONE,
    Simulation,
    with_strategies,
)
from dashboard.present import charts, exhibits, simulation_wording, wording
from dashboard.present.tables import Column
from dashboard.server.jobs import Job, shared_pool
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget, runs
from dashboard.views.map_widget import MapView, lines
from data.resolve.incident_draws import Sample
from data.resolve.playing import REPLAYS
from data.study.hours import DAY_HOURS
from data.study.parameters import CHOICE_LABELS
from data.text.language import tr
from data.text.message import Message

_LABELS = CHOICE_LABELS["strategy"]


@dataclass
class State:
    baseline: str = "hartslagnu"
    everything: bool = False
    moment: str = "overall"
    swept: str = "all"


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    layout = display.Layout()
    with layout.controls:
        controls.parameter(
            workspace, "strategy", help=wording.strategy_line(programme.parameters.strategy)
        )
        controls.choice(
            tr("Against today's rule"),
            state,
            "baseline",
            _LABELS,
            help=wording.strategy_line(state.baseline),
        )
        controls.switch(
            tr("Map"),
            state,
            "moment",
            {"overall": tr("All day"), "day": tr("Day"), "night": tr("Night")},
        )
        assumptions.show(workspace, layout)
        controls.field(st.checkbox, tr("All strategies"), state, "everything")
        runs.run_controls(workspace)
    names = list(
        dict.fromkeys(
            [programme.parameters.strategy, state.baseline, *(_LABELS if state.everything else [])]
        )
    )
    baseline = names.index(state.baseline)
    finish = None
    with layout.panel:
        result = runs.simulation(workspace, "simulation", with_strategies(programme, names))
    if result is None:
        layout.lead(
            tr(
                "How does {strategy} compare with {other} over years of incidents?",
                strategy=_LABELS[names[0]],
                other=_LABELS[state.baseline],
            )
        )
    else:
        compared = (result.first, result.each[baseline], _LABELS[state.baseline])
        layout.lead(simulation_wording.lead(*compared))
        with layout.panel:
            display.figures(*simulation_wording.figures(*compared))
            finish = runs.plausible_line(
                workspace,
                "simulation",
                result.first,
                "extra_survivors",
                simulation_wording.plausible_survivors,
            )
            display.tabs(
                "simulation",
                {
                    tr("Strategies"): partial(_strategies, result, baseline),
                    tr("Workload"): partial(_workload, result),
                    tr("Worst-served zones"): partial(_zones, workspace, result),
                    tr("Sensitivity"): partial(_sensitivity, workspace, state, result),
                },
            )
    with layout.map:
        map_widget.show(_map(workspace, result, state.moment), workspace, "simulation")
    layout.footer(workspace.study, programme.caveats())
    if finish:
        finish()


def _strategies(result: Simulation, baseline: int) -> None:
    table = simulation_wording.with_changes(result.table(baseline), baseline).sort_values(
        "survival", ascending=False
    )
    explained = simulation_wording.strategy_lines(table["strategy"])
    are_few = len(table) <= 2
    display.table(
        "strategies", table, simulation_wording.STRATEGY_COLUMNS, hints=() if are_few else explained
    )
    if are_few:
        for line in explained:
            display.note(line)
        display.chart(exhibits.gains_chart(result, map(tr, result.strategies["strategy"])))
    source = Message.joined(result.method)
    display.note(
        tr(
            "{count:,} incidents, each played {replays} times, and the same for every strategy. "
            "Differences have their 95% interval, which covers chance alone. {source}",
            count=result.tally.count,
            replays=REPLAYS,
            source=source,
        )
    )


def _workload(result: Simulation) -> None:
    table, columns = simulation_wording.workload(result)
    display.table("workload", table, columns)
    display.note(
        tr(
            "False alarms count. A trip is wasted unless it is the first to arrive or brings the "
            "first shock, which a volunteer gives after {volunteer_shock:.0%} of the alerts to an "
            "arrest.",
            volunteer_shock=result.first.volunteer_shock.mean,
        )
    )
    shares = table.rename(columns={column: who for who, column in FIRST_COLUMNS.items()})
    display.chart(charts.first_to_arrive(shares.assign(label=table["strategy"].map(tr))))


def _zones(workspace: Workspace, result: Simulation) -> None:
    def work(job: Job[pd.DataFrame]) -> pd.DataFrame:
        with shared_pool() as pool:
            return result.worst_served(10, pool)

    worst = display.awaited(
        workspace, "worst", (result.programmes[0], result.sample), tr("Ranking the zones"), work
    )
    if worst is None:
        return
    columns: list[Column] = [
        (tr("Zone"), "zone", None),
        (tr("Incidents"), "incidents", str),
        (tr("Survival"), "survival", wording.percent),
        ("±", "margin", lambda margin: wording.margin(100 * margin)),
        (tr("Day"), "day", wording.percent),
        (tr("Night"), "night", wording.percent),
    ]
    display.table("worst", worst, columns)
    first_h, last_h = DAY_HOURS
    display.note(
        tr(
            "Only zones with {least_to_name_a_zone} or more simulated incidents are named; a "
            "longer run names more. Day is {first_h}:00 to {last_h}:00. The zones are picked on "
            "other incidents than give these figures.",
            least_to_name_a_zone=LEAST_TO_NAME_A_ZONE,
            first_h=first_h,
            last_h=last_h,
        )
    )


def _sensitivity(workspace: Workspace, state: State, result: Simulation) -> None:
    controls.switch(
        tr("What if this were different?"),
        state,
        "swept",
        {"all": tr("What matters most"), **SWEEP_TITLES},
    )
    if state.swept == "all":
        found = display.awaited(
            workspace,
            "effects",
            (result.programmes[0], result.sample),
            tr("Ranking the assumptions"),
            lambda job: plausible(result.first, "extra_survivors", job.report),
        )
        if found and found.drivers:
            display.chart(charts.effects(found.effects, found.mean))
            display.note(tr("Each assumption alone, from its plausible low to its high."))
        return
    programme = workspace.programme
    swept = state.swept
    sample = Sample.usual(workspace.study, result.sample.seed)
    points = display.awaited(
        workspace,
        f"sweep-{swept}",
        (programme, sample),
        tr("Trying other values"),
        lambda job: sweep(programme, swept, sample, job.report),
    )
    if points is not None:
        display.chart(exhibits.sweep_chart(points, swept))
        display.note(
            tr(
                "The same {count:,} incidents at each value. Bars are 95% intervals.",
                count=sample.count,
            )
        )


def _map(workspace: Workspace, result: Simulation | None, moment: str) -> MapView:
    view = MapView(workspace.study, no_data=tr("no incident drawn"))
    if result:
        zones = result.first.by_zone()
        view.zone_shading = exhibits.survival_shading(zones, moment)
        view.zone_tips = [
            lines(
                name,
                tr(
                    "Day {day:.1%}, night {night:.1%}, from {count} incidents",
                    day=day,
                    night=night,
                    count=count,
                )
                if count
                else tr("No incident drawn"),
            )
            for name, day, night, count in zones[["zone", "day", "night", "incidents"]].to_numpy()
        ]
    return view
