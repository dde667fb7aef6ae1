"""Ways of giving out tasks. A strategy is a function under `@strategy` that returns a `Plan`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optim.approximate.exact import ExactArrest
from optim.approximate.quick_plans import quick_tasks
from optim.arrays import Bools, Floats, Ints
from optim.dispatch import branch_and_bound, relay
from optim.dispatch.local_search import climb
from optim.model.arrests import Arrests
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.judge import Plan
from optim.model.survival import CPR_WEIGHT, SHOCK_WEIGHT

# These search for a plan at each arrest. The others are a few numbers in an alert system.
NEED_SOFTWARE = ("best", "exact", "greedy", "deterministic")
_SMS_PATTERN = (FETCH, FETCH, DIRECT, FETCH, FETCH)
_FIVE_AND_THREE = (DIRECT, FETCH, FETCH, DIRECT, FETCH, DIRECT, DIRECT, DIRECT)


@dataclass(frozen=True)
class DispatchRules:
    """The numbers that strategies go by. Each is a parameter of the same name."""

    max_alerts: int = 30
    time_limit_s: float = 2.0
    hartslagnu_alert_m: float = 750.0
    hartslagnu_aed_m: float = 500.0
    hartslagnu_pickup_m: float = 250.0
    first_runners: int = 0
    relay_rules: relay.RelayRules = field(default_factory=relay.RelayRules)


@dataclass(frozen=True)
class DispatchProblem:
    """What a strategy may know about some arrests. Positions are metres from the patient.

    A `thorough` problem holds one arrest, and its optimisers search until they have a proof. For
    any other they take fixed steps, so that no clock sways a simulation.
    """

    arrests: Arrests
    rules: DispatchRules
    volunteer_xy: Floats  # [incident, volunteer, 2]
    aed_xy: Floats  # [incident, AED, 2]: the open ones, nearest first; infinite where there is none
    # [mode, pair], for each (incident, volunteer, AED).
    via_aed_m: Callable[[Ints, Ints, Ints], Floats]
    thorough: bool = False
    _plans: dict[str, Plan] = field(default_factory=dict, init=False)

    def plan(self, name: str) -> Plan:
        """That of the strategy with this name, worked out once."""
        if name not in self._plans:
            self._plans[name] = STRATEGIES[name].decide(self)
        return self._plans[name]

    def nearest(self, within_m: float = np.inf) -> tuple[Bools, Ints]:
        """[incident, volunteer]: the nearest who may be alerted, and their place in that order."""
        arrests = self.arrests
        eligible = arrests.can_come & (arrests.distance_m <= within_m)
        order = np.argsort(np.where(eligible, arrests.distance_m, np.inf), axis=1, kind="stable")
        place = np.empty_like(order)
        np.put_along_axis(place, order, np.arange(order.shape[1]), axis=1)
        return eligible & (place < self.rules.max_alerts), place

    @cached_property
    def exact(self) -> ExactArrest:
        return ExactArrest.of(self.arrests)

    @cached_property
    def shortlist(self) -> tuple[Ints, ExactArrest]:
        """The only volunteers that an optimiser need look at, and the arrest among them."""
        rows = self.exact.contenders(self.rules.max_alerts)
        return rows, self.exact.among(rows)

    def tasks_for(self, volunteers: Ints, choices: Ints) -> Ints:
        """[1, volunteer]: one arrest's tasks, from some volunteers' numbers and their choices."""
        tasks = np.full(self.arrests.distance_m.shape, NONE)
        tasks[0, volunteers] = choices
        return tasks


Decide = Callable[[DispatchProblem], Plan]


@dataclass(frozen=True)
class Strategy:
    """One entry in STRATEGIES. The label and the summary are shown to planners."""

    label: str
    summary: str
    decide: Decide


STRATEGIES: dict[str, Strategy] = {}


def strategy(name: str, label: str) -> Callable[[Decide], Decide]:
    """Offer a function on every page and command. Its docstring is shown to planners."""

    def register(decide: Decide) -> Decide:
        STRATEGIES[name] = Strategy(label, " ".join((decide.__doc__ or "").split()), decide)
        return decide

    return register


@strategy("best", "Best survival")
def _best(problem: DispatchProblem) -> Plan:
    """Starts from the other strategies' plans and changes tasks while expected survival rises."""
    arrests = problem.arrests
    cap = problem.rules.max_alerts
    if not problem.thorough:
        return Plan(quick_tasks(arrests, arrests.model.survival, cap, revise=True))
    starts = np.vstack([problem.plan(name).tasks for name in STRATEGIES if name != "best"])
    pool = np.union1d(np.flatnonzero(starts.any(axis=0)), problem.shortlist[0])
    pool = pool[np.argsort(arrests.direct_min[0, pool], kind="stable")]
    if not len(pool):
        return Plan(starts[:1])
    survival = problem.exact.among(pool).expected_survival
    return Plan(problem.tasks_for(pool, climb(survival, starts[:, pool], cap)))


@strategy("exact", "Quickest on average")
def _exact(problem: DispatchProblem) -> Plan:
    """The proven optimum for the expected minutes to CPR and to the shock."""
    rules = problem.rules
    if not problem.thorough:
        return Plan(quick_tasks(problem.arrests, _quickness, rules.max_alerts, revise=True))
    rows, arrest = problem.shortlist
    found = branch_and_bound.minimise(
        arrest.delay, rules.max_alerts, time_limit_s=rules.time_limit_s
    )
    gap = 1 - found.lower_bound / found.objective
    return Plan(problem.tasks_for(rows, found.choices), found.proven, gap)


