"""Latency and memory of the running dashboard, timed inside Chromium."""

import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import numpy as np
import psutil

from dashboard.analyses.sites import SiteQuestion, plan_sites
from data.storage.study_file import StudyFile, open_study, save
from tests.benchmarks.dense_studies import dense_aachen, netherlands
from tests.benchmarks.measuring import aachen, benchmark, compare, seconds
from tests.browser.driver import Server, Visitor, chromium

REPEATS = 21
# From letting go of the mouse until the frame after the map's content was replaced.
TIME_THE_MAP = """() => {
  window.took = [];
  let start;
  document.addEventListener('mouseup', () => { start = performance.now(); }, true);
  map.on('layeradd', () => {
    const began = start;
    start = undefined;
    if (began) requestAnimationFrame(() => took.push(performance.now() - began));
  });
}"""
# From letting go of the slider, or the map, until the text that follows from it has changed.
TIME_THE_TEXT = """selector => {
  window.took = [];
  let start, before;
  const text = () => document.querySelector(selector)?.textContent;
  const begin = () => { start = performance.now(); before = text(); };
  document.addEventListener('pointerup', begin, true);
  document.addEventListener('keydown', event => event.key === 'Enter' && begin(), true);
  document.querySelector('iframe').contentDocument.addEventListener('mouseup', begin, true);
  new MutationObserver(() => {
    const began = start;
    if (!began || !text() || text() === before) return;
    start = undefined;
    requestAnimationFrame(() => took.push(performance.now() - began));
  }).observe(document.body, {subtree: true, childList: true, characterData: true});
}"""
TIME_THE_FIRST_VIEW = """if (window === top) {
  let answered;
  const timer = setInterval(() => {
    if (document.querySelector('.hr-lead')) answered ??= performance.now();
    if (!answered || !document.querySelector('iframe')?.contentWindow.heartreach?.isWhole()) return;
    clearInterval(timer);
    requestAnimationFrame(() => { window.took = performance.now() - answered; });
  }, 10);
}"""
TIME_A_MOVE = """async ([method, argument]) => {
  const start = performance.now();
  map[method](argument, {animate: false});
  do await new Promise(requestAnimationFrame); while (!heartreach.isWhole());
  return performance.now() - start;
}"""
MOVES = {
    "a pan of 400 pixels": ("panBy", [400, 0]),
    "the whole city": ("setZoom", 12),
    "the buildings": ("setZoom", 17),
}
IN_THE_FRAME = "document.querySelector('iframe')?.contentWindow"
FREE_PIXEL = """([x, y]) => {
  const frame = document.querySelector('iframe'), box = frame.getBoundingClientRect();
  const busy = (x, y) => [[0, 0], [2, 2], [-2, -2], [2, -2], [-2, 2]]
    .some(([dx, dy]) => frame.contentDocument.elementFromPoint(x + dx, y + dy).closest('.mark'));
  while (busy(x, y)) x += 5;
  return [box.x + x, box.y + y];
}"""


def _click_at(visitor, *pixel):
    visitor.page.mouse.click(*visitor.page.evaluate(FREE_PIXEL, pixel))


def _click(visitor, rng):
    _click_at(visitor, *rng.integers((300, 130), (520, 400)).tolist())


def _repeat(visitor, frame, act, repeats=REPEATS, rest_ms=900):
    """The median in ms, after a first go that warms up."""
    for count in range(repeats + 1):
        act(count)
        frame.wait_for_function(
            "count => took.length > count", arg=count, polling=200, timeout=20_000
        )
        visitor.page.wait_for_timeout(rest_ms)
    return median(frame.evaluate("took")[1:])


def _memory_mb(server):
    process = psutil.Process(server.process.pid)
    return (
        sum(part.memory_info().rss for part in (process, *process.children(recursive=True))) / 1e6
    )


@contextmanager
def _serving(study):
    with (
        tempfile.TemporaryDirectory() as home,
        Server(home, study) as server,
        chromium() as browser,
    ):
        yield server, browser


@contextmanager
def _stock_page(browser):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = {
        "server.port": port,
        "server.address": "127.0.0.1",
        "server.headless": "true",
        "browser.gatherUsageStats": "false",
    }
    command = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        Path(__file__).with_name("stock_page.py"),
        *(f"--{k}={v}" for k, v in flags.items()),
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            next(line for line in process.stdout if "URL" in line)
            visitor = Visitor(browser, SimpleNamespace())
            visitor.page.goto(f"http://127.0.0.1:{port}")
            visitor.page.wait_for_function(f"{IN_THE_FRAME}?.map")
            yield visitor
            visitor.context.close()
        finally:
            process.kill()


