"""A result as a folium map that needs no internet: Leaflet and the streets are part of the page."""

import json
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from xstatic.pkg import leaflet

from dashboard.analyses.result import MapLayer, without_shapes
from dashboard.maps.outlines import bounds_of
from dashboard.present import palette, wording
from dashboard.present.shading import Shading
from data.study.study import Study
from data.text.language import fmt, tr
from geo.projection import WGS84, extent_of
from optim.arrays import Floats

_MOST_STREETS = 60_000
_MOST_VOLUNTEERS = 5000
_MARGIN_DEGREES = 0.02
_DECIMALS = 5  # about a metre
_KIND_COLOURS = {
    "direct": palette.BLUE,
    "aed": palette.ORANGE,
    "add": palette.PURPLE,
    "move": palette.ORANGE,
    "cabinet": palette.BLUE,
    "keep": palette.GREEN,
    "remove": palette.RED,
}
_LAYER_COLOURS = {"patient": palette.RED, "aeds": palette.GREEN, "volunteers": palette.BLUE}
_POINT = 0  # dimensions
_AREA = 2
# The radius in pixels and the rim's colour tell layers apart where their colours do not.
_POINTS = {"patient": (10, "white"), "volunteers": (3.5, "white")}
_AED_POINT = (6, palette.INK)
_STYLE = f"""<style>
.leaflet-container {{ background: {palette.LAND}; font: 13px/1.4 system-ui, sans-serif; }}
.hr-legend {{ position: fixed; right: 10px; bottom: 26px; z-index: 1000; max-width: 21em;
  padding: 6px 10px; border-radius: 4px; background: white; color: {palette.INK};
  font: 13px/1.4 system-ui, sans-serif; }}
.hr-legend i {{ display: inline-block; width: 0.9em; height: 0.9em; margin-right: 0.3em; }}
.hr-legend i.d0 {{ border-radius: 50%; }}
.hr-legend i.d1 {{ height: 3px; vertical-align: middle; }}
.hr-legend span {{ margin-right: 0.5em; white-space: nowrap; }}
.hr-legend p {{ margin: 0.3em 0; }}
.leaflet-control-container {{ font-size: 12px; }}
</style>"""


class _Verbatim(folium.Element):
    """Folium would compile the text as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **kwargs: Any) -> str:
        return self._text


def folium_map(study: Study, layers: Sequence[MapLayer], caveats: Sequence[str]) -> folium.Map:
    """The layers over the study's streets, with a legend and a scale bar."""
    layers = [layer for layer in layers if len(layer.shapes)]
    shapes = [layer.shapes.geometry.to_numpy() for layer in layers]
    corners = extent_of(np.concatenate(shapes)) if shapes else study.bounds.reshape(2, 2)
    found = folium.Map(
        tiles=None, control_scale=True, prefer_canvas=True, maxZoom=19, zoomSnap=0.25
    )
    found.default_js = []
    found.default_css = []
    found.fit_bounds(bounds_of(corners), padding=(20, 20), max_zoom=17)
    page: Any = found.get_root()
    page.header.add_child(_Verbatim(_leaflet()))

    legend = _add_streets(found, study, corners)
    legend += [_add_layer(found, layer) for layer in layers]
    notes = wording.joined(wording.sentence(caveats), wording.NOT_FOR_DISPATCH)
    legend.append(f"<p><small>{_as_text(notes)}</small></p>")
    page.html.add_child(_Verbatim(f'<div class="hr-legend">{"".join(legend)}</div>'))
    return found


def _leaflet() -> str:
    script, style = (
        Path(leaflet.BASE_DIR, name).read_text(encoding="utf-8")
        for name in ("leaflet.js", "leaflet.css")
    )
    # Both point to files that are not needed here, and that would not be found.
    script = re.sub(r"//# sourceMappingURL=.*", "", script)
    style = re.sub(r"url\(images/[^)]*\)", "none", style)
    return f"<style>{style}</style>{_STYLE}<script>{script}</script>"


