"""Minimise a positive sum of products, one factor per volunteer: the core of OPTAV.

The objective is ``weights @ prod(factors[w, choice[w]] for w)``. In the logarithms of the factors
it is a log-sum-exp, which is convex, so a tangent anywhere bounds it from below and separates by
volunteer. Choice 0 is "not alerted", with every factor 1.
"""

import time
from dataclasses import dataclass

import numpy as np

from optim.approximate.products import SumOfProducts
from optim.arrays import Floats, Ints

# A plan is proven when no other can be better by this share of its objective.
TOLERANCE = 1e-9
_SMALLEST_FACTOR = 1e-12
_TANGENTS_PER_NODE = 4


@dataclass(frozen=True)
class BoundedSolution:
    """The best `choices` found, as [volunteer]. No plan's objective lies below `lower_bound`."""

    choices: Ints
    objective: float
    lower_bound: float

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.objective


def greedy(problem: SumOfProducts, cap: int) -> Ints:
    """[volunteer]: each one's choice, with at most `cap` alerts.

    It fixes the best next volunteer and task until nothing improves (Matinrad and Granberg 2023).
    """
    count, width = problem.allowed.shape
    choices = np.zeros(count, dtype=np.intp)
    barred = np.where(problem.allowed, 0.0, np.inf)
    barred[:, 0] = np.inf
    flat = problem.factors.reshape(count * width, len(problem.weights))
    remaining = problem.weights
    for _ in range(min(cap, count)):
        changes = flat @ remaining - remaining.sum() + barred.ravel()
        pick = int(changes.argmin())
        if changes[pick] >= -1e-14:
            break
        choices[pick // width] = pick % width
        barred[pick // width] = np.inf
        remaining = remaining * flat[pick]
    return choices


def _useful(problem: SumOfProducts) -> Ints:
    """The volunteers who can change anything, strongest first."""
    factors = np.where(problem.allowed[:, :, None], problem.factors, 1.0)
    strength = (1.0 - factors) @ problem.weights
    order = np.lexsort((-strength.sum(axis=1), -strength.max(axis=1)))
    return np.asarray(order[strength[order].max(axis=1) > 0])


def minimise(problem: SumOfProducts, cap: int, *, time_limit_s: float = np.inf) -> BoundedSolution:
    """Depth-first branch and bound. Out of time, the best plan so far with a true lower bound."""
    deadline = time.perf_counter() + time_limit_s
    choices = np.zeros(len(problem.allowed), dtype=np.intp)
    kept = _useful(problem)
    if not len(kept) or not cap:
        return BoundedSolution(choices, problem.value(choices), problem.value(choices))
    tree = _Tree(SumOfProducts(problem.weights, problem.factors[kept], problem.allowed[kept]), cap)
    nodes = 0
    while tree.open and (not nodes or time.perf_counter() < deadline):
        tree.expand()
        nodes += 1
    choices[kept] = tree.best
    objective = problem.value(choices)
    unsettled = [node.bound for node in tree.open if node.bound < tree.cutoff]
    return BoundedSolution(choices, objective, min([objective, *unsettled]))


@dataclass(slots=True)
class _Node:
    barred: Floats  # [volunteer, choice]: infinite where ruled out
    mix: Floats  # [volunteer, choice]: the fractional plan at which to take the next tangent
    bound: float


class _Tree:
    def __init__(self, problem: SumOfProducts, cap: int) -> None:
        self.problem = problem
        self.count, self.width = problem.allowed.shape
        self.cap = cap
        self.rows = np.arange(self.count)
        self.one_hot = np.eye(self.width)
        self.logs = np.log(np.maximum(problem.factors, _SMALLEST_FACTOR)).reshape(
            self.count * self.width, -1
        )
        self.best = greedy(problem, cap)
        self.cutoff = problem.value(self.best) * (1 - TOLERANCE)
        barred = np.where(problem.allowed, 0.0, np.inf)
        if cap >= self.count:
            barred[:, 0] = np.inf  # an alert never hurts, and everyone here has a task
        self.open = [_Node(barred, self.one_hot[self.best], 0.0)]

    def expand(self) -> None:
        node = self.open.pop()
        if node.bound >= self.cutoff:
            return
        mix = node.mix
        barred = node.barred
        bound = node.bound
        exponents = mix.ravel() @ self.logs
        for _ in range(_TANGENTS_PER_NODE):
            terms = self.problem.weights * np.exp(exponents)
            height = terms.sum()
            shares = terms / height
            slopes = (self.logs @ shares).reshape(self.count, self.width) + barred
            priced, refund = self._price_alerts(slopes)
            corner = self._corner(slopes, priced)
            if corner is None:
                return
            lowest = priced.min(axis=1)
            descent = lowest.sum() - refund - shares @ exponents
            tangent = height * np.exp(descent)
            bound = max(bound, tangent)
            target = self.one_hot[corner]
            stride = target.ravel() @ self.logs - exponents
            self._offer(corner, float(terms @ np.exp(stride)))
            if bound >= self.cutoff:
                return
            # A choice whose extra slope alone lifts the tangent past the best plan is ruled out.
            regret = priced - lowest[:, None]
            barred = np.where(regret > np.log(self.cutoff / tangent), np.inf, barred)
            curvature = shares @ (stride * stride) - (shares @ stride) ** 2
            step = min(1.0, max(0.0, -descent / max(curvature, 1e-300)))
            mix = mix + step * (target - mix)
            exponents = exponents + step * stride
        self._branch(barred, mix, regret, tangent, bound)

    def _price_alerts(self, slopes: Floats) -> tuple[Floats, float]:
        """Move the cap into the objective, at the price of the best alert that does not fit."""
        if self.cap >= self.count:
            return slopes, 0.0
        with np.errstate(invalid="ignore"):
            gains = slopes[:, 0] - slopes[:, 1:].min(axis=1)
        price = max(0.0, float(-np.partition(-gains, self.cap)[self.cap]))
        if not np.isfinite(price):
            return np.full_like(slopes, np.inf), 0.0
        priced = slopes.copy()
        priced[:, 1:] += price
        return priced, price * self.cap

    def _corner(self, slopes: Floats, priced: Floats) -> Ints | None:
        """The whole plan that minimises the tangent, or None if the node holds no plan."""
        if np.isinf(priced.min(axis=1)).any():
            return None
        corner: Ints = slopes.argmin(axis=1)
        if self.cap < self.count:
            losses = slopes[self.rows, corner] - slopes[:, 0]
            corner[np.argpartition(losses, self.cap)[self.cap :]] = 0
        return corner

    def _offer(self, plan: Ints, estimate: float) -> None:
        if estimate < self.cutoff * (1 + TOLERANCE / 2):
            self.best = plan
            self.cutoff = estimate * (1 - TOLERANCE)

    def _branch(
        self, barred: Floats, mix: Floats, regret: Floats, tangent: float, bound: float
    ) -> None:
        undecided = np.isfinite(barred).sum(axis=1) > 1
        if not undecided.any():
            return  # the one plan left was this tangent's corner, and has been offered
        volunteer = int(undecided.argmax())
        for choice in np.argsort(mix[volunteer] - regret[volunteer]):
            if np.isfinite(barred[volunteer, choice]):
                child_barred = barred.copy()
                child_mix = mix.copy()
                child_barred[volunteer] = np.inf
                child_barred[volunteer, choice] = 0.0
                child_mix[volunteer] = self.one_hot[choice]
                child_bound = max(bound, tangent * np.exp(regret[volunteer, choice]))
                self.open.append(_Node(child_barred, child_mix, child_bound))
