"""Dispatch strategies. A new one is one function from a `Call` to a `Plan`, under `@strategy`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from optim.arrays import Floats, Ints
from optim.dispatch import branch_and_bound, relay
from optim.dispatch.local_search import climb
from optim.model.arrest import DIRECT, FETCH, NONE, Arrest, Outlook, judge, judge_queue

_SMS_PATTERN = (FETCH, FETCH, DIRECT, FETCH, FETCH)
_QUICK_NODE_LIMIT = 8


@dataclass(frozen=True)
class Rules:
    max_alerts: int = 30
    time_limit_s: float = 2.0
    hartslagnu_alert_m: float = 750.0
    hartslagnu_aed_m: float = 500.0
    hartslagnu_pickup_m: float = 250.0
    relay_rules: relay.RelayRules = field(default_factory=relay.RelayRules)
    # For simulations: shorter searches, which stop on a count so that no clock sways a result.
    quick: bool = False


@dataclass(frozen=True)
class Plan:
    """`tasks` holds NONE, DIRECT or FETCH per volunteer."""

    tasks: Ints
    proven_optimal: bool = False
    gap: float | None = None  # share by which the objective may exceed the optimum
    aeds: Ints | None = None  # where the rule names the AED: its number, else -1 for the quickest
    queue: tuple[int, ...] = ()  # handed out as people accept; `tasks` is then one example


@dataclass(frozen=True)
class Call:
    """What a strategy may know. Distances are straight lines."""

    arrest: Arrest
    rules: Rules
    volunteer_to_patient_m: Floats
    aed_to_patient_m: Floats
    volunteer_to_aed_m: Floats  # [volunteer, AED]
    via_min: Callable[[Ints, Ints], Floats]  # routed arrival of these volunteers via these AEDs
    _plans: dict[str, Plan] = field(default_factory=dict, init=False)

    def plan(self, name: str) -> Plan:
        if name not in self._plans:
            self._plans[name] = STRATEGIES[name].decide(self)
        return self._plans[name]

    def as_planned(self, plan: Plan) -> Arrest:
        """The arrest, with the times via the AEDs that the plan names."""
        if plan.aeds is None:
            return self.arrest
        named = np.flatnonzero(plan.aeds >= 0)
        via_aed_min = self.arrest.via_aed_min.copy()
        via_aed_min[named] = self.via_min(named, plan.aeds[named])
        return replace(self.arrest, via_aed_min=via_aed_min)

    def outlook(self, plan: Plan) -> Outlook:
        if plan.queue:
            return judge_queue(self.arrest, plan.tasks > 0, plan.queue)
        return judge(self.as_planned(plan), plan.tasks)

    def nearest(self, within_m: float = np.inf) -> Ints:
        order = np.argsort(self.volunteer_to_patient_m, kind="stable")
        eligible = np.isfinite(self.arrest.direct_min) & (self.volunteer_to_patient_m <= within_m)
        return order[eligible[order]][: self.rules.max_alerts]

    @cached_property
    def shortlist(self) -> tuple[Ints, Arrest]:
        """The only volunteers that an optimiser need look at, and the arrest among them."""
        rows = self.arrest.contenders(self.rules.max_alerts)
        return rows, self.arrest.among(rows)

    def for_shortlist(self, choices: Ints) -> Ints:
        tasks = self.nobody()
        tasks[self.shortlist[0]] = choices
        return tasks

    def nobody(self) -> Ints:
        return np.full(len(self.arrest.direct_min), NONE)


Decide = Callable[[Call], Plan]


@dataclass(frozen=True)
class Strategy:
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
def _best(call: Call) -> Plan:
    """Starts from the other strategies' plans and changes tasks while expected survival rises."""
    arrest, cap, thorough = call.arrest, call.rules.max_alerts, not call.rules.quick
    others = [name for name in STRATEGIES if name != "best"] if thorough else ["exact"]
    starts = np.array([call.plan(name).tasks for name in others])
    pool = np.flatnonzero(starts.any(axis=0))
    if thorough:
        pool = np.union1d(pool, call.shortlist[0])
    pool = pool[np.argsort(arrest.direct_min[pool], kind="stable")]
    tasks = call.nobody()
    if len(pool):
        survival = arrest.among(pool).expected_survival
        tasks[pool] = climb(survival, starts[:, pool], cap, in_pairs=thorough)
    return Plan(tasks)


