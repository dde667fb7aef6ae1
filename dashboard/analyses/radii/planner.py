"""Alert radii and rules per zone: what the drawn plan gives, and the best within a budget."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dashboard.analyses.equity import EquityPrice, zone_weights
from dashboard.analyses.measures import Headline
from dashboard.analyses.radii.plan import Optimum, RadiusPlan, radius_plan
from dashboard.analyses.simulation import simulate
from data.resolve import geography
from data.resolve.programme import Programme
from data.resolve.radius_values import RadiusValues, has_closed_form
from data.resolve.zone_figures import ZoneFigures
from data.study.alert_practice import AlertPractice
from data.study.cache import cached
from data.study.merged_parameters import rings_to_m
from data.study.scenario import Aim, Scenario, Workload
from data.study.study import COLUMNS, Study
from data.text.errors import InputError
from data.text.message import Message
from optim.arrays import Floats, Ints
from optim.model.policy import AT_ONCE_RULES, Retract, ZoneRule
from optim.model.radius_options import OptionValues
from optim.progress import Progress, no_progress
from optim.radii import knapsack
from optim.radii.choices import (
    ANY_RADIUS,
    FREE,
    ZoneChoices,
    best_within,
    frontier_curve,
    upper_curve,
)

ZoneFilter = tuple[str, tuple[object, ...]]  # an attribute of the zones, and some of its values
_FINE_STEP_M = 5
AIMED_AT = {"minutes": "minutes_saved", "survivors": "extra_survivors"}
_RULE_COLUMNS = list(ZoneRule._fields)
UNIT_WORDS = {"trips": Message("trips"), "alerts": Message("alerts")}


@dataclass(frozen=True)
class RadiusPlanner:
    """`only` narrows everything to the zones whose attribute has one of some values.

    A "benefit" is in the unit of the scenario's aim: minutes saved or extra survivors, a year.
    A "cost" is in that of its budget: trips or alerts, a year.
    """

    programme: Programme
    only: ZoneFilter | None = None
    keeps_every_zone: bool = False  # whether a zone that has alerts must keep some

    @cached_property
    def scope(self) -> Ints:
        frame = geography.zones(self.programme.study).frame
        if not self.only:
            return np.arange(len(frame))
        attribute, values = self.only
        if frame[attribute].dtype == float:
            return np.flatnonzero(frame[attribute].between(*values))
        return np.flatnonzero(frame[attribute].isin(values))

    @property
    def unit(self) -> Workload:
        return self.programme.scenario.budget_in

    @cached_property
    def radius_values(self) -> RadiusValues:
        return RadiusValues.of(self.programme)

    @property
    def rule(self) -> Retract:
        return self.programme.parameters.retract

    @property
    def volunteers(self) -> float:
        return float(self.programme.figures["volunteers"][self.scope].sum())

    @cached_property
    def most(self) -> float:
        """The cost with the widest radius everywhere and no alert withdrawn."""
        return float(self._judged("never").cost[:, -1].sum())

    @property
    def has_own_budget(self) -> bool:
        return getattr(self.programme.scenario, f"{self.unit}_per_volunteer") is not None

    @cached_property
    def budget(self) -> float:
        """The scenario's own, or else what its radii cost now."""
        each: float | None = getattr(self.programme.scenario, f"{self.unit}_per_volunteer")
        return self.cost(self.drawn()) if each is None else each * self.volunteers

    @classmethod
    def improving(cls, programme: Programme, only: ZoneFilter | None = None) -> "RadiusPlanner":
        """For advice: it tries wider radii too, and turns no zone off unless a budget forces it."""
        return cls(programme.widened(), only, keeps_every_zone=True)

    def under(self, rule: Retract) -> "RadiusPlanner":
        return replace(self, programme=self.programme.assuming(retract=rule))

    def prepare(self, progress: Progress = no_progress) -> "RadiusPlanner":
        """Does the slow part, after which all else is quick."""
        self.radius_values.prepare(self.rule, progress)
        self.one_radius_everywhere()
        if self.rule == "waves":
            self.under("never").prepare(lambda _: progress(1))
        return self

    def benefit(self, plan: Headline) -> float:
        return float(getattr(plan, AIMED_AT[self.programme.aim]))

    def cost(self, plan: Headline) -> float:
        return float(getattr(plan, self.unit))

    def drawn(self) -> RadiusPlan:
        return self._plan(self._drawn_options())

    def widest(self) -> RadiusPlan:
        """With no alert withdrawn."""
        return self.under("never")._plan(
            np.full(len(self.scope), len(self.radius_values.options.radii_m))
        )

    def optimum(self, most: float) -> Optimum:
        """Chance may flatter some options. So the scenario's own plan is a rival, where it fits.

        Under waves, so is each other rule's best.
        """
        found = self._optimum(most)
        rivals = [
            other._optimum(most)
            for other in map(self.under, AT_ONCE_RULES if self.rule == "waves" else ())
            if other._locked_rules == self._locked_rules
        ]
        drawn = self.drawn()
        own = [replace(found, plan=drawn)] if self.cost(drawn) <= most * (1 + 1e-9) else []
        best = max([found, *rivals, *own], key=lambda optimum: self._merit(optimum.plan))
        return replace(best, one_radius_benefit=found.one_radius_benefit)

    def least_cost_for(self, plan: RadiusPlan) -> float:
        """What the best radii need for as much benefit as this plan, and at most its own cost."""
        curve = self.frontiers((self.rule,))
        benefit = np.maximum.accumulate(curve["benefit"].to_numpy())
        needed = np.interp(self.benefit(plan), benefit, curve["cost"], right=np.inf)
        return min(float(needed), self.cost(plan))

    def equity_price(self, best: Optimum) -> EquityPrice:
        plain = replace(self, programme=self.programme.assuming(equity_weight=1)).optimum(
            best.budget
        )
        differences = best.plan.zones["extra_survivors"] - plain.plan.zones["extra_survivors"]
        return EquityPrice.of(self.programme, differences.to_numpy(), self.scope)

    def frontiers(self, rules: Sequence[Retract] = ()) -> pd.DataFrame:
        """Columns rule, cost and benefit: what each rule's best plan gives at any cost.

        By default, waves are among the rules only if the scenario has them.
        """
        curves: dict[Retract, pd.DataFrame] = {}
        for rule in rules or dict.fromkeys((*AT_ONCE_RULES, self.rule)):
            own = self.under(rule)
            curve = _frontier(self.programme.study, own._choices(), own._judged(rule))
            if rule == "waves":  # which may keep any other rule
                rivals = [
                    np.interp(curve["cost"], other["cost"], other["benefit"], left=0)
                    for other in curves.values()
                ]
                curve = curve.assign(benefit=np.max([curve["benefit"], *rivals], axis=0))
            curves[rule] = curve
        return pd.concat(curves, names=["rule"]).reset_index(0)

    def one_radius_everywhere(self) -> pd.DataFrame:
        """Columns radius_m, those of a ZoneRule, cost and benefit, for each that was judged."""
        parts = []
        for radius_values in (self.radius_values, *self.radius_values.between_rings):
            table = self._yearly(radius_values.judged(self.rule))
            radii_m, rules = radius_values.options.listed(self.rule)
            totals = {name: getattr(table, name).sum(axis=0) for name in ("cost", "benefit")}
            parts.append(pd.DataFrame(rules).assign(radius_m=radii_m, **totals)[1:])
        return pd.concat(parts).sort_values("radius_m", kind="stable")

    @cached_property
    def one_radius_curve(self) -> pd.DataFrame:
        """Columns cost and benefit: the most that one radius and one rule everywhere give."""
        by_rule = self.one_radius_everywhere().groupby(_RULE_COLUMNS)
        cost, benefit = upper_curve([own[["cost", "benefit"]].to_numpy() for _, own in by_rule])
        return pd.DataFrame({"cost": cost, "benefit": benefit})

    def one_radius_benefit(self, cost: float) -> float:
        return float(np.interp(cost, *self.one_radius_curve.to_numpy().T))

    def budgeted(self, scenario: Scenario, most: float) -> Scenario:
        each = most / max(self.volunteers, 1e-9)
        return scenario.with_changes(**{f"{self.unit}_per_volunteer": each})

    def adopting(self, plan: RadiusPlan, scenario: Scenario | None = None) -> Scenario:
        """A scenario, by default the programme's, with the plan's radii and rules as a step."""
        scenario = scenario or self.programme.scenario
        return scenario.adopting_practice("radii", self.practice(plan, scenario))

    def practice(self, plan: RadiusPlan, scenario: Scenario | None = None) -> AlertPractice:
        scenario = scenario or self.programme.scenario
        zones = plan.zones.set_index("id")
        waves = {
            zone: rule if pd.isna(size) else int(size)
            for zone, rule, size in zones[["rule", "wave_size"]].itertuples()
            if self.rule == "waves" and zones.at[zone, "radius_m"]
        }
        everywhere = dict.fromkeys(
            self.programme.whole.zone_ids, float(scenario.parameters.radius_m)
        )
        changed = scenario.assuming(radius_m=self.programme.reach_m).with_changes(
            radii_m=everywhere | scenario.radii_m | zones["radius_m"].astype(float).to_dict(),
            stop_after=scenario.stop_after | zones["stop_after"].dropna().astype(int).to_dict(),
            waves=scenario.waves | waves,
        )
        return changed.practice

    @cached_property
    def _weights(self) -> Floats:
        return zone_weights(self.programme)[self.scope]

    @property
    def _locked_rules(self) -> list[ZoneRule]:
        return [
            self.programme.zone_rules[zone]
            for zone in self.scope[self.programme.locked[self.scope]]
        ]

    def _merit(self, plan: RadiusPlan) -> float:
        return float(plan.zones[AIMED_AT[self.programme.aim]] @ self._weights)

    def _optimum(self, most: float) -> Optimum:
        if self.keeps_every_zone and self._least_cost() > most:
            return replace(self, keeps_every_zone=False)._optimum(most)
        try:
            best = _best_within(
                self.programme.study, self._choices(), self._judged(self.rule), most
            )
        except knapsack.OverBudgetError as error:
            raise InputError(
                Message(
                    "The locked zones alone need {needed:,.1f} {unit} a year, which is "
                    "{excess:,.1f} more than the budget of {budget:,.1f}. Raise the budget, or "
                    "unlock or shrink a zone.",
                    needed=error.least_cost,
                    unit=UNIT_WORDS[self.unit],
                    excess=error.least_cost - most,
                    budget=most,
                )
            ) from None
        plan = self._plan(best.options)
        even = self.one_radius_benefit(most)
        # The rings paper keeps to whole rings, and a lock rules one radius out.
        if even > self.benefit(plan) and not (
            has_closed_form(self.programme) or self._locked_rules
        ):
            between = self._between_rings(most)
            plan = max(plan, between, key=self._merit)
            even = self.benefit(between)
        in_minutes = (
            plan.minutes_saved / best.value
            if best.value
            else float(self.programme.aim == "minutes")
        )
        return Optimum(plan, most, best.marginal_value * in_minutes, best.gap, even)

    def _between_rings(self, most: float) -> RadiusPlan:
        """The best single radius. Where a ring is a large step, it beats any mix of rings."""
        own, curve = max(
            self.one_radius_everywhere().groupby(_RULE_COLUMNS),
            key=lambda group: knapsack.through(
                group[1][["cost", "benefit"]].to_numpy(), np.array([most])
            )[0],
        )
        radii_m = curve["radius_m"]
        inner_m = max(radii_m[curve["cost"] <= most], default=0.0)
        outer_m = min(radii_m[radii_m > inner_m], default=inner_m)

        def everywhere(radius_m: float) -> RadiusPlan:
            radius_values = self.radius_values.only(radius_m) if radius_m else self.radius_values
            return self._plan(
                radius_values.options.index(self.rule, np.full(len(self.scope), radius_m), [own]),
                radius_values,
            )

        steps_m = np.arange(inner_m + _FINE_STEP_M, outer_m, _FINE_STEP_M).tolist()
        fitting = bisect_right(steps_m, most, key=lambda step: self.cost(everywhere(step)))
        return everywhere([inner_m, *steps_m][fitting])

    def _judged(self, rule: Retract) -> ZoneChoices:
        return self._yearly(self.radius_values.judged(rule))

    def _least_cost(self) -> float:
        return float(
            np.where(self._choices().allowed, self._judged(self.rule).cost, np.inf)
            .min(axis=1)
            .sum()
        )

    def _choices(self) -> ZoneChoices:
        values = self.radius_values.for_choosing(self.rule)
        drawn = self._drawn_options()
        locked = self.programme.locked[self.scope]
        if not self.keeps_every_zone:
            return self._yearly(values, np.where(locked, drawn, FREE))
        # Where volunteers add nothing at any radius, there is nothing to choose by.
        locked = locked | ~values.minutes_saved[self.scope].any(axis=1)
        return self._yearly(values, np.select([locked, drawn > 0], [drawn, ANY_RADIUS], FREE))

    def _yearly(self, values: OptionValues, held: Ints | None = None) -> ZoneChoices:
        """`held` is [zone in scope], as `ZoneChoices.yearly` takes it."""
        programme = self.programme
        held = np.full(len(self.scope), FREE) if held is None else held
        return _yearly_choices(
            programme.study,
            programme.figures,
            values,
            programme.aim,
            self.unit,
            programme.parameters.cardiac_arrest_share,
            self.scope.tobytes(),
            self._weights.tobytes(),
            held.tobytes(),
        )

    def _drawn_options(self) -> Ints:
        programme = self.programme
        return self.radius_values.options.index(self.rule, programme.radii_m, programme.zone_rules)[
            self.scope
        ]

    def _plan(self, options: Ints, radius_values: RadiusValues | None = None) -> RadiusPlan:
        return radius_plan(self.programme, radius_values or self.radius_values, self.scope, options)


