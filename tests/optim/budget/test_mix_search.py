from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csc_array

from optim.approximate.fixed_roles import SiteDraws, TeamDraws
from optim.approximate.purchase_values import LeverUnits, PurchaseValues
from optim.budget.mix_search import MixSearch
from optim.model.ambulance import gamma_shape
from optim.model.policy import AlertDelay
from optim.model.responder_times import ResponderTimes
from optim.model.surroundings import Surroundings
from optim.sites.facility import SiteLimits
from tests.support.arrests import DUTCH_WORLD

INCIDENTS = 60
SITES = 5
MOST = LeverUnits(2, 1, 2, 1, 1)


def small_case(seed):
    """One site stands already. Each rung has more volunteers, and so comes sooner."""
    rng = np.random.default_rng(seed)
    luck = rng.random((5, INCIDENTS))
    weights = rng.uniform(0.5, 1.5, INCIDENTS)

    @cache
    def responder_times(police, sooner):
        *others, crew = DUTCH_WORLD.responders[:3]
        responders = (*others, replace(crew, share=0.2 * police))
        model = replace(
            DUTCH_WORLD, responders=responders, alert_delay=AlertDelay(2 - 0.3 * sooner)
        )
        return ResponderTimes.drawn(
            model, Surroundings.alike(INCIDENTS, 11 * gamma_shape(0.35)), luck
        )

    def arrivals(*shape):
        minutes = np.where(rng.random((3, *shape)) < 0.2, rng.uniform(1, 8, (3, *shape)), np.inf)
        return np.minimum.accumulate(minutes)

    runners = arrivals(INCIDENTS)
    aeds = arrivals(INCIDENTS, SITES)
    by_bystanders = rng.exponential(0.01, (INCIDENTS, SITES)) * (
        rng.random((INCIDENTS, SITES)) < 0.1
    )
    by_drones = (0, rng.uniform(0, 0.2))
    draws = SiteDraws(
        None,
        responder_times(0, 0),
        None,
        None,
        SITES,
        None,
        None,
        None,
        weights,
        csc_array(by_bystanders),
    )
    recruit_levels = [
        TeamDraws(
            draws, runner_min, *np.nonzero(np.isfinite(aed_min)), aed_min[np.isfinite(aed_min)]
        )
        for runner_min, aed_min in zip(runners, aeds, strict=True)
    ]
    today = np.arange(SITES) == 0
    alerted = np.array([0.55, 0.7])
    prices = rng.integers(2, 9, len(MOST)).astype(float)
    site_prices = rng.integers(1, 6, SITES) * ~today

    def survivors(sites, units):
        at = responder_times(*units[1:3])
        aed_min = aeds[units[0]][:, sites].min(axis=1)
        helped = at.worth(at.model.survival, np.minimum(runners[units[0]], aed_min), aed_min)
        survival = alerted[units[3]] * helped + (1 - alerted[units[3]]) * at.unaided_survival
        return weights @ (survival + by_bystanders[:, sites].max(axis=1)) + by_drones[units[4]]

    def limits(money):
        return SiteLimits(site_prices.astype(float), money, 1, SITES, np.arange(SITES), today)

    mix_search = MixSearch(
        PurchaseValues(recruit_levels, np.eye(3), responder_times, alerted, today, by_drones),
        prices,
        MOST,
        limits,
        site_prices[1:].min(),
    )
    return mix_search, survivors, lambda sites, units: site_prices[sites].sum() + prices @ units


@pytest.mark.parametrize("seed", range(4))
def test_the_best_mix_is_that_of_brute_force_and_never_overspends(seed):
    mix_search, survivors, cost = small_case(seed)
    purchases = [
        (cost(sites, units), survivors(sites, units))
        for others in product([False, True], repeat=SITES - 1)
        for sites in [np.array([True, *others])]
        for units in product(*(range(most + 1) for most in MOST))
    ]
    for money in (0, 3, 7.5, 13, 22):
        mix = mix_search.best(money)
        best = max(value for price, value in purchases if price <= money)
        assert cost(mix.sites, mix.units) <= money
        assert survivors(mix.sites, mix.units) == pytest.approx(best, rel=1e-7)
        assert mix.gain == pytest.approx(best - purchases[0][1], abs=1e-6)
