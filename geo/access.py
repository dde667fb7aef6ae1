"""Who may use a street, and in which direction, from its OpenStreetMap tags."""

from collections.abc import Mapping

# Directions are relative to the street's drawing order, and combine as bits.
CLOSED = 0
FORWARD = 1
BACKWARD = 2
BOTH = 3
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
# These reserve a street for other vehicles, and say nothing of walkers and cyclists.
_BARRED_TO_CARS = {*_BARRED, "psv", "bus", "taxi", "emergency"}
_WELCOME = {"yes", "designated", "permissive", "destination"}
_ONE_WAY = {"yes": FORWARD, "true": FORWARD, "1": FORWARD, "-1": BACKWARD, "reverse": BACKWARD}
_CYCLEWAY_TAGS = ("cycleway", "cycleway:left", "cycleway:right")
_CYCLEWAY_DIRECTION_TAGS = tuple(f"{tag}:oneway" for tag in (*_CYCLEWAY_TAGS, "cycleway:both"))
_MODE_TAGS = sorted({tag for tags in _ACCESS_TAGS.values() for tag in tags})
TAGS = (
    *("highway", "oneway", "oneway:bicycle", "junction", "motorroad", *_CYCLEWAY_TAGS),
    *(*_CYCLEWAY_DIRECTION_TAGS, *_MODE_TAGS),
)
BRIDGE = "bridge"
TUNNEL = "tunnel"
_AT_GROUND_LEVEL = {
    TUNNEL: {"", "no", "building_passage", "passage", "covered", "avalanche_protector", "culvert"},
    BRIDGE: {"", "no", "low_water_crossing", "boardwalk"},
}
# What a barrier means to someone.
PASSES = 0
PRIVATE = 1
LOCKED = 2
BARRIER_TAGS = ("barrier", "locked", "bollard", *_MODE_TAGS)
# Walkers and cyclists go round these, unless a tag of their own bars them.
_ONLY_STOP_CARS = {
    *("bollard", "block", "lift_gate", "swing_gate", "chain", "height_restrictor"),
    *("bus_trap", "sump_buster", "cycle_barrier"),
}
# These stop a mode by their build, unless a tag admits it.
_TOO_NARROW = {"stile", "kissing_gate", "turnstile"}
_STOPS = {
    "foot": set[str](),
    "bike": _TOO_NARROW,
    "car": {*_TOO_NARROW, "bollard", "block", "bus_trap", "sump_buster", "cycle_barrier"},
}
_WIDTHS_M = {"motorway": 14, "trunk": 14, "primary": 12, "secondary": 10, "tertiary": 8}


def road_class(highway: str) -> str:
    return highway.removesuffix("_link")


def is_road_class(highway: str) -> bool:
    """Whether any mode may use a street of this class."""
    return any(road_class(highway) in kinds for kinds in _OPEN_BY_CLASS.values())


def is_lived_along(kind: str) -> bool:
    return kind in _ROADS or kind == "pedestrian"


def typical_width_m(kind: str) -> float:
    return _WIDTHS_M.get(kind, 6 if is_lived_along(kind) else 2.5)


def directions(tags: Mapping[str, str]) -> tuple[int, int, int]:
    """For foot, bike and car. Absent tags are missing or empty."""
    kind = road_class(tags.get("highway", ""))
    if not is_road_class(kind):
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
        for lane in filter(None, map(tags.get, _CYCLEWAY_DIRECTION_TAGS)):
            cycling |= _ONE_WAY.get(lane, BOTH)
    return (
        BOTH if _may_use("foot", kind, tags) else CLOSED,
        cycling if _may_use("bike", kind, tags) else CLOSED,
        traffic if _may_use("car", kind, tags) else CLOSED,
    )


def is_private_street(tags: Mapping[str, str]) -> bool:
    """One that people live along, and so must be reached by, although it is private."""
    return tags.get("access") == "private" and tags.get("highway") in (
        "residential",
        "living_street",
    )


def bridge_or_tunnel(tags: Mapping[str, str]) -> str:
    """Empty for a street that doors can open onto, such as a passage through a building."""
    return next((k for k, level in _AT_GROUND_LEVEL.items() if tags.get(k, "") not in level), "")


def passing(tags: Mapping[str, str]) -> list[int]:
    """A barrier's rule for foot, bike and car. A gate that no tag closes is open."""
    return [_passing(mode, tags) for mode in MODES]


def _passing(mode: str, tags: Mapping[str, str]) -> int:
    *own, general = (tags.get(tag, "") for tag in _ACCESS_TAGS[mode])
    said = next(filter(None, own), "")
    if not said and mode != "car" and tags.get("barrier") in _ONLY_STOP_CARS:
        return PASSES
    if said in _WELCOME and mode != "car":
        return PASSES  # even if it is locked, as there is then a gap beside it
    rule = said or general
    if tags.get("locked") == "yes" or rule == "no":
        return LOCKED
    if rule not in ("dismount", "use_sidepath") and _bars(mode, rule):
        return PRIVATE
    is_admitted = rule in _WELCOME or tags.get("bollard") == "rising"
    return LOCKED if tags.get("barrier") in _STOPS[mode] and not is_admitted else PASSES


def _bars(mode: str, value: str) -> bool:
    """A list such as "agricultural;forestry" bars whoever each of its parts bars."""
    barred = _BARRED_TO_CARS if mode == "car" else _BARRED
    return all(part.strip() in barred for part in value.split(";"))


def _may_use(mode: str, kind: str, tags: Mapping[str, str]) -> bool:
    for tag in _ACCESS_TAGS[mode]:
        value = tags.get(tag, "")
        if _bars(mode, value) and not (tag == "access" and is_private_street(tags)):
            return False
        if value in _WELCOME:
            if tag not in ("access", "vehicle"):
                return True
            break  # a general welcome does not open a footpath to cars
    # Someone running to a cardiac arrest uses any cycleway, but no expressway.
    return kind in _OPEN_BY_CLASS[mode] and (mode == "car" or tags.get("motorroad") != "yes")
