"""Nominatim, Overpass and PDOK on loopback, as far as their manuals describe what we ask."""

import json
import math
import re
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import geopandas as gpd
import numpy as np
import shapely

BREDA = (4.70, 51.54, 4.84, 51.65)
ELSEWHERE = (10.0, 50.0, 10.06, 50.04)
HANG_UP = (0, "")
CUT_OFF = (-1, "")
SILENT = (-2, "")  # until the client gives up
STALLED = (-3, "")  # the same, after the reply's headers
SLOTS = 2
_POSTCODES = "/pdok/cbs/postcode4/2024/wfs/v1_0"
_MUNICIPALITIES = "/pdok/cbs/gebiedsindelingen/2024/wfs/v1_0"
_SERVICES = {
    "/nominatim/search": "nominatim",
    "/overpass/status": "status",
    "/overpass/interpreter": "overpass",
    _POSTCODES: "pdok",
    _MUNICIPALITIES: "municipalities",
}
_QUERIES = {"defibrillator": "aeds", "waterway": "backdrop", "building": "buildings"}
_STATEMENT = r'(node|way|relation)((?:\["[^]]+"\])+)\(poly:"([^"]+)"\);'


def match(name, category, kind, shape, country="nl", box=None):
    """One of Nominatim's results in its jsonv2 format."""
    west, south, east, north = box or shape.bounds
    return {
        "display_name": name,
        "category": category,
        "type": "administrative" if category == "boundary" else kind,
        "addresstype": kind,
        "address": {"country_code": country},
        "boundingbox": [str(edge) for edge in (south, north, west, east)],
        "geojson": shape.__geo_interface__,
    }


class StandIn(ThreadingHTTPServer):
    """`trouble` maps a service, or a query such as "streets" or "aeds", to its next replies.

    Each is a status, a body and perhaps headers. A single one, not in a list, never passes.
    An Overpass query takes a slot for `cool_down_s`. With none free, it gets a 429.
    """

    def __init__(self, bounds=BREDA):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.bounds = bounds
        self.trouble = {}
        self.matches = None
        self.clock = time.monotonic
        self.cool_down_s = 1
        self.slots_free_at = []
        self.refused = 0
        self.queries = defaultdict(list)
        self.headers = []
        self.more_ways = []  # each its nodes and tags
        self.postal_corners = [1, 15, 225, 211] if bounds == ELSEWHERE else [1, 2, 17, 16]
        address = f"http://127.0.0.1:{self.server_port}"
        self.env = {
            f"HEARTREACH_{name.upper()}_URL": f"{address}/{name}"
            for name in ("nominatim", "overpass")
        } | {"HEARTREACH_PDOK_URL": address + _POSTCODES}
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def reply(self, service, query):
        if service == "status":
            return 200, self.status()
        if service == "overpass":
            if len(self._waits_s()) >= SLOTS:
                self.refused += 1
                return 429, "<html>rate_limited</html>"
            self.slots_free_at.append(self.clock() + self.cool_down_s)
        try:
            return 200, json.dumps(getattr(self, service)(query))
        except (KeyError, ValueError) as error:
            return 400, f"<ExceptionReport>{error}</ExceptionReport>"

    def _waits_s(self):
        return [math.ceil(at - self.clock()) for at in self.slots_free_at if at > self.clock()]

    def status(self):
        waits_s = self._waits_s()
        free = SLOTS - len(waits_s)
        lines = [
            "Connected as: 2130706433",
            "Current time: 2026-01-01T12:00:00Z",
            "Announced endpoint: none",
            f"Rate limit: {SLOTS}",
            *([f"{free} slots available now."] if free else []),
            *(f"Slot available after: 2026-01-01T12:00:00Z, in {s} seconds." for s in waits_s),
            "Currently running queries (pid, space limit, time limit, start time):",
        ]
        return "\n".join(lines) + "\n"

    def nominatim(self, query):
        """A park comes first, as Nominatim ranks by fame."""
        name = query["q"][0]
        town = shapely.box(*self.bounds)
        country = "nl" if self.bounds == BREDA else "de"
        found = self.matches or [
            match(f"{name} Park", "leisure", "park", town.centroid.buffer(0.012), country),
            match(f"{name} station", "railway", "station", town.centroid, country),
            match(f"{name}, Province", "boundary", "town", town, country),
        ]
        unasked = {"geojson": "polygon_geojson", "address": "addressdetails"}
        return [
            {key: value for key, value in one.items() if unasked.get(key, "q") in query}
            for one in ([] if name == "Nowhere" else found[: int(query["limit"][0])])
        ]

    def elements(self):
        """A grid of streets with a square, an AED, a bench, a stream and a postal area."""
        lons, lats = (
            np.linspace(self.bounds[axis] + 0.002, self.bounds[axis + 2] - 0.002, 15)
            for axis in (0, 1)
        )
        ids = np.arange(1, 226).reshape(15, 15)
        nodes = [
            {"type": "node", "id": int(ids[r, c]), "lat": lats[r], "lon": lons[c]}
            for r in range(15)
            for c in range(15)
        ]
        aed = {"emergency": "defibrillator", "opening_hours": "24/7", "name": 'A <"&> B'}
        nodes[112]["tags"] = aed
        nodes[113]["tags"] = {"amenity": "bench"}
        far = {"type": "node", "id": 999, "lat": lats[0] - 1, "lon": lons[0], "tags": aed}
        ways = [
            *((row.tolist(), {"highway": "residential"}) for row in [*ids, *ids.T]),
            ([97, 113, 127, 111, 97], {"highway": "pedestrian", "area": "yes", "name": "Square"}),
            ([1, 17, 33], {"waterway": "stream"}),
            *self.more_ways,
            ([*self.postal_corners, self.postal_corners[0]], {}),
        ]
        members = [{"type": "way", "ref": len(ways), "role": "outer"}]
        tags = {"type": "boundary", "boundary": "postal_code", "postal_code": "01234"}
        return [
            *nodes,
            far,
            *(
                {"type": "way", "id": n, "nodes": points, "tags": tags}
                for n, (points, tags) in enumerate(ways, 1)
            ),
            {"type": "relation", "id": 7, "members": members, "tags": tags},
        ]

    def overpass(self, query):
        """A union of tag filters within polygons, then all that those elements are made of."""
        text = query["data"][0]
        world = {(e["type"], e["id"]): e for e in self.elements()}
        union = re.fullmatch(r"\[out:json]\[timeout:\d+];\((.*)\);\(\._;>;\);out;", text)[1]
        assert not re.sub(_STATEMENT, "", union)

        def parts(key):
            below = [("node", n) for n in world[key].get("nodes", [])]
            below += [(m["type"], m["ref"]) for m in world[key].get("members", [])]
            return {key}.union(*map(parts, below))

        found = set()
        for kind, filters, corners in re.findall(_STATEMENT, union):
            area = shapely.Polygon(np.array(corners.split(), float).reshape(-1, 2)[:, ::-1])
            wanted = re.findall(r'\["([^"]+)"(?:(=|~)"([^"]+)")?\]', filters)
            for key, element in world.items():
                tags = element.get("tags", {})
                if key[0] == kind and all(
                    tag in tags and re.search(value if how == "~" else f"^{value}", tags[tag])
                    for tag, how, value in wanted
                ):
                    nodes = [world[part] for part in parts(key) if part[0] == "node"]
                    if any(shapely.contains_xy(area, n["lon"], n["lat"]) for n in nodes):
                        found |= parts(key)
        return {"elements": [element for key, element in world.items() if key in found]}

    def pdok(self, query):
        """1,200 squares, of which the first has under 5 residents."""
        west, south = np.add(self.bounds[:2], 0.01)
        cells = [
            shapely.box(
                west + c * 0.003, south + r * 0.003, west + (c + 1) * 0.003, south + (r + 1) * 0.003
            )
            for r in range(30)
            for c in range(40)
        ]
        table = {"postcode": range(3700, 4900), "aantalInwoners": [-99997, *[500] * 1199]}
        return _features(query, "postcode4:postcode4", table, cells)

    def municipalities(self, query):
        """Their border runs through the 11th column of postcodes, nearer its east side."""
        west, south, east, north = self.bounds
        border = west + 0.01 + 10.7 * 0.003
        halves = [shapely.box(west, south, border, north), shapely.box(border, south, east, north)]
        table = {"statcode": ["GM0991", "GM0992"], "statnaam": ["Westdorp", "Oostdorp"]}
        return _features(query, "gebiedsindelingen:gemeente_gegeneraliseerd", table, halves)


