"""The Volunteers page: who should cover which zone, and where to recruit."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import streamlit as st

from dashboard import charts, palette, wording
from dashboard.analyses.posting import Posting, can_post, post_volunteers
from dashboard.analyses.radii import AIMED_AT
from dashboard.analyses.recruiting import (
    MOST_RECRUITS,
    Recruitment,
    headline,
    recruit,
    recruit_to_reach,
)
from dashboard.analyses.risk import Risk, risk
from dashboard.exhibits import recruit_shading
from dashboard.server.jobs import Job
from dashboard.server.workspace import Workspace
from dashboard.shading import Shading
from dashboard.views import assumptions, controls, display, map_widget, missing
from dashboard.views.display import Figure, Layout
from dashboard.views.map_widget import MOST_DOTS, MapView
from data import exports, geography
from data.setting import Setting

_QUESTIONS = {
    "post": "Who covers which zone?",
    "recruit": "We can recruit more. Where?",
    "target": "How many to reach a target?",
}


@dataclass
class State:
    question: str = "post"
    recruits: int = 50
    targets: dict[str, float] = field(default_factory=dict)  # by aim
    draw_assignments: bool = True


def show(workspace: Workspace) -> None:
    state, layout = workspace.view(State), Layout()
    with layout.controls:
        controls.choice("Question", state, "question", _QUESTIONS, 245)
    if state.question == "post":
        _posting(workspace, state, layout)
    else:
        _recruiting(workspace, state, layout)
    setting = workspace.setting
    layout.footer(setting.caveats() + setting.figures.caveats("population"))


def _posting(workspace: Workspace, state: State, layout: Layout) -> None:
    setting = workspace.setting
    with layout.controls:
        for name, width in (
            ("window_day", 135),
            ("window_start_h", 125),
            ("window_end_h", 125),
            ("zone_cap", 170),
        ):
            controls.parameter(workspace, name, width=width)
        assumptions.show(workspace, "posting", "Posting")
        controls.field(st.checkbox, "Draw who goes where", state, "draw_assignments")
    zone_risk = risk(setting)
    posting = post_volunteers(setting) if can_post(setting) else None
    with layout.map:
        map_widget.show(_risk_map(workspace, zone_risk, posting, state), workspace, "volunteers")
    if posting is None:
        layout.lead("The map shows each zone's risk. There are no volunteers to post yet.")
        with layout.panel:
            missing.offer_volunteers(workspace)
            _about_risk(zone_risk)
        return

    plan, nearest, random = (posting.comparison.iloc[row] for row in range(3))
    priority = int(posting.zones["priority"].sum())
    covered = (
        f"{plan['priority_covered']:.0f} of the {priority} riskiest"
        if priority
        else f"{plan['zones_covered']:,.0f} of {len(posting.zones):,}"
    )
    layout.lead(
        f"Posting {wording.count(plan['posted'], 'volunteer')} covers {covered} zones in this "
        "time window."
    )
    with layout.panel:
        against = [
            wording.signed(100 * (plan["objective"] / other["objective"] - 1), 0) + "%"
            if other["objective"]
            else "–"
            for other in (nearest, random)
        ]
        display.figures(
            Figure("Risk covered", against[0], f"over nearest zone; {against[1]} over random"),
            Figure(
                "Posted",
                f"{plan['posted']:,.0f}",
                f"of {posting.available:,} available in the window",
            ),
            Figure(
                "Zones covered",
                f"{plan['zones_covered']:,.0f}",
                f"of {len(posting.zones):,}; nearest zone: {nearest['zones_covered']:,.0f}",
            ),
            Figure(
                "To the zone's centre",
                f"{plan['response_min']:.1f}",
                f"nearest zone: {nearest['response_min']:.1f} min",
                "min",
            ),
        )
        display.tabs(
            "posting",
            {
                "Against simpler rules": partial(_comparison, posting),
                "Where risk comes from": partial(_about_risk, zone_risk),
            },
        )


def _comparison(posting: Posting) -> None:
    display.table("methods", posting.comparison, wording.POSTING_COLUMNS)
    display.note(
        "Risk covered adds up, over those posted, their zone's risk and crowding divided by "
        "their minutes to reach it."
    )
    if len(posting.uncovered):
        display.heading("Among the riskiest fifth, nobody covers")
        display.table(
            "uncovered",
            posting.uncovered,
            [("Zone", "zone", None), (posting.risk.unit.capitalize(), "risk", wording.number)],
            height_px=130,
        )
    elif posting.zones["priority"].any():
        display.heading("Every zone in the riskiest fifth has a volunteer.")
    else:
        display.heading("No zone stands out as riskier than the rest.")
    table = posting.assignments.drop(columns=["volunteer_row", "zone_row"])
    display.download("Assignments (CSV)", "assignments.csv", partial(exports.to_csv, table))


def _about_risk(zone_risk: Risk) -> None:
    display.text(zone_risk.explanation)
    if zone_risk.learned and zone_risk.drivers is not None:
        learned = zone_risk.learned
        display.note(
            f"Error on zones left out (lower is better): {learned.score:,.2f} for the learned "
            f"model, {learned.baseline_score:,.2f} for one rate everywhere."
        )
        display.chart(
            charts.bars(
                zone_risk.drivers,
                "What drives the learned model",
                60 + 26 * len(zone_risk.drivers),
                "%",
            )
        )


def _risk_map(
    workspace: Workspace, zone_risk: Risk, posting: Posting | None, state: State
) -> MapView:
    setting, study = workspace.setting, workspace.study
    view = MapView(
        study,
        zone_shading=Shading.of(f"Risk: {zone_risk.unit}", zone_risk.values, ramp=palette.WARMS),
    )
    view.zone_tips = [
        f"{name}\n{wording.number(value)} {zone_risk.unit}"
        for name, value in zip(setting.figures.table["label"], zone_risk.values, strict=True)
    ]
    if posting:
        view.outlined_zones = posting.uncovered.index.tolist()
        if view.outlined_zones:
            view.legend["outline"] = "Risky, and not covered"
        if state.draw_assignments:
            shown = posting.assignments.iloc[:: 1 + len(posting.assignments) // MOST_DOTS]
            homes = setting.volunteers.lon_lat[shown["volunteer_row"]]
            centres = study.projection.to_degrees(geography.areas(study).centres[shown["zone_row"]])
            view.trace(list(np.stack([homes, centres], axis=1)), palette.BLUE, 0.7)
            view.scatter(homes, palette.BLUE, 1.6)
            view.legend |= {"dot blue": "Volunteer", "line": "To their zone"}
    return view


def _recruiting(workspace: Workspace, state: State, layout: Layout) -> None:
    setting, aim = workspace.setting, workspace.scenario.aim
    count, target = state.recruits, state.targets.get(aim)
    asked = count if state.question == "recruit" else ("target", target)

    def work(job: Job[Recruitment]) -> Recruitment:
        if asked == count:
            found = recruit(setting, count)
        else:
            found = recruit_to_reach(setting, target or _first_target(setting), aim, job.report)
        return found.judged(lambda share: job.report(max(job.share, share)))

    with layout.panel:
        found = display.awaited(
            workspace, "recruits", (setting, asked), "Trying recruits on simulated incidents", work
        )
    with layout.controls:
        controls.aim(workspace)
        if state.question == "recruit":
            controls.field(
                st.number_input,
                "People to recruit",
                state,
                "recruits",
                min_value=0,
                max_value=MOST_RECRUITS,
                step=10,
                width=160,
            )
        elif target := target or (_first_target(setting) if found else None):
            controls.bound(
                st.number_input,
                f"{wording.AIMS[aim]} a year",
                float(target),
                partial(state.targets.__setitem__, aim),
                min_value=0.0,
                step=100.0 if aim == "minutes" else 1.0,
                format="%g",
                width=170,
            )
        assumptions.show(workspace, "recruiting")
    with layout.map:
        map_widget.show(_recruit_map(workspace, found), workspace, "volunteers")
    if found is None:
        layout.lead("Where would more volunteers help most?")
        return
    today = wording.benefit(getattr(found.before, AIMED_AT[aim]), aim)
    if state.question == "recruit":
        layout.lead(wording.recruits_save(found))
    elif found.count and target:
        recruits = wording.count(found.count, "recruit")
        layout.lead(
            f"It takes {recruits} to go from {today} saved a year to "
            f"{wording.benefit(target, aim).split()[0]}."
        )
    else:
        layout.lead(f"Today's volunteers already save {today} a year.")
    with layout.panel:
        _recruits(workspace, found)


def _first_target(setting: Setting) -> float:
    """A little above today's."""
    return float(f"{1.04 * getattr(headline(setting), AIMED_AT[setting.scenario.aim]):.3g}")


