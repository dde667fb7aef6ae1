"""Scenarios played by the judge on the same incidents: the figures that every page shows."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dashboard.analyses.measures import Simulation
from data.resolve.incident_draws import Incidents, Purpose, Sample
from data.resolve.setting import Setting
from data.resolve.travel import Travel, travel
from data.study.cache import cached
from data.study.hours import is_night
from data.study.scenario import Scenario
from data.study.study import Study
from optim.arrays import Floats
from optim.model.judge import HashedDraws, play
from optim.model.outcomes import Outcomes
from optim.model.policy import Retraction
from optim.model.tally import Tally

# Called with the share that is done. It may raise to cancel the run.
Progress = Callable[[float], None]
# Routing and planning cost far more than luck, so each incident is played several times.
REPLAYS = 8
LEAST_TO_NAME_A_ZONE = 3
_LEAST_FOR_PRECISION = 500
_BATCHES_IN_FLIGHT = 16


def played(
    setting: Setting, ways: Travel, radius_m: Floats, retractions: Sequence[Retraction]
) -> list[Outcomes]:
    """The strategy plans each incident, seeing none of the luck, and the judge plays it."""
    call = ways.call(setting, radius_m)
    draws = HashedDraws(ways.incidents.keys, ways.nearby.keys, REPLAYS)
    return play(call.arrests, call.plan(setting.parameters.strategy), retractions, draws, REPLAYS)


def as_planned(setting: Setting, ways: Travel) -> Outcomes:
    zone = ways.incidents.zone
    return played(setting, ways, setting.radii_m[zone], [setting.retraction(zone)])[0]


def measured(incidents: Incidents, setting: Setting) -> Floats:
    """[measure, incident]"""
    return _measured(setting.essentials, incidents)


@cached
def _measured(setting: Setting, incidents: Incidents) -> Floats:
    return as_planned(setting, travel(setting, incidents)).measures(setting.parameters.target_min)


def simulate(
    arms: Sequence[Setting],
    sample: Sample | None = None,
    executor: Executor | None = None,
    progress: Progress = lambda share: None,
    so_far: Callable[[Simulation], None] = lambda interim: None,
) -> Simulation:
    """By default on the study's usual incidents. `so_far` gets the result after each batch."""
    arms, sample = tuple(arms), sample or Sample.usual(arms[0].study)
    for setting in arms:
        _ = setting.volunteer_source  # a missing layer is reported before any work
    total: Tally | None = None
    with closing(_tallies(arms, sample, executor, progress)) as tallies:
        for tally in tallies:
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


def _tally(
    arms: Sequence[Setting], sample: Sample, index: int, progress: Progress = lambda share: None
) -> Tally:
    incidents, values = sample.batch(index), []
    for number, setting in enumerate(arms):
        progress((index + number / len(arms)) / len(sample.batches))
        values.append(measured(incidents, setting))
    return Tally.of(
        np.array(values),
        incidents.zone,
        is_night(incidents.slot),
        len(arms[0].zone_ids),
        sample.picked,
    )


def _tallies(
    arms: Sequence[Setting], sample: Sample, executor: Executor | None, progress: Progress
) -> Generator[Tally, None, None]:
    """Batches are pure and seeded, so any executor gives the same result."""
    if executor is None or len(sample.batches) == 1:
        yield from (_tally(arms, sample, index, progress) for index in sample.batches)
        return
    # Packed once, and unpacked once per worker, so that workers keep their street graphs.
    job = (
        _pack(sample.study),
        [arm.scenario for arm in arms],
        (sample.count, sample.seed, sample.purpose),
    )
    waiting: deque[Future[Tally]] = deque()
    try:
        for index in sample.batches:
            waiting.append(executor.submit(_tally_packed, *job, index))
            if len(waiting) >= _BATCHES_IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


@cached
def _pack(study: Study) -> bytes:
    return pickle.dumps(study)


@lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Study:
    study: Study = pickle.loads(packed)
    return study


def _tally_packed(
    packed: bytes, scenarios: list[Scenario], drawn: tuple[int, int, Purpose], index: int
) -> Tally:
    study = _unpack(packed)
    return _tally(
        [Setting(study, scenario) for scenario in scenarios], Sample(study, *drawn), index
    )
