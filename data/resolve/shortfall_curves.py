"""Each zone's chance of a shock in time as volunteers are added, by `approximate.shortfall`."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from data.resolve import geography
from data.resolve.incident_draws import Incidents, Purpose, Sample
from data.resolve.programme import Programme
from data.resolve.travel import travel
from data.study.cache import cached
from data.study.hours import MOMENT_SLOTS
from optim.apportioning import apportion
from optim.approximate.shortfall import VolunteerTasks, shock_in_time
from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH
from optim.progress import Progress, stepwise

# New volunteers at each possible home, in all zones at once.
LEVELS = np.append(0, np.geomspace(0.02, 200, 21))
_LEAST_HOMES = 2000
_HOMES_PER_ZONE = 12
_MOST_HOMES_PER_KM2 = 80  # as only the nearest 256 are routed
_PLACES_PER_ZONE = 24
_LEAST_PLACES = 2000
_MOST_PLACES = 30_000
_CASES = 2


@dataclass(frozen=True, eq=False)
class ShortfallCurves:
    """There are two cases: with the AEDs as they are, and with one at every door.

    Attributes:
        homes: [zone], the number of possible homes for new volunteers.
        shares: [moment, case, level, zone], of its arrests with a shock in time.
        reliance: [moment][case] of [zone, zone]: what the homes of each column promise each row.
    """

    homes: Ints
    shares: Floats
    reliance: list[list[sparse.csr_array]]


def shortfall_curves(
    programme: Programme, target_min: float, progress: Progress
) -> ShortfallCurves:
    return _curves(programme.response_inputs.assuming(target_min=target_min), progress=progress)


@cached
def _curves(programme: Programme, *, progress: Progress) -> ShortfallCurves:
    parameters = programme.parameters
    zones = len(programme.zone_ids)
    homes = _possible_homes(programme)
    recruits = dict(zip(programme.zone_ids, homes.tolist(), strict=True))
    newcomers = programme.assuming(volunteer_factor=0).with_changes(recruits=recruits)
    places = int(np.clip(_PLACES_PER_ZONE * zones, _LEAST_PLACES, max(_MOST_PLACES, 4 * zones)))
    sample = Sample(programme.study, places, purpose=Purpose.CHOOSING)

    sums = np.zeros((len(MOMENT_SLOTS), _CASES, len(LEVELS), zones))
    counts = np.zeros(zones)
    reliance = [[sparse.csr_array((zones, zones)) for _ in range(_CASES)] for _ in MOMENT_SLOTS]
    for drawn, own in sample.each_batch(progress):
        counts += np.bincount(drawn.zone, minlength=zones)
        for moment, (slot, _) in enumerate(stepwise(list(MOMENT_SLOTS.values()), own)):
            incidents = replace(drawn, slot=np.full(len(drawn), slot))
            ways = travel(newcomers, incidents)
            zone_of_home = geography.areas(programme.study).nearest(ways.nearby.points.xy)
            for case, (known, new) in enumerate(_cases(programme, newcomers, incidents)):
                found, promise = shock_in_time(
                    known, new, parameters.target_min, parameters.max_alerts, LEVELS
                )
                sums[moment, case] += [np.bincount(drawn.zone, row, zones) for row in found]
                incident, home = np.nonzero(promise)
                pairs = (drawn.zone[incident], zone_of_home[ways.nearby.point[incident, home]])
                reliance[moment][case] += sparse.csr_array(
                    (promise[incident, home], pairs), (zones, zones)
                )
    return ShortfallCurves(homes, sums / counts, reliance)


def _possible_homes(programme: Programme) -> Ints:
    """[zone]. Half go by population and half to all zones alike, so that a small one has some."""
    zones = len(programme.zone_ids)
    half = max(_LEAST_HOMES, _HOMES_PER_ZONE * zones) // 2
    homes = apportion(half, programme.figures["population"]) + half // zones
    most = np.ceil(_MOST_HOMES_PER_KM2 * programme.figures["area_km2"]).astype(int)
    return np.asarray(np.minimum(homes, most))


def _cases(
    programme: Programme, newcomers: Programme, incidents: Incidents
) -> list[tuple[VolunteerTasks, VolunteerTasks]]:
    """For each case: today's volunteers and the newcomers, with their tasks."""
    strategy = programme.parameters.strategy
    task = DIRECT if strategy == "everyone-runs" else FETCH
    radii_m = programme.radii_m[incidents.zone]
    today = travel(programme, incidents).problem(programme, radii_m)
    new = travel(newcomers, incidents).problem(newcomers, radii_m).arrests
    plan = today.plan(strategy)

    def with_an_aed_at_every_door(arrests: Arrests) -> VolunteerTasks:
        return VolunteerTasks.all(replace(arrests, via_aed_m=arrests.direct_m), task)

    return [
        (VolunteerTasks(plan.applied_to(today.arrests), plan.tasks), VolunteerTasks.all(new, task)),
        (with_an_aed_at_every_door(today.arrests), with_an_aed_at_every_door(new)),
    ]
