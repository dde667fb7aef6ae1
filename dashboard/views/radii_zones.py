"""The zones of the Alert radii page: the selected one, the table of all, and their downloads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import streamlit as st

from dashboard.analyses.radii.alert_radii import AlertRadii
from dashboard.analyses.radii.plan import RadiusPlan
from dashboard.analyses.radii.planner import RadiusPlanner, filter_attributes
from dashboard.present import radii_wording
from dashboard.present.wording import rows_in_words
from dashboard.server.page_states import AboutTheArea
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.files import exports
from data.resolve.programme import Programme
from data.study.parameter_fields import MAX_RADIUS_M
from data.study.parameters import CHOICE_LABELS
from data.study.scenario import Scenario
from data.text.language import fmt, shown, tr
from optim.model.policy import AT_ONCE_RULES, AtOnce

_EDITABLE = ("radius_m", "stop_after", "locked")
_STORED_AS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "radius_m": ("radii_m", float),
    "stop_after": ("stop_after", int),
    "rule": ("waves", lambda rule: rule),
}


@dataclass
class State(AboutTheArea):
    shown: str = ""  # "best" or "drawn"; nothing before the first look
    zone: int | None = None
    has_picked: bool = False  # until then, the zone's own controls stay out of view
    colour_by: str = "radius_m"
    attribute: str | None = None
    values: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Editor:
    """Changes the plan in view. If that is the `best` one, it first becomes the user's own."""

    workspace: Workspace
    state: State
    planner: RadiusPlanner
    best: RadiusPlan | None = None

    @cached_property
    def programme(self) -> Programme:
        own = self.planner.programme
        return Programme(own.study, self.planner.adopting(self.best)) if self.best else own

    def about(self, ids: list[str]) -> object:
        """What a control for these zones stands for."""
        return ids, self.best is None

    def change(self, ids: list[str], column: str, value: Any) -> None:
        self.change_all([(ids, column, value)])

    def change_all(self, changes: list[tuple[list[str], str, Any]]) -> None:
        """As one step. Each change has the zones' ids, a column and its new value."""
        changes = [(ids, column, value) for ids, column, value in changes if value is not None]
        if not changes:
            return
        best = self.best if self.state.shown == "best" else None

        def action(scenario: Scenario) -> Scenario:
            if best:
                scenario = self.planner.adopting(best, scenario)
                scenario = self.planner.budgeted(scenario, self.planner.budget)
            for change in changes:
                scenario = _changed(scenario, *change)
            return scenario

        self.workspace.edit(action, self._adoption_notice(best) if best else "")
        self.state.shown = "drawn"

    def _adoption_notice(self, best: RadiusPlan) -> str:
        before_m = self.planner.programme.radii_m[best.zones.index]
        return tr(
            "The best plan is adopted with your change, which gives {zones} another radius.",
            zones=rows_in_words("zones", int((best.zones["radius_m"] != before_m).sum())),
        )


def _changed(scenario: Scenario, ids: list[str], column: str, value: Any) -> Scenario:
    if column == "locked":
        locked = {*scenario.locked_zones, *ids} if value else set(scenario.locked_zones) - set(ids)
        return scenario.with_changes(locked_zones=tuple(sorted(locked)))
    name, kind = _STORED_AS[column]
    return scenario.with_changes(
        **{name: getattr(scenario, name) | dict.fromkeys(ids, kind(value))}
    )


def radius_select(editor: Editor, label: str, radius_m: float | None, ids: list[str]) -> None:
    options = sorted({0.0, radius_m or 0.0, *editor.planner.radius_values.options.radii_m})
    store = partial(editor.change, ids, "radius_m")
    controls.bound(
        st.selectbox,
        label,
        radius_m,
        store,
        options=options,
        format_func=partial(fmt, "{:,.0f} m"),
        placeholder=tr("Mixed"),
        about=editor.about(ids),
    )


def selected_zone(editor: Editor, plan: RadiusPlan) -> None:
    state = editor.state
    planner = editor.planner
    programme = editor.programme
    zone = plan.zones.loc[state.zone]
    change = partial(editor.change, [zone["id"]])
    about = editor.about([zone["id"]])
    own = programme.zone_rules[zone.name]
    in_waves = planner.rule == "waves"
    controls.choice(tr("Selected zone"), state, "zone", plan.zones["zone"].to_dict())
    radius_select(editor, tr("Its radius"), float(zone["radius_m"]), [zone["id"]])
    if in_waves:
        controls.bound(
            st.selectbox,
            tr("Its rule"),
            own.wave_size or own.rule,
            partial(change, "rule"),
            options=[*planner.radius_values.options.wave_sizes, *AT_ONCE_RULES],
            format_func=_rule_label,
            about=about,
        )
    if own.stop_after:
        counts = range(1, planner.radius_values.options.max_stop_after + 1)
        controls.bound(
            st.selectbox,
            tr("Stop after"),
            int(programme.stop_after[state.zone]),
            partial(change, "stop_after"),
            options=counts,
            about=about,
            help=tr("So many have accepted."),
        )
    controls.bound(
        st.checkbox,
        tr("Locked"),
        bool(programme.locked[state.zone]),
        partial(change, "locked"),
        about=about,
        help=tr("The best plan and 'Set all zones' leave it as it is."),
    )


