"""Scenarios played by the judge on the same incidents: the figures that every page shows."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd

from dashboard.analyses.measures import Simulation
from data.resolve.incident_draws import Purpose, Sample
from data.resolve.setting import Setting
from data.resolve.tallies import tallies
from optim.model.tally import Tally
from optim.progress import Progress, no_progress

LEAST_TO_NAME_A_ZONE = 3
_LEAST_FOR_PRECISION = 500


def simulate(
    arms: Sequence[Setting],
    sample: Sample | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    so_far: Callable[[Simulation], None] = lambda interim: None,
) -> Simulation:
    """By default on the study's usual incidents. `so_far` gets the result after each batch."""
    arms, sample = tuple(arms), sample or Sample.usual(arms[0].study)
    for setting in arms:
        _ = setting.volunteer_source  # a missing layer is reported before any work
    total: Tally | None = None
    with closing(tallies(arms, sample, executor, progress)) as batches:
        for tally in batches:
            total = tally if total is None else total + tally
            so_far(Simulation(arms, sample, total))
            progress(total.count / sample.count)
    assert total is not None
    return Simulation(arms, sample, total)


def simulate_until(
    precision: float,
    arms: Sequence[Setting],
    most: Sample,
    run: Callable[[Sequence[Setting], Sample], Simulation],
) -> Simulation:
    """Longer and longer runs, until every arm's survival is known to within `precision`."""
    count = min(_LEAST_FOR_PRECISION, most.count)
    while True:
        found = run(arms, replace(most, count=count))
        widest = max(found.mean(arm, "survival").margin for arm in range(len(arms)))
        if widest <= precision or count == most.count:
            return found
        count = min(most.count, int(1.1 * count * (widest / precision) ** 2))


def with_strategies(setting: Setting, names: Sequence[str]) -> list[Setting]:
    return [setting.assuming(strategy=name) for name in names]


def worst_served(run: Simulation, count: int = 5, executor: Executor | None = None) -> pd.DataFrame:
    """Picked on other incidents than give their figures, which would else show their bad luck."""
    picking = simulate(run.arms[:1], replace(run.sample, purpose=Purpose.CHOOSING), executor).zones(
        0
    )
    zones = run.zones(0)
    named = picking[np.minimum(picking["incidents"], zones["incidents"]) >= LEAST_TO_NAME_A_ZONE]
    return zones.loc[named.nsmallest(count, "survival").index].sort_values("survival")