def _add_streets(found: folium.Map, study: Study, corners: Floats) -> list[str]:
    """Those around the result. Of too many, those for cars come first, and then the longest.

    Returns:
        A line for the legend, if some are left out.
    """
    if not (streets := study.get("streets")):
        return []
    (west, south), (east, north) = corners + np.array([[-_MARGIN_DEGREES], [_MARGIN_DEGREES]])
    near = streets.frame.cx[west:east, south:north]
    if near.empty:
        return []
    lines = near.geometry.to_numpy()
    kept = np.lexsort((-shapely.length(lines), near["car"] == 0))[:_MOST_STREETS]
    style = {"color": palette.GREY, "weight": 0.6}
    whole = json.loads(shapely.to_geojson(_rounded(shapely.multilinestrings(lines[kept]))))
    credit = tr("© OpenStreetMap contributors") * streets.is_from_openstreetmap
    folium.GeoJson(
        whole, lambda _: style, name="streets", interactive=False, attribution=credit
    ).add_to(found)
    part = _part_drawn(len(kept), len(lines))
    return [f"<p><b>streets</b>{part}</p>"] if part else []


def _colours(layer: MapLayer) -> tuple[list[str], list[tuple[str, str]]]:
    """Each row's colour, and the legend's colours with their labels."""
    if layer.colour_by is None:
        colour = _LAYER_COLOURS.get(layer.title, palette.NO_DATA)
        return [colour] * len(layer.shapes), [(colour, layer.title)]
    values = layer.shapes[layer.colour_by]
    if pd.api.types.is_numeric_dtype(values):
        shading = Shading.of("", values.to_numpy(float, na_value=np.nan))
        colours = [*shading.colours, palette.NO_DATA]
        entries = list(zip(shading.colours, shading.labels, strict=True))
        return [colours[number] for number in shading.classes], entries
    kinds = values.fillna(tr("none"))
    by_kind = {kind: _KIND_COLOURS.get(kind, palette.GREY) for kind in kinds.unique()}
    return [by_kind[kind] for kind in kinds], [(colour, kind) for kind, colour in by_kind.items()]


def _add_layer(found: folium.Map, layer: MapLayer) -> str:
    """Returns its part of the legend."""
    colours, entries = _colours(layer)
    dimension = shapely.get_dimensions(layer.shapes.geometry.to_numpy()).max()
    # An even sample stands for a very long list of volunteers. Anything else is drawn whole.
    step = 1 + (len(colours) - 1) // _MOST_VOLUNTEERS if layer.title == "volunteers" else 1
    drawn = layer.shapes.iloc[::step]
    tips = [_tip(row) for row in without_shapes(drawn).to_dict("records")]
    features = gpd.GeoDataFrame(
        {"colour": colours[::step], "tip": tips},
        geometry=_rounded(drawn.geometry.to_numpy()),
        crs=WGS84,
    )
    radius_px, rim = _POINTS.get(layer.title, _AED_POINT)

    def style(feature: dict[str, Any]) -> dict[str, Any]:
        colour = feature["properties"]["colour"]
        if dimension == _AREA:
            return {"fillColor": colour, "fillOpacity": 0.75, "color": palette.MUTED, "weight": 0.7}
        if dimension == _POINT:
            # A plan's changes stand out from the AEDs that stay.
            size_px = 3 if colour == _KIND_COLOURS["keep"] and layer.colour_by else radius_px
            return {
                "fillColor": colour,
                "fillOpacity": 1,
                "color": rim,
                "weight": 1,
                "radius": size_px,
            }
        return {"color": colour, "weight": 3}

    folium.GeoJson(
        features,
        style,
        name=layer.title,
        marker=folium.CircleMarker(fill=True),
        tooltip=folium.GeoJsonTooltip(["tip"], labels=False),
    ).add_to(found)

    title = f"<b>{layer.title}: {layer.colour_by}</b><br>" if layer.colour_by else ""
    keys = "".join(
        f'<span><i class="d{dimension}" style="background: {colour}"></i>{_as_text(label)}</span> '
        for colour, label in entries
    )
    return f"<p>{title}{keys}{_part_drawn(len(drawn), len(colours))}</p>"


def _part_drawn(drawn: int, count: int) -> str:
    if drawn == count:
        return ""
    return " " + tr("({drawn:,} of {count:,} are drawn)", drawn=drawn, count=count)


def _tip(row: dict[str, Any]) -> str:
    filled = {name: value for name, value in row.items() if not pd.isna(value) and value != ""}
    values = {
        name: fmt("{:,.6g}", value) if isinstance(value, float) else value
        for name, value in filled.items()
    }
    return "<br>".join(_as_text(f"{name}: {value}") for name, value in values.items())


def _as_text(words: str) -> str:
    """For HTML inside a script that folium treats as a template."""
    return escape(words).replace("{", "&#123;").replace("}", "&#125;")


def _rounded(shapes: Any) -> Any:
    return shapely.transform(shapes, lambda points: points.round(_DECIMALS))
