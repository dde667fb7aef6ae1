"""Profiles: named sets of parameter values. No code asks which one is in use."""

from data.errors import InputError
from data.parameters import DECLARED

_TASKS_PAPER: dict[str, object] = {
    "travel_mode": "foot",
    "alert_delay_min": 0.0,
    "vary_delays": False,
    "vary_ambulance": False,
}
_RINGS_PAPER: dict[str, object] = {
    "strategy": "everyone-runs",
    "max_alerts": 1000,
    "acceptance": 0.25,
    "availability_decay": 0.9,
    "told_direct_goes_direct": 1.0,
    "told_direct_fetches": 0.0,
    "told_fetch_goes_direct": 0.0,
    "told_fetch_fetches": 1.0,
    "straight_line_detour": 1.0,
    "volunteer_source": "density",
}
# Each one's title, and where it leaves the declared defaults.
PROFILES = {
    "combined": ("Both papers combined", {}),
    "tasks-paper": ("The tasks paper", _TASKS_PAPER),
    "rings-paper": ("The rings paper", _RINGS_PAPER),
}
# How people respond. The rest describes the study or the plan, which a profile leaves alone.
_SET_BY_A_PROFILE = (
    *(
        name
        for name, d in DECLARED.items()
        if d.group in ("Dispatch", "Behaviour", "Travel", "Delays")
    ),
    *("survival_function", "vary_ambulance", "ambulance_variation", "volunteer_source"),
)


def profile_values(name: str) -> dict[str, object]:
    if name not in PROFILES:
        raise InputError(f"There is no profile {name!r}. Use one of {', '.join(PROFILES)}.")
    return {key: DECLARED[key].default for key in _SET_BY_A_PROFILE} | PROFILES[name][1]
