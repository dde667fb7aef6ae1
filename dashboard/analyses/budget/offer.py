"""A scenario's levers on the choosing incidents, where any mix of them can be tried."""

from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from dashboard.analyses.equity import incident_weights
from dashboard.analyses.simulation import simulate
from dashboard.analyses.volunteers.recruiting import (
    MOST_RECRUITS,
    Recruitment,
    proposed_recruits,
)
from data.resolve.drone_bases import DroneBases, best_drone_bases
from data.resolve.programme import Programme
from data.resolve.site_options import SiteOptions, limits_for_money, site_options
from data.resolve.site_travel import ChoosingDraws, choosing_draws
from data.study.cache import cached
from data.study.levers import (
    AED_LEVERS,
    DRONES,
    FIRST_RESPONDERS,
    MORE_ALERTS,
    RECRUITS,
    SOONER_ALERTS,
    STEP_LEVERS,
    Lever,
    switched_on,
)
from optim.approximate.fixed_roles import TeamDraws
from optim.approximate.purchase_values import LeverUnits, PurchaseValues, level_shares
from optim.budget.mix_search import MixSearch
from optim.model.responder_times import ResponderTimes
from optim.progress import Progress, part_of, stepwise

_LEVEL_FACTOR = 4


@dataclass(frozen=True, eq=False)
class LeverOffer:
    """All that a budget could buy: sites, recruits, steps and drones, with any mix's worth."""

    programme: Programme
    options: SiteOptions
    recruits: Recruitment  # all who are on offer, in order
    drone_bases: DroneBases  # likewise
    purchase_values: PurchaseValues
    _searches: dict[tuple[Lever, ...], MixSearch] = field(default_factory=dict)

    @classmethod
    def of(cls, programme: Programme, seed: int, progress: Progress) -> "LeverOffer":
        """The offer for the programme's budget.

        Working one out is slow, so similar budgets share it. To that end, the number of recruits
        that the budget could pay is rounded up to a power of four.
        """
        parameters = programme.parameters
        paid_for = parameters.buy_recruits * parameters.budget // RECRUITS.price(parameters)
        pool = 0
        if paid_for:
            pool = _LEVEL_FACTOR ** np.ceil(np.log(paid_for) / np.log(_LEVEL_FACTOR) - 1e-9)
        unnamed = programme.combined.assuming(budget=0, qalys_per_survivor=0).with_changes(name="")
        on_offer = int(min(pool, MOST_RECRUITS))
        return _offer(Programme(programme.study, unnamed), on_offer, seed, progress=progress)

    def mix_search(self, levers: tuple[Lever, ...]) -> MixSearch:
        """The search that may buy only these levers."""
        if levers not in self._searches:
            parameters = self.programme.parameters
            prices = {
                lever.status: lever.price(parameters) for lever in levers if lever in AED_LEVERS
            }
            if not (parameters.move_any_aed or self.programme.movable_aeds):
                prices.pop("move", None)
            others = (RECRUITS, *STEP_LEVERS, DRONES)
            most = (
                self.recruits.count,
                *(len(lever.levels(parameters)) - 1 for lever in STEP_LEVERS),
                len(self.drone_bases.table),
            )
            self._searches[levers] = MixSearch(
                self.purchase_values,
                np.array([lever.price(parameters) for lever in others]),
                LeverUnits(
                    *(units * (lever in levers) for lever, units in zip(others, most, strict=True))
                ),
                partial(limits_for_money, self.options.table, self.programme, prices),
                min(prices.values(), default=np.inf),
            )
        return self._searches[levers]


