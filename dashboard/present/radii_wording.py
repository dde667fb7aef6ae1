"""Alert radii and rules, in words and tables."""

from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.analyses.radii.alert_radii import AlertRadii
from dashboard.analyses.radii.plan import Optimum, RadiusPlan
from dashboard.analyses.radii.planner import UNIT_WORDS, RadiusPlanner
from dashboard.analyses.radii.waves import WaveVerdict
from dashboard.present import wording
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.text.language import fmt, tr
from data.text.message import Message
from optim.model.policy import ZoneRule

_WORTH_WAVES = 0.03  # of the benefit of alerting everyone
_NO_BETTER = 1.005  # times a plan's minutes: within this, a rival is not worth naming
RULE_COLUMNS: list[Column] = [
    (Message("Alerts"), "alerts", wording.whole),
    (Message("Trips"), "trips", wording.whole),
    (Message("Minutes saved"), "minutes_saved", wording.whole),
    (Message("Extra survivors"), "extra_survivors", wording.number),
]


def lead(found: AlertRadii, drawn: AlertRadii) -> str:
    """For the plan in view, which may be the `drawn` one."""
    if found.waves:
        return waves_spare(found.waves)
    if found.optimum:
        return _best_lead(found.planner, found.plan, drawn.plan)
    return _own_lead(found.planner, found.plan)


def figures(found: AlertRadii, best: Optimum | None) -> list[Figure]:
    planner = found.planner
    plan = found.plan
    busiest = plan.busiest
    return [
        Figure(
            tr("Minutes saved a year"),
            fmt("{:,.0f}", plan.minutes_saved),
            _rival(planner, plan, best),
        ),
        Figure(
            wording.YEARLY[planner.unit],
            fmt("{:,.0f}", planner.cost(plan)),
            tr(
                "{each} per volunteer, and the budget is {budget:,.0f}",
                each=wording.number(planner.cost(plan) / max(plan.volunteers, 1)),
                budget=planner.budget,
            ),
        ),
        Figure(
            tr("Busiest zone"),
            wording.number(busiest["trips_per_volunteer"]),
            tr("per volunteer a year, in {zone}", zone=busiest["zone"]),
            tr("trips"),
        ),
        Figure(
            tr("Extra survivors a year"),
            wording.number(plan.extra_survivors),
            tr(
                "survival is {survival:.1%}, up from {without_volunteers_survival:.1%}",
                survival=plan.survival,
                without_volunteers_survival=plan.without_volunteers_survival,
            ),
        ),
    ]


def best_plan_saves(planner: RadiusPlanner, best: Optimum) -> str:
    aim = planner.programme.scenario.aim
    saved = planner.benefit(best.plan)
    choices = best.plan.zones
    if len(choices[["radius_m", *ZoneRule._fields]].drop_duplicates()) == 1:
        words = Message(
            "Within {budget}, the best plan is {radius_m:,.0f} m everywhere, which saves {saved}."
        )
    elif planner.programme.parameters.equity_weight > 1:
        words = Message(
            "Within {budget}, the best plan for the worst-served saves {saved}; one radius "
            "everywhere saves {even}."
        )
    elif best.one_radius_benefit <= saved:
        words = Message(
            "Within {budget}, the best plan saves {saved}; one radius everywhere saves {even}."
        )
    elif planner.programme.locked.any():
        words = Message(
            "Within {budget}, the best plan around the locks saves {saved}; one radius everywhere "
            "saves {even}."
        )
    else:
        words = Message(
            "Within {budget}, the best plan in whole rings saves {saved}; one radius everywhere "
            "saves {even}."
        )
    return tr(
        words,
        budget=wording.workload(best.budget, planner.unit),
        radius_m=choices["radius_m"].iloc[0],
        saved=_benefit(saved, aim),
        even=_benefit(best.one_radius_benefit, aim),
    )


def one_more_buys(planner: RadiusPlanner, best: Optimum) -> str:
    minutes = wording.number(best.minutes_per_extra_unit)
    if planner.unit == "trips":
        return tr("One more trip buys {minutes} minutes.", minutes=minutes)
    return tr("One more alert buys {minutes} minutes.", minutes=minutes)


def waves_spare(found: WaveVerdict) -> str:
    return tr(
        "This plan sends {alerts:.0%} fewer alerts than alerting everyone, for {minutes_saved:.0%} "
        "of the minutes saved and {extra_survivors:.0%} of the extra survivors.",
        alerts=1 - found.alerts,
        minutes_saved=found.minutes_saved,
        extra_survivors=found.extra_survivors,
    )


def waves_or_radii(found: WaveVerdict, planner: RadiusPlanner) -> str:
    ahead = found.benefit - found.smaller_radii
    if ahead >= _WORTH_WAVES:
        words = Message(
            "Waves do better than smaller radii, which keep {share:.0%} of the {benefit} with as "
            "many alerts."
        )
    elif ahead > 0:
        words = Message(
            "Waves gain little over smaller radii, which keep {share:.0%} of the {benefit} with as "
            "many alerts."
        )
    else:
        words = Message(
            "Waves gain nothing over smaller radii, which keep {share:.0%} of the {benefit} with "
            "as many alerts."
        )
    return tr(
        words,
        share=found.smaller_radii,
        benefit=tr(wording.AIMS[planner.programme.scenario.aim]).lower(),
    )


