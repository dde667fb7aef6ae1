"""What each site would add through a responder who comes from it: a bystander's AED, or a drone.

    gain[i, j] = chance[i, j] * (survival of i if they come from j - survival of i as it stands)

Their coming is weighed and not drawn, as it is too rare for a draw to tell two sites apart.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from optim.arrays import Floats, Ints
from optim.model.outcomes import Outcomes
from optim.model.surroundings import Surroundings


def local_gains(
    responder: str,
    played: Outcomes,
    today: Surroundings,
    with_site: Surroundings,
    pairs: tuple[Ints, Ints],
    sites: int,
) -> csc_array:
    """[incident, site], in survival of all arrests, alerted or not.

    Args:
        responder: the name of one whose arrival depends on the place.
        played: [incident], what the volunteers and the other responders do.
        today: [incident].
        with_site: [pair], with that pair's site open.
        pairs: each one's incident and site.
        sites: how many there are.
    """
    incident, site = pairs
    model = played.responder_times.model
    who = next(one for one in model.responders if one.name == responder)
    times = played.responder_times.part(incident)

    def survival(around: Surroundings) -> Floats:
        chance, minutes = who.at_each_place(around)
        coming = times.with_arrival(who, np.where(chance > 0, minutes, np.inf))
        outcomes = replace(
            played,
            responder_times=coming,
            runner_min=played.runner_min[incident],
            aed_min=played.aed_min[incident],
        )
        return coming.unaided_survival + model.scope.alerted_share * outcomes.gain

    chance, _ = who.at_each_place(with_site)
    gain = chance * (survival(with_site) - survival(today.part(incident))).clip(0)
    gains = csc_array((gain, (incident, site)), shape=(len(today), sites))
    gains.eliminate_zeros()
    return gains
