"""Where a recruit may come to live, and what they could win there. See `recruit_reach`."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.incident_draws import Purpose, Sample
from data.resolve.playing import as_planned
from data.resolve.programme import Programme, route_limit_m
from data.resolve.travel import Travel, travel
from data.study.cache import cached
from data.study.scenario import Aim
from optim.approximate.recruit_reach import STEP_M, RecruitHomes, RecruitReach, at_stake
from optim.arrays import Floats, Ints

_HOMES_PER_ZONE = (16, 48)  # possible ones, over which a recruit's reach is averaged
_STREET_DETOUR = 1.3


@dataclass(frozen=True, eq=False)
class RecruitProposal:
    """On other incidents than judge the result.

    Attributes:
        reach: what one recruit in each zone means to each incident.
        stakes: by aim, [incident, cell of time]: the minutes or lives a year that could be won.
        zone: [incident].
    """

    reach: RecruitReach
    stakes: dict[Aim, Floats]
    zone: Ints


def recruit_proposal(programme: Programme) -> RecruitProposal:
    return _proposal(programme.response_inputs)


@cached
def _proposal(programme: Programme) -> RecruitProposal:
    parameters = programme.parameters
    sample = Sample.usual(programme.study, purpose=Purpose.CHOOSING)
    ways = [travel(programme, incidents) for incidents, _ in sample.each_batch()]
    batches = [some.incidents for some in ways]
    zone = np.concatenate([batch.zone for batch in batches])
    xy = np.vstack([batch.points.xy for batch in batches])

    yearly = (programme.figures["incidents_per_year"] / np.bincount(zone))[zone, None]
    by_batch = [at_stake(as_planned(programme, some)) for some in ways]
    minutes, survival = (
        parameters.alerted_share * yearly * np.vstack(stakes)
        for stakes in zip(*by_batch, strict=True)
    )
    everyone = np.arange(len(batches[0]))
    patients = (batches[0].points.places(router, everyone) for router in programme.routers)
    reach = RecruitReach.of(
        parameters.model,
        _usual_detour(programme),
        len(programme.zone_ids),
        _in_density(programme, zone) if programme.is_scattered else _at_homes(programme, zone, xy),
        np.concatenate([batch.period for batch in batches]),
        np.concatenate([_aed_extra_m(programme, some) for some in ways]),
        np.concatenate([_last_alerted_m(programme, some) for some in ways]),
        np.array([places.walked_m.mean() for places in patients]),
    )
    survivors = survival * parameters.cardiac_arrest_share
    return RecruitProposal(reach, {"minutes": minutes, "survivors": survivors}, zone)


def _aed_extra_m(programme: Programme, ways: Travel) -> Floats:
    """[incident]. An AED is seldom on the way, nor right behind the patient: once its own way."""
    if programme.sends_nobody_for_an_aed:
        return np.full(len(ways.incidents), np.inf)
    return np.asarray(ways.onward_m[0].min(axis=1, initial=np.inf))


def _last_alerted_m(programme: Programme, ways: Travel) -> Floats:
    """[incident]: the longest of the `max_alerts` shortest ways in range."""
    in_range = ways.nearby.distance_m <= programme.radii_m[ways.incidents.zone, None]
    ways_m = np.sort(np.where(in_range, ways.direct_m[0], np.inf))
    cap = programme.parameters.max_alerts
    return (
        ways_m[:, cap - 1]
        if 0 < cap <= ways_m.shape[1]
        else np.full(len(ways_m), np.inf if cap else 0)
    )


def _at_homes(programme: Programme, zone: Ints, xy: Floats) -> RecruitHomes:
    streets = geography.zone_streets(programme.study)
    zones = len(programme.zone_ids)
    each = int(np.clip(8000 // zones, *_HOMES_PER_ZONE))
    homes = np.vstack([streets.first_places(number, each, number) for number in range(zones)])
    close = KDTree(xy).sparse_distance_matrix(
        KDTree(homes), programme.reach_m, output_type="ndarray"
    )
    close = close[close["v"] < programme.radii_m[zone[close["i"]]]]
    router = programme.routers[0]
    ends = (router.snap(homes), router.snap(xy), close["j"], close["i"])
    way_m = router.between(*ends, route_limit_m(programme.reach_m))
    close = close[np.isfinite(way_m)]
    way_m = way_m[np.isfinite(way_m)]
    # Reach goes by distance, so each way counts as the distance for which it is the usual detour.
    step = (way_m / _usual_detour(programme) / STEP_M).astype(int)
    return RecruitHomes(close["i"], close["j"] // each, step, np.full(len(close), 1 / each))


def _usual_detour(programme: Programme) -> float:
    return (
        _STREET_DETOUR
        if programme.study.get("streets")
        else programme.parameters.straight_line_detour
    )


def _in_density(programme: Programme, zone: Ints) -> RecruitHomes:
    """A recruit raises the density of their zone and its neighbours."""
    added = (
        geography.areas(programme.study)
        .spreading(programme.figures["area_km2"])
        .tocsr()[zone]
        .tocoo()
    )
    edges_m = np.minimum(
        np.arange(0, programme.reach_m + STEP_M, STEP_M), programme.radii_m[zone[added.row], None]
    )
    shares = added.data[:, None] * np.pi * np.diff(edges_m**2, axis=1) / 1e6
    pair, step = np.nonzero(shares)
    return RecruitHomes(
        added.row[pair].astype(int), added.col[pair].astype(int), step, shares[pair, step]
    )
