"""How far a figure may be off if the assumptions are.

The tasks stay as they were planned, and the judge plays them in other worlds, with the same luck.
A world gives each uncertain input a rank from -1, its low, to 1, its high. The range is the middle
90% of the worlds in which all move at once, uniformly and independently.
"""

from dataclasses import dataclass

import pandas as pd

from dashboard.analyses.measures import Simulation
from data.resolve.incident_draws import Sample
from data.resolve.other_worlds import in_every_world
from data.study.uncertain_inputs import UNCERTAIN
from optim.model.tally import Estimate
from optim.progress import Progress, no_progress, stepwise
from optim.uncertainty import spread_over_worlds

_SURVIVAL, _EXTRA_SURVIVORS, _SURVIVORS = "survival", "extra_survivors", "survivors"
_DRIVERS = 3


@dataclass(frozen=True)
class Plausible:
    """The range includes the simulation's own chance."""

    mean: float
    low: float
    high: float
    effects: pd.DataFrame  # assumption, low and high, when it alone moves; the widest first
    same_sign: float  # the share of the worlds in which the figure keeps its sign

    @property
    def drivers(self) -> list[str]:
        return list(self.effects["assumption"][:_DRIVERS])

    @property
    def reversed_by(self) -> list[str]:
        """The assumptions that can change the figure's sign on their own."""
        effects = self.effects
        return list(effects["assumption"][(effects["low"] < 0) & (effects["high"] > 0)])


def survival_range(
    run: Simulation, arm: int, against: int | None = None, progress: Progress = no_progress
) -> Plausible:
    estimate = run.mean(arm, "survival", against)
    return _plausible(run, _SURVIVAL, estimate, arm, against, progress)


def extra_survivors_range(
    run: Simulation, arm: int, against: int | None = None, progress: Progress = no_progress
) -> Plausible:
    estimate = run.yearly(arm, "gain", against)
    return _plausible(run, _EXTRA_SURVIVORS, estimate, arm, against, progress)


def survivors_range(
    run: Simulation, arm: int, against: int, progress: Progress = no_progress
) -> Plausible:
    """Whoever saves them: police and fire too."""
    return _plausible(run, _SURVIVORS, run.yearly(arm, "survival", against), arm, against, progress)


def _plausible(
    run: Simulation,
    figure: str,
    estimate: Estimate,
    arm: int,
    against: int | None,
    progress: Progress,
) -> Plausible:
    usual = Sample.usual(run.sample.study, run.sample.seed)
    sample = run.sample if run.sample.count < usual.count else usual
    arms = [run.arms[number] for number in (arm, against) if number is not None]
    own, *baseline = (
        getattr(in_every_world(arm, sample, part), figure) for arm, part in stepwise(arms, progress)
    )
    spread = spread_over_worlds(own - sum(baseline), len(UNCERTAIN), estimate)
    effects = pd.DataFrame(spread.alone, columns=["low", "high"])
    effects.insert(0, "assumption", [uncertain.words for uncertain in UNCERTAIN])
    return Plausible(
        estimate.mean, spread.low, spread.high, effects.iloc[spread.widest_first], spread.same_sign
    )
