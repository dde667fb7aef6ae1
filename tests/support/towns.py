"""Small made-up places for tests."""

from dataclasses import replace

import geopandas as gpd
import heartreach
import numpy as np
import pandas as pd
import shapely

from data.readers.osm.backdrop import frame as backdrop_frame
from data.resolve import geography, synthetic
from data.study.study import Layer, Study
from geo.projection import WGS84, Projection
from geo.streets import streets_from_ways

PLANE = Projection(5.0, 52.0)


def points(xy, **columns):
    lon_lat = PLANE.to_degrees(np.array(xy, dtype=float))
    return Layer(
        gpd.GeoDataFrame(columns, geometry=shapely.points(lon_lat), crs=WGS84), "test", "synthetic"
    )


def squares(side_m, per_side, **figures):
    corners = [(x * side_m, y * side_m) for y in range(per_side) for x in range(per_side)]
    outlines = PLANE.shapes_to_degrees(
        [shapely.box(x, y, x + side_m, y + side_m) for x, y in corners]
    )
    table = pd.DataFrame({"id": [str(1000 + n) for n in range(len(corners))], **figures})
    return Layer(geography.zone_frame(table, outlines), "test", "synthetic")


def grid_streets(blocks, block_m):
    """Every third street is one-way."""
    steps = np.arange(blocks + 1) * float(block_m)
    ways = [[(x, y) for x in steps] for y in steps] + [[(x, y) for y in steps] for x in steps]
    tags = pd.DataFrame(
        {
            "highway": "residential",
            "oneway": ["yes" if n % 3 == 1 else "no" for n in range(len(ways))],
        }
    )
    tags["name"] = [f"Street {n}" for n in range(len(ways))]
    lines = PLANE.shapes_to_degrees([shapely.LineString(way) for way in ways])
    return Layer(streets_from_ways(lines, tags), "test", "synthetic")


def grid_town():
    """1.6 km square, with every layer."""
    zones = squares(400, 4, population=np.linspace(400, 1900, 16), ambulance_mean_s=660.0)
    study = Study("Gridtown", {"streets": grid_streets(16, 100), "zones": zones})
    rng = np.random.default_rng(1)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        np.sort(rng.integers(0, 10**6, 120)), unit="min"
    )
    return study.with_layers(
        aeds=synthetic.aeds(study, 8, rng),
        volunteers=synthetic.volunteers(study, synthetic.by_population(study, 40, rng), rng),
        incidents=points(
            synthetic.by_population(study, 120, rng),
            id=[f"I{n}" for n in range(120)],
            time=times.strftime("%Y-%m-%dT%H:%M:%S"),
            response_min=np.nan,
        ),
    )


def zones_only():
    """Nine zones with figures, and nothing else."""
    figures = {"volunteers": np.geomspace(1, 90, 9), "incidents_per_year": np.linspace(30, 5, 9)}
    return Study(
        "Figures", {"zones": squares(1500, 3, ambulance_mean_s=np.linspace(480, 800, 9), **figures)}
    )


def lat_lon(x_m, y_m):
    lon, lat = PLANE.to_degrees(np.array([[x_m, y_m]], dtype=float))[0]
    return float(lat), float(lon)


def backdrop():
    """For the grid town: a pond, a railway, a house and the town's name."""
    shapes = [
        shapely.box(110, 110, 190, 190),
        shapely.LineString([(0, 250), (400, 250)]),
        shapely.box(210, 110, 230, 130),
        shapely.Point(200, 200),
    ]
    kinds = ["water", "rail", "building", "town"]
    names = ["", "", "", "Gridtown"]
    return Layer(backdrop_frame(kinds, names, PLANE.shapes_to_degrees(shapes)), "test", "synthetic")


def addresses():
    """For the grid town: a house number on every block."""
    xy = [(x + 53, y + 47) for x in range(0, 1600, 100) for y in range(0, 1600, 100)]
    names = [f"Lane {number}" for number in range(len(xy))]
    shapes = PLANE.shapes_to_degrees(shapely.points(xy))
    return Layer(backdrop_frame(["address"] * len(xy), names, shapes), "test", "synthetic")


def two_municipalities():
    """The grid town, with its two western columns of zones in West and the others in East."""
    study = grid_town()
    zones = study.layers["zones"]
    frame = zones.frame.assign(gemeente=["West", "West", "East", "East"] * 4)
    return study.with_layers(zones=replace(zones, frame=frame))


CARE_HOMES = [(310.0, 1210.0), (1290.0, 310.0), (710.0, 590.0)]


def with_care_homes():
    """The grid town, with 30, 20 and 10 further arrests at three addresses."""
    study = grid_town()
    history = study.layers["incidents"]
    days = np.random.default_rng(2).permutation(690)[:60]
    more = points(
        np.repeat(CARE_HOMES, [30, 20, 10], axis=0),
        id=[f"H{n}" for n in range(60)],
        time=(pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d"),
        response_min=np.nan,
    )
    frame = pd.concat([history.frame, more.frame], ignore_index=True)
    return study.with_layers(incidents=replace(history, frame=frame))


def with_stations():
    """The grid town with no ambulance times of its own, and a station in two corners."""
    study = grid_town()
    zones = study.layers["zones"]
    return study.with_layers(
        zones=replace(zones, frame=zones.frame.assign(ambulance_mean_s=np.nan)),
        stations=points(
            [(0, 0), (1500, 1500)],
            id=["S1", "S2"],
            name=["West", "East"],
            kind=["ambulance", "fire"],
        ),
    )


def virginia_beach(real_data):
    """Real but for its 2,500 volunteers. It has no AEDs."""
    study = heartreach.new_study(
        streets=real_data / "streets/virginia_beach_roads.zip",
        zones=real_data / "zones/virginia_beach_boundary.zip",
        incidents=real_data / "incidents/virginia_beach_ohca.csv",
        stations=real_data / "stations/virginia_beach_bases.zip",
        synthetic_volunteers=2500,
    )
    return study.content.programme
