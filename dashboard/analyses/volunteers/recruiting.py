"""Where to recruit, and how many it takes to reach a target."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dashboard.analyses.equity import EquityPrice, favours_the_worst_served, zone_weights
from dashboard.analyses.measures import Headline
from dashboard.analyses.radii.planner import AIMED_AT, headline_of
from data.resolve.programme import Programme
from data.resolve.recruit_proposal import recruit_proposal
from data.study.adopted_plans import AdoptedPlan
from data.study.scenario import Aim, Scenario
from data.text.errors import InputError
from data.text.message import Message
from optim.apportioning import apportion
from optim.arrays import Floats, Ints
from optim.progress import Progress, no_progress, stepwise
from optim.volunteers.target_search import JudgedCount, fewest_to_reach

MOST_RECRUITS = 20_000
_CURVE_POINTS = 5
_LEAST_TO_CONFIRM = 20  # the gain of fewer is mostly the luck of their homes


@dataclass(frozen=True)
class Recruitment:
    """Each figure is that of the scenario with the recruits added."""

    programme: Programme
    order: Ints  # the zone of each next recruit
    estimates: Floats  # [recruit + 1]: what the proposal expects of the first so many
    # The share of that which the judge confirms. Under a cap on alerts, it can be far from 1.
    confirmed: float = 1.0

    @property
    def count(self) -> int:
        return len(self.order)

    @property
    def plan(self) -> AdoptedPlan:
        return self._plan(self.per_zone(self.count))

    @cached_property
    def adopted(self) -> Scenario:
        return self.with_first(self.count).scenario

    def with_first(self, count: int) -> Programme:
        return self._with(self.per_zone(count))

    def first(self, count: int) -> "Recruitment":
        """Only the most useful so many."""
        return replace(self, order=self.order[:count], estimates=self.estimates[: count + 1])

    def spread_by_population(self) -> "Recruitment":
        """As many. Each zone's are spaced evenly through the order."""
        counts = self._by_population(self.count)
        zones = np.repeat(np.arange(len(counts)), counts)
        turn = np.arange(len(zones)) - (counts.cumsum() - counts)[zones]
        order = zones[np.argsort((turn + 0.5) / counts[zones], kind="stable")]
        return replace(self, order=order)

    @property
    def is_by_population(self) -> bool:
        return bool((self.per_zone(self.count) == self._by_population(self.count)).all())

    def equity_price(self) -> EquityPrice:
        plain = recruit(self.programme.assuming(equity_weight=1), self.count)
        return EquityPrice.between(self.programme, self.adopted, plain.adopted)

    @cached_property
    def before(self) -> Headline:
        return headline_of(self.programme)

    @cached_property
    def after(self) -> Headline:
        return headline_of(Programme(self.programme.study, self.adopted))

    @cached_property
    def by_population(self) -> Headline:
        return headline_of(self._with(self._by_population(self.count)))

    def judged(self, progress: Progress) -> "Recruitment":
        """Does the slow parts now, where they can be cancelled."""
        for part, _ in stepwise(("zones", "before", "after", "by_population"), progress):
            getattr(self, part)
        return self

    def extra(self, found: Headline, aim: Aim | None = None) -> float:
        """Minutes or survivors a year, over today's. By default, as the scenario aims."""
        name = AIMED_AT[aim or self.programme.aim]
        return float(getattr(found, name) - getattr(self.before, name))

    @cached_property
    def zones(self) -> pd.DataFrame:
        """What a first recruit gives is the proposal's estimate for any home in the zone."""
        proposal = recruit_proposal(self.programme)
        return pd.DataFrame(
            {
                "id": self.programme.zone_ids,
                "zone": self.programme.figures.table["label"],
                **{
                    f"first_recruit_{aim}": proposal.reach.of_one_more(stakes)
                    * (self.confirmed if aim == self.programme.aim else 1)
                    for aim, stakes in proposal.stakes.items()
                },
                "recruits": self.per_zone(self.count),
                "by_population": self._by_population(self.count),
            }
        )

    @property
    def chosen_zones(self) -> pd.DataFrame:
        """The rows of `zones` that get recruits, the most first."""
        return self.zones[self.zones["recruits"] > 0].sort_values("recruits", ascending=False)

    def curve(self) -> pd.DataFrame:
        counts = np.unique(np.linspace(0, self.count, _CURVE_POINTS).round().astype(int))
        spreads = {"placed": self.per_zone, "by_population": self._by_population}
        gains = {
            name: [self.extra(headline_of(self._with(spread(n)))) for n in counts]
            for name, spread in spreads.items()
        }
        return pd.DataFrame({"recruits": counts, **gains})

    def per_zone(self, count: int) -> Ints:
        """[zone]: where the first so many go."""
        return np.bincount(self.order[:count], minlength=len(self.programme.zone_ids))

    def _by_population(self, count: int) -> Ints:
        return apportion(count, self.programme.figures["population"])

    def _plan(self, counts: Ints) -> AdoptedPlan:
        by_zone = zip(self.programme.zone_ids, counts.tolist(), strict=True)
        return AdoptedPlan(recruits={zone: count for zone, count in by_zone if count})

    def _with(self, counts: Ints) -> Programme:
        return self.programme.adopting(self._plan(counts))


