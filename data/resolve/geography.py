"""A study's layers in metres, with their indexes. Each is built once per layer and shared."""

from functools import lru_cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.study.caching import computed_once
from data.study.study import COLUMNS, ZONE_FIGURES, Layer, Study
from data.text.message import stored
from geo import access
from geo.areas import Areas, hexagon, hexagon_ids
from geo.arrays import Floats, Ints
from geo.footing import Footing
from geo.network import Network
from geo.projection import WGS84, Geometries, Projection
from geo.routing import Router, StraightLines
from geo.sampling import ZoneStreets
from geo.street_router import StreetRouter
from geo.travel_table import Points

CACHED_STUDIES = 4


def zones(study: Study) -> Layer:
    """The study's zones, or a hexagon grid over what it does have."""
    return study.get("zones") or _grid(tuple(study.inputs.values()))


def areas(study: Study) -> Areas:
    return _areas(zones(study), study.projection)


def zone_streets(study: Study) -> ZoneStreets:
    """Zones with the streets that people live along, weighted by length."""
    return _zone_streets(zones(study), study.get("streets"), study.projection, False)


def road_surface(study: Study) -> ZoneStreets:
    """Zones with every street that people walk on, weighted by area."""
    return _zone_streets(zones(study), study.get("streets"), study.projection, True)


def on_roads(study: Study, centres_xy: Floats, cell_m: float) -> ZoneStreets:
    """The same as `road_surface`, for square cells in place of the zones."""
    cells = shapely.box(*(centres_xy - cell_m / 2).T, *(centres_xy + cell_m / 2).T)
    roads = road_surface(study)
    return ZoneStreets(Areas(cells), roads.lines, roads.line_weights)


def router(study: Study, mode: str, detour: float) -> Router:
    """Straight lines stand in where the study has no streets for this mode."""
    streets = study.get("streets")
    along_streets = _street_router(streets, study.projection, mode) if streets else None
    return along_streets or StraightLines(detour)


@lru_cache(maxsize=5 * CACHED_STUDIES)
def points_m(layer: Layer, projection: Projection) -> Floats:
    return projection.to_metres(layer.lon_lat)


@lru_cache(maxsize=5 * CACHED_STUDIES)
def points(layer: Layer, projection: Projection) -> Points:
    """The same, remembering how each is tied to the streets."""
    return Points(points_m(layer, projection))


@lru_cache(maxsize=2 * CACHED_STUDIES)
def shapes_m(layer: Layer, projection: Projection) -> Geometries:
    return projection.shapes_to_metres(layer.frame.geometry)


def zone_of_rows(study: Study, layer: Layer) -> Ints:
    """-1 outside every zone."""
    return _zone_of_rows(layer, zones(study), study.projection)


def point_frame(study: Study, xy: Floats, **columns: object) -> gpd.GeoDataFrame:
    lon_lat = study.projection.to_degrees(xy).round(6)
    return gpd.GeoDataFrame(columns, geometry=shapely.points(lon_lat), crs=WGS84)


def zone_frame(table: pd.DataFrame, outlines: object) -> gpd.GeoDataFrame:
    """A zones layer from any table with an id. Further columns stay, as attributes."""
    extra = [name for name in table.columns if name not in COLUMNS["zones"]]
    table = table.reindex(columns=[*COLUMNS["zones"], *extra]).reset_index(drop=True)
    table = table.astype({"id": "str", "name": "str", **dict.fromkeys(ZONE_FIGURES, float)})
    return gpd.GeoDataFrame(table.fillna({"name": ""}), geometry=np.asarray(outlines), crs=WGS84)


@lru_cache(maxsize=CACHED_STUDIES)
def _grid(layers: tuple[Layer, ...]) -> Layer:
    cells = hexagon_ids(np.vstack([layer.lon_lat for layer in layers]))
    table = pd.DataFrame(
        {"id": cells, "name": [stored("Cell {number}", number=n + 1) for n in range(len(cells))]}
    )
    return Layer(
        zone_frame(table, [hexagon(cell) for cell in cells]), stored("Hexagon grid"), "schematic"
    )


@lru_cache(maxsize=CACHED_STUDIES)
def _areas(layer: Layer, projection: Projection) -> Areas:
    return Areas(shapely.make_valid(shapes_m(layer, projection), method="structure"))


@lru_cache(maxsize=3 * CACHED_STUDIES)
def _zone_of_rows(layer: Layer, zone_layer: Layer, projection: Projection) -> Ints:
    return _areas(zone_layer, projection).holding(points_m(layer, projection))


@lru_cache(maxsize=2 * CACHED_STUDIES)
def _zone_streets(
    zone_layer: Layer, streets: Layer | None, projection: Projection, by_area: bool
) -> ZoneStreets:
    if streets is None:
        return ZoneStreets(_areas(zone_layer, projection), np.empty(0, dtype=object), np.empty(0))
    lines, kinds = shapes_m(streets, projection), streets.frame["road_class"]
    weight = kinds.map(access.typical_width_m if by_area else access.is_lived_along)
    footing = _footing(streets, projection)
    # People cross bridges, but do not live on them.
    peopled = (streets.frame["foot"].to_numpy() > 0) & (footing.ground | (footing.bridge & by_area))
    weights = shapely.length(lines) * weight.to_numpy(dtype=float) * peopled
    return ZoneStreets(_areas(zone_layer, projection), lines, weights)


@computed_once(3 * CACHED_STUDIES)
def _street_router(streets: Layer, projection: Projection, mode: str) -> Router | None:
    u, v, direction = (streets.frame[column].to_numpy() for column in ("u", "v", mode))
    if not direction.any():
        return None
    lines = shapes_m(streets, projection)
    return StreetRouter(Network(u, v, lines, direction, _footing(streets, projection)))


@computed_once(CACHED_STUDIES)
def _footing(streets: Layer, projection: Projection) -> Footing:
    kinds, foot = (streets.frame[column].to_numpy() for column in ("bridge_or_tunnel", "foot"))
    return Footing(shapes_m(streets, projection), kinds, foot > 0)
