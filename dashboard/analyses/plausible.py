"""How far a figure may be off if the assumptions are. `optim.uncertainty` has the method."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from dashboard.analyses.measures import Measures
from data.resolve.incident_draws import Sample
from data.resolve.other_worlds import in_every_world
from data.study.uncertain_inputs import UNCERTAIN
from optim.progress import Progress, no_progress, stepwise
from optim.uncertainty import spread_over_worlds

RangedFigure = Literal["survival", "extra_survivors"]
_DRIVERS = 3


@dataclass(frozen=True)
class PlausibleRange:
    """A figure's range, the simulation's own chance included.

    Attributes:
        effects: columns assumption, low and high, for when it alone moves; the widest first.
        same_sign: the share of the worlds in which the figure keeps its sign.
        ahead: the share in which it is above 0, the simulation's own chance included.
    """

    mean: float
    low: float
    high: float
    effects: pd.DataFrame
    same_sign: float
    ahead: float

    @property
    def drivers(self) -> list[str]:
        """The assumptions that matter most."""
        return list(self.effects["assumption"][:_DRIVERS])

    @property
    def reversed_by(self) -> list[str]:
        """The assumptions that can change the figure's sign on their own."""
        effects = self.effects
        return list(effects["assumption"][(effects["low"] < 0) & (effects["high"] > 0)])

    def as_json(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high, "drivers": self.drivers}


def plausible(
    measures: Measures, figure: RangedFigure, progress: Progress = no_progress
) -> PlausibleRange:
    """The range of one of a scenario's measures, or of its difference from a baseline."""
    usual = Sample.usual(measures.sample.study, measures.sample.seed)
    sample = measures.sample if measures.sample.count < usual.count else usual
    positions = [
        position for position in (measures.position, measures.baseline) if position is not None
    ]
    own, *baseline = (
        getattr(in_every_world(measures.programmes[position], sample, part), figure)
        for position, part in stepwise(positions, progress)
    )
    estimate = getattr(measures, figure)
    spread = spread_over_worlds(own - sum(baseline), len(UNCERTAIN), estimate)
    effects = pd.DataFrame(spread.alone, columns=["low", "high"])
    effects.insert(0, "assumption", [uncertain.words for uncertain in UNCERTAIN])
    return PlausibleRange(
        estimate.mean,
        spread.low,
        spread.high,
        effects.iloc[spread.widest_first],
        spread.same_sign,
        spread.ahead,
    )
