"""The command that fits a study to a programme's own records."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import options
from dashboard.cli.printing import output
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
    set_flags: options.SetFlags = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit the assumptions to your alert log and registry. Only the estimates are kept."""
    from dashboard.interface import fitting
    from dashboard.present import fit_wording

    found = fitting.fit(
        study,
        alerts=alerts,
        survival=survival,
        bystander_cpr=bystander_cpr,
        save=save,
        column=options.pairs(column, "--column"),
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, fit_wording.answer, as_json, save)
    if not (as_json or save):
        print(tr("Add --save to keep the fit."))
