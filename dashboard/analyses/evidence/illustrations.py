"""Small worked cases that show what each model does."""

import numpy as np
import pandas as pd

from data.study.scenario import Scenario
from optim.approximate.one_arrest import ArrestJudge
from optim.approximate.ring_values import ring_values
from optim.approximate.rings import RingModel
from optim.arrays import Floats
from optim.dispatch import relay
from optim.model.ambulance import gamma_shape
from optim.model.arrests import Arrests, ResponseModel
from optim.model.behaviour import DIRECT, FETCH
from optim.model.judge import HashedDraws, Plan
from optim.model.policy import AlertRule
from optim.model.radius_options import OptionValues
from optim.model.random_draws import combine
from optim.model.survival import FUNCTIONS, Survival

# Table 2 of Matinrad et al. (2019), with each volunteer's quickest AED.
RELAY_EXAMPLE = relay.Arrivals(np.array([7.0, 3, 6, 4]), np.array([8.5, 12, 15, 8]), 14.0)
_REPLAYS = 4000
_AMBULANCE_S = 560


def survival_curves() -> pd.DataFrame:
    """The minutes until all help comes, and then a column under each function's label."""
    minutes = np.linspace(0, 15, 31)
    curves = {
        function.label: Survival(name)(minutes, minutes, minutes)
        for name, function in FUNCTIONS.items()
    }
    return pd.DataFrame({"minutes": minutes, **curves})


def worked_help_by_minute() -> dict[str, Floats]:
    five = Arrests.timed(np.arange(1.0, 6), np.array([5, 5.5, 4, 6, 5.5]), 15.0, ResponseModel())
    draws = HashedDraws(combine(0, 0), combine(1, np.arange(5))[None], _REPLAYS)
    return ArrestJudge(five, AlertRule(), draws, _REPLAYS).help_by_minute(
        Plan(np.array([[DIRECT, *[FETCH] * 4]]))
    )


def worked_relay() -> pd.DataFrame:
    """The turns of the relay paper's example. Volunteers are numbered from 0."""
    rules = relay.RelayRules()
    tasks, _ = relay.solve(RELAY_EXAMPLE, rules, 4)
    return pd.DataFrame(relay.timeline(RELAY_EXAMPLE, tasks, rules))


def ring_returns() -> pd.DataFrame:
    values = _ring_values(np.array([5.0]))
    per_trip = 60 * np.diff(values.minutes_saved[0]) / np.diff(values.trips[0])
    return pd.DataFrame({"radius_m": 200 * np.arange(1, 6), "seconds_per_trip": per_trip})


def density_returns() -> pd.DataFrame:
    densities = np.linspace(0, 20, 21)
    seconds = 60 * _ring_values(densities).minutes_saved
    return pd.DataFrame(
        {
            "density": densities,
            "within_1000_m": seconds[:, 5],
            "within_400_m": seconds[:, 2],
        }
    )


def settling_estimate() -> pd.DataFrame:
    """Three runs of the ambulance alone."""
    counts = np.arange(10, 2001, 10)
    runs = {}
    for seed in range(3):
        minutes = (
            np.random.default_rng(seed).choice(gamma_shape(0.35), counts[-1]) * _AMBULANCE_S / 60
        )
        runs[str(seed + 1)] = Survival()(minutes, minutes, minutes).cumsum()[counts - 1] / counts
    return pd.DataFrame({"incidents": counts, **runs})


def _ring_values(densities: Floats) -> OptionValues:
    ambulance_s = np.tile(_AMBULANCE_S * gamma_shape(0.35), (len(densities), 1))
    model = Scenario().with_profile("rings-paper").parameters.model
    return ring_values(RingModel(model), "never", densities, ambulance_s, np.full(3, 1 / 3))
