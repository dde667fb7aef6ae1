"""Scenarios side by side: what differs in their inputs."""

from collections.abc import Callable, Sequence, Sized

import numpy as np
import pandas as pd

from dashboard.present.tables import Column, ShownTable
from dashboard.present.wording import rows_in_words
from data.resolve.programme import Programme
from data.study.parameters import DECLARED
from data.study.station_changes import StationChanges
from data.study.study import Layer
from data.text.language import fmt, shown, tr
from data.text.message import Message


def _radii(programme: Programme) -> str:
    radii_m = programme.radii_m
    if np.ptp(radii_m) == 0:
        return tr("{radii_m:,.0f} m everywhere", radii_m=radii_m[0])
    return tr(
        "{least:,.0f} to {most:,.0f} m, mean {mean:,.0f} m",
        least=radii_m.min(),
        most=radii_m.max(),
        mean=radii_m.mean(),
    )


def _rules(programme: Programme) -> str:
    _, stops, sizes = (np.array(column) for column in zip(*programme.zone_rules, strict=True))
    parts = [
        tr(
            words,
            mean=np.mean(values[values > 0]),
            zones=rows_in_words("zones", int(np.count_nonzero(values))),
        )
        for words, values in (
            (Message("waves of {mean:.2g} in {zones}"), sizes),
            (Message("stop after {mean:.2g} in {zones}"), stops),
        )
        if values.any()
    ]
    return "; ".join(parts) or tr("none")


def _aeds(programme: Programme) -> str:
    changes = programme.combined.aeds
    parts = (
        (Message("{count} placed"), changes.added),
        (Message("{count} moved"), changes.moved),
        (Message("{count} taken away"), changes.removed),
        (Message("{count} in cabinets"), changes.in_cabinets),
    )
    return _with_changes(programme.aeds, parts)


def _stations(standing: Layer, changes: StationChanges) -> str:
    parts = (
        (Message("{count} placed"), changes.placed),
        (Message("{count} closed"), changes.closed),
    )
    return _with_changes(standing, parts)


def _with_changes(standing: Layer, changes: Sequence[tuple[str, Sized]]) -> str:
    detail = ", ".join(tr(words, count=len(items)) for words, items in changes if items)
    return fmt("{:,}", len(standing)) + (f" ({detail})" if detail else "")


# Each input: what to compare, and how to say it.
_INPUTS: dict[str, tuple[Callable[[Programme], object], Callable[[Programme], str]]] = {
    Message("Alert radii"): (lambda s: s.radii_m.tobytes(), _radii),
    Message("Rules per zone"): (lambda s: tuple(own[1:] for own in s.zone_rules), _rules),
    Message("AEDs"): (lambda s: s.combined.aeds, _aeds),
    Message("Stations"): (
        lambda s: s.scenario.stations,
        lambda s: _stations(s.crews.standing, s.scenario.stations),
    ),
    Message("Drone bases"): (
        lambda s: s.combined.drone_bases,
        lambda s: _stations(s.drone_bases, s.combined.drone_bases),
    ),
    Message("Recruits"): (
        lambda s: tuple(sorted(s.combined.recruits.items())),
        lambda s: tr(
            "{count:,} in {zones}",
            count=sum(s.combined.recruits.values()),
            zones=rows_in_words("zones", len(s.combined.recruits)),
        ),
    ),
}


def differences(programmes: Sequence[Programme]) -> pd.DataFrame:
    """One row per input that differs, and one column per scenario."""
    rows = {
        tr(title): [describe(programme) for programme in programmes]
        for title, (value, describe) in _INPUTS.items()
        if len({value(programme) for programme in programmes}) > 1
    }
    for name, declared in DECLARED.items():
        values = [getattr(programme.parameters, name) for programme in programmes]
        if len(set(values)) > 1:
            rows[tr(declared.title)] = [shown(declared.show(value)) for value in values]
    return pd.DataFrame.from_dict(
        rows, orient="index", columns=[s.scenario.name for s in programmes]
    )


def input_table(differences: pd.DataFrame) -> ShownTable:
    """Scenario names head the columns but do not name them, as a name can be anything."""
    columns: list[Column] = [(name, str(number), None) for number, name in enumerate(differences)]
    rows = differences.set_axis([column for _, column, _ in columns], axis=1)
    return ShownTable(
        rows.reset_index(names="input"), [(tr("What differs"), "input", None), *columns]
    )
