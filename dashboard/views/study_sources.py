"""Whole studies: open one, save one, or return to earlier work."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.present.tables import Column
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display, uploads
from data.examples import EXAMPLES
from data.storage import study_file
from data.text.language import tr, written_date


@dataclass
class Sources:
    picked: str | None = None


def open_and_save(workspace: Workspace) -> None:
    state = workspace.view(Sources)
    content = workspace.content

    def open_upload(files: list[UploadedFile]) -> None:
        workspace.start(uploads.from_disk(files, study_file.load))

    with st.container(horizontal=True):
        display.download(
            tr("Save this study"), "study.gpkg", partial(study_file.to_bytes, content), primary=True
        )
        for name in EXAMPLES:
            controls.button(
                tr("Open {city} example", city=name.capitalize()),
                partial(_open_example, workspace, name),
            )
    uploads.uploader(tr("Open a saved study (.gpkg)"), open_upload, shows_label=True)

    saved = pd.DataFrame(workspace.browser.store.listing())
    if saved.empty:
        display.note(
            tr(
                "Your work is saved on this server as you go, for this browser only. Nothing has "
                "been changed yet."
            )
        )
        return
    picked = state.picked if state.picked in set(saved["id"]) else None
    columns: list[Column] = [
        (tr("Saved as you go, for this browser only"), "name", None),
        (tr("Scenarios"), "scenarios", str),
        (tr("Last change"), "saved", lambda moment: written_date(moment, "dd MMM y, HH:mm")),
    ]
    saved["name"] = saved["name"].mask(
        saved["id"] == workspace.work_id,
        saved["name"].map(lambda name: tr("{name} (open now)", name=name)),
    )
    display.table(
        "saved",
        saved,
        columns,
        on_pick=partial(setattr, state, "picked"),
        picked=picked,
    )
    if picked:
        with st.container(horizontal=True):
            controls.button(
                tr("Open"),
                partial(workspace.resume, picked),
                about=picked,
                disabled=picked == workspace.work_id,
            )
            with st.popover(tr("Delete…")):
                controls.button(
                    tr("Delete for good"),
                    partial(workspace.delete, picked),
                    about=picked,
                    type="primary",
                )
    else:
        display.note(tr("Click a row to open or delete it."))


def _open_example(workspace: Workspace, name: str) -> None:
    workspace.start(study_file.open_study(name))