@strategy("greedy", "One at a time")
def _greedy(problem: DispatchProblem) -> Plan:
    """Adds whichever volunteer and task help most, and never looks back."""
    if not problem.thorough:
        return Plan(
            quick_tasks(problem.arrests, _quickness, problem.rules.max_alerts, revise=False)
        )
    rows, arrest = problem.shortlist
    return Plan(
        problem.tasks_for(rows, branch_and_bound.greedy(arrest.delay, problem.rules.max_alerts))
    )


def _quickness(cpr_min: Floats, shock_min: Floats, ambulance_min: Floats) -> Floats:
    return -(CPR_WEIGHT * cpr_min + SHOCK_WEIGHT * shock_min)


@strategy("hartslagnu", "Earlier HartslagNu")
def _hartslagnu(problem: DispatchProblem) -> Plan:
    """The earlier Dutch rule: whoever is close to an AED near the patient fetches it."""
    rules = problem.rules
    arrests = problem.arrests
    alerted, _ = problem.nearest(rules.hartslagnu_alert_m)
    tasks = alerted * DIRECT
    aeds = np.full(alerted.shape, -1)
    via_aed_m = arrests.via_aed_m.copy()
    usable = np.linalg.norm(problem.aed_xy, axis=2) <= rules.hartslagnu_aed_m
    if width := usable.sum(axis=1).max(initial=0):
        incident, volunteer = np.nonzero(alerted & usable[:, :1])
        apart = problem.aed_xy[incident, :width] - problem.volunteer_xy[incident, volunteer, None]
        to_aed_m = np.where(
            usable[incident, :width], np.hypot(apart[..., 0], apart[..., 1]), np.inf
        )
        close = to_aed_m.min(axis=1) <= rules.hartslagnu_pickup_m
        incident = incident[close]
        volunteer = volunteer[close]
        aed = to_aed_m.argmin(axis=1)[close]
        ways_m = problem.via_aed_m(incident, volunteer, aed)
        reachable = np.isfinite(ways_m[0])
        fetchers = incident[reachable], volunteer[reachable]
        tasks[fetchers] = FETCH
        aeds[fetchers] = aed[reachable]
        via_aed_m[:, *fetchers] = ways_m[:, reachable]
    return Plan(tasks, aeds=aeds, via_aed_m=via_aed_m)


@strategy("sms-lifesavers", "SMS lifesavers")
def _sms_lifesavers(problem: DispatchProblem) -> Plan:
    """The Swedish rule: of every five who accept, the third runs and the others fetch an AED."""
    return _as_they_accept(problem, _SMS_PATTERN)


@strategy("five-and-three", "Five run, three fetch")
def _five_and_three(problem: DispatchProblem) -> Plan:
    """As HartslagNu aims for today: of every eight who accept, three fetch an AED."""
    return _as_they_accept(problem, _FIVE_AND_THREE)


@strategy("fetch-on-accepting", "Fetch on accepting")
def _fetch_on_accepting(problem: DispatchProblem) -> Plan:
    """Whoever accepts fetches an AED, apart from a set number who accept first and run."""
    rules = problem.rules
    return _as_they_accept(
        problem, (DIRECT,) * rules.first_runners + (FETCH,) * (rules.max_alerts + 1)
    )


@strategy("deterministic", "Small relay team")
def _deterministic(problem: DispatchProblem) -> Plan:
    """The best small team to take turns at CPR, on the assumption that everyone comes."""
    rules = problem.rules
    if not problem.thorough:
        return Plan(relay.best_teams(problem.arrests, rules.relay_rules, rules.max_alerts))
    tasks, proven = relay.solve(
        relay.Arrivals.of(problem.arrests), rules.relay_rules, rules.max_alerts
    )
    return Plan(tasks[None], proven)


@strategy("nearest-first", "Nearest runs first")
def _nearest_first(problem: DispatchProblem) -> Plan:
    """The nearest volunteer runs to the patient, and the quickest of the rest fetches an AED."""
    return _quickest_team(problem, (DIRECT, FETCH))


@strategy("aed-first", "AED first")
def _aed_first(problem: DispatchProblem) -> Plan:
    """The quickest via an AED fetches it, and the nearest of the rest runs to the patient."""
    return _quickest_team(problem, (FETCH,))


@strategy("everyone-runs", "Everyone runs")
def _everyone_runs(problem: DispatchProblem) -> Plan:
    """The nearest are all sent straight to the patient, and nobody for an AED."""
    return Plan(problem.nearest()[0] * DIRECT)


def _as_they_accept(problem: DispatchProblem, pattern: tuple[int, ...]) -> Plan:
    alerted, place = problem.nearest()
    example = np.where(problem.arrests.has_aed, np.take(pattern, place, mode="wrap"), DIRECT)
    return Plan(example * alerted, queue=pattern)


def _quickest_team(problem: DispatchProblem, opening: tuple[int, ...]) -> Plan:
    arrests = problem.arrests
    rows = np.arange(len(problem.arrests))
    tasks = np.full(arrests.distance_m.shape, NONE)
    size = min(problem.rules.relay_rules.team_size, problem.rules.max_alerts)
    for task in (*opening, *[DIRECT] * size) if tasks.size else ():
        minutes = arrests.direct_min if task == DIRECT else arrests.via_aed_min
        minutes = np.where(tasks == NONE, minutes, np.inf)
        quickest = minutes.argmin(axis=1)
        sent = minutes[rows, quickest] <= arrests.late_ambulance_min
        sent &= np.count_nonzero(tasks, axis=1) < size
        tasks[rows[sent], quickest[sent]] = task
    return Plan(tasks)
