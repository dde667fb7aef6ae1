"""The report: one HTML file with no scripts and no outside references, laid out for A4."""

import base64
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from dashboard.analyses.findings import Findings
from dashboard.analyses.plausible import plausible
from dashboard.maps.picture import picture
from dashboard.present import (
    budget_wording,
    charts,
    comparison,
    exhibits,
    palette,
    purchase_wording,
    radii_wording,
    simulation_wording,
    site_wording,
    volunteer_wording,
    wording,
)
from dashboard.present.shading import Shading
from dashboard.present.tables import spelled
from dashboard.report.exports import assumptions
from data.files.exports import xml_safe
from data.study.adopted_plans import AdoptedPlan
from data.study.parameters import CHOICE_LABELS, LEADING
from data.study.profiles import PROFILES
from data.study.scenario import Scenario
from data.study.study import LAYER_WORDS, ORIGIN_WORDS
from data.text.language import (
    current_language,
    fmt,
    in_this_language,
    shown,
    tr,
    written_date,
)
from data.text.message import Message, listed

_CHART_WIDTH_PX = 660
_HEAD_BYTES = 1000
_TEMPLATE = Path(__file__).with_name("report.html")


@dataclass
class Section:
    title: str
    findings: list[str]
    maps: list[dict[str, Any]] = field(default_factory=list)
    charts: list[str] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)


def render(findings: Findings) -> str:
    programme = findings.programme
    study = findings.programme.study
    parts = (_budget, _survival, _radii, _aeds, _volunteers, _scenarios)
    with ThreadPoolExecutor(2) as threads:
        sections = list(
            filter(None, threads.map(in_this_language(lambda part: part(findings)), parts))
        )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_in_the_readers_language
    )
    return environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        tr=tr,
        fmt=fmt,
        joined=Message.joined,
        language=current_language(),
        study=shown(study.name),
        scenario=programme.scenario.name,
        today=written_date(date.today(), "d MMMM y"),
        version=version("heartreach"),
        seed=findings.seed,
        incidents=findings.strategies.tally.count,
        caveats=wording.sentence(programme.caveats()),
        not_for_dispatch=tr(wording.NOT_FOR_DISPATCH),
        board=sections.pop(0) if findings.budget else None,
        sections=sections,
        profile=PROFILES[programme.scenario.profile].title,
        assumptions=assumptions(findings)
        .set_index("parameter")
        .loc[list(dict.fromkeys([*LEADING, *programme.scenario.own_parameters]))]
        .to_dict("records"),
        layers=[
            (tr(LAYER_WORDS[kind]), len(layer), tr(ORIGIN_WORDS[layer.origin]), shown(layer.source))
            for kind, layer in study.layers.items()
        ],
        omitted=findings.omitted,
    )


def is_report(path: Path) -> bool:
    """Of any release, and in any language."""
    with path.open("rb") as file:
        return b"<title>Heartreach" in file.read(_HEAD_BYTES)


def _in_the_readers_language(value: object) -> object:
    return shown(value) if isinstance(value, Message) else value


