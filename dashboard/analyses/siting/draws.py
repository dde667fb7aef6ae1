"""The simulation's incidents and volunteers, kept so that any site can be tried on them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from dashboard.analyses.simulation.crowd import Spots
from dashboard.analyses.simulation.incidents import BATCH, incident_source
from dashboard.analyses.simulation.run import Progress
from dashboard.analyses.simulation.scene import Scene
from data.hours import Timetable
from data.scenario import Scenario
from data.setting import Setting
from geo.projection import distances_m
from geo.routing import Places
from optim.arrays import Floats, Ints
from optim.model.arrest import Behaviour
from optim.model.random_draws import DrawKind
from optim.sites.site_draws import RANKS, SiteDraws

# Plans are chosen on one stream of draws and judged on another. The Simulation page uses stream 0.
CHOOSING, JUDGING = 1, 2
_SITES_AT_ONCE = 128
_USED_GROUPS = (
    "Survival",
    "Dispatch",
    "Behaviour",
    "Travel",
    "Plan",
    "Rings",
    "Delays",
    "Zones",
    "Simulation",
)


@dataclass(frozen=True, eq=False)
class Responders:
    """Those who set off, nearest first. Arrays are [incident] or [incident, rank]."""

    setting: Setting
    spots: Spots
    limit_m: float
    patients: Places
    slot: Ints
    ambulance_min: Floats
    pads_min: Floats
    spot: Ints
    start_min: Floats  # infinite for a rank that nobody fills
    direct_min: Floats
    act_draws: Floats

    def at_sites(self, xy: Floats, hours: Timetable) -> SiteDraws:
        parameters = self.setting.parameters
        told = parameters.behaviour
        # As in the paper, people keep to their role unless they give up.
        behaviour = Behaviour(
            told.acceptance, (sum(told.told_direct), 0), (0, sum(told.told_fetch))
        )
        # [incident, rank]: how far each could still go before the ambulance comes.
        range_m = (self.ambulance_min[:, None] - self.start_min) * parameters.speed_m_s * 60
        range_m = np.where(
            self.act_draws < behaviour.told_fetch[1], range_m.clip(0, self.limit_m), 0
        )
        parts = [
            self._pairs(np.arange(first, min(first + _SITES_AT_ONCE, len(xy))), xy, hours, range_m)
            for first in range(0, len(xy), _SITES_AT_ONCE)
        ]
        none = (
            np.empty(0, dtype=int),
            np.empty(0, dtype=int),
            np.empty((0, RANKS), dtype=np.float32),
        )
        incident, site, via_min = map(np.concatenate, zip(none, *parts, strict=True))
        return SiteDraws(
            behaviour,
            parameters.survival,
            self.act_draws,
            self.direct_min,
            self.ambulance_min,
            self.pads_min,
            len(xy),
            incident,
            site,
            via_min,
        )

    def _pairs(
        self, numbers: Ints, xy: Floats, hours: Timetable, range_m: Floats
    ) -> tuple[Ints, Ints, Floats]:
        router, parameters = self.setting.router(), self.setting.parameters
        sites, farthest_m = router.snap(xy[numbers]), range_m.max(axis=1)
        limit_m = float(farthest_m.max())
        close = KDTree(self.patients.xy).sparse_distance_matrix(
            KDTree(sites.xy), limit_m, output_type="ndarray"
        )
        close = close[close["v"] < farthest_m[close["i"]]]
        close = close[hours.open(numbers[close["j"]], self.slot[close["i"]])]
        incident, site = close["i"], close["j"]

        onward_m = router.between(sites, self.patients, site, incident, limit_m)
        pair, rank = np.nonzero(onward_m[:, None] < range_m[incident])
        spot, left_m = (
            self.spot[incident[pair], rank],
            range_m[incident[pair], rank] - onward_m[pair],
        )
        hopeful = distances_m(self.spots.xy[spot], sites.xy[site[pair]]) < left_m
        pair, rank, spot = pair[hopeful], rank[hopeful], spot[hopeful]

        way_m = (
            router.between(
                self.spots.places(router, spot), sites, np.arange(len(spot)), site[pair], limit_m
            )
            + onward_m[pair]
        )
        arrival_min = self.start_min[incident[pair], rank] + way_m / parameters.speed_m_s / 60
        in_time = way_m < range_m[incident[pair], rank]
        kept, row = np.unique(pair[in_time], return_inverse=True)
        via_min = np.full((len(kept), RANKS), np.inf, dtype=np.float32)
        via_min[row, rank[in_time]] = arrival_min[in_time]
        return incident[kept], numbers[site[kept]], via_min


def responders(
    setting: Setting, seed: int, stream: int, progress: Progress = lambda share: None
) -> Responders:
    """Kept between calls, as AEDs play no part in who sets off."""
    scenario = setting.scenario
    # Everyone travels as planned: the paper's volunteers all run.
    parameters = scenario.parameters.only(*_USED_GROUPS).changed(
        {"vary_travel": False, "strategy": "best"}
    )
    bare = Scenario(
        parameters=parameters,
        radii_m=scenario.radii_m,
        stop_after=scenario.stop_after,
        recruits=scenario.recruits,
    )
    key = (Setting(setting.study, bare), setting.parameters.siting_draws, seed, stream)
    slot = _cache_slot(*key)
    if not slot:
        slot.append(_draw(*key, progress))
    return slot[0]


@lru_cache(maxsize=8)
def _cache_slot(setting: Setting, count: int, seed: int, stream: int) -> list[Responders]:
    """An empty list at first, so that the progress callback stays out of the cache's key."""
    return []


def _draw(setting: Setting, count: int, seed: int, stream: int, progress: Progress) -> Responders:
    batches = []
    for index, first in enumerate(range(0, count, BATCH)):
        incidents = incident_source(setting.study).draw(
            (seed, stream, index), min(BATCH, count - first)
        )
        scene = Scene(setting, incidents, {})
        batches.append(
            (incidents.xy, incidents.slot, scene.ambulance_min, scene.pads_min, *_by_rank(scene))
        )
        progress((first + len(incidents)) / count)
    xy, *arrays = map(np.concatenate, zip(*batches, strict=True))
    return Responders(setting, scene.crowd.spots, scene.limit_m, setting.router().snap(xy), *arrays)


def _by_rank(scene: Scene) -> list[Floats | Ints]:
    everyone = np.arange(len(scene.incident))
    alerted = scene.rank_within_incident(everyone) < scene.setting.parameters.max_alerts
    rows = np.flatnonzero(scene.setting_off(alerted))
    rows = rows[scene.rank_within_incident(rows) < RANKS]
    start_min = scene.start_min[rows]
    direct_min = start_min + _direct_m(scene, rows) / scene.speed_m_min[rows]
    columns = (
        (scene.nearby.spot[rows], 0),
        (start_min, np.inf),
        (direct_min, np.inf),
        (scene.luck(DrawKind.ACT)[rows], 1.0),
    )
    tables = []
    for values, filler in columns:
        table = np.full((len(scene.incidents), RANKS), filler)
        table[scene.incident[rows], scene.rank_within_incident(rows)] = values
        tables.append(table)
    return tables


def _direct_m(scene: Scene, rows: Ints) -> Floats:
    return scene.direct_m(scene.planned_mode, rows)
