"""Studies from files, tables and graphs, and a look at how one file would be read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from dashboard.analyses.files import FileAccount, Inspection
from dashboard.interface import outputs
from dashboard.interface.arguments import (
    LOG,
    READING_LOG,
    Changes,
    TableOrPath,
    as_list,
    checked,
    configured,
)
from dashboard.interface.file_answers import FileAnswers
from dashboard.interface.studies import ORIGIN_KEY, OpenStudy, StudyOrName, open_study
from data.downloads.places import Place, find_places
from data.downloads.services import StepProgress
from data.downloads.studies import Download, download_place
from data.readers import building
from data.readers.formats.osm_files import is_osm_file
from data.readers.layers.alert_logs import read_alert_log
from data.readers.layers.any_layer import read_layer
from data.readers.osm.street_files import read_graph, read_streets
from data.storage import study_file
from data.study.scenario import Scenario
from data.study.study import Study
from data.text.errors import InputError
from data.text.message import Message, stored

FETCH_THE_REST = Message(
    "To fetch the rest, run this command again later with --overwrite. What has arrived is kept "
    "for a day."
)
_OTHER_PLACES_NAMED = 3


@dataclass(frozen=True, eq=False, repr=False)
class NewStudy(OpenStudy):
    """A study that was just built.

    Attributes:
        files: how each table was read.
        warnings: about an extract of streets.
        place: what was downloaded, if anything, with the `download` that came of it.
    """

    files: Sequence[FileAccount] = ()
    warnings: Sequence[str] = ()
    place: Place | None = None
    download: Download | None = None

    def _as_json(self) -> dict[str, Any]:
        found = super()._as_json()
        found["files"] = [{"file": file.label, **file.as_json()} for file in self.files]
        if self.place and self.download:
            found["place"] = {"name": self.place.name, "area_km2": self.place.area_km2}
            found["missing"] = self.download.missing
        found["warnings"] = [*(self.download.remarks if self.download else []), *self.warnings]
        return found


@checked
def new_study(
    out: Path | None = None,
    *,
    streets: Any = None,
    zones: TableOrPath | list[TableOrPath] | None = None,
    aeds: TableOrPath | None = None,
    volunteers: TableOrPath | None = None,
    incidents: TableOrPath | None = None,
    stations: TableOrPath | None = None,
    candidates: TableOrPath | None = None,
    footfall: TableOrPath | None = None,
    place: str | None = None,
    base: StudyOrName | None = None,
    synthetic_volunteers: Annotated[int, Field(ge=1, le=2_000_000)] | None = None,
    name: str | None = None,
    overwrite: bool = False,
    column: dict[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    crs: str | int | None = None,
    axes: Literal["as-named", "swapped"] | None = None,
    letter_o: Literal["east", "west"] | None = None,
    repeats: Literal["merge", "keep"] | None = None,
    keep: dict[str, str | list[str]] | None = None,
    access: dict[str, str] | None = None,
    rule: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: StepProgress = lambda share, step: None,
) -> NewStudy:
    """Builds a study. A layer is a file's path, a GeoDataFrame or a DataFrame, and any may lack.

    Rows that cannot be used are skipped with a warning. `to_dict()["files"]` lists each.

    Args:
        out: also writes the study there, as a .gpkg file.
        streets: an OSMnx graph, the path of an .osm.pbf, .osm or .graphml file, or centre lines.
        zones: their outlines. A list joins tables of figures to those before them.
        aeds: with their opening hours, if known.
        volunteers: with positions, or with postcodes that the zones have.
        incidents: past cardiac arrests.
        stations: where ambulances, fire engines and drones leave from.
        candidates: possible AED sites.
        footfall: people per cell and hour.
        place: downloads a city by its name. This alone needs the internet.
        base: the study to start from, as with --from.
        synthetic_volunteers: makes up so many.
        name: by default that of the place, or of the file `out`.
        overwrite: replaces `out` if it exists.
        column: corrects guessed columns, as {"lat": "Breite"} or {"aeds.name": "Ort"}.
        encoding: of a text file, such as "cp1252".
        sheet: the sheet, layer or file in an archive to read.
        decimal: "point" or "comma", where 1.234 is ambiguous.
        date_order: "day-first" or "month-first", where 01/02/2024 is ambiguous.
        crs: the EPSG code of coordinates that are not degrees.
        axes: "swapped" or "as-named", for latitude and longitude.
        letter_o: "east" or "west": what O means in 4°46'O.
        repeats: "merge" or "keep" apart the incidents that repeat a date and a place. By default
            they merge, unless the places look like postcodes' centres.
        keep: read only the rows with these values, as {"type": ["arrest", "drowning"]}.
        access: what an AED list's own words mean, as {"kantoor": "limited"}. A meaning is
            "public", "limited" or "never".
        rule: how the programme alerts today: "hartslagnu", "goodsam" or "sms-lifesavers". By
            default the profile's. For numbers of your own, use `set`.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile and the rule.
        progress: is called during a download, with the share that is done and the step in words.
    """
    streets = Path(streets) if isinstance(streets, str) else streets
    are_centre_lines = isinstance(streets, pd.DataFrame) or (
        isinstance(streets, Path) and not is_osm_file(streets)
    )
    tables: list[tuple[str, TableOrPath]] = [("streets", streets)] if are_centre_lines else []
    tables += [("zones", source) for source in as_list(zones)]
    points = {
        "aeds": aeds,
        "volunteers": volunteers,
        "incidents": incidents,
        "stations": stations,
        "candidates": candidates,
        "footfall": footfall,
    }
    tables += [(kind, source) for kind, source in points.items() if source is not None]
    start = None if base is None else open_study(base)
    if out:
        _check_output(out, overwrite, start, [streets, *(source for _, source in tables)])
    if volunteers is not None and synthetic_volunteers:
        raise InputError(Message("Give --volunteers or --synthetic-volunteers, not both."))
    scenario = start.content.scenario if start else Scenario.of_a_new_study()
    scenario = configured(scenario, profile, set, rule)
    study = start.study if start else None
    title = name or (start.name if start else place or _name_of(out))

    found_place = download = None
    if place:
        found_place, download = _downloaded(place, progress)
        study = building.with_layers(study, title, download.layers)
    warnings: list[str] = []
    if streets is not None and not are_centre_lines:
        study, warnings = _with_streets(study, title, streets, has_own_aeds=aeds is not None)
    answers = FileAnswers.of(
        column,
        keep,
        access,
        crs,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        axes=axes,
        letter_o=letter_o,
        repeats=repeats,
    )
    readings = []
    for kind, source in tables:
        reading = read_layer(source, kind, answers.for_layer(kind), study)
        if not isinstance(source, Path) and reading.origin == "real":
            reading = replace(reading, origin=source.attrs.get(ORIGIN_KEY, "real"))
        readings.append(reading)
        study = building.with_reading(study, title, reading)
    answers.check_all_were_used(readings)
    if study is None:
        raise InputError(
            Message(
                "There is nothing to build from. Give --place, --streets, --zones or a file of "
                "points."
            )
        )
    if synthetic_volunteers:
        study = building.with_synthetic_volunteers(study, synthetic_volunteers)
    study = building.with_grid(Study(title, study.layers))
    content = replace(start.content, study=study) if start else study_file.StudyFile(study)
    content = content.with_scenario(scenario)
    if out:
        study_file.save(content, out)
    files = list(map(FileAccount.of, readings))
    _warn_about(files, [*(download.remarks if download else []), *warnings])
    return NewStudy(content, out, files, warnings, found_place, download)


@checked
def inspect(
    file: TableOrPath,
    kind: Literal[
        "aeds", "volunteers", "incidents", "zones", "stations", "candidates", "footfall", "alerts"
    ],
    *,
    study: StudyOrName | None = None,
    column: dict[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    crs: str | int | None = None,
    axes: Literal["as-named", "swapped"] | None = None,
    letter_o: Literal["east", "west"] | None = None,
    repeats: Literal["merge", "keep"] | None = None,
    keep: dict[str, str | list[str]] | None = None,
    access: dict[str, str] | None = None,
) -> Inspection:
    """How a file or a table would be read. Nothing is changed.

    Args:
        file: a path, a GeoDataFrame or a DataFrame.
        kind: what it holds, as with --as.
        study: checks it against this study's area and zones.
        column: corrects guessed columns, as {"lat": "Breite"} or {"aeds.name": "Ort"}.
        encoding: of a text file, such as "cp1252".
        sheet: the sheet, layer or file in an archive to read.
        decimal: "point" or "comma", where 1.234 is ambiguous.
        date_order: "day-first" or "month-first", where 01/02/2024 is ambiguous.
        crs: the EPSG code of coordinates that are not degrees.
        axes: "swapped" or "as-named", for latitude and longitude.
        letter_o: "east" or "west": what O means in 4°46'O.
        repeats: "merge" or "keep" apart the incidents that repeat a date and a place. By default
            they merge, unless the places look like postcodes' centres.
        keep: read only the rows with these values, as {"type": ["arrest", "drowning"]}.
        access: what an AED list's own words mean, as {"kantoor": "limited"}. A meaning is
            "public", "limited" or "never".
    """
    answers = FileAnswers.of(
        column,
        keep,
        access,
        crs,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
        axes=axes,
        letter_o=letter_o,
        repeats=repeats,
    )
    options = answers.for_layer(kind)
    if kind == "alerts":
        if keep or access:
            raise InputError(
                Message("--keep and --access do not apply to an alert log. Leave them out.")
            )
        return Inspection.of(read_alert_log(file, options))
    reading = read_layer(file, kind, options, None if study is None else open_study(study).study)
    answers.check_all_were_used([reading])
    return Inspection.of(reading)


def _name_of(out: Path | None) -> str:
    return out.name.partition(".")[0] if out else stored("New study")


def _check_output(out: Path, overwrite: bool, start: OpenStudy | None, sources: list[Any]) -> None:
    # A study may be updated in place, and then keeps the layers that a GIS added to it.
    is_update = start and start.path and outputs.is_same_file(out, start.path)
    paths = [source for source in sources if isinstance(source, str | Path)]
    outputs.check([outputs.new_study(out, overwrite=overwrite)], [] if is_update else paths)


def _with_streets(
    study: Study | None, title: str, streets: Any, *, has_own_aeds: bool
) -> tuple[Study, list[str]]:
    """Also returns the warnings about those of an extract's layers that are used."""
    layers = read_streets(streets) if isinstance(streets, Path) else read_graph(streets)
    study = (
        building.with_streets(study, layers) if study else building.with_layers(None, title, layers)
    )
    used = {kind: layer for kind, layer in layers.items() if not (kind == "aeds" and has_own_aeds)}
    return study, building.warnings_about(study, used)


def _downloaded(name: str, progress: StepProgress) -> tuple[Place, Download]:
    place, *others = find_places(name, partial(progress, 0.05))
    LOG.info(Message("Found {words}.", words=place.words))
    for other in [other for other in others if other.is_settlement][:_OTHER_PLACES_NAMED]:
        LOG.info(Message("Not taken: {words}. Give more of its name to get it.", words=other.words))
    found = download_place(place, progress)
    progress(1, "")
    if found.missing:
        LOG.warning(Message.joined([*found.remarks, *found.lacks(), FETCH_THE_REST]))
    return place, found


def _warn_about(files: Sequence[FileAccount], warnings: Sequence[str]) -> None:
    for warning in warnings:
        READING_LOG.warning(warning)
    for file in files:
        for warning in file.warnings:
            READING_LOG.warning(Message.formatted("{}: {}", file.label, warning))
        if file.skipped:
            row, reason = next(iter(file.skipped.items()))
            first = Message("Skipped row {row}: it {reason}.", row=row, reason=reason)
            READING_LOG.warning(Message.joined([file.summary, first]))
