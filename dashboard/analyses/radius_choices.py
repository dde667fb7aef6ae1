"""A year's worth of each zone's options, as the optimiser and the frontier take them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data.resolve.zone_figures import ZoneFigures
from data.study.cache import cached
from data.study.scenario import Aim, Workload
from data.study.study import Study
from optim.arrays import Bools, Floats, Ints
from optim.model.radius_options import OptionValues
from optim.radii import knapsack

# Where a curve is drawn, as shares of its length: closer together where it bends most.
CURVE_STEPS = np.linspace(0, 1, 60) ** 2


@dataclass(frozen=True, eq=False)
class Choices:
    """Tables are [zone, option]."""

    benefit: Floats
    merit: Floats  # the benefit, with each zone's weight
    cost: Floats  # trips or alerts
    allowed: Bools

    @cached_property
    def hull(self) -> knapsack.Frontier:
        return knapsack.frontier(self.merit, self.cost, self.allowed)


@cached
def yearly_choices(
    study: Study,
    figures: ZoneFigures,
    values: OptionValues,
    aim: Aim,
    unit: Workload,
    arrest_share: float,
    scope: bytes,
    weights: bytes,
    held: bytes,
) -> Choices:
    """Arrays come as bytes, which can be cache keys. `held` has each locked zone's option."""
    zones = np.frombuffer(scope, dtype=int)
    incidents = figures["incidents_per_year"][zones, None]
    each = values.minutes_saved if aim == "minutes" else values.gain * arrest_share
    benefit = each[zones] * incidents
    option = np.frombuffer(held, dtype=int)[:, None] if held else np.full((len(zones), 1), -1)
    allowed = (option < 0) | (option == np.arange(benefit.shape[1]))
    merit = benefit * np.frombuffer(weights)[:, None]
    return Choices(benefit, merit, getattr(values, unit)[zones] * incidents, allowed)


@cached
def best_plan(study: Study, choices: Choices, judged: Choices, most: float) -> knapsack.BudgetPlan:
    return knapsack.best_plan_as_judged(
        choices.merit, choices.cost, choices.allowed, most, choices.hull, judged.cost
    )


def or_one_radius(options: Ints, choices: Choices, judged: Choices, most: float) -> Ints:
    """With budget to spare, the choosing incidents' noise can leave one option everywhere ahead."""
    alike = np.where(choices.allowed, np.arange(judged.cost.shape[1]), options[:, None])
    plans = np.column_stack([options, alike])
    cost, merit = (
        np.take_along_axis(table, plans, axis=1).sum(axis=0)
        for table in (judged.cost, judged.merit)
    )
    ahead = (cost <= most) & (merit > merit[0] * (1 + 1e-9))
    return plans[:, np.argmax(merit * ahead)]


@cached
def frontier(study: Study, choices: Choices, judged: Choices) -> pd.DataFrame:
    """Columns cost and benefit."""
    cost, benefit = (knapsack.along(choices.hull, table) for table in (judged.cost, judged.benefit))
    shown = cost[0] + np.ptp(cost) * CURVE_STEPS
    return pd.DataFrame(
        {"cost": shown, "benefit": np.interp(shown, np.maximum.accumulate(cost), benefit)}
    )
