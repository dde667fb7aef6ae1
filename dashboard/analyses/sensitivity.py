"""How survival moves when one assumption does. Every point meets the same incidents and luck."""

import pandas as pd

from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Sample
from data.resolve.setting import Setting
from data.study.parameters import DECLARED
from data.text.language import shown
from data.text.message import Message
from optim.model.survival import FUNCTIONS
from optim.progress import Progress, no_progress

SWEEPS: dict[str, tuple[object, ...]] = {
    "acceptance": (0.1, 0.2, 0.4, 0.6),
    "ambulance_factor": (0.6, 0.8, 1.0, 1.4),
    "volunteer_factor": (0.25, 0.5, 1.0, 2.0),
    "survival_function": tuple(FUNCTIONS),
}
SWEEP_TITLES = dict(
    zip(
        SWEEPS,
        (
            Message("Acceptance"),
            Message("Ambulance"),
            Message("Volunteers"),
            Message("Survival function"),
        ),
        strict=True,
    )
)


def sweep(
    setting: Setting, name: str, sample: Sample, progress: Progress = no_progress
) -> pd.DataFrame:
    run = simulate(
        [setting.assuming(**{name: value}) for value in SWEEPS[name]], sample, progress=progress
    )
    rows = []
    for arm, value in enumerate(SWEEPS[name]):
        survival = run.mean(arm, "survival")
        rows.append(
            {
                "assumption": name,
                "value": shown(
                    DECLARED["acceptance_day" if name == "acceptance" else name].show(value)
                ),
                "survival": survival.mean,
                "low": survival.low,
                "high": survival.high,
                "without_volunteers": run.mean(arm, "without_volunteers").mean,
                "gain": run.mean(arm, "gain").mean,
            }
        )
    return pd.DataFrame(rows)
