"""Numbers and findings in plain words, shared by the pages, the commands and the report."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from data.study import listed
from optim.model.exact import Outlook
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

# A header, the table's column, and how to spell a number in it (None for text).
Column = tuple[str, str, Callable[[Any], str] | None]
AIMS = {"minutes": "Minutes saved", "survivors": "Extra survivors"}
_WORTH_WAVES = 0.03  # of the benefit of alerting everyone
NOT_FOR_DISPATCH = "Survival is a model estimate. For planning, not for live dispatch."


def percent(share: float, digits: int = 1) -> str:
    return f"{100 * share:.{digits}f}%"


def whole(value: float) -> str:
    return f"{value:,.0f}"


def number(value: float) -> str:
    """As many digits as matter."""
    size = abs(value)
    digits = 0 if size >= 100 or size == 0 else 1 if size >= 1 else 2 if size >= 0.02 else 3
    return f"{value:,.{digits}f}"


def signed(value: float, digits: int = 1) -> str:
    return f"{round(value, digits) + 0.0:+,.{digits}f}".replace("-", "−")


def signed_points(difference: float) -> str:
    """A difference between two shares, in percentage points."""
    return signed(100 * difference, 2 if abs(difference) < 0.01 else 1)


def points(difference: float) -> str:
    return f"{signed_points(difference)} points"


def points_interval(estimate: Estimate) -> str:
    digits = 2 if abs(estimate.mean) < 0.01 else 1
    return f"{signed(100 * estimate.low, digits)} to {signed(100 * estimate.high, digits)}"


def margin(value: float) -> str:
    """Half an interval, which should not be rounded to nothing."""
    digits = 0 if value >= 10 or not value else 1 if value >= 0.095 else 2 if value >= 0.005 else 3
    return f"{value:,.{digits}f}"


def with_margin(estimate: Estimate) -> str:
    return f"{number(estimate.mean)} ± {margin(estimate.margin)}"


def count(amount: float, noun: str) -> str:
    return f"{amount:,.0f} {noun}{'' if round(amount) == 1 else 's'}"


def sentence(clauses: Iterable[str]) -> str:
    text = "; ".join(dict.fromkeys(clauses))
    return f"{text[0].upper()}{text[1:]}." if text else ""


def by_chance(difference: Estimate) -> str:
    return f"±{margin(100 * difference.margin)} points by chance alone"


def verdict(difference: Estimate, name: str, other: str) -> str:
    if difference.low <= 0 <= difference.high:
        return (
            f"{name} and {other} give about the same survival ({points(difference.mean)}, which "
            "may be chance)."
        )
    amount = points(abs(difference.mean)).removeprefix("+")
    return (
        f"{name} gives {amount} {'more' if difference.mean > 0 else 'less'} survival than {other}."
    )


def roughly(value: float) -> float:
    return float(f"{value:.2g}")


def span(found: "Plausible") -> str:
    ends = (
        whole(end) if end >= 10 else number(end) for end in map(roughly, (found.low, found.high))
    )
    return " to ".join(ends).replace("-", "−")


def depends_on(found: "Plausible") -> str:
    return f"It depends most on {listed(found.drivers)}." if found.drivers else ""


def plausible_survivors(found: "Plausible") -> str:
    if not found.drivers:
        return "Volunteers add no survivors here, whatever is assumed."
    return f"Plausibly {span(found)} extra survivors a year. {depends_on(found)}"


def stays_ahead(difference: Estimate, found: "Plausible", name: str, other: str) -> str:
    """`found` is the range of the `difference` in survival."""
    sign, better = (1, name) if difference.mean > 0 else (-1, other)
    low, high = sorted((sign * found.low, sign * found.high))
    extent = f"{signed_points(low)} to {points(high)}"
    if difference.low <= 0 <= difference.high:
        return "Neither is clearly ahead, even as assumed."
    if found.same_sign == 1 and not found.reversed_by:
        return f"{better} stays ahead across the plausible range of the assumptions: {extent}."
    turn = f" It turns on {listed(found.reversed_by[:3])}." if found.reversed_by else ""
    return (
        f"{better} does not always stay ahead: it does in {min(found.same_sign, 0.99):.0%} of the "
        f"plausible cases ({extent}).{turn}"
    )


def price_range(money: Callable[[float], str], least: float, most: float | None) -> str:
    return f"{money(roughly(least))} {f'to {money(roughly(most))}' if most else 'or more'}"


def plan_worth(result: "SitingResult | Investment", found: "Plausible") -> str:
    least, most = (result.cost_for(survivors) for survivors in (found.high, found.low))
    if least is None or not found.drivers:
        return "This plan adds no survivors, whatever is assumed."
    price = price_range(result.setting.parameters.money, least, most)
    return (
        f"Plausibly {span(found)} survivors a year{f', at {price} each' * bool(least)}. "
        f"{depends_on(found)}"
    )


def plan_costs(result: "SitingResult") -> str:
    parameters = result.setting.parameters
    return (
        f"Costs are {parameters.money(result.cost)} once, and "
        f"{parameters.money(result.upkeep_per_year)} of upkeep a year for "
        f"{parameters.device_life_years:g} years. They leave out the patients' care."
    )


def spelled(table: pd.DataFrame, columns: Sequence[Column]) -> dict[str, Any]:
    """A table as text: its headers, which of them head numbers, and its rows."""
    cells = [
        ["–" if pd.isna(value) else (spell or str)(value) for value in table[column]]
        for _, column, spell in columns
    ]
    return {
        "headers": [header for header, _, _ in columns],
        "numeric": [spell is not None for _, _, spell in columns],
        "rows": list(zip(*cells, strict=True)),
    }


def with_changes(table: pd.DataFrame, baseline: int) -> pd.DataFrame:
    """Adds the column `change` to a simulation's table: each arm's paired difference, in words."""
    changes = [
        Estimate(*row)
        for row in table[["difference", "difference_low", "difference_high"]].to_numpy()
    ]
    words = [f"{signed_points(change.mean)} ({points_interval(change)})" for change in changes]
    words[baseline] = "baseline"
    return table.assign(change=words)


def input_table(differences: pd.DataFrame) -> tuple[pd.DataFrame, list[Column]]:
    """Scenario names head the columns but do not name them, as a name can be anything."""
    columns: list[Column] = [(name, str(number), None) for number, name in enumerate(differences)]
    rows = differences.set_axis([column for _, column, _ in columns], axis=1)
    return rows.reset_index(names="input"), [("What differs", "input", None), *columns]


def plan_status(plan: Plan, outlook: Outlook) -> str:
    chance = f"±{margin(100 * outlook.margin)} points"
    if plan.queue:
        return (
            "Tasks depend on who accepts first. Those shown are one example, and survival is "
            f"simulated ({chance})."
        )
    if outlook.margin:
        return f"As alerts are withdrawn, survival is simulated ({chance})."
    if plan.proven_optimal:
        return "This plan is proven optimal for its own aim."
    return (
        f"Time ran out before the proof. No plan is over {100 * plan.gap:.2g}% quicker."
        if plan.gap
        else ""
    )


def benefit(amount: float, aim: str) -> str:
    return f"{number(amount)} {'minutes' if aim == 'minutes' else 'lives'}"


def best_plan_saves(radii: "Radii", best: "Optimum") -> str:
    aim, saved = radii.setting.scenario.aim, radii.benefit(best.plan)
    within, choices = f"Within {best.budget:,.0f} {radii.unit}", best.plan.zones
    if len(choices[["radius_m", *ZoneRule._fields]].drop_duplicates()) == 1:
        return (
            f"{within}, the best plan is {choices['radius_m'].iloc[0]:,.0f} m everywhere, which "
            f"saves {benefit(saved, aim)}."
        )
    held_back = ""
    if radii.setting.parameters.equity_weight > 1:
        held_back = " for the worst-served"
    elif best.one_radius_benefit > saved:
        held_back = " around the locks" if radii.setting.locked.any() else " in whole rings"
    return (
        f"{within}, the best plan{held_back} saves {benefit(saved, aim)}; one radius everywhere "
        f"saves {benefit(best.one_radius_benefit, aim)}."
    )


def one_more_buys(radii: "Radii", best: "Optimum") -> str:
    unit = radii.unit.removesuffix("s")
    return f"One more {unit} buys {number(best.minutes_per_extra_unit)} minutes."


def waves_spare(found: "WaveVerdict") -> str:
    return (
        f"This plan sends {1 - found.alerts:.0%} fewer alerts than alerting everyone, for "
        f"{found.minutes_saved:.0%} of the minutes saved and {found.extra_survivors:.0%} of the "
        "extra survivors."
    )


def waves_or_radii(found: "WaveVerdict", radii: "Radii") -> str:
    ahead = found.benefit - found.smaller_radii
    gain = (
        "Waves do better than"
        if ahead >= _WORTH_WAVES
        else "Waves gain little over"
        if ahead > 0
        else "Waves gain nothing over"
    )
    return (
        f"{gain} smaller radii, which keep {found.smaller_radii:.0%} of the "
        f"{AIMS[radii.setting.scenario.aim].lower()} with as many alerts."
    )


def equity_costs(price: "EquityPrice") -> str:
    if not (price.in_all or price.in_worst_zones):
        return "Favouring the worst-served zones changes nothing here."
    theirs, overall = (
        signed(change, 2 if abs(change) >= 0.02 else 3)
        for change in (price.in_worst_zones, price.in_all)
    )
    return (
        f"Favouring the worst-served zones means {theirs} survivors a year there, "
        f"and {overall} in all."
    )


def headline(found: "Headline") -> str:
    return (
        f"Survival is {percent(found.survival)}, against "
        f"{percent(found.without_volunteers_survival)} without "
        f"volunteers. A year brings {number(found.extra_survivors)} extra survivors and "
        f"{found.minutes_saved:,.0f} minutes saved, for {found.alerts:,.0f} alerts and "
        f"{found.trips:,.0f} trips."
    )


def siting_method(cpr: int, aed: int, gap: float) -> str:
    return (
        f"The sites were picked for a team of {cpr} who run and {aed} who fetch, and are within "
        f"{gap:.1%} of "
        "its best gain. The figures are those of this scenario's own strategy."
    )


def recruits_save(found: "Recruitment") -> str:
    aim = found.setting.scenario.aim
    placed, spread = (
        benefit(found.extra(side), aim).split() for side in (found.after, found.by_population)
    )
    return (
        f"{count(found.count, 'recruit')} in the right zones would save {' more '.join(placed)} a "
        "year; "
        f"spread by population, {spread[0]}."
    )


def zones_need(zones: pd.DataFrame, moment: str, share: float, minutes: float) -> str:
    needed, stuck = zones[f"needed_{moment}"], zones[f"obstacle_{moment}"].notna().sum()
    return (
        f"For a shock within {minutes:g} minutes for {100 * share:.3g}% of patients by {moment}, "
        f"it takes {count(needed.sum(), 'more volunteer')} in {count((needed > 0).sum(), 'zone')}."
        + f" In {count(stuck, 'zone')}, no number would do."
        * bool(stuck)
    )


SHORTFALL_METHOD = (
    "All zones recruit at once, newcomers are asked to fetch an AED, and no alert is "
    "withdrawn or delayed. “No number” is more than one resident in ten. “Out of reach” holds even "
    "with an AED at every door."
)
_COMMON_COLUMNS: list[Column] = [
    ("Survival", "survival", percent),
    ("Difference in points", "change", str),
]
STRATEGY_COLUMNS: list[Column] = [
    ("Strategy", "strategy", None),
    *_COMMON_COLUMNS,
    ("CPR in time", "cpr_within_target", "{:.0%}".format),
    ("Shock in time", "shock_within_target", "{:.0%}".format),
]
SCENARIO_COLUMNS: list[Column] = [
    ("Scenario", "scenario", None),
    *_COMMON_COLUMNS,
    ("Extra survivors", "extra_survivors", number),
    ("Minutes saved", "minutes_saved", whole),
    ("Trips", "trips", whole),
]
RULE_COLUMNS: list[Column] = [
    ("Alerts", "alerts", whole),
    ("Trips", "trips", whole),
    ("Minutes saved", "minutes_saved", whole),
    ("Extra survivors", "extra_survivors", number),
]
FIELD_COLUMNS: list[Column] = [
    ("Measure", "measure", None),
    ("Observed", "observed", str),
    ("Modelled", "modelled", str),
    ("Verdict", "verdict", None),
    ("Source", "source", None),
]
POSTING_COLUMNS: list[Column] = [
    ("Method", "method", None),
    ("Risk covered", "objective", "{:,.2f}".format),
    ("Posted", "posted", whole),
    ("Zones", "zones_covered", whole),
    ("Riskiest zones", "priority_covered", whole),
]
