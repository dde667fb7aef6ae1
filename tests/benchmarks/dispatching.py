"""Routing, task assignment and simulation."""

from statistics import median

import networkx as nx
import numpy as np
import shapely

from dashboard.analyses.simulation.incidents import incident_source
from dashboard.analyses.simulation.run import Experiment, simulate
from dashboard.analyses.simulation.scene import Scene
from data import geography
from geo.incident_routes import route_incident
from geo.projection import distances_m
from optim.dispatch import branch_and_bound
from optim.model.arrest import Arrest
from optim.model.behaviour import MODES
from tests.benchmarks.measuring import aachen, benchmark, compare, coquimbo, peak_mb, seconds, timed
from tests.oracles import street_graph

LIMIT_M = 3000


def plain_graph(setting, mode):
    """Reversed, with a function that gives the nearest junction."""
    streets = setting.study.layers["streets"]
    lines = geography.shapes_m(streets, setting.study.projection)
    graph = street_graph(
        streets.frame["u"], streets.frame["v"], shapely.length(lines), streets.frame[mode]
    )
    usable = streets.frame[mode].to_numpy() > 0
    tree, nodes = (
        shapely.STRtree(shapely.get_point(lines[usable], 0)),
        streets.frame["u"].to_numpy()[usable],
    )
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
    setting, rng = aachen(), np.random.default_rng(0)
    router, (graph, junction) = setting.router(), plain_graph(setting, "foot")
    volunteers, aeds = setting.places(setting.volunteers), setting.places(setting.aeds)
    ours, theirs = [], []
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
        "NetworkX against Heartreach", 1e3 * median(theirs), 1e3 * median(ours), "ms", at_least=50
    )


@benchmark
def assignment():
    """`exact` against the vectorised greedy, 30 volunteers, 200 cases."""
    rng, exact_s, greedy_s, losses = np.random.default_rng(0), [], [], []
    for _ in range(200):
        direct = 1.5 + 8.3 * np.sqrt(rng.random(30))
        problem = Arrest(direct, direct + rng.exponential(2, 30), 15.0).delay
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
    """HartslagNu on Coquimbo, in one process. NetworkX only routes, on a sample of 30."""
    setting = coquimbo()

    def run(count):
        return simulate(Experiment.of_strategies(setting, ["hartslagnu"], count, 0))

    first_s = seconds(lambda: run(10_000))  # includes building the graphs
    graphs = [plain_graph(setting, mode) for mode in MODES]
    scene = Scene(setting, incident_source(setting.study).draw((0,), 30), {})

    def plain_loop():
        for number, xy in enumerate(scene.incidents.xy[:, None]):
            rows = np.flatnonzero(scene.incident == number)
            aeds = setting.xy(setting.aeds)[scene.aeds[0][number][scene.aeds[1][number] <= LIMIT_M]]
            for mode in {0, *scene.mode[rows[scene.accepts[rows]]]}:
                graph, junction = graphs[mode]
                plain_routes(
                    graph,
                    junction(xy)[0],
                    junction(scene.crowd.spots.xy[scene.nearby.spot[rows]]),
                    junction(aeds),
                )

    compare(
        "NetworkX against Heartreach, 10,000 incidents",
        seconds(plain_loop) * 10_000 / 30,
        first_s,
        "s",
        at_least=50,
    )
    compare(
        "10,000 incidents against 1,000",
        seconds(lambda: run(10_000)),
        seconds(lambda: run(1000), 3),
        "s",
        at_most=11,
    )
    compare(
        "peak memory, 5,000 against 500",
        peak_mb(lambda: run(5000)),
        peak_mb(lambda: run(500)),
        "MB",
        at_most=1.25,
    )
