"""Whole commands, as a user runs them: with their start, their files and their printing."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from dashboard.analyses.evidence.netherlands import observed_against_modelled
from data.storage.study_file import save
from tests.benchmarks.dense_studies import DENSE_RULE, dense_aachen, netherlands
from tests.benchmarks.measuring import benchmark, compare, real
from tests.support.paths import ROOT
from tests.tools.netherlands import modelled

RELEASE = "aab3440"
_MAIN = "from dashboard.cli.main import main; main()"


class Cost(NamedTuple):
    wall_s: float
    processor_s: float  # of its workers too
    peak_mb: float  # of its largest process


def run(source, *arguments):
    """The command of the source tree in that folder."""
    start = time.perf_counter()
    command = [sys.executable, "-P", "-c", _MAIN, *map(str, arguments)]
    environment = {**os.environ, "PYTHONPATH": str(source)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return Cost(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)


@contextmanager
def the_release():
    """A folder with its source. Both have run once, so that neither is timed while compiling."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for source in (folder, ROOT):
            run(source, "simulate", "coquimbo", "--incidents", 300, "--strategy", "best")
        yield Path(folder)


@benchmark
def simulate_command():
    """`simulate coquimbo --incidents 10000 --workers 1`, against the release."""
    with the_release() as release:
        arguments = ("simulate", "coquimbo", "--incidents", 10_000, "--workers", 1)
        compare("time", run(ROOT, *arguments).wall_s, run(release, *arguments).wall_s, "s")


@benchmark
def report():
    """`report coquimbo`, against the release."""
    with the_release() as release:
        ours, theirs = (
            run(source, "report", "coquimbo", release / f"{number}.html")
            for number, source in enumerate((ROOT, release))
        )
    compare("time", ours.wall_s, theirs.wall_s, "s", at_most=0.5)
    compare("processor time", ours.processor_s, theirs.processor_s, "s")


@benchmark
def dense_commands():
    """Aachen with 6,000 volunteers and 300 AEDs, against the release, which builds the study."""
    with the_release() as release:
        study = release / "aachen.gpkg"
        flags = ["--streets", real("streets/aachen.osm.pbf")]
        for kind in ("volunteers", "aeds"):
            dense_aachen().study.layers[kind].frame.to_file(release / f"{kind}.geojson")
            flags += [f"--{kind}", release / f"{kind}.geojson"]
        run(release, "new", study, *flags, *(f"--set={k}={v}" for k, v in DENSE_RULE.items()))
        for line in ("simulate --incidents 2000", "rings --trips 300", "site --add 10", "invest"):
            name, *flags = line.split()
            ours, theirs = (run(source, name, study, *flags) for source in (ROOT, release))
            compare(f"{line}, processor", ours.processor_s, theirs.processor_s, "s", at_most=1 / 3)
            compare(
                f"{line}, memory ({theirs.peak_mb:.0f} then)", ours.peak_mb, 1000, "MB", at_most=1
            )


@benchmark
def country_commands():
    """The Netherlands, with 240,000 volunteers and 24,000 AEDs."""
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = Path(folder, "whole.gpkg"), Path(folder, "tenth.gpkg")
        save(netherlands(), whole)
        save(netherlands(0.1), tenth)
        run(ROOT, "overview", tenth)  # compiles what has not been compiled
        times_s = (run(ROOT, "overview", path).wall_s for path in (whole, tenth))
        compare("overview, against a tenth of the postcodes", *times_s, "s", at_most=12)
        simulate_s = run(ROOT, "simulate", whole).wall_s
        for name, *flags in (
            ("report", Path(folder, "report.html")),
            ("advise",),
            ("site", "--add", 500),
        ):
            cost = run(ROOT, name, whole, *flags)
            compare(f"{name}, against simulate", cost.wall_s, simulate_s, "s", at_most=10)
            compare(f"{name}, memory", cost.peak_mb, 4000, "MB", at_most=1)


@benchmark
def dutch_profile():
    """The Netherlands under HartslagNu's rule, beside the programme's own figures."""
    table = observed_against_modelled(modelled())
    for row in table.itertuples():
        print(f"  {row.measure}: {row.modelled} against {row.observed}. {row.verdict}")
