"""What a programme's own records say."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from dashboard.analyses.files import FileAccount
from dashboard.analyses.result import Result
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from optim.model.tally import Estimate


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Only `adopted` is ever stored, and it holds estimates alone.

    Attributes:
        programme: what the fit started from.
        adopted: that scenario, with the estimates taken up.
        estimates: by the names of ESTIMATES.
        assumed: by the same names, why one was not fitted.
        notes: what else was done or noticed.
        check: columns measure, title, unit, observed, before and modelled, on the log's last
            quarter, which that check's own fit did not see.
        log: how the alert log was read, if there was one.
    """

    programme: Programme
    adopted: Scenario
    estimates: dict[str, Estimate]
    assumed: dict[str, str]
    notes: list[str]
    check: pd.DataFrame
    log: FileAccount | None

    TABLES = ("fitted", "check")

    @property
    def fitted(self) -> pd.DataFrame:
        """Columns name, mean, low and high."""
        rows = [(name, found.mean, found.low, found.high) for name, found in self.estimates.items()]
        return pd.DataFrame(rows, columns=["name", "mean", "low", "high"])

    @property
    def caveats(self) -> list[str]:
        return [*self.notes, *(self.log.warnings if self.log else [])]

    def applied_to(self, scenario: Scenario) -> Scenario:
        """Another scenario, with what this fit changed in its own."""
        start = self.programme.scenario.parameters
        changed = {
            name: value for name, value in self.adopted.parameters if value != getattr(start, name)
        }
        return scenario.assuming(**changed).with_changes(fitted=self.adopted.fitted)

    def _as_json(self) -> dict[str, Any]:
        return {
            "fitted": self.estimates,
            "assumed": self.assumed,
            "check": self.check.drop(columns="title", errors="ignore"),
            "notes": self.notes,
            **(self.log.as_json() if self.log else {"skipped": [], "warnings": []}),
        }
