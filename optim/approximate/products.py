"""The form that every expectation over independent volunteers takes: a sum of products."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class SumOfProducts:
    """``weights @ prod(factors[v, choice[v]] for v)``. Choice 0 is no alert, with factors of 1."""

    weights: Floats  # [term]
    factors: Floats  # [volunteer, choice, term]
    allowed: Bools  # [volunteer, choice]

    def value(self, choices: Ints) -> float:
        """For one choice for each volunteer, as [volunteer]."""
        return float(self.weights @ self.factors[np.arange(len(choices)), choices].prod(axis=0))


def weighted(parts: list[SumOfProducts], weights: Floats) -> SumOfProducts:
    """The weighted sum of several over the same volunteers. `weights` is [part]."""
    return SumOfProducts(
        np.concatenate(
            [part.weights * weight for part, weight in zip(parts, weights, strict=True)]
        ),
        np.concatenate([part.factors for part in parts], axis=2),
        parts[0].allowed,
    )
