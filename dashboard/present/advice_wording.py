"""Steps, advised or adopted, in words and tables: for their page, `advise` and the report."""

import pandas as pd

from dashboard.analyses.advice.next_steps import Advice
from dashboard.analyses.advice.steps import REMOVALS, SURE_SHARE, JudgedSteps, PlanStep
from dashboard.analyses.aeds import obstacle
from dashboard.analyses.costs import Costs
from dashboard.analyses.plausible import PlausibleRange
from dashboard.present import budget_wording, order_wording, purchase_wording, rule_wording, wording
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.text.language import fmt, shown, tr, tr_count


def lead(found: Advice, *, is_whole: bool = True) -> str:
    """`is_whole` is false while further steps are being sought."""
    judged = found.judged
    programme = found.programme
    if not programme.arrests_per_year:
        return tr(wording.NO_ARRESTS)
    free = wording.lives(judged.gain_of(paid=False))
    if not found.free.steps:
        said = tr("No free change to how you alert does better.")
    elif programme.parameters.more_workload:
        said = tr("Free steps would save about {lives} more lives a year.", lives=free)
    else:
        said = tr(
            "Free steps would save about {lives} more lives a year, for no more trips.", lives=free
        )
    money = programme.parameters.money(programme.parameters.budget)
    paid = wording.lives(judged.gain_of(paid=True))
    if found.spent and "budget" not in programme.scenario.own_parameters:
        adds = tr("A sum such as {money} would add about {lives}.", money=money, lives=paid)
    elif found.spent:
        adds = tr("{money} would add about {lives}.", money=money, lives=paid)
    elif is_whole and programme.parameters.budget:
        adds = tr("{money} buys nothing that would help.", money=money)
    else:
        adds = ""
    return wording.joined(said, adds)


def adopted_lead(judged: JudgedSteps) -> str:
    """A loss comes first."""
    if not judged.programme.arrests_per_year:
        return tr(wording.NO_ARRESTS)
    gain = judged.change.extra_survivors.mean
    values = {
        "lives": wording.lives(abs(gain)),
        "trips": wording.whole(judged.after.trips.mean),
        "today": wording.whole(judged.before.trips.mean),
    }
    if gain < 0:
        return tr(
            "The adopted plan would save about {lives} fewer lives a year than today, for {trips} "
            "trips against {today}.",
            **values,
        )
    return tr(
        "The adopted plan would save about {lives} more lives a year than today, for {trips} "
        "trips against {today}.",
        **values,
    )


def figures(judged: JudgedSteps) -> list[Figure]:
    """Where we stand, where the steps lead, and what that takes."""
    start = judged.start
    parameters = start.parameters
    before = judged.before
    after = judged.after
    costs = judged.costs
    per_survivor = costs.per_survivor(judged.gain_of(paid=True))
    if per_survivor:
        price = parameters.money(wording.roughly(per_survivor))
        worth = tr("{price} per survivor", price=price)
    else:
        worth = ""
    return [
        Figure(
            tr("Extra survivors a year"),
            wording.number(after.extra_survivors.mean),
            wording.today(wording.number(before.extra_survivors.mean), start),
        ),
        Figure(
            tr("Trips a year"),
            wording.whole(after.trips.mean),
            wording.today(wording.whole(before.trips.mean), start),
        ),
        Figure(
            tr("Alerts a year"),
            wording.whole(after.alerts.mean),
            wording.today(wording.whole(before.alerts.mean), start),
        ),
        Figure(
            tr("Cost in {period}", period=budget_wording.period(parameters)),
            shown(parameters.money(costs.spent)),
            worth,
        ),
    ]


def title(step: PlanStep) -> str:
    """What is to be done, in a sentence or two."""
    after = step.after
    if step.lever:
        units = step.purchase.units(step.lever)
        return tr(
            "Pay for {what}.", what=budget_wording.bought(step.lever, units, after.parameters)
        )
    if step.name == REMOVALS:
        count = len(step.purchase.sites)
        return tr_count("{count:,} AED taken away", "{count:,} AEDs taken away", count)
    if step.name == "radii":
        return tr("Give each zone its own radius.")
    parts = [rule_wording.who_is_alerted, rule_wording.when_alerts_stop]
    if step.name == "tasks":
        parts.insert(0, rule_wording.who_fetches)
    changed = [say(after) for say in parts if say(after) != say(step.before)]
    return wording.joined(*changed) or rule_wording.who_fetches(after)


