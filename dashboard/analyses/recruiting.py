"""Where to recruit, and how many it takes to reach a target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from dashboard.analyses.equity import EquityPrice, zone_weights
from dashboard.analyses.measures import Headline
from dashboard.analyses.radii import AIMED_AT, Radii
from dashboard.analyses.radius_prices import has_closed_form
from dashboard.analyses.simulation import Progress, as_planned, simulate
from data.resolve import geography
from data.resolve.incident_draws import Purpose, Sample
from data.resolve.setting import Setting, route_limit_m
from data.resolve.travel import Travel, travel
from data.study.adopted_plans import AdoptedPlan
from data.study.cache import cached
from data.study.scenario import Aim, Scenario
from data.text.errors import InputError
from data.text.language import tr
from optim.apportioning import apportion
from optim.approximate.recruit_reach import STEP_M, Homes, Reach, at_stake
from optim.arrays import Floats, Ints

MOST_RECRUITS = 20_000
_HOMES_PER_ZONE = (16, 48)  # possible ones, over which a recruit's reach is averaged
_STREET_DETOUR = 1.3
_CURVE_POINTS = 5


def headline(setting: Setting) -> Headline:
    """As the Alert radii page has it."""
    return Radii(setting).drawn() if has_closed_form(setting) else simulate([setting]).headline()


@dataclass(frozen=True)
class Recruitment:
    """Each figure is that of the scenario with the recruits added."""

    setting: Setting
    order: Ints  # the zone of each next recruit
    estimates: Floats  # [recruit + 1]: what the proposal expects of the first so many

    @property
    def count(self) -> int:
        return len(self.order)

    @property
    def plan(self) -> AdoptedPlan:
        return self._plan(self._placed(self.count))

    @cached_property
    def adopted(self) -> Scenario:
        return self.with_first(self.count).scenario

    def with_first(self, count: int) -> Setting:
        return self._with(self._placed(count))

    def equity_price(self) -> EquityPrice:
        plain = recruit(self.setting.assuming(equity_weight=1), self.count)
        return EquityPrice.between(self.setting, self.adopted, plain.adopted)

    @cached_property
    def before(self) -> Headline:
        return headline(self.setting)

    @cached_property
    def after(self) -> Headline:
        return headline(Setting(self.setting.study, self.adopted))

    @cached_property
    def by_population(self) -> Headline:
        return headline(self._with(self._by_population(self.count)))

    def judged(self, progress: Progress) -> "Recruitment":
        """Does the slow parts now."""
        for step, part in enumerate(("zones", "before", "after", "by_population")):
            progress(step / 4)
            getattr(self, part)
        return self

    def extra(self, found: Headline, aim: Aim | None = None) -> float:
        """Minutes or survivors a year, over today's. By default, as the scenario aims."""
        name = AIMED_AT[aim or self.setting.scenario.aim]
        return float(getattr(found, name) - getattr(self.before, name))

    @cached_property
    def zones(self) -> pd.DataFrame:
        """What a first recruit gives is the proposal's estimate for any home in the zone."""
        reach, stakes, _ = _proposal(self.setting.essentials)
        return pd.DataFrame(
            {
                "id": self.setting.zone_ids,
                "zone": self.setting.figures.table["label"],
                **{f"first_recruit_{aim}": reach.of_one_more(stakes[aim]) for aim in stakes},
                "recruits": self._placed(self.count),
                "by_population": self._by_population(self.count),
            }
        )

    def curve(self) -> pd.DataFrame:
        counts = np.unique(np.linspace(0, self.count, _CURVE_POINTS).round().astype(int))
        spreads = {"placed": self._placed, "by_population": self._by_population}
        gains = {
            name: [self.extra(headline(self._with(spread(n)))) for n in counts]
            for name, spread in spreads.items()
        }
        return pd.DataFrame({"recruits": counts, **gains})

    def _placed(self, count: int) -> Ints:
        return np.bincount(self.order[:count], minlength=len(self.setting.zone_ids))

    def _by_population(self, count: int) -> Ints:
        return apportion(count, self.setting.figures["population"])

    def _plan(self, counts: Ints) -> AdoptedPlan:
        by_zone = zip(self.setting.zone_ids, counts.tolist(), strict=True)
        return AdoptedPlan(recruits={zone: count for zone, count in by_zone if count})

    def _with(self, counts: Ints) -> Setting:
        return self.setting.adopting(self._plan(counts))


def recruit(setting: Setting, count: int) -> Recruitment:
    return _recruit(setting, setting.scenario.aim, count)


def _recruit(setting: Setting, aim: Aim, most: int, enough: float = np.inf) -> Recruitment:
    reach, stakes, zone = _proposal(setting.essentials)
    weighted = stakes[aim] * zone_weights(setting)[zone, None]
    return Recruitment(setting, *reach.recruit(weighted, most, enough))


