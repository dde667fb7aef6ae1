"""What a planner decided to do, kept apart from the assumptions and from today's practice."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from data.study.aed_changes import AddedAed, AedChanges, PlaceWithId
from data.study.alert_practice import AlertPractice
from data.study.levers import LEVERS, RECRUITS, STEP_LEVERS, Lever
from data.study.station_changes import StationChanges

RecruitsByZone = dict[str, Annotated[int, Field(ge=0, le=1_000_000)]]


class PlannedSite(AddedAed):
    """What a plan does at one site. A move stands at its new place, and empties `from_id`."""

    status: Literal["add", "move", "cabinet", "remove", "drone"]
    from_id: str | None = None

    @property
    def places_an_aed(self) -> bool:
        return self.status in ("add", "move")


RuleStepName = Literal["tasks", "limits", "optimiser", "radii"]


class RuleStep(BaseModel):
    """One change in how the programme alerts.

    Its outcome is written into the scenario, where the planner can go on changing it. The step
    keeps what was there `before`, for the report and for taking it back.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: RuleStepName
    before: AlertPractice


@dataclass(frozen=True)
class Step:
    """All that a plan takes of one lever. `cost` is over the budget's period."""

    lever: Lever
    units: int
    cost: float


class AdoptedPlan(BaseModel):
    """Purchases are differences and no levels, so they stay when an assumption changes."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    rule_steps: tuple[RuleStep, ...] = ()  # they come before the purchases
    sites: tuple[PlannedSite, ...] = ()
    recruits: RecruitsByZone = {}
    # By parameter: how much the plan adds to it, such as -1/6 to `alert_delay_min`.
    shifts: dict[str, float] = {}
    # By lever: the price of one unit when the plan was adopted. Only a budget has prices.
    prices: dict[str, float] = {}
    is_replaceable: bool = False  # true for the budget that a new one takes the place of

    @field_validator("shifts")
    @classmethod
    def _of_levers(cls, shifts: dict[str, float]) -> dict[str, float]:
        if unknown := shifts.keys() - {lever.moves for lever in STEP_LEVERS}:
            raise ValueError(min(unknown))
        return shifts

    @property
    def is_empty(self) -> bool:
        return not (self.rule_steps or self.sites or self.recruits or self.shifts)

    @property
    def is_budget(self) -> bool:
        return bool(self.prices) or self.is_replaceable

    def count(self, status: str) -> int:
        return sum(site.status == status for site in self.sites)

    def units(self, lever: Lever) -> int:
        if lever.status:
            return self.count(lever.status)
        if lever == RECRUITS:
            return sum(self.recruits.values())
        return round(self.shifts.get(lever.moves, 0) / lever.step)

    @property
    def steps(self) -> list[Step]:
        """One for each lever that the plan uses."""
        return [
            Step(lever, units, units * self.prices.get(lever.name, 0))
            for lever in LEVERS
            if (units := self.units(lever))
        ]

    @property
    def cost(self) -> float:
        return sum(step.cost for step in self.steps)

    def only(self, levers: Collection[Lever]) -> "AdoptedPlan":
        """What it buys of these levers, and nothing else."""
        statuses = {lever.status for lever in levers}
        shifted = {lever.moves for lever in levers}
        names = {lever.name for lever in levers}
        return AdoptedPlan(
            sites=tuple(site for site in self.sites if site.status in statuses),
            recruits=self.recruits if RECRUITS in levers else {},
            shifts={name: shift for name, shift in self.shifts.items() if name in shifted},
            prices={name: price for name, price in self.prices.items() if name in names},
        )

    def with_sites(self, sites: list[PlannedSite]) -> "AdoptedPlan":
        return self.model_copy(update={"sites": tuple(sites)})

    def aeds_after(self, before: AedChanges) -> AedChanges:
        gone = {site.id for site in self.sites if site.status == "remove"}
        gone |= {site.from_id for site in self.sites if site.from_id is not None}
        staying = [aed for aed in before.added if aed.id not in gone]
        placed = [
            AddedAed(id=site.id, lat=site.lat, lon=site.lon, name=site.name)
            for site in self.sites
            if site.places_an_aed
        ]
        cabinets = [site.id for site in self.sites if site.status == "cabinet"]
        return AedChanges(
            added=(*staying, *placed),
            moved=before.moved,
            removed=tuple(sorted({*before.removed, *gone})),
            in_cabinets=(*before.in_cabinets, *cabinets),
        )

    def drone_bases_after(self, before: StationChanges) -> StationChanges:
        bases = (site for site in self.sites if site.status == "drone")
        return before.placing(*(PlaceWithId(id=s.id, lat=s.lat, lon=s.lon) for s in bases))

    def recruits_after(self, before: RecruitsByZone) -> RecruitsByZone:
        return before | {zone: before.get(zone, 0) + more for zone, more in self.recruits.items()}
