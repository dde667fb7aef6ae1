"""Reading a national register."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import psutil

from dashboard.analyses.fitting.from_records import fit_programme
from data.readers import building
from data.readers.layers.alert_logs import read_alert_log
from data.readers.layers.any_layer import read_layer
from data.readers.table import ReadOptions
from data.resolve.programme import Programme
from data.storage import study_file
from data.study.scenario import Scenario
from tests.benchmarks.measuring import benchmark, compare, coquimbo, seconds
from tests.support.alert_logs import TIMES, alert_log
from tests.support.fit_trials import coverage
from tests.support.towns import zones_only


def _write(path, count):
    rng = np.random.default_rng(0)
    numbers = np.arange(count)
    table = {
        "id": numbers,
        "name": [f"Person {n}" for n in numbers],
        "email": [f"p{n}@example.org" for n in numbers],
    }
    pd.DataFrame(
        {
            **table,
            "lat": rng.uniform(51, 53, count).round(6),
            "lon": rng.uniform(4, 7, count).round(6),
        }
    ).to_csv(path, index=False)


def _heartreach(path):
    study = building.with_reading(None, "register", read_layer(path, "volunteers"))
    study_file.save(study_file.StudyFile(study), path.with_suffix(".gpkg"))


def _bare(path):
    table = pd.read_csv(path)
    points = gpd.points_from_xy(table["lon"], table["lat"])
    gpd.GeoDataFrame(table[["id"]], geometry=points, crs=4326).to_file(
        path.with_suffix(".bare.gpkg"), SPATIAL_INDEX="NO"
    )


def _extra_mb(warm_up, path):
    _heartreach(warm_up)
    before = psutil.Process().memory_info().rss
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    _heartreach(path)
    peak_kb = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line
    )
    return (int(peak_kb.split()[1]) * 1024 - before) / 1e6


@benchmark
def register():
    """Import and save 250,000 volunteers. Memory is a new process's growth, on Linux."""
    with tempfile.TemporaryDirectory() as folder:
        tiny, small, large = (Path(folder, f"{count}.csv") for count in (100, 25_000, 250_000))
        for path in (tiny, small, large):
            _write(path, int(path.stem))
        _heartreach(tiny)
        large_s = seconds(lambda: _heartreach(large), 3)
        compare(
            "against read_csv plus a GeoPackage write",
            large_s,
            seconds(lambda: _bare(large), 3),
            "s",
            at_most=5,
        )
        compare("against 25,000", large_s, seconds(lambda: _heartreach(small), 3), "s", at_most=12)
        with ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
        ) as pool:
            compare(
                "memory against 25,000",
                *pool.map(_extra_mb, [tiny] * 2, [large, small]),
                "MB",
                at_most=12,
            )


@benchmark
def outlines():
    """Read a table of centres, bunched in towns, and grow its outlines."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        taken_s = []
        for count in (33_000, 3_300):
            # Ten times the centres cover ten times the land.
            towns = rng.uniform(0, (count / 1000) ** 0.5, (count // 50, 2)) + np.array([47, 5])
            centres = rng.normal(towns.repeat(50, axis=0), 0.05).round(5)
            path = Path(folder, f"{count}.csv")
            pd.DataFrame(centres, columns=["lat", "lon"]).to_csv(path, index_label="id")
            taken_s.append(seconds(partial(read_layer, path, "zones"), 3))
    compare("33,000 against 3,300", *taken_s, "s", at_most=15)


@benchmark
def alert_logs():
    """Read a generated log of a million alerts, fit it and check it, in Coquimbo."""
    log = alert_log(66_667)
    programme = coquimbo()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        # ISO dates are quickest when pandas is left to find their form.
        for form in (None, "%d/%m/%Y %H:%M:%S"):
            log.to_csv(path, index=False, date_format=form)
            bare = partial(pd.read_csv, path, parse_dates=list(TIMES.values()), date_format=form)
            compare(
                f"against read_csv with its dates parsed, as {form or 'ISO 8601'}",
                seconds(lambda: fit_programme(programme, read_alert_log(path, ReadOptions())), 5),
                seconds(bare, 5),
                "s",
                at_most=5,
            )


@benchmark
def fit_coverage():
    """The share of 400 generated logs whose 95% interval holds the true value."""
    with tempfile.TemporaryDirectory() as folder:
        for incidents in (100, 1000):
            found = coverage(Programme(zones_only(), Scenario()), Path(folder), 400, incidents)
            for name, share in found.items():
                compare(f"{name}, {incidents:,} incidents", share, 1, "", at_least=0.9)
