"""The command for alert radii and rules."""

from typing import Annotated, Literal

import typer

from dashboard.cli import options
from dashboard.cli.options import AsJson, ScenarioName, SetFlags, StudyName
from dashboard.cli.printing import output, show_progress


def rings(
    study: StudyName,
    retract: Annotated[
        Literal["never", "outer", "count", "waves"] | None,
        typer.Option(help="When open alerts are withdrawn, or whether they go out in waves."),
    ] = None,
    trips: Annotated[
        float | None, typer.Option(min=0, help="Optimise within this many trips a year.")
    ] = None,
    trips_per_volunteer: Annotated[
        float | None, typer.Option(min=0, help="The same, per volunteer.")
    ] = None,
    alerts: Annotated[
        float | None, typer.Option(min=0, help="Optimise within this many alerts a year.")
    ] = None,
    ring_number: Annotated[
        int | None, typer.Option("--rings", min=0, help="Use this many rings everywhere.")
    ] = None,
    stop_after: Annotated[
        int | None, typer.Option(min=1, help="With --rings, and --retract count or waves.")
    ] = None,
    density: Annotated[
        float | None, typer.Option(help="Volunteers per km², in every zone.")
    ] = None,
    in_use: Annotated[
        bool, typer.Option("--in-use", help="Also judge the rules of HartslagNu and GoodSAM.")
    ] = False,
    aim: options.Aim = None,
    save: options.Save = None,
    scenario: ScenarioName = None,
    profile: options.Profile = None,
    set_flags: SetFlags = None,
    as_json: AsJson = False,
) -> None:
    """The best alert radius per zone within a budget, or else what the scenario's radii give."""
    from dashboard.interface import radii
    from dashboard.present import radii_wording

    found = radii.rings(
        study,
        retract=retract,
        trips=trips,
        trips_per_volunteer=trips_per_volunteer,
        alerts=alerts,
        rings=ring_number,
        stop_after=stop_after,
        density=density,
        in_use=in_use,
        aim=aim,
        save=save,
        progress=show_progress,
        **options.scenario_flags(scenario, profile, set_flags),
    )
    output(found, radii_wording.answer, as_json, save)
