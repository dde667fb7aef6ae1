"""The cache belongs to its study, stays within its bound, and hands out nothing to change."""

import gc
import pickle
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dashboard.analyses.simulation import simulate
from data.readers import building
from data.resolve import geography
from data.resolve.candidate_sites import candidates
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.resolve.travel import travel
from data.study import cache
from data.study.cache import bytes_in_use, cached
from data.study.scenario import Scenario
from tests.support import towns

MB = 2**20


class Thing:
    pass


@pytest.fixture
def study():
    return towns.zones_only()


def test_callers_who_come_together_share_one_result(study):
    calls = []
    together = threading.Barrier(4)

    @cached
    def slow(study, key):
        calls.append(key)
        threading.Event().wait(0.05)
        return Thing()

    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(lambda _: (together.wait(), slow(study, "a"))[1], range(4)))
    assert (len(found), calls) == (1, ["a"])


def test_a_result_goes_with_an_argument_that_nobody_can_give_again(study):
    made = cached(lambda *_: Thing())
    owner = Thing()
    result = weakref.ref(made(study, owner, 1))
    assert result() is made(study, owner, 1) is not made(study, Thing(), 1)
    del owner
    assert result() is None


def test_all_that_was_worked_out_goes_with_the_study():
    programme = Programme(towns.grid_town(), Scenario())
    simulate([programme], Sample(programme.study, 100))
    held = [
        programme.study,
        programme.study.layers["volunteers"],
        programme.routers[0],
        programme.supply,
    ]
    held = list(map(weakref.ref, held))
    del programme
    gc.collect()
    assert [one() for one in held] == [None] * 4


def test_the_bound_holds_over_all_studies_and_the_oldest_go_first(study, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 20 * MB)
    calls = []
    other = towns.zones_only()

    @cached
    def table(study, number):
        calls.append(number)
        return np.zeros(4 * MB, np.uint8)

    for number in range(1, 12):
        table(study, 0)
        table(other, number)
        assert 4 * MB < bytes_in_use() <= 20 * MB
    table(other, 1)
    assert (calls.count(0), calls.count(1)) == (1, 2)


def test_what_a_result_remembers_later_counts_too(study):
    made = cached(lambda *_: Thing())
    growing = made(study, 1)
    before = bytes_in_use()
    growing.ways = np.zeros(8 * MB, np.uint8)
    made(study, 2)
    assert bytes_in_use() - before > 8 * MB


def test_a_cache_that_is_too_small_changes_no_figure(monkeypatch):
    def figures():
        programme = Programme(towns.grid_town(), Scenario())
        return simulate(
            [programme, programme.assuming(radius_m=400)], Sample(programme.study, 100)
        ).table()

    roomy = figures()
    monkeypatch.setattr(cache, "MAX_BYTES", 1)
    assert figures().equals(roomy)


def test_an_edited_study_keeps_its_street_graph_and_a_worker_gets_no_cache():
    first = towns.grid_town()
    size = len(pickle.dumps(first))
    router = geography.router(first, "bike", 1)
    edited = building.with_zone_figure(first, 0, "population", 7)
    assert len(pickle.dumps(first)) < 1.5 * size
    del first
    gc.collect()
    assert geography.router(edited, "bike", 1) is router
    assert (
        geography.router(edited.with_layers(streets=towns.grid_streets(3, 50)), "bike", 1)
        is not router
    )


def test_no_caller_can_change_what_the_next_one_gets(town):
    table = town.figures.table
    aeds = town.aeds.frame
    sites = candidates(town.study, 20)
    table.loc[0, "population"] = aeds["hours"] = sites["lat"] = -1
    assert town.figures.table.loc[0, "population"] == 400
    assert -1 not in {*town.aeds.frame["hours"], *candidates(town.study, 20)["lat"]}
    incidents = Sample(town.study, 50).batch(0)
    ways = travel(town, incidents)
    for array in (
        town.figures.ambulance_s,
        incidents.zone,
        ways.nearby.distance_m,
        ways.quickest_via_m,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
