"""An alert log as numbers, and intervals that allow for its recurring incidents and people."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from optim.arrays import Bools, Floats, Ints
from optim.model.behaviour import PERIOD_OF_HOUR
from optim.model.tally import Estimate

_LEAST_CLUSTERS = 5


@dataclass(frozen=True)
class AlertLog:
    """Arrays are [alerted person], and NaN where the log does not say. It holds no text."""

    incident: Ints  # numbered from 0
    person: Ints
    moment_s: Floats  # of the alert, in local time since 1970
    distance_m: Floats  # in a straight line
    accepted: Floats  # 1 or 0
    dropped: Floats  # 1 or 0, of those who accepted
    took_aed: Bools
    alert_delay_s: Floats  # from the call to the incident's first alert, in one of its rows
    reply_s: Floats  # from the alert to accepting
    # From accepting. A journey is infinite if it has no end in the log, or went by an AED.
    journey_s: Floats
    overtaken_s: Floats  # until the ambulance came or all were stood down

    def __len__(self) -> int:
        return len(self.incident)

    def part(self, rows: Bools) -> "AlertLog":
        """With only these rows. `rows` is [alerted person]."""
        columns: list[Any] = [getattr(self, column.name)[rows] for column in fields(self)]
        return AlertLog(*columns)

    @cached_property
    def period(self) -> Ints:
        """Of the day, or -1."""
        known = ~np.isnan(self.moment_s)
        hour = np.where(known, self.moment_s, 0).astype(int) // 3600 % 24
        return np.where(known, PERIOD_OF_HOUR[hour], -1)

    def earlier(self, share: float) -> Bools:
        """The rows of the first so many incidents: by time, or else as they are listed."""
        first_s = np.full(self.incident.max() + 1, np.inf)
        np.fmin.at(first_s, self.incident, self.moment_s)
        place = np.argsort(np.argsort(first_s, kind="stable"))
        return np.asarray(place[self.incident] < share * len(place))

    def mean(self, values: Floats) -> Estimate:
        """Of `values` as [alerted person], leaving out those that are NaN."""
        rows = ~np.isnan(values)
        mean = float(values[rows].mean())
        (margin,) = self.margins(rows, ((values[rows] - mean) / rows.sum())[None]).tolist()
        return Estimate(mean, mean - margin, mean + margin)

    def margins(self, rows: Bools, influences: Floats) -> Floats:
        """Halves of 95% intervals, from how far each row moves each estimate: [estimate, row].

        Rows of one incident are alike, as are those of one person. So the variance is clustered
        both ways (Cameron, Gelbach and Miller 2011), and is no less than either way alone.
        """
        plain = np.einsum("er,er->e", influences, influences)
        variances = []
        counts = []
        for cluster in (self.incident[rows], self.person[rows]):
            count = int(np.count_nonzero(np.bincount(cluster)))
            if count < _LEAST_CLUSTERS:
                count = len(cluster)
                cluster = np.arange(count)
            sums = np.array([np.bincount(cluster, influence) for influence in influences])
            variances.append((sums**2).sum(axis=1) * count / (count - 1))
            counts.append(count)
        variance = np.max([*variances, sum(variances) - plain], axis=0)
        return np.asarray(special.stdtrit(min(counts) - 1, 0.975) * np.sqrt(variance))


def from_logs(values: Floats, margins: Floats) -> list[Estimate]:
    """Estimates that were made on the scale of logarithms. Both arguments are [estimate]."""
    ends = np.exp([values, values - margins, values + margins])
    return [Estimate(*column) for column in ends.T.tolist()]
