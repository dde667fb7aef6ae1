"""A region with municipalities, from its overview down to one area and that area's report."""

import pytest

from data.study.scenario import Scenario
from tests.browser.driver import Server, Visitor
from tests.support import towns


@pytest.mark.slow
def test_an_area_narrows_every_page_of_its_own_tab(browser, command, study_path, tmp_path):
    scenario = Scenario().assuming(siting_draws=250, candidate_count=30, budget=0)
    path = study_path(towns.two_municipalities(), scenario)
    west = command.json("overview", path, "--area", "West")["total"]
    with Server(tmp_path, path) as server, Visitor(browser, server) as visitor:
        assert visitor.open("simulation").page.url.endswith("/overview")
        assert visitor.map.locator(".label.zone").all_inner_texts() == ["West", "East"]
        trips = visitor.figure("Trips a year")

        visitor.tab("Norms").type("Volunteers among residents (%)", 2)
        lacking = 0.02 * 18_400 - command.json("overview", path)["total"]["volunteers"]
        assert f"add {lacking:.0f} volunteers" in visitor.lead.inner_text()
        assert visitor.drawn()["dots"][0]["points"]

        visitor.click_map(*towns.lat_lon(300, 900))
        assert "Only West is in view" in visitor.text and "1001" in visitor.text
        assert visitor.figure("Trips a year") == round(west["trips"]) < trips
        assert visitor.go("Alert radii").own_radii().figure("Trips a year") == round(west["trips"])
        assert "On the planning pages, only West" in visitor.go("Study").text
        assert visitor.open("budget").map.evaluate("document.body.dataset.zones") == "8"
        report = visitor.press("Report").download("Report, to read", tmp_path).read_text("utf-8")
        assert "Gridtown: West" in report and "--area gemeente=West" in report

        other = visitor.second_tab(server).open("overview")
        other.page.get_by_role("button", name="Show all").dblclick()
        assert other.settle().figure("Trips a year") == trips
        visitor.page.bring_to_front()
        assert visitor.escape().go("Overview").figure("Trips a year") == round(west["trips"])
