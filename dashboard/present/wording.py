"""Numbers and findings in plain words, shared by the pages, the commands and the report."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from data.text.language import fmt, shown, tr, tr_count
from data.text.message import Message, capitalised, listed
from optim.approximate.exact import Outlook
from optim.dispatch.strategies import STRATEGIES
from optim.model.judge import Plan
from optim.model.policy import ZoneRule
from optim.model.tally import Estimate

if TYPE_CHECKING:
    from dashboard.analyses.budget.investment import Investment
    from dashboard.analyses.equity import EquityPrice
    from dashboard.analyses.measures import Headline
    from dashboard.analyses.plausible import Plausible
    from dashboard.analyses.radii import Optimum, Radii
    from dashboard.analyses.recruiting import Recruitment
    from dashboard.analyses.siting.plan import SitingResult
    from dashboard.analyses.waves import WaveVerdict

# A header, the table's column, and how to spell its values: a function or a format for numbers,
# `tr` for texts of our own, and None for any other text.
Column = tuple[str, str, Callable[[Any], str] | str | None]
AIMS = {"minutes": Message("Minutes saved"), "survivors": Message("Extra survivors")}
YEARLY = {
    "minutes": Message("Minutes saved a year"),
    "survivors": Message("Extra survivors a year"),
    "trips": Message("Trips a year"),
    "alerts": Message("Alerts a year"),
}
MOMENTS = {"day": Message("By day"), "night": Message("By night")}
ORIGINS = {
    "yours": Message("yours"),
    "published": Message("published"),
    "assumed": Message("assumed"),
}
_WORTH_WAVES = 0.03  # of the benefit of alerting everyone
NOT_FOR_DISPATCH = Message("Survival is a model estimate. For planning, not for live dispatch.")


def percent(share: float, digits: int = 1) -> str:
    return fmt("{:.{}f}%", 100 * share, digits)


def whole(value: float) -> str:
    return fmt("{:,.0f}", value)


def digits_that_matter(value: float) -> int:
    size = abs(value)
    return 0 if size >= 100 or size == 0 else 1 if size >= 1 else 2 if size >= 0.02 else 3


def number(value: float) -> str:
    return fmt("{:,.{}f}", value, digits_that_matter(value))


def signed(value: float, digits: int = 1) -> str:
    return fmt("{:+,.{}f}", round(value, digits) + 0.0, digits).replace("-", "−")


def signed_points(difference: float) -> str:
    """A difference between two shares, in percentage points."""
    return signed(100 * difference, 2 if abs(difference) < 0.01 else 1)


def points(difference: float) -> str:
    return tr("{amount} points", amount=signed_points(difference))


def between(low: str, high: str) -> str:
    return tr("{low} to {high}", low=low, high=high)


def points_interval(estimate: Estimate) -> str:
    digits = 2 if abs(estimate.mean) < 0.01 else 1
    return between(signed(100 * estimate.low, digits), signed(100 * estimate.high, digits))


def margin(value: float) -> str:
    """Half an interval, which should not be rounded to nothing."""
    digits = 0 if value >= 10 or not value else 1 if value >= 0.095 else 2 if value >= 0.005 else 3
    return fmt("{:,.{}f}", value, digits)


def with_margin(estimate: Estimate) -> str:
    return f"{number(estimate.mean)} ± {margin(estimate.margin)}"


def recruits(count: int) -> str:
    return tr_count("{count:,} recruit", "{count:,} recruits", count)


def unaided(figure: str) -> str:
    return tr("without volunteers: {figure}", figure=figure)


def today(figure: str) -> str:
    return tr("today: {figure}", figure=figure)


def own_gain(gain: float) -> str:
    return tr("{amount} points", amount=fmt("{:.4f}", 100 * gain))


def joined(*sentences: str) -> str:
    return shown(Message.joined(sentences))


def sentence(clauses: Iterable[str]) -> str:
    text = Message.joined(dict.fromkeys(clauses), "; ")
    return fmt("{}.", capitalised(text)) if text else ""


def by_chance(difference: Estimate) -> str:
    return tr("±{difference} points by chance alone", difference=margin(100 * difference.margin))


def verdict(difference: Estimate, name: str, other: str) -> str:
    if difference.low <= 0 <= difference.high:
        return tr(
            "{name} and {other} give about the same survival ({difference}, which may be chance).",
            name=name,
            other=other,
            difference=points(difference.mean),
        )
    amount = points(abs(difference.mean)).removeprefix("+")
    if difference.mean > 0:
        return tr(
            "{name} gives {amount} more survival than {other}.",
            name=name,
            amount=amount,
            other=other,
        )
    return tr(
        "{name} gives {amount} less survival than {other}.", name=name, amount=amount, other=other
    )


def roughly(value: float) -> float:
    return float(format(value, ".2g"))


def span(found: "Plausible") -> str:
    ends = (
        whole(end) if end >= 10 else number(end) for end in map(roughly, (found.low, found.high))
    )
    return between(*ends).replace("-", "−")


def depends_on(found: "Plausible") -> str:
    return (
        tr("It depends most on {drivers}.", drivers=listed([*map(tr, found.drivers)]))
        if found.drivers
        else ""
    )


def plausible_survivors(found: "Plausible") -> str:
    if not found.drivers:
        return tr("Volunteers add no survivors here, whatever is assumed.")
    return (
        tr("Plausibly {span} extra survivors a year.", span=span(found)) + f" {depends_on(found)}"
    )


def stays_ahead(difference: Estimate, found: "Plausible", name: str, other: str) -> str:
    """`found` is the range of the `difference` in survival."""
    sign, better = (1, name) if difference.mean > 0 else (-1, other)
    low, high = sorted((sign * found.low, sign * found.high))
    extent = between(signed_points(low), points(high))
    if difference.low <= 0 <= difference.high:
        return tr("Neither is clearly ahead, even as assumed.")
    if found.same_sign == 1 and not found.reversed_by:
        return tr(
            "{better} stays ahead across the plausible range of the assumptions: {extent}.",
            better=better,
            extent=extent,
        )
    turn = (
        tr("It turns on {reversed_by}.", reversed_by=listed([*map(tr, found.reversed_by[:3])]))
        if found.reversed_by
        else ""
    )
    said = tr(
        "{better} does not always stay ahead: it does in {same_sign:.0%} of the plausible cases "
        "({extent}).",
        better=better,
        same_sign=min(found.same_sign, 0.99),
        extent=extent,
    )
    return joined(said, turn)


def price_range(money: Callable[[float], str], least: float, most: float | None) -> str:
    low = money(roughly(least))
    return between(low, money(roughly(most))) if most else tr("{low} or more", low=low)


def plan_worth(result: "SitingResult | Investment", found: "Plausible") -> str:
    least, most = (result.cost_for(survivors) for survivors in (found.high, found.low))
    if least is None or not found.drivers:
        return tr("This plan adds no survivors, whatever is assumed.")
    price = price_range(result.setting.parameters.money, least, most)
    gained = (
        tr("Plausibly {span} survivors a year, at {price} each.", span=span(found), price=price)
        if least
        else tr("Plausibly {span} survivors a year.", span=span(found))
    )
    return f"{gained} {depends_on(found)}"


def plan_costs(result: "SitingResult") -> str:
    parameters = result.setting.parameters
    return tr(
        "Costs are {cost} once, and {upkeep_per_year} of upkeep a year for {device_life_years:g} "
        "years. They leave out the patients' care.",
        cost=parameters.money(result.cost),
        upkeep_per_year=parameters.money(result.upkeep_per_year),
        device_life_years=parameters.device_life_years,
    )


def spelled(table: pd.DataFrame, columns: Sequence[Column]) -> dict[str, Any]:
    """A table as text: its headers, which of them head numbers, and its rows."""

    def cell(value: Any, spell: Callable[[Any], str] | str | None) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(spell, str):
            return fmt(spell, value)
        if spell:
            return shown(spell(value))
        return shown(value) if isinstance(value, str) else str(value)

    cells = [[cell(value, spell) for value in table[column]] for _, column, spell in columns]
    return {
        "headers": [shown(header) for header, _, _ in columns],
        "numeric": [spell not in (None, tr) for _, _, spell in columns],
        "rows": list(zip(*cells, strict=True)),
    }


def with_changes(table: pd.DataFrame, baseline: int) -> pd.DataFrame:
    """Adds the column `change` to a simulation's table: each arm's paired difference, in words."""
    changes = [
        Estimate(*row)
        for row in table[["difference", "difference_low", "difference_high"]].to_numpy()
    ]
    words = [f"{signed_points(change.mean)} ({points_interval(change)})" for change in changes]
    words[baseline] = tr("baseline")
    return table.assign(change=words)


def input_table(differences: pd.DataFrame) -> tuple[pd.DataFrame, list[Column]]:
    """Scenario names head the columns but do not name them, as a name can be anything."""
    columns: list[Column] = [(name, str(number), None) for number, name in enumerate(differences)]
    rows = differences.set_axis([column for _, column, _ in columns], axis=1)
    return rows.reset_index(names="input"), [(tr("What differs"), "input", None), *columns]


def plan_status(plan: Plan, outlook: Outlook) -> str:
    chance = tr("{amount} points", amount=f"±{margin(100 * outlook.margin)}")
    if plan.queue:
        return tr(
            "Tasks depend on who accepts first. Those shown are one example, and survival is "
            "simulated ({chance}).",
            chance=chance,
        )
    if outlook.margin:
        return tr("As alerts are withdrawn, survival is simulated ({chance}).", chance=chance)
    if plan.proven_optimal:
        return tr("This plan is proven optimal for its own aim.")
    return (
        tr("Time ran out before the proof. No plan is over {gap:.2g}% quicker.", gap=100 * plan.gap)
        if plan.gap
        else ""
    )


def benefit(amount: float, aim: str) -> str:
    words = Message("{amount} minutes") if aim == "minutes" else Message("{amount} lives")
    return tr(words, amount=number(amount))


def best_plan_saves(radii: "Radii", best: "Optimum") -> str:
    aim, saved, choices = radii.setting.scenario.aim, radii.benefit(best.plan), best.plan.zones
    if len(choices[["radius_m", *ZoneRule._fields]].drop_duplicates()) == 1:
        words = Message(
            "Within {budget}, the best plan is {radius_m:,.0f} m everywhere, which saves {saved}."
        )
    elif radii.setting.parameters.equity_weight > 1:
        words = Message(
            "Within {budget}, the best plan for the worst-served saves {saved}; one radius "
            "everywhere saves {even}."
        )
    elif best.one_radius_benefit <= saved:
        words = Message(
            "Within {budget}, the best plan saves {saved}; one radius everywhere saves {even}."
        )
    elif radii.setting.locked.any():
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
        budget=workload(best.budget, radii.unit),
        radius_m=choices["radius_m"].iloc[0],
        saved=benefit(saved, aim),
        even=benefit(best.one_radius_benefit, aim),
    )


def workload(count: float, unit: str) -> str:
    if unit == "trips":
        return tr_count("{count:,.0f} trip", "{count:,.0f} trips", count)
    return tr_count("{count:,.0f} alert", "{count:,.0f} alerts", count)


def one_more_buys(radii: "Radii", best: "Optimum") -> str:
    minutes = number(best.minutes_per_extra_unit)
    if radii.unit == "trips":
        return tr("One more trip buys {minutes} minutes.", minutes=minutes)
    return tr("One more alert buys {minutes} minutes.", minutes=minutes)


def waves_spare(found: "WaveVerdict") -> str:
    return tr(
        "This plan sends {alerts:.0%} fewer alerts than alerting everyone, for {minutes_saved:.0%} "
        "of the minutes saved and {extra_survivors:.0%} of the extra survivors.",
        alerts=1 - found.alerts,
        minutes_saved=found.minutes_saved,
        extra_survivors=found.extra_survivors,
    )


def waves_or_radii(found: "WaveVerdict", radii: "Radii") -> str:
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
        words, share=found.smaller_radii, benefit=tr(AIMS[radii.setting.scenario.aim]).lower()
    )


def equity_costs(price: "EquityPrice") -> str:
    if not (price.in_all or price.in_worst_zones):
        return tr("Favouring the worst-served zones changes nothing here.")
    theirs, overall = (
        signed(change, 2 if abs(change) >= 0.02 else 3)
        for change in (price.in_worst_zones, price.in_all)
    )
    return tr(
        "Favouring the worst-served zones means {theirs} survivors a year there, and {overall} in "
        "all.",
        theirs=theirs,
        overall=overall,
    )


def headline(found: "Headline") -> str:
    return tr(
        "Survival is {survival}, against {without_volunteers_survival} without volunteers. A year "
        "brings {extra_survivors} extra survivors and {minutes_saved:,.0f} minutes saved, for "
        "{alerts:,.0f} alerts and {trips:,.0f} trips.",
        survival=percent(found.survival),
        without_volunteers_survival=percent(found.without_volunteers_survival),
        extra_survivors=number(found.extra_survivors),
        minutes_saved=found.minutes_saved,
        alerts=found.alerts,
        trips=found.trips,
    )


def siting_method(cpr: int, aed: int, gap: float) -> str:
    return tr(
        "The sites were picked for a team of {cpr} who run and {aed} who fetch, and are within "
        "{gap:.1%} of its best gain. The figures are those of this scenario's own strategy.",
        cpr=cpr,
        aed=aed,
        gap=gap,
    )


def recruits_save(found: "Recruitment") -> str:
    placed, spread = (number(found.extra(side)) for side in (found.after, found.by_population))
    if found.setting.scenario.aim == "minutes":
        return tr_count(
            "{count:,} recruit in the right zones would save {placed} more minutes a year; spread "
            "by population, {spread}.",
            "{count:,} recruits in the right zones would save {placed} more minutes a year; spread "
            "by population, {spread}.",
            found.count,
            placed=placed,
            spread=spread,
        )
    return tr_count(
        "{count:,} recruit in the right zones would save {placed} more lives a year; spread by "
        "population, {spread}.",
        "{count:,} recruits in the right zones would save {placed} more lives a year; spread by "
        "population, {spread}.",
        found.count,
        placed=placed,
        spread=spread,
    )


def zones_need(zones: pd.DataFrame, moment: str, share: float, minutes: float) -> str:
    needed, stuck = zones[f"needed_{moment}"], zones[f"obstacle_{moment}"].notna().sum()
    takes = tr_count(
        "For a shock within {minutes:g} minutes for {percent:.3g}% of patients {moment}, it takes "
        "{count:,} more volunteer in {zones}.",
        "For a shock within {minutes:g} minutes for {percent:.3g}% of patients {moment}, it takes "
        "{count:,} more volunteers in {zones}.",
        needed.sum(),
        minutes=minutes,
        percent=100 * share,
        moment=when(moment),
        zones=rows_in_words("zones", (needed > 0).sum()),
    )
    hopeless = tr("In {zones}, no number would do.", zones=rows_in_words("zones", stuck))
    return f"{takes} {hopeless}" if stuck else takes


def when(moment: str) -> str:
    return tr("by day") if moment == "day" else tr("by night")


SHORTFALL_METHOD = Message(
    "All zones recruit at once, newcomers are asked to fetch an AED, and no alert is withdrawn or "
    "delayed. “No number” is more than one resident in ten. “Out of reach” holds even with an AED "
    "at every door."
)
_COMMON_COLUMNS: list[Column] = [
    (Message("Survival"), "survival", percent),
    (Message("Difference in points"), "change", str),
]
SITE_STATUSES = {
    "add": Message("Add"),
    "move": Message("Move here"),
    "cabinet": Message("Cabinet"),
    "remove": Message("Remove"),
    "keep": Message("Keep"),
}
STRATEGY_COLUMNS: list[Column] = [
    (Message("Strategy"), "strategy", tr),
    *_COMMON_COLUMNS,
    (Message("CPR in time"), "cpr_within_target", "{:.0%}"),
    (Message("Shock in time"), "shock_within_target", "{:.0%}"),
]
SCENARIO_COLUMNS: list[Column] = [
    (Message("Scenario"), "scenario", None),
    *_COMMON_COLUMNS,
    (Message("Extra survivors"), "extra_survivors", number),
    (Message("Minutes saved"), "minutes_saved", whole),
    (Message("Trips"), "trips", whole),
]
RULE_COLUMNS: list[Column] = [
    (Message("Alerts"), "alerts", whole),
    (Message("Trips"), "trips", whole),
    (Message("Minutes saved"), "minutes_saved", whole),
    (Message("Extra survivors"), "extra_survivors", number),
]
FIELD_COLUMNS: list[Column] = [
    (Message("Measure"), "measure", None),
    (Message("Observed"), "observed", str),
    (Message("Modelled"), "modelled", str),
    (Message("Verdict"), "verdict", None),
    (Message("Source"), "source", None),
]
POSTING_COLUMNS: list[Column] = [
    (Message("Method"), "method", tr),
    (Message("Risk covered"), "objective", "{:,.2f}"),
    (Message("Posted"), "posted", whole),
    (Message("Zones"), "zones_covered", whole),
    (Message("Riskiest zones"), "priority_covered", whole),
]


def strategy_line(name: str) -> str:
    return fmt("{}: {}", tr(STRATEGIES[name].label), tr(STRATEGIES[name].summary))


def strategy_lines(labels: Iterable[str]) -> list[str]:
    """For the `strategy` column of a simulation's table, which holds English labels."""
    names = {strategy.label: name for name, strategy in STRATEGIES.items()}
    return [strategy_line(names[label]) for label in labels]


def opening_hours(hours: str) -> str:
    """As the study has them, but for Heartreach's own words."""
    own = {"": tr("hours unknown"), "off": tr("never"), "limited": tr("limited")}
    return own.get(hours, hours)


def rows_in_words(kind: str, count: int) -> str:
    """So many of what a layer holds."""
    return {
        "streets": tr_count("{count:,} street", "{count:,} streets", count),
        "zones": tr_count("{count:,} zone", "{count:,} zones", count),
        "aeds": tr_count("{count:,} AED", "{count:,} AEDs", count),
        "volunteers": tr_count("{count:,} volunteer", "{count:,} volunteers", count),
        "incidents": tr_count("{count:,} incident", "{count:,} incidents", count),
        "candidates": tr_count(
            "{count:,} candidate AED site", "{count:,} candidate AED sites", count
        ),
        "footfall": tr_count("{count:,} footfall count", "{count:,} footfall counts", count),
        "backdrop": tr_count("{count:,} background shape", "{count:,} background shapes", count),
    }[kind]
