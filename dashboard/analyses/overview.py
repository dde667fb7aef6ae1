"""Where a programme stands, area by area, in the terms that it steers by."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from dashboard.analyses.measures import HEADLINE, Headline, Measures, WithHeadline
from dashboard.analyses.result import MapLayer, MappedResult, as_records
from dashboard.analyses.simulation import LEAST_TO_RANK
from dashboard.analyses.topping_up import topped_up
from data.resolve import geography
from data.resolve.aed_coverage import AedCoverage, aed_coverage
from data.resolve.homes import homes
from data.resolve.narrowing import area_labels
from data.resolve.programme import Programme
from data.study.study import Study
from data.study.zone_groups import EACH_ZONE, area_names, grouping_columns
from optim.apportioning import apportion
from optim.arrays import Floats, Ints
from optim.model.area_estimates import AreaEstimates
from optim.model.tally import Tally
from optim.progress import Progress, no_progress

Moment = Literal["overall", "day", "night"]
# What areas can be ranked by. Each simulated one has a column for half its interval, `*_margin`.
SIMULATED = ("survival", "shock_within_target", "someone_accepts", "lead_min")
COUNTED = ("volunteers_per_1000", "near_aed_share")
_PARTS: dict[str, slice] = {"overall": slice(0, 2), "day": slice(0, 1), "night": slice(1, 2)}
_MEANS = {
    "survival": "survival",
    "without_volunteers_survival": "without_volunteers",
    "shock_within_target": "shock_in_time",
    "someone_accepts": "someone_accepts",
}
_NORMS = ("norm_volunteer_share", "norm_near_aed_share", "norm_aed_distance_m")


def least_to_rank(moment: Moment) -> int:
    """The simulated incidents that an area needs."""
    return LEAST_TO_RANK if moment == "overall" else LEAST_TO_RANK // 3


def usual_grouping(study: Study) -> str:
    """By municipality where the zones have several, and else each zone by itself."""
    zones = geography.zones(study)
    column = grouping_columns(zones)[0]
    return EACH_ZONE if area_names(zones, column).nunique() == 1 else column


@dataclass(frozen=True, eq=False, repr=False)
class Overview(WithHeadline, MappedResult):
    """One scenario's simulated `measures`, with the zones rolled up `by` one of their columns.

    The areas' figures come from the `tally`, which adds up to the `measures`.
    """

    measures: Measures
    by: str
    tally: Tally

    FIGURES = HEADLINE
    TABLES = ("areas",)

    @classmethod
    def of(cls, measures: Measures, by: str) -> "Overview":
        """From the run's own incidents alone."""
        return cls(measures, by, measures.tally.only(measures.position))

    def with_enough_incidents(self, progress: Progress = no_progress) -> "Overview":
        return replace(self, tally=topped_up(self.measures, self.area_of_zone, progress))

    @property
    def programme(self) -> Programme:
        return self.measures.programme

    @property
    def study(self) -> Study:
        return self.programme.study

    @property
    def headline(self) -> Headline:
        return self.measures.headline

    @cached_property
    def area_of_zone(self) -> Ints:
        """[zone]: the index of its row in `league`."""
        return np.asarray(self._names.factorize()[0])

    @cached_property
    def coverage(self) -> AedCoverage:
        """An area in view meets a norm as a whole, and its rows say where the lack is."""
        area = self.study.area
        return aed_coverage(self.programme, area.name.column if area else self.by)

    @property
    def areas(self) -> gpd.GeoDataFrame:
        """The league table for all hours, with each area's outline."""
        outlines = geography.rolled_up(self.study, self.by).frame.geometry
        return gpd.GeoDataFrame(self.league(), geometry=outlines)

    @property
    def total(self) -> dict[str, Any]:
        """For all areas together, and for all hours."""
        return as_records(self.total_row())[0]

    @property
    def caveats(self) -> list[str]:
        return [*self.programme.caveats(), *self.own_caveats]

    @property
    def own_caveats(self) -> list[str]:
        """Those about residents, which no other result has."""
        figures = self.programme.figures
        return [*figures.caveats("population"), *homes(self.study).caveats(figures["population"])]

    def league(self, moment: Moment = "overall", indicator: str = "survival") -> pd.DataFrame:
        """A row for each area, the best first. Those that cannot be ranked come last."""
        names = self._names.drop_duplicates()
        labels = area_labels(self.study, self.by)
        table = pd.DataFrame({"id": names.to_numpy(), "name": labels[names.index].to_numpy()})
        table = table.join(self._counted).join(self._simulated(self.area_of_zone, moment))
        can_rank = (table["incidents"] >= least_to_rank(moment)) | (indicator in COUNTED)
        rank = table[indicator].where(can_rank).rank(method="min", ascending=False)
        table.insert(2, "rank", rank.astype("Int64"))
        return table.sort_values(["rank", "name"])

    def total_row(self, moment: Moment = "overall") -> pd.DataFrame:
        """As a row of `league`. What is lacking is the sum of what each area lacks."""
        sums = pd.DataFrame({name: [values.sum()] for name, values in self._counted.items()})
        together = self._simulated(np.zeros_like(self.area_of_zone), moment)
        if moment == "overall":  # the areas were scaled to these, so they are no surer
            together["survival_margin"] = self.measures.survival.margin
            together["shock_within_target_margin"] = self.measures.shock_within_target.margin
        return _with_shares(sums).join(together)

    @cached_property
    def _names(self) -> pd.Series:
        return area_names(geography.zones(self.study), self.by)

    @cached_property
    def _counted(self) -> pd.DataFrame:
        """What needs no simulation."""
        parameters = self.programme.parameters
        figures = self.programme.figures
        by_zone = {
            "residents": figures["population"],
            "volunteers": figures["volunteers"],
            "residents_near_aed": self.coverage.near,
            "aeds_lacking": self.coverage.aeds_lacking(parameters.norm_near_aed_share),
        }
        counts = pd.DataFrame(by_zone).groupby(self.area_of_zone).sum()
        wanted = parameters.norm_volunteer_share * counts["residents"]
        short = (wanted - counts["volunteers"]).round(6)
        if self.study.area:  # it meets the norm as a whole, so one row's surplus counts for another
            in_all = max(0, math.ceil(round(short.sum(), 4)))
            lacking = apportion(in_all, short.clip(0).to_numpy())
        else:
            lacking = np.ceil(short.clip(0)).astype(int)
        counts.insert(3, "volunteers_lacking", lacking)
        return _with_shares(counts)

    def _simulated(self, area: Ints, moment: Moment) -> pd.DataFrame:
        parameters = self.programme.parameters
        yearly = self.programme.figures["incidents_per_year"]
        found = AreaEstimates(self.tally, area, yearly, _PARTS[moment])
        columns: dict[str, Floats | Ints] = {"incidents": found.incidents}
        means = {name: found.mean(measure) for name, measure in _MEANS.items()}
        for name, (mean, margin) in (means | {"lead_min": found.lead_min()}).items():
            columns[name] = mean
            if name in SIMULATED:
                columns[f"{name}_margin"] = margin
        incidents = found.incidents_per_year
        return pd.DataFrame(
            columns
            | {
                "arrests": incidents * parameters.cardiac_arrest_share,
                "alerted_incidents": incidents * parameters.model.scope.call_outs,
                "extra_survivors": found.per_year("gain") * parameters.cardiac_arrest_share,
                **{name: found.per_year(name) for name in ("minutes_saved", "alerts", "trips")},
            }
        )

    def _as_json(self) -> dict[str, Any]:
        total = self.total
        areas = self.league()
        as_one_area = np.zeros_like(self.area_of_zone)
        for moment in ("day", "night"):
            total[moment] = as_records(self._simulated(as_one_area, moment))[0]
            areas[moment] = pd.Series(as_records(self._simulated(self.area_of_zone, moment)))
        return {
            "by": self.by,
            "norms": {name: getattr(self.programme.parameters, name) for name in _NORMS},
            "total": total,
            "areas": areas,
            "seed": self.measures.sample.seed,
            "caveats": self.caveats,
        }

    def _map_layers(self) -> list[MapLayer]:
        return [MapLayer("areas", self.areas[["name", "survival", "geometry"]], "survival")]


def _with_shares(counts: pd.DataFrame) -> pd.DataFrame:
    residents = counts["residents"].where(counts["residents"] > 0)
    return counts.assign(
        volunteers_per_1000=1000 * counts["volunteers"] / residents,
        near_aed_share=counts["residents_near_aed"] / residents,
    )
