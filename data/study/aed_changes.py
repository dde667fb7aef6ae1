"""How a scenario's AEDs differ from the study's own."""

import geopandas as gpd
import pandas as pd
import shapely
from pydantic import BaseModel, ConfigDict, Field

from data.study.hours import ALWAYS
from data.study.study import Layer
from data.text.message import stored
from geo.projection import WGS84


class PlaceWithId(BaseModel):
    """Where the AED, or the station, with this id stands, in degrees."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    id: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class AddedAed(PlaceWithId):
    """An AED that the study does not have. It can be reached at any hour."""

    name: str = ""


class AedChanges(BaseModel):
    """All but `added` name AEDs of the study. One that is `moved` keeps its name and hours."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    added: tuple[AddedAed, ...] = ()
    moved: tuple[PlaceWithId, ...] = ()
    removed: tuple[str, ...] = ()
    in_cabinets: tuple[str, ...] = ()

    def applied_to(self, layer: Layer | None) -> Layer:
        """The AEDs as they then stand. The result is empty where there are none."""
        if layer and self == AedChanges():
            return layer
        ids = pd.Series([aed.id for aed in self.added], dtype="str")
        names = pd.Series([aed.name or aed.id for aed in self.added], dtype="str")
        places = gpd.points_from_xy([a.lon for a in self.added], [a.lat for a in self.added])
        added = gpd.GeoDataFrame(
            {"id": ids, "name": names, "hours": ALWAYS, "access": ""}, geometry=places, crs=WGS84
        )
        if layer is None:
            return Layer(added, stored("Added in this scenario"))
        kept = layer.frame[~layer.frame["id"].isin([*self.removed, *ids])].copy()
        kept.loc[kept["id"].isin(self.in_cabinets), ["hours", "access"]] = [ALWAYS, ""]
        for aed in self.moved:
            kept.loc[kept["id"] == aed.id, "geometry"] = shapely.Point(aed.lon, aed.lat)
        return Layer(pd.concat([kept, added], ignore_index=True), layer.source, layer.origin)
