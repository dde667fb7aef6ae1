"""Tasks for thousands of arrests at once, by coordinate descent on a coarse grid of times.

The objective is the sum of products of `exact`. Each alert is a slot. A step frees one slot and
fills it with the volunteer and task that gain most. So the first round is the greedy heuristic of
Matinrad and Granberg (2023), and the revisions both swap people and change tasks.
"""

import numpy as np

from optim.approximate.exact import expected_surface, product_terms
from optim.arrays import Bools, Floats, Ints
from optim.compiled import compiled, compiled_part
from optim.model import ambulance
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.judge import alike_in_size
from optim.model.responder_times import Value

_GRID_MIN = (0, 0.75, 1.5, 2.25, 3, 4, 5, 6.5, 8.5, 11, 15, 24, 60)
_AMBULANCE_GROUPS = 8
_RESPONDER_GROUPS = 3
_VOLUNTEERS_AT_ONCE = 20_000
# Later alerts add little. When revising, they are handed out several at a time and then left alone.
_CAREFUL_SLOTS = 10
_LATER_AT_ONCE = 5
_REVISIONS = 12
_LEAST_FACTOR = np.float32(1e-4)  # a certain arrival could not be divided out again
_LEAST_TERM = np.float32(1e-18)  # smaller ones would reach the slow subnormal numbers
# At one arrest: the arrival curves as [(way, cell), volunteer], the chances as
# [volunteer, told, done], and as [volunteer] who could help and who has an AED in reach.
_People = tuple[Floats, Floats, Bools, Bools]


def quick_tasks(arrests: Arrests, value: Value, cap: int, *, revise: bool) -> Ints:
    """[incident, volunteer]: tasks that give a high expected value.

    Args:
        arrests: any number of them.
        value: what an arrest is worth, from the minutes to CPR, the shock and the ambulance.
        cap: the most alerts at one arrest.
        revise: goes over the first alerts again. Without it, the plan is the greedy one.
    """
    grid_min = np.array(_GRID_MIN)
    steps = np.arange(len(_GRID_MIN))
    rows, row = np.unique(arrests.around.ambulance_row, return_inverse=True)
    late_min, kind = np.unique(
        ambulance.coarsened(arrests.around.ambulance_min[rows], _AMBULANCE_GROUPS),
        axis=0,
        return_inverse=True,
    )
    surface = expected_surface(
        arrests.model, value, grid_min, grid_min, late_min, _RESPONDER_GROUPS
    )
    weights, x, y = product_terms(surface, steps, steps)
    cells = len(_GRID_MIN) - 1
    # [(directly, with an AED), term]: where in a volunteer's two arrival curves a term looks.
    looks_at = np.where([x > 0, y > 0], [x - 1, cells + y - 1], 2 * cells).astype(np.uint8)
    terms = weights.astype(np.float32)[kind[row]]

    tasks = np.zeros(arrests.distance_m.shape, dtype=np.int8)
    widths = np.isfinite(arrests.distance_m).sum(axis=1)
    for incidents in alike_in_size(widths, _VOLUNTEERS_AT_ONCE):
        if width := widths[incidents].max():
            part = arrests.part(incidents, np.arange(width))
            in_time = part.could_be_first(DIRECT) | part.could_be_first(FETCH)
            tasks[incidents, :width] = _descend(
                tuple(part.arrived(task, _GRID_MIN) for task in (DIRECT, FETCH)),
                part.chances.astype(np.float32, copy=False),
                in_time & (part.acceptance > 0),
                part.has_aed,
                terms[incidents],
                looks_at,
                int(min(cap, width)),
                revise,
            )
    return tasks


