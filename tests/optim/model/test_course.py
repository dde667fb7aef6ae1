import numpy as np
import pytest

from optim.model.behaviour import NONE
from optim.model.course import ACCEPTS, drawn_course
from optim.model.judge import HashedDraws, Plan, play
from optim.model.policy import Retraction, Waves
from optim.model.random_draws import combine
from tests.support.arrests import DUTCH_WORLD, MIXED_WORLD, crowd

PEOPLE = 20


@pytest.mark.parametrize("model", [DUTCH_WORLD, MIXED_WORLD], ids=["dutch", "mixed"])
@pytest.mark.parametrize("queue", [(), (2, 1, 1)])
@pytest.mark.parametrize(
    "retraction",
    [
        Retraction(),
        Retraction("count", stop_after=2),
        Retraction("waves", 200, 2, Waves(3, 0.5, 2)),
    ],
    ids=lambda retraction: retraction.rule,
)
def test_a_drawn_course_ends_as_the_judge_says_of_the_same_luck(model, queue, retraction):
    trips = 0
    for seed in range(25):
        arrests, keys = crowd(seed, 1, PEOPLE, model), combine(seed, np.arange(1))
        tasks = np.random.default_rng(seed).integers(0, 3, (1, PEOPLE))
        plan = Plan(np.minimum(tasks, 1 + arrests.has_aed), queue=queue)
        draws = HashedDraws(keys, combine(keys[:, None], np.arange(PEOPLE)), 1)
        course = drawn_course(arrests, plan, retraction, draws)
        (judged,) = play(arrests, plan, [retraction], draws, 1)
        for name in ("runner_min", "aed_min", "alerts", "trips", "survival"):
            told, summed = (np.ravel(getattr(one, name)) for one in (course.outcomes, judged))
            assert told == pytest.approx(summed, rel=1e-5)
        comes = course.act != NONE
        assert (course.reply[comes] == ACCEPTS).all()
        steps = [course.alerted_min, course.replied_min, course.leaves_min, course.at_the_door_min]
        assert (np.diff(np.array(steps)[:, comes], axis=0) >= -1e-6).all()
        trips += comes.sum()
    assert trips > 20
