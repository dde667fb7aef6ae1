"""Add a file to a study: preview it, correct what was guessed, then apply."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import shapely
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.present.wording import rows_in_words
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display, study_corrections, uploads
from dashboard.views.study_corrections import Answers
from data.files import limits
from data.readers import building
from data.readers.formats import shapefiles
from data.readers.formats.osm_files import is_osm_file
from data.readers.layers.any_layer import Reading, read_layer
from data.readers.layers.kinds import guess_kind
from data.readers.osm.street_files import read_streets
from data.readers.table import ReadOptions
from data.storage.study_file import StudyFile
from data.study.study import LAYER_WORDS, Study
from data.text.errors import ColumnsError, InputError
from data.text.language import tr, tr_count
from data.text.message import capitalised

# Anything else that shares a shapefile's name, such as its .sbn, comes along with it.
_WHOLE_FILES = (".csv", ".tsv", ".txt", "json", ".xlsx", ".xls", ".ods", ".zip", ".gpkg", ".kml")


@dataclass(frozen=True)
class Attempt:
    """`study` has the file added. It is `fresh` if the file lies outside the open one."""

    study: Study | None = None
    reading: Reading | None = None
    fresh: bool = False
    problem: InputError | None = None
    warnings: Sequence[str] = ()  # about an extract


@dataclass
class Upload(Answers):
    kind_is_chosen: bool = False
    has_passed_over: bool = False  # some of the files that came together are not read
    looks_like: str | None = None
    attempt: tuple[object, Attempt] | None = None
    preview: Study | None = None

    def choose_kind(self, kind: str) -> None:
        self.kind = kind
        self.kind_is_chosen = True
        self.options = ReadOptions(encoding=self.options.encoding, sheet=self.options.sheet)

    def add(self, files: Sequence[UploadedFile]) -> None:
        """A shapefile's parts may come one by one. Any other file replaces those before it."""
        self.take(_latest([*self.files, *files]))
        self.has_passed_over = not set(files) <= set(self.files)
        self.looks_like = None

    def clear(self) -> None:
        self.take([])
        self.attempt = None
        self.kind_is_chosen = False


def show(workspace: Workspace) -> None:
    upload = workspace.view(Upload)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind_place = st.container(key="kind")
        uploads.uploader(tr("File"), upload.add, takes_several=True)
    files = upload.files
    if files:
        with st.spinner(tr("Reading the file…")):
            _read(upload, workspace.study.whole)
    with kind_place:
        controls.bound(
            st.selectbox,
            tr("The file holds"),
            upload.kind,
            upload.choose_kind,
            options=[kind for kind in LAYER_WORDS if kind != "backdrop"],
            format_func=lambda kind: capitalised(LAYER_WORDS[kind]),
        )
    if not files or upload.attempt is None:
        _formats(upload.kind)
        return
    attempt = upload.attempt[1]
    upload.preview = attempt.study
    uploads.in_hand(files, upload.clear)
    if attempt.study:
        _summary(workspace, upload, attempt, attempt.study)
    with st.container():
        if upload.has_passed_over:
            display.note(tr("One file is read at a time. This is {name}.", name=files[-1].name))
        if upload.looks_like not in (None, upload.kind):
            display.message(
                tr("This file looks like {layer}.", layer=LAYER_WORDS[upload.looks_like or ""])
            )
        display.message(*map(study_corrections.without_flags, attempt.warnings))
        study_corrections.show(upload, attempt.reading, attempt.problem)


def _latest(files: Sequence[UploadedFile]) -> list[UploadedFile]:
    """The last file, or all parts of the last shapefile with the .shp last."""
    stems = [file.name.lower().partition(".")[0] for file in files]
    parts = [
        file
        for file, stem in zip(files, stems, strict=True)
        if stem == stems[-1] and file.name.lower().endswith(shapefiles.ENDINGS)
    ]
    if not parts or (files[-1] not in parts and files[-1].name.lower().endswith(_WHOLE_FILES)):
        return list(files[-1:])
    return sorted(parts, key=lambda file: file.name.lower().endswith(".shp"))


