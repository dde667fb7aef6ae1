"""Commands for one incident."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.cli import options
from dashboard.cli.options import AsJson, ScenarioName, SetFlags, Strategy, StudyName
from dashboard.cli.printing import output
from data.text.errors import InputError
from data.text.language import tr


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
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Who is alerted for one incident, and with which task."""
    from dashboard.interface import incidents
    from dashboard.present import incident_wording

    try:
        lat, lon = map(float, at.split(","))
    except ValueError:
        raise InputError(
            tr("--at takes latitude and longitude, as in --at=-29.95,-71.34, not {at!r}.", at=at)
        ) from None
    found = incidents.dispatch(
        study,
        (lat, lon),
        strategy=strategy,
        radius=radius,
        day=day,
        time=time,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, incident_wording.dispatch_answer, as_json)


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
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """Run a strategy on a table of arrival times. No delay is added."""
    from dashboard.interface import incidents
    from dashboard.present import incident_wording

    found = incidents.assign(
        times,
        strategy=strategy,
        max_alerts=max_alerts,
        ambulance_min=ambulance_min,
        time_limit=time_limit,
        encoding=encoding,
        sheet=sheet,
        profile=profile,
        set=options.pairs(set_flags, "--set"),
    )
    output(found, incident_wording.assignment_answer, as_json)
