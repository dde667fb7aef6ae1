"""Raise expected survival from starting plans, by changing one or two volunteers' tasks."""

import numpy as np

from optim.approximate.products import SumOfProducts
from optim.arrays import Floats, Ints

_LEAST_GAIN = 1e-9


def climb(survival: SumOfProducts, starts: Ints, cap: int) -> Ints:
    """[volunteer]: the tasks of the best local optimum that is reached from some starts.

    Single changes polish every start. Changes in pairs, which can hand an alert over under the cap,
    cost far more and go to the leader alone.

    Args:
        survival: what to raise.
        starts: [start, volunteer], plans within the cap.
        cap: the most alerts.
    """
    # A certain arrival has factor 0, which could not be divided out again.
    problem = SumOfProducts(survival.weights, np.maximum(survival.factors, 1e-12), survival.allowed)
    polished = [_sweep(problem, start, cap) for start in np.unique(starts, axis=0)]
    plan = max(polished, key=problem.value)
    while (changed := _best_pair(problem, plan, cap)) is not None:
        plan = _sweep(problem, changed, cap)
    return plan


def _terms(problem: SumOfProducts, plan: Ints) -> Floats:
    terms: Floats = problem.weights * problem.factors[np.arange(len(plan)), plan].prod(axis=0)
    return terms


def _sweep(problem: SumOfProducts, start: Ints, cap: int) -> Ints:
    plan = start.copy()
    terms = _terms(problem, start)
    barred = np.where(problem.allowed, 0.0, -np.inf)
    spare = cap - np.count_nonzero(plan)
    improving = True
    while improving:
        improving = False
        for volunteer, factors in enumerate(problem.factors):
            current = plan[volunteer]
            if not current and spare <= 0:
                continue
            others = terms / factors[current]
            values = factors @ others + barred[volunteer]
            choice = values.argmax()
            if values[choice] > values[current] + _LEAST_GAIN:
                spare -= int(choice > 0) - int(current > 0)
                plan[volunteer] = choice
                terms = others * factors[choice]
                improving = True
    return plan


def _best_pair(problem: SumOfProducts, plan: Ints, cap: int) -> Ints | None:
    other_choices = np.arange(problem.allowed.shape[1]) != plan[:, None]
    volunteers, choices = np.nonzero(problem.allowed & other_choices)
    moves = problem.factors[volunteers, choices] / problem.factors[volunteers, plan[volunteers]]
    extra = (choices > 0).astype(int) - (plan[volunteers] > 0)
    terms = _terms(problem, plan)
    gains = (moves * terms) @ moves.T - terms.sum()
    spare = cap - np.count_nonzero(plan)
    gains[(volunteers[:, None] == volunteers) | (extra[:, None] + extra > spare)] = -np.inf
    if gains.max(initial=0) <= _LEAST_GAIN:
        return None
    pair = list(divmod(int(gains.argmax()), len(moves)))
    changed = plan.copy()
    changed[volunteers[pair]] = choices[pair]
    return changed
