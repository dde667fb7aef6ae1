"""Simulations as background jobs, for the pages that show them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard.analyses.equity import EquityPrice, favours_the_worst_served
from dashboard.analyses.measures import Measures
from dashboard.analyses.plausible import PlausibleRange, RangedFigure, plausible
from dashboard.analyses.simulation import Simulation, simulate, simulate_until
from dashboard.present import wording
from dashboard.server.jobs import Found, Job, shared_pool
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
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
    run = workspace.view(Run)

    def draw() -> None:
        lengths = {name: about[0] for name, about in _LENGTHS.items()}
        controls.choice(tr("Length"), run, "length", lengths)
        controls.field(
            st.number_input,
            tr("Seed"),
            run,
            "seed",
            min_value=0,
            help=tr("The same seed gives the same incidents and luck."),
        )

    controls.more("run", draw)


def offer_a_longer_run(workspace: Workspace) -> None:
    run = workspace.view(Run)
    if run.length in ("usual", "long"):
        controls.button(tr("Simulate more"), partial(setattr, run, "length", "longer"))


def simulation(
    workspace: Workspace, name: str, programmes: Sequence[Programme]
) -> Simulation | None:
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
                simulate_until(precision, programmes, sample, play)
                if precision
                else play(programmes, sample)
            )

    return display.awaited(
        workspace, name, (tuple(programmes), sample, precision), tr("Simulating incidents"), work
    )


def plausible_line(
    workspace: Workspace,
    name: str,
    measures: Measures,
    figure: RangedFigure,
    say: Callable[[PlausibleRange], str],
) -> Callable[[], None]:
    """Holds a line for how sure a figure is. The page calls the result last, as it can wait."""
    if not measures.is_whole:
        st.container(key="plausible").empty()
        return lambda: None
    return late_line(
        workspace,
        f"plausible-{name}",
        (measures.programmes, measures.sample),
        tr("Trying other assumptions"),
        partial(plausible, measures, figure),
        say,
        "plausible",
    )


def equity_line(
    workspace: Workspace, name: str, asked: object, price: Callable[[Progress], EquityPrice]
) -> Callable[[], None]:
    """Likewise, for what favouring the worst-served costs, where they are favoured."""
    if not favours_the_worst_served(workspace.programme):
        return lambda: None
    doing = tr("Planning for all zones alike")
    return late_line(
        workspace,
        f"equity-{name}",
        (workspace.programme, asked),
        doing,
        price,
        wording.equity_costs,
    )


def late_line(
    workspace: Workspace,
    job: str,
    key: object,
    doing: str,
    work: Callable[[Progress], Found],
    say: Callable[[Found], str],
    style: str | None = None,
) -> Callable[[], None]:
    """Holds a place for what to `say` about slow `work`, and returns what fills that place."""
    place = st.container(key=style).empty()

    def fill() -> None:
        with place.container():
            if found := display.awaited(workspace, job, key, doing, lambda job: work(job.report)):
                display.text(say(found))

    if workspace.has_answered(job, key):
        fill()
        return lambda: None
    with place.container():
        display.note(f"{doing}…")
    return fill
