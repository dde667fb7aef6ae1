import numpy as np
import pytest

from optim.model.behaviour import NONE
from optim.model.judge import HashedDraws, Plan, play
from optim.model.policy import AlertRule, Waves
from optim.model.random_draws import combine
from optim.model.timeline import ACCEPTS, drawn_timeline
from tests.support.arrests import DUTCH_WORLD, MIXED_WORLD, crowd

PEOPLE = 20


@pytest.mark.parametrize("model", [DUTCH_WORLD, MIXED_WORLD], ids=["dutch", "mixed"])
@pytest.mark.parametrize("queue", [(), (2, 1, 1)])
@pytest.mark.parametrize(
    "alert_rule",
    [
        AlertRule(),
        AlertRule("count", stop_after=2),
        AlertRule("waves", 200, 2, Waves(3, 0.5, 2)),
    ],
    ids=lambda alert_rule: alert_rule.rule,
)
def test_a_drawn_timeline_ends_as_the_judge_says_of_the_same_luck(model, queue, alert_rule):
    trips = 0
    for seed in range(25):
        arrests = crowd(seed, 1, PEOPLE, model)
        keys = combine(seed, np.arange(1))
        tasks = np.random.default_rng(seed).integers(0, 3, (1, PEOPLE))
        plan = Plan(np.minimum(tasks, 1 + arrests.has_aed), queue=queue)
        draws = HashedDraws(keys, combine(keys[:, None], np.arange(PEOPLE)), 1)
        timeline = drawn_timeline(arrests, plan, alert_rule, draws)
        (judged,) = play(arrests, plan, [alert_rule], draws, 1)
        for name in ("runner_min", "aed_min", "alerts", "trips", "survival"):
            told, summed = (np.ravel(getattr(one, name)) for one in (timeline.outcomes, judged))
            assert told == pytest.approx(summed, rel=1e-5)
        comes = timeline.act != NONE
        assert (timeline.reply[comes] == ACCEPTS).all()
        steps = [
            timeline.alerted_min,
            timeline.replied_min,
            timeline.leaves_min,
            timeline.at_the_door_min,
        ]
        assert (np.diff(np.array(steps)[:, comes], axis=0) >= -1e-6).all()
        trips += comes.sum()
    assert trips > 20
