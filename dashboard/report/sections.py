"""The parts of the report: the plan for the board, what it rests on, and the work orders."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from dashboard.analyses.advice import work_orders
from dashboard.analyses.findings import Findings
from dashboard.analyses.overview import Moment
from dashboard.analyses.plausible import plausible
from dashboard.maps.picture import site_picture
from dashboard.present import (
    advice_wording,
    comparison,
    exhibits,
    order_wording,
    overview_wording,
    purchase_wording,
    rule_wording,
    simulation_wording,
    wording,
)
from dashboard.present.shading import Shading
from dashboard.present.tables import Figure, spelled
from dashboard.report.images import effects_chart, embedded, zone_map
from data.resolve.programme import Programme
from data.study.levers import STEP_LEVERS
from data.study.scenario import Scenario
from data.text.language import fmt, shown, tr

_MOST_SITE_MAPS = 120
_MOST_AREAS = 400


@dataclass
class Section:
    title: str
    findings: list[str]
    maps: list[dict[str, Any]] = field(default_factory=list)
    charts: list[dict[str, Any]] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)
    cards: list[dict[str, Any]] = field(default_factory=list)  # one for each site
    notes: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)


def scenario_name(scenario: Scenario) -> str:
    """A scenario that is called Today is that no longer once it has adopted a plan."""
    if scenario.plans and scenario.name == Scenario().name:
        return tr("The adopted plan")
    return shown(scenario.name)


def for_the_board(findings: Findings) -> Section:
    """The first page. Its tables are the steps, and the cost year by year."""
    plan = findings.plan
    advice = findings.advice
    costs = plan.costs
    if advice:
        title = tr("Advice: what to do next")
        said = [advice_wording.lead(advice), advice_wording.simple_or_software(advice)]
    elif plan.steps:
        title = tr("The adopted plan")
        said = [advice_wording.adopted_lead(plan)]
    else:
        title = tr("Advice: what to do next")
        said = [tr("No advice could be worked out."), *findings.omitted]
    places = work_orders.sites(plan)[["lon", "lat"]].to_numpy(dtype=float)
    gains = zone_map(
        plan.programme.study,
        exhibits.gain_shading(plan.change),
        aeds=places if len(places) else None,
        aed_words=tr("work on an AED"),
    )
    by_year = [spelled(*advice_wording.cost_by_year(costs))] * bool(costs.spent)
    return Section(
        title,
        [said[0], advice_wording.how_sure(plan), *said[1:]],
        maps=[gains] * bool(plan.steps),
        tables=[spelled(*advice_wording.steps(plan, plan.ranges())), *by_year],
        notes=[purchase_wording.terms(costs)] * bool(costs.spent),
        figures=advice_wording.figures(plan),
    )


def where_we_stand(findings: Findings) -> Section:
    run = findings.today
    table = simulation_wording.with_changes(run.table(), 0)
    survival = plausible(run.first, "survival")
    gained = plausible(run.first, "extra_survivors")
    return Section(
        tr("Where we stand today"),
        [_rule_today(run.programmes[0]), *simulation_wording.for_a_report(run)],
        charts=[effects_chart(gained.effects, gained.mean)] if gained.drivers else [],
        tables=[spelled(table, simulation_wording.STRATEGY_COLUMNS)],
        notes=[
            tr(
                "The level of survival is plausibly {low:.0%} to {high:.0%}, and that without "
                "volunteers moves with it.",
                low=survival.low,
                high=survival.high,
            ),
            tr("Each bar moves one assumption alone, from its plausible low to its high."),
            *simulation_wording.strategy_lines(table["strategy"][1:]),
        ],
    )


def area_by_area(findings: Findings) -> Section:
    found = findings.overview
    league = overview_wording.league_with_lacks(found)
    views: tuple[tuple[Moment, str], ...] = (
        ("day", "survival"),
        ("night", "survival"),
        ("overall", "volunteers_per_1000"),
        ("overall", "near_aed_share"),
    )
    said = [
        overview_wording.norms_in_words(found),
        overview_wording.what_is_lacking(found),
        overview_wording.worst_served(found),
    ]
    count = len(league.rows) - 1  # the first row is the total
    by_area = (overview_wording.shading(found, *view) for view in views)
    by_zone = (replace(one, classes=one.classes[found.area_of_zone]) for one in by_area)
    return Section(
        tr("Area by area, today"),
        list(filter(None, said)),
        maps=[zone_map(found.study, shading) for shading in by_zone],
        tables=[spelled(league.rows[: _MOST_AREAS + 1], league.columns)],
        notes=[
            overview_wording.unranked(league.rows),
            overview_wording.how_to_read(found),
            tr("The workbook has all {count:,} areas.", count=count) if count > _MOST_AREAS else "",
            wording.sentence(found.own_caveats),
        ],
    )


def scenarios_compared(findings: Findings) -> Section | None:
    if (run := findings.scenarios) is None:
        return None
    names = [scenario_name(programme.scenario) for programme in run.programmes]
    own_name = fmt("“{}”", names[0])
    said = []
    shadings = []
    for other in run.each[1:]:
        name = fmt("“{}”", names[other.position])
        change = other.against(run.first)
        verdict = simulation_wording.verdict(change.survival, name, own_name)
        how_sure = simulation_wording.stays_ahead(
            change.survival, plausible(change, "survival"), name, own_name
        )
        said.append(wording.joined(verdict, how_sure))
        title = tr("{names}: change in minutes saved a year", names=name)
        shadings.append(Shading.of_change(title, change.changes_by_zone()["minutes"].to_numpy()))
    return Section(
        tr("Scenarios compared"),
        said,
        maps=[zone_map(findings.programme.study, shading) for shading in shadings[:2]],
        tables=[
            spelled(
                simulation_wording.with_changes(run.table().assign(scenario=names), 0),
                simulation_wording.SCENARIO_COLUMNS,
            ),
            spelled(
                *comparison.input_table(
                    comparison.differences(run.programmes).set_axis(names, axis=1)
                )
            ),
        ],
    )


def orders_for_the_alert_system(findings: Findings) -> Section:
    plan = findings.plan
    programme = plan.programme
    is_changed = any(one.rule_steps for one in plan.plans)
    radii = order_wording.radii(programme)
    shading = exhibits.radius_shading(programme, programme.radii_m)
    return Section(
        tr("For the alert system") if is_changed else tr("For the alert system: no change"),
        rule_wording.sentences(programme),
        maps=[zone_map(programme.study, shading)] if len(radii.rows) > 1 else [],
        tables=[spelled(*radii)],
    )


def orders_for_recruiting(findings: Findings) -> Section | None:
    zones = order_wording.recruits(findings.plan)
    if not len(zones.rows):
        return None
    said = tr(
        "Find {recruits}, who live in these zones.",
        recruits=wording.recruits(zones.rows["recruits"].sum()),
    )
    return Section(tr("For recruiting"), [said], tables=[spelled(*zones)])


def orders_for_partners(findings: Findings) -> Section | None:
    steps = [step for step in findings.plan.steps if step.lever in STEP_LEVERS]
    if not steps:
        return None
    return Section(
        tr("To agree with the emergency services"), list(map(advice_wording.title, steps))
    )


def orders_for_sites(findings: Findings) -> Section | None:
    study = findings.programme.study
    sites = order_wording.sites(findings.plan).rows
    if not len(sites):
        return None
    cards = []
    for site in sites.itertuples():
        has_map = study.get("streets") and site.number <= _MOST_SITE_MAPS
        near = tr("Near {address}", address=site.near) if pd.notna(site.near) else ""
        street = site.title if site.title != site.zone else ""
        zone = tr("Postcode or zone: {zone}", zone=site.zone)
        cards.append(
            {
                "title": fmt("{}. {}", site.number, site.what),
                "lines": list(filter(None, map(shown, (street, near, zone, site.position)))),
                "image": has_map and embedded(site_picture(study, site.lon, site.lat), "png"),
            }
        )
    said = [tr("A site is a spot to search near. Look for a wall with power and a willing owner.")]
    if sites["near"].isna().all():
        said.append(
            tr("This study has no addresses near them, so each is named by its street or zone.")
        )
    if len(sites) > _MOST_SITE_MAPS and study.get("streets"):
        said.append(tr("The first {count} have a map.", count=_MOST_SITE_MAPS))
    return Section(tr("For the AED sites"), said, cards=cards)


def _rule_today(programme: Programme) -> str:
    return tr(
        "Today's rule is taken as “{name}”. {rule}",
        name=rule_wording.name_of(programme.scenario),
        rule=wording.joined(*rule_wording.sentences(programme)),
    )
