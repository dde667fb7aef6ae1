"""On the real pages, each gesture is one step, and adopted plans stay as they were adopted."""

import random
import re
from contextlib import ExitStack

import pytest

from data.storage.saved_work import UNDO_STEPS
from data.storage.study_file import StudyFile, save
from data.study.scenario import Scenario
from tests.browser.driver import Server, Visitor
from tests.support import towns
from tests.support.saved import saved_in, steps_in

BUDGET = 9000


@pytest.fixture(scope="module")
def town_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.gpkg"
    scenario = Scenario().assuming(
        siting_draws=500,
        candidate_count=30,
        budget=BUDGET,
        radius_m=600,
        widest_radius_m=800,
        buy_first_responders=True,
        first_responder_cost=3500,
        first_responder_yearly_cost=0,
    )
    scenarios = tuple(scenario.with_changes(name=name) for name in ("One", "Two", "Three"))
    save(StudyFile(towns.grid_town(), scenarios), path)
    return path


@pytest.fixture
def planner(browser, town_path, tmp_path):
    with Server(tmp_path, town_path) as server, Visitor(browser, server) as visitor:
        yield visitor


def test_a_double_click_deletes_one_scenario_and_editing_the_best_plan_says_so(planner, tmp_path):
    planner.open("alert-radii").press("Manage")
    planner.page.get_by_role("button", name="Delete").dblclick(delay=120)
    assert "The scenario “One” is deleted." in planner.settle().text
    assert (steps_in(tmp_path), len(saved_in(tmp_path).scenarios)) == (1, 2)
    assert "is deleted" not in planner.press("Undo").text
    assert len(saved_in(tmp_path).scenarios) == 3

    planner.pick_a_zone().page.get_by_text("Locked").click()
    changed = re.search(r"best plan is adopted .* gives (\d+) zones", planner.settle().text)
    radii_m = saved_in(tmp_path).scenario.radii_m
    assert int(changed[1]) == sum(radius_m != 600 for radius_m in radii_m.values()) > 1
    planner.press("Undo")
    assert (steps_in(tmp_path), saved_in(tmp_path).scenario.radii_m) == (0, {})


@pytest.mark.slow
def test_an_adopted_budget_outlasts_assumptions_and_is_replaced_by_the_next(planner, tmp_path):
    planner.open("budget").press("Adopt these steps")
    (plan,) = saved_in(tmp_path).scenario.plans
    said = f"Adopted for €{plan.cost:,.0f}"
    assert plan.shifts and plan.sites and said in planner.text
    planner.press("Assumptions").type("Arrests that get an alert (%)", 60)
    assert said in planner.text and "The adopted plan makes this" in planner.text
    assert said in planner.press("Reset").text
    assert saved_in(tmp_path).scenario.plans == (plan,)

    planner.type("Amount (€)", 5000).press("Adopt this instead")
    (smaller,) = saved_in(tmp_path).scenario.plans
    assert smaller.cost <= 5000 and f"years\n€{smaller.cost:,.0f}" in planner.text
    assert planner.text.count("Adopted for") == 1
    assert "Adopted for" not in planner.press("Take back").text
    assert saved_in(tmp_path).scenario.combined().parameters.first_responder_share == 0


@pytest.mark.slow
def test_a_dragged_aed_keeps_its_name_and_hours_and_a_double_click_adds_one(planner, tmp_path):
    marks = planner.open("aeds").press("Today's AEDs").drawn()["marks"]
    aed = next(mark for mark in marks if "Mo-Sa 09:00-21:00" in mark["tip"])
    for key in ("ArrowUp", "Enter"):
        planner.map.locator(f'.mark[data-id="{aed["id"]}"]').press(key)
    (moved,) = [mark for mark in planner.settle().drawn()["marks"] if mark["id"] == aed["id"]]
    assert (moved["tip"], moved["at"][0] > aed["at"][0]) == (aed["tip"], True)
    planner.page.mouse.dblclick(*planner.pixel(*planner.clear_spot(*towns.lat_lon(700, 800))))
    assert (len(planner.settle().drawn()["marks"]), steps_in(tmp_path)) == (len(marks) + 1, 2)


