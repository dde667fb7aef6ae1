"""OCBA-CO: share a budget of replications so as to find the best design that is feasible.

The allocation rule is that of Pujowidianto, Lee, Chen and Yap (2009), as used by Chou, Chang and
Chen (2025). A design that looks infeasible needs replications to confirm that, and one that looks
merely worse needs them to confirm its distance from the best.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats

# (design, replications done, replications wanted) -> [replication, (objective, *slacks)].
# The objective is maximised, and a design is feasible when every slack has a mean of 0 or more.
Sampler = Callable[[int, int, int], Floats]
_TINY = 1e-12


@dataclass(frozen=True)
class Selection:
    """The number of the best design, and each design's [replication, (objective, *slacks)]."""

    best: int
    samples: list[Floats]


def select(
    sample: Sampler, designs: int, budget: int, *, first: int = 5, step: int = 10
) -> Selection:
    """Spends a budget of replications on some designs, and picks the best.

    Args:
        sample: gives more replications of a design.
        designs: how many there are.
        budget: the replications of all designs together.
        first: those that every design gets to begin with.
        step: those that are shared out in each further round.
    """
    samples = [sample(design, 0, first) for design in range(designs)]
    while True:
        counts = np.array([len(rows) for rows in samples])
        means = np.array([rows.mean(axis=0) for rows in samples])
        best = best_feasible(means)
        if counts.sum() >= budget:
            return Selection(best, samples)
        spreads = np.array([rows.std(axis=0, ddof=1) for rows in samples]) + _TINY
        extra = min(step, budget - int(counts.sum()))
        wanted = _shares(means, spreads, best) * (counts.sum() + extra)
        granted = np.zeros(designs, dtype=int)
        for _ in range(extra):
            granted[(wanted - counts - granted).argmax()] += 1
        for design in map(int, np.flatnonzero(granted)):
            more = sample(design, int(counts[design]), int(granted[design]))
            samples[design] = np.vstack([samples[design], more])


def best_feasible(means: Floats) -> int:
    """From `means` as [design, (objective, *slacks)].

    If none is feasible, the one nearest to it.
    """
    return int(np.lexsort((-means[:, 0], (-means[:, 1:]).clip(0).sum(axis=1)))[0])


def _shares(means: Floats, spreads: Floats, best: int) -> Floats:
    slack = (means[:, 1:] / spreads[:, 1:]).min(axis=1, initial=1 / _TINY)
    lead = (means[:, 0] - means[best, 0]) / spreads[:, 0]
    # Whichever is the less likely, being feasible or being better, is what rules a design out.
    shares = 1 / np.maximum(np.minimum(slack, lead) ** 2, _TINY)
    rivals = (lead <= slack) & (np.arange(len(means)) != best)
    against_rivals = spreads[best, 0] * np.sqrt(((shares / spreads[:, 0])[rivals] ** 2).sum())
    shares[best] = max(against_rivals, 1 / max(slack[best] ** 2, _TINY))
    normalised: Floats = shares / shares.sum()
    return normalised