def _features(query, type_name, table, shapes):
    """A WFS's GetFeature: 995 to a page at most, and in RD unless asked otherwise."""
    asked = {key.lower(): values[0] for key, values in query.items()}
    needed = {"service": "WFS", "request": "GetFeature", "typenames": type_name}
    if not needed.items() <= asked.items() or "json" not in asked["outputformat"]:
        raise ValueError("InvalidParameterValue")
    found = gpd.GeoDataFrame(table, geometry=shapes, crs=4326)
    if "bbox" in asked:
        *edges, grid = [*asked["bbox"].split(","), "EPSG:28992"][:5]
        edges = np.array(edges, dtype=float)
        # In WFS 2.0, degrees come with the latitude first.
        edges = edges[[1, 0, 3, 2]] if grid.endswith("4326") else edges
        found = found[found.to_crs(grid).intersects(shapely.box(*edges))]
    if "sortby" in asked:
        found = found.sort_values(asked["sortby"])
    page = found[int(asked.get("startindex", 0)) :][: min(995, int(asked.get("count", 995)))]
    return json.loads(page.to_crs(asked.get("srsname", "EPSG:28992")).to_json())


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._answer(urlparse(self.path).query)

    def do_POST(self):
        self._answer(self.rfile.read(int(self.headers["content-length"])).decode())

    def _answer(self, text):
        service = _SERVICES.get(urlparse(self.path).path)
        if service is None:
            self.send_error(404)
            return
        query = parse_qs(text)
        asked = (name for word, name in _QUERIES.items() if word in text)
        name = next(asked, "streets") if service == "overpass" else service
        self.server.queries[name].append(query)
        self.server.headers.append(self.headers)
        trouble = self.server.trouble.get(name)
        if trouble and isinstance(trouble, list):
            trouble = trouble.pop(0)
        if trouble == SILENT:
            self.rfile.read(1)
        if trouble in (HANG_UP, SILENT):
            return
        status, body, *headers = trouble or self.server.reply(service, query)
        is_unfinished = trouble in (CUT_OFF, STALLED)
        self.send_response(200 if is_unfinished else status)
        self.send_header("Content-Length", len(body.encode()) + 9 * is_unfinished)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())
        if trouble == STALLED:
            self.rfile.read(1)

    def log_message(self, *_):
        pass