@pytest.mark.slow
def test_an_edit_on_a_busy_page_is_saved_although_the_page_is_left_at_once(planner, tmp_path):
    page = planner.open("budget").page
    planner.press("Levers and costs", "tab")
    for label, value in (("Amount (€)", "40000"), ("A new AED, outdoors (€)", "1500")):
        page.get_by_label(label, exact=True).fill(value)
    assert "radii" in planner.go("Alert radii").lead.inner_text()
    parameters = saved_in(tmp_path).scenario.parameters
    assert (parameters.budget, parameters.device_cost, steps_in(tmp_path)) == (40_000, 1500, 2)


def act(tab, gesture, rng, turn):
    """Returns the steps that the gesture should add. Opening a page shows the other tab's work."""
    if gesture == "radius":
        box = tab.go("Alert radii").pick_a_zone().page.get_by_role("combobox", name="Its radius")
        radii = {"200 m", "400 m", "600 m"} - {box.input_value()}
        tab.choose("Its radius", rng.choice(sorted(radii)))
    elif gesture == "assumption":
        tab.go("Next steps").press("Assumptions").type(
            "Arrests that get an alert (%)", 56 + turn / 2
        )
        tab.press("Assumptions")
    elif gesture == "budget":
        button = tab.go("Next steps").page.get_by_role("button", name="Adopt")
        if button.is_disabled():
            return 0
        button.dblclick()
    elif gesture == "undo":
        button = tab.go("Incident").page.get_by_role("button", name="Undo").first
        if button.is_disabled():
            return 0
        button.click()
        return -1
    elif gesture == "scenario":
        tab.choose("Scenario", rng.choice(("One", "Two")))
        return 0
    elif gesture == "reload":
        tab.page.reload()
        return 0
    return 1


@pytest.mark.slow
def test_a_seeded_day_in_two_tabs(browser, town_path, tmp_path):
    rng = random.Random(0)
    steps = 0
    gestures = ["radius", "assumption", "budget", "undo", "scenario", "reload"] * 3 + ["restart"]
    rng.shuffle(gestures)
    gestures = gestures[:14]  # as few as hold every kind, since advice takes long
    assert len(set(gestures)) == 7 and len(gestures) < UNDO_STEPS
    with ExitStack() as stack:
        server = stack.enter_context(Server(tmp_path, town_path))
        first = stack.enter_context(Visitor(browser, server)).open()
        tabs = [first, first.second_tab(server).open()]
        for turn, gesture in enumerate(["budget", "assumption", "budget", *gestures]):
            if gesture == "restart":
                server.kill()
                for tab in tabs:
                    tab.page.locator(".hr-offline").wait_for()
                server = stack.enter_context(Server(tmp_path, town_path, port=server.port))
                for tab in tabs:
                    tab.page.locator(".hr-offline").wait_for(state="detached")
            else:
                steps += act(rng.choice(tabs), gesture, rng, turn)
            for tab in tabs:
                tab.settle()
            assert steps_in(tmp_path) == steps, (turn, gesture)
            for scenario in saved_in(tmp_path).scenarios:
                world = scenario.combined()
                moves = len(world.aeds.removed)
                bought = (
                    3200 * (len(world.aeds.added) - moves)
                    + 1220 * moves
                    + 1020 * len(world.aeds.in_cabinets)
                    + 35_000 * world.parameters.first_responder_share
                )
                assert round(bought) == sum(plan.cost for plan in scenario.plans) <= BUDGET


@pytest.mark.slow
def test_with_no_room_to_save_the_page_asks_before_it_opens_another_study(planner, tmp_path):
    planner.open("study")
    (tmp_path / "work").write_text("in the way of the store's folder")
    assert "not saved yet" in planner.type("Name of the study", "Ours").text
    assert "loses them" in planner.tab("Open and save").press("Open Breda").text
    assert planner.press("Stay here").lead.inner_text().startswith("Ours")
    assert planner.press("Open Breda").press("Open it anyway").lead.inner_text().startswith("Breda")


@pytest.mark.slow
def test_a_control_keeps_the_focus_through_its_own_changes(planner, tmp_path):
    page = planner.open("alert-radii").page
    slider = page.get_by_role("slider")
    before = int(slider.input_value())
    slider.focus()
    for _ in range(3):
        page.keyboard.press("ArrowLeft")
        page.wait_for_timeout(400)
        planner.settle()
    assert (int(slider.input_value()), steps_in(tmp_path)) == (before - 3, 3)
