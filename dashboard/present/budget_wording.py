"""A budget's findings in plain words, shared by its page, its command and the report."""

import pandas as pd

from dashboard.analyses.budget.investment import NEXT_SUM, Investment
from dashboard.analyses.plausible import Plausible
from dashboard.present import wording
from dashboard.present.aed_titles import aed_titles
from dashboard.present.wording import number
from data.resolve.setting import Setting
from data.study.adopted_plans import AdoptedPlan
from data.study.levers import LEVERS, Lever, switched_on
from data.study.parameter_fields import ASSUMED
from data.study.parameters import Parameters
from data.study.scenario import Scenario
from data.text.language import fmt, shown, tr, tr_count
from data.text.message import listed
from optim.progress import Progress, no_progress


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
    return tr_count("{count:g} year", "{count:g} years", found.setting.parameters.budget_years)


def lead(found: Investment) -> str:
    parameters = found.setting.parameters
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
        survivors=number(found.survivors.mean),
        items=items,
    )


def shopping_list(found: Investment) -> tuple[pd.DataFrame, list[wording.Column]]:
    parameters = found.setting.parameters
    after = found.adopted.combined().parameters
    what = [
        bought(lever, found.units(lever), after) if found.units(lever) else tr("nothing")
        for lever in switched_on(parameters)
    ]
    columns: list[wording.Column] = [
        (tr("Lever"), "title", tr),
        (tr("Buy"), "what", None),
        (tr("Cost in all"), "cost", parameters.money),
        (tr("Of that, each year"), "yearly", parameters.money),
    ]
    return found.levers.assign(what=what).sort_values(
        "cost", ascending=False, kind="stable"
    ), columns


def titled(sites: pd.DataFrame, setting: Setting) -> pd.DataFrame:
    """A plan's sites with a `title`, and a `from_title` for an AED that moves there."""
    titles = aed_titles(setting.study, setting.aeds)
    own = sites["name"].where(sites["name"] != "", sites["id"]).map(shown)
    return sites.assign(
        title=sites["id"].map(titles).astype(object).fillna(own),
        from_title=sites["from_id"].map(titles),
    )


def moves_here(sites: pd.DataFrame) -> pd.Series:
    return (
        sites["from_title"]
        .map(lambda aed: tr("Move here: {aed}", aed=aed), na_action="ignore")
        .astype(object)
    )


def places(found: Investment) -> tuple[pd.DataFrame, list[wording.Column]]:
    """Where each AED and recruit goes."""
    sites, recruits = titled(found.sites, found.setting), found.recruits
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
                "what": what.mask(sites["status"] == "move", moves_here(sites)),
            }
        ),
    ]
    return pd.concat(rows), [(tr("Where"), "where", None), (tr("What"), "what", None)]


def worth(found: Investment, plausible: Plausible) -> str:
    least, most = (found.per_qaly(found.cost_for(end)) for end in (plausible.high, plausible.low))
    money = found.setting.parameters.money
    per_qaly = (
        tr("That is {price_range} per QALY.", price_range=wording.price_range(money, least, most))
        if least
        else ""
    )
    return wording.joined(wording.plan_worth(found, plausible), per_qaly)


def next_sum(found: Investment, progress: Progress = no_progress) -> str:
    (more, survivors), parameters = found.next_sum(progress), found.setting.parameters
    money = parameters.money(NEXT_SUM)
    if survivors.low <= 0:
        return tr("The next {money} adds too little to tell from chance.", money=money)
    lever = max(
        LEVERS, key=lambda lever: (more.units(lever) - found.units(lever)) * lever.price(parameters)
    )
    return tr(
        "The next {money} would save {survivors} more a year, mostly by “{title}”.",
        money=money,
        survivors=number(survivors.mean),
        title=lever.title,
    )


def terms(found: Investment) -> str:
    parameters = found.setting.parameters
    off = [fmt("“{}”", lever.title) for lever in LEVERS if lever not in switched_on(parameters)]
    guessed = any(
        found.setting.scenario.origin(name)[0] == ASSUMED
        for lever in filter(found.units, LEVERS)
        for name in (lever.one_off_name, lever.yearly_name)
    )
    return wording.joined(
        tr("Costs are assumed, and leave out the patients' care.")
        if guessed
        else tr("Costs leave out the patients' care."),
        tr("An AED moves only if its owner agrees.") * any(found.sites["status"] == "move"),
        tr("Switched off: {off}.", off=listed(off)) * bool(off),
    )
