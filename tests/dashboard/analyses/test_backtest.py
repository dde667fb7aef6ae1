"""Sites that are chosen on one part of a history, and tried on the other."""

import datetime
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from dashboard.analyses.backtest import backtest
from dashboard.present import backtest_wording
from data.resolve import geography
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from data.text.errors import InputError
from optim.sites import rivals
from tests.support import towns

SCENARIO = Scenario().assuming(siting_draws=600, candidate_count=30, strategy="sms-lifesavers")
STUDY = towns.with_care_homes().with_layers(aeds=None)
SPLIT = datetime.date(2025, 1, 1)
NOWHERE = np.empty((0, 2))


@pytest.fixture(scope="module")
def found():
    return backtest(Programme(STUDY, SCENARIO), 2, SPLIT)


def with_history(**changes):
    history = replace(STUDY.layers["incidents"], **changes)
    return Programme(STUDY.with_layers(incidents=history), SCENARIO)


def test_each_method_is_scored_at_the_later_arrests_own_places(found):
    history = STUDY.layers["incidents"]
    is_later = history.frame["time"] >= "2025"
    later = towns.PLANE.to_metres(
        history.lon_lat[is_later & (geography.zone_of_rows(STUDY, history) >= 0)]
    )
    sites = towns.PLANE.to_metres(found.sites[["lon", "lat"]].to_numpy(float))
    away_m = cdist(later, sites).min(axis=1)
    ours, *others = found.to_dict()["methods"]
    assert [other["name"] for other in others] == ["covering", "busiest", "population"]
    assert (found.arrests_tested, found.arrests_learnt) == (len(later), 180 - is_later.sum())
    assert ours["within_100_m"] == np.mean(away_m <= 100)
    assert ours["plain_score"] == pytest.approx(np.exp(-away_m / 400).mean(), abs=1e-3)
    assert ours["extra_survivors"]["low"] > 0


def test_the_later_arrests_play_no_part_in_choosing(found):
    frame = STUDY.layers["incidents"].frame
    is_later = frame["time"] >= "2025"
    frame.loc[is_later, "geometry"] = frame.geometry[is_later].iloc[0]
    moved = backtest(with_history(frame=frame), 2, SPLIT)
    assert moved.sites["id"].tolist() == found.sites["id"].tolist()


@pytest.mark.parametrize(
    ("factor", "verdict", "words"),
    [(1.5, "wins", "sites win"), (0.5, "loses", "sites lose"), (1, "too_close", "do not win")],
)
def test_the_sentence_follows_the_interval(found, factor, verdict, words):
    best = found.lead.rival
    ours = replace(found.trials[0], gain=factor * best.gain)
    changed = replace(found, trials=(ours, *found.trials[1:]))
    assert (changed.verdict, changed.lead.share.mean) == (verdict, pytest.approx(factor - 1))
    assert words in backtest_wording.verdict(changed)


def test_a_short_history_says_so(command, town_file):
    found = command.json("backtest", town_file, "--split", "2024-01-20")
    assert (found["verdict"], found["methods"]) == ("too_short", [])
    assert "too short to tell" in command.text("backtest", town_file, "--split", "2031-01-01")
    assert "as in 2018-07-01" in command.refusal("backtest", town_file, "--split", "1/7/18")
    assert "has no incidents" in command.refusal("backtest", "breda")


def test_it_needs_dates_and_real_places():
    undated = STUDY.layers["incidents"].frame.assign(time="")
    with pytest.raises(InputError, match="with dates"):
        backtest(with_history(frame=undated), 2)
    with pytest.raises(InputError, match="postcodes' centres"):
        backtest(with_history(origin="centres"), 2)


@pytest.mark.parametrize("seed", range(3))
def test_greedy_covering_keeps_its_guarantee_against_brute_force(seed):
    arrests = np.random.default_rng(seed).uniform(0, 1000, (14, 2))

    def covered(sites):
        return (cdist(arrests, sites).min(axis=1) <= 250).sum()

    for count, least_share in ((1, 1), (3, 1 - 1 / np.e)):
        best = max(covered(arrests[list(rows)]) for rows in combinations(range(14), count))
        assert (
            covered(rivals.greedy_covering(arrests, arrests, NOWHERE, 250, count))
            >= least_share * best
        )


def test_rivals_reckon_with_the_aeds_that_stand():
    places = np.array([[0.0, 0], [1000, 0], [2000, 0]])
    arrests = np.repeat(places, [5, 3, 1], axis=0)
    homes = np.random.default_rng(0).permutation(np.repeat(places[:2], 20, axis=0))
    assert rivals.busiest_addresses(arrests, NOWHERE, 2).tolist() == places[:2].tolist()
    for sites in (
        rivals.busiest_addresses(arrests, places[:1], 1),
        rivals.greedy_covering(arrests, places, places[:1], 100, 1),
        rivals.spread_by_population(homes + np.arange(40)[:, None] / 1e3, places[:1], 1),
    ):
        assert sites == pytest.approx(places[1:2], abs=0.1)


@pytest.mark.slow
def test_on_virginia_beach_no_rival_is_ahead_beyond_chance(real_data):
    programme = towns.virginia_beach(real_data)
    found = backtest(programme, 50, datetime.date(2018, 7, 1))
    assert min(found.lead.share.high, found.plain_lead.share.high) > 0
    assert found.methods["within_100_m"][0] > 0.1
    assert found.ambulance.error_min < found.ambulance.error_of_one_mean_min
