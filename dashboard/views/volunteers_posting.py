"""The Volunteers page's question of who covers which zone."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from dashboard.analyses.volunteers.posting import Posting, can_post, post_volunteers
from dashboard.analyses.volunteers.risk import DENSITY, Risk, risk
from dashboard.present import charts, palette, volunteer_wording, wording
from dashboard.present.shading import Shading
from dashboard.server.workspace import Workspace
from dashboard.views import assumptions, controls, display, map_widget, missing
from dashboard.views.display import Layout
from dashboard.views.map_widget import MOST_DOTS, MapView, lines
from data.files import exports
from data.resolve import geography
from data.text.language import fmt, tr
from data.text.message import capitalised


@dataclass
class State:
    draw_assignments: bool = True


def show(workspace: Workspace, layout: Layout) -> None:
    state = workspace.view(State)
    programme = workspace.programme
    with layout.controls:
        for name in ("window_day", "window_start_h", "window_end_h", "zone_cap"):
            controls.parameter(workspace, name)
        assumptions.show(workspace, layout, "posting")
        controls.field(st.checkbox, tr("Draw who goes where"), state, "draw_assignments")
    zone_risk = risk(programme)
    posting = post_volunteers(programme) if can_post(programme) else None
    with layout.map:
        map_widget.show(_risk_map(workspace, zone_risk, posting, state), workspace, "volunteers")
    if posting is None:
        layout.lead(tr("The map shows each zone's risk. There are no volunteers to post yet."))
        with layout.panel:
            missing.offer_volunteers(workspace)
            _about_risk(zone_risk)
        return

    layout.lead(volunteer_wording.posting_lead(posting))
    with layout.panel:
        display.figures(*volunteer_wording.posting_figures(posting))
        display.tabs(
            "posting",
            {
                tr("Against simpler rules"): partial(_comparison, posting),
                tr("Where risk comes from"): partial(_about_risk, zone_risk),
            },
        )


def _comparison(posting: Posting) -> None:
    display.table("methods", posting.comparison, volunteer_wording.POSTING_COLUMNS)
    display.note(
        tr(
            "Risk covered adds up, over those posted, their zone's risk and crowding divided by "
            "their minutes to reach it."
        )
    )
    if len(posting.uncovered):
        display.heading(tr("Among the riskiest fifth, nobody covers"))
        display.table(
            "uncovered",
            posting.uncovered,
            [(tr("Zone"), "zone", None), (capitalised(posting.risk.unit), "risk", wording.number)],
        )
    elif posting.zones["priority"].any():
        display.heading(tr("Every zone in the riskiest fifth has a volunteer."))
    else:
        display.heading(tr("No zone stands out as riskier than the rest."))
    table = posting.assignments_by_id
    display.download(tr("Assignments (CSV)"), "assignments.csv", partial(exports.to_csv, table))


def _about_risk(zone_risk: Risk) -> None:
    display.text(zone_risk.explanation)
    if zone_risk.learned and zone_risk.drivers is not None:
        learned = zone_risk.learned
        display.note(
            tr(
                "Error on zones left out (lower is better): {score:,.2f} for the learned model, "
                "{baseline_score:,.2f} for one rate everywhere.",
                score=learned.score,
                baseline_score=learned.baseline_score,
            )
        )
        display.chart(
            charts.bars(
                zone_risk.drivers.rename({DENSITY: tr(DENSITY)}),
                tr("What drives the learned model"),
                "%",
            )
        )


def _risk_map(
    workspace: Workspace, zone_risk: Risk, posting: Posting | None, state: State
) -> MapView:
    programme = workspace.programme
    study = workspace.study
    view = MapView(
        study,
        zone_shading=Shading.of(
            tr("Risk: {unit}", unit=zone_risk.unit), zone_risk.values, ramp=palette.WARMS
        ),
    )
    view.zone_tips = [
        lines(name, fmt("{} {}", wording.number(value), zone_risk.unit))
        for name, value in zip(programme.figures.table["label"], zone_risk.values, strict=True)
    ]
    if posting:
        view.outlined_zones = posting.uncovered.index.tolist()
        if view.outlined_zones:
            view.legend["outline"] = tr("Risky, and not covered")
        if state.draw_assignments:
            sample = posting.assignments.iloc[:: 1 + len(posting.assignments) // MOST_DOTS]
            homes = programme.volunteers.lon_lat[sample["volunteer_row"]]
            centres = study.projection.to_degrees(
                geography.areas(study).centres[sample["zone_row"]]
            )
            view.trace(list(np.stack([homes, centres], axis=1)), palette.BLUE, 0.7)
            view.scatter(homes, palette.BLUE, 1.6)
            view.legend |= {"dot blue": tr("Volunteer"), "line": tr("To their zone")}
    return view