def _embedded(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _chart(spec: charts.Spec, height_px: int, width_px: int = _CHART_WIDTH_PX) -> str:
    import vl_convert

    sized = spec | {
        "width": width_px,
        "height": height_px,
        "autosize": {"type": "fit", "contains": "padding"},
    }
    # As an image, nothing in the chart can run or fetch anything.
    return _embedded(
        vl_convert.vegalite_to_svg(xml_safe(sized), allowed_base_urls=[]).encode(), "svg+xml"
    )


def _map(
    findings: Findings, shading: Shading, *, aeds: Any = None, aed_words: str = ""
) -> dict[str, Any]:
    image = picture(findings.programme.study, zones=shading, aeds_lon_lat=aeds)
    legend = list(zip(shading.colours, shading.labels, strict=True))
    if (shading.classes < 0).any():
        legend.append((palette.NO_DATA, tr("no incident drawn")))
    if aeds is not None:
        legend.append((palette.PURPLE, aed_words))
    return {"title": shading.title, "image": _embedded(image, "png"), "legend": legend}


def _budget(findings: Findings) -> Section | None:
    """The first page, for a board."""
    if (found := findings.budget) is None:
        return None
    parameters = found.programme.parameters
    alone = found.alone()
    zones = found.before.by_zone()
    shading = (
        exhibits.budget_shading(found)
        if len(found.recruits)
        else exhibits.survival_shading(zones, "overall")
    )
    return Section(
        tr("Where {budget} should go", budget=parameters.money(parameters.budget)),
        budget_wording.for_a_report(found),
        [
            _map(
                findings,
                shading,
                aeds=found.sites[["lon", "lat"]].to_numpy() if len(found.sites) else None,
                aed_words=tr("AED to place, or cabinet"),
            )
        ],
        [_chart(exhibits.alone_chart(found, alone), 110 + 25 * len(alone), _CHART_WIDTH_PX // 2)],
        [spelled(*budget_wording.shopping_list(found))],
        [budget_wording.terms(found), _what_follows(findings.programme.scenario, found.plan)],
        [
            (
                wording.number(found.extra_survivors.mean * parameters.budget_years),
                tr("more survivors in {period}", period=budget_wording.period(found)),
            ),
            (purchase_wording.cost_per_survivor(found), tr("per survivor")),
            (parameters.money(found.spent), tr("spent, upkeep included")),
        ],
    )


def _what_follows(scenario: Scenario, advised: AdoptedPlan) -> str:
    if not (adopted := scenario.budget_plan):
        return tr("The pages that follow are without this plan.")
    if adopted == advised:
        return tr("The scenario holds this plan, and so do the pages that follow.")
    return wording.joined(
        tr("This plan would replace the adopted one, which the pages that follow hold."),
        budget_wording.adopted(scenario, scenario.plans.index(adopted)),
    )


def _survival(findings: Findings) -> Section:
    run = findings.strategies
    table = simulation_wording.with_changes(run.table(1), 1)
    zones = run.first.by_zone()
    survival = plausible(run.first, "survival")
    gained = plausible(run.first, "extra_survivors")
    return Section(
        tr("What volunteers add"),
        simulation_wording.for_a_report(run),
        maps=[
            _map(findings, exhibits.survival_shading(zones, moment)) for moment in wording.MOMENTS
        ],
        charts=[_chart(charts.effects(gained.effects, gained.mean), 230)] if gained.drivers else [],
        tables=[spelled(table, simulation_wording.STRATEGY_COLUMNS)],
        notes=[
            tr(
                "The level of survival is plausibly {low:.0%} to {high:.0%}, and that without "
                "volunteers moves with it.",
                low=survival.low,
                high=survival.high,
            ),
            tr("Each bar moves one assumption alone, from its plausible low to its high."),
            *run.method,
            *simulation_wording.strategy_lines(table["strategy"]),
        ],
    )


def _radii(findings: Findings) -> Section:
    drawn = findings.radii
    best = findings.best_radii
    parameters = findings.programme.parameters
    minutes = drawn.plan.zones["minutes_saved"].to_numpy()
    shadings = [Shading.of(tr("Minutes saved a year"), minutes)]
    if best:
        radii_m = best.plan.zones["radius_m"].to_numpy(dtype=float)
        widest_m = best.planner.radius_values.options.radii_m[-1]
        shadings.append(
            Shading.of_radii(
                tr("Best plan's radius (m)"), radii_m, widest_m, parameters.ring_width_m
            )
        )
    frontier = exhibits.frontier_chart(drawn.planner, drawn.plan, best.plan if best else None)
    rule = CHOICE_LABELS["retract"][parameters.retract]
    return Section(
        tr("How far to alert"),
        radii_wording.for_a_report(drawn, best),
        maps=[_map(findings, shading) for shading in shadings],
        charts=[_chart(frontier, 260)],
        notes=[tr("The alert rule is “{retract}”.", retract=rule)],
    )


def _aeds(findings: Findings) -> Section | None:
    if (found := findings.sites) is None:
        return None
    new = site_wording.new_sites(found)
    today = found.before.by_zone("shock_min")
    target_min = findings.programme.parameters.target_min
    shadings = [
        exhibits.shock_shading(today[moment].to_numpy(), moment, target_min)
        for moment in wording.MOMENTS
    ]
    places = new.rows[["lon", "lat"]].to_numpy()
    return Section(
        tr("Where the next AEDs go"),
        site_wording.for_a_report(found),
        maps=[
            _map(findings, shading, aeds=places, aed_words=tr("proposed AED"))
            for shading in shadings
        ],
        charts=[_chart(exhibits.sites_chart(found), 180)],
        tables=[spelled(*new)],
        notes=[tr("The colours show today."), *found.service_levels],
    )


def _volunteers(findings: Findings) -> Section:
    found = findings.recruitment
    posting = findings.posting
    ranked = found.zones[found.zones["recruits"] > 0].nlargest(10, "recruits")
    section = Section(
        tr("Where to recruit"),
        [volunteer_wording.recruits_save(found)],
        [_map(findings, exhibits.recruit_shading(found))],
        tables=[
            spelled(
                ranked,
                [
                    (tr("Zone"), "zone", None),
                    (tr("Recruit here"), "recruits", str),
                    (tr("If by population"), "by_population", str),
                ],
            )
        ],
    )
    if posting:
        section.maps.append(
            _map(
                findings,
                Shading.of(
                    tr("Risk: {unit}", unit=posting.risk.unit),
                    posting.risk.values,
                    ramp=palette.WARMS,
                ),
            )
        )
        section.notes.append(posting.risk.explanation)
        if len(uncovered := posting.uncovered["zone"]):
            section.findings.append(
                tr(
                    "Among the riskiest zones, no volunteer can be posted to {uncovered}.",
                    uncovered=listed(list(uncovered), most=8),
                )
            )
    return section


def _scenarios(findings: Findings) -> Section | None:
    if (run := findings.scenarios) is None:
        return None
    own_name = fmt("“{}”", findings.programme.scenario.name)
    said = []
    shadings = []
    for other in run.each[1:]:
        name = fmt("“{}”", other.programme.scenario.name)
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
        maps=[_map(findings, shading) for shading in shadings[:2]],
        tables=[
            spelled(
                simulation_wording.with_changes(run.table(), 0), simulation_wording.SCENARIO_COLUMNS
            ),
            spelled(*comparison.input_table(comparison.differences(run.programmes))),
        ],
    )
