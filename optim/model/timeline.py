"""One play of one arrest, person by person. The judge keeps only what such plays come to."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests
from optim.model.arrivals import arrivals_in_turn, set_off_and_pace
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.judge import DrawSource, Plan, alert_queue
from optim.model.outcomes import Outcomes
from optim.model.policy import AlertRule
from optim.model.replies import Replies, seen_min, would_reply
from optim.model.responder_times import ResponderTimes

UNSEEN, REJECTS, TOO_LATE, ACCEPTS = range(4)  # too late: the alert had been withdrawn


@dataclass(frozen=True)
class Timeline:
    """Arrays run over those who are alerted. Minutes are from the call, and infinite for never."""

    volunteers: Ints
    alerted_min: Floats
    reply: Ints
    replied_min: Floats
    told: Ints  # DIRECT or FETCH. With no AED in reach, it is DIRECT.
    act: Ints  # DIRECT or FETCH; NONE for whoever does not set off, or gives up
    mode: Ints
    leaves_min: Floats
    at_the_door_min: Floats
    outcomes: Outcomes


def drawn_timeline(
    arrests: Arrests, plan: Plan, alert_rule: AlertRule, draws: DrawSource
) -> Timeline:
    """One play of a plan. `arrests` holds one incident, and `draws` give one replay."""
    model = arrests.model
    incident = np.zeros(1, int)
    arrests = plan.applied_to(arrests)
    queue = alert_queue(arrests, plan)[:, : np.count_nonzero(plan.tasks)]
    alerted = arrests.part(incident, queue)
    luck = draws(incident, queue, len(model.responders))
    told = plan.tasks[0, queue[0]]

    replies = Replies.of(alerted, (told != NONE)[:, None, None], luck, alert_rule.waves, incident)
    sets_off = replies.by_volunteer(replies.setting_off(alert_rule)).ravel()
    has_a_turn = replies.volunteer.ravel() >= 0
    accepting = replies.volunteer.ravel()[has_a_turn]
    reply = np.where(would_reply(alerted, luck).ravel(), REJECTS, UNSEEN)
    reply[accepting] = np.where(sets_off[accepting], ACCEPTS, TOO_LATE)
    tasks = plan.tasks_in_turn(replies, told[:, None, None])
    told[accepting] = tasks.ravel()[has_a_turn]

    by_task_min = np.full((2, len(told)), np.inf)
    by_task_min[:, accepting] = arrivals_in_turn(replies, tasks, luck)[:, has_a_turn, 0, 0]
    by_task_min[:, ~sets_off] = np.inf
    act = np.select(list(np.isfinite(by_task_min)), [DIRECT, FETCH], NONE)
    runner_min, aed_min = by_task_min.min(axis=1, initial=np.inf)[:, None, None]

    responder_times = ResponderTimes.drawn(model, arrests.around, luck.responder_times)
    # Waves send in the order of the queue, until enough have accepted.
    count = replies.alerts(alert_rule).item()
    alert_min = responder_times.volunteer_lag_min.item() - model.last_steps.door_s / 60
    mode, leaves_min, _ = (values.ravel() for values in set_off_and_pace(alerted, luck))
    sent_min = alert_min + replies.sent_min.ravel()[:count]
    return Timeline(
        volunteers=queue[0, :count],
        alerted_min=sent_min,
        reply=reply[:count],
        replied_min=sent_min + seen_min(model.behaviour.view_delay, luck).ravel()[:count],
        told=np.where(alerted.has_aed[0], told, DIRECT)[:count],
        act=act[:count],
        mode=mode[:count].astype(int),
        leaves_min=sent_min + leaves_min[:count],
        at_the_door_min=alert_min + by_task_min.min(axis=0)[:count],
        outcomes=Outcomes(responder_times, runner_min, aed_min, count, int(sets_off.sum())),
    )
