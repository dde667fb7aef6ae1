"""More incidents for the areas that a run gave too few to rank."""

from dataclasses import replace

import numpy as np

from dashboard.analyses.measures import Measures
from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import BATCH
from optim.apportioning import apportion
from optim.arrays import Floats, Ints
from optim.model.tally import Tally
from optim.progress import Progress, no_progress

INCIDENTS_PER_AREA = 50  # enough to rank it by day and by night as well
# The judge's measures that other pages show too.
_MATCHED = (
    *("survival", "without_volunteers", "gain", "shock_in_time"),
    *("minutes_saved", "alerts", "trips"),
)


def topped_up(measures: Measures, area_of_zone: Ints, progress: Progress = no_progress) -> Tally:
    """One scenario's tally, with at most one more batch. The busiest areas are served first.

    The added incidents move each total a little. So every area is then scaled alike, until the
    areas add up to the total of the run itself.
    """
    own = measures.tally.only(measures.position)
    yearly = measures.programme.figures["incidents_per_year"]
    if own.picked is not None:
        return own
    zones = _zones_of_more(own.counts.sum(axis=0), yearly, area_of_zone)
    if not zones:
        return own
    sample = replace(measures.sample, count=len(zones), only_in=zones)
    both = own + simulate([measures.programme], sample, progress=progress).tally
    factors = {}
    for name in _MATCHED:
        wanted, found = (tally.total(name, yearly[None]).mean for tally in (own, both))
        factors[name] = wanted / found if found else 1.0
    return both.scaled(factors)


def _zones_of_more(drawn: Floats, yearly: Floats, area_of_zone: Ints) -> tuple[int, ...]:
    """The zone of each incident to add. `drawn` and `yearly` are [zone]."""
    area_yearly = np.bincount(area_of_zone, yearly)
    short = INCIDENTS_PER_AREA - np.bincount(area_of_zone, drawn * (yearly > 0)).astype(int)
    zones: list[int] = []
    for area in np.argsort(-area_yearly, kind="stable"):
        if len(zones) + short[area] > BATCH or not area_yearly[area]:
            break
        if short[area] > 0:
            members = np.flatnonzero(area_of_zone == area)
            counts = apportion(short[area], yearly[members] / area_yearly[area])
            zones += np.repeat(members, counts).tolist()
    return tuple(zones)