def _rule_label(rule_or_wave_size: AtOnce | int) -> str:
    if isinstance(rule_or_wave_size, int):
        return tr("Waves of {size}", size=rule_or_wave_size)
    return tr(CHOICE_LABELS["retract"][rule_or_wave_size])


def zone_table(editor: Editor, plan: RadiusPlan, best: RadiusPlan | None) -> None:
    planner = editor.planner
    programme = editor.programme
    zones = plan.zones
    best = None if best is plan else best
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        _filter(editor.workspace, editor.state)
    display.note(radii_wording.busiest(plan))
    table = zones.assign(
        zone=zones["zone"].map(shown),
        locked=programme.locked[zones.index],
        stop_after=programme.stop_after[zones.index],
    )
    whole = partial(st.column_config.NumberColumn, format="%.0f")
    columns: dict[str, Any] = {
        "zone": tr("Zone"),
        "radius_m": whole(tr("Radius (m)"), min_value=0, max_value=MAX_RADIUS_M),
        "stop_after": whole(
            tr("Stop after"),
            min_value=1,
            max_value=planner.radius_values.options.max_stop_after,
            step=1,
        ),
        "locked": tr("Locked"),
        "best_m": whole(tr("Best (m)")),
        "best_rule": tr("Best rule"),
        "best_stop": whole(tr("Best stop")),
        "minutes_saved": whole(tr("Minutes")),
        "trips": whole(tr("Trips")),
    }
    if best:
        table = table.assign(best_m=best.zones["radius_m"], best_stop=best.zones["stop_after"])
    if best and planner.rule == "waves":
        chosen = best.zones[["rule", "wave_size"]].fillna(0).itertuples(index=False)
        table["best_rule"] = [_rule_label(int(size) or rule) for rule, size in chosen]
    names = [
        name
        for name in columns
        if name in table and ("stop" not in name or planner.rule in ("count", "waves"))
    ]

    def store(cells: list[controls.Cell]) -> None:
        ids = zones["id"].tolist()
        editor.change_all([([ids[row]], column, value) for row, column, value in cells])

    controls.editor(
        "radii" if editor.best is None else "best-radii",
        table[names],
        store,
        column_config=columns,
        disabled=[name for name in names if name not in _EDITABLE],
    )


def downloads(drawn: AlertRadii, best: AlertRadii | None) -> None:
    for title, stem, chosen in (
        (tr("Your plan"), "radii", drawn),
        (tr("The best plan"), "best-radii", best),
    ):
        if chosen:
            display.heading(title)
            with st.container(horizontal=True):
                display.download("CSV", f"{stem}.csv", partial(exports.to_csv, chosen.plan.zones))
                display.download(
                    "GeoJSON",
                    f"{stem}.geojson",
                    partial(exports.to_geojson, chosen.zones),
                )


def _filter(workspace: Workspace, state: State) -> None:
    attributes = filter_attributes(workspace.programme)

    def choose(name: str) -> None:
        state.attribute = name or None
        state.values = ()

    def store(values: Any) -> None:
        state.values = tuple(values)

    current = state.attribute if state.attribute in attributes else None
    controls.bound(
        st.selectbox,
        tr("Only zones by"),
        current or "",
        choose,
        options=["", *attributes],
        format_func=lambda name: name or tr("All zones"),
        help=tr("The figures, the budget and the best plan then cover these zones only."),
    )
    if current is None:
        return
    column = attributes[current]
    if column.dtype == float:
        span = float(column.min()), float(column.max())
        controls.bound(
            st.slider,
            tr("Between"),
            state.values or span,
            store,
            key=f"between-{current}",
            min_value=span[0],
            max_value=span[1],
            format="localized",
        )
    else:
        values = sorted(set(column.dropna()) - {""})
        controls.bound(
            st.multiselect,
            tr("Is one of"),
            [value for value in state.values if value in values],
            store,
            key=f"among-{current}",
            placeholder=tr("Choose one or more"),
            options=values,
        )
