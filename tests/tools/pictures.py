"""Renews the README's moving picture: python -m tests.tools.pictures"""

import io
import tempfile

from PIL import Image

from tests.browser.driver import Server, Visitor, chromium
from tests.tools.manual import DOCS

PLAYED_FRAMES = 36


def tour(visitor):
    """Yields how long each view stays, in ms."""
    visitor.open().press("Close")
    yield 1800
    lat, lon = visitor.drawn()["circle"]["at"]
    visitor.click_map(*visitor.clear_spot(lat - 0.0005, lon - 0.004))
    yield 1800
    clock = visitor.play().map.get_by_role("slider")
    end_s = int(clock.get_attribute("max"))
    for frame in range(PLAYED_FRAMES + 1):
        clock.fill(str(end_s * frame // PLAYED_FRAMES))
        yield 2200 if frame == PLAYED_FRAMES else 170
    visitor.go("Overview")
    yield 3000
    visitor.go("Next steps").type("Amount (€)", 0)
    yield 3600
    visitor.type("Amount (€)", 100_000)
    yield 4200


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        Server(home, "coquimbo") as server,
        chromium() as browser,
        Visitor(browser, server) as visitor,
    ):
        frames = []
        durations_ms = []
        for duration_ms in tour(visitor):
            visitor.page.mouse.move(0, 0)
            frames.append(Image.open(io.BytesIO(visitor.page.screenshot())).convert("RGB"))
            durations_ms.append(duration_ms)
    frames[0].save(
        DOCS / "pictures" / "tour.webp",
        save_all=True,
        append_images=frames[1:],
        duration=durations_ms,
        quality=80,
        minimize_size=True,
    )
