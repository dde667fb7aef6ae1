"""What a simulation says about one scenario, by name. docs/models.md defines each measure."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from optim.arrays import Floats
from optim.model.outcomes import SHARES
from optim.model.tally import Estimate, Tally

_OF_ARRESTS = ("survival", "without_volunteers", "gain")


@dataclass(frozen=True)
class Headline:
    """The first two are means over all cardiac arrests, and the others a year's."""

    survival: float
    without_volunteers_survival: float
    extra_survivors: float
    minutes_saved: float
    alerts: float
    trips: float

    @property
    def measures(self) -> dict[str, float]:
        """By the JSON keys that the commands share."""
        return {name: getattr(self, name) for name in HEADLINE}


HEADLINE = tuple(member.name for member in fields(Headline))


class WithHeadline(ABC):
    """Gives a result each figure of its headline as an attribute."""

    @property
    @abstractmethod
    def headline(self) -> Headline: ...

    @property
    def survival(self) -> float:
        return self.headline.survival

    @property
    def without_volunteers_survival(self) -> float:
        return self.headline.without_volunteers_survival

    @property
    def extra_survivors(self) -> float:
        return self.headline.extra_survivors

    @property
    def minutes_saved(self) -> float:
        return self.headline.minutes_saved

    @property
    def alerts(self) -> float:
        return self.headline.alerts

    @property
    def trips(self) -> float:
        return self.headline.trips


@dataclass(frozen=True)
class _PerIncident:
    """Declares an attribute of `Measures`: the mean of one of the judge's MEASURES."""

    measure: str

    def __get__(self, measures: "Measures", owner: type) -> Estimate:
        return measures.per_incident(self.measure)


@dataclass(frozen=True)
class _PerYear:
    """Likewise, for its sum over a year."""

    measure: str

    def __get__(self, measures: "Measures", owner: type) -> Estimate:
        return measures.per_year(self.measure)


@dataclass(frozen=True, eq=False, repr=False)
class Measures:
    """One scenario's measures, each with the interval that chance leaves open.

    Attributes:
        programmes: all that were played on the same `sample`, and summed in the `tally`.
        position: of this one among them.
        baseline: the position of another. Each measure is then the paired difference from it.
    """

    programmes: tuple[Programme, ...]
    sample: Sample
    tally: Tally
    position: int
    baseline: int | None = None

    # Of all cardiac arrests.
    survival = _PerIncident("survival")
    without_volunteers_survival = _PerIncident("without_volunteers")
    survival_gain = _PerIncident("gain")
    cpr_within_target = _PerIncident("cpr_in_time")
    shock_within_target = _PerIncident("shock_in_time")
    unaided_cpr_within_target = _PerIncident("unaided_cpr_in_time")
    unaided_shock_within_target = _PerIncident("unaided_shock_in_time")
    # Of those that get an alert.
    cpr_min = _PerIncident("cpr_min")
    shock_min = _PerIncident("shock_min")
    volunteer_shock = _PerIncident("volunteer_shock")
    bystander_shock = _PerIncident("bystander_shock")
    first_responder_shock = _PerIncident("first_responder_shock")
    ambulance_first = _PerIncident("ambulance_first")
    first_responder_first = _PerIncident("first_responder_first")
    # A year's.
    survivors = _PerYear("survival")
    extra_survivors = _PerYear("gain")
    minutes_saved = _PerYear("minutes_saved")
    alerts = _PerYear("alerts")
    trips = _PerYear("trips")
    wasted_trips = _PerYear("wasted_trips")

    def __repr__(self) -> str:
        figures = (f"{name}={value:.4g}" for name, value in self.headline.measures.items())
        return f"Measures({', '.join(figures)})"

    @property
    def programme(self) -> Programme:
        return self.programmes[self.position]

    @property
    def is_whole(self) -> bool:
        """False while the run is under way."""
        return self.tally.count >= self.sample.count

    @property
    def headline(self) -> Headline:
        return Headline(*(getattr(self, name).mean for name in HEADLINE))

    def against(self, baseline: "Measures") -> "Measures":
        """The differences from another scenario of the same run."""
        return replace(self, baseline=baseline.position)

    def per_incident(self, measure: str) -> Estimate:
        found = self.tally.total(measure, self._weights(_zone_shares))
        return found.as_share() if measure in SHARES and self.baseline is None else found

    def per_year(self, measure: str) -> Estimate:
        """Survivors are counted over cardiac arrests, and the rest over all incidents."""
        rates = _arrests_per_year if measure in _OF_ARRESTS else _incidents_per_year
        return self.tally.total(measure, self._weights(rates))

    def per_volunteer(self, yearly: Estimate) -> Estimate:
        """A year's alerts or trips, for the average volunteer."""
        volunteers = self.programme.figures["volunteers"].sum()
        return yearly.times(1 / volunteers if volunteers else 0)

    @property
    def incident_weights(self) -> Floats:
        """[zone]: what one of its incidents counts for in a mean."""
        return self.tally.incident_weights(_zone_shares(self.programme))

    def by_day_and_night(self, measure: str) -> Floats:
        return self.tally.by_day_and_night(self.position, measure, _zone_shares(self.programme))

    def by_zone(self, measure: str = "survival") -> pd.DataFrame:
        """A row for each zone. `day` and `night` lean towards the `overall` mean."""
        mean, margin = self.tally.by_zone(measure, self._weights(lambda _: 1.0))
        ratios = self.by_day_and_night(measure) / max(self.per_incident(measure).mean, 1e-12)
        day, night = self.tally.zones_by_day_and_night(self.position, measure, mean, ratios)
        return self._zone_table(
            **{measure: mean}, margin=margin, overall=mean, day=day, night=night
        )

    def changes_by_zone(self) -> pd.DataFrame:
        """Against the baseline: minutes saved a year, and points of survival with their margin."""
        minutes, _ = self.tally.by_zone("minutes_saved", self._weights(_incidents_per_year))
        points, margin = self.tally.by_zone("survival", self._weights(lambda _: 100.0))
        return self._zone_table(minutes=minutes, points=points, margin=margin)

    def _zone_table(self, **columns: Floats) -> pd.DataFrame:
        zones = self.programme.figures.table
        counts = self.tally.counts.sum(axis=0).astype(int)
        return pd.DataFrame(
            {"id": zones["id"], "zone": zones["label"], "incidents": counts, **columns}
        )

    def _weights(self, per_zone: Callable[[Programme], Floats | float]) -> Floats:
        """[scenario, zone], as a tally takes them."""
        weights = np.zeros((len(self.programmes), self.tally.counts.shape[1]))
        weights[self.position] += per_zone(self.programme)
        if self.baseline is not None:
            weights[self.baseline] -= per_zone(self.programmes[self.baseline])
        return weights


def _incidents_per_year(programme: Programme) -> Floats:
    return programme.figures["incidents_per_year"]


def _arrests_per_year(programme: Programme) -> Floats:
    return _incidents_per_year(programme) * programme.parameters.cardiac_arrest_share


def _zone_shares(programme: Programme) -> Floats:
    rates = _incidents_per_year(programme) + 1e-12
    return np.asarray(rates / rates.sum())
