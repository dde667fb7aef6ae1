"""Paint a study's own streets, so that the map needs no internet."""

import io
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from PIL import Image, ImageDraw

from dashboard.shading import Shading
from data.geography import CACHED_STUDIES
from data.study import Layer
from geo.projection import unwrapped
from optim.arrays import Floats, Ints

TILE_PX = 512
_SMOOTHING = 2  # Pillow draws jagged lines, so they are drawn larger and scaled down


@dataclass(frozen=True)
class _Style:
    width_px: float  # at zoom 15
    fill: str
    casing: str
    from_zoom: float
    labels_from_zoom: int


# In the order of drawing.
_STYLES = (
    _Style(1.0, "#D3CFC4", "", 14, 18),
    _Style(1.7, "#FFFFFF", "#DDD9CF", 13, 18),
    _Style(3.2, "#FFFFFF", "#D3CEC2", 10, 16),
    _Style(4.8, "#FFFFFF", "#C6C0B2", 8, 15),
    _Style(6.0, "#FBF3DC", "#CFC29B", 0, 14),
    _Style(6.5, "#F5E3BC", "#C7AE7C", 0, 14),
)
_STYLE_OF_CLASS = {
    "service": 1,
    **dict.fromkeys(("residential", "unclassified", "living_street", "pedestrian", "road"), 2),
    "tertiary": 3,
    **dict.fromkeys(("secondary", "primary"), 4),
    **dict.fromkeys(("trunk", "motorway"), 5),
}


def to_world(lon_lat: Floats, centre_lon: float) -> Floats:
    """Web Mercator, from 0 to 1 eastward and southward, and on across the 180th meridian."""
    lon, lat = unwrapped(lon_lat, centre_lon).T
    return np.column_stack(
        [lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)]
    )