def on_waves(found: AlertRadii) -> list[str]:
    if not found.waves:
        return []
    return [waves_spare(found.waves), waves_or_radii(found.waves, found.planner)]


def for_a_report(drawn: AlertRadii, best: AlertRadii | None) -> list[str]:
    saves = tr(
        "The alert radii save {minutes_saved:,.0f} minutes a year, for {trips:,.0f} trips: "
        "{trips_per_volunteer} per volunteer.",
        minutes_saved=drawn.minutes_saved,
        trips=drawn.trips,
        trips_per_volunteer=wording.number(drawn.plan.trips_per_volunteer),
    )
    could_save = best_plan_saves(best.planner, best.optimum) if best and best.optimum else ""
    return list(filter(None, (wording.joined(*on_waves(drawn)), saves, could_save)))


def answer(found: AlertRadii) -> Answer:
    lines = [
        wording.headline(found.plan),
        tr(
            "That is {trips_per_volunteer} trips per volunteer.",
            trips_per_volunteer=wording.number(found.plan.trips_per_volunteer),
        ),
        one_more_buys(found.planner, found.optimum) if found.optimum else "",
        wording.equity_costs(found.equity) if found.equity else "",
        *on_waves(found),
        *([] if found.rules_in_use is None else map(_rule_in_use, found.rules_in_use.itertuples())),
        wording.sentence(found.caveats),
    ]
    of_waves: list[Column] = [
        (tr("Rule"), "rule", None),
        (tr("Wave of"), "wave_size", wording.whole),
    ]
    columns: list[Column] = [
        (tr("Zone"), "zone", None),
        (tr("Radius (m)"), "radius_m", wording.whole),
        *(of_waves if found.planner.rule == "waves" else []),
        (tr("Stop after"), "stop_after", wording.whole),
        (tr("Seconds saved"), "seconds_saved", "{:.1f}"),
        (tr("Trips per incident"), "trips_per_incident", "{:.2f}"),
    ]
    return Answer(lines, [ShownTable(found.plan.zones, columns)])


def _rule_in_use(row: Any) -> str:
    return tr(
        "{rule}: {published} Assumed: {assumed} {headline}",
        rule=row.rule,
        published=tr(row.published),
        assumed=tr(row.assumed),
        headline=wording.headline(row),
    )


def _best_lead(planner: RadiusPlanner, best: RadiusPlan, drawn: RadiusPlan) -> str:
    return tr(
        "The best radii save {minutes:,.0f} minutes a year with {cost:,.0f} {unit}. Your plan "
        "saves {own_minutes:,.0f} with {own_cost:,.0f}.",
        minutes=best.minutes_saved,
        cost=planner.cost(best),
        unit=UNIT_WORDS[planner.unit],
        own_minutes=drawn.minutes_saved,
        own_cost=planner.cost(drawn),
    )


def _own_lead(planner: RadiusPlanner, plan: RadiusPlan) -> str:
    minutes = plan.minutes_saved
    alerts = plan.alerts
    trips = plan.trips
    if planner.only:
        return tr(
            "These radii bring help {minutes:,.0f} minutes sooner a year in these {count:,} zones, "
            "for {alerts:,.0f} alerts and {trips:,.0f} volunteer trips.",
            minutes=minutes,
            count=len(plan.zones),
            alerts=alerts,
            trips=trips,
        )
    return tr(
        "These radii bring help {minutes:,.0f} minutes sooner a year, for {alerts:,.0f} alerts and "
        "{trips:,.0f} volunteer trips.",
        minutes=minutes,
        alerts=alerts,
        trips=trips,
    )


def _rival(planner: RadiusPlanner, plan: RadiusPlan, best: Optimum | None) -> str:
    """What the plan's minutes are set against: one radius, or else a radius per zone."""
    by_minutes = replace(planner, programme=planner.programme.with_changes(aim="minutes"))
    cost = planner.cost(plan)
    unit = UNIT_WORDS[planner.unit]
    if plan.zones["radius_m"].nunique() > 1:
        even = by_minutes.one_radius_benefit(cost)
        if best and planner.programme.scenario.aim == "minutes":
            # At the budget, this is the figure of the best plan's own sentence.
            even = best.one_radius_benefit if round(cost) == round(best.budget) else even
        return tr("{even:,.0f} with one radius and as many {unit}", even=even, unit=unit)
    curves = by_minutes.frontiers()
    curve = curves[curves["rule"] == planner.rule]
    if (most := np.interp(cost, curve["cost"], curve["benefit"])) > _NO_BETTER * plan.minutes_saved:
        return tr("{most:,.0f} with a radius per zone and as many {unit}", most=most, unit=unit)
    return tr("no plan does much better with as many {unit}", unit=unit)


def _benefit(amount: float, aim: str) -> str:
    words = Message("{amount} minutes") if aim == "minutes" else Message("{amount} lives")
    return tr(words, amount=wording.number(amount))
