"""The fewest recruits who reach a target, where judging each number is slow."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optim.progress import Progress


class JudgedCount(NamedTuple):
    """A number of recruits, with the gain that the judge found for them."""

    recruits: int
    gain: float


def fewest_to_reach(
    needed: float,
    short: JudgedCount,
    enough: JudgedCount,
    gain_of: Callable[[int], float],
    progress: Progress,
) -> int:
    """A number that gains what is `needed`, where one fewer does not.

    Args:
        needed: the gain to reach.
        short: a number that is known to fall short.
        enough: a larger one that is known to reach it.
        gain_of: judges a number of recruits.
        progress: how far the search has come.
    """
    first_span = enough.recruits - short.recruits
    halve = False
    while (span := enough.recruits - short.recruits) > 1:
        progress(1 - np.log(span) / np.log(first_span + 1))
        # Interpolating is quick near the end, and halving in turn keeps it from creeping.
        share = 0.5 if halve else (needed - short.gain) / (enough.gain - short.gain)
        guess = np.ceil(short.recruits + share * span)
        count = int(np.clip(guess, short.recruits + 1, enough.recruits - 1))
        middle = JudgedCount(count, gain_of(count))
        if middle.gain >= needed:
            enough = middle
        else:
            short = middle
        halve = not halve and enough.recruits - short.recruits > 0.9 * span
    return enough.recruits
