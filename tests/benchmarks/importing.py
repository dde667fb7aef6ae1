"""Reading a national register."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import psutil

from data import building, study_file
from data.readers.layers import read_layer
from tests.benchmarks.measuring import benchmark, compare, seconds


def _write(path, count):
    rng, numbers = np.random.default_rng(0), np.arange(count)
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
