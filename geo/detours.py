"""The shortest way to a goal past any of its stops. Straight lines spare most of the routing.

A row is one traveller to one goal. Rows come sorted by home, as the way from a home to a stop is
the same whatever the goal.

`Travellers` are three arrays:
    home: [row], its number.
    goal: [row], its number.
    home_xy: [row, (x, y)], in metres from the goal.

So are `Stops`, where a "choice" is a place among a goal's stops, nearest first:
    stop: [goal, choice], its number, or -1 where there is none.
    stop_xy: [goal, choice, (x, y)], in metres from the goal; infinite for none.
    onward_m: [goal, choice, mode], the way from the stop to the goal; infinite for none.

No way is shorter than `least_detour` times the straight line.
"""

import numpy as np

from geo.arrays import Floats, Ints
from optim.compiled import compiled, compiled_part

Travellers = tuple[Ints, Ints, Floats]
Stops = tuple[Ints, Floats, Floats]


@compiled
def likeliest_choices(travellers: Travellers, stops: Stops, least_detour: float) -> Ints:
    """[row]: the choice by which the first mode's way could be shortest."""
    _, goal, home_xy = travellers
    _, stop_xy, onward_m = stops
    likeliest = np.zeros(len(goal), np.int64)
    for row in range(len(goal)):
        least_m = np.inf
        away_m = _length_m(home_xy[row, 0], home_xy[row, 1])
        for choice in range(stop_xy.shape[1]):
            if _out_and_back_m(away_m, stop_xy, goal[row], choice) * least_detour >= least_m:
                break
            way_m = least_detour * _apart_m(home_xy, row, stop_xy, goal[row], choice)
            way_m += onward_m[goal[row], choice, 0]
            if way_m < least_m:
                least_m = way_m
                likeliest[row] = choice
    return likeliest


@compiled
def hopeful_legs(
    travellers: Travellers, stops: Stops, least_detour: float, to_beat_m: Floats
) -> tuple[Ints, Ints, Ints]:
    """The legs from a home to a stop by which some way could beat `to_beat_m` [row, mode].

    Returns:
        As [leg], each one's home and its stop. As [row], how many choices are near enough to count.
    """
    home, goal, home_xy = travellers
    stop, stop_xy, onward_m = stops
    listed_for = np.full(stop.max() + 1, -1)
    leg_home = []
    leg_stop = []
    choices = np.zeros(len(goal), np.int64)
    for row in range(len(goal)):
        away_m = _length_m(home_xy[row, 0], home_xy[row, 1])
        longest_m = to_beat_m[row].max()
        for choice in range(stop.shape[1]):
            if _out_and_back_m(away_m, stop_xy, goal[row], choice) * least_detour >= longest_m:
                break
            choices[row] += 1
            own = stop[goal[row], choice]
            if listed_for[own] == home[row]:
                continue
            leg_m = least_detour * _apart_m(home_xy, row, stop_xy, goal[row], choice)
            for mode in range(onward_m.shape[2]):
                if leg_m + onward_m[goal[row], choice, mode] < to_beat_m[row, mode]:
                    listed_for[own] = home[row]
                    leg_home.append(home[row])
                    leg_stop.append(own)
                    break
    return np.array(leg_home), np.array(leg_stop), choices


@compiled
def shortest_by_legs(
    travellers: Travellers, stops: Stops, legs: tuple[Ints, Ints, Ints], leg_m: Floats
) -> Floats:
    """[row, mode]: the shortest way over the legs of `hopeful_legs`. `leg_m` is [leg, mode]."""
    home, goal, _ = travellers
    stop, _, onward_m = stops
    leg_home, leg_stop, choices = legs
    way_m = np.full((len(goal), leg_m.shape[1]), np.inf, np.float32)
    last_leg_to = np.full(stop.max() + 1, -1)
    legs_passed = 0
    for row in range(len(goal)):
        while legs_passed < len(leg_home) and leg_home[legs_passed] <= home[row]:
            last_leg_to[leg_stop[legs_passed]] = legs_passed
            legs_passed += 1
        for choice in range(choices[row]):
            own = stop[goal[row], choice]
            if last_leg_to[own] >= 0 and leg_home[last_leg_to[own]] == home[row]:
                for mode in range(leg_m.shape[1]):
                    via_m = leg_m[last_leg_to[own], mode] + onward_m[goal[row], choice, mode]
                    way_m[row, mode] = min(way_m[row, mode], via_m)
    return way_m


@compiled_part
def _apart_m(home_xy: Floats, row: int, stop_xy: Floats, goal: int, choice: int) -> float:
    east_m = stop_xy[goal, choice, 0] - home_xy[row, 0]
    north_m = stop_xy[goal, choice, 1] - home_xy[row, 1]
    return _length_m(east_m, north_m)


@compiled_part
def _out_and_back_m(away_m: float, stop_xy: Floats, goal: int, choice: int) -> float:
    """The least that a way from so far off takes past this stop, or past any later choice."""
    return 2 * _length_m(stop_xy[goal, choice, 0], stop_xy[goal, choice, 1]) - away_m


@compiled_part
def _length_m(east_m: float, north_m: float) -> float:
    return float(np.sqrt(east_m * east_m + north_m * north_m))
