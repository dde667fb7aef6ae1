"""The judge: plays any plan against people's luck. Every simulated figure comes from here.

The alert goes out after its delay, to all at once or in waves. Each volunteer sees it after
their own, and may accept unless it has been withdrawn. They then run, fetch an AED or give up, by
a drawn mode and speed. What the first of them and the first AED are worth depends on who else is
at the scene.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from optim.arrays import Floats, Ints, read_only
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE, Behaviour
from optim.model.outcomes import Outcomes
from optim.model.policy import AlertRule, Waves
from optim.model.random_draws import Keys, ResponseDraws
from optim.model.replies import DELAY_RANKS, Replies, seen_min, would_accept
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
    responder_times = ResponderTimes.drawn(
        model, arrests.ambulance_min, arrests.zone[:, None], responder_draws
    )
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
    behaviour = arrests.model.behaviour
    listed = told != NONE
    direct_min, via_min = arrival_min(arrests, luck)

    @cache
    def in_order(waves: Waves | None) -> tuple[Replies, Floats]:
        replies = Replies.of(arrests, listed, luck, waves, incidents)
        tasks, *own = map(replies.in_turn, (told, luck.act, direct_min, via_min))
        if plan.queue:
            tasks = np.resize(plan.queue, len(tasks))[:, None, None]
        late_min = replies.in_turn(replies.sent_min) if waves else 0
        return replies, arrivals_by_task(behaviour, tasks, *own) + late_min

    for alert_rule in alert_rules:
        if plan.queue or len(alert_rules) > 1 or alert_rule.withdraws:
            replies, there_min = in_order(alert_rule.waves)
            goes = replies.setting_off(alert_rule)
            alerts = replies.alerts(alert_rule)
        else:
            # The order of the replies then changes nothing, and sorting them takes time.
            there_min = arrivals_by_task(behaviour, told, luck.act, direct_min, via_min)
            goes = would_accept(arrests, listed, luck)
            alerts = listed.sum(axis=0)
        runner_min, aed_min = np.where(goes, there_min, np.inf).min(axis=1, initial=np.inf)
        yield runner_min, aed_min, alerts, goes.sum(axis=0, dtype=np.int16)


def arrivals_by_task(
    behaviour: Behaviour, told: Ints, act_draws: Floats, direct_min: Floats, via_min: Floats
) -> Floats:
    """[(as a runner, with an AED), ...]: the minutes of those who set off with these tasks.

    They are infinite for what someone does not do. With no AED in reach, a fetcher runs.
    All arguments broadcast against each other.
    """
    acts = behaviour.acts(told, act_draws)
    fetches = (acts == FETCH) & np.isfinite(via_min)
    return np.where([(acts >= DIRECT) & ~fetches, fetches], [direct_min, via_min], np.inf)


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


def set_off_and_pace(arrests: Arrests, luck: ResponseDraws) -> tuple[Ints, Floats, Floats]:
    """[volunteer, incident, replay]: the mode, minutes from own alert to leaving, and the pace."""
    behaviour = arrests.model.behaviour
    mode = np.zeros(luck.mode.shape, dtype=np.intp)
    for below in arrests.mode_shares.cumsum(axis=0)[:-1]:
        mode += luck.mode >= below.T[..., None]
    set_off_min, pace_min_m = _quantile_tables(behaviour)
    ranks = len(DELAY_RANKS)
    row = mode * len(DELAY_RANKS)
    start_min = seen_min(behaviour.view_delay, luck)
    start_min += set_off_min.take(row + (luck.set_off * ranks).astype(np.intp))
    return mode, start_min, pace_min_m.take(row + (luck.speed * ranks).astype(np.intp))


def arrival_min(arrests: Arrests, luck: ResponseDraws) -> tuple[Floats, Floats]:
    """[volunteer, incident, replay]: from the alert, directly and via an AED."""
    mode, start_min, pace_min_m = set_off_and_pace(arrests, luck)
    size = arrests.distance_m.size
    cells = mode * size + np.arange(size).reshape(arrests.distance_m.shape).T[..., None]
    direct_min, via_min = (
        start_min + pace_min_m * ways_m.take(cells)
        for ways_m in (arrests.direct_m, arrests.via_aed_m)
    )
    return direct_min, via_min + arrests.model.behaviour.aed_pickup_s / 60


@lru_cache(maxsize=16)
def _quantile_tables(behaviour: Behaviour) -> tuple[Floats, Floats]:
    """[mode, rank]: the minutes to set off, and the minutes per metre."""
    slow, fast = 60 * behaviour.speed_ranges_m_s.T[..., None]
    set_off_min = np.array(
        [delay.quantile_s(DELAY_RANKS) / 60 for delay in behaviour.mode_delays], np.float32
    )
    pace_min_m = (1 / (slow + (fast - slow) * DELAY_RANKS)).astype(np.float32)
    return read_only(set_off_min), read_only(pace_min_m)