class StreetPainter:
    def __init__(self, streets: Layer) -> None:
        self._frame = streets.frame
        self._centre_lon = float(streets.lon_lat[0, 0])
        self._lines = shapely.transform(
            streets.frame.geometry.to_numpy(), lambda points: to_world(points, self._centre_lon)
        )
        self._tree = shapely.STRtree(self._lines)
        self._style: Ints = (
            streets.frame["road_class"].map(_STYLE_OF_CLASS).fillna(0).to_numpy(dtype=int)
        )
        self._labels_by_zoom: dict[int, list[tuple[float, float, float, str]]] = {}

    def paint(
        self,
        zoom: float,
        corner_px: Floats,
        size_px: tuple[int, int],
        sharpness: int,
        shading: Shading | None,
    ) -> Image.Image:
        """On a clear ground. With a shading, each street takes its class's colour."""
        world_px, scale = 256 * 2**zoom, sharpness * _SMOOTHING
        corner_px = corner_px + np.array([self._turns_px(corner_px[0], world_px), 0])
        box = shapely.box(*(corner_px - 30) / world_px, *(corner_px + size_px + 30) / world_px)
        rows = self._tree.query(box)
        rows = rows[np.array([style.from_zoom for style in _STYLES])[self._style[rows]] <= zoom]
        rows = rows[np.argsort(self._style[rows], kind="stable")]
        points, owner = shapely.get_coordinates(self._lines[rows], return_index=True)
        flat = ((points * world_px - corner_px) * scale).ravel().tolist()
        cuts = (2 * np.searchsorted(owner, np.arange(len(rows) + 1))).tolist()

        image = Image.new("RGBA", (size_px[0] * scale, size_px[1] * scale))
        pen, growth = ImageDraw.Draw(image), 1.6 ** (zoom - 15)
        for casing in (True, False) if zoom >= 13.5 and not shading else (False,):
            for row, start, end in zip(rows, cuts, cuts[1:], strict=False):
                style = _STYLES[self._style[row]]
                width_px, colour = style.width_px * growth, style.fill
                if shading:
                    width_px, colour = (
                        max(1.0, min(width_px, 4 * growth)),
                        shading.colours[shading.classes[row]],
                    )
                elif casing or zoom < 13.5:  # from afar, a thin white line would not show
                    width_px, colour = (
                        width_px + 1.4 * casing,
                        style.casing or ((not casing and style.fill) or ""),
                    )
                if colour:
                    _stroke(pen, flat[start:end], colour, max(1, round(width_px * scale)))
        return image.reduce(_SMOOTHING)

    def labels(self, zoom: int, x: int, y: int) -> list[tuple[float, float, float, str]]:
        """The names that may show in a tile: position in it, angle in radians, and text."""
        if zoom not in self._labels_by_zoom:
            self._labels_by_zoom[zoom] = self._place_labels(zoom)
        left, top = x * TILE_PX + self._turns_px(x * TILE_PX, 256 * 2**zoom), y * TILE_PX
        return [
            (round(px - left), round(py - top), round(angle, 2), name)
            for px, py, angle, name in self._labels_by_zoom[zoom]
            if -120 < px - left < TILE_PX + 120 and -120 < py - top < TILE_PX + 120
        ]

    def _turns_px(self, left_px: float, world_px: float) -> float:
        """The whole turns around the earth that bring a tile nearest to the streets."""
        return world_px * round(self._centre_lon / 360 + 0.5 - left_px / world_px)

    @cached_property
    def _named_runs(self) -> list[tuple[str, int, shapely.LineString]]:
        """Stretches of one name joined up, the largest and longest roads first."""
        runs = []
        for name, rows in self._frame.groupby("name").indices.items():
            if name:
                merged = shapely.line_merge(shapely.multilinestrings(self._lines[rows]))
                runs += [
                    (name[:36], int(self._style[rows].max()), run)
                    for run in shapely.get_parts(merged)
                ]
        return sorted(runs, key=lambda run: (-run[1], -run[2].length))

    def _place_labels(self, zoom: int) -> list[tuple[float, float, float, str]]:
        world_px, placed = 256 * 2**zoom, []
        taken: set[tuple[int, int]] = set()
        for name, style, run in self._named_runs:
            half_px, length_px = 3.2 * len(name) + 6, run.length * world_px
            if zoom < _STYLES[style].labels_from_zoom or length_px < 2 * half_px:
                continue
            repeats = 1 + int(length_px // 600)
            for middle_px in (np.arange(repeats) + 0.5) * length_px / repeats:
                along = (middle_px + np.linspace(-half_px, half_px, 9)) / world_px
                points = (
                    shapely.get_coordinates(shapely.line_interpolate_point(run, along)) * world_px
                )
                east, south = points[-1] - points[0]
                cells = {(int(px // 36), int(py // 36)) for px, py in points}
                if np.hypot(east, south) > 1.96 * half_px and not cells & taken:
                    taken |= cells
                    angle = float(np.arctan2(south * np.copysign(1, east), abs(east)))
                    placed.append((float(points[4, 0]), float(points[4, 1]), angle, name))
        return placed


def _stroke(pen: ImageDraw.ImageDraw, points: list[float], colour: str, width: int) -> None:
    pen.line(points, colour, width, "curve" if width > 5 else None)
    if width > 5:
        for end in (points[:2], points[-2:]):
            pen.circle(end, width / 2 - 0.5, colour)


@lru_cache(maxsize=CACHED_STUDIES)
def painter(streets: Layer) -> StreetPainter:
    return StreetPainter(streets)


@lru_cache(maxsize=500)
def tile(
    streets: Layer, shading: Shading | None, zoom: int, x: int, y: int, sharpness: int
) -> bytes:
    corner_px = np.array([x, y], dtype=float) * TILE_PX
    image = painter(streets).paint(zoom, corner_px, (TILE_PX, TILE_PX), sharpness, shading)
    content = io.BytesIO()
    image.save(content, "PNG", compress_level=2)
    return content.getvalue()
