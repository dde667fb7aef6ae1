"""The Simulation page: strategies side by side over years of incidents."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.analyses.plausible import plausible
from dashboard.analyses.sensitivity import SWEEP_TITLES, sweep
from dashboard.analyses.simulation import (
    FIRST_COLUMNS,
    LEAST_TO_RANK,
    Simulation,
)
from dashboard.present import charts, exhibits, rule_wording, simulation_wording, wording
from dashboard.present.tables import Column
from dashboard.server.jobs import Job
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget, runs
from dashboard.views.map_widget import MapView, lines
from data.resolve.incident_draws import Sample
from data.study.hours import DAY_HOURS
from data.study.parameters import CHOICE_LABELS
from data.text.language import fmt, tr

_LABELS = CHOICE_LABELS["strategy"]
_TODAY = "today"  # the scenario without its adopted plans


@dataclass
class State:
    baseline: str = ""  # a strategy or _TODAY; nothing until one is chosen
    everything: bool = False
    moment: str = "overall"
    swept: str = "all"


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    layout = display.Layout()
    strategy = programme.parameters.strategy
    rivals = ({_TODAY: tr("Today")} if programme.scenario.plans else {}) | _LABELS
    usual = next(
        name for name in (_TODAY, "best", "sms-lifesavers") if name in rivals.keys() - {strategy}
    )
    rival = state.baseline if state.baseline in rivals else usual
    with layout.controls:
        assumptions.rule_today(workspace)
        controls.bound(
            st.selectbox,
            tr("Against"),
            rival,
            partial(setattr, state, "baseline"),
            options=list(rivals),
            format_func=rivals.get,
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
    names = list(dict.fromkeys([strategy, rival, *(_LABELS if state.everything else [])]))
    programmes = [
        programme.today if name == _TODAY else programme.assuming(strategy=name) for name in names
    ]
    labels = [tr(rivals[name]) for name in names]
    if programme.scenario.plans:
        labels[0] = tr("As adopted")
    baseline = names.index(rival)
    finish = None
    with layout.panel:
        result = runs.simulation(workspace, "simulation", programmes)
    if result is None:
        layout.lead(
            tr(
                "How does {strategy} compare with {other} over years of incidents?",
                strategy=labels[0],
                other=labels[baseline],
            )
        )
    else:
        compared = (result.first, result.each[baseline], labels[baseline])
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
                    tr("Strategies"): partial(_strategies, result, baseline, labels),
                    tr("Workload"): partial(_workload, result, labels),
                    tr("Worst-served zones"): partial(_zones, workspace, result),
                    tr("Sensitivity"): partial(_sensitivity, workspace, state, result),
                },
            )
    with layout.map:
        map_widget.show(_map(workspace, result, state.moment), workspace, "simulation")
    layout.footer(workspace.study, programme.caveats())
    if finish:
        finish()


def _strategies(result: Simulation, baseline: int, labels: list[str]) -> None:
    table = simulation_wording.with_changes(result.table(baseline), baseline)
    rules = [wording.joined(*rule_wording.sentences(one)) for one in result.programmes]
    explained = [fmt("{}: {}", label, rule) for label, rule in zip(labels, rules, strict=True)]
    table = table.assign(strategy=labels, hint=explained).sort_values("survival", ascending=False)
    are_few = len(table) <= 2
    hints = () if are_few else list(table["hint"])
    display.table("strategies", table, simulation_wording.STRATEGY_COLUMNS, hints=hints)
    if are_few:
        for line in table["hint"]:
            display.note(line)
        display.chart(exhibits.gains_chart(result, labels))
    display.note(
        tr(
            "All met the same {count:,} simulated incidents. The figures in brackets are what "
            "chance leaves open.",
            count=result.tally.count,
        )
    )


def _workload(result: Simulation, labels: list[str]) -> None:
    table, columns = simulation_wording.workload(result)
    table = table.assign(strategy=labels)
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
    display.chart(charts.first_to_arrive(shares.assign(label=labels)))


def _zones(workspace: Workspace, result: Simulation) -> None:
    def work(job: Job[pd.DataFrame]) -> pd.DataFrame:
        return result.worst_served(10)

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
            least_to_name_a_zone=LEAST_TO_RANK,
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
