"""All results as one workbook, and the layers with their results as one GeoPackage."""

from dataclasses import replace
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import geopandas as gpd
import pandas as pd

from dashboard.analyses.advice import work_orders
from dashboard.analyses.findings import Findings
from dashboard.analyses.plausible import plausible
from dashboard.analyses.result import without_shapes
from dashboard.present import advice_wording, rule_wording, wording
from dashboard.present.comparison import differences
from data.files import exports
from data.resolve.blurring import with_patients_blurred
from data.resolve.programme import Programme
from data.storage import study_file
from data.study.parameters import DECLARED, HEADINGS
from data.text.language import ENGLISH, shown, speaking, tr

_ALWAYS_THERE = ("Strategies", "Alert radii", "Assumptions")
_LIST_OF_SHEETS_BYTES = 100_000


def assumptions(findings: Findings) -> pd.DataFrame:
    scenario = findings.programme.scenario
    return pd.DataFrame(
        {
            "group": tr(HEADINGS[declared.heading]),
            "assumption": tr(declared.title),
            "value": _value(findings.programme, name),
            "origin": tr(wording.ORIGINS[scenario.origin(name)[0]]),
            "source": tr(scenario.origin(name)[1]),
            "parameter": name,
        }
        for name, declared in DECLARED.items()
    )


def _value(programme: Programme, name: str) -> str:
    assumed = DECLARED[name].show(getattr(programme.scenario.parameters, name))
    planned = DECLARED[name].show(getattr(programme.parameters, name))
    if planned == assumed:
        return shown(assumed)
    return tr("{assumed}, and {planned} with the adopted plan", assumed=assumed, planned=planned)


@speaking(ENGLISH)  # programs read its sheets and columns
def workbook(findings: Findings) -> bytes:
    options = findings.other_options
    assert options
    planner = options.radii.planner
    tables = _plan_tables(findings) | {
        "Strategies": options.strategies.table(),
        "Survival by zone": options.strategies.first.by_zone(),
        "Areas": findings.overview.league(),
        "Areas by day": findings.overview.league("day"),
        "Areas by night": findings.overview.league("night"),
        "What matters most": plausible(options.strategies.first, "extra_survivors").effects,
        "Alert radii": options.radii.zones,
        "Frontier": planner.frontiers().rename(columns={"cost": planner.unit}),
        "Recruitment": options.recruitment.zones,
    }
    if found := findings.advice and findings.advice.investment:
        tables |= {
            "Budget": found.levers,
            "Budget sites": found.sites,
            "Budget recruits": found.recruits,
            "Each lever alone": found.alone(),
        }
    if options.best_radii:
        tables["Best radii"] = options.best_radii.zones
    if findings.scenarios:
        tables["Scenarios"] = findings.scenarios.table()
        tables["What differs"] = (
            differences(findings.scenarios.programmes).rename_axis("What differs ").reset_index()
        )
    if options.sites:
        tables["AED sites"] = options.sites.sites
        tables["Survival by AEDs"] = options.sites.curve
    if options.posting:
        tables["Posting"] = options.posting.zones
        tables["Posting methods"] = options.posting.comparison
    tables["Zone figures"] = findings.programme.figures.table.join(
        findings.programme.figures.origins.add_suffix(" is")
    )
    tables["Assumptions"] = assumptions(findings)
    return exports.to_xlsx({name: without_shapes(table) for name, table in tables.items()})


def _plan_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """The steps, their cost, and the work orders."""
    plan = findings.plan
    steps = plan.table()
    steps.insert(0, "step", list(map(advice_wording.title, plan.steps)))
    tables = {
        "Steps": steps,
        "Cost by year": plan.costs.by_year,
        "Orders for sites": work_orders.sites(plan),
        "Orders for recruiting": work_orders.recruits(plan),
        "Orders for the rule": pd.DataFrame({"rule": rule_wording.sentences(plan.programme)}),
        "Orders for radii": work_orders.radii(plan.programme),
    }
    return {name: table for name, table in tables.items() if len(table)}


def is_workbook(path: Path) -> bool:
    """Whether `workbook` wrote this file, in any release."""
    try:
        with ZipFile(path) as archive, archive.open("xl/workbook.xml") as file:
            sheets = file.read(_LIST_OF_SHEETS_BYTES)
    except (BadZipFile, KeyError):
        return False
    return all(f'name="{name}"'.encode() in sheets for name in _ALWAYS_THERE)


def geopackage(findings: Findings) -> bytes:
    """It opens as a study too."""
    return study_file.to_bytes(to_hand_on(findings), result_layers(findings))


def to_hand_on(findings: Findings) -> study_file.StudyFile:
    """The study as an export holds it, without the address of any single patient."""
    return replace(findings.content, study=with_patients_blurred(findings.content.study))


def result_layers(findings: Findings) -> dict[str, gpd.GeoDataFrame]:
    options = findings.other_options
    assert options
    simulated = options.strategies.first.by_zone()[["incidents", "survival", "day", "night"]]
    layers = {"zone_results": options.radii.zones.join(simulated.add_prefix("simulated_"))}
    if findings.programme.aeds:
        layers["scenario_aeds"] = findings.programme.aeds.frame
    if options.sites:
        layers["aed_plan"] = options.sites.sites
    return layers
