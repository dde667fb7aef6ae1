"""Writes docs/parameters.md from the declarations: python -m tests.manual"""

from itertools import groupby
from pathlib import Path

from data.parameters import DECLARED

DOCS = Path(__file__).parents[1] / "docs"
_INTRODUCTION = """# Parameters

Change these under "Assumptions" on a page, or with `--set NAME=VALUE`. Shares run from 0 to 1
here, and show as percentages on the pages.
This page is generated from `data/parameter_fields.py`.
"""


def parameters_page():
    lines = [_INTRODUCTION]
    for group, members in groupby(DECLARED.values(), key=lambda declared: declared.group):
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


if __name__ == "__main__":
    (DOCS / "parameters.md").write_text(parameters_page(), encoding="utf-8")
