"""A sum of money for new AEDs, moves and cabinets, as limits on a choice of sites."""

from dataclasses import dataclass

import numpy as np

from optim.arrays import Bools, Ints
from optim.sites.facility import SiteLimits


@dataclass(frozen=True)
class SitePrices:
    """The arrays are [site]. A site that is neither new nor a cabinet is an AED that stands.

    Attributes:
        is_cabinet: the site is a standing AED's second option, open at all hours.
        is_fixed: its place must have an AED in every plan, so an AED there cannot move.
        place: sites that share one exclude each other.
        add, move, cabinet: the price of each. Infinite for what cannot be bought.
    """

    is_new: Bools
    is_cabinet: Bools
    is_fixed: Bools
    place: Ints
    add: float = np.inf
    move: float = np.inf
    cabinet: float = np.inf

    def limits(self, money: float, max_aeds: int) -> SiteLimits:
        """The limits for so much `money`, in which a move needs no rule of its own.

        Every standing AED is sold for what a move saves over a new one, and can be bought back for
        the same. So closing one and opening another site costs just the price of a move.
        """
        stands = ~(self.is_new | self.is_cabinet)
        count = int(stands.sum())
        may_add = np.isfinite(self.add)
        may_move = self.move < self.add
        new_site = self.add if may_add else self.move
        resale = new_site - self.move if may_move else 0.0
        cost = np.select([self.is_new, self.is_cabinet], [new_site, resale + self.cabinet], resale)
        budget = money + resale * count
        fixed = self.is_fixed & ~self.is_cabinet
        kept = np.bincount(self.place, fixed if may_move else fixed | stands) > 0
        most = max(count, max_aeds) if may_add else count
        cost = np.where(np.isfinite(cost), cost, 2 * budget + 1)
        return SiteLimits(cost, budget, count, most, self.place, kept)
