"""What a planner changed. Small, immutable and serialisable."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from data.parameter_fields import MAX_RADIUS_M
from data.parameters import Parameters
from data.profiles import profile_values

Aim = Literal["minutes", "survivors"]


def _known(profile: str) -> str:
    profile_values(profile)
    return profile


class AddedAed(BaseModel):
    """An AED that the planner added. It can be reached at any hour."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    id: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    name: str = ""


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
    profile: Annotated[str, AfterValidator(_known)] = (
        "combined"  # what the parameters started from, and are reset to
    )
    aim: Aim = "minutes"  # of the best radii and of recruiting
    radii_m: dict[str, Annotated[float, Field(ge=0, le=MAX_RADIUS_M)]] = {}
    stop_after: dict[str, Annotated[int, Field(ge=1)]] = {}
    trips_per_volunteer: Annotated[float, Field(ge=0)] | None = None  # the yearly budget
    locked_zones: tuple[str, ...] = ()
    recruits: dict[str, Annotated[int, Field(ge=0, le=1_000_000)]] = {}
    aeds: AedChanges = AedChanges()
    fixed_sites: tuple[str, ...] = ()
    ruled_out_sites: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # stored values that an upgrade found no place for

    def __hash__(self) -> int:
        tables = (self.radii_m, self.stop_after, self.recruits)
        return hash((self.name, self.parameters, self.aeds, *(sum(t.values()) for t in tables)))

    def but(self, **changes: Any) -> "Scenario":
        return self.model_copy(update=changes)

    def assuming(self, **changes: object) -> "Scenario":
        return self.but(parameters=self.parameters.changed(changes))

    def with_profile(self, name: str) -> "Scenario":
        return self.assuming(**profile_values(name)).but(profile=name, notes=())
