"""The AEDs that are open at each of some incidents, and a bystander's walk to them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from data.resolve.incident_draws import Incidents
from data.study.hours import Timetable
from geo.routing import Router
from geo.travel_table import Points
from optim.arrays import Floats, Ints

_NEAREST_OPEN_AEDS = 32  # beyond these, one more changes nothing that matters


@dataclass(frozen=True, eq=False)
class OpenAeds:
    """The nearest AEDs that are open at each incident. A "choice" is a place in that order."""

    points: Points
    row: Ints  # [incident, choice]: in the AED layer; -1 where there is none
    xy: Floats  # [incident, choice, 2], from the patient; infinite where there is none

    @classmethod
    def near(
        cls, incidents: Incidents, points: Points, is_open: Timetable, limit_m: float
    ) -> "OpenAeds":
        xy = incidents.points.xy
        count = min(len(points), 4 * _NEAREST_OPEN_AEDS)
        away_m, row = KDTree(points.xy).query(
            xy, np.arange(1, count + 2), distance_upper_bound=limit_m
        )
        usable = np.isfinite(away_m)
        usable[usable] = is_open.open(row[usable], incidents.slot[np.nonzero(usable)[0]])
        width = min(_NEAREST_OPEN_AEDS, usable.sum(axis=1).max())
        first = np.argsort(~usable, axis=1, kind="stable")[:, :width]
        row = np.take_along_axis(np.where(usable, row, -1), first, axis=1)
        offset = np.where(row[..., None] >= 0, points.xy[row] - xy[:, None], np.inf)
        return cls(points, row, offset.astype(np.float32))

    def walks_m(self, incidents: Incidents, on_foot: Router, limit_m: float) -> Floats:
        """[incident, choice]: from the patient to each; infinite beyond the limit."""
        incident, choice = np.nonzero(np.hypot(*np.moveaxis(self.xy, 2, 0)) <= limit_m)
        walks_m = np.full(self.row.shape, np.inf)
        if len(incident):
            aed = self.row[incident, choice]
            patients = incidents.points.places(on_foot, incident)
            aeds = self.points.places(on_foot, aed)
            walks_m[incident, choice] = on_foot.between(patients, aeds, incident, aed, limit_m)
        return walks_m
