"""How a volunteer responds: who accepts, how soon, by which mode, how fast, and who gives up.

Acceptance and compliance are those of Matinrad and Granberg (2023). The delays and the mix of
modes are Tables 4 and 5 of Dellaert, Schlicher, Hillenaar and Jagtenberg.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from optim.arrays import Floats, Ints, read_only

# Tasks, as told and as done.
NONE = 0
DIRECT = 1
FETCH = 2
MODES = ("foot", "bike", "car")
MIXED = "mixed"
BAND_M = 200.0
PERIODS = ("day", "evening", "night")
PERIOD_OF_HOUR = np.repeat([2, 0, 1], [7, 9, 8])  # from 00, 07 and 16 o'clock
USUAL_SPEEDS_M_S = (2.0, 4.4, 8.3)
# Per band of distance. Beyond the last band its shares continue.
_MODE_SHARES = np.array(
    [(0.8, 0.2, 0.0), (0.4, 0.5, 0.1), (0.2, 0.6, 0.2), (0.05, 0.6, 0.35), (0.0, 0.5, 0.5)]
)
_MIXED_RANGES_KM_H = ((3.6, 6.0), (12.0, 20.0), (20.0, 40.0))
_VIEW_SUCCESSES = 2
_MODE_SUCCESSES = (2, 3, 3)


@dataclass(frozen=True)
class Delay:
    """Whole seconds, negative binomial: the failures before so many successes."""

    successes: int
    mean_s: float

    def chances(self) -> Floats:
        """[second]: the chance that the delay is just that long."""
        return _chances(self)

    def quantile_s(self, rank: Floats) -> Floats:
        """The delay at ranks from 0 to 1, of any shape.

        Each second is spread over its own width, so that no two volunteers tie.
        """
        if not self.mean_s:
            return np.zeros_like(rank)
        below = np.append(0, self.chances().cumsum())
        return np.asarray(np.interp(rank, below, np.arange(len(below)) - 0.5).clip(0))


@lru_cache(maxsize=32)
def _chances(delay: Delay) -> Floats:
    seconds = np.arange(int(20 * (delay.mean_s + 1)))
    below = special.nbdtr(
        seconds, delay.successes, delay.successes / (delay.successes + delay.mean_s)
    )
    chances: Floats = np.diff(below[: np.searchsorted(below, 1 - 1e-9) + 1], prepend=0)
    return read_only(chances)


@dataclass(frozen=True)
class LastSteps:
    """From the street to the shock. At one arrest they take as long for everyone."""

    door_s: float = 0.0  # from the street to the patient
    pads_s: float = 0.0  # from there to the shock, give or take a half
    crews_need_pads: bool = False  # else a crew shocks on reaching the patient

    def pads_min(self, rank: Floats) -> Floats:
        """The minutes from reaching the patient to the shock, at ranks from 0 to 1 of any shape."""
        return self.pads_s / 60 * (0.5 + rank)


@dataclass(frozen=True)
class Behaviour:
    """The defaults are the tasks paper's: everyone on foot, with no delays.

    `told_direct` and `told_fetch` hold the shares who then go direct and who fetch an AED. What a
    pair lacks of 1 gives up on the way. A "mode" in an array's shape runs over `modes`.
    """

    acceptance: tuple[float, ...] = (0.58, 0.58, 0.58)  # in each of PERIODS
    told_direct: tuple[float, float] = (0.659, 0.048)
    told_fetch: tuple[float, float] = (0.348, 0.352)
    acceptance_decay: float = 1.0  # kept per further band
    travel: str = "foot"  # one of MODES, or MIXED
    speeds_m_s: tuple[float, ...] = USUAL_SPEEDS_M_S
    view_delay_s: float = 0.0
    mode_delays_s: tuple[float, ...] = (0.0, 0.0, 0.0)
    aed_pickup_s: float = 0.0
    reject_share: float = 0.0  # of those who do not accept; the others never see the alert

    @property
    def modes(self) -> tuple[str, ...]:
        """The travel modes in use. Whoever has no way by bike or car takes the first."""
        return MODES if self.travel == MIXED else (self.travel,)

    @property
    def view_delay(self) -> Delay:
        return Delay(_VIEW_SUCCESSES, self.view_delay_s)

    @property
    def mode_delays(self) -> list[Delay]:
        numbers = map(MODES.index, self.modes)
        return [Delay(_MODE_SUCCESSES[n], self.mode_delays_s[n]) for n in numbers]

    @property
    def speed_ranges_m_s(self) -> Floats:
        """[mode, (slowest, fastest)]. The mix has the paper's ranges, scaled with the speeds."""
        if self.travel != MIXED:
            return np.full((1, 2), self.speeds_m_s[MODES.index(self.travel)])
        scale = np.divide(self.speeds_m_s, USUAL_SPEEDS_M_S)
        ranges: Floats = np.array(_MIXED_RANGES_KM_H) / 3.6 * scale[:, None]
        return ranges

    @property
    def mean_paces_min_m(self) -> Floats:
        """[mode]: the mean of 1 / speed, for a speed that is uniform on its range."""
        slow, fast = 60 * self.speed_ranges_m_s.T
        paces: Floats = np.log(fast / slow) / (fast - slow) if self.travel == MIXED else 1 / slow
        return paces

    @property
    def walk_factors(self) -> tuple[float, ...]:
        """[mode]: the metres by this mode that take as long as one on foot, and at least 1.

        Everyone walks between door and street. A mode's ways count that part so many times.
        """
        paces = self.mean_paces_min_m
        on_foot = paces[0] if self.travel == MIXED else 1 / (60 * self.speeds_m_s[0])
        # Rounded, so that scaling all speeds alike leaves the same key for caches.
        return tuple(np.maximum(on_foot / paces, 1).round(9).tolist())

    @property
    def is_punctual(self) -> bool:
        """Whether the way alone settles when someone arrives."""
        return self.travel != MIXED and not (self.view_delay_s or self.mode_delays[0].mean_s)

    def acceptance_at(self, distance_m: Floats, period: Ints | int) -> Floats:
        """The chance of accepting an alert.

        Args:
            distance_m: finite, in a straight line, and of any shape.
            period: the position in PERIODS. It broadcasts against the distances.
        """
        nearest = np.array(self.acceptance, distance_m.dtype)[period]
        return np.asarray(nearest * self.acceptance_decay ** np.floor(distance_m / BAND_M))

    def mode_shares_at(self, distance_m: Floats) -> Floats:
        """[mode, ...]: the chance of taking each mode, at finite distances of any shape."""
        if self.travel != MIXED:
            return np.ones((1, *distance_m.shape), distance_m.dtype)
        band = np.minimum(distance_m / BAND_M, len(_MODE_SHARES) - 1).astype(int)
        shares: Floats = _MODE_SHARES.T.astype(distance_m.dtype).take(band, axis=1)
        return shares

    def acts(self, told: Ints, draws: Floats) -> Ints:
        """What people who accepted then do: DIRECT, FETCH, or NONE for giving up.

        Args:
            told: their tasks, of any shape.
            draws: uniform on 0 to 1. They broadcast against `told`.
        """
        fetch, any_act = self.act_limits.astype(draws.dtype)
        acts: Ints = np.add(draws < any_act[told], draws < fetch[told], dtype=np.int8)
        return acts

    @property
    def act_limits(self) -> Floats:
        """[(fetches, does not give up), told]: whoever draws less than this does so.

        Fetching takes the low draws under either order, which keeps paired runs alike.
        """
        direct, fetch = np.array([(0.0, 0.0), self.told_direct, self.told_fetch]).T
        return np.array([fetch, fetch + direct])
