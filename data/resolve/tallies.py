"""Several scenarios played on one sample, batch by batch: here, or in worker processes."""

import pickle
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Executor, Future
from functools import lru_cache

import numpy as np

from data.resolve.baseline import gain_without_volunteers
from data.resolve.incident_draws import Incidents, Purpose, Sample
from data.resolve.playing import measured
from data.resolve.programme import Programme
from data.resolve.radius_values import has_closed_form, values_as_practised
from data.study.cache import cached
from data.study.hours import is_night
from data.study.scenario import Scenario
from data.study.study import Study
from optim.arrays import Floats
from optim.model.outcomes import MEASURES
from optim.model.tally import Tally
from optim.progress import Progress, no_progress, stepwise

_BATCHES_IN_FLIGHT = 16
_MOVES_ALONG = {"gain": ("survival",), "trips": ("wasted_trips",)}


def tallies(
    programmes: Sequence[Programme], sample: Sample, executor: Executor | None, progress: Progress
) -> Generator[Tally, None, None]:
    """One for each batch. Batches are pure and seeded, so any executor gives the same result."""
    if executor is None or len(sample.batches) == 1:
        for incidents, own in sample.each_batch(progress):
            yield _tally(programmes, sample, incidents, own)
        return
    # Packed once, and unpacked once per worker, so that workers keep their street graphs.
    packed = _pack(sample.study)
    scenarios = [programme.scenario for programme in programmes]
    drawn = (sample.count, sample.seed, sample.purpose)
    waiting: deque[Future[Tally]] = deque()
    try:
        for index in sample.batches:
            waiting.append(executor.submit(_tally_in_a_worker, packed, scenarios, drawn, index))
            if len(waiting) >= _BATCHES_IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _tally(
    programmes: Sequence[Programme], sample: Sample, incidents: Incidents, progress: Progress
) -> Tally:
    values = [
        _as_shown(programme, sample, incidents) for programme, _ in stepwise(programmes, progress)
    ]
    zones = len(programmes[0].zone_ids)
    return Tally.of(
        np.array(values), incidents.zone, is_night(incidents.slot), zones, sample.picked
    )


def _as_shown(programme: Programme, sample: Sample, incidents: Incidents) -> Floats:
    """[measure, incident]: the judge's, on the scale and at the level that every page has."""
    values = dict(zip(MEASURES, measured(incidents, programme), strict=True))
    bought = gain_without_volunteers(programme, incidents)
    values["gain"] = values["gain"] + bought
    values["without_volunteers"] = values["without_volunteers"] - bought
    in_closed_form = programme.parameters.retract != "waves" and has_closed_form(programme)
    if in_closed_form and sample == Sample.usual(programme.study):
        # Alert radii shows the closed forms, so each zone's mean moves to theirs.
        zone = incidents.zone
        counts = np.bincount(zone, minlength=len(programme.zone_ids)).clip(1)
        for name, closed in values_as_practised(programme).items():
            shift = (closed - np.bincount(zone, values[name], len(counts)) / counts)[zone]
            for moved in (name, *_MOVES_ALONG.get(name, ())):
                values[moved] = values[moved] + shift
    return np.array(list(values.values()))


@cached
def _pack(study: Study) -> bytes:
    return pickle.dumps(study)


@lru_cache(maxsize=2)
def _unpack(packed: bytes) -> Study:
    study: Study = pickle.loads(packed)
    return study


def _tally_in_a_worker(
    packed: bytes, scenarios: list[Scenario], drawn: tuple[int, int, Purpose], index: int
) -> Tally:
    study = _unpack(packed)
    programmes = [Programme(study, scenario) for scenario in scenarios]
    sample = Sample(study, *drawn)
    return _tally(programmes, sample, sample.batch(index), no_progress)
