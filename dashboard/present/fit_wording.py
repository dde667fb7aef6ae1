"""A fit in plain words, for the Study page and the `fit` command."""

import pandas as pd

from dashboard.analyses.fitting.estimates import ESTIMATES
from dashboard.analyses.fitting.fit import Fit
from dashboard.present import file_wording, wording
from dashboard.present.tables import Answer, Column, ShownTable
from dashboard.present.wording import rows_in_words
from data.readers.layers.alert_logs import LogReading
from data.text.language import fmt, tr, tr_count
from data.text.message import Message, listed

ESTIMATE_COLUMNS: list[Column] = [
    (Message("From your records"), "title", tr),
    (Message("Estimate"), "estimate", str),
    (Message("95% interval"), "interval", str),
]
CHECK_COLUMNS: list[Column] = [
    (Message("Check on the last quarter, fitted to the rest"), "title", tr),
    (Message("Observed"), "observed", str),
    (Message("Before fitting"), "before", str),
    (Message("After"), "modelled", str),
]
_FORMS = {"share": "{:.1%}", "s": "{:,.0f}", "m/s": "{:.1f}", "log odds": "{:+.2f}"}


def _bare(value: float, unit: str) -> str:
    return fmt(_FORMS[unit], value).replace("-", "−")


def _spelled(value: float, unit: str) -> str:
    return _bare(value, unit) + ("" if unit == "share" else f" {tr(unit)}")


def log_summary(reading: LogReading) -> str:
    log = reading.log
    return tr_count(
        "{alerts} at {incidents}, {count:,} row skipped.",
        "{alerts} at {incidents}, {count:,} rows skipped.",
        len(reading.skipped),
        alerts=wording.workload(len(log), "alerts"),
        incidents=rows_in_words("incidents", log.incident.max() + 1),
    )


def lead(fit: Fit) -> str:
    if not fit.estimates:
        return tr("These records are too thin to fit anything.")
    return tr(
        "Your records give {count} of {total} estimates. Nothing changes until you adopt them.",
        count=len(fit.estimates),
        total=len(ESTIMATES),
    )


def estimates(fit: Fit) -> pd.DataFrame:
    rows: list[tuple[str, str, str | None]] = []
    for name, (title, unit) in ESTIMATES.items():
        if found := fit.estimates.get(name):
            high = (_bare if unit == "log odds" else _spelled)(found.high, unit)
            interval = wording.between(_bare(found.low, unit), high)
            rows.append((title, _spelled(found.mean, unit), interval))
        else:
            rows.append((title, tr("as before"), None))
    return pd.DataFrame(rows, columns=["title", "estimate", "interval"])


def check(fit: Fit) -> pd.DataFrame:
    table = fit.check
    return table.assign(
        **{
            column: list(map(_spelled, table[column], table["unit"]))
            for column in ("observed", "before", "modelled")
        }
    )


def remarks(fit: Fit) -> list[str]:
    """What stays assumed and why, and what else was done."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in fit.assumed.items():
        by_reason.setdefault(reason, []).append(fmt("“{}”", ESTIMATES[name][0]))
    stays = [
        tr_count(
            "{titles} stays assumed: {reason}.",
            "{titles} stay assumed: {reason}.",
            len(titles),
            titles=listed(titles),
            reason=reason,
        )
        for reason, titles in by_reason.items()
    ]
    return [*stays, *fit.notes]


def answer(fit: Fit) -> Answer:
    lines = [*(file_wording.account(fit.log) if fit.log else []), *remarks(fit)]
    checked = [ShownTable(check(fit), CHECK_COLUMNS)] if len(fit.check) else []
    return Answer(lines, [*checked, ShownTable(estimates(fit), ESTIMATE_COLUMNS)])
