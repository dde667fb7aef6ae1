"""Slow, plain versions of the models, which share no code with them."""

import heapq
from itertools import pairwise, product

import networkx as nx
import numpy as np
import shapely


def street_graph(u, v, lengths_m, direction):
    graph = nx.MultiDiGraph()
    for tail, head, length_m, way in zip(u, v, lengths_m, direction, strict=True):
        if way & 1:
            graph.add_edge(tail, head, length=length_m)
        if way & 2:
            graph.add_edge(head, tail, length=length_m)
    return graph


def graph_with_points(network, places):
    """The network with its edges cut at each place; place n is the node ("place", n).

    The edges between a place and its street are marked as `walked`.
    """
    graph = nx.MultiDiGraph()
    for edge, (tail, head) in enumerate(network.ends.tolist()):
        here = np.flatnonzero(places.edge == edge)
        stops = sorted((places.along_m[n], ("street", int(n))) for n in here)
        chain = [(0.0, tail), *stops, (shapely.length(network.lines[edge]), head)]
        for (start_m, first), (end_m, second) in pairwise(chain):
            same_spot = end_m - start_m < 1e-6
            if network.forward[edge] or same_spot:
                graph.add_edge(first, second, length=end_m - start_m)
            if network.backward[edge] or same_spot:
                graph.add_edge(second, first, length=end_m - start_m)
    for number, off_m in enumerate(places.off_street_m):
        graph.add_edge(("place", number), ("street", number), length=off_m, walked=True)
        graph.add_edge(("street", number), ("place", number), length=off_m, walked=True)
    return graph


def enumerate_outcomes(direct, via, tasks, ambulance, survival, behaviour, bystander=np.inf):
    """E[CPR], E[shock] and E[survival], over every combination of what people do."""
    choices = []
    for direct_min, via_min, task in zip(direct, via, tasks, strict=True):
        if task:
            runs, fetches = behaviour.acceptance[0] * np.array(
                (behaviour.told_direct, behaviour.told_fetch)[task - 1]
            )
            fetched = (via_min, via_min) if np.isfinite(via_min) else (direct_min, np.inf)
            choices.append(
                [
                    (runs, direct_min, np.inf),
                    (fetches, *fetched),
                    (1 - runs - fetches, np.inf, np.inf),
                ]
            )
    totals = np.zeros(3)
    for case in product(*choices):
        cpr, shock = (min([ambulance, *(person[column] for person in case)]) for column in (1, 2))
        cpr = min(cpr, bystander)
        totals += np.prod([person[0] for person in case]) * np.array(
            [cpr, shock, survival(cpr, shock, ambulance)]
        )
    return totals


def simulate_rings(rule, stop_after, density, rings, ambulance_s, incidents, rng):
    """Mean seconds saved and trips, by drawing each volunteer as the paper describes."""
    shares = [(0.8, 0.2, 0), (0.4, 0.5, 0.1), (0.2, 0.6, 0.2), (0.05, 0.6, 0.35), (0, 0.5, 0.5)]
    width = int(density * 2 + 14)
    views, arrivals = np.full((2, rings, incidents, width), np.inf)
    for ring in range(rings):
        inner = 200 * ring
        outer = 200 * (ring + 1)
        mean = density * np.pi * (outer**2 - inner**2) / 1e6 * 0.25 * 0.9**ring
        present = np.arange(width) < rng.poisson(mean, incidents)[:, None]
        count = present.sum()
        mode = rng.choice(3, count, p=shares[ring])
        speed = rng.uniform(np.array([3.6, 12, 20])[mode], np.array([6, 20, 40])[mode]) / 3.6
        ready = rng.negative_binomial(np.array([2, 3, 3])[mode], 1 / np.array([16, 31, 46])[mode])
        view = rng.negative_binomial(2, 1 / 16, count) + rng.uniform(-0.5, 0.5, count)
        views[ring][present] = view
        arrivals[ring][present] = (
            view + ready + np.sqrt(rng.uniform(inner**2, outer**2, count)) / speed
        )
    goes = np.isfinite(views)
    if rule == "outer":
        for ring in range(1, rings):
            goes[ring] &= views[ring] < views[:ring].min(axis=(0, 2))[:, None]
    if rule == "count":
        cut_off = np.sort(np.hstack(views), axis=1)[:, stop_after - 1]
        goes &= views <= cut_off[:, None]
    first_s = np.where(goes, arrivals, np.inf).min(axis=(0, 2)) + rng.uniform(60, 120, incidents)
    ambulance = rng.gamma(0.35**-2, ambulance_s * 0.35**2, incidents)
    return np.maximum(0, ambulance - first_s), goes.sum(axis=(0, 2))


def alert_in_waves(queue, reply, size, interval_s, last_s, stop_after):
    """Event by event: the (second, who) of each acceptance, and the number of alerts.

    `reply(who)` gives the seconds until they answer, and "accept", "reject" or None for never.
    """
    waiting = list(queue)
    accepted = []
    events = [(second, "wave", None) for second in np.arange(0, last_s + 1e-9, interval_s)]
    while events and len(accepted) < stop_after:
        now_s, what, who = heapq.heappop(events)
        if what == "accept":
            accepted.append((now_s, who))
        elif now_s <= last_s:
            for _ in range(min(size if what == "wave" else 1, len(waiting))):
                alerted = waiting.pop(0)
                after_s, answer = reply(alerted)
                if answer:
                    heapq.heappush(events, (now_s + after_s, answer, alerted))
    return accepted, len(queue) - len(waiting)


