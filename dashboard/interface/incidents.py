"""One incident, on a study's streets or from a table of times."""

import re
from typing import Annotated

from pydantic import Field

from dashboard.analyses import incident, time_table
from dashboard.interface.arguments import Changes, TableOrPath, checked, configured
from dashboard.interface.studies import StudyOrName, open_study, scenario_of
from data.readers.table import ReadOptions
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.study.hours import slot_at
from data.study.parameter_fields import MAX_RADIUS_M
from data.study.planning_parameters import WEEKDAYS
from data.study.scenario import Scenario
from data.text.errors import InputError
from data.text.message import Message


@checked
def dispatch(
    study: StudyOrName,
    at: tuple[float, float],
    *,
    strategy: str | None = None,
    radius: Annotated[float, Field(ge=0, le=MAX_RADIUS_M)] | None = None,
    day: str = "Wednesday",
    time: str = "14:00",
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
) -> incident.Dispatch:
    """Who is alerted for one cardiac arrest, with which task, and what that is worth.

    Args:
        study: an open study, or what `open_study` takes.
        at: the patient's latitude and then longitude, in degrees.
        strategy: such as "best" or "five-and-three". By default the one that was chosen for the
            scenario, and else "best".
        radius: in metres. By default the zone's.
        day: of the week, in English. With the `time`, it decides which AEDs are open.
        time: as "HH:MM".
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
    """
    question = IncidentQuestion(*at, radius, _slot(day, time))
    opened = open_study(study)
    start = scenario_of(opened, scenario).with_the_best_tasks()
    programme = Programme(opened.study, configured(start, profile, set, strategy=strategy))
    return incident.dispatch(RoutedIncident(programme, question))


@checked
def assign(
    times: TableOrPath,
    *,
    strategy: str | None = None,
    max_alerts: int | None = None,
    ambulance_min: float | None = None,
    time_limit: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
) -> time_table.Assignment:
    """A strategy on a table of arrival times. No delay is added.

    Args:
        times: a file or DataFrame with the columns id, direct_min and via_aed_min, in minutes
            from the call. An empty via_aed_min means no AED in reach.
        strategy: by default "best".
        max_alerts: by default 30.
        ambulance_min: from the call. By default 15.
        time_limit: the seconds for proving "exact". By default 2.
        encoding: of a text file, such as "cp1252".
        sheet: of a workbook.
        profile: the assumptions to start from. By default "tasks-paper".
        set: parameters to change, by name.
    """
    scenario = configured(
        Scenario(),
        profile or "tasks-paper",
        set,
        strategy=strategy,
        max_alerts=max_alerts,
        ambulance_min=ambulance_min,
        time_limit_s=time_limit,
    )
    return time_table.assign(
        times, scenario.parameters, ReadOptions(encoding=encoding, sheet=sheet)
    )


def _slot(day: str, time: str) -> int:
    days = [number for number, name in enumerate(WEEKDAYS) if name.lower().startswith(day.lower())]
    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", time)
    if len(days) != 1 or not clock:
        raise InputError(
            Message(
                "{day} {time} is no day and time. Write them as --day Sunday --time 03:30.",
                day=day,
                time=time,
            )
        )
    return slot_at(days[0], int(clock[1]) + int(clock[2]) / 60)
