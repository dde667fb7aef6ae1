"""Widgets that show a value from the workspace, and hand a person's gestures back to it.

No widget is the keeper of its own value. `server/gestures.py` says why their keys change.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from math import ceil
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.present.wording import AIMS
from dashboard.server.gestures import Gestures
from dashboard.server.workspace import Workspace
from data.study.parameters import DECLARED
from data.text.language import fmt, shown, tr

GESTURES = "gestures"  # their key in Streamlit's session state
Cell = tuple[int, str, Any]  # the row's position, the column, and the new value
# Streamlit's widths are in pixels, and would not grow with the type. A key becomes a class.
_WIDTHS_REM = range(5, 23)
WIDTH_STYLES = "".join(f'[class*="st-key-rem{n}-"]{{--width:{n}rem}}' for n in _WIDTHS_REM)


def gestures() -> Gestures:
    found: Gestures = st.session_state[GESTURES]
    return found


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    store: Callable[[Any], object],
    *,
    key: str = "",
    about: object = None,
    **options: Any,
) -> None:
    """Draws `value`, and calls `store` with any other that a person enters.

    `about` is what the control stands for besides the scenario, such as the selected zone.
    """
    labels = _labels(options.get("options", ()), options.get("format_func", str))
    if "options" in options:
        options["format_func"] = labels.get
    if hint := options.get("help"):
        options["help"] = shown(hint)
    name = key or f"control-{label}"
    if width_rem := _width_rem(widget, shown(label), list(labels.values()), options):
        name = f"rem{width_rem}-{name}"
    if widget == st.selectbox:
        value = value if value in labels else None
        options["index"] = None if value is None else list(labels).index(value)
    else:
        options["default" if "options" in options else "value"] = value
    offered = (labels, options.get("min_value"), options.get("max_value"))
    widget(shown(label), key=gestures().value_key(name, value, store, (about, offered)), **options)


def _labels(choices: Iterable[Any], spell: Callable[[Any], str]) -> dict[Any, str]:
    """Each differs from the rest, as the browser reports a choice by its label."""
    labels = {}
    uses: Counter[str] = Counter()
    for choice in choices:
        label = shown(spell(choice))
        uses[label] += 1
        labels[choice] = label if uses[label] == 1 else f"{label} [{uses[label]}]"
    return labels


def _width_rem(
    widget: Callable[..., Any], label: str, choices: list[str], options: Mapping[str, Any]
) -> int | None:
    """What the label and the choices need in a row of controls, in any language."""
    if widget not in (st.selectbox, st.number_input, st.slider):
        return None
    is_hidden = options.get("label_visibility") == "collapsed"
    label_rem = 0 if is_hidden else 0.38 * len(label) + 1.5 * bool(options.get("help"))
    if widget == st.selectbox:
        box_rem = 4 + 0.39 * max(map(len, [*choices, options.get("placeholder", "")]))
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


def button(
    label: str,
    action: Callable[[], object],
    *,
    key: str = "",
    about: object = None,
    is_repeatable: bool = False,
    **options: Any,
) -> None:
    tab = gestures()
    key = tab.press_key(key or f"button-{label}", action, about, is_repeatable=is_repeatable)
    st.button(label, key=key, on_click=partial(tab.press, key), **options)


def more(name: str, draw: Callable[[], None]) -> None:
    """Controls that few need, behind one button. They are drawn only while it is open."""
    fold = st.popover(tr("More"), key=name, on_change="rerun")
    if fold.open:
        with fold:
            draw()


def parameter(workspace: Workspace, name: str, *, hint: str | None = None, **more: Any) -> None:
    """The widget that a parameter's declaration calls for. Those under Assumptions have a hint."""
    declared = DECLARED[name]
    value = getattr(workspace.scenario.parameters, name)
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
        kind = type(declared.default)
        scale = 100 if declared.unit == "share" else 1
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
        workspace.programme.aim,
        lambda aim: workspace.edit(lambda scenario: scenario.with_changes(aim=aim)),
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


def editor(
    name: str,
    table: pd.DataFrame,
    store: Callable[[list[Cell]], object],
    **options: Any,
) -> None:
    """A table to type in. `store` gets the cells of one gesture, which may be a pasted block."""
    stored: set[Cell] = set()

    def store_new(state: Mapping[str, Any]) -> None:
        cells = [
            (int(row), column, value)
            for row, changed in state["edited_rows"].items()
            for column, value in changed.items()
        ]
        new = [cell for cell in cells if cell not in stored]
        stored.update(new)
        store(new)

    unedited: dict[str, object] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}
    key = gestures().value_key(name, unedited, store_new, about=table.index.tolist())
    st.data_editor(table, key=key, hide_index=True, height="stretch", row_height=28, **options)
