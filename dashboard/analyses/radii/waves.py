"""What waves spare and what they lose, and the rules that two programmes use."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dashboard.analyses.radii.plan import RadiusPlan
from dashboard.analyses.radii.planner import RadiusPlanner, headline_of
from dashboard.analyses.simulation import simulate
from data.resolve.programme import Programme
from data.study.alert_practice import RULES_IN_USE
from data.text.message import stored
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


def beside_rules_in_use(programme: Programme, progress: Progress = no_progress) -> pd.DataFrame:
    """A row of measures for the scenario, and for each rule with the same volunteers and AEDs."""
    rows = [{"rule": stored("This scenario"), **headline_of(programme).measures}]
    for number, rule in enumerate(RULES_IN_USE.values()):
        progress(number / len(RULES_IN_USE))
        found = simulate([programme.practising(rule.practice)]).first.headline
        rows.append(
            {
                "rule": rule.name,
                **found.measures,
                "published": rule.published,
                "assumed": rule.assumed,
            }
        )
    return pd.DataFrame(rows)
