"""Strategies and scenarios over years of incidents, in words and tables."""

from collections.abc import Callable, Iterable

import pandas as pd

from dashboard.analyses.measures import Measures
from dashboard.analyses.plausible import PlausibleRange, plausible
from dashboard.analyses.simulation import WORKLOAD, Simulation
from dashboard.present import wording
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.text.language import fmt, tr
from data.text.message import Message, listed
from optim.dispatch.strategies import STRATEGIES
from optim.model.tally import Estimate

_COMMON_COLUMNS: list[Column] = [
    (Message("Survival"), "survival", wording.percent),
    (Message("Difference in points"), "change", str),
]
STRATEGY_COLUMNS: list[Column] = [
    (Message("Strategy"), "strategy", tr),
    *_COMMON_COLUMNS,
    (Message("CPR in time"), "cpr_within_target", "{:.0%}"),
    (Message("Shock in time"), "shock_within_target", "{:.0%}"),
]


SCENARIO_COLUMNS: list[Column] = [
    (Message("Scenario"), "scenario", None),
    *_COMMON_COLUMNS,
    (Message("Extra survivors"), "extra_survivors", wording.number),
    (Message("Minutes saved"), "minutes_saved", wording.whole),
    (Message("Trips"), "trips", wording.whole),
]


def lead(own: Measures, other: Measures) -> str:
    """The other is today, which is the same where no plan is adopted."""
    said = tr(
        "Volunteers take survival from about {unaided} to {survival}.",
        unaided=wording.percent(own.without_volunteers_survival.mean),
        survival=wording.percent(own.survival.mean),
    )
    if other.position == own.position:
        return said
    today = wording.percent(other.survival.mean)
    return wording.joined(
        said, tr("That is with the adopted plans; today it is {other}.", other=today)
    )


def figures(own: Measures, other: Measures, other_name: str) -> list[Figure]:
    def yearly(label: str, measure: str, spell: Callable[[float], str]) -> Figure:
        theirs = fmt("{}: {}", other_name, spell(getattr(other, measure).mean))
        baseline = wording.unaided("0") if other.position == own.position else theirs
        return Figure(label, spell(getattr(own, measure).mean), baseline)

    unaided = wording.unaided(wording.percent(own.without_volunteers_survival.mean))
    return [
        Figure(tr("Expected survival"), wording.percent(own.survival.mean), unaided),
        *(yearly(*about) for about in _yearly_figures()),
    ]


def differences(own: Measures, other: Measures) -> list[Figure]:
    """One scenario against another."""

    def against(this: str, that: str) -> str:
        return tr("{this} against {other}", this=this, other=that)

    def yearly(label: str, measure: str, spell: Callable[[float], str]) -> Figure:
        this, that = (getattr(measures, measure).mean for measures in (own, other))
        digits = wording.digits_that_matter(this) if spell is wording.number else 0
        return Figure(label, wording.signed(this - that, digits), against(spell(this), spell(that)))

    levels = (wording.percent(measures.survival.mean, 2) for measures in (own, other))
    change = wording.signed_points(own.against(other).survival.mean)
    return [
        Figure(tr("Survival"), change, against(*levels), tr("points")),
        *(yearly(*about) for about in _yearly_figures()),
    ]


def verdict(difference: Estimate, name: str, other: str) -> str:
    if difference.low <= 0 <= difference.high:
        return tr(
            "{name} and {other} give about the same survival ({difference}, which may be chance).",
            name=name,
            other=other,
            difference=wording.points(difference.mean),
        )
    amount = wording.points(abs(difference.mean)).removeprefix("+")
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


def stays_ahead(difference: Estimate, found: PlausibleRange, name: str, other: str) -> str:
    """`found` is the range of the `difference` in survival."""
    sign, better = (1, name) if difference.mean > 0 else (-1, other)
    low, high = sorted((sign * found.low, sign * found.high))
    extent = wording.between(wording.signed_points(low), wording.points(high))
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
    return wording.joined(said, turn)


def plausible_survivors(found: PlausibleRange) -> str:
    if not found.drivers:
        return tr("Volunteers add no survivors here, whatever is assumed.")
    return (
        tr("Plausibly {span} extra survivors a year.", span=wording.span(found))
        + f" {wording.depends_on(found)}"
    )


def with_changes(table: pd.DataFrame, baseline: int) -> pd.DataFrame:
    """Adds the column `change` to a simulation's table: the paired differences, in words."""
    changes = [
        Estimate(*row)
        for row in table[["difference", "difference_low", "difference_high"]].to_numpy()
    ]
    words = [
        f"{wording.signed_points(change.mean)} ({wording.points_interval(change)})"
        for change in changes
    ]
    words[baseline] = tr("baseline")
    return table.assign(change=words)


def strategy_lines(labels: Iterable[str]) -> list[str]:
    """For the `strategy` column of a simulation's table, which holds English labels."""
    names = {strategy.label: name for name, strategy in STRATEGIES.items()}
    return [wording.strategy_line(names[label]) for label in labels]


def workload(run: Simulation) -> ShownTable:
    per_volunteer = {
        name: [measures.per_volunteer(getattr(measures, name)) for measures in run.each]
        for name in WORKLOAD
    }
    columns: list[Column] = [
        (tr("Per volunteer a year"), "strategy", tr),
        (tr("Alerts"), "alerts", wording.with_margin),
        (tr("Trips"), "trips", wording.with_margin),
        (tr("Wasted trips"), "wasted_trips", wording.with_margin),
    ]
    return ShownTable(run.table().assign(**per_volunteer), columns)


def for_a_report(run: Simulation) -> list[str]:
    return [
        tr(
            "With volunteers, an estimated {survival} of cardiac arrest patients would survive, "
            "against {without_volunteers} without them. That is about {gained} more survivors a "
            "year.",
            survival=wording.percent(run.survival),
            without_volunteers=wording.percent(run.without_volunteers_survival),
            gained=wording.number(run.extra_survivors),
        ),
        plausible_survivors(plausible(run.first, "extra_survivors")),
    ]


def answer(run: Simulation) -> Answer:
    zones = Message.joined(run.worst_served()["zone"], ", ")
    lines = [
        wording.headline(run.headline),
        plausible_survivors(plausible(run.first, "extra_survivors")),
        tr(
            "Chance alone, over {count:,} incidents, leaves ±{survival:.2f} points of survival "
            "open.",
            count=run.tally.count,
            survival=100 * run.first.survival.margin,
        ),
        tr("Worst served: {shown}.", shown=zones) if zones else "",
        *run.method,
        wording.sentence(run.caveats),
        wording.NOT_FOR_DISPATCH,
    ]
    columns = [
        *STRATEGY_COLUMNS,
        (tr("Trips per volunteer"), "trips_per_volunteer", wording.number),
    ]
    return Answer(lines, [ShownTable(with_changes(run.table(), 0), columns)])


def _yearly_figures() -> list[tuple[str, str, Callable[[float], str]]]:
    """Each one's label, its measure, and how to spell it."""
    return [
        (tr("Extra survivors a year"), "extra_survivors", wording.number),
        (tr("Minutes saved a year"), "minutes_saved", wording.whole),
        (tr("Trips a year"), "trips", wording.whole),
    ]
