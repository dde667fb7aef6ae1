"""Assumptions, practice and adopted plans stay apart, and give one world when combined."""

import shutil

import pytest

from dashboard.analyses.budget.investment import invest
from dashboard.analyses.simulation import simulate
from dashboard.present.aed_titles import aed_titles
from data.resolve.aed_edits import with_aed_moved, with_new_aed, without_aed
from data.resolve.programme import Programme
from data.storage.saved_work import WorkStore
from data.storage.study_file import StudyFile, load, save
from data.study.adopted_plans import AdoptedPlan, PlannedSite
from data.study.levers import FIRST_RESPONDERS, LEVERS
from data.study.scenario import Scenario
from data.text.errors import InputError
from tests.support import towns
from tests.support.paths import FIXTURES

TOWN = towns.grid_town()
# Survival, extra survivors and trips, as the release that wrote the fixture gave them.
FORMAT_5_FIGURES = {
    "Adopted": (0.08992622732268589, 0.2916542660452706, 109.49006842468823),
    "Changed since": (0.08306001981149183, 0.21585133441191276, 82.09219655073824),
    "Further sum": (0.09187447081441345, 0.28141320823418714, 111.38250134900073),
}


def site(status, name, x_m, y_m, from_id=None):
    lat, lon = towns.lat_lon(x_m, y_m)
    return PlannedSite(status=status, id=name, name=name, lat=lat, lon=lon, from_id=from_id)


BUDGET = AdoptedPlan(
    sites=(
        site("add", "North", 800, 1500),
        site("move", "South", 800, 100, "A1"),
        site("cabinet", "A3", 0, 0),
    ),
    recruits={"1005": 4},
    shifts={"alerted_share": 0.1, "first_responder_share": 0.3},
    prices={"aeds": 3000, "moves": 1000, "cabinets": 700, "recruits": 50}
    | {"more_alerts": 10, "first_responders": 1},
    is_replaceable=True,
)
FUNDED = Scenario().adopting(BUDGET)


def aeds(scenario):
    return Programme(TOWN, scenario).aeds.frame.set_index("id")


def units(plan):
    return {step.lever.name: step.units for step in plan.steps}


def test_a_plan_comes_on_top_of_whatever_is_assumed():
    changed = Programme(TOWN, FUNDED.assuming(alerted_share=0.6))
    assert (changed.scenario.parameters.alerted_share, changed.parameters.alerted_share) == (
        0.6,
        0.7,
    )
    assert changed.scenario.budget_plan.cost == 3000 + 1000 + 700 + 4 * 50 + 2 * 10 + 3
    assert not changed.scenario.caveats


def test_a_profile_or_a_reset_touches_no_purchase():
    assert FUNDED.own_parameters == []
    dutch = FUNDED.with_profile("netherlands")
    assert (dutch.plans, dutch.combined().parameters.first_responder_share) == ((BUDGET,), 1)


@pytest.mark.parametrize(("assumed", "level"), [(0.75, 0.8), (0.9, 0.9)])
def test_a_step_that_passes_its_limit_says_so(assumed, level):
    programme = Programme(TOWN, FUNDED.assuming(alerted_share=assumed))
    assert programme.parameters.alerted_share == level
    assert f"counts only up to {level:.0%}" in programme.caveats()[-1]


def test_a_new_budget_replaces_the_last_unless_that_is_kept():
    other = AdoptedPlan(recruits={"1000": 1}, prices={"recruits": 50}, is_replaceable=True)
    recruited = FUNDED.adopting(AdoptedPlan(recruits={"1005": 2}))
    assert recruited.before_budget.adopting(other).combined().recruits == {"1005": 2, "1000": 1}
    both = recruited.keeping_budget().before_budget.adopting(other)
    assert both.combined().recruits == {"1005": 6, "1000": 1}
    assert both.before_budget.combined() == recruited.combined()


