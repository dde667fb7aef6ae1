"""Alert radii and rules."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from dashboard.analyses.radii.alert_radii import AlertRadii, alert_radii
from dashboard.analyses.radii.planner import RadiusPlanner, with_rings_everywhere
from dashboard.analyses.radii.waves import beside_rules_in_use
from dashboard.interface.arguments import Amount, Changes, Count, checked, exactly_one
from dashboard.interface.studies import (
    StudyOrName,
    aiming,
    check_copy,
    open_study,
    programme_for,
    save_copy,
)
from data.study.scenario import Aim
from data.text.errors import InputError
from data.text.message import Message
from optim.model.policy import Retract
from optim.progress import Progress, no_progress


@checked
def rings(
    study: StudyOrName,
    *,
    retract: Retract | None = None,
    trips: Amount | None = None,
    trips_per_volunteer: Amount | None = None,
    alerts: Amount | None = None,
    rings: Count | None = None,
    stop_after: Annotated[int, Field(ge=1)] | None = None,
    density: float | None = None,
    in_use: bool = False,
    aim: Aim | None = None,
    save: Path | None = None,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> AlertRadii:
    """The best alert radius per zone within a budget, or else what the scenario's radii give.

    Give at most one of `trips`, `trips_per_volunteer`, `alerts` and `rings`.

    Args:
        study: an open study, or what `open_study` takes.
        retract: when open alerts are withdrawn: "never", "outer" or "count"; or "waves".
        trips: optimise within so many trips a year.
        trips_per_volunteer: the same, for each volunteer.
        alerts: optimise within so many alerts a year.
        rings: use so many rings everywhere.
        stop_after: so many acceptances, under "count" or "waves" with no budget.
        density: volunteers per km² in every zone, in place of the study's own.
        in_use: also judge the rules of HartslagNu and GoodSAM.
        aim: "minutes" or "survivors". By default the scenario's.
        save: writes a copy of the study there, with the result adopted.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    asks = {
        "trips": trips,
        "trips_per_volunteer": trips_per_volunteer,
        "alerts": alerts,
        "rings": rings,
    }
    is_asked = any(amount is not None for amount in asks.values())
    asked, amount = exactly_one(**asks) if is_asked else ("", 0.0)
    has_budget = asked not in ("", "rings")
    opened = open_study(study)
    check_copy(save, opened)
    if density is not None and not density > 0:
        raise InputError(
            Message("--density must be above 0. Leave it out to use the study's own volunteers.")
        )
    programme = programme_for(
        opened,
        scenario,
        profile,
        set,
        retract=retract,
        density_per_km2=density,
        stop_after=stop_after,
    )
    programme = aiming(programme, aim)
    if stop_after and (has_budget or programme.parameters.retract not in ("count", "waves")):
        raise InputError(
            Message(
                "--stop-after goes with --rings and --retract count or waves. Within a budget it "
                "is chosen per zone."
            )
        )

    if has_budget:
        # As released, it tries no radius beyond the scenario's, unless it is told how far to go.
        new_planner = RadiusPlanner.improving if "widest_radius_m" in (set or {}) else RadiusPlanner
        planner = new_planner(programme.with_changes(budget_in=asked.partition("_")[0]))
        planner.prepare(progress)
        found = alert_radii(
            planner, amount * (planner.volunteers if asked == "trips_per_volunteer" else 1)
        )
    elif rings is not None:
        found = alert_radii(RadiusPlanner(with_rings_everywhere(programme, rings)))
    else:
        found = alert_radii(
            RadiusPlanner(programme.with_changes(stop_after={}) if stop_after else programme)
        )
    if in_use:
        found = replace(found, rules_in_use=beside_rules_in_use(found.programme, progress)[1:])
    save_copy(save, opened, found)
    return found
