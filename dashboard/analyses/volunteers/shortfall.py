"""Who is left behind: how many more volunteers each zone needs for a shock in time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from data.resolve.programme import Programme
from data.resolve.shortfall_curves import LEVELS, ShortfallCurves, shortfall_curves
from data.study.hours import MOMENT_SLOTS
from data.text.message import Message
from optim.approximate.shortfall import level_for, own_levels
from optim.arrays import Floats
from optim.progress import Progress, no_progress

USUAL_MINUTES = 8.0  # within 6, hardly any number of volunteers brings a shock
NO_AEDS = Message("AEDs are lacking")
OUT_OF_REACH = Message("out of reach")
_MOST_WHO_VOLUNTEER = 0.1  # of the residents


@dataclass(frozen=True)
class Shortfall:
    """How many more volunteers each zone needs, for a shock within `target_min`."""

    programme: Programme
    target_min: float
    curves: ShortfallCurves

    def share_at(self, moment: str, level: float) -> Floats:
        """[zone]: of its arrests with a shock in time, with so many at each possible home."""
        as_the_aeds_are = self.curves.shares[list(MOMENT_SLOTS).index(moment), 0]
        return np.array([np.interp(level, LEVELS, curve) for curve in as_the_aeds_are.T])

    def overall(self, moment: str) -> float:
        """Today's share of all arrests with a shock in time."""
        arrests = self.programme.figures["incidents_per_year"] + 1e-12
        return float(np.average(self.share_at(moment, 0), weights=arrests))

    @property
    def usual_target(self) -> float:
        """The next round share above the whole study's by day."""
        return min(1.0, (int(20 * self.overall("day")) + 1) / 20)

    def zones(self, target_share: float) -> pd.DataFrame:
        """Per moment: today's `share`, and the volunteers `needed` or else the `obstacle`."""
        figures = self.programme.figures
        curves = self.curves
        most_level = _MOST_WHO_VOLUNTEER * figures["population"] / np.maximum(curves.homes, 1)

        def needed(shares: Floats, reliance: sparse.csr_array) -> Floats:
            wanted = level_for(target_share, shares, LEVELS)
            return np.asarray(np.ceil(curves.homes * own_levels(wanted, reliance, most_level)))

        table = pd.DataFrame({"id": self.programme.zone_ids, "zone": figures.table["label"]})
        for moment, cases, reliance in zip(
            MOMENT_SLOTS, curves.shares, curves.reliance, strict=True
        ):
            as_they_are, with_aeds = map(needed, cases, reliance)
            is_possible = np.isfinite(as_they_are)
            obstacle = np.where(np.isfinite(with_aeds), NO_AEDS, OUT_OF_REACH)
            table[f"share_{moment}"] = cases[0, 0]
            table[f"needed_{moment}"] = pd.Series(as_they_are).where(is_possible).astype("Int64")
            table[f"obstacle_{moment}"] = pd.Series(obstacle).mask(is_possible)
        return table


def shortfall(
    programme: Programme, target_min: float, progress: Progress = no_progress
) -> Shortfall:
    return Shortfall(programme, target_min, shortfall_curves(programme, target_min, progress))
