"""A study's streets and backdrop, cut into vector tiles, so that the map needs no internet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dashboard.present import palette
from dashboard.present.shading import Shading
from data.study.cache import cached_by_layer
from data.study.study import Layer, Study
from geo.projection import Geometries, unwrapped
from optim.arrays import Floats, Ints

TILE_PX = 512
_STEPS_PER_PX = 4
_BLEED_PX = 24  # the widest line reaches so far into the next tile
_FARTHEST_PX = 4000  # what reaches beyond is cut, to fit 16 bits
_LEAST_AREA_PX = 3


@dataclass(frozen=True)
class Style:
    """An area has no width. Widths are at zoom 15."""

    name: str
    fill: str
    from_zoom: float = 0
    width_px: float = 0
    casing: str = ""
    labels_from_zoom: int = 0


# In the order of drawing. static/tiles.js gets this table.
STYLES = (
    Style("green", palette.PARKS),
    Style("water", palette.WATER),
    Style("stream", palette.WATER, 12, 2.0),
    Style("building", palette.BUILDINGS, 16),
    Style("rail", "#A9A6A0", 10, 1.0),
    Style("path", "#CFCABD", 14, 1.0, "", 18),
    Style("service", "#FFFFFF", 13, 1.7, "#DAD5C9", 18),
    Style("street", "#FFFFFF", 10, 3.2, "#CBC5B7", 16),
    Style("tertiary", "#FFFFFF", 8, 4.8, "#BBB4A3", 15),
    Style("primary", "#FDF0CC", 0, 6.0, "#CBB67C", 14),
    Style("motorway", "#F7D9A0", 0, 6.5, "#C59F5C", 14),
)
_NUMBER = {style.name: number for number, style in enumerate(STYLES)}
FIRST_STREET = _NUMBER["path"]
_STYLE_OF_CLASS = {
    "service": "service",
    **dict.fromkeys(
        ("residential", "unclassified", "living_street", "pedestrian", "road"), "street"
    ),
    "tertiary": "tertiary",
    **dict.fromkeys(("secondary", "primary"), "primary"),
    **dict.fromkeys(("trunk", "motorway"), "motorway"),
}
_FROM_ZOOM = np.array([style.from_zoom for style in STYLES])
Label = tuple[int, int, float, str]


def to_world(lon_lat: Floats, centre_lon: float) -> Floats:
    """Web Mercator, from 0 to 1 eastward and southward, and on across the 180th meridian."""
    lon, lat = unwrapped(lon_lat, centre_lon).T
    return np.column_stack(
        [lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)]
    )


class Shapes:
    """A layer, ready to be cut. A row's style is -1 where it is not drawn."""

    def __init__(self, layer: Layer, styles: Ints) -> None:
        self.styles = styles
        self.centre_lon = float(layer.lon_lat[0, 0])
        self.shapes = shapely.transform(
            layer.frame.geometry.to_numpy(), lambda points: to_world(points, self.centre_lon)
        )
        self._areas = np.where(
            shapely.get_dimensions(self.shapes) == 2, shapely.area(self.shapes), 1
        )
        self._tree = shapely.STRtree(self.shapes)

    def within(self, zoom: float, corner_px: Floats, size_px: Floats) -> tuple[Ints, Geometries]:
        """The rows that show there, and their shapes in pixels from the corner."""
        world_px = 256 * 2**zoom
        # The whole turns around the earth that bring the view nearest to the layer.
        turns = round(self.centre_lon / 360 + 0.5 - corner_px[0] / world_px)
        corner_px = corner_px + np.array([turns * world_px, 0])
        low = corner_px - _BLEED_PX
        high = corner_px + size_px + _BLEED_PX
        rows = self._tree.query(shapely.box(*low / world_px, *high / world_px))
        shows = (self.styles[rows] >= 0) & (_FROM_ZOOM[self.styles[rows]] <= zoom)
        rows = rows[shows & (self._areas[rows] * world_px**2 >= _LEAST_AREA_PX)]
        shapes = shapely.transform(self.shapes[rows], lambda points: points * world_px - corner_px)
        large = np.abs(shapely.bounds(shapes)).max(axis=1, initial=0) > _FARTHEST_PX
        view = shapely.box(-_BLEED_PX, -_BLEED_PX, *size_px + _BLEED_PX)
        shapes[large] = shapely.intersection(shapely.make_valid(shapes[large]), view)
        return rows, shapes


@cached_by_layer
def _streets(study: Study, layer: Layer) -> Shapes:
    styles = layer.frame["road_class"].map(_STYLE_OF_CLASS).fillna("path")
    return Shapes(layer, styles.map(_NUMBER).to_numpy(int))


