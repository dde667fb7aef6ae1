"""Steps that change only how a programme alerts, within today's trips and alerts.

Each is picked on the choosing incidents. It is offered only if the judge then finds it within the
limits, and ahead of the step before by more than chance.

| Step | Changes |
|---|---|
| tasks | Who fetches, as people accept |
| limits | One radius, the cap on alerts and the stop count. These two make the simple rule. |
| optimiser | The strategy `best`, with its own cap and stop count |
| radii | Each zone's radius and stop count |
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dashboard.analyses.equity import zone_weights
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import simulate
from data.resolve.programme import Programme
from data.resolve.rule_trials import RuleTrials, Trial, YearlyWork
from data.study.adopted_plans import AdoptedPlan, RuleStep, RuleStepName
from data.study.alert_practice import AlertPractice
from data.study.cache import cached
from data.study.planning_parameters import AdviceParameters
from data.study.scenario import Scenario
from optim.dispatch.strategies import NEED_SOFTWARE
from optim.progress import Progress, no_progress, part_of, stepwise

_TASK_RULES: list[dict[str, object]] = [
    {"strategy": "fetch-on-accepting", "first_runners": 0},
    {"strategy": "fetch-on-accepting", "first_runners": 1},
    {"strategy": "fetch-on-accepting", "first_runners": 2},
    {"strategy": "sms-lifesavers"},
    {"strategy": "five-and-three"},
    {"strategy": "everyone-runs"},
]
_RADIUS_FACTORS = (0.4, 0.6, 0.8, 1.0, 1.2, 1.4)  # times today's
_WORTH_A_STEP = 0.01  # of the extra survivors so far
_CHANCE_IN_WORK = 1.02  # what is this far over on the choosing incidents may still fit
_MOST_JUDGED = 8


@dataclass(frozen=True)
class FreeSteps:
    """`steps` holds each one's name, and the practice after it.

    The gains are the extra survivors a year over today's, with one radius for all zones. They are
    None until they are known, and where today's strategy needs software already.
    """

    steps: tuple[tuple[RuleStepName, AlertPractice], ...] = ()
    simple_rule: AlertPractice | None = None
    simple_gain: float | None = None
    optimiser_gain: float | None = None

    @property
    def simple_share(self) -> float | None:
        """Of the optimiser's gain, that which the simple rule keeps."""
        if self.simple_gain is None or not self.optimiser_gain:
            return None
        return self.simple_gain / self.optimiser_gain

    def taken_by(self, scenario: Scenario) -> tuple[Scenario, AdoptedPlan]:
        """The scenario with the last step's practice, and the plan that remembers the way."""
        rule_steps = []
        for name, practice in self.steps:
            rule_steps.append(RuleStep(name=name, before=scenario.practice))
            keeps_strategy = practice.parameters["strategy"] == scenario.parameters.strategy
            rule_in_use = scenario.rule_in_use if keeps_strategy else ""
            scenario = scenario.practising(practice).with_changes(rule_in_use=rule_in_use)
        return scenario, AdoptedPlan(rule_steps=tuple(rule_steps), is_replaceable=True)


def free_steps(
    programme: Programme,
    progress: Progress = no_progress,
    so_far: Callable[[FreeSteps], object] = lambda interim: None,
) -> FreeSteps:
    """`so_far` gets the steps each time that one is found."""
    if not programme.arrests_per_year:
        return FreeSteps()
    return _free_steps(_for_the_search(programme), progress=progress, so_far=so_far)


def first_free_step(programme: Programme, progress: Progress = no_progress) -> None:
    """Works it out ahead of being asked."""
    if programme.arrests_per_year:
        _better_tasks(_for_the_search(programme), progress=progress)


def _for_the_search(programme: Programme) -> Programme:
    """With only what the steps depend on. As a cache key, it stays when a price changes."""
    parameters = programme.parameters
    return programme.response_inputs.assuming(
        **parameters.values_of(AdviceParameters), equity_weight=parameters.equity_weight
    ).with_changes(locked_zones=programme.scenario.locked_zones, aim="survivors")


@cached
def _free_steps(
    today: Programme, *, progress: Progress, so_far: Callable[[FreeSteps], object]
) -> FreeSteps:
    search = _Search.of(today)
    found = FreeSteps()
    current = today

    def take(name: RuleStepName, better: Programme | None) -> None:
        nonlocal found, current
        if better:
            current = better
            found = replace(found, steps=(*found.steps, (name, better.scenario.practice)))
            so_far(found)

    if today.parameters.strategy not in NEED_SOFTWARE:
        take("tasks", _better_tasks(today, progress=part_of(progress, 0, 0.15)))
        take("limits", search.better_limits(current, part_of(progress, 0.15, 0.4)))
        gain = _gain(current, today)
        found = replace(found, simple_rule=current.scenario.practice, simple_gain=gain)
    progress(0.4)
    optimised = search.with_the_optimiser(current, part_of(progress, 0.4, 0.6))
    found = replace(found, optimiser_gain=_gain(optimised or current, today))
    if today.parameters.use_optimiser or today.parameters.strategy in NEED_SOFTWARE:
        take("limits" if today.parameters.strategy == "best" else "optimiser", optimised)
    take("radii", search.better_radii(current, part_of(progress, 0.6, 1)))
    return found


