"""Studies from tables and graphs that a program holds, and streets handed back."""

import geopandas as gpd
import heartreach
import matplotlib
import networkx as nx
import numpy as np
import osmnx
import pandas as pd
import pytest
import shapely

from data.resolve.programme import Programme
from data.study.scenario import Scenario
from tests.support import towns

matplotlib.use("Agg")


@pytest.fixture(scope="module")
def study(town_file):
    return heartreach.open_study(town_file)


def test_osmnx_finds_the_products_own_ways_one_way_streets_included(study, town):
    (router,) = Programme(town.study, Scenario().assuming(travel_mode="car")).routers
    graph = heartreach.to_networkx(study, "car")
    nodes = np.random.default_rng(0).choice(list(graph), 12, replace=False).tolist()
    lon_lat = np.array([[graph.nodes[node]["x"], graph.nodes[node]["y"]] for node in nodes])
    places = router.snap(town.study.projection.to_metres(lon_lat))
    ours_m, _ = router.search(places[:1], 10_000).reach(places[1:])
    routes = [osmnx.shortest_path(graph, node, nodes[0]) for node in nodes[1:]]
    theirs_m = [osmnx.routing.route_to_gdf(graph, route)["length"].sum() for route in routes]
    assert theirs_m == pytest.approx(ours_m, abs=0.01)
    assert len(graph.edges) < len(heartreach.to_networkx(study).edges) == 2 * len(study.streets)


def test_osmnx_plots_projects_and_saves_the_graph(study, tmp_path):
    graph = heartreach.to_networkx(study)
    _, axes = osmnx.plot_graph(graph, show=False, close=True)
    assert len(axes.collections[0].get_paths()) == len(graph.edges)
    assert osmnx.basic_stats(osmnx.project_graph(graph))["street_length_total"] == pytest.approx(
        2 * 17 * 1600, rel=1e-3
    )
    osmnx.save_graphml(graph, tmp_path / "town.graphml")
    assert len(heartreach.new_study(streets=tmp_path / "town.graphml").streets) == len(
        study.streets
    )


@pytest.mark.parametrize("is_projected", [False, True])
def test_a_study_from_a_graph_and_frames_dispatches_as_the_one_they_came_from(study, is_projected):
    graph = heartreach.to_networkx(study, "car")
    frames = {kind: getattr(study, kind) for kind in ("zones", "aeds", "volunteers", "incidents")}
    if is_projected:
        graph = osmnx.project_graph(graph)
        frames = {kind: frame.to_crs(28992).set_index("id") for kind, frame in frames.items()}
    untouched = graph.copy()
    again = heartreach.new_study(streets=graph, **frames)
    assert nx.utils.graphs_equal(graph, untouched)
    ours, theirs = (
        heartreach.dispatch(one, towns.lat_lon(830, 900), set={"travel_mode": "car"})
        for one in (again, study)
    )
    assert ours.volunteers[["id", "task", "aed"]].equals(theirs.volunteers[["id", "task", "aed"]])
    assert ours.expected_survival == pytest.approx(theirs.expected_survival, rel=1e-4)
    assert "AEDs, volunteers and incidents are synthetic" in again.caveats[0]


def test_aeds_as_osmnx_finds_them(caplog):
    """With an index of two levels, an outline among the points, and one that has no place."""
    index = pd.MultiIndex.from_tuples(
        [("node", 7), ("way", 9), ("node", 11)], names=["element", "id"]
    )
    shapes = [shapely.Point(5, 52), shapely.box(5.001, 52, 5.003, 52.002), None]
    tags = {"opening_hours": ["24/7", None, None], "nodes": [None, [1, 2, 3], None]}
    found = heartreach.new_study(aeds=gpd.GeoDataFrame(tags, index, geometry=shapes, crs=4326))
    assert found.aeds["id"].tolist() == ["7", "9"]
    assert found.aeds.get_coordinates().to_numpy() == pytest.approx(
        np.array([[5, 52], [5.002, 52.001]])
    )
    assert len(found.to_dict()["files"][0]["skipped"]) == 1
    assert "Skipped row" in caplog.text


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"streets": [1, 2]}, "no graph"),
        ({"streets": nx.path_graph(3)}, "needs edges, a `crs`"),
        ({"aeds": pd.DataFrame()}, "has no rows"),
        ({"aeds": [1, 2]}, "aeds cannot be"),
        ({}, "nothing to build from"),
    ],
)
def test_what_is_no_layer_gets_a_message(given, words):
    with pytest.raises(heartreach.InputError, match=words):
        heartreach.new_study(**given)
