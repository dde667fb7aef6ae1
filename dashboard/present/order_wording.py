"""Work orders as tables: what is to be done where."""

import pandas as pd

from dashboard.analyses.advice import work_orders
from dashboard.analyses.advice.steps import JudgedSteps
from dashboard.present import purchase_wording, wording
from dashboard.present.tables import Column, ShownTable
from data.resolve.programme import Programme
from data.study.parameters import CHOICE_LABELS
from data.text.language import fmt, tr
from data.text.message import Message

_WORK = {
    "add": Message("A new AED"),
    "move": Message("A moved AED"),
    "cabinet": Message("A 24-hour cabinet"),
    "drone": Message("A drone base"),
    "remove": Message("Take the AED away"),
}
_AT_THE_DOOR_M = 10


def sites(judged: JudgedSteps) -> ShownTable:
    """Each with its `title`, `what` is to be done, and what it is `near`."""
    rows = purchase_wording.titled(work_orders.sites(judged), judged.start)
    moves = purchase_wording.moves_here(rows)
    rows = rows.assign(
        number=range(1, len(rows) + 1),
        what=moves.fillna(rows["status"].map(lambda status: tr(_WORK[status]))),
        near=list(map(_near, rows["address"], rows["address_m"])),
        position=[fmt("{:.5f}; {:.5f}", lat, lon) for lat, lon in rows[["lat", "lon"]].to_numpy()],
    )
    columns: list[Column] = [
        (tr("What"), "what", None),
        (tr("Where"), "title", None),
        *[(tr("Nearest address"), "near", None)] * bool(rows["near"].notna().any()),
        (tr("Postcode or zone"), "zone", None),
    ]
    return ShownTable(rows, columns)


def recruits(judged: JudgedSteps) -> ShownTable:
    columns: list[Column] = [
        (tr("Postcode or zone"), "zone", None),
        (tr("Recruit here"), "recruits", wording.whole),
    ]
    return ShownTable(work_orders.recruits(judged), columns)


def radii(programme: Programme) -> ShownTable:
    """Zones that are set alike share a row."""
    zones = work_orders.radii(programme)
    settings = ["radius_m", "rule", "stop_after", "wave_size"]
    rows = pd.DataFrame(
        [
            (
                *own,
                Message.joined(alike["zone"], ", ") if len(alike) < len(zones) else tr("All zones"),
            )
            for own, alike in zones.groupby(settings, dropna=False)
        ],
        columns=[*settings, "zones"],
    )
    rows["rule"] = rows["rule"].map(CHOICE_LABELS["retract"])
    optional: list[Column] = [
        (tr("Alert rule"), "rule", tr),
        (tr("Stop after"), "stop_after", wording.whole),
        (tr("Wave of"), "wave_size", wording.whole),
    ]
    columns: list[Column] = [
        (tr("Radius (m)"), "radius_m", wording.whole),
        *(column for column in optional if rows[column[1]].nunique(dropna=False) > 1),
        (tr("Postcodes or zones"), "zones", None),
    ]
    return ShownTable(rows, columns)


def _near(address: str | None, away_m: float) -> str | None:
    if pd.isna(address):
        return None
    if away_m <= _AT_THE_DOOR_M:
        return address
    return tr("{address} ({away_m:,.0f} m away)", address=address, away_m=away_m)
