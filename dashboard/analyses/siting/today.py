"""The AEDs as they stand in a scenario: what they give, and how soon each street gets a shock."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dashboard.analyses.simulation.crowd import crowd
from dashboard.analyses.simulation.run import Progress
from dashboard.analyses.siting.draws import JUDGING, responders
from data import geography
from data.hours import slot_at
from data.scenario import AddedAed, AedChanges, Scenario
from data.setting import Setting, route_limit_m
from data.study import Study
from geo.routing import Places, Router
from optim.arrays import Floats, Ints
from optim.model.behaviour import MODES
from optim.model.outcomes import FIRST_TO_ARRIVE, Estimate, Outcomes
from optim.sites.site_draws import teams_between
from optim.sites.siting import Goals

MOMENTS = {"day": slot_at(2, 14), "night": slot_at(2, 3)}  # on a Wednesday
_SAMPLES_WITHOUT_STREETS = 12_000
_NEAREST_SPOTS = 400


@dataclass(frozen=True)
class Verdict:
    aeds: int
    survival: Estimate
    cpr_within_target: Estimate
    shock_within_target: Estimate
    cpr_min: float
    shock_min: float
    first: dict[str, float]

    @classmethod
    def of(cls, outcomes: Outcomes, target_min: float, aeds: int) -> "Verdict":
        return cls(
            aeds,
            Estimate.of(outcomes.survival).as_share(),
            Estimate.of(outcomes.cpr_min <= target_min).as_share(),
            Estimate.of(outcomes.shock_min <= target_min).as_share(),
            float(outcomes.cpr_min.mean()),
            float(outcomes.shock_min.mean()),
            {who: float((outcomes.first == n).mean()) for n, who in enumerate(FIRST_TO_ARRIVE)},
        )


@dataclass(frozen=True)
class Standing:
    """The scenario's AEDs against the study's own, on the same fresh draws."""

    now: Verdict
    unchanged: Verdict
    gain: Estimate
    ambulance_only: float


@dataclass(frozen=True, eq=False)
class ShockMap:
    """Typical minutes to a shock: per street, or per zone where there are no streets."""

    minutes: Floats
    people_within_target: float


def goals_of(setting: Setting) -> Goals:
    parameters = setting.parameters
    return Goals(
        parameters.target_min,
        parameters.cpr_service_level,
        parameters.shock_service_level,
        parameters.volunteer_price_points / 100,
        tuple(teams_between(parameters.min_per_role, parameters.max_per_role)),
        parameters.chase_service_levels,
    )


def obstacle(setting: Setting) -> str:
    """What in the scenario keeps AEDs from being fetched, or ""."""
    if not (zones := int(setting.sends_one_only.sum())):
        return ""
    return (
        f"In {zones:,} of {len(setting.rings):,} zones, this scenario stops alerting once one "
        "volunteer accepts, so nobody there is sent for an AED. Change that on the Alert radii "
        "page."
    )


def standing(setting: Setting, seed: int = 0, progress: Progress = lambda share: None) -> Standing:
    responders(setting, seed, JUDGING, progress)  # the slow part, which both sides then share
    original = Setting(setting.study, setting.scenario.but(aeds=AedChanges()))
    now, before = _outcomes(setting, seed), _outcomes(original, seed)
    target_min = setting.parameters.target_min
    return Standing(
        Verdict.of(now, target_min, len(setting.aeds)),
        Verdict.of(before, target_min, len(original.aeds)),
        Estimate.of(now.survival - before.survival),
        float(now.ambulance_only_survival.mean()),
    )


@lru_cache(maxsize=16)
def _outcomes(setting: Setting, seed: int) -> Outcomes:
    draws = responders(setting, seed, JUDGING).at_sites(setting.xy(setting.aeds), setting.aed_hours)
    return draws.for_team(goals_of(setting).largest_team).outcomes(
        np.ones(draws.site_count, dtype=bool)
    )


@lru_cache(maxsize=16)
def shock_map(setting: Setting, moment: str) -> ShockMap:
    """A typical volunteer reaches each open AED, and carries it on; or the ambulance is first."""
    parameters, router = setting.parameters, setting.router()
    places, zone, share = _sample_points(setting.study, router)
    aeds = setting.places(setting.aeds)[setting.aed_hours.at(MOMENTS[moment])]
    search = router.search(
        aeds, route_limit_m(0), _way_to_fetch_m(setting, aeds.xy, MOMENTS[moment])
    )
    delay_min = parameters.alert_delay_min
    if parameters.vary_delays:
        ready_s = parameters.response.mode_delay_s[MODES.index(parameters.travel_mode)]
        delay_min += (parameters.view_delay_s + ready_s + parameters.pads_s) / 60
    by_volunteer = delay_min + search.reach(places)[0] / parameters.speed_m_s / 60
    by_volunteer[((setting.rings == 0) | setting.sends_one_only)[zone]] = np.inf
    minutes = np.minimum(by_volunteer, setting.figures["ambulance_mean_s"][zone] / 60)
    people = share * setting.figures["population"][zone]
    within = float(people @ (minutes <= parameters.target_min) / max(people.sum(), 1e-9))
    if not setting.study.get("streets"):
        minutes = np.bincount(zone, minutes * share).astype(float)
    return ShockMap(minutes, within)


def _way_to_fetch_m(setting: Setting, aed_xy: Floats, slot: int) -> Floats:
    """How far out one must look for an even chance that someone there would fetch it."""
    parameters, people = setting.parameters, crowd(setting)
    nearest = np.arange(1, min(_NEAREST_SPOTS, len(people.expected)) + 1)
    away_m, spots = people.spots.tree.query(aed_xy, k=nearest)
    # Every second one who accepts is sent for an AED.
    fetches = parameters.acceptance * sum(parameters.behaviour.told_fetch) / 2
    enough = (people.usual(slot)[spots] * fetches).cumsum(axis=1) >= np.log(2)
    way_m: Floats = np.where(enough, away_m, np.inf).min(axis=1) * parameters.straight_line_detour
    return way_m


@lru_cache(maxsize=geography.CACHED_STUDIES)
def _sample_points(study: Study, router: Router) -> tuple[Places, Ints, Floats]:
    """Places, their zones, and the share of that zone's people that each stands for."""
    ground, zones = geography.zone_streets(study), len(geography.areas(study))
    if study.get("streets"):
        xy, zone = ground.middles, geography.areas(study).nearest(ground.middles)
        weight = ground.line_weights * (ground.zone_of_line >= 0)
    else:
        zone = np.repeat(np.arange(zones), max(5, _SAMPLES_WITHOUT_STREETS // zones))
        xy, weight = ground.sample(zone, np.random.default_rng(0)), np.ones(len(zone))
    return router.snap(xy), zone, weight / np.maximum(np.bincount(zone, weight), 1e-9)[zone]


def with_aed_at(setting: Setting, lat: float, lon: float, moved: str | None = None) -> Scenario:
    """A new AED, or the one called `moved` taken there."""
    changes, taken = setting.scenario.aeds, set(setting.aeds.frame["id"])
    name = moved or next(f"New {n}" for n in range(1, len(taken) + 2) if f"New {n}" not in taken)
    added = (
        *(spot for spot in changes.added if spot.id != name),
        AddedAed(id=name, lat=lat, lon=lon),
    )
    return setting.scenario.but(aeds=changes.model_copy(update={"added": added}))


def without_aed(setting: Setting, aed: str) -> Scenario:
    changes = setting.scenario.aeds
    added = tuple(spot for spot in changes.added if spot.id != aed)
    own = setting.study.get("aeds")
    is_own = own is not None and aed in set(own.frame["id"])
    removed = (*changes.removed, aed) if is_own else changes.removed
    return setting.scenario.but(
        aeds=changes.model_copy(update={"added": added, "removed": removed})
    )
