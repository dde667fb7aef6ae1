"""Passers-by per cell and hour, shared out over fixed places along each cell's streets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import KDTree

from data.resolve import geography
from data.study.cache import cached
from data.study.study import Study
from optim.arrays import Floats, Ints
from optim.model.random_draws import DrawKind, Keys, combine, uniform

_MOST_PLACES = 30_000
_PLACES_PER_CELL = (20, 200)
_LONE_CELL_M = 250.0


@dataclass(frozen=True, eq=False)
class Footfall:
    """Counts sorted by cell and hour, with where each group starts and its kernel's width."""

    xy: Floats  # [place]: each cell's in turn
    places_per_cell: int
    counts: Floats
    first: Ints  # [cell, hour]
    size: Ints
    bandwidth: Floats

    def people(self, places: Ints, hours: Ints, incident_keys: Keys) -> Floats:
        """[row]: how many pass a place at one incident.

        Each place gets its part of one draw from the kernel density of its cell's counts.

        Args:
            places: [row], numbers in `xy`.
            hours: [row], of the day.
            incident_keys: [row]. The places of one cell share a draw at one incident.
        """
        group = places // self.places_per_cell, hours
        keys = combine(combine(incident_keys, DrawKind.FOOTFALL), group[0])
        pick = self.first[group] + (uniform(keys, DrawKind.FOOTFALL) * self.size[group]).astype(int)
        noise = special.ndtri(uniform(keys, DrawKind.FOOTFALL_NOISE)) * self.bandwidth[group]
        people: Floats = (self.counts[pick] + noise).clip(0) / self.places_per_cell
        return people


@cached
def footfall(study: Study) -> Footfall:
    layer = study.layers["footfall"]
    xy = geography.points_m(study, layer)
    centres, cell = np.unique(xy.round(), axis=0, return_inverse=True)
    gaps_m = KDTree(centres).query(centres, k=2)[0][:, 1]
    cell_m = np.median(gaps_m) if len(centres) > 1 else _LONE_CELL_M
    per_cell = int(np.clip(_MOST_PLACES // len(centres), *_PLACES_PER_CELL))
    places = geography.on_roads(study, centres, float(cell_m)).sample(
        np.repeat(np.arange(len(centres)), per_cell), np.random.default_rng(0)
    )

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
    return Footfall(places, per_cell, rows["people"].to_numpy(dtype=float), first, size, bandwidth)
