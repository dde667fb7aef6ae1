"""How files were read, in words."""

from itertools import islice

from dashboard.analyses.files import FileAccount, Inspection
from dashboard.present.tables import Answer, Column, ShownTable
from data.text.language import fmt, tr

_SKIPPED_LINES = 20
_ROWS_SHOWN = 10
_COLUMNS_SHOWN = 9


def account(file: FileAccount) -> list[str]:
    """A line on the file, and indented ones on its columns, warnings and skipped rows."""
    roles = ", ".join(f"{role}={header}" for role, header in file.columns.items())
    details = [tr("Columns: {columns}", columns=roles or tr("none"))]
    if file.unused_columns:
        details.append(tr("Not used: {unused}", unused=", ".join(file.unused_columns)))
    details += file.warnings
    details += [
        tr("Skipped row {row}: it {reason}.", row=row, reason=reason)
        for row, reason in islice(file.skipped.items(), _SKIPPED_LINES)
    ]
    if (more := len(file.skipped) - _SKIPPED_LINES) > 0:
        details.append(tr("And {more:,} more; --json lists them all.", more=more))
    return [file.summary, *(fmt("  {}", line) for line in details)]


def answer(found: Inspection) -> Answer:
    filled = found.records.columns[found.records.notna().any()]
    columns: list[Column] = [(name, name, None) for name in filled[:_COLUMNS_SHOWN]]
    return Answer(account(found.account), [ShownTable(found.records.head(_ROWS_SHOWN), columns)])
