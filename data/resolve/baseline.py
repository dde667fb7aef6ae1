"""The survival that extra survivors are counted over.

It is that without volunteers, and with police and fire as assumed. Lives that an adopted plan saves
through them therefore count as extra, on the same scale as the volunteers'.
"""

import numpy as np

from data.resolve.incident_draws import Incidents
from data.resolve.playing import REPLAYS
from data.resolve.programme import Programme
from data.study.parameters import Parameters
from optim.arrays import Floats
from optim.model.random_draws import ResponseDraws
from optim.model.responder_times import ResponderTimes


def gain_by_bought_responders(programme: Programme, incidents: Incidents) -> Floats:
    """[incident]: the survival that adopted plans add, even if no volunteer comes."""
    if not programme.has_bought_responders:
        return np.zeros(len(incidents))
    planned, assumed = (
        unaided_survival(parameters, programme.figures.ambulance_s, incidents)
        for parameters in (programme.parameters, programme.scenario.parameters)
    )
    return planned - assumed


def unaided_survival(parameters: Parameters, ambulance_s: Floats, incidents: Incidents) -> Floats:
    """[incident], with the judge's own luck. `ambulance_s` is [zone, rank]."""
    nobody = np.empty((0, len(incidents)), np.uint64)
    luck = ResponseDraws.hashed(incidents.keys, nobody, REPLAYS, len(parameters.responders))
    times = ResponderTimes.drawn(
        parameters.model, ambulance_s / 60, incidents.zone[:, None], luck.responder_times
    )
    return np.asarray(times.unaided_survival.mean(axis=1), dtype=float)