@compiled
def _descend(
    arrived: tuple[Floats, ...],
    chances: Floats,
    can_help: Bools,
    has_aed: Bools,
    weights: Floats,
    looks_at: Ints,
    slots: int,
    revise: bool,
) -> Ints:
    """[incident, volunteer]: the tasks. `weights` is [incident, term]; the rest are `Arrests`'."""
    count, width, cells = arrived[0].shape
    tasks = np.zeros((count, width), np.int8)
    careful = min(slots, _CAREFUL_SLOTS) if revise else slots
    curves = np.empty((2 * cells, width), np.float32)
    gains = np.empty((2, width), np.float32)
    chosen = np.empty(slots, np.int64)  # each slot's volunteer, or -1
    factors = np.empty((slots, weights.shape[1]), np.float32)
    for incident in range(count):
        for way in range(2):
            curve = arrived[way][incident]
            for volunteer in range(width):
                for cell in range(cells):
                    curves[way * cells + cell, volunteer] = curve[volunteer, cell]
        people = (curves, chances[incident], can_help[incident], has_aed[incident])
        own = tasks[incident]
        terms = weights[incident].copy()
        slot = 0
        while slot < slots:
            beyond = slot + 1 if slot < careful else min(slots, slot + _LATER_AT_ONCE)
            _fill(people, looks_at, gains, terms, own, chosen[slot:beyond], factors[slot:beyond])
            slot = beyond
        for step in range(_REVISIONS if revise and slots else 0):
            slot = step % careful
            if chosen[slot] >= 0:
                own[chosen[slot]] = NONE
            for term in range(len(terms)):
                terms[term] /= factors[slot, term]
            beyond = slot + 1
            _fill(people, looks_at, gains, terms, own, chosen[slot:beyond], factors[slot:beyond])
    return tasks


@compiled_part
def _fill(
    people: _People,
    looks_at: Ints,
    gains: Floats,
    terms: Floats,
    tasks: Ints,
    chosen: Ints,
    factors: Floats,
) -> None:
    """Gives some slots to those who gain most. It writes all arguments from `gains` on."""
    curves, chances, can_help, has_aed = people
    cells = len(curves) // 2
    # First what each way would gain, if the volunteer were sure to take it.
    by_cell = np.zeros(len(curves) + 1, np.float32)
    for term in range(len(terms)):
        by_cell[looks_at[0, term]] += terms[term]
        by_cell[looks_at[1, term]] += terms[term]
    gains[:] = 0
    for cell in range(len(curves)):
        _take_off(gains[cell // cells], curves[cell], by_cell[cell])

    chosen[:] = -1
    best = np.full(len(chosen), -np.inf, np.float32)
    for volunteer in range(len(tasks)):
        running = gains[0, volunteer]
        fetching = gains[1, volunteer]
        for told in range(2):
            gains[told, volunteer] = (
                chances[volunteer, told, 0] * running + chances[volunteer, told, 1] * fetching
            )
        if not has_aed[volunteer]:
            gains[1, volunteer] = -np.inf
        gain = max(gains[0, volunteer], gains[1, volunteer])
        if gain > best[-1] and can_help[volunteer] and tasks[volunteer] == NONE:
            place = len(chosen) - 1
            while place and gain > best[place - 1]:
                best[place] = best[place - 1]
                chosen[place] = chosen[place - 1]
                place -= 1
            best[place] = gain
            chosen[place] = volunteer

    for place, volunteer in enumerate(chosen):
        by_cell[:] = 0
        if volunteer >= 0:
            told = int(gains[1, volunteer] > gains[0, volunteer])
            tasks[volunteer] = DIRECT + told
            for way in range(2):
                for cell in range(way * cells, (way + 1) * cells):
                    by_cell[cell] = chances[volunteer, told, way] * curves[cell, volunteer]
        for term in range(len(terms)):
            there = by_cell[looks_at[0, term]] + by_cell[looks_at[1, term]]
            factors[place, term] = max(np.float32(1) - there, _LEAST_FACTOR)
            terms[term] *= factors[place, term]
    for term in range(len(terms)):
        if abs(terms[term]) < _LEAST_TERM:
            terms[term] = np.copysign(_LEAST_TERM, terms[term])


@compiled_part
def _take_off(totals: Floats, values: Floats, weight: float) -> None:
    """A loop of its own, so that the compiler does several numbers at once."""
    for index in range(len(totals)):
        totals[index] -= weight * values[index]
