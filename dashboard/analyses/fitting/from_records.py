"""Fits the alert log, and then the level of survival to the registry."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from dashboard.analyses.files import FileAccount
from dashboard.analyses.fitting.check import check_on_the_last_quarter
from dashboard.analyses.fitting.estimates import ESTIMATES, FitDraft
from dashboard.analyses.fitting.fit import Fit
from dashboard.analyses.fitting.from_log import from_log
from data.readers.layers.alert_logs import LogReading
from data.resolve.incident_draws import Sample
from data.resolve.playing import as_planned
from data.resolve.programme import Programme
from data.resolve.travel import travel
from data.study.parameters import DECLARED
from data.text.errors import InputError
from data.text.message import Message
from optim.arrays import Floats
from optim.fitting.registry import SurvivalLevel, wilson
from optim.model.survival import ALL_RHYTHMS
from optim.model.tally import Estimate
from optim.progress import Progress, no_progress

_DETOUR_INCIDENTS = 200


def fit_programme(
    programme: Programme,
    reading: LogReading | None,
    survival: float | None = None,
    bystander_cpr: float | None = None,
    progress: Progress = no_progress,
) -> Fit:
    """The estimates are from the whole log. Only the check holds its last quarter back."""
    for words, share in (
        (Message("Survival"), survival),
        (Message("Bystander CPR"), bystander_cpr),
    ):
        if share is not None and not 0 <= share <= 1:
            raise InputError(
                Message(
                    "{words} cannot be {share:g}. Give a share, such as 0.12 for 12%.",
                    words=words,
                    share=share,
                )
            )
    check = pd.DataFrame()
    if reading is None:
        fit = FitDraft(
            programme.scenario,
            assumed=dict.fromkeys(list(ESTIMATES)[:-2], Message("there is no alert log")),
        )
    else:
        log = reading.log
        detours = _detours(programme)
        if reading.ends_at_the_patient:
            door_s = programme.parameters.door_delay_s
            log = replace(
                log, journey_s=log.journey_s - door_s, overtaken_s=log.overtaken_s - door_s
            )
        progress(0.2)
        with ThreadPoolExecutor(1) as thread:
            checking = thread.submit(check_on_the_last_quarter, programme.scenario, log, detours)
            fit = from_log(programme.scenario, log, detours)
        check = checking.result() if fit.estimates else check
        if "set_off_s" in fit.estimates and "took_aed" not in reading.columns:
            fit.notes.append(
                Message("The log does not say who took an AED, so their detours lower the speed.")
            )
    progress(0.5)
    arrests = max(
        1.0,
        programme.figures["incidents_per_year"].sum() * programme.parameters.cardiac_arrest_share,
    )
    if bystander_cpr is None:
        fit.assumed["bystander_cpr_share"] = Message("the registry's figure was not given")
    else:
        fit.adopt("bystander_cpr_share", wilson(bystander_cpr, arrests))
    if survival is None:
        fit.assumed["survival_shift"] = Message("the registry's figure was not given")
    else:
        _solve_level(fit, programme, wilson(survival, arrests))
    account = FileAccount.of(reading) if reading else None
    return Fit(programme, fit.scenario, fit.estimates, fit.assumed, fit.notes, check, account)


def _solve_level(fit: FitDraft, programme: Programme, survival: Estimate) -> None:
    """The shift at which this scenario has the registry's survival, before its adopted plans."""
    if fit.scenario.parameters.survival_function != ALL_RHYTHMS:
        fit.notes.append(
            Message("The survival function is now that for all rhythms, which has a level to fit.")
        )
    all_rhythms = fit.scenario.assuming(survival_function=ALL_RHYTHMS)
    world = Programme(programme.study, all_rhythms.with_plans([]))
    ways = [travel(world, incidents) for incidents, _ in Sample.usual(programme.study).each_batch()]
    zone = np.concatenate([some.incidents.zone for some in ways])
    weights = (world.figures["incidents_per_year"][zone] + 1e-12) / np.bincount(zone)[zone]
    plays = [as_planned(world, some) for some in ways]
    level = SurvivalLevel(world.parameters.model, plays, weights)
    declared = DECLARED["survival_shift"]
    least = level.survival_at(declared.least or 0)
    most = level.survival_at(declared.most or 0)
    if not least <= survival.mean <= most:
        raise InputError(
            Message(
                "A survival of {survival:.1%} is outside the {least:.1%} to {most:.0%} that this "
                "study's times allow. Give the share of all resuscitated patients who left "
                "hospital alive.",
                survival=survival.mean,
                least=least,
                most=most,
            )
        )
    fit.scenario = all_rhythms
    fit.adopt(
        "survival_shift",
        Estimate(*map(level.shift_for, (survival.mean, survival.low, survival.high))),
    )


def _detours(programme: Programme) -> Floats:
    """[mode]: the way for each metre of straight line, which is what a log measures."""
    modes = len(programme.parameters.behaviour.modes)
    detours = np.full(modes, programme.parameters.straight_line_detour)
    if programme.study.get("streets"):
        ways = travel(programme, Sample(programme.study, _DETOUR_INCIDENTS, by_zone=False).batch(0))
        for mode, way_m in enumerate(ways.direct_m):
            if (routed := np.isfinite(way_m) & (ways.nearby.distance_m > 0)).any():
                detours[mode] = way_m[routed].sum() / ways.nearby.distance_m[routed].sum()
    return detours