def recruit_to_reach(
    setting: Setting, target: float, aim: Aim, progress: Progress = lambda share: None
) -> Recruitment:
    """Recruits with whom a year saves this many minutes or lives, where one fewer would not."""
    _, stakes, _ = _proposal(setting.essentials)
    today = getattr(headline(setting), AIMED_AT[aim])
    needed, longest = target - today, _recruit(setting, aim, 0)

    if aim == "minutes" and needed > stakes[aim].sum():
        raise InputError(
            tr(
                "Even a volunteer at every door would save only about {most:,.0f} minutes a year. "
                "Lower the target.",
                most=today + stakes[aim].sum(),
            )
        )

    def first(count: int) -> Recruitment:
        return Recruitment(setting, longest.order[:count], longest.estimates[: count + 1])

    def extra(count: int) -> float:
        found = first(count)
        return found.extra(found.after, aim)

    low, low_extra, high, high_extra = 0, 0.0, 0, 0.0
    while high_extra < needed:
        if high == MOST_RECRUITS:
            raise InputError(
                tr(
                    "Even {count:,} recruits would save only {most:,.0f} {unit} a year with these "
                    "radii. Lower the target, or widen the radii.",
                    count=MOST_RECRUITS,
                    most=today + high_extra,
                    unit=tr("minutes") if aim == "minutes" else tr("survivors"),
                )
            )
        longest = _recruit(
            setting,
            aim,
            min(MOST_RECRUITS, 4 * high or MOST_RECRUITS),
            np.inf if high else 1.2 * needed,
        )
        low, low_extra, high = high, high_extra, longest.count
        high_extra = extra(high)
    first_span, halve = high - low, False
    while high - low > 1:
        progress(1 - np.log(high - low) / np.log(first_span + 1))
        # Interpolating is quick near the end, and halving in turn keeps it from creeping.
        share = 0.5 if halve else (needed - low_extra) / (high_extra - low_extra)
        middle, span = (
            int(np.clip(np.ceil(low + share * (high - low)), low + 1, high - 1)),
            high - low,
        )
        if (found := extra(middle)) >= needed:
            high, high_extra = middle, found
        else:
            low, low_extra = middle, found
        halve = not halve and high - low > 0.9 * span
    return first(high)


@cached
def _proposal(setting: Setting) -> tuple[Reach, dict[Aim, Floats], Ints]:
    """On other incidents than judge the result: a year's stakes, and each incident's zone."""
    sample, parameters = Sample.usual(setting.study, purpose=Purpose.CHOOSING), setting.parameters
    batches = [sample.batch(index) for index in sample.batches]
    ways = [travel(setting, batch) for batch in batches]
    parts = [at_stake(as_planned(setting, some)) for some in ways]
    zone, xy = np.concatenate([b.zone for b in batches]), np.vstack([b.points.xy for b in batches])
    yearly = (setting.figures["incidents_per_year"] / np.bincount(zone))[zone, None]
    minutes, survival = (
        parameters.alerted_share * yearly * np.vstack(stakes) for stakes in zip(*parts, strict=True)
    )
    reach = Reach.of(
        parameters.model,
        _usual_detour(setting),
        len(setting.zone_ids),
        _in_density(setting, zone) if setting.is_scattered else _at_homes(setting, zone, xy),
        np.concatenate([batch.period for batch in batches]),
        np.concatenate([_aed_extra_m(setting, some) for some in ways]),
        np.concatenate([_last_alerted_m(setting, some) for some in ways]),
        np.array(
            [
                batches[0].points.places(router, np.arange(len(batches[0]))).walked_m.mean()
                for router in setting.routers
            ]
        ),
    )
    return (
        reach,
        {"minutes": minutes, "survivors": survival * parameters.cardiac_arrest_share},
        zone,
    )


def _aed_extra_m(setting: Setting, ways: Travel) -> Floats:
    """[incident]. An AED is seldom on the way, nor right behind the patient: once its own way."""
    if setting.sends_nobody_for_an_aed:
        return np.full(len(ways.incidents), np.inf)
    return np.asarray(ways.onward_m[0].min(axis=1, initial=np.inf))


def _last_alerted_m(setting: Setting, ways: Travel) -> Floats:
    """[incident]: the longest of the `max_alerts` shortest ways in range."""
    in_range = ways.nearby.distance_m <= setting.radii_m[ways.incidents.zone, None]
    ways_m, cap = (
        np.sort(np.where(in_range, ways.direct_m[0], np.inf)),
        setting.parameters.max_alerts,
    )
    return (
        ways_m[:, cap - 1]
        if 0 < cap <= ways_m.shape[1]
        else np.full(len(ways_m), np.inf if cap else 0)
    )


def _at_homes(setting: Setting, zone: Ints, xy: Floats) -> Homes:
    streets, zones = geography.zone_streets(setting.study), len(setting.zone_ids)
    each = int(np.clip(8000 // zones, *_HOMES_PER_ZONE))
    homes = np.vstack([streets.first_places(number, each, number) for number in range(zones)])
    close = KDTree(xy).sparse_distance_matrix(KDTree(homes), setting.reach_m, output_type="ndarray")
    close = close[close["v"] < setting.radii_m[zone[close["i"]]]]
    router = setting.routers[0]
    ends = (router.snap(homes), router.snap(xy), close["j"], close["i"])
    way_m = router.between(*ends, route_limit_m(setting.reach_m))
    close, way_m = close[np.isfinite(way_m)], way_m[np.isfinite(way_m)]
    # Reach goes by distance, so each way counts as the distance for which it is the usual detour.
    step = (way_m / _usual_detour(setting) / STEP_M).astype(int)
    return Homes(close["i"], close["j"] // each, step, np.full(len(close), 1 / each))


def _usual_detour(setting: Setting) -> float:
    return (
        _STREET_DETOUR if setting.study.get("streets") else setting.parameters.straight_line_detour
    )


def _in_density(setting: Setting, zone: Ints) -> Homes:
    """A recruit raises the density of their zone and its neighbours."""
    added = (
        geography.areas(setting.study).spreading(setting.figures["area_km2"]).tocsr()[zone].tocoo()
    )
    edges_m = np.minimum(
        np.arange(0, setting.reach_m + STEP_M, STEP_M), setting.radii_m[zone[added.row], None]
    )
    shares = added.data[:, None] * np.pi * np.diff(edges_m**2, axis=1) / 1e6
    pair, step = np.nonzero(shares)
    return Homes(added.row[pair].astype(int), added.col[pair].astype(int), step, shares[pair, step])
