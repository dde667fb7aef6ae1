"""Small worked cases that show what each model does."""

import numpy as np
import pandas as pd

from optim.arrays import Floats
from optim.dispatch import relay
from optim.model.arrest import DIRECT, FETCH, Arrest, Outlook, judge
from optim.model.behaviour import Response
from optim.model.survival import FUNCTIONS, Survival
from optim.radii.ring_values import RingValues, gamma_shape, ring_values
from optim.radii.rings import RingModel

# Table 2 of Matinrad et al. (2019), with each volunteer's quickest AED.
RELAY_EXAMPLE = Arrest(np.array([7.0, 3, 6, 4]), np.array([8.5, 12, 15, 8]), 14.0)
_FIVE_VOLUNTEERS = Arrest(np.arange(1.0, 6), np.array([5, 5.5, 4, 6, 5.5]), 15.0)
_AMBULANCE_S = 560


def survival_curves() -> pd.DataFrame:
    minutes = np.linspace(0, 15, 31)
    curves = {f.label: Survival(name)(minutes, minutes, minutes) for name, f in FUNCTIONS.items()}
    return pd.DataFrame({"minutes": minutes, **curves})


def worked_outlook() -> Outlook:
    return judge(_FIVE_VOLUNTEERS, np.array([DIRECT, *[FETCH] * 4]))


def worked_relay() -> pd.DataFrame:
    rules = relay.RelayRules()
    turns = pd.DataFrame(
        relay.timeline(RELAY_EXAMPLE, relay.solve(RELAY_EXAMPLE, rules, 4)[0], rules)
    )
    return turns.assign(volunteer="Volunteer " + (turns["volunteer"] + 1).astype(str))


def ring_returns() -> pd.DataFrame:
    values = _ring_values(np.array([5.0]))
    per_trip = np.diff(values.seconds_saved[0]) / np.diff(values.trips[0])
    return pd.DataFrame({"radius_m": 200 * np.arange(1, 6), "In the outermost ring": per_trip})


def density_returns() -> pd.DataFrame:
    densities = np.linspace(0, 20, 21)
    seconds = _ring_values(densities).seconds_saved
    return pd.DataFrame(
        {"density": densities, "Alerting 1,000 m": seconds[:, 5], "Alerting 400 m": seconds[:, 2]}
    )


def settling_estimate() -> pd.DataFrame:
    """Three runs of the ambulance alone."""
    counts, runs = np.arange(10, 2001, 10), {}
    for seed in range(3):
        minutes = (
            np.random.default_rng(seed).choice(gamma_shape(0.35), counts[-1]) * _AMBULANCE_S / 60
        )
        runs[f"Run {seed + 1}"] = (
            Survival()(minutes, minutes, minutes).cumsum()[counts - 1] / counts
        )
    return pd.DataFrame({"incidents": counts, **runs})


def _ring_values(densities: Floats) -> RingValues:
    ambulance_s = np.tile(_AMBULANCE_S * gamma_shape(0.35), (len(densities), 1))
    return ring_values(RingModel(Response()), "never", densities, ambulance_s, Survival())
