"""The time to set off and the speed, from arrivals that the ambulance cuts short.

A log has no travel modes, so two factors scale the model's own: one its times to set off, and one
its speeds. Let F(t | d) be the model's chance of being there t after accepting, from a distance d.
Whoever has not been overtaken by t shows whether they were there by then, so

    minimise the sum over people, and over t before their ambulance, of (there by t - r F(t | d))^2.

The share r frees the fit from those who never report, or go by an AED. People are counted in cells
of distance and time, so the search does not grow with the log.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from optim.arrays import Bools, Floats, Ints
from optim.fitting.alert_log import AlertLog, from_logs
from optim.model.behaviour import Behaviour
from optim.model.tally import Estimate

LEAST_ARRIVALS = 40
FARTHEST_M = 3000.0
_STEP_M = 50.0
_TIMES_S = np.arange(20.0, 1201, 20)
_SPEED_RANKS = (np.arange(16) + 0.5) / 16
_MOST_FACTOR = 6.0
_NUDGE = 1e-3


@dataclass(frozen=True)
class JourneyFit:
    """Factors on the model's values, and those values as means over the log's journeys."""

    set_off: Estimate
    speed: Estimate
    usual_set_off_s: float
    usual_speed_m_s: float


@dataclass(frozen=True)
class Journeys:
    """Of those who accepted and did not give up. Arrays are [journey], or [step of distance]."""

    rows: Bools  # in the log
    step: Ints
    distance_m: Floats
    there: Ints  # the first of the times at which they are there
    seen: Ints  # how many of the times lie before their ambulance

    @classmethod
    def of(cls, log: AlertLog) -> "Journeys":
        rows = ~np.isnan(log.journey_s + log.overtaken_s) & (log.distance_m < FARTHEST_M)
        step = (log.distance_m[rows] / _STEP_M).astype(int)
        step = (np.bincount(step) > 0).cumsum()[step] - 1  # only those in use
        middles_m = np.bincount(step, log.distance_m[rows]) / np.bincount(step)
        seen = np.searchsorted(_TIMES_S, log.overtaken_s[rows])
        # The log's whole seconds stand for the half second either side.
        there = np.searchsorted(_TIMES_S + 0.5, log.journey_s[rows])
        return cls(rows, step, middles_m, np.minimum(there, seen), seen)

    @property
    def arrivals(self) -> int:
        return int((self.there < self.seen).sum())

    def chances(self, behaviour: Behaviour, detours: Floats) -> Floats:
        """[step, time]: F, for ways that are `detours` [mode] times the distance."""
        found = np.zeros((len(self.distance_m), len(_TIMES_S)))
        shares = behaviour.mode_shares_at(self.distance_m)
        ranges = behaviour.speed_ranges_m_s
        for mode, delay in enumerate(behaviour.mode_delays):
            speeds = ranges[mode, 0] + np.ptp(ranges[mode]) * _SPEED_RANKS
            spare_s = _TIMES_S - (detours[mode] * self.distance_m[:, None] / speeds)[..., None]
            off = delay.chances().cumsum()
            there = np.interp(spare_s, np.arange(-1, len(off)), np.append(0, off))
            found += shares[mode, :, None] * there.mean(axis=1)
        return found

    def observed(self) -> tuple[float, float]:
        """The share who are there before the ambulance, and their mean seconds."""
        came = self.there < self.seen
        return float(came.mean()), float(_middles_s()[self.there[came]].mean())

    def modelled(self, behaviour: Behaviour, detours: Floats) -> tuple[float, float]:
        """What the model expects of `observed`, for these distances and ambulances.

        `detours` is [mode]: the way for each metre of distance.
        """
        arrive = np.diff(self.chances(behaviour, detours), axis=1, prepend=0)
        counts = (arrive * self._still(self.seen)).sum(axis=0)
        return float(counts.sum() / len(self.step)), float(
            counts @ _middles_s() / max(counts.sum(), 1e-12)
        )

    def fit(self, log: AlertLog, behaviour: Behaviour, detours: Floats) -> JourneyFit | None:
        """The two factors on this behaviour. `detours` is as in `chances`.

        It is None where the journeys are too few or too alike to tell the two apart.
        """
        if self.arrivals < LEAST_ARRIVALS:
            return None
        watched = self._still(self.seen)
        share_there = (watched - self._still(self.there)) / np.maximum(watched, 1)

        def curve(logs: Floats) -> Floats:
            set_off, speed, reporting = np.exp(logs)
            return np.asarray(reporting * self.chances(scaled(behaviour, set_off, speed), detours))

        bound = np.log(_MOST_FACTOR)
        best = optimize.least_squares(
            lambda logs: (np.sqrt(watched) * (curve(logs) - share_there)).ravel(),
            np.zeros(3),
            bounds=([-bound, -bound, -5], [bound, bound, 1]),
            ftol=1e-6,
        )
        slopes = np.stack(
            [(curve(best.x + d) - curve(best.x - d)) / (2 * _NUDGE) for d in _NUDGE * np.eye(3)], -1
        )
        curvature = np.einsum("st,sti,stj->ij", watched, slopes, slopes)
        if np.abs(best.x[:2]).max() > 0.99 * bound or np.linalg.cond(curvature) > 1e6:
            return None
        up_to, expected = (
            np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
            for terms in (slopes, curve(best.x)[..., None] * slopes)
        )
        scores = (up_to - expected)[self.step, self.seen] - up_to[self.step, self.there]
        influences = np.linalg.inv(curvature)[:2] @ scores.T
        set_off, speed = from_logs(best.x[:2], log.margins(self.rows, influences))
        people = behaviour.mode_shares_at(self.distance_m) * np.bincount(self.step)
        ways_m = detours * (people @ self.distance_m)
        return JourneyFit(
            set_off,
            speed,
            float(people.sum(axis=1) @ [d.mean_s for d in behaviour.mode_delays] / people.sum()),
            float(ways_m.sum() / (60 * ways_m @ behaviour.mean_paces_min_m)),
        )

    def _still(self, until: Ints) -> Floats:
        """[step, time]: how many have not reached their `until` yet."""
        width = len(_TIMES_S) + 1
        counts = np.bincount(self.step * width + until, minlength=len(self.distance_m) * width)
        return np.asarray(counts.reshape(-1, width)[:, :0:-1].cumsum(axis=1)[:, ::-1], dtype=float)


def scaled(behaviour: Behaviour, set_off: float, speed: float) -> Behaviour:
    """With these factors on every mode's time to set off, and on its speed."""
    return replace(
        behaviour,
        mode_delays_s=tuple(set_off * delay_s for delay_s in behaviour.mode_delays_s),
        speeds_m_s=tuple(speed * usual for usual in behaviour.speeds_m_s),
    )


def _middles_s() -> Floats:
    return np.asarray(_TIMES_S - _TIMES_S[0] / 2)
