"""Recruiting, posting and who is left behind, in words and tables."""

from functools import partial

import pandas as pd

from dashboard.analyses.volunteers.allocation import Allocation
from dashboard.analyses.volunteers.posting import Posting
from dashboard.analyses.volunteers.recruiting import Recruitment
from dashboard.analyses.volunteers.shortfall import NO_AEDS, OUT_OF_REACH, Shortfall
from dashboard.present import wording
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.study.parameters import Parameters
from data.text.language import fmt, tr, tr_count
from data.text.message import Message

SHORTFALL_METHOD = Message(
    "All zones recruit at once, newcomers are asked to fetch an AED, and no alert is withdrawn or "
    "delayed. “No number” is more than one resident in ten. “Out of reach” holds even with an AED "
    "at every door."
)


POSTING_COLUMNS: list[Column] = [
    (Message("Method"), "method", tr),
    (Message("Risk covered"), "objective", "{:,.2f}"),
    (Message("Posted"), "posted", wording.whole),
    (Message("Zones"), "zones_covered", wording.whole),
    (Message("Riskiest zones"), "priority_covered", wording.whole),
]


def recruits_save(found: Recruitment) -> str:
    spell = wording.number if found.programme.aim == "minutes" else wording.lives
    placed, spread = (spell(found.extra(side)) for side in (found.after, found.by_population))
    if not found.programme.figures["incidents_per_year"].any():
        return tr(wording.NO_ARRESTS)
    if (extra := found.extra(found.after)) < 0:
        return tr(
            "Under this way of alerting, {recruits} would lose {amount}. Newcomers can take the "
            "alerts of those who would pass an AED.",
            recruits=wording.recruits(found.count),
            amount=a_year(-extra, found.programme.aim),
        )
    if found.count and found.is_by_population:
        return tr(
            "No choice of zones does better than spreading {recruits} by population, which would "
            "save {amount}.",
            recruits=wording.recruits(found.count),
            amount=a_year(extra, found.programme.aim),
        )
    if found.programme.aim == "minutes":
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


def recruit_figures(found: Recruitment) -> list[Figure]:
    before = found.before
    after = found.after
    volunteers = found.programme.figures["volunteers"].sum()
    return [
        Figure(
            tr("Minutes saved a year"),
            fmt("{:,.0f}", after.minutes_saved),
            wording.today(fmt("{:,.0f}", before.minutes_saved), found.programme),
        ),
        Figure(
            tr("Extra survivors a year"),
            wording.close_number(after.extra_survivors),
            wording.today(wording.close_number(before.extra_survivors), found.programme),
        ),
        Figure(
            tr("Trips a year"),
            fmt("{:,.0f}", after.trips),
            wording.today(fmt("{:,.0f}", before.trips), found.programme),
        ),
        Figure(
            tr("Volunteers"),
            fmt("{:,.0f}", volunteers + found.count),
            wording.today(fmt("{:,.0f}", volunteers), found.programme),
        ),
    ]


def recruit_zones(found: Recruitment) -> ShownTable:
    aim = found.programme.aim
    ranked = found.zones.sort_values(["recruits", f"first_recruit_{aim}"], ascending=False)
    columns: list[Column] = [
        (tr("Zone"), "zone", None),
        (tr("One more saves about"), f"first_recruit_{aim}", partial(a_year, aim=aim)),
        (tr("Recruit here"), "recruits", str),
        (tr("If by population"), "by_population", str),
    ]
    return ShownTable(ranked, columns)


def a_year(amount: float, aim: str) -> str:
    return (
        tr("{amount} minutes a year", amount=wording.number(amount))
        if aim == "minutes"
        else tr("{amount} lives a year", amount=wording.lives(amount))
    )


def posting_lead(posting: Posting) -> str:
    plan = posting.comparison.iloc[0]
    if priority := int(posting.zones["priority"].sum()):
        return tr_count(
            "Posting {count:,.0f} volunteer covers {covered:.0f} of the {total} riskiest zones in "
            "this time window.",
            "Posting {count:,.0f} volunteers covers {covered:.0f} of the {total} riskiest zones in "
            "this time window.",
            plan["posted"],
            covered=plan["priority_covered"],
            total=priority,
        )
    return tr_count(
        "Posting {count:,.0f} volunteer covers {covered:,.0f} of {total:,} zones in this time "
        "window.",
        "Posting {count:,.0f} volunteers covers {covered:,.0f} of {total:,} zones in this time "
        "window.",
        plan["posted"],
        covered=plan["zones_covered"],
        total=len(posting.zones),
    )