@cache
def _stock_ms():
    rng = np.random.default_rng(0)
    with chromium() as browser, _stock_page(browser) as visitor:
        visitor.page.wait_for_timeout(2000)
        visitor.map.evaluate(TIME_THE_MAP)
        return _repeat(visitor, visitor.map, lambda _: _click(visitor, rng))


def _drag(visitor, right_px):
    visitor.hold_and_move(".mark.handle", right_px)
    visitor.page.mouse.up()


@benchmark
def clicks():
    """Against a stock st_folium page that computes nothing, median of 21."""
    stock_ms = _stock_ms()
    rng = np.random.default_rng(0)
    with _serving("coquimbo") as (server, browser), Visitor(browser, server) as visitor:
        visitor.open().map.evaluate(TIME_THE_MAP)
        visitor.page.evaluate(TIME_THE_TEXT, ".hr-table")
        compare(
            "click to drawn routes, Coquimbo",
            _repeat(visitor, visitor.map, lambda _: _click(visitor, rng)),
            stock_ms,
            "ms",
            at_most=1,
        )
        compare(
            "click to the ranking of all strategies",
            median(visitor.page.evaluate("took")[1:]),
            stock_ms,
            "ms",
            at_most=1,
        )
        visitor.go("Alert radii").own_radii().map.evaluate(
            "() => { map.setView(heartreach.current().circle.at, 14, {animate: false}); }"
        )
        visitor.settle().map.evaluate(TIME_THE_MAP)
        dragged_ms = _repeat(
            visitor, visitor.map, lambda count: _drag(visitor, 48 if count % 2 else -48)
        )
        compare("dragged radius, Coquimbo", dragged_ms, stock_ms, "ms", at_most=1)
        compare("server memory with Coquimbo open", _memory_mb(server), 700, "MB", at_most=1)
    with _serving("breda") as (server, browser), Visitor(browser, server) as visitor:
        visitor.open("alert-radii").choose("Alert rule", "Stop at a count")
        visitor.page.evaluate(TIME_THE_TEXT, "[role=tabpanel] .hr-text")
        box = visitor.page.get_by_test_id("stSlider").bounding_box()

        def slide(count):
            visitor.page.mouse.click(
                box["x"] + box["width"] * (0.1 + 0.037 * (count * 7 % 22)),
                box["y"] + box["height"] - 19,
            )

        compare(
            "moved budget slider, Breda",
            _repeat(visitor, visitor.page, slide),
            stock_ms,
            "ms",
            at_most=1.5,
        )


@benchmark
def cold_view():
    """Aachen's map on a new server and browser, from the answer until it is whole; median of 5."""

    def view(path):
        with _serving(path) as (server, browser), Visitor(browser, server) as visitor:
            visitor.page.add_init_script(TIME_THE_FIRST_VIEW)
            visitor.open().page.wait_for_function("window.took")
            first_ms = visitor.page.evaluate("took")
            visitor.page.wait_for_timeout(3000)
            return first_ms, *(visitor.map.evaluate(TIME_A_MOVE, move) for move in MOVES.values())

    with tempfile.TemporaryDirectory() as folder:
        save(StudyFile(aachen().study), path := Path(folder, "aachen.gpkg"))
        times_ms = np.median([view(path) for _ in range(5)], axis=0)
    for what, took_ms in zip(("first view", *MOVES), times_ms, strict=True):
        compare(what, took_ms, _stock_ms(), "ms", at_most=5)


def _typing(visitor, label, values):
    def act(count):
        box = visitor.page.get_by_label(label, exact=True).last
        box.fill(str(values[count]))
        box.press("Enter")

    return act


def _choosing(visitor, label, names):
    def act(count):
        box = visitor.page.get_by_role("combobox", name=re.compile(f"{label}$")).last
        box.click()
        box.fill(names[count])
        visitor.page.get_by_role("option", name=names[count]).first.click()

    return act


def _once_at_rest(visitor, act):
    return lambda count: (visitor.settle(), act(count))


