"""Heartreach in Python: one function for each command, with its flags as keywords.

    >>> import heartreach
    >>> study = heartreach.open_study("coquimbo")
    >>> click = heartreach.dispatch(study, at=(-29.984, -71.339))

A result has named numbers and tables. Its `to_dict()` is the command's JSON, and its `explore()`
is a map. Bad input raises `InputError`. docs/python.md takes a city from files to a plan.
"""

# This file is installed as the top-level module `heartreach`.
import importlib.util as _importing
from pathlib import Path as _Path

# Our packages have plain names. Each is known by a file that another of its name will not have.
_PACKAGES = {
    "dashboard": "interface/studies.py",
    "data": "study/scenario.py",
    "geo": "street_router.py",
    "optim": "model/judge.py",
}


def _check_packages() -> None:
    for name, own_file in _PACKAGES.items():
        found = _importing.find_spec(name)
        folders = (found and found.submodule_search_locations) or []
        if found and not any(_Path(folder, own_file).exists() for folder in folders):
            raise ImportError(
                f"{found.origin or next(iter(folders), name)} is in the way of Heartreach's own "
                f"package `{name}`. Rename it, or start Python in another folder."
            )


_check_packages()

from dashboard.interface.fitting import fit
from dashboard.interface.incidents import assign, dispatch
from dashboard.interface.planning import advise, allocate, backtest, invest, site
from dashboard.interface.radii import rings
from dashboard.interface.reading import inspect, new_study
from dashboard.interface.simulating import overview, report, simulate
from dashboard.interface.studies import open_study, parameters, to_networkx
from data.text.errors import InputError

__all__ = [
    "InputError",
    "advise",
    "allocate",
    "assign",
    "backtest",
    "dispatch",
    "fit",
    "inspect",
    "invest",
    "new_study",
    "open_study",
    "overview",
    "parameters",
    "report",
    "rings",
    "simulate",
    "site",
    "to_networkx",
]
