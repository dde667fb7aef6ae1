"""Any strategy on a table of arrival times, with no map."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dashboard.analyses.incident import TASK_NAMES
from data.parameters import Parameters
from data.readers.arrival_times import read_arrival_times
from data.readers.table import ReadOptions
from optim.dispatch.strategies import Call, Plan
from optim.model.arrest import Arrest, Outlook


@dataclass(frozen=True)
class Assignment:
    plan: Plan
    outlook: Outlook
    volunteers: pd.DataFrame
    warnings: list[str]


def assign(path: Path, parameters: Parameters, options: ReadOptions) -> Assignment:
    times, warnings = read_arrival_times(path, options)
    direct_min, via_min = times["direct_min"].to_numpy(), times["via_aed_min"].to_numpy()
    rules, metres_per_min = parameters.rules, parameters.speed_m_s * 60
    # A table has no places. For HartslagNu, one stand-in AED is near enough to whoever's way via
    # an AED fits within its two radii together.
    beyond_m = (via_min * metres_per_min - rules.hartslagnu_aed_m).clip(0)
    if parameters.strategy == "hartslagnu":
        warnings.append(
            f"HartslagNu's radii were applied to the times at {parameters.speed_m_s:g} m/s, as a "
            "table has no distances."
        )
    call = Call(
        Arrest(
            direct_min, via_min, parameters.ambulance_min, parameters.behaviour, parameters.survival
        ),
        rules,
        direct_min * metres_per_min,
        np.zeros(1),
        beyond_m[:, None],
        lambda volunteers, _: via_min[volunteers],
    )
    plan = call.plan(parameters.strategy)
    tasks = [TASK_NAMES.get(int(task)) for task in plan.tasks]
    return Assignment(plan, call.outlook(plan), times[["id"]].assign(task=tasks), warnings)
