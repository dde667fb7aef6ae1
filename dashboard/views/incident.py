"""The Incident page: click a place, and see who goes, by which way, and what it is worth."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard import palette, wording
from dashboard.analyses.incident import Dispatch, Incident, Question, typical_place
from dashboard.maps.outlines import bounds_around
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget
from dashboard.views.display import Figure
from dashboard.views.map_widget import Event, MapView
from data.hours import slot_at
from data.parameter_fields import MAX_RADIUS_M
from data.parameters import CHOICE_LABELS, WEEKDAYS
from data.supply import AtHome
from geo.projection import distances_m
from optim.dispatch.strategies import STRATEGIES
from optim.model.behaviour import DIRECT, FETCH, NONE

_RADIUS_STEP_M = 50
_SHOWN_AROUND_M = 4000
_MOST_MARKS = 250
_TIMES = {quarter / 4: f"{quarter // 4:02d}:{quarter % 4 * 15:02d}" for quarter in range(96)}
_TASKS = {
    DIRECT: ("runs", "Runs to the patient"),
    FETCH: ("fetches", "Fetches an AED"),
    NONE: ("idle", "In range, not alerted"),
}


@dataclass
class State:
    place: tuple[float, float] | None = None
    radius_m: float | None = None
    radius_of: tuple[int, float] | None = (
        None  # the zone, and its radius, that `radius_m` overrides
    )
    weekday: int = 2
    hour: float = 14.0
    out: set[str] = field(default_factory=set)  # "v" or "a", then the id

    def question(self, workspace: Workspace) -> Question:
        volunteers, aeds = (
            frozenset(key[1:] for key in self.out if key[0] == kind) for kind in "va"
        )
        place = self.place or typical_place(workspace.study)
        return Question(*place, self.radius_m, slot_at(self.weekday, self.hour), volunteers, aeds)

    def toggle(self, key: str) -> None:
        self.out ^= {key}


def show(workspace: Workspace) -> None:
    state, setting, layout = workspace.view(State), workspace.setting, display.Layout()
    incident = Incident(setting, state.question(workspace))
    if state.radius_m is not None and state.radius_of != (incident.zone, incident.zone_radius_m):
        state.radius_m = None
        incident = Incident(setting, state.question(workspace))
    state.radius_of = (incident.zone, incident.zone_radius_m)
    dispatch = incident.dispatch(setting.parameters.strategy)

    with layout.map:
        map_widget.show(
            _map(incident, dispatch, state), workspace, "incident", partial(_on_map, state)
        )
    layout.lead(_lead(incident, dispatch))
    with layout.controls:
        _controls(workspace, state, incident)
    with layout.panel:
        _figures(incident, dispatch)
        if incident.explanation:
            display.message("Click nearer to where people live, or widen the alert radius.")
        else:
            _details(workspace, state, incident, dispatch)
    layout.footer(incident.caveats())


def _on_map(state: State, event: Event) -> None:
    if event["type"] == "point":
        state.place, state.out = (event["lat"], event["lon"]), set()
    elif event["type"] == "radius":
        state.radius_m = float(event["radius"])
    elif event["type"] == "mark":
        state.toggle(event["id"])


def _controls(workspace: Workspace, state: State, incident: Incident) -> None:
    modes = CHOICE_LABELS["travel_mode"]
    controls.bound(
        st.segmented_control,
        "Travel",
        workspace.scenario.parameters.travel_mode,
        lambda mode: workspace.assume(travel_mode=mode),
        options=list(modes),
        format_func=modes.get,
        required=True,
    )
    controls.bound(
        st.number_input,
        "Alert radius (m)",
        int(incident.radius_m),
        partial(setattr, state, "radius_m"),
        min_value=0,
        max_value=MAX_RADIUS_M,
        step=_RADIUS_STEP_M,
        width=150,
    )
    controls.choice("Day", state, "weekday", dict(enumerate(WEEKDAYS)), 140)
    controls.choice("Time", state, "hour", _TIMES, 100)
    assumptions.show(workspace, "incident")
    if state.out:
        controls.button(
            f"Put back {len(state.out)} taken out", state.out.clear, icon=":material/undo:"
        )


def _lead(incident: Incident, dispatch: Dispatch) -> str:
    alone = wording.percent(incident.without_volunteers.expected_survival)
    if incident.explanation or not dispatch.alerts:
        return (
            f"{incident.explanation or 'This strategy alerts nobody here.'} Without "
            f"volunteers, survival is {alone}."
        )
    survival = wording.percent(dispatch.outlook.expected_survival)
    no_aed = "" if incident.aed_in_time else " No AED can come before the ambulance."
    who = f"{wording.count(dispatch.alerts, 'volunteer')} here"
    if dispatch.in_waves:
        first = (dispatch.volunteers["wave"] == 1).sum()
        who = f"{first} at once, and about {dispatch.alerts:.0f} in all,"
    return f"Alerting {who} raises the chance of survival from {alone} to {survival}.{no_aed}"


def _figures(incident: Incident, dispatch: Dispatch) -> None:
    outlook, unaided = dispatch.outlook, incident.without_volunteers
    display.figures(
        Figure(
            "Expected survival",
            wording.percent(outlook.expected_survival),
            f"without volunteers: {wording.percent(unaided.expected_survival)}",
        ),
        Figure(
            "Time to CPR",
            f"{outlook.expected_cpr_min:.1f}",
            f"without volunteers: {unaided.expected_cpr_min:.1f}",
            "min",
        ),
        Figure(
            "Time to the shock",
            f"{outlook.expected_shock_min:.1f}",
            f"without volunteers: {unaided.expected_shock_min:.1f}",
            "min",
        ),
        Figure(
            "Alerted, on average" if dispatch.in_waves else "Alerted",
            f"{dispatch.alerts:.0f}",
            f"of {len(dispatch.volunteers)} in range",
            "volunteers",
        ),
    )


def _details(workspace: Workspace, state: State, incident: Incident, dispatch: Dispatch) -> None:
    from dashboard import charts  # slow to load, and the first answer should not wait for it

    ranking, chance = st.columns([47, 53], gap="small")
    with ranking:
        rows = incident.ranking
        rows = rows.assign(
            shown=[
                ("≈ " if margin else "") + wording.percent(s)
                for s, margin in zip(rows["survival"], rows["margin"], strict=True)
            ]
        )
        display.table(
            "ranking",
            rows,
            [
                ("Choose a strategy", "label", None),
                ("Alerts", "alerts", str),
                ("Survival", "shown", str),
            ],
            on_pick=lambda name: workspace.assume(strategy=name),
            keys="strategy",
            picked=dispatch.strategy,
        )
    with chance:
        display.note("Chance that help has come")
        display.chart(charts.help_by_minute(incident.judge.help_by_minute(dispatch.plan), 215))
    parts: dict[str, Callable[[], None]] = {
        "Volunteers": partial(_volunteers, state, incident, dispatch),
        "Do more alerts help?": lambda: display.chart(
            charts.survival_by_alerts(incident.judge.survival_by_alerts(dispatch.plan), 170)
        ),
        "About this plan": partial(_about, dispatch),
    }
    opens_on = None
    if dispatch.strategy == "deterministic" and dispatch.alerts:
        opens_on = "CPR relay"
        parts[opens_on] = partial(_relay, incident, dispatch)
    display.tabs("incident", parts, opens_on)


def _volunteers(state: State, incident: Incident, dispatch: Dispatch) -> None:
    ways = CHOICE_LABELS["travel_mode"][incident.setting.parameters.behaviour.modes[0]].lower()
    rows = dispatch.volunteers.sort_values(["arrival_min", "task"])
    fetches = rows["task"] == "aed"
    rows = rows.assign(
        key="v" + rows["id"],
        what=np.select(
            [fetches, rows["task"] == "direct"],
            ["Fetches AED " + rows["aed"].astype("str"), "Runs to the patient"],
            "Not alerted",
        ),
        way_m=rows["via_aed_m"].where(fetches, rows["direct_m"]),
    )
    columns: list[display.Column] = [
        ("Volunteer (click to take out)", "id", None),
        ("Task", "what", None),
        (f"Way {ways}", "way_m", "{:,.0f} m".format),
        ("Arrives after", "arrival_min", "{:.1f} min".format),
    ]
    if dispatch.in_waves:
        columns.insert(1, ("Wave", "wave", lambda wave: f"{wave:.0f}" if wave else "reserve"))
    display.table("volunteers", rows, columns, height_px=172, on_pick=state.toggle, keys="key")


def _relay(incident: Incident, dispatch: Dispatch) -> None:
    from dashboard import charts

    turns = pd.DataFrame(
        incident.relay_turns(dispatch.plan), columns=["volunteer", "start_min", "end_min", "tired"]
    )
    turns["volunteer"] = turns["volunteer"].map(dispatch.volunteers["id"])
    display.chart(charts.relay(turns, 170))


def _about(dispatch: Dispatch) -> None:
    plan, outlook = dispatch.plan, dispatch.outlook
    display.text(STRATEGIES[dispatch.strategy].summary)
    display.text(wording.plan_status(plan, outlook))
    display.note(
        "Every strategy is judged alike: some volunteers decline, give up or do the other task. "
        "Survival at "
        "the mean times, which the papers report, is "
        f"{wording.percent(outlook.survival_at_mean_times)}."
    )


def _map(incident: Incident, dispatch: Dispatch, state: State) -> MapView:
    setting, question, tasks = incident.setting, incident.question, dispatch.plan.tasks[0]
    view = MapView(
        setting.study,
        "Click to place an incident. Click a volunteer or AED to take it out.",
        clicks="point",
    )
    view.focus = bounds_around(question.lat, question.lon, max(400, incident.radius_m))
    view.ring(question.lat, question.lon, incident.radius_m, _RADIUS_STEP_M, MAX_RADIUS_M)
    waves = (
        dispatch.volunteers["wave"].fillna(1).to_numpy(int) if dispatch.in_waves else 1 + 0 * tasks
    )
    paths = {n: path for n, path in incident.paths(dispatch.plan).items() if waves[n] == 1}
    for task, colour in ((FETCH, palette.ORANGE), (DIRECT, palette.BLUE)):
        width_px = 4 if task == FETCH else 2.2  # where both share a street, both stay visible
        view.trace(
            [path for n, path in paths.items() if tasks[n] == task],
            colour,
            width_px,
            dashed=incident.straight_lines,
        )

    if isinstance(setting.supply, AtHome):
        away_m = distances_m(setting.supply.points.xy, incident.xy)
        around = (away_m > incident.radius_m) & (away_m < _SHOWN_AROUND_M)
        view.scatter(setting.volunteers.lon_lat[around][:1000], palette.GREY)
    for number, (name, *lon_lat) in enumerate(incident.volunteers.to_numpy()):
        kind, words = _TASKS[tasks[number]]
        if tasks[number] and dispatch.in_waves:
            wave = waves[number]
            words += f"\nIn wave {wave}" if wave else "\nOnly if someone rejects"
            view.mark(
                f"{kind} wave" if wave else "idle",
                lon_lat,
                f"{name}\n{words}",
                f"v{name}",
                text=str(wave or ""),
            )
        elif tasks[number] or number < _MOST_MARKS:
            view.mark(kind, lon_lat, f"{name}\n{words}", f"v{name}")
    for name, *lon_lat in incident.taken_out.to_numpy():
        view.mark("out", lon_lat, f"{name}\nTaken out; click to put back", f"v{name}")

    aeds, is_open = setting.aeds, setting.aed_hours.at(question.slot)
    used = set(dispatch.volunteers["aed"][tasks == FETCH])
    away_m = distances_m(setting.xy(aeds), incident.xy)
    rows = np.argsort(away_m)[: min(_MOST_MARKS, int((away_m < _SHOWN_AROUND_M).sum()))]
    for row, (key, name, hours) in zip(
        rows, aeds.frame[["id", "name", "hours"]].to_numpy()[rows], strict=True
    ):
        kind = (
            "out"
            if f"a{key}" in state.out
            else "used"
            if key in used
            else ""
            if is_open[row]
            else "closed"
        )
        status = "Open" if is_open[row] else "Closed"
        view.mark(
            f"aed {kind}",
            aeds.lon_lat[row],
            f"AED {key}  {name}\n{status} ({hours or 'hours unknown'})",
            f"a{key}",
        )
    view.mark("patient", (question.lon, question.lat), "The patient")
    view.legend = {
        "patient": "Patient",
        **dict(_TASKS.values()),
        **({"runs wave": "Their wave"} if dispatch.in_waves else {}),
        "aed": "AED, open",
        "aed closed": "AED, closed",
    }
    return view
