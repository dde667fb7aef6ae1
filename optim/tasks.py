"""OPTAV in its general form: any tasks, assigned before anyone has answered the alert."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optim.approximate.products import SumOfProducts, weighted
from optim.arrays import Bools, Floats
from optim.dispatch.branch_and_bound import minimise

__all__ = ["TaskPlan", "assign_tasks"]


@dataclass(frozen=True)
class TaskPlan:
    """`tasks` holds each volunteer's task number, or None for no alert."""

    tasks: tuple[int | None, ...]
    expected_start_min: tuple[float, ...]
    objective: float
    lower_bound: float
    proven_optimal: bool


def assign_tasks(
    travel_min: ArrayLike,
    weights: ArrayLike,
    *,
    horizon_min: float,
    acceptance: ArrayLike = 1.0,
    compliance: ArrayLike | None = None,
    call_out_min: ArrayLike = 0.0,
    also_starts: ArrayLike | None = None,
    max_alerts: int | None = None,
    time_limit_s: float = 10.0,
) -> TaskPlan:
    """Give each volunteer at most one task, to minimise the weighted expected start times.

    The model is that of Matinrad and Granberg (2023). Task j starts when the first volunteer
    arrives for it, or at the horizon. Its expected start is the integral up to the horizon of the
    product over volunteers of the chance that they have not yet started it.

    Args:
        travel_min: [volunteer, task]; infinite where the volunteer cannot do the task.
            For a task that needs several people, repeat its column.
        weights: [task], the cost of a minute's delay.
        horizon_min: when the professionals arrive.
        acceptance: the chance of accepting an alert; one number, or one per volunteer.
        compliance: [told, done] or [volunteer, told, done], the chance that someone who accepted
            does a task. What a row lacks of 1 is the chance of giving up. Default: all comply.
        call_out_min: added to travel; one number, [task] or [volunteer, task].
        also_starts: [done, task], true where doing one task starts another as well.
        max_alerts: the most volunteers to alert.
        time_limit_s: past it the best plan so far returns, with `proven_optimal` false.

    Raises:
        ValueError: a shape does not fit, or a number is out of range.
    """
    travel = np.asarray(travel_min, dtype=float)
    if travel.ndim != 2 or not travel.shape[1]:
        raise ValueError("travel_min needs one row per volunteer and one column per task.")
    count, kinds = travel.shape
    arrival = _shaped("travel_min", travel, travel.shape)
    arrival = arrival + _shaped("call_out_min", call_out_min, travel.shape)
    task_weights = _shaped("weights", weights, (kinds,), most=1e12)
    given = np.eye(kinds) if compliance is None else compliance
    does = _shaped("compliance", given, (count, kinds, kinds), most=1)
    if (does.sum(axis=2) > 1 + 1e-9).any():
        raise ValueError("Each row of compliance must sum to at most 1.")
    if not 0 < horizon_min < np.inf or (max_alerts is not None and max_alerts < 0):
        raise ValueError("horizon_min must be above 0, and max_alerts at least 0.")
    starts = np.eye(kinds, dtype=bool)
    if also_starts is not None:
        starts |= _shaped("also_starts", also_starts, starts.shape, most=1) > 0
    chances = _shaped("acceptance", acceptance, (count,), most=1)[:, None, None] * does

    waits = _waiting_times(arrival, chances, starts, horizon_min)
    cap = count if max_alerts is None else max_alerts
    found = minimise(weighted(waits, task_weights), cap, time_limit_s=time_limit_s)
    return TaskPlan(
        tasks=tuple(int(choice) - 1 if choice else None for choice in found.choices),
        expected_start_min=tuple(wait.value(found.choices) for wait in waits),
        objective=found.objective,
        lower_bound=found.lower_bound,
        proven_optimal=found.proven,
    )


def _waiting_times(
    arrival_min: Floats, chances: Floats, starts: Bools, horizon_min: float
) -> list[SumOfProducts]:
    """Each task's expected start time, as a sum of products over the grid of arrivals."""
    allowed = np.column_stack([np.ones(len(arrival_min), dtype=bool), np.isfinite(arrival_min)])
    waits = []
    for starters in starts.T:
        times = arrival_min[:, starters]
        grid = np.unique(np.append(times[times < horizon_min], 0.0))
        # A volunteer's outcomes exclude each other, so their chances add.
        started = chances[:, :, starters] @ (times[:, :, None] <= grid)
        factors = np.concatenate([np.ones_like(started[:, :1]), 1 - started], axis=1)
        waits.append(SumOfProducts(np.diff(grid, append=horizon_min), factors.clip(0), allowed))
    return waits


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...], most: float = np.inf) -> Floats:
    try:
        array = np.broadcast_to(np.asarray(values, dtype=float), shape)
    except ValueError:
        raise ValueError(f"{name} must be numbers that fit the shape {shape}.") from None
    if not ((array >= 0) & (array <= most)).all():
        raise ValueError(f"{name} must lie between 0 and {most:g}.")
    return array