def simulate_arrest(distance_m, direct_m, via_m, tasks, rule, stop_after, plays, rng, waves=None):
    """Survival, minutes saved, trips and alerts, one event after another, in the combined profile.

    The ways are [mode, volunteer]. The ambulance takes 11 minutes on average. `waves` holds the
    queue, the size, the interval and the last second.
    """
    shares = [(0.8, 0.2, 0), (0.4, 0.5, 0.1), (0.2, 0.6, 0.2), (0.05, 0.6, 0.35), (0, 0.5, 0.5)]
    does = {1: (0.659, 0.048), 2: (0.348, 0.352)}
    rows = []

    def reply(who):
        answer = "accept" if rng.random() < 0.58 else "reject" if rng.random() < 0.25 else None
        return max(0, rng.negative_binomial(2, 1 / 16) + rng.uniform(-0.5, 0.5)), answer

    queue, *timing = waves or (np.flatnonzero(tasks), len(tasks), 1, 0)
    for _ in range(plays):
        alert = rng.uniform(1, 2)
        pads = rng.uniform(0.25, 0.75)
        ambulance = cpr = shock = rng.gamma(0.35**-2, 11 * 0.35**2)
        replies, alerts = alert_in_waves(queue, reply, *timing, stop_after if waves else np.inf)
        trips = 0
        innermost = np.inf
        for view_s, who in replies:
            ring = int(distance_m[who] // 200)
            if (rule == "count" and trips == stop_after) or (rule == "outer" and ring > innermost):
                continue
            trips = trips + 1
            innermost = min(innermost, ring)
            mode = int(np.searchsorted(np.cumsum(shares[min(ring, 4)]), rng.random()))
            mode = mode if np.isfinite(direct_m[mode, who]) else 0
            ready_s = rng.negative_binomial((2, 3, 3)[mode], 1 / (16, 31, 46)[mode])
            metres_a_minute = rng.uniform((3.6, 12, 20)[mode], (6, 20, 40)[mode]) * 1000 / 60
            leaves = alert + (view_s + ready_s) / 60
            choice = rng.random()
            runs, fetches = does[tasks[who]]
            if choice < fetches and np.isfinite(via_m[mode, who]):
                arrives = leaves + via_m[mode, who] / metres_a_minute
                cpr = min(cpr, arrives)
                shock = min(shock, arrives + pads)
            elif choice < fetches + runs:
                cpr = min(cpr, leaves + direct_m[mode, who] / metres_a_minute)
        rows.append(
            (
                1 / (1 + np.exp(-1.3614 + 0.3429 * cpr + 0.18633 * shock)),
                ambulance - cpr,
                trips,
                alerts,
            )
        )
    return np.array(rows).T


def simulate_dutch_arrest(distance_m, direct_m, via_m, tasks, plays, rng):
    """One arrest at night in `arrests.DUTCH_WORLD`, as in simulate_arrest.

    Returns [play] for survival, survival without volunteers, minutes to CPR and to the shock,
    minutes saved, and whether a volunteer and whether the police gave the first shock.
    """
    shares = [(0.8, 0.2, 0), (0.4, 0.5, 0.1), (0.2, 0.6, 0.2), (0.05, 0.6, 0.35), (0, 0.5, 0.5)]
    alert = rng.uniform(0.35, 1.35, plays)
    pads = rng.uniform(0.5, 1.5, plays)
    ambulance, police = (0.5 + rng.gamma(0.35**-2, mean * 0.35**2, plays) for mean in (11, 8))
    police[rng.random(plays) > 0.7] = np.inf
    bystander = np.where(rng.random(plays) < 0.58, 2, np.inf)
    crew = np.minimum(ambulance, police)
    anyone, aed = np.full((2, plays), np.inf)
    for who in np.flatnonzero(tasks):
        mode = rng.choice(3, plays, p=shares[int(distance_m[who] // 200)])
        mode[np.isinf(direct_m[mode, who])] = 0
        ready_s = rng.negative_binomial(2, 1 / 16, plays) + rng.negative_binomial(
            np.array([2, 3, 3])[mode], 1 / np.array([16, 31, 46])[mode]
        )
        km_h = rng.uniform(np.array([3.6, 12, 20])[mode], np.array([6, 20, 40])[mode])
        runs, fetches = {1: (0.659, 0.048), 2: (0.348, 0.352)}[tasks[who]]
        choice = np.where(rng.random(plays) < 0.12, rng.random(plays), 1)
        brings = (choice < fetches) & np.isfinite(via_m[0, who])
        way_m = np.where(brings, via_m[mode, who], direct_m[mode, who])
        there = alert + ready_s / 60 + 0.06 * way_m / km_h + 0.5 * brings + 0.5
        anyone = np.minimum(anyone, np.where(choice < runs + fetches, there, np.inf))
        aed = np.minimum(aed, np.where(brings, there, np.inf))

    def survival(cpr, shock):
        return 1 / (1 + np.exp(-(0.260 + 0.42) + 0.106 * (cpr + 1) + 0.139 * (shock + 1)))

    cpr = np.min([bystander, crew, anyone], axis=0)
    shock = np.minimum(aed, crew) + pads
    return (
        *(survival(cpr, shock), survival(np.minimum(bystander, crew), crew + pads), cpr, shock),
        *(np.maximum(crew - anyone, 0), aed < crew, police < np.minimum(aed, ambulance)),
    )
