import csv
import json
import re

import pytest

from tests.browser.driver import Visitor, assert_pages_agree

STUDY = "coquimbo"
# Stalls the connection between a tab bar and its labels, as a busy machine does now and then.
LATE_TAB_LABELS = """{
  const listen = WebSocket.prototype.addEventListener;
  let queue = Promise.resolve();
  WebSocket.prototype.addEventListener = function (type, handle, ...rest) {
    const deliver = async event => {
      handle(event);
      if (new TextDecoder().decode(event.data).includes('-tabs-')) {
        await new Promise(resume => setTimeout(resume, 500));
      }
    };
    const enqueue = event => { queue = queue.then(() => deliver(event)); };
    listen.call(this, type, type === 'message' ? enqueue : handle, ...rest);
  };
}"""


def patient(visitor):
    return next(mark["at"] for mark in visitor.drawn()["marks"] if mark["kind"] == "patient")


def kinds(visitor, kind):
    return [mark for mark in visitor.drawn()["marks"] if kind in mark["kind"]]


def test_click_an_incident_and_drag_its_radius(visitor, command):
    visitor.open()
    before = visitor.figure("Expected survival")
    visitor.map.evaluate(
        "() => { map.panBy([40, -30], {animate: false}); map.setZoom(14, {animate: false}); }"
    )
    viewpoint = visitor.viewpoint()
    lat, lon = patient(visitor)

    spot = visitor.clear_spot(lat + 0.004, lon + 0.004)
    assert patient(visitor.click_map(*spot)) == pytest.approx(spot, abs=2e-4)
    expected = command.json("dispatch", "coquimbo", "--at={},{}".format(*patient(visitor)))
    assert (
        before
        != visitor.figure("Expected survival")
        == pytest.approx(100 * expected["expected_survival"], abs=0.06)
    )
    assert (
        sum(len(line["paths"]) for line in visitor.drawn()["lines"])
        == visitor.figure("Alerted")
        == 30
    )

    visitor.drag(".mark.handle", -85)
    assert visitor.drawn()["circle"]["radius"] == 300
    assert 0 < visitor.figure("Alerted") < 30
    visitor.type("Alert radius (m)", 330)
    assert visitor.map.locator(".mark.handle").inner_text() == "330 m"
    assert visitor.viewpoint() == viewpoint
    assert visitor.map.evaluate(
        "[...document.querySelectorAll('canvas.leaflet-tile')].some(tile => "
        "tile.getContext('2d').getImageData(0, 0, 512, 512).data.some(Boolean))"
    )


def test_strategies_taking_out_hours_and_the_sea(visitor):
    visitor.open()
    best = visitor.figure("Expected survival")
    assert visitor.page.locator("tr[data-key]", has_text="%").count() == 11
    assert "Today's rule gives" in visitor.lead.inner_text()
    assert "SMS lifesavers (today)" in visitor.text and "29 of 30 are told" in visitor.text
    visitor.pick_row("Small relay team")
    assert (
        visitor.figure("Alerted")
        == sum(len(line["paths"]) for line in visitor.drawn()["lines"])
        <= 3
    )
    assert "Fresh CPR" in visitor.text
    visitor.pick_row("Best survival").tab("Do more alerts help?")
    assert "Alerts, the most useful first" in visitor.text

    used = kinds(visitor, "used")[0]
    visitor.click_map(*used["at"])
    assert [mark["id"] for mark in kinds(visitor, "out")] == [used["id"]]
    assert visitor.figure("Expected survival") < best
    assert visitor.press("Put back").figure("Expected survival") == best

    closed = len(kinds(visitor, "closed"))
    assert len(kinds(visitor.choose("Time", "03:00"), "closed")) > closed
    assert "Bystander" in visitor.text and "Police or fire" not in visitor.text
    visitor.press("Assumptions").choose("Profile", "Netherlands").press("Assumptions")
    assert visitor.figure("Expected survival") > best and "Police or fire" in visitor.text

    visitor.map.evaluate("() => { map.setView([-29.92, -71.31], 13, {animate: false}); }")
    visitor.map.locator("#map_div").press("Enter")
    assert "from any street" in visitor.settle().lead.inner_text()
    assert visitor.figure("Alerted") == 0


