"""Made-up arrests, as arrays."""

import numpy as np

from data.study.scenario import Scenario
from optim.approximate.one_arrest import ArrestJudge
from optim.model.ambulance import gamma_shape
from optim.model.arrests import Arrests
from optim.model.judge import HashedDraws
from optim.model.policy import AlertRule
from optim.model.random_draws import combine
from optim.model.responders import FixedTime, Responder
from optim.model.surroundings import Surroundings

MIXED_WORLD = Scenario().with_profile("combined").parameters.model
# With Europe's acceptance, as few would come from these small crowds otherwise.
_ACCEPTING = {"acceptance_day": 0.24, "acceptance_evening": 0.31, "acceptance_night": 0.12}
DUTCH_WORLD = Scenario().with_profile("netherlands").assuming(**_ACCEPTING).parameters.model


def crowd(seed, incidents, volunteers, model=MIXED_WORLD):
    """Within 1 km. A fifth have no AED in reach, and a fifth no way by car."""
    rng = np.random.default_rng(seed)
    shape = (incidents, volunteers)
    distance_m = np.sort(1000 * np.sqrt(rng.random(shape)))
    direct_m = distance_m * rng.uniform(1.1, 1.6, (len(model.behaviour.modes), *shape))
    via_m = direct_m + np.where(rng.random(shape) < 0.2, np.inf, rng.exponential(350, shape))
    direct_m[2:, rng.random(shape) < 0.2] = np.inf
    return Arrests(
        model, distance_m, direct_m, via_m, Surroundings.alike(incidents, 11 * gamma_shape(0.35))
    )


def judge_of(arrests, alert_rule=None, replays=20_000):
    keys = combine(7, np.arange(arrests.distance_m.shape[1]))[None]
    return ArrestJudge(
        arrests, alert_rule or AlertRule(), HashedDraws(combine(8, 0), keys, replays), replays
    )


def bystander(share):
    return Responder("bystander", FixedTime(2.0), share, gives_shock=False, is_crew=False)
