"""Start the real server and drive it in Chromium, with outside requests blocked."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect, sync_playwright

from dashboard.present import wording

HEARTREACH = shutil.which("heartreach", path=Path(sys.executable).parent)
MAP_PAGES = (
    "Incident",
    "Alert radii",
    "AEDs",
    "Volunteers",
    "Next steps",
    "Overview",
    "Compare",
    "Study",
)
PATIENCE_MS = 120_000
QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    # Blocks every outside request. Playwright's own routing would turn off the cache as well.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
expect.set_options(timeout=PATIENCE_MS)


def system_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("HEARTREACH_CHROMIUM") or next(
        filter(None, map(shutil.which, names)), None
    )


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=system_chromium(), args=[*QUIET_FLAGS, *flags]
        )
        yield browser
        browser.close()


class Server:
    def __init__(self, home, *arguments, port=0, env=None, command=HEARTREACH, cwd=None):
        self.log = Path(tempfile.mkdtemp(dir=home), "server.log")
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [command, "open", *map(str, arguments), "--port", str(port), "--no-browser"],
                stdout=log,
                stderr=log,
                cwd=cwd,
                env={**os.environ, "HEARTREACH_HOME": str(home), **(env or {})},
            )
        wanted = r"(http://\S+)[\s\S]*" + (
            r"code: (\S+)\n" if "--require-code" in arguments else ""
        )
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not (found := re.search(wanted, self.log.read_text())):
            assert self.process.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.02)
        self.url = found[1]
        self.code = found[found.lastindex]
        self.port = urlparse(self.url).port

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()


class Visitor:
    """One person's browser."""

    def __init__(self, browser, server, size=(1366, 768), locale="en-GB"):
        self.server = server
        self.outside = []
        self.errors = []
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, reduced_motion="reduce", locale=locale
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(_NOTE_UNANSWERED)
        self.context.on("request", self._note_if_outside)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on(
            "dialog", lambda dialog: (self.errors.append(dialog.message), dialog.dismiss())
        )

    def _note_if_outside(self, request):
        if re.match(r"https?://(?!127\.0\.0\.1[:/])", request.url):
            self.outside.append(request.url)

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.context.close()
        if not failure:
            self.check()

    def check(self):
        assert (self.outside, self.errors) == ([], [])
        assert "Traceback" not in self.server.log.read_text(), self.server.log.read_text()

    def become_someone_new(self):
        """Cheaper than a new browser, which would have to compile Streamlit's scripts again."""
        self.context.clear_cookies()
        self.page.set_viewport_size({"width": 1366, "height": 768})
        self.outside.clear()
        self.errors.clear()

    def second_tab(self, server):
        """With the same cookie."""
        other = copy(self)
        other.server = server
        other.page = self.context.new_page()
        return other

    def open(self, path=""):
        self.page.goto(f"{self.server.url}/{path}")
        expect(self.lead).to_be_visible()
        return self.settle(has_map=path != "how-it-works")

    def go(self, title):
        self.page.get_by_role("link", name=title, exact=True).click()
        return self.settle(has_map=title != "How it works")

    def settle(self, has_map=True):
        """Wait until the script and any background job have ended, and the map is drawn."""
        calm = 0
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while calm < 3:
            assert time.monotonic() < deadline, "the page never came to rest"
            self.page.wait_for_timeout(110)
            calm = calm + 1 if self.page.evaluate(_IS_CALM, has_map) else 0
        failures = self.page.get_by_test_id(re.compile("^(stException|stAlertContentError)$"))
        expect(failures).to_have_count(0, timeout=1)
        return self

    @property
    def lead(self):
        return self.page.locator(".hr-lead")

    @property
    def map(self):
        return self.page.locator("iframe").element_handle().content_frame()

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    def drawn(self):
        """What the map was last asked to draw."""
        return self.map.evaluate("heartreach.current()")

    def viewpoint(self):
        return self.map.evaluate("[map.getZoom(), map.getCenter().lat, map.getCenter().lng]")

    def figure(self, label):
        card = self.page.locator(".hr-figure").filter(has=self.page.locator("span", has_text=label))
        value = card.locator("b").inner_text().replace(",", "").replace("−", "-")
        return float(re.match(r"[-+]?[\d.]+", value)[0])

    def pixel(self, lat, lon):
        x, y = self.map.evaluate("at => Object.values(map.latLngToContainerPoint(at))", [lat, lon])
        box = self.page.locator("iframe").bounding_box()
        return box["x"] + x, box["y"] + y

    def clear_spot(self, lat, lon):
        """The first spot eastward with no marker on it, which a click would take out."""
        marks = [mark["at"] for mark in self.drawn()["marks"]]
        while any(max(abs(lat - y), abs(lon - x)) < 0.001 for y, x in marks):
            lon += 0.0002
        return lat, lon

    def click_map(self, lat, lon):
        self.page.mouse.click(*self.pixel(lat, lon))
        return self.settle()

    def hold_and_move(self, selector, right_px, down_px=0):
        box = self.map.locator(selector).last.bounding_box()
        x = box["x"] + box["width"] / 2
        y = box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + right_px, y + down_px, steps=4)

    def drag(self, selector, right_px, down_px=0):
        self.hold_and_move(selector, right_px, down_px)
        self.page.mouse.up()
        return self.settle()

    def press(self, name, role="button", has_map=True):
        self.page.get_by_role(role, name=name).last.click()
        return self.settle(has_map)

    def own_radii(self):
        """Alert radii opens on the best plan."""
        return self.press("Your plan", "radio")

    def search(self, text):
        """What the map's search box offers."""
        self.map.get_by_role("combobox").fill(text)
        self.map.get_by_role("option").first.wait_for()
        return self.map.get_by_role("option").all_inner_texts()

    def play(self, start="Play this incident"):
        self.map.get_by_role("button", name=start).click()
        self.map.locator(".log p").first.wait_for()
        return self.settle()

    def tab(self, name):
        return self.press(name, "tab", has_map=self.page.locator("iframe").count() > 0)

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=re.compile(f"{re.escape(label)}$")).last
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def choose_under_more(self, label, option):
        return self.press("More").choose(label, option).escape()

    def lower_the_budget(self):
        """On Alert radii. Returns it."""
        self.settle().page.get_by_role("slider").press("PageDown")
        self.page.wait_for_timeout(400)
        return int(self.settle().page.get_by_role("slider").input_value())

    def pick_a_zone(self):
        """On Alert radii, which then shows that zone's own controls."""
        centre = self.drawn()["circle"]["at"]
        self.map.evaluate("at => { map.panTo(at, {animate: false}); }", centre)
        self.map.locator("#map_div").press("Enter")
        return self.settle()

    def type(self, label, value):
        box = self.page.get_by_label(label, exact=True).last
        box.fill(str(value))
        box.press("Enter")
        return self.settle()

    def escape(self):
        self.page.keyboard.press("Escape")
        return self.settle()

    def pick_row(self, text):
        self.page.locator("tr.pickable", has_text=text).first.click()
        return self.settle()

    def upload(self, path):
        self.page.locator("input[type=file]").last.set_input_files(path)
        self.page.wait_for_timeout(600)
        return self.settle()

    def download(self, name, folder):
        with self.page.expect_download() as pending:
            self.page.get_by_role("button", name=name).first.click()
        path = Path(folder, pending.value.suggested_filename)
        pending.value.save_as(path)
        return path


