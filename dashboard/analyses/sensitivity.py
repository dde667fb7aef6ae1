"""How survival moves when one assumption does. Every point meets the same incidents and luck."""

import pandas as pd

from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.text.message import Message
from optim.model.survival import FUNCTIONS
from optim.progress import Progress, no_progress

SWEEPS: dict[str, tuple[object, ...]] = {
    "acceptance": (0.1, 0.2, 0.4, 0.6),
    "ambulance_factor": (0.6, 0.8, 1.0, 1.4),
    "volunteer_factor": (0.25, 0.5, 1.0, 2.0),
    "survival_function": tuple(FUNCTIONS),
}
SWEEP_TITLES = {
    "acceptance": Message("Acceptance"),
    "ambulance_factor": Message("Ambulance"),
    "volunteer_factor": Message("Volunteers"),
    "survival_function": Message("Survival function"),
}


def sweep(
    programme: Programme, name: str, sample: Sample, progress: Progress = no_progress
) -> pd.DataFrame:
    """A row for each `value` that SWEEPS has for this parameter."""
    programmes = [programme.assuming(**{name: value}) for value in SWEEPS[name]]
    run = simulate(programmes, sample, progress=progress)
    return pd.DataFrame(
        {
            "assumption": name,
            "value": value,
            "survival": measures.survival.mean,
            "low": measures.survival.low,
            "high": measures.survival.high,
            "without_volunteers": measures.without_volunteers_survival.mean,
            "gain": measures.survival_gain.mean,
        }
        for value, measures in zip(SWEEPS[name], run.each, strict=True)
    )
