"""Fit the assumptions to a programme's alert log and registry: preview, check, then adopt."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import streamlit as st

from dashboard.analyses.fitting.fit import Fit
from dashboard.analyses.fitting.from_records import fit_programme
from dashboard.present import fit_wording
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display, study_corrections, uploads
from data.readers import building
from data.readers.layers.alert_logs import LogReading, read_alert_log
from data.readers.table import ReadOptions
from data.text.errors import InputError
from data.text.language import tr, tr_count
from data.text.message import Message

_FIELD_REM = 14
_REGISTRY = {
    "survival": (
        Message("Registry: survival (%)"),
        Message(
            "Of all resuscitated patients, to discharge or 30 days, as things stand in this "
            "scenario before its adopted plans."
        ),
    ),
    "bystander_cpr": (
        Message("Registry: bystander CPR (%)"),
        Message("By someone who was there anyway. Leave out CPR that a volunteer started."),
    ),
}


@dataclass
class State(study_corrections.Answers):
    kind: str = "alerts"
    adopted: int = 0  # fits so far; each empties the registry's fields
    read: tuple[object, LogReading | InputError] | None = None


def show(workspace: Workspace) -> Fit | None:
    """Returns the fit that is on offer."""
    state = workspace.view(State)
    uploads.uploader(tr("Alert log"), state.take)
    if state.files:
        uploads.in_hand(state.files, partial(state.take, []))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        # A field that can be emptied has no default, so these two keep their own values.
        percents = [
            st.number_input(
                tr(label),
                min_value=0.0,
                max_value=100.0,
                value=None,
                step=1.0,
                format="%g",
                key=f"rem{_FIELD_REM}-{name}-{workspace.work_id}-{state.adopted}",
                help=tr(hint),
                placeholder=tr("Optional"),
                persist_state="session",
            )
            for name, (label, hint) in _REGISTRY.items()
        ]
        template = building.TEMPLATES_FOLDER / "alerts.csv"
        display.download(tr("Log template"), template.name, template.read_bytes)
    if not state.files:
        state.read = None
    else:
        key = (state.files[0].file_id, state.options)
        if state.read is None or state.read[0] != key:
            with st.spinner(tr("Reading the file…")):
                state.read = key, uploads.from_disk(state.files, partial(_read, state.options))
    read = state.read[1] if state.read else None
    reading = read if isinstance(read, LogReading) else None
    fit = _fit(workspace, state, reading, percents)
    if read:
        study_corrections.show(state, reading, read if isinstance(read, InputError) else None)
    else:
        _introduction(workspace)
    return fit


def _read(options: ReadOptions, path: Path) -> LogReading | InputError:
    try:
        return read_alert_log(path, options)
    except InputError as error:
        return error.with_traceback(None)  # its frames would hold on to the rows


def _fit(
    workspace: Workspace, state: State, reading: LogReading | None, percents: list[float | None]
) -> Fit | None:
    programme = workspace.programme.whole
    shares = [None if percent is None else percent / 100 for percent in percents]
    if reading is None and shares == [None, None]:
        workspace.forget_job("fit")
        return None
    fit = display.awaited(
        workspace,
        "fit",
        (programme, state.read and state.read[0], *shares),
        tr("Fitting"),
        lambda job: fit_programme(programme, reading, shares[0], shares[1], job.report),
    )
    if fit is None:
        return None

    def adopt() -> None:
        workspace.edit(fit.applied_to)
        state.take([])
        state.adopted += 1

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.text(fit_wording.log_summary(reading) if reading else tr("No alert log is used."))
        controls.button(tr("Adopt the fit"), adopt, type="primary", disabled=not fit.estimates)
    return fit


def _introduction(workspace: Workspace) -> None:
    scenario = workspace.scenario
    if fitted := sum(bool(scenario.interval(name)) for name in scenario.fitted):
        display.heading(
            tr_count(
                "This scenario has {count} assumption fitted to your records.",
                "This scenario has {count} assumptions fitted to your records.",
                fitted,
            )
        )
    display.text(
        tr(
            "Add an alert log with a row for each alerted person, such as GoodSAM's export. It "
            "gives who accepts, how soon, who gives up and how fast they come. Your registry's "
            "figures set the level of survival. You see the result before anything changes."
        )
    )
    display.note(tr("Only the estimates are kept: no row, name or clinical text from the log."))


def results(fit: Fit) -> None:
    display.table("fitted", fit_wording.estimates(fit), fit_wording.ESTIMATE_COLUMNS)
    if len(fit.check):
        display.table("check", fit_wording.check(fit), fit_wording.CHECK_COLUMNS)
    if remarks := fit_wording.remarks(fit):
        display.note(Message.joined(remarks))
