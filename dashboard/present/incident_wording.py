"""One incident's tasks, in words and tables."""

import numpy as np

from dashboard.analyses.incident import Dispatch, TaskResult
from dashboard.analyses.time_table import Assignment
from dashboard.present import wording
from dashboard.present.aed_titles import aed_titles
from dashboard.present.tables import Answer, Column, Figure, ShownTable
from data.study.parameters import CHOICE_LABELS
from data.text.language import fmt, tr, tr_count
from optim.model.behaviour import FETCH


def lead(found: Dispatch) -> str:
    alone = wording.percent(found.without_volunteers_survival)
    if found.explanation or not found.alerts:
        why = found.explanation or tr("This strategy alerts nobody here.")
        return tr("{why} Without volunteers, survival is {alone}.", why=why, alone=alone)
    survival = wording.percent(found.expected_survival)
    if found.in_waves:
        said = tr(
            "Alerting {first} at once, and about {alerts:.0f} in all, raises the chance of "
            "survival from {alone} to {survival}.",
            first=(found.tasks["wave"] == 1).sum(),
            alerts=found.alerts,
            alone=alone,
            survival=survival,
        )
    else:
        said = tr_count(
            "Alerting {count:,.0f} volunteer here raises the chance of survival from {alone} to "
            "{survival}.",
            "Alerting {count:,.0f} volunteers here raises the chance of survival from {alone} to "
            "{survival}.",
            found.alerts,
            alone=alone,
            survival=survival,
        )
    today = found.by_todays_rule
    if today.plan is not found.plan:
        under_today = wording.percent(today.expected_survival)
        said = wording.joined(said, tr("Today's rule gives {survival}.", survival=under_today))
    if found.aed_in_time:
        return said
    return tr("{said} No AED can come before the ambulance.", said=said)


def figures(found: Dispatch) -> list[Figure]:
    unaided = found.without_volunteers

    def minutes(label: str, with_volunteers: float, without: float) -> Figure:
        baseline = wording.unaided(fmt("{:.1f}", without))
        return Figure(label, fmt("{:.1f}", with_volunteers), baseline, tr("min"))

    return [
        Figure(
            tr("Expected survival"),
            wording.percent(found.expected_survival),
            wording.unaided(wording.percent(unaided.expected_survival)),
        ),
        minutes(tr("Time to CPR"), found.expected_cpr_min, unaided.expected_cpr_min),
        minutes(tr("Time to the shock"), found.expected_shock_min, unaided.expected_shock_min),
        Figure(
            tr("Alerted, on average") if found.in_waves else tr("Alerted"),
            f"{found.alerts:.0f}",
            tr("of {count} in range", count=len(found.incident.volunteers)),
            tr("volunteers"),
        ),
    ]


def who_comes(found: Dispatch) -> str:
    """And, where most are told to fetch, why that is no mistake."""
    if not found.alerts:
        return ""
    accepting, with_aed = found.turnout
    said = tr(
        "About {accepting:.1f} would accept, and {with_aed:.1f} bring an AED.",
        accepting=accepting,
        with_aed=with_aed,
    )
    told = int((found.plan.tasks == FETCH).sum())
    listed = int(np.count_nonzero(found.plan.tasks))
    parameters = found.incident.programme.parameters
    skips = parameters.told_fetch_goes_direct
    if found.plan.queue or told <= listed / 2 or not (skips or parameters.bystander_cpr_share):
        return said
    why = tr(
        "{told} of {listed} are told to fetch, as only {fetches:.0%} of those who accept that do "
        "it. CPR comes anyway: {skips:.0%} run straight there, and {bystander:.0%} of patients "
        "have a bystander.",
        told=told,
        listed=listed,
        fetches=parameters.told_fetch_fetches,
        skips=skips,
        bystander=parameters.bystander_cpr_share,
    )
    return wording.joined(said, why)


def ranking(found: Dispatch) -> ShownTable:
    rows = found.ranking
    survival = [
        ("≈ " if margin else "") + wording.percent(share)
        for share, margin in zip(rows["survival"], rows["margin"], strict=True)
    ]
    columns: list[Column] = [
        (tr("Choose a strategy"), "label", None),
        (tr("Alerts"), "alerts", str),
        (tr("Survival"), "shown", str),
    ]
    today = found.by_todays_rule
    is_today = (rows["strategy"] == today.strategy) & (today.incident is found.incident)
    labels = [
        tr("{strategy} (today)", strategy=tr(label)) if own else tr(label)
        for label, own in zip(rows["label"], is_today, strict=True)
    ]
    return ShownTable(rows.assign(label=labels, shown=survival), columns)


