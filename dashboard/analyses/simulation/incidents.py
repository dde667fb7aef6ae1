"""Where and when simulated incidents happen. They depend on the study alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from data import geography, synthetic
from data.hours import SLOTS_PER_DAY, SLOTS_PER_HOUR
from data.parameters import Parameters
from data.study import Study
from data.zone_figures import incident_times, zone_figures
from geo.density import KernelDensity
from geo.routing import StraightLines
from optim.arrays import Bools, Floats, Ints
from optim.model.incident_gaps import LEAST_INTERVALS, IntervalFit

BATCH = 125
_LEAST_FOR_A_DENSITY = 10
_LEAST_FOR_A_PATTERN = 48
_MOST_OFF_STREET_M = 100.0
_ATTEMPTS = 30


@dataclass(frozen=True)
class Incidents:
    """Ranks are uniform draws, which each scenario turns into its own times."""

    xy: Floats
    zone: Ints
    slot: Ints
    interval_h: Floats
    keys: NDArray[np.uint64]
    ambulance_rank: Floats
    alert_rank: Floats
    pads_rank: Floats

    def __len__(self) -> int:
        return len(self.xy)


@dataclass(frozen=True)
class IncidentSource:
    study: Study
    density: KernelDensity | None
    intervals: IntervalFit
    hourly: Floats | None

    def draw(self, seed: tuple[int, ...], count: int) -> Incidents:
        rng = np.random.default_rng(seed)
        xy = self._places(count, rng)
        interval_h = self.intervals.sample_h(count, rng)
        day = (rng.uniform(0, 7) + interval_h.cumsum() / 24).astype(int) % 7
        hour = rng.choice(24, count, p=self.hourly)
        slot = (
            day * SLOTS_PER_DAY + hour * SLOTS_PER_HOUR + rng.integers(SLOTS_PER_HOUR, size=count)
        )
        keys = rng.integers(2**64, size=count, dtype=np.uint64)
        zone = geography.areas(self.study).nearest(xy)
        return Incidents(xy, zone, slot, interval_h, keys, *rng.random((3, count)))

    def describe(self) -> list[str]:
        fit = self.intervals
        return [
            f"Places follow the history, smoothed over {self.density.bandwidth_m:,.0f} m."
            if self.density
            else "Places follow the zones' incident rates, or else their population.",
            f"The time between incidents is {fit.family}, the best of four fits "
            f"(Kolmogorov–Smirnov statistic {fit.ks_statistic:.3f})."
            if fit.ks_statistic is not None
            else "Incidents come at random, at the zones' yearly rate.",
            "All hours are equally busy." if self.hourly is None else "Hours follow the history.",
        ]

    def _places(self, count: int, rng: np.random.Generator) -> Floats:
        found = np.empty((0, 2))
        for _ in range(_ATTEMPTS if self.density else 0):
            assert self.density
            tried = self.density.sample(count - len(found), rng)
            found = np.vstack([found, tried[self._on_land(tried)]])
            if len(found) == count:
                return found
        rates = zone_figures(self.study, Parameters())["incidents_per_year"]
        return np.vstack(
            [found, synthetic.in_proportion(self.study, rates, count - len(found), rng)]
        )

    def _on_land(self, xy: Floats) -> Bools:
        router = geography.router(self.study, "foot", 1.0)
        if isinstance(router, StraightLines):
            return geography.areas(self.study).holding(xy) >= 0
        return router.snap(xy).off_street_m <= _MOST_OFF_STREET_M


@lru_cache(maxsize=geography.CACHED_STUDIES)
def incident_source(study: Study) -> IncidentSource:
    per_year = zone_figures(study, Parameters())["incidents_per_year"].sum()
    intervals, history = IntervalFit.at_random(max(per_year, 1e-3)), study.get("incidents")
    if history is None or len(history) < _LEAST_FOR_A_DENSITY:
        return IncidentSource(study, None, intervals, None)
    times = incident_times(history).dropna()
    timed = history.frame["time"].str.contains("T")[times.index].to_numpy()
    if len(times) > LEAST_INTERVALS:
        # A date alone stands for any moment of that day, and a time for any of its minute.
        blur_h = np.where(timed, 1 / 60, 24) * np.random.default_rng(0).random(len(times))
        hours = (times - times.min()).dt.total_seconds().to_numpy() / 3600 + blur_h
        intervals = IntervalFit.best(np.diff(np.sort(hours)))
    hourly = None
    if timed.sum() >= _LEAST_FOR_A_PATTERN:
        counts = np.bincount(times[timed].dt.hour, minlength=24) + 0.5
        hourly = counts / counts.sum()
    density = KernelDensity.fit(geography.points_m(history, study.projection))
    return IncidentSource(study, density, intervals, hourly)
