"""Alert radii per zone: what the drawn plan gives, and the best plan within a trip budget."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property, lru_cache

import geopandas as gpd
import numpy as np
import pandas as pd

from dashboard.analyses.measures import Headline
from dashboard.analyses.radius_prices import RadiusPrices, has_closed_form
from dashboard.analyses.simulation import Progress
from data import geography
from data.errors import InputError
from data.merged_parameters import rings_to_m
from data.scenario import Aim, Scenario
from data.setting import Setting
from data.study import COLUMNS
from data.zone_figures import ZoneFigures
from optim.arrays import Bools, Floats, Ints
from optim.model.policy import RETRACT_RULES, Retract
from optim.radii import budget
from optim.radii.options import OptionValues

_FRONTIER_POINTS = 60
_FINE_STEP_M = 5
AIMED_AT = {"minutes": "minutes_saved", "survivors": "extra_survivors"}


@dataclass(frozen=True)
class RadiusPlan(Headline):
    """Over the zones in scope."""

    zones: pd.DataFrame  # indexed by the zone's number
    volunteers: float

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
    one_radius_benefit: float  # within the same budget


@dataclass(frozen=True)
class Radii:
    """`only` narrows everything to the zones whose attribute has one of some values.

    A "benefit" is in the unit of the scenario's aim: minutes saved or extra survivors, a year.
    """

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

    @cached_property
    def prices(self) -> RadiusPrices:
        return RadiusPrices.of(self.setting)

    @property
    def rule(self) -> Retract:
        return self.setting.parameters.retract

    @property
    def volunteers(self) -> float:
        return float(self.setting.figures["volunteers"][self.scope].sum())

    @cached_property
    def most_trips(self) -> float:
        """With the widest radius everywhere and no alert withdrawn."""
        return float(self._judged("never").trips[:, -1].sum())

    @property
    def budget_trips(self) -> float:
        each = self.setting.scenario.trips_per_volunteer
        return float(f"{self.most_trips / 5:.2g}") if each is None else each * self.volunteers

    def prepare(self, progress: Progress = lambda share: None) -> "Radii":
        """Does the slow part, after which all else is quick."""
        self.prices.judged(self.rule, lambda share: progress(share / 2))
        self.prices.for_choosing(self.rule, lambda share: progress(0.5 + share / 2))
        self.one_radius_everywhere()
        return self

    def benefit(self, plan: Headline) -> float:
        return float(getattr(plan, AIMED_AT[self.setting.scenario.aim]))

    def drawn(self) -> RadiusPlan:
        return self._plan(self._drawn_options(self.rule))

    def widest(self) -> RadiusPlan:
        """The last option: the widest radius, and the highest stop count."""
        return self._plan(
            np.full(len(self.scope), len(self.prices.options.listed(self.rule)[0]) - 1)
        )

    def optimum(self, budget_trips: float) -> Optimum:
        try:
            best = _best_plan(self._choices(self.rule), self._judged(self.rule), budget_trips)
        except budget.OverBudgetError as error:
            raise InputError(
                f"The locked zones alone need {error.least_cost:,.1f} trips a year, which is "
                f"{error.least_cost - budget_trips:,.1f} more than the budget of "
                f"{budget_trips:,.1f}. Raise the budget, or unlock or shrink a zone."
            ) from None
        plan = self._plan(
            _or_one_radius(
                best.options, self._choices(self.rule), self._judged(self.rule), budget_trips
            )
        )
        even = self.one_radius_benefit(budget_trips)
        # The rings paper keeps to whole rings, and a lock rules one radius out.
        if even > self.benefit(plan) and not (
            has_closed_form(self.setting) or self.setting.locked[self.scope].any()
        ):
            between = self._between_rings(budget_trips)
            plan, even = max(plan, between, key=self.benefit), self.benefit(between)
        in_minutes = (
            plan.minutes_saved / best.value
            if best.value
            else float(self.setting.scenario.aim == "minutes")
        )
        return Optimum(plan, budget_trips, best.marginal_value * in_minutes, best.gap, even)

    def frontiers(self) -> pd.DataFrame:
        """Per rule, what the best plan for any number of trips gives."""
        curves = [
            _frontier(self._choices(rule), self._judged(rule)).assign(rule=rule)
            for rule in RETRACT_RULES
        ]
        return pd.concat(curves)[["rule", "trips", "benefit"]]

    def one_radius_everywhere(self) -> pd.DataFrame:
        """Columns radius_m, stop_after, trips and benefit, with a row for each that was judged."""
        parts = []
        for prices in (self.prices, *self.prices.between_rings):
            table, (radii_m, stops) = (
                self._yearly(prices.judged(self.rule), b""),
                prices.options.listed(self.rule),
            )
            totals = {name: getattr(table, name).sum(axis=0)[1:] for name in ("trips", "benefit")}
            parts.append(pd.DataFrame({"radius_m": radii_m[1:], "stop_after": stops[1:], **totals}))
        return pd.concat(parts).sort_values("radius_m", kind="stable")

    @cached_property
    def one_radius_curve(self) -> pd.DataFrame:
        """The most that one radius and one stop count everywhere give, for any number of trips."""
        uniform = self.one_radius_everywhere()
        curves = [own[["trips", "benefit"]].to_numpy() for _, own in uniform.groupby("stop_after")]
        trips = np.union1d(
            uniform["trips"].max() * np.linspace(0, 1, _FRONTIER_POINTS) ** 2, uniform["trips"]
        )
        return pd.DataFrame(
            {"trips": trips, "benefit": np.max([budget.through(c, trips) for c in curves], axis=0)}
        )

    def one_radius_benefit(self, trips: float) -> float:
        return float(
            np.interp(trips, self.one_radius_curve["trips"], self.one_radius_curve["benefit"])
        )

    def adopting(self, plan: RadiusPlan) -> Scenario:
        scenario, zones = self.setting.scenario, plan.zones.set_index("id")
        return scenario.assuming(radius_m=self.setting.reach_m).but(
            radii_m=dict(zip(self.setting.zone_ids, self.setting.radii_m.tolist(), strict=True))
            | zones["radius_m"].astype(float).to_dict(),
            stop_after=scenario.stop_after | zones["stop_after"].dropna().astype(int).to_dict(),
        )

    def with_outlines(self, plan: RadiusPlan) -> gpd.GeoDataFrame:
        outlines = geography.zones(self.setting.study).frame.geometry
        return gpd.GeoDataFrame(plan.zones, geometry=outlines.iloc[self.scope])

    def _between_rings(self, budget_trips: float) -> RadiusPlan:
        """The best single radius. Where a ring is a large step, it beats any mix of rings."""
        uniform = self.one_radius_everywhere()
        curves = dict(list(uniform.groupby("stop_after")))
        stop = max(
            curves,
            key=lambda n: budget.through(
                curves[n][["trips", "benefit"]].to_numpy(), np.array([budget_trips])
            )[0],
        )
        radii_m, fits = curves[stop]["radius_m"], curves[stop]["trips"] <= budget_trips
        inner_m = max(radii_m[fits], default=0.0)
        outer_m = min(radii_m[radii_m > inner_m], default=inner_m)

        def everywhere(radius_m: float) -> RadiusPlan:
            options = np.full(len(self.scope), max(stop, 1) if radius_m else 0)
            return self._plan(options, self.prices.only(radius_m) if radius_m else None)

        steps_m = np.arange(inner_m + _FINE_STEP_M, outer_m, _FINE_STEP_M).tolist()
        fitting = bisect_right(steps_m, budget_trips, key=lambda step: everywhere(step).trips)
        return everywhere([inner_m, *steps_m][fitting])

    def _judged(self, rule: Retract) -> "_Choices":
        return self._yearly(self.prices.judged(rule), b"")

    def _choices(self, rule: Retract) -> "_Choices":
        locked = self.setting.locked[self.scope]
        held = np.where(locked, self._drawn_options(rule), -1).tobytes() if locked.any() else b""
        return self._yearly(self.prices.for_choosing(rule), held)

    def _yearly(self, values: OptionValues, held: bytes) -> "_Choices":
        setting = self.setting
        arrest_share = setting.parameters.cardiac_arrest_share
        return _choices(
            setting.figures, values, setting.scenario.aim, arrest_share, self.scope.tobytes(), held
        )

    def _drawn_options(self, rule: Retract) -> Ints:
        return self.prices.options.index(rule, self.setting.radii_m, self.setting.stop_after)[
            self.scope
        ]

    def _plan(self, options: Ints, prices: RadiusPrices | None = None) -> RadiusPlan:
        parameters, figures = self.setting.parameters, self.setting.figures
        prices = prices or self.prices
        values, taken = prices.judged(self.rule), (self.scope, options)
        radii_m, stops = (choices[options] for choices in prices.options.listed(self.rule))
        incidents = figures["incidents_per_year"][self.scope]
        trips = values.trips[taken] * incidents
        # A zone is served from next door too, so its workload is shared by its smoothed density.
        on_hand = (figures["density_per_km2"] * figures["area_km2"])[self.scope]
        zones = pd.DataFrame(
            {
                "id": figures.table["id"].array[self.scope],
                "zone": figures.table["label"].array[self.scope],
                "rings": np.ceil(radii_m / parameters.ring_width_m).astype(int),
                "radius_m": radii_m if (radii_m % 1).any() else radii_m.astype(int),
                "stop_after": pd.arrays.IntegerArray(stops, stops == 0),
                "seconds_saved": 60 * values.minutes_saved[taken],
                "trips_per_incident": values.trips[taken],
                "minutes_saved": values.minutes_saved[taken] * incidents,
                "extra_survivors": values.gain[taken] * incidents * parameters.cardiac_arrest_share,
                "trips": trips,
                "trips_per_volunteer": np.divide(
                    trips, on_hand, out=np.zeros(len(trips)), where=on_hand > 0
                ),
            },
            index=self.scope,
        )
        alone, gain = np.average(
            [values.without_volunteers[self.scope], values.gain[taken]], 1, incidents + 1e-12
        )
        return RadiusPlan(
            float(alone + gain),
            float(alone),
            float(zones["extra_survivors"].sum()),
            float(zones["minutes_saved"].sum()),
            float(values.alerts[taken] @ incidents),
            float(trips.sum()),
            zones,
            self.volunteers,
        )


def with_rings_everywhere(setting: Setting, rings: int) -> Setting:
    radius_m = rings_to_m(rings, setting.parameters.ring_width_m)
    return setting.but(radii_m=dict.fromkeys(setting.zone_ids, radius_m), stop_after={})


def filter_attributes(setting: Setting) -> dict[str, pd.Series]:
    """The zones' columns that tell zones apart."""
    frame = geography.zones(setting.study).frame.drop(columns="geometry")
    names = [*frame.columns.difference(COLUMNS["zones"], sort=False), *COLUMNS["zones"]]
    return {name: frame[name] for name in names if frame[name].nunique() > 1}