def with_rings_everywhere(programme: Programme, rings: int) -> Programme:
    radius_m = rings_to_m(rings, programme.parameters.ring_width_m)
    return programme.with_changes(
        radii_m=dict.fromkeys(programme.zone_ids, radius_m), stop_after={}, waves={}
    )


def filter_attributes(programme: Programme) -> dict[str, pd.Series]:
    """The zones' columns that tell zones apart."""
    frame = geography.zones(programme.study).frame.drop(columns="geometry")
    names = [*frame.columns.difference(COLUMNS["zones"], sort=False), *COLUMNS["zones"]]
    return {name: frame[name] for name in names if frame[name].nunique() > 1}


@cached
def _yearly_choices(
    study: Study,
    figures: ZoneFigures,
    values: OptionValues,
    aim: Aim,
    unit: Workload,
    arrest_share: float,
    scope: bytes,
    weights: bytes,
    held: bytes,
) -> ZoneChoices:
    """Arrays come as bytes, which can be part of a key."""
    zones = np.frombuffer(scope, dtype=int)
    benefit = values.minutes_saved if aim == "minutes" else values.gain * arrest_share
    return ZoneChoices.yearly(
        benefit[zones],
        getattr(values, unit)[zones],
        figures["incidents_per_year"][zones],
        np.frombuffer(weights),
        np.frombuffer(held, dtype=int),
    )


@cached
def _best_within(
    study: Study, choosing: ZoneChoices, judged: ZoneChoices, most: float
) -> knapsack.BudgetPlan:
    return best_within(choosing, judged, most)


@cached
def _frontier(study: Study, choosing: ZoneChoices, judged: ZoneChoices) -> pd.DataFrame:
    cost, benefit = frontier_curve(choosing, judged)
    return pd.DataFrame({"cost": cost, "benefit": benefit})


def headline_of(programme: Programme) -> Headline:
    """A scenario's figures, in closed form wherever the Alert radii page has them so."""
    return (
        RadiusPlanner(programme).drawn()
        if has_closed_form(programme)
        else simulate([programme]).first.headline
    )
