"""Where the browser finds the pages, Leaflet, our scripts and a study's layers."""

from pathlib import Path

ASSETS = "/heartreach"
LEAFLET = "/leaflet"
LAYERS = "/layers"
STATIC_FOLDER = Path(__file__).parents[1] / "static"
MAP_SCRIPT = f"{ASSETS}/whole-map.js"
RENAMED_PAGES = {"simulation": "overview"}  # from each old address to the new
PAGE_ADDRESS = "[a-z-]*"  # as a regular expression
