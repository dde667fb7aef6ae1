"""Commands for one incident."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dashboard.cli import options
from dashboard.cli.options import (
    AsJson,
    ScenarioName,
    Settings,
    Strategy,
    StudyName,
    output,
    records,
)
from data.text.errors import InputError
from data.text.language import tr

if TYPE_CHECKING:
    from optim.approximate.exact import Outlook
    from optim.model.judge import Plan


def dispatch(
    study: StudyName,
    at: Annotated[str, typer.Option(metavar="LAT,LON", help="Where the patient is.")],
    strategy: Strategy = None,
    radius: Annotated[
        float | None, typer.Option(min=0, max=2000, help="In metres. Default: the zone's.")
    ] = None,
    day: Annotated[str, typer.Option(help="Decides which AEDs are open.")] = "Wednesday",
    time: Annotated[str, typer.Option(metavar="HH:MM")] = "14:00",
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Who is alerted for one incident, and with which task."""
    from dashboard.analyses.incident import Incident, Question
    from dashboard.present import wording

    try:
        lat, lon = map(float, at.split(","))
    except ValueError:
        raise InputError(
            tr("--at takes latitude and longitude, as in --at=-29.95,-71.34, not {at!r}.", at=at)
        ) from None
    question = Question(lat, lon, radius, _slot(day, time))
    setting = options.load_content(study, scenario, profile, settings, strategy=strategy).setting
    incident = Incident(setting, question)
    found = incident.dispatch(setting.parameters.strategy)
    caveats, unaided = incident.caveats(), incident.without_volunteers.expected_survival
    output(
        as_json,
        {
            **_outlook(found.plan, found.outlook),
            "without_volunteers_survival": unaided,
            "ambulance_only_survival": unaided,
            "ambulance_min": incident.ambulance_min,
            "radius_m": incident.radius_m,
            "explanation": incident.explanation,
            "caveats": caveats,
            "volunteers": records(found.volunteers),
        },
        [
            incident.explanation,
            *_outlook_lines(found.plan, found.outlook),
            tr(
                "Without volunteers: {unaided}. The ambulance takes {ambulance_min:.1f} min on "
                "average.",
                unaided=wording.percent(unaided),
                ambulance_min=incident.ambulance_min,
            ),
            wording.sentence(caveats),
            wording.NOT_FOR_DISPATCH,
        ],
        found.volunteers,
        [
            (tr("Volunteer"), "id", None),
            (tr("Task"), "task", _task),
            *[(tr("Wave"), "wave", wording.whole)] * found.in_waves,
            (tr("Direct (m)"), "direct_m", wording.whole),
            (tr("Via AED (m)"), "via_aed_m", wording.whole),
            ("AED", "aed", None),
        ],
    )


def assign(
    times: Annotated[
        Path,
        typer.Argument(
            metavar="TIMES.csv", help="With the columns id, direct_min and via_aed_min."
        ),
    ],
    strategy: Strategy = None,
    max_alerts: Annotated[int | None, typer.Option(help="Default: 30.")] = None,
    ambulance_min: Annotated[float | None, typer.Option(help="Default: 15.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for proving `exact`. Default: 2.")
    ] = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    profile: options.Profile = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Run a strategy on a table of arrival times. No delay is added."""
    from dashboard.analyses import time_table
    from data.readers.table import ReadOptions
    from data.study.scenario import Scenario

    scenario = options.configured(
        Scenario(),
        profile or "tasks-paper",
        settings,
        strategy=strategy,
        max_alerts=max_alerts,
        ambulance_min=ambulance_min,
        time_limit_s=time_limit,
    )
    found = time_table.assign(
        times, scenario.parameters, ReadOptions(encoding=encoding, sheet=sheet)
    )
    output(
        as_json,
        {
            **_outlook(found.plan, found.outlook),
            "warnings": found.warnings,
            "volunteers": records(found.volunteers),
        },
        [*_outlook_lines(found.plan, found.outlook), *found.warnings],
        found.volunteers,
        [(tr("Volunteer"), "id", None), (tr("Task"), "task", _task)],
    )


def _slot(day: str, time: str) -> int:
    import re

    from data.study.hours import slot_at
    from data.study.planning_parameters import WEEKDAYS

    days = [number for number, name in enumerate(WEEKDAYS) if name.lower().startswith(day.lower())]
    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", time)
    if len(days) != 1 or not clock:
        raise InputError(
            tr(
                "{day} {time} is no day and time. Write them as --day Sunday --time 03:30.",
                day=day,
                time=time,
            )
        )
    return slot_at(days[0], int(clock[1]) + int(clock[2]) / 60)


def _outlook(plan: "Plan", outlook: "Outlook") -> dict[str, Any]:
    names = (
        "expected_survival",
        "expected_cpr_min",
        "expected_shock_min",
        "survival_at_mean_times",
    )
    return {name: getattr(outlook, name) for name in names} | {
        "proven_optimal": plan.proven_optimal,
        "gap": plan.gap,
    }


def _outlook_lines(plan: "Plan", outlook: "Outlook") -> list[str]:
    from dashboard.present import wording

    return [
        tr(
            "Expected survival: {expected_survival:.1%} (at the mean times: "
            "{survival_at_mean_times:.1%}).",
            expected_survival=outlook.expected_survival,
            survival_at_mean_times=outlook.survival_at_mean_times,
        ),
        tr(
            "Expected minutes to CPR: {expected_cpr_min:.2f}; to the shock: "
            "{expected_shock_min:.2f}.",
            expected_cpr_min=outlook.expected_cpr_min,
            expected_shock_min=outlook.expected_shock_min,
        ),
        wording.plan_status(plan, outlook),
    ]


def _task(task: str) -> str:
    return tr("AED") if task == "aed" else tr("direct")
