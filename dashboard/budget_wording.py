"""A budget's findings in plain words, shared by its page, its command and the report."""

import pandas as pd

from dashboard import wording
from dashboard.analyses.budget.investment import NEXT_SUM, Investment
from dashboard.analyses.plausible import Plausible
from dashboard.analyses.simulation import Progress
from dashboard.wording import count, number
from data.levers import LEVERS, Lever, switched_on
from data.parameter_fields import ASSUMED
from data.study import listed

_NOUNS = {"aeds": "new AED", "cabinets": "cabinet", "moves": "moved AED", "recruits": "recruit"}


def bought(found: Investment, lever: Lever) -> str:
    if lever.name in _NOUNS:
        return count(found.units(lever), _NOUNS[lever.name])
    level = lever.levels(found.setting.parameters)[found.units(lever)]
    return {
        "first_responders": f"police or fire at {level:.0%} of arrests",
        "sooner_alerts": f"alerts after {60 * level:.0f} s",
        "more_alerts": f"alerts for {level:.0%} of arrests",
    }[lever.name]


def period(found: Investment) -> str:
    years = found.setting.parameters.budget_years
    return f"{years:g} year{'s' * (years != 1)}"


def lead(found: Investment) -> str:
    parameters = found.setting.parameters
    given = f"{parameters.money(parameters.budget)} over {period(found)}"
    if not found.spent:
        why = (
            "buys nothing that would help"
            if len(found.levers)
            else "buys nothing, as every lever is off"
        )
        return f"{given} {why}."
    dearest = sorted(
        filter(found.units, LEVERS), key=lambda lever: -found.units(lever) * lever.price(parameters)
    )
    items = listed([bought(found, lever) for lever in dearest], most=3)
    return (
        f"{given} would save about {number(found.survivors.mean)} more lives a year, with {items}."
    )


def shopping_list(found: Investment) -> tuple[pd.DataFrame, list[wording.Column]]:
    parameters = found.setting.parameters
    what = [
        bought(found, lever) if found.units(lever) else "nothing"
        for lever in switched_on(parameters)
    ]
    columns: list[wording.Column] = [
        ("Lever", "title", None),
        ("Buy", "what", None),
        ("Cost in all", "cost", parameters.money),
        ("Of that, each year", "yearly", parameters.money),
    ]
    return found.levers.assign(what=what).sort_values(
        "cost", ascending=False, kind="stable"
    ), columns


def places(found: Investment) -> tuple[pd.DataFrame, list[wording.Column]]:
    """Where each AED and recruit goes."""
    sites, recruits = found.sites, found.recruits
    what = sites["status"].map({"add": "A new AED", "cabinet": "A 24-hour cabinet"}).astype(object)
    rows = [
        pd.DataFrame(
            {"where": recruits["zone"], "what": [count(n, "recruit") for n in recruits["recruits"]]}
        ),
        pd.DataFrame(
            {
                "where": sites["name"].where(sites["name"] != "", sites["id"]),
                "what": what.mask(
                    sites["status"] == "move", "Move " + sites["from_id"].astype("str") + " here"
                ),
            }
        ),
    ]
    return pd.concat(rows), [("Where", "where", None), ("What", "what", None)]


def worth(found: Investment, plausible: Plausible) -> str:
    least, most = (found.per_qaly(found.cost_for(end)) for end in (plausible.high, plausible.low))
    money = found.setting.parameters.money
    per_qaly = f" That is {wording.price_range(money, least, most)} per QALY." if least else ""
    return wording.plan_worth(found, plausible) + per_qaly


def next_sum(found: Investment, progress: Progress = lambda share: None) -> str:
    (more, survivors), parameters = found.next_sum(progress), found.setting.parameters
    opening = f"The next {parameters.money(NEXT_SUM)}"
    if survivors.low <= 0:
        return f"{opening} adds too little to tell from chance."
    lever = max(
        LEVERS, key=lambda lever: (more.units(lever) - found.units(lever)) * lever.price(parameters)
    )
    return f"{opening} would save {number(survivors.mean)} more a year, mostly by “{lever.title}”."


def terms(found: Investment) -> str:
    parameters = found.setting.parameters
    off = [f"“{lever.title}”" for lever in LEVERS if lever not in switched_on(parameters)]
    guessed = any(
        found.setting.scenario.origin(name)[0] == ASSUMED
        for lever in filter(found.units, LEVERS)
        for name in (lever.one_off_name, lever.yearly_name)
    )
    return (
        f"Costs {'are assumed, and ' * guessed}leave out the patients' care."
        + " An AED moves only if its owner agrees." * any(found.sites["status"] == "move")
        + f" Switched off: {listed(off)}." * bool(off)
    )
