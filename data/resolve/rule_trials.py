"""Other ways of alerting, tried on the choosing incidents.

A rule is a strategy, a radius, a cap on alerts and a stop count. There are too many to play them
all. But for one radius, the workload says which caps are worth a try, and one play then serves
every stop count.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from data.resolve.incident_draws import Purpose, Sample
from data.resolve.playing import played
from data.resolve.programme import Programme
from data.resolve.travel import Travel, travel
from optim.arrays import Floats

_STOP_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20)
_CUTS = (0.0, 0.1, 0.3, 0.5)
_MOST_ALERTS = 250  # a strategy sees no more volunteers than that


class YearlyWork(NamedTuple):
    """A year's."""

    trips: float
    alerts: float

    def times(self, factor: float) -> "YearlyWork":
        return YearlyWork(self.trips * factor, self.alerts * factor)

    def over(self, most: "YearlyWork") -> float:
        """The factor by which it exceeds that limit. At most 1 if it keeps it."""
        return max(own / max(limit, 1e-12) for own, limit in zip(self, most, strict=True))


@dataclass(frozen=True)
class Trial:
    """`merit` is the survival that volunteers add in a year, with each zone's weight."""

    programme: Programme
    merit: float
    workload: YearlyWork


@dataclass(frozen=True)
class RuleTrials:
    """For programmes that differ from `widest` only in their rule, and alert no farther out."""

    widest: Programme
    zone_weights: Floats

    def of(self, variants: Sequence[Programme]) -> list[Trial]:
        """Of programmes that differ only in when their alerts stop."""
        first = variants[0]
        scope = first.parameters.model.scope
        sums = np.zeros((len(variants), 3))
        for ways, yearly in self._batches:
            zone = ways.incidents.zone
            rules = [variant.alert_rule(zone) for variant in variants]
            for total, found in zip(
                sums, played(first, ways, first.radii_m[zone], rules), strict=True
            ):
                total += (
                    scope.alerted_share
                    * yearly
                    * self.zone_weights[zone]
                    @ found.gain.mean(axis=1),
                    scope.call_outs * yearly @ np.mean(found.trips, axis=1),
                    scope.call_outs * yearly @ np.mean(found.alerts, axis=1),
                )
        return [
            Trial(variant, merit, YearlyWork(trips, alerts))
            for variant, (merit, trips, alerts) in zip(variants, sums.tolist(), strict=True)
        ]

    def of_limits(self, programme: Programme, most: YearlyWork) -> Iterator[Trial]:
        """Its strategy and radii, with the caps and stop counts that may come close to `most`."""
        if programme.parameters.retract != "never":
            yield from self.of([programme])
        if not programme.locked.any():  # a lock holds a zone's rule too
            programme = programme.with_changes(stop_after={}, waves={}).assuming(retract="never")
        for_trips, for_alerts = self._caps(programme, most)
        caps = {min(for_trips, for_alerts), for_alerts}
        caps.add(round(np.sqrt(min(caps) * for_alerts)))
        for cap in sorted(caps - {0}):
            capped = programme.assuming(max_alerts=cap)
            needs_a_stop = cap > for_trips and not programme.locked.any()
            stops = [stop for stop in _STOP_COUNTS if needs_a_stop and stop < cap]
            yield from self.of(
                [capped, *(capped.assuming(retract="count", stop_after=stop) for stop in stops)]
            )

    def slimmed(self, trial: Trial, excess: float) -> list[Trial]:
        """The same rule with `excess` times less work, or none if a few cuts do not get there."""
        parameters = trial.programme.parameters
        for cut in _CUTS:
            if parameters.retract == "waves":
                changes = {"last_wave_s": round(parameters.last_wave_s * (1 - cut) / 2)}
            else:
                cap = parameters.max_alerts
                changes = {"max_alerts": max(0, min(cap - 1, int(cap * (1 - cut) / excess)))}
            (slimmer,) = self.of([trial.programme.assuming(**changes)])
            if slimmer.workload.over(trial.workload) <= 1 / excess:
                return [slimmer]
        return []

    def _caps(self, programme: Programme, most: YearlyWork) -> tuple[int, int]:
        """The highest caps that keep the trips and the alerts, if the nearest get an alert."""
        by_place = np.zeros((2, _MOST_ALERTS))
        for ways, yearly in self._batches:
            arrests = ways.problem(programme, programme.radii_m[ways.incidents.zone]).arrests
            place = arrests.can_come.cumsum(axis=1) - 1
            counted = arrests.can_come & (place < _MOST_ALERTS)
            chances = (arrests.acceptance, arrests.can_come.astype(float))
            for total, each in zip(by_place, chances, strict=True):
                total += np.bincount(
                    place[counted], (yearly[:, None] * each)[counted], _MOST_ALERTS
                )
        used = programme.parameters.model.scope.call_outs * by_place.cumsum(axis=1)
        fits = (used <= np.array(most)[:, None] * (1 + 1e-6)) & (by_place[1] > 0)
        for_trips, for_alerts = fits.sum(axis=1).tolist()
        return for_trips, for_alerts

    @cached_property
    def _batches(self) -> list[tuple[Travel, Floats]]:
        """Each one's ways, and [incident] how many of a year's incidents one stands for."""
        programme = self.widest
        sample = Sample.usual(programme.study, purpose=Purpose.CHOOSING)
        batches = [travel(programme, incidents) for incidents, _ in sample.each_batch()]
        drawn = np.bincount(np.concatenate([ways.incidents.zone for ways in batches]))
        yearly = programme.figures["incidents_per_year"] / drawn
        return [(ways, yearly[ways.incidents.zone]) for ways in batches]
