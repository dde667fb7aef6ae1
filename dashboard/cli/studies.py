"""Commands that build studies and look into files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dashboard.cli import options
from dashboard.cli.options import (
    AsJson,
    Axes,
    Columns,
    Crs,
    DateOrder,
    Decimal,
    Encoding,
    LetterO,
    SetFlags,
    Sheet,
)
from dashboard.cli.printing import output, show_steps
from data.text.language import tr

if TYPE_CHECKING:
    from dashboard.interface.reading import NewStudy
    from dashboard.present.tables import Answer

File = Annotated[Path | None, typer.Option(metavar="FILE")]


def new(
    out: Annotated[Path, typer.Argument(metavar="OUT.gpkg")],
    streets: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=".osm.pbf, .osm, OSMnx GraphML or centre lines."),
    ] = None,
    zones: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Outlines; repeat it to join a table of figures."),
    ] = None,
    aeds: File = None,
    volunteers: File = None,
    incidents: File = None,
    stations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Of ambulances, fire engines and drones.")
    ] = None,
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
    repeats: options.Repeats = None,
    keep: options.Keep = None,
    access: options.AccessWords = None,
    rule: Annotated[
        str | None,
        typer.Option(help="How you alert today: hartslagnu, goodsam or sms-lifesavers."),
    ] = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Build a study from files or a place name."""
    from dashboard.interface import reading

    found = reading.new_study(
        out,
        streets=streets,
        zones=zones,
        aeds=aeds,
        volunteers=volunteers,
        incidents=incidents,
        stations=stations,
        candidates=candidates,
        footfall=footfall,
        place=place,
        base=base,
        synthetic_volunteers=synthetic_volunteers,
        name=name,
        overwrite=overwrite,
        rule=rule,
        profile=profile,
        set=options.pairs(set_flags, "--set"),
        progress=show_steps,
        crs=crs,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        axes=axes,
        letter_o=letter_o,
        repeats=repeats,
        **options.file_flags(column, keep, access),
    )
    output(found, _about_a_new_study, as_json)


def _about_a_new_study(found: "NewStudy") -> "Answer":
    from dashboard.interface.reading import FETCH_THE_REST
    from dashboard.present import file_wording, wording
    from dashboard.present.tables import Answer

    lines = []
    if found.place and found.download:
        lines.append(tr("Downloaded {words}.", words=found.place.words))
        lines += [*found.download.remarks, *found.download.lacks()]
        lines.append(FETCH_THE_REST if found.download.missing else "")
    lines += found.warnings
    lines += [line for file in found.files for line in file_wording.account(file)]
    layers = (wording.rows_in_words(kind, len(layer)) for kind, layer in found.study.layers.items())
    lines.append(tr("Wrote {path}: {layers}.", path=found.path, layers=", ".join(layers)))
    return Answer([*lines, wording.sentence(found.caveats)])


def inspect(
    file: Path,
    kind: Annotated[
        Literal[
            "aeds",
            "volunteers",
            "incidents",
            "zones",
            "stations",
            "candidates",
            "footfall",
            "alerts",
        ],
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
    repeats: options.Repeats = None,
    keep: options.Keep = None,
    access: options.AccessWords = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file would be read. Nothing is changed."""
    from dashboard.interface import reading
    from dashboard.present import file_wording

    found = reading.inspect(
        file,
        kind,
        study=study,
        crs=crs,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        axes=axes,
        letter_o=letter_o,
        repeats=repeats,
        **options.file_flags(column, keep, access),
    )
    output(found, file_wording.answer, as_json)


def parameters(as_json: AsJson = False) -> None:
    """List what --set can change."""
    from dashboard.analyses.parameter_list import ParameterList
    from dashboard.present.tables import Answer, Column, ShownTable

    columns: list[Column] = [(name, name, None) for name in ("name", "default", "unit", "title")]
    output(
        ParameterList(), lambda found: Answer([], [ShownTable(found.parameters, columns)]), as_json
    )
