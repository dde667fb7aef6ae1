"""Widgets that show a value from the workspace and write changes back to it.

Streamlit forgets a widget when its page is left, so no widget is the keeper of its own value.
"""

from collections.abc import Callable, Mapping
from functools import partial
from math import ceil
from typing import Any

import streamlit as st

from dashboard.server.workspace import Workspace
from dashboard.wording import AIMS
from data.errors import InputError
from data.language import fmt, in_this_language, shown, tr
from data.parameters import DECLARED

PROBLEM = "problem"
# Streamlit's widths are in pixels, and would not grow with the type. A key becomes a class.
_WIDTHS_REM = range(5, 23)
WIDTH_STYLES = "".join(f'[class*="st-key-rem{n}-"]{{--width:{n}rem}}' for n in _WIDTHS_REM)


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """A callback whose InputError becomes a message on the page."""

    def run() -> None:
        try:
            action()
        except InputError as error:
            st.session_state[PROBLEM] = str(error)

    return in_this_language(run)


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    store: Callable[[Any], object],
    *,
    key: str = "",
    **options: Any,
) -> None:
    if spell := options.get("format_func"):
        options["format_func"] = in_this_language(lambda option: shown(spell(option)))
    if hint := options.get("help"):
        options["help"] = shown(hint)
    key = key or f"control-{label}"
    if width_rem := _width_rem(widget, shown(label), options):
        key = f"rem{width_rem}-{key}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(
        shown(label), key=key, on_change=guarded(lambda: store(st.session_state[key])), **options
    )


def _width_rem(widget: Callable[..., Any], label: str, options: Mapping[str, Any]) -> int | None:
    """What the label and the choices need in a row of controls, in any language."""
    if widget not in (st.selectbox, st.number_input, st.slider):
        return None
    is_hidden = options.get("label_visibility") == "collapsed"
    label_rem = 0 if is_hidden else 0.38 * len(label) + 1.5 * bool(options.get("help"))
    if widget == st.selectbox:
        choices = list(options["options"])
        spelled = [*map(options.get("format_func", str), choices), options.get("placeholder", "")]
        box_rem = 4 + 0.39 * max(map(len, spelled))
        if len(choices) > 20:  # one long name among many should not set the width
            box_rem = min(box_rem, 13)
    else:
        box_rem = 9 if widget == st.number_input else 11
    return min(ceil(max(label_rem, box_rem, _WIDTHS_REM[0])), _WIDTHS_REM[-1])


def field(widget: Callable[..., Any], label: str, view: object, name: str, **options: Any) -> None:
    """A widget for an attribute of a page's state."""
    key = f"{type(view).__name__}-{name}"
    bound(widget, label, getattr(view, name), partial(setattr, view, name), key=key, **options)


def choice(label: str, view: object, name: str, labels: Mapping[Any, str], **options: Any) -> None:
    field(st.selectbox, label, view, name, options=list(labels), format_func=labels.get, **options)


def switch(label: str, view: object, name: str, labels: Mapping[Any, str]) -> None:
    field(
        st.segmented_control,
        label,
        view,
        name,
        options=list(labels),
        format_func=labels.get,
        required=True,
    )


def button(label: str, action: Callable[[], object], **options: Any) -> None:
    st.button(label, on_click=guarded(action), **options)


def parameter(workspace: Workspace, name: str, *, hint: str | None = None, **more: Any) -> None:
    """The widget that a parameter's declaration calls for. Those under Assumptions have a hint."""
    declared, value = DECLARED[name], getattr(workspace.scenario.parameters, name)
    options: dict[str, Any] = {
        "key": f"{'assumption' if hint else 'parameter'}-{name}",
        "help": hint,
        **more,
    }

    def store(new: object) -> None:
        workspace.assume(**{name: new})

    if declared.choices:
        bound(
            st.selectbox,
            declared.title,
            value,
            store,
            options=list(declared.choices),
            format_func=declared.choices.get,
            **options,
        )
    elif isinstance(value, bool):
        bound(st.toggle, declared.title, value, store, **options)
    else:
        kind, scale = type(declared.default), 100 if declared.unit == "share" else 1
        unit = {"share": "%", "money": workspace.scenario.parameters.currency}.get(
            declared.unit, declared.unit
        )
        least, most = (kind((limit or 0) * scale) for limit in (declared.least, declared.most))
        if kind is float:
            step = _step(abs(declared.default) * scale or 5 * (scale > 1))
            options = {"format": "%g", "step": step} | options
        label = fmt("{} ({})", declared.title, unit) if unit else declared.title
        bound(
            st.number_input,
            label,
            kind(round(value * scale, 9)),
            lambda new: store(kind(round(new / scale, 11))),
            min_value=least,
            max_value=most,
            **options,
        )


def _step(default: float) -> float:
    return (
        50.0
        if default >= 200
        else 1.0
        if default >= 5
        else 0.1
        if default >= 0.5 or not default
        else 0.01
    )


def aim(workspace: Workspace) -> None:
    bound(
        st.selectbox,
        tr("Aim for"),
        workspace.scenario.aim,
        lambda aim: workspace.set_scenario(workspace.scenario.but(aim=aim)),
        options=list(AIMS),
        format_func=AIMS.get,
    )


def favour(workspace: Workspace) -> None:
    """The one weight for radii, AEDs, recruits and the budget."""
    weight = workspace.scenario.parameters.equity_weight
    bound(
        st.selectbox,
        tr("Favour"),
        weight,
        lambda weight: workspace.assume(equity_weight=weight),
        options=sorted({1.0, 2.0, 3.0, 5.0, 10.0, weight}),
        format_func=lambda weight: (
            tr("Worst-served ×{weight:g}", weight=weight) if weight > 1 else tr("All zones alike")
        ),
        help=DECLARED["equity_weight"].help,
    )


def edits(key: str) -> list[tuple[int, str, Any]]:
    """Row, column and new value of each cell changed in a data editor."""
    changed = st.session_state[key]["edited_rows"]
    st.session_state["editor-revision"] = editor_revision() + 1
    return [
        (int(row), column, value)
        for row, cells in changed.items()
        for column, value in cells.items()
    ]


def editor_revision() -> int:
    """Part of an editor's key. A new key drops edits that are now in the workspace."""
    return int(st.session_state.get("editor-revision", 0))
