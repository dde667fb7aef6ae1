"""The survival that extra survivors are counted over.

It is that without volunteers, under `Programme.baseline`. Lives that a new AED saves through a
bystander, or a plan through police, fire or drones, therefore count as extra too.
"""

import numpy as np

from data.resolve.incident_draws import Incidents
from data.resolve.playing import REPLAYS
from data.resolve.programme import Programme
from data.resolve.surroundings import surroundings
from optim.arrays import Floats
from optim.model.arrests import ResponseModel
from optim.model.random_draws import ResponseDraws
from optim.model.responder_times import ResponderTimes
from optim.model.surroundings import Surroundings


def gain_without_volunteers(programme: Programme, incidents: Incidents) -> Floats:
    """[incident]: the survival that the scenario adds to its baseline, if no volunteer comes."""
    if not programme.differs_from_baseline:
        return np.zeros(len(incidents))
    own, baseline = (
        unaided_survival(one.parameters.model, surroundings(one, incidents), incidents)
        for one in (programme, programme.baseline)
    )
    return own - baseline


def unaided_survival(model: ResponseModel, around: Surroundings, incidents: Incidents) -> Floats:
    """[incident], with the judge's own luck."""
    nobody = np.empty((0, len(incidents)), np.uint64)
    luck = ResponseDraws.hashed(incidents.keys, nobody, REPLAYS, len(model.responders))
    times = ResponderTimes.drawn(model, around, luck.responder_times)
    return np.asarray(times.unaided_survival.mean(axis=1), dtype=float)
