"""Sums over played incidents, and estimates with their 95% intervals.

Small zones get more than their share of the incidents, so that each can be priced. An estimate
therefore weighs each zone's mean, and its variance is that of a stratified sample.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from optim.arrays import Bools, Floats, Ints
from optim.model.outcomes import MEASURES

_PRIOR_INCIDENTS = 5


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% interval, which covers chance alone."""

    mean: float
    low: float
    high: float

    @property
    def margin(self) -> float:
        return self.high - self.mean

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.mean * factor, self.low * factor, self.high * factor)

    def as_share(self) -> "Estimate":
        return Estimate(self.mean, max(0.0, self.low), min(1.0, self.high))


@dataclass(frozen=True)
class Tally:
    """Sums for several scenarios that met the same incidents. A longer run makes it no larger."""

    counts: Floats  # [(day, night), zone]
    sums: Floats  # [scenario, measure, (day, night), zone]
    squares: Floats  # likewise
    products: Floats  # [scenario, scenario, measure, zone], for the variance of a difference
    lead_products: Floats  # [scenario, (day, night), zone]: of `ahead` and `ahead_min`
    # Where there were too few incidents for every zone: the chance with which each was picked.
    picked: Floats | None = None

    @classmethod
    def of(
        cls, values: Floats, zone: Ints, night: Bools, zones: int, picked: Floats | None = None
    ) -> "Tally":
        """The sums of one batch.

        Args:
            values: [scenario, measure, incident].
            zone: [incident].
            night: [incident].
            zones: how many the study has.
            picked: [zone], as the attribute.
        """
        count = len(zone)
        cells = csr_array(
            (np.ones(count), (night * zones + zone, np.arange(count))), (2 * zones, count)
        )

        def per_cell(rows: Floats) -> Floats:
            return np.asarray((cells @ rows.reshape(-1, count).T).T).reshape(
                *rows.shape[:-1], 2, zones
            )

        products = np.array([per_cell(scenario * values).sum(axis=-2) for scenario in values])
        lead = values[:, MEASURES.index("ahead")] * values[:, MEASURES.index("ahead_min")]
        counts, sums, squares = map(per_cell, (np.ones(count), values, values**2))
        return cls(counts, sums, squares, products, per_cell(lead), picked)

    def __add__(self, other: "Tally") -> "Tally":
        names = ("counts", "sums", "squares", "products", "lead_products")
        return replace(self, **{name: getattr(self, name) + getattr(other, name) for name in names})

    def only(self, scenario: int) -> "Tally":
        """Of the one at that position."""
        own = slice(scenario, scenario + 1)
        return replace(
            self,
            sums=self.sums[own],
            squares=self.squares[own],
            products=self.products[own, own],
            lead_products=self.lead_products[own],
        )

    def scaled(self, factors: Mapping[str, float]) -> "Tally":
        """As if every incident had come to so many times as much, of these measures."""
        by_measure = np.array([factors.get(name, 1.0) for name in MEASURES])[:, None]
        lead = factors.get("ahead", 1.0) * factors.get("ahead_min", 1.0)
        return replace(
            self,
            sums=self.sums * by_measure[:, None],
            squares=self.squares * by_measure[:, None] ** 2,
            products=self.products * by_measure**2,
            lead_products=self.lead_products * lead,
        )

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    def total(self, measure: str, weights: Floats) -> Estimate:
        """A weighted sum of the zones' means of a measure.

        Args:
            measure: one of MEASURES.
            weights: [scenario, zone]. With negative ones for a baseline, it is a paired difference.
        """
        count, sums, squares = self._moments(measure, weights)
        if self.picked is None:
            # A run that is under way may not have reached every zone.
            size = np.abs(weights).sum(axis=0)
            scale = size.sum() / max(size[count > 0].sum(), 1e-300)
            reached = count > 0
            count = count[reached]
            sums = scale * sums[reached]
            squares = scale**2 * squares[reached]
        else:
            chance = np.maximum(self.picked, 1e-300)
            sums = (sums / chance).sum(keepdims=True)
            squares = (squares / chance / chance).sum(keepdims=True)
            count = count.sum(keepdims=True)
        mean = float((sums / count).sum())
        freedom = max(1.0, count.sum() - len(count))
        margin = float(
            special.stdtrit(freedom, 0.975) * np.sqrt(_variances(count, sums, squares).sum())
        )
        return Estimate(mean, mean - margin, mean + margin)

    def by_zone(self, measure: str, weights: Floats) -> tuple[Floats, Floats]:
        """[zone]: the terms of `total`, and half their intervals. NaN where there are too few."""
        count, sums, squares = self._moments(measure, weights)
        count = np.where(count > 0, count, np.nan)
        margin = special.stdtrit(count - 1, 0.975) * np.sqrt(_variances(count, sums, squares))
        return sums / count, np.asarray(margin)

    def incident_weights(self, zone_shares: Floats) -> Floats:
        """[zone]: what one of its incidents counts for in a mean, given its share of them all."""
        drawn = self.counts.sum(axis=0) if self.picked is None else self.picked * self.count
        return np.asarray(np.divide(zone_shares, drawn, out=np.zeros(len(drawn)), where=drawn > 0))

    def by_day_and_night(self, scenario: int, measure: str, zone_shares: Floats) -> Floats:
        """[(day, night)]: the measure's mean over all zones."""
        weights = self.incident_weights(zone_shares)
        sums = self.sums[scenario, MEASURES.index(measure)]
        return np.asarray(sums @ weights / np.maximum(self.counts @ weights, 1e-300))

    def zones_by_day_and_night(
        self, scenario: int, measure: str, means: Floats, ratios: Floats
    ) -> Floats:
        """[(day, night), zone]. These rest on few incidents, so they lean towards what is usual.

        Args:
            scenario: the scenario's position.
            measure: one of MEASURES.
            means: [zone], over the whole day.
            ratios: [(day, night)], to the whole day's mean, over all zones.
        """
        sums = self.sums[scenario, MEASURES.index(measure)]
        usual = _PRIOR_INCIDENTS * means * ratios[:, None]
        return np.asarray((sums + usual) / (self.counts + _PRIOR_INCIDENTS))

    def _moments(self, measure: str, weights: Floats) -> tuple[Floats, Floats, Floats]:
        column = MEASURES.index(measure)
        sums = (weights * self.sums[:, column].sum(axis=1)).sum(axis=0)
        squares = (weights * weights[:, None] * self.products[:, :, column]).sum(axis=(0, 1))
        return self.counts.sum(axis=0), sums, squares


def _variances(count: Floats, sums: Floats, squares: Floats) -> Floats:
    """Of each stratum's mean."""
    return np.asarray((squares - sums * sums / count).clip(0) / np.maximum(count - 1, 1) / count)
