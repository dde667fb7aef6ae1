"""Incident rates per zone: smoothed from their own counts, or learned from their attributes.

Throughout, `counts` of incidents and their `exposure` are [zone], and a rate is the one over the
other. `attributes` is [zone, attribute], and NaN where unknown.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import xlogy

from optim.arrays import Bools, Floats

FOLDS = 5
LEAST_ZONES = 3 * FOLDS
_COPY_CORRELATION = 0.98
_TREES = 150
_BOOSTING = {
    "objective": "count:poisson",
    "eta": 0.05,
    "max_depth": 3,
    "min_child_weight": 5,
    "subsample": 0.8,
    "colsample_bytree": 0.6,
    "nthread": 1,
    "seed": 0,
}


@dataclass(frozen=True)
class LearnedRisk:
    """Scores are mean Poisson deviances on held-out zones: lower is better."""

    rate: Floats
    score: float
    baseline_score: float  # of one rate for every zone
    drivers: Floats  # [attribute]: its share of the model's gain

    @property
    def beats_baseline(self) -> bool:
        return self.score < self.baseline_score


def smoothed_rate(counts: Floats, exposure: Floats) -> Floats:
    """Empirical Bayes: each rate moves towards the overall one as far as chance explains."""
    overall = counts.sum() / exposure.sum()
    own = counts / exposure
    between = np.average((own - overall) ** 2, weights=exposure) - overall / exposure.mean()
    trust = between / (between + overall / exposure) if between > 0 else 0.0
    rate: Floats = overall + trust * (own - overall)
    return rate


def restates(attributes: Floats, counts: Floats, exposure: Floats) -> Bools:
    """[attribute]: true for a copy of the counts or rates, which makes any model look perfect."""
    known = np.nan_to_num(attributes)
    with np.errstate(invalid="ignore", divide="ignore"):
        likeness = np.corrcoef(counts, np.vstack([counts / exposure, known.T]))[:2, 2:]
    return np.asarray((likeness > _COPY_CORRELATION).any(axis=0))


def learn_risk(attributes: Floats, counts: Floats, exposure: Floats) -> LearnedRisk:
    """XGBoost with a Poisson objective, scored on held-out zones."""
    import xgboost

    def table(zones: Any, overall: float) -> Any:
        offset = np.log(overall * exposure[zones])
        return xgboost.DMatrix(attributes[zones], counts[zones], base_margin=offset, nthread=1)

    def fit(zones: Any) -> tuple[Any, float]:
        overall = max(counts[zones].sum(), 0.5) / exposure[zones].sum()
        return xgboost.train(_BOOSTING, table(zones, overall), _TREES), overall

    fold = np.random.default_rng(0).permutation(len(counts)) % FOLDS
    predicted = np.zeros(len(counts))
    baseline = np.zeros(len(counts))
    for held_out in range(FOLDS):
        model, overall = fit(fold != held_out)
        predicted[fold == held_out] = model.predict(table(fold == held_out, overall))
        baseline[fold == held_out] = overall * exposure[fold == held_out]
    model, overall = fit(fold >= 0)
    gain = model.get_score(importance_type="total_gain")
    drivers = np.array([gain.get(f"f{column}", 0.0) for column in range(attributes.shape[1])])
    return LearnedRisk(
        model.predict(table(fold >= 0, overall)) / exposure,
        _deviance(counts, predicted),
        _deviance(counts, baseline),
        drivers / max(drivers.sum(), 1e-300),
    )


def _deviance(counts: Floats, expected: Floats) -> float:
    return float(2 * (xlogy(counts, counts / expected) - counts + expected).mean())
