"""A budget's findings in plain words, shared by its page, its command and the report."""

import pandas as pd

from dashboard.analyses.aeds import obstacle
from dashboard.analyses.budget.investment import NEXT_SUM, Investment, NextSum
from dashboard.analyses.plausible import PlausibleRange
from dashboard.present import purchase_wording, wording
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import LEVERS, Lever, switched_on
from data.study.parameter_fields import ASSUMED
from data.study.parameters import Parameters
from data.study.scenario import Scenario
from data.text.language import fmt, tr, tr_count
from data.text.message import listed


def bought(lever: Lever, count: int, after: Parameters) -> str:
    """So many units of a lever. `after` are the parameters once they are bought."""
    if not lever.moves:
        return {
            "aeds": tr_count("{count:,} new AED", "{count:,} new AEDs", count),
            "cabinets": tr_count("{count:,} cabinet", "{count:,} cabinets", count),
            "moves": tr_count("{count:,} moved AED", "{count:,} moved AEDs", count),
            "recruits": wording.recruits(count),
        }[lever.name]
    level = getattr(after, lever.moves)
    return {
        "first_responders": tr("police or fire at {level:.0%} of arrests", level=level),
        "sooner_alerts": tr("alerts after {seconds:.0f} s", seconds=60 * level),
        "more_alerts": tr("alerts for {level:.0%} of arrests", level=level),
    }[lever.name]


def _purchases(plan: AdoptedPlan, after: Parameters) -> list[str]:
    """The dearest first."""
    steps = sorted(plan.steps, key=lambda step: -step.cost)
    return [bought(step.lever, step.units, after) for step in steps]


def adopted(scenario: Scenario, number: int) -> str:
    """What the scenario's plan at that position holds."""
    plan = scenario.plans[number]
    after = scenario.with_plans(scenario.plans[: number + 1]).combined().parameters
    items = _purchases(plan, after)
    if removed := plan.count("remove"):
        items.append(tr_count("{count:,} AED taken away", "{count:,} AEDs taken away", removed))
    if plan.is_budget:
        return tr("Adopted for {cost}: {items}.", cost=after.money(plan.cost), items=listed(items))
    return tr("Adopted: {items}.", items=listed(items))


def period(found: Investment) -> str:
    return tr_count("{count:g} year", "{count:g} years", found.programme.parameters.budget_years)


def lead(found: Investment) -> str:
    parameters = found.programme.parameters
    money = parameters.money(parameters.budget)
    if not len(found.levers):
        return tr(
            "{money} over {period} buys nothing, as every lever is off.",
            money=money,
            period=period(found),
        )
    if not found.spent:
        return tr(
            "{money} over {period} buys nothing that would help.", money=money, period=period(found)
        )
    items = listed(_purchases(found.plan, found.adopted.combined().parameters), most=3)
    return tr(
        "{money} over {period} would save about {survivors} more lives a year, with {items}.",
        money=money,
        period=period(found),
        survivors=wording.number(found.extra_survivors.mean),
        items=items,
    )


def figures(found: Investment) -> list[Figure]:
    parameters = found.programme.parameters
    money = parameters.money
    survivors = found.extra_survivors.mean
    in_the_period = wording.number(survivors * parameters.budget_years)
    per_qaly = found.per_qaly(found.cost_per_extra_survivor)
    return [
        Figure(
            tr("More survivors a year"),
            wording.number(survivors),
            tr("{survivors} in the period", survivors=in_the_period),
        ),
        Figure(
            tr("Cost per survivor"),
            purchase_wording.cost_per_survivor(found),
            tr("{per_qaly} per QALY", per_qaly=money(wording.roughly(per_qaly)))
            if per_qaly
            else tr("care not included"),
        ),
        Figure(tr("Spent"), money(found.spent), tr("of {total}", total=money(parameters.budget))),
        Figure(
            tr("Trips a year"),
            wording.whole(found.after.trips.mean),
            wording.today(wording.whole(found.before.trips.mean)),
        ),
    ]


