"""Latency and memory of the running dashboard, timed inside Chromium."""

import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import numpy as np
import psutil

from tests.benchmarks.measuring import benchmark, compare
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
  document.querySelector('iframe').contentDocument.addEventListener('mouseup', begin, true);
  new MutationObserver(() => {
    const began = start;
    if (!began || text() === before) return;
    start = undefined;
    requestAnimationFrame(() => took.push(performance.now() - began));
  }).observe(document.body, {subtree: true, childList: true, characterData: true});
}"""
FREE_PIXEL = """([x, y]) => {
  const frame = document.querySelector('iframe'), box = frame.getBoundingClientRect();
  const busy = (x, y) => [[0, 0], [2, 2], [-2, -2], [2, -2], [-2, 2]]
    .some(([dx, dy]) => frame.contentDocument.elementFromPoint(x + dx, y + dy).closest('.mark'));
  while (busy(x, y)) x += 5;
  return [box.x + x, box.y + y];
}"""


def _click(visitor, rng):
    wanted = rng.integers((300, 130), (520, 400)).tolist()
    visitor.page.mouse.click(*visitor.page.evaluate(FREE_PIXEL, wanted))


def _repeat(visitor, frame, act):
    """The median in ms, after a first go that warms up."""
    for count in range(REPEATS + 1):
        act(count)
        frame.wait_for_function("count => took.length > count", arg=count, polling=200)
        visitor.page.wait_for_timeout(900)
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


@cache
def _stock_ms():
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
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process,
        chromium() as browser,
    ):
        try:
            next(line for line in process.stdout if "URL" in line)
            visitor, rng = Visitor(browser, SimpleNamespace()), np.random.default_rng(0)
            visitor.page.goto(f"http://127.0.0.1:{port}")
            visitor.map.wait_for_function("window.map")
            visitor.page.wait_for_timeout(2000)
            visitor.map.evaluate(TIME_THE_MAP)
            return _repeat(visitor, visitor.map, lambda _: _click(visitor, rng))
        finally:
            process.kill()


def _drag(visitor, right_px):
    visitor.hold_and_move(".mark.handle", right_px)
    visitor.page.mouse.up()


@benchmark
def clicks():
    """Against a stock st_folium page that computes nothing, median of 21."""
    stock_ms, rng = _stock_ms(), np.random.default_rng(0)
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
        visitor.go("Alert radii").map.evaluate(
            "() => { map.setView(heartreach.current().circle.at, 14, {animate: false}); }"
        )
        visitor.settle().map.evaluate(TIME_THE_MAP)
        dragged_ms = _repeat(
            visitor, visitor.map, lambda count: _drag(visitor, 48 if count % 2 else -48)
        )
        compare("dragged radius, Coquimbo", dragged_ms, stock_ms, "ms", at_most=1)
        compare("server memory with Coquimbo open", _memory_mb(server), 700, "MB", at_most=1)
    with _serving("breda") as (server, browser), Visitor(browser, server) as visitor:
        visitor.open("alert-radii").choose("When someone accepts", "Stop alerting once enough")
        visitor.page.evaluate(TIME_THE_TEXT, "[role=tabpanel] .hr-text")
        box = visitor.page.get_by_test_id("stSlider").bounding_box()

        def slide(count):
            visitor.page.mouse.click(
                box["x"] + box["width"] * (0.1 + 0.04 * (count * 7 % 22)),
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
def workshop():
    """Ten browsers, each clicking every 5 s for two minutes, against one."""
    with _serving("coquimbo") as (server, browser), ExitStack() as stack:
        rng, visitors = np.random.default_rng(0), []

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
        start, memory_mb = time.monotonic(), []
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
