"""Seeded, made-up layers for a study that lacks them. Each is marked as synthetic."""

import numpy as np

from data.resolve import geography
from data.resolve.zone_figures import zone_figures
from data.study.parameters import Parameters
from data.study.study import Layer, Study
from data.text.message import stored
from geo.arrays import Floats

_VOLUNTEER_HOURS = {
    "24/7": 0.45,
    "Mo-Fr 17:00-08:00; Sa-Su 00:00-24:00": 0.35,
    "07:00-23:00": 0.12,
    "Mo-Fr 08:00-17:00": 0.08,
}
_AED_KINDS = {
    (stored("Outdoor cabinet {number}"), "24/7"): 0.35,
    (stored("Office {number}"), "Mo-Fr 08:00-18:00"): 0.25,
    (stored("Shop {number}"), "Mo-Sa 09:00-21:00"): 0.2,
    (stored("Sports hall {number}"), "07:00-23:00"): 0.12,
    (stored("School {number}"), "Mo-Fr 08:00-16:00"): 0.08,
}


def in_proportion(study: Study, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """[count, (x, y)]: points in metres, along the streets where there are any.

    They are shared among the zones by `weights`, which is [zone].
    """
    weights = weights + 1e-12
    zones = rng.choice(len(weights), count, p=weights / weights.sum())
    return geography.zone_streets(study).sample(zones, rng)


def by_population(study: Study, count: int, rng: np.random.Generator) -> Floats:
    """[count, (x, y)]: points in metres, where people live."""
    return in_proportion(study, zone_figures(study, Parameters())["population"], count, rng)


def volunteers(study: Study, xy: Floats, rng: np.random.Generator) -> Layer:
    """One at each of these places, as [volunteer, (x, y)] in metres, with made-up hours."""
    hours = rng.choice(list(_VOLUNTEER_HOURS), len(xy), p=list(_VOLUNTEER_HOURS.values()))
    ids = [f"V{number + 1}" for number in range(len(xy))]
    frame = geography.point_frame(study, xy, id=ids, hours=hours.tolist())
    return Layer(frame, stored("Placed at random"), "synthetic")


def aeds(study: Study, count: int, rng: np.random.Generator) -> Layer:
    kinds = list(_AED_KINDS)
    picked = [kinds[k] for k in rng.choice(len(kinds), count, p=list(_AED_KINDS.values()))]
    frame = geography.point_frame(
        study,
        by_population(study, count, rng),
        id=[f"A{number + 1}" for number in range(count)],
        name=[kind.format(number=number + 1) for number, (kind, _) in enumerate(picked)],
        hours=[hours for _, hours in picked],
        access="",
    )
    return Layer(frame, stored("Placed at random, by population"), "synthetic")