@pytest.mark.slow
def test_a_tab_that_comes_and_goes_leaves_no_empty_panel(browser, server):
    with Visitor(browser, server) as visitor:
        visitor.page.add_init_script(LATE_TAB_LABELS)
        assert "Fresh CPR" in visitor.open().pick_row("Small relay team").text
        assert "Arrives after" in visitor.pick_row("Best survival").text
        visitor.tab("About this plan")
        assert "Fresh CPR" in visitor.pick_row("Small relay team").text


def test_drag_a_radius_then_optimise(visitor, command, tmp_path):
    best_trips = visitor.open("alert-radii").figure("Trips a year")
    assert "better radii would save" in visitor.lead.inner_text()
    assert {"800", "1,200"} < set(visitor.map.locator(".label.zone").all_inner_texts())
    visitor.own_radii()
    minutes = visitor.figure("Minutes saved")
    trips = visitor.figure("Trips a year")
    assert best_trips <= trips
    visitor.map.evaluate("() => { map.setView([-29.905, -71.25], 14, {animate: false}); }")
    viewpoint = visitor.viewpoint()
    first_zone = visitor.drawn()["zones"]["outlined"]
    assert visitor.click_map(-29.905, -71.25).drawn()["zones"]["outlined"] != first_zone

    # A small drag snaps back, and the handle goes back with it.
    handle = visitor.map.locator(".mark.handle")
    resting = handle.bounding_box()
    assert visitor.drag(".mark.handle", -6).drawn()["circle"]["radius"] == 1000
    assert handle.bounding_box() == resting
    assert visitor.drag(".mark.handle", -95).drawn()["circle"]["radius"] == 200
    assert (visitor.figure("Minutes saved") < minutes, visitor.figure("Trips a year") < trips) == (
        True,
        True,
    )
    for key in ("ArrowRight", "Enter"):
        handle.press(key)
    assert visitor.settle().drawn()["circle"]["radius"] == 400

    budget = visitor.choose("Alert rule", "Stop at a count").lower_the_budget()
    visitor.press("Adopt best plan")
    flags = ("--retract", "count", "--aim", "survivors", "--set", "widest_radius_m=1400")
    expected = command.json("rings", "coquimbo", "--trips", budget, *flags)
    assert (visitor.figure("Minutes saved"), visitor.figure("Trips a year")) == (
        round(expected["minutes_saved"]),
        round(expected["trips"]),
    )
    assert visitor.viewpoint() == viewpoint

    visitor.tab("Download")
    rows = list(
        csv.DictReader(visitor.download("CSV", tmp_path).read_text("utf-8-sig").splitlines())
    )
    features = json.loads(visitor.download("GeoJSON", tmp_path).read_text())["features"]
    assert (
        [int(row["radius_m"]) for row in rows]
        == [f["properties"]["radius_m"] for f in features]
        == [z["radius_m"] for z in expected["zones"]]
    )


@pytest.mark.slow
def test_every_page_gives_the_same_figures(visitor):
    visitor.open("alert-radii").choose("Alert rule", "Stop farther").press("Adopt best plan")
    assert_pages_agree(visitor)


@pytest.mark.slow
def test_a_long_run_leaves_other_pages_working_and_can_be_cancelled(visitor):
    page = visitor.open().page
    page.get_by_role("link", name="Overview").click()
    visitor.settle().press("More")
    page.get_by_role("combobox", name="Length").click()
    page.get_by_role("option", name="100,000").click()
    page.get_by_text(re.compile("Simulating incidents… [1-9]0%")).wait_for()
    page.keyboard.press("Escape")
    visitor.go("Incident").type("Alert radius (m)", 200)
    assert visitor.figure("Alerted") < 30
    page.get_by_role("link", name="Overview").click()
    visitor.press("Cancel")
    assert "Cancelled at" in visitor.text
    assert 4 < visitor.figure("Expected survival") < 7
