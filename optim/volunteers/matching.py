"""Post volunteers to zones by risk, density and response time.

    maximise sum(weight[zone] / response_min[pair] * x[pair])

Each volunteer gets at most one zone, and each zone at most `cap` volunteers. That is a
transportation problem, so its relaxation is integral. Only pairs within reach are ever listed.
"""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Bools, Floats, Ints
from optim.solver import Model, dot, total

PRIORITY_PERCENTILE = 80


@dataclass(frozen=True)
class PostingPairs:
    """Each volunteer with each zone within their reach, and what that is worth.

    Arrays are [pair].
    """

    volunteer: Ints
    zone: Ints
    value: Floats


def priority_zones(risk: Floats) -> Bools:
    """[zone]: true for the riskiest fifth."""
    return risk > np.percentile(risk, PRIORITY_PERCENTILE)


def zone_weights(risk: Floats, population_density: Floats, priority_factor: float) -> Floats:
    """[zone]: risk times density, each as a share of its highest zone's. Both are [zone].

    A priority zone's weight counts `priority_factor` times.
    """
    scaled = [figure / max(figure.max(), 1e-300) for figure in (risk, population_density)]
    return np.asarray(scaled[0] * scaled[1] * np.where(priority_zones(risk), priority_factor, 1.0))


def match(pairs: PostingPairs, cap: int | None) -> Ints:
    """The numbers of the chosen pairs. Without a cap, everyone joins their best zone."""
    useful = np.flatnonzero(pairs.value > 0)
    if cap is None or not len(useful):
        return first_come(pairs, useful[np.argsort(-pairs.value[useful], kind="stable")], None)
    model = Model()
    posted = np.array(model.variables(len(useful)))
    for owners, most in ((pairs.volunteer[useful], 1), (pairs.zone[useful], cap)):
        order = np.argsort(owners, kind="stable")
        for group in np.split(posted[order], np.flatnonzero(np.diff(owners[order])) + 1):
            if len(group) > most:
                model.require(total(group) <= most)
    # Simplex ends on a corner, and every corner is a whole assignment.
    scale = pairs.value.max()
    solution = model.minimise(dot(posted, -pairs.value[useful] / scale), solver="simplex")
    assert solution.values is not None, "posting nobody is always feasible"
    return useful[solution.values > 0.5]


def first_come(pairs: PostingPairs, order: Ints, cap: int | None) -> Ints:
    """The numbers of the pairs that are taken, when they are offered in this `order`.

    A pair is taken if its volunteer is free, and its zone has fewer than `cap`.
    """
    posted: set[int] = set()
    filled = np.zeros(pairs.zone.max(initial=0) + 1, dtype=int)
    chosen = []
    for pair, volunteer, zone in zip(order, pairs.volunteer[order], pairs.zone[order], strict=True):
        if volunteer not in posted and (cap is None or filled[zone] < cap):
            posted.add(volunteer)
            filled[zone] += 1
            chosen.append(pair)
    return np.array(chosen, dtype=int)


def score(
    pairs: PostingPairs, chosen: Ints, priority: Bools, response_min: Floats
) -> dict[str, float]:
    """What a posting gives.

    Args:
        pairs: all that were possible.
        chosen: the numbers of those that it takes.
        priority: [zone], true for the riskiest.
        response_min: [pair].
    """
    covered = np.unique(pairs.zone[chosen])
    return {
        "objective": float(pairs.value[chosen].sum()),
        "posted": len(chosen),
        "zones_covered": len(covered),
        "priority_covered": int(priority[covered].sum()),
        "response_min": float(response_min[chosen].mean()) if len(chosen) else 0.0,
    }
