"""Would our AED sites have won? They are chosen on one part of the history, and tried on the other.

Each method's sites are judged at the real places of the tested arrests, with the same luck. The
places are real; the volunteers' response and the survival are still the model's.
"""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import KDTree

from dashboard.analyses.result import Result, with_points
from dashboard.analyses.sites import SiteQuestion, choose_sites
from data.resolve import synthetic
from data.resolve.incident_draws import Incidents
from data.resolve.playing import measured
from data.resolve.programme import Programme
from data.resolve.site_options import CANDIDATE, site_options
from data.resolve.split_history import SplitHistory
from data.resolve.zone_figures import PLAUSIBLE_RESPONSE_MIN
from data.study.adopted_plans import AdoptedPlan, PlannedSite
from geo.travel_table import Points
from optim.arrays import Floats, Ints
from optim.model.outcomes import MEASURES
from optim.model.tally import Estimate
from optim.progress import Progress, no_progress, part_of, stepwise
from optim.sites import rivals

OURS = "heartreach"
LEAST_ARRESTS = 50  # in each part, for a verdict
_LEAST_TO_TRY = 10
_COVERING_RADII_M = (100.0, 200.0, 300.0, 400.0, 600.0, 800.0)
_PLAIN_SCALE_M = 400.0
_HOMES_PER_SITE = 100
Verdict = Literal["wins", "loses", "too_close", "too_short"]


@dataclass(frozen=True)
class Trial:
    """One method's sites at the tested arrests. Arrays are [arrest].

    Attributes:
        radius_m: of greedy covering, and else None.
        gain: the survival that the sites add, by the judge.
        away_m: to the nearest of them, in a straight line.
    """

    name: str
    radius_m: float | None
    gain: Floats
    away_m: Floats

    @property
    def plain_score(self) -> Floats:
        """It needs no model: 1 on the spot, and about a third at 400 m."""
        return np.asarray(np.exp(-self.away_m / _PLAIN_SCALE_M))


@dataclass(frozen=True)
class Lead:
    """Ours over a rival's, as a share of the rival's. Both met the same arrests."""

    rival: Trial
    share: Estimate

    def as_json(self) -> dict[str, Any]:
        return {"rival": self.rival.name, "radius_m": self.rival.radius_m, **vars(self.share)}


@dataclass(frozen=True)
class AmbulanceCheck:
    """Mean absolute errors in foretelling the tested response times. None where there are none.

    `saved_min` is by how much the model's is the smaller.
    """

    error_min: float | None = None
    error_of_one_mean_min: float | None = None
    saved_min: Estimate | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """`trials` has ours first. It is empty where a part of the history has hardly any arrests."""

    programme: Programme
    split: SplitHistory
    count: int
    sites: pd.DataFrame  # ours. The rivals' are not kept, as they stand at patients' addresses.
    trials: tuple[Trial, ...]
    ambulance: AmbulanceCheck

    FIGURES = ("verdict",)
    TABLES = ("methods", "sites")

    @property
    def arrests_learnt(self) -> int:
        return len(self.split.learnt_xy)

    @property
    def arrests_tested(self) -> int:
        return len(self.split.tested_xy)

    @cached_property
    def lead(self) -> Lead | None:
        """In survivors, over the best rival."""
        return self._lead("gain")

    @cached_property
    def plain_lead(self) -> Lead | None:
        """By the plain score, over the rival that is best by that."""
        return self._lead("plain_score")

    @property
    def verdict(self) -> Verdict:
        if min(self.arrests_learnt, self.arrests_tested) < LEAST_ARRESTS:
            return "too_short"
        if self.lead is None or self.lead.share.low <= 0 <= self.lead.share.high:
            return "too_close"
        return "wins" if self.lead.share.low > 0 else "loses"

    @property
    def methods(self) -> pd.DataFrame:
        """A row for each. Columns extra_survivors, low and high are a year's."""
        rows = []
        for record in self._records():
            span = record.pop("extra_survivors")
            rows.append(record | {"extra_survivors": span.mean, "low": span.low, "high": span.high})
        return pd.DataFrame(rows)

    @property
    def caveats(self) -> list[str]:
        return self.programme.caveats()

    def _records(self) -> list[dict[str, Any]]:
        """Greedy covering gets the radius that turned out best, which flatters it."""
        best = (
            max((one for one in self.trials if one.name == name), key=lambda one: one.gain.mean())
            for name in dict.fromkeys(trial.name for trial in self.trials)
        )
        return [
            {
                "name": trial.name,
                "radius_m": trial.radius_m,
                "extra_survivors": _mean_of(trial.gain).times(self.programme.arrests_per_year),
                "within_100_m": float(np.mean(trial.away_m <= 100)),
                "within_400_m": float(np.mean(trial.away_m <= 400)),
                "plain_score": float(trial.plain_score.mean()),
            }
            for trial in best
        ]

    def _lead(self, measure: str) -> Lead | None:
        """None where no rival gains anything."""
        if not self.trials:
            return None
        ours, *others = self.trials
        rival = max(others, key=lambda trial: getattr(trial, measure).mean())
        theirs = getattr(rival, measure)
        if theirs.mean() <= 0:
            return None
        return Lead(rival, _mean_of(getattr(ours, measure) - theirs).times(1 / theirs.mean()))

    def _as_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "split": self.split.date.isoformat(),
            "arrests": {"learnt": self.arrests_learnt, "tested": self.arrests_tested},
            "methods": self._records(),
            "lead": self.lead and self.lead.as_json(),
            "plain_lead": self.plain_lead and self.plain_lead.as_json(),
            "ambulance": self.ambulance,
            "sites": self.sites,
            "caveats": self.caveats,
        }


