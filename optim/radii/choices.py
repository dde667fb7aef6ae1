"""A year's worth of each zone's options, and the plans and curves that follow from it.

Each function takes two tables of the same options. Plans are picked on `choosing`, and their
figures come from `judged`, so that none shows the luck that it was picked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.radii import knapsack

# Where a curve is drawn, as shares of its length: closer together where it bends most.
CURVE_STEPS = np.linspace(0, 1, 60) ** 2
# In place of a locked zone's option: any, or any but the first, which is no alert.
FREE = -1
ANY_RADIUS = -2


@dataclass(frozen=True, eq=False)
class ZoneChoices:
    """Tables of [zone, option], for a year.

    Attributes:
        benefit: minutes saved, or extra survivors.
        merit: the benefit, times the zone's weight.
        cost: trips, or alerts.
        allowed: false for all options but one in a locked zone.
    """

    benefit: Floats
    merit: Floats
    cost: Floats
    allowed: Bools

    @classmethod
    def yearly(
        cls,
        benefit: Floats,
        cost: Floats,
        incidents_per_year: Floats,
        weights: Floats,
        locked: Ints,
    ) -> "ZoneChoices":
        """From figures per incident.

        Args:
            benefit: [zone, option].
            cost: [zone, option].
            incidents_per_year: [zone].
            weights: [zone], what its benefit counts for.
            locked: [zone], the option that it must keep; or FREE, or ANY_RADIUS.
        """
        benefit = benefit * incidents_per_year[:, None]
        held = locked[:, None]
        option = np.arange(benefit.shape[1])
        allowed = (held == FREE) | (held == option) | ((held == ANY_RADIUS) & (option > 0))
        return cls(benefit, benefit * weights[:, None], cost * incidents_per_year[:, None], allowed)

    @cached_property
    def hull(self) -> knapsack.Frontier:
        return knapsack.frontier(self.merit, self.cost, self.allowed)


def best_within(choosing: ZoneChoices, judged: ZoneChoices, budget: float) -> knapsack.BudgetPlan:
    """The options with the most merit whose judged cost keeps the budget."""
    best = knapsack.best_plan_as_judged(
        choosing.merit, choosing.cost, choosing.allowed, budget, choosing.hull, judged.cost
    )
    # With budget to spare, the choosing incidents' noise can leave one option everywhere ahead.
    alike = np.where(choosing.allowed, np.arange(judged.cost.shape[1]), best.options[:, None])
    plans = np.column_stack([best.options, alike])
    cost = np.take_along_axis(judged.cost, plans, axis=1).sum(axis=0)
    merit = np.take_along_axis(judged.merit, plans, axis=1).sum(axis=0)
    is_ahead = (cost <= budget) & (merit > merit[0] * (1 + 1e-9))
    return replace(best, options=plans[:, np.argmax(merit * is_ahead)])


def frontier_curve(choosing: ZoneChoices, judged: ZoneChoices) -> tuple[Floats, Floats]:
    """Rising costs, and the benefit of the best plan at each."""
    cost = knapsack.along(choosing.hull, judged.cost)
    benefit = knapsack.along(choosing.hull, judged.benefit)
    steps = cost[0] + np.ptp(cost) * CURVE_STEPS
    return steps, np.interp(steps, np.maximum.accumulate(cost), benefit)


def upper_curve(curves: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Rising costs, and the most that any of these curves of [point, (cost, benefit)] gives."""
    costs = np.concatenate([curve[:, 0] for curve in curves])
    steps = np.union1d(costs.max() * CURVE_STEPS, costs)
    return steps, np.max([knapsack.through(curve, steps) for curve in curves], axis=0)
