from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linear_sum_assignment

from optim.apportioning import apportion
from optim.approximate.recruit_reach import RecruitReach
from optim.model.incident_gaps import IntervalFit
from optim.model.random_draws import DrawKind, combine, uniform
from optim.volunteers import matching
from optim.volunteers.risk import learn_risk, smoothed_rate


@pytest.mark.parametrize("cap", [1, 3, None])
@pytest.mark.parametrize("seed", range(6))
def test_matching_equals_linear_sum_assignment(seed, cap):
    rng = np.random.default_rng(seed)
    values = rng.random((40, 9)).round(1 + seed) * (rng.random((40, 9)) < 0.4)
    volunteer, zone = np.nonzero(values)
    chosen = matching.match(matching.PostingPairs(volunteer, zone, values[volunteer, zone]), cap)
    seats = np.repeat(values, cap or 40, axis=1)
    assert values[volunteer[chosen], zone[chosen]].sum() == pytest.approx(
        seats[linear_sum_assignment(seats, maximize=True)].sum()
    )
    assert np.bincount(volunteer[chosen]).max() == 1
    assert np.bincount(zone[chosen]).max() <= (cap or 40)


def test_only_the_riskiest_fifth_gets_priority():
    weights = matching.zone_weights(np.array([1.0, 2, 3, 4, 5]), np.array([8.0, 8, 8, 8, 4]), 1.5)
    assert weights == pytest.approx([0.2, 0.4, 0.6, 0.8, 0.75])


@pytest.mark.parametrize("seed", range(4))
def test_recruiting_equals_brute_force_for_separate_zones(seed):
    rng = np.random.default_rng(seed)
    stakes = rng.random((4, 3))
    there = rng.uniform(0, 0.6, (4, 3))
    reach = RecruitReach(np.arange(4), np.arange(5), there)

    def won(zones):
        return (stakes * (1 - (1 - there) ** np.bincount(zones, minlength=4)[:, None])).sum()

    best = max(map(won, combinations_with_replacement(range(4), 6)))
    order, totals = reach.recruit(stakes, 6)
    assert (won(order), totals[-1]) == pytest.approx((best, best))
    assert len(reach.recruit(stakes, 99, totals[3] + 1e-6)[0]) == 4


@given(st.integers(0, 500), st.lists(st.integers(0, 1000), min_size=1, max_size=9))
def test_apportioning_is_whole_and_fair(count, weights):
    weights = np.array(weights, dtype=float)
    seats = apportion(count, weights)
    assert seats.sum() == count
    assert not weights.any() or np.abs(seats - count * weights / weights.sum()).max() < 1


def test_smoothing_comes_closer_to_the_true_rates():
    rng = np.random.default_rng(0)
    rates = rng.gamma(8, 1 / 8, 300)
    exposure = rng.uniform(0.5, 8, 300)
    counts = rng.poisson(rates * exposure).astype(float)
    assert (
        np.abs(smoothed_rate(counts, exposure) - rates).mean()
        < 0.7 * np.abs(counts / exposure - rates).mean()
    )


def test_learned_risk_finds_a_real_driver_and_is_not_fooled_by_noise():
    pytest.importorskip("xgboost")
    rng = np.random.default_rng(0)
    attributes = rng.random((200, 4))
    exposure = rng.uniform(5, 20, 200)
    driven = learn_risk(
        attributes, rng.poisson(exposure * np.exp(2 * attributes[:, 2])).astype(float), exposure
    )
    assert driven.beats_baseline
    assert driven.drivers.argmax() == 2
    assert not learn_risk(attributes, rng.poisson(exposure).astype(float), exposure).beats_baseline


@pytest.mark.parametrize(
    ("family", "source"), [("lognormal", stats.lognorm(1.2)), ("Weibull", stats.weibull_min(4))]
)
def test_the_interval_fit_finds_the_family(family, source):
    fit = IntervalFit.best(source.rvs(3000, random_state=1))
    assert (fit.family, fit.ks_statistic < 0.02) == (family, True)
    assert fit.sample_h(20_000, np.random.default_rng(0)).mean() == pytest.approx(
        source.mean(), rel=0.08
    )


def test_hashed_luck_is_uniform_and_independent():
    keys = combine(np.repeat(np.arange(200), 100), np.tile(np.arange(100), 200))
    first = uniform(keys, DrawKind.DISTANCE)
    second = uniform(keys, DrawKind.DIRECTION)
    assert stats.kstest(first, "uniform").pvalue > 0.01
    assert (
        np.abs(
            np.corrcoef([first, second, np.roll(first, 1), np.roll(first, 100)]) - np.eye(4)
        ).max()
        < 0.025
    )