def backtest(
    programme: Programme,
    count: int,
    date: datetime.date | None = None,
    *,
    backwards: bool = False,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Backtest:
    """Adds `count` AEDs by each method.

    Args:
        programme: its AEDs stay, and its volunteers and rule are played.
        count: the new AEDs of each method.
        date: the first day of the later part. By default, that which halves the history.
        backwards: chooses on the later part, and tries on the earlier.
        seed: of the choosing incidents, and of the volunteers' luck.
        progress: how far it has come.
    """
    split = SplitHistory.of(programme.study, date, backwards=backwards)
    if min(len(split.learnt_xy), len(split.tested_xy)) < _LEAST_TO_TRY:
        no_sites = pd.DataFrame(columns=["id", "name", "lon", "lat"])
        return Backtest(programme, split, count, no_sites, (), AmbulanceCheck())
    then = Programme(split.as_known_then, programme.scenario)
    options = site_options(then, "add", count)
    question = SiteQuestion("add", count, seed=seed)
    chosen = choose_sites(then, question, options, part_of(progress, 0, 0.4)).plan.sites
    is_new = chosen & options.of_kind(CANDIDATE)
    allowed = options.xy[options.of_kind(CANDIDATE)] if then.study.get("candidates") else None
    plans = [(OURS, None, options.xy[is_new]), *_rival_plans(then, split, count, allowed)]

    batches = list(split.played_as_incidents(seed))
    today = _survival(programme, batches)
    trials = tuple(
        Trial(
            name,
            radius_m,
            _survival(_with_aeds_at(programme, xy), batches) - today,
            KDTree(xy).query(split.tested_xy)[0],
        )
        for (name, radius_m, xy), _ in stepwise(plans, part_of(progress, 0.4, 1))
    )
    sites = with_points(options.table[is_new].drop(columns="kind").reset_index(drop=True))
    return Backtest(programme, split, count, sites, trials, _check_ambulance(then, split))


def _rival_plans(
    then: Programme, split: SplitHistory, count: int, allowed: Floats | None
) -> list[tuple[str, float | None, Floats]]:
    """Each one's name, radius and sites. Without a list of `allowed` sites, any address will do."""
    arrests = split.learnt_xy
    standing = then.xy(then.aeds_in_reach)[then.hours_in_reach.always]
    homes = synthetic.by_population(then.study, _HOMES_PER_SITE * count, np.random.default_rng(0))
    candidates = np.unique(arrests, axis=0) if allowed is None else allowed
    others = {
        "busiest": rivals.busiest_addresses(arrests, standing, count),
        "population": rivals.spread_by_population(homes, standing, count),
    }
    return [
        *(
            (
                "covering",
                radius_m,
                rivals.greedy_covering(arrests, candidates, standing, radius_m, count),
            )
            for radius_m in _COVERING_RADII_M
        ),
        *(
            (name, None, xy if allowed is None else rivals.moved_to(allowed, xy))
            for name, xy in others.items()
        ),
    ]


def _with_aeds_at(programme: Programme, xy: Floats) -> Programme:
    sites = (
        PlannedSite(status="add", id=f"backtest/{number}", lon=lon, lat=lat)
        for number, (lon, lat) in enumerate(programme.study.projection.to_degrees(xy))
    )
    return programme.adopting(AdoptedPlan(sites=tuple(sites)))


def _survival(programme: Programme, batches: list[tuple[Ints, Incidents]]) -> Floats:
    """[arrest]: the mean over the incidents that it is played as."""
    arrest = np.concatenate([numbers for numbers, _ in batches])
    row = MEASURES.index("survival")
    survival = np.concatenate([measured(incidents, programme)[row] for _, incidents in batches])
    return np.asarray(np.bincount(arrest, survival) / np.bincount(arrest))


def _check_ambulance(then: Programme, split: SplitHistory) -> AmbulanceCheck:
    """With the study's own stations and no factor, as those are what the records came from."""
    minutes = split.history.frame["response_min"].astype(float)
    minutes = minutes.where(minutes.between(*PLAUSIBLE_RESPONSE_MIN))
    learnt = minutes[split.learning].dropna()
    tested = minutes[split.testing].to_numpy()
    is_timed = ~np.isnan(tested)
    if min(len(learnt), is_timed.sum()) < _LEAST_TO_TRY:
        return AmbulanceCheck()
    as_recorded = Programme(then.study, then.scenario.without_site_changes())
    crews = as_recorded.assuming(ambulance_factor=1).crews
    foretold = crews.means_min(Points(split.tested_xy[is_timed]), split.tested_zone[is_timed])
    error, of_one_mean = (np.abs(tested[is_timed] - guess) for guess in (foretold, learnt.mean()))
    return AmbulanceCheck(
        float(error.mean()), float(of_one_mean.mean()), _mean_of(of_one_mean - error)
    )


def _mean_of(values: Floats) -> Estimate:
    """With the 95% interval for arrests like these."""
    mean = float(values.mean())
    margin = float(
        special.stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / len(values) ** 0.5
    )
    return Estimate(mean, mean - margin, mean + margin)