@cached
def _offer(programme: Programme, pool: int, seed: int, *, progress: Progress) -> LeverOffer:
    # A fixed AED stays. A fixed site with no AED gets one only if that pays.
    standing = set(programme.aeds.frame["id"])
    programme = programme.with_changes(
        fixed_sites=tuple(site for site in programme.scenario.fixed_sites if site in standing)
    )
    parameters = programme.parameters
    recruits = (
        proposed_recruits(programme.with_changes(aim="survivors"), pool)
        if pool
        else Recruitment(programme, np.zeros(0, int), np.zeros(1))
    )
    counts = sorted({0, pool // _LEVEL_FACTOR, pool})
    # Whoever could be in time after the soonest alert on offer is routed.
    soonest_min = SOONER_ALERTS.levels(parameters)[
        -1 if SOONER_ALERTS in switched_on(parameters) else 0
    ]
    recruit_levels = []
    for count, own in stepwise(counts, progress):
        drawn = _for_drawing(recruits.with_first(count).assuming(alert_delay_min=soonest_min))
        recruit_level, people = _recruit_level(drawn, seed, progress=own)
        weights = incident_weights(programme, people.zone)
        recruit_levels.append(
            replace(recruit_level, draws=replace(recruit_level.draws, weights=weights))
        )

    @cache
    def responder_times(police: int, sooner: int) -> ResponderTimes:
        changes = {
            lever.moves: lever.levels(parameters)[units]
            for lever, units in ((FIRST_RESPONDERS, police), (SOONER_ALERTS, sooner))
        }
        return ResponderTimes.drawn(
            parameters.model_copy(update=changes).model,
            people.around,
            people.people.responder_draws.T,
        )

    options = _options(_for_drawing(programme))
    shares = level_shares(recruits.estimates, counts)
    for number, (recruit_level, count) in enumerate(zip(recruit_levels, counts, strict=True)):
        progress(1)
        # These draws know no strategy, so the judge says how much of their gain is real.
        today = replace(
            recruit_level.outcomes(options.start), responder_times=responder_times(0, 0)
        )
        drawn_gain = parameters.alerted_share * today.gain.mean()
        run = simulate([recruits.with_first(count)])
        judged_gain = run.first.survival_gain.mean - run.gain_without_volunteers
        shares[:, number] *= judged_gain / drawn_gain if min(judged_gain, drawn_gain) > 1e-4 else 1
    alerted = np.array(MORE_ALERTS.levels(parameters))
    drone_bases = DroneBases.none()
    if parameters.buy_drones:
        played = recruit_levels[0].outcomes(options.start)
        played = replace(played, responder_times=responder_times(0, 0))
        drone_bases = best_drone_bases(programme, people, played, weights)
    values = PurchaseValues(
        recruit_levels, shares, responder_times, alerted, options.start, drone_bases.gains
    )
    return LeverOffer(programme, options, recruits, drone_bases, values)


def _for_drawing(programme: Programme) -> Programme:
    """With only what the draws depend on.

    As a cache key, it stays the same when a price changes.
    """
    parameters = programme.parameters
    scenario = programme.scenario
    return programme.response_inputs.assuming(
        siting_draws=parameters.siting_draws, candidate_count=parameters.candidate_count
    ).with_changes(ruled_out_sites=scenario.ruled_out_sites)


def _options(programme: Programme) -> SiteOptions:
    return site_options(programme, "money", 0)


@cached
def _recruit_level(
    programme: Programme, seed: int, *, progress: Progress
) -> tuple[TeamDraws, ChoosingDraws]:
    """The choosing incidents with this programme's recruits: by way of each site, and as drawn.

    All who come give CPR, and as many bring an AED as do when they are told to. Fixed roles would
    not do here: a recruit would swap those of everyone farther out.
    """
    parameters = programme.parameters
    options = _options(programme)
    behaviour = parameters.behaviour
    people = choosing_draws(programme, seed, part_of(progress, 0, 0.5))
    progress(0.5)
    runs, fetches = (
        behaviour.told_direct if parameters.strategy == "everyone-runs" else behaviour.told_fetch
    )
    draws = people.at_sites(options.xy, options.hours, fetch_share=fetches)
    recruit_level = draws.for_roles(draws.act_draws < runs + fetches, draws.act_draws < fetches)
    # The ways per rank are large, and of no further use.
    return (
        replace(recruit_level, draws=draws.only(np.zeros(len(options.xy), bool))),
        people,
    )