@strategy("exact", "Quickest on average")
def _exact(call: Call) -> Plan:
    """The proven optimum for the expected minutes to CPR and to the shock."""
    rules = call.rules
    found = branch_and_bound.minimise(
        call.shortlist[1].delay,
        rules.max_alerts,
        time_limit_s=np.inf if rules.quick else rules.time_limit_s,
        node_limit=_QUICK_NODE_LIMIT if rules.quick else np.inf,
    )
    gap = 1 - found.lower_bound / found.objective
    return Plan(call.for_shortlist(found.choices), found.proven, gap)


@strategy("greedy", "One at a time")
def _greedy(call: Call) -> Plan:
    """Adds whichever volunteer and task help most, and never looks back."""
    choices = branch_and_bound.greedy(call.shortlist[1].delay, call.rules.max_alerts)
    return Plan(call.for_shortlist(choices))


@strategy("hartslagnu", "HartslagNu")
def _hartslagnu(call: Call) -> Plan:
    """The Dutch rule: whoever is close to an AED near the patient fetches it; the rest run."""
    rules = call.rules
    alerted = call.nearest(rules.hartslagnu_alert_m)
    tasks, aeds = call.nobody(), np.full_like(call.nobody(), -1)
    tasks[alerted] = DIRECT
    usable = np.flatnonzero(call.aed_to_patient_m <= rules.hartslagnu_aed_m)
    if len(usable):
        to_aed_m = call.volunteer_to_aed_m[np.ix_(alerted, usable)]
        close = to_aed_m.min(axis=1) <= rules.hartslagnu_pickup_m
        fetchers, closest = alerted[close], usable[to_aed_m.argmin(axis=1)][close]
        reachable = np.isfinite(call.via_min(fetchers, closest))
        tasks[fetchers[reachable]] = FETCH
        aeds[fetchers[reachable]] = closest[reachable]
    return Plan(tasks, aeds=aeds)


@strategy("sms-lifesavers", "SMS lifesavers")
def _sms_lifesavers(call: Call) -> Plan:
    """The Swedish rule: of every five who accept, the third runs and the others fetch an AED."""
    alerted = call.nearest()
    queue = np.resize(_SMS_PATTERN, len(alerted))
    tasks = call.nobody()
    tasks[alerted] = np.where(np.isfinite(call.arrest.via_aed_min[alerted]), queue, DIRECT)
    return Plan(tasks, queue=tuple(queue.tolist()))


@strategy("deterministic", "Small relay team")
def _deterministic(call: Call) -> Plan:
    """The best small team to take turns at CPR, on the assumption that everyone comes."""
    return Plan(*relay.solve(call.arrest, call.rules.relay_rules, call.rules.max_alerts))


@strategy("nearest-first", "Nearest runs first")
def _nearest_first(call: Call) -> Plan:
    """The nearest volunteer runs to the patient, and the quickest of the rest fetches an AED."""
    return _quickest_team(call, (DIRECT, FETCH))


@strategy("aed-first", "AED first")
def _aed_first(call: Call) -> Plan:
    """The quickest via an AED fetches it, and the nearest of the rest runs to the patient."""
    return _quickest_team(call, (FETCH,))


def _quickest_team(call: Call, opening: tuple[int, ...]) -> Plan:
    tasks = call.nobody()
    size = min(call.rules.relay_rules.team_size, call.rules.max_alerts)
    for task in (*opening, *[DIRECT] * size):
        minutes = call.arrest.direct_min if task == DIRECT else call.arrest.via_aed_min
        free = np.flatnonzero((tasks == NONE) & (minutes <= call.arrest.ambulance_min))
        if len(free) and np.count_nonzero(tasks) < size:
            tasks[free[minutes[free].argmin()]] = task
    return Plan(tasks)


def survival_by_alerts(arrest: Arrest, tasks: Ints) -> Floats:
    """Expected survival with 0, 1, 2, ... of a plan's alerts, the most useful first."""
    alerted = np.flatnonzero(tasks)
    survival = arrest.among(alerted).expected_survival
    factors = survival.factors[np.arange(len(alerted)), tasks[alerted]]
    terms, curve = survival.weights, [survival.weights.sum()]
    while len(factors):
        pick = int((factors @ terms).argmax())
        terms = terms * factors[pick]
        factors = np.delete(factors, pick, axis=0)
        curve.append(terms.sum())
    return np.array(curve)
