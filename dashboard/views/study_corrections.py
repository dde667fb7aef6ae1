"""A file's open questions and warnings, and the means to correct what was guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.analyses.files import FileAccount
from dashboard.views import controls, display
from data.files import exports
from data.readers.headers import ROLE_WORDS, ROLES
from data.readers.layers.alert_logs import LogReading
from data.readers.layers.any_layer import Reading
from data.readers.layers.kept_rows import KeepError
from data.readers.table import ReadOptions
from data.study.aed_access import ACCESS_WORDS
from data.study.study import LAYER_WORDS
from data.text.errors import AmbiguousError, ColumnsError, InputError
from data.text.language import fmt, shown, tr
from data.text.message import Message

_AXES = {
    None: Message("Notice a swap"),
    "as-named": Message("As the columns say"),
    "swapped": Message("Swap them"),
}
_REPEATS = {
    "": Message("Merge at addresses"),
    "merge": Message("Always merge"),
    "keep": Message("Keep apart"),
}
_WORDS_ASKED = 12


@dataclass
class Answers:
    kind: str = "aeds"
    files: tuple[UploadedFile, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)

    def answer(self, option: str, value: Any) -> None:
        answer: dict[str, Any] = {option: value or None}
        self.options = replace(self.options, **answer)

    def choose_column(self, role: str, header: str | None) -> None:
        self.options = replace(self.options, columns={**self.options.columns, role: header or ""})

    def take(self, files: Sequence[UploadedFile]) -> None:
        """The answers about the files before them no longer hold."""
        self.files = tuple(files)
        self.options = ReadOptions()

    def keep(self, header: str, values: list[str]) -> None:
        self.options = replace(self.options, keep={**self.options.keep, header: tuple(values)})

    def explain(self, word: str, meaning: Any) -> None:
        meanings = {**self.options.access, word: meaning}
        self.options = replace(self.options, access={w: m for w, m in meanings.items() if m})

    def owes_call_types(self, reading: Reading | None) -> bool:
        header = reading.columns.get("call_type", "") if reading else ""
        return bool(reading and header in reading.choices and not self.options.keep.get(header))


def show(
    answers: Answers, reading: Reading | LogReading | None, problem: InputError | None
) -> None:
    if isinstance(problem, AmbiguousError):
        _question(answers, problem)
    elif problem:
        display.message(without_flags(problem.message))
    if answers.kind == "streets" and not (reading or isinstance(problem, ColumnsError)):
        return
    if isinstance(problem, KeepError):
        _rows_to_keep(answers, problem.choices)
    if isinstance(reading, Reading):
        _rows_to_keep(answers, reading.choices)
        _access_words(answers, reading.access_words)
    display.message(*map(without_flags, reading.warnings if reading else []))
    found = (
        reading.headers if reading else problem.headers if isinstance(problem, ColumnsError) else []
    )
    columns = reading.columns if reading else answers.options.columns
    if reading and (unused := FileAccount.of(reading).unused_columns):
        display.note(tr("Columns not used: {unused}.", unused=", ".join(unused)))
    with st.container(horizontal=True):
        if answers.kind == "incidents" and reading:
            controls.bound(
                st.selectbox,
                tr("Repeats of a date and place"),
                answers.options.repeats or "",
                partial(answers.answer, "repeats"),
                options=list(_REPEATS),
                format_func=_REPEATS.get,
            )
        for role in ROLES[answers.kind] if found else ():
            controls.bound(
                st.selectbox,
                ROLE_WORDS[role],
                columns.get(role) or "",
                partial(answers.choose_column, role),
                options=list(dict.fromkeys(["", *found])),
                format_func=lambda header: header or tr("None"),
                key=f"column-{role}",
            )
        controls.bound(
            st.text_input,
            tr("Text encoding"),
            answers.options.encoding or "",
            partial(answers.answer, "encoding"),
            placeholder=tr("As detected"),
        )
        if answers.kind in LAYER_WORDS:
            _grid_and_axes(answers)
    if reading and reading.skipped:
        reasons = list(map(shown, reading.skipped.values()))
        skipped = pd.DataFrame({"row": list(reading.skipped), "reason": reasons})
        display.table(
            "skipped", skipped, [(tr("Skipped row"), "row", None), (tr("Why"), "reason", None)]
        )
        display.download(
            tr("All skipped rows"), "skipped-rows.csv", partial(exports.to_csv, skipped)
        )


def without_flags(message: str) -> str:
    return re.sub(r' \(--(?:[^")]|"[^"]*")*\)', "", shown(message))


def _question(answers: Answers, problem: AmbiguousError) -> None:
    display.message(problem.question)
    if problem.answers:
        controls.bound(
            st.selectbox,
            tr("Which is it?"),
            None,
            partial(answers.answer, problem.option),
            options=list(problem.answers),
            format_func=lambda answer: (
                fmt("{}: {}", answer, problem.answers[answer])
                if problem.answers[answer]
                else answer
            ),
            placeholder=tr("Choose one"),
            key=f"answer-{problem.option}",
        )


def _rows_to_keep(answers: Answers, choices: dict[str, dict[str, int]]) -> None:
    # A label is Markdown, so the file's own words stand above the control.
    for number, (header, rows) in enumerate(choices.items()):
        display.text(tr("Which rows do you want, by {header}?", header=header))
        controls.bound(
            st.multiselect,
            tr("Rows to keep"),
            [value for value in answers.options.keep.get(header, ()) if value in rows],
            partial(answers.keep, header),
            options=list(rows),
            format_func={
                v: fmt("{} ({:,})", v or tr("empty"), count) for v, count in rows.items()
            }.get,
            placeholder=tr("Choose one or more"),
            label_visibility="collapsed",
            key=f"keep-{number}",
        )


def _access_words(answers: Answers, words: list[str]) -> None:
    said = answers.options.access
    open_words = [word for word in words if word not in said][:_WORDS_ASKED]
    for number, word in enumerate(words):
        if word not in said and word not in open_words:
            continue
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            display.text(tr("What does “{word}” mean?", word=word[:60]))
            controls.bound(
                st.selectbox,
                tr("Meaning {number}", number=number + 1),
                said.get(word, ""),
                partial(answers.explain, word),
                options=["", *ACCESS_WORDS],
                format_func=lambda meaning: ACCESS_WORDS[meaning] if meaning else tr("Not known"),
                about=word,
                label_visibility="collapsed",
            )


def _grid_and_axes(answers: Answers) -> None:
    controls.bound(
        st.text_input,
        tr("Grid (EPSG code)"),
        answers.options.crs or "",
        partial(answers.answer, "crs"),
        placeholder=tr("As detected"),
    )
    controls.bound(
        st.selectbox,
        tr("Latitude and longitude"),
        answers.options.axes or "",
        partial(answers.answer, "axes"),
        options=[a or "" for a in _AXES],
        format_func=lambda a: _AXES[a or None],
    )
