"""The siting paper's two fixed roles on the choosing incidents, on which any site can be tried."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csc_array
from scipy.spatial import KDTree

from data.resolve import memory
from data.resolve.incident_draws import Incidents, Purpose, Sample, incident_source
from data.resolve.programme import Programme
from data.resolve.surroundings import surroundings
from data.resolve.travel import travel
from data.study.aed_changes import AedChanges
from data.study.cache import cached
from data.study.hours import Timetable
from geo.projection import distances_m
from geo.routing import Places
from geo.travel_table import Points
from optim.approximate.fixed_roles import RANKS, SiteDraws, Turnout, drawn_turnout
from optim.approximate.local_gains import local_gains
from optim.arrays import Bools, Floats, Ints
from optim.model.arrests import Arrests
from optim.model.behaviour import Behaviour
from optim.model.judge import HashedDraws
from optim.model.outcomes import Outcomes
from optim.model.responder_times import ResponderTimes
from optim.model.responders import BYSTANDER_AED, LONGEST_WALK_M
from optim.model.surroundings import Surroundings
from optim.progress import Progress, no_progress

_SITES_AT_ONCE = 128
_LEAST_ROUTED = 64
_LONGEST_FETCH_M = 2000.0
# With fewer draws, the volunteers' luck decides between two addresses.
_TIMES_WHERE_ARRESTS_RECUR = 3


@dataclass(frozen=True, eq=False)
class ChoosingDraws:
    """The incidents that sites are chosen on, with those who set off. Arrays are [incident].

    Every way is that of the first mode, at the volunteer's own pace. Between door and street they
    walk.
    """

    programme: Programme
    patients: Places
    slot: Ints
    zone: Ints
    around: Surroundings  # without any AED
    responder_times: ResponderTimes
    people: Turnout
    homes: Places
    home: Ints  # [incident, rank]

    def at_sites(
        self,
        xy: Floats,
        hours: Timetable,
        settled: Bools | None = None,
        fetch_share: float | None = None,
    ) -> SiteDraws:
        """Routes those who set off by way of each site.

        Args:
            xy: [site, (x, y)], in metres.
            hours: when each site is open.
            settled: [site], those that are open in every plan. Another site is left out for someone
                who is quicker via one of these.
            fetch_share: of those who set off, the share who are routed. By default, as many as
                would fetch.
        """
        parameters = self.programme.parameters
        people = self.people
        told = parameters.behaviour
        # As in the paper, people keep to their role unless they give up.
        behaviour = Behaviour(
            told.acceptance, (sum(told.told_direct), 0), (0, sum(told.told_fetch))
        )
        # [incident, rank]: how far each could still go before the first crew comes.
        start_min = people.start_min + told.aed_pickup_s / 60
        range_m = (self.responder_times.head_start_min[:, None] - start_min) / people.pace_min_m
        fetch_share = behaviour.told_fetch[1] if fetch_share is None else fetch_share
        range_m = np.where(people.act_draws < fetch_share, range_m.clip(0, _LONGEST_FETCH_M), 0)
        settled = np.zeros(len(xy), dtype=bool) if settled is None else settled
        parts = [(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty((0, RANKS), np.float32))]
        for numbers in (np.flatnonzero(settled), np.flatnonzero(~settled)):
            for first in range(0, len(numbers), _SITES_AT_ONCE):
                parts.append(
                    self._pairs(numbers[first : first + _SITES_AT_ONCE], xy, hours, range_m)
                )
                if settled[numbers[0]]:
                    np.minimum.at(range_m, parts[-1][0], parts[-1][2])
                elif first == 0:
                    # The first few sites tell for all. Joining the parts takes as much again.
                    batches = len(numbers) / min(len(numbers), _SITES_AT_ONCE)
                    size = sum(array.nbytes for array in parts[-1])
                    memory.require(2 * batches * size, memory.FEWER_SITES)
        incident, site, via_min = map(np.concatenate, zip(*parts, strict=True))
        del parts
        via_min *= people.pace_min_m[incident]
        via_min += start_min[incident]
        return SiteDraws(
            behaviour,
            self.responder_times,
            people.act_draws,
            people.direct_min,
            len(xy),
            incident,
            site,
            via_min,
            np.ones(len(self.zone)),
            self._bystander_gains(xy, hours) if parameters.bystander_aed_share else None,
        )

    @property
    def without_aeds(self) -> Outcomes:
        """[incident], if all who keep going run straight to the patient."""
        comes = self.people.act_draws < sum(self.programme.parameters.behaviour.told_direct)
        runner_min = self.people.direct_min.min(axis=1, where=comes, initial=np.inf)
        return Outcomes(self.responder_times, runner_min, np.full(len(runner_min), np.inf))

    def covering(self, xy: Floats, hours: Timetable, radius_m: float) -> csc_array:
        """[incident, site]: 1 where the site is open, and within the radius in a straight line."""
        incident, site = self._open_within(xy, hours, radius_m)
        return csc_array((np.ones(len(site)), (incident, site)), shape=(len(self.slot), len(xy)))

    def _open_within(self, xy: Floats, hours: Timetable, radius_m: float) -> tuple[Ints, Ints]:
        """The pairs of an incident and a site that is open then."""
        close = KDTree(self.patients.xy).sparse_distance_matrix(
            KDTree(xy), radius_m, output_type="ndarray"
        )
        close = close[hours.open(close["j"], self.slot[close["i"]])]
        return close["i"], close["j"]

    def _bystander_gains(self, xy: Floats, hours: Timetable) -> csc_array:
        router = self.programme.on_foot
        is_tied = router == self.programme.routers[0]
        patients = self.patients if is_tied else router.snap(self.patients.xy)
        incident, site = self._open_within(xy, hours, LONGEST_WALK_M)
        walk_m = router.between(patients, router.snap(xy), incident, site, LONGEST_WALK_M)
        with_site = replace(self.around.part(incident), aed_walk_m=walk_m)
        return local_gains(
            BYSTANDER_AED, self.without_aeds, self.around, with_site, (incident, site), len(xy)
        )

    def _pairs(
        self, numbers: Ints, xy: Floats, hours: Timetable, range_m: Floats
    ) -> tuple[Ints, Ints, Floats]:
        """Incident, site, and [pair, rank] the way via that site."""
        router = self.programme.routers[0]
        sites = router.snap(xy[numbers])
        farthest_m = range_m.max(axis=1)
        limit_m = float(farthest_m.max())
        close = KDTree(self.patients.xy).sparse_distance_matrix(
            KDTree(sites.xy), limit_m, output_type="ndarray"
        )
        close = close[close["v"] < farthest_m[close["i"]]]
        close = close[hours.open(numbers[close["j"]], self.slot[close["i"]])]
        incident = close["i"]
        site = close["j"]

        onward_m = router.between(sites, self.patients, site, incident, limit_m)
        pair, rank = np.nonzero(onward_m[:, None] < range_m[incident])
        home = self.home[incident[pair], rank]
        left_m = range_m[incident[pair], rank] - onward_m[pair]
        hopeful = distances_m(self.homes.xy[home], sites.xy[site[pair]]) < left_m
        pair = pair[hopeful]
        rank = rank[hopeful]
        home = home[hopeful]

        which, distinct = pd.factorize(home * len(sites) + site[pair])
        source, target = np.divmod(distinct, len(sites))
        way_m = router.between(self.homes, sites, source, target, limit_m)[which] + onward_m[pair]
        walked_m = (self.patients.walked_m[incident] + 2 * sites.walked_m[site])[pair]
        walked_m += self.homes.walked_m[home]
        way_m += (self.people.walk_factor[incident[pair], rank] - 1) * walked_m
        in_time = way_m < range_m[incident[pair], rank]
        kept, row = np.unique(pair[in_time], return_inverse=True)
        via_m = np.full((len(kept), RANKS), np.inf, dtype=np.float32)
        via_m[row, rank[in_time]] = way_m[in_time]
        return incident[kept], numbers[site[kept]], via_m


def choosing_draws(
    programme: Programme, seed: int, progress: Progress = no_progress
) -> ChoosingDraws:
    """Who sets off at the choosing incidents. AEDs play no part in that, so all plans share it."""
    bare = programme.response_inputs.with_changes(aeds=AedChanges()).assuming(strategy="best")
    count = programme.parameters.siting_draws
    if incident_source(programme.study).has_recurrences:
        count *= _TIMES_WHERE_ARRESTS_RECUR
    sample = Sample(programme.study, count, seed, Purpose.CHOOSING, by_zone=False)
    return _draw(bare, sample, progress=progress)


@cached
def _draw(programme: Programme, sample: Sample, *, progress: Progress) -> ChoosingDraws:
    batches = []
    router = programme.routers[0]
    model = programme.parameters.model
    # The nearest are alerted, so more than these matter only where a third of them have no way.
    most = max(_LEAST_ROUTED, programme.parameters.max_alerts * 3 // 2)
    # Not kept, as only the few who set off matter from here on.
    for incidents, _ in sample.each_batch(progress, keep=False):
        ways = travel(programme, incidents, modes=1, most=most)
        away_m = ways.nearby.distance_m
        zone = incidents.zone
        ways_m = np.where(away_m < programme.radii_m[zone, None], ways.direct_m, np.inf)
        people, column = drawn_turnout(
            Arrests(model, away_m, ways_m, ways_m, Surroundings.alike(len(zone)), incidents.period),
            programme.parameters.max_alerts,
            programme.alert_rule(zone),
            HashedDraws(incidents.keys, ways.nearby.keys, 1),
        )
        homes = np.zeros((*column.shape, 2))
        filled = np.nonzero(column >= 0)
        homes[filled] = ways.nearby.points.xy[ways.nearby.point[filled[0], column[filled]]]
        patients = incidents.points.places(router, np.arange(len(incidents)))
        batches.append(
            (*vars(patients).values(), incidents.slot, zone, homes, *vars(people).values())
        )
    xy, edge, along_m, off_street_m, slot, zone, homes, *arrays = map(
        np.concatenate, zip(*batches, strict=True)
    )
    home, distinct = pd.factorize((homes[..., 0] + 1j * homes[..., 1]).ravel())
    people = Turnout(*arrays)
    home = home.reshape(-1, RANKS)
    patients = Places(xy, edge, along_m, off_street_m)
    starts = router.snap(np.column_stack([distinct.real, distinct.imag]))
    # The ways so far count what is walked as the first mode does.
    added_m = (people.walk_factor - np.float32(model.behaviour.walk_factors[0])) * (
        starts.walked_m[home] + patients.walked_m[:, None]
    )
    direct_min = people.direct_min + (people.pace_min_m * added_m).astype(np.float32)
    # Their luck is drawn already, so they need no keys.
    everywhere = Incidents(Points(xy), zone, slot, np.zeros(len(zone), np.uint64))
    around = surroundings(programme.assuming(bystander_aed_share=0), everywhere)
    return ChoosingDraws(
        programme,
        patients,
        slot,
        zone,
        around,
        ResponderTimes.drawn(model, around, people.responder_draws.T),
        replace(people, direct_min=direct_min),
        starts,
        home,
    )