def _read(upload: Upload, study: Study) -> None:
    files = upload.files
    if upload.attempt and upload.attempt[0] == (files, upload.kind, upload.options, study):
        return
    # An answer about the encoding or the sheet may be what lets the kind show.
    if upload.looks_like is None:
        upload.looks_like = uploads.from_disk(files, partial(guess_kind, options=upload.options))
        if upload.looks_like and not upload.kind_is_chosen:
            upload.kind = upload.looks_like
    attempt = uploads.from_disk(files, partial(_attempt, upload, study))
    upload.attempt = (files, upload.kind, upload.options, study), attempt


def _formats(kind: str) -> None:
    if kind == "streets":
        display.text(
            tr(
                "An OpenStreetMap extract (.osm.pbf or .osm), a GraphML file from OSMnx, or centre "
                "lines from any GIS file. An extract also brings its AEDs, stations, postal areas "
                "and the map's background."
            )
        )
    else:
        display.text(
            tr(
                "CSV, a workbook, JSON, GeoPackage, a shapefile, KML, GPX or Parquet, as you have "
                "it. You see a preview before anything changes."
            )
        )
        display.download(
            tr("Template"), f"{kind}.csv", (building.TEMPLATES_FOLDER / f"{kind}.csv").read_bytes
        )
    if kind == "volunteers":
        display.note(
            tr(
                "Names, phone numbers and e-mail addresses never enter a study. Postcodes are "
                "enough, if the study has their outlines."
            )
        )
    display.note(
        tr(
            "Up to {max_file_mb} MB and {max_rows:,} rows. For another city, start with its "
            "streets or zones.",
            max_file_mb=limits.MAX_FILE_MB,
            max_rows=limits.MAX_ROWS,
        )
    )


def _attempt(upload: Upload, study: Study, path: Path) -> Attempt:
    name = path.name.partition(".")[0]
    try:
        if upload.kind == "streets" and is_osm_file(path):
            layers = read_streets(path)
            extent = shapely.box(*layers["streets"].frame.total_bounds)
            fresh = not extent.intersects(shapely.box(*study.bounds))
            built = (
                building.with_layers(None, name, layers)
                if fresh
                else building.with_streets(study, layers)
            )
            return Attempt(built, fresh=fresh, warnings=building.warnings_about(built, layers))
        try:
            reading = read_layer(path, upload.kind, upload.options, study)
        except ColumnsError as outside:
            reading = read_layer(path, upload.kind, upload.options)
            if reading.frame.geometry.isna().any():
                raise outside from None
            return Attempt(building.with_reading(None, name, reading), reading, fresh=True)
        return Attempt(building.with_reading(study, name, reading), reading)
    except InputError as error:
        return Attempt(problem=error)


def _summary(workspace: Workspace, upload: Upload, attempt: Attempt, study: Study) -> None:
    def apply() -> None:
        if attempt.fresh:
            workspace.start(StudyFile.new(study))
        else:
            workspace.set_study(study)
        upload.clear()

    found = rows_in_words(upload.kind, len(study.layers[upload.kind]))
    if attempt.reading:
        found = tr_count(
            "{found}, {count:,} row skipped",
            "{found}, {count:,} rows skipped",
            len(attempt.reading.skipped),
            found=found,
        )
    if attempt.fresh:
        effect = tr(
            "They lie outside {name}, which stays in your saved work.",
            name=workspace.study.whole.name,
        )
    else:
        effect = (
            tr("They replace the study's own.") if workspace.study.whole.get(upload.kind) else ""
        )
    if upload.owes_call_types(attempt.reading):
        effect = tr("First choose the types of call to keep.")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.text(f"{found}. {effect}")
        controls.button(
            tr("Start a new study with these") if attempt.fresh else tr("Add to this study"),
            apply,
            type="primary",
            disabled=upload.owes_call_types(attempt.reading),
        )
