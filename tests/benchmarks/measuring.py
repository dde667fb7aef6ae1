import os
import time
import tracemalloc
from functools import cache
from pathlib import Path
from statistics import median

from data.readers import building
from data.readers.osm.street_files import read_streets
from data.resolve.programme import Programme
from data.storage.study_file import open_study
from data.study.scenario import Scenario

BENCHMARKS = {}


class NoDataError(Exception):
    pass


def benchmark(function):
    BENCHMARKS[function.__name__] = function
    return function


def real(name):
    if not (folder := os.environ.get("HEARTREACH_TEST_DATA")):
        raise NoDataError
    return Path(folder, name)


def coquimbo():
    return Programme(open_study("coquimbo").study, Scenario())


@cache
def aachen():
    study = building.with_layers(None, "Aachen", read_streets(real("streets/aachen.osm.pbf")))
    return Programme(building.with_synthetic_volunteers(study, 600), Scenario())


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def seconds(work, repeats=1):
    return median(timed(work)[0] for _ in range(repeats))


def peak_mb(work):
    """Python's and NumPy's allocations."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare(what, value, baseline, unit, *, at_most=None, at_least=None):
    """The target, if there is one, is on value / baseline."""
    ratio = value / baseline
    if not (at_most or at_least):
        print(
            f"  {what}: {value:,.4g} against {baseline:,.4g} {unit}; ratio {ratio:.3g}", flush=True
        )
        return
    met = ratio <= at_most if at_most else ratio >= at_least
    target = f"at most {at_most:.3g}" if at_most else f"at least {at_least:g}"
    print(
        f"  {what}: {value:,.4g} against {baseline:,.4g} {unit}; ratio {ratio:.3g}, target "
        f"{target}: {'met' if met else 'MISSED'}",
        flush=True,
    )