def posting_figures(posting: Posting) -> list[Figure]:
    plan, nearest, random = (posting.comparison.iloc[row] for row in range(3))
    against = [
        wording.signed(100 * (plan["objective"] / other["objective"] - 1), 0) + "%"
        if other["objective"]
        else "–"
        for other in (nearest, random)
    ]
    return [
        Figure(
            tr("Risk covered"),
            against[0],
            tr("over nearest zone; {gain} over random", gain=against[1]),
        ),
        Figure(
            tr("Posted"),
            fmt("{:,.0f}", plan["posted"]),
            tr("of {available:,} available in the window", available=posting.available),
        ),
        Figure(
            tr("Zones covered"),
            fmt("{:,.0f}", plan["zones_covered"]),
            tr(
                "of {count:,}; nearest zone: {zones_covered:,.0f}",
                count=len(posting.zones),
                zones_covered=nearest["zones_covered"],
            ),
        ),
        Figure(
            tr("To the zone's centre"),
            fmt("{:.1f}", plan["response_min"]),
            tr("nearest zone: {response_min:.1f} min", response_min=nearest["response_min"]),
            tr("min"),
        ),
    ]


def zones_need(zones: pd.DataFrame, moment: str, share: float, minutes: float) -> str:
    needed = zones[f"needed_{moment}"]
    stuck = zones[f"obstacle_{moment}"].notna().sum()
    goal = {"minutes": minutes, "percent": 100 * share, "moment": wording.when(moment)}
    if not needed.sum() and not stuck:
        return tr(
            "Every zone has a shock within {minutes:g} minutes for {percent:.3g}% of patients "
            "{moment} already.",
            **goal,
        )
    if not needed.sum():
        return tr(
            "In {zones}, no number of volunteers would bring a shock within {minutes:g} minutes "
            "for {percent:.3g}% of patients {moment}.",
            zones=wording.rows_in_words("zones", stuck),
            **goal,
        )
    takes = tr_count(
        "For a shock within {minutes:g} minutes for {percent:.3g}% of patients {moment}, it takes "
        "{count:,} more volunteer in {zones}.",
        "For a shock within {minutes:g} minutes for {percent:.3g}% of patients {moment}, it takes "
        "{count:,} more volunteers in {zones}.",
        needed.sum(),
        zones=wording.rows_in_words("zones", (needed > 0).sum()),
        **goal,
    )
    hopeless = tr("In {zones}, no number would do.", zones=wording.rows_in_words("zones", stuck))
    return f"{takes} {hopeless}" if stuck else takes


def needs(zones: pd.DataFrame, moment: str) -> pd.Series:
    needed = zones[f"needed_{moment}"].map(
        lambda count: tr("{count:,.0f} more", count=count) if count else tr("reached"),
        na_action="ignore",
    )
    return zones[f"obstacle_{moment}"].map(tr, na_action="ignore").astype(object).fillna(needed)


def shortfall_figures(found: Shortfall, rows: pd.DataFrame, moment: str) -> list[Figure]:
    """`rows` are its zones, for some target. Each zone is in just one of the figures."""
    needed = rows[f"needed_{moment}"]
    cause = rows[f"obstacle_{moment}"]

    def zones(label: str, which: pd.Series, about: str) -> Figure:
        return Figure(label, wording.whole(which.sum()), about, tr("of {total:,}", total=len(rows)))

    in_time = wording.percent(found.overall(moment))
    volunteers = wording.rows_in_words("volunteers", needed.sum())
    return [
        zones(
            tr("Zones that need recruits"),
            needed > 0,
            tr("{volunteers} in all", volunteers=volunteers) * bool(needed.sum()),
        ),
        zones(tr("AEDs are lacking"), cause == NO_AEDS, tr("so no number would do")),
        zones(tr("Out of reach"), cause == OUT_OF_REACH, tr("even with an AED at every door")),
        zones(
            tr("There already"),
            needed == 0,
            tr("{share} of all patients are in time", share=in_time),
        ),
    ]


def answer(found: Allocation) -> Answer:
    lines = [wording.headline(found.headline)]
    parameters = found.programme.parameters
    if found.posting:
        lines += _on_posting(found.posting, parameters)
    if found.recruitment:
        lines += [recruits_save(found.recruitment), _where_to_recruit(found.recruitment)]
    if found.equity:
        lines.append(wording.equity_costs(found.equity))
    if found.shortfall is not None and found.target_share is not None:
        lines += [
            zones_need(found.shortfall, moment, found.target_share, parameters.target_min)
            for moment in wording.MOMENTS
        ]
        lines.append(SHORTFALL_METHOD)
    tables = [ShownTable(found.posting.comparison, POSTING_COLUMNS)] if found.posting else []
    return Answer([*lines, wording.sentence(found.caveats)], tables)


def _on_posting(posting: Posting, parameters: Parameters) -> list[str]:
    uncovered = Message.joined(posting.uncovered["zone"], ", ")
    return [
        tr(
            "{available:,} volunteers are available on {day} from {window_start_h}:00 to "
            "{window_end_h}:00. --json lists each assignment.",
            available=posting.available,
            day=tr(parameters.window_day),
            window_start_h=parameters.window_start_h,
            window_end_h=parameters.window_end_h,
        ),
        tr("Risky zones with nobody: {zones}.", zones=uncovered or tr("none")),
        posting.risk.explanation,
    ]


def _where_to_recruit(found: Recruitment) -> str:
    places = [
        tr("{count} in {zone}", count=row.recruits, zone=row.zone)
        for row in found.chosen_zones.itertuples()
    ]
    return tr("Recruit {where}.", where=", ".join(places)) if places else ""
