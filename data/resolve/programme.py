"""A study with a scenario applied: the one supply and the one policy that every analysis sees."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.footfall import footfall
from data.resolve.supply import AtHome, PassersBy, Recruits, Scattered, Supply, volunteer_layer
from data.resolve.zone_figures import (
    SHORT_HISTORY_DAYS,
    ZoneFigures,
    history_days,
    incident_times,
    zone_figures,
)
from data.study.adopted_plans import AdoptedPlan
from data.study.aed_changes import AedChanges
from data.study.cache import cached
from data.study.hours import Timetable
from data.study.parameters import CHOICE_LABELS, DECLARED, Parameters
from data.study.scenario import Scenario
from data.study.study import LAYER_WORDS, Layer, Study
from data.text.errors import MissingLayerError
from data.text.message import Message
from geo.routing import Router
from optim.arrays import Bools, Floats, Ints
from optim.model.policy import EVERYONE, AlertRule, ZoneRule
from optim.model.survival import ALL_RHYTHMS, FUNCTIONS

_CACHED = 16


def route_limit_m(radius_m: float) -> float:
    """Longer ways count as no way."""
    return max(3000.0, 2 * radius_m + 1000)


@dataclass(frozen=True)
class Programme:
    study: Study
    scenario: Scenario

    @cached_property
    def combined(self) -> Scenario:
        """With its adopted plans carried out, which is what every figure rests on."""
        return self.scenario.combined()

    @property
    def parameters(self) -> Parameters:
        return self.combined.parameters

    def assuming(self, **changes: object) -> "Programme":
        return Programme(self.study, self.scenario.assuming(**changes))

    def with_changes(self, **changes: object) -> "Programme":
        return Programme(self.study, self.scenario.with_changes(**changes))

    def adopting(self, plan: AdoptedPlan) -> "Programme":
        return Programme(self.study, self.scenario.adopting(plan))

    @cached_property
    def response_inputs(self) -> "Programme":
        """Without names, budgets and costs: a cache key that such changes leave alone."""
        kept = {
            name: getattr(self.combined, name)
            for name in ("radii_m", "stop_after", "waves", "recruits", "aeds")
        }
        return Programme(
            self.study, Scenario().with_changes(parameters=self.parameters.response_only(), **kept)
        )

    @cached_property
    def figures(self) -> ZoneFigures:
        """Recruits included."""
        figures = zone_figures(self.study, self.parameters)
        return _with_recruits(self.study, figures, self._recruits) if self._recruits else figures

    @property
    def zone_ids(self) -> pd.Series:
        return self.figures.table["id"]

    @cached_property
    def radii_m(self) -> Floats:
        return self._per_zone(self.scenario.radii_m, self.parameters.radius_m)

    @property
    def reach_m(self) -> float:
        """The widest radius that is used or tried."""
        return max(self.parameters.radius_m, float(self.radii_m.max()))

    @cached_property
    def stop_after(self) -> Ints:
        return self._per_zone(self.scenario.stop_after, self.parameters.stop_after).astype(int)

    @cached_property
    def zone_rules(self) -> list[ZoneRule]:
        parameters = self.parameters
        own = self.scenario.waves
        stops = self.stop_after.tolist()
        if parameters.retract != "waves":
            rules = {stop: ZoneRule.of(parameters.retract, stop) for stop in set(stops)}
            return [rules[stop] for stop in stops]
        return [
            ZoneRule.of(own.get(zone, parameters.wave_size), stop)
            for zone, stop in zip(self.zone_ids, stops, strict=True)
        ]

    def alert_rule(self, zones: Ints) -> AlertRule:
        """For incidents in these zones."""
        parameters = self.parameters
        stops = self.stop_after[zones]
        if parameters.retract != "waves":
            return AlertRule(parameters.retract, parameters.ring_width_m, stops)
        rules, _, sizes = (np.array(column)[zones] for column in zip(*self.zone_rules, strict=True))
        waves = parameters.waves(np.where(sizes > 0, sizes, EVERYONE)) if sizes.any() else None
        return AlertRule(rules, parameters.ring_width_m, stops, waves)

    @cached_property
    def locked(self) -> Bools:
        locked: Bools = self.zone_ids.isin(self.scenario.locked_zones).to_numpy()
        return locked

    @cached_property
    def volunteer_source(self) -> str:
        """`registered`, `density` or `footfall`."""
        source = self.parameters.volunteer_source
        needed = {"registered": "volunteers", "footfall": "footfall"}
        if source in needed and not self.study.get(needed[source]):
            raise MissingLayerError(LAYER_WORDS[needed[source]], f"volunteer_source={source}")
        if source != "auto":
            return source
        return (
            "registered"
            if self.study.get("volunteers") and not self.parameters.density_per_km2
            else "density"
        )

    @property
    def is_scattered(self) -> bool:
        """Densities, with no streets to put them on."""
        return self.volunteer_source == "density" and not self.study.get("streets")

    @cached_property
    def volunteers(self) -> Layer:
        """Those with a home, as many in each zone as its figure says."""
        parameters = self.parameters
        replaced = parameters.density_per_km2 or (
            self.volunteer_source == "density" and not self.is_scattered
        )
        return volunteer_layer(
            self.study,
            None if replaced else self.study.get("volunteers"),
            zone_figures(self.study, parameters),
            parameters.volunteer_factor,
            self._recruits,
        )

    @cached_property
    def supply(self) -> Supply:
        if self.is_scattered:
            return _scattered(self.study, self.figures)
        if self.volunteer_source == "footfall":
            share = self.parameters.volunteer_factor * self.parameters.footfall_volunteer_share
            return _passers_by(self.study, share, self._recruits)
        return _at_home(self.study, self.volunteers)

    @cached_property
    def aeds(self) -> Layer:
        """Empty where there are none."""
        return _aeds(self.study, self.study.get("aeds"), self.combined.aeds)

    @property
    def aed_hours(self) -> Timetable:
        return _timetable(self.study, self.aeds, self.parameters.unknown_hours)

    @property
    def sends_nobody_for_an_aed(self) -> bool:
        parameters = self.parameters
        never_told = parameters.strategy == "everyone-runs" or not parameters.told_fetch_fetches
        return never_told and not parameters.told_direct_fetches

    @cached_property
    def routers(self) -> tuple[Router, ...]:
        """One for each travel mode in use."""
        detour = self.parameters.straight_line_detour
        return tuple(
            geography.router(self.study, mode, detour) for mode in self.parameters.behaviour.modes
        )

    def xy(self, layer: Layer) -> Floats:
        return geography.points_m(self.study, layer)

    def caveats(self) -> list[str]:
        """What is synthetic, assumed, missing or unused among the inputs of the figures."""
        study = self.study
        parameters = self.parameters
        source = self.volunteer_source
        own = {"registered": ["volunteers"], "footfall": ["footfall"], "density": []}[source]
        notes = study.caveats("zones", "streets", "aeds", "incidents", *own)
        notes += self.figures.caveats(
            "incidents_per_year", "ambulance_mean_s", *["volunteers"] * (source == "density")
        )
        if self.is_scattered:
            notes.append(
                Message("volunteers are drawn anew for each incident, at its zone's density")
            )
        elif source == "footfall":
            notes.append(
                Message("volunteers are drawn from the footfall, and not from the zones' numbers")
            )
        elif self.volunteers is not study.get("volunteers"):
            notes.append(
                Message("where numbers differ from the registered positions, places are synthetic")
            )
        detour = DECLARED["straight_line_detour"]
        if not study.get("streets"):
            times = parameters.straight_line_detour
            notes.append(
                Message(
                    "there are no streets, so ways are straight lines times {times:g}", times=times
                )
                if times > 1
                else Message("there are no streets, so ways are straight lines")
            )
        elif parameters.straight_line_detour not in (1, detour.default):
            notes.append(Message("the detour is not used, as ways follow the streets"))
        if study.get("streets") and (bare := geography.zone_streets(study).zones_without_streets):
            notes.append(
                Message(
                    "volunteers can hardly reach {bare} of the zones, which have no streets",
                    bare=bare,
                )
            )
        history = study.get("incidents")
        if history and (lost := int((geography.zone_of_rows(study, history) < 0).sum())):
            notes.append(
                Message("incidents outside every zone ({lost:,}) are not counted", lost=lost)
            )
        days = history_days(incident_times(history)) if history else None
        if days and days < SHORT_HISTORY_DAYS:
            notes.append(
                Message("incident rates are scaled up from about {days:.0f} days", days=days)
            )
        if not self.aeds:
            notes.append(Message("there are no AEDs yet"))
        else:
            labels = CHOICE_LABELS["unknown_hours"]
            assumed = parameters.unknown_hours
            hours = Message.edited(labels[assumed], str.lower)
            if unknown := self.aed_hours.unknown.sum():
                notes.append(
                    Message(
                        "AEDs with unknown hours ({unknown}) count as {hours}",
                        unknown=unknown,
                        hours=hours,
                    )
                )
            if limited := self.aed_hours.limited.sum():
                hours = Message.edited(
                    labels["closed" if assumed == "closed" else "daytime"], str.lower
                )
                notes.append(
                    Message(
                        "AEDs with limited or unreadable hours ({limited}) count as {hours}",
                        limited=limited,
                        hours=hours,
                    )
                )
        return [*notes, *self._model_caveats(), *self.scenario.caveats]

    def _model_caveats(self) -> list[str]:
        parameters = self.parameters
        notes: list[str] = []
        if (arrests := parameters.cardiac_arrest_share) < 1:
            percent = 100 * arrests
            notes.append(
                Message(
                    "the calls are of all kinds, and {percent:.3g}% are cardiac arrests, so no "
                    "false alarms are added",
                    percent=percent,
                )
                if arrests <= parameters.real_alert_share < 1
                else Message(
                    "the calls are of all kinds, and {percent:.3g}% are cardiac arrests",
                    percent=percent,
                )
            )
        if not parameters.bystander_cpr_share:
            notes.append(
                Message("no bystander gives CPR here, which overstates what volunteers add")
            )
        if parameters.survival_function != ALL_RHYTHMS:
            function = FUNCTIONS[parameters.survival_function]
            if parameters.survival_shift != DECLARED["survival_shift"].default:
                notes.append(
                    Message(
                        "{function} has its own level, so the one set here is not used",
                        function=Message(function.label),
                    )
                )
            if function.blind_spot:
                notes.append(Message(function.blind_spot))
        return notes

    @cached_property
    def _recruits(self) -> Recruits:
        ids = geography.zones(self.study).frame["id"]
        counts = ids.map(self.combined.recruits).fillna(0).astype(int)
        return tuple(counts[counts > 0].items())

    def _per_zone(self, own: dict[str, float] | dict[str, int], default: float) -> Floats:
        values: Floats = self.zone_ids.map(own).astype(float).fillna(default).to_numpy()
        return values


@cached
def _with_recruits(study: Study, figures: ZoneFigures, recruits: Recruits) -> ZoneFigures:
    counts = pd.Series(dict(recruits)).reindex(figures.table.index, fill_value=0).to_numpy()
    influence = geography.areas(study).spreading(figures["area_km2"])
    table = figures.table.assign(
        volunteers=figures["volunteers"] + counts,
        density_per_km2=figures["density_per_km2"] + influence @ counts,
    )
    return replace(figures, table=table)


@cached
def _at_home(study: Study, volunteers: Layer) -> AtHome:
    return AtHome(geography.points(study, volunteers), volunteers.frame["id"])


@cached
def _scattered(study: Study, figures: ZoneFigures) -> Scattered:
    return Scattered(figures["density_per_km2"])


@cached
def _passers_by(study: Study, share: float, recruits: Recruits) -> PassersBy:
    return PassersBy(
        footfall(study), share, _at_home(study, volunteer_layer(study, None, None, 1, recruits))
    )


@cached
def _aeds(study: Study, layer: Layer | None, changes: AedChanges) -> Layer:
    return changes.applied_to(layer)


@cached
def _timetable(study: Study, aeds: Layer, if_unknown: str) -> Timetable:
    return Timetable.of(aeds.frame["hours"], aeds.frame["access"], if_unknown)
