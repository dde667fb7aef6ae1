"""A study's layers in metres, with their indexes. Each is built once per layer and shared."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.study.cache import cached, cached_by_layer
from data.study.study import COLUMNS, ZONE_FIGURES, Layer, Study
from data.study.zone_groups import EACH_ZONE, area_names
from data.text.message import stored
from geo import access
from geo.areas import Areas, hexagon, hexagon_ids
from geo.arrays import Floats, Ints
from geo.network import Network
from geo.projection import WGS84, Geometries
from geo.routing import Router, StraightLines
from geo.sampling import ZoneStreets
from geo.street_extent import StreetExtent, street_extent
from geo.street_levels import StreetLevels
from geo.street_router import StreetRouter
from geo.travel_table import Points

COVER_COLUMN = "street_cover"  # of the zones: a share from 0 to 1 that wins over the one found


def zones(study: Study) -> Layer:
    """The study's zones, or a hexagon grid over what it does have."""
    return study.get("zones") or _grid(study, *study.inputs.values())


def areas(study: Study) -> Areas:
    return _areas(study, zones(study))


def rolled_up(study: Study, column: str) -> Layer:
    """As a layer of zones: the areas that this column names, in the order of their first zones."""
    return zones(study) if column == EACH_ZONE else _rolled_up(study, zones(study), column)


def zone_streets(study: Study) -> ZoneStreets:
    """Zones with the streets that people live along, weighted by length."""
    return _zone_streets(study, zones(study), study.get("streets"), False)


def road_surface(study: Study) -> ZoneStreets:
    """Zones with every street that people walk on, weighted by area."""
    return _zone_streets(study, zones(study), study.get("streets"), True)


def on_roads(study: Study, centres_xy: Floats, cell_m: float) -> ZoneStreets:
    """As `road_surface`, for square cells in place of the zones. The centres are [cell, (x, y)]."""
    cells = shapely.box(*(centres_xy - cell_m / 2).T, *(centres_xy + cell_m / 2).T)
    roads = road_surface(study)
    return ZoneStreets(Areas(cells), roads.lines, roads.line_weights)


def router(study: Study, mode: str, detour: float) -> Router:
    """Straight lines stand in where the study has no streets for this mode."""
    streets = study.get("streets")
    along_streets = _street_router(study, streets, mode) if streets else None
    return along_streets or StraightLines(detour)


@cached_by_layer
def points_m(study: Study, layer: Layer) -> Floats:
    """[row, (x, y)]: the middle of each row's shape."""
    return study.projection.to_metres(layer.lon_lat)


@cached_by_layer
def points(study: Study, layer: Layer) -> Points:
    """As `points_m`, but they remember how each is tied to the streets."""
    return Points(points_m(study, layer))


@cached_by_layer
def shapes_m(study: Study, layer: Layer) -> Geometries:
    return study.projection.shapes_to_metres(layer.frame.geometry)


def zone_of_rows(study: Study, layer: Layer) -> Ints:
    """[row]: the number of the zone that it lies in, or -1. Beyond the streets there is none."""
    if area := study.area:
        own_number = np.full(len(zones(area.whole)) + 1, -1)
        own_number[list(area.zones)] = np.arange(len(area.zones))
        return own_number[zone_of_rows(area.whole, layer)]
    return _zone_of_rows(study, layer, zones(study), study.get("streets"))


def street_cover(study: Study) -> Floats:
    """[zone]: the share of it that counts, as the streets reach no farther."""
    if area := study.area:
        return street_cover(area.whole)[list(area.zones)]
    return _street_cover(study, zones(study), study.get("streets"))


@cached
def _with_cover_of_1(study: Study) -> Study:
    layer = zones(study)
    return study.with_layers(zones=replace(layer, frame=layer.frame.assign(**{COVER_COLUMN: 1.0})))


def with_whole_zones(study: Study) -> Study:
    """With every zone counted in full, however little of it the streets cover."""
    is_whole = (street_cover(study.whole) == 1).all()
    return study.whole if is_whole else _with_cover_of_1(study.whole)


def point_frame(study: Study, xy: Floats, **columns: object) -> gpd.GeoDataFrame:
    """A frame in degrees with these columns, from points in metres as [row, (x, y)]."""
    lon_lat = study.projection.to_degrees(xy).round(6)
    return gpd.GeoDataFrame(columns, geometry=shapely.points(lon_lat), crs=WGS84)