def test_taking_a_plan_back_leaves_no_aed_that_nobody_bought():
    later = AdoptedPlan(sites=(site("move", "East", 1500, 800, "North"), site("add", "W", 0, 800)))
    last = AdoptedPlan(sites=(site("move", "Middle", 800, 800, "East"),))
    scenario = FUNDED.adopting(later).adopting(last)
    assert len(aeds(scenario)) == 8 + 2
    assert set(aeds(scenario.taking_back(0)).index) == {*aeds(Scenario()).index, "W"}


def test_a_moved_aed_is_the_same_aed_in_a_new_place():
    today = aeds(Scenario())
    aed_id = today.index[today["hours"] != "24/7"][0]
    scenario = Scenario()
    for x_m in (300, 500):
        scenario, same_id = with_aed_moved(TOWN, scenario, aed_id, *towns.lat_lon(x_m, 700))
    moved = aeds(Scenario.from_stored(scenario.stored()))
    assert same_id == aed_id
    assert moved.drop(columns="geometry").equals(today.drop(columns="geometry"))
    place = moved.geometry[aed_id]
    assert (place.y, place.x) == towns.lat_lon(500, 700)
    assert moved.geometry.drop(aed_id).equals(today.geometry.drop(aed_id))


def test_a_dragged_site_stays_in_its_plan_and_is_named_after_where_it_is():
    fixed = FUNDED.with_changes(fixed_sites=("North",))
    scenario, site_id = with_aed_moved(TOWN, fixed, "North", *towns.lat_lon(250, 300))
    assert aed_titles(TOWN, Programme(TOWN, scenario).aeds)[site_id] == "Street 3"
    assert (scenario.budget_plan.cost, scenario.fixed_sites) == (BUDGET.cost, (site_id,))
    assert aeds(scenario.before_budget).equals(aeds(Scenario()))
    with pytest.raises(InputError, match="Drag it again"):
        with_aed_moved(TOWN, scenario, "North", *towns.lat_lon(0, 0))


@pytest.mark.parametrize(("aed_id", "saved"), [("North", 3000), ("South", 1000), ("A3", 700)])
def test_removing_an_aed_removes_that_one_and_its_purchase(aed_id, saved):
    scenario = without_aed(TOWN, FUNDED, aed_id)
    assert set(aeds(scenario).index) == set(aeds(FUNDED).index) - {aed_id}
    assert scenario.budget_plan.cost == BUDGET.cost - saved


def test_a_new_aed_does_not_take_the_name_of_one_that_a_plan_moved():
    scenario, first = with_new_aed(TOWN, Scenario(), *towns.lat_lon(0, 0))
    scenario = scenario.adopting(AdoptedPlan(sites=(site("move", "Away", 900, 900, first),)))
    scenario, second = with_new_aed(TOWN, scenario, *towns.lat_lon(0, 0))
    assert list(aeds(scenario).index[8:]) == [second, "Away"]


@pytest.mark.parametrize(
    "arguments",
    [
        "dispatch --at=52.007,5.011",
        "simulate",
        "rings --trips 20",
        "allocate --recruit 5 --target-share 0.2",
        pytest.param("site --total 9", marks=pytest.mark.slow),
        pytest.param("invest --money 30000", marks=pytest.mark.slow),
    ],
)
def test_each_command_sees_a_plan_as_carried_out(command, tmp_path, arguments):
    switches = {lever.switch: True for lever in LEVERS}
    # What a plan buys for police counts as extra, and what is assumed of them does not.
    plan = BUDGET.only([lever for lever in LEVERS if lever != FIRST_RESPONDERS])
    scenario = Scenario().adopting(plan).assuming(siting_draws=250, candidate_count=30, **switches)
    name, *flags = arguments.split()
    found = []
    for number, stored in enumerate((scenario, scenario.combined())):
        save(StudyFile(TOWN, (stored,)), tmp_path / f"{number}.gpkg")
        found.append(command.json(name, tmp_path / f"{number}.gpkg", *flags))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    "arguments", ["rings --rings 2", "site --add 1", "allocate --recruit 1", "fit --survival 0.1"]
)
def test_a_saved_result_leaves_the_adopted_budget_a_plan(command, tmp_path, arguments):
    scenario = FUNDED.assuming(siting_draws=250, candidate_count=30)
    save(StudyFile(TOWN, (scenario,)), tmp_path / "in.gpkg")
    name, *flags = arguments.split()
    command.text(name, tmp_path / "in.gpkg", *flags, "--save", tmp_path / "out.gpkg")
    saved = load(tmp_path / "out.gpkg").scenario
    assert (saved.budget_plan, saved.aeds, saved.recruits) == (BUDGET, scenario.aeds, {})
    assert saved.parameters.alerted_share == scenario.parameters.alerted_share


