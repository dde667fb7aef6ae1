"""Who is left behind: how many more volunteers each zone needs for a shock in time."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from dashboard.analyses.aeds import MOMENTS
from dashboard.analyses.simulation import Progress
from data.resolve import geography
from data.resolve.incident_draws import Purpose, Sample
from data.resolve.setting import Setting
from data.resolve.travel import travel
from data.study.cache import cached
from data.text.message import Message
from optim.apportioning import apportion
from optim.approximate.shortfall import Told, level_for, own_levels, shock_in_time
from optim.arrays import Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH

USUAL_MINUTES = 8.0  # within 6, hardly any number of volunteers brings a shock
NO_AEDS, OUT_OF_REACH = Message("AEDs are lacking"), Message("out of reach")
_LEVELS = np.append(0, np.geomspace(0.02, 200, 21))
_LEAST_HOMES, _HOMES_PER_ZONE = 2000, 12
_MOST_HOMES_PER_KM2 = 80  # as only the nearest 256 are routed
_PLACES_PER_ZONE, _LEAST_PLACES, _MOST_PLACES = 24, 2000, 30_000
_MOST_WHO_VOLUNTEER = 0.1  # of the residents


@dataclass(frozen=True)
class Shortfall:
    """A level is a number of new volunteers at each of a zone's `homes`, in all zones at once."""

    setting: Setting
    homes: Ints  # [zone]
    shares: Floats  # [moment, (as the AEDs are, with one at every door), level, zone]
    reliance: list[list[sparse.csr_array]]  # for the same moments and cases

    def share_at(self, moment: str, level: float) -> Floats:
        """[zone]: of its arrests, with a shock in time."""
        curves = self.shares[list(MOMENTS).index(moment), 0].T
        return np.array([np.interp(level, _LEVELS, curve) for curve in curves])

    def overall(self, moment: str) -> float:
        """Today's share."""
        return float(
            np.average(
                self.share_at(moment, 0), weights=self.setting.figures["incidents_per_year"] + 1e-12
            )
        )

    @property
    def usual_target(self) -> float:
        """The next round share above the whole study's by day."""
        return min(1.0, (int(20 * self.overall("day")) + 1) / 20)

    def zones(self, target: float) -> pd.DataFrame:
        """Per moment: today's `share`, the volunteers `needed`, or else the `obstacle`."""
        figures = self.setting.figures
        most = _MOST_WHO_VOLUNTEER * figures["population"]
        table = pd.DataFrame({"id": self.setting.zone_ids, "zone": figures.table["label"]})
        most_level = most / np.maximum(self.homes, 1)
        for moment, cases, reliance in zip(MOMENTS, self.shares, self.reliance, strict=True):
            needed, with_aeds = (
                np.ceil(self.homes * own_levels(level_for(target, shares, _LEVELS), on, most_level))
                for shares, on in zip(cases, reliance, strict=True)
            )
            obstacle = np.where(np.isfinite(with_aeds), NO_AEDS, OUT_OF_REACH)
            table[f"share_{moment}"] = cases[0, 0]
            table[f"needed_{moment}"] = pd.Series(needed).where(np.isfinite(needed)).astype("Int64")
            table[f"obstacle_{moment}"] = pd.Series(obstacle).mask(np.isfinite(needed))
        return table


def shortfall(
    setting: Setting, target_min: float, progress: Progress = lambda share: None
) -> Shortfall:
    return _shortfall(setting.essentials.assuming(target_min=target_min), progress=progress)


@cached
def _shortfall(setting: Setting, *, progress: Progress) -> Shortfall:
    parameters, zones = setting.parameters, len(setting.zone_ids)
    # Half go by population and half to all zones alike, so that a small one has some too.
    half = max(_LEAST_HOMES, _HOMES_PER_ZONE * zones) // 2
    homes = apportion(half, setting.figures["population"]) + half // zones
    homes = np.minimum(
        homes, np.ceil(_MOST_HOMES_PER_KM2 * setting.figures["area_km2"]).astype(int)
    )
    possible = setting.assuming(volunteer_factor=0).but(
        recruits=dict(zip(setting.zone_ids, homes.tolist(), strict=True))
    )
    places = int(np.clip(_PLACES_PER_ZONE * zones, _LEAST_PLACES, max(_MOST_PLACES, 4 * zones)))
    sample = Sample(setting.study, places, purpose=Purpose.CHOOSING)
    task = DIRECT if parameters.strategy == "everyone-runs" else FETCH
    sums, counts = np.zeros((len(MOMENTS), 2, len(_LEVELS), zones)), np.zeros(zones)
    reliance = [[sparse.csr_array((zones, zones)) for _ in range(2)] for _ in MOMENTS]
    for index in sample.batches:
        drawn = sample.batch(index)
        counts += np.bincount(drawn.zone, minlength=zones)
        for number, slot in enumerate(MOMENTS.values()):
            progress((index + number / len(MOMENTS)) / len(sample.batches))
            incidents = replace(drawn, slot=np.full(len(drawn), slot))
            ways, radii_m = travel(possible, incidents), setting.radii_m[drawn.zone]
            today = travel(setting, incidents).call(setting, radii_m)
            new = ways.call(possible, radii_m)
            zone_of_home = geography.areas(setting.study).nearest(ways.nearby.points.xy)
            plan = today.plan(parameters.strategy)
            cases = (
                (Told(plan.applied_to(today.arrests), plan.tasks), Told.all(new.arrests, task)),
                tuple(Told.all(_aed_at_every_door(call.arrests), task) for call in (today, new)),
            )
            for case, (known, added) in enumerate(cases):
                found, promise = shock_in_time(
                    known, added, parameters.target_min, parameters.max_alerts, _LEVELS
                )
                sums[number, case] += [np.bincount(drawn.zone, row, zones) for row in found]
                incident, home = np.nonzero(promise)
                pairs = drawn.zone[incident], zone_of_home[ways.nearby.point[incident, home]]
                reliance[number][case] += sparse.csr_array(
                    (promise[incident, home], pairs), (zones, zones)
                )
    return Shortfall(setting, homes, sums / counts, reliance)


def _aed_at_every_door(arrests: Arrests) -> Arrests:
    return replace(arrests, via_aed_m=arrests.direct_m)
