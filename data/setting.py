"""A study with a scenario applied: the zones, volunteers and AEDs that every analysis sees."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import geopandas as gpd
import numpy as np
import pandas as pd

from data import geography, synthetic
from data.hours import ALWAYS, Timetable
from data.parameters import Parameters
from data.scenario import AedChanges, Scenario
from data.study import Layer, Study
from data.zone_figures import ZoneFigures, zone_figures
from geo.projection import WGS84, Projection
from geo.routing import Places, Router
from optim.arrays import Bools, Floats, Ints
from optim.volunteers.recruitment import apportion

_CACHED = 16


def route_limit_m(radius_m: float) -> float:
    """Longer ways count as no way."""
    return max(3000.0, 2 * radius_m + 1000)


@dataclass(frozen=True)
class Setting:
    study: Study
    scenario: Scenario

    @property
    def parameters(self) -> Parameters:
        return self.scenario.parameters

    def assuming(self, **changes: object) -> "Setting":
        return Setting(self.study, self.scenario.assuming(**changes))

    @cached_property
    def figures(self) -> ZoneFigures:
        """Recruits included."""
        figures = zone_figures(self.study, self.parameters)
        return _with_recruits(self.study, figures, self._recruits) if self._recruits else figures

    @property
    def zone_ids(self) -> pd.Series:
        return self.figures.table["id"]

    @cached_property
    def rings(self) -> Ints:
        """Each zone's radius, as a whole number of rings."""
        return self.snapped_rings(self._per_zone(self.scenario.radii_m, self.parameters.radius_m))

    def snapped_rings(self, radii_m: Floats) -> Ints:
        rings = np.floor(radii_m / self.parameters.ring_width_m + 0.5).astype(int)
        return rings.clip(0, self.parameters.ring_count)

    @property
    def radii_m(self) -> Floats:
        return self.rings * float(self.parameters.ring_width_m)

    @cached_property
    def stop_after(self) -> Ints:
        counts = self._per_zone(self.scenario.stop_after, self.parameters.stop_after)
        return counts.astype(int).clip(1, self.parameters.ring_model.max_stop_after)

    @property
    def sends_one_only(self) -> Bools:
        """Zones that stop alerting once the first volunteer accepts."""
        return np.asarray((self.stop_after == 1) & (self.parameters.retract == "count"))

    @cached_property
    def locked(self) -> Bools:
        locked: Bools = self.zone_ids.isin(self.scenario.locked_zones).to_numpy()
        return locked

    @cached_property
    def volunteers(self) -> Layer | None:
        return _volunteers(self.study, self.parameters.density_per_km2, self._recruits)

    @cached_property
    def aeds(self) -> Layer:
        """Empty where there are none."""
        return _aeds(self.study.get("aeds"), self.scenario.aeds)

    @property
    def aed_hours(self) -> Timetable:
        return _timetable(self.aeds, self.parameters.unknown_hours)

    def router(self, mode: str | None = None) -> Router:
        parameters = self.parameters
        mode = mode or parameters.travel_mode
        return geography.router(self.study, mode, parameters.straight_line_detour)

    def xy(self, layer: Layer) -> Floats:
        return geography.points_m(layer, self.study.projection)

    def places(self, layer: Layer, mode: str | None = None) -> Places:
        return _places(self.router(mode), layer, self.study.projection)

    def caveats(self, *kinds: str) -> list[str]:
        """What is synthetic, schematic or missing among these layers."""
        notes = self.study.caveats(*kinds)
        if "volunteers" in kinds and (self.parameters.density_per_km2 or self._recruits):
            notes.append("this scenario's extra volunteers are synthetic")
        if "streets" in kinds and not self.study.get("streets"):
            detour = self.parameters.straight_line_detour
            notes.append(f"there are no streets, so ways are straight lines times {detour:g}")
        return notes

    @cached_property
    def _recruits(self) -> tuple[tuple[int, int], ...]:
        ids = geography.zones(self.study).frame["id"]
        counts = ids.map(self.scenario.recruits).fillna(0).astype(int)
        return tuple(counts[counts > 0].items())

    def _per_zone(self, own: dict[str, float] | dict[str, int], default: float) -> Floats:
        values: Floats = self.zone_ids.map(own).astype(float).fillna(default).to_numpy()
        return values


@lru_cache(maxsize=_CACHED)
def _with_recruits(
    study: Study, figures: ZoneFigures, recruits: tuple[tuple[int, int], ...]
) -> ZoneFigures:
    counts = pd.Series(dict(recruits)).reindex(figures.table.index, fill_value=0).to_numpy()
    influence = geography.areas(study).spreading(figures["area_km2"])
    table = figures.table.assign(
        volunteers=figures["volunteers"] + counts,
        density_per_km2=figures["density_per_km2"] + influence @ counts,
    )
    return replace(figures, table=table)


@lru_cache(maxsize=_CACHED)
def _volunteers(
    study: Study, density: float, recruits: tuple[tuple[int, int], ...]
) -> Layer | None:
    layer, rng = study.get("volunteers"), np.random.default_rng(0)
    if density:
        expected = density * zone_figures(study, Parameters())["area_km2"]
        zones = np.repeat(np.arange(len(expected)), apportion(round(expected.sum()), expected))
        layer = synthetic.volunteers(study, geography.zone_streets(study).sample(zones, rng), rng)
    if recruits:
        homes = geography.zone_streets(study).sample(np.repeat(*np.array(recruits).T), rng)
        ids = [f"Recruit {number + 1}" for number in range(len(homes))]
        frames = [layer.frame] if layer else []
        frames.append(geography.point_frame(study, homes, id=ids, hours=ALWAYS))
        layer = Layer(pd.concat(frames, ignore_index=True), "With recruits", "synthetic")
    return layer or None


@lru_cache(maxsize=_CACHED)
def _aeds(layer: Layer | None, changes: AedChanges) -> Layer:
    if layer and changes == AedChanges():
        return layer
    ids = pd.Series([spot.id for spot in changes.added], dtype="str")
    added = gpd.GeoDataFrame(
        {"id": ids, "name": ids, "hours": ALWAYS, "access": ""},
        geometry=gpd.points_from_xy([s.lon for s in changes.added], [s.lat for s in changes.added]),
        crs=WGS84,
    )
    if layer is None:
        return Layer(added, "Added in this scenario")
    kept = layer.frame[~layer.frame["id"].isin([*changes.removed, *ids])].copy()
    kept.loc[kept["id"].isin(changes.in_cabinets), ["hours", "access"]] = [ALWAYS, ""]
    return replace(layer, frame=pd.concat([kept, added], ignore_index=True))


@lru_cache(maxsize=_CACHED)
def _timetable(aeds: Layer, if_unknown: str) -> Timetable:
    return Timetable.of(aeds.frame["hours"], aeds.frame["access"], if_unknown)


@lru_cache(maxsize=2 * _CACHED)
def _places(router: Router, layer: Layer, projection: Projection) -> Places:
    return router.snap(geography.points_m(layer, projection))
