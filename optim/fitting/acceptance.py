"""Acceptance by period of the day and by distance.

The chance is a[period] * decay^band, with a band of 200 m, as in the judge. It is fitted by the
estimating equations of a Poisson regression, which for a yes or no need only that mean to be right.
"""

import numpy as np
from scipy import optimize

from optim.arrays import Bools, Floats
from optim.fitting.alert_log import AlertLog, from_logs
from optim.model.behaviour import BAND_M
from optim.model.tally import Estimate

LEAST_ACCEPTS = 10
_LEAST_ACCEPTS_FOR_DECAY = 50
_LEAST_SPREAD_BANDS = 0.5
_LOG_DECAYS = (-3.0, 3.0)


def fit_acceptance(log: AlertLog, decay: float) -> tuple[dict[int, Estimate], Estimate | None]:
    """The chance that the nearest accept, and the share of it that each further band keeps.

    Args:
        log: the programme's alerts.
        decay: counts where the log cannot tell its own. If the log has no distances, or its own
            decay is above 1, acceptance is taken to be the same at any distance.

    Returns:
        An estimate for each period with enough alerts, or for the period -1 if the log has no
        times. Then the decay, if the log can tell it.
    """
    period = log.period
    band = np.floor(log.distance_m / BAND_M)
    rows = ~np.isnan(log.accepted) & ((period >= 0) | (period < 0).all())
    if has_distances(log):
        rows &= ~np.isnan(band)
    else:
        band = np.zeros(len(log))
    accepts = np.bincount(period[rows] + 1, log.accepted[rows], 4)
    periods = np.flatnonzero(accepts >= LEAST_ACCEPTS) - 1
    rows &= np.isin(period, periods)
    if not rows.any():
        return {}, None
    said = log.accepted[rows]
    band = band[rows].astype(int)
    group = np.searchsorted(periods, period[rows])
    bands = np.arange(band.max() + 1)
    accepts = accepts[periods + 1]
    alerted = np.bincount(group * len(bands) + band, minlength=len(periods) * len(bands))
    alerted = alerted.reshape(len(periods), -1)

    def expected(log_decay: float) -> tuple[Floats, Floats]:
        """[period]: the nearest's acceptance, and the mean band of those who accept."""
        weights = alerted * np.exp(log_decay * (bands - bands.mean()))
        total = weights.sum(axis=1)
        return accepts / total * np.exp(-log_decay * bands.mean()), weights @ bands / total

    def excess(log_decay: float) -> float:
        return float(accepts @ expected(log_decay)[1] - said @ band)

    is_told = (
        accepts.sum() >= _LEAST_ACCEPTS_FOR_DECAY
        and band.std() >= _LEAST_SPREAD_BANDS
        and excess(_LOG_DECAYS[0]) < 0 < excess(_LOG_DECAYS[1])
    )
    free = optimize.brentq(excess, *_LOG_DECAYS) if is_told else np.log(decay)
    nearest, middle = expected(min(free, 0))
    chance = nearest[group] * np.exp(min(free, 0) * band)
    surprise = said - chance
    apart = band - middle[group]
    on_decay = surprise * apart / (chance @ apart**2) if is_told else np.zeros(len(said))

    influences = [
        surprise * (group == n) / accepts[n] - middle[n] * on_decay for n in range(len(periods))
    ]
    *found, fitted_decay = from_logs(
        np.append(np.log(nearest), free), log.margins(rows, np.array([*influences, on_decay]))
    )
    return dict(zip(periods.tolist(), found, strict=True)), fitted_decay if is_told else None


def has_distances(log: AlertLog) -> bool:
    """Some logs give a distance only for those who accept, which cannot show who does not."""
    known: Bools = ~np.isnan(log.distance_m)
    groups = [known[log.accepted == answer] for answer in (0, 1)]
    shares = [group.mean() for group in groups if len(group)]
    return bool(shares) and min(shares) >= 0.5 and np.ptp(shares) <= 0.1
