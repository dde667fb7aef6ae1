"""How a scenario's stations, or its drone bases, differ from the study's own."""

import geopandas as gpd
import pandas as pd
from pydantic import BaseModel, ConfigDict

from data.study.aed_changes import PlaceWithId
from data.study.study import Layer
from data.text.message import stored
from geo.projection import WGS84

# The kinds of station.
AMBULANCE = "ambulance"
FIRE = "fire"
DRONE = "drone"
# By the parameter `crew_stations`.
CREW_KINDS = {"all": (AMBULANCE, FIRE), "ambulance": (AMBULANCE,), "none": ()}


class StationChanges(BaseModel):
    """One that is `placed` is new, or else the study's own with that id, moved."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    placed: tuple[PlaceWithId, ...] = ()
    closed: tuple[str, ...] = ()

    def placing(self, *stations: PlaceWithId) -> "StationChanges":
        ids = {station.id for station in stations}
        others = (station for station in self.placed if station.id not in ids)
        return StationChanges(placed=(*others, *stations), closed=self.closed)

    def closing(self, station_id: str, *, is_own: bool) -> "StationChanges":
        """One that the scenario added leaves no trace."""
        placed = tuple(station for station in self.placed if station.id != station_id)
        return StationChanges(placed=placed, closed=(*self.closed, *[station_id] * is_own))

    def applied_to(self, own: Layer, new_kind: str) -> Layer:
        """The stations as they then stand. A moved one keeps its name and kind."""
        if self == StationChanges():
            return own
        ids = pd.Series([station.id for station in self.placed], dtype="str")
        known = own.frame.set_index("id")
        placed = gpd.GeoDataFrame(
            {
                "id": ids,
                "name": ids.map(known["name"].to_dict()).astype("str").fillna(""),
                "kind": ids.map(known["kind"].to_dict()).astype("str").fillna(new_kind),
            },
            geometry=gpd.points_from_xy([s.lon for s in self.placed], [s.lat for s in self.placed]),
            crs=WGS84,
        )
        staying = own.frame[~own.frame["id"].isin([*self.closed, *ids])]
        return Layer(pd.concat([staying, placed], ignore_index=True), own.source, own.origin)


def of_kinds(stations: Layer | None, kinds: tuple[str, ...]) -> Layer:
    """It is empty where there are none. A kind that is not known counts as an ambulance's."""
    if stations is None:
        columns = dict.fromkeys(("id", "name", "kind"), pd.Series(dtype="str"))
        return Layer(
            gpd.GeoDataFrame(columns, geometry=[], crs=WGS84), stored("Added in this scenario")
        )
    kind = stations.frame["kind"].where(stations.frame["kind"].isin((FIRE, DRONE)), AMBULANCE)
    frame = stations.frame.assign(kind=kind)[kind.isin(kinds)]
    return Layer(frame.reset_index(drop=True), stations.source, stations.origin)
