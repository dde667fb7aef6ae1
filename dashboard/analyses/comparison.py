"""Scenarios side by side: what differs in their inputs."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from data.parameters import DECLARED
from data.setting import Setting


def _radii(setting: Setting) -> str:
    radii_m = setting.radii_m
    if np.ptp(radii_m) == 0:
        return f"{radii_m[0]:,.0f} m everywhere"
    return f"{radii_m.min():,.0f} to {radii_m.max():,.0f} m, mean {radii_m.mean():,.0f} m"


def _rules(setting: Setting) -> str:
    _, stops, sizes = (np.array(column) for column in zip(*setting.zone_rules, strict=True))
    parts = [
        f"{words} {np.mean(values[values > 0]):.2g} in {np.count_nonzero(values):,} zones"
        for words, values in (("waves of", sizes), ("stop after", stops))
        if values.any()
    ]
    return "; ".join(parts) or "none"


def _aeds(setting: Setting) -> str:
    changes = setting.scenario.aeds
    parts = {
        "placed": changes.added,
        "taken away": changes.removed,
        "in cabinets": changes.in_cabinets,
    }
    detail = ", ".join(f"{len(items)} {what}" for what, items in parts.items() if items)
    return f"{len(setting.aeds):,}" + (f" ({detail})" if detail else "")


# Each input: what to compare, and how to say it.
_INPUTS: dict[str, tuple[Callable[[Setting], object], Callable[[Setting], str]]] = {
    "Alert radii": (lambda s: s.radii_m.tobytes(), _radii),
    "Rules per zone": (lambda s: tuple(own[1:] for own in s.zone_rules), _rules),
    "AEDs": (lambda s: s.scenario.aeds, _aeds),
    "Recruits": (
        lambda s: tuple(sorted(s.scenario.recruits.items())),
        lambda s: f"{sum(s.scenario.recruits.values()):,} in {len(s.scenario.recruits):,} zones",
    ),
}


def differences(settings: Sequence[Setting]) -> pd.DataFrame:
    """One row per input that differs, and one column per scenario."""
    rows = {
        title: [describe(setting) for setting in settings]
        for title, (value, describe) in _INPUTS.items()
        if len({value(setting) for setting in settings}) > 1
    }
    for name, declared in DECLARED.items():
        values = [getattr(setting.parameters, name) for setting in settings]
        if len(set(values)) > 1:
            rows[declared.title] = [declared.show(value) for value in values]
    return pd.DataFrame.from_dict(rows, orient="index", columns=[s.scenario.name for s in settings])
