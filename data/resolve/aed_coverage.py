"""Who lives near an AED that is open at all hours, and how many more AEDs a norm would take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.homes import homes
from data.resolve.programme import Programme
from data.resolve.zone_figures import ZoneFigures, zone_figures
from data.study.cache import cached
from data.study.hours import Timetable
from data.study.study import Layer, Study
from data.study.zone_groups import area_names
from geo.arrays import Floats, Ints
from geo.covering import greedy_cover


@dataclass(frozen=True, eq=False)
class AedCoverage:
    """By straight lines. The norm holds for each area, which is one zone or several.

    Attributes:
        area: [zone], the number of its area.
        residents, near: [zone], all of them and those with such an AED.
        gap_xy, gap_people: [home], of those who have none.
        site_zone, site_people: [site], new AEDs in the order of the residents that they add.
    """

    area: Ints
    residents: Floats
    near: Floats
    gap_xy: Floats
    gap_people: Floats
    site_zone: Ints
    site_people: Floats

    def aeds_lacking(self, share: float) -> Ints:
        """[zone]: the new AEDs in it that take its area to this share of the residents."""
        wanted = np.bincount(self.area, share * self.residents * (1 - 1e-9) - self.near)
        site_area = self.area[self.site_zone]
        so_far = pd.Series(self.site_people).groupby(site_area).cumsum().to_numpy()
        is_needed = so_far - self.site_people < wanted[site_area]
        return np.bincount(self.site_zone[is_needed], minlength=len(self.area))

    def gap_sample(self, most: int) -> Floats:
        """[dot, (x, y)]: at most so many of the gaps' homes, as dense as their people are."""
        passed = np.append(0, self.gap_people.cumsum())
        step = max(passed[-1] / most, 1e-9)
        return self.gap_xy[np.flatnonzero(np.diff(np.floor(passed / step + 0.5)))[:most]]


def aed_coverage(programme: Programme, column: str) -> AedCoverage:
    """With zones rolled up by this column. An AED counts for the areas around it too."""
    study = programme.study
    away_m = _to_the_nearest_m(study, programme.aeds_in_reach, programme.hours_in_reach)
    figures = zone_figures(study, programme.parameters)
    return _coverage(study, away_m, figures, column, programme.parameters.norm_aed_distance_m)


@dataclass(frozen=True, eq=False)
class _Distances:
    """An object, so that it can be a key of the cache."""

    by_home_m: Floats


@cached
def _to_the_nearest_m(study: Study, aeds: Layer, hours: Timetable) -> _Distances:
    always_open = geography.points_m(study, aeds)[hours.always]
    return _Distances(KDTree(always_open).query(homes(study).xy)[0])


@cached
def _coverage(
    study: Study, away: _Distances, figures: ZoneFigures, column: str, radius_m: float
) -> AedCoverage:
    lived = homes(study)
    area, _ = area_names(geography.zones(study), column).factorize()
    people = lived.share * figures["population"][lived.zone]
    is_near = away.by_home_m <= radius_m
    gaps = np.flatnonzero(~is_near & (people > 0))
    picks, added = greedy_cover(lived.xy[gaps], people[gaps], area[lived.zone[gaps]], radius_m)
    return AedCoverage(
        area,
        figures["population"],
        figures["population"] * np.bincount(lived.zone, lived.share * is_near).clip(max=1),
        lived.xy[gaps],
        people[gaps],
        lived.zone[gaps[picks]],
        added,
    )
