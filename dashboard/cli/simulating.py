"""Commands that run whole simulations."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import options
from dashboard.cli.options import AsJson, ScenarioName, Seed, SetFlags, StudyName, Workers
from dashboard.cli.printing import output, show_progress, wrote


def simulate(
    study: StudyName,
    incidents: Annotated[
        int | None,
        typer.Option(
            min=2,
            help="Default: as on the pages, 2,000 or more; with --precision, the most to run.",
        ),
    ] = None,
    seed: Seed = 0,
    strategy: Annotated[
        list[str] | None, typer.Option(help="Repeat it to compare with the first.")
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(min=0.0001, max=1, help="Run until survival is within this, as in 0.002."),
    ] = None,
    workers: Workers = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Survival and workload over years of simulated incidents."""
    from dashboard.interface import simulating
    from dashboard.present import simulation_wording

    found = simulating.simulate(
        study,
        incidents=incidents,
        seed=seed,
        strategy=strategy,
        precision=precision,
        workers=workers,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, simulation_wording.answer, as_json)


def overview(
    study: StudyName,
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Of the zones. Default: the municipality, or else id."),
    ] = None,
    area: options.Area = None,
    incidents: Annotated[
        int | None, typer.Option(min=2, help="Default: as on the pages. More rank more areas.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Where each area stands, and what it lacks to meet the norms."""
    from dashboard.interface import simulating
    from dashboard.present import overview_wording

    found = simulating.overview(
        study,
        by=by,
        area=area,
        incidents=incidents,
        seed=seed,
        workers=workers,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, overview_wording.answer, as_json)


def report(
    study: StudyName,
    out: Annotated[Path, typer.Argument(metavar="OUT.html")],
    xlsx: Annotated[Path | None, typer.Option(help="Also write every result table here.")] = None,
    gpkg: Annotated[
        Path | None, typer.Option(help="Also write the layers with their results here.")
    ] = None,
    area: options.Area = None,
    incidents: Annotated[int | None, typer.Option(min=2, help="Default: as on the pages.")] = None,
    seed: Seed = 0,
    workers: Workers = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML report."""
    from dashboard.interface import simulating
    from dashboard.present.tables import Answer

    found = simulating.report(
        study,
        out,
        xlsx=xlsx,
        gpkg=gpkg,
        area=area,
        incidents=incidents,
        seed=seed,
        workers=workers,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, lambda found: Answer(list(map(wrote, found.written))), as_json)
