"""Still maps for the report. They take zones and AEDs, and so cannot show a volunteer."""

import io

import numpy as np
import shapely
from PIL import Image, ImageDraw

from dashboard.maps.outlines import home_bounds, peopled_rings, simplified
from dashboard.maps.tiles import FIRST_STREET, STYLES, paths, to_world
from dashboard.present import palette
from dashboard.present.shading import Shading
from data.resolve import geography
from data.study.cache import cached
from data.study.study import Study
from data.text.language import fmt
from optim.arrays import Floats, Ints

_SIZE_PX = (460, 440)
_SITE_SIZE_PX = (300, 220)
_SITE_ZOOM = 17
_SITE_STREETS = "#A8A293"  # darker than on screen, for print
_SHARPNESS = 2
_VEIL = 190  # of 255
_EQUATOR_M = 40_075_016


def picture(
    study: Study,
    *,
    zones: Shading | None = None,
    aeds_lon_lat: Floats | None = None,
) -> bytes:
    """A PNG with a scale bar."""
    corners = np.array(home_bounds(study, aeds_lon_lat is not None))[:, ::-1]
    centre_lon = float(corners[:, 0].mean())
    extent = to_world(corners, centre_lon)
    world_px = float((0.92 * np.array(_SIZE_PX) / np.maximum(np.ptp(extent, axis=0), 1e-6)).min())
    corner_px = extent.mean(axis=0) * world_px - np.array(_SIZE_PX) / 2

    def pixels(lon_lat: Floats, scale: int) -> list[float]:
        flat: list[float] = (
            ((to_world(lon_lat, centre_lon) * world_px - corner_px) * scale).ravel().tolist()
        )
        return flat

    scale = 2 * _SHARPNESS
    image = Image.new("RGBA", (_SIZE_PX[0] * scale, _SIZE_PX[1] * scale), palette.SURROUNDINGS)
    pen = ImageDraw.Draw(image)
    shapes = simplified(study, geography.zones(study))
    border = "white" if len(shapes) < 1000 else None
    # The largest first, so that a zone inside another's hole stays visible.
    for zone in np.argsort(-shapely.area(shapely.envelope(shapes))):
        fill = [*zones.colours, palette.NO_DATA][zones.classes[zone]] if zones else palette.LAND
        for ring in shapely.get_exterior_ring(shapely.get_parts(shapes[zone])):
            points = pixels(shapely.get_coordinates(ring), scale)
            pen.polygon(points, fill)
            if border:
                pen.line(points, border, 3)
    if zones and (rings := peopled_rings(study)):
        veil = Image.new("L", image.size, _VEIL)
        for ring in sorted(rings, key=lambda ring: -shapely.Polygon(ring).area):
            points = pixels(np.array(ring)[:, ::-1], scale)
            # The rings wind alike, and their holes the other way.
            is_hole = shapely.is_ccw(shapely.LinearRing(ring)) != shapely.is_ccw(
                shapely.LinearRing(rings[0])
            )
            ImageDraw.Draw(veil).polygon(points, _VEIL if is_hole else 0)
        image.paste(palette.SURROUNDINGS, mask=veil)
    image = image.reduce(2)
    image.alpha_composite(Image.fromarray(_water_and_roads(study, world_px, tuple(corner_px))))
    pen = ImageDraw.Draw(image)
    if aeds_lon_lat is not None:
        for x, y in np.reshape(pixels(aeds_lon_lat, _SHARPNESS), (-1, 2)):
            pen.rectangle((x - 10, y - 10, x + 10, y + 10), palette.PURPLE, "white", 3)
    _scale_bar(
        pen,
        image.height,
        _EQUATOR_M * np.cos(np.radians(corners[:, 1].mean())) / world_px / _SHARPNESS,
    )
    return _as_png(image.convert("RGB"))


def site_picture(study: Study, lon: float, lat: float) -> bytes:
    """A PNG of the streets and buildings right around one place, with north up and a scale bar."""
    size_px = np.array(_SITE_SIZE_PX)
    world_px = 256 * 2**_SITE_ZOOM
    centre_lon = float(np.array(home_bounds(study))[:, 1].mean())
    corner_px = to_world(np.array([[lon, lat]]), centre_lon)[0] * world_px - size_px / 2
    scale = 2 * _SHARPNESS
    image = Image.new("RGB", tuple(size_px * scale), palette.LAND)
    pen = ImageDraw.Draw(image)
    shapes = [
        (number, path)
        for styles, _, lengths, points in paths(study, _SITE_ZOOM, corner_px, size_px)
        for number, path in zip(
            styles, np.split(points * scale, lengths.cumsum()[:-1]), strict=False
        )
    ]
    for number, path in sorted(shapes, key=lambda shape: shape[0]):
        style = STYLES[number]
        flat = path.ravel().tolist()
        if style.width_px and len(path) > 1:
            colour = _SITE_STREETS if number > FIRST_STREET else style.fill
            pen.line(flat, colour, round(1.5 * style.width_px * scale), "curve")
        elif len(path) > 3:
            pen.polygon(flat, style.fill if shapely.LinearRing(path).is_ccw else palette.LAND)
    image = image.reduce(2)
    pen = ImageDraw.Draw(image)
    x, y = np.array(image.size) / 2
    pen.rectangle((x - 14, y - 14, x + 14, y + 14), palette.PURPLE, "white", 4)
    _scale_bar(pen, image.height, _EQUATOR_M * np.cos(np.radians(lat)) / world_px / _SHARPNESS)
    return _as_png(image.quantize(32))


def _as_png(image: Image.Image) -> bytes:
    content = io.BytesIO()
    image.save(content, "PNG", compress_level=3)
    return content.getvalue()


@cached
def _water_and_roads(study: Study, world_px: float, corner_px: tuple[float, ...]) -> Ints:
    """[row, column, (red, green, blue, alpha)]"""
    scale = 2 * _SHARPNESS  # Pillow's lines are jagged
    zoom = np.log2(world_px / 256)
    image = Image.new("RGBA", (_SIZE_PX[0] * scale, _SIZE_PX[1] * scale))
    pen = ImageDraw.Draw(image)
    for styles, _, lengths, points in paths(study, zoom, np.array(corner_px), np.array(_SIZE_PX)):
        for number, path in zip(
            styles, np.split(points * scale, lengths.cumsum()[:-1]), strict=False
        ):
            style = STYLES[number]
            flat = path.ravel().tolist()
            if style.name == "water" and len(path) > 3:
                pen.polygon(flat, style.fill if shapely.LinearRing(path).is_ccw else (0, 0, 0, 0))
            elif number >= FIRST_STREET:
                width_px = style.width_px * 1.6 ** (zoom - 15)
                pen.line(flat, (255, 255, 255, 130), max(1, round(width_px * scale)))
    return np.asarray(image.reduce(2))


def _scale_bar(pen: ImageDraw.ImageDraw, height_px: int, metres_per_px: float) -> None:
    length_m = float(format(160 * metres_per_px, ".1g"))
    pen.line((24, height_px - 24, 24 + length_m / metres_per_px, height_px - 24), palette.INK, 4)
    length = fmt("{:g} km", length_m / 1000) if length_m >= 1000 else fmt("{:g} m", length_m)
    pen.text((24, height_px - 58), length, palette.INK, font_size=24)
