"""The command that fits a study to a programme's own records."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import options, outputs, reading_files
from data.text.errors import InputError
from data.text.language import tr


def fit(
    study: options.StudyName,
    alerts: Annotated[
        Path | None, typer.Option(metavar="LOG", help="A row for each alerted person.")
    ] = None,
    survival: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The registry's, as in 0.12.")
    ] = None,
    bystander_cpr: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The registry's, as in 0.65.")
    ] = None,
    save: options.Save = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    scenario: options.ScenarioName = None,
    profile: options.Profile = None,
    settings: options.Settings = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit the assumptions to your alert log and registry. Only the estimates are kept."""
    from dashboard.analyses.fitting.programme import fit_programme
    from dashboard.present import fit_wording
    from data.readers.layers.alert_logs import read_alert_log

    if (alerts, survival, bystander_cpr) == (None, None, None):
        raise InputError(
            tr("There is nothing to fit to. Give --alerts, --survival or --bystander-cpr.")
        )
    outputs.check([outputs.saved_copy(save)], [study, alerts])
    content = options.load_content(study, scenario, profile, settings)
    choices = reading_files.read_options(
        "alerts", column, encoding=encoding, sheet=sheet, decimal=decimal, date_order=date_order
    )
    reading = read_alert_log(alerts, choices) if alerts else None
    found = fit_programme(content.setting, reading, survival, bystander_cpr)
    if not as_json and len(found.check):
        options.output(False, {}, [], fit_wording.check(found), fit_wording.CHECK_COLUMNS)
    options.output(
        as_json,
        {
            "fitted": {name: vars(estimate) for name, estimate in found.estimates.items()},
            "assumed": found.assumed,
            "check": options.records(found.check.drop(columns="title", errors="ignore")),
            "notes": found.notes,
            **(reading_files.remarks(reading) if reading else {"skipped": [], "warnings": []}),
        },
        [
            *(reading_files.report(reading, len(reading.log)) if reading else []),
            *fit_wording.remarks(found),
            *(
                options.save_adopted(save, content, found.scenario)
                or [tr("Add --save to keep the fit.")]
            ),
        ],
        fit_wording.estimates(found),
        fit_wording.ESTIMATE_COLUMNS,
    )
