"""Alert radii and rules, in words and tables."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dashboard.analyses.radii.alert_radii import AlertRadii, alert_radii
from dashboard.analyses.radii.plan import Optimum, RadiusPlan
from dashboard.analyses.radii.planner import UNIT_WORDS, RadiusPlanner
from dashboard.analyses.radii.waves import WaveVerdict
from dashboard.present import wording
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.text.language import tr
from data.text.message import Message
from optim.model.policy import ZoneRule

_WORTH_WAVES = 0.03  # of the benefit of alerting everyone
_NO_BETTER = 0.002  # of a plan's benefit: within this, a rival is not worth naming
RULE_COLUMNS: list[Column] = [
    (Message("Alerts"), "alerts", wording.whole),
    (Message("Trips"), "trips", wording.whole),
    (Message("Minutes saved"), "minutes_saved", wording.whole),
    (Message("Extra survivors"), "extra_survivors", wording.number),
]


def lead(found: AlertRadii, drawn: AlertRadii) -> str:
    """For the plan in view, which may be the `drawn` one."""
    if not found.programme.arrests_per_year:
        return tr(wording.NO_ARRESTS)
    if found.optimum:
        return against_own_radii(found.planner, found.optimum, drawn.plan)
    return _own_lead(found.planner, found.plan)


def against_own_radii(planner: RadiusPlanner, best: Optimum, drawn: RadiusPlan) -> str:
    """What the best radii gain over the scenario's, or the loss that a budget forces."""
    aim = planner.programme.aim
    own = planner.benefit(drawn)
    gain = planner.benefit(best.plan) - own
    values = {
        "budget": wording.workload(best.budget, planner.unit),
        "own": wording.workload(planner.cost(drawn), planner.unit),
        "benefit": _benefit(abs(gain), aim),
    }
    if abs(gain) <= _NO_BETTER * own:
        return tr("Within {budget} a year, no radii do much better than yours.", **values)
    if gain > 0:
        return tr(
            "Within {budget} a year, better radii would save about {benefit} a year more than "
            "yours ({share:+.0%}).",
            share=gain / max(own, gain / 100),
            **values,
        )
    if best.budget < planner.cost(drawn):
        return tr(
            "Keeping to {budget} a year, in place of {own}, costs about {benefit} a year even with "
            "the best radii.",
            **values,
        )
    return tr("Favouring the worst-served costs about {benefit} a year in all.", **values)


def figures(found: AlertRadii, drawn: AlertRadii) -> list[Figure]:
    """The aim and the budget come first, and then the other reading of the best radii."""
    planner = found.planner
    plan = found.plan

    def yearly(name: str, measure: str, spell: Callable[[float], str]) -> Figure:
        own = spell(getattr(drawn.plan, measure))
        baseline = tr("your plan: {figure}", figure=own) if found.optimum else ""
        return Figure(wording.YEARLY[name], spell(getattr(plan, measure)), baseline)

    benefits = {
        "survivors": yearly(
            "survivors",
            "extra_survivors",
            wording.close_number if found.optimum else wording.number,
        ),
        "minutes": yearly("minutes", "minutes_saved", wording.whole),
    }
    aimed = benefits.pop(planner.programme.aim)
    cost = yearly(planner.unit, planner.unit, wording.whole)
    if not found.optimum:
        aimed = replace(aimed, baseline=_survival(plan))
        each = wording.number(planner.cost(plan) / max(plan.volunteers, 1))
        cost = replace(cost, baseline=tr("{each} per volunteer", each=each))
    return [aimed, cost, _same_for_less(planner, drawn.plan), *benefits.values()]


def busiest(plan: RadiusPlan) -> str:
    return tr(
        "The busiest zone is {zone}, with {trips} trips per volunteer a year.",
        zone=plan.busiest["zone"],
        trips=wording.number(plan.busiest["trips_per_volunteer"]),
    )


def _survival(plan: RadiusPlan) -> str:
    return tr(
        "survival is about {survival:.1%}, up from {unaided:.1%}",
        survival=plan.survival,
        unaided=plan.without_volunteers_survival,
    )


def _same_for_less(planner: RadiusPlanner, drawn: RadiusPlan) -> Figure:
    own = planner.cost(drawn)
    spared = own - planner.least_cost_for(drawn)
    if planner.programme.aim == "survivors":
        label = tr("Or as many survivors for")
    else:
        label = tr("Or as many minutes for")
    return Figure(
        label,
        wording.signed_whole(-spared),
        tr("{share:.0%} fewer than your plan", share=spared / own if own else 0),
        tr(UNIT_WORDS[planner.unit]),
    )


def best_plan_saves(planner: RadiusPlanner, best: Optimum) -> str:
    aim = planner.programme.aim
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
        benefit=tr(wording.AIMS[planner.programme.aim]).lower(),
    )


def on_waves(found: AlertRadii) -> list[str]:
    if not found.waves:
        return []
    return [waves_spare(found.waves), waves_or_radii(found.waves, found.planner)]


def answer(found: AlertRadii) -> Answer:
    lines = [
        lead(found, alert_radii(found.planner)) if found.optimum else "",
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


def _benefit(amount: float, aim: str) -> str:
    words = Message("{amount} minutes") if aim == "minutes" else Message("{amount} lives")
    return tr(words, amount=wording.close_number(amount))
