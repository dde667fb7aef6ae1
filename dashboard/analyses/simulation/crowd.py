"""Who is near a simulated incident: registered volunteers, or draws from densities or footfall."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats
from scipy.spatial import KDTree

from dashboard.analyses.simulation.incidents import Incidents
from data import geography
from data.errors import MissingLayerError
from data.hours import SLOTS_PER_DAY, SLOTS_PER_HOUR
from data.parameters import Parameters
from data.setting import Setting
from data.study import Layer, Study
from data.zone_figures import zone_figures
from geo.projection import distances_m
from geo.routing import Places, Router
from optim.arrays import Floats, Ints
from optim.model.random_draws import DrawKind, combine, uniform
from optim.volunteers.recruitment import apportion

# Densities and footfall share out their people over fixed spots, many to each volunteer.
_SPOTS_PER_VOLUNTEER = 20
_FEWEST_SPOTS, _MOST_SPOTS = 2000, 30_000
_MOST_SPOTS_PER_CELL = 200
_LEAST_SPOTS_PER_ZONE = 20
_LONE_CELL_M = 250.0


@dataclass(frozen=True, eq=False)
class Spots:
    xy: Floats
    _snapped: dict[Router, Places] = field(default_factory=dict)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.xy)

    def places(self, router: Router, spots: Ints) -> Places:
        """Each spot is snapped when it is first needed."""
        if router not in self._snapped:
            zeros = np.zeros(len(self.xy))
            self._snapped.setdefault(
                router, Places(self.xy, zeros.astype(int), zeros, zeros + np.nan)
            )
        known = self._snapped[router]
        new = np.unique(spots[np.isnan(known.off_street_m[spots])])
        if len(new):
            found = router.snap(self.xy[new])
            known.edge[new], known.along_m[new] = found.edge, found.along_m
            known.off_street_m[new] = found.off_street_m
        return known[spots]


@dataclass(frozen=True)
class Footfall:
    """Counts sorted by cell and hour, with where each group starts and its kernel's width."""

    cell_of_spot: Ints
    counts: Floats
    first: Ints  # [cell, hour]
    size: Ints
    bandwidth: Floats

    def people(self, spots: Ints, hours: Ints, incident_keys: NDArray[np.uint64]) -> Floats:
        """A draw from the kernel density of each cell's counts, the same for all its spots."""
        group = self.cell_of_spot[spots], hours
        keys = combine(incident_keys, group[0])
        pick = self.first[group] + (uniform(keys, DrawKind.FOOTFALL) * self.size[group]).astype(int)
        noise = stats.norm.ppf(uniform(keys, DrawKind.FOOTFALL_NOISE)) * self.bandwidth[group]
        people: Floats = (self.counts[pick] + noise).clip(0)
        return people


@dataclass(frozen=True)
class Nearby:
    """One row per volunteer in range of an incident, by incident and then by distance."""

    incident: Ints
    spot: Ints
    distance_m: Floats
    keys: NDArray[np.uint64]


@dataclass(frozen=True)
class Crowd:
    spots: Spots
    expected: Floats  # volunteers per spot; with footfall, per person counted in the cell
    registered: bool = False
    footfall: Footfall | None = None

    def usual(self, slot: int) -> Floats:
        """The mean number of volunteers at each spot."""
        if self.footfall is None:
            return self.expected
        counts, hour = self.footfall, slot % SLOTS_PER_DAY // SLOTS_PER_HOUR
        first, size = counts.first[:, hour], counts.size[:, hour]
        running = np.append(0, counts.counts.cumsum())
        usual: Floats = (
            self.expected * ((running[first + size] - running[first]) / size)[counts.cell_of_spot]
        )
        return usual

    def near(self, incidents: Incidents, radii_m: Floats) -> Nearby:
        lists = self.spots.tree.query_ball_point(incidents.xy, radii_m)
        lists = [
            found if radius_m > 0 else [] for found, radius_m in zip(lists, radii_m, strict=True)
        ]
        incident = np.repeat(np.arange(len(incidents)), [len(found) for found in lists])
        spot = np.concatenate([np.array(found, dtype=int) for found in lists])
        keys = combine(incidents.keys[incident], spot)
        expected = self.expected[spot]
        if self.footfall:
            hours = incidents.slot[incident] % SLOTS_PER_DAY // SLOTS_PER_HOUR
            expected = expected * self.footfall.people(spot, hours, incidents.keys[incident])
        luck = uniform(keys, DrawKind.PRESENCE)
        if self.registered:
            present = np.floor(expected + luck).astype(int)
        else:
            present, some = np.zeros(len(spot), dtype=int), luck > np.exp(-expected)
            present[some] = stats.poisson.ppf(luck[some], expected[some])
        rows = np.repeat(np.arange(len(spot)), present)
        copy = np.arange(len(rows)) - np.searchsorted(rows, rows)
        distance_m = distances_m(self.spots.xy[spot[rows]], incidents.xy[incident[rows]])
        order = np.lexsort((spot[rows], distance_m, incident[rows]))
        rows = rows[order]
        return Nearby(
            incident[rows], spot[rows], distance_m[order], combine(keys[rows], copy[order])
        )


