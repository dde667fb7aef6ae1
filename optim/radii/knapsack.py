"""Choose one option per zone to gain the most within a budget: a multiple-choice knapsack.

    maximise sum(value[z, o] x[z, o])  with  sum(cost[z, o] x[z, o]) <= budget, one o per z.

The relaxation (each zone's upper hull, sorted by slope) gives the frontier, a bound and the worth
of one more unit of budget. Its reduced costs settle most zones, and HiGHS settles the rest.
Throughout, `value`, `cost` and `allowed` are [zone, option].
"""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.solver import Model, dot, total

_MOST_OPEN_OPTIONS = 160
_RELATIVE_GAP = 1e-6
_TIME_LIMIT_S = 3.0


class OverBudgetError(ValueError):
    """Even the cheapest allowed option of every zone costs more than the budget."""

    def __init__(self, least_cost: float) -> None:
        super().__init__(f"The cheapest plan costs {least_cost:g}.")
        self.least_cost = least_cost


@dataclass(frozen=True)
class Frontier:
    """Upgrades in the order of their value per unit of cost, from the cheapest plan on."""

    start: Ints  # [zone]: the cheapest option
    zones: Ints  # [step]
    options: Ints  # [step]
    costs: Floats  # [step + 1], cumulative
    values: Floats  # [step + 1], cumulative
    slopes: Floats  # [step + 1], ending in 0

    def steps_within(self, budget: float) -> int:
        return max(0, int(np.searchsorted(self.costs, budget, side="right")) - 1)


@dataclass(frozen=True)
class BudgetPlan:
    """One option for each zone, with what they give together.

    Attributes:
        options: [zone].
        bound: on the value of any plan within the budget.
        marginal_value: of one more unit of budget.
    """

    options: Ints
    value: float
    cost: float
    bound: float
    marginal_value: float

    @property
    def gap(self) -> float:
        return max(0.0, 1 - self.value / self.bound) if self.bound > 0 else 0.0


def frontier(value: Floats, cost: Floats, allowed: Bools) -> Frontier:
    """The relaxation's best plan for every budget, as one list of upgrades."""
    rows = np.arange(len(value))
    price = np.where(allowed, cost, np.inf)
    start = np.where(price == price.min(axis=1, keepdims=True), value, -np.inf).argmax(axis=1)
    current = start
    ceiling = np.full(len(value), np.inf)
    steps = []
    for _ in range(value.shape[1]):
        extra_cost = cost - cost[rows, current, None]
        extra_value = value - value[rows, current, None]
        better = allowed & (extra_cost > 0) & (extra_value > 0)
        slope = np.divide(extra_value, extra_cost, out=np.zeros_like(value), where=better)
        moving = np.flatnonzero(better.any(axis=1))
        current = np.where(better.any(axis=1), slope.argmax(axis=1), current)
        # Rounding must not let a zone's later step sort ahead of its earlier one.
        ceiling = np.minimum(ceiling, slope.max(axis=1))
        taken = (moving, current[moving])
        steps.append((*taken, ceiling[moving], extra_cost[taken], extra_value[taken]))
        if not len(moving):
            break
    zones, options, slopes, costs, values = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(-slopes, kind="stable")
    return Frontier(
        start,
        zones[order],
        options[order],
        np.append(cost[rows, start].sum(), costs[order]).cumsum(),
        np.append(value[rows, start].sum(), values[order]).cumsum(),
        np.append(slopes[order], 0.0),
    )


def best_plan(
    value: Floats, cost: Floats, allowed: Bools, budget: float, hull: Frontier | None = None
) -> BudgetPlan:
    """The most value within the budget. Pass `hull` to reuse the frontier of these tables.

    Raises:
        OverBudgetError: if no plan keeps the budget.
    """
    hull = hull or frontier(value, cost, allowed)
    if hull.costs[0] > budget * (1 + 1e-12) + 1e-9:
        raise OverBudgetError(float(hull.costs[0]))
    rows = np.arange(len(value))
    steps = hull.steps_within(budget)
    price = float(hull.slopes[steps])
    bound = float(hull.values[steps] + price * max(0.0, budget - hull.costs[steps]))
    relaxed = hull.start.copy()
    relaxed[hull.zones[:steps]] = hull.options[:steps]
    plan = _spend_the_rest(relaxed, value, cost, allowed, budget)

    # A plan falls short of the bound by at least the reduced costs of its options.
    profit = np.where(allowed, value - price * cost, -np.inf)
    reduced = profit.max(axis=1, keepdims=True) - profit
    reduced[rows, relaxed] = np.inf
    slack = bound - value[rows, plan].sum()
    if slack > _RELATIVE_GAP * bound:
        promising = np.flatnonzero(reduced.ravel() < slack)
        order = np.argsort(reduced.ravel()[promising], kind="stable")
        core = np.unravel_index(promising[order[:_MOST_OPEN_OPTIONS]], value.shape)
        improved, optimal = _solve_core(relaxed, core[0], core[1], value, cost, budget, bound)
        # HiGHS may overrun a constraint by its tolerance, so the budget is checked here.
        if cost[rows, improved].sum() <= budget * (1 + 1e-12):
            plan = max(plan, improved, key=lambda options: value[rows, options].sum())
            if optimal:
                left_out = reduced.ravel()[promising[order[_MOST_OPEN_OPTIONS:]]]
                proven = value[rows, plan].sum() + _RELATIVE_GAP * bound
                bound = min(bound, max(proven, bound - left_out.min(initial=np.inf)))
    return BudgetPlan(
        plan, float(value[rows, plan].sum()), float(cost[rows, plan].sum()), float(bound), price
    )


