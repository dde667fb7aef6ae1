from itertools import combinations

import numpy as np
import pytest

from dashboard.analyses.budget.investment import invest
from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.storage.study_file import StudyFile, save
from data.study.aed_changes import AddedAed, AedChanges
from data.study.levers import AED_LEVERS, LEVERS, SOONER_ALERTS
from data.study.scenario import Scenario
from data.study.study import Study
from tests.support import towns
from tests.support.budgets import split_evenly

ALL_ON = {lever.switch: True for lever in LEVERS}
NO_AEDS = [f"--set={lever.switch}=false" for lever in AED_LEVERS]
CHEAP_STEPS = {
    **dict.fromkeys(("first_responder_cost", "sooner_alert_cost", "more_alert_cost"), 3000),
    **dict.fromkeys(
        ("first_responder_yearly_cost", "sooner_alert_yearly_cost", "more_alert_yearly_cost"), 0
    ),
}


@pytest.fixture(scope="module")
def quick(town):
    return town.assuming(siting_draws=2000, candidate_count=40, move_any_aed=True)


def survivors(programme, scenarios, sample):
    today, *others = simulate(
        [programme, *(Programme(programme.study, s) for s in scenarios)], sample
    ).each
    return [other.against(today).survivors.mean for other in others]


@pytest.mark.parametrize("money", [0, 3200, 6400, 9600])
def test_the_plan_is_the_best_of_all_that_the_judge_can_be_shown(town, money):
    spots = [(400, 1200), (1200, 1300), (100, 100)]
    layers = {kind: layer for kind, layer in town.study.layers.items() if kind != "aeds"}
    study = Study("Bare", layers).with_layers(
        candidates=towns.points(spots, id=list("abc"), name="")
    )
    programme = Programme(study, Scenario()).assuming(
        budget=money,
        siting_draws=4000,
        buy_sooner_alerts=True,
        sooner_alert_cost=3200,
        sooner_alert_yearly_cost=0,
    )
    sites = [
        AddedAed(id=name, lat=lat, lon=lon)
        for name, (lat, lon) in zip("abc", [towns.lat_lon(*xy) for xy in spots], strict=True)
    ]
    units = money // 3200
    everything = [
        programme.scenario.with_changes(aeds=AedChanges(added=added)).assuming(
            alert_delay_min=1.5 - (units - count) / 6
        )
        for count in range(units + 1)
        for added in combinations(sites, count)
    ]
    found = invest(programme)
    assert found.spent == money
    assert found.extra_survivors.mean == pytest.approx(
        max(survivors(programme, everything, None)), rel=1e-4
    )


@pytest.mark.parametrize(("money", "years"), [(1019, 8), (9000, 3), (12_345.6, 20)])
def test_what_is_adopted_costs_what_is_said_and_no_more_than_the_amount(quick, money, years):
    programme = quick.assuming(
        **ALL_ON, **CHEAP_STEPS, budget=money, budget_years=years, recruit_cost=900
    )
    found = invest(programme)
    adopted = found.adopted.combined()
    after = adopted.parameters
    changes = adopted.aeds
    moves = len(changes.removed)
    steps = (
        after.first_responder_share / 0.1
        + (1.5 - after.alert_delay_min) * 6
        + (after.alerted_share - 0.55) / 0.05
    )
    by_hand = (
        (len(changes.added) - moves) * (2000 * np.ceil(years / 8) + 150 * years)
        + moves * (900 + 40 * years)
        + len(changes.in_cabinets) * (700 + 40 * years)
        + sum(adopted.recruits.values()) * (900 + 30 * years)
        + 3000 * steps
    )
    assert found.spent == pytest.approx(by_hand) == found.plan.cost
    assert max(0, money - 3000) <= found.spent <= money


@pytest.mark.slow
def test_on_fresh_incidents_the_mix_beats_each_lever_and_an_even_split(quick):
    programme = quick.assuming(
        **ALL_ON, **CHEAP_STEPS | {"first_responder_cost": 9000}, budget=24_000
    )
    found = invest(programme)
    rivals = [found.with_only(lever).adopted for lever in LEVERS] + [split_evenly(found)]
    mix, *others = survivors(programme, [found.adopted, *rivals], Sample(programme.study, 4000, 9))
    assert mix > max(others)
    assert found.extra_survivors.low < mix < found.extra_survivors.high


def test_aeds_are_bought_only_beside_people_who_fetch_them(quick):
    layers = {kind: layer for kind, layer in quick.study.layers.items() if kind != "aeds"}
    empty = Programme(Study("Empty", layers), quick.scenario).assuming(
        volunteer_factor=0, budget=24_000, bystander_aed_share=0
    )
    assert invest(empty).spent == 0
    both = invest(empty.assuming(buy_recruits=True))
    units = both.levers.set_index("name")["units"]
    assert units["aeds"] > 0 and units["recruits"] > 0
    assert both.extra_survivors.low > both.alone()["extra_survivors"].max()


@pytest.mark.parametrize("lever", AED_LEVERS, ids=lambda lever: lever.name)
def test_a_lever_that_is_off_is_never_bought_and_a_fixed_aed_stays(quick, lever):
    fixed = tuple(quick.aeds.frame["id"][:6])
    switches = {other.switch: other == lever for other in AED_LEVERS}
    programme = quick.assuming(budget=10_000, **switches)
    found = invest(programme.with_changes(fixed_sites=fixed))
    assert set(found.sites["status"]) == {lever.status}
    assert not set(found.sites["from_id"]) & set(fixed)


def test_an_adopted_plan_outlasts_a_changed_assumption_and_can_be_replanned(quick):
    programme = quick.assuming(budget=9000)
    adopted = Scenario.from_stored(invest(programme).adopted.stored())
    assert adopted.combined().aeds != programme.scenario.aeds
    assert adopted.before_budget == programme.scenario
    changed = adopted.assuming(**{SOONER_ALERTS.moves: 1})
    assert changed.plans == adopted.plans
    assert changed.before_budget == programme.scenario.assuming(**{SOONER_ALERTS.moves: 1})


def test_invest_saves_a_study_that_delivers_it(command, quick, tmp_path):
    path = tmp_path / "town.gpkg"
    out = tmp_path / "funded.gpkg"
    save(StudyFile(quick.study, (quick.scenario,)), path)
    found = command.json(
        "invest", path, "--money", 8000, "--set", "qalys_per_survivor=5", "--save", out
    )
    gained = found["extra_survivors"]["mean"]
    assert found["spent"] == sum(lever["cost"] for lever in found["levers"]) <= 8000
    assert gained >= max(lever["extra_survivors"] for lever in found["alone"]) > 0
    assert 5 * found["cost_per_qaly"] == pytest.approx(found["spent"] / 8 / gained)
    ends = found["plausible"]["cost_per_extra_survivor"]
    assert ends["low"] < found["cost_per_extra_survivor"] < ends["high"]
    before, after = (command.json("simulate", study)["extra_survivors"] for study in (path, out))
    assert after - before == pytest.approx(gained, rel=1e-3)
    more = invest(quick.assuming(budget=18_000)).extra_survivors.mean
    assert found["next"]["extra_survivors"]["mean"] == pytest.approx(more - gained, rel=1e-3)
    assert "buys nothing" in command.text("invest", path, "--money", 0, *NO_AEDS)
    assert "budget_years cannot be" in command.refusal("invest", path, "--years", 0)
    assert "budget cannot be" in command.refusal("invest", path, "--money", "inf")
