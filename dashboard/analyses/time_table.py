"""Any strategy on a table of arrival times, with no map."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dashboard.analyses.incident import TaskResult
from data.readers.formats.any_format import Source
from data.readers.layers.arrival_times import read_arrival_times
from data.readers.table import ReadOptions
from data.study.parameters import Parameters
from data.text.message import Message
from optim.dispatch.time_table import plan_from_times, planning_speed_m_s


@dataclass(frozen=True, eq=False, repr=False)
class Assignment(TaskResult):
    """One strategy on a table of times, for the volunteers with these `ids`."""

    ids: pd.Series
    warnings: list[str]

    TABLES = ("volunteers",)

    @property
    def volunteers(self) -> pd.DataFrame:
        return pd.DataFrame({"id": self.ids, "task": self.task_names})

    @property
    def caveats(self) -> list[str]:
        return self.warnings

    def _as_json(self) -> dict[str, Any]:
        return super()._as_json() | {"warnings": self.warnings, "volunteers": self.volunteers}


def assign(source: Source, parameters: Parameters, options: ReadOptions) -> Assignment:
    """The scenario's strategy on a table with the columns id, direct_min and via_aed_min."""
    times, warnings = read_arrival_times(source, options)
    plan, outlook = plan_from_times(
        times["direct_min"].to_numpy(),
        times["via_aed_min"].to_numpy(),
        parameters.ambulance_min,
        parameters.model,
        parameters.rules,
        parameters.strategy,
    )
    return Assignment(plan, outlook, times["id"], [*warnings, *_left_out(parameters)])


def _left_out(parameters: Parameters) -> Iterator[str]:
    """What the parameters ask for, and a table of times cannot follow."""
    if parameters.strategy == "hartslagnu":
        yield Message(
            "HartslagNu's radii were applied to the times at {speed_m_s:g} m/s, as a table has "
            "no distances.",
            speed_m_s=planning_speed_m_s(parameters.model),
        )
    if parameters.retract != "never" or parameters.availability_decay < 1:
        yield Message(
            "A table has no places or replies, so no alert is withdrawn and acceptance is flat."
        )
    if parameters.alert_delay_min or parameters.vary_delays or parameters.vary_ambulance:
        yield Message(
            "The times and the ambulance's are taken as they are, with no delay or spread."
        )
    if len(set(parameters.behaviour.acceptance)) > 1 or parameters.alerted_share < 1:
        yield Message("The table is taken as one arrest by day, which gets an alert.")
