"""A study by place name: look the name up, choose among the matches, and download."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd
import shapely
import streamlit as st

from dashboard.present.tables import Column
from dashboard.server.jobs import Job
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.downloads import studies
from data.downloads.places import Place, area_words, find_places
from data.downloads.studies import Download
from data.readers import building
from data.storage.study_file import StudyFile
from data.study.study import LAYER_WORDS
from data.text.language import tr
from data.text.message import listed


@dataclass
class Search:
    text: str = ""
    asked: str = ""
    picked: str = "0"
    wanted: str = ""  # while downloading: "new", "rest" or "real"


def by_place(workspace: Workspace) -> None:
    state = workspace.view(Search)

    def look_up(text: str) -> None:
        workspace.forget_job("place")
        state.text = text
        state.asked = text.strip()
        state.picked = "0"
        state.wanted = ""

    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.bound(
            st.text_input,
            tr("City or municipality"),
            state.text,
            look_up,
            placeholder=tr("Breda, Netherlands"),
            max_chars=120,
        )
        controls.button(tr("Look up"), lambda: look_up(state.text))
    if not (name := state.asked):
        display.text(
            tr(
                "Downloads streets, AEDs and postal areas from OpenStreetMap, and Dutch postcodes "
                "from PDOK. This needs the internet."
            )
        )
        return
    matches: list[Place] | None = display.awaited(
        workspace,
        "place",
        name,
        tr("Looking up"),
        lambda job: find_places(name, partial(job.report, 0)),
    )
    if matches:
        _choose_and_download(workspace, state, matches)


def _choose_and_download(workspace: Workspace, state: Search, matches: list[Place]) -> None:
    def pick(number: str) -> None:
        state.picked = number
        state.wanted = ""

    rows = pd.DataFrame(map(vars, matches)).assign(id=list(map(str, range(len(matches)))))
    columns: list[Column] = [
        (tr("Which one?"), "name", None),
        (tr("Kind"), "kind", None),
        (tr("Area"), "area_km2", area_words),
    ]
    display.table("places", rows, columns, on_pick=pick, picked=state.picked)
    place = matches[int(state.picked)]
    study = workspace.study.whole
    lacking = [kind for kind in ("streets", "zones", "aeds") if not study.get(kind)]
    with st.container(horizontal=True):
        controls.button(tr("Download as a new study"), _wish(workspace, "new"), type="primary")
        if lacking and place.outline.intersects(shapely.box(*study.bounds)):
            label = tr(
                "Add its {lacking} to this study",
                lacking=listed([LAYER_WORDS[kind] for kind in lacking]),
            )
            controls.button(label, _wish(workspace, "rest"))

    def apply(found: Download) -> None:
        if state.wanted == "new":
            name = place.name.partition(",")[0]
            study_file = StudyFile.new(building.with_layers(None, name, found.layers))
            workspace.start(study_file, *_remarks(found))
            vars(workspace.view(Search)).update(text=state.text, asked=state.asked)
            workspace.view(Search).picked = state.picked
        else:
            found.errors = {kind: why for kind, why in found.errors.items() if kind in lacking}
            rest = {
                kind: layer
                for kind, layer in found.layers.items()
                if kind in lacking or (kind == "backdrop" and not study.get(kind))
            }
            workspace.set_study(building.with_layers(study, study.name, rest))
            workspace.tell(*_remarks(found))

    if state.wanted in ("new", "rest"):
        _download(workspace, place, lambda job: studies.download_place(place, job.report), apply)


def real_map(workspace: Workspace) -> None:
    zones = workspace.study.whole.get("zones")
    if not zones or zones.origin != "schematic" or not studies.is_dutch(zones):
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(
            tr(
                "Swap in the real outlines, streets and AEDs. The zones' figures stay. This needs "
                "the internet."
            )
        )
        controls.button(tr("Get the real map"), _wish(workspace, "real"))

    def apply(found: Download) -> None:
        workspace.set_study(studies.with_real_map(workspace.study.whole, found))
        workspace.tell(*_remarks(found))

    if workspace.view(Search).wanted == "real":
        _download(workspace, zones, lambda job: studies.real_map(zones, job.report), apply)


def _wish(workspace: Workspace, wanted: str) -> Callable[[], None]:
    def start() -> None:
        workspace.forget_job("download")
        workspace.view(Search).wanted = wanted

    return start


def _download(
    workspace: Workspace,
    key: object,
    work: Callable[[Job[Download]], Download],
    apply: Callable[[Download], None],
) -> None:
    state = workspace.view(Search)
    if found := display.awaited(workspace, "download", key, tr("Downloading"), work):
        try:
            apply(found)
        finally:
            state.wanted = ""
        st.rerun()


def _remarks(found: Download) -> list[str]:
    later = tr("To get the rest later, look the place up under “By place name”, and add it there.")
    return [*found.remarks, *found.lacks(), *([later] if found.missing else [])]
