"""All results as one workbook, and the layers with their results as one GeoPackage."""

from pathlib import Path
from zipfile import BadZipFile, ZipFile

import geopandas as gpd
import pandas as pd

from dashboard.analyses.findings import Findings
from dashboard.analyses.plausible import plausible
from dashboard.analyses.result import without_shapes
from dashboard.present import wording
from dashboard.present.comparison import differences
from data.files import exports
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
    planner = findings.radii.planner
    tables = {
        "Strategies": findings.strategies.table(),
        "Survival by zone": findings.strategies.first.by_zone(),
        "What matters most": plausible(findings.strategies.first, "extra_survivors").effects,
        "Alert radii": findings.radii.zones,
        "Frontier": planner.frontiers().rename(columns={"cost": planner.unit}),
        "Recruitment": findings.recruitment.zones,
    }
    if found := findings.budget:
        tables |= {
            "Budget": found.levers,
            "Budget sites": found.sites,
            "Budget recruits": found.recruits,
            "Each lever alone": found.alone(),
        }
    if findings.best_radii:
        tables["Best radii"] = findings.best_radii.zones
    if findings.scenarios:
        tables["Scenarios"] = findings.scenarios.table()
        tables["What differs"] = (
            differences(findings.scenarios.programmes).rename_axis("What differs ").reset_index()
        )
    if findings.sites:
        tables["AED sites"] = findings.sites.sites
        tables["Survival by AEDs"] = findings.sites.curve
    if findings.posting:
        tables["Posting"] = findings.posting.zones
        tables["Posting methods"] = findings.posting.comparison
    tables["Zone figures"] = findings.programme.figures.table.join(
        findings.programme.figures.origins.add_suffix(" is")
    )
    tables["Assumptions"] = assumptions(findings)
    return exports.to_xlsx({name: without_shapes(table) for name, table in tables.items()})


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
    return study_file.to_bytes(findings.content, result_layers(findings))


def result_layers(findings: Findings) -> dict[str, gpd.GeoDataFrame]:
    simulated = findings.strategies.first.by_zone()[["incidents", "survival", "day", "night"]]
    zones = findings.radii.zones.join(simulated.add_prefix("simulated_"))
    layers = {"zone_results": zones}
    if findings.programme.aeds:
        layers["scenario_aeds"] = findings.programme.aeds.frame
    if findings.sites:
        layers["aed_plan"] = findings.sites.sites
    return layers
