"""What surrounds every page: navigation, the scenario bar, and messages."""

from functools import cache, partial
from importlib import import_module

import streamlit as st

from dashboard.server.access import OWNER_COOKIE, owner_of
from dashboard.server.addresses import STATIC_FOLDER
from dashboard.server.browsers import BROWSERS, Notices
from dashboard.server.warm_up import warm_up
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display
from data.errors import InputError

# Each page's module is loaded when it is first opened, which lets the first one come sooner.
PAGES = {
    "Incident": "incident",
    "Alert radii": "radii",
    "AEDs": "aeds",
    "Volunteers": "volunteers",
    "Budget": "budget",
    "Simulation": "simulation",
    "Compare": "compare",
    "Study": "study",
    "How it works": "how_it_works",
}


def _show(module: str, workspace: Workspace) -> None:
    import_module(f"dashboard.views.{module}").show(workspace)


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


def _workspace(owner: str) -> Workspace:
    browser = BROWSERS.of(owner)
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace.for_new_tab(browser)
    workspace: Workspace = st.session_state["workspace"]
    workspace.browser = browser  # the one before may have left memory
    workspace.catch_up()
    return workspace


@st.fragment
def _page(owner: str, title: str) -> None:
    workspace = _workspace(owner)
    bar, messages = (
        st.container(
            key="scenario-bar", horizontal=True, horizontal_alignment="right", gap="xsmall"
        ),
        st.empty(),
    )
    problems = [st.session_state.pop(controls.PROBLEM, "")]
    try:
        with st.container():
            _show(PAGES[title], workspace)
    except InputError as error:
        problems.append(str(error))
    with bar:
        _scenario_bar(workspace)
    if title != "Study":  # where each added layer makes another study
        warm_up(workspace)
    if any(problems) or workspace.save_problem:
        with messages.container():
            for problem in filter(None, [*problems, workspace.save_problem]):
                display.message(problem)
            if workspace.save_problem:
                controls.button("Save again", workspace.save)
    elif notices := workspace.view(Notices).lines:
        with messages.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.message(" ".join(notices))
            controls.button("OK", notices.clear)
    elif title != "How it works":
        assumptions.offer_field_profile(workspace, messages)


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
            _show("report_downloads", workspace)
