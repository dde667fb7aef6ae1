"""What a planner changed. Small, immutable and serialisable."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from data.parameter_fields import MAX_RADIUS_M
from data.parameters import Parameters


class AddedAed(BaseModel):
    """An AED that the planner added. It can be reached at any hour."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    id: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class AedChanges(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    added: tuple[AddedAed, ...] = ()
    removed: tuple[str, ...] = ()
    in_cabinets: tuple[str, ...] = ()


class Scenario(BaseModel):
    """Zones and AEDs are named by id, and ids that the study lacks are ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = "Today"
    parameters: Parameters = Parameters()
    radii_m: dict[str, Annotated[float, Field(ge=0, le=MAX_RADIUS_M)]] = {}
    stop_after: dict[str, Annotated[int, Field(ge=1)]] = {}
    trips_per_volunteer: Annotated[float, Field(ge=0)] | None = None  # the yearly budget
    locked_zones: tuple[str, ...] = ()
    recruits: dict[str, Annotated[int, Field(ge=0, le=1_000_000)]] = {}
    aeds: AedChanges = AedChanges()
    fixed_sites: tuple[str, ...] = ()
    ruled_out_sites: tuple[str, ...] = ()

    def __hash__(self) -> int:
        tables = (self.radii_m, self.stop_after, self.recruits)
        return hash((self.name, self.parameters, self.aeds, *(sum(t.values()) for t in tables)))

    def but(self, **changes: Any) -> "Scenario":
        return self.model_copy(update=changes)

    def assuming(self, **changes: object) -> "Scenario":
        return self.but(parameters=self.parameters.changed(changes))
