"""Dijkstra's search, compiled. It stops as soon as it has found its goals.

Junctions wait in buckets of equal width (Dial, 1969). One that gets nearer within its own bucket
is queued again, so the distances are exact.

A graph is (first arc, head, length): arcs `first_arc[n]` up to `first_arc[n + 1]` leave junction n.
Ties are (ends, links): as [place, (u, v)], the two junctions of a place's street and the metres
between it and each.
"""

import numpy as np

from geo.arrays import Floats, Ints
from optim.compiled import compiled, compiled_part

Graph = tuple[Ints, Ints, Floats]
Ties = tuple[Ints, Floats]
# [junction]: its distance, the junction that it was reached from, and those reached so far. Then
# the ones before and after it in its bucket, which is a ring through an extra entry of its own.
_Frontier = tuple[Floats, Ints, Ints, Ints, Ints]

_BUCKET_M = 64.0
_BUCKETS = 512  # the last one takes all that is farther


@compiled
def ways_between(
    graph: Graph, starts: Ties, start: Ints, goals: Ties, goal: Ints, limit_m: float
) -> Floats:
    """[pair]: the shortest way between `starts[start]` and `goals[goal]` that passes a junction.

    There is one search for each start. A way over the limit may come out too long.
    """
    way_m = np.full(len(start), np.inf)
    first_pair, next_pair = _chained(start, len(starts[0]))
    frontier = _new_frontier(graph)
    distance_m, _, reached, _, _ = frontier
    for place in range(len(first_pair)):
        pair = first_pair[place]
        if pair < 0:
            continue
        count = _begin(frontier, starts, place, place + 1, limit_m)
        bucket = 0
        while pair >= 0:
            if _is_final(distance_m, goals, goal[pair], bucket, limit_m):
                way_m[pair] = min(_by_each_end_m(distance_m, goals, goal[pair]))
                pair = next_pair[pair]
            else:
                count = _empty_bucket(graph, frontier, bucket, count, limit_m)
                bucket += 1
        for number in range(count):
            distance_m[reached[number]] = np.inf
    return way_m


@compiled
def best_starts(
    graph: Graph, starts: Ties, goals: Ties, limit_m: float
) -> tuple[Floats, Ints, Ints, Ints]:
    """One search from all the starts at once. A way over the limit may come out too long.

    Returns:
        As [goal]: the way from its best start, that start's number, and the end of its own street
        by which the way arrives; -1 where there is none. Then as [junction], for those on these
        ways: the one before it, or else -1 - (2 * the start's number + the end of its street).
    """
    way_m = np.full(len(goals[0]), np.inf)
    start = np.full(len(way_m), -1)
    side = np.full(len(way_m), -1)
    frontier = _new_frontier(graph)
    distance_m, came_from, _, _, _ = frontier
    count = _begin(frontier, starts, 0, len(starts[0]), limit_m)
    bucket = 0
    for goal in range(len(way_m)):
        while not _is_final(distance_m, goals, goal, bucket, limit_m):
            count = _empty_bucket(graph, frontier, bucket, count, limit_m)
            bucket += 1
        by_u_m, by_v_m = _by_each_end_m(distance_m, goals, goal)
        way_m[goal] = min(by_u_m, by_v_m)
        if way_m[goal] < np.inf:
            side[goal] = by_v_m < by_u_m
            junction = goals[0][goal, side[goal]]
            while junction >= 0:
                junction = came_from[junction]
            start[goal] = (-1 - junction) // 2
    return way_m, start, side, came_from


@compiled_part
def _by_each_end_m(distance_m: Floats, goals: Ties, goal: int) -> tuple[float, float]:
    ends, links_m = goals
    return (
        distance_m[ends[goal, 0]] + links_m[goal, 0],
        distance_m[ends[goal, 1]] + links_m[goal, 1],
    )


@compiled_part
def _is_final(distance_m: Floats, goals: Ties, goal: int, bucket: int, limit_m: float) -> bool:
    """Whether no shorter way to a goal can turn up, now that all before this bucket are empty."""
    links_m = goals[1]
    least_to_come_m = bucket * _BUCKET_M + min(links_m[goal, 0], links_m[goal, 1])
    found_m = min(_by_each_end_m(distance_m, goals, goal))
    return bool(found_m <= least_to_come_m or least_to_come_m > limit_m or bucket == _BUCKETS)


@compiled_part
def _chained(group: Ints, groups: int) -> tuple[Ints, Ints]:
    """[group] its first row, and [row] the next one in the same group; -1 where there is none."""
    first = np.full(groups, -1)
    following = np.full(len(group), -1)
    for row in range(len(group) - 1, -1, -1):
        following[row] = first[group[row]]
        first[group[row]] = row
    return first, following


@compiled_part
def _new_frontier(graph: Graph) -> _Frontier:
    junctions = len(graph[0]) - 1
    return (
        np.full(junctions, np.inf),
        np.empty(junctions, np.int32),
        np.empty(junctions, np.uint32),
        np.empty(junctions + _BUCKETS, np.uint32),
        np.empty(junctions + _BUCKETS, np.uint32),
    )


@compiled_part
def _begin(frontier: _Frontier, starts: Ties, first: int, beyond: int, limit_m: float) -> int:
    """Empties the buckets, queues the junctions of these starts, and says how many they are."""
    distance_m, came_from, reached, before, after = frontier
    for ring in range(len(distance_m), len(after)):
        before[ring] = after[ring] = ring
    ends, links_m = starts
    count = 0
    for place in range(first, beyond):
        for end in range(2):
            junction = ends[place, end]
            way_m = links_m[place, end]
            if way_m <= limit_m and way_m < distance_m[junction]:
                count = _queue(distance_m, reached, before, after, junction, way_m, count)
                came_from[junction] = -1 - (2 * place + end)
    return count


@compiled_part
def _empty_bucket(
    graph: Graph, frontier: _Frontier, bucket: int, count: int, limit_m: float
) -> int:
    """Follows the arcs of a bucket's junctions. `count` and the result are of those reached."""
    first_arc, head, length_m = graph
    distance_m, came_from, reached, before, after = frontier
    ring = len(distance_m) + bucket
    while after[ring] != ring:
        junction = after[ring]
        after[ring] = after[junction]
        before[after[junction]] = ring
        before[junction] = after[junction] = junction
        for arc in range(first_arc[junction], first_arc[junction + 1]):
            way_m = distance_m[junction] + length_m[arc]
            if way_m < distance_m[head[arc]] and way_m <= limit_m:
                count = _queue(distance_m, reached, before, after, head[arc], way_m, count)
                came_from[head[arc]] = junction
    return count


@compiled_part
def _queue(
    distance_m: Floats,
    reached: Ints,
    before: Ints,
    after: Ints,
    junction: int,
    way_m: float,
    count: int,
) -> int:
    """Gives a junction a shorter distance, and moves it to the end of that distance's bucket."""
    if distance_m[junction] == np.inf:
        reached[count] = junction
        count += 1
    else:
        after[before[junction]] = after[junction]
        before[after[junction]] = before[junction]
    distance_m[junction] = way_m
    ring = len(distance_m) + min(int(way_m / _BUCKET_M), _BUCKETS - 1)
    before[junction] = before[ring]
    after[junction] = ring
    after[before[ring]] = junction
    before[ring] = junction
    return count
