"""Whole studies: download one by place name, open one, save one, or return to earlier work."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.server.jobs import Job
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from dashboard.views.study_upload import from_disk
from data import building, downloads, study_file
from data.examples import EXAMPLES
from data.study import Study
from data.study_file import StudyFile


@dataclass
class Sources:
    place: str = ""
    downloading: str = ""
    picked: str | None = None
    uploads: int = 0


def by_place(workspace: Workspace) -> None:
    state = workspace.view(Sources)
    display.text(
        "Downloads streets, AEDs and postal areas from OpenStreetMap, and Dutch postcodes from "
        "PDOK, as a new study. This needs the internet."
    )

    def start() -> None:
        workspace.forget_job("download")
        state.downloading = state.place.strip()

    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.field(
            st.text_input,
            "City or municipality",
            state,
            "place",
            placeholder="Breda, Netherlands",
            max_chars=120,
        )
        controls.button("Download", start, type="primary")
    if place := state.downloading:
        _download(
            workspace,
            place,
            lambda job: building.with_layers(
                None, place, downloads.download_place(place, job.report)
            ),
            lambda study: workspace.start(StudyFile(study)),
        )


def real_breda(workspace: Workspace) -> None:
    study, state, zones = workspace.study, workspace.view(RealMap), workspace.study.get("zones")
    if not zones or zones.origin != "schematic" or not downloads.is_dutch(zones):
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(
            "Swap in the real outlines, streets and AEDs. The zones' figures stay. This needs "
            "the internet."
        )
        controls.button("Get the real map", partial(setattr, state, "wanted", True))

    def apply(real: Study) -> None:
        state.wanted = False
        workspace.set_study(real)

    if state.wanted:
        _download(workspace, study, lambda job: downloads.with_real_map(study, job.report), apply)


@dataclass
class RealMap:
    wanted: bool = False


def _download(
    workspace: Workspace,
    key: object,
    work: Callable[[Job[Study]], Study],
    apply: Callable[[Study], None],
) -> None:
    job = workspace.job("download", key, work)
    if display.finished(job, "Downloading", partial(workspace.forget_job, "download")):
        assert job.result
        apply(job.result)
        st.rerun()


def open_and_save(workspace: Workspace) -> None:
    state, content = workspace.view(Sources), workspace.content
    key = f"open-{workspace.work_id}-{state.uploads}"

    def open_upload() -> None:
        state.uploads += 1
        if file := st.session_state[key]:
            workspace.start(from_disk(file, study_file.load))

    with st.container(horizontal=True):
        display.download(
            "Save this study", "study.gpkg", partial(study_file.to_bytes, content), primary=True
        )
        for name in EXAMPLES:
            controls.button(
                f"Open {name.capitalize()} example", partial(_open_example, workspace, name)
            )
    st.file_uploader("Open a saved study (.gpkg)", key=key, on_change=controls.guarded(open_upload))

    saved = pd.DataFrame(workspace.browser.store.listing())
    if saved.empty:
        display.note(
            "Your work is saved on this server as you go, for this browser only. Nothing has "
            "been changed yet."
        )
        return
    picked = state.picked if state.picked in set(saved["id"]) else None
    columns: list[display.Column] = [
        ("Saved as you go, for this browser only", "name", None),
        ("Scenarios", "scenarios", str),
        ("Last change", "saved", "{:%d %b %Y, %H:%M}".format),
    ]
    saved["name"] = saved["name"].mask(
        saved["id"] == workspace.work_id, saved["name"] + " (open now)"
    )
    display.table(
        "saved",
        saved,
        columns,
        height_px=190,
        on_pick=partial(setattr, state, "picked"),
        picked=picked,
    )
    if picked:
        with st.container(horizontal=True):
            controls.button(
                "Open", partial(workspace.resume, picked), disabled=picked == workspace.work_id
            )
            with st.popover("Delete…"):
                controls.button(
                    "Delete for good", partial(workspace.delete, picked), type="primary"
                )
    else:
        display.note("Click a row to open or delete it.")


def _open_example(workspace: Workspace, name: str) -> None:
    workspace.start(study_file.open_study(name))
