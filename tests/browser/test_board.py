"""The board's questions, on a small town."""

import json
import re

import pytest
from playwright.sync_api import expect

from dashboard.present import wording
from data.storage.study_file import StudyFile, save
from data.study.scenario import Scenario
from tests.browser.driver import Server
from tests.support import towns


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.gpkg"
    scenario = Scenario().assuming(
        siting_draws=1000, candidate_count=40, budget=9000, radius_m=600, widest_radius_m=600
    )
    save(StudyFile(towns.grid_town(), (scenario,)), path)
    return path


@pytest.fixture(scope="module")
def server(path):
    with Server(path.parent, path) as started:
        yield started


@pytest.mark.slow
def test_waves_within_a_budget_of_alerts(visitor, command, path):
    assert (
        "In waves"
        in visitor.open("alert-radii").page.get_by_test_id("stVegaLiteChart").inner_text()
    )
    visitor.choose("Alert rule", "In waves").choose_under_more("Budget in", "Alerts")
    budget = visitor.lower_the_budget()
    expected = command.json(
        "rings",
        path,
        "--retract",
        "waves",
        "--alerts",
        budget,
        "--set=widest_radius_m=600",
        "--set=stop_after=3",
    )
    assert visitor.figure("Alerts a year") == round(expected["alerts"]) <= int(budget)
    assert f"{1 - expected['of_alerting_everyone']['alerts']:.0%} fewer alerts" in visitor.text
    assert "smaller radii" in visitor.text

    visitor.tab("Rules in use").pick_row("GoodSAM")
    expect(visitor.page.get_by_role("combobox", name="Scenario")).to_have_value(
        re.compile("GoodSAM")
    )
    visitor.go("Incident")
    assert "Alerting 3 at once" in visitor.lead.inner_text()
    assert visitor.map.locator(".mark.wave").all_inner_texts() == ["1"] * 3
    assert "reserve" in visitor.text and visitor.map.locator(".mark.reserve").count()


@pytest.mark.slow
def test_take_advice_adopt_it_and_take_it_to_the_board(visitor, command, path, tmp_path):
    today = (
        visitor.open("overview").choose("How we alert today", "SMS life").figure("Extra survivors")
    )
    visitor.go("Next steps").type("Amount (€)", 7000).tab("Levers and costs")
    visitor.type("A new AED, outdoors (€)", 1000).tab("Steps")
    command.text("new", tmp_path / "swedish.gpkg", "--from", path, "--rule", "sms-lifesavers")
    flags = ("--money", 7000, "--set", "device_cost=1000")
    expected = command.json("advise", tmp_path / "swedish.gpkg", *flags)
    gains = [step["extra_survivors"]["mean"] for step in expected["steps"]]
    lead = visitor.lead.inner_text()
    free = sum(
        gain for gain, step in zip(gains, expected["steps"], strict=True) if not step["cost"]
    )
    assert f"Free steps would save about {wording.lives(free)} more lives" in lead
    assert visitor.page.locator(".hr-table tbody tr").count() == len(gains)
    assert "plausibly" in visitor.text and "…" not in visitor.text
    features = json.loads(visitor.tab("Where").download("Sites", tmp_path).read_text())["features"]
    assert len(features) == len(visitor.drawn()["marks"]) == len(expected["sites"]) > 0
    assert "New AEDs, alone" in visitor.tab("Each lever alone").text
    assert "The next €10,000" in visitor.tab("Against money").text

    assert visitor.tab("Steps").press("Adopt these steps").lead.inner_text() == lead
    report = visitor.press("Report").download("Report, to read", tmp_path).read_text("utf-8")
    assert re.search("<h2>(.*?)</h2>", report)[1] == "The adopted plan"
    assert f"about {wording.lives(sum(gains))} more lives a year than today" in report
    advised = wording.number(expected["today"]["extra_survivors"] + sum(gains))
    assert visitor.escape().go("Overview").figure("Extra survivors") == float(advised)
    assert f"Today: {today:.2f}" in visitor.text
    assert "as adopted" in visitor.go("Next steps").press("Plan a further sum").text


@pytest.mark.slow
def test_who_is_left_behind_and_what_favouring_them_costs(visitor, command, path):
    visitor.open("volunteers").choose("Question", "Who is left").type("For patients (%)", 25)
    zones = command.json("allocate", path, "--target-share", 0.25, "--set", "target_min=8")[
        "shortfall"
    ]
    for moment in ("day", "night"):
        visitor.press(f"By {moment}", "radio")
        needed = sum(zone[f"needed_{moment}"] or 0 for zone in zones)
        assert f"{needed:,} volunteers in all" in visitor.text or not needed
        cards = ("need recruits", "AEDs are lacking", "Out of reach", "There already")
        assert sum(map(visitor.figure, cards)) == len(zones)
        lacking = sum(zone[f"obstacle_{moment}"] == "AEDs are lacking" for zone in zones)
        assert (
            visitor.figure("AEDs are lacking")
            == visitor.drawn()["zones"]["classes"].count(4)
            == lacking
        )

    visitor.choose("Question", "We can recruit").choose("Favour", "Worst-served ×10")
    for title in ("Volunteers", "Alert radii", "Next steps"):
        assert "Favouring the worst-served zones" in visitor.go(title).text
