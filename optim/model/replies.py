"""When each alert goes out, and who accepts in which order.

A reply is accept, reject or never seen. Only waves tell the last two apart, as whoever rejects is
replaced.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Bools, Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import Delay
from optim.model.policy import Waves
from optim.model.random_draws import ResponseDraws

DELAY_RANKS = (np.arange(4096) + 0.5) / 4096
_TIE_BREAK_MIN = 1e-6


@dataclass(frozen=True)
class Replies:
    """Minutes are from the first alert, as if none were ever withdrawn."""

    sent_min: Floats  # [volunteer, incident, replay]; infinite for never
    turns: Ints  # [turn, incident, replay]: flat indexes into arrays of the shape above
    accepted_min: Floats  # [turn, incident, replay]; infinite once nobody is left

    @classmethod
    def of(
        cls,
        arrests: Arrests,
        listed: Bools,
        luck: ResponseDraws,
        waves: Waves | None,
        incidents: Ints,
    ) -> "Replies":
        """`listed` is [volunteer, incident, 1]: those to alert, who come first and in order."""
        behaviour, acceptance = arrests.model.behaviour, arrests.acceptance.T[..., None]
        accepts, view_min = (
            listed & (luck.accept < acceptance),
            seen_min(behaviour.view_delay, luck),
        )
        sent_min = np.broadcast_to(np.where(listed, np.float32(0), np.inf), accepts.shape)
        if waves:
            replies = luck.accept < acceptance + behaviour.reject_share * (1 - acceptance)
            due_min = waves.sent_min(np.where(replies & ~accepts, view_min, np.inf), incidents)
            sent_min = sent_min + due_min
        at_min = np.where(
            accepts, sent_min + (view_min + _TIE_BREAK_MIN * luck.view.astype(float)), np.inf
        )
        plays, most = accepts.shape[1] * accepts.shape[2], accepts.sum(axis=0).max(initial=0)
        order = np.ascontiguousarray(at_min.reshape(len(at_min), plays).T).argsort(axis=1)
        turns = (order[:, :most].T * plays + np.arange(plays)).reshape(most, *accepts.shape[1:])
        return cls(sent_min, turns, at_min.take(turns))

    @property
    def accepts(self) -> Bools:
        """[turn, incident, replay]"""
        return np.asarray(np.isfinite(self.accepted_min))

    def in_turn(self, values: NDArray[Any]) -> NDArray[Any]:
        """From [volunteer, incident, replay or 1] to [turn, incident, replay]."""
        if values.shape[2] == 1:
            return np.asarray(values.take(self.turns // self.turns.shape[2]))
        return values.take(self.turns)

    def alerts(self, stop_after: Ints) -> Ints:
        """[incident, replay]: those sent before so many have accepted."""
        turn = np.arange(len(self.turns))[:, None, None]
        stop_min = self.accepted_min.min(axis=0, where=turn >= stop_after - 1, initial=np.inf)
        return np.asarray((self.sent_min < stop_min).sum(axis=0, dtype=np.int16))


def seen_min(view_delay: Delay, luck: ResponseDraws) -> Floats:
    """[volunteer, incident, replay]: from someone's own alert to their reply."""
    return _view_table(view_delay).take((luck.view * len(DELAY_RANKS)).astype(np.intp))


@lru_cache(maxsize=16)
def _view_table(view_delay: Delay) -> Floats:
    return (view_delay.quantile_s(DELAY_RANKS) / 60).astype(np.float32)
