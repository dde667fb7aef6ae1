"""A study with a scenario applied: the one supply and the one policy that every analysis sees."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.caveats import caveats_of
from data.resolve.crews import Crews
from data.resolve.footfall import footfall
from data.resolve.supply import AtHome, PassersBy, Recruits, Scattered, Supply, volunteer_layer
from data.resolve.zone_figures import (
    ZoneFigures,
    figures_in_view,
    zone_figures,
)
from data.study.adopted_plans import AdoptedPlan
from data.study.aed_access import YES
from data.study.aed_changes import AedChanges
from data.study.alert_practice import AlertPractice
from data.study.cache import cached
from data.study.hours import Timetable
from data.study.levers import FIRST_RESPONDERS
from data.study.parameters import Parameters
from data.study.response_parameters import ZoneParameters
from data.study.scenario import Aim, Scenario
from data.study.station_changes import AMBULANCE, CREW_KINDS, DRONE, FIRE, StationChanges, of_kinds
from data.study.study import LAYER_WORDS, Layer, Study
from data.text.errors import MissingLayerError
from geo.routing import Router
from optim.arrays import Bools, Floats, Ints
from optim.model.policy import EVERYONE, AlertRule, ZoneRule

Radius = TypeVar("Radius", float, Floats)
_OVER_THE_BORDER_M = 3000.0  # nobody fetches an AED from farther in time
_SEEN_BY_THE_JUDGE = (
    *("radii_m", "stop_after", "waves", "recruits"),
    *("aeds", "stations", "drone_bases"),
)


def route_limit_m(radius_m: Radius) -> Radius:
    """For one alert radius or an array of them: longer ways count as no way."""
    limit_m: Radius = np.maximum(3000.0, 2 * radius_m + 1000)
    return limit_m


@dataclass(frozen=True)
class Programme:
    """The volunteers, AEDs and rules of a study under one scenario. Every analysis takes one.

    It is immutable, and equal to any other of the same study and scenario.
    """

    study: Study
    scenario: Scenario

    @cached_property
    def combined(self) -> Scenario:
        """With its adopted plans carried out, which is what every figure rests on."""
        return self.scenario.combined()

    @property
    def parameters(self) -> Parameters:
        return self.combined.parameters

    @property
    def aim(self) -> Aim:
        return self.scenario.aim or "survivors"

    @property
    def today(self) -> "Programme":
        """Without its adopted plans."""
        return Programme(self.study, self.scenario.up_to(0))

    @property
    def whole(self) -> "Programme":
        """For all of a study that is narrowed to an area. The scenario is the same."""
        return Programme(self.study.whole, self.scenario) if self.study.area else self

    @property
    def radii_by_id(self) -> dict[str, float]:
        """Every zone's, also outside the area."""
        whole = self.whole
        return dict(zip(whole.zone_ids, whole.radii_m.tolist(), strict=True))

    def practising(self, practice: AlertPractice) -> "Programme":
        return Programme(self.study, self.scenario.practising(practice))

    def widened(self) -> "Programme":
        """With the same radii, and room for a plan to try them out to `widest_radius_m`."""
        widest_m = self.parameters.widest_radius_m
        if widest_m <= self.reach_m:
            return self
        own_m = self.scenario.radii_m | self.radii_by_id
        return self.with_changes(radii_m=own_m).assuming(radius_m=widest_m)

    def assuming(self, **changes: object) -> "Programme":
        """With other values for these parameters."""
        return Programme(self.study, self.scenario.assuming(**changes))

    def with_changes(self, **changes: object) -> "Programme":
        """With other values for these fields of the scenario, such as `radii_m`."""
        return Programme(self.study, self.scenario.with_changes(**changes))

    def adopting(self, plan: AdoptedPlan) -> "Programme":
        return Programme(self.study, self.scenario.adopting(plan))

    @cached_property
    def response_inputs(self) -> "Programme":
        """With only what the judge sees. As a cache key, it stays the same when a price changes.

        What a plan bought for police and fire stays a plan, as it is no part of the baseline.
        """
        kept = {name: getattr(self.combined, name) for name in _SEEN_BY_THE_JUDGE}
        police = FIRST_RESPONDERS.moves
        assumed = getattr(self.scenario.parameters, police)
        parameters = self.parameters.response_only().model_copy(update={police: assumed})
        plain = Scenario().with_changes(parameters=parameters, **kept)
        if bought := round(getattr(self.parameters, police) - assumed, 9):
            plain = plain.adopting(AdoptedPlan(shifts={police: bought}))
        return Programme(self.study, plain)

    @cached_property
    def figures(self) -> ZoneFigures:
        """Each zone's figures, with its recruits, and with the drives from the stations."""
        if self.study.area:
            return figures_in_view(self.study, self.whole.figures)
        figures = self.crews.in_figures(zone_figures(self.study, self.parameters))
        return _with_recruits(self.study, figures, self._recruits) if self._recruits else figures

    @property
    def arrests_per_year(self) -> float:
        incidents = float(self.figures["incidents_per_year"].sum())
        return incidents * self.parameters.cardiac_arrest_share

    @cached_property
    def baseline(self) -> "Programme":
        """With the study's own AEDs and drone bases, and with police and fire as assumed.

        Extra survivors are counted over its survival without volunteers.
        """
        return self.with_changes(plans=(), aeds=AedChanges(), drone_bases=StationChanges())

    @cached_property
    def differs_from_baseline(self) -> bool:
        """Whether its survival could differ from the baseline's even if no volunteer came."""
        return bool(
            self.parameters.responders != self.scenario.parameters.responders
            or self.combined.drone_bases != StationChanges()
            or (self.parameters.bystander_aed_share and self.combined.aeds != AedChanges())
        )

    @property
    def has_local_responders(self) -> bool:
        """Whether those who come besides the volunteers differ from place to place in a zone."""
        bystanders_fetch = self.parameters.bystander_aed_share and self.aeds_in_reach
        return bool(bystanders_fetch or self.crews.standing or self.drone_bases)

    @cached_property
    def crews(self) -> Crews:
        """With the stations of the whole study, as an ambulance stops at no border."""
        kinds = CREW_KINDS[self.parameters.crew_stations]
        whole = self.study.whole
        own = _stations(whole, kinds, StationChanges())
        standing = _stations(whole, kinds, self.scenario.stations)
        return Crews(self.study, own, standing, self.parameters.part(ZoneParameters))

    @cached_property
    def drone_bases(self) -> Layer:
        """As they stand in the scenario. The layer is empty where there are none."""
        return _stations(self.study.whole, (DRONE,), self.combined.drone_bases)

    @property
    def zone_ids(self) -> pd.Series:
        return self.figures.table["id"]

    @cached_property
    def radii_m(self) -> Floats:
        """[zone]: its alert radius."""
        return self._per_zone(self.scenario.radii_m, self.parameters.radius_m)

    @property
    def reach_m(self) -> float:
        """The widest radius that is used or tried."""
        return max(self.parameters.radius_m, float(self.radii_m.max()))

    @cached_property
    def stop_after(self) -> Ints:
        """[zone]: the acceptances after which its alerts stop, under a rule that stops."""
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
        """For incidents in these zones, which are [incident]."""
        parameters = self.parameters
        stops = self.stop_after[zones]
        if parameters.retract != "waves":
            return AlertRule(parameters.retract, parameters.ring_width_m, stops)
        rules, _, sizes = (np.array(column)[zones] for column in zip(*self.zone_rules, strict=True))
        waves = parameters.waves(np.where(sizes > 0, sizes, EVERYONE)) if sizes.any() else None
        return AlertRule(rules, parameters.ring_width_m, stops, waves)

    @cached_property
    def locked(self) -> Bools:
        """[zone]: whether the best plan must keep its radius and rule."""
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
        """Whether volunteers are drawn around each incident, for lack of homes and streets."""
        return self.volunteer_source == "density" and not self.study.get("streets")

    @cached_property
    def volunteers(self) -> Layer:
        """Those with a home, as many in each zone as its figure says."""
        if self.study.area:
            return _inside(self.study, self.whole.volunteers)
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
        if self.study.area:
            return self.whole.supply
        if self.volunteer_source == "footfall":
            share = self.parameters.volunteer_factor * self.parameters.footfall_volunteer_share
            return _passers_by(self.study, share, self._recruits)
        return _at_home(self.study, self.volunteers)

    @cached_property
    def aeds(self) -> Layer:
        """As they stand in the scenario. The layer is empty where there are none."""
        everywhere = _aeds(self.study.whole, self.study.get("aeds"), self.combined.aeds)
        return _inside(self.study, everywhere) if self.study.area else everywhere

    @cached_property
    def aeds_in_reach(self) -> Layer:
        """The `aeds`, and after them those just over the border of the area."""
        return _in_reach(self.study, self.whole.aeds) if self.study.area else self.aeds

    @property
    def aed_hours(self) -> Timetable:
        return _timetable(self.study, self.aeds, self.parameters.unknown_hours)

    @property
    def hours_in_reach(self) -> Timetable:
        """Of the `aeds_in_reach`."""
        return _timetable(self.study, self.aeds_in_reach, self.parameters.unknown_hours)

    @cached_property
    def movable_aeds(self) -> frozenset[str]:
        """The ids of those that a tick marks as movable, or else the AEDs' own column."""
        aeds = self.aeds.frame
        marked = aeds["id"][aeds["movable"].isin(YES)] if "movable" in aeds else ()
        ticks = dict.fromkeys(marked, True) | self.scenario.movable_aeds
        return frozenset(aed for aed in aeds["id"] if ticks.get(aed))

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

    @property
    def on_foot(self) -> Router:
        """A bystander's, whichever way the volunteers travel."""
        return geography.router(self.study, "foot", self.parameters.straight_line_detour)

    def xy(self, layer: Layer) -> Floats:
        """[row, (x, y)]: a layer's places in metres."""
        return geography.points_m(self.study, layer)

    def caveats(self) -> list[str]:
        """What is synthetic, assumed, missing or unused among the inputs of the figures."""
        return caveats_of(self)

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
def _stations(study: Study, kinds: tuple[str, ...], changes: StationChanges) -> Layer:
    """Those of these kinds, which are either a crew's or a drone's."""
    new_kind = DRONE if DRONE in kinds else AMBULANCE
    every_kind = of_kinds(study.get("stations"), (AMBULANCE, FIRE, DRONE))
    return of_kinds(changes.applied_to(every_kind, new_kind), kinds)


@cached
def _inside(study: Study, layer: Layer) -> Layer:
    frame = layer.frame[geography.zone_of_rows(study, layer) >= 0]
    return replace(layer, frame=frame.reset_index(drop=True))


@cached
def _in_reach(study: Study, layer: Layer) -> Layer:
    is_inside = geography.zone_of_rows(study, layer) >= 0
    is_near = geography.areas(study).are_within(
        geography.points_m(study.whole, layer), _OVER_THE_BORDER_M
    )
    frames = (layer.frame[is_inside], layer.frame[is_near & ~is_inside])
    return replace(layer, frame=pd.concat(frames, ignore_index=True))


@cached
def _timetable(study: Study, aeds: Layer, if_unknown: str) -> Timetable:
    return Timetable.of(aeds.frame["hours"], aeds.frame["access"], if_unknown)
