"""A fit in plain words, for the Study page and the `fit` command."""

import pandas as pd

from dashboard import wording
from dashboard.analyses.fitting.estimates import ESTIMATES, Fit
from data.readers.alert_logs import LogReading
from data.study import listed

ESTIMATE_COLUMNS: list[wording.Column] = [
    ("From your records", "title", None),
    ("Estimate", "estimate", str),
    ("95% interval", "interval", str),
]
CHECK_COLUMNS: list[wording.Column] = [
    ("Check on the last quarter, fitted to the rest", "title", None),
    ("Observed", "observed", str),
    ("Before fitting", "before", str),
    ("After", "modelled", str),
]
_FORMS = {"share": "{:.1%}", "s": "{:,.0f} s", "m/s": "{:.1f} m/s", "log odds": "{:+.2f} log odds"}


def _spelled(value: float, unit: str) -> str:
    return _FORMS[unit].format(value).replace("-", "−")


def log_summary(reading: LogReading) -> str:
    log = reading.log
    return (
        f"{wording.count(len(log), 'alert')} at "
        f"{wording.count(log.incident.max() + 1, 'incident')}, "
        f"{wording.count(len(reading.skipped), 'row')} skipped."
    )


def lead(fit: Fit) -> str:
    if not fit.estimates:
        return "These records are too thin to fit anything."
    return (
        f"Your records give {len(fit.estimates)} of {len(ESTIMATES)} estimates. Nothing changes "
        "until you adopt them."
    )


def estimates(fit: Fit) -> pd.DataFrame:
    rows: list[tuple[str, str, str | None]] = []
    for name, (title, unit) in ESTIMATES.items():
        if found := fit.estimates.get(name):
            mean, low, high = (
                _spelled(value, unit) for value in (found.mean, found.low, found.high)
            )
            rows.append((title, mean, f"{low.split()[0]} to {high.removesuffix(' log odds')}"))
        else:
            rows.append((title, "as before", None))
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
        by_reason.setdefault(reason, []).append(f"“{ESTIMATES[name][0]}”")
    stays = [
        f"{listed(titles)} {'stays' if len(titles) == 1 else 'stay'} assumed: {reason}."
        for reason, titles in by_reason.items()
    ]
    return [*stays, *fit.notes]