def recruit(programme: Programme, count: int) -> Recruitment:
    """The proposal's zones, unless the judge finds a spread by population better.

    The proposal averages over all homes in a zone, and the judge plays the homes that are drawn.
    Where zones are alike, the luck of those homes outweighs the difference between the zones.
    """
    found = proposed_recruits(programme, count)
    if favours_the_worst_served(programme):
        return found
    gain = found.extra(found.after)
    is_behind = gain < found.extra(found.by_population)
    if count >= _LEAST_TO_CONFIRM and min(gain, found.estimates[-1]) > 0:
        found = replace(found, confirmed=gain / found.estimates[-1])
    return found.spread_by_population() if is_behind else found


def proposed_recruits(programme: Programme, count: int) -> Recruitment:
    """As the proposal has them, before the judge has had a look."""
    return _recruit(programme, programme.aim, count)


def _recruit(programme: Programme, aim: Aim, most: int, enough: float = np.inf) -> Recruitment:
    proposal = recruit_proposal(programme)
    weighted = proposal.stakes[aim] * zone_weights(programme)[proposal.zone, None]
    return Recruitment(programme, *proposal.reach.recruit(weighted, most, enough))


def recruit_to_reach(
    programme: Programme, target: float, aim: Aim, progress: Progress = no_progress
) -> Recruitment:
    """Recruits with whom a year saves this many minutes or lives, where one fewer would not."""
    today = getattr(headline_of(programme), AIMED_AT[aim])
    needed = target - today
    at_stake = recruit_proposal(programme).stakes[aim].sum()
    if aim == "minutes" and needed > at_stake:
        raise InputError(
            Message(
                "Even a volunteer at every door would save only about {most:,.0f} minutes a year. "
                "Lower the target.",
                most=today + at_stake,
            )
        )
    longest = _recruit(programme, aim, 0)

    def gain_of(count: int) -> float:
        found = longest.first(count)
        return found.extra(found.after, aim)

    short = enough = JudgedCount(0, 0.0)
    while enough.gain < needed:
        if enough.recruits == MOST_RECRUITS:
            raise InputError(
                Message(
                    "Even {count:,} recruits would save only {most:,.0f} {unit} a year with these "
                    "radii. Lower the target, or widen the radii.",
                    count=MOST_RECRUITS,
                    most=today + enough.gain,
                    unit=Message("minutes") if aim == "minutes" else Message("survivors"),
                )
            )
        if enough.recruits:
            longest = _recruit(programme, aim, min(MOST_RECRUITS, 4 * enough.recruits))
        else:  # the proposal's own estimate is a good first guess
            longest = _recruit(programme, aim, MOST_RECRUITS, 1.2 * needed)
        short = enough
        enough = JudgedCount(longest.count, gain_of(longest.count))
    return longest.first(fewest_to_reach(needed, short, enough, gain_of, progress))
