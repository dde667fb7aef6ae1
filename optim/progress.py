"""How far long work has come."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

# Called with the share that is done, from 0 to 1. It may raise to cancel the work.
Progress = Callable[[float], None]
Item = TypeVar("Item")


def no_progress(share: float) -> None:
    """For a caller who does not want to know."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """For a part of the work that lies between these two shares of the whole."""
    return lambda share: progress(start + share * (end - start))


def stepwise(items: Sequence[Item], progress: Progress) -> Iterator[tuple[Item, Progress]]:
    """Each item, with the progress for the work on it. Its start is reported here."""
    for number, item in enumerate(items):
        own = part_of(progress, number / len(items), (number + 1) / len(items))
        own(0)
        yield item, own
