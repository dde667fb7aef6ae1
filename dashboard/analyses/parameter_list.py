"""What `--set` can change."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from dashboard.analyses.result import Result
from data.study.merged_parameters import MERGED
from data.study.parameters import DECLARED, HEADINGS
from data.text.message import Message


@dataclass(frozen=True, eq=False, repr=False)
class ParameterList(Result):
    """Every parameter, and every released name that has merged into one."""

    TABLES = ("parameters",)

    @property
    def parameters(self) -> pd.DataFrame:
        declared = [
            (
                one.name,
                one.title,
                HEADINGS[one.heading],
                one.default,
                one.unit,
                one.range_text,
                one.source,
                one.help,
            )
            for one in DECLARED.values()
        ]
        merged = [
            (
                name,
                Message("Now sets {target}", target=target),
                Message("Merged"),
                default,
                "",
                allowed,
                Message("the first release"),
                Message("An earlier name, merged into {target}.", target=target),
            )
            for name, (target, default, _, allowed) in MERGED.items()
        ]
        columns = ["name", "title", "group", "default", "unit", "range", "source", "help"]
        return pd.DataFrame([*declared, *merged], columns=columns, dtype=object)

    def _as_json(self) -> dict[str, Any]:
        return {"parameters": self.parameters}
