"""Tasks for thousands of arrests at once, by coordinate descent on a coarse grid of times.

The objective is the sum of products of `exact`. Each alert is a slot. A step frees one slot and
fills it with the volunteer and task that gain most. So the first round is the greedy heuristic of
Matinrad and Granberg (2023), and the revisions both swap people and change tasks.
"""

import numpy as np

from optim.approximate.exact import expected_surface, product_terms
from optim.arrays import Floats, Ints
from optim.model import ambulance
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.judge import alike_in_size
from optim.model.responder_times import Value

_GRID_MIN = (0, 0.75, 1.5, 2.25, 3, 4, 5, 6.5, 8.5, 11, 15, 24, 60)
_AMBULANCE_GROUPS = 8
_RESPONDER_GROUPS = 3
_VOLUNTEERS_AT_ONCE = 8000
# Later alerts add little. When revising, they are handed out several at a time and then left alone.
_CAREFUL_SLOTS = 10
_LATER_AT_ONCE = 5
_REVISIONS = 12
_NOBODY = -1e3  # the gain of leaving a slot empty: below any volunteer's
_LEAST_FACTOR = 1e-4  # a certain arrival could not be divided out again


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
    zones, zone = np.unique(arrests.zone, return_inverse=True)
    late_min, kind = np.unique(
        ambulance.coarsened(arrests.ambulance_min[zones], _AMBULANCE_GROUPS),
        axis=0,
        return_inverse=True,
    )
    surface = expected_surface(
        arrests.model, value, grid_min, grid_min, late_min, _RESPONDER_GROUPS
    )
    weights, x, y = product_terms(surface, steps, steps)
    # [term, (way, cell)]: the cells of a volunteer's two arrival curves that a term looks at.
    looks_at = np.hstack([x[:, None] == steps[1:], y[:, None] == steps[1:]]).astype(np.float32)
    terms = weights.astype(np.float32)[kind[zone]]

    tasks = np.zeros(arrests.distance_m.shape, dtype=np.int8)
    widths = np.isfinite(arrests.distance_m).sum(axis=1)
    for incidents in alike_in_size(widths, _VOLUNTEERS_AT_ONCE):
        if width := widths[incidents].max():
            part = arrests.part(incidents, np.arange(width))
            tasks[incidents, :width] = _descend(part, terms[incidents], looks_at, cap, revise)
    return tasks


def _descend(arrests: Arrests, terms: Floats, looks_at: Floats, cap: int, revise: bool) -> Ints:
    count, width = arrests.distance_m.shape
    arrived = np.stack([arrests.arrived(task, _GRID_MIN) for task in (DIRECT, FETCH)], axis=2)
    # An option is a volunteer with a task. A last volunteer stands for an empty slot.
    there = np.zeros((count, width + 1, 2, *arrived.shape[2:]), np.float32)
    np.multiply(arrests.chances[..., None], arrived[:, :, None], out=there[:, :width])
    there = there.reshape(count, 2 * width + 2, -1)
    in_time = (arrests.could_be_first(DIRECT) | arrests.could_be_first(FETCH)) & (
        arrests.acceptance > 0
    )
    barred = np.full((count, width + 1, 2), _NOBODY, np.float32)
    barred[:, :width] = np.where(np.stack([in_time, in_time & arrests.has_aed], axis=2), 0, -np.inf)
    penalty = barred.copy()
    rows = np.arange(count)
    slots = min(cap, width)
    careful = min(slots, _CAREFUL_SLOTS) if revise else slots
    options = there.reshape(-1, there.shape[2])
    first_option = rows * there.shape[1]
    seen_by = looks_at.T.copy()
    chosen = np.empty((slots, count), dtype=np.intp)
    factors = np.empty((slots, *terms.shape), np.float32)

    def fill(first: int, number: int, terms: Floats) -> Floats:
        """Gives these slots the options that gain most, and returns the terms with them."""
        losses = np.matmul(there, (terms @ looks_at)[:, :, None])
        gains = penalty - losses.reshape(penalty.shape)
        part = slice(first, first + number)
        if number == 1:
            chosen[part] = gains.reshape(count, -1).argmax(axis=1)
        else:
            best = np.maximum(gains[..., 0], gains[..., 1])
            who = np.argsort(-best, axis=1, kind="stable")[:, :number].T
            who = np.where(best[rows, who] > _NOBODY, who, width)
            chosen[part] = 2 * who + (gains[rows, who, 1] > gains[rows, who, 0])
        picked = options.take((first_option + chosen[part]).ravel(), axis=0)
        np.maximum(1 - picked @ seen_by, _LEAST_FACTOR, out=factors[part].reshape(len(picked), -1))
        penalty[rows, chosen[part] // 2] = -np.inf
        penalty[:, width] = _NOBODY
        terms = terms * (factors[first] if number == 1 else factors[part].prod(axis=0))
        # Long products of small factors would reach the slow subnormal numbers.
        return np.asarray(np.copysign(np.maximum(np.abs(terms), 1e-18), terms))

    for slot in range(careful):
        terms = fill(slot, 1, terms)
    for slot in range(careful, slots, _LATER_AT_ONCE):
        terms = fill(slot, min(_LATER_AT_ONCE, slots - slot), terms)
    for step in range(_REVISIONS if revise and slots else 0):
        slot = step % careful
        penalty[rows, chosen[slot] // 2] = barred[rows, chosen[slot] // 2]
        terms = fill(slot, 1, terms / factors[slot])
    tasks = np.full((count, width + 1), NONE, dtype=np.int8)
    tasks[rows, chosen // 2] = DIRECT + chosen % 2
    return tasks[:, :width]
