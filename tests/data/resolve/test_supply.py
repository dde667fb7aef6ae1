from itertools import pairwise

import numpy as np
import pytest

from dashboard.analyses.simulation import simulate
from data.readers import building
from data.resolve.incident_draws import Incidents, Sample
from data.resolve.programme import Programme
from data.resolve.zone_figures import count_per_zone
from data.study.hours import slot_at
from tests.support import towns


def homes(programme):
    return set(
        zip(programme.volunteers.frame["id"], map(tuple, programme.volunteers.lon_lat), strict=True)
    )


@pytest.fixture(scope="module")
def with_footfall(town):
    counts = towns.points(
        [(400, 400), (1200, 400)] * 3,
        hour=[14.0, 14, 14, 14, 3, 3],
        people=[1800.0, 200, 2200, 200, 100, 0],
    )
    return Programme(
        town.study.with_layers(footfall=counts), town.scenario.assuming(volunteer_source="footfall")
    )


@pytest.mark.parametrize(
    ("figure", "value", "count"),
    [("volunteers", 1, 1), ("volunteers", 30, 30), ("density_per_km2", 125, 20)],
)
def test_a_zones_figure_sets_how_many_live_there(town, figure, value, count):
    study = building.with_zone_figure(town.study, 11, figure, value)
    before = count_per_zone(study, town.volunteers)[11]
    after = Programme(study, town.scenario).volunteers
    assert (before > 1, len(after)) == (True, 40 - before + count)
    assert after.frame["id"].str.endswith("in 1011").sum() == max(0, count - before)


def test_more_volunteers_never_move_the_others(town):
    steps = [
        town.assuming(volunteer_factor=0.4),
        town.assuming(volunteer_factor=0.7),
        town,
        town.with_changes(recruits={"1007": 15}),
        town.with_changes(recruits={"1001": 1, "1007": 15}),
        town.with_changes(recruits={"1001": 1, "1007": 70}),
        town.with_changes(recruits={"1001": 1, "1007": 70}).assuming(volunteer_factor=2),
    ]
    assert all(homes(fewer) < homes(more) for fewer, more in pairwise(steps))
    assert [len(step.volunteers) for step in steps[2:6]] == [40, 55, 56, 111]


def test_one_more_recruit_never_lowers_survival_by_a_rule_that_alerts_all(
    town, breda, with_footfall
):
    for programme in (town, breda, with_footfall):
        programme = programme.assuming(strategy="everyone-runs", max_alerts=200)
        zones = programme.zone_ids[:5].tolist()
        arms = [
            programme.with_changes(recruits=dict.fromkeys(zones[::-1][:count], 1))
            for count in range(6)
        ]
        assert (np.diff(simulate(arms, Sample(programme.study, 300)).table()["survival"]) > 0).all()


def test_footfall_sets_the_crowd_by_cell_and_hour(with_footfall):
    xy = np.array([800, 400]) + np.arange(150)[:, None] / 5
    for hour, expected in ((14, (10, 1)), (13, (10, 1)), (3, (0.5, 0))):
        near = with_footfall.supply.near(
            Incidents.at(with_footfall.study, xy, slot_at(1, hour)), 2000, 99
        )
        drawn = near.points.xy[near.point[near.point >= 0]]
        assert np.bincount(drawn[:, 0] > 800, minlength=2) / 150 == pytest.approx(
            expected, rel=0.12, abs=0.2
        )
        assert with_footfall.routers[0].snap(drawn).off_street_m.max() < 0.01


def test_incidents_outside_every_zone_are_named(town):
    history = towns.points([(100, 100), (2500, 100)], id=["a", "b"], time="", response_min=np.nan)
    programme = Programme(town.study.with_layers(incidents=history), town.scenario)
    assert programme.figures["incidents_per_year"].sum() == 1
    assert "incidents outside every zone (1) are not counted" in programme.caveats()
    history = towns.points([(100, 100)], id=["a"], time="", response_min=np.nan)
    inside = Programme(town.study.with_layers(incidents=history), town.scenario)
    assert not any("outside" in caveat for caveat in inside.caveats())
