"""What a planner changed. Small, immutable and serialisable."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from data.language import Phrase, shown, stored, tr
from data.levers import STEP_LEVERS
from data.parameter_fields import ASSUMED, CHOICE, MAX_RADIUS_M
from data.parameters import DECLARED, Parameters
from data.profiles import DEFAULT_PROFILE, STAND_INS, profile_values, usual
from optim.model.policy import AtOnce

Aim = Literal["minutes", "survivors"]
Recruited = dict[str, Annotated[int, Field(ge=0, le=1_000_000)]]
Workload = Literal["trips", "alerts"]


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


class Holdings(BaseModel):
    """All that a budget can change."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    aeds: AedChanges
    recruits: Recruited
    assumptions: dict[str, float]


class Scenario(BaseModel):
    """Zones and AEDs are named by id, and ids that the study lacks are ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = stored("Today")
    parameters: Parameters = Parameters()
    # What the parameters started from, and are reset to.
    profile: Annotated[str, AfterValidator(_known)] = DEFAULT_PROFILE
    # Per parameter: the estimate from the programme's records, and its 95% interval.
    fitted: dict[str, tuple[float, float, float]] = {}
    aim: Aim = "minutes"  # of the best radii and of recruiting
    radii_m: dict[str, Annotated[float, Field(ge=0, le=MAX_RADIUS_M)]] = {}
    stop_after: dict[str, Annotated[int, Field(ge=1)]] = {}
    # Under the rule `waves`: a zone's people per wave, or the rule that it keeps instead.
    waves: dict[str, Annotated[int, Field(ge=1)] | AtOnce] = {}
    budget_in: Workload = "trips"  # which of the next two yearly budgets counts
    trips_per_volunteer: Annotated[float, Field(ge=0)] | None = None
    alerts_per_volunteer: Annotated[float, Field(ge=0)] | None = None
    locked_zones: tuple[str, ...] = ()
    recruits: Recruited = {}
    aeds: AedChanges = AedChanges()
    fixed_sites: tuple[str, ...] = ()
    ruled_out_sites: tuple[str, ...] = ()
    invested: tuple[Holdings, Holdings] | None = None  # before and after the adopted budget
    notes: tuple[str, ...] = ()  # stored values that an upgrade found no place for
    # Parameters and fields of a later release, as JSON. They are not used, and are saved again.
    unknown: dict[str, Any] = {}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Scenario":
        """A parameter that is newer than the stored scenario takes its profile's value."""
        profile, given = _known(stored.get("profile", DEFAULT_PROFILE)), stored["parameters"]
        if "cabinet_upkeep_cost" in given:  # which stood for a move's too
            given = {"move_upkeep_cost": given["cabinet_upkeep_cost"], **given}
        values = {name: given.get(name, usual(profile, name)[0]) for name in DECLARED}
        known = {name: stored[name] for name in stored if name in cls.model_fields}
        unknown = {name: stored[name] for name in stored if name not in known}
        if later := {name: given[name] for name in given if name not in DECLARED}:
            unknown["parameters"] = later
        return cls.model_validate({**known, "parameters": values, "unknown": unknown})

    def stored(self) -> dict[str, Any]:
        """With every parameter, so that a later change of default leaves it as it was."""
        own = self.model_dump(mode="json", exclude={"unknown"})
        parameters = own["parameters"] | self.unknown.get("parameters", {})
        return {**self.unknown, **own, "parameters": parameters}

    @property
    def caveats(self) -> list[str]:
        names = sorted({*self.unknown, *self.unknown.get("parameters", ())} - {"parameters"})
        later = tr(
            "settings from a newer Heartreach are kept, but not used ({names})",
            names=", ".join(names),
        )
        return [*map(shown, self.notes), *[later] * bool(names)]

    def __hash__(self) -> int:
        tables = (self.radii_m, self.stop_after, self.recruits)
        return hash((self.name, self.parameters, self.aeds, *(sum(t.values()) for t in tables)))

    def but(self, **changes: Any) -> "Scenario":
        return self.model_copy(update=changes)

    def assuming(self, **changes: object) -> "Scenario":
        return self.but(parameters=self.parameters.changed(changes))

    @property
    def holdings(self) -> Holdings:
        assumptions = {lever.moves: getattr(self.parameters, lever.moves) for lever in STEP_LEVERS}
        return Holdings(aeds=self.aeds, recruits=self.recruits, assumptions=assumptions)

    @property
    def before_budget(self) -> "Scenario":
        """Without the adopted budget's purchases, as long as none of them was changed since."""
        if not self.invested or self.invested[1] != self.holdings:
            return self.but(invested=None)
        before = self.invested[0]
        return self.assuming(**before.assumptions).but(
            aeds=before.aeds, recruits=before.recruits, invested=None
        )

    def with_profile(self, name: str, *, keep_own: bool = False) -> "Scenario":
        """With `keep_own`, what the planner set or fitted stays."""
        own = [n for n in self.own_parameters if keep_own or n in STAND_INS]
        values = {n: value for n, value in profile_values(name).items() if n not in own}
        fitted = self.fitted if keep_own else {}
        return self.assuming(**values).but(profile=name, fitted=fitted, notes=())

    @property
    def own_parameters(self) -> list[str]:
        """Those that were fitted, or differ from the profile."""
        return [
            name
            for name in DECLARED
            if self.interval(name) or getattr(self.parameters, name) != usual(self.profile, name)[0]
        ]

    def interval(self, name: str) -> tuple[float, float] | None:
        """Of a fitted parameter, until it is changed."""
        estimate = self.fitted.get(name)
        return estimate[1:] if estimate and estimate[0] == getattr(self.parameters, name) else None

    def origin(self, name: str) -> tuple[str, str]:
        """Whether a value is "yours", "published" or "assumed"; and its source."""
        value, source = usual(self.profile, name)
        if self.interval(name):
            return "yours", Phrase("fitted to your records")
        if getattr(self.parameters, name) != value:
            return "yours", Phrase("set in this scenario")
        if source == CHOICE:
            return "yours", source
        return ASSUMED if source.startswith(ASSUMED) else "published", source
