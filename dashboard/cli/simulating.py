"""Commands that run whole simulations."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import options, outputs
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
from data.text.errors import InputError
from data.text.language import shown, tr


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
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Survival and workload over years of simulated incidents."""
    from dashboard.analyses import plausible, simulation
    from dashboard.present import wording
    from data.resolve.incident_draws import Sample, incident_source

    setting = options.load_content(study, scenario, profile, settings).setting
    count = incidents or (1_000_000 if precision else Sample.usual(setting.study).count)
    arms = simulation.with_strategies(setting, strategy or [setting.parameters.strategy])
    sample = Sample(setting.study, count, seed)
    with options.executor(workers) as pool:
        run = partial(simulation.simulate, executor=pool, progress=options.show_progress)
        found = (
            simulation.simulate_until(precision, arms, sample, run)
            if precision
            else run(arms, sample)
        )
        worst = simulation.worst_served(found, executor=pool)
    table, survival = wording.with_changes(found.table(), 0), found.mean(0, "survival")
    method, caveats = incident_source(setting.study).describe(), setting.caveats()
    shocks = {who: found.mean(0, f"{who}_shock").mean for who in ("volunteer", "first_responder")}
    crew_first = sum(
        found.mean(0, who).mean for who in ("ambulance_first", "first_responder_first")
    )
    ranges = {
        "survival": plausible.survival_range(found, 0),
        "extra_survivors": plausible.extra_survivors_range(found, 0),
    }
    yearly = {
        "extra_survivors": "gain",
        **{name: name for name in ("minutes_saved", "alerts", "trips")},
    }
    output(
        as_json,
        {
            **found.headline().measures,
            "survival": vars(survival),
            "intervals": {key: vars(found.yearly(0, name)) for key, name in yearly.items()},
            "plausible": {name: options.plausible(span) for name, span in ranges.items()},
            "shock_within_target": found.mean(0, "shock_in_time").mean,
            "cpr_within_target": found.mean(0, "cpr_in_time").mean,
            "ambulance_only_survival": found.mean(0, "without_volunteers").mean,
            "volunteer_first": 1 - crew_first,
            "first_shock": {**shocks, "ambulance": 1 - sum(shocks.values())},
            "incidents": found.tally.count,
            "seed": seed,
            "strategies": records(found.table()),
            "worst_zones": records(worst),
            "method": method,
            "caveats": caveats,
        },
        [
            wording.headline(found.headline()),
            wording.plausible_survivors(ranges["extra_survivors"]),
            tr(
                "Chance alone, over {count:,} incidents, leaves ±{survival:.2f} points of survival "
                "open.",
                count=found.tally.count,
                survival=100 * survival.margin,
            ),
            tr("Worst served: {shown}.", shown=", ".join(map(shown, worst["zone"])))
            if len(worst)
            else "",
            *method,
            wording.sentence(caveats),
            wording.NOT_FOR_DISPATCH,
        ],
        table,
        [
            *wording.STRATEGY_COLUMNS,
            (tr("Trips per volunteer"), "trips_per_volunteer", wording.number),
        ],
    )


def report(
    study: StudyName,
    out: Annotated[Path, typer.Argument(metavar="OUT.html")],
    xlsx: Annotated[Path | None, typer.Option(help="Also write every result table here.")] = None,
    gpkg: Annotated[
        Path | None, typer.Option(help="Also write the layers with their results here.")
    ] = None,
    incidents: Annotated[int | None, typer.Option(min=2, help="Default: as on the pages.")] = None,
    seed: Seed = 0,
    workers: Workers = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML report."""
    from dashboard.analyses.findings import gather
    from dashboard.report import document, exports
    from data.files.atomic import write_bytes
    from data.storage import study_file

    if out.suffix == ".gpkg":
        raise InputError(
            tr("Cannot write {out}, as the report is HTML. Use --gpkg for the layers.", out=out)
        )
    content = options.load_content(study, scenario, profile, settings)
    wanted = [
        outputs.export(out, document.is_report),
        outputs.export(xlsx, exports.is_workbook),
        outputs.export(gpkg, partial(study_file.is_export_of, content)),
    ]
    outputs.check(wanted, [study])
    with options.executor(workers) as pool:
        findings = gather(content, incidents, seed, pool, options.show_progress)
    options.show_progress(1)
    write_bytes(out, document.render(findings).encode())
    if xlsx:
        write_bytes(xlsx, exports.workbook(findings))
    if gpkg:
        study_file.save(content, gpkg, exports.result_layers(findings))
    paths = [path for path in (out, xlsx, gpkg) if path]
    output(
        as_json,
        {"written": list(map(str, paths))},
        [tr("Wrote {path}.", path=path) for path in paths],
    )
