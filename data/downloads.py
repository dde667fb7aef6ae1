"""Streets, AEDs and postal areas by place name. The only code that uses the internet."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from urllib.parse import urlparse

import geopandas as gpd
import requests
import shapely

from data import geography, limits
from data.errors import InputError
from data.readers import json_files
from data.readers.layers import interpret
from data.readers.street_files import AED_TAGS, OSM_CREDIT, osm_layer, postal_areas
from data.readers.table import ReadOptions
from data.study import Layer, Study
from geo import access
from geo.projection import WGS84, Projection
from geo.streets import streets_from_graph

Progress = Callable[[float, str], None]
SERVICES = {
    "HEARTREACH_NOMINATIM_URL": "https://nominatim.openstreetmap.org",
    "HEARTREACH_OVERPASS_URL": "https://overpass-api.de/api",
    "HEARTREACH_PDOK_URL": "https://service.pdok.nl/cbs/postcode4/2024/wfs/v1_0",
}
_CBS_CREDIT = "CBS postcode4, through PDOK (CC BY 4.0)"
_NETHERLANDS = shapely.box(3.2, 50.7, 7.3, 53.7)
_DUTCH_GRID = "EPSG:28992"
_PAGE_SIZE = 1000
_MOST_PAGES = 20
_LOOKUP_TIMEOUT_S = 15
_DOWNLOAD_TIMEOUT_S = 180
_OSMNX_LOCK = threading.Lock()


def download_place(place: str, progress: Progress) -> dict[str, Layer]:
    progress(0.05, f"Looking up {place}")
    outline = _outline(place)
    layers = _streets_and_aeds(outline, progress)
    # A border town's outline touches the postal areas next door, so those go first.
    zones = _inside(layers.pop("zones", None), outline)
    if not zones and _NETHERLANDS.contains(outline):
        progress(0.85, "Downloading Dutch postcodes")
        zones = _inside(_dutch_postcodes(outline).get("zones"), outline)
    return layers | ({"zones": zones} if zones else {})


def _inside(zones: Layer | None, outline: Any) -> Layer | None:
    if zones is None:
        return None
    inside = zones.frame.representative_point().within(outline)
    return replace(zones, frame=zones.frame[inside].reset_index(drop=True))


def is_dutch(zones: Layer) -> bool:
    four_digits = zones.frame["id"].str.fullmatch(r"\d{4}").all()
    return bool(four_digits and _NETHERLANDS.contains(shapely.box(*zones.frame.total_bounds)))


def with_real_map(study: Study, progress: Progress) -> Study:
    """A Dutch study with real outlines, streets and AEDs, and its own figures."""
    zones = study.layers["zones"]
    progress(0.05, "Downloading Dutch postcodes")
    real = _dutch_postcodes(shapely.box(*zones.frame.total_bounds)).get("zones")
    outlines = dict(zip(real.frame["id"], real.frame.geometry, strict=True)) if real else {}
    if missing := [zone for zone in zones.frame["id"] if zone not in outlines]:
        raise InputError(f"PDOK sent no outline for {', '.join(missing[:5])}. Try again later.")
    frame = geography.zone_frame(
        zones.frame.drop(columns="geometry"), [outlines[zone] for zone in zones.frame["id"]]
    )
    credit = f"{zones.source.partition('. ')[0]}. Outlines: {_CBS_CREDIT}"
    layers = _streets_and_aeds(frame.union_all().convex_hull, progress)
    return study.with_layers(**{"aeds": None, **layers, "zones": Layer(frame, credit)})


def _address(setting: str) -> str:
    return os.environ.get(setting, SERVICES[setting])


def _outline(place: str) -> Any:
    with _osmnx("HEARTREACH_NOMINATIM_URL", _LOOKUP_TIMEOUT_S) as osmnx:
        try:
            outline = osmnx.geocode_to_gdf(place).geometry.iloc[0]
        except (osmnx._errors.InsufficientResponseError, TypeError):
            raise InputError(
                f"OpenStreetMap knows no area called {place!r}. Check the spelling, or add the "
                "country, as in 'Breda, Netherlands'."
            ) from None
    projection = Projection.around(shapely.get_coordinates(outline))
    area_km2 = shapely.area(projection.shapes_to_metres([outline]))[0] / 1e6
    if area_km2 > limits.MAX_PLACE_KM2:
        raise InputError(
            f"{place} covers {area_km2:,.0f} km², and the limit for a download is "
            f"{limits.MAX_PLACE_KM2:,} km². Name a city, or bring an .osm.pbf extract."
        )
    return outline


def _streets_and_aeds(outline: Any, progress: Progress) -> dict[str, Layer]:
    with _osmnx("HEARTREACH_OVERPASS_URL", _DOWNLOAD_TIMEOUT_S) as osmnx:
        nothing = osmnx._errors.InsufficientResponseError
        progress(0.15, "Downloading streets; a city takes a minute or two")
        try:
            graph = osmnx.graph_from_polygon(
                outline, network_type="all", simplify=False, retain_all=True, truncate_by_edge=True
            )
        except InputError:
            raise
        except ValueError:
            raise InputError(
                "OpenStreetMap sent no streets for this place. Try again, or name a larger area."
            ) from None
        streets = streets_from_graph(osmnx.simplify_graph(graph, edge_attrs_differ=["osmid"]))
        layers = {"streets": Layer(streets, OSM_CREDIT)}
        progress(0.7, "Downloading AEDs and postal areas")
        try:
            wanted = {"emergency": "defibrillator", "boundary": "postal_code"}
            features = osmnx.features_from_polygon(outline, wanted)
        except nothing:
            return layers
    features["id"] = [f"{element}/{number}" for element, number in features.index]
    tagged = features.reindex(columns=["emergency", "id", *AED_TAGS, "geometry"])
    aeds = tagged[tagged.pop("emergency") == "defibrillator"]
    zones = postal_areas(features)
    return layers | osm_layer("aeds", aeds, OSM_CREDIT) | osm_layer("zones", zones, OSM_CREDIT)


def _dutch_postcodes(outline: Any) -> dict[str, Layer]:
    """The service silently caps a reply near 1,000 features, so read until one is empty."""
    box = gpd.GeoSeries([outline], crs=WGS84).to_crs(_DUTCH_GRID).total_bounds
    query = {
        "service": "WFS",
        "version": "2.0.0",
        "request": "GetFeature",
        "typeNames": "postcode4:postcode4",
        "outputFormat": "application/json",
        # Its own grid both ways, which leaves no doubt about the order of the axes.
        "srsName": _DUTCH_GRID,
        "bbox": ",".join([*(f"{edge:.0f}" for edge in box), _DUTCH_GRID]),
        "sortBy": "postcode",
        "count": str(_PAGE_SIZE),
    }
    features: dict[str, dict[str, Any]] = {}
    with _explained("HEARTREACH_PDOK_URL") as address:
        for _ in range(_MOST_PAGES):
            page = requests.get(
                address,
                {**query, "startIndex": str(len(features))},
                timeout=(_LOOKUP_TIMEOUT_S, 60),
                hooks={"response": _refuse_bad_reply},
            ).json()
            known = len(features)
            for feature in page.get("features", []):
                wanted = {
                    key: feature["properties"].get(key) for key in ("postcode", "aantalInwoners")
                }
                features[wanted["postcode"]] = {
                    "geometry": feature["geometry"],
                    "properties": wanted,
                }
            if len(features) == known:
                break
    if not features:
        return {}
    table = json_files.features(list(features.values()), _CBS_CREDIT, _DUTCH_GRID)
    return {"zones": Layer(interpret(table, "zones", ReadOptions(), None).frame, _CBS_CREDIT)}


def _refuse_bad_reply(reply: requests.Response, **_: object) -> None:
    """Raising here also stops OSMnx, which would wait and retry for ever on a rate limit."""
    host, content = urlparse(reply.url).hostname, reply.content  # reading it frees the connection
    if reply.status_code in (429, 503, 504):
        raise InputError(f"{host} is busy or limits requests just now. Try again in a few minutes.")
    if reply.status_code >= 400:
        raise InputError(f"{host} refused the request ({reply.status_code}). Try again later.")
    if not reply.is_redirect and content.lstrip()[:1] not in (b"{", b"["):
        raise InputError(f"{host} sent an empty or unreadable reply. Try again later.")
    # Overpass reports giving up in a remark, after whatever it had found by then.
    if b'"remark": "runtime error' in content[-2000:]:
        raise InputError(f"{host} gave up before the end. Try again later, or name a smaller area.")


@contextmanager
def _explained(setting: str) -> Iterator[str]:
    address = _address(setting)
    try:
        yield address
    except requests.RequestException:
        raise InputError(
            f"{urlparse(address).hostname} cannot be reached, or broke off. If you are offline, "
            "build the study from files instead."
        ) from None


@contextmanager
def _osmnx(setting: str, timeout_s: int) -> Iterator[Any]:
    """OSMnx's settings are global, so downloads take turns and put them back."""
    import osmnx

    with _OSMNX_LOCK, _explained(setting):
        ours = {
            "nominatim_url": _address("HEARTREACH_NOMINATIM_URL"),
            "overpass_url": _address("HEARTREACH_OVERPASS_URL"),
            "overpass_rate_limit": False,
            "doh_url_template": None,
            "use_cache": False,
            "http_user_agent": "Heartreach (through OSMnx)",
            "requests_timeout": timeout_s,
            "requests_kwargs": {"hooks": {"response": _refuse_bad_reply}},
            "useful_tags_way": [*access.TAGS, "name"],
        }
        theirs = {name: getattr(osmnx.settings, name) for name in ours}
        vars(osmnx.settings).update(ours)
        try:
            yield osmnx
        finally:
            vars(osmnx.settings).update(theirs)
