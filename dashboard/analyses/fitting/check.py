"""Observed against modelled, on the part of a log that the fit did not see."""

import numpy as np
import pandas as pd

from dashboard.analyses.fitting.estimates import ESTIMATES
from dashboard.analyses.fitting.from_log import from_log
from data.study.parameters import Parameters
from data.study.scenario import Scenario
from data.study.uncertain_inputs import ACCEPTANCES
from data.text.message import Message
from optim.arrays import Floats
from optim.fitting.acceptance import has_distances
from optim.fitting.alert_log import AlertLog
from optim.fitting.journeys import Journeys

_CHECKED = {
    "acceptance_day": (Message("Accept by day, at any distance"), "share"),
    "acceptance_evening": (Message("Accept in the evening, at any distance"), "share"),
    "acceptance_night": (Message("Accept at night, at any distance"), "share"),
    **{name: ESTIMATES[name] for name in ("alert_delay_s", "reply_s", "drop_out")},
    "before_the_ambulance": (Message("Runners who arrive before the ambulance"), "share"),
    "journey_s": (Message("Their time from reply to arrival"), "s"),
}
_EARLIER_SHARE = 0.75


def check_on_the_last_quarter(scenario: Scenario, whole: AlertLog, detours: Floats) -> pd.DataFrame:
    if (earlier := whole.earlier(_EARLIER_SHARE)).all():
        return pd.DataFrame()
    before = scenario.parameters
    after = from_log(scenario, whole.part(earlier), detours).scenario.parameters
    log = whole.part(~earlier)
    journeys = Journeys.of(log.part(~log.took_aed))
    period = log.period
    rows = ~np.isnan(log.distance_m) if has_distances(log) else np.ones(len(log), bool)
    by_period = [
        rows & ((period == number) | (period < 0).all()) for number in range(len(ACCEPTANCES))
    ]
    distance_m = np.nan_to_num(log.distance_m) * has_distances(log)

    def means(*columns: Floats) -> list[float]:
        known = [values[~np.isnan(values)] for values in columns]
        return [float(values.mean()) if len(values) else np.nan for values in known]

    def modelled(parameters: Parameters) -> list[float]:
        told = parameters.behaviour
        return [
            *means(*(told.acceptance_at(distance_m[own], n) for n, own in enumerate(by_period))),
            60 * parameters.alert_delay_min,
            told.view_delay_s,
            1 - (sum(told.told_direct) + sum(told.told_fetch)) / 2,
            *(journeys.modelled(told, detours) if journeys.arrivals else (np.nan, np.nan)),
        ]

    answers = log.accepted * (np.nan if log.accepted.all() else 1)
    table = pd.DataFrame(
        [(name, *about) for name, about in _CHECKED.items()], columns=["measure", "title", "unit"]
    )
    observed = [
        *means(*(answers[own] for own in by_period), log.alert_delay_s, log.reply_s, log.dropped),
        *(journeys.observed() if journeys.arrivals else (np.nan, np.nan)),
    ]
    return table.assign(
        observed=observed, before=modelled(before), modelled=modelled(after)
    ).dropna()