@cached_by_layer
def _backdrop(study: Study, layer: Layer) -> Shapes:
    kinds = layer.frame["kind"]
    dimensions = shapely.get_dimensions(layer.frame.geometry.to_numpy())
    areas = kinds.map({kind: _NUMBER[kind] for kind in ("green", "water", "building")})
    lines = kinds.map({"water": _NUMBER["stream"], "rail": _NUMBER["rail"]})
    styles = np.select([dimensions == 2, dimensions == 1], [areas, lines], np.nan)
    return Shapes(layer, np.nan_to_num(styles, nan=-1).astype(int))


def drawn_layers(study: Study) -> dict[str, Shapes]:
    """The lowest first. This is the slow part, and is kept."""
    makers = {"backdrop": _backdrop, "streets": _streets}
    return {kind: make(study, layer) for kind, make in makers.items() if (layer := study.get(kind))}


def paths(
    study: Study, zoom: float, corner_px: Floats, size_px: Floats, shading: Shading | None = None
) -> Iterator[tuple[Ints, Ints, Ints, Floats]]:
    """For each layer: each line's or ring's style, shade and length, and all their points.

    A shade is a street's class in `shading`, or -1. Holes wind against their outlines.
    """
    for kind, layer in drawn_layers(study).items():
        rows, shapes = layer.within(zoom, corner_px, size_px)
        parts, owner = shapely.get_parts(shapes, return_index=True)
        is_line = shapely.get_dimensions(parts) == 1
        rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        rows = rows[np.append(owner[is_line], owner[part])]
        lines = np.append(parts[is_line], rings)
        shades = shading.classes[rows] if shading and kind == "streets" else np.full(len(rows), -1)
        yield (
            layer.styles[rows],
            shades,
            shapely.get_num_coordinates(lines),
            shapely.get_coordinates(lines),
        )


def tile(study: Study, shading: Shading | None, zoom: int, x: int, y: int) -> bytes:
    """16-bit numbers. Each path has its style, shade and length, then x and y in quarter pixels."""
    packed = []
    corner_px = np.array([x, y], float) * TILE_PX
    size_px = np.full(2, TILE_PX)
    for styles, shades, lengths, points in paths(study, zoom, corner_px, size_px, shading):
        steps = np.rint(points * _STEPS_PER_PX).astype("<i2")
        # From afar, many points fall on the same pixel.
        path = np.repeat(np.arange(len(lengths)), lengths)
        pixel = steps // _STEPS_PER_PX
        kept = np.ones(len(steps), bool)
        kept[1:-1] = (pixel[1:-1] != pixel[:-2]).any(axis=1) | (path[2:] != path[:-2])
        lengths = np.bincount(path[kept], minlength=len(lengths))
        heads = np.column_stack([styles, shades, lengths]).astype(np.uint16).view("<i2").ravel()
        starts = 2 * (lengths.cumsum() - lengths)
        packed.append(np.insert(steps[kept].ravel(), starts.repeat(3), heads).tobytes())
    return b"".join(packed)


def street_names(study: Study, zoom: int, x: int, y: int) -> list[Label]:
    """Position, angle in radians and text. Each lies whole in its tile, so tiles cannot clash."""
    if not (layer := study.get("streets")):
        return []
    streets = _streets(study, layer)
    rows, lines = streets.within(zoom, np.array([x, y], float) * TILE_PX, np.full(2, TILE_PX))
    table = pd.DataFrame({"name": layer.frame["name"].array[rows], "style": streets.styles[rows]})
    from_zoom = np.array([style.labels_from_zoom for style in STYLES])[table["style"]]
    table = table[(table["name"] != "") & (from_zoom <= zoom)].sort_values("style", ascending=False)
    lines = shapely.clip_by_rect(lines, 10, 10, TILE_PX - 10, TILE_PX - 10)
    placed: list[Label] = []
    taken: set[tuple[int, int]] = set()
    for name, own in table.groupby("name", sort=False).groups.items():
        runs = shapely.get_parts(
            shapely.line_merge(shapely.multilinestrings(shapely.get_parts(lines[own])))
        )
        run = max(runs, key=shapely.length, default=None)
        half_px = 3.6 * len(name[:36]) + 6
        if run is None or run.length < 2 * half_px:
            continue
        along = run.length / 2 + np.linspace(-half_px, half_px, 9)
        points = shapely.get_coordinates(shapely.line_interpolate_point(run, along))
        east, south = points[-1] - points[0]
        cells = {(int(px // 36), int(py // 36)) for px, py in points}
        if np.hypot(east, south) > 1.94 * half_px and not cells & taken:
            taken |= cells
            angle = float(np.arctan2(south * np.copysign(1, east), abs(east)))
            placed.append((round(points[4, 0]), round(points[4, 1]), round(angle, 2), name[:36]))
    return placed