def steps(judged: JudgedSteps, ranges: list[PlausibleRange] | None) -> ShownTable:
    """The `ranges` take a while, and are None until they are known."""
    money = judged.programme.parameters.money

    def cost(step: PlanStep) -> str:
        if step.price_is_placeholder:
            return tr("{cost}, a placeholder", cost=money(step.cost))
        if step.name == "optimiser":
            return tr("needs software")
        return shown(money(step.cost)) if step.cost else tr("free")

    titles = [fmt("{}. {}", number + 1, title(step)) for number, step in enumerate(judged.steps)]
    if ranges:
        titles = [
            wording.joined(said, _doubt(span)) for said, span in zip(titles, ranges, strict=True)
        ]
    rows = pd.DataFrame(
        {
            "step": titles,
            "lives": [change.extra_survivors.mean for change in judged.changes],
            "range": list(map(_range, ranges)) if ranges else ["…"] * len(titles),
            "cost": list(map(cost, judged.steps)),
            "trips": [change.trips.mean for change in judged.changes],
        }
    )
    columns: list[Column] = [
        (tr("Step, on top of those before it"), "step", None),
        (tr("Lives a year"), "lives", wording.signed_lives),
        (tr("Plausibly"), "range", str),
        (tr("Cost"), "cost", str),
        (tr("Trips"), "trips", wording.signed_whole),
    ]
    return ShownTable(rows, columns)


def simple_or_software(found: Advice) -> str:
    """What the simple rule is, and how much of the optimiser's gain it keeps."""
    free = found.free
    if free.simple_rule is None or free.simple_share is None:
        return ""
    if free.simple_share >= 1:
        return tr("Software that picks the volunteers would do no better than a simple rule.")
    if not free.simple_gain:
        return tr(
            "No simple rule does better than today's. Software that picks the volunteers would "
            "save about {lives} more lives a year; its price is not included.",
            lives=wording.lives(free.optimiser_gain or 0),
        )
    return tr(
        "Software is not priced here. Without it, this simple rule keeps {share:.0%} of its gain. "
        "{rule}",
        share=free.simple_share,
        rule=wording.joined(*rule_wording.sentences(found.programme.practising(free.simple_rule))),
    )


def how_sure(judged: JudgedSteps) -> str:
    if not judged.steps:
        return ""
    whole = judged.whole_range()
    said = tr("In all, that is plausibly {span} lives a year.", span=_range(whole))
    return wording.joined(said, wording.depends_on(whole), _worth_of_the_money(judged))


def _worth_of_the_money(judged: JudgedSteps) -> str:
    paid = judged.paid_range()
    if paid is None:
        return ""
    least, most = judged.costs.range_per_survivor(paid).values()
    if least is None:
        return ""
    parameters = judged.programme.parameters
    price = purchase_wording.price_range(parameters.money, least, most)
    said = tr("The paid steps cost {price} per survivor.", price=price)
    if not (qalys := parameters.qalys_per_survivor):
        return said
    per_qaly = purchase_wording.price_range(parameters.money, least / qalys, most and most / qalys)
    return wording.joined(said, tr("That is {price_range} per QALY.", price_range=per_qaly))


def cost_by_year(costs: Costs) -> ShownTable:
    money = costs.programme.parameters.money
    columns: list[Column] = [
        (tr("Year"), "year", wording.whole),
        (tr("Once"), "one_off", money),
        (tr("Upkeep"), "upkeep", money),
        (tr("In all"), "total", money),
    ]
    return ShownTable(costs.by_year, columns)


def answer(found: Advice) -> Answer:
    judged = found.judged
    rule = rule_wording.sentences(judged.programme)
    lines = [
        lead(found),
        tr("Today: {headline}", headline=wording.headline(found.today)),
        tr("After the steps: {headline}", headline=wording.headline(found.advised))
        * bool(judged.steps),
        how_sure(judged),
        tr("The rule is then: {rule}", rule=wording.joined(*rule)) * bool(found.free.steps),
        simple_or_software(found),
        obstacle(judged.programme) if found.investment else "",
        purchase_wording.terms(judged.costs) * bool(found.spent),
        wording.sentence(found.caveats),
        wording.NOT_FOR_DISPATCH,
    ]
    tables = [
        steps(judged, judged.ranges()),
        order_wording.sites(judged),
        order_wording.recruits(judged),
    ]
    return Answer(lines, tables)


def _range(span: PlausibleRange) -> str:
    return wording.between(wording.lives(span.low), wording.lives(span.high))


def _doubt(span: PlausibleRange) -> str:
    if span.ahead >= SURE_SHARE:
        return ""
    return tr("(Not sure: ahead in {share:.0%} of the plausible cases.)", share=span.ahead)
