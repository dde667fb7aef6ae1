"""What is synthetic, assumed, missing or unused among a programme's inputs, in a few words each."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from data.resolve import geography
from data.resolve.zone_figures import (
    GIVEN,
    SHORT_HISTORY_DAYS,
    ZoneFigures,
    history_days,
    incident_times,
    zone_figures,
)
from data.study.cache import cached
from data.study.parameters import CHOICE_LABELS, DECLARED, Parameters
from data.study.station_changes import DRONE, FIRE
from data.study.study import Study
from data.text.message import Message, listed
from optim.model.survival import ALL_RHYTHMS, FUNCTIONS

if TYPE_CHECKING:
    from data.resolve.programme import Programme

_MOST_NAMED = 3
_MOST_ZONES_NAMED = 10
_LEAST_STREETS_M = 100.0


def caveats_of(programme: "Programme") -> list[str]:
    study = programme.study
    source = programme.volunteer_source
    own_layers = {"registered": ["volunteers"], "footfall": ["footfall"], "density": []}[source]
    own_figures = ["volunteers"] if source == "density" else []
    return [
        *study.caveats("zones", "streets", "aeds", "incidents", "stations", *own_layers),
        *programme.figures.caveats("incidents_per_year", "ambulance_mean_s", *own_figures),
        *_about_volunteers(programme.whole),
        *_about_streets(study, programme.parameters.straight_line_detour),
        *_about_the_overlap(study),
        *_about_history(study.whole),
        *_about_the_area(programme),
        *_about_aeds(programme),
        *_about_stations(programme),
        *_about_calls(programme.parameters),
        *_about_survival(programme.parameters),
        *_about_lives(programme),
        *programme.scenario.caveats,
    ]


def caveats_of_the_study(study: Study, figures: ZoneFigures) -> list[str]:
    """Those that hold whatever the scenario."""
    return [*study.caveats(*study.inputs), *figures.caveats(), *_about_the_overlap(study)]


def _about_volunteers(programme: "Programme") -> Iterator[str]:
    if programme.is_scattered:
        yield Message("volunteers are drawn anew for each incident, at its zone's density")
    elif programme.volunteer_source == "footfall":
        yield Message("volunteers are drawn from the footfall, and not from the zones' numbers")
    elif programme.volunteers is not programme.study.get("volunteers"):
        yield Message("where numbers differ from the registered positions, places are synthetic")


def _about_streets(study: Study, detour: float) -> Iterator[str]:
    if study.get("streets"):
        if detour not in (1, DECLARED["straight_line_detour"].default):
            yield Message("the detour is not used, as ways follow the streets")
        has_none = geography.zone_streets(study).zones_without_streets
        if bare := int((has_none & (geography.street_cover(study) > 0)).sum()):
            yield Message(
                "volunteers can hardly reach {bare} of the zones, which have no streets", bare=bare
            )
    elif detour > 1:
        yield Message(
            "there are no streets, so ways are straight lines times {times:g}", times=detour
        )
    else:
        yield Message("there are no streets, so ways are straight lines")


@cached
def _about_the_overlap(study: Study) -> list[str]:
    """Where the zones and the other layers do not cover the same ground."""
    return [*_about_partial_zones(study), *_about_rows_outside(study)]


def _about_partial_zones(study: Study) -> Iterator[str]:
    cover = pd.Series(
        geography.street_cover(study), zone_figures(study, Parameters()).table["label"]
    )
    if len(in_part := cover[(cover > 0) & (cover < 1)]):
        shares = [Message.formatted("{} ({:.0%})", *zone) for zone in in_part.items()]
        yield Message(
            "the streets cover only part of {zones}, so only that share of their residents, "
            "volunteers and arrests counts",
            zones=listed(shares, most=_MOST_ZONES_NAMED),
        )
    if len(beyond := cover[cover == 0]):
        yield Message(
            "nobody counts beyond the streets, in {zones}",
            zones=listed(list(beyond.index), most=_MOST_ZONES_NAMED),
        )


def _about_rows_outside(study: Study) -> Iterator[str]:
    if study.area or not study.get("zones"):
        return
    if streets := study.get("streets"):
        lines = geography.zone_streets(study)
        is_outside = lines.areas.are_outside(lines.middles)
        length_m = pd.Series(lines.line_weights, streets.frame["name"])[is_outside]
        if length_m.sum() >= _LEAST_STREETS_M:
            by_name = length_m.groupby(level=0).sum().drop("", errors="ignore")
            names = list(by_name.sort_values(ascending=False).index)
            yield Message(
                "{km:,.1f} km of streets lie outside all zones, and get no residents or "
                "arrests{names}",
                km=length_m.sum() / 1000,
                names=_in_brackets(names),
            )
    if aeds := study.get("aeds"):
        outside = aeds.frame[geography.areas(study).are_outside(geography.points_m(study, aeds))]
        if len(outside):
            names = outside["name"].mask(outside["name"] == "", outside["id"]).tolist()
            yield Message(
                "AEDs outside all zones can still be fetched{names}", names=_in_brackets(names)
            )


def _in_brackets(names: list[str]) -> str:
    return Message.formatted(" ({})", listed(names, most=_MOST_NAMED)) if names else ""


def _about_history(study: Study) -> Iterator[str]:
    if not (history := study.get("incidents")):
        return
    if lost := int((geography.zone_of_rows(study, history) < 0).sum()):
        yield Message("incidents outside every zone ({lost:,}) are not counted", lost=lost)
    days = history_days(incident_times(history))
    if days and days < SHORT_HISTORY_DAYS:
        yield Message("incident rates are scaled up from about {days:.0f} days", days=days)


def _about_the_area(programme: "Programme") -> Iterator[str]:
    if programme.study.area:
        yield Message(
            "only this area's arrests count, with the volunteers and AEDs over its border; a rule "
            "or an assumption holds for all areas"
        )


def _about_aeds(programme: "Programme") -> Iterator[str]:
    if not programme.aeds_in_reach:
        yield Message("there are no AEDs yet")
        return
    labels = CHOICE_LABELS["unknown_hours"]
    assumed = programme.parameters.unknown_hours
    if unknown := programme.aed_hours.unknown.sum():
        yield Message(
            "AEDs with unknown hours ({unknown}) count as {hours}",
            unknown=unknown,
            hours=Message.edited(labels[assumed], str.lower),
        )
    if limited := programme.aed_hours.limited.sum():
        yield Message(
            "AEDs with limited or unreadable hours ({limited}) count as {hours}",
            limited=limited,
            hours=Message.edited(labels["closed" if assumed == "closed" else "daytime"], str.lower),
        )


def _about_stations(programme: "Programme") -> Iterator[str]:
    crews = programme.crews
    is_given = programme.figures.origins["ambulance_mean_s"] == GIVEN
    if crews.own and not crews.standing:
        yield Message("every station is closed, so the zones' own ambulance times stand in")
    elif crews.own and not (crews.drive_times.fitted_to or is_given.all()):
        yield Message("ambulance times follow the drive from the stations, after an assumed wait")
    elif crews.standing and not crews.own:
        yield Message("the study has no stations, so a new one counts only where it is quicker")
    stations = programme.study.get("stations")
    kinds = stations.frame["kind"] if stations else pd.Series(dtype="str")
    fire = (kinds == FIRE).sum()
    used = programme.parameters.crew_stations
    if used == "none" and ((kinds != DRONE).any() or programme.scenario.stations.placed):
        yield Message("in this scenario no crew leaves from a station")
    elif fire and used == "all":
        yield Message("fire stations ({fire}) count as sending the first crew", fire=fire)
    elif fire:
        yield Message("fire stations ({fire}) are not used", fire=fire)


def _about_calls(parameters: Parameters) -> Iterator[str]:
    arrests = parameters.cardiac_arrest_share
    if arrests <= parameters.real_alert_share < 1:
        yield Message(
            "the calls are of all kinds, and {percent:.3g}% are cardiac arrests, so no false "
            "alarms are added",
            percent=100 * arrests,
        )
    elif arrests < 1:
        yield Message(
            "the calls are of all kinds, and {percent:.3g}% are cardiac arrests",
            percent=100 * arrests,
        )


def _about_survival(parameters: Parameters) -> Iterator[str]:
    if not parameters.bystander_cpr_share:
        yield Message("no bystander gives CPR here, which overstates what volunteers add")
    elif not parameters.bystander_aed_share:
        yield Message("no bystander uses an AED here, which understates what one on the spot adds")
    if parameters.survival_function == ALL_RHYTHMS:
        return
    function = FUNCTIONS[parameters.survival_function]
    if parameters.survival_shift != DECLARED["survival_shift"].default:
        yield Message(
            "{function} has its own level, so the one set here is not used",
            function=Message(function.label),
        )
    if function.blind_spot:
        yield Message(function.blind_spot)


def _about_lives(programme: "Programme") -> Iterator[str]:
    if not programme.arrests_per_year:
        yield Message("there are no cardiac arrests, so no plan saves anyone")
    if programme.differs_from_baseline:
        yield Message("extra survivors include those whom the changes save without a volunteer")
