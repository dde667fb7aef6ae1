"""Run an experiment as seeded batches, which any executor can work off with the same result."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache

from dashboard.analyses.simulation.crowd import crowd
from dashboard.analyses.simulation.incidents import BATCH, incident_source
from dashboard.analyses.simulation.play import Played, play
from dashboard.analyses.simulation.results import Simulation
from dashboard.analyses.simulation.scene import PatientTables, Scene
from dashboard.analyses.simulation.tally import Tally
from data.scenario import Scenario
from data.setting import Setting
from data.study import Study

# Called with the share that is done. It may raise to cancel the run.
Progress = Callable[[float], None]
_LEAST_FOR_PRECISION = 500
_BATCHES_IN_FLIGHT = 32


@dataclass(frozen=True)
class Experiment:
    """Each arm is a scenario. With a `precision`, `incidents` is the most to simulate."""

    study: Study
    arms: tuple[Scenario, ...]
    incidents: int = 2000
    seed: int = 0
    precision: float | None = None  # half the 95% interval of every arm's survival

    @classmethod
    def of_strategies(
        cls,
        setting: Setting,
        strategies: Sequence[str],
        incidents: int,
        seed: int,
        precision: float | None = None,
    ) -> "Experiment":
        arms = tuple(setting.scenario.assuming(strategy=name) for name in strategies)
        return cls(setting.study, arms, incidents, seed, precision)


def simulate(
    experiment: Experiment,
    executor: Executor | None = None,
    progress: Progress = lambda share: None,
    so_far: Callable[[Simulation], None] = lambda interim: None,
) -> Simulation:
    """`so_far` gets the result of the incidents done, after each batch."""
    arms = tuple(Setting(experiment.study, scenario) for scenario in experiment.arms)
    for setting in arms:
        crowd(setting)  # a missing layer is reported before any work
    total: Tally | None = None
    with closing(_batches(experiment, executor)) as batches:
        for batch in batches:
            total = batch if total is None else total + batch
            done = total.count / experiment.incidents
            if experiment.precision:
                widest = max(
                    total.estimate(arm, "survival").margin for arm in range(len(experiment.arms))
                )
                needed = max(
                    _LEAST_FOR_PRECISION, total.count * (widest / experiment.precision) ** 2
                )
                done = max(done, total.count / needed)
            so_far(Simulation(arms, experiment.seed, total))
            progress(min(done, 1.0))
            if done >= 1:
                break
    assert total is not None
    return Simulation(arms, experiment.seed, total)


def run_batch(experiment: Experiment, index: int) -> Tally:
    study = experiment.study
    count = min(BATCH, experiment.incidents - index * BATCH)
    incidents = incident_source(study).draw((experiment.seed, 0, index), count)
    shared: PatientTables = {}
    played: dict[int, Played] = {}
    for setting, arms in _by_setting(experiment).items():
        strategies = [experiment.arms[arm].parameters.strategy for arm in arms]
        played.update(zip(arms, play(Scene(setting, incidents, shared), strategies), strict=True))
    return Tally.of(
        incidents,
        [played[arm] for arm in sorted(played)],
        [scenario.parameters.target_min for scenario in experiment.arms],
        len(setting.zone_ids),
    )


@lru_cache(maxsize=2)
def _by_setting(experiment: Experiment) -> dict[Setting, list[int]]:
    """Arms that differ only in strategy share their scene."""
    groups: dict[Setting, list[int]] = {}
    for arm, scenario in enumerate(experiment.arms):
        groups.setdefault(Setting(experiment.study, scenario.assuming(strategy="best")), []).append(
            arm
        )
    return groups


def _batches(experiment: Experiment, executor: Executor | None) -> Generator[Tally, None, None]:
    indexes = range(-(-experiment.incidents // BATCH))
    if executor is None:
        yield from (run_batch(experiment, index) for index in indexes)
        return
    # Packed once, and unpacked once per worker, so that workers keep their street graphs.
    packed = _pack(experiment.study)
    details = (experiment.arms, experiment.incidents, experiment.seed)
    waiting: deque[Future[Tally]] = deque()
    try:
        for index in indexes:
            waiting.append(executor.submit(_run_packed, packed, details, index))
            if len(waiting) >= _BATCHES_IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


@lru_cache(maxsize=2)
def _pack(study: Study) -> bytes:
    return pickle.dumps(study)


@lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Study:
    study: Study = pickle.loads(packed)
    return study


def _run_packed(packed: bytes, details: tuple[tuple[Scenario, ...], int, int], index: int) -> Tally:
    return run_batch(Experiment(_unpack(packed), *details), index)
