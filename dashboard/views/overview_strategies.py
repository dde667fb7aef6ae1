"""The Overview's tabs that set the scenario against other strategies and assumptions."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard.analyses.plausible import plausible
from dashboard.analyses.sensitivity import SWEEP_TITLES, sweep
from dashboard.analyses.simulation import (
    FIRST_COLUMNS,
    Simulation,
)
from dashboard.present import charts, exhibits, rule_wording, simulation_wording, wording
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display, runs
from data.resolve.incident_draws import Sample
from data.study.parameters import CHOICE_LABELS
from data.text.language import fmt, tr

_LABELS = CHOICE_LABELS["strategy"]
_TODAY = "today"  # the scenario without its adopted plans


@dataclass
class State:
    baseline: str = ""  # a strategy or _TODAY; nothing until one is chosen
    everything: bool = False
    swept: str = "all"


def strategies(workspace: Workspace) -> None:
    if compared := _compared(workspace):
        _strategies(*compared)


def workload(workspace: Workspace) -> None:
    if compared := _compared(workspace):
        result, _, labels = compared
        _workload(result, labels)


def _compared(workspace: Workspace) -> tuple[Simulation, int, list[str]] | None:
    """Lets the planner choose the rivals. Gives the run, the baseline's position and the labels."""
    state = workspace.view(State)
    programme = workspace.programme
    strategy = programme.parameters.strategy
    rivals = ({_TODAY: tr("Today")} if programme.scenario.plans else {}) | _LABELS
    usual = next(
        name for name in (_TODAY, "best", "sms-lifesavers") if name in rivals.keys() - {strategy}
    )
    rival = state.baseline if state.baseline in rivals else usual
    said = {name: tr("Against: {name}", name=label) for name, label in rivals.items()}
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        controls.bound(
            st.selectbox,
            tr("Against"),
            rival,
            partial(setattr, state, "baseline"),
            options=list(rivals),
            format_func=said.get,
            label_visibility="collapsed",
        )
        controls.field(st.checkbox, tr("All strategies"), state, "everything")
    names = list(dict.fromkeys([strategy, rival, *(_LABELS if state.everything else [])]))
    programmes = [
        programme.today if name == _TODAY else programme.assuming(strategy=name) for name in names
    ]
    labels = [tr(rivals[name]) for name in names]
    if programme.scenario.plans:
        labels[0] = tr("As adopted")
    result = runs.simulation(workspace, "strategies", programmes)
    return (result, names.index(rival), labels) if result else None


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


def sensitivity(workspace: Workspace, result: Simulation) -> None:
    state = workspace.view(State)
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
