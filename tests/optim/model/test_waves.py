from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from optim.model.judge import HashedDraws, Plan, alert_queue, play
from optim.model.policy import AlertRule, Waves
from optim.model.random_draws import combine
from optim.model.replies import seen_min
from tests.support.arrests import DUTCH_WORLD, crowd
from tests.support.oracles import alert_in_waves

INCIDENTS = 6
PEOPLE = 20
REPLAYS = 5


def case(seed, model=DUTCH_WORLD, **plan):
    arrests = crowd(seed, INCIDENTS, PEOPLE, model)
    keys = combine(seed, np.arange(INCIDENTS))
    tasks = np.random.default_rng(seed).integers(0, 3, (INCIDENTS, PEOPLE))
    draws = HashedDraws(keys, combine(keys[:, None], np.arange(PEOPLE)), REPLAYS)
    return arrests, Plan(np.minimum(tasks, 1 + arrests.has_aed), **plan), draws


def figures(arrests, plan, draws, alert_rule):
    found = play(arrests, plan, [alert_rule], draws, REPLAYS)[0]
    return np.array([found.runner_min, found.aed_min, found.alerts, found.trips])


@pytest.mark.parametrize("view_delay_s", [30, 0])
@pytest.mark.parametrize("queue", [(), (2, 2, 1)])
def test_one_wave_of_everyone_is_keep_alerting_or_stop_at_a_count(view_delay_s, queue):
    behaviour = replace(DUTCH_WORLD.behaviour, view_delay_s=view_delay_s)
    played = case(3, replace(DUTCH_WORLD, behaviour=behaviour), queue=queue)
    everyone = Waves(PEOPLE, 0.5, 2)
    for stop, same in ((PEOPLE, AlertRule()), (2, AlertRule("count", stop_after=2))):
        assert np.array_equal(
            figures(*played, AlertRule("waves", 200, stop, everyone)), figures(*played, same)
        )


@given(
    st.integers(0, 999),
    st.integers(1, 9),
    st.integers(1, 5),
    st.integers(5, 90),
    st.integers(0, 300),
    st.sampled_from([0, 0.25, 1]),
)
@example(0, 4, 1, 5, 0, 1)  # someone rejects at the very moment of the last alerts
def test_waves_go_as_an_event_by_event_simulation_of_the_same_luck(
    seed, size, stop, interval_s, last_s, rejecting
):
    behaviour = replace(DUTCH_WORLD.behaviour, reject_share=rejecting)
    arrests, plan, draws = case(seed, replace(DUTCH_WORLD, behaviour=behaviour))
    waves = Waves(size, interval_s / 60, last_s / 60)
    *_, alerts, trips = figures(arrests, plan, draws, AlertRule("waves", 200, stop, waves))
    luck = draws(np.arange(INCIDENTS), np.tile(np.arange(PEOPLE), (INCIDENTS, 1)), 3)
    seconds = 60 * seen_min(behaviour.view_delay, luck).astype(float)
    answers = np.select(
        [luck.accept < 0.24, luck.accept < 0.24 + 0.76 * rejecting], ["accept", "reject"], ""
    )
    seconds += 1e-4 * luck.view * (answers == "accept")  # no two accept at the same moment
    for incident, replay in np.ndindex(alerts.shape):
        queue = alert_queue(arrests, plan)[incident, : np.count_nonzero(plan.tasks[incident])]
        replies = list(zip(seconds[:, incident, replay], answers[:, incident, replay], strict=True))
        accepted, sent = alert_in_waves(queue, replies.__getitem__, size, interval_s, last_s, stop)
        assert (alerts[incident, replay], trips[incident, replay]) == (sent, len(accepted))


def test_each_incident_may_have_a_rule_of_its_own():
    played = case(5)
    rules = np.array(["never", "outer", "count", "waves", "waves", "waves"])
    sizes = np.array([99, 99, 99, 2, 4, 4])
    stops = np.array([1, 1, 2, 1, 2, 3])
    mixed = figures(*played, AlertRule(rules, 200, stops, Waves(sizes, 0.5, 1)))
    for incident, (rule, stop, size) in enumerate(zip(rules, stops, sizes, strict=True)):
        alone = AlertRule(str(rule), 200, stop, Waves(size, 0.5, 1) if rule == "waves" else None)
        assert np.array_equal(mixed[:, incident], figures(*played, alone)[:, incident])
