"""Writes the manual's generated parts: python -m tests.tools.manual"""

import re
import textwrap
from itertools import groupby

from dashboard.analyses.evidence import netherlands, reference_town
from dashboard.present import wording
from dashboard.present.tables import spelled
from data.study.parameters import DECLARED, HEADINGS
from tests.support.paths import ROOT

DOCS = ROOT / "docs"
_INTRODUCTION = """# Parameters

Change these under "Assumptions" on a page, or with `--set NAME=VALUE`. Shares run from 0 to 1
here, and show as percentages on the pages.
The defaults are those of the [profile](field.md#profiles) `europe`.
This page is generated from `data/study/response_parameters.py` and `planning_parameters.py`.
"""


def parameters_page():
    lines = [_INTRODUCTION]
    for group, members in groupby(DECLARED.values(), key=lambda one: HEADINGS[one.heading]):
        lines += [
            f"## {group}\n",
            "| Name | Meaning | Default | Allowed | Source |",
            "|---|---|---|---|---|",
        ]
        for d in members:
            unit = f" ({d.unit})" if d.unit else ""
            lines.append(
                f"| `{d.name}` | {d.title}{unit}. {d.help} | "
                f"{str(d.default).lower() if isinstance(d.default, bool) else d.default} | "
                f"{d.range_text} | {d.source} |"
            )
        lines.append("")
    return "\n".join(lines)


def _against(check):
    table = spelled(check.observed_against_modelled(), wording.FIELD_COLUMNS)
    rule = ["--:" if numeric else "---" for numeric in table["numeric"]]
    rows = "".join(f"| {' | '.join(row)} |\n" for row in (table["headers"], rule, *table["rows"]))
    return f"{textwrap.fill(check.DESCRIPTION, 110)}\n\n{rows}\n"


def field_page():
    return re.sub(
        r"(?s)(?<=from here -->\n).*(?=<!-- to here)",
        _against(reference_town) + _against(netherlands),
        (DOCS / "field.md").read_text(encoding="utf-8"),
    )


if __name__ == "__main__":
    (DOCS / "field.md").write_text(field_page(), encoding="utf-8")
    (DOCS / "parameters.md").write_text(parameters_page(), encoding="utf-8")
