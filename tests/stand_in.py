"""Nominatim, Overpass and PDOK, imitated on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import geopandas as gpd
import numpy as np
import shapely

BREDA = (4.70, 51.54, 4.84, 51.65)
ELSEWHERE = (10.0, 50.0, 10.06, 50.04)


class StandIn(ThreadingHTTPServer):
    """`trouble` maps a service to the status and body that it should answer with instead."""

    def __init__(self, bounds=BREDA):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.bounds, self.trouble, self.pdok_queries = bounds, {}, []
        address = f"http://127.0.0.1:{self.server_port}"
        self.env = {
            f"HEARTREACH_{name.upper()}_URL": f"{address}/{name}"
            for name in ("nominatim", "overpass", "pdok")
        }
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def nominatim(self, query):
        west, south, east, north = self.bounds
        found = {
            "geojson": shapely.box(*self.bounds).__geo_interface__,
            "boundingbox": [south, north, west, east],
        }
        return (
            []
            if query["q"] == ["Nowhere"]
            else [found | {"importance": 1, "lat": south, "lon": west}]
        )

    def overpass(self, query):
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
        if "defibrillator" not in query["data"][0]:
            ways = [
                {"type": "way", "id": n, "nodes": row.tolist(), "tags": {"highway": "residential"}}
                for n, row in enumerate([*ids, *ids.T])
            ]
            return {"elements": nodes + ways}
        nodes[112]["tags"] = {
            "emergency": "defibrillator",
            "opening_hours": "24/7",
            "name": "Market",
        }
        if self.bounds == BREDA:  # the only postal area lies across the border
            for corner in (0, 14):
                nodes[corner]["lat"] -= 0.5
        area = {"type": "way", "id": 99, "nodes": [1, 15, 225, 211, 1]}
        members = [{"type": "way", "ref": 99, "role": "outer"}]
        tags = {"type": "boundary", "boundary": "postal_code", "postal_code": "01234"}
        return {
            "elements": [
                *nodes,
                area,
                {"type": "relation", "id": 7, "members": members, "tags": tags},
            ]
        }

    def pdok(self, query):
        """1,200 squares, 995 to a page whatever is asked, in RD, with one count withheld."""
        self.pdok_queries.append(query)
        west, south = np.add(self.bounds[:2], 0.01)
        cells = [
            shapely.box(
                west + c * 0.003, south + r * 0.003, west + (c + 1) * 0.003, south + (r + 1) * 0.003
            )
            for r in range(30)
            for c in range(40)
        ]
        table = {"postcode": range(3700, 4900), "aantalInwoners": [-99997, *[500] * 1199]}
        first = int(query["startIndex"][0])
        return json.loads(
            gpd.GeoDataFrame(table, geometry=cells, crs=4326)
            .to_crs(28992)[first : first + 995]
            .to_json()
        )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._answer(urlparse(self.path).query)

    def do_POST(self):
        self._answer(self.rfile.read(int(self.headers["content-length"])).decode())

    def _answer(self, query):
        service = urlparse(self.path).path.split("/")[1]
        status, body = self.server.trouble.get(service) or (
            200,
            json.dumps(getattr(self.server, service)(parse_qs(query))),
        )
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass
