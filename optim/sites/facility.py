"""Facility location: open the sites that give the most, where each incident takes its best site.

    maximise sum over incidents i of max over open sites j of gain[i, j]

Greedy moves and swaps find a plan, and a Lagrangian relaxation bounds it. Where the two differ on
a small problem, HiGHS settles it. Throughout, `gains` is [incident, site], and a plan is [site]
and true for the open ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, csc_array, csr_array, vstack

from optim.approximate.open_sites import best_per_incident, value_of
from optim.arrays import Bools, Floats, Ints
from optim.solver import Model, dot, total

_SMALL_PROBLEM_ENTRIES = 1500
_FEW_SITES = 30
_BOUND_STEPS = 160
_CLOSE_ENOUGH = 0.002
_EPSILON = 1e-9


@dataclass(frozen=True)
class SiteLimits:
    """What a plan of sites must keep to.

    Attributes:
        cost: [site]. Those of the open sites may add up to `budget`.
        least, most: open sites.
        place: [site]. Sites that share a place exclude each other.
        kept: [place], true where one site must be open.
    """

    cost: Floats
    budget: float
    least: int
    most: int
    place: Ints
    kept: Bools

    @property
    def settled(self) -> Bools:
        """The sites that are open in every plan."""
        settled: Bools = self.kept[self.place] & (np.bincount(self.place)[self.place] == 1)
        return settled

    def allow(self, sites: Bools) -> bool:
        """Whether a plan, as [site], keeps all of them."""
        per_place = np.bincount(self.place[sites], minlength=len(self.kept))
        return bool(
            self.cost[sites].sum() <= self.budget + _EPSILON
            and self.least <= sites.sum() <= self.most
            and (per_place <= 1).all()
            and per_place[self.kept].all()
        )


@dataclass(frozen=True)
class Placement:
    """A plan with its summed gain. No plan within the limits gains more than `bound`."""

    sites: Bools
    value: float
    bound: float


def place(gains: csc_array, limits: SiteLimits, start: Bools) -> Placement:
    """The best plan that can be found, with a bound on all others.

    Args:
        gains: [incident, site].
        limits: what the plan must keep to.
        start: [site], a plan within the limits. It may have too few sites.
    """
    # What the sites that can never close already give is taken out, which shrinks the problem.
    floor = best_per_incident(gains, limits.settled)
    gains = csc_array(
        ((gains.data - floor[gains.indices]).clip(0), gains.indices, gains.indptr),
        gains.shape,
        copy=True,
    )
    gains.eliminate_zeros()

    sites = improve(gains, limits, start)
    sites, bound = _bound(gains, limits, sites)
    if bound > value_of(gains, sites) + _EPSILON and gains.nnz <= _SMALL_PROBLEM_ENTRIES:
        sites, bound = _solve_exactly(gains, limits, sites, bound)
    value = value_of(gains, sites)
    return Placement(sites, value + float(floor.sum()), max(value, bound) + float(floor.sum()))


def quickly(gains: csc_array, limits: SiteLimits, start: Bools) -> Bools:
    """As `place`, but only the plan. It is optimal where HiGHS can settle the problem at once."""
    sites = improve(gains, limits, start)
    if 0 < gains.nnz <= _SMALL_PROBLEM_ENTRIES and len(sites) <= _FEW_SITES:
        exact, value = _solve_exactly(gains, limits, sites, 0.0)
        if value > value_of(gains, sites) + _EPSILON and limits.allow(exact):
            return exact
    return sites


def improve(gains: csc_array, limits: SiteLimits, start: Bools) -> Bools:
    """[site]: a plan that no single move improves, from a `start` as `place` takes it.

    It spends on the moves with the most gain per cost, and then swaps sites.
    """
    sites = start.copy()
    entries = gains.tocoo()
    while True:
        opens, closes, scores = _ranked_moves(gains, entries, limits, sites)
        if not len(scores):
            return sites
        # Moves that share no incident keep their gains, so many can be made per pass.
        touched = np.zeros(gains.shape[0], dtype=bool)
        moved = False
        spent = limits.cost[sites].sum()
        count = sites.sum()
        taken = np.bincount(limits.place[sites], minlength=len(limits.kept)) > 0
        for opened, closed in zip(opens, closes, strict=True):
            is_swap = closed >= 0
            if sites[opened] or (is_swap and not sites[closed]):
                continue
            changed = [opened, closed] if is_swap else [opened]
            incidents = np.concatenate([_incidents(gains, site) for site in changed])
            extra_cost = limits.cost[opened] - (limits.cost[closed] if is_swap else 0)
            is_replaced = is_swap and limits.place[closed] == limits.place[opened]
            if (
                touched[incidents].any()
                or spent + extra_cost > limits.budget + _EPSILON
                or count + (not is_swap) > limits.most
                or (taken[limits.place[opened]] and not is_replaced)
            ):
                continue
            if is_swap:
                sites[closed] = taken[limits.place[closed]] = False
            sites[opened] = taken[limits.place[opened]] = True
            spent += extra_cost
            count += not is_swap
            touched[incidents] = True
            moved = True
        if not moved:
            return sites


def _incidents(gains: csc_array, site: int) -> Ints:
    incidents: Ints = gains.indices[gains.indptr[site] : gains.indptr[site + 1]]
    return incidents


def _best_two(gains: csc_array, open_sites: Ints) -> tuple[Floats, Floats, Ints]:
    """Per incident: the best and second-best gain, and which of `open_sites` gives the best."""
    chosen = gains[:, open_sites].tocoo()
    best = np.zeros(gains.shape[0])
    second = np.zeros(gains.shape[0])
    np.maximum.at(best, chosen.row, chosen.data)
    owner = np.full(gains.shape[0], len(open_sites))
    leads = chosen.data == best[chosen.row]
    owner[chosen.row[leads]] = chosen.col[leads]
    others = owner[chosen.row] != chosen.col
    np.maximum.at(second, chosen.row[others], chosen.data[others])
    return best, second, owner


def _ranked_moves(
    gains: csc_array, entries: coo_array, limits: SiteLimits, sites: Bools
) -> tuple[Ints, Ints, Floats]:
    """For each closed site its best move: which site it replaces (-1 for none), best first."""
    opens, closes, change = _moves(gains, entries, limits, sites)
    extra_cost = limits.cost[opens] - np.append(limits.cost, 0.0)[closes]
    possible = extra_cost <= limits.budget - limits.cost[sites].sum() + _EPSILON
    if sites.sum() >= limits.most:
        possible &= closes >= 0
    if sites.sum() < limits.least:
        possible &= closes < 0
        change = change + 2 * _EPSILON
    possible &= change > _EPSILON
    paid = possible & (extra_cost > 0)
    kept = np.flatnonzero(paid if paid.any() else possible)
    scores = change[kept] / extra_cost[kept] if paid.any() else change[kept]
    top = np.zeros(len(sites))
    np.maximum.at(top, opens[kept], scores)
    kept = kept[scores == top[opens[kept]]]
    kept = kept[np.unique(opens[kept], return_index=True)[1]]
    kept = kept[np.argsort(-top[opens[kept]], kind="stable")]
    kept = kept[top[opens[kept]] > (0.7 * top.max(initial=0) if paid.any() else 0)]
    return opens[kept], closes[kept], top[opens[kept]]


def _moves(
    gains: csc_array, entries: coo_array, limits: SiteLimits, sites: Bools
) -> tuple[Ints, Ints, Floats]:
    """[move]: the site that opens, the one that closes or -1, and what the plan gains by it.

    A site at a taken place can only replace the one there. At a vacant place it can replace any
    that may close, or none. Most of those swaps share no incident, and of these only the one that
    loses least at each price is listed. So a country's AEDs need no table of all pairs.
    """
    open_sites = np.flatnonzero(sites)
    count = len(sites)
    best, second, owner = _best_two(gains, open_sites)
    # The number `count` stands for no site.
    owner = np.append(open_sites, count)[owner]
    lost = np.bincount(owner, best - second, count + 1)
    useful = np.flatnonzero((entries.data > second[entries.row]) & ~sites[entries.col])
    row = entries.row[useful]
    column = entries.col[useful]
    gain = entries.data[useful]
    over_best = (gain - best[row]).clip(0)
    added = np.bincount(column, over_best, count)
    regained = csr_array(
        (gain - second[row] - over_best, (owner[row], column)), shape=(count + 1, count)
    )

    holder = np.full(len(limits.kept), count)
    holder[limits.place[open_sites]] = open_sites
    holder = holder[limits.place]
    is_vacant = holder == count
    may_close = np.append(sites & ~limits.kept[limits.place], False)
    by_loss = np.flatnonzero(may_close)[np.argsort(lost[may_close], kind="stable")]
    cheapest = by_loss[np.unique(limits.cost[by_loss], return_index=True)[1]]
    vacant = np.flatnonzero(is_vacant)
    near = regained.tocoo()
    is_swap = may_close[near.row] & is_vacant[near.col]
    waiting = np.flatnonzero(~sites)
    opens = np.concatenate([np.tile(vacant, len(cheapest)), near.col[is_swap], waiting])
    closes = np.concatenate([np.repeat(cheapest, len(vacant)), near.row[is_swap], holder[waiting]])
    order = np.argsort(closes, kind="stable")
    opens = opens[order]
    closes = closes[order]
    change = added[opens] - lost[closes] + (regained[closes, opens] if len(opens) else 0)
    return opens, np.where(closes == count, -1, closes), change


def _bound(gains: csc_array, limits: SiteLimits, sites: Bools) -> tuple[Bools, float]:
    """Price each incident, and let every site claim what it offers above that price."""
    entries = gains.tocoo()
    best, second, _ = _best_two(gains, np.flatnonzero(sites))
    value = float(best.sum())
    prices = (best + second) / 2
    scale = best_per_incident(gains, np.ones_like(sites))
    bound = float(scale.sum())
    pace = 1.0
    stalled = 0
    direction = np.zeros_like(prices)
    for step in range(1, _BOUND_STEPS + 1):
        if bound <= value * (1 + _CLOSE_ENOUGH):
            break
        above = np.flatnonzero(entries.data > prices[entries.row])
        row = entries.row[above]
        column = entries.col[above]
        claims = np.bincount(column, entries.data[above] - prices[row], len(sites)).astype(float)
        shares = _best_claims(claims, limits)
        estimate = float(prices.sum() + claims @ shares)
        stalled = 0 if estimate < bound else stalled + 1
        if stalled >= 6:
            pace = pace / 2
            stalled = 0
        bound = min(bound, estimate)
        if step % 40 == 0 and limits.allow(shares > 0.999):
            rival = improve(gains, limits, shares > 0.999)
            if value_of(gains, rival) > value:
                sites = rival
                value = value_of(gains, rival)
        excess = np.bincount(row, shares[column], len(prices)) - 1.0
        direction = np.where((prices <= 0) & (excess < 0), 0, excess) + 0.6 * direction
        norm = direction @ (scale * direction)
        if norm <= 0:
            break
        prices = (prices + pace * (estimate - value) / norm * scale * direction).clip(0, scale)
    return sites, bound


def _best_claims(claims: Floats, limits: SiteLimits) -> Floats:
    """The fractional plan within the limits that claims the most."""
    kept = limits.kept[limits.place]
    if len(limits.kept) == len(claims) and len(set(limits.cost[~kept])) <= 1:
        unit_cost = max(limits.cost[~kept].max(initial=0), _EPSILON)
        affordable = (limits.budget - limits.cost[kept].sum() + _EPSILON) // unit_cost
        room = int(min(affordable, limits.most - kept.sum()))
        shares = kept.astype(float)
        shares[np.argsort(np.where(kept, np.inf, -claims), kind="stable")[:room]] = 1.0
        return shares
    ones = np.ones(len(claims))
    places = coo_array((ones, (limits.place, np.arange(len(claims))))).tocsr()
    rows = vstack([coo_array(np.array([limits.cost, ones, -ones])), places, -places])
    most = [
        limits.budget,
        limits.most,
        -limits.least,
        *np.ones(len(limits.kept)),
        *-1 * limits.kept,
    ]
    solved: Floats = linprog(-claims, rows, most, bounds=(0, 1)).x
    return solved


def _solve_exactly(
    gains: csc_array, limits: SiteLimits, sites: Bools, bound: float
) -> tuple[Bools, float]:
    entries = gains.tocoo()
    model = Model()
    is_open = np.array(model.variables(len(sites), integer=True))
    serves = np.array(model.variables(gains.nnz))
    for variable, site in zip(serves, entries.col, strict=True):
        model.require(variable <= is_open[site])
    for incident in np.unique(entries.row):
        model.require(total(serves[entries.row == incident]) <= 1)
    for spot, kept in enumerate(limits.kept):
        here = total(is_open[limits.place == spot])
        model.require(here == 1 if kept else here <= 1)
    model.require(dot(is_open, limits.cost) <= limits.budget)
    model.require(total(is_open) <= limits.most)
    model.require(total(is_open) >= limits.least)
    solution = model.minimise(dot(serves, -entries.data), time_limit_s=10)
    if solution.values is None or not solution.optimal:
        return sites, bound
    exact = solution.values[: len(sites)] > 0.5
    return exact, value_of(gains, exact)


def order_by_gain(gains: csc_array, given: Bools, added: Bools) -> Ints:
    """The numbers of the `added` sites, each time taking the one that gains most.

    `given` are open from the start. Both are [site].
    """
    best = best_per_incident(gains, given)
    waiting = np.flatnonzero(added)
    entries = gains[:, waiting].tocoo()
    order = []
    left = np.ones(len(waiting), dtype=bool)
    while left.any():
        extra = np.bincount(entries.col, (entries.data - best[entries.row]).clip(0), len(waiting))
        pick = int(np.where(left, extra, -1).argmax())
        own = entries.col == pick
        np.maximum.at(best, entries.row[own], entries.data[own])
        left[pick] = False
        order.append(waiting[pick])
    return np.array(order, dtype=int)
