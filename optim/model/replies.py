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
from optim.compiled import compiled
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
        volunteer: [turn, incident, replay], who has that turn; -1 once nobody is left.
        accepted_min: [turn, incident, replay]; infinite once nobody is left.
    """

    arrests: Arrests
    incidents: Ints
    sent_min: Floats
    volunteer: Ints
    accepted_min: Floats
    is_in_waves: bool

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
        view_delay = arrests.model.behaviour.view_delay
        sent_min = np.broadcast_to(np.where(listed, np.float32(0), np.inf), accepts.shape)
        late_min = np.empty((0, 0, 0), np.float32)
        if waves:
            rejects = would_reply(arrests, luck) & ~accepts
            rejects_after_min = np.where(rejects, seen_min(view_delay, luck), np.inf)
            sent_min = late_min = sent_min + waves.sent_min(rejects_after_min, incidents)
        in_turn = _order_of_accepting(accepts, late_min, luck.view, view_table_min(view_delay))
        return cls(arrests, incidents, sent_min, *in_turn, is_in_waves=bool(waves))

    @cached_property
    def turns(self) -> Ints:
        """[turn, incident, replay]: flat indexes into arrays shaped like `sent_min`.

        Once nobody is left, they are those of the last volunteer.
        """
        _, incidents, replays = self.sent_min.shape
        plays = np.arange(incidents * replays).reshape(incidents, replays)
        return self.volunteer * plays.size + plays

    def setting_off(self, rule: AlertRule) -> Bools:
        """[turn, incident, replay]: those who accept before their alert is withdrawn."""
        accepts = np.isfinite(self.accepted_min)
        return rule.setting_off(accepts, self._distance_m, self.incidents)

    def alerts(self, rule: AlertRule) -> Ints:
        """[incident, replay or 1]: those that are sent. Waves stop once enough have accepted."""
        if not rule.waves:
            return np.asarray(np.isfinite(self.sent_min[..., :1]).sum(axis=0))
        turn = np.arange(len(self.volunteer))[:, None, None]
        is_enough = turn >= rule.most_trips(self.incidents) - 1
        stop_min = self.accepted_min.min(axis=0, where=is_enough, initial=np.inf)
        return np.asarray((self.sent_min < stop_min).sum(axis=0, dtype=np.int16))

    def in_turn(self, values: NDArray[Any]) -> NDArray[Any]:
        """From [volunteer, incident, replay or 1] to [turn, incident, replay]."""
        if values.shape[2] == 1:
            return np.asarray(values.take(self.volunteer * values.shape[1] + self._incident))
        return values.take(self.turns)

    def by_volunteer(self, in_turn: Bools) -> Bools:
        """The way back, to [volunteer, incident, replay]. Whoever has no turn gets False."""
        found = np.zeros(self.sent_min.shape, bool)
        found.put(self.turns[in_turn], True)
        return found

    @property
    def _incident(self) -> Ints:
        return np.arange(self.sent_min.shape[1])[:, None]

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
    return view_table_min(view_delay).take((luck.view * len(DELAY_RANKS)).astype(np.intp))


@lru_cache(maxsize=16)
def view_table_min(view_delay: Delay) -> Floats:
    """[rank]: from someone's own alert to their reply."""
    return read_only((view_delay.quantile_s(DELAY_RANKS) / 60).astype(np.float32))


@compiled
def _order_of_accepting(
    accepts: Bools, sent_min: Floats, view_draws: Floats, view_min: Floats
) -> tuple[Ints, Floats]:
    """[turn, incident, replay]: who accepts, and when. An empty `sent_min` sends all at once."""
    volunteers, incidents, replays = accepts.shape
    counts = np.zeros((incidents, replays), np.int32)
    for cell in np.ndindex(accepts.shape):
        counts[cell[1:]] += accepts[cell]
    shape = (counts.max() if counts.size else 0, incidents, replays)
    who = np.full(shape, -1, np.int64)
    at_min = np.full(shape, np.inf)
    accepting = np.empty(volunteers + 1, np.int64)
    for incident in range(incidents):
        for replay in range(replays):
            count = 0
            for volunteer in range(volunteers):
                accepting[count] = volunteer
                count += accepts[volunteer, incident, replay]
            for number in range(count):
                cell = (accepting[number], incident, replay)
                rank = min(int(view_draws[cell] * len(view_min)), len(view_min) - 1)
                own_min = view_min[rank] + _TIE_BREAK_MIN * view_draws[cell]
                if sent_min.size:
                    own_min += sent_min[cell]
                turn = number
                while turn and at_min[turn - 1, incident, replay] > own_min:
                    at_min[turn, incident, replay] = at_min[turn - 1, incident, replay]
                    who[turn, incident, replay] = who[turn - 1, incident, replay]
                    turn -= 1
                if own_min < np.inf:
                    at_min[turn, incident, replay] = own_min
                    who[turn, incident, replay] = cell[0]
    return who, at_min
