"""Greedy covering against brute force, and outlines that are merged or filled."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from geo.areas import Areas
from geo.covering import greedy_cover
from geo.sampling import evenly_within

RADIUS_M = 500


def homes(seed, count, side_m=3000):
    rng = np.random.default_rng(seed)
    return rng.uniform(-side_m / 2, side_m / 2, (count, 2)), rng.uniform(1, 9, count)


@given(st.integers(0, 10_000), st.integers(1, 300), st.integers(1, 3))
def test_each_pick_adds_what_it_says_and_all_are_reached(seed, count, groups):
    xy, people = homes(seed, count)
    group = np.arange(count) % groups
    picks, added = greedy_cover(xy, people, group, RADIUS_M)
    reaches = (cdist(xy[picks], xy) <= RADIUS_M) & (group[picks, None] == group)
    so_far = np.logical_or.accumulate(reaches) @ people
    assert added.cumsum() == pytest.approx(so_far)
    assert added.sum() == pytest.approx(people.sum())
    assert (np.diff(added) <= 1e-9).all()


@pytest.mark.parametrize("seed", range(5))
def test_three_picks_come_near_the_best_three(seed):
    xy, people = homes(seed, 30)
    reaches = cdist(xy, xy) <= RADIUS_M
    best = max(reaches[list(three)].any(axis=0) @ people for three in combinations(range(30), 3))
    _, added = greedy_cover(xy, people, np.zeros(30, int), RADIUS_M)
    assert 0.9 * best <= added[:3].sum() <= best + 1e-9


def test_a_group_gets_the_same_picks_without_the_others():
    xy, people = homes(1, 600)
    east = xy[:, 0] > 130
    together, _ = greedy_cover(xy, people, east.astype(int), RADIUS_M)
    alone, _ = greedy_cover(xy[east], people[east], np.zeros(east.sum(), int), RADIUS_M)
    assert together[east[together]].tolist() == np.flatnonzero(east)[alone].tolist()


def test_even_points_give_a_circle_its_share_of_an_outline():
    outline = shapely.Polygon([(0, 0), (3000, 0), (3000, 2000)])
    circle = shapely.Point(2400, 700).buffer(RADIUS_M)
    xy = evenly_within(outline, 2000)
    assert shapely.contains_xy(outline, *xy.T).all()
    share = shapely.contains_xy(circle, *xy.T).mean()
    assert share == pytest.approx(circle.area / outline.area, abs=0.005)


def test_merged_outlines_have_no_sliver_between_their_zones():
    boxes = [shapely.box(x, 0, x + 995, 1000) for x in (0, 1000, 2000)]
    west, east = Areas(np.array(boxes)).merged(np.array([0, 0, 1]))
    assert west.equals(shapely.box(0, 0, 1995, 1000)) and east.equals(boxes[2])
