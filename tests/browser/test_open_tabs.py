"""Tabs that stay open through restarts, reloads and a busy server change nothing by themselves."""

import sys

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Server, Visitor
from tests.support.saved import saved_in, steps_in

# Holds back what the server sends by `lagMs`, in order, as a busy browser or network would.
LAG = """{
  const listen = WebSocket.prototype.addEventListener;
  WebSocket.prototype.addEventListener = function (type, listener, ...rest) {
    let queue = Promise.resolve();
    const late = event => {
      const due = new Promise(go => setTimeout(go, window.lagMs ?? 0));
      queue = queue.then(() => due).then(() => listener(event));
    };
    listen.call(this, type, type === 'message' ? late : listener, ...rest);
  };
}"""
# The command, with waves that take until a file appears.
SLOW_WAVES = """#!{python}
import os, time
from data.resolve.radius_values import RadiusValues
from dashboard.cli.main import main

def prepare(prices, rule, progress, real=RadiusValues.prepare):
    while rule == "waves" and not os.path.exists({signal!r}):
        progress(0.5)
        time.sleep(0.05)
    return real(prices, rule, progress)

RadiusValues.prepare = prepare
if __name__ == "__main__":
    main()
"""


def scenario_name(visitor):
    box = visitor.page.get_by_role("combobox", name="Scenario", exact=True)
    return box.input_value().removeprefix("Scenario: ")


def reconnected(visitor):
    app = visitor.page.get_by_test_id("stApp")
    expect(app).to_have_attribute("data-test-connection-state", "CONNECTED")
    expect(visitor.page.locator(".hr-offline")).to_have_count(0)
    return visitor.settle()


def stop(server, *visitors):
    server.kill()
    for visitor in visitors:
        app = visitor.page.get_by_test_id("stApp")
        expect(app).not_to_have_attribute("data-test-connection-state", "CONNECTED")


def test_an_open_tab_saves_its_next_edit_after_a_restart(browser, tmp_path):
    with Server(tmp_path, "breda") as server, Visitor(browser, server) as visitor:
        visitor.open("alert-radii")
        stop(server, visitor)
        with Server(tmp_path, "breda", port=server.port):
            reconnected(visitor)
            assert steps_in(tmp_path) == 0
            visitor.choose_under_more("Set all zones", "600 m")
            assert steps_in(tmp_path) == 1
    assert set(saved_in(tmp_path).scenario.radii_m.values()) == {600}


@pytest.mark.slow
def test_after_a_restart_with_a_code_each_tab_asks_for_it_and_keeps_its_own(browser, tmp_path):
    with Server(tmp_path, "breda") as server, Visitor(browser, server) as first:
        first.open("alert-radii").choose_under_more("Set all zones", "400 m").drag(
            ".mark.handle", 25
        )
        second = first.second_tab(server).open("compare").choose("Scenario", "High density")
        before = saved_in(tmp_path).scenarios
        stop(server, first, second)
        flags = ("--require-code", "--language", "nl")
        with Server(tmp_path, "breda", *flags, port=server.port) as guarded:
            for visitor in (second, first):
                field = visitor.page.get_by_label("toegangscode")
                expect(field).to_be_visible(timeout=30_000)
            for visitor in (second, first):
                visitor.page.get_by_label("toegangscode").fill(guarded.code)
                visitor.page.keyboard.press("Enter")
                expect(visitor.lead).to_be_visible()
                visitor.settle()
            assert [first.page.url, second.page.url] == [
                f"{server.url}/alert-radii",
                f"{server.url}/compare",
            ]
            assert "Lage" in scenario_name(first) and "Hoge" in scenario_name(second)
    assert (steps_in(tmp_path), saved_in(tmp_path).scenarios) == (2, before)


@pytest.mark.slow
def test_a_reloaded_tab_keeps_its_scenario_and_its_choices(browser, tmp_path):
    with Server(tmp_path, "breda") as server, Visitor(browser, server) as first:
        first.open("compare").choose("Compare this scenario with", "High density")
        first.go("Alert radii").own_radii()
        second = first.second_tab(server).open("compare").choose("Scenario", "Medium density")
        second.choose("Compare this scenario with", "Low density").go("Alert radii")
        assert second.lead.inner_text().startswith("Keeping to")
        first.page.reload()
        assert first.settle().lead.inner_text().startswith("These radii")
        assert scenario_name(first) == "Low density"
        assert "“High density”" in first.go("Compare").lead.inner_text()
    assert steps_in(tmp_path) == 0


@pytest.mark.skipif(sys.platform == "win32", reason="it starts a script by its first line")
def test_a_rule_that_is_chosen_under_a_progress_bar_is_one_step(browser, tmp_path):
    command = tmp_path / "slow_waves"
    signal = tmp_path / "done"
    command.write_text(SLOW_WAVES.format(python=sys.executable, signal=str(signal)))
    command.chmod(0o700)
    with Server(tmp_path, "breda", command=command) as server, Visitor(browser, server) as visitor:
        page = visitor.page
        page.add_init_script(LAG)
        page.goto(f"{server.url}/alert-radii")
        page.get_by_text("Playing waves").wait_for()
        page.evaluate("window.lagMs = 1000")
        rule = page.get_by_role("combobox", name="Alert rule")
        rule.click()
        page.get_by_role("option", name="In waves").click()
        page.get_by_text("Playing every radius").wait_for()
        page.evaluate("window.lagMs = 0")
        signal.touch()
        visitor.settle()
        assert (steps_in(tmp_path), rule.input_value()) == (1, "In waves")
    scenario = saved_in(tmp_path).scenario
    assert (scenario.parameters.retract, scenario.radii_m) == ("waves", {})