def volunteers(found: Dispatch) -> ShownTable:
    """The soonest first."""
    programme = found.incident.programme
    mode = tr(CHOICE_LABELS["travel_mode"][programme.parameters.behaviour.modes[0]]).lower()
    titles = aed_titles(programme.study, programme.aeds)
    rows = found.tasks.sort_values(["arrival_min", "task"])
    fetches = rows["task"] == "aed"
    fetching = [tr("Fetches the AED: {aed}", aed=titles.get(aed, "")) for aed in rows["aed"]]
    rows = rows.assign(
        what=np.select(
            [fetches, rows["task"] == "direct"],
            [fetching, tr("Runs to the patient")],
            tr("Not alerted"),
        ),
        way_m=rows["via_aed_m"].where(fetches, rows["direct_m"]),
    )
    columns: list[Column] = [
        (tr("Volunteer (click to take out)"), "id", None),
        (tr("Task"), "what", None),
        (tr("Way {mode}", mode=mode), "way_m", "{:,.0f} m"),
        (tr("Arrives after"), "arrival_min", "{:.1f} min"),
    ]
    if found.in_waves:
        columns.insert(
            1, (tr("Wave"), "wave", lambda wave: f"{wave:.0f}" if wave else tr("reserve"))
        )
    return ShownTable(rows, columns)


def plan_status(found: TaskResult) -> str:
    plan = found.plan
    outlook = found.outlook
    chance = tr("{amount} points", amount=f"±{wording.margin(100 * outlook.margin)}")
    if plan.queue:
        return tr(
            "Tasks depend on who accepts first. Those shown are one example, and survival is "
            "simulated ({chance}).",
            chance=chance,
        )
    if outlook.margin:
        return tr("As alerts are withdrawn, survival is simulated ({chance}).", chance=chance)
    if plan.proven_optimal:
        return tr("This plan is proven optimal for its own aim.")
    return (
        tr("Time ran out before the proof. No plan is over {gap:.2g}% quicker.", gap=100 * plan.gap)
        if plan.gap
        else ""
    )


def dispatch_answer(found: Dispatch) -> Answer:
    columns: list[Column] = [
        *_task_columns(),
        *[(tr("Wave"), "wave", wording.whole)] * found.in_waves,
        (tr("Direct (m)"), "direct_m", wording.whole),
        (tr("Via AED (m)"), "via_aed_m", wording.whole),
        ("AED", "aed", None),
    ]
    lines = [
        found.explanation,
        *_expectations(found),
        who_comes(found),
        tr(
            "Without volunteers: {unaided}. The ambulance takes {ambulance_min:.1f} min on "
            "average.",
            unaided=wording.percent(found.without_volunteers_survival),
            ambulance_min=found.incident.ambulance_min,
        ),
        wording.sentence(found.caveats),
        wording.NOT_FOR_DISPATCH,
    ]
    return Answer(lines, [ShownTable(found.tasks, columns)])


def assignment_answer(found: Assignment) -> Answer:
    return Answer(
        [*_expectations(found), *found.warnings], [ShownTable(found.volunteers, _task_columns())]
    )


def _task_columns() -> list[Column]:
    words = {"aed": tr("AED"), "direct": tr("direct")}
    return [(tr("Volunteer"), "id", None), (tr("Task"), "task", words.__getitem__)]


def _expectations(found: TaskResult) -> list[str]:
    return [
        tr(
            "Expected survival: {expected_survival:.1%} (at the mean times: "
            "{survival_at_mean_times:.1%}).",
            expected_survival=found.expected_survival,
            survival_at_mean_times=found.outlook.survival_at_mean_times,
        ),
        tr(
            "Expected minutes to CPR: {expected_cpr_min:.2f}; to the shock: "
            "{expected_shock_min:.2f}.",
            expected_cpr_min=found.expected_cpr_min,
            expected_shock_min=found.expected_shock_min,
        ),
        plan_status(found),
    ]
