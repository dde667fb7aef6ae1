"""Alert radii per zone: what the drawn plan gives, and the best plan within a trip budget."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import geopandas as gpd
import numpy as np
import pandas as pd

from data import geography
from data.errors import InputError
from data.scenario import Scenario
from data.setting import Setting
from data.study import COLUMNS
from data.zone_figures import ZoneFigures
from optim.arrays import Bools, Floats, Ints
from optim.model.survival import Survival
from optim.radii import budget
from optim.radii.ring_values import RingValues, ring_values
from optim.radii.rings import RETRACT_RULES, Retract, RingModel

_FRONTIER_POINTS = 60


@dataclass(frozen=True)
class RadiusPlan:
    """Totals are a year's, over the zones in scope."""

    zones: pd.DataFrame  # indexed by the zone's number
    minutes_saved: float
    trips: float
    volunteers: float
    extra_survivors: float

    @property
    def trips_per_volunteer(self) -> float:
        return self.trips / self.volunteers if self.volunteers else 0.0

    @property
    def busiest(self) -> pd.Series:
        return self.zones.loc[self.zones["trips_per_volunteer"].idxmax()]


@dataclass(frozen=True)
class Optimum:
    plan: RadiusPlan
    budget_trips: float
    minutes_per_extra_trip: float
    gap: float


@dataclass(frozen=True)
class Radii:
    """`only` narrows everything to the zones whose attribute has one of some values."""

    setting: Setting
    only: tuple[str, tuple[object, ...]] | None = None

    @cached_property
    def scope(self) -> Ints:
        frame = geography.zones(self.setting.study).frame
        if not self.only:
            return np.arange(len(frame))
        attribute, values = self.only
        if frame[attribute].dtype == float:
            return np.flatnonzero(frame[attribute].between(*values))
        return np.flatnonzero(frame[attribute].isin(values))

    @property
    def rule(self) -> Retract:
        return self.setting.parameters.retract

    @property
    def volunteers(self) -> float:
        return float(self.setting.figures["volunteers"][self.scope].sum())

    @cached_property
    def most_trips(self) -> float:
        """With the widest radius everywhere and no alert withdrawn."""
        return float(self._tables("never").trips[:, -1].sum())

    @property
    def budget_trips(self) -> float:
        each = self.setting.scenario.trips_per_volunteer
        return float(f"{self.most_trips / 5:.2g}") if each is None else each * self.volunteers

    def caveats(self) -> list[str]:
        figures = self.setting.figures
        layers = ("zones", "volunteers", "incidents") if figures.uses_layers else ("zones",)
        assumed = figures.caveats("volunteers", "incidents_per_year", "ambulance_mean_s")
        return self.setting.caveats(*layers) + assumed

    def drawn(self) -> RadiusPlan:
        return self._plan(self._drawn_options(self.rule))

    def widest(self) -> RadiusPlan:
        """The last option: every ring, and the highest stop count."""
        last = len(self.setting.parameters.ring_model.options(self.rule)[0]) - 1
        return self._plan(np.full(len(self.scope), last))

    def optimum(self, budget_trips: float) -> Optimum:
        try:
            best = _best_plan(self._choices(self.rule), budget_trips)
        except budget.OverBudgetError as error:
            raise InputError(
                f"The locked zones alone need {error.least_cost:,.1f} trips a year, which is "
                f"{error.least_cost - budget_trips:,.1f} more than the budget of "
                f"{budget_trips:,.1f}. Raise the budget, or unlock or shrink a zone."
            ) from None
        return Optimum(self._plan(best.options), budget_trips, best.marginal_value, best.gap)

    def frontiers(self) -> pd.DataFrame:
        """Per rule, the most minutes that any number of trips can save."""
        curves = []
        for rule in RETRACT_RULES:
            hull = self._choices(rule).hull
            trips = hull.costs[0] + np.ptp(hull.costs) * np.linspace(0, 1, _FRONTIER_POINTS) ** 2
            minutes = np.interp(trips, hull.costs, hull.values)
            curves.append(pd.DataFrame({"rule": rule, "trips": trips, "minutes": minutes}))
        return pd.concat(curves)

    def one_radius_everywhere(self) -> pd.DataFrame:
        parameters, tables = self.setting.parameters, self._tables(self.rule)
        rings = np.arange(parameters.ring_count + 1)
        stops = np.full_like(rings, parameters.stop_after)
        options = parameters.ring_model.option_index(self.rule, rings, stops)
        return pd.DataFrame(
            {
                "radius_m": rings * parameters.ring_width_m,
                "trips": tables.trips[:, options].sum(axis=0),
                "minutes": tables.minutes[:, options].sum(axis=0),
            }
        )

    def one_radius_minutes(self, trips: float) -> float:
        """What one radius everywhere saves with as many trips, between its whole rings."""
        uniform = self.one_radius_everywhere()
        return float(np.interp(trips, uniform["trips"], uniform["minutes"]))

    def adopting(self, plan: RadiusPlan) -> Scenario:
        scenario, zones = self.setting.scenario, plan.zones.set_index("id")
        return scenario.but(
            radii_m=scenario.radii_m | zones["radius_m"].astype(float).to_dict(),
            stop_after=scenario.stop_after | zones["stop_after"].dropna().astype(int).to_dict(),
        )

    def with_outlines(self, plan: RadiusPlan) -> gpd.GeoDataFrame:
        outlines = geography.zones(self.setting.study).frame.geometry
        return gpd.GeoDataFrame(plan.zones, geometry=outlines.iloc[self.scope])

    def _values(self, rule: Retract) -> RingValues:
        parameters = self.setting.parameters
        return _ring_values(self.setting.figures, parameters.ring_model, rule, parameters.survival)

    def _tables(self, rule: Retract) -> "_Choices":
        return _choices(self.setting.figures, self._values(rule), self.scope.tobytes(), b"")

    def _choices(self, rule: Retract) -> "_Choices":
        locked = self.setting.locked[self.scope]
        held = np.where(locked, self._drawn_options(rule), -1).tobytes() if locked.any() else b""
        return _choices(self.setting.figures, self._values(rule), self.scope.tobytes(), held)

    def _drawn_options(self, rule: Retract) -> Ints:
        setting = self.setting
        model = setting.parameters.ring_model
        return model.option_index(rule, setting.rings, setting.stop_after)[self.scope]

    def _plan(self, options: Ints) -> RadiusPlan:
        parameters, figures = self.setting.parameters, self.setting.figures
        values, taken = self._values(self.rule), (self.scope, options)
        rings, stops = (choices[options] for choices in parameters.ring_model.options(self.rule))
        incidents = figures["incidents_per_year"][self.scope]
        trips = values.trips[taken] * incidents
        # A zone is served from next door too, so its workload is shared by its smoothed density.
        on_hand = (figures["density_per_km2"] * figures["area_km2"])[self.scope]
        zones = pd.DataFrame(
            {
                "id": figures.table["id"].array[self.scope],
                "zone": figures.table["label"].array[self.scope],
                "rings": rings,
                "radius_m": rings * parameters.ring_width_m,
                "stop_after": pd.arrays.IntegerArray(stops, stops == 0),
                "seconds_saved": values.seconds_saved[taken],
                "trips_per_incident": values.trips[taken],
                "minutes_saved": values.seconds_saved[taken] * incidents / 60,
                "trips": trips,
                "trips_per_volunteer": trips / np.maximum(on_hand, 1e-12),
            },
            index=self.scope,
        )
        survivors = values.survival_gain[taken] @ incidents * parameters.cardiac_arrest_share
        return RadiusPlan(
            zones,
            float(zones["minutes_saved"].sum()),
            float(trips.sum()),
            self.volunteers,
            float(survivors),
        )


