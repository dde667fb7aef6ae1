"""A study, fitted to a programme's own records."""

from pathlib import Path
from typing import Literal

from dashboard.analyses.fitting.fit import Fit
from dashboard.analyses.fitting.from_records import fit_programme
from dashboard.interface.arguments import Changes, TableOrPath, checked
from dashboard.interface.file_answers import FileAnswers
from dashboard.interface.studies import (
    StudyOrName,
    check_copy,
    open_study,
    programme_for,
    save_copy,
)
from data.readers.layers.alert_logs import read_alert_log
from data.text.errors import InputError
from data.text.message import Message


@checked
def fit(
    study: StudyOrName,
    *,
    alerts: TableOrPath | None = None,
    survival: float | None = None,
    bystander_cpr: float | None = None,
    save: Path | None = None,
    column: dict[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
) -> Fit:
    """Fits the assumptions to an alert log and a registry. Only the estimates are kept.

    Args:
        study: an open study, or what `open_study` takes.
        alerts: the log, as a file or DataFrame with a row for each alerted person.
        survival: the registry's share, as in 0.12.
        bystander_cpr: the registry's share, as in 0.65.
        save: writes a copy of the study there, with the result adopted.
        column: corrects guessed columns, as {"lat": "Breite"} or {"aeds.name": "Ort"}.
        encoding: of a text file, such as "cp1252".
        sheet: the sheet, layer or file in an archive to read.
        decimal: "point" or "comma", where 1.234 is ambiguous.
        date_order: "day-first" or "month-first", where 01/02/2024 is ambiguous.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
    """
    if alerts is None and survival is None and bystander_cpr is None:
        raise InputError(
            Message("There is nothing to fit to. Give --alerts, --survival or --bystander-cpr.")
        )
    opened = open_study(study)
    check_copy(save, opened, alerts)
    programme = programme_for(opened, scenario, profile, set)
    answers = FileAnswers.of(
        column, encoding=encoding, sheet=sheet, decimal=decimal, date_order=date_order
    )
    options = answers.for_layer("alerts")
    reading = None if alerts is None else read_alert_log(alerts, options)
    found = fit_programme(programme, reading, survival, bystander_cpr)
    save_copy(save, opened, found)
    return found