def shopping_list(found: Investment) -> ShownTable:
    """The dearest first."""
    parameters = found.programme.parameters
    after = found.adopted.combined().parameters
    units = {lever: found.plan.units(lever) for lever in switched_on(parameters)}
    what = [
        bought(lever, count, after) if count else tr("nothing") for lever, count in units.items()
    ]
    columns: list[Column] = [
        (tr("Lever"), "title", tr),
        (tr("Buy"), "what", None),
        (tr("Cost in all"), "cost", parameters.money),
        (tr("Of that, each year"), "yearly", parameters.money),
    ]
    rows = found.levers.assign(what=what).sort_values("cost", ascending=False, kind="stable")
    return ShownTable(rows, columns)


def places(found: Investment) -> ShownTable:
    """Where each AED and recruit goes."""
    sites = purchase_wording.titled(found.sites, found.programme)
    recruits = found.recruits
    what = (
        sites["status"]
        .map({"add": tr("A new AED"), "cabinet": tr("A 24-hour cabinet")})
        .astype(object)
    )
    rows = [
        pd.DataFrame(
            {"where": recruits["zone"], "what": [wording.recruits(n) for n in recruits["recruits"]]}
        ),
        pd.DataFrame(
            {
                "where": sites["title"],
                "what": what.mask(sites["status"] == "move", purchase_wording.moves_here(sites)),
            }
        ),
    ]
    return ShownTable(pd.concat(rows), [(tr("Where"), "where", None), (tr("What"), "what", None)])


def worth(found: Investment, survivors: PlausibleRange) -> str:
    said = purchase_wording.worth(found, survivors)
    least, most = map(found.per_qaly, found.cost_range(survivors).values())
    if not least:
        return said
    per_qaly = purchase_wording.price_range(found.programme.parameters.money, least, most)
    return wording.joined(said, tr("That is {price_range} per QALY.", price_range=per_qaly))


def next_sum(found: NextSum) -> str:
    money = found.smaller.programme.parameters.money(NEXT_SUM)
    if found.extra_survivors.low <= 0:
        return tr("The next {money} adds too little to tell from chance.", money=money)
    return tr(
        "The next {money} would save {survivors} more a year, mostly by “{title}”.",
        money=money,
        survivors=wording.number(found.extra_survivors.mean),
        title=found.main_lever.title,
    )


def terms(found: Investment) -> str:
    parameters = found.programme.parameters
    off = [fmt("“{}”", lever.title) for lever in LEVERS if lever not in switched_on(parameters)]
    guessed = any(
        found.programme.scenario.origin(name)[0] == ASSUMED
        for lever in filter(found.plan.units, LEVERS)
        for name in (lever.one_off_name, lever.yearly_name)
    )
    return wording.joined(
        tr("Costs are assumed, and leave out the patients' care.")
        if guessed
        else tr("Costs leave out the patients' care."),
        tr("An AED moves only if its owner agrees.") * any(found.sites["status"] == "move"),
        tr("Switched off: {off}.", off=listed(off)) * bool(off),
    )


def for_a_report(found: Investment) -> list[str]:
    said = [
        lead(found),
        worth(found, found.plausible_survivors()),
        next_sum(found.next_sum()),
        obstacle(found.programme),
        wording.equity_costs(found.equity) if found.equity else "",
    ]
    return list(filter(None, said))


def answer(found: Investment) -> Answer:
    alone = (
        tr(
            "{lever} alone would save {extra_survivors}.",
            lever=tr(row.title),
            extra_survivors=wording.number(row.extra_survivors),
        )
        for row in found.alone().itertuples()
    )
    lines = [
        lead(found),
        obstacle(found.programme),
        worth(found, found.plausible_survivors()),
        *alone,
        next_sum(found.next_sum()),
        wording.equity_costs(found.equity) if found.equity else "",
        wording.joined(terms(found), tr("--json lists the places.")),
        wording.sentence(found.caveats),
        wording.NOT_FOR_DISPATCH,
    ]
    return Answer(lines, [shopping_list(found)])
