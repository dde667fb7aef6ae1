"""The worst-served zones: which they are, their weight in a plan, and what that weight costs."""

from dataclasses import dataclass

import numpy as np

from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Purpose, Sample
from data.resolve.programme import Programme
from data.resolve.radius_values import RadiusValues, has_closed_form, values_as_practised
from data.study.cache import cached
from data.study.scenario import Scenario
from optim.arrays import Bools, Floats, Ints
from optim.fairness import lowest_fifth


def worst_zones(programme: Programme) -> Bools:
    """With the widest radius everywhere, so that a plan of radii does not move its own goal."""
    return _worst_zones(RadiusValues.of(programme).programme)


def zone_weights(programme: Programme) -> Floats:
    """[zone]: what a minute or a life counts for there."""
    weight = programme.parameters.equity_weight
    return (
        np.where(worst_zones(programme), weight, 1.0)
        if weight > 1
        else np.ones(len(programme.zone_ids))
    )


def favours_the_worst_served(programme: Programme) -> bool:
    return programme.parameters.equity_weight > 1


def incident_weights(programme: Programme, zone: Ints) -> Floats:
    """For incidents in these zones, and 1 on average."""
    weights = zone_weights(programme)[zone]
    return np.asarray(weights / weights.mean())


@dataclass(frozen=True)
class EquityPrice:
    """Survivors a year with the plan that favours the worst-served, less the plain plan's."""

    in_worst_zones: float
    in_all: float

    @classmethod
    def of(
        cls, programme: Programme, differences: Floats, zones: Ints | slice = slice(None)
    ) -> "EquityPrice":
        """`differences` is [zone], for these zones."""
        return cls(float(differences @ worst_zones(programme)[zones]), float(differences.sum()))

    @classmethod
    def between(cls, programme: Programme, favouring: Scenario, plain: Scenario) -> "EquityPrice":
        """Of two plans for `programme`, as adopted."""
        one, other = (
            _survival(Programme(programme.study, plan), Purpose.JUDGING)
            for plan in (favouring, plain)
        )
        arrests = (
            programme.figures["incidents_per_year"] * programme.parameters.cardiac_arrest_share
        )
        return cls.of(programme, (one - other) * arrests)


@cached
def _worst_zones(programme: Programme) -> Bools:
    return lowest_fifth(
        _survival(programme, Purpose.CHOOSING), programme.figures["incidents_per_year"]
    )


def _survival(programme: Programme, purpose: Purpose) -> Floats:
    """[zone]"""
    if not has_closed_form(programme):
        run = simulate([programme], Sample.usual(programme.study, purpose=purpose))
        return np.asarray(run.first.by_zone()["survival"])
    values = RadiusValues.of(programme).judged(programme.parameters.retract)
    return np.asarray(values.without_volunteers + values_as_practised(programme)["gain"])
