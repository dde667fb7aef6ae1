from itertools import product

import numpy as np
import pytest

from optim.tasks import assign_tasks


def expected_start(arrivals, chances, horizon):
    """The paper's equation (5): the first in rank who comes, or else the horizon."""
    total = 0.0
    nobody_yet = 1.0
    for minutes, chance in sorted(zip(arrivals, chances, strict=True)):
        if minutes < horizon:
            total = total + nobody_yet * chance * minutes
            nobody_yet = nobody_yet * (1 - chance)
    return total + nobody_yet * horizon


@pytest.mark.parametrize("seed", range(24))
def test_equals_brute_force_with_three_and_four_tasks(seed):
    rng = np.random.default_rng(seed)
    count = 5
    kinds = 3 + seed % 2
    cap = 1 + seed % 5
    travel = np.where(rng.random((count, kinds)) < 0.25, np.inf, rng.uniform(1, 22, (count, kinds)))
    call_out = rng.uniform(0, 3, kinds)
    weights = rng.random(kinds)
    accept = rng.uniform(0.3, 1, count)
    does = rng.dirichlet(np.ones(kinds + 1), (count, kinds))[:, :, :kinds] * 0.5 + 0.5 * np.eye(
        kinds
    )

    def objective(plan):
        chances = [
            np.zeros(kinds) if task is None else accept[v] * does[v, task]
            for v, task in enumerate(plan)
        ]
        return sum(
            weights[j] * expected_start(travel[:, j] + call_out[j], np.array(chances)[:, j], 20)
            for j in range(kinds)
        )

    options = [[None, *np.flatnonzero(np.isfinite(row))] for row in travel]
    least = min(objective(plan) for plan in product(*options) if count - plan.count(None) <= cap)
    found = assign_tasks(
        travel,
        weights,
        horizon_min=20,
        acceptance=accept,
        compliance=does,
        call_out_min=call_out,
        max_alerts=cap,
    )
    assert found.proven_optimal
    assert (found.objective, objective(found.tasks)) == pytest.approx((least, least), rel=2e-9)


def test_a_repeated_task_takes_two_people():
    plan = assign_tasks([[2, 2], [3, 3], [9, 9]], [1, 1], horizon_min=10, max_alerts=2)
    assert (sorted(plan.tasks[:2]), plan.tasks[2], plan.objective) == ([0, 1], None, 5)


def test_one_task_can_start_another():
    plan = assign_tasks([[1, 4]], [1, 1], horizon_min=10, also_starts=[[0, 0], [1, 0]])
    assert (plan.tasks, plan.expected_start_min) == ((1,), (4, 4))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"travel_min": [1, 2]}, "one row per volunteer"),
        ({"travel_min": [[np.nan, 1]]}, "travel_min must lie"),
        ({"weights": [1, 2, 3]}, "weights must be"),
        ({"acceptance": 1.2}, "acceptance must lie"),
        ({"compliance": [[0.8, 0.8], [0, 1]]}, "sum to at most 1"),
        ({"horizon_min": 0}, "horizon_min"),
    ],
)
def test_bad_arguments_are_named(changes, words):
    with pytest.raises(ValueError, match=words):
        assign_tasks(**{"travel_min": [[1, 2]], "weights": [1, 1], "horizon_min": 9, **changes})
