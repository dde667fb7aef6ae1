"""Simulations as background jobs, for the pages that show them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard.analyses.equity import EquityPrice
from dashboard.analyses.measures import Simulation
from dashboard.analyses.simulation import simulate, simulate_until
from dashboard.present import wording
from dashboard.server.jobs import Job, shared_pool
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.resolve.incident_draws import Sample
from data.resolve.setting import Setting
from data.text.language import tr
from data.text.message import Message
from optim.progress import Progress

_MOST_INCIDENTS = 500_000
# The label, the number of incidents or 0 for the usual ones, and the precision to stop at.
_LENGTHS: dict[str, tuple[str, int, float | None]] = {
    "usual": (Message("As on every page"), 0, None),
    "long": (Message("20,000 incidents"), 20_000, None),
    "longer": (Message("100,000 incidents"), 100_000, None),
    "precise": (Message("Until ±0.05 points"), _MOST_INCIDENTS, 0.0005),
    "more_precise": (Message("Until ±0.01 points"), _MOST_INCIDENTS, 0.0001),
}


@dataclass
class Run:
    length: str = "usual"
    seed: int = 0


def run_controls(workspace: Workspace) -> None:
    run, fold = workspace.view(Run), st.popover(tr("More"), key="run", on_change="rerun")
    if fold.open:
        with fold:
            controls.choice(
                tr("Length"), run, "length", {name: about[0] for name, about in _LENGTHS.items()}
            )
            controls.field(
                st.number_input,
                tr("Seed"),
                run,
                "seed",
                min_value=0,
                help=tr("The same seed gives the same incidents and luck."),
            )


def simulation(workspace: Workspace, name: str, arms: Sequence[Setting]) -> Simulation | None:
    """The result so far, under a progress bar until it is whole."""
    run = workspace.view(Run)
    _, count, precision = _LENGTHS[run.length]
    sample = Sample(workspace.study, count or Sample.usual(workspace.study).count, run.seed)

    def work(job: Job[Simulation]) -> Simulation:
        with shared_pool() as pool:
            # The usual incidents are routed here once, and then serve every page.
            play = partial(
                simulate,
                executor=pool if count else None,
                progress=job.report,
                so_far=partial(setattr, job, "interim"),
            )
            return (
                simulate_until(precision, arms, sample, play) if precision else play(arms, sample)
            )

    return display.awaited(
        workspace, name, (tuple(arms), sample, precision), tr("Simulating incidents"), work
    )


def plausible_line(
    workspace: Workspace, name: str, run: Simulation, say: Callable[[Progress], str]
) -> Callable[[], None]:
    """Holds a line for how sure a run is. The page calls the result last, as the line can wait."""
    if run.tally.count < run.sample.count:
        st.container(key="plausible").empty()
        return lambda: None
    return late_line(
        workspace,
        f"plausible-{name}",
        (run.arms, run.sample),
        tr("Trying other assumptions"),
        say,
        "plausible",
    )


def equity_line(
    workspace: Workspace, name: str, asked: object, price: Callable[[Progress], EquityPrice]
) -> Callable[[], None]:
    """Likewise, for what favouring the worst-served costs, where they are favoured."""
    if workspace.scenario.parameters.equity_weight == 1:
        return lambda: None
    key, doing = (workspace.setting, asked), tr("Planning for all zones alike")
    return late_line(
        workspace,
        f"equity-{name}",
        key,
        doing,
        lambda progress: wording.equity_costs(price(progress)),
    )


def late_line(
    workspace: Workspace,
    job: str,
    key: object,
    doing: str,
    say: Callable[[Progress], str],
    style: str | None = None,
) -> Callable[[], None]:
    """Holds a place for words that take a while, and returns what fills it."""
    place = st.container(key=style).empty()

    def fill() -> None:
        with place.container():
            if words := display.awaited(workspace, job, key, doing, lambda job: say(job.report)):
                display.text(words)

    if workspace.has_answered(job, key):
        fill()
        return lambda: None
    with place.container():
        display.note(f"{doing}…")
    return fill
