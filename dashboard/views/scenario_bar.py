"""The bar at the top right: the scenario, its management, Undo, the report and the language."""

from functools import partial
from html import escape

import streamlit as st

from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.storage.study_file import StudyFile
from data.text.language import LANGUAGES, current_language, shown, tr

_MANAGE = "manage-scenario"


def show(workspace: Workspace) -> None:
    names = dict(zip(workspace.content.ids, workspace.content.scenarios, strict=True))
    controls.bound(
        st.selectbox,
        tr("Scenario"),
        workspace.content.scenario_id,
        lambda scenario_id: workspace.change(lambda content: content.showing(scenario_id)),
        options=list(names),
        format_func=lambda scenario_id: tr("Scenario: {name}", name=names[scenario_id].name),
        label_visibility="collapsed",
    )
    manage = st.popover(tr("Manage"), key=_MANAGE, on_change="rerun")
    if manage.open:
        with manage:
            _manage(workspace)
    controls.button(tr("Undo"), workspace.undo, disabled=not workspace.can_undo, is_repeatable=True)
    report = st.popover(tr("Report"), key="take-home", on_change="rerun")
    if report.open:
        from dashboard.views import report_downloads  # slow to load

        with report, st.container(key="report"):
            report_downloads.show(workspace)
    links = (
        f'<a href="?language={code}" target="_self" lang="{code}">{code.upper()}</a>'
        for code in LANGUAGES
        if code != current_language()
    )
    st.html(
        f'<nav class="hr-languages" aria-label="{escape(tr("Language"))}">{"".join(links)}</nav>',
        width="content",
    )


def _manage(workspace: Workspace) -> None:
    display.note(
        tr("A scenario holds your radii, AEDs, recruits and assumptions. Every page uses it.")
    )
    controls.bound(
        st.text_input,
        tr("Name"),
        shown(workspace.scenario.name),
        lambda name: workspace.change(lambda content: content.renamed(name)),
        max_chars=60,
    )
    with st.container(horizontal=True):
        controls.button(tr("Copy"), partial(workspace.change, StudyFile.copying), type="primary")
        is_last = len(workspace.content.scenarios) == 1
        controls.button(tr("Delete"), partial(_delete, workspace), disabled=is_last)
    if workspace.scenario.plans:
        from dashboard.views import adopted_plans  # slow to load

        adopted_plans.show(workspace)


def _delete(workspace: Workspace) -> None:
    notice = tr("The scenario “{name}” is deleted.", name=workspace.scenario.name)
    workspace.change(StudyFile.deleting, notice)
    st.session_state[_MANAGE] = False  # or Delete would stand ready for the next scenario
