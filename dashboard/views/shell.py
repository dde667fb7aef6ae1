"""What surrounds every page: navigation, the scenario bar, and messages."""

import json
from functools import cache, partial
from html import escape
from importlib import import_module

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from dashboard.server.access import OWNER_COOKIE, language_of, owner_of
from dashboard.server.addresses import STATIC_FOLDER
from dashboard.server.browsers import BROWSERS, Notices
from dashboard.server.warm_up import warm_up
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, guide
from data.errors import InputError
from data.language import LANGUAGES, Phrase, current_language, shown, speaking, tr

# By address: the module and the title. A module is loaded when its page is first opened.
PAGES = {
    "incident": ("incident", Phrase("Incident")),
    "alert-radii": ("radii", Phrase("Alert radii")),
    "aeds": ("aeds", Phrase("AEDs")),
    "volunteers": ("volunteers", Phrase("Volunteers")),
    "budget": ("budget", Phrase("Budget")),
    "simulation": ("simulation", Phrase("Simulation")),
    "compare": ("compare", Phrase("Compare")),
    "study": ("study", Phrase("Study")),
    "how-it-works": ("how_it_works", Phrase("How it works")),
}


def _show(module: str, workspace: Workspace) -> None:
    import_module(f"dashboard.views.{module}").show(workspace)


@cache
def _asset(name: str) -> str:
    return (STATIC_FOLDER / name).read_text(encoding="utf-8")


def run() -> None:
    assert BROWSERS.launch
    with speaking(language_of(st.context.cookies, st.context.headers, BROWSERS.launch.language)):
        _run()


def _run() -> None:
    st.set_page_config(page_title="Heartreach", page_icon=_asset("heart.svg"), layout="wide")
    st.logo(_asset("logo.svg"), size="large")
    st.html(f"<style>{_asset('page.css')}{controls.WIDTH_STYLES}</style>")
    _translate_streamlit()
    owner = owner_of(st.context.cookies.get(OWNER_COOKIE))
    if owner is None:
        display.message(
            tr("Heartreach needs one cookie to know whose work is whose. Allow it, and reload.")
        )
        return
    st.navigation([_link(owner, address) for address in PAGES], position="top").run()


def _translate_streamlit() -> None:
    """Its own few words are in English only."""
    upload, skip = (json.dumps(words) for words in (tr("Choose a file"), tr("Skip to the page")))
    script = f"""<script>
      document.documentElement.lang = "{current_language()}";
      document.documentElement.style.setProperty("--upload", JSON.stringify({upload}));
      document.querySelector("[data-testid=stSkipToContent]")?.replaceChildren({skip});
    </script>"""
    with st.container(key="unseen"):
        st.html(script, unsafe_allow_javascript=True)


def _link(owner: str, address: str) -> StreamlitPage:
    page = partial(_fragment, owner, address, current_language())
    return st.Page(page, title=tr(PAGES[address][1]), url_path=address)


def _workspace(owner: str) -> Workspace:
    browser = BROWSERS.of(owner)
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace.for_new_tab(browser)
    workspace: Workspace = st.session_state["workspace"]
    workspace.browser = browser  # the one before may have left memory
    workspace.catch_up()
    return workspace


@st.fragment
def _fragment(owner: str, address: str, language: str) -> None:
    with speaking(language):
        _page(owner, address)


def _page(owner: str, address: str) -> None:
    workspace = _workspace(owner)
    if (due := guide.due_page(workspace)) not in (None, address):
        st.switch_page(_link(owner, str(due)))
    bar, welcome, messages = (
        st.container(
            key="scenario-bar", horizontal=True, horizontal_alignment="right", gap="xsmall"
        ),
        st.container(),  # keeps what it had until that is replaced, so the map does not jump
        st.container(),
    )
    if guide.is_open(workspace):
        with welcome:
            guide.show(workspace)
    problems = [st.session_state.pop(controls.PROBLEM, "")]
    try:
        with st.container(key="page"):
            _show(PAGES[address][0], workspace)
    except InputError as error:
        problems.append(str(error))
    with bar:
        _scenario_bar(workspace)
    if address != "study":  # where each added layer makes another study
        warm_up(workspace)
    if any(problems) or workspace.save_problem:
        with messages.container():
            for problem in filter(None, [*problems, workspace.save_problem]):
                display.message(problem)
            if workspace.save_problem:
                controls.button(tr("Save again"), workspace.save)
    elif notices := workspace.view(Notices).lines:
        with messages.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.message(" ".join(notices))
            controls.button(tr("OK"), notices.clear)
    elif address != "how-it-works":
        assumptions.offer_field_profile(workspace, messages)


def _scenario_bar(workspace: Workspace) -> None:
    content = workspace.content
    controls.bound(
        st.selectbox,
        tr("Scenario"),
        content.scenario.name,
        lambda name: workspace.change(workspace.content.choosing(name)),
        options=[scenario.name for scenario in content.scenarios],
        format_func=lambda name: tr("Scenario: {name}", name=name),
        label_visibility="collapsed",
    )
    manage = st.popover(tr("Manage"), key="manage-scenario", on_change="rerun")
    if manage.open:
        with manage:
            display.note(
                tr(
                    "A scenario holds your radii, AEDs, recruits and assumptions. Every page uses "
                    "it."
                )
            )
            controls.bound(
                st.text_input,
                tr("Name"),
                shown(content.scenario.name),
                lambda name: workspace.change(workspace.content.renamed(name)),
                max_chars=60,
            )
            with st.container(horizontal=True):
                controls.button(
                    tr("Copy"),
                    lambda: workspace.change(workspace.content.copying()),
                    type="primary",
                )
                controls.button(
                    tr("Delete"),
                    lambda: workspace.change(workspace.content.deleting()),
                    disabled=len(content.scenarios) == 1,
                )
            if content.scenario.plans:
                import_module("dashboard.views.adopted_plans").show(workspace, "manage")
    controls.button(tr("Undo"), workspace.undo, disabled=not workspace.can_undo)
    report = st.popover(tr("Report"), key="take-home", on_change="rerun")
    if report.open:
        with report, st.container(key="report"):
            _show("report_downloads", workspace)
    links = (
        f'<a href="?language={code}" target="_self" lang="{code}">{code.upper()}</a>'
        for code in LANGUAGES
        if code != current_language()
    )
    st.html(
        f'<nav class="hr-languages" aria-label="{escape(tr("Language"))}">{"".join(links)}</nav>',
        width="content",
    )
