"""From the alert to setting off: when each alert goes out, who accepts, and who is too late.

A reply is accept, reject or never seen. Only waves tell the last two apart, as whoever rejects is
replaced. The judge, a playback and the siting's fixed roles all take this sequence from here.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Bools, Floats, Ints, read_only
from optim.model.arrests import Arrests
from optim.model.behaviour import Delay
from optim.model.policy import AlertRule, Waves
from optim.model.random_draws import ResponseDraws

_TIE_BREAK_MIN = 1e-6
DELAY_RANKS = (np.arange(4096) + 0.5) / 4096


@dataclass(frozen=True)
class Replies:
    """Everyone's reply, as if no alert were ever withdrawn. Minutes are from the first alert.

    A "turn" is a place in the order of accepting.

    Attributes:
        incidents: [incident], their numbers in the arrays of an alert rule.
        sent_min: [volunteer, incident, replay]; infinite for never.
        turns: [turn, incident, replay], flat indexes into arrays shaped like `sent_min`.
        accepted_min: [turn, incident, replay]; infinite once nobody is left.
    """

    arrests: Arrests
    incidents: Ints
    sent_min: Floats
    turns: Ints
    accepted_min: Floats

    @classmethod
    def of(
        cls,
        arrests: Arrests,
        listed: Bools,
        luck: ResponseDraws,
        waves: Waves | None,
        incidents: Ints,
    ) -> "Replies":
        """The replies that some luck gives.

        Args:
            arrests: with those to alert in their first columns, in the order of the queue.
            listed: [volunteer, incident, 1], true for those to alert.
            luck: for the same volunteers and incidents.
            waves: how alerts are spread over time. None sends all at once.
            incidents: [incident], their numbers in the arrays of an alert rule.
        """
        accepts = would_accept(arrests, listed, luck)
        view_min = seen_min(arrests.model.behaviour.view_delay, luck)
        sent_min = np.broadcast_to(np.where(listed, np.float32(0), np.inf), accepts.shape)
        if waves:
            rejects = would_reply(arrests, luck) & ~accepts
            sent_min = sent_min + waves.sent_min(np.where(rejects, view_min, np.inf), incidents)
        reply_min = view_min + _TIE_BREAK_MIN * luck.view.astype(float)
        at_min = np.where(accepts, sent_min + reply_min, np.inf)
        plays = accepts.shape[1] * accepts.shape[2]
        most = accepts.sum(axis=0).max(initial=0)
        order = np.ascontiguousarray(at_min.reshape(len(at_min), plays).T).argsort(axis=1)
        turns = (order[:, :most].T * plays + np.arange(plays)).reshape(most, *accepts.shape[1:])
        return cls(arrests, incidents, sent_min, turns, at_min.take(turns))

    def setting_off(self, rule: AlertRule) -> Bools:
        """[turn, incident, replay]: those who accept before their alert is withdrawn."""
        accepts = np.isfinite(self.accepted_min)
        return rule.setting_off(accepts, self._distance_m, self.incidents)

    def alerts(self, rule: AlertRule) -> Ints:
        """[incident, replay or 1]: those that are sent. Waves stop once enough have accepted."""
        if not rule.waves:
            return np.asarray(np.isfinite(self.sent_min[..., :1]).sum(axis=0))
        turn = np.arange(len(self.turns))[:, None, None]
        is_enough = turn >= rule.most_trips(self.incidents) - 1
        stop_min = self.accepted_min.min(axis=0, where=is_enough, initial=np.inf)
        return np.asarray((self.sent_min < stop_min).sum(axis=0, dtype=np.int16))

    def in_turn(self, values: NDArray[Any]) -> NDArray[Any]:
        """From [volunteer, incident, replay or 1] to [turn, incident, replay]."""
        if values.shape[2] == 1:
            return np.asarray(values.take(self.turns // self.turns.shape[2]))
        return values.take(self.turns)

    def by_volunteer(self, in_turn: Bools) -> Bools:
        """The way back, to [volunteer, incident, replay]. Whoever has no turn gets False."""
        found = np.zeros(self.sent_min.shape, bool)
        found.put(self.turns, in_turn)
        return found

    @cached_property
    def _distance_m(self) -> Floats:
        return self.in_turn(self.arrests.distance_m.T[..., None])


def would_accept(arrests: Arrests, listed: Bools, luck: ResponseDraws) -> Bools:
    """[volunteer, incident, replay]: those of the `listed` who accept an alert that is open."""
    return listed & (luck.accept < arrests.acceptance.T[..., None])


def would_reply(arrests: Arrests, luck: ResponseDraws) -> Bools:
    """[volunteer, incident, replay]: those who see an alert, and accept or reject it."""
    acceptance = arrests.acceptance.T[..., None]
    return np.asarray(
        luck.accept < acceptance + arrests.model.behaviour.reject_share * (1 - acceptance)
    )


def seen_min(view_delay: Delay, luck: ResponseDraws) -> Floats:
    """[volunteer, incident, replay]: from someone's own alert to their reply."""
    return _view_table(view_delay).take((luck.view * len(DELAY_RANKS)).astype(np.intp))


@lru_cache(maxsize=16)
def _view_table(view_delay: Delay) -> Floats:
    return read_only((view_delay.quantile_s(DELAY_RANKS) / 60).astype(np.float32))
