"""A design of other worlds in which the assumptions are off, and a figure's range over them.

A world gives each uncertain input a rank from -1, its low, to 1, its high. The range is the middle
90% of the worlds in which all move at once, uniformly and independently.
"""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.tally import Estimate

_WORLDS_PER_PLAY = 16
# Only the first five inputs need the volunteers played again. They take a nearly orthogonal Latin
# hypercube of twelve rows, which is these and their mirror image.
_HALF_OF_THE_PLAYS = (
    np.array(
        [
            [-1, -7, 11, -3, -1],
            [5, 3, 3, -11, -9],
            [-3, -5, 5, 9, -11],
            [-7, -9, 1, -7, 5],
            [9, -11, -9, -1, -3],
            [-11, 1, -7, -5, -7],
        ]
    )
    / 12
)


@dataclass(frozen=True)
class Spread:
    """How a figure moves over the worlds.

    Attributes:
        low, high: its range, the simulation's own chance included.
        alone: [input, (low, high)], when that input alone moves.
        widest_first: the inputs that move it at all.
        same_sign: the share of the worlds in which it keeps its sign.
        ahead: the share in which it is above 0, the simulation's own chance included.
    """

    low: float
    high: float
    alone: Floats
    widest_first: Ints
    same_sign: float
    ahead: float


def world_ranks(inputs: int) -> Floats:
    """[world, input]: as assumed; then each input low and high; then all at once."""
    count = _WORLDS_PER_PLAY * len(_HALF_OF_THE_PLAYS)
    ranks = np.tile((2 * np.arange(count) + 1) / count - 1, (inputs, 1))
    half = np.random.default_rng(0).permuted(ranks, axis=1).T
    half[:, : _HALF_OF_THE_PLAYS.shape[1]] = _HALF_OF_THE_PLAYS.repeat(_WORLDS_PER_PLAY, axis=0)
    alone = np.kron(np.eye(inputs), [[-1], [1]])
    return np.vstack([np.zeros(inputs), alone, half, -half])


def spread_over_worlds(values: Floats, inputs: int, estimate: Estimate) -> Spread:
    """The range of one figure.

    Args:
        values: [world], the figure in each of `world_ranks(inputs)`.
        inputs: how many are uncertain.
        estimate: the figure as assumed. It may come from a longer run, which knows it better.
    """
    values = values + (estimate.mean - values[0])
    alone = np.sort(values[1 : 1 + 2 * inputs].reshape(-1, 2))
    together = values[1 + 2 * inputs :]
    widths = np.ptp(alone, axis=1)
    order = np.argsort(-widths, kind="stable")[: np.sum(widths > 1e-4 * widths.max())]
    chance = np.random.default_rng(0).normal(0, estimate.margin / 1.96, len(together) // 2)
    possible = together + np.append(chance, -chance)
    low, high = np.quantile(possible, [0.05, 0.95])
    same_sign = float(np.mean(together * estimate.mean > 0))
    return Spread(float(low), float(high), alone, order, same_sign, float(np.mean(possible > 0)))
