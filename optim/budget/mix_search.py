"""The mix of AED sites, recruits and steps that is worth most for a sum of money.

Every affordable choice of recruits and steps is ranked, with the rest of the money on a ladder of
site plans: one plan for each doubling of the money. For the most promising choices, which in a
small case is all, the sites are then chosen anew.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product

import numpy as np

from optim.approximate.purchase_values import Prospects, Units
from optim.arrays import Bools, Floats
from optim.sites import facility
from optim.sites.facility import Limits

_RECRUIT_COUNTS = 25
_PAIRS_TO_SEARCH = 100_000
_MOST_SEARCHES = 64


@dataclass(frozen=True)
class Mix:
    sites: Bools
    units: Units
    gain: float  # over buying nothing


class Shop:
    """Prospects with prices. It keeps its ladders, which makes another amount quick.

    Args:
        prices: of one of each of the Units.
        most: the Units that are on offer.
        limits: on the sites, for an amount of money.
        least_price: of any change to the sites; infinite if none is on offer.
    """

    def __init__(
        self,
        prospects: Prospects,
        prices: Floats,
        most: Units,
        limits: Callable[[float], Limits],
        least_price: float,
    ) -> None:
        self.prospects, self.prices, self.most = prospects, prices, most
        self.limits, self.least_price = limits, least_price
        self._site_gains = lru_cache(4)(prospects.site_gains)
        self._ladder, self._rung_gain = cache(self._climb), cache(self._gain_on_ladder)
        self._played = cache(
            lambda rung, step: prospects.rungs[rung].outcomes(self._ladder(rung, step))
        )
        self._today = prospects.value(prospects.today, Units())

    def estimate(self, money: float) -> float:
        """About what `best` would gain."""
        return self._ranked(money)[0][0]

    def best(self, money: float) -> Mix:
        return self.contenders(money)[0]

    def contenders(self, money: float) -> list[Mix]:
        """The best mix first, and then the best for each other choice that was searched."""
        pairs = max(len(rung.aed_min) for rung in self.prospects.rungs)
        searches = int(np.clip(_PAIRS_TO_SEARCH // (pairs + 1), 1, _MOST_SEARCHES))
        found = {Units(): Mix(self.prospects.today, Units(), 0.0)}
        for _, units in self._ranked(money)[:searches]:
            for mix in self._with_sites(units, money):
                found[mix.units] = max(found.get(mix.units, mix), mix, key=lambda mix: mix.gain)
        return sorted(found.values(), key=lambda mix: self._order(mix.gain, mix.units))

    def _order(self, gain: float, units: Units) -> tuple[float, float]:
        """The highest gain first, and of equals the cheapest."""
        return -round(gain, 7), float(self.prices @ units)

    def _with_sites(self, units: Units, money: float) -> Iterator[Mix]:
        """As they are, and with the recruits that what is then left can pay."""
        prospects, left = self.prospects, money - float(self.prices @ units)
        sites, limits = prospects.today, self.limits(left)
        if step := self._step_within(left):
            start = self._ladder(int(prospects.rung_shares[units.recruits].argmax()), step)
            sites = facility.quickly(self._site_gains(units._replace(more_alerts=0)), limits, start)
        spare = int(max(0, limits.budget - limits.cost[sites].sum()) // self.prices[0])
        for recruits in sorted({units.recruits, min(units.recruits + spare, self.most.recruits)}):
            bought = units._replace(recruits=recruits)
            yield Mix(sites, bought, prospects.value(sites, bought) - self._today)

    def _ranked(self, money: float) -> list[tuple[float, Units]]:
        """The estimated gain of each choice of recruits and steps, the best first."""
        prospects, found = self.prospects, []
        for steps in product(*(range(most + 1) for most in self.most[1:])):
            if (left := money - self.prices[1:] @ steps) < 0:
                continue
            most = min(self.most.recruits, left // self.prices[0])
            counts = np.unique(np.linspace(0, most, _RECRUIT_COUNTS).round().astype(int))
            shares, rest = prospects.rung_shares[counts], left - self.prices[0] * counts
            gains = sum(
                shares[:, rung] * self._along_ladder(rung, steps[0], steps[1], rest)
                for rung in np.flatnonzero(shares.any(axis=0)).tolist()
            )
            unaided = prospects.summed(prospects.responder_times(*steps[:2]).unaided_survival)
            values = unaided + prospects.alerted[steps[2]] * gains - self._today
            found += [
                (value, Units(count, *steps))
                for value, count in zip(values.tolist(), counts.tolist(), strict=True)
            ]
        return sorted(found, key=lambda choice: self._order(*choice))

    def _along_ladder(self, rung: int, police: int, sooner: int, money: Floats) -> Floats:
        """Returns diminish, about as the root of the money."""
        last = self._step_within(money.max())
        steps = range(last + 2 if last else 1)
        spent = [self._money_at(step) for step in steps]
        gains = [self._rung_gain(rung, step, police, sooner) for step in steps]
        return np.asarray(
            np.interp(np.sqrt(money * (money >= self.least_price)), np.sqrt(spent), gains)
        )

    def _money_at(self, step: int) -> float:
        return float(self.least_price * 2.0 ** (step - 1)) if step else 0.0

    def _step_within(self, money: float) -> int:
        return int(np.log2(money / self.least_price)) + 1 if money >= self.least_price else 0

    def _climb(self, rung: int, step: int) -> Bools:
        """The sites for a step's money, each plan grown from the one before."""
        if not step:
            return self.prospects.today
        gains = self._site_gains(Units(int(self.prospects.rung_shares[:, rung].argmax())))
        return facility.improve(
            gains, self.limits(self._money_at(step)), self._ladder(rung, step - 1)
        )

    def _gain_on_ladder(self, rung: int, step: int, police: int, sooner: int) -> float:
        return self.prospects.summed(
            replace(
                self._played(rung, step),
                responder_times=self.prospects.responder_times(police, sooner),
            ).gain
        )
