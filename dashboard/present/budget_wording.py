"""A budget's findings in plain words, shared by its page, its command and the report."""

from dashboard.analyses.aeds import obstacle
from dashboard.analyses.budget.investment import NEXT_SUM, Investment, NextSum
from dashboard.analyses.plausible import PlausibleRange
from dashboard.present import purchase_wording, wording
from dashboard.present.tables import Answer, Column, ShownTable
from data.resolve.programme import Programme
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import LEVERS, Lever, switched_on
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
            "drones": tr_count("{count:,} drone base", "{count:,} drone bases", count),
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
    items = [*[tr("a change in how you alert")] * bool(plan.rule_steps), *_purchases(plan, after)]
    if removed := plan.count("remove"):
        items.append(tr_count("{count:,} AED taken away", "{count:,} AEDs taken away", removed))
    if plan.cost:
        return tr("Adopted for {cost}: {items}.", cost=after.money(plan.cost), items=listed(items))
    return tr("Adopted: {items}.", items=listed(items))


def period(parameters: Parameters) -> str:
    return tr_count("{count:g} year", "{count:g} years", parameters.budget_years)


def lead(found: Investment) -> str:
    parameters = found.programme.parameters
    money = parameters.money(parameters.budget)
    if not found.programme.arrests_per_year:
        return tr(wording.NO_ARRESTS)
    if not len(found.levers):
        return tr(
            "{money} over {period} buys nothing, as every lever is off.",
            money=money,
            period=period(parameters),
        )
    if not found.spent:
        return tr(
            "{money} over {period} buys nothing that would help.",
            money=money,
            period=period(parameters),
        )
    items = listed(_purchases(found.plan, found.adopted.combined().parameters))
    return tr(
        "{money} over {period} would save about {survivors} more lives a year, with {items}.",
        money=money,
        period=period(parameters),
        survivors=wording.number(found.extra_survivors.mean),
        items=items,
    )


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
        (tr("Price"), "price", tr),
    ]
    prices = [wording.ORIGINS[price_origin(found.programme.scenario, lever)] for lever in units]
    rows = found.levers.assign(what=what, price=prices).sort_values(
        "cost", ascending=False, kind="stable"
    )
    return ShownTable(rows, columns)


def worth(found: Investment, survivors: PlausibleRange) -> str:
    said = purchase_wording.worth(found, survivors)
    least, most = map(found.per_qaly, found.costs.range_per_survivor(survivors).values())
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


def price_origin(scenario: Scenario, lever: Lever) -> str:
    """That of the less certain of its two prices."""
    origins = {scenario.origin(name)[0] for name in (lever.one_off_name, lever.yearly_name)}
    return next(origin for origin in reversed(wording.ORIGINS) if origin in origins)


def levers_left_out(programme: Programme) -> str:
    parameters = programme.parameters
    off = [fmt("“{}”", lever.title) for lever in LEVERS if lever not in switched_on(parameters)]
    none_movable = parameters.buy_moves and not (parameters.move_any_aed or programme.movable_aeds)
    return wording.joined(
        tr("No AED is marked as movable, so none moves.") * bool(none_movable and programme.aeds),
        tr("Switched off: {off}.", off=listed(off)) * bool(off),
    )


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
        wording.joined(purchase_wording.terms(found.costs), levers_left_out(found.programme)),
        tr("--json lists the places."),
        wording.sentence(found.caveats),
        wording.NOT_FOR_DISPATCH,
    ]
    return Answer(lines, [shopping_list(found)])
