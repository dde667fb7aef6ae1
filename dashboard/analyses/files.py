"""How a file was read, or would be."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from dashboard.analyses.result import Result, without_shapes
from data.readers import headers
from data.readers.layers.alert_logs import LogReading
from data.readers.layers.any_layer import Reading
from data.text.message import Message


@dataclass(frozen=True)
class FileAccount:
    """How one file was read.

    Attributes:
        rows: how many were usable.
        columns: by role, the header that was taken for it.
        skipped: by row number, why it was.
    """

    label: str
    rows: int
    columns: dict[str, str]
    unused_columns: list[str]
    skipped: dict[int, str]
    warnings: list[str]

    @classmethod
    def of(cls, reading: Reading | LogReading) -> "FileAccount":
        rows = len(reading.log) if isinstance(reading, LogReading) else len(reading.frame)
        kind = "alerts" if isinstance(reading, LogReading) else reading.kind
        unused = headers.unused(kind, reading.headers, reading.columns)
        return cls(reading.label, rows, reading.columns, unused, reading.skipped, reading.warnings)

    @property
    def summary(self) -> str:
        return Message.counted(
            "{file}: {count:,} usable row, {skipped:,} skipped.",
            "{file}: {count:,} usable rows, {skipped:,} skipped.",
            self.rows,
            file=self.label,
            skipped=len(self.skipped),
        )

    def as_json(self) -> dict[str, Any]:
        skipped = [{"row": row, "reason": reason} for row, reason in self.skipped.items()]
        return {
            "skipped": skipped,
            "warnings": self.warnings,
            "unused_columns": self.unused_columns,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Result):
    """`records` has a row for each that is usable. An alert log has none, as no row leaves it."""

    account: FileAccount
    records: pd.DataFrame

    FIGURES = ("rows", "columns")
    TABLES = ("records", "skipped")

    @classmethod
    def of(cls, reading: Reading | LogReading) -> "Inspection":
        if isinstance(reading, LogReading):
            return cls(FileAccount.of(reading), pd.DataFrame())
        points = reading.frame.representative_point()
        table = without_shapes(reading.frame).assign(lat=points.y.round(7), lon=points.x.round(7))
        first = ["id", "name", "lat", "lon"]
        columns = [*first, *table.columns.difference(first, sort=False)]
        return cls(FileAccount.of(reading), table.reindex(columns=columns))

    @property
    def rows(self) -> int:
        return self.account.rows

    @property
    def columns(self) -> dict[str, str]:
        return self.account.columns

    @property
    def skipped(self) -> pd.DataFrame:
        return pd.DataFrame(self.account.skipped.items(), columns=["row", "reason"])

    @property
    def caveats(self) -> list[str]:
        return self.account.warnings

    def _as_json(self) -> dict[str, Any]:
        return {
            "rows": self.rows,
            "columns": self.columns,
            **self.account.as_json(),
            "records": self.records,
        }
