"""Where and when simulated incidents happen. They depend on the study alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.past_addresses import past_addresses
from data.resolve.zone_figures import incident_times, zone_figures
from data.study.cache import cached
from data.study.hours import SLOTS_PER_DAY, SLOTS_PER_HOUR
from data.study.parameters import Parameters
from data.study.study import Study
from data.text.message import Message
from geo.density import KernelDensity
from geo.routing import Places
from geo.travel_table import Points
from optim.apportioning import apportion
from optim.arrays import Floats, Ints
from optim.model.behaviour import PERIOD_OF_HOUR
from optim.model.incident_gaps import LEAST_INTERVALS, IntervalFit
from optim.model.random_draws import Keys, combine
from optim.progress import Progress, no_progress, stepwise

# Volunteers recur within a batch, and each is routed once, so a large one is the quickest.
BATCH = 10_000
_USUAL_COUNT = 2000
_USUAL_PER_ZONE = 4
_USUAL_IN_RANGE = 30
_EVEN_SHARE = 0.4  # of the incidents, which go to all zones alike
_LEAST_FOR_A_DENSITY = 10
_LEAST_FOR_A_PATTERN = 48
_MOST_OFF_STREET_M = 100.0
_ATTEMPTS = 5
_TRIES_EACH = 4


class Purpose(IntEnum):
    """Plans are chosen on one stream of incidents, and every figure comes from the other."""

    JUDGING = 0
    CHOOSING = 1


@dataclass(frozen=True, eq=False)
class Incidents:
    """Where and when some incidents happen, with the keys to their luck. Arrays are [incident]."""

    points: Points
    zone: Ints
    slot: Ints  # the quarter-hour of the week
    keys: Keys

    def __len__(self) -> int:
        return len(self.zone)

    @property
    def period(self) -> Ints:
        """Of the day, which decides how many accept."""
        return np.asarray(PERIOD_OF_HOUR[self.slot % SLOTS_PER_DAY // SLOTS_PER_HOUR])

    @classmethod
    def at(cls, study: Study, xy: Floats, slot: int) -> "Incidents":
        """Incidents at these places, as [incident, (x, y)] in metres.

        A place always has the same luck.
        """
        keys = combine(*(10 * xy).round().astype(np.int64).T)
        return cls(
            Points(xy), geography.areas(study).nearest(xy), np.full(len(xy), slot), combine(keys, 0)
        )


@dataclass(frozen=True)
class Sample:
    """So many incidents of a study. The same sample is the same incidents on every page."""

    study: Study
    count: int
    seed: int = 0
    purpose: Purpose = Purpose.JUDGING
    by_zone: bool = True  # small zones get more than their share, and count for less
    only_in: tuple[int, ...] = ()  # where there are any, these zones share the incidents evenly

    @classmethod
    def usual(cls, study: Study, seed: int = 0, purpose: Purpose = Purpose.JUDGING) -> "Sample":
        """The incidents that every page's figures come from.

        Where volunteers are few, an incident costs less and varies more, so there are more.
        """
        figures = zone_figures(study, Parameters())
        in_range = np.pi * float(figures["density_per_km2"] @ _shares(study))
        times = np.clip(round(_USUAL_IN_RANGE / max(in_range, 1)), 1, BATCH // _USUAL_COUNT)
        return cls(
            study,
            int(max(times * _USUAL_COUNT, _USUAL_PER_ZONE * len(figures.table))),
            seed,
            purpose,
        )

    @property
    def batches(self) -> range:
        return range(-(-self.count // BATCH))

    @property
    def picked(self) -> Floats | None:
        """Each zone's chance of being picked; or None, where every zone gets a fixed number."""
        shares = _shares(self.study)
        is_shared_out = self.only_in or (self.by_zone and self.count >= 2 * len(shares))
        return None if is_shared_out else shares

    def each_batch(
        self, progress: Progress = no_progress, *, keep: bool = True
    ) -> Iterator[tuple[Incidents, Progress]]:
        """The one loop over a sample: each batch, with the progress for the work on it.

        Without `keep`, a batch and all that was routed for it go as soon as the caller lets go.
        """
        for index, own in stepwise(self.batches, progress):
            yield self.batch(index) if keep else self.drawn_anew(index), own

    def batch(self, index: int) -> Incidents:
        """The batch with this number.

        Its routes are kept as long as it is. So a long run's batches are not kept, to bound the
        memory.
        """
        return _kept_batch(self, index) if len(self.batches) <= 2 else self.drawn_anew(index)

    def drawn_anew(self, index: int) -> Incidents:
        rng = np.random.default_rng((self.seed, self.purpose, index, *self.only_in))
        shares = _shares(self.study)
        numbers = np.arange(index, self.count, len(self.batches))
        if self.only_in:
            zone = np.take(self.only_in, numbers, mode="wrap")
        elif self.picked is None:
            wanted = (1 - _EVEN_SHARE) * shares + _EVEN_SHARE / len(shares)
            counts = 2 + apportion(self.count - 2 * len(shares), wanted)
            zone = np.searchsorted(counts.cumsum(), numbers, side="right")
        else:
            zone = rng.choice(len(shares), len(numbers), p=shares)
        return incident_source(self.study).draw(rng.permutation(zone), rng)


@cached
def _kept_batch(sample: Sample, index: int) -> Incidents:
    return sample.drawn_anew(index)


def _shares(study: Study) -> Floats:
    rates = zone_figures(study, Parameters())["incidents_per_year"] + 1e-12
    return np.asarray(rates / rates.sum())


