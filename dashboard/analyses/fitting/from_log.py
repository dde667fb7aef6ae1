"""The parameters that follow from an alert log. What it is too thin for stays assumed."""

import numpy as np

from dashboard.analyses.fitting.estimates import FitDraft
from data.study.scenario import Scenario
from data.study.uncertain_inputs import ACCEPTANCES, SET_OFF_DELAYS, SPEEDS, TASK_PAIRS
from data.text.message import Message
from optim.arrays import Floats
from optim.fitting.acceptance import LEAST_ACCEPTS, fit_acceptance, has_distances
from optim.fitting.alert_log import AlertLog
from optim.fitting.journeys import LEAST_ARRIVALS, Journeys
from optim.fitting.registry import Z, wilson
from optim.model.tally import Estimate

_LEAST_FOR_A_MEAN = 20
_LEAST_FOR_A_SHARE = 30
_WORTH_A_NOTE = 0.08


def from_log(scenario: Scenario, log: AlertLog, detours: Floats) -> FitDraft:
    fit = FitDraft(scenario)
    _fit_acceptance(fit, log)
    for name, parameter, per_second in (
        ("alert_delay_s", "alert_delay_min", 1 / 60),
        ("reply_s", "view_delay_s", 1),
    ):
        seconds = getattr(log, name)
        if (count := np.sum(~np.isnan(seconds))) < _LEAST_FOR_A_MEAN:
            fit.assumed[name] = _too_few(count, Message("such times"), _LEAST_FOR_A_MEAN)
        else:
            found = log.mean(seconds)
            fit.adopt(name, found, {parameter: found.times(per_second)})
    _fit_drop_out(fit, log)
    _fit_journeys(fit, log, detours)
    if fit.estimates.keys() & {"reply_s", "set_off_s"} and not scenario.parameters.vary_delays:
        fit.scenario = fit.scenario.assuming(vary_delays=True)
        fit.notes.append(Message("This scenario left the delays out. They now count."))
    return fit


def _fit_acceptance(fit: FitDraft, log: AlertLog) -> None:
    if log.accepted.all():
        fit.assumed |= dict.fromkeys(
            (*ACCEPTANCES, "availability_decay"), Message("the log lists only those who accepted")
        )
        return
    nearest, decay = fit_acceptance(log, fit.scenario.parameters.availability_decay)
    if -1 in nearest:
        fit.notes.append(
            Message("No times of day were read, so one acceptance stands for all hours.")
        )
    for period, name in enumerate(ACCEPTANCES):
        if found := nearest.get(period, nearest.get(-1)):
            fit.adopt(name, found.as_share())
        else:
            fit.assumed[name] = Message(
                "fewer than {least_accepts} accepted at these hours", least_accepts=LEAST_ACCEPTS
            )
    if decay:
        fit.adopt(
            "availability_decay",
            Estimate(*np.minimum([decay.mean, decay.low, decay.high], 1).tolist()),
        )
        if decay.low > 1:
            fit.notes.append(
                Message(
                    "More accept from farther out. The model cannot follow that, so acceptance is "
                    "flat."
                )
            )
    elif has_distances(log) or not nearest:
        fit.assumed["availability_decay"] = Message("too few accepted, or from distances too alike")
    else:
        fit.scenario = fit.scenario.assuming(availability_decay=1)
        fit.assumed["availability_decay"] = Message(
            "the log does not give everyone's distance, so acceptance is flat"
        )


def _fit_drop_out(fit: FitDraft, log: AlertLog) -> None:
    if (count := int(np.sum(~np.isnan(log.dropped)))) < _LEAST_FOR_A_SHARE:
        fit.assumed["drop_out"] = _too_few(
            count, Message("acceptances that say so"), _LEAST_FOR_A_SHARE
        )
        return
    found = log.mean(log.dropped)
    # Wilson's interval, for as many independent people as would give this spread.
    worth = found.mean * (1 - found.mean) * (Z / found.margin) ** 2 if found.margin else count
    dropped = wilson(found.mean, min(worth, count))
    parameters = fit.scenario.parameters
    values: dict[str, Estimate] = {}
    come = Estimate(1 - dropped.mean, 1 - dropped.high, 1 - dropped.low)
    for as_told, pair in enumerate(TASK_PAIRS):
        shares = np.array([getattr(parameters, name) for name in pair])
        shares = shares / shares.sum() if shares.sum() else np.eye(2)[as_told]
        values |= {name: come.times(float(share)) for name, share in zip(pair, shares, strict=True)}
    fit.adopt("drop_out", dropped, values)


def _fit_journeys(fit: FitDraft, log: AlertLog, detours: Floats) -> None:
    parameters = fit.scenario.parameters
    journeys = Journeys.of(log)
    found = journeys.fit(log, parameters.changed({"vary_delays": True}).behaviour, detours)
    if found is None:
        reason: str = Message("the journeys fit no setting off and speed near the model's")
        if np.isfinite(log.journey_s).any() and np.isnan(log.overtaken_s).all():
            reason = Message(
                "the log lacks the ambulance's arrival, so its arrivals are only the quick ones"
            )
        elif journeys.arrivals < LEAST_ARRIVALS:
            reason = _too_few(
                journeys.arrivals, Message("timed arrivals with a distance"), LEAST_ARRIVALS
            )
        fit.assumed |= dict.fromkeys(("set_off_s", "speed_m_s"), reason)
        return
    for name, factor, usual, names in (
        ("set_off_s", found.set_off, found.usual_set_off_s, SET_OFF_DELAYS),
        ("speed_m_s", found.speed, found.usual_speed_m_s, SPEEDS),
    ):
        used = [n for n in names if n.startswith(parameters.behaviour.modes)]
        fit.adopt(
            name, factor.times(usual), {n: factor.times(getattr(parameters, n)) for n in used}
        )
    direct = Journeys.of(log.part(~log.took_aed & (log.accepted == 1)))
    expected = direct.modelled(
        fit.scenario.parameters.changed({"vary_delays": True}).behaviour, detours
    )[0]
    if (silent := 1 - direct.observed()[0] / expected) > _WORTH_A_NOTE:
        fit.notes.append(
            Message(
                "About {silent:.0%} of those who keep going never report arriving, though they had "
                "the time. The model takes them to have come; if they did not, it is too hopeful.",
                silent=silent,
            )
        )


def _too_few(count: int, what: str, least: int) -> str:
    return Message(
        "it takes {least} {what}, and the log has {count}", least=least, what=what, count=count
    )
