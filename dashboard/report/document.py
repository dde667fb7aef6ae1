"""The report: one HTML file with no scripts and no outside references, laid out for A4."""

import base64
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from dashboard.analyses.aeds import obstacle
from dashboard.analyses.findings import Findings
from dashboard.analyses.plausible import extra_survivors_range, survival_range
from dashboard.analyses.waves import WaveVerdict
from dashboard.maps.picture import picture
from dashboard.present import budget_wording, charts, exhibits, palette, wording
from dashboard.present.comparison import differences
from dashboard.present.shading import Shading
from dashboard.present.wording import percent, spelled
from dashboard.report.exports import assumptions
from data.files.exports import xml_safe
from data.resolve.incident_draws import incident_source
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
    tr_count,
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
    setting, study = findings.setting, findings.setting.study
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
        scenario=setting.scenario.name,
        today=written_date(date.today(), "d MMMM y"),
        version=version("heartreach"),
        seed=findings.seed,
        incidents=findings.strategies.tally.count,
        caveats=wording.sentence(setting.caveats()),
        not_for_dispatch=tr(wording.NOT_FOR_DISPATCH),
        board=sections.pop(0) if findings.budget else None,
        sections=sections,
        profile=PROFILES[setting.scenario.profile].title,
        assumptions=assumptions(findings)
        .set_index("parameter")
        .loc[list(dict.fromkeys([*LEADING, *setting.scenario.own_parameters]))]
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
    image = picture(findings.setting.study, zones=shading, aeds_lon_lat=aeds)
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
    parameters, survivors = found.setting.parameters, found.survivors.mean
    price, alone = found.cost_for(survivors), found.alone()
    said = [
        budget_wording.lead(found),
        budget_wording.worth(found, found.plausible_survivors()),
        budget_wording.next_sum(found),
        obstacle(found.setting),
    ]
    if parameters.equity_weight > 1:
        said.append(wording.equity_costs(found.equity_price()))
    zones = found.run.zones(0)
    shading = (
        exhibits.budget_shading(found)
        if len(found.recruits)
        else exhibits.survival_shading(zones, "overall")
    )
    return Section(
        tr("Where {budget} should go", budget=parameters.money(parameters.budget)),
        list(filter(None, said)),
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
        [budget_wording.terms(found), _what_follows(findings.setting.scenario, found.plan)],
        [
            (
                wording.number(survivors * parameters.budget_years),
                tr("more survivors in {period}", period=budget_wording.period(found)),
            ),
            (parameters.money(wording.roughly(price)) if price else "–", tr("per survivor")),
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
    table, zones = run.table(1), run.zones(0)
    survival, gained = survival_range(run, 0), extra_survivors_range(run, 0)
    section = Section(
        tr("What volunteers add"),
        [
            tr(
                "With volunteers, {survival} of cardiac arrest patients survive, against "
                "{without_volunteers} without them. That is about {gained} more survivors a year.",
                survival=percent(survival.mean),
                without_volunteers=percent(run.mean(0, "without_volunteers").mean),
                gained=wording.number(gained.mean),
            ),
            wording.plausible_survivors(gained),
            wording.verdict(
                run.mean(0, "survival", 1),
                tr("The strategy “{strategy}”", strategy=tr(table["strategy"][0])),
                tr(table["strategy"][1]),
            ),
        ],
        [_map(findings, exhibits.survival_shading(zones, moment)) for moment in ("day", "night")],
        [_chart(charts.effects(gained.effects, gained.mean), 230)] if gained.drivers else [],
        [spelled(wording.with_changes(table, 1), wording.STRATEGY_COLUMNS)],
        [
            tr(
                "The level of survival is plausibly {low:.0%} to {high:.0%}, and that without "
                "volunteers moves with it.",
                low=survival.low,
                high=survival.high,
            ),
            tr("Each bar moves one assumption alone, from its plausible low to its high."),
            *incident_source(findings.setting.study).describe(),
            *wording.strategy_lines(table["strategy"]),
        ],
    )
    if len(worst := findings.worst_served):
        section.findings.append(
            tr("The worst-served zones are {shown}.", shown=", ".join(map(shown, worst["zone"])))
        )
    return section


def _radii(findings: Findings) -> Section:
    radii, best, parameters = findings.radii, findings.optimum, findings.setting.parameters
    drawn = radii.drawn()
    said = [
        tr(
            "The alert radii save {minutes_saved:,.0f} minutes a year, for {trips:,.0f} trips: "
            "{trips_per_volunteer} per volunteer.",
            minutes_saved=drawn.minutes_saved,
            trips=drawn.trips,
            trips_per_volunteer=wording.number(drawn.trips_per_volunteer),
        )
    ]
    if radii.rule == "waves" and (verdict := WaveVerdict.of(radii, drawn)):
        said.insert(0, f"{wording.waves_spare(verdict)} {wording.waves_or_radii(verdict, radii)}")
    maps = [
        _map(
            findings,
            Shading.of(tr("Minutes saved a year"), drawn.zones["minutes_saved"].to_numpy()),
        )
    ]
    if best:
        said.append(wording.best_plan_saves(radii, best))
        radii_m, width_m = (
            best.plan.zones["radius_m"].to_numpy(dtype=float),
            parameters.ring_width_m,
        )
        maps.append(
            _map(
                findings,
                Shading.of_radii(
                    tr("Best plan's radius (m)"), radii_m, radii.prices.options.radii_m[-1], width_m
                ),
            )
        )
    chart = _chart(exhibits.frontier_chart(radii, drawn, best.plan if best else None), 260)
    return Section(
        tr("How far to alert"),
        said,
        maps,
        [chart],
        notes=[
            tr(
                "The alert rule is “{retract}”.",
                retract=CHOICE_LABELS["retract"][parameters.retract],
            )
        ],
    )


def _aeds(findings: Findings) -> Section | None:
    if (result := findings.sites) is None:
        return None
    new = result.sites[result.sites["status"] == "add"]
    money = findings.setting.parameters.money
    points, price = 100 * result.gain.mean, result.cost_per_survivor
    gained = (
        tr_count(
            "{count:,} well-placed AED would add {points:.2f} points of survival, at about {price} "
            "per extra survivor.",
            "{count:,} well-placed AEDs would add {points:.2f} points of survival, at about "
            "{price} per extra survivor.",
            len(new),
            points=points,
            price=money(wording.roughly(price)),
        )
        if price
        else tr_count(
            "{count:,} well-placed AED would add {points:.2f} points of survival.",
            "{count:,} well-placed AEDs would add {points:.2f} points of survival.",
            len(new),
            points=points,
        )
    )
    today = result.run.zones(0, "shock_min")
    columns: list[wording.Column] = [
        (tr("Where"), "name", None),
        (tr("Latitude"), "lat", "{:.5f}"),
        (tr("Longitude"), "lon", "{:.5f}"),
        (tr("Own gain"), "gain", wording.own_gain),
    ]
    return Section(
        tr("Where the next AEDs go"),
        [
            gained,
            wording.plan_worth(result, result.plausible_survivors()),
            wording.plan_costs(result),
        ],
        [
            _map(
                findings,
                exhibits.shock_shading(
                    today[moment].to_numpy(), moment, findings.setting.parameters.target_min
                ),
                aeds=new[["lon", "lat"]].to_numpy(),
                aed_words=tr("proposed AED"),
            )
            for moment in ("day", "night")
        ],
        [
            _chart(
                charts.survival_by_aeds(
                    result.curve,
                    tr("AEDs, the most useful first"),
                    result.run.mean(0, "survival").mean,
                ),
                180,
            )
        ],
        [spelled(new, columns)],
        [
            tr("The colours show today."),
            *result.level_notes,
        ],
    )


def _volunteers(findings: Findings) -> Section:
    found, posting = findings.recruitment, findings.posting
    ranked = found.zones[found.zones["recruits"] > 0].nlargest(10, "recruits")
    section = Section(
        tr("Where to recruit"),
        [wording.recruits_save(found)],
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
    names, inputs = [fmt("“{}”", arm.scenario.name) for arm in run.arms], differences(run.arms)
    others = range(1, len(names))
    changes = [
        Shading.of_change(
            tr("{names}: change in minutes saved a year", names=names[arm]),
            np.asarray(run.zone_changes(arm)["minutes"]),
        )
        for arm in others[:2]
    ]
    return Section(
        tr("Scenarios compared"),
        [
            wording.verdict(change := run.mean(arm, "survival", 0), names[arm], names[0])
            + " "
            + wording.stays_ahead(change, survival_range(run, arm, 0), names[arm], names[0])
            for arm in others
        ],
        [_map(findings, shading) for shading in changes],
        tables=[
            spelled(wording.with_changes(run.table(), 0), wording.SCENARIO_COLUMNS),
            spelled(*wording.input_table(inputs)),
        ],
    )
