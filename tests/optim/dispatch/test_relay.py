from itertools import product

import numpy as np
import pytest

from optim.dispatch import relay
from optim.dispatch.relay import RelayRules
from optim.model.arrests import Arrests, ResponseModel

TABLE_2 = relay.Arrivals(np.array([7.0, 3, 6, 4]), np.array([8.5, 12, 15, 8]), 14.0)


@pytest.mark.parametrize(
    ("gap_weight", "tasks", "gap", "survival", "objective"),
    [(0.05, [0, 1, 1, 2], 1, 0.2390, 1.16846), (0.15, [2, 1, 0, 1], 0, 0.2225, 1.08093)],
)
def test_table_2(gap_weight, tasks, gap, survival, objective):
    rules = RelayRules(gap_weight=gap_weight)
    found, proven = relay.solve(TABLE_2, rules, 30)
    score = relay.score(TABLE_2, found, rules)
    assert (found.tolist(), proven, score.arrival_gap_min) == (tasks, True, gap)
    assert score.survival == pytest.approx(survival, abs=5e-5)
    assert score.objective == pytest.approx(objective, abs=5e-6)


@pytest.mark.parametrize("seed", range(30))
def test_equals_enumeration_over_every_aed(seed):
    rng = np.random.default_rng(seed)
    horizon = 12.0
    direct = rng.uniform(1, 13, 6).round(seed % 3)
    via = direct[:, None] + rng.uniform(0, 7, (6, 2))
    rules = RelayRules(rest_min=[2, 3, 5][seed % 3], gap_weight=[0.05, 0.15, 0.25, 0.33][seed % 4])

    def objective(plan):
        times = sorted([direct[v], *via[v]][task - 1] for v, task in enumerate(plan) if task)
        shocks = [via[v, task - 2] for v, task in enumerate(plan) if task > 1]
        if len(shocks) > 1 or max(times, default=0) > horizon:
            return np.inf
        gaps = max(0, rules.rest_min - 2 - horizon * (len(times) - 2))
        gaps += max(0, times[1] - times[0] - 2) if len(times) > 1 else 0
        exponent = -1.3614 + 0.3429 * min([*times, horizon]) + 0.18633 * min([*shocks, horizon])
        return (0.99 - rules.gap_weight) * exponent + rules.gap_weight * gaps + 0.01 * len(times)

    arrest = relay.Arrivals(direct, via.min(axis=1), horizon)
    found = relay.score(arrest, relay.solve(arrest, rules, 30)[0], rules)
    assert found.objective == pytest.approx(
        min(map(objective, product(range(4), repeat=6))), abs=1e-6
    )


def test_weights_that_would_slow_a_volunteer_are_refused():
    assert RelayRules(gap_weight=0.34).survival_weight == pytest.approx(0.65)
    with pytest.raises(ValueError, match="slow a volunteer"):
        RelayRules(gap_weight=0.35)


def test_the_timeline_shows_the_gap_and_runs_until_the_ambulance():
    turns = relay.timeline(TABLE_2, np.array([0, 1, 1, 2]), RelayRules())
    assert [(turn.start_min, turn.end_min) for turn in turns if turn.tired] == [(5, 6)]
    assert [turn.start_min for turn in turns] == [3, *(turn.end_min for turn in turns[:-1])]
    assert turns[-1].end_min == 14


@pytest.mark.parametrize("seed", range(24))
def test_trying_each_likely_team_equals_the_solver(seed):
    rng = np.random.default_rng(seed)
    direct = rng.uniform(1, 14, seed % 9)
    via = np.where(rng.random(len(direct)) < 0.3, np.inf, direct + rng.exponential(2, len(direct)))
    arrests = Arrests.timed(direct, via, 11.0, ResponseModel())
    rules = RelayRules(rest_min=2 + 2 * (seed % 3), gap_weight=(0.05, 0.15, 0.3)[seed % 7 % 3])
    cap = 1 + seed % 5
    arrivals = relay.Arrivals.of(arrests)
    teams = (relay.best_teams(arrests, rules, cap)[0], relay.solve(arrivals, rules, cap)[0])
    quick, solved = (relay.score(arrivals, tasks, rules).objective for tasks in teams)
    assert quick == pytest.approx(solved)
