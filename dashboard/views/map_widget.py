"""The interactive map. Python says what to show, as data; static/map.js draws it."""

import json
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import folium
import numpy as np
import streamlit as st
from jinja2 import Template
from streamlit_folium import st_folium

from dashboard.maps.outlines import Bounds, home_bounds
from dashboard.maps.tiles import STYLES
from dashboard.present import palette
from dashboard.present.shading import Shading
from dashboard.server.addresses import ASSETS, LEAFLET, MAP_SCRIPT
from dashboard.server.browsers import Published
from dashboard.server.workspace import Workspace
from dashboard.views import controls
from data.resolve import geography
from data.study.study import Layer, Study
from data.text.language import current_language, shown, tr
from data.text.message import Message
from optim.arrays import Floats

MOST_DOTS = 4000
_EVENTS_KEPT = 200
Event = dict[str, Any]


@dataclass
class MapView:
    """A `kind` is a symbol of static/map.css. Events come back with a `type` and these ids."""

    study: Study
    hint: str = ""
    focus: Bounds | None = None
    focus_key: str = ""  # the view jumps to `focus` when this changes, and otherwise stays
    clicks: str = ""  # what a click picks: "point", "zone" or nothing
    picks_found: bool = False  # whether a place that is searched for counts as a click there
    playback: dict[str, Any] | None = None
    areas: Layer | None = None  # drawn, shaded and clicked in place of the zones
    zone_shading: Shading | None = None
    zone_tips: Sequence[str] = ()
    zone_labels: Sequence[str] = ()  # in place of their names
    outlined_zones: Sequence[int] = ()
    street_shading: Shading | None = None
    no_data: str = Message("no figure")
    circle: dict[str, Any] | None = None
    marks: list[dict[str, Any]] = field(default_factory=list)
    dots: list[dict[str, Any]] = field(default_factory=list)
    lines: list[dict[str, Any]] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)

    def mark(
        self,
        kind: str,
        lon_lat: Any,
        tip: str,
        key: str = "",
        *,
        draggable: bool = False,
        text: str = "",
    ) -> None:
        at = [round(float(lon_lat[1]), 6), round(float(lon_lat[0]), 6)]
        self.marks.append(
            {"kind": kind, "at": at, "tip": shown(tip), "id": key, "drag": draggable, "text": text}
        )

    def scatter(self, lon_lat: Floats, colour: str, radius_px: float = 2.2) -> None:
        """Many small points. Beyond MOST_DOTS an even sample stands for them."""
        sample = lon_lat[:: 1 + len(lon_lat) // (MOST_DOTS + 1)]
        self.dots.append({"points": _lat_lon(sample), "colour": colour, "radius": radius_px})

    def trace(
        self, paths: Sequence[Floats], colour: str, width_px: float, *, dashed: bool = False
    ) -> None:
        ways = [_lat_lon(path) for path in paths]
        self.lines.append({"paths": ways, "colour": colour, "width": width_px, "dashed": dashed})

    def ring(self, lat: float, lon: float, radius_m: float, step_m: float, most_m: float) -> None:
        """A circle with a handle. Dragging it sends a "radius" event."""
        self.circle = {"at": [lat, lon], "radius": radius_m, "step": step_m, "most": most_m}


def lines(*parts: str) -> str:
    """For a tooltip."""
    return "\n".join(map(shown, filter(None, parts)))


def _lat_lon(lon_lat: Floats) -> list[list[float]]:
    points: list[list[float]] = np.asarray(lon_lat)[:, ::-1].round(5).tolist()
    return points


class _Payload(folium.MacroElement):
    _template = Template(
        "{% macro script(this, kwargs) %}heartreach.draw({{ this.text }});{% endmacro %}"
    )

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        # streamlit-folium rewrites anything in a script that looks like one of its variable names.
        self.text = json.dumps(data, separators=(",", ":")).replace("_", "\\u005f")

    def render(self, **kwargs: Any) -> str:
        """Folium would compile the script as a template, and run any {% in a user's text."""
        return ""


def show(
    view: MapView,
    workspace: Workspace,
    name: str,
    on_event: Callable[[Event], None] = lambda event: None,
    about: object = None,
) -> None:
    """An event goes to the `on_event` that came with the view in which it was made.

    `about` is what that view stands for besides the scenario, such as the selected zone.
    """
    key = f"map-{name}-{workspace.work_id}"
    base = folium.Map(tiles=None, zoom_snap=0.25, max_zoom=19, track_resize=False)
    base.default_js = [("map", MAP_SCRIPT)]
    base.default_css = [("leaflet", f"{LEAFLET}/leaflet.css"), ("map", f"{ASSETS}/map.css")]
    changing = folium.FeatureGroup()
    tab = controls.gestures()
    control = tab.press_key(f"map-{name}", on_event, about, is_repeatable=True)
    # Streamlit keeps only a widget's last value, so the map sends all that it has no answer to.
    # The last answered event goes back, which also redraws a drag that changed nothing.
    answered: deque[float] = st.session_state.setdefault("answered", deque([0], _EVENTS_KEPT))
    reply = {"control": control, "answered": answered[-1]}
    changing.add_child(_Payload(_payload(view, workspace) | reply))

    def changed() -> None:
        for event in (st.session_state[key] or {}).get("events", ()):
            if event["seq"] not in answered:
                answered.append(event["seq"])
                tab.press(event["control"], event)

    st_folium(
        base,
        key=key,
        height=540,  # until static/page.css stretches it
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=changing,
        on_change=changed,
        render=False,
    )


def _payload(view: MapView, workspace: Workspace) -> dict[str, Any]:
    study = view.study
    shading = view.zone_shading or view.street_shading
    scale = list(zip(shading.colours, shading.labels, strict=True)) if shading else []
    if shading and (shading.classes < 0).any():
        scale.append((palette.NO_DATA, shown(view.no_data)))
    fills = view.zone_shading
    publish = workspace.browser.publish
    if fills and study.get("streets"):
        scale.append((palette.SURROUNDINGS, tr("faded: few homes")))
    return {
        "study": publish(Published(study)),
        "outlines": publish(Published(study, areas=view.areas)),
        "tiles": publish(Published(study, view.street_shading)),
        "search": study.whole is workspace.study.whole
        and publish(Published(study, aeds=workspace.programme.whole.aeds)),
        "hasStreets": bool(study.get("streets")),
        "styles": list(map(vars, STYLES)),
        "shades": view.street_shading and [*view.street_shading.colours, palette.NO_DATA],
        "credit": _credit(study),
        "language": current_language(),
        "words": _words(),
        "playback": view.playback,
        "picksFound": view.picks_found,
        "focus": {
            "key": f"{view.focus_key}{workspace.area or ''}",
            "bounds": view.focus or home_bounds(view.study),
        },
        "clicks": view.clicks,
        "hint": view.hint,
        "zones": {
            "colours": [*fills.colours, palette.NO_DATA] if fills else [palette.LAND],
            "classes": fills.classes.tolist() if fills else None,
            "tips": list(view.zone_tips),
            "labels": list(view.zone_labels),
            "outlined": [int(zone) for zone in view.outlined_zones],
        },
        "circle": view.circle,
        "marks": view.marks,
        "dots": view.dots,
        "lines": view.lines,
        "legend": {
            "title": shading.title if shading else "",
            "scale": scale,
            "symbols": [(kind, shown(words)) for kind, words in view.legend.items()],
        },
    }


def _words() -> dict[str, str]:
    return {
        "map": tr("Map"),
        "keys": tr("Map. Arrow keys pan, and Enter clicks the middle."),
        "online": tr("Online map"),
        "onlineHint": tr(
            "Loads a background from openstreetmap.org, which then sees the area you view."
        ),
        "onlineCredit": tr("© OpenStreetMap contributors"),
        "handle": tr("Drag to change the alert radius"),
        "zoomIn": tr("Zoom in"),
        "zoomOut": tr("Zoom out"),
        "search": tr("Street, postcode, AED or coordinates"),
        "notFound": tr("This study has nothing by that name."),
    }


def _credit(study: Study) -> str:
    backdrop = study.get("backdrop")
    drawn = filter(None, (study.get("streets"), backdrop))
    parts = {
        tr("© OpenStreetMap contributors"): any(layer.is_from_openstreetmap for layer in drawn),
        tr("Schematic outlines"): geography.zones(study).origin == "schematic",
        tr("Schematic coast"): backdrop and backdrop.origin == "schematic",
    }
    return " · ".join(words for words, applies in parts.items() if applies)
