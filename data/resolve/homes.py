"""Where each zone's residents live: in its buildings, along its streets, or anywhere in it."""

from copy import copy
from dataclasses import dataclass

import numpy as np
import shapely

from data.resolve import geography
from data.resolve.zone_figures import zone_figures
from data.study.cache import cached
from data.study.parameters import Parameters
from data.study.study import Study
from data.text.message import Message
from geo.arrays import Floats, Ints
from geo.sampling import evenly_within

IN_BUILDINGS, ALONG_STREETS, ANYWHERE = range(3)
_MOST_RESIDENTS_PER_BUILDING = 100  # with more, most of a zone's buildings are not mapped
_FOOTPRINT_M2 = (25.0, 400.0)  # a smaller one is a shed, and a larger one counts as no more
_STREET_STEP_M = 40.0
_POINTS_PER_KM2 = 16
_POINTS_PER_ZONE = (64, 4000)
_Weighted = tuple[Floats, Floats]  # [point, (x, y)] in metres, and [point]


@dataclass(frozen=True, eq=False)
class Homes:
    """Points that stand for residents. Arrays are [home], and `basis` is [zone]."""

    xy: Floats
    zone: Ints
    share: Floats  # of its zone's residents
    basis: Ints  # IN_BUILDINGS, ALONG_STREETS or ANYWHERE

    def caveats(self, residents: Floats) -> list[str]:
        """`residents` is [zone]."""
        in_use = self.basis[residents > 0]
        if not (spread := int((in_use == ANYWHERE).sum())):
            return []
        if spread < len(in_use):
            return [
                Message(
                    "in {zones:,} of the zones, which have only an outline, residents are spread "
                    "evenly",
                    zones=spread,
                )
            ]
        return [
            Message(
                "there are only outlines, so residents are spread evenly over each zone, which "
                "overstates the AEDs that are lacking"
            )
        ]


@cached
def homes(study: Study) -> Homes:
    """Each zone gets the best basis that the study has for it."""
    if study.area:
        whole = homes(study.whole)
        zones = np.array(study.area.zones)
        rows = np.isin(whole.zone, zones)
        own_zone = np.searchsorted(zones, whole.zone[rows])
        return Homes(whole.xy[rows], own_zone, whole.share[rows], whole.basis[zones])
    areas = geography.areas(study)
    residents = zone_figures(study, Parameters())["population"]
    for_buildings = (residents / _MOST_RESIDENTS_PER_BUILDING).clip(1)
    basis = np.full(len(areas), ANYWHERE)
    parts = []
    for kind, (xy, weights), least in (
        (IN_BUILDINGS, _buildings(study), for_buildings),
        (ALONG_STREETS, _along_streets(study), 1),
    ):
        zone = areas.holding(xy)
        has_enough = np.bincount(zone + 1, minlength=len(areas) + 1)[1:] >= least
        basis[has_enough & (basis == ANYWHERE)] = kind
        kept = (zone >= 0) & (basis[zone] == kind)
        parts.append((xy[kept], zone[kept], weights[kept]))
    for number in np.flatnonzero(basis == ANYWHERE):
        count = int(np.clip(_POINTS_PER_KM2 * areas.area_km2[number], *_POINTS_PER_ZONE))
        # A copy, as testing points prepares a shape in place, which threads must not share.
        xy = evenly_within(copy(areas.outlines[number]), count)
        parts.append((xy, np.full(len(xy), number), np.ones(len(xy))))
    xy, zone, weights = map(np.concatenate, zip(*parts, strict=True))
    return Homes(xy, zone, weights / np.bincount(zone, weights)[zone], basis)


def _buildings(study: Study) -> _Weighted:
    """Addresses where they outnumber the buildings, as they tell flats from barns."""
    if not (backdrop := study.get("backdrop")):
        return np.empty((0, 2)), np.empty(0)
    kinds = backdrop.frame["kind"].to_numpy()
    xy = geography.points_m(study, backdrop)
    is_building = kinds == "building"
    if (is_address := kinds == "address").sum() > is_building.sum():
        return xy[is_address], np.ones(is_address.sum())
    shapes = backdrop.frame.geometry.to_numpy()[is_building]
    footprint_m2 = shapely.area(study.projection.shapes_to_metres(shapes))
    least_m2, most_m2 = _FOOTPRINT_M2
    is_home = footprint_m2 >= least_m2
    return xy[is_building][is_home], footprint_m2[is_home].clip(max=most_m2)


def _along_streets(study: Study) -> _Weighted:
    streets = geography.zone_streets(study)
    lived = np.flatnonzero(streets.line_weights > 0)
    counts = np.ceil(shapely.length(streets.lines[lived]) / _STREET_STEP_M).astype(int)
    line = np.repeat(np.arange(len(lived)), counts)
    along = (np.arange(len(line)) - (counts.cumsum() - counts)[line] + 0.5) / counts[line]
    points = shapely.line_interpolate_point(streets.lines[lived[line]], along, normalized=True)
    return shapely.get_coordinates(points), (streets.line_weights[lived] / counts)[line]
