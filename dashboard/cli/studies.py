"""Commands that build studies and look into files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dashboard.cli import options, outputs
from dashboard.cli.options import (
    AsJson,
    Axes,
    Columns,
    Crs,
    DateOrder,
    Decimal,
    Encoding,
    LetterO,
    Settings,
    Sheet,
    output,
)
from dashboard.cli.reading_files import check_answers, read_options, remarks, report
from data.text.errors import InputError
from data.text.language import shown, tr
from data.text.message import Message

if TYPE_CHECKING:
    from data.study.study import Layer

File = Annotated[Path | None, typer.Option(metavar="FILE")]


def new(
    out: Annotated[Path, typer.Argument(metavar="OUT.gpkg")],
    streets: Annotated[
        Path | None, typer.Option(metavar="FILE", help=".osm.pbf, .osm or OSMnx GraphML.")
    ] = None,
    zones: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Outlines; repeat it to join a table of figures."),
    ] = None,
    aeds: File = None,
    volunteers: File = None,
    incidents: File = None,
    candidates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Possible AED sites.")
    ] = None,
    footfall: Annotated[
        Path | None, typer.Option(metavar="FILE", help="People per cell and hour.")
    ] = None,
    place: Annotated[str | None, typer.Option(help="Download a city by its name.")] = None,
    base: Annotated[
        str | None, typer.Option("--from", metavar="STUDY", help="Start from this study.")
    ] = None,
    synthetic_volunteers: Annotated[
        int | None, typer.Option(min=1, max=2_000_000, help="Make up this many.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="Default: the place, or the file's name.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace OUT if it exists.")
    ] = False,
    column: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    axes: Axes = None,
    letter_o: LetterO = None,
    keep: options.Keep = None,
    access: options.AccessWords = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Build a study from files or a place name."""
    from dataclasses import replace

    from dashboard.present.wording import rows_in_words
    from data.readers import building
    from data.readers.layers.any_layer import read_layer
    from data.readers.osm.street_files import read_streets
    from data.resolve.zone_figures import zone_figures
    from data.storage import study_file
    from data.study.scenario import Scenario
    from data.study.study import Study

    sources = [streets, *(zones or []), aeds, volunteers, incidents, candidates, footfall]
    # A study may be updated in place, and then keeps the layers that a GIS added to it.
    is_update = base is not None and outputs.is_same_file(out, Path(base))
    outputs.check([outputs.new_study(out, overwrite=overwrite)], [] if is_update else sources)
    if volunteers and synthetic_volunteers:
        raise InputError(tr("Give --volunteers or --synthetic-volunteers, not both."))
    start = options.opened(base) if base else None
    scenario = options.configured(start.scenario if start else Scenario(), profile, settings)
    study = start.study if start else None
    title = name or (study.name if study else place or out.name.partition(".")[0])
    about_place: dict[str, Any] = {}
    notes: list[str] = []
    warnings: list[str] = []
    if place:
        layers, about_place, notes = _downloaded(place)
        study = building.with_layers(study, title, layers)
    if streets:
        layers = read_streets(streets)
        study = (
            building.with_streets(study, layers)
            if study
            else building.with_layers(None, title, layers)
        )
        warnings = building.warnings_about(
            study, {kind: layer for kind, layer in layers.items() if not (kind == "aeds" and aeds)}
        )
    tables = {
        "aeds": aeds,
        "volunteers": volunteers,
        "incidents": incidents,
        "candidates": candidates,
        "footfall": footfall,
    }
    files = [
        *(("zones", path) for path in zones or []),
        *((kind, path) for kind, path in tables.items() if path),
    ]
    readings = []
    for kind, path in files:
        choices = read_options(
            kind,
            column,
            crs=crs,
            encoding=encoding,
            sheet=sheet,
            decimal=decimal,
            date_order=date_order,
            axes=axes,
            letter_o=letter_o,
            keep=keep,
            access=access,
        )
        readings.append(read_layer(path, kind, choices, study))
        study = building.with_reading(study, title, readings[-1])
    check_answers(keep, access, readings)
    if study is None:
        raise InputError(
            tr(
                "There is nothing to build from. Give --place, --streets, --zones or a file of "
                "points."
            )
        )
    if synthetic_volunteers:
        study = building.with_synthetic_volunteers(study, synthetic_volunteers)
    study = building.with_grid(Study(title, study.layers))
    content = replace(start, study=study) if start else study_file.StudyFile(study)
    study_file.save(content.with_scenario(scenario), out)

    from dashboard.present.wording import sentence

    counts = {kind: len(layer) for kind, layer in study.inputs.items()}
    caveats = study.caveats(*study.inputs) + zone_figures(study, scenario.parameters).caveats()
    output(
        as_json,
        {
            "layers": counts,
            "backdrop": len(study.get("backdrop") or ()),
            "caveats": caveats,
            "files": [{"file": r.label, **remarks(r)} for r in readings],
            **about_place,
            "warnings": [*about_place.get("warnings", []), *warnings],
        },
        [
            *notes,
            *warnings,
            *(line for reading in readings for line in report(reading, len(reading.frame))),
            tr(
                "Wrote {path}: {layers}.",
                path=out,
                layers=", ".join(
                    rows_in_words(kind, len(layer)) for kind, layer in study.layers.items()
                ),
            ),
            sentence(caveats),
        ],
    )


