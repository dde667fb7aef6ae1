"""A study that can be handed on: it does not show where any one patient had their arrest."""

import hashlib
from dataclasses import replace

import numpy as np
import shapely

from data.resolve import geography
from data.resolve.past_addresses import past_addresses
from data.study.study import Study

_BLUR_M = (100.0, 300.0)
_TRIES = 30


def with_patients_blurred(study: Study) -> Study:
    """Each real address with only one arrest moves at random, within its zone where that can be."""
    history = study.get("incidents")
    if history is None or history.origin != "real":
        return study
    xy = geography.points_m(study, history).copy()
    zone = geography.areas(study).holding(xy)
    # Only who has the true places can work out the seed, and with it the way back.
    rng = np.random.default_rng(list(hashlib.sha256(xy.tobytes()).digest()))
    waiting = np.flatnonzero(past_addresses(study).arrests == 1)
    for tries_left in reversed(range(_TRIES)):
        angle = rng.uniform(0, 2 * np.pi, len(waiting))
        away_m = rng.uniform(*_BLUR_M, (len(waiting), 1))
        tried = xy[waiting] + away_m * np.column_stack([np.cos(angle), np.sin(angle)])
        will_do = (geography.areas(study).holding(tried) == zone[waiting]) | (not tries_left)
        xy[waiting[will_do]] = tried[will_do]
        waiting = waiting[~will_do]
        if not len(waiting):
            break
    frame = history.frame.assign(geometry=shapely.points(study.projection.to_degrees(xy).round(6)))
    return study.with_layers(incidents=replace(history, frame=frame, origin="blurred"))
