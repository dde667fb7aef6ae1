"""What a simulation says, per scenario and per zone."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from data.resolve.incident_draws import Sample
from data.resolve.setting import Setting
from data.text.language import shown, tr
from optim.arrays import Floats
from optim.dispatch.strategies import STRATEGIES
from optim.model.outcomes import MEASURES, SHARES
from optim.model.tally import Estimate, Tally

WORKLOAD = ("alerts", "trips", "wasted_trips")
# These are JSON keys of the first release.
FIRST_COLUMNS = {
    "ambulance_first": "first: Ambulance",
    "runner_first": "first: Volunteer without AED",
    "aed_first": "first: Volunteer with AED",
    "first_responder_first": "first: Police or fire",
}
_OF_ARRESTS = ("survival", "without_volunteers", "gain")
_PRIOR_INCIDENTS = 5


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
        return {field.name: getattr(self, field.name) for field in fields(Headline)}


@dataclass(frozen=True)
class Simulation:
    """Each arm is a scenario. With `against`, a figure is the paired difference from that arm."""

    arms: tuple[Setting, ...]
    sample: Sample
    tally: Tally

    def mean(self, arm: int, measure: str, against: int | None = None) -> Estimate:
        """Per incident."""
        found = self.tally.total(measure, self._weights(arm, against, self._shares))
        return found.as_share() if measure in SHARES and against is None else found

    def yearly(self, arm: int, measure: str, against: int | None = None) -> Estimate:
        """Survivors are counted over cardiac arrests, and the rest over all incidents."""
        return self.tally.total(
            measure, self._weights(arm, against, lambda a: self._rates(a, measure))
        )

    def per_volunteer(self, arm: int, measure: str) -> Estimate:
        """A year's alerts or trips for the average volunteer."""
        volunteers = self.arms[arm].figures["volunteers"].sum()
        return self.yearly(arm, measure).times(1 / volunteers if volunteers else 0)

    def incident_weights(self, arm: int) -> Floats:
        """[zone]: what one of its incidents counts for in a mean."""
        tally = self.tally
        drawn = tally.counts.sum(axis=0) if tally.picked is None else tally.picked * tally.count
        return np.asarray(
            np.divide(self._shares(arm), drawn, out=np.zeros(len(drawn)), where=drawn > 0)
        )

    def by_day_and_night(self, arm: int, measure: str) -> Floats:
        tally, weights = self.tally, self.incident_weights(arm)
        sums = tally.sums[arm, MEASURES.index(measure)]
        return np.asarray(sums @ weights / np.maximum(tally.counts @ weights, 1e-300))

    def headline(self, arm: int = 0) -> Headline:
        means = (self.mean(arm, name).mean for name in ("survival", "without_volunteers"))
        totals = (
            self.yearly(arm, name).mean for name in ("gain", "minutes_saved", "alerts", "trips")
        )
        return Headline(*means, *totals)

    def table(self, baseline: int = 0) -> pd.DataFrame:
        """One row per arm."""
        rows = []
        for arm, setting in enumerate(self.arms):
            estimates = {
                "survival": self.mean(arm, "survival"),
                "difference": self.mean(arm, "survival", baseline),
                "survivors_per_year": self.yearly(arm, "survival"),
                "extra_survivors": self.yearly(arm, "gain"),
                **{name: self.yearly(arm, name) for name in ("minutes_saved", "alerts", "trips")},
                "cpr_within_target": self.mean(arm, "cpr_in_time"),
                "shock_within_target": self.mean(arm, "shock_in_time"),
                **{f"{name}_per_volunteer": self.per_volunteer(arm, name) for name in WORKLOAD},
            }
            row: dict[str, object] = {
                "scenario": setting.scenario.name,
                "strategy": STRATEGIES[setting.parameters.strategy].label,
            }
            for name, found in estimates.items():
                row |= {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}
            rows.append(
                row | {column: self.mean(arm, who).mean for who, column in FIRST_COLUMNS.items()}
            )
        return pd.DataFrame(rows)

    def gains(self, label: str = "strategy") -> pd.DataFrame:
        """Each arm's points of survival over that without volunteers."""
        gains = [vars(self.mean(arm, "gain").times(100)) for arm in range(len(self.arms))]
        return pd.DataFrame(gains).assign(
            label=self.table()[label].map(tr if label == "strategy" else shown)
        )

    def zones(self, arm: int, measure: str = "survival") -> pd.DataFrame:
        """`day` and `night` have fewer incidents, and so lean towards the `overall` mean."""
        counts, sums = self.tally.counts, self.tally.sums[arm, MEASURES.index(measure)]
        mean, margin = self.tally.by_zone(
            measure, self._weights(arm, None, lambda _: np.ones(counts.shape[1]))
        )
        usual = self.by_day_and_night(arm, measure) / max(self.mean(arm, measure).mean, 1e-12)
        day, night = (sums + _PRIOR_INCIDENTS * mean * usual[:, None]) / (counts + _PRIOR_INCIDENTS)
        return self._zone_table(
            **{measure: mean}, margin=margin, overall=mean, day=day, night=night
        )

    def zone_changes(self, arm: int) -> pd.DataFrame:
        """Against the first arm: minutes saved a year, and points of survival."""
        zones = self.tally.counts.shape[1]
        minutes, _ = self.tally.by_zone(
            "minutes_saved", self._weights(arm, 0, lambda a: self._rates(a, ""))
        )
        points, margin = self.tally.by_zone(
            "survival", self._weights(arm, 0, lambda _: np.full(zones, 100.0))
        )
        return self._zone_table(minutes=minutes, points=points, margin=margin)

    def _zone_table(self, **columns: Floats) -> pd.DataFrame:
        table, counts = self.arms[0].figures.table, self.tally.counts.sum(axis=0).astype(int)
        return pd.DataFrame(
            {"id": table["id"], "zone": table["label"], "incidents": counts, **columns}
        )

    def _rates(self, arm: int, measure: str) -> Floats:
        setting = self.arms[arm]
        counted = setting.parameters.cardiac_arrest_share if measure in _OF_ARRESTS else 1
        return setting.figures["incidents_per_year"] * counted

    def _shares(self, arm: int) -> Floats:
        rates = self._rates(arm, "") + 1e-12
        return np.asarray(rates / rates.sum())

    def _weights(self, arm: int, against: int | None, of_arm: Callable[[int], Floats]) -> Floats:
        weights = np.zeros((len(self.arms), self.tally.counts.shape[1]))
        weights[arm] += of_arm(arm)
        if against is not None:
            weights[against] -= of_arm(against)
        return weights