def along(hull: Frontier, table: Floats) -> Floats:
    """[step + 1]: the total of another table of [zone, option], for each plan on the frontier."""
    current = hull.start.copy()
    changes = np.empty(len(hull.zones))
    # A zone's steps are in order, so its n-th ones can be taken for all zones together.
    order = np.argsort(hull.zones, kind="stable")
    turn = np.arange(len(order)) - np.searchsorted(hull.zones[order], hull.zones[order])
    for number in range(turn.max(initial=-1) + 1):
        steps = order[turn == number]
        zones = hull.zones[steps]
        options = hull.options[steps]
        changes[steps] = table[zones, options] - table[zones, current[zones]]
        current[zones] = options
    return np.append(table[np.arange(len(table)), hull.start].sum(), changes).cumsum()


def through(points: Floats, costs: Floats) -> Floats:
    """The most value within each of the `costs`, on a smooth curve from 0 through some points.

    `points` is [point, (cost, value)]. Straight lines would cut under diminishing returns, and
    flatter what is set against them.
    """
    # Slow to load, and the first page has no use for it.
    from scipy.interpolate import PchipInterpolator

    cost, value = np.maximum.accumulate(np.vstack([(0, 0), points]), axis=0).T
    cost, last = np.unique(cost[::-1], return_index=True)
    if len(cost) < 2:
        return np.zeros(len(costs))
    return np.asarray(PchipInterpolator(cost, value[::-1][last])(costs.clip(0, cost[-1])))


def best_plan_as_judged(
    value: Floats, cost: Floats, allowed: Bools, budget: float, hull: Frontier, judged_cost: Floats
) -> BudgetPlan:
    """As `best_plan`, but it keeps the budget by `judged_cost`, another estimate of `cost`.

    That estimate moves only the allowance, and never picks a zone, so its noise is not selected.
    """
    judged = np.maximum.accumulate(along(hull, judged_cost))
    rows = np.arange(len(value))
    if judged[0] > budget * (1 + 1e-12) + 1e-9:
        raise OverBudgetError(float(judged[0]))
    allowance = np.interp(budget, judged, hull.costs)
    for caution in 2.0 ** np.arange(12):
        plan = best_plan(value, cost, allowed, max(float(allowance), hull.costs[0]), hull)
        excess = judged_cost[rows, plan.options].sum() - budget
        if excess <= 1e-9:
            return plan
        allowance = min(allowance, plan.cost) - caution * excess
    return best_plan(value, cost, allowed, hull.costs[0], hull)


def _spend_the_rest(
    start: Ints, value: Floats, cost: Floats, allowed: Bools, budget: float
) -> Ints:
    plan = start.copy()
    rows = np.arange(len(value))
    while True:
        room = budget - cost[rows, plan].sum()
        fits = allowed & (cost - cost[rows, plan, None] <= room)
        gains = np.where(fits, value - value[rows, plan, None], 0.0)
        if gains.max() <= 0:
            return plan
        zone, option = divmod(int(gains.argmax()), value.shape[1])
        plan[zone] = option


def _solve_core(
    base: Ints, zones: Ints, options: Ints, value: Floats, cost: Floats, budget: float, bound: float
) -> tuple[Ints, bool]:
    """The best set of changes to `base`, among the given (zone, option) pairs."""
    plan = base.copy()
    if not len(zones):
        return plan, True
    model = Model()
    change = np.array(model.variables(len(zones), integer=True))
    for zone in np.unique(zones):
        model.require(total(change[zones == zone]) <= 1)
    room = budget - cost[np.arange(len(base)), base].sum()
    model.require(dot(change, cost[zones, options] - cost[zones, base[zones]]) <= room)
    solution = model.minimise(
        dot(change, value[zones, base[zones]] - value[zones, options]),
        absolute_gap=_RELATIVE_GAP * bound,
        time_limit_s=_TIME_LIMIT_S,
        mip_feasibility_tolerance=1e-9,
        # On a knapsack this small, these take several times longer than plain branching.
        mip_heuristic_run_feasibility_jump=False,
        mip_heuristic_run_rins=False,
        mip_heuristic_run_rens=False,
        mip_heuristic_run_root_reduced_cost=False,
        mip_allow_restart=False,
    )
    if solution.values is not None:
        taken = solution.values > 0.5
        plan[zones[taken]] = options[taken]
    return plan, solution.optimal
