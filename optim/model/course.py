"""One drawn course of one arrest, person by person: what the judge sums up, told in full."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.judge import DrawSource, Plan, alert_queue, arrival_min, set_off_and_pace
from optim.model.outcomes import Outcomes
from optim.model.policy import Retraction
from optim.model.replies import Replies, seen_min
from optim.model.scene import Scene

UNSEEN, REJECTS, TOO_LATE, ACCEPTS = range(4)  # too late: the alert had been withdrawn


@dataclass(frozen=True)
class Course:
    """Arrays run over those who are alerted. Minutes are from the call, and infinite for never."""

    volunteers: Ints
    alerted_min: Floats
    reply: Ints
    replied_min: Floats
    act: Ints  # DIRECT or FETCH; NONE for whoever does not set off, or gives up
    mode: Ints
    leaves_min: Floats
    at_the_door_min: Floats
    outcomes: Outcomes


def drawn_course(arrests: Arrests, plan: Plan, retraction: Retraction, draws: DrawSource) -> Course:
    """`arrests` holds one incident, and `draws` give one replay."""
    arrests, model, incident = plan.applied_to(arrests), arrests.model, np.zeros(1, int)
    queue = alert_queue(arrests, plan)[:, : np.count_nonzero(plan.tasks)]
    part, luck, told = (
        arrests.part(incident, queue),
        draws(incident, queue, len(model.responders)),
        plan.tasks[0, queue[0]],
    )
    replies = Replies.of(part, (told != NONE)[:, None, None], luck, retraction.waves, incident)
    in_turn, sent_min = replies.turns.ravel(), replies.sent_min.ravel()
    sets_off = retraction.setting_off(
        replies.accepts, replies.in_turn(part.distance_m.T[..., None]), incident
    )
    if plan.queue:
        told[in_turn] = np.resize(plan.queue, len(in_turn))

    acceptance, behaviour = part.acceptance[0], model.behaviour
    answers = luck.accept.ravel() < acceptance + behaviour.reject_share * (1 - acceptance)
    reply = np.where(answers, REJECTS, UNSEEN)
    reply[in_turn] = np.where(sets_off.ravel(), ACCEPTS, TOO_LATE)
    direct_min, via_min = (minutes.ravel() for minutes in arrival_min(part, luck))
    act = np.where(reply == ACCEPTS, behaviour.acts(told, luck.act.ravel()), NONE)
    act = np.where((act == FETCH) & np.isinf(via_min), DIRECT, act)
    there_min = sent_min + np.select([act == DIRECT, act == FETCH], [direct_min, via_min], np.inf)

    scene = Scene.drawn(model, arrests.ambulance_min, arrests.zone[:, None], luck.scene)
    # Waves send in the order of the queue, until enough have accepted.
    count = (
        replies.alerts(retraction.most_trips(incident)).item() if retraction.waves else len(told)
    )
    runner_min, aed_min = (
        np.full((1, 1), there_min.min(initial=np.inf, where=act == task))
        for task in (DIRECT, FETCH)
    )
    alert_min = scene.volunteer_lag_min.item() - model.last_steps.door_s / 60
    mode, leaves_min, _ = (values.ravel() for values in set_off_and_pace(part, luck))
    sent_min = alert_min + sent_min[:count]
    return Course(
        queue[0, :count],
        sent_min,
        reply[:count],
        sent_min + seen_min(behaviour.view_delay, luck).ravel()[:count],
        act[:count],
        mode[:count].astype(int),
        sent_min + leaves_min[:count],
        alert_min + there_min[:count],
        Outcomes(scene, runner_min, aed_min, count, int((reply == ACCEPTS).sum())),
    )
