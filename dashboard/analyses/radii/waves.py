"""What waves spare and what they lose, and the rules that two programmes use."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dashboard.analyses.radii.plan import RadiusPlan
from dashboard.analyses.radii.planner import RadiusPlanner, headline_of
from dashboard.analyses.simulation import simulate
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from data.text.message import Message, stored
from optim.progress import Progress, no_progress


@dataclass(frozen=True)
class WaveVerdict:
    """Shares of what alerting everyone within the widest radius gives."""

    alerts: float
    minutes_saved: float
    extra_survivors: float
    benefit: float  # one of those two, as the scenario aims
    smaller_radii: float  # the benefit with as many alerts, all sent at once

    @classmethod
    def of(cls, planner: RadiusPlanner, plan: RadiusPlan) -> "WaveVerdict | None":
        """None where volunteers add nothing."""
        everyone = planner.widest()
        if not (everyone.minutes_saved > 0 and everyone.extra_survivors > 0):
            return None
        plain = planner.programme.with_changes(budget_in="alerts", locked_zones=()).assuming(
            retract="never", equity_weight=1
        )
        at_once = replace(planner, programme=plain)
        curve = at_once.frontiers(("never",))
        smaller = max(
            np.interp(plan.alerts, curve["cost"], curve["benefit"]),
            at_once.one_radius_benefit(plan.alerts),
        )
        return cls(
            plan.alerts / everyone.alerts,
            plan.minutes_saved / everyone.minutes_saved,
            plan.extra_survivors / everyone.extra_survivors,
            planner.benefit(plan) / planner.benefit(everyone),
            float(smaller) / planner.benefit(everyone),
        )


@dataclass(frozen=True)
class RuleInUse:
    """A programme's way of alerting, as far as public descriptions go."""

    name: str
    published: str
    assumed: str
    parameters: dict[str, object]

    def applied_to(self, scenario: Scenario) -> Scenario:
        return scenario.with_changes(radii_m={}, stop_after={}, waves={}).assuming(
            **self.parameters
        )


RULES_IN_USE = (
    RuleInUse(
        stored("HartslagNu today"),
        Message(
            "It alerts up to 100 of the nearest within 2 km, and aims at five people and three "
            "AEDs."
        ),
        Message(
            "It stops once eight accept. The second, third and fifth fetch their quickest AED."
        ),
        {
            "strategy": "five-and-three",
            "radius_m": 2000,
            "max_alerts": 100,
            "retract": "count",
            "stop_after": 8,
        },
    ),
    RuleInUse(
        stored("GoodSAM, nearest three"),
        Message(
            "It alerts the nearest three: in New South Wales within 500 m in towns, else 1 km."
        ),
        Message(
            "The radius is 1 km. All go straight there, and whoever rejects is replaced for 3 "
            "minutes."
        ),
        {
            "strategy": "everyone-runs",
            "radius_m": 1000,
            "max_alerts": 30,
            "retract": "waves",
            "wave_size": 3,
            "stop_after": 3,
            "wave_interval_s": 1800,
            "last_wave_s": 180,
        },
    ),
)


def beside_rules_in_use(programme: Programme, progress: Progress = no_progress) -> pd.DataFrame:
    """A row of measures for the scenario, and for each rule with the same volunteers and AEDs."""
    rows = [{"rule": stored("This scenario"), **headline_of(programme).measures}]
    for number, rule in enumerate(RULES_IN_USE):
        progress(number / len(RULES_IN_USE))
        found = simulate(
            [Programme(programme.study, rule.applied_to(programme.scenario))]
        ).first.headline
        rows.append(
            {
                "rule": rule.name,
                **found.measures,
                "published": rule.published,
                "assumed": rule.assumed,
            }
        )
    return pd.DataFrame(rows)