def assert_pages_agree(visitor):
    """To the last digit shown."""
    yearly = ("Extra survivors", "Minutes saved", "Trips a year")
    survival = visitor.go("Overview").figure("Expected survival")
    survivors, minutes, trips = figures = [visitor.figure(label) for label in yearly]
    visitor.go("Alert radii").own_radii()
    assert [visitor.figure(label) for label in yearly] == figures
    assert f"survival is about {survival}%" in visitor.text
    assert (
        visitor.go("AEDs").press("Today's AEDs").figure("Expected survival"),
        visitor.figure(yearly[0]),
    ) == (
        survival,
        survivors,
    )
    said = (wording.number(survivors), f"{minutes:,.0f}", f"{trips:,.0f}")
    text = visitor.go("Compare").text
    assert all(f"{figure} against" in text for figure in said)
    text = visitor.go("Volunteers").text
    assert all(re.search(f"(today|as adopted): {figure}", text) for figure in said[1:])
    assert float(re.findall(r"(?:today|as adopted): (.+)", text)[1]) == pytest.approx(
        survivors, abs=0.05
    )


# A busy server may take a while to say that it has begun.
_NOTE_UNANSWERED = """{
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (message) {
    window.unanswered = true;
    this.addEventListener('message', () => { window.unanswered = false; }, {once: true});
    send.call(this, message);
  };
}"""
_IS_CALM = """hasMap => {
  const state = document.querySelector('[data-testid=stApp]')?.dataset.testScriptState;
  const body = document.querySelector('iframe')?.contentDocument?.body;
  const working = document.querySelector(`[role=progressbar], [data-testid=stProgress],
    [data-testid=stSkeleton], .hr-table:empty, [data-testid=stBidiComponentRegular]:empty,
    [data-testid=stVegaLiteChart]:empty`);
  return state === 'notRunning' && !working && !window.unanswered
    && !window.heartreachTab?.isLeaving()
    && (!hasMap || Boolean(body?.dataset.zones && !body.classList.contains('busy')
      && body.ownerDocument.defaultView.heartreach.isWhole()));
}"""
