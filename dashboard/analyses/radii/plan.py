"""A radius and a rule for each zone, with what they give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dashboard.analyses.measures import Headline
from data.resolve.programme import Programme
from data.resolve.radius_values import RadiusValues
from optim.arrays import Ints


@dataclass(frozen=True)
class RadiusPlan(Headline):
    """Over the zones in scope."""

    zones: pd.DataFrame  # indexed by the zone's number
    volunteers: float

    @property
    def trips_per_volunteer(self) -> float:
        return self.trips / self.volunteers if self.volunteers else 0.0

    @property
    def busiest(self) -> pd.Series:
        return self.zones.loc[self.zones["trips_per_volunteer"].idxmax()]


@dataclass(frozen=True)
class Optimum:
    plan: RadiusPlan
    budget: float
    minutes_per_extra_unit: float  # of the budget
    gap: float
    one_radius_benefit: float  # within the same budget


def radius_plan(
    programme: Programme, values: RadiusValues, scope: Ints, options: Ints
) -> RadiusPlan:
    """What the judge gives for one option in each zone.

    Args:
        programme: whose rule and zones count.
        values: what every option is worth.
        scope: the numbers of the zones in the plan.
        options: [zone in scope], as numbered by `values.options`.
    """
    parameters = programme.parameters
    figures = programme.figures
    rule = parameters.retract
    judged = values.judged(rule)
    taken = (scope, options)
    listed_m, listed_rules = values.options.listed(rule)
    rules, stops, sizes = (np.array(column)[options] for column in zip(*listed_rules, strict=True))
    radii_m = listed_m[options]
    incidents = figures["incidents_per_year"][scope]
    trips = judged.trips[taken] * incidents
    # A zone is served from next door too, so its workload is shared by its smoothed density.
    on_hand = (figures["density_per_km2"] * figures["area_km2"])[scope]
    zones = pd.DataFrame(
        {
            "id": programme.zone_ids.array[scope],
            "zone": figures.table["label"].array[scope],
            "rings": np.ceil(radii_m / parameters.ring_width_m).astype(int),
            "radius_m": radii_m if (radii_m % 1).any() else radii_m.astype(int),
            "rule": rules if rule == "waves" else rule,
            "wave_size": pd.arrays.IntegerArray(sizes, sizes == 0),
            "stop_after": pd.arrays.IntegerArray(stops, stops == 0),
            "seconds_saved": 60 * judged.minutes_saved[taken],
            "trips_per_incident": judged.trips[taken],
            "minutes_saved": judged.minutes_saved[taken] * incidents,
            "extra_survivors": judged.gain[taken] * incidents * parameters.cardiac_arrest_share,
            "alerts": judged.alerts[taken] * incidents,
            "trips": trips,
            "trips_per_volunteer": np.divide(
                trips, on_hand, out=np.zeros(len(trips)), where=on_hand > 0
            ),
        },
        index=scope,
    )
    unaided, gain = np.average(
        [judged.without_volunteers[scope], judged.gain[taken]], 1, incidents + 1e-12
    )
    return RadiusPlan(
        survival=float(unaided + gain),
        without_volunteers_survival=float(unaided),
        extra_survivors=float(zones["extra_survivors"].sum()),
        minutes_saved=float(zones["minutes_saved"].sum()),
        alerts=float(zones["alerts"].sum()),
        trips=float(trips.sum()),
        zones=zones,
        volunteers=float(figures["volunteers"][scope].sum()),
    )