@dataclass(frozen=True, eq=False)
class _Choices:
    benefit: Floats  # [zone, option], a year
    trips: Floats
    allowed: Bools

    @cached_property
    def hull(self) -> budget.Frontier:
        return budget.frontier(self.benefit, self.trips, self.allowed)


@lru_cache(maxsize=48)
def _choices(
    figures: ZoneFigures,
    values: OptionValues,
    aim: Aim,
    arrest_share: float,
    scope: bytes,
    held: bytes,
) -> _Choices:
    """Arrays come as bytes, which can be cache keys. `held` has each locked zone's option."""
    zones = np.frombuffer(scope, dtype=int)
    incidents = figures["incidents_per_year"][zones, None]
    benefit = values.minutes_saved if aim == "minutes" else values.gain * arrest_share
    option = np.frombuffer(held, dtype=int)[:, None] if held else np.full((len(zones), 1), -1)
    allowed = (option < 0) | (option == np.arange(benefit.shape[1]))
    return _Choices(benefit[zones] * incidents, values.trips[zones] * incidents, allowed)


@lru_cache(maxsize=64)
def _best_plan(choices: _Choices, judged: _Choices, budget_trips: float) -> budget.BudgetPlan:
    return budget.best_plan_as_judged(
        choices.benefit, choices.trips, choices.allowed, budget_trips, choices.hull, judged.trips
    )


def _or_one_radius(options: Ints, choices: _Choices, judged: _Choices, budget_trips: float) -> Ints:
    """With trips to spare, the choosing incidents' noise can leave one option everywhere ahead."""
    alike = np.where(choices.allowed, np.arange(judged.trips.shape[1]), options[:, None])
    plans = np.column_stack([options, alike])
    trips, benefit = (
        np.take_along_axis(table, plans, axis=1).sum(axis=0)
        for table in (judged.trips, judged.benefit)
    )
    ahead = (trips <= budget_trips) & (benefit > benefit[0] * (1 + 1e-9))
    return plans[:, np.argmax(benefit * ahead)]


@lru_cache(maxsize=24)
def _frontier(choices: _Choices, judged: _Choices) -> pd.DataFrame:
    trips, benefit = (budget.along(choices.hull, table) for table in (judged.trips, judged.benefit))
    shown = trips[0] + np.ptp(trips) * np.linspace(0, 1, _FRONTIER_POINTS) ** 2
    return pd.DataFrame(
        {"trips": shown, "benefit": np.interp(shown, np.maximum.accumulate(trips), benefit)}
    )