def _recruits(workspace: Workspace, found: Recruitment) -> None:
    before, after, aim = found.before, found.after, workspace.scenario.aim
    volunteers = workspace.setting.figures["volunteers"].sum()
    display.figures(
        Figure(
            "Minutes saved a year",
            f"{after.minutes_saved:,.0f}",
            f"today: {before.minutes_saved:,.0f}",
        ),
        Figure(
            "Extra survivors a year",
            wording.number(after.extra_survivors),
            f"today: {wording.number(before.extra_survivors)}",
        ),
        Figure("Trips a year", f"{after.trips:,.0f}", f"today: {before.trips:,.0f}"),
        Figure("Volunteers", f"{volunteers + found.count:,.0f}", f"today: {volunteers:,.0f}"),
    )
    with st.container(horizontal=True):
        controls.button(
            "Add these recruits to the scenario",
            workspace.adopter(lambda: found.adopted),
            type="primary",
            disabled=not found.count,
        )
        if earlier := sum(workspace.scenario.recruits.values()):
            controls.button(
                f"Take out the {earlier:,} added before",
                lambda: workspace.set_scenario(workspace.scenario.but(recruits={})),
            )
    ranked = found.zones.sort_values(["recruits", f"first_recruit_{aim}"], ascending=False)
    columns: list[display.Column] = [
        ("Zone", "zone", None),
        ("One more saves about", f"first_recruit_{aim}", partial(_a_year, aim=aim)),
        ("Recruit here", "recruits", str),
        ("If by population", "by_population", str),
    ]

    def curve() -> None:
        names = {"placed": "In the right zones", "by_population": "By population"}
        title = f"More {wording.AIMS[aim].lower().removeprefix('extra ')} a year"
        display.chart(charts.lines(found.curve().rename(columns=names), "Recruits", title, 330))

    display.tabs(
        "recruiting",
        {
            "Zones": lambda: display.table("recruits", ranked, columns, height_px=330),
            "By number of recruits": curve,
        },
    )


def _a_year(amount: float, aim: str) -> str:
    return (
        f"{wording.number(amount)} minutes a year"
        if aim == "minutes"
        else f"{amount:.3f} lives a year"
    )


def _recruit_map(workspace: Workspace, found: Recruitment | None) -> MapView:
    if found is None:
        return MapView(workspace.study)
    zones, aim = found.zones, workspace.scenario.aim
    view = MapView(workspace.study, zone_shading=recruit_shading(found))
    view.zone_tips = [
        f"{name}\nOne more saves about {_a_year(amount, aim)}\nRecruit {count}"
        for name, amount, count in zones[["zone", f"first_recruit_{aim}", "recruits"]].to_numpy()
    ]
    view.outlined_zones, view.legend = (
        zones.index[zones["recruits"] > 0].tolist(),
        {"outline": "Recruit here"},
    )
    return view
