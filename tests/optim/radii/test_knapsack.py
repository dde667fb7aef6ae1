from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from optim.radii.knapsack import OverBudgetError, along, best_plan, best_plan_as_judged, frontier


def random_tables(seed, zones=5, options=4):
    rng = np.random.default_rng(seed)
    value, cost = (
        np.pad(rng.uniform(0, 9, (zones, options - 1)).round(seed % 3), ((0, 0), (1, 0)))
        for _ in range(2)
    )
    return value, cost, np.ones_like(value, dtype=bool)


@pytest.mark.parametrize("seed", range(40))
def test_equals_brute_force(seed):
    value, cost, allowed = random_tables(seed)
    if seed % 4 == 0:
        allowed[0] = np.arange(4) == 2
    budget = cost[0, 2] * (seed % 4 == 0) + seed % 10 * 2.5
    rows = np.arange(5)
    plans = [
        plan
        for plan in product(range(4), repeat=5)
        if allowed[rows, plan].all() and cost[rows, plan].sum() <= budget + 1e-9
    ]
    found = best_plan(value, cost, allowed, budget)
    assert found.value == pytest.approx(max(value[rows, plan].sum() for plan in plans))
    assert found.cost <= budget + 1e-9
    assert allowed[rows, found.options].all()


@pytest.mark.parametrize("seed", range(6))
def test_the_frontier_is_the_linear_relaxation(seed):
    value, cost, allowed = random_tables(seed, zones=12)
    hull = frontier(value, cost, allowed)
    relaxed = linprog(
        -value.ravel(), cost.reshape(1, -1), [17.3], np.kron(np.eye(12), np.ones(4)), np.ones(12)
    )
    assert np.interp(17.3, hull.costs, hull.values) == pytest.approx(-relaxed.fun)
    assert best_plan(value, cost, allowed, 17.3).marginal_value == pytest.approx(
        -relaxed.ineqlin.marginals[0]
    )


def test_locks_beyond_the_budget_say_what_they_cost():
    with pytest.raises(OverBudgetError) as refusal:
        best_plan(np.array([[0.0, 5]]), np.array([[0.0, 7]]), np.array([[False, True]]), 4)
    assert refusal.value.least_cost == 7


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_chosen_on_one_estimate_keeps_the_budget_by_another(seed):
    rng = np.random.default_rng(seed)
    cost, value = (np.pad(rng.random((60, 4)).cumsum(axis=1), ((0, 0), (1, 0))) for _ in range(2))
    judged = cost * rng.uniform(0.8, 1.4, cost.shape)
    allowed = cost >= 0
    rows = np.arange(60)
    hull = frontier(value, cost, allowed)
    plan = best_plan_as_judged(value, cost, allowed, 50, hull, judged)
    assert 48 < judged[rows, plan.options].sum() <= 50
    assert along(hull, value) == pytest.approx(hull.values)