@cached
def _better_tasks(today: Programme, *, progress: Progress) -> Programme | None:
    if today.parameters.strategy in NEED_SOFTWARE:
        return None
    search = _Search.of(today)
    trials = [
        search.trials.of([today.assuming(**rule)])[0] for rule, _ in stepwise(_TASK_RULES, progress)
    ]
    return search.best_of(trials, today)


@dataclass(frozen=True)
class _Search:
    """The limits are today's workload and the planner's allowance, on each set of incidents."""

    trials: RuleTrials
    most_in_trials: YearlyWork
    most_as_judged: YearlyWork

    @classmethod
    def of(cls, today: Programme) -> "_Search":
        trials = RuleTrials(today.widened(), zone_weights(today))
        allowed = 1 + today.parameters.more_workload
        return cls(
            trials, trials.of([today])[0].workload.times(allowed), _work(today).times(allowed)
        )

    def better_limits(self, current: Programme, progress: Progress) -> Programme | None:
        ring_m = current.parameters.ring_width_m
        usual_m = np.average(current.radii_m, weights=current.figures["incidents_per_year"])
        rings = np.rint(np.multiply(_RADIUS_FACTORS, usual_m) / ring_m).clip(1)
        radii_m = np.minimum(rings * ring_m, self.trials.widest.reach_m)
        starts = [current, *(_everywhere(current, radius_m) for radius_m in np.unique(radii_m))]
        return self._best_limits(starts, current, progress)

    def with_the_optimiser(self, current: Programme, progress: Progress) -> Programme | None:
        """It picks the useful volunteers itself, so a wider radius can only give it more choice."""
        start = _everywhere(current.assuming(strategy="best"), self.trials.widest.reach_m)
        return self._best_limits([start], current, progress)

    def better_radii(self, current: Programme, progress: Progress) -> Programme | None:
        """The knapsack keeps one limit. So it tries each, until its plan keeps the other too."""
        for unit, most in self.most_as_judged._asdict().items():
            planner = RadiusPlanner.improving(current.with_changes(budget_in=unit))
            planner.radius_values.prepare(planner.rule, progress)
            planned = current.practising(planner.practice(planner.optimum(most).plan))
            if self._fits(planned):
                return planned if _is_worth_a_step(planned, current) else None
        return None

    def best_of(self, trials: list[Trial], current: Programme) -> Programme | None:
        """The trial with most merit that the judge finds within the limits, if it is ahead."""
        queue = [one for one in trials if one.workload.over(self.most_in_trials) <= _CHANCE_IN_WORK]
        for _ in range(_MOST_JUDGED):
            if not queue:
                break
            trial = max(queue, key=lambda one: one.merit)
            queue.remove(trial)
            programme = trial.programme
            if self._fits(programme):
                return programme if _is_worth_a_step(programme, current) else None
            # Trials that are much the same would fail alike, so the judge's verdict sifts them.
            judged = _work(programme)
            room = np.multiply(trial.workload, self.most_as_judged) / judged
            queue = [one for one in queue if one.workload.over(YearlyWork(*room)) <= 1]
            queue += self.trials.slimmed(trial, judged.over(self.most_as_judged))
        return None

    def _best_limits(
        self, starts: list[Programme], current: Programme, progress: Progress
    ) -> Programme | None:
        distinct = {start.radii_m.tobytes(): start for start in reversed(starts)}

        def each_trial() -> Iterator[Trial]:
            for start, _ in stepwise(list(distinct.values()), progress):
                yield from self.trials.of_limits(start, self.most_in_trials)

        return self.best_of(list(each_trial()), current)

    def _fits(self, programme: Programme) -> bool:
        return _work(programme).over(self.most_as_judged) <= 1


def _everywhere(programme: Programme, radius_m: float) -> Programme:
    """With one radius in all zones that are in view and not locked."""
    free = set(programme.zone_ids[~programme.locked])
    kept = {zone: own_m for zone, own_m in programme.radii_by_id.items() if zone not in free}
    return programme.with_changes(radii_m=kept).assuming(radius_m=float(radius_m))


def _work(programme: Programme) -> YearlyWork:
    judged = simulate([programme]).headline
    return YearlyWork(judged.trips, judged.alerts)


def _gain(programme: Programme, before: Programme) -> float:
    old, new = simulate([before, programme]).each
    return new.against(old).extra_survivors.mean


def _is_worth_a_step(programme: Programme, before: Programme) -> bool:
    old, new = simulate([before, programme]).each
    gain = new.against(old).extra_survivors
    return gain.low > 0 and gain.mean >= _WORTH_A_STEP * old.extra_survivors.mean
