"""A scenario fitted to a programme's alert log and registry, and a check on alerts held back."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import optimize

from dashboard.analyses.simulation import Progress, as_planned
from data.errors import InputError
from data.incident_draws import Sample
from data.parameters import DECLARED, Parameters
from data.readers.alert_logs import LogReading
from data.scenario import Scenario
from data.setting import Setting
from data.travel import travel
from data.uncertain_inputs import ACCEPTANCES, SET_OFF_DELAYS, SPEEDS, TASK_PAIRS
from optim.arrays import Floats
from optim.fitting.acceptance import LEAST_ACCEPTS, fit_acceptance, has_distances
from optim.fitting.alert_log import AlertLog
from optim.fitting.journeys import LEAST_ARRIVALS, Journeys
from optim.model.survival import ALL_RHYTHMS
from optim.model.tally import Estimate

# Each estimate's name, with its title and unit.
ESTIMATES = {
    **{name: (f"{DECLARED[name].title}, within 200 m", "share") for name in ACCEPTANCES},
    "availability_decay": ("Acceptance kept per further 200 m", "share"),
    "alert_delay_s": ("Call to alert", "s"),
    "reply_s": ("Alert to reply", "s"),
    "drop_out": ("Give up after accepting", "share"),
    "set_off_s": ("Time to set off", "s"),
    "speed_m_s": ("Speed, over all modes", "m/s"),
    "bystander_cpr_share": (DECLARED["bystander_cpr_share"].title, "share"),
    "survival_shift": (DECLARED["survival_shift"].title, "log odds"),
}
_CHECKED = {
    **{name: (f"{DECLARED[name].title}, at any distance", "share") for name in ACCEPTANCES},
    **{name: ESTIMATES[name] for name in ("alert_delay_s", "reply_s", "drop_out")},
    "before_the_ambulance": ("Runners who arrive before the ambulance", "share"),
    "journey_s": ("Their time from reply to arrival", "s"),
}
_EARLIER_SHARE = 0.75
_LEAST_FOR_A_MEAN, _LEAST_FOR_A_SHARE = 20, 30
_DETOUR_INCIDENTS = 200
_WORTH_A_NOTE = 0.08
_Z = 1.96


@dataclass
class Fit:
    """Only `scenario` is ever stored, and it holds estimates alone."""

    scenario: Scenario
    estimates: dict[str, Estimate] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)  # what was not fitted, and why
    notes: list[str] = field(default_factory=list)
    # Columns measure, title, unit, observed, before and modelled, on the log's last quarter.
    check: pd.DataFrame = field(default_factory=pd.DataFrame)

    def adopt(
        self, name: str, estimate: Estimate, values: dict[str, Estimate] | None = None
    ) -> None:
        """`values` are the parameters that follow from an estimate, where it is none itself."""
        values = values or {name: estimate}
        for parameter, value in values.items():
            declared = DECLARED[parameter]
            if not (declared.least or 0) <= value.mean <= (declared.most or 0):
                self.assumed[name] = (
                    f"“{declared.title}” would be {declared.show(round(value.mean, 2))}, which is "
                    "outside what the model takes"
                )
                return
        stored = {n: (round(v.mean, 4), v.low, v.high) for n, v in values.items()}
        scenario = self.scenario.assuming(**{n: mean for n, (mean, _, _) in stored.items()})
        self.scenario, self.estimates[name] = (
            scenario.but(fitted=scenario.fitted | stored),
            estimate,
        )


def fit_programme(
    setting: Setting,
    reading: LogReading | None,
    survival: float | None = None,
    bystander_cpr: float | None = None,
    progress: Progress = lambda share: None,
) -> Fit:
    """The estimates are from the whole log. Only the check holds its last quarter back."""
    for words, share in (("Survival", survival), ("Bystander CPR", bystander_cpr)):
        if share is not None and not 0 <= share <= 1:
            raise InputError(f"{words} cannot be {share:g}. Give a share, such as 0.12 for 12%.")
    if reading is None:
        fit = Fit(
            setting.scenario, assumed=dict.fromkeys(list(ESTIMATES)[:-2], "there is no alert log")
        )
    else:
        log, detours = reading.log, _detours(setting)
        if reading.ends_at_the_patient:
            door_s = setting.parameters.door_delay_s
            log = replace(
                log, journey_s=log.journey_s - door_s, overtaken_s=log.overtaken_s - door_s
            )
        progress(0.2)
        fit, earlier = _from_log(setting.scenario, log, detours), log.earlier(_EARLIER_SHARE)
        if fit.estimates and not earlier.all():
            held_back = _from_log(setting.scenario, log.part(earlier), detours).scenario
            fit.check = _check(
                log.part(~earlier), setting.parameters, held_back.parameters, detours
            )
        if "set_off_s" in fit.estimates and "took_aed" not in reading.columns:
            fit.notes.append(
                "The log does not say who took an AED, so their detours lower the speed."
            )
    progress(0.5)
    arrests = max(
        1.0, setting.figures["incidents_per_year"].sum() * setting.parameters.cardiac_arrest_share
    )
    if bystander_cpr is None:
        fit.assumed["bystander_cpr_share"] = "the registry's figure was not given"
    else:
        fit.adopt("bystander_cpr_share", _wilson(bystander_cpr, arrests))
    if survival is None:
        fit.assumed["survival_shift"] = "the registry's figure was not given"
    else:
        _solve_level(fit, setting, _wilson(survival, arrests))
    return fit


def _from_log(scenario: Scenario, log: AlertLog, detours: Floats) -> Fit:
    fit = Fit(scenario)
    _fit_acceptance(fit, log)
    for name, parameter, per_second in (
        ("alert_delay_s", "alert_delay_min", 1 / 60),
        ("reply_s", "view_delay_s", 1),
    ):
        seconds = getattr(log, name)
        if (count := np.sum(~np.isnan(seconds))) < _LEAST_FOR_A_MEAN:
            fit.assumed[name] = _too_few(count, "such times", _LEAST_FOR_A_MEAN)
        else:
            found = log.mean(seconds)
            fit.adopt(name, found, {parameter: found.times(per_second)})
    _fit_drop_out(fit, log)
    _fit_journeys(fit, log, detours)
    if fit.estimates.keys() & {"reply_s", "set_off_s"} and not scenario.parameters.vary_delays:
        fit.scenario = fit.scenario.assuming(vary_delays=True)
        fit.notes.append("This scenario left the delays out. They now count.")
    return fit


def _fit_acceptance(fit: Fit, log: AlertLog) -> None:
    if log.accepted.all():
        fit.assumed |= dict.fromkeys(
            (*ACCEPTANCES, "availability_decay"), "the log lists only those who accepted"
        )
        return
    nearest, decay = fit_acceptance(log, fit.scenario.parameters.availability_decay)
    if -1 in nearest:
        fit.notes.append("The log has no times of day, so one acceptance stands for all hours.")
    for period, name in enumerate(ACCEPTANCES):
        if found := nearest.get(period, nearest.get(-1)):
            fit.adopt(name, found.as_share())
        else:
            fit.assumed[name] = f"fewer than {LEAST_ACCEPTS} accepted at these hours"
    if decay:
        fit.adopt(
            "availability_decay",
            Estimate(*np.minimum([decay.mean, decay.low, decay.high], 1).tolist()),
        )
        if decay.low > 1:
            fit.notes.append(
                "More accept from farther out. The model cannot follow that, so acceptance is flat."
            )
    elif has_distances(log) or not nearest:
        fit.assumed["availability_decay"] = "too few accepted, or from distances too alike"
    else:
        fit.scenario = fit.scenario.assuming(availability_decay=1)
        fit.assumed["availability_decay"] = (
            "the log does not give everyone's distance, so acceptance is flat"
        )


def _fit_drop_out(fit: Fit, log: AlertLog) -> None:
    if (count := int(np.sum(~np.isnan(log.dropped)))) < _LEAST_FOR_A_SHARE:
        fit.assumed["drop_out"] = _too_few(count, "acceptances that say so", _LEAST_FOR_A_SHARE)
        return
    found = log.mean(log.dropped)
    # Wilson's interval, for as many independent people as would give this spread.
    worth = found.mean * (1 - found.mean) * (_Z / found.margin) ** 2 if found.margin else count
    dropped, parameters = _wilson(found.mean, min(worth, count)), fit.scenario.parameters
    values: dict[str, Estimate] = {}
    come = Estimate(1 - dropped.mean, 1 - dropped.high, 1 - dropped.low)
    for as_told, pair in enumerate(TASK_PAIRS):
        shares = np.array([getattr(parameters, name) for name in pair])
        shares = shares / shares.sum() if shares.sum() else np.eye(2)[as_told]
        values |= {name: come.times(float(share)) for name, share in zip(pair, shares, strict=True)}
    fit.adopt("drop_out", dropped, values)


def _fit_journeys(fit: Fit, log: AlertLog, detours: Floats) -> None:
    parameters, journeys = fit.scenario.parameters, Journeys.of(log)
    found = journeys.fit(log, parameters.changed({"vary_delays": True}).behaviour, detours)
    if found is None:
        reason = "the journeys fit no setting off and speed near the model's"
        if np.isfinite(log.journey_s).any() and np.isnan(log.overtaken_s).all():
            reason = (
                "the log lacks the ambulance's arrival, so its arrivals are only the quick ones"
            )
        elif journeys.arrivals < LEAST_ARRIVALS:
            reason = _too_few(journeys.arrivals, "timed arrivals with a distance", LEAST_ARRIVALS)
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
    direct = Journeys.of(log.part(~log.took_aed & ~np.isnan(log.journey_s)))
    expected = direct.modelled(
        fit.scenario.parameters.changed({"vary_delays": True}).behaviour, detours
    )[0]
    if (silent := 1 - direct.observed()[0] / expected) > _WORTH_A_NOTE:
        fit.notes.append(
            f"About {silent:.0%} of those who keep going never report arriving, though they had "
            "the time. The model takes them to have come; if they did not, it is too hopeful."
        )


def _check(log: AlertLog, before: Parameters, after: Parameters, detours: Floats) -> pd.DataFrame:
    journeys, period = Journeys.of(log.part(~log.took_aed)), log.period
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


def _solve_level(fit: Fit, setting: Setting, survival: Estimate) -> None:
    """The shift at which this scenario, as it stands, has the registry's survival."""
    if fit.scenario.parameters.survival_function != ALL_RHYTHMS:
        fit.notes.append(
            "The survival function is now that for all rhythms, which has a level to fit."
        )
    world = Setting(setting.study, fit.scenario.assuming(survival_function=ALL_RHYTHMS))
    sample, declared = Sample.usual(setting.study), DECLARED["survival_shift"]
    batches = [sample.batch(index) for index in sample.batches]
    plays = [as_planned(world, travel(world, batch)) for batch in batches]
    zone = np.concatenate([batch.zone for batch in batches])
    weights = (world.figures["incidents_per_year"][zone] + 1e-12) / np.bincount(zone)[zone]

    def survival_at(shift: float) -> float:
        function, alerted = (
            replace(world.parameters.survival, shift=shift),
            world.parameters.alerted_share,
        )
        values = [
            alerted * function(play.cpr_min, play.shock_min, 0)
            + (1 - alerted) * function(play.scene.unaided_cpr_min, play.scene.unaided_shock_min, 0)
            for play in plays
        ]
        return float(np.average(np.vstack(values).mean(axis=1), weights=weights))

    def shift_for(share: float) -> float:
        return float(optimize.brentq(lambda shift: survival_at(shift) - share, -30, 30, xtol=1e-5))

    least, most = survival_at(declared.least or 0), survival_at(declared.most or 0)
    if not least <= survival.mean <= most:
        raise InputError(
            f"A survival of {survival.mean:.1%} is outside the {least:.1%} to {most:.0%} that this "
            "study's times allow. Give the share of all resuscitated patients who left hospital "
            "alive."
        )
    fit.scenario = world.scenario
    fit.adopt(
        "survival_shift", Estimate(*map(shift_for, (survival.mean, survival.low, survival.high)))
    )


def _detours(setting: Setting) -> Floats:
    """[mode]: the way for each metre of straight line, which is what a log measures."""
    modes = len(setting.parameters.behaviour.modes)
    detours = np.full(modes, setting.parameters.straight_line_detour)
    if setting.study.get("streets"):
        ways = travel(setting, Sample(setting.study, _DETOUR_INCIDENTS, by_zone=False).batch(0))
        for mode, way_m in enumerate(ways.direct_m):
            if (routed := np.isfinite(way_m) & (ways.nearby.distance_m > 0)).any():
                detours[mode] = way_m[routed].sum() / ways.nearby.distance_m[routed].sum()
    return detours


def _wilson(share: float, count: float) -> Estimate:
    pull = _Z**2 / count
    middle, spread = share + pull / 2, np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return Estimate(
        share, float((middle - spread) / (1 + pull)), float((middle + spread) / (1 + pull))
    ).as_share()


def _too_few(count: int, what: str, least: int) -> str:
    return f"it takes {least} {what}, and the log has {count}"
