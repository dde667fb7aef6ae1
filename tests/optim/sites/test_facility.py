from itertools import product

import numpy as np
import pytest
from scipy.sparse import csc_array

from optim.sites import facility
from optim.sites.facility import SiteLimits


def random_gains(seed, incidents, sites):
    rng = np.random.default_rng(seed)
    away = np.linalg.norm(rng.random((incidents, 1, 2)) - rng.random((sites, 2)), axis=2)
    return (0.35 - away).clip(0) * rng.random((incidents, 1))


def brute_force(gains, limits):
    plans = map(np.array, product([False, True], repeat=gains.shape[1]))
    return max(gains[:, plan].max(axis=1, initial=0).sum() for plan in plans if limits.allow(plan))


# A large problem never reaches HiGHS, so there only the bound is held to the truth.
@pytest.mark.parametrize("incidents", [40, 2500])
@pytest.mark.parametrize("seed", range(12))
def test_a_number_of_sites_against_brute_force(seed, incidents):
    gains = random_gains(seed, incidents, 9)
    fixed = np.arange(9) < seed % 3
    count = int(fixed.sum()) + seed // 3  # from a budget of 0
    limits = SiteLimits(1.0 * ~fixed, seed // 3, count, count, np.arange(9), fixed)
    found = facility.place(csc_array(gains), limits, fixed)
    best = brute_force(gains, limits)
    assert limits.allow(found.sites)
    assert found.value == pytest.approx(gains[:, found.sites].max(axis=1, initial=0).sum())
    assert found.value == pytest.approx(best, rel=1e-9 if incidents == 40 else 0.01)
    assert found.bound >= best - 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_money_against_brute_force(seed):
    # Three AEDs, cabinets for the first two, and five candidates. The first AED may not move.
    gains = random_gains(seed, 40, 10)
    gains[:, :2] = gains[:, 3:5] * (np.arange(40) % 2)[:, None]
    place = np.array([0, 1, 2, 0, 1, 3, 4, 5, 6, 7])
    kept = np.arange(8) == 0
    cost = np.array([11.0] * 3 + [18] * 2 + [20] * 5)
    limits = SiteLimits(cost, 33 + 4 * seed, 3, 5, place, kept)
    found = facility.place(csc_array(gains), limits, np.arange(10) < 3)
    assert limits.allow(found.sites)
    assert found.value == pytest.approx(brute_force(gains, limits))


def test_the_order_by_gain_by_hand():
    gains = csc_array(np.array([[5.0, 4, 0], [0, 3, 1], [0, 0, 2]]))
    everything = np.ones(3, dtype=bool)
    assert facility.order_by_gain(gains, ~everything, everything).tolist() == [1, 2, 0]


@pytest.mark.parametrize("seed", range(12))
def test_no_single_move_improves_an_improved_plan(seed):
    rng = np.random.default_rng(seed)
    gains = random_gains(seed, 80, 24)
    place = np.append(np.arange(20), np.arange(4))
    start = np.arange(24) < 8
    cost = rng.choice([1.0, 2.0, 3.0], 24)
    limits = SiteLimits(cost, cost[start].sum() + seed % 4, 8, 10, place, np.arange(20) < 2)
    sites = facility.improve(csc_array(gains), limits, start)
    assert limits.allow(sites)
    for opened, closed in product(np.flatnonzero(~sites), [-1, *np.flatnonzero(sites)]):
        moved = (sites | (np.arange(24) == opened)) & (np.arange(24) != closed)
        if limits.allow(moved):
            assert gains[:, moved].max(axis=1).sum() <= gains[:, sites].max(axis=1).sum() + 1e-6


def test_a_countrys_sites_need_no_table_of_all_pairs():
    """That table would take 80 GB."""
    count = 100_000
    numbers = np.arange(count)
    gains = csc_array((1.0 + numbers, (numbers, numbers)))
    standing = numbers < count - 50
    limits = SiteLimits(1.0 * ~standing, 3, count - 47, count - 47, numbers, standing)
    assert np.flatnonzero(facility.improve(gains, limits, standing) & ~standing).tolist() == [
        *range(count - 3, count)
    ]
