"""Every chart, for the pages and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from altair.utils.schemapi import disable_debug_mode

from dashboard import palette
from data.parameters import CHOICE_LABELS
from optim.arrays import Floats

Spec = dict[str, Any]
SERIES = (palette.BLUE, palette.ORANGE, palette.GREEN, palette.PURPLE, palette.INK, palette.GREY)
_STYLE = {
    "view": {"stroke": None},
    "axis": {
        "labelColor": palette.MUTED,
        "titleColor": palette.MUTED,
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": palette.GRID,
        "domain": False,
        "ticks": False,
        "labelPadding": 5,
        "tickCount": 5,
        "labelLimit": 210,
    },
    "legend": {
        "orient": "top",
        "title": None,
        "labelColor": palette.INK,
        "labelFontSize": 12,
        "offset": 6,
        "columnPadding": 8,
        "labelLimit": 260,
    },
}

disable_debug_mode()  # checking every part against the schema would take most of a click


def _chart(table: pd.DataFrame) -> Any:
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return alt.Chart({"values": rows})


def _spec(chart: Any, height: int) -> Spec:
    spec: Spec = chart.to_dict(validate=False)
    return spec | {"height": height, "config": _STYLE, "background": "transparent"}


def _colours(field: str, colours: Mapping[str, str]) -> Any:
    return alt.Color(
        f"{field}:N", scale=alt.Scale(domain=list(colours), range=list(colours.values()))
    )


def _share_axis(field: str, title: str | None, **scale: Any) -> Any:
    return alt.Y(f"{field}:Q", title=title, axis=alt.Axis(format=".1~%"), scale=alt.Scale(**scale))


def help_by_minute(curves: Mapping[str, Floats], height: int) -> Spec:
    """Only the data may differ between incidents: the browser then updates the chart in place."""
    others = {
        "Bystander": palette.GREEN,
        "Police or fire": palette.PURPLE,
        "Ambulance": palette.GREY,
    }
    colours = {"CPR": palette.BLUE, "Shock": palette.ORANGE} | {
        name: colour for name, colour in others.items() if name in curves
    }
    table = pd.DataFrame(curves).round(3).melt("minutes", list(colours)[::-1], "help", "chance")
    dashes = alt.Scale(
        domain=list(colours), range=[[1, 0], [1, 0], [5, 3], [2, 2], [8, 3]][: len(colours)]
    )
    chart = (
        _chart(table)
        .mark_line(strokeWidth=2.5)
        .encode(
            alt.X("minutes:Q", title="Minutes after the call", scale=alt.Scale(nice=False)),
            _share_axis("chance", None, domain=[0, 1]),
            _colours("help", colours).legend(columns=4 if len(colours) < 5 else 3),
            alt.StrokeDash("help:N", scale=dashes),
        )
    )
    return _spec(chart, height)


def survival_by_alerts(survival: Floats, height: int) -> Spec:
    table = pd.DataFrame({"alerts": np.arange(len(survival)), "survival": survival})
    chart = (
        _chart(table)
        .mark_line(point={"color": palette.BLUE}, color=palette.BLUE)
        .encode(
            alt.X("alerts:Q", title="Alerts, the most useful first", axis=alt.Axis(tickMinStep=1)),
            _share_axis("survival", "Survival"),
            tooltip=["alerts:Q", alt.Tooltip("survival:Q", format=".1%")],
        )
    )
    return _spec(chart, height)


def relay(turns: pd.DataFrame, height: int) -> Spec:
    """`turns` has volunteer, start_min, end_min and tired."""
    kinds = {"Fresh CPR": palette.BLUE, "Gap: tired, with nobody to take over": palette.RED}
    table = turns.assign(kind=np.array(list(kinds))[turns["tired"].astype(int)])
    chart = (
        _chart(table)
        .mark_bar(cornerRadius=3, stroke="white")
        .encode(
            alt.X("start_min:Q", title="Minutes after the call, until the ambulance"),
            alt.X2("end_min:Q"),
            alt.Y("volunteer:N", title=None, sort=None),
            _colours("kind", kinds),
        )
    )
    return _spec(chart, height)


def frontier(
    curves: pd.DataFrame,
    uniform: pd.DataFrame,
    radii: pd.DataFrame,
    marks: pd.DataFrame,
    x_title: str,
    title: str,
    height: int,
) -> Spec:
    """All have cost and benefit. `radii` are points on the `uniform` line; `marks` are plans."""
    even, rules = "One radius everywhere", CHOICE_LABELS["retract"]
    top = 1.14 * max(float(part["benefit"].max()) for part in (curves, uniform))  # room for labels
    colours = dict(zip(curves["rule"].map(rules).unique(), SERIES, strict=False)) | {
        even: palette.GREY
    }
    lines = pd.concat([curves.assign(line=curves["rule"].map(rules)), uniform.assign(line=even)])
    x, y = (
        alt.X("cost:Q", title=x_title),
        alt.Y("benefit:Q", title=title, scale=alt.Scale(domainMax=top, nice=False)),
    )
    tips = [
        alt.Tooltip("cost:Q", title=x_title, format=",.0f"),
        alt.Tooltip("benefit:Q", title=title, format=",.4~r"),
    ]
    drawn = _chart(lines[["cost", "benefit", "line"]].round(3)).mark_line(strokeWidth=2)
    steps = _chart(radii).mark_circle(color=palette.GREY, size=45, opacity=1)
    plans = _chart(marks).encode(x, y, tooltip=["plan:N", *tips])
    shapes = alt.Shape(
        "plan:N",
        legend=None,
        scale=alt.Scale(domain=["Your plan", "Best plan"], range=["circle", "diamond"]),
    )
    label = {
        "align": alt.expr("datum.side"),
        "dx": alt.expr("datum.side == 'left' ? 9 : -9"),
        "dy": alt.expr("datum.plan == 'Best plan' ? -10 : 13"),
        "fontWeight": "bold",
        "fontSize": 12,
    }
    chart = alt.layer(
        drawn.encode(x, y, _colours("line", colours)),
        steps.encode(x, y, tooltip=[alt.Tooltip("radius_m:Q", title="radius in m"), *tips]),
        plans.mark_point(
            filled=True, size=130, opacity=1, color=palette.INK, stroke="white"
        ).encode(shapes),
        # A white halo first, so that the lines do not run through the words.
        plans.mark_text(**label, stroke="white", strokeWidth=4, strokeJoin="round").encode(
            text="plan:N"
        ),
        plans.mark_text(**label, color=palette.INK).encode(text="plan:N"),
    )
    return _spec(chart, height)


def intervals(table: pd.DataFrame, title: str, height: int) -> Spec:
    """`table` has label, mean, low and high."""
    base = _chart(table).encode(
        alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK))
    )
    x = alt.X("low:Q", title=title, scale=alt.Scale(zero=True))
    layers = [
        base.mark_rule(strokeWidth=2.5, color=palette.BLUE).encode(x, alt.X2("high:Q")),
        base.mark_circle(size=90, opacity=1, color=palette.BLUE).encode(
            alt.X("mean:Q"),
            tooltip=[
                "label:N",
                *(alt.Tooltip(f"{n}:Q", format=".2f") for n in ("mean", "low", "high")),
            ],
        ),
    ]
    return _spec(alt.layer(*layers), height)


def effects(table: pd.DataFrame, assumed: float, height: int) -> Spec:
    """`table` has assumption, low and high, in extra survivors a year."""
    bars = (
        _chart(table)
        .mark_bar(color=palette.BLUE, cornerRadius=2)
        .encode(
            alt.X("low:Q", title="Extra survivors a year", scale=alt.Scale(zero=True)),
            alt.X2("high:Q"),
            alt.Y("assumption:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK)),
            tooltip=[
                "assumption:N",
                *(alt.Tooltip(f"{n}:Q", format=".2r") for n in ("low", "high")),
            ],
        )
    )
    middle = (
        _chart(pd.DataFrame({"low": [assumed]})).mark_rule(color=palette.INK).encode(alt.X("low:Q"))
    )
    return _spec(alt.layer(bars, middle), height)


def stacked_shares(table: pd.DataFrame, parts: Sequence[str], height: int) -> Spec:
    """`table` has a label, and a share for each part."""
    long = table.melt("label", list(parts), "part", "share")
    colours = dict(
        zip(parts, (palette.GREY, palette.BLUE, palette.ORANGE, palette.PURPLE), strict=False)
    )
    chart = (
        _chart(long)
        .mark_bar()
        .encode(
            alt.X(
                "share:Q",
                title="Who comes first, after an alert",
                axis=alt.Axis(format="%"),
                stack="normalize",
            ),
            alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK)),
            _colours("part", colours),
            tooltip=["part:N", alt.Tooltip("share:Q", format=".0%")],
        )
    )
    return _spec(chart, height)


def sensitivity(table: pd.DataFrame, title: str, height: int) -> Spec:
    """`table` has value, survival, low, high and without_volunteers."""
    colours = {"With volunteers": palette.BLUE, "Without volunteers": palette.GREY}
    long = table.rename(columns=dict(zip(("survival", "without_volunteers"), colours, strict=True)))
    long = long.melt("value", list(colours), "case", "survival")
    x = alt.X("value:N", title=title, sort=None, axis=alt.Axis(labelAngle=0))
    chart = alt.layer(
        _chart(table)
        .mark_rule(color=palette.BLUE, strokeWidth=2)
        .encode(x, _share_axis("low", "Survival"), alt.Y2("high:Q")),
        _chart(long)
        .mark_circle(size=80, opacity=1)
        .encode(
            x,
            alt.Y("survival:Q"),
            _colours("case", colours),
            tooltip=["case:N", alt.Tooltip("survival:Q", format=".1%")],
        ),
    )
    return _spec(chart, height)


def survival_by_aeds(curve: pd.DataFrame, title: str, today: float, height: int) -> Spec:
    x = alt.X(
        "aeds:Q", title=title, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(tickMinStep=1)
    )
    base, level = (
        _chart(curve),
        _chart(pd.DataFrame({"today": [today], "text": "today"})).encode(alt.Y("today:Q")),
    )
    chart = alt.layer(
        base.mark_area(opacity=0.15, color=palette.BLUE).encode(
            x, _share_axis("low", "Survival", zero=False), alt.Y2("high:Q")
        ),
        base.mark_line(color=palette.BLUE, strokeWidth=2.5).encode(x, alt.Y("survival:Q")),
        level.mark_rule(strokeDash=[4, 4], color=palette.MUTED),
        level.mark_text(align="right", x="width", dy=9, color=palette.MUTED).encode(text="text:N"),
    )
    return _spec(chart, height)


def survivors_by_money(curve: pd.DataFrame, planned: float, title: str, height: int) -> Spec:
    """`curve` has money, mean, low and high."""
    base = _chart(curve.assign(planned=curve["money"] == planned)).encode(
        alt.X("money:Q", title=title)
    )
    y = alt.Y("mean:Q")
    tips = [
        alt.Tooltip("money:Q", format=",.0f"),
        alt.Tooltip("mean:Q", title="survivors", format=".2r"),
    ]
    chart = alt.layer(
        base.mark_area(opacity=0.15, color=palette.BLUE).encode(
            alt.Y("low:Q", title="More survivors a year"), alt.Y2("high:Q")
        ),
        base.mark_line(color=palette.BLUE, strokeWidth=2.5).encode(y),
        base.mark_circle(
            color=palette.INK, opacity=1, size=alt.expr("datum.planned ? 150 : 30")
        ).encode(y, tooltip=tips),
    )
    return _spec(chart, height)


def lines(
    table: pd.DataFrame, x_title: str, y_title: str, height: int, y_format: str = ",~f"
) -> Spec:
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
    return _spec(chart, height)


def bars(values: pd.Series, title: str, height: int, x_format: str = ",~f") -> Spec:
    table = pd.DataFrame({"label": values.index, "value": values.to_numpy()})
    chart = (
        _chart(table)
        .mark_bar(color=palette.BLUE, cornerRadiusEnd=3)
        .encode(
            alt.X("value:Q", title=title, axis=alt.Axis(format=x_format)),
            alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelColor=palette.INK)),
        )
    )
    return _spec(chart, height)
