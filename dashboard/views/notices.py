"""What stands above a page: the area in view, why a step failed, and what the last one did."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.server.workspace import Notices, Workspace
from dashboard.views import controls, display
from data.text.language import tr
from data.text.message import Message


def show(workspace: Workspace, problems: list[str], *, shows_all_areas: bool) -> None:
    display.message(*dict.fromkeys(problems))
    if area := workspace.study.area:
        with st.container(key="area"), _row():
            if shows_all_areas:
                display.text(tr("On the planning pages, only {area} is in view.", area=area.label))
            else:
                display.text(tr("Only {area} is in view.", area=area.label))
            controls.button(tr("Show all areas"), partial(workspace.show_area, None))
    notices = workspace.view(Notices)
    if not workspace.is_unsaved:
        workspace.leaving = None
    if workspace.leaving:
        _ask_before_leaving(workspace, workspace.leaving)
    elif workspace.save_problem:
        with _row():
            display.message(workspace.save_problem)
            controls.button(tr("Save again"), workspace.save)
    if notices.last_step and notices.last_step[1] != workspace.content:
        notices.last_step = None  # Undo would now take back something else
    if notices.last_step:
        with _row():
            display.message(notices.last_step[0])
            controls.button(tr("Undo"), workspace.undo, key="undo-this")
            controls.button(tr("OK"), lambda: setattr(notices, "last_step", None))
    if notices.lines:
        with _row():
            display.message(Message.joined(notices.lines))
            controls.button(tr("OK"), notices.lines.clear)


def _ask_before_leaving(workspace: Workspace, leave: Callable[[], None]) -> None:
    with _row():
        display.message(
            tr(
                "Your latest changes to {name} cannot be saved. Opening another study loses them.",
                name=workspace.study.whole.name,
            )
        )
        controls.button(
            tr("Stay here"), lambda: setattr(workspace, "leaving", None), type="primary"
        )
        controls.button(tr("Open it anyway"), leave, about=leave)


def _row() -> DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="center", wrap=False)
