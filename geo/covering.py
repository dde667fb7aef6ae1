"""How many more points it takes to have most people within a radius of one."""

import heapq

import numpy as np

from geo.arrays import Bools, Floats, Ints
from optim.compiled import compiled, compiled_part

_CANDIDATES_ACROSS = 4  # in the width of one radius


def greedy_cover(xy: Floats, people: Floats, group: Ints, radius_m: float) -> tuple[Ints, Floats]:
    """Picks homes, each time the one with the most people of its group in reach who had none.

    Args:
        xy: [home, (x, y)], in metres.
        people: [home].
        group: [home]. A pick counts only for its own group, so that each group can stop at will.
        radius_m: in a straight line.

    Returns:
        As [pick], the homes in the order of picking, and the people that each adds.
    """
    if not len(xy):
        return np.empty(0, dtype=int), np.empty(0)
    # With homes sorted by cell, those in reach of one are three runs: one for each row of cells.
    # The grid is fixed, so that a group gets the same picks with and without the others.
    corner = (xy // radius_m).astype(int)
    column, row = (corner - corner.min(axis=0)).T + 1
    width = column.max() + 2
    cell = (group * (row.max() + 2) + row) * width + column
    order = np.argsort(cell, kind="stable")
    cell = cell[order]
    xy = xy[order]
    within_cell = (xy / radius_m % 1 * _CANDIDATES_ACROSS).astype(int)
    spot = cell * _CANDIDATES_ACROSS**2 + within_cell @ np.array([1, _CANDIDATES_ACROSS])
    candidates = np.unique(spot, return_index=True)[1]
    rows = cell[candidates] + width * np.array([[-1], [0], [1]])
    runs = np.searchsorted(cell, rows - 1), np.searchsorted(cell, rows + 1, side="right")
    picks, added = _pick((xy, people[order].astype(float)), candidates, runs, float(radius_m))
    return order[picks], added


@compiled
def _pick(
    homes: tuple[Floats, Floats], candidates: Ints, runs: tuple[Ints, Ints], radius_m: float
) -> tuple[Ints, Floats]:
    """A candidate's worth only falls, so it is counted anew only when it comes to the top."""
    is_reached = np.zeros(len(homes[0]), np.bool_)
    queue = [
        (-_reach(homes, candidates[number], runs, number, radius_m, is_reached, False), number)
        for number in range(len(candidates))
    ]
    heapq.heapify(queue)
    picks = []
    added = []
    while queue:
        _, number = heapq.heappop(queue)
        home = candidates[number]
        people = _reach(homes, home, runs, number, radius_m, is_reached, False)
        if people > 0 and queue and people < -queue[0][0]:
            heapq.heappush(queue, (-people, number))
        elif people > 0:
            picks.append(home)
            added.append(_reach(homes, home, runs, number, radius_m, is_reached, True))
    return np.array(picks), np.array(added)


@compiled_part
def _reach(
    homes: tuple[Floats, Floats],
    home: int,
    runs: tuple[Ints, Ints],
    number: int,
    radius_m: float,
    is_reached: Bools,
    marks_them: bool,
) -> float:
    """The people within the radius of a home who are not reached yet."""
    xy, people = homes
    total = 0.0
    for run in range(3):
        for other in range(runs[0][run, number], runs[1][run, number]):
            apart_m2 = (xy[other, 0] - xy[home, 0]) ** 2 + (xy[other, 1] - xy[home, 1]) ** 2
            if apart_m2 <= radius_m**2 and not is_reached[other]:
                total += people[other]
                is_reached[other] = marks_them
    return total
