"""Routing, task assignment and simulation."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import median
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from dashboard.analyses.incident import dispatch
from dashboard.analyses.simulation import simulate
from data.resolve import geography
from data.resolve.incident_draws import BATCH, Sample
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.resolve.travel import travel
from data.study.study import Study
from geo.incident_routes import route_incident
from geo.projection import distances_m
from optim.approximate.exact import ExactArrest
from optim.dispatch import branch_and_bound
from optim.model.arrests import Arrests, ResponseModel
from optim.model.behaviour import MODES
from tests.benchmarks.measuring import aachen, benchmark, compare, coquimbo, peak_mb, seconds, timed
from tests.support.oracles import street_graph

LIMIT_M = 3000


def plain_graph(programme, mode):
    """Reversed, with a function that gives the nearest junction."""
    streets = programme.study.layers["streets"]
    lines = geography.shapes_m(programme.study, streets)
    graph = street_graph(
        streets.frame["u"], streets.frame["v"], shapely.length(lines), streets.frame[mode]
    )
    usable = streets.frame[mode].to_numpy() > 0
    tree = shapely.STRtree(shapely.get_point(lines[usable], 0))
    nodes = streets.frame["u"].to_numpy()[usable]
    return graph.reverse(), lambda xy: nodes[tree.nearest(shapely.points(xy))]


def plain_routes(graph, patient, volunteers, aeds):
    """One search with a cut-off from the patient, and one from each AED for what is left of it."""

    def search(node, limit_m):
        return nx.single_source_dijkstra_path_length(graph, node, cutoff=limit_m, weight="length")

    home = search(patient, LIMIT_M)
    via = [(search(aed, LIMIT_M - home[aed]), home[aed]) for aed in aeds if aed in home]
    return [
        (home.get(v, np.inf), min((to.get(v, np.inf) + on for to, on in via), default=np.inf))
        for v in volunteers
    ]


@benchmark
def routing():
    """One incident in Aachen, 30 volunteers and 10 AEDs, median of 15."""
    programme = aachen()
    rng = np.random.default_rng(0)
    router = programme.routers[0]
    graph, junction = plain_graph(programme, "foot")
    volunteers, aeds = (
        router.snap(programme.xy(layer)) for layer in (programme.volunteers, programme.aeds)
    )
    ours = []
    theirs = []
    for xy in rng.choice(volunteers.xy, 15)[:, None] + 20:
        near = [
            layer[np.argsort(distances_m(layer.xy, xy))[:count]]
            for layer, count in ((volunteers, 30), (aeds, 10))
        ]
        nodes = [junction(xy)[0], *(junction(layer.xy) for layer in near)]
        ours.append(
            seconds(
                lambda xy=xy, near=near: route_incident(router, router.snap(xy), *near, LIMIT_M), 5
            )
        )
        theirs.append(seconds(lambda nodes=nodes: plain_routes(graph, *nodes)))
    compare(
        "NetworkX against Heartreach", 1e3 * median(theirs), 1e3 * median(ours), "ms", at_least=150
    )


@benchmark
def assignment():
    """`exact` against the vectorised greedy, 30 volunteers, 200 cases."""
    rng = np.random.default_rng(0)
    exact_s = []
    greedy_s = []
    losses = []
    for _ in range(200):
        direct = 1.5 + 8.3 * np.sqrt(rng.random(30))
        problem = ExactArrest.of(
            Arrests.timed(direct, direct + rng.exponential(2, 30), 15.0, ResponseModel())
        ).delay
        took, found = timed(lambda problem=problem: branch_and_bound.minimise(problem, 30))
        exact_s.append(took)
        took, choices = timed(lambda problem=problem: branch_and_bound.greedy(problem, 30))
        greedy_s.append(took)
        losses.append(problem.value(choices) > found.objective * (1 + 1e-8))
    compare("median time", 1e3 * median(exact_s), 1e3 * median(greedy_s), "ms", at_most=10)
    print(
        f"  greedy loses in {np.mean(losses):.0%} of cases; the slowest proof took "
        f"{1e3 * max(exact_s):.0f} ms"
    )


@benchmark
def simulation():
    """`best` on Coquimbo, in one process. NetworkX only routes, on a sample of 60."""
    programme = coquimbo()

    def run(count, seed):
        return simulate([programme], Sample(programme.study, count, seed))

    run(10, 0)  # as the NetworkX loop, it starts with its graphs built
    ours_s = median(seconds(lambda seed=seed: run(10_000, seed)) for seed in (1, 2, 3))
    graphs = [plain_graph(programme, mode) for mode in MODES]
    rng = np.random.default_rng(0)
    ways = travel(programme, Sample(programme.study, 60).batch(0))

    def plain_loop():
        """On foot, and by each other mode that someone who accepts takes."""
        for number, xy in enumerate(ways.incidents.points.xy[:, None]):
            homes, aeds = (
                points.xy[rows[number][rows[number] >= 0]]
                for points, rows in (
                    (ways.nearby.points, ways.nearby.point),
                    (ways.aeds.points, ways.aeds.row),
                )
            )
            going_m = distances_m(homes, xy)[
                rng.random(len(homes)) < programme.parameters.acceptance_day
            ]
            shares = programme.parameters.behaviour.mode_shares_at(going_m)
            for mode in {0, *(rng.choice(3, p=own) for own in shares.T)}:
                graph, junction = graphs[mode]
                plain_routes(graph, junction(xy)[0], junction(homes), junction(aeds))

    compare(
        "NetworkX against Heartreach, 10,000 incidents",
        seconds(plain_loop) * 10_000 / 60,
        ours_s,
        "s",
        at_least=150,
    )
    long_mb, short_mb = (
        peak_mb(lambda batches=batches: run(batches * BATCH, 4)) for batches in (6, 3)
    )
    compare("peak memory, 60,000 against 30,000", long_mb, short_mb, "MB", at_most=1.25)

    usual = simulate([programme])
    with patch("data.resolve.playing.REPLAYS", 1):
        plain = simulate([programme], Sample(programme.study, 2000, by_zone=False))
    margins = (100 * found.first.survival.margin for found in (usual, plain))
    compare(
        "the pages' interval against that of 2,000 incidents played once",
        *margins,
        "points",
        at_most=1,
    )


@benchmark
def quick_plans():
    """Exact survival under the simulation's plan against the Incident page's, at 200 places."""
    for name, programme in (("Coquimbo", coquimbo()), ("Aachen", aachen())):
        drawn = Sample(programme.study, 200, by_zone=False).batch(0)
        survival = []
        for (lon, lat), slot in zip(
            programme.study.projection.to_degrees(drawn.points.xy), drawn.slot, strict=True
        ):
            incident = RoutedIncident(programme, IncidentQuestion(lat, lon, slot=slot))
            plans = (
                problem.plan("best")
                for problem in (incident.problem, replace(incident.problem, thorough=False))
            )
            survival.append([incident.judge.outlook(plan).expected_survival for plan in plans])
        lost = -100 * np.diff(survival)
        compare(
            f"mean loss in {name} (at worst {lost.max():.3f})",
            lost.mean(),
            0.05,
            "points",
            at_most=1,
        )


def _in_a_network(copies):
    """Seconds per incident and per click, and the peak memory of this process in MB."""
    study = coquimbo().study
    streets = study.layers["streets"]
    frame = streets.frame
    step = np.ptp(study.bounds.reshape(2, 2), axis=0)
    nodes = frame[["u", "v"]].to_numpy().max() + 1
    # The city in the middle, and its copies side by side around it.
    places = sorted(np.ndindex(9, 9), key=lambda place: np.abs(np.subtract(place, 4)).max())[
        :copies
    ]
    frames = [
        frame.assign(
            u=frame["u"] + n * nodes,
            v=frame["v"] + n * nodes,
            geometry=frame.translate(*step * np.subtract(place, 4)),
        )
        for n, place in enumerate(places)
    ]
    large = Study(
        "Large",
        {**study.layers, "streets": replace(streets, frame=pd.concat(frames, ignore_index=True))},
    )
    del frames
    programme = Programme(large, coquimbo().scenario)
    setup_s = seconds(lambda: simulate([programme], Sample(large, 10)))
    run_s = median(
        seconds(lambda seed=seed: simulate([programme], Sample(large, 2000, seed)))
        for seed in (1, 2, 3)
    )

    def click(lat, lon):
        incident = RoutedIncident(programme, IncidentQuestion(lat, lon))
        incident.paths(dispatch(incident, "best").plan)

    click_s = median(
        seconds(lambda at=at: click(*at[::-1])) for at in study.layers["incidents"].lon_lat[:60]
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return run_s / 2000, click_s, peak, setup_s, len(large.layers["streets"])


@benchmark
def large_network():
    """Coquimbo among 49 copies of its streets against it alone, each in its own process."""
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        large, small = pool.map(_in_a_network, (50, 1))
    compare(
        f"per incident, with {large[4]:,} streets",
        1e3 * large[0],
        1e3 * small[0],
        "ms",
        at_most=1.5,
    )
    compare("per click", 1e3 * large[1], 1e3 * small[1], "ms", at_most=1.5)
    compare("peak memory", large[2], 2000, "MB", at_most=1)
    print(f"  building the graphs, once: {large[3]:.1f} against {small[3]:.1f} s")