def with_rings_everywhere(setting: Setting, rings: int) -> Setting:
    """More rings than the scenario has are added, as far as 2 km."""
    parameters = setting.parameters
    scenario = setting.scenario.but(radii_m={}, stop_after={}).assuming(
        ring_count=max(rings, parameters.ring_count)
    )
    return Setting(setting.study, scenario.assuming(radius_m=rings * parameters.ring_width_m))


def filter_attributes(setting: Setting) -> dict[str, pd.Series]:
    """The zones' columns that tell zones apart."""
    frame = geography.zones(setting.study).frame.drop(columns="geometry")
    names = [*frame.columns.difference(COLUMNS["zones"], sort=False), *COLUMNS["zones"]]
    return {name: frame[name] for name in names if frame[name].nunique() > 1}


@dataclass(frozen=True, eq=False)
class _Choices:
    minutes: Floats  # [zone, option], a year
    trips: Floats
    allowed: Bools

    @cached_property
    def hull(self) -> budget.Frontier:
        return budget.frontier(self.minutes, self.trips, self.allowed)


@lru_cache(maxsize=24)
def _ring_values(
    figures: ZoneFigures, model: RingModel, rule: Retract, survival: Survival
) -> RingValues:
    return ring_values(model, rule, figures["density_per_km2"], figures.ambulance_s, survival)


@lru_cache(maxsize=36)
def _choices(figures: ZoneFigures, values: RingValues, scope: bytes, held: bytes) -> _Choices:
    """Arrays come as bytes, which can be cache keys. `held` has each locked zone's option."""
    zones = np.frombuffer(scope, dtype=int)
    incidents = figures["incidents_per_year"][zones, None]
    minutes, trips = values.seconds_saved[zones] * incidents / 60, values.trips[zones] * incidents
    option = np.frombuffer(held, dtype=int)[:, None] if held else np.full((len(zones), 1), -1)
    return _Choices(minutes, trips, (option < 0) | (option == np.arange(trips.shape[1])))


@lru_cache(maxsize=64)
def _best_plan(choices: _Choices, budget_trips: float) -> budget.BudgetPlan:
    return budget.best_plan(
        choices.minutes, choices.trips, choices.allowed, budget_trips, choices.hull
    )
