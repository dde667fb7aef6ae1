"""The Volunteers page's question of who covers which zone."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from dashboard import charts, palette, wording
from dashboard.analyses.posting import Posting, can_post, post_volunteers
from dashboard.analyses.risk import Risk, risk
from dashboard.server.workspace import Workspace
from dashboard.shading import Shading
from dashboard.views import assumptions, controls, display, map_widget, missing
from dashboard.views.display import Figure, Layout
from dashboard.views.map_widget import MOST_DOTS, MapView
from data import exports, geography


@dataclass
class State:
    draw_assignments: bool = True


def show(workspace: Workspace, layout: Layout) -> None:
    state, setting = workspace.view(State), workspace.setting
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
