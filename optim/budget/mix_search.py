"""The mix of AED sites, recruits and steps that is worth most for a sum of money.

Every affordable choice of recruits and steps is ranked, with the rest of the money on a ladder of
site plans: one plan for each doubling of the money. For the most promising choices, which in a
small case is all, the sites are then chosen anew.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from itertools import product

import numpy as np

from optim.approximate.purchase_values import LeverUnits, PurchaseValues
from optim.arrays import Bools, Floats
from optim.sites import facility
from optim.sites.facility import SiteLimits

_RECRUIT_COUNTS = 25
_PAIRS_TO_SEARCH = 100_000
_MOST_SEARCHES = 64


@dataclass(frozen=True)
class Mix:
    """One way to spend the money: the open `sites` as [site], and the other levers' `units`."""

    sites: Bools
    units: LeverUnits
    gain: float  # over buying nothing


class MixSearch:
    """Finds the best mix for any amount. It keeps its ladders, which makes another amount quick.

    Args:
        purchase_values: what any mix is worth.
        prices: of one unit of each lever, in the order of LeverUnits.
        most: the units that are on offer.
        limits: gives the limits on the sites for an amount of money.
        least_price: of any change to the sites; infinite if none is on offer.
    """

    def __init__(
        self,
        purchase_values: PurchaseValues,
        prices: Floats,
        most: LeverUnits,
        limits: Callable[[float], SiteLimits],
        least_price: float,
    ) -> None:
        self.purchase_values = purchase_values
        self.prices = prices
        self.most = most
        self.limits = limits
        self.least_price = least_price
        self._site_gains = lru_cache(4)(purchase_values.site_gains)
        self._ladder = cache(self._climb)
        self._ladder_gain = cache(self._gain_on_ladder)
        self._by_bystanders = cache(self._bystanders_on_ladder)
        self._played = cache(
            lambda level, step: purchase_values.recruit_levels[level].outcomes(
                self._ladder(level, step)
            )
        )
        self._today = purchase_values.value(purchase_values.today, LeverUnits())

    def estimate(self, money: float) -> float:
        """About what `best` would gain."""
        return self._ranked(money)[0][0]

    def best(self, money: float) -> Mix:
        return self.contenders(money)[0]

    def contenders(self, money: float) -> list[Mix]:
        """The best mix first, and then the best for each other choice that was searched."""
        pairs = max(len(level.aed_min) for level in self.purchase_values.recruit_levels)
        searches = int(np.clip(_PAIRS_TO_SEARCH // (pairs + 1), 1, _MOST_SEARCHES))
        found = {LeverUnits(): Mix(self.purchase_values.today, LeverUnits(), 0.0)}
        for _, units in self._ranked(money)[:searches]:
            for mix in self._with_sites(units, money):
                found[mix.units] = max(found.get(mix.units, mix), mix, key=lambda mix: mix.gain)
        return sorted(found.values(), key=lambda mix: self._order(mix.gain, mix.units))

    def _order(self, gain: float, units: LeverUnits) -> tuple[float, float]:
        """The highest gain first, and of equals the cheapest."""
        return -round(gain, 7), float(self.prices @ units)

    def _with_sites(self, units: LeverUnits, money: float) -> Iterator[Mix]:
        """The best sites for the money that these units leave.

        Where the sites leave money too, a second mix spends that on more recruits.
        """
        purchase_values = self.purchase_values
        left = money - float(self.prices @ units)
        sites = purchase_values.today
        limits = self.limits(left)
        if step := self._step_within(left):
            start = self._ladder(int(purchase_values.level_shares[units.recruits].argmax()), step)
            gains = self._site_gains(units._replace(more_alerts=0, drones=0))
            sites = facility.quickly(gains, limits, start)
        spare = int(max(0, limits.budget - limits.cost[sites].sum()) // self.prices[0])
        for recruits in sorted({units.recruits, min(units.recruits + spare, self.most.recruits)}):
            bought = units._replace(recruits=recruits)
            yield Mix(sites, bought, purchase_values.value(sites, bought) - self._today)

    def _ranked(self, money: float) -> list[tuple[float, LeverUnits]]:
        """The estimated gain of each choice of recruits and steps, the best first."""
        purchase_values = self.purchase_values
        found = []
        for steps in product(*(range(most + 1) for most in self.most[1:])):
            if (left := money - self.prices[1:] @ steps) < 0:
                continue
            most = min(self.most.recruits, left // self.prices[0])
            counts = np.unique(np.linspace(0, most, _RECRUIT_COUNTS).round().astype(int))
            shares = purchase_values.level_shares[counts]
            rest = left - self.prices[0] * counts
            gains = sum(
                shares[:, level]
                * self._along_ladder(partial(self._ladder_gain, level, *steps[:2]), rest)
                for level in np.flatnonzero(shares.any(axis=0)).tolist()
            )
            unaided = purchase_values.summed(
                purchase_values.responder_times(*steps[:2]).unaided_survival
            )
            unaided += purchase_values.drone_gains[steps[3]]
            by_bystanders = self._along_ladder(self._by_bystanders, rest)
            values = (
                unaided + by_bystanders + purchase_values.alerted[steps[2]] * gains - self._today
            )
            found += [
                (value, LeverUnits(count, *steps))
                for value, count in zip(values.tolist(), counts.tolist(), strict=True)
            ]
        return sorted(found, key=lambda choice: self._order(*choice))

    def _along_ladder(self, gain_at: Callable[[int], float], money: Floats) -> Floats:
        """The estimated gain for each amount of `money` that goes to sites.

        Between two steps of the ladder, it grows about as the root of the money.
        """
        last = self._step_within(money.max())
        steps = range(last + 2 if last else 1)
        spent = [self._money_at(step) for step in steps]
        gains = [gain_at(step) for step in steps]
        return np.asarray(
            np.interp(np.sqrt(money * (money >= self.least_price)), np.sqrt(spent), gains)
        )

    def _money_at(self, step: int) -> float:
        return float(self.least_price * 2.0 ** (step - 1)) if step else 0.0

    def _step_within(self, money: float) -> int:
        return int(np.log2(money / self.least_price)) + 1 if money >= self.least_price else 0

    def _climb(self, level: int, step: int) -> Bools:
        """The sites for a step's money, each plan grown from the one before."""
        if not step:
            return self.purchase_values.today
        gains = self._site_gains(
            LeverUnits(int(self.purchase_values.level_shares[:, level].argmax()))
        )
        return facility.improve(
            gains, self.limits(self._money_at(step)), self._ladder(level, step - 1)
        )

    def _bystanders_on_ladder(self, step: int) -> float:
        if self.purchase_values.recruit_levels[0].draws.bystander_gains is None:
            return 0.0
        return self.purchase_values.by_bystanders(self._ladder(0, step))

    def _gain_on_ladder(self, level: int, police: int, sooner: int, step: int) -> float:
        return self.purchase_values.summed(
            replace(
                self._played(level, step),
                responder_times=self.purchase_values.responder_times(police, sooner),
            ).gain
        )
