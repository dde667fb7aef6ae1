"""The parts that every page is made of. All text is shown as text, never as markup."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.present import wording
from dashboard.present.tables import Column, Figure, spelled
from dashboard.server.addresses import STATIC_FOLDER
from dashboard.server.jobs import Found, Job
from dashboard.server.workspace import Workspace
from dashboard.views import controls
from data.study.study import Study
from data.text.language import current_language, fmt, in_this_language, shown, speaking, tr

MOST_ROWS = 500
_PATIENCE_S = 1.5
_TABLE = st.components.v2.component(
    "heartreach_table",
    html='<div class="hr-table"></div><p class="hr-note hr-hint"></p>',
    js=(STATIC_FOLDER / "table.js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


class Layout:
    """The same places on every page. They may be filled in any order, so the map can go first."""

    def __init__(self) -> None:
        self._lead = st.container()
        self.controls = st.container(key="controls", horizontal=True, vertical_alignment="bottom")
        body = st.container(key="body")  # static/page.css lays it out
        self.map, self.panel, self.drawer = (
            body.container(key=name) for name in ("map", "panel", "drawer")
        )
        self._footer = st.container()

    def lead(self, sentence: str) -> None:
        with self._lead:
            lead(sentence)

    def footer(self, study: Study, caveats: Sequence[str]) -> None:
        with self._footer:
            note(fmt("{} · {} {}", study.name, wording.sentence(caveats), wording.NOT_FOR_DISPATCH))


def _safe(words: str) -> str:
    return escape(shown(words))


def _html(style: str, words: str) -> None:
    st.html(f'<p class="{style}">{_safe(words)}</p>')


def lead(words: str) -> None:
    _html("hr-lead", words)


def heading(words: str) -> None:
    _html("hr-heading", words)


def text(words: str) -> None:
    _html("hr-text", words)


def note(words: str) -> None:
    _html("hr-note", words)


def message(*lines: str) -> None:
    if lines:
        st.html(f'<div class="hr-message">{"".join(f"<div>{_safe(s)}</div>" for s in lines)}</div>')


def origin(kind: str) -> None:
    """Whether a value was measured, chosen, published or assumed."""
    _html(f"hr-origin {kind}", wording.ORIGINS[kind])


def figures(*items: Figure) -> None:
    cards = "".join(
        f'<div class="hr-figure"><span>{_safe(item.label)}</span><b>{_safe(item.value)}'
        f"<i> {_safe(item.unit)}</i></b><small>{_safe(item.baseline)}</small></div>"
        for item in items
    )
    st.html(f'<div class="hr-figures">{cards}</div>')


def chart(spec: dict[str, Any]) -> None:
    st.vega_lite_chart(spec=spec, theme=None, width="stretch", height="stretch")


def table(
    name: str,
    rows: pd.DataFrame,
    columns: Sequence[Column],
    *,
    on_pick: Callable[[str], None] | None = None,
    keys: str = "id",
    picked: str | None = None,
    hints: Sequence[str] = (),
) -> None:
    """A row's hint stands under the table while the row is pointed at, or picked."""
    first = rows.head(MOST_ROWS)
    data = {
        **spelled(first, columns),
        "keys": first[keys].tolist() if on_pick else None,
        "picked": picked,
        "hints": list(hints),
    }

    tab = controls.gestures()
    key = f"table-{name}"
    if on_pick:
        key = tab.press_key(key, on_pick, is_repeatable=True)

    def pick() -> None:
        if (choice := st.session_state[key].get("picked")) is not None:
            tab.press(key, choice)

    _TABLE(key=key, data=data, on_picked_change=pick)
    if len(rows) > MOST_ROWS:
        note(tr("The first {most} of {count:,} rows.", most=MOST_ROWS, count=len(rows)))


def tabs(name: str, parts: Mapping[str, Callable[[], None]], opens_on: str | None = None) -> str:
    """Only the open tab is computed. Returns its label.

    A tab that comes and goes must be the last. If a label moves, the browser may follow it while
    the server does not, and the panel stays empty.
    """
    key = f"tabs-{name}-{len(parts)}"
    if wanted := st.session_state.pop(f"wanted-tab-{name}", None):
        st.session_state[key] = wanted
    made = st.tabs(list(parts), default=opens_on, key=key, on_change="rerun")
    for tab, (label, draw) in zip(made, parts.items(), strict=True):
        if tab.open:
            with tab:
                draw()
            return label
    return ""


def open_tab(name: str, label: str) -> None:
    """When these tabs are next drawn."""
    st.session_state[f"wanted-tab-{name}"] = label


def finished(
    job: Job[Any], doing: str, restart: Callable[[], None], patience_s: float = _PATIENCE_S
) -> bool:
    """Until the job has its result, show how it stands."""
    if job.running:
        job.wait(patience_s)  # quick jobs then need no progress bar
    if job.running:
        _progress(job, doing, job.interim, job.share, current_language())
    elif job.result is None:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            message(job.error or tr("Cancelled at {share:.0%}.", share=job.share))
            st.button(tr("Run again"), on_click=restart, key=f"again-{doing}")
    else:
        return True
    return False


def awaited(
    workspace: Workspace,
    name: str,
    key: object,
    doing: str,
    work: Callable[[Job[Found]], Found],
    patience_s: float = _PATIENCE_S,
) -> Found | None:
    """The result of a background job, or None under its progress bar."""
    job = workspace.job(name, key, work)
    # The container holds the bar's place, so that what follows does not move when it goes.
    with st.container():
        return (
            job.result
            if finished(job, doing, partial(workspace.forget_job, name), patience_s)
            else job.interim
        )


@st.fragment(run_every=0.3)
def _progress(job: Job[Any], doing: str, drawn: object, drawn_share: float, language: str) -> None:
    # The page is drawn again for a first interim result, and whenever the work done has doubled.
    if not job.running or (job.interim is not drawn and job.share >= 2 * drawn_share):
        st.rerun()
    with speaking(language), st.container(horizontal=True, vertical_alignment="center", wrap=False):
        text(fmt("{}… {:.0%}", job.step or doing, job.share))
        st.progress(job.share)
        st.button(tr("Cancel"), on_click=job.cancel, key=f"cancel-{doing}")


def download(
    label: str, file_name: str, make: Callable[[], bytes], *, primary: bool = False
) -> None:
    """The file is made when it is asked for."""
    kind: Any = "primary" if primary else "secondary"
    st.download_button(
        shown(label),
        in_this_language(make),
        file_name,
        on_click="ignore",
        icon=":material/download:",
        type=kind,
        key=f"download-{file_name}",
    )