def test_a_registry_is_fitted_to_the_programme_before_its_plans(command, tmp_path):
    found = []
    for number, scenario in enumerate((FUNDED, Scenario())):
        save(StudyFile(TOWN, (scenario,)), tmp_path / f"{number}.gpkg")
        found.append(command.json("fit", tmp_path / f"{number}.gpkg", "--survival", 0.1))
    assert found[0] == found[1]


def test_budgets_of_format_5_open_as_adopted_plans_with_the_same_figures():
    """Written by aab3440, and never rebuilt."""
    content = load(FIXTURES / "format_5_budgets.gpkg")
    for scenario in content.scenarios:
        found = simulate([Programme(content.study, scenario)])
        figures = (found.survival, found.extra_survivors_by_volunteers, found.trips)
        assert figures == pytest.approx(FORMAT_5_FIGURES[scenario.name], rel=1e-9)
        assert not scenario.caveats

    adopted, changed, further = content.scenarios
    assert adopted.budget_plan.cost == 45_000
    assert list(units(adopted.budget_plan).values()) == [1, 2, 4, 3, 6, 6, 5]
    before = adopted.before_budget
    assert ([aed.id for aed in before.aeds.added], before.aeds.removed) == (["New 1"], ())
    assert (before.recruits, before.aeds.in_cabinets) == ({"1003": 2}, ())
    assert (before.parameters.alerted_share, before.parameters.alert_delay_min) == (0.55, 1.5)

    # Since then, a moved AED was removed, and the share that gets an alert was typed over.
    assert len(changed.budget_plan.sites) == len(adopted.budget_plan.sites) - 1
    assert set(changed.budget_plan.shifts) == {"first_responder_share", "alert_delay_min"}
    assert changed.combined().parameters.alerted_share == 0.6
    assert further.budget_plan.cost == 4640


def test_a_budget_of_format_5_is_known_again_when_it_is_planned_anew():
    content = load(FIXTURES / "format_5_budgets.gpkg")
    adopted = content.scenario
    as_released = adopted.before_budget.assuming(move_any_aed=True)
    assert invest(Programme(content.study, as_released)).plan == adopted.budget_plan


def test_a_budget_in_work_that_format_5_saved_is_a_plan_and_can_be_undone(tmp_path):
    """Written by aab3440, and never rebuilt."""
    shutil.copy(FIXTURES / "store_1_format_5.sqlite", tmp_path / "work.sqlite")
    store = WorkStore(tmp_path)
    latest = store.latest(store.listing()[0].id)
    scenario = latest.content.scenario
    found = simulate([latest.content.programme])
    assert found.extra_survivors_by_volunteers == pytest.approx(
        FORMAT_5_FIGURES["Adopted"][1], rel=1e-9
    )
    assert scenario.budget_plan.cost == 45_000
    assert store.undo(latest).content.scenario == scenario.before_budget


def test_format_6_opens_whole(tmp_path):
    """Nor are these two ever rebuilt."""
    shutil.copy(FIXTURES / "store_1_format_6.sqlite", tmp_path / "work.sqlite")
    store = WorkStore(tmp_path)
    for content in (load(FIXTURES / "format_6.gpkg"), store.latest(store.listing()[0].id).content):
        scenario = content.scenario
        assert scenario.plans == (BUDGET, AdoptedPlan(recruits={"1000": 2}))
        assert [(aed.id, aed.lat, aed.lon) for aed in scenario.aeds.moved] == [
            ("A2", 52.001, 5.002)
        ]
        assert (content.programme.parameters.alerted_share, content.repairs) == (0.65, ())
        assert len(content.programme.aeds) == len(content.study.layers["aeds"]) + 1