def volunteer_source(setting: Setting) -> str:
    parameters = setting.parameters
    if parameters.volunteer_source != "auto":
        return parameters.volunteer_source
    has_positions = setting.study.get("volunteers") and not parameters.density_per_km2
    return "registered" if has_positions else "density"


def crowd(setting: Setting) -> Crowd:
    study, parameters = setting.study, setting.parameters
    source, factor = volunteer_source(setting), parameters.volunteer_factor
    if source == "registered":
        if setting.volunteers is None:
            raise MissingLayerError("volunteers", "simulating with registered positions")
        spots = _registered_spots(study, setting.volunteers)
        return Crowd(spots, np.full(len(spots.xy), factor), registered=True)
    if source == "density":
        spots, zone = _zone_spots(study)
        return Crowd(spots, factor * (setting.figures["volunteers"] / np.bincount(zone))[zone])
    if study.get("footfall") is None:
        raise MissingLayerError("footfall counts", "simulating with footfall")
    spots, footfall = _footfall(study)
    per_cell = np.bincount(footfall.cell_of_spot)[footfall.cell_of_spot]
    return Crowd(spots, factor * parameters.footfall_volunteer_share / per_cell, footfall=footfall)


@lru_cache(maxsize=2 * geography.CACHED_STUDIES)
def _registered_spots(study: Study, volunteers: Layer) -> Spots:
    return Spots(geography.points_m(volunteers, study.projection))


@lru_cache(maxsize=geography.CACHED_STUDIES)
def _zone_spots(study: Study) -> tuple[Spots, Ints]:
    figures = zone_figures(study, Parameters())
    count = np.clip(_SPOTS_PER_VOLUNTEER * figures["volunteers"].sum(), _FEWEST_SPOTS, _MOST_SPOTS)
    per_zone = apportion(int(count), figures["population"]) + _LEAST_SPOTS_PER_ZONE
    zone = np.repeat(np.arange(len(per_zone)), per_zone)
    return Spots(geography.road_surface(study).sample(zone, np.random.default_rng(0))), zone


@lru_cache(maxsize=geography.CACHED_STUDIES)
def _footfall(study: Study) -> tuple[Spots, Footfall]:
    layer = study.layers["footfall"]
    xy = geography.points_m(layer, study.projection)
    centres, cell = np.unique(xy.round(), axis=0, return_inverse=True)
    gaps_m = KDTree(centres).query(centres, k=2)[0][:, 1]
    cell_m = np.median(gaps_m) if len(centres) > 1 else _LONE_CELL_M
    ground = geography.on_roads(study, centres, float(cell_m))
    per_cell = np.clip(_MOST_SPOTS // len(centres), _LEAST_SPOTS_PER_ZONE, _MOST_SPOTS_PER_CELL)
    cell_of_spot = np.repeat(np.arange(len(centres)), per_cell)

    rows = pd.DataFrame(
        {"cell": cell, "hour": layer.frame["hour"], "people": layer.frame["people"]}
    )
    rows = rows.sort_values(["cell", "hour"]).reset_index(drop=True).reset_index()
    groups = rows.groupby(["cell", "hour"]).agg(
        first=("index", "min"), size=("people", "size"), spread=("people", "std")
    )
    # An hour that was not counted takes the cell's nearest hour that was.
    apart = np.abs(groups.index.get_level_values("hour").to_numpy()[:, None] - np.arange(24))
    apart = pd.DataFrame(np.minimum(apart, 24 - apart))
    nearest = apart.groupby(groups.index.get_level_values("cell").to_numpy()).idxmin().to_numpy()
    first, size, spread = (groups[name].fillna(0).to_numpy()[nearest] for name in groups)
    bandwidth = 1.06 * spread * size**-0.2  # Silverman's rule
    spots = Spots(ground.sample(cell_of_spot, np.random.default_rng(0)))
    return spots, Footfall(
        cell_of_spot, rows["people"].to_numpy(dtype=float), first, size, bandwidth
    )
