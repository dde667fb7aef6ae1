"""Synthetic alert logs in GoodSAM's columns. This shares no code with the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

TIMES = {
    "call": "Time_PhonePickUp",
    "alert": "notificationTimeFormattedDate",
    "accept": "acceptanceTimeFormattedDate",
    "drop": "droppedTimeFormattedDate",
    "aed": "defibObtainedTimeFormattedDate",
    "arrive": "onSceneTimeFormattedDate",
    "ambulance": "Time_First_Unit_Arrived",
}
_MODES = [(0.8, 0.2, 0), (0.4, 0.5, 0.1), (0.2, 0.6, 0.2), (0.05, 0.6, 0.35), (0, 0.5, 0.5)]


@dataclass(frozen=True)
class Truth:
    acceptance_day: float = 0.35
    acceptance_evening: float = 0.45
    acceptance_night: float = 0.18
    availability_decay: float = 0.88
    alert_delay_s: float = 70
    reply_s: float = 45
    drop_out: float = 0.15
    set_off_factor: float = 1.3
    speed_factor: float = 0.85
    detour: float = 1.3
    fetching: float = 0.2
    silent: float = 0.1  # come, and never say so


def alert_log(incidents, seed=0, truth=None, each=15):
    """People differ in how keen they are, and incidents in how many are at home."""
    rng = np.random.default_rng(seed)
    truth = truth or Truth()
    rows = incidents * each
    incident = np.repeat(np.arange(incidents), each)
    people = max(each, incidents // 2)
    person = (rng.integers(people, size=incidents)[incident] + np.arange(rows) % each) % people
    person = rng.permutation(people)[person]
    call = 1_704_067_200 + np.sort(rng.uniform(0, 3 * 365 * 86_400, incidents))
    alert = (call + rng.gamma(6, truth.alert_delay_s / 6, incidents))[incident]
    ambulance = (call + rng.gamma(8, 540 / 8, incidents))[incident]
    distance_m = 1000 * np.sqrt(rng.random(rows))
    hour = alert // 3600 % 24
    band = (distance_m // 200).astype(int)
    chance = np.select(
        [hour < 7, hour < 16],
        [truth.acceptance_night, truth.acceptance_day],
        truth.acceptance_evening,
    )
    chance *= rng.uniform(0.4, 1.6, people)[person] * rng.uniform(0.7, 1.3, incidents)[incident]
    accepts = rng.random(rows) < chance * truth.availability_decay**band
    drops = accepts & (rng.random(rows) < truth.drop_out)
    accept = alert + rng.lognormal(np.log(truth.reply_s) - 0.18, 0.6, rows)

    mode = (rng.random(rows)[:, None] > np.cumsum(_MODES, axis=1)[band][:, :2]).sum(axis=1)
    shape = np.array([2, 3, 3])[mode]
    mean_s = truth.set_off_factor * np.array([30, 90, 135])[mode]
    leaves = accept + rng.gamma(shape, mean_s / shape)
    km_h = truth.speed_factor * rng.uniform(
        np.array([3.6, 12, 20])[mode], np.array([6, 20, 40])[mode]
    )
    fetches = rng.random(rows) < truth.fetching
    goes = accepts & ~drops
    way_m = truth.detour * distance_m + fetches * rng.uniform(100, 600, rows)
    arrive = leaves + way_m / km_h * 3.6
    aed = (leaves + arrive) / 2
    times = {
        "call": call[incident],
        "alert": alert,
        "accept": np.where(accepts, accept, np.nan),
        "drop": np.where(drops, accept + rng.uniform(10, 120, rows), np.nan),
        "aed": np.where(goes & fetches & (aed < ambulance), aed, np.nan),
        "arrive": np.where(
            goes & (arrive < ambulance) & (rng.random(rows) > truth.silent), arrive, np.nan
        ),
        "ambulance": ambulance,
    }
    status = np.select(
        [drops, accepts, rng.random(rows) < 0.25],
        ["Accepted But Dropped Later", "Accepted", "Rejected"],
        "Not Seen",
    )
    return pd.DataFrame(
        {
            "alertId": 70_000 + incident,
            "responderId": 500_000 + person,
            "responderCallStatus": status,
            "meterDistanceFromTheIncident": distance_m.round(1),
            **{TIMES[name]: pd.to_datetime(np.floor(at), unit="s") for name, at in times.items()},
        }
    )


def true_values(truth):
    """Under the names of the parameters that they set."""
    same = ("acceptance_day", "acceptance_evening", "acceptance_night", "availability_decay")
    return {name: getattr(truth, name) for name in same} | {
        "alert_delay_min": truth.alert_delay_s / 60,
        "view_delay_s": truth.reply_s,
        "told_fetch_fetches": (1 - truth.drop_out) * 0.352 / 0.7,
        "bike_delay_s": 90 * truth.set_off_factor,
        "bike_speed_m_s": 4.4 * truth.speed_factor,
    }
