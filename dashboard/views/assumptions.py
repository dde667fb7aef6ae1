"""The one place for the profile and the assumptions: a few that matter, and the rest by group."""

from dataclasses import dataclass, replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.language import tr
from data.parameters import DECLARED, GROUP_TITLES, LEADING
from data.profiles import DEFAULT_PROFILE, EARLIER_DEFAULT, PROFILES, usual

# These describe the study or the plan, so a default would be wrong and not merely plain.
_KEPT_ON_RESET = ("cardiac_arrest_share", "density_per_km2", "retract", "strategy", "radius_m")
# Every page has the one model behind it, and so the same assumptions.
_MODEL_GROUPS = (
    *("behaviour", "others", "dispatch", "plan", "travel", "delays", "supply", "zones"),
    *("survival", "rules_in_use"),
)
_MAIN = "main"
_COLUMN_PX = 200


@dataclass
class State:
    group: str = _MAIN
    offer_declined: bool = False


def show(workspace: Workspace, page: str, *own_groups: str) -> None:
    label = tr("Assumptions: {profile}", profile=PROFILES[workspace.scenario.profile].title)
    fold = st.popover(label, key=f"assumptions-{page}", on_change="rerun")
    if not fold.open:
        return
    state, groups = workspace.view(State), list(dict.fromkeys((*own_groups, *_MODEL_GROUPS)))
    state.group = state.group if state.group in groups else _MAIN
    with fold, st.container(width=3 * _COLUMN_PX + 40):
        _profile(workspace, groups)
        controls.field(
            st.pills,
            tr("Show"),
            state,
            "group",
            options=[_MAIN, *groups],
            format_func={_MAIN: tr("What matters most"), **GROUP_TITLES}.get,
            required=True,
            label_visibility="collapsed",
        )
        in_group = [name for name, declared in DECLARED.items() if declared.group == state.group]
        _parameters(workspace, in_group or list(LEADING))


def _profile(workspace: Workspace, groups: list[str]) -> None:
    scenario = workspace.scenario
    own = {
        name: usual(scenario.profile, name)[0]
        for name in scenario.own_parameters
        if DECLARED[name].group in groups and name not in _KEPT_ON_RESET
    }
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        controls.bound(
            st.selectbox,
            tr("Profile"),
            scenario.profile,
            lambda name: workspace.set_scenario(
                workspace.scenario.with_profile(name, keep_own=True)
            ),
            options=[n for n in PROFILES if n != EARLIER_DEFAULT or n == scenario.profile],
            format_func=lambda name: PROFILES[name].title,
            width=_COLUMN_PX,
        )
        display.note(
            tr(
                "{count} of your own: they stay under any profile, until you reset them.",
                count=len(own),
            )
            if own
            else tr("Each (?) gives the source. Fit them to your own records on the Study page.")
        )
        controls.button(
            tr("Reset"),
            lambda: workspace.set_scenario(workspace.scenario.assuming(**own).but(fitted={})),
            disabled=not own,
        )


def _parameters(workspace: Workspace, names: list[str]) -> None:
    scenario = workspace.scenario
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in names:
            declared, (origin, source) = DECLARED[name], scenario.origin(name)
            value = declared.show(usual(scenario.profile, name)[0])
            with st.container(width=_COLUMN_PX, gap=None):
                hint = tr(
                    "{help} Source: {source}. The profile has {value}.",
                    help=declared.help,
                    source=source,
                    value=value,
                )
                controls.parameter(workspace, name, hint=hint)
                display.origin(origin)


def offer_field_profile(workspace: Workspace, place: DeltaGenerator) -> None:
    """To work that was stored before there was one."""
    state = workspace.view(State)
    if workspace.scenario.profile != EARLIER_DEFAULT or state.offer_declined:
        return

    def take() -> None:
        content = workspace.content
        scenarios = tuple(
            s.with_profile(DEFAULT_PROFILE, keep_own=True) if s.profile == EARLIER_DEFAULT else s
            for s in content.scenarios
        )
        workspace.change(replace(content, scenarios=scenarios))

    with place.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.message(
            tr(
                "This study has the papers' assumptions, whose gains are several times what "
                "programmes see. The profile Europe follows the field, and keeps what you set "
                "yourself."
            )
        )
        controls.button(tr("Use the profile Europe"), take, type="primary")
        controls.button(tr("Not now"), lambda: setattr(state, "offer_declined", True))
