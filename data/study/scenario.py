"""What a planner changed. Small, immutable and serialisable."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from data.study.adopted_plans import AdoptedPlan, RecruitsByZone, RuleStep, RuleStepName
from data.study.aed_changes import AedChanges
from data.study.alert_practice import (
    RULE_PARAMETERS,
    RULES_IN_USE,
    AlertPractice,
    RadiiByZone,
    StopsByZone,
    WavesByZone,
)
from data.study.levers import STEP_LEVERS, Lever
from data.study.parameter_fields import ASSUMED, CHOICE, PLACEHOLDER
from data.study.parameters import DECLARED, Parameters
from data.study.profiles import (
    DEFAULT_PROFILE,
    PROFILES,
    STAND_INS,
    profile_values,
    starting_practice,
    usual,
)
from data.study.station_changes import StationChanges
from data.text.errors import InputError
from data.text.message import Message, stored

Aim = Literal["minutes", "survivors"]
ValueOrigin = Literal["measured", "chosen", "published", "assumed", "placeholder"]
Workload = Literal["trips", "alerts"]


def _known(profile: str) -> str:
    profile_values(profile)
    return profile


class Scenario(BaseModel):
    """Assumptions, the practice as it stands, and the `plans` that were adopted on top of both.

    They are stored apart, and `combined` when a figure is worked out. Zones and AEDs are named by
    id, and ids that the study lacks are ignored.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = stored("Today")
    parameters: Parameters = Parameters()
    # What the parameters started from, and are reset to.
    profile: Annotated[str, AfterValidator(_known)] = DEFAULT_PROFILE
    # Per parameter: the estimate from the programme's records, and its 95% interval.
    fitted: dict[str, tuple[float, float, float]] = {}
    aim: Aim | None = "minutes"  # of the best radii and of recruiting; None until one is chosen
    # The key of the rule in use that the practice started from. Empty once a strategy is chosen.
    rule_in_use: str = ""
    radii_m: RadiiByZone = {}
    stop_after: StopsByZone = {}
    waves: WavesByZone = {}
    budget_in: Workload = "trips"  # which of the next two yearly budgets counts
    trips_per_volunteer: Annotated[float, Field(ge=0)] | None = None
    alerts_per_volunteer: Annotated[float, Field(ge=0)] | None = None
    locked_zones: tuple[str, ...] = ()
    recruits: RecruitsByZone = {}
    aeds: AedChanges = AedChanges()
    stations: StationChanges = StationChanges()  # those that send a crew
    drone_bases: StationChanges = StationChanges()
    movable_aeds: dict[str, bool] = {}  # ticks, which win over the AEDs' own column
    fixed_sites: tuple[str, ...] = ()
    ruled_out_sites: tuple[str, ...] = ()
    plans: tuple[AdoptedPlan, ...] = ()  # in the order of their adoption
    notes: tuple[str, ...] = ()  # stored values that an upgrade found no place for
    # Parameters and fields of a later release, as JSON. They are not used, and are saved again.
    unknown: dict[str, Any] = {}

    @classmethod
    def of_a_new_study(cls) -> "Scenario":
        """It alerts by a rule that a programme uses, and has no aim yet."""
        return cls(aim=None).practising(starting_practice(DEFAULT_PROFILE))

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Scenario":
        """A parameter that is newer than the stored scenario takes its profile's value."""
        profile = _known(stored.get("profile", DEFAULT_PROFILE))
        given = stored["parameters"]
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
        parameters = {name: own["parameters"][name] for name in DECLARED}
        parameters |= self.unknown.get("parameters", {})
        return {**self.unknown, **own, "parameters": parameters}

    @property
    def caveats(self) -> list[str]:
        names = sorted({*self.unknown, *self.unknown.get("parameters", ())} - {"parameters"})
        later = Message(
            "settings from a newer Heartreach are kept, but not used ({names})",
            names=", ".join(names),
        )
        return [*self.notes, *[later] * bool(names), *self._steps_cut_short()]

    def __hash__(self) -> int:
        tables = (self.radii_m, self.stop_after, self.recruits)
        totals = tuple(sum(table.values()) for table in tables)
        sites = tuple(plan.sites for plan in self.plans)
        return hash((self.name, self.parameters, self.aeds, totals, sites))

    def with_changes(self, **changes: Any) -> "Scenario":
        """A copy with other values for these fields. Raises InputError if one cannot be."""
        try:
            checked = Scenario.model_validate(changes)
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(
                Message(
                    "A scenario's {field} cannot be {value!r} ({reason}). Give another value.",
                    field=" ".join(map(str, problem["loc"])),
                    value=problem["input"],
                    reason=problem["msg"],
                )
            ) from None
        return self.model_copy(update={name: getattr(checked, name) for name in changes})

    def assuming(self, **changes: object) -> "Scenario":
        rule_in_use = "" if "strategy" in changes else self.rule_in_use
        return self.with_changes(
            parameters=self.parameters.changed(changes), rule_in_use=rule_in_use
        )

    @property
    def practice(self) -> AlertPractice:
        return AlertPractice(
            parameters={name: getattr(self.parameters, name) for name in RULE_PARAMETERS},
            radii_m=self.radii_m,
            stop_after=self.stop_after,
            waves=self.waves,
            rule_in_use=self.rule_in_use,
        )

    def practising(self, practice: AlertPractice) -> "Scenario":
        defaults = {name: DECLARED[name].default for name in RULE_PARAMETERS}
        return self.assuming(**defaults | practice.parameters).with_changes(
            **practice.model_dump(exclude={"parameters"})
        )

    def follows(self, practice: AlertPractice) -> bool:
        """Whether it alerts just so, in every zone."""
        return self.practising(practice).with_changes(rule_in_use=self.rule_in_use) == self

    def with_the_best_tasks(self) -> "Scenario":
        """For a single incident, which shows what is possible until a strategy is chosen."""
        is_in_use = self.rule_in_use and PROFILES[self.profile].rule
        return self.assuming(strategy="best") if is_in_use else self

    def adopting_practice(self, name: RuleStepName, practice: AlertPractice) -> "Scenario":
        """As a plan of one step. It takes the place of a last plan that is just such a step."""
        changed = self.practising(practice)
        last = self.plans[-1] if self.plans else AdoptedPlan()
        if [step.name for step in last.rule_steps] == [name] and not last.is_budget:
            return changed
        step = RuleStep(name=name, before=self.practice)
        return changed.adopting(AdoptedPlan(rule_steps=(step,)))

    def practising_today(self, practice: AlertPractice) -> "Scenario":
        """Says how it alerts before any plan. Where a plan changed the rule, that change stays."""
        for number, plan in enumerate(self.plans):
            if plan.rule_steps:
                first, *later = plan.rule_steps
                steps = (first.model_copy(update={"before": practice}), *later)
                changed = plan.model_copy(update={"rule_steps": steps})
                return self.with_plans([*self.plans[:number], changed, *self.plans[number + 1 :]])
        return self.practising(practice)

    def up_to(self, number: int) -> "Scenario":
        """As it was before the plan at that position. With 0, that is today."""
        undone = [step for plan in self.plans[number:] for step in plan.rule_steps]
        earlier = self.practising(undone[0].before) if undone else self
        return earlier.with_plans(self.plans[:number])

    def combined(self) -> "Scenario":
        """As it will be once its plans are carried out. It has none left, and is never stored."""
        if not self.plans:
            return self
        aeds = self.aeds
        recruits = self.recruits
        drone_bases = self.drone_bases
        for plan in self.plans:
            drone_bases = plan.drone_bases_after(drone_bases)
            aeds = plan.aeds_after(aeds)
            recruits = plan.recruits_after(recruits)
        levels = {
            lever.moves: lever.shifted(getattr(self.parameters, lever.moves), shift)
            for lever in STEP_LEVERS
            if (shift := self._shift(lever))
        }
        parameters = self.parameters.model_copy(update=levels)
        return self.with_changes(
            parameters=parameters, aeds=aeds, recruits=recruits, drone_bases=drone_bases, plans=()
        )

    def with_plans(self, plans: Iterable[AdoptedPlan]) -> "Scenario":
        return self.with_changes(plans=tuple(plan for plan in plans if not plan.is_empty))

    def adopting(self, plan: AdoptedPlan) -> "Scenario":
        """On top of the plans that it has."""
        before = self.keeping_budget() if plan.is_replaceable else self
        return before.with_plans([*before.plans, plan])

    def taking_back(self, number: int) -> "Scenario":
        """Without the plan at that position, and without what later plans built on it.

        That is their moves of the AEDs that it placed, and their changes to the rule that it set.
        """
        plans = list(self.plans[:number])
        changed_the_rule = bool(self.plans[number].rule_steps)
        missing = {site.id for site in self.plans[number].sites if site.places_an_aed}
        for later in self.plans[number + 1 :]:
            sites = []
            for site in later.sites:
                if site.from_id in missing:
                    missing.add(site.id)
                elif site.places_an_aed:
                    missing.discard(site.id)
                    sites.append(site)
                elif site.id not in missing:
                    sites.append(site)
            rule_steps = () if changed_the_rule else later.rule_steps
            plans.append(later.with_sites(sites).model_copy(update={"rule_steps": rule_steps}))
        return (self.up_to(number) if changed_the_rule else self).with_plans(plans)

    @property
    def budget_plan(self) -> AdoptedPlan | None:
        """The adopted budget that a new one would replace."""
        return next((plan for plan in self.plans if plan.is_replaceable), None)

    @property
    def before_budget(self) -> "Scenario":
        plan = self.budget_plan
        return self.taking_back(self.plans.index(plan)) if plan else self

    def keeping_budget(self) -> "Scenario":
        """So that the next budget comes on top of the adopted one."""
        return self.with_plans(p.model_copy(update={"is_replaceable": False}) for p in self.plans)

    def without_recruits(self) -> "Scenario":
        plans = (plan.model_copy(update={"recruits": {}}) for plan in self.plans)
        return self.with_changes(recruits={}).with_plans(plans)

    def without_site_changes(self) -> "Scenario":
        """With the study's own AEDs, stations and drone bases."""
        unchanged = self.with_changes(
            aeds=AedChanges(), stations=StationChanges(), drone_bases=StationChanges()
        )
        return unchanged.with_plans(plan.with_sites([]) for plan in self.plans)

    def _shift(self, lever: Lever) -> float:
        return sum(plan.shifts.get(lever.moves, 0) for plan in self.plans)

    def _steps_cut_short(self) -> list[str]:
        notes: list[str] = []
        for lever in STEP_LEVERS:
            assumed = getattr(self.parameters, lever.moves)
            shift = self._shift(lever)
            level = lever.shifted(assumed, shift)
            if abs(assumed + shift - level) > 1e-6:
                notes.append(
                    Message(
                        "the adopted step “{lever}” counts only up to {level}",
                        lever=lever.title,
                        level=DECLARED[lever.moves].show(level),
                    )
                )
        return notes

    def with_profile(self, name: str, *, keep_own: bool = False) -> "Scenario":
        """With `keep_own`, what the planner set or fitted stays.

        A new study's rule follows the profile, until the planner has said how they alert.
        """
        own = [n for n in self.own_parameters if keep_own or n in STAND_INS]
        values = {n: value for n, value in profile_values(name).items() if n not in own}
        fitted = self.fitted if keep_own else {}
        changed = self.assuming(**values).with_changes(profile=name, fitted=fitted, notes=())
        if self.rule_in_use and self.follows(starting_practice(self.profile)):
            started = changed.practising(starting_practice(name))
            # A paper's profile is a visit, after which the rule in use comes back.
            return started.with_changes(rule_in_use=started.rule_in_use or self.rule_in_use)
        if self.rule_in_use and PROFILES[name].rule:
            return changed.practising(self.practice)
        return changed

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

    def origin(self, name: str) -> tuple[ValueOrigin, str]:
        """What kind of value this is, and its source. Only one that was fitted is "measured"."""
        value, source = usual(self.profile, name)
        own = getattr(self.parameters, name)
        rule = RULES_IN_USE.get(self.rule_in_use)
        if self.interval(name):
            return "measured", Message("fitted to your records")
        if rule and rule.parameters.get(name) == own:
            return "assumed", Message("the rule “{name}”", name=rule.name)
        if own != value:
            return "chosen", Message("set in this scenario")
        if source == CHOICE:
            return "chosen", source
        if source == PLACEHOLDER:
            return "placeholder", source
        return "assumed" if source.startswith(ASSUMED) else "published", source