def _downloaded(name: str) -> tuple[dict[str, "Layer"], dict[str, Any], list[str]]:
    """The layers, the JSON keys about them, and the lines to print."""
    from data.downloads.places import find_places
    from data.downloads.studies import download_place

    place, *others = find_places(name, lambda words: options.show_steps(0.05, words))
    options.say(tr("Found {words}.", words=place.words))
    for other in [other for other in others if other.is_settlement][:3]:
        options.say(tr("Not taken: {words}. Give more of its name to get it.", words=other.words))
    found = download_place(place, options.show_steps)
    options.show_progress(1)
    lines = [*found.remarks, *found.lacks()]
    if found.missing:
        lines.append(
            tr(
                "To fetch the rest, run this command again later with --overwrite. What has "
                "arrived is kept for a day."
            )
        )
        options.say(Message.joined(lines))
    about = {"place": {"name": place.name, "area_km2": place.area_km2}, "missing": found.missing}
    return (
        found.layers,
        about | {"warnings": found.remarks},
        [tr("Downloaded {words}.", words=place.words), *lines],
    )


def inspect(
    file: Path,
    kind: Annotated[
        Literal["aeds", "volunteers", "incidents", "zones", "candidates", "footfall", "alerts"],
        typer.Option("--as", help="What the file holds."),
    ],
    study: Annotated[
        str | None, typer.Option(help="Check it against this study's area and zones.")
    ] = None,
    column: Columns = None,
    crs: Crs = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    axes: Axes = None,
    letter_o: LetterO = None,
    keep: options.Keep = None,
    access: options.AccessWords = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file would be read. Nothing is changed."""
    import pandas as pd

    from data.readers.layers.alert_logs import read_alert_log
    from data.readers.layers.any_layer import read_layer

    choices = read_options(
        kind,
        column,
        crs=crs,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        axes=axes,
        letter_o=letter_o,
        keep=keep,
        access=access,
    )
    if kind == "alerts":
        if keep or access:
            raise InputError(
                tr("--keep and --access do not apply to an alert log. Leave them out.")
            )
        log = read_alert_log(file, choices)
        about = {"rows": len(log.log), "columns": log.columns, **remarks(log), "records": []}
        output(as_json, about, report(log, len(log.log)))
        return
    reading = read_layer(file, kind, choices, options.opened(study).study if study else None)
    check_answers(keep, access, [reading])
    points = reading.frame.representative_point()
    table = pd.DataFrame(reading.frame.drop(columns="geometry")).assign(
        lat=points.y.round(7), lon=points.x.round(7)
    )
    first = ["id", "name", "lat", "lon"]
    table = table.reindex(columns=[*first, *table.columns.difference(first, sort=False)])
    data = {"rows": len(table), "columns": reading.columns, **remarks(reading)}
    output(
        as_json,
        data | {"records": options.records(table) if as_json else []},
        report(reading, len(table)),
        table.head(10),
        [(name, name, None) for name in table.columns[table.notna().any()][:9]],
    )


def parameters(as_json: AsJson = False) -> None:
    """List what --set can change."""
    import pandas as pd

    from data.study.merged_parameters import MERGED
    from data.study.parameters import DECLARED, HEADINGS

    table = pd.DataFrame(
        [
            vars(declared)
            | {
                "title": tr(declared.title),
                "unit": tr(declared.unit),
                "group": HEADINGS[declared.heading],
                "range": shown(declared.range_text),
            }
            for declared in DECLARED.values()
        ]
        + [
            {
                "name": name,
                "title": tr("Now sets {target}", target=target),
                "group": tr("Merged"),
                "default": default,
                "unit": "",
                "range": words,
                "source": tr("the first release"),
                "help": tr("An earlier name, merged into {target}.", target=target),
            }
            for name, (target, default, _, words) in MERGED.items()
        ]
    )
    table = table[["name", "title", "group", "default", "unit", "range", "source", "help"]]
    output(
        as_json,
        {"parameters": options.records(table)},
        [],
        table,
        [(name, name, None) for name in ("name", "default", "unit", "title")],
    )
