"""What happens over years: scenarios played by the judge on the same incidents."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import pandas as pd

from dashboard.analyses.measures import HEADLINE, Headline, Measures, WithHeadline
from dashboard.analyses.plausible import plausible
from dashboard.analyses.result import MapLayer, MappedResult, with_outlines
from data.resolve.incident_draws import Purpose, Sample, incident_source
from data.resolve.programme import Programme
from data.resolve.tallies import tallies
from data.study.study import Study
from optim.dispatch.strategies import STRATEGIES
from optim.model.tally import Tally
from optim.progress import Progress, no_progress

LEAST_TO_RANK = 30  # simulated incidents in a zone or an area
# Released JSON keys, by the judge's measure.
FIRST_COLUMNS = {
    "ambulance_first": "first: Ambulance",
    "runner_first": "first: Volunteer without AED",
    "aed_first": "first: Volunteer with AED",
    "first_responder_first": "first: Police or fire",
}
WORKLOAD = ("alerts", "trips", "wasted_trips")
_YEARLY = ("extra_survivors", "minutes_saved", "alerts", "trips")
_LEAST_FOR_PRECISION = 500
_WORST_ZONES = 5
_SHORTLIST_FACTOR = 4


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(WithHeadline, MappedResult):
    """Several scenarios or strategies on one sample. Its own figures are those of the first."""

    programmes: tuple[Programme, ...]
    sample: Sample
    tally: Tally

    FIGURES = HEADLINE
    TABLES = ("strategies", "zones")

    @property
    def study(self) -> Study:
        return self.sample.study

    @property
    def each(self) -> list[Measures]:
        """In the order of `programmes`."""
        return [
            Measures(self.programmes, self.sample, self.tally, position)
            for position in range(len(self.programmes))
        ]

    @property
    def first(self) -> Measures:
        return self.each[0]

    @cached_property
    def headline(self) -> Headline:
        return self.first.headline

    @property
    def gain_without_volunteers(self) -> float:
        """The survival that changed AEDs, drones, police or fire add even if nobody is alerted."""
        programme = self.programmes[0]
        if not programme.differs_from_baseline:
            return 0.0
        return simulate([programme.assuming(max_alerts=0)], self.sample).first.survival_gain.mean

    @property
    def extra_survivors_by_volunteers(self) -> float:
        by_others = self.gain_without_volunteers * self.programmes[0].arrests_per_year
        return self.extra_survivors - by_others

    @property
    def strategies(self) -> pd.DataFrame:
        return self.table()

    @property
    def zones(self) -> gpd.GeoDataFrame:
        """Each zone's survival."""
        return with_outlines(self.study, self.first.by_zone().drop(columns="overall"))

    @property
    def method(self) -> list[str]:
        """How the incidents were drawn, in sentences."""
        return incident_source(self.study).describe()

    @property
    def caveats(self) -> list[str]:
        return self.programmes[0].caveats()

    def table(self, baseline: int = 0) -> pd.DataFrame:
        """One row per scenario. `difference` is in survival, from the one at `baseline`."""
        return pd.DataFrame([_row(measures, self.each[baseline]) for measures in self.each])

    def worst_served(self, count: int = _WORST_ZONES) -> pd.DataFrame:
        """The zones with the lowest survival: at most a third of them, or one of two.

        Each rests on LEAST_TO_RANK incidents or more. Where the run has fewer, it only gives a
        shortlist. More incidents there pick the zones, and yet others give their figures, which
        would else show bad luck.
        """
        zones = self.first.by_zone()
        count = min(count, max(len(zones) // 3, int(len(zones) > 1)))
        has_arrests = self.programmes[0].figures["incidents_per_year"] > 0
        zones = zones[has_arrests & (zones["incidents"] > 0)]
        shortlist = zones.nsmallest(_SHORTLIST_FACTOR * count, "survival")
        if (shortlist["incidents"] >= LEAST_TO_RANK).all():
            return shortlist.head(count)
        picked = self._more_in(shortlist, Purpose.CHOOSING).nsmallest(count, "survival")
        return self._more_in(picked, Purpose.JUDGING).sort_values("survival")

    def _more_in(self, zones: pd.DataFrame, purpose: Purpose) -> pd.DataFrame:
        """The same rows, from just enough incidents to rank them."""
        sample = replace(
            self.sample,
            count=LEAST_TO_RANK * len(zones),
            purpose=purpose,
            only_in=tuple(zones.index),
        )
        return simulate(self.programmes[:1], sample).first.by_zone().loc[zones.index]

    def _as_json(self) -> dict[str, Any]:
        first = self.first
        shocks = {
            "volunteer": first.volunteer_shock.mean,
            "bystander": first.bystander_shock.mean,
            "first_responder": first.first_responder_shock.mean,
        }
        return {
            **first.headline.measures,
            "survival": first.survival,
            "extra_survivors_by_volunteers": self.extra_survivors_by_volunteers,
            "intervals": {name: getattr(first, name) for name in _YEARLY},
            "plausible": {
                "survival": plausible(first, "survival").as_json(),
                "extra_survivors": plausible(first, "extra_survivors").as_json(),
            },
            "shock_within_target": first.shock_within_target.mean,
            "cpr_within_target": first.cpr_within_target.mean,
            "ambulance_only_survival": first.without_volunteers_survival.mean,
            "volunteer_first": 1 - (first.ambulance_first.mean + first.first_responder_first.mean),
            "first_shock": {**shocks, "ambulance": 1 - sum(shocks.values())},
            "incidents": self.tally.count,
            "seed": self.sample.seed,
            "strategies": self.strategies,
            "worst_zones": self.worst_served(),
            "method": self.method,
            "caveats": self.caveats,
        }

    def _map_layers(self) -> list[MapLayer]:
        return [MapLayer("zones", self.zones, "survival")]


def simulate(
    programmes: Sequence[Programme],
    sample: Sample | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    so_far: Callable[[Simulation], None] = lambda interim: None,
) -> Simulation:
    """Plays each scenario on the same incidents, with the same luck.

    Args:
        programmes: scenarios of one study.
        sample: by default the study's usual incidents, which every page's figures come from.
        executor: works off the batches of a long run. None does all here.
        progress: how far it has come.
        so_far: gets the result after each batch.
    """
    programmes = tuple(programmes)
    sample = sample or Sample.usual(programmes[0].study)
    for programme in programmes:
        _ = programme.volunteer_source  # a missing layer is reported before any work
    total: Tally | None = None
    with closing(tallies(programmes, sample, executor, progress)) as batches:
        for tally in batches:
            total = tally if total is None else total + tally
            so_far(Simulation(programmes, sample, total))
            progress(total.count / sample.count)
    assert total is not None
    return Simulation(programmes, sample, total)


def simulate_until(
    precision: float,
    programmes: Sequence[Programme],
    most: Sample,
    run: Callable[[Sequence[Programme], Sample], Simulation],
) -> Simulation:
    """Longer and longer runs, until every scenario's survival is known to within `precision`."""
    count = min(_LEAST_FOR_PRECISION, most.count)
    while True:
        found = run(programmes, replace(most, count=count))
        widest = max(measures.survival.margin for measures in found.each)
        if widest <= precision or count == most.count:
            return found
        count = min(most.count, int(1.1 * count * (widest / precision) ** 2))


def with_strategies(programme: Programme, names: Sequence[str]) -> list[Programme]:
    return [programme.assuming(strategy=name) for name in names]


def _row(measures: Measures, baseline: Measures) -> dict[str, object]:
    estimates = {
        "survival": measures.survival,
        "difference": measures.against(baseline).survival,
        "survivors_per_year": measures.survivors,
        **{name: getattr(measures, name) for name in _YEARLY},
        "cpr_within_target": measures.cpr_within_target,
        "shock_within_target": measures.shock_within_target,
        **{
            f"{name}_per_volunteer": measures.per_volunteer(getattr(measures, name))
            for name in WORKLOAD
        },
    }
    row: dict[str, object] = {
        "scenario": measures.programme.scenario.name,
        "strategy": STRATEGIES[measures.programme.parameters.strategy].label,
    }
    for name, found in estimates.items():
        row |= {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}
    return row | {column: measures.per_incident(who).mean for who, column in FIRST_COLUMNS.items()}
