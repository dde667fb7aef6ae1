"""A study's history in two parts: one to learn from, and one whose real arrests are played."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.incident_draws import BATCH, Incidents, incident_source
from data.resolve.narrowing import narrowed
from data.resolve.past_addresses import WITHOUT_ADDRESSES
from data.resolve.zone_figures import incident_times
from data.study.hours import SLOTS_PER_DAY, SLOTS_PER_HOUR
from data.study.study import LAYER_WORDS, ORIGIN_WORDS, Layer, Study
from data.text.errors import InputError, MissingLayerError
from data.text.message import Message
from geo.travel_table import Points
from optim.arrays import Bools, Floats, Ints

# Each real arrest is played as several incidents, so that the volunteers' luck evens out.
_INCIDENTS_PLAYED = 6000
_MOST_REPEATS = 20


@dataclass(frozen=True, eq=False)
class SplitHistory:
    """`learning` and `testing` are [incident] over the study's layer. Undated ones are in neither.

    `date` is the first day of the later part. Only incidents in the study's zones are tested.
    """

    study: Study
    date: datetime.date
    learning: Bools
    testing: Bools
    is_backwards: bool

    @classmethod
    def of(cls, study: Study, date: datetime.date | None, *, backwards: bool) -> "SplitHistory":
        """By default in halves. `backwards` learns from the later part."""
        history = _history_with_addresses(study)
        times = incident_times(history)
        counts = times.notna() & (geography.zone_of_rows(study, history) >= 0)
        if not counts.any():
            raise InputError(
                Message("A backtest needs incidents with dates. Add a file of them that has dates.")
            )
        date = date or times[counts].quantile(0.5, interpolation="higher").date()
        is_earlier = (times < pd.Timestamp(date)).to_numpy()
        is_later = (times >= pd.Timestamp(date)).to_numpy()
        learning, testing = (is_later, is_earlier) if backwards else (is_earlier, is_later)
        return cls(study, date, learning, testing & counts.to_numpy(), backwards)

    @property
    def history(self) -> Layer:
        return self.study.layers["incidents"]

    @cached_property
    def learnt_xy(self) -> Floats:
        """[incident, (x, y)]: those of the learning part that lie in the study's zones."""
        in_a_zone = geography.zone_of_rows(self.study, self.history) >= 0
        return geography.points_m(self.study, self.history)[self.learning & in_a_zone]

    @cached_property
    def tested_xy(self) -> Floats:
        return geography.points_m(self.study, self.history)[self.testing]

    @cached_property
    def tested_zone(self) -> Ints:
        return geography.zone_of_rows(self.study, self.history)[self.testing]

    @cached_property
    def as_known_then(self) -> Study:
        """With only the learning part. A zone's given rate goes too, as it may hold the rest."""
        whole = self.study.whole
        zones = geography.zones(whole)
        known = whole.with_layers(
            zones=replace(zones, frame=zones.frame.assign(incidents_per_year=np.nan)),
            incidents=replace(
                self.history, frame=self.history.frame[self.learning].reset_index(drop=True)
            ),
        )
        return narrowed(known, self.study.area.name) if self.study.area else known

    def played_as_incidents(self, seed: int) -> Iterator[tuple[Ints, Incidents]]:
        """In batches: the numbers among the tested arrests, and an incident at each one's place.

        It falls on the real weekday, and at the real time if that is known.
        """
        count = len(self.tested_xy)
        repeats = int(np.clip(_INCIDENTS_PLAYED // count, 1, _MOST_REPEATS))
        arrest = np.repeat(np.arange(count), repeats)
        rng = np.random.default_rng(seed)
        times = incident_times(self.history)[self.testing].iloc[arrest].dt
        is_timed = self.history.frame["time"].str.contains("T").to_numpy()[self.testing][arrest]
        drawn_h = rng.choice(24, len(arrest), p=incident_source(self.study).hourly) + rng.random(
            len(arrest)
        )
        hour = np.where(is_timed, times.hour + times.minute / 60, drawn_h)
        slot = times.day_of_week.to_numpy() * SLOTS_PER_DAY + (hour * SLOTS_PER_HOUR).astype(int)
        keys = rng.integers(2**64, size=len(arrest), dtype=np.uint64)
        for first in range(0, len(arrest), BATCH):
            rows = slice(first, first + BATCH)
            own = arrest[rows]
            places = Points(self.tested_xy[own])
            yield own, Incidents(places, self.tested_zone[own], slot[rows], keys[rows])


def _history_with_addresses(study: Study) -> Layer:
    history = study.get("incidents")
    if history is None:
        raise MissingLayerError(LAYER_WORDS["incidents"], "backtest")
    if history.origin in WITHOUT_ADDRESSES:
        raise InputError(
            Message(
                "A backtest needs the real places of the incidents, and these are {origin}. Add a "
                "file with their coordinates.",
                origin=ORIGIN_WORDS[history.origin],
            )
        )
    return history