def _what_ifs(visitor, title, rng):
    """Each makes a scenario that has not been seen before."""
    typed = partial(_typing, visitor)
    names = ("Five run", "Quickest on", "Small relay", "One at a", "Nearest runs", "Best survival")
    strategy = _choosing(visitor, "Strategy", names)

    def show(group):
        visitor.choose("Show", group)

    visitor.press("Assumptions")
    yield (
        "assumption",
        typed("Accept by day (%)", rng.permutation(np.arange(35, 56, 4)) + rng.random()),
    )
    show("How we alert")
    yield "strategy", strategy
    yield "radius", typed("Alert radius (m)", (700, 950, 600, 900, 800, 1000))
    if title == "AEDs":
        visitor.press("Assumptions")
        # Elsewhere an AED may gain too little to change the rounded figures, which stop the clock.
        sites = plan_sites(
            open_study("coquimbo").programme, SiteQuestion("add", 10, "facility")
        ).sites
        places = sites.loc[sites["status"] == "add", ["lat", "lon"]].to_numpy().tolist()

        def add(north, count):
            at = [places[count][0] + north, places[count][1]]
            visitor.map.evaluate("at => { map.setView(at, 16, {animate: false}); }", at)
            to_pixel = "at => Object.values(map.latLngToContainerPoint(at))"
            _click_at(visitor, *visitor.settle().map.evaluate(to_pixel, at))

        yield "AED", partial(add, 0)
        # Beside what was placed before, as a click on that would only select it.
        for what, north in (("Station", 0.001), ("Drone base", -0.001)):
            visitor.press(what, "radio")
            yield what.lower(), partial(add, north)


@benchmark
def budget_page():
    """Until Coquimbo's figures change for an amount not seen before, median of 7."""
    stock_ms = _stock_ms()
    with _serving("coquimbo") as (server, browser), Visitor(browser, server) as visitor:
        visitor.open("budget").page.evaluate(TIME_THE_TEXT, ".hr-figures")

        def amount(count):
            box = visitor.settle().page.get_by_label("Amount (€)", exact=True)
            box.fill(str((75, 50, 120, 30, 95, 150, 65, 15)[count] * 1000))
            box.press("Enter")

        compare(
            "a new amount", _repeat(visitor, visitor.page, amount, 7), stock_ms, "ms", at_most=5
        )


@benchmark
def what_if():
    """Until Coquimbo's figures change, median of 5. A page first opens 10 s after the start."""
    stock_ms = _stock_ms()
    rng = np.random.default_rng(0)
    for title in ("AEDs", "Next steps", "Overview", "Compare", "Alert radii"):
        with _serving("coquimbo") as (server, browser), Visitor(browser, server) as visitor:
            visitor.open().page.wait_for_timeout(10_000)
            visitor.page.evaluate(TIME_THE_TEXT, ".hr-figures")
            start = time.perf_counter()
            visitor.page.get_by_role("link", name=title, exact=True).click()
            visitor.page.locator(".hr-figure", has_text="survivors").first.wait_for()
            compare(
                f"{title}, first opening",
                1e3 * (time.perf_counter() - start),
                stock_ms,
                "ms",
                at_most=10,
            )
            if title == "Next steps":
                visitor.page.locator(".hr-table td", has_text="free").first.wait_for()
                took_ms = 1e3 * (time.perf_counter() - start)
                compare("Next steps, its first free step", took_ms, stock_ms, "ms", at_most=10)
                visitor.page.get_by_role("button", name="Adopt these steps").wait_for()
                took_ms = 1e3 * (time.perf_counter() - start)
                compare("Next steps, all of them", took_ms, stock_ms, "ms")
            if title in ("Alert radii", "Next steps"):
                continue
            if title == "AEDs":
                visitor.page.locator(".hr-figure", has_text="Survivors gained").wait_for()
                took_ms = 1e3 * (time.perf_counter() - start)
                compare("AEDs, its first plan", took_ms, stock_ms, "ms", at_most=10)
                visitor.settle().press("Today's AEDs")
            visitor.settle().page.reload()
            visitor.settle().page.evaluate(TIME_THE_TEXT, ".hr-figures")
            for what, act in _what_ifs(visitor, title, rng):
                visitor.settle().page.evaluate("took.length = 0")
                took_ms = _repeat(visitor, visitor.page, act, 5, rest_ms=2500)
                compare(f"{title}, a changed {what}", took_ms, stock_ms, "ms", at_most=3)


@benchmark
def start():
    """From the command to the first answer on screen, against the stock page's map; median of 7."""

    def stock():
        begun = time.perf_counter()
        with _stock_page(browser):
            return time.perf_counter() - begun

    def ours():
        begun = time.perf_counter()
        with tempfile.TemporaryDirectory() as home, Server(home, "coquimbo") as server:
            visitor = Visitor(browser, server)
            visitor.page.goto(server.url)
            visitor.page.wait_for_function("document.querySelector('.hr-lead')")
            said_s = time.perf_counter() - begun
            visitor.page.wait_for_function(f"{IN_THE_FRAME}?.document.body?.dataset.draws")
            took_s = time.perf_counter() - begun
            visitor.context.close()
            return said_s, took_s

    with chromium() as browser:
        said_s, drawn_s, stock_s = np.median([(*ours(), stock()) for _ in range(7)], axis=0)
    compare("first answer, in words", said_s, stock_s, "s", at_most=1.4)
    compare("with its map", drawn_s, stock_s, "s", at_most=1.4)


