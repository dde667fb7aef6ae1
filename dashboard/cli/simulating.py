"""Commands that run whole simulations."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dashboard.cli import options
from dashboard.cli.options import (
    AsJson,
    ScenarioName,
    Seed,
    Settings,
    StudyName,
    Workers,
    output,
    records,
)
from data.errors import InputError

if TYPE_CHECKING:
    pass


def simulate(
    study: StudyName,
    incidents: Annotated[
        int | None, typer.Option(min=2, help="Default: 2,000; with --precision, the most to run.")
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
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Survival and workload over years of simulated incidents."""
    from dashboard import wording
    from dashboard.analyses.simulation import run
    from dashboard.analyses.simulation.incidents import incident_source
    from dashboard.analyses.simulation.results import simulation_caveats

    setting = options.load_setting(study, scenario, settings)
    count = incidents or (1_000_000 if precision else 2000)
    experiment = run.Experiment.of_strategies(
        setting, strategy or [setting.parameters.strategy], count, seed, precision
    )
    with options.executor(workers, count * len(experiment.arms)) as pool:
        found = run.simulate(experiment, pool, options.show_progress)
    tally, table = found.tally, wording.with_changes(found.table(), 0)
    worst, method, caveats = (
        found.worst_served(0),
        incident_source(setting.study).describe(),
        simulation_caveats(setting),
    )
    output(
        as_json,
        {
            "survival": vars(tally.estimate(0, "survival")),
            "shock_within_target": tally.estimate(0, "shock_in_time").mean,
            "cpr_within_target": tally.estimate(0, "cpr_in_time").mean,
            "ambulance_only_survival": tally.estimate(0, "ambulance_only").mean,
            "incidents": tally.count,
            "seed": seed,
            "strategies": records(found.table()),
            "worst_zones": records(worst),
            "method": method,
            "caveats": caveats,
        },
        [
            f"Survival is {wording.percent_margin(tally.estimate(0, 'survival'))} over "
            f"{tally.count:,} incidents, and "
            f"{wording.percent(tally.estimate(0, 'ambulance_only').mean)} with the ambulance "
            "alone.",
            f"Worst served: {', '.join(worst['zone'])}." if len(worst) else "",
            *method,
            wording.sentence(caveats),
            wording.NOT_FOR_DISPATCH,
        ],
        table,
        [*wording.STRATEGY_COLUMNS, ("Trips per volunteer", "trips_per_volunteer", wording.number)],
    )


def report(
    study: StudyName,
    out: Annotated[Path, typer.Argument(metavar="OUT.html")],
    xlsx: Annotated[Path | None, typer.Option(help="Also write every result table here.")] = None,
    gpkg: Annotated[
        Path | None, typer.Option(help="Also write the layers with their results here.")
    ] = None,
    incidents: Annotated[int, typer.Option(min=2)] = 2000,
    seed: Seed = 0,
    workers: Workers = None,
    scenario: ScenarioName = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML report."""
    from dashboard.analyses.findings import gather
    from dashboard.report import document, exports
    from data.atomic import write_bytes

    writers: dict[Path | None, Any] = {
        out: lambda found: document.render(found).encode(),
        xlsx: exports.workbook,
        gpkg: exports.geopackage,
    }
    paths = [path for path in writers if path]
    for path in paths:
        if (
            not path.parent.is_dir()
            or path.resolve() == Path(study).resolve()
            or (path == out and path.suffix == ".gpkg")
        ):
            raise InputError(
                f"Cannot write {path}. Name a new file in a folder that exists, and not the "
                "study itself."
            )
    content = options.load_content(study, scenario, settings)
    with options.executor(workers, incidents) as pool:
        findings = gather(content, incidents, seed, pool, options.show_progress)
    options.show_progress(1)
    for path in paths:
        write_bytes(path, writers[path](findings))
    output(as_json, {"written": list(map(str, paths))}, [f"Wrote {path}." for path in paths])
