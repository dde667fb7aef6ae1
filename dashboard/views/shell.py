"""What surrounds every page: navigation, the scenario bar, and messages."""

import json
from functools import cache, partial
from importlib import import_module

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from dashboard.server.access import OWNER_COOKIE, language_of, owner_of
from dashboard.server.addresses import STATIC_FOLDER
from dashboard.server.browsers import BROWSERS
from dashboard.server.gestures import Gestures
from dashboard.server.tab_marks import MARK_HEADER, TabMark
from dashboard.server.warm_up import warm_up
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, guide, notices, scenario_bar
from data.text.errors import InputError
from data.text.language import current_language, speaking, tr
from data.text.message import Message

# By address: the module and the title. A module is loaded when its page is first opened.
PAGES = {
    "incident": ("incident", Message("Incident")),
    "alert-radii": ("radii", Message("Alert radii")),
    "aeds": ("aeds", Message("AEDs")),
    "volunteers": ("volunteers", Message("Volunteers")),
    "budget": ("next_steps", Message("Next steps")),
    "overview": ("overview", Message("Overview")),
    "compare": ("compare", Message("Compare")),
    "study": ("study", Message("Study")),
    "how-it-works": ("how_it_works", Message("How it works")),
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


def _gestures(owner: str) -> Gestures:
    """This tab's, with all that the person did carried out."""
    browser = BROWSERS.of(owner)
    if controls.GESTURES not in st.session_state:
        mark = TabMark.from_header(st.context.headers.get(MARK_HEADER, ""))
        st.session_state[controls.GESTURES] = Gestures(Workspace.for_tab(browser, mark))
    gestures = controls.gestures()
    gestures.workspace.browser = browser  # the one before may have left memory
    gestures.carry_out(st.session_state.to_dict())
    gestures.workspace.catch_up()
    return gestures


def _mark_the_tab(gestures: Gestures) -> None:
    """The draw's number makes it a new script each time, which the browser then runs."""
    mark = gestures.workspace.mark.model_dump_json().replace("<", r"\u003c")
    script = f"<script>heartreachTab.drawing({mark}, {gestures.draws})</script>"
    with st.container(key="mark"):
        st.html(script, unsafe_allow_javascript=True)


@st.fragment
def _fragment(owner: str, address: str, language: str) -> None:
    with speaking(language):
        _page(owner, address)


def _page(owner: str, address: str) -> None:
    gestures = _gestures(owner)
    workspace = gestures.workspace
    if (due := guide.due_page(workspace)) not in (None, address):
        st.switch_page(_link(owner, str(due)))
    _mark_the_tab(gestures)
    bar = st.container(
        key="scenario-bar", horizontal=True, horizontal_alignment="right", gap="xsmall"
    )
    # It keeps what it had until that is replaced, so the map does not jump.
    welcome = st.container()
    messages = st.container()
    if guide.is_open(workspace):
        with welcome:
            guide.show(workspace)
    problems = list(gestures.problems)
    try:
        with st.container(key="page"):
            _show(PAGES[address][0], workspace)
    except InputError as error:
        problems.append(error.message)
    with bar:
        scenario_bar.show(workspace)
    if address != "study":  # where each added layer makes another study
        warm_up(workspace)
    with messages:
        notices.show(workspace, problems, shows_all_areas=address in ("study", "how-it-works"))
        if address != "how-it-works":
            assumptions.offer_field_profile(workspace)
