"""How survival moves when one assumption does. Every point meets the same incidents and luck."""

from concurrent.futures import Executor

import pandas as pd

from dashboard.analyses.simulation.run import Experiment, Progress, simulate
from data.parameters import DECLARED
from data.setting import Setting
from optim.model.survival import FUNCTIONS

SWEEPS: dict[str, tuple[object, ...]] = {
    "acceptance": (0.2, 0.4, 0.6, 0.8),
    "ambulance_factor": (0.6, 0.8, 1.0, 1.4),
    "volunteer_factor": (0.25, 0.5, 1.0, 2.0),
    "survival_function": tuple(FUNCTIONS),
}


def sweep(
    setting: Setting,
    names: tuple[str, ...],
    incidents: int,
    seed: int,
    executor: Executor | None = None,
    progress: Progress = lambda share: None,
) -> pd.DataFrame:
    points = [(name, value) for name in names for value in SWEEPS[name]]
    scenarios = [
        setting.scenario.assuming(
            **{name: value}, **({"acceptance_model": "flat"} if name == "acceptance" else {})
        )
        for name, value in points
    ]
    arms = tuple(dict.fromkeys(scenarios))
    tally = simulate(Experiment(setting.study, arms, incidents, seed), executor, progress).tally
    rows = []
    for (name, value), scenario in zip(points, scenarios, strict=True):
        arm = arms.index(scenario)
        survival, gain = tally.estimate(arm, "survival"), tally.estimate(arm, "gain")
        rows.append(
            {
                "assumption": name,
                "value": DECLARED[name].show(value),
                "survival": survival.mean,
                "low": survival.low,
                "high": survival.high,
                "ambulance_only": tally.estimate(arm, "ambulance_only").mean,
                "gain": gain.mean,
            }
        )
    return pd.DataFrame(rows)
