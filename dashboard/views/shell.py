"""What surrounds every page: navigation, the scenario bar, and messages."""

from collections.abc import Callable
from functools import cache, partial

import streamlit as st

from dashboard.server.access import OWNER_COOKIE, owner_of
from dashboard.server.routes import STATIC_FOLDER
from dashboard.server.workspace import WORKSPACES, Workspace
from dashboard.views import (
    aeds,
    compare,
    controls,
    display,
    how_it_works,
    incident,
    radii,
    report_downloads,
    simulation,
    study,
    volunteers,
)
from data.errors import InputError

Page = Callable[[Workspace], None]
PAGES: dict[str, Page] = {
    "Incident": incident.show,
    "Alert radii": radii.show,
    "AEDs": aeds.show,
    "Volunteers": volunteers.show,
    "Simulation": simulation.show,
    "Compare": compare.show,
    "Study": study.show,
    "How it works": how_it_works.show,
}


@cache
def _asset(name: str) -> str:
    return (STATIC_FOLDER / name).read_text(encoding="utf-8")


def run() -> None:
    st.set_page_config(page_title="Heartreach", page_icon=_asset("heart.svg"), layout="wide")
    st.logo(_asset("logo.svg"), size="large")
    st.html(f"<style>{_asset('page.css')}</style>")
    owner = owner_of(st.context.cookies.get(OWNER_COOKIE))
    if owner is None:
        display.message(
            "Heartreach needs one cookie to know whose work is whose. Allow it, and reload."
        )
        return
    pages = [
        st.Page(partial(_page, owner, title), title=title, url_path=title.lower().replace(" ", "-"))
        for title in PAGES
    ]
    st.navigation(pages, position="top").run()


@st.fragment
def _page(owner: str, title: str) -> None:
    workspace = WORKSPACES.of(owner)
    bar, messages = (
        st.container(
            key="scenario-bar", horizontal=True, horizontal_alignment="right", gap="xsmall"
        ),
        st.empty(),
    )
    problems = [st.session_state.pop(controls.PROBLEM, "")]
    try:
        with st.container():
            PAGES[title](workspace)
    except InputError as error:
        problems.append(str(error))
    with bar:
        _scenario_bar(workspace)
    if any(problems) or workspace.save_problem:
        with messages.container():
            for problem in filter(None, [*problems, workspace.save_problem]):
                display.message(problem)
            if workspace.save_problem:
                controls.button("Save again", workspace.save)


def _scenario_bar(workspace: Workspace) -> None:
    content = workspace.content
    controls.bound(
        st.selectbox,
        "Scenario",
        content.scenario.name,
        lambda name: workspace.change(workspace.content.choosing(name)),
        options=[scenario.name for scenario in content.scenarios],
        format_func="Scenario: {}".format,
        label_visibility="collapsed",
        width=245,
    )
    manage = st.popover("Manage", key="manage-scenario", on_change="rerun")
    if manage.open:
        with manage:
            display.note(
                "A scenario holds your radii, AEDs, recruits and assumptions. Every page uses it."
            )
            controls.bound(
                st.text_input,
                "Name",
                content.scenario.name,
                lambda name: workspace.change(workspace.content.renamed(name)),
                max_chars=60,
            )
            with st.container(horizontal=True):
                controls.button(
                    "Copy", lambda: workspace.change(workspace.content.copying()), type="primary"
                )
                controls.button(
                    "Delete",
                    lambda: workspace.change(workspace.content.deleting()),
                    disabled=len(content.scenarios) == 1,
                )
    controls.button("Undo", workspace.undo, disabled=not workspace.can_undo)
    report = st.popover("Report", key="take-home", on_change="rerun")
    if report.open:
        with report, st.container(width=340):
            report_downloads.show(workspace)
