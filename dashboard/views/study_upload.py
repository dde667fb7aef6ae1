"""Add a file to a study: preview it, correct what was guessed, then apply."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import shapely
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard import wording
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data import building, exports, limits
from data.errors import AmbiguousError, InputError
from data.readers.alert_logs import LogReading
from data.readers.headers import ROLE_WORDS, ROLES
from data.readers.layers import ColumnsError, Reading, read_layer
from data.readers.street_files import read_streets
from data.readers.table import ReadOptions
from data.study import LAYER_WORDS, Study
from data.study_file import StudyFile

Read = TypeVar("Read")
_KINDS = {kind: wording.sentence([words])[:-1] for kind, words in LAYER_WORDS.items()}
_AXES = {None: "Notice a swap", "as-named": "As the columns say", "swapped": "Swap them"}


@dataclass(frozen=True)
class Attempt:
    """`study` has the file added. It is `fresh` if the file lies outside the open one."""

    study: Study | None = None
    reading: Reading | None = None
    fresh: bool = False
    problem: InputError | None = None


@dataclass
class Upload:
    kind: str = "aeds"
    number: int = 0  # a new number empties the uploader
    file_id: str = ""
    options: ReadOptions = field(default_factory=ReadOptions)
    attempt: tuple[object, Attempt] | None = None
    preview: Study | None = None

    def answer(self, option: str, value: Any) -> None:
        answer: dict[str, Any] = {option: value or None}
        self.options = replace(self.options, **answer)

    def choose_column(self, role: str, header: str | None) -> None:
        self.options = replace(self.options, columns={**self.options.columns, role: header or ""})

    def clear(self) -> None:
        self.number, self.attempt = self.number + 1, None


def from_disk(file: UploadedFile, read: Callable[[Path], Read]) -> Read:
    """Readers take a path. The copy is gone as soon as it has been read."""
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", file.name)[-100:].strip(". ") or "upload"
    try:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, name).write_bytes(file.getvalue())
            return read(Path(folder, name))
    except OSError as error:
        raise InputError(
            f"The upload could not be stored ({error.strerror}). Free some disk space."
        ) from None


def show(workspace: Workspace) -> None:
    upload = workspace.view(Upload)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.choice("The file holds", upload, "kind", _KINDS, 185)
        file = st.file_uploader(
            "File", key=f"upload-{workspace.work_id}-{upload.number}", label_visibility="collapsed"
        )
    if file is None:
        _formats(upload.kind)
        return
    if upload.file_id != f"{file.file_id} {upload.kind}":
        upload.file_id, upload.options = f"{file.file_id} {upload.kind}", ReadOptions()
    key = (upload.file_id, upload.options, workspace.study)
    if upload.attempt is None or upload.attempt[0] != key:
        with st.spinner("Reading the file…"):
            upload.attempt = key, from_disk(file, partial(_attempt, upload, workspace.study))
    attempt = upload.attempt[1]
    upload.preview = attempt.study
    if attempt.study:
        _summary(workspace, upload, attempt, attempt.study)
    with st.container(height=300, border=False):
        corrections(upload, attempt.reading, attempt.problem)


def _formats(kind: str) -> None:
    if kind == "streets":
        display.text(
            "An OpenStreetMap extract (.osm.pbf or .osm), or a GraphML file from OSMnx. An "
            "extract also brings its AEDs and postal areas."
        )
    else:
        display.text(
            "CSV, Excel (.xlsx), GeoJSON, GeoPackage, a zipped shapefile, KML, KMZ, GPX, "
            "Overpass JSON or Parquet, as you have it. You see a preview before anything "
            "changes."
        )
        display.download(
            "Template", f"{kind}.csv", (building.TEMPLATES_FOLDER / f"{kind}.csv").read_bytes
        )
    if kind == "volunteers":
        display.note(
            "Names, phone numbers and e-mail addresses never enter a study. Postcodes are "
            "enough, if the study has their outlines."
        )
    display.note(
        f"Up to {limits.MAX_FILE_MB} MB and {limits.MAX_ROWS:,} rows. For another city, start "
        "with its streets or zones."
    )


def _attempt(upload: Upload, study: Study, path: Path) -> Attempt:
    name = path.name.partition(".")[0]
    try:
        if upload.kind == "streets":
            layers = read_streets(path)
            if not shapely.box(*layers["streets"].frame.total_bounds).intersects(
                shapely.box(*study.bounds)
            ):
                return Attempt(building.with_layers(None, name, layers), fresh=True)
            return Attempt(building.with_streets(study, layers))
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
            workspace.start(StudyFile(study))
        else:
            workspace.set_study(study)
        upload.clear()

    found = f"{len(study.layers[upload.kind]):,} {LAYER_WORDS[upload.kind]}"
    skipped = (
        f", {wording.count(len(attempt.reading.skipped), 'row')} skipped" if attempt.reading else ""
    )
    if attempt.fresh:
        effect = f"They lie outside {workspace.study.name}, which stays in your saved work."
    else:
        effect = "They replace the study's own." if workspace.study.get(upload.kind) else ""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.text(f"{found}{skipped}. {effect}")
        controls.button(
            "Start a new study with these" if attempt.fresh else "Add to this study",
            apply,
            type="primary",
        )


def corrections(
    upload: Upload, reading: Reading | LogReading | None, problem: InputError | None
) -> None:
    if isinstance(problem, AmbiguousError):
        display.message(problem.question)
        if problem.answers:
            answers, store = problem.answers, partial(upload.answer, problem.option)
            controls.bound(
                st.selectbox,
                "Which is it?",
                None,
                store,
                options=list(answers),
                format_func=lambda a: f"{a}: {answers[a]}",
                key=f"answer-{problem.option}",
            )
    elif problem:
        display.message(re.sub(r" \(--[^)]*\)", "", str(problem)))
    if upload.kind == "streets":
        return
    for warning in reading.warnings if reading else []:
        display.message(warning)
    headers = (
        reading.headers if reading else problem.headers if isinstance(problem, ColumnsError) else []
    )
    columns = reading.columns if reading else upload.options.columns
    with st.container(horizontal=True):
        for role in ROLES[upload.kind] if headers else ():
            controls.bound(
                st.selectbox,
                ROLE_WORDS[role],
                columns.get(role) or None,
                partial(upload.choose_column, role),
                options=headers,
                index=None,
                placeholder="None",
                key=f"column-{role}",
                width=138,
            )
        options = upload.options
        controls.bound(
            st.text_input,
            "Text encoding",
            options.encoding or "",
            partial(upload.answer, "encoding"),
            placeholder="As detected",
            width=138,
        )
        if upload.kind in LAYER_WORDS:
            _grid_and_axes(upload)
    if reading and reading.skipped:
        skipped = pd.DataFrame(reading.skipped.items(), columns=["row", "reason"])
        display.table("skipped", skipped, [("Skipped row", "row", None), ("Why", "reason", None)])
        display.download("All skipped rows", "skipped-rows.csv", partial(exports.to_csv, skipped))


def _grid_and_axes(upload: Upload) -> None:
    controls.bound(
        st.text_input,
        "Grid (EPSG code)",
        upload.options.crs or "",
        partial(upload.answer, "crs"),
        placeholder="Degrees or RD",
        width=138,
    )
    controls.bound(
        st.selectbox,
        "Latitude and longitude",
        upload.options.axes or "",
        partial(upload.answer, "axes"),
        options=[a or "" for a in _AXES],
        format_func=lambda a: _AXES[a or None],
        width=170,
    )
