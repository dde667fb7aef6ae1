"""The one place for the profile and the assumptions: a few that matter, and the rest by group."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from dashboard.present import rule_wording, wording
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display
from data.resolve.programme import Programme
from data.storage.study_file import StudyFile
from data.study.alert_practice import RULE_PARAMETERS, RULES_IN_USE
from data.study.parameters import DECLARED, HEADINGS, LEADING
from data.study.profiles import DEFAULT_PROFILE, EARLIER_DEFAULT, PROFILES, usual
from data.text.language import tr

# These describe the study or the plan, so a default would be wrong and not merely plain.
_KEPT_ON_RESET = ("cardiac_arrest_share", "density_per_km2", *RULE_PARAMETERS)
# Every page has the one model behind it, and so the same assumptions.
_MODEL_GROUPS = (
    *("behaviour", "others", "dispatch", "plan", "travel", "delays", "supply", "zones"),
    *("survival", "rules_in_use"),
)
_MAIN = "main"
_OWN_NUMBERS = "own"


@dataclass
class State:
    is_open: bool = False
    group: str = _MAIN
    offer_declined: bool = False


def show(workspace: Workspace, layout: display.Layout, *own_groups: str) -> None:
    """A button, and a drawer beside the map and the answer, which both stay in view."""
    state = workspace.view(State)
    groups = list(dict.fromkeys((*own_groups, *_MODEL_GROUPS)))
    controls.button(
        tr("Assumptions: {profile}", profile=PROFILES[workspace.scenario.profile].title),
        partial(setattr, state, "is_open", not state.is_open),
        key="assumptions",
        icon=":material/close:" if state.is_open else ":material/tune:",
    )
    if not state.is_open:
        return
    state.group = state.group if state.group in groups else _MAIN
    titles = {_MAIN: tr("What matters most"), **{group: HEADINGS[group] for group in groups}}
    with layout.drawer:
        _profile(workspace, groups)
        controls.choice(tr("Show"), state, "group", titles)
        in_group = [name for name, declared in DECLARED.items() if declared.heading == state.group]
        for name in in_group or LEADING:
            _parameter(workspace, name)


def rule_today(workspace: Workspace) -> None:
    """The one place to say how the programme alerts. Its own numbers are in the drawer."""
    state = workspace.view(State)
    today = workspace.scenario.up_to(0)
    followed = (key for key, rule in RULES_IN_USE.items() if today.follows(rule.practice))
    labels = {key: rule.name for key, rule in RULES_IN_USE.items()}
    labels[_OWN_NUMBERS] = tr("Our own numbers")

    def choose(key: str) -> None:
        if key == _OWN_NUMBERS:
            state.is_open = True
            state.group = "plan"
        else:
            notice = tr("The radii that zones had of their own are dropped.") * bool(today.radii_m)
            workspace.edit(lambda now: now.practising_today(RULES_IN_USE[key].practice), notice)

    controls.bound(
        st.selectbox,
        tr("How we alert today"),
        next(followed, _OWN_NUMBERS),
        choose,
        options=list(labels),
        format_func=labels.get,
        help=wording.joined(*rule_wording.sentences(Programme(workspace.study, today))),
    )


def _profile(workspace: Workspace, groups: list[str]) -> None:
    scenario = workspace.scenario
    own = {
        name: usual(scenario.profile, name)[0]
        for name in scenario.own_parameters
        if DECLARED[name].heading in groups and name not in _KEPT_ON_RESET
    }
    controls.bound(
        st.selectbox,
        tr("Profile"),
        scenario.profile,
        lambda name: workspace.edit(lambda now: now.with_profile(name, keep_own=True)),
        options=[n for n in PROFILES if n != EARLIER_DEFAULT or n == scenario.profile],
        format_func=lambda name: PROFILES[name].title,
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        display.note(
            tr(
                "{count} of your own: they stay under any profile, until you reset them.",
                count=len(own),
            )
            if own
            else tr("Each (?) gives the source. Fit them to your own records on the Study page.")
        )
        if own:
            controls.button(
                tr("Reset"),
                lambda: workspace.edit(lambda now: now.assuming(**own).with_changes(fitted={})),
            )


def _parameter(workspace: Workspace, name: str) -> None:
    scenario = workspace.scenario
    declared = DECLARED[name]
    origin, source = scenario.origin(name)
    hint = tr(
        "{help} Source: {source}. The profile has {value}.",
        help=declared.help,
        source=source,
        value=declared.show(usual(scenario.profile, name)[0]),
    )
    controls.parameter(workspace, name, hint=hint)
    display.origin(origin)
    planned = getattr(workspace.programme.parameters, name)
    if planned != getattr(scenario.parameters, name):
        display.note(tr("The adopted plan makes this {value}.", value=declared.show(planned)))


def offer_field_profile(workspace: Workspace) -> None:
    """To work that was stored before there was one."""
    state = workspace.view(State)
    if workspace.scenario.profile != EARLIER_DEFAULT or state.offer_declined:
        return

    def take(content: StudyFile) -> StudyFile:
        scenarios = tuple(
            s.with_profile(DEFAULT_PROFILE, keep_own=True) if s.profile == EARLIER_DEFAULT else s
            for s in content.scenarios
        )
        return replace(content, scenarios=scenarios)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.message(
            tr(
                "This study has the papers' assumptions, whose gains are several times what "
                "programmes see. The profile Europe follows the field, and keeps what you set "
                "yourself."
            )
        )
        controls.button(
            tr("Use the profile Europe"), partial(workspace.change, take), type="primary"
        )
        controls.button(tr("Not now"), lambda: setattr(state, "offer_declined", True))
