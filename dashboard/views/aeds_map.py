"""The map of the AEDs page: streets by minutes to a shock, with today's AEDs or a plan's."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dashboard.analyses.sites import AedPlan
from dashboard.maps.outlines import home_bounds
from dashboard.present import palette, site_wording, wording
from dashboard.present.aed_titles import aed_titles
from dashboard.present.purchase_wording import titled
from dashboard.present.shading import Shading
from dashboard.views import stations
from dashboard.views.map_widget import MapView, lines
from data.resolve.programme import Programme
from data.study.hours import MOMENT_SLOTS
from data.text.language import tr
from data.text.message import Message, capitalised

_MOST_MARKS = 1200
_MOST_MOVE_LINES = 25  # more would hide the map
_RULED_OUT = Message("Ruled out")
_HINTS = {
    "aed": Message("Click to add an AED. Drag one to move it."),
    "station": Message("Click to add an ambulance station. Drag one to move it."),
    "drone": Message("Click to add a drone base. Drag one to move it."),
}
_PLAN_SYMBOLS = {
    "keep": ("aed", Message("Keep")),
    "add": ("aed new", Message("New site")),
    "move": ("aed new", Message("New site")),
    "cabinet": ("aed cabinet", Message("Put in a cabinet")),
    "drone": ("station drone", Message("New drone base")),
    "remove": ("aed out", Message("Take away")),
}


def view(
    programme: Programme,
    result: AedPlan | None,
    moment: str,
    selected: str | None,
    shading: Shading | None,
    to_place: str,
) -> MapView:
    found = MapView(programme.study, focus=home_bounds(programme.study, True))
    if programme.study.get("streets"):
        found.street_shading = shading
    else:
        found.zone_shading = shading

    def style(kind: str, site: str) -> str:
        return (
            kind
            + " selected" * (site == selected)
            + " fixed" * (site in programme.scenario.fixed_sites)
        )

    if result is None:
        found.hint = tr(_HINTS[to_place])
        found.clicks = "point"
        aeds = programme.aeds
        is_open = programme.aed_hours.at(MOMENT_SLOTS[moment])
        placed = {aed.id for aed in programme.combined.aeds.added}
        titles = aed_titles(programme.study, aeds)
        rows = list(enumerate(zip(titles.index, titles, aeds.frame["hours"], strict=True)))
        for row, (site, title, hours) in rows[-_MOST_MARKS:]:
            kind = "aed new" if site in placed else "aed" if is_open[row] else "aed closed"
            tip = lines(tr("AED: {title}", title=title), capitalised(wording.opening_hours(hours)))
            found.mark(style(kind, site), aeds.lon_lat[row], tip, site, draggable=True)
        found.scatter(aeds.lon_lat[:-_MOST_MARKS], palette.GREEN, 3)
        found.legend = {
            "aed": tr("AED, open"),
            "aed closed": tr("AED, closed"),
            **({"aed new": tr("Placed by you")} if placed else {}),
        }
        stations.mark(found, programme, can_change=True, selected=selected)
    else:
        found.hint = tr("Drag a new site to fix it there. Click one to rule it out.")
        mark_plan(found, titled(result.sites, result.programme), style, can_drag=True)
    for site in site_wording.ruled_out(programme).itertuples():
        tip = lines(site.title, _RULED_OUT)
        found.mark(style("aed barred", site.id), (site.lon, site.lat), tip, site.id)
        found.legend["aed barred"] = _RULED_OUT
    return found


def mark_plan(
    found: MapView,
    sites: pd.DataFrame,
    style: Callable[[str, str], str] = lambda kind, site: kind,
    *,
    can_drag: bool = False,
) -> None:
    for site in sites.head(_MOST_MARKS).itertuples():
        kind, words = _PLAN_SYMBOLS[site.status]
        found.mark(
            style(kind, site.id),
            (site.lon, site.lat),
            lines(site.title, words),
            site.id,
            draggable=can_drag and site.status in ("add", "move"),
        )
        found.legend[kind] = words
    found.scatter(sites[["lon", "lat"]].to_numpy()[_MOST_MARKS:], palette.GREEN, 3)
    moves = sites[sites["status"] == "move"].head(_MOST_MARKS)
    for move in moves.itertuples():
        found.mark(
            style("aed closed", move.from_id),
            (move.from_lon, move.from_lat),
            lines(move.from_title, tr("Moves to {place}", place=move.title)),
            move.from_id,
        )
        found.legend["aed closed"] = tr("Moves from here")
    if 0 < len(moves) <= _MOST_MOVE_LINES:
        ways = moves[["from_lon", "from_lat", "lon", "lat"]].to_numpy(dtype=float)
        found.trace(list(np.reshape(ways, (-1, 2, 2))), palette.INK, 1, dashed=True)
        found.legend["line ink"] = tr("Its move")
