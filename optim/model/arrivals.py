"""From accepting to the patient: by which mode people go, how fast, and what they bring."""

from functools import lru_cache

import numpy as np

from optim.arrays import Floats, Ints, read_only
from optim.compiled import compiled, compiled_part
from optim.model.arrests import Arrests
from optim.model.behaviour import Behaviour
from optim.model.random_draws import ResponseDraws
from optim.model.replies import DELAY_RANKS, Replies, view_table_min

# As [rank] the minutes to see an alert. As [mode, rank] those to set off, and the pace. As
# [mode, incident, volunteer] the shares of the modes.
_Habits = tuple[Floats, Floats, Floats, Floats]
_Draws = tuple[Floats, Floats, Floats, Floats]  # of the view, mode, setting off and speed


def set_off_and_pace(arrests: Arrests, luck: ResponseDraws) -> tuple[Ints, Floats, Floats]:
    """[volunteer, incident, replay]: the mode, minutes from own alert to leaving, and the pace."""
    return _everyone_setting_off(_habits(arrests), _draws(luck))


def arrivals_in_turn(replies: Replies, told: Ints, luck: ResponseDraws) -> Floats:
    """[(as a runner, with an AED), turn, incident, replay]: minutes from the first alert.

    They are infinite for what someone does not do. With no AED in reach, a fetcher runs.

    Args:
        replies: who accepts, and in which order.
        told: their tasks. It broadcasts against [turn, incident, replay].
        luck: that of the replies.
    """
    arrests = replies.arrests
    behaviour = arrests.model.behaviour
    there_min = _arrivals(
        _habits(arrests),
        _draws(luck),
        (replies.volunteer, np.broadcast_to(told, replies.turns.shape).astype(np.uint8)),
        (_single(luck.act), _single(behaviour.act_limits)),
        (_single(arrests.direct_m), _single(arrests.via_aed_m)),
        np.float32(behaviour.aed_pickup_s / 60),
    )
    if replies.is_in_waves:
        there_min += replies.in_turn(replies.sent_min)
    return there_min


def _habits(arrests: Arrests) -> _Habits:
    behaviour = arrests.model.behaviour
    set_off_min, pace_min_m = _quantile_tables(behaviour)
    view_min = view_table_min(behaviour.view_delay)
    return view_min, set_off_min, pace_min_m, _single(arrests.mode_shares)


def _draws(luck: ResponseDraws) -> _Draws:
    return _single(luck.view), _single(luck.mode), _single(luck.set_off), _single(luck.speed)


def _single(values: Floats) -> Floats:
    """In single precision, which is all that is compiled."""
    return values.astype(np.float32, copy=False)


@lru_cache(maxsize=16)
def _quantile_tables(behaviour: Behaviour) -> tuple[Floats, Floats]:
    """[mode, rank]: the minutes to set off, and the minutes per metre."""
    slow, fast = 60 * behaviour.speed_ranges_m_s.T[..., None]
    set_off_min = np.array(
        [delay.quantile_s(DELAY_RANKS) / 60 for delay in behaviour.mode_delays], np.float32
    )
    pace_min_m = (1 / (slow + (fast - slow) * DELAY_RANKS)).astype(np.float32)
    return read_only(set_off_min), read_only(pace_min_m)


@compiled
def _everyone_setting_off(habits: _Habits, draws: _Draws) -> tuple[Ints, Floats, Floats]:
    shape = draws[0].shape
    mode = np.empty(shape, np.int64)
    start_min = np.empty(shape, np.float32)
    pace_min_m = np.empty(shape, np.float32)
    for cell in np.ndindex(shape):
        mode[cell], start_min[cell], pace_min_m[cell] = _setting_off(habits, draws, cell)
    return mode, start_min, pace_min_m


@compiled
def _arrivals(
    habits: _Habits,
    draws: _Draws,
    in_turn: tuple[Ints, Ints],
    acting: tuple[Floats, Floats],
    ways_m: tuple[Floats, Floats],
    pickup_min: np.float32,
) -> Floats:
    volunteers, told = in_turn
    act_draws, act_limits = acting
    direct_m, via_aed_m = ways_m
    turns, incidents, replays = volunteers.shape
    there_min = np.full((2, turns, incidents, replays), np.inf, np.float32)
    for incident in range(incidents):
        for replay in range(replays):
            for turn in range(turns):
                volunteer = volunteers[turn, incident, replay]
                if volunteer < 0:
                    break
                cell = (volunteer, incident, replay)
                task = told[turn, incident, replay]
                if act_draws[cell] >= act_limits[1, task]:
                    continue
                mode, start_min, pace_min_m = _setting_off(habits, draws, cell)
                way_m = via_aed_m[mode, incident, volunteer]
                if act_draws[cell] < act_limits[0, task] and way_m < np.inf:
                    fetching_min = start_min + pace_min_m * way_m + pickup_min
                    there_min[1, turn, incident, replay] = fetching_min
                else:
                    way_m = direct_m[mode, incident, volunteer]
                    there_min[0, turn, incident, replay] = start_min + pace_min_m * way_m
    return there_min


@compiled_part
def _setting_off(habits: _Habits, draws: _Draws, cell: tuple[int, ...]) -> tuple[int, float, float]:
    """The mode, the start and the pace of one (volunteer, incident, replay)."""
    view_min, set_off_min, pace_min_m, mode_shares = habits
    view_draws, mode_draws, set_off_draws, speed_draws = draws
    mode = 0
    below = np.float32(0)
    for earlier in range(len(mode_shares) - 1):
        below += mode_shares[earlier, cell[1], cell[0]]
        mode += mode_draws[cell] >= below
    ranks = len(view_min)
    start_min = view_min[min(int(view_draws[cell] * ranks), ranks - 1)]
    start_min += set_off_min[mode, min(int(set_off_draws[cell] * ranks), ranks - 1)]
    return mode, start_min, pace_min_m[mode, min(int(speed_draws[cell] * ranks), ranks - 1)]
