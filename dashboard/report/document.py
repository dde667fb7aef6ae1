"""The report: one HTML file with no scripts and no outside references, laid out for A4."""

import shlex
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from importlib.metadata import version
from pathlib import Path

import jinja2

from dashboard.analyses.findings import Findings
from dashboard.present import (
    wording,
)
from dashboard.report import sections
from dashboard.report.exports import assumptions
from data.study.alert_practice import RULE_PARAMETERS
from data.study.parameters import LEADING
from data.study.profiles import PROFILES
from data.study.study import LAYER_WORDS, ORIGIN_WORDS
from data.text.language import (
    current_language,
    fmt,
    in_this_language,
    shown,
    tr,
    written_date,
)
from data.text.message import Message

_HEAD_BYTES = 1000
_TEMPLATE = Path(__file__).with_name("report.html")


def render(findings: Findings) -> str:
    programme = findings.programme
    study = findings.programme.study
    parts = (
        sections.for_the_board,
        sections.where_we_stand,
        sections.area_by_area,
        sections.scenarios_compared,
        sections.orders_for_the_alert_system,
        sections.orders_for_partners,
        sections.orders_for_recruiting,
        sections.orders_for_sites,
    )
    with ThreadPoolExecutor(2) as threads:
        board, today, areas, compared, *orders = threads.map(
            in_this_language(lambda part: part(findings)), parts
        )
    # The rule is given in words, before and after.
    own = [name for name in programme.scenario.own_parameters if name not in RULE_PARAMETERS]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_in_the_readers_language
    )
    return environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        tr=tr,
        fmt=fmt,
        joined=Message.joined,
        language=current_language(),
        study=shown(study.name),
        scenario=sections.scenario_name(programme.scenario),
        today=written_date(date.today(), "d MMMM y"),
        version=version("heartreach"),
        seed=findings.seed,
        area=study.area and shlex.quote("=".join(study.area.name)),
        incidents=findings.today.tally.count,
        caveats=wording.sentence(findings.plan.programme.caveats() + findings.plan.costs.caveats),
        not_for_dispatch=tr(wording.NOT_FOR_DISPATCH),
        board=board,
        sections=list(filter(None, (today, areas, compared))),
        orders=list(filter(None, orders)),
        profile=PROFILES[programme.scenario.profile].title,
        assumptions=assumptions(findings)
        .set_index("parameter")
        .loc[list(dict.fromkeys([*LEADING, *own]))]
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
