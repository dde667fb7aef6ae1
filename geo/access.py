"""Who may use a street, and in which direction, from its OpenStreetMap tags."""

from collections.abc import Mapping

# Directions are relative to the street's drawing order, and combine as bits.
CLOSED, FORWARD, BACKWARD, BOTH = 0, 1, 2, 3
MODES = ("foot", "bike", "car")

_ROADS = ("primary", "secondary", "tertiary", "unclassified", "residential", "living_street")
_SHARED = {*_ROADS, "service", "road"}
_PATHS = {"track", "path", "cycleway"}
_OPEN_BY_CLASS = {
    "foot": {*_SHARED, *_PATHS, "trunk", "busway"}
    | {"footway", "pedestrian", "steps", "bridleway", "corridor", "platform", "elevator"},
    "bike": {*_SHARED, *_PATHS, "trunk"},
    "car": {*_SHARED, "trunk", "motorway"},
}
# The most specific tag that is present decides.
_ACCESS_TAGS = {
    "foot": ("foot", "access"),
    "bike": ("bicycle", "vehicle", "access"),
    "car": ("motorcar", "motor_vehicle", "vehicle", "access"),
}
_BARRED = {"no", "private", "use_sidepath", "agricultural", "forestry", "military", "dismount"}
_WELCOME = {"yes", "designated", "permissive", "destination"}
_ONE_WAY = {"yes": FORWARD, "true": FORWARD, "1": FORWARD, "-1": BACKWARD, "reverse": BACKWARD}
_CYCLEWAY_TAGS = ("cycleway", "cycleway:left", "cycleway:right")
TAGS = (
    *("highway", "oneway", "oneway:bicycle", "junction", "motorroad", *_CYCLEWAY_TAGS),
    *sorted({tag for tags in _ACCESS_TAGS.values() for tag in tags}),
)
_WIDTHS_M = {"motorway": 14, "trunk": 14, "primary": 12, "secondary": 10, "tertiary": 8}


def road_class(highway: str) -> str:
    return highway.removesuffix("_link")


def is_lived_along(kind: str) -> bool:
    return kind in _ROADS or kind == "pedestrian"


def typical_width_m(kind: str) -> float:
    return _WIDTHS_M.get(kind, 6 if is_lived_along(kind) else 2.5)


def directions(tags: Mapping[str, str]) -> tuple[int, int, int]:
    """For foot, bike and car. Absent tags are missing or empty."""
    kind = road_class(tags.get("highway", ""))
    if not any(kind in kinds for kinds in _OPEN_BY_CLASS.values()):
        return CLOSED, CLOSED, CLOSED
    implied = tags.get("junction") in ("roundabout", "circular") or kind == "motorway"
    oneway = tags.get("oneway") or ("yes" if implied else "no")
    traffic = _ONE_WAY.get(oneway.lower(), BOTH)
    if tags.get("oneway:bicycle"):
        cycling = _ONE_WAY.get(tags["oneway:bicycle"], BOTH)
    elif any(tags.get(tag, "").startswith("opposite") for tag in _CYCLEWAY_TAGS):
        cycling = BOTH
    else:
        cycling = traffic
    return (
        BOTH if _may_use("foot", kind, tags) else CLOSED,
        cycling if _may_use("bike", kind, tags) else CLOSED,
        traffic if _may_use("car", kind, tags) else CLOSED,
    )


def _may_use(mode: str, kind: str, tags: Mapping[str, str]) -> bool:
    for tag in _ACCESS_TAGS[mode]:
        value = tags.get(tag, "")
        if value in _BARRED:
            return False
        if value in _WELCOME:
            if tag not in ("access", "vehicle"):
                return True
            break  # a general welcome does not open a footpath to cars
    # Someone running to a cardiac arrest uses any cycleway, but no expressway.
    return kind in _OPEN_BY_CLASS[mode] and (mode == "car" or tags.get("motorroad") != "yes")
