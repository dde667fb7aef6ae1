"""The worst-served zones: which they are, their weight in a plan, and what that weight costs."""

from dataclasses import dataclass

import numpy as np

from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Purpose, Sample
from data.resolve.radius_values import RadiusValues, has_closed_form
from data.resolve.setting import Setting
from data.study.cache import cached
from data.study.scenario import Scenario
from optim.arrays import Bools, Floats, Ints
from optim.fairness import lowest_fifth


def worst_zones(setting: Setting) -> Bools:
    """With the widest radius everywhere, so that a plan of radii does not move its own goal."""
    return _worst_zones(RadiusValues.of(setting).setting)


def zone_weights(setting: Setting) -> Floats:
    """[zone]: what a minute or a life counts for there."""
    weight = setting.parameters.equity_weight
    return (
        np.where(worst_zones(setting), weight, 1.0)
        if weight > 1
        else np.ones(len(setting.zone_ids))
    )


def favours_the_worst_served(setting: Setting) -> bool:
    return setting.parameters.equity_weight > 1


def incident_weights(setting: Setting, zone: Ints) -> Floats:
    """For incidents in these zones, and 1 on average."""
    weights = zone_weights(setting)[zone]
    return np.asarray(weights / weights.mean())


@dataclass(frozen=True)
class EquityPrice:
    """Survivors a year with the plan that favours the worst-served, less the plain plan's."""

    in_worst_zones: float
    in_all: float

    @classmethod
    def of(
        cls, setting: Setting, differences: Floats, zones: Ints | slice = slice(None)
    ) -> "EquityPrice":
        """`differences` is [zone], for these zones."""
        return cls(float(differences @ worst_zones(setting)[zones]), float(differences.sum()))

    @classmethod
    def between(cls, setting: Setting, favouring: Scenario, plain: Scenario) -> "EquityPrice":
        """Of two plans for `setting`, as adopted."""
        one, other = (
            _survival(Setting(setting.study, plan), Purpose.JUDGING) for plan in (favouring, plain)
        )
        arrests = setting.figures["incidents_per_year"] * setting.parameters.cardiac_arrest_share
        return cls.of(setting, (one - other) * arrests)


@cached
def _worst_zones(setting: Setting) -> Bools:
    return lowest_fifth(_survival(setting, Purpose.CHOOSING), setting.figures["incidents_per_year"])


def _survival(setting: Setting, purpose: Purpose) -> Floats:
    """[zone]"""
    if not has_closed_form(setting):
        run = simulate([setting], Sample.usual(setting.study, purpose=purpose))
        return np.asarray(run.first.by_zone()["survival"])
    prices, rule = RadiusValues.of(setting), setting.parameters.retract
    values, options = (
        prices.judged(rule),
        prices.options.index(rule, setting.radii_m, setting.zone_rules),
    )
    return np.asarray(values.without_volunteers + values.gain[np.arange(len(options)), options])
