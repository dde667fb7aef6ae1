"""Simulations as background jobs, for the pages that show them."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from dashboard.analyses.simulation.results import Simulation
from dashboard.analyses.simulation.run import Experiment, simulate
from dashboard.server.jobs import Job, shared_pool
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.scenario import Scenario

_MOST_INCIDENTS = 200_000
_LENGTHS: dict[str, tuple[int, float | None]] = {
    "2,000 incidents": (2000, None),
    "500 incidents": (500, None),
    "10,000 incidents": (10_000, None),
    "50,000 incidents": (50_000, None),
    "Until ±0.5 points": (_MOST_INCIDENTS, 0.005),
    "Until ±0.2 points": (_MOST_INCIDENTS, 0.002),
    "Until ±0.1 points": (_MOST_INCIDENTS, 0.001),
}


@dataclass
class Run:
    length: str = "2,000 incidents"
    seed: int = 0


def run_controls(workspace: Workspace) -> None:
    run = workspace.view(Run)
    controls.choice(
        "Length",
        run,
        "length",
        {name: name for name in sorted(_LENGTHS, key=lambda n: _LENGTHS[n][0])},
        160,
    )
    controls.field(
        st.number_input,
        "Seed",
        run,
        "seed",
        min_value=0,
        width=70,
        help="The same seed gives the same incidents and luck.",
    )


def simulation(workspace: Workspace, name: str, arms: tuple[Scenario, ...]) -> Simulation | None:
    """The result so far, under a progress bar until it is whole."""
    run = workspace.view(Run)
    incidents, precision = _LENGTHS[run.length]
    experiment = Experiment(workspace.study, arms, incidents, run.seed, precision)

    def work(job: Job[Simulation]) -> Simulation:
        with shared_pool() as pool:
            return simulate(experiment, pool, job.report, partial(setattr, job, "interim"))

    job = workspace.job(name, experiment, work)
    with st.container():
        display.finished(job, "Simulating incidents", partial(workspace.forget_job, name))
    return job.result or job.interim
