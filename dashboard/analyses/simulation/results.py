"""What a finished simulation says, per arm and per zone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from dashboard.analyses.simulation.crowd import volunteer_source
from dashboard.analyses.simulation.tally import Tally
from data.setting import Setting
from optim.arrays import Floats
from optim.dispatch.strategies import STRATEGIES
from optim.model.outcomes import FIRST_TO_ARRIVE, Estimate

_PRIOR_INCIDENTS = 5
LEAST_TO_NAME_A_ZONE = 8
WORKLOAD = ("alerts", "trips", "wasted_trips")


def arrests_per_year(setting: Setting) -> float:
    return float(
        setting.figures["incidents_per_year"].sum() * setting.parameters.cardiac_arrest_share
    )


def simulation_caveats(setting: Setting) -> list[str]:
    registered = volunteer_source(setting) == "registered"
    kinds = ("streets", "aeds", "incidents", *(["volunteers"] if registered else []))
    figures = ("incidents_per_year", "ambulance_mean_s", *([] if registered else ["volunteers"]))
    return setting.caveats(*kinds) + setting.figures.caveats(*figures)


@dataclass(frozen=True)
class Simulation:
    arms: tuple[Setting, ...]
    seed: int
    tally: Tally

    @property
    def years(self) -> float:
        return self.tally.hours / 8766

    def survivors_per_year(self, arm: int, measure: str = "survival") -> Estimate:
        return self.tally.estimate(arm, measure).times(arrests_per_year(self.arms[arm]))

    def per_volunteer(self, arm: int, measure: str) -> Estimate:
        """A year's alerts or trips for the average volunteer."""
        setting = self.arms[arm]
        volunteers = setting.figures["volunteers"].sum() * setting.parameters.volunteer_factor
        incidents = setting.figures["incidents_per_year"].sum()
        return self.tally.estimate(arm, measure).times(incidents / volunteers if volunteers else 0)

    def table(self, baseline: int = 0) -> pd.DataFrame:
        """One row per arm. Differences are paired, against the baseline arm."""
        rows = []
        for arm, setting in enumerate(self.arms):
            estimates = {
                "survival": self.tally.estimate(arm, "survival"),
                "difference": self.tally.difference(arm, baseline, "survival"),
                "survivors_per_year": self.survivors_per_year(arm),
                "cpr_within_target": self.tally.estimate(arm, "cpr_in_time"),
                "shock_within_target": self.tally.estimate(arm, "shock_in_time"),
                **{f"{name}_per_volunteer": self.per_volunteer(arm, name) for name in WORKLOAD},
            }
            row: dict[str, object] = {
                "scenario": setting.scenario.name,
                "strategy": STRATEGIES[setting.parameters.strategy].label,
            }
            for name, found in estimates.items():
                row |= {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}
            rows.append(
                row
                | {f"first: {who}": self.tally.estimate(arm, who).mean for who in FIRST_TO_ARRIVE}
            )
        return pd.DataFrame(rows)

    def gains(self, label: str = "strategy") -> pd.DataFrame:
        """Each arm's points of survival over the ambulance alone."""
        gains = [vars(self.tally.estimate(arm, "gain").times(100)) for arm in range(len(self.arms))]
        return pd.DataFrame(gains).assign(label=self.table()[label])

    def zones(self, arm: int) -> pd.DataFrame:
        """`overall`, `day` and `night` lean towards the wider mean where incidents are few."""
        counts, sums = self.tally.zone_counts, self.tally.zone_sums[arm]
        count, mean = counts.sum(axis=0), sums.sum() / counts.sum()
        overall = (sums.sum(axis=0) + _PRIOR_INCIDENTS * mean) / (count + _PRIOR_INCIDENTS)
        by_time = (sums.sum(axis=1) + mean) / (counts.sum(axis=1) + 1) / max(mean, 1e-12)
        day, night = (sums + _PRIOR_INCIDENTS * overall * by_time[:, None]) / (
            counts + _PRIOR_INCIDENTS
        )
        table = self._zone_means(sums.sum(axis=0), self.tally.zone_products[arm, 0], "survival")
        table.loc[count > 0, ["overall", "day", "night"]] = np.column_stack([overall, day, night])[
            count > 0
        ]
        return table

    def worst_served(self, arm: int, count: int = 5) -> pd.DataFrame:
        zones = self.zones(arm)
        return zones[zones["incidents"] >= LEAST_TO_NAME_A_ZONE].nsmallest(count, "survival")

    def zone_differences(self, arm: int) -> pd.DataFrame:
        """Against the first arm."""
        sums, products = self.tally.zone_sums.sum(axis=1), self.tally.zone_products
        squares = products[arm, 0] - 2 * products[arm, 1] + products[0, 0]
        return self._zone_means(sums[arm] - sums[0], squares, "difference")

    def _zone_means(self, sums: Floats, squares: Floats, name: str) -> pd.DataFrame:
        count = pd.Series(self.tally.zone_counts.sum(axis=0))
        mean = sums / count.where(count > 0)
        freedom = (count - 1).where(count > 1)
        margin = stats.t.ppf(0.975, freedom) * np.sqrt(
            (squares - sums * mean).clip(0) / freedom / count
        )
        table = self.arms[0].figures.table
        return pd.DataFrame(
            {
                "id": table["id"],
                "zone": table["label"],
                "incidents": count.astype(int),
                name: mean,
                "margin": margin,
            }
        )
