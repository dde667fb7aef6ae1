"""Every chart of the pages."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from altair.utils.schemapi import disable_debug_mode

from dashboard.analyses.result import as_records
from dashboard.present import palette
from data.study.parameters import CHOICE_LABELS
from data.text.language import separators, shown, tr
from data.text.message import Message
from optim.arrays import Floats
from optim.model.responders import Responder

Spec = dict[str, Any]
SERIES = (palette.BLUE, palette.ORANGE, palette.GREEN, palette.PURPLE, palette.INK, palette.GREY)
# Each line's colour and dashes, for the responders in their order.
_RESPONDER_LINES = (
    (palette.GREY, [8, 3]),
    (palette.GREEN, [5, 3]),
    (palette.PURPLE, [2, 2]),
    (palette.INK, [8, 3, 2, 3]),
    (palette.RED, [1, 3]),
)
_FIRST = {
    "ambulance_first": (Message("Ambulance"), palette.GREY),
    "runner_first": (Message("Volunteer without AED"), palette.BLUE),
    "aed_first": (Message("Volunteer with AED"), palette.ORANGE),
    "first_responder_first": (Message("Police or fire"), palette.PURPLE),
}
# Type grows with the window, as in static/page.css. The report has no window.
_REM = "clamp(min(0.0109 * windowSize()[0], 0.0195 * windowSize()[1]) || 0, 15, 30)"
_TYPE_SIZE = {"expr": f"0.8 * {_REM}"}
_LABEL_LIMIT = {"expr": f"19 * {_REM}"}
_PADDING_PX = {"left": 6, "right": 4, "top": 2, "bottom": 4}
_STYLE = {
    "text": {"fontSize": _TYPE_SIZE},
    "view": {"stroke": None},
    "axis": {
        "labelColor": palette.MUTED,
        "titleColor": palette.MUTED,
        "labelFontSize": _TYPE_SIZE,
        "titleFontSize": _TYPE_SIZE,
        "titleFontWeight": "normal",
        "gridColor": palette.GRID,
        "domain": False,
        "ticks": False,
        "labelPadding": 5,
        "tickCount": 5,
        "labelLimit": _LABEL_LIMIT,
    },
    "legend": {
        "orient": "top",
        "title": None,
        "labelColor": palette.INK,
        "labelFontSize": _TYPE_SIZE,
        "offset": 6,
        "columnPadding": 8,
        "labelLimit": _LABEL_LIMIT,
    },
}

disable_debug_mode()  # checking every part against the schema would take most of a click


def _chart(table: pd.DataFrame) -> Any:
    return alt.Chart({"values": as_records(table)})


def _spec(chart: Any) -> Spec:
    spec: Spec = chart.to_dict(validate=False)
    decimal, thousands = separators()
    numbers = {"decimal": decimal, "thousands": thousands, "grouping": [3], "currency": ["", ""]}
    config = _STYLE | {"locale": {"number": numbers}}
    return spec | {"config": config, "background": "transparent", "padding": _PADDING_PX}


def _colours(field: str, colours: Mapping[str, str]) -> Any:
    return alt.Color(
        f"{field}:N", scale=alt.Scale(domain=list(colours), range=list(colours.values()))
    )


def _tip(field: str, title: str, number_format: str = "") -> Any:
    return alt.Tooltip(field, title=title, format=number_format or alt.Undefined)


def _range_tips(number_format: str) -> list[Any]:
    return [_tip("low:Q", tr("Low"), number_format), _tip("high:Q", tr("High"), number_format)]


def _share_axis(field: str, title: str | None, **scale: Any) -> Any:
    return alt.Y(f"{field}:Q", title=title, axis=alt.Axis(format=".1~%"), scale=alt.Scale(**scale))


def help_by_minute(curves: Mapping[str, Floats], responders: Sequence[Responder]) -> Spec:
    """Only the data may differ between incidents: the browser then updates the chart in place."""
    ambulance, *others = zip(responders, cycle(_RESPONDER_LINES))
    kinds = [
        ("cpr", tr("CPR"), palette.BLUE, [1, 0]),
        ("shock", tr("Shock"), palette.ORANGE, [1, 0]),
    ]
    kinds += [
        (who.name, tr(who.label), *line) for who, line in (*others, ambulance) if who.name in curves
    ]
    labels = {name: label for name, label, _, _ in kinds}
    colours = {label: colour for _, label, colour, _ in kinds}
    table = (
        pd.DataFrame(curves)
        .rename(columns=labels)
        .round(3)
        .melt("minutes", list(colours)[::-1], "help", "chance")
    )
    dashes = alt.Scale(domain=list(colours), range=[dashes for *_, dashes in kinds])
    chart = (
        _chart(table)
        .mark_line(strokeWidth=2.5)
        .encode(
            alt.X("minutes:Q", title=tr("Minutes after the call"), scale=alt.Scale(nice=False)),
            _share_axis("chance", None, domain=[0, 1]),
            _colours("help", colours).legend(columns=2 if len(colours) == 4 else 3),
            alt.StrokeDash("help:N", scale=dashes),
        )
    )
    return _spec(chart)


def survival_by_alerts(survival: Floats) -> Spec:
    table = pd.DataFrame({"alerts": np.arange(len(survival)), "survival": survival})
    chart = (
        _chart(table)
        .mark_line(point={"color": palette.BLUE}, color=palette.BLUE)
        .encode(
            alt.X(
                "alerts:Q", title=tr("Alerts, the most useful first"), axis=alt.Axis(tickMinStep=1)
            ),
            _share_axis("survival", tr("Survival")),
            tooltip=[_tip("alerts:Q", tr("Alerts")), _tip("survival:Q", tr("Survival"), ".1%")],
        )
    )
    return _spec(chart)


def relay(turns: pd.DataFrame) -> Spec:
    """`turns` has volunteer, start_min, end_min and tired."""
    kinds = {tr("Fresh CPR"): palette.BLUE, tr("Gap: tired, with nobody to take over"): palette.RED}
    table = turns.assign(
        volunteer=turns["volunteer"].map(shown),
        kind=np.array(list(kinds))[turns["tired"].astype(int)],
    )
    chart = (
        _chart(table)
        .mark_bar(cornerRadius=3, stroke="white")
        .encode(
            alt.X("start_min:Q", title=tr("Minutes after the call, until the ambulance")),
            alt.X2("end_min:Q"),
            alt.Y("volunteer:N", title=None, sort=None),
            _colours("kind", kinds),
        )
    )
    return _spec(chart)


def frontier(
    curves: pd.DataFrame,
    uniform: pd.DataFrame,
    radii: pd.DataFrame,
    marks: pd.DataFrame,
    x_title: str,
    title: str,
) -> Spec:
    """All have cost and benefit. `radii` are points on the `uniform` line; `marks` are plans."""
    even = tr("One radius everywhere")
    rules = {rule: tr(label) for rule, label in CHOICE_LABELS["retract"].items()}
    top = 1.14 * max(float(part["benefit"].max()) for part in (curves, uniform))  # room for labels
    colours = dict(zip(curves["rule"].map(rules).unique(), SERIES, strict=False)) | {
        even: palette.GREY
    }
    lines = pd.concat([curves.assign(line=curves["rule"].map(rules)), uniform.assign(line=even)])
    x = alt.X("cost:Q", title=x_title)
    y = alt.Y("benefit:Q", title=title, scale=alt.Scale(domainMax=top, nice=False))
    tips = [
        alt.Tooltip("cost:Q", title=x_title, format=",.0f"),
        alt.Tooltip("benefit:Q", title=title, format=",.4~r"),
    ]
    drawn = _chart(lines[["cost", "benefit", "line"]].round(6)).mark_line(strokeWidth=2)
    steps = _chart(radii).mark_circle(color=palette.GREY, size=45, opacity=1)
    plans = _chart(marks).encode(x, y, tooltip=[_tip("label:N", tr("Plan")), *tips])
    shapes = alt.Shape(
        "plan:N",
        legend=None,
        scale=alt.Scale(domain=["drawn", "best"], range=["circle", "diamond"]),
    )
    label = {
        "align": alt.expr("datum.side"),
        "dx": alt.expr("datum.side == 'left' ? 9 : -9"),
        "dy": alt.expr("datum.plan == 'best' ? -10 : 13"),
        "fontWeight": "bold",
    }
    chart = alt.layer(
        drawn.encode(x, y, _colours("line", colours)),
        steps.encode(x, y, tooltip=[alt.Tooltip("radius_m:Q", title=tr("Radius (m)")), *tips]),
        plans.mark_point(
            filled=True, size=130, opacity=1, color=palette.INK, stroke="white"
        ).encode(shapes),
        # A white halo first, so that the lines do not run through the words.
        plans.mark_text(**label, stroke="white", strokeWidth=4, strokeJoin="round").encode(
            text="label:N"
        ),
        plans.mark_text(**label, color=palette.INK).encode(text="label:N"),
    )
    return _spec(chart)


def intervals(table: pd.DataFrame, title: str) -> Spec:
    """`table` has label, mean, low and high."""
    base = _chart(table).encode(
        alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK))
    )
    x = alt.X("low:Q", title=title, scale=alt.Scale(zero=True))
    layers = [
        base.mark_rule(strokeWidth=2.5, color=palette.BLUE).encode(x, alt.X2("high:Q")),
        base.mark_circle(size=90, opacity=1, color=palette.BLUE).encode(
            alt.X("mean:Q"),
            tooltip=[_tip("mean:Q", tr("Estimate"), ".2f"), *_range_tips(".2f")],
        ),
    ]
    return _spec(alt.layer(*layers))


def effects(table: pd.DataFrame, assumed: float) -> Spec:
    """`table` has assumption, low and high, in extra survivors a year."""
    bars = (
        _chart(table.assign(assumption=table["assumption"].map(tr)))
        .mark_bar(color=palette.BLUE, cornerRadius=2)
        .encode(
            alt.X("low:Q", title=tr("Extra survivors a year"), scale=alt.Scale(zero=True)),
            alt.X2("high:Q"),
            alt.Y("assumption:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK)),
            tooltip=[_tip("assumption:N", tr("Assumption")), *_range_tips(".2r")],
        )
    )
    middle = (
        _chart(pd.DataFrame({"low": [assumed]})).mark_rule(color=palette.INK).encode(alt.X("low:Q"))
    )
    return _spec(alt.layer(bars, middle))


def first_to_arrive(table: pd.DataFrame) -> Spec:
    """`table` has a label, and a share for each of FIRST_TO_ARRIVE."""
    labels = {who: tr(label) for who, (label, _) in _FIRST.items() if table[who].any()}
    colours = {label: _FIRST[who][1] for who, label in labels.items()}
    long = table.rename(columns=labels).melt("label", list(colours), "part", "share")
    chart = (
        _chart(long)
        .mark_bar()
        .encode(
            alt.X(
                "share:Q",
                title=tr("Who comes first, after an alert"),
                axis=alt.Axis(format="%"),
                stack="normalize",
            ),
            alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK)),
            _colours("part", colours),
            tooltip=[_tip("part:N", tr("First")), _tip("share:Q", tr("Share"), ".0%")],
        )
    )
    return _spec(chart)


def sensitivity(table: pd.DataFrame, title: str) -> Spec:
    """`table` has value, survival, low, high and without_volunteers."""
    colours = {tr("With volunteers"): palette.BLUE, tr("Without volunteers"): palette.GREY}
    long = table.rename(columns=dict(zip(("survival", "without_volunteers"), colours, strict=True)))
    long = long.melt("value", list(colours), "case", "survival")
    x = alt.X("value:N", title=title, sort=None, axis=alt.Axis(labelAngle=0))
    chart = alt.layer(
        _chart(table)
        .mark_rule(color=palette.BLUE, strokeWidth=2)
        .encode(x, _share_axis("low", tr("Survival")), alt.Y2("high:Q")),
        _chart(long)
        .mark_circle(size=80, opacity=1)
        .encode(
            x,
            alt.Y("survival:Q"),
            _colours("case", colours),
            tooltip=[_tip("survival:Q", tr("Survival"), ".1%")],
        ),
    )
    return _spec(chart)


def survival_by_aeds(curve: pd.DataFrame, title: str, today: float) -> Spec:
    x = alt.X(
        "aeds:Q", title=title, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickMinStep=1)
    )
    base = _chart(curve)
    level = _chart(pd.DataFrame({"today": [today], "text": tr("today")})).encode(alt.Y("today:Q"))
    chart = alt.layer(
        base.mark_area(opacity=0.15, color=palette.BLUE).encode(
            x, _share_axis("low", tr("Survival"), zero=False), alt.Y2("high:Q")
        ),
        base.mark_line(color=palette.BLUE, strokeWidth=2.5).encode(x, alt.Y("survival:Q")),
        level.mark_rule(strokeDash=[4, 4], color=palette.MUTED),
        level.mark_text(align="right", x="width", dy=9, color=palette.MUTED).encode(text="text:N"),
    )
    return _spec(chart)


def survivors_by_money(curve: pd.DataFrame, planned: float, title: str) -> Spec:
    """`curve` has money, mean, low and high."""
    base = _chart(curve.assign(planned=curve["money"] == planned)).encode(
        alt.X("money:Q", title=title)
    )
    y = alt.Y("mean:Q")
    tips = [
        _tip("money:Q", tr("Amount"), ",.0f"),
        _tip("mean:Q", tr("More survivors a year"), ".2r"),
    ]
    chart = alt.layer(
        base.mark_area(opacity=0.15, color=palette.BLUE).encode(
            alt.Y("low:Q", title=tr("More survivors a year")), alt.Y2("high:Q")
        ),
        base.mark_line(color=palette.BLUE, strokeWidth=2.5).encode(y),
        base.mark_circle(
            color=palette.INK, opacity=1, size=alt.expr("datum.planned ? 150 : 30")
        ).encode(y, tooltip=tips),
    )
    return _spec(chart)


def lines(table: pd.DataFrame, x_title: str, y_title: str, y_format: str = ",~f") -> Spec:
    """The first column runs along the bottom, and each other column is a line."""
    along, *names = table.columns
    chart = (
        _chart(table.melt(along, names, "line", "y").rename(columns={along: "x"}))
        .mark_line(strokeWidth=2.5)
        .encode(
            alt.X("x:Q", title=x_title),
            alt.Y("y:Q", title=y_title, axis=alt.Axis(format=y_format)),
            _colours("line", dict(zip(names, SERIES, strict=False))).legend(columns=3),
        )
    )
    return _spec(chart)


def bars(values: pd.Series, title: str, x_format: str = ",~f") -> Spec:
    table = pd.DataFrame({"label": values.index, "value": values.to_numpy()})
    chart = (
        _chart(table)
        .mark_bar(color=palette.BLUE, cornerRadiusEnd=3)
        .encode(
            alt.X("value:Q", title=title, axis=alt.Axis(format=x_format)),
            alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK)),
        )
    )
    return _spec(chart)
