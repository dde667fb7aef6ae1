"""The Incident page: click a place, and see who goes, by which way, and what it is worth."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from dashboard.analyses.incident import Dispatch, dispatch, typical_place
from dashboard.maps.outlines import bounds_around
from dashboard.present import incident_wording, palette, wording
from dashboard.present.aed_titles import aed_titles
from dashboard.server.page_states import AboutTheArea
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget, playback, stations
from dashboard.views.map_widget import Event, MapView, lines
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.resolve.supply import AtHome
from data.study.hours import slot_at
from data.study.parameter_fields import MAX_RADIUS_M
from data.study.parameters import CHOICE_LABELS
from data.study.study import new_key
from data.text.language import tr
from data.text.message import Message
from geo.projection import distances_m
from optim.dispatch.strategies import STRATEGIES
from optim.model.behaviour import DIRECT, FETCH, NONE

_RADIUS_STEP_M = 50
_SHOWN_AROUND_M = 4000
_MOST_MARKS = 250
_FIRST_MAP_S = 1.5
_TIMES = {quarter / 4: f"{quarter // 4:02d}:{quarter % 4 * 15:02d}" for quarter in range(96)}
_TASKS = {
    DIRECT: ("runs", Message("Runs to the patient")),
    FETCH: ("fetches", Message("Fetches an AED")),
    NONE: ("idle", Message("In range, not alerted")),
}
_WAVE_SYMBOLS = {
    "runs wave": Message("Their wave"),
    "runs reserve": Message("Only if someone rejects"),
}


@dataclass
class State(AboutTheArea):
    place: tuple[float, float] | None = None
    radius_m: float | None = None
    radius_of: tuple[int, float] | None = (
        None  # the zone, and its radius, that `radius_m` overrides
    )
    strategy: str = ""  # to look at here. Today's rule stays as it is.
    weekday: int = 2
    hour: float = 14.0
    out: set[str] = field(default_factory=set)  # "v" or "a", then the id
    draws: int = 0  # of outcomes to play
    wants_a_draw: bool = False
    playable: tuple[object, str] = (None, "")  # what is asked, and a key that changes with it

    def question(self, workspace: Workspace) -> IncidentQuestion:
        volunteers, aeds = (
            frozenset(key[1:] for key in self.out if key[0] == kind) for kind in "va"
        )
        place = self.place or typical_place(workspace.study)
        return IncidentQuestion(
            *place, self.radius_m, slot_at(self.weekday, self.hour), volunteers, aeds
        )

    def toggle(self, key: str) -> None:
        self.out ^= {key}


def show(workspace: Workspace) -> None:
    state = workspace.view(State)
    # The page opens on a spot in the area. A click beyond its border is answered as well.
    programme = workspace.programme.whole
    layout = display.Layout()
    incident = RoutedIncident(programme, state.question(workspace))
    if state.radius_m is not None and state.radius_of != (incident.zone, incident.zone_radius_m):
        state.radius_m = None
        incident = RoutedIncident(programme, state.question(workspace))
    state.radius_of = (incident.zone, incident.zone_radius_m)
    opens_on = programme.scenario.with_the_best_tasks().parameters.strategy
    found = dispatch(incident, state.strategy or opens_on)

    with layout.map:
        map_widget.show(
            _map(incident, found, state), workspace, "incident", partial(_on_map, state)
        )
    layout.lead(incident_wording.lead(found))
    with layout.controls:
        _controls(workspace, layout, state, incident)
    layout.footer(workspace.study, found.caveats)
    with layout.panel:
        display.figures(*incident_wording.figures(found))
        if found.explanation:
            display.message(tr("Click nearer to where people live, or widen the alert radius."))
        else:
            _details(workspace, state, incident, found)


def _on_map(state: State, event: Event) -> None:
    if event["type"] == "point":
        state.place = (event["lat"], event["lon"])
        state.out = set()
    elif event["type"] == "radius":
        state.radius_m = float(event["radius"])
    elif event["type"] == "mark":
        state.toggle(event["id"])
    elif event["type"] == "play":
        state.draws = state.draws + 1
        state.wants_a_draw = True


def _playback(incident: RoutedIncident, found: Dispatch, state: State) -> dict[str, Any]:
    if state.playable[0] != (
        asked := (incident.programme.scenario, incident.question, found.strategy)
    ):
        state.playable = asked, new_key()
    script = playback.script(incident, found, state.draws) if state.wants_a_draw else None
    state.wants_a_draw = False
    return {"key": state.playable[1], "words": playback.words(), "script": script}


def _controls(
    workspace: Workspace, layout: display.Layout, state: State, incident: RoutedIncident
) -> None:
    modes = CHOICE_LABELS["travel_mode"]
    controls.bound(
        st.segmented_control,
        tr("Travel"),
        workspace.scenario.parameters.travel_mode,
        lambda mode: workspace.assume(travel_mode=mode),
        options=list(modes),
        format_func=modes.get,
        required=True,
    )
    controls.bound(
        st.number_input,
        tr("Alert radius (m)"),
        int(incident.radius_m),
        partial(setattr, state, "radius_m"),
        min_value=0,
        max_value=MAX_RADIUS_M,
        step=_RADIUS_STEP_M,
    )
    controls.choice(
        tr("Weekday"), state, "weekday", dict(enumerate(CHOICE_LABELS["window_day"].values()))
    )
    controls.choice(tr("Time"), state, "hour", _TIMES)
    assumptions.show(workspace, layout)
    if state.out:
        controls.button(
            tr("Put back {count} taken out", count=len(state.out)),
            state.out.clear,
            icon=":material/undo:",
        )


def _details(workspace: Workspace, state: State, incident: RoutedIncident, found: Dispatch) -> None:
    who_comes = st.container()  # filled after the ranking, which should not wait for it
    ranking, chance = st.columns([47, 53], gap="small")
    with ranking:
        table = incident_wording.ranking(found)
        display.table(
            "ranking",
            *table,
            on_pick=partial(setattr, state, "strategy"),
            keys="strategy",
            picked=found.strategy,
            hints=[wording.strategy_line(name) for name in table.rows["strategy"]],
        )
    with who_comes:
        display.text(incident_wording.who_comes(found))
    # Charts are slow to load, here and in the browser, so the first map goes before them.
    workspace.browser.has_a_map.wait(_FIRST_MAP_S)
    workspace.browser.has_a_map.set()  # waited for once only
    from dashboard.present import charts

    with chance:
        display.note(tr("Chance that help has come"))
        curves = incident.judge.help_by_minute(found.plan)
        display.chart(charts.help_by_minute(curves, incident.arrests.model.responders))
    parts: dict[str, Callable[[], None]] = {
        tr("Volunteers"): partial(_volunteers, state, found),
        tr("Do more alerts help?"): lambda: display.chart(
            charts.survival_by_alerts(incident.judge.survival_by_alerts(found.plan))
        ),
        tr("About this plan"): partial(_about, found),
    }
    opens_on = None
    if found.strategy == "deterministic" and found.alerts:
        opens_on = tr("CPR relay")
        parts[opens_on] = lambda: display.chart(charts.relay(found.relay_turns))
    display.tabs("incident", parts, opens_on)


def _volunteers(state: State, found: Dispatch) -> None:
    rows, columns = incident_wording.volunteers(found)
    keyed = rows.assign(key="v" + rows["id"])
    display.table("volunteers", keyed, columns, on_pick=state.toggle, keys="key")


def _about(found: Dispatch) -> None:
    display.text(tr(STRATEGIES[found.strategy].summary))
    display.text(incident_wording.plan_status(found))
    display.note(
        tr(
            "Every strategy is judged alike: some volunteers decline, give up or do the other "
            "task. Survival at the mean times, which the papers report, is "
            "{survival_at_mean_times}.",
            survival_at_mean_times=wording.percent(found.outlook.survival_at_mean_times),
        )
    )


def _map(incident: RoutedIncident, found: Dispatch, state: State) -> MapView:
    programme = incident.programme
    question = incident.question
    tasks = found.plan.tasks[0]
    view = MapView(
        programme.study,
        tr("Click to place an incident. Click a volunteer or AED to take it out."),
        clicks="point",
        picks_found=True,
        playback=_playback(incident, found, state),
    )
    view.focus = bounds_around(question.lat, question.lon, max(400, incident.radius_m))
    view.ring(question.lat, question.lon, incident.radius_m, _RADIUS_STEP_M, MAX_RADIUS_M)
    waves = found.tasks["wave"].fillna(1).to_numpy(int) if found.in_waves else 1 + 0 * tasks
    paths = {n: path for n, path in incident.paths(found.plan).items() if waves[n] == 1}
    for task, colour in ((FETCH, palette.ORANGE), (DIRECT, palette.BLUE)):
        width_px = 4 if task == FETCH else 2.2  # where both share a street, both stay visible
        view.trace(
            [path for n, path in paths.items() if tasks[n] == task],
            colour,
            width_px,
            dashed=incident.has_straight_ways,
        )

    if isinstance(programme.supply, AtHome):
        away_m = distances_m(programme.supply.points.xy, incident.xy)
        around = (away_m > incident.radius_m) & (away_m < _SHOWN_AROUND_M)
        view.scatter(programme.volunteers.lon_lat[around][:1000], palette.GREY)
    for number, (name, *lon_lat) in enumerate(incident.volunteers.to_numpy()):
        kind, words = _TASKS[tasks[number]]
        if tasks[number] and found.in_waves:
            wave = waves[number]
            when = tr("In wave {wave}", wave=wave) if wave else tr("Only if someone rejects")
            view.mark(
                f"{kind} wave" if wave else f"{kind} reserve",
                lon_lat,
                lines(name, words, when),
                f"v{name}",
                text=str(wave or ""),
            )
        elif tasks[number] or number < _MOST_MARKS:
            view.mark(kind, lon_lat, lines(name, words), f"v{name}")
    for name, *lon_lat in incident.taken_out.to_numpy():
        view.mark("out", lon_lat, lines(name, tr("Taken out; click to put back")), f"v{name}")

    aeds = programme.aeds
    is_open = programme.aed_hours.at(question.slot)
    used = set(found.tasks["aed"][tasks == FETCH])
    away_m = distances_m(programme.xy(aeds), incident.xy)
    rows = np.argsort(away_m)[: min(_MOST_MARKS, int((away_m < _SHOWN_AROUND_M).sum()))]
    titled = aeds.frame[["id", "hours"]].assign(title=aed_titles(programme.study, aeds).to_numpy())
    for row, (key, hours, title) in zip(rows, titled.to_numpy()[rows], strict=True):
        kind = (
            "out"
            if f"a{key}" in state.out
            else "used"
            if key in used
            else ""
            if is_open[row]
            else "closed"
        )
        given = wording.opening_hours(hours)
        status = (
            tr("Open ({hours})", hours=given)
            if is_open[row]
            else tr("Closed ({hours})", hours=given)
        )
        view.mark(
            f"aed {kind}",
            aeds.lon_lat[row],
            lines(tr("AED: {title}", title=title), status),
            f"a{key}",
        )
    view.mark("patient", (question.lon, question.lat), tr("The patient"))
    view.legend = {
        "patient": tr("Patient"),
        **dict(_TASKS.values()),
        **(_WAVE_SYMBOLS if found.in_waves else {}),
        "aed": tr("AED, open"),
        "aed closed": tr("AED, closed"),
    }
    stations.mark(view, programme)
    return view
