"""The How it works page: each model in a paragraph and a picture, a glossary, and the evidence."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.analyses.evidence import illustrations, netherlands, reference_town
from dashboard.analyses.evidence.reproduction import reproduced_figures
from dashboard.present import charts, wording
from dashboard.present.charts import Spec
from dashboard.present.tables import Column
from dashboard.server.workspace import Workspace
from dashboard.views import controls, display, guide
from data.text.language import fmt, tr
from data.text.message import Message
from optim.model.responders import AMBULANCE

_GLOSSARY = {
    Message("AED"): Message("Automated external defibrillator: the device that gives the shock."),
    Message("CPR"): Message(
        "Cardiopulmonary resuscitation: chest compressions, which buy time until the shock."
    ),
    Message("Expected survival"): (
        Message(
            "The chance of survival, averaged over who does and does not come. A model estimate."
        )
    ),
    Message("Survival at the mean times"): (
        Message(
            "What the papers report: survival if CPR and the shock came at their average times."
        )
    ),
    Message("Point"): Message("One percentage point: from 10% to 11% is one point."),
    Message("Minutes saved"): (
        Message("How much sooner than any crew the first volunteer arrives, added up over a year.")
    ),
    Message("Trip"): Message("A volunteer accepts an alert and sets off, to a false alarm too."),
    Message("Ring"): Message(
        "A band of distance around the incident. The best plan tries radii in whole rings."
    ),
    Message("Wave"): Message(
        "A few people who are alerted together. The next follow unless enough have accepted."
    ),
    Message("Worst-served zones"): Message(
        "Those with the lowest survival, which hold a fifth of the arrests."
    ),
    Message("QALY"): Message("Quality-adjusted life year: one year in full health."),
    Message("Frontier"): Message(
        "For each number of trips or alerts, the most minutes that any plan can save."
    ),
    Message("95% interval"): (
        Message(
            "The range that chance in the simulation leaves open. It does not cover wrong "
            "assumptions."
        )
    ),
    Message("Plausible range"): (
        Message(
            "Where a figure falls nine times in ten, when all uncertain assumptions vary at once."
        )
    ),
    Message("Without volunteers"): (
        Message("What a bystander, police or fire, and the ambulance achieve on their own.")
    ),
    Message("Paired"): (
        Message(
            "Two plans meet the same incidents and the same luck, which makes their difference "
            "sharper."
        )
    ),
    Message("Profile"): Message(
        "A named set of assumptions about how people respond: the field's, or a paper's."
    ),
    Message("Scenario"): Message("Your changes to a study: radii, AEDs, recruits and assumptions."),
    Message("Synthetic"): Message("Made up at random, to stand in for data that the study lacks."),
    Message("OPTAV"): Message(
        "The model behind “Quickest on average”. “One at a time” is its greedy heuristic."
    ),
    Message("VOD"): (
        Message(
            "The model behind “Small relay team”. “Nearest runs first” and “AED first” are its "
            "Greedy 1 and 2."
        )
    ),
    Message("KDE"): Message(
        "Kernel density estimate: past incidents, each smeared over its surroundings."
    ),
    Message("OCBA-CO"): Message(
        "The rule by which “The paper's search” shares simulation effort among AED plans."
    ),
    Message("HiGHS and PuLP"): (
        Message(
            "The open-source solver that proves plans optimal, and the library that talks to it."
        )
    ),
    Message("XGBoost"): Message(
        "The learning method that predicts a zone's risk from its attributes."
    ),
}


@dataclass
class State:
    place: str = "town"  # whose modelled figures stand beside the observed ones


def show(workspace: Workspace) -> None:
    display.lead(
        tr("Five papers' methods propose the plans, and one model of the response scores them all.")
    )
    display.tabs(
        "how",
        {
            tr("The models"): _models,
            tr("Observed against modelled"): partial(_field, workspace.view(State)),
            tr("Published against reproduced"): _evidence,
            tr("Glossary"): _glossary,
        },
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(wording.NOT_FOR_DISPATCH)
        if not guide.is_open(workspace):
            guide.offers(workspace)


def _models() -> None:
    curves = illustrations.worked_help_by_minute()
    turns = illustrations.worked_relay()
    turns["volunteer"] = [tr("Volunteer {number}", number=n + 1) for n in turns["volunteer"]]
    ring_names = {"seconds_per_trip": tr("In the outermost ring")}
    radius_names = {"within_1000_m": tr("Alerting 1,000 m"), "within_400_m": tr("Alerting 400 m")}
    runs = illustrations.settling_estimate()
    run_names = {number: tr("Run {number}", number=number) for number in runs.columns[1:]}
    models: list[tuple[str, str, Spec]] = [
        (
            tr("Survival falls by the minute"),
            tr(
                "A survival function turns the minutes until CPR and the shock into a chance of "
                "survival. The usual one is for all rhythms; the others come from other patients. "
                "Volunteers count for what they add to the bystander, police or fire, and the "
                "ambulance."
            ),
            charts.lines(
                illustrations.survival_curves().rename(columns=tr),
                tr("Minutes until CPR and the shock"),
                tr("Survival"),
                y_format="%",
            ),
        ),
        (
            tr("Who gets which task"),
            tr(
                "Only some accept an alert, and some of those give up or do the other task. "
                "Heartreach finds the tasks with the shortest expected waits (Matinrad and "
                "Granberg 2023), then adjusts them for survival. Here: five volunteers, in that "
                "paper's world."
            ),
            charts.help_by_minute(curves, [AMBULANCE]),
        ),
        (
            tr("Taking turns at CPR"),
            tr(
                "One person gives good CPR for about two minutes. If everyone came as asked, a "
                "small team would do: this model picks it, weighing survival against gaps with "
                "nobody fresh (Matinrad and others 2019). Here: that paper's own example."
            ),
            charts.relay(turns),
        ),
        (
            tr("How far out to alert"),
            tr(
                "Those farther off come less often and later. Each wider ring saves less per trip, "
                "so a budget is best spent unevenly (Dellaert and others). Here: five volunteers "
                "per km²."
            ),
            charts.lines(
                illustrations.ring_returns().rename(columns=ring_names),
                tr("Alert radius (m)"),
                tr("Seconds saved per trip"),
            ),
        ),
        (
            tr("Simulating years, and placing AEDs"),
            tr(
                "Incidents and luck are drawn at random. Sites are chosen on one set of draws and "
                "judged on another (after Chou and others 2025). Here: how chance fades as a run "
                "grows."
            ),
            charts.lines(
                runs.rename(columns=run_names),
                tr("Simulated incidents"),
                tr("Survival"),
                y_format="%",
            ),
        ),
        (
            tr("Posting and recruiting"),
            tr(
                "Volunteers are posted where risk and crowding are high and the way is short, up "
                "to a cap per zone. Recruits go where one more saves the most minutes. Here: why "
                "that is usually where volunteers are scarce."
            ),
            charts.lines(
                illustrations.density_returns().rename(columns=radius_names),
                tr("Volunteers per km²"),
                tr("Seconds saved per incident"),
            ),
        ),
    ]
    with st.container(key="models"):
        for title, paragraph, picture in models:
            with st.container():
                display.heading(title)
                display.text(paragraph)
                display.chart(picture)


def _field(state: State) -> None:
    places = {"town": tr("A reference town"), "country": tr("The Netherlands")}
    controls.switch(tr("Modelled for"), state, "place", places)
    check = reference_town if state.place == "town" else netherlands
    table = check.observed_against_modelled()
    display.text(
        tr(
            "Of these {count} figures from the field, the model misses {misses} by more than a "
            "tenth. {description}",
            count=len(table),
            misses=table["missed"].sum(),
            description=check.DESCRIPTION,
        )
    )
    display.table(f"field-{state.place}", table, wording.FIELD_COLUMNS)
    if state.place == "country":
        display.note(tr("Recorded from a benchmark, as the postcodes do not come with Heartreach."))
        return
    display.note(
        tr(
            "Computed just now. Shares and times are of alerted arrests, and count from the call. "
            "But Stieglis's 16% and 40% are of all patients in ventricular fibrillation at home, "
            "alerted or not. "
            "The bystanders' are of all arrests, and leave out AEDs that no register lists. "
            "The studies are observational and their towns are not uniform, so expect the size, "
            "not the digits. No sourced input was changed to close a miss."
        )
    )


def _evidence() -> None:
    table = reproduced_figures()
    largest = table["difference"].abs().max()
    display.text(
        tr(
            "Computed just now. The largest difference is {largest:.1%}. Breda's ambulance times "
            "are not published; their spread is one number, fitted to that paper's Table 7.",
            largest=largest,
        )
    )
    spell = "{:,.5g}"
    columns: list[Column] = [
        (tr("Source"), "source", None),
        (tr("Figure"), "figure", None),
        (tr("Published"), "published", spell),
        (
            tr("Reproduced"),
            "reproduced",
            lambda value: fmt("{:,.{}f}", value, 0 if value > 100 else 2),
        ),
        (tr("Difference"), "difference", lambda share: f"{wording.signed(100 * share, 2)}%"),
    ]
    display.table("evidence", table, columns)


def _glossary() -> None:
    display.table(
        "glossary",
        pd.DataFrame(_GLOSSARY.items(), columns=["term", "meaning"]),
        [(tr("Term"), "term", tr), (tr("Meaning"), "meaning", tr)],
    )
