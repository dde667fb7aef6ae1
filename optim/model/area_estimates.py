"""A tally's estimates for groups of zones, by day, by night or for all hours."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from optim.arrays import Floats, Ints
from optim.model.outcomes import MEASURES
from optim.model.tally import Tally


@dataclass(frozen=True)
class AreaEstimates:
    """Each result is [area], and NaN for an area that got no incident.

    A mean is the ratio of two weighted sums. Its 95% interval comes from the variance of
    y - mean * x within each zone, which is the usual linearisation for a stratified sample.

    Attributes:
        tally: of one scenario.
        area: [zone], the number of its area.
        yearly: [zone], its incidents a year.
        parts: of (day, night), those that count.
    """

    tally: Tally
    area: Ints
    yearly: Floats
    parts: slice

    @property
    def incidents(self) -> Ints:
        """The simulated ones that say something: those of zones that have any a year."""
        return np.bincount(self.area, self._counts * (self.yearly > 0)).astype(int)

    @property
    def incidents_per_year(self) -> Floats:
        return self._weighted(self._counts)

    def per_year(self, measure: str) -> Floats:
        return self._weighted(self._of(self.tally.sums, measure))

    def mean(self, measure: str) -> tuple[Floats, Floats]:
        """Per incident, with half its interval."""
        sums, squares = (self._of(one, measure) for one in (self.tally.sums, self.tally.squares))
        return self._ratio(sums, self._counts, squares, sums, self._counts)

    def lead_min(self) -> tuple[Floats, Floats]:
        """The minutes by which a volunteer is ahead when one is, with half their interval."""
        tally = self.tally
        y, x = (self._of(tally.sums, name) for name in ("ahead_min", "ahead"))
        yy, xx = (self._of(tally.squares, name) for name in ("ahead_min", "ahead"))
        return self._ratio(y, x, yy, tally.lead_products[0, self.parts].sum(axis=0), xx)

    @property
    def _counts(self) -> Floats:
        return np.asarray(self.tally.counts[self.parts].sum(axis=0))

    def _of(self, table: Floats, measure: str) -> Floats:
        return np.asarray(table[0, MEASURES.index(measure), self.parts].sum(axis=0))

    def _weighted(self, by_zone: Floats, power: int = 1) -> Floats:
        weights = self.tally.incident_weights(self.yearly)
        return np.bincount(self.area, weights**power * by_zone).astype(float)

    def _ratio(
        self, y: Floats, x: Floats, yy: Floats, xy: Floats, xx: Floats
    ) -> tuple[Floats, Floats]:
        """From the zones' sums of y, x and their products."""
        below = self._weighted(x)
        below[below <= 0] = np.nan
        mean = self._weighted(y) / below
        own = np.nan_to_num(mean)[self.area]
        spread = yy - 2 * own * xy + own**2 * xx
        drawn = self.tally.counts.sum(axis=0)
        if self.tally.picked is None:
            within = (spread - (y - own * x) ** 2 / drawn.clip(1)) * drawn / (drawn - 1).clip(1)
            spread = np.where(drawn > 1, within, spread)
        error = np.sqrt(self._weighted(spread.clip(0), power=2)) / below
        freedom = np.where(self.incidents > 1, self.incidents - 1, np.nan)
        return mean, special.stdtrit(freedom, 0.975) * error
