"""Charts and map shadings that the pages and the report show alike."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dashboard.analyses.budget.investment import Investment
from dashboard.analyses.measures import Measures
from dashboard.analyses.radii.plan import RadiusPlan
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.sensitivity import SWEEP_TITLES
from dashboard.analyses.simulation import Simulation
from dashboard.analyses.sites import AedPlan
from dashboard.analyses.volunteers.recruiting import Recruitment
from dashboard.analyses.volunteers.shortfall import NO_AEDS
from dashboard.present import charts, palette, wording
from dashboard.present.shading import Shading
from data.resolve.programme import Programme
from data.study.parameters import DECLARED
from data.text.language import shown, tr
from optim.arrays import Floats
from optim.model.policy import RETRACT_RULES


def frontier_chart(
    planner: RadiusPlanner, drawn: RadiusPlan, best: RadiusPlan | None, *, waves: bool = False
) -> charts.Spec:
    plans = {"drawn": drawn, **({"best": best} if best else {})}
    labels = {"drawn": tr("Your plan"), "best": tr("Best plan")}
    marks = pd.DataFrame(
        {
            "plan": name,
            "label": labels[name],
            "cost": planner.cost(p),
            "benefit": planner.benefit(p),
        }
        for name, p in plans.items()
    )
    # Labels go on the side that has room.
    marks["side"] = np.where(
        marks["cost"] > np.where(marks["plan"] == "best", 0.15, 0.8) * planner.most,
        "right",
        "left",
    )
    uniform = planner.one_radius_everywhere()[["radius_m", "cost", "benefit"]]
    on_the_line = uniform[
        uniform["benefit"]
        >= 0.995 * np.interp(uniform["cost"], *planner.one_radius_curve.to_numpy().T)
    ]
    x_title, title = (tr(wording.YEARLY[name]) for name in (planner.unit, planner.programme.aim))
    curves = planner.frontiers(RETRACT_RULES if waves else ())
    return charts.frontier(curves, planner.one_radius_curve, on_the_line, marks, x_title, title)


def shock_shading(minutes: Floats, moment: str, target_min: float) -> Shading:
    breaks = [target_min + extra for extra in (0, 2, 4, 6)]
    return Shading.of(
        tr("Minutes to a shock with an alert, {moment}", moment=wording.when(moment)),
        minutes,
        ramp=palette.QUICK_TO_SLOW,
        breaks=breaks,
    )


def shortfall_shading(zones: pd.DataFrame, moment: str) -> Shading:
    needed = zones[f"needed_{moment}"].to_numpy(float, na_value=np.nan)
    counted = Shading.of("", needed, breaks=(1, 20, 100))
    return Shading(
        tr("More volunteers needed, {moment}", moment=wording.when(moment)),
        np.where(zones[f"obstacle_{moment}"] == NO_AEDS, 4, counted.classes),
        [palette.BLUES[step] for step in (0, 2, 3, 4)] + [palette.WARMS[2]],
        [
            tr("none"),
            wording.between("1", "19"),
            wording.between("20", "99"),
            tr("{low} or more", low=100),
            tr("no number: AEDs are lacking"),
        ],
    )


def gain_shading(change: Measures) -> Shading:
    """What a plan does for the patients of each zone."""
    per_1000 = 10 * change.changes_by_zone()["points"].to_numpy()
    title = tr("More survivors per 1,000 arrests")
    has_losses = change.extra_survivors.mean < 0
    return Shading.of_change(title, per_1000) if has_losses else Shading.of(title, per_1000)


def radius_shading(programme: Programme, radii_m: Floats) -> Shading:
    """`radii_m` is [zone], and none is wider than the programme's reach."""
    ring_m = programme.parameters.ring_width_m
    return Shading.of_radii(tr("Radius (m)"), radii_m, programme.reach_m or ring_m, ring_m)


def alone_chart(found: Investment, alone: pd.DataFrame) -> charts.Spec:
    bars = alone.set_index("title")["extra_survivors"].sort_values(ascending=False)
    both = pd.concat(
        [
            pd.Series({tr("The best mix"): found.extra_survivors.mean}),
            bars.rename(lambda title: tr("{lever}, alone", lever=tr(title))),
        ]
    )
    return charts.bars(both, tr("More survivors a year"))


def recruit_shading(found: Recruitment) -> Shading:
    aim = found.programme.aim
    each = found.zones[f"first_recruit_{aim}"].to_numpy()
    if aim == "minutes":
        return Shading.of(tr("Minutes a year that one more volunteer saves"), each)
    return Shading.of(tr("Lives a year, per 1,000 recruits"), 1000 * each)


def gains_chart(run: Simulation, labels: Iterable[str]) -> charts.Spec:
    """What volunteers add in each scenario, with its interval."""
    gains = pd.DataFrame([vars(measures.survival_gain.times(100)) for measures in run.each])
    return charts.intervals(
        gains.assign(label=list(labels)), tr("Points of survival that volunteers add")
    )


def sweep_chart(points: pd.DataFrame, name: str) -> charts.Spec:
    declared = DECLARED["acceptance_day" if name == "acceptance" else name]
    values = [shown(declared.show(value)) for value in points["value"]]
    return charts.sensitivity(points.assign(value=values), tr(SWEEP_TITLES[name]))


def sites_chart(found: AedPlan) -> charts.Spec:
    is_cabinets = found.question.ask == "cabinets"
    axis = tr("Cabinets") if is_cabinets else tr("AEDs, the most useful first")
    return charts.survival_by_aeds(found.curve, axis, found.before.survival.mean)
