"""Files that a person uploads: taking them out of the uploader, and reading them from disk."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import streamlit as st
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.views import controls, display
from data.files import refusals
from data.files.scratch import scratch_folder
from data.text.language import tr

Read = TypeVar("Read")


def uploader(
    label: str,
    take: Callable[[list[UploadedFile]], object],
    *,
    takes_several: bool = False,
    shows_label: bool = False,
) -> None:
    """Hands new files to `take`, and is empty again, so that earlier ones do not pile up."""

    def store(reported: object) -> None:
        listed = reported if isinstance(reported, list) else [reported]
        if files := [file for file in listed if isinstance(file, UploadedFile)]:
            _release(files)
            take(files)

    st.file_uploader(
        label,
        key=controls.gestures().value_key(f"upload-{label}", [] if takes_several else None, store),
        accept_multiple_files=takes_several,
        label_visibility="visible" if shows_label else "collapsed",
    )


def in_hand(files: Sequence[UploadedFile], discard: Callable[[], None]) -> None:
    """Names the files that are being read, beside a button that lets them go."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.heading(", ".join(file.name for file in files))
        controls.button(tr("Discard"), discard)


def from_disk(files: Sequence[UploadedFile], read: Callable[[Path], Read]) -> Read:
    """Readers take a path, and find a shapefile's parts beside it. The copies go once read."""
    with scratch_folder() as folder:
        try:
            for file in files:
                name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", file.name)[-100:].strip(". ")
                (path := Path(folder, name or "upload")).write_bytes(file.getvalue())
        except OSError as error:
            raise refusals.no_working_copy(error) from None
        try:
            return read(path)
        except OSError as error:
            raise refusals.unreadable(path.name, error) from None


def _release(files: Sequence[UploadedFile]) -> None:
    """Streamlit would keep its own copy of each until the tab closes."""
    context = get_script_run_ctx()
    if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
