"""Any strategy on a table of arrival times, with no map."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dashboard.analyses.incident import TASK_NAMES
from data.readers.layers.arrival_times import read_arrival_times
from data.readers.table import ReadOptions
from data.study.parameters import Parameters
from data.text.language import tr
from optim.approximate.exact import Outlook
from optim.approximate.one_arrest import ArrestJudge
from optim.arrays import Ints
from optim.dispatch.strategies import Call
from optim.model.arrests import Arrests
from optim.model.judge import Plan
from optim.model.policy import Retraction
from optim.model.random_draws import ResponseDraws

_REPLAYS = 10_000


@dataclass(frozen=True)
class Assignment:
    plan: Plan
    outlook: Outlook
    volunteers: pd.DataFrame
    warnings: list[str]


def assign(path: Path, parameters: Parameters, options: ReadOptions) -> Assignment:
    times, warnings = read_arrival_times(path, options)
    direct_min, via_min = times["direct_min"].to_numpy(), times["via_aed_min"].to_numpy()
    rules, speed_m_s = parameters.rules, float(parameters.behaviour.speed_ranges_m_s[0].mean())
    if parameters.strategy == "hartslagnu":
        warnings.append(
            tr(
                "HartslagNu's radii were applied to the times at {speed_m_s:g} m/s, as a table has "
                "no distances.",
                speed_m_s=speed_m_s,
            )
        )
    if parameters.retract != "never" or parameters.availability_decay < 1:
        warnings.append(
            tr("A table has no places or replies, so no alert is withdrawn and acceptance is flat.")
        )
    if parameters.alert_delay_min or parameters.vary_delays or parameters.vary_ambulance:
        warnings.append(
            tr("The times and the ambulance's are taken as they are, with no delay or spread.")
        )
    if len(set(parameters.behaviour.acceptance)) > 1 or parameters.alerted_share < 1:
        warnings.append(tr("The table is taken as one arrest by day, which gets an alert."))
    # For HartslagNu, one stand-in AED is near enough to whoever's way via an AED fits within its
    # two radii together.
    beyond_m = (via_min * 60 * speed_m_s - rules.hartslagnu_aed_m).clip(0)
    arrests = Arrests.timed(direct_min, via_min, parameters.ambulance_min, parameters.model)
    call = Call(
        arrests,
        rules,
        np.column_stack([beyond_m, np.zeros(len(beyond_m))])[None],
        np.zeros((1, 1, 2)),
        lambda _, volunteers, __: via_min[None, volunteers],
        thorough=True,
    )
    plan = call.plan(parameters.strategy)
    outlook = ArrestJudge(arrests, Retraction(), _seeded_draws, _REPLAYS).outlook(plan)
    tasks = [TASK_NAMES.get(int(task)) for task in plan.tasks[0]]
    return Assignment(plan, outlook, times[["id"]].assign(task=tasks), warnings)


def _seeded_draws(_: Ints, volunteers: Ints, responders: int) -> ResponseDraws:
    """Acceptance and task are drawn per turn of replying."""
    view, *by_turn = np.random.default_rng(0).random((3, _REPLAYS, volunteers.shape[1]))
    turn = view.argsort(axis=1).argsort(axis=1)
    accept, act = (np.take_along_axis(draws, turn, axis=1).T[:, None] for draws in by_turn)
    view, scene = view.T[:, None], np.random.default_rng(1).random((2 + responders, 1, _REPLAYS))
    return ResponseDraws(accept, act, view, view, view, view, scene.clip(max=1 - 2**-22))
