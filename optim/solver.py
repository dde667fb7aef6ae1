"""The one place that talks to PuLP and HiGHS, in the ways that PuLP 3.3 and 4 share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp

from optim.arrays import Floats

Variable = Any
Expression = Any


@dataclass(frozen=True)
class Solution:
    """`values` follow the order in which variables were added, and are None if HiGHS found none."""

    values: Floats | None
    optimal: bool


def dot(variables: Iterable[Variable], coefficients: Iterable[float]) -> Expression:
    """The sum of each variable times its coefficient."""
    expression = pulp.lpSum([])
    for variable, coefficient in zip(variables, coefficients, strict=True):
        expression.addterm(variable, float(coefficient))
    return expression


def total(variables: Iterable[Variable]) -> Expression:
    return pulp.lpSum(list(variables))


class Model:
    """A linear model, in which some variables may be whole numbers. All are 0 or more."""

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("heartreach", pulp.LpMinimize)
        self._variables: list[Variable] = []

    def variables(
        self, count: int, *, integer: bool = False, upper: float | None = 1.0
    ) -> Sequence[Variable]:
        first = len(self._variables)
        category = "Integer" if integer else "Continuous"
        self._variables += [
            self._problem.add_variable(f"x{first + index:08d}", 0, upper, category)
            for index in range(count)
        ]
        return self._variables[first:]

    def require(self, constraint: Expression) -> None:
        self._problem += constraint

    def minimise(
        self,
        objective: Expression,
        *,
        absolute_gap: float = 1e-9,
        time_limit_s: float | None = None,
        **highs_options: object,
    ) -> Solution:
        self._problem += objective
        self._problem.solve(
            pulp.HiGHS(
                msg=False,
                gapRel=0,
                gapAbs=absolute_gap,
                timeLimit=time_limit_s,
                threads=1,
                **highs_options,
            )
        )
        # PuLP 3.3 says "Optimal" after a time limit too, so only HiGHS is believed.
        highs = self._problem.solverModel
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(None, False)
        values = np.array([variable.varValue or 0.0 for variable in self._variables])
        return Solution(values, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
