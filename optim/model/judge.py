"""The judge: plays any plan against people's luck. Every simulated figure comes from here.

The alert goes out after its delay, to all at once or in waves. Each volunteer sees it after
their own, and may accept unless it has been withdrawn. They then run, fetch an AED or give up, by
a drawn mode and speed. What the first of them and the first AED are worth depends on who else is
at the scene.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.compiled import compiled
from optim.model.arrests import Arrests
from optim.model.arrivals import arrivals_in_turn
from optim.model.behaviour import FETCH, NONE
from optim.model.outcomes import Outcomes
from optim.model.policy import AlertRule, Waves
from optim.model.random_draws import Keys, ResponseDraws
from optim.model.replies import Replies
from optim.model.responder_times import ResponderTimes

_CELLS_AT_ONCE = 60_000  # small enough to stay in the processor's cache
# Gives the luck for some incidents [incident], their alerted [incident, volunteer], and so many
# responders.
DrawSource = Callable[[Ints, Ints, int], ResponseDraws]


@dataclass(frozen=True)
class Plan:
    """Whom to alert, and with which task."""

    tasks: Ints  # [incident, volunteer]: NONE, DIRECT or FETCH
    proven_optimal: bool = False
    gap: float | None = None  # share by which the objective may exceed the optimum
    aeds: Ints | None = None  # where the rule names the AED: its number, else -1 for the quickest
    via_aed_m: Floats | None = None  # the ways via those AEDs
    queue: tuple[int, ...] = ()  # repeated as people accept; `tasks` is then one example

    def applied_to(self, arrests: Arrests) -> Arrests:
        return arrests if self.via_aed_m is None else replace(arrests, via_aed_m=self.via_aed_m)

    def tasks_in_turn(self, replies: Replies, told: Ints) -> Ints:
        """For [turn, incident, replay]. `told` is these tasks as [volunteer, incident, 1]."""
        if self.queue:
            return np.resize(self.queue, len(replies.volunteer))[:, None, None]
        return replies.in_turn(told)


@dataclass(frozen=True)
class HashedDraws:
    """Luck that stays with an incident [incident] and a person [incident, volunteer]."""

    incident_keys: Keys
    volunteer_keys: Keys
    replays: int

    def __call__(self, incidents: Ints, volunteers: Ints, responders: int) -> ResponseDraws:
        keys = self.volunteer_keys[incidents, volunteers.T]
        return ResponseDraws.hashed(self.incident_keys[incidents], keys, self.replays, responders)


def play(
    arrests: Arrests, plan: Plan, alert_rules: Sequence[AlertRule], draws: DrawSource, replays: int
) -> list[Outcomes]:
    """Plays one plan under each of some alert rules, with the same luck.

    Args:
        arrests: the incidents, with their volunteers' ways.
        plan: who is alerted there, and with which task.
        alert_rules: ways of sending and withdrawing alerts.
        draws: gives the luck.
        replays: how often each incident is played. `draws` must give as many.

    Returns:
        For each rule, outcomes whose arrays are [incident, replay].
    """
    arrests = plan.applied_to(arrests)
    model = arrests.model
    listed = np.count_nonzero(plan.tasks, axis=1)
    # Only waves care for the order.
    in_waves = any(alert_rule.waves for alert_rule in alert_rules)
    queue = (
        alert_queue(arrests, plan) if in_waves else np.argsort(plan.tasks == NONE, kind="stable")
    )
    found = np.empty((len(alert_rules), 4, len(arrests), replays), np.float32)
    responder_draws = np.empty((2 + len(model.responders), len(arrests), replays), np.float32)
    for incidents in alike_in_size(listed, _CELLS_AT_ONCE // replays):
        columns = queue[incidents, : listed[incidents].max()]
        part = arrests.part(incidents, columns)
        luck = draws(incidents, columns, len(model.responders))
        told = plan.tasks[incidents, columns.T][..., None]
        for number, rows in enumerate(_play_part(part, told, plan, alert_rules, luck, incidents)):
            for table, values in zip(found[number], rows, strict=True):
                table[incidents] = values
        responder_draws[:, incidents] = luck.responder_times
    responder_times = ResponderTimes.drawn(model, arrests.around, responder_draws)
    return [Outcomes(responder_times, *tables) for tables in found]


def alert_queue(arrests: Arrests, plan: Plan) -> Ints:
    """[incident, place]: those with a task, by their expected arrival with it."""
    minutes = np.where(
        (plan.tasks == FETCH) & arrests.has_aed, arrests.via_aed_min, arrests.direct_min
    )
    return np.argsort(np.where(plan.tasks == NONE, np.nan, minutes), kind="stable")


def _play_part(
    arrests: Arrests,
    told: Ints,
    plan: Plan,
    alert_rules: Sequence[AlertRule],
    luck: ResponseDraws,
    incidents: Ints,
) -> Iterator[tuple[Floats, Floats, Ints, Ints]]:
    """Per alert rule: the first runner's and the first AED's minutes, the alerts and the trips."""

    @cache
    def in_order(waves: Waves | None) -> tuple[Replies, Floats]:
        replies = Replies.of(arrests, told != NONE, luck, waves, incidents)
        return replies, arrivals_in_turn(replies, plan.tasks_in_turn(replies, told), luck)

    for alert_rule in alert_rules:
        replies, there_min = in_order(alert_rule.waves)
        goes = replies.setting_off(alert_rule)
        runner_min, aed_min, trips = _first_of_those_who_go(there_min, goes)
        yield runner_min, aed_min, replies.alerts(alert_rule), trips


@compiled
def _first_of_those_who_go(there_min: Floats, goes: Bools) -> tuple[Floats, Floats, Ints]:
    """[incident, replay]: the first runner's and the first AED's minutes, and how many go."""
    turns, incidents, replays = goes.shape
    first_min = np.full((2, incidents * replays), np.inf, np.float32)
    trips = np.zeros(incidents * replays, np.int16)
    for turn in range(turns):
        going = goes[turn].ravel()
        for act in range(2):
            minutes = there_min[act, turn].ravel()
            for play in range(len(going)):
                own_min = minutes[play] if going[play] else np.float32(np.inf)
                first_min[act, play] = min(first_min[act, play], own_min)
        for play in range(len(going)):
            trips[play] += going[play]
    runner_min, aed_min = first_min.reshape(2, incidents, replays)
    return runner_min, aed_min, trips.reshape(incidents, replays)


def alike_in_size(sizes: Ints, cells: int) -> Iterator[Ints]:
    """Groups of incidents with about as many volunteers each, so that few cells are padding.

    Args:
        sizes: [incident], the number of volunteers.
        cells: the most incidents times volunteers in one group.
    """
    order = np.argsort(-sizes, kind="stable")
    while len(order):
        count = max(1, cells // max(1, sizes[order[0]]))
        yield order[:count]
        order = order[count:]