@contextmanager
def _serving_saved(content):
    with tempfile.TemporaryDirectory() as folder:
        save(content, path := Path(folder, "study.gpkg"))
        with _serving(path) as (server, browser), Visitor(browser, server) as visitor:
            yield server, visitor


@benchmark
def dense_what_if():
    """Until the Overview's figures change, on Aachen with 6,000 volunteers; median of 5."""
    stock_ms = _stock_ms()
    with _serving_saved(dense_aachen()) as (_, visitor):
        visitor.open("overview").page.evaluate(TIME_THE_TEXT, ".hr-figures")
        for what, act in _what_ifs(visitor, "Overview", np.random.default_rng(0)):
            visitor.settle().page.evaluate("took.length = 0")
            took_ms = _repeat(visitor, visitor.page, _once_at_rest(visitor, act), 5)
            compare(f"a changed {what}", took_ms, stock_ms, "ms", at_most=5)


@benchmark
def country_page():
    """The Netherlands on the Overview, until the table or the figures change; median of 5."""
    stock_ms = _stock_ms()
    with _serving_saved(netherlands()) as (server, visitor):
        print(f"  it opens in {seconds(lambda: visitor.open('overview')):.0f} s")
        visitor.tab("Norms").page.evaluate(TIME_THE_TEXT, ".hr-lead")
        towns = ("Delft", "Breda", "Texel", "Amsterdam", "Emmen", "Venlo")
        for what, act in (
            (
                "norm for volunteers",
                _typing(visitor, "Volunteers among residents (%)", range(2, 8)),
            ),
            ("norm for AEDs", _typing(visitor, "Residents near an AED (%)", range(90, 96))),
            ("distance to an AED", _typing(visitor, "Near means within (m)", range(520, 640, 20))),
            ("area", _choosing(visitor, "Area in view", towns)),
        ):
            if what == "area":
                visitor.page.reload()
                visitor.settle().page.evaluate(TIME_THE_TEXT, ".hr-figures")
            visitor.settle().page.evaluate("took.length = 0")
            took_ms = _repeat(visitor, visitor.page, _once_at_rest(visitor, act), 5)
            compare(f"another {what}", took_ms, stock_ms, "ms", at_most=5)
        print(f"  the server holds {_memory_mb(server):,.0f} MB")


@benchmark
def workshop():
    """Ten browsers, each clicking every 5 s for two minutes, against one."""
    with _serving("coquimbo") as (server, browser), ExitStack() as stack:
        rng = np.random.default_rng(0)
        visitors = []

        def join():
            visitors.append(stack.enter_context(Visitor(browser, server)))
            visitors[-1].open().map.evaluate(TIME_THE_MAP)

        join()
        alone_ms = _repeat(visitors[0], visitors[0].map, lambda _: _click(visitors[0], rng))
        visitors[0].map.evaluate("took.length = 0")
        for _ in range(9):
            join()
        process = psutil.Process(server.process.pid)
        process.cpu_percent(), psutil.cpu_percent()  # each reports on the time since its last call
        start = time.monotonic()
        memory_mb = []
        for click in range(240):
            visitors[0].page.wait_for_timeout(max(0, start + click * 0.5 - time.monotonic()) * 1000)
            _click(visitors[click % 10], rng)
            if click % 10 == 9:
                memory_mb.append(_memory_mb(server))
        took_s = time.monotonic() - start
        print(
            f"  the server used {process.cpu_percent():.0f}% of one core; the machine was "
            f"{psutil.cpu_percent():.0f}% busy"
        )
        times_ms = [ms for visitor in visitors for ms in visitor.settle().map.evaluate("took")]
        compare(
            f"median of {len(times_ms)} answers to 240 clicks in {took_s:.0f} s",
            median(times_ms),
            alone_ms,
            "ms",
            at_most=2,
        )
        compare(
            f"memory at the end (halfway: {memory_mb[11]:.0f} MB)",
            memory_mb[-1],
            1500,
            "MB",
            at_most=1,
        )
    print("  no errors in any browser or in the server's log")
