"""Charts and map shadings that the pages and the report show alike."""

import numpy as np
import pandas as pd

from dashboard import charts, palette, wording
from dashboard.analyses.radii import Radii, RadiusPlan
from dashboard.analyses.recruiting import Recruitment
from dashboard.shading import Shading, quantile_breaks
from optim.arrays import Floats
from optim.model.policy import RETRACT_RULES


def frontier_chart(
    radii: Radii, drawn: RadiusPlan, best: RadiusPlan | None, height: int, *, waves: bool = False
) -> charts.Spec:
    plans = {"Your plan": drawn, **({"Best plan": best} if best else {})}
    marks = pd.DataFrame(
        {"plan": name, "cost": radii.cost(p), "benefit": radii.benefit(p)}
        for name, p in plans.items()
    )
    # Labels go on the side that has room.
    marks["side"] = np.where(
        marks["cost"] > np.where(marks["plan"] == "Best plan", 0.15, 0.8) * radii.most,
        "right",
        "left",
    )
    uniform = radii.one_radius_everywhere()[["radius_m", "cost", "benefit"]]
    on_the_line = uniform[
        uniform["benefit"]
        >= 0.995 * np.interp(uniform["cost"], *radii.one_radius_curve.to_numpy().T)
    ]
    x_title, title = (
        f"{radii.unit.capitalize()} a year",
        f"{wording.AIMS[radii.setting.scenario.aim]} a year",
    )
    curves = radii.frontiers(RETRACT_RULES if waves else ())
    return charts.frontier(
        curves, radii.one_radius_curve, on_the_line, marks, x_title, title, height
    )


def shock_shading(minutes: Floats, moment: str, target_min: float) -> Shading:
    breaks = [target_min + extra for extra in (0, 2, 4, 6)]
    return Shading.of(
        f"Minutes to a shock with an alert, by {moment}",
        minutes,
        ramp=palette.QUICK_TO_SLOW,
        breaks=breaks,
    )


def survival_shading(zones: pd.DataFrame, moment: str) -> Shading:
    """Day and night share their classes, so that they can be compared."""
    title = "Survival (%)" if moment == "overall" else f"Survival by {moment} (%)"
    return Shading.of(
        title,
        100 * zones[moment].to_numpy(),
        breaks=quantile_breaks(100 * zones["overall"].to_numpy()),
    )


def recruit_shading(found: Recruitment) -> Shading:
    aim = found.setting.scenario.aim
    title = f"{'Minutes' if aim == 'minutes' else 'Lives'} a year that one more volunteer saves"
    return Shading.of(title, found.zones[f"first_recruit_{aim}"].to_numpy())
