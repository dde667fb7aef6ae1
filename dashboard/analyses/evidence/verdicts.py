"""Sets modelled figures beside observed ones, and says which miss."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from data.text.message import Message

_NEAR = 0.1  # of the observed figure, as the studies' towns are not uniform


class Observed(NamedTuple):
    """In words, and as the least and the most. A figure of at most 1 is a share."""

    words: str
    least: float
    most: float
    source: str
    tuned: str = ""  # what was set to match it, if anything
    digits: int | None = None  # that the modelled figure is rounded to


def judged(observed: Mapping[str, Observed], modelled: Sequence[float]) -> pd.DataFrame:
    """A row for each measure, in the order that the two have."""
    rows = []
    for (measure, seen), exact in zip(observed.items(), modelled, strict=True):
        usual_digits = 1 if exact > 2 else 2
        value = round(exact, usual_digits if seen.digits is None else seen.digits)
        is_within = seen.least <= value <= seen.most
        verdict = Message("Within") if is_within else Message("Within a tenth")
        if missed := not (1 - _NEAR) * seen.least <= exact <= (1 + _NEAR) * seen.most:
            verdict = Message("Miss: too high") if exact > seen.most else Message("Miss: too low")
        if seen.tuned:
            verdict = Message("Tuned, by {tuned}. {verdict}", tuned=seen.tuned, verdict=verdict)
        ours = (
            Message.formatted("{:.3g}%", 100 * value)
            if seen.most <= 1
            else Message.formatted("{:,g}", value)
        )
        rows.append((measure, seen.words, seen.source, exact, ours, verdict, missed))
    columns = ["measure", "observed", "source", "value", "modelled", "verdict", "missed"]
    # As objects, the messages stay messages.
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    return table.astype({"value": float, "missed": bool})
