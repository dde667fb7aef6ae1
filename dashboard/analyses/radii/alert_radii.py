"""What a scenario's radii give, or which are best within a budget."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import pandas as pd

from dashboard.analyses.equity import EquityPrice, favours_the_worst_served
from dashboard.analyses.measures import HEADLINE, Headline, WithHeadline
from dashboard.analyses.radii.plan import Optimum, RadiusPlan
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.radii.waves import WaveVerdict
from dashboard.analyses.result import MapLayer, MappedResult, with_outlines
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from data.study.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class AlertRadii(WithHeadline, MappedResult):
    """A `plan` of radii and rules. It is the scenario's own, unless there is an `optimum`."""

    planner: RadiusPlanner
    plan: RadiusPlan
    optimum: Optimum | None = None
    rules_in_use: pd.DataFrame | None = None  # if they were asked for

    FIGURES = HEADLINE
    TABLES = ("zones", "rules_in_use")

    @property
    def programme(self) -> Programme:
        return self.planner.programme

    @property
    def study(self) -> Study:
        return self.programme.study

    @property
    def headline(self) -> Headline:
        return self.plan

    @property
    def zones(self) -> gpd.GeoDataFrame:
        return with_outlines(self.study, self.plan.zones)

    @property
    def adopted(self) -> Scenario:
        return self.adopted_by(self.programme.scenario)

    def adopted_by(self, scenario: Scenario) -> Scenario:
        """That scenario with these radii, and with the budget that they were chosen for."""
        if self.optimum is None:
            return scenario
        return self.planner.budgeted(
            self.planner.adopting(self.plan, scenario), self.optimum.budget
        )

    @cached_property
    def waves(self) -> WaveVerdict | None:
        """What waves spare and lose. None under another rule, or where volunteers add nothing."""
        return WaveVerdict.of(self.planner, self.plan) if self.planner.rule == "waves" else None

    @cached_property
    def equity(self) -> EquityPrice | None:
        """What favouring the worst-served costs, if the best plan does so."""
        if self.optimum and favours_the_worst_served(self.programme):
            return self.planner.equity_price(self.optimum)
        return None

    @property
    def caveats(self) -> list[str]:
        return self.programme.caveats()

    def _as_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            **self.plan.measures,
            "trips_per_volunteer": self.plan.trips_per_volunteer,
        }
        if self.optimum:
            found["gap"] = self.optimum.gap
            unit = self.planner.unit.removesuffix("s")
            found[f"minutes_per_extra_{unit}"] = self.optimum.minutes_per_extra_unit
        optional = {
            "equity": self.equity,
            "of_alerting_everyone": self.waves,
            "rules_in_use": self.rules_in_use,
        }
        found |= {name: value for name, value in optional.items() if value is not None}
        return found | {"caveats": self.caveats, "zones": self.plan.zones}

    def _map_layers(self) -> list[MapLayer]:
        shown = ["zone", "radius_m", "minutes_saved", "extra_survivors", "alerts", "trips"]
        return [MapLayer("zones", self.zones[[*shown, "geometry"]], "radius_m")]


def alert_radii(planner: RadiusPlanner, budget: float | None = None) -> AlertRadii:
    """The best radii within a `budget` of trips or alerts a year; or else the scenario's own."""
    if budget is None:
        return AlertRadii(planner, planner.drawn())
    best = planner.optimum(budget)
    return AlertRadii(planner, best.plan, best)
