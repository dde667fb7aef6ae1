"""Renews the README's pictures: python -m tests.browser.pictures"""

import io
import tempfile

from PIL import Image

from tests.browser.driver import Server, Visitor, chromium
from tests.manual import DOCS


def keep(visitor, name):
    visitor.page.mouse.move(0, 0)
    visitor.page.wait_for_timeout(1500)
    image = Image.open(io.BytesIO(visitor.page.screenshot()))
    image.save(DOCS / "pictures" / f"{name}.webp", quality=90)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        Server(home, "coquimbo") as server,
        chromium() as browser,
        Visitor(browser, server) as visitor,
    ):
        keep(visitor.open(), "incident")
        keep(visitor.go("Budget"), "budget")
        keep(
            visitor.go("Alert radii").press("Adopt best plan").choose("Colour by", "Radius"),
            "radii",
        )