@dataclass(frozen=True)
class IncidentSource:
    """Where and when a study's incidents tend to happen.

    Attributes:
        density: of its past incidents, or None if it has too few.
        intervals: the time from one to the next.
        hourly: [hour], the share in each; or None if all hours are equally busy.
    """

    study: Study
    density: KernelDensity | None
    intervals: IntervalFit
    hourly: Floats | None

    def draw(self, zone: Ints, rng: np.random.Generator) -> Incidents:
        """One incident for each zone's number in `zone`."""
        count = len(zone)
        day = (rng.uniform(0, 7) + self.intervals.sample_h(count, rng).cumsum() / 24).astype(
            int
        ) % 7
        hour = rng.choice(24, count, p=self.hourly)
        slot = (
            day * SLOTS_PER_DAY + hour * SLOTS_PER_HOUR + rng.integers(SLOTS_PER_HOUR, size=count)
        )
        keys = rng.integers(2**64, size=count, dtype=np.uint64)
        return Incidents(self._places(zone, rng), zone, slot, keys)

    @property
    def has_recurrences(self) -> bool:
        """Whether some are drawn at past addresses."""
        return bool(self.density and self.density.recurring.any())

    @property
    def period_shares(self) -> Floats:
        """[period]: the share of the incidents by day, in the evening and at night."""
        hourly = np.full(24, 1 / 24) if self.hourly is None else self.hourly
        return np.asarray(np.bincount(PERIOD_OF_HOUR, hourly), dtype=float)

    def describe(self) -> list[str]:
        fit = self.intervals
        return [
            self._describe_places(),
            Message(
                "The time between incidents is {family}, the best of four fits (Kolmogorov–Smirnov "
                "statistic {ks_statistic:.3f}).",
                family=Message(fit.family),
                ks_statistic=fit.ks_statistic,
            )
            if fit.ks_statistic is not None
            else Message("Incidents come at random, at the zones' yearly rate."),
            Message("All hours are equally busy.")
            if self.hourly is None
            else Message("Hours follow the history."),
        ]

    def _describe_places(self) -> str:
        if self.density is None:
            return Message("Places follow the zones' incident rates, or else their population.")
        if not self.has_recurrences:
            return Message(
                "Places follow each zone's history, smoothed over {bandwidth_m:,.0f} m.",
                bandwidth_m=self.density.bandwidth_m,
            )
        return Message(
            "Places follow each zone's history: {share:.0%} are at a past address, and the others "
            "are smoothed over {bandwidth_m:,.0f} m. Both were chosen on the later incidents.",
            share=self.density.recurring.mean(),
            bandwidth_m=self.density.bandwidth_m,
        )

    def _places(self, zone: Ints, rng: np.random.Generator) -> Points:
        """At or near one of the zone's past incidents, or else along its streets."""
        router = geography.router(self.study, "foot", 1.0)
        xy = np.full((len(zone), 2), np.nan)
        found = Places(xy, np.zeros(len(zone), dtype=int), *np.zeros((2, len(zone))))
        if density := self.density:
            if self.has_recurrences:
                rows, past = self._recurring(density, zone, rng)
                found[rows] = router.snap(density.xy[past])
            kernels, first, last = self._by_zone(density.kernels, zone)
            for _ in range(_ATTEMPTS):
                waiting = np.repeat(np.flatnonzero(np.isnan(xy[:, 0])), _TRIES_EACH)
                rows = waiting[last[waiting] > first[waiting]]
                tried = density.sample_around(kernels[rng.integers(first[rows], last[rows])], rng)
                inside = np.flatnonzero(geography.areas(self.study).holding(tried) == zone[rows])
                kept = inside[np.diff(rows[inside], prepend=-1) > 0]
                tied = router.snap(tried[kept])
                by_a_street = tied.off_street_m <= _MOST_OFF_STREET_M
                found[rows[kept[by_a_street]]] = tied[by_a_street]
        rest = np.isnan(xy[:, 0])
        found[rest] = router.snap(geography.zone_streets(self.study).sample(zone[rest], rng))
        return Points.tied(router, found)

    def _recurring(
        self, density: KernelDensity, zone: Ints, rng: np.random.Generator
    ) -> tuple[Ints, Ints]:
        """The positions in `zone` that fall on a past address, and a past incident there for each.

        A zone's draws go through its history at even steps, so that no address is lucky.
        """
        past, first, last = self._by_zone(np.arange(len(density.xy)), zone)
        rows = rng.permutation(np.flatnonzero(last > first))
        in_zone = pd.Series(rows).groupby(zone[rows])
        share = (in_zone.cumcount() + rng.random(len(rows))) / in_zone.transform("size")
        part, step = np.modf(share.to_numpy() * (last - first)[rows])
        followed = past[first[rows] + step.astype(int)]
        recurs = part < density.recurring[followed]
        return rows[recurs], followed[recurs]

    def _by_zone(self, past: Ints, zone: Ints) -> tuple[Ints, Ints, Ints]:
        """These past incidents, sorted by zone, and where each `zone` starts and ends there."""
        past_zone = geography.zone_of_rows(self.study, self.study.layers["incidents"])[past]
        order = np.argsort(past_zone, kind="stable")
        first, last = (np.searchsorted(past_zone[order], zone, side) for side in ("left", "right"))
        return past[order], first, last


@cached
def incident_source(study: Study) -> IncidentSource:
    if study.area:
        return replace(incident_source(study.whole), study=study)
    per_year = zone_figures(study, Parameters())["incidents_per_year"].sum()
    intervals = IntervalFit.at_random(max(per_year, 1e-3))
    history = study.get("incidents")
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
    xy = geography.points_m(study, history)
    past = past_addresses(study)
    density = (
        KernelDensity.fit_to_later_ones(xy, past.address, past.day)
        if len(past.recurring)
        else KernelDensity.fit(xy)
    )
    return IncidentSource(study, density, intervals, hourly)