def zone_frame(table: pd.DataFrame, outlines: object) -> gpd.GeoDataFrame:
    """A zones layer from any table with an id. Further columns stay, as attributes."""
    extra = [name for name in table.columns if name not in COLUMNS["zones"]]
    table = table.reindex(columns=[*COLUMNS["zones"], *extra]).reset_index(drop=True)
    table = table.astype({"id": "str", "name": "str", **dict.fromkeys(ZONE_FIGURES, float)})
    return gpd.GeoDataFrame(table.fillna({"name": ""}), geometry=np.asarray(outlines), crs=WGS84)


@cached_by_layer
def _grid(study: Study, *layers: Layer) -> Layer:
    cells = hexagon_ids(np.vstack([layer.lon_lat for layer in layers]))
    table = pd.DataFrame(
        {"id": cells, "name": [stored("Cell {number}", number=n + 1) for n in range(len(cells))]}
    )
    return Layer(
        zone_frame(table, [hexagon(cell) for cell in cells]), stored("Hexagon grid"), "schematic"
    )


@cached_by_layer
def _rolled_up(study: Study, layer: Layer, column: str) -> Layer:
    area, names = area_names(layer, column).factorize()
    outlines = study.projection.shapes_to_degrees(areas(study).merged(area))
    return replace(layer, frame=zone_frame(pd.DataFrame({"id": names, "name": names}), outlines))


@cached_by_layer
def _areas(study: Study, layer: Layer) -> Areas:
    return Areas(shapely.make_valid(shapes_m(study, layer), method="structure"))


@cached_by_layer
def _zone_of_rows(study: Study, layer: Layer, zone_layer: Layer, streets: Layer | None) -> Ints:
    xy = points_m(study, layer)
    zone = _areas(study, zone_layer).holding(xy)
    rows = np.flatnonzero((zone >= 0) & (_street_cover(study, zone_layer, streets)[zone] < 1))
    if streets and len(rows):
        zone[rows[~_street_extent(study, zone_layer, streets).holds(xy[rows])]] = -1
    return zone


@cached_by_layer
def _street_extent(study: Study, zone_layer: Layer, streets: Layer) -> StreetExtent:
    return street_extent(_zone_streets(study, zone_layer, streets, False))


@cached_by_layer
def _street_cover(study: Study, zone_layer: Layer, streets: Layer | None) -> Floats:
    # A grid is laid over the layers, and has no residents of its own to share out.
    if streets is None or _is_grid(zone_layer):
        return np.ones(len(zone_layer))
    found = pd.Series(_street_extent(study, zone_layer, streets).cover)
    given = pd.to_numeric(zone_layer.frame.get(COVER_COLUMN, found), errors="coerce")
    return np.asarray(given.where(given.between(0, 1), found), dtype=float)


def _is_grid(zone_layer: Layer) -> bool:
    return zone_layer.origin == "schematic" and hexagon(zone_layer.frame["id"].iloc[0]) is not None


@cached_by_layer
def _zone_streets(
    study: Study, zone_layer: Layer, streets: Layer | None, by_area: bool
) -> ZoneStreets:
    if streets is None:
        return ZoneStreets(_areas(study, zone_layer), np.empty(0, dtype=object), np.empty(0))
    lines = shapes_m(study, streets)
    kinds = streets.frame["road_class"]
    weight = kinds.map(access.typical_width_m if by_area else access.is_lived_along)
    street_levels = _street_levels(study, streets)
    # People cross bridges, but do not live on them.
    peopled = (streets.frame["foot"].to_numpy() > 0) & (
        street_levels.ground | (street_levels.bridge & by_area)
    )
    weights = shapely.length(lines) * weight.to_numpy(dtype=float) * peopled
    return ZoneStreets(_areas(study, zone_layer), lines, weights)


@cached_by_layer
def _street_router(study: Study, streets: Layer, mode: str) -> Router | None:
    u, v, direction = (streets.frame[column].to_numpy() for column in ("u", "v", mode))
    if not direction.any():
        return None
    lines = shapes_m(study, streets)
    return StreetRouter(Network(u, v, lines, direction, _street_levels(study, streets)))


@cached_by_layer
def _street_levels(study: Study, streets: Layer) -> StreetLevels:
    kinds, foot = (streets.frame[column].to_numpy() for column in ("bridge_or_tunnel", "foot"))
    return StreetLevels(shapes_m(study, streets), kinds, foot > 0)
