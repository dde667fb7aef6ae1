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
_MOST_POINTS = 5000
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
_POINT_RADII_PX = {"patient": 9, "volunteers": 4}
_STYLE = f"""<style>
.leaflet-container {{ background: {palette.LAND}; font: 13px/1.4 system-ui, sans-serif; }}
.hr-legend {{ position: fixed; right: 10px; bottom: 26px; z-index: 1000; max-width: 21em;
  padding: 6px 10px; border-radius: 4px; background: white; color: {palette.INK};
  font: 13px/1.4 system-ui, sans-serif; }}
.hr-legend i {{ display: inline-block; width: 0.9em; height: 0.9em; margin-right: 0.4em; }}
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
    found = folium.Map(tiles=None, control_scale=True, prefer_canvas=True, maxZoom=19)
    found.default_js = []
    found.default_css = []
    found.fit_bounds(bounds_of(corners), padding=(20, 20), max_zoom=17)
    page: Any = found.get_root()
    page.header.add_child(_Verbatim(_leaflet()))
    _add_streets(found, study, corners)

    legend = []
    for layer in layers:
        colours, entries = _colours(layer)
        _add_layer(found, layer, colours)
        title = f"{layer.title}: {layer.colour_by}" if layer.colour_by else ""
        legend += [f"<b>{_as_text(title)}</b>"] * bool(title)
        legend += [
            f'<i style="background: {colour}"></i>{_as_text(label)}' for colour, label in entries
        ]
    notes = wording.joined(wording.sentence(caveats), wording.NOT_FOR_DISPATCH)
    legend.append(f"<small>{_as_text(notes)}</small>")
    page.html.add_child(_Verbatim(f'<div class="hr-legend">{"<br>".join(legend)}</div>'))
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


def _add_streets(found: folium.Map, study: Study, corners: Floats) -> None:
    """Those around the result. Of too many, those for cars come first, and then the longest."""
    if not (streets := study.get("streets")):
        return
    (west, south), (east, north) = corners + np.array([[-_MARGIN_DEGREES], [_MARGIN_DEGREES]])
    near = streets.frame.cx[west:east, south:north]
    lines = near.geometry.to_numpy()
    kept = np.lexsort((-shapely.length(lines), near["car"] == 0))[:_MOST_STREETS]
    if len(kept):
        style = {"color": palette.GREY, "weight": 0.7}
        whole = json.loads(shapely.to_geojson(_rounded(shapely.multilinestrings(lines[kept]))))
        credit = tr("© OpenStreetMap contributors")
        folium.GeoJson(
            whole, lambda _: style, name="streets", interactive=False, attribution=credit
        ).add_to(found)


def _colours(layer: MapLayer) -> tuple[list[str], list[tuple[str, str]]]:
    """Each row's colour, and the legend's colours with their labels."""
    if layer.colour_by is None:
        colour = _LAYER_COLOURS.get(layer.title, palette.SURROUNDINGS)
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


def _add_layer(found: folium.Map, layer: MapLayer, colours: Sequence[str]) -> None:
    shapes = layer.shapes.geometry.to_numpy()
    is_area, is_point = (
        bool((shapely.get_dimensions(shapes) == dimension).all()) for dimension in (2, 0)
    )
    # An even sample stands for a very long list of volunteers. Anything else is drawn whole.
    step = 1 + (len(shapes) - 1) // _MOST_POINTS if layer.title == "volunteers" else 1
    rows = without_shapes(layer.shapes)[::step].to_dict("records")
    features = gpd.GeoDataFrame(
        {"colour": colours[::step], "tip": list(map(_tip, rows))},
        geometry=_rounded(shapes[::step]),
        crs=WGS84,
    )

    def style(feature: dict[str, Any]) -> dict[str, Any]:
        colour = feature["properties"]["colour"]
        if is_area:
            return {"fillColor": colour, "fillOpacity": 0.6, "color": palette.MUTED, "weight": 1}
        if is_point:
            return {"fillColor": colour, "fillOpacity": 1, "color": "white", "weight": 1}
        return {"color": colour, "weight": 3}

    folium.GeoJson(
        features,
        style,
        name=layer.title,
        marker=folium.CircleMarker(radius=_POINT_RADII_PX.get(layer.title, 7), fill=True),
        on_each_feature=folium.JsCode(
            "(feature, shape) => shape.bindTooltip(feature.properties.tip)"
        ),
    ).add_to(found)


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
