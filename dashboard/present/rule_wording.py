"""How a programme alerts, in words that the administrator of an alert system can act on."""

import numpy as np

from dashboard.present import wording
from data.resolve.programme import Programme
from data.study.alert_practice import RULES_IN_USE
from data.study.scenario import Scenario
from data.text.language import tr, tr_count
from optim.dispatch.strategies import NEED_SOFTWARE, STRATEGIES

_BY_ARRIVAL = ("nearest-first", "aed-first", "hartslagnu")  # whose own numbers limit who is alerted


def name_of(scenario: Scenario) -> str:
    """That of the rule in use that it follows, or else of its strategy."""
    rules = (rule for rule in RULES_IN_USE.values() if scenario.follows(rule.practice))
    rule = next(rules, None)
    return tr(rule.name if rule else STRATEGIES[scenario.parameters.strategy].label)


def sentences(programme: Programme) -> list[str]:
    return [who_is_alerted(programme), who_fetches(programme), when_alerts_stop(programme)]


def who_is_alerted(programme: Programme) -> str:
    parameters = programme.parameters
    values = {"count": parameters.max_alerts, "radius": _radius(programme)}
    if parameters.strategy in NEED_SOFTWARE:
        return tr("Let software pick up to {count:,} volunteers within {radius}.", **values)
    if parameters.strategy in _BY_ARRIVAL:
        return tr("Alert up to {count:,} volunteers within {radius}.", **values)
    return tr("Alert the nearest {count:,} within {radius}.", **values)


def who_fetches(programme: Programme) -> str:
    parameters = programme.parameters
    if parameters.strategy == "best":
        return tr("It gives each the task that saves most, by their routes and the open AEDs.")
    if parameters.strategy != "fetch-on-accepting":
        return tr(STRATEGIES[parameters.strategy].summary)
    if not parameters.first_runners:
        return tr("Ask everyone who accepts to fetch an AED.")
    return tr_count(
        "Let the first {count} who accepts run, and all later ones fetch an AED.",
        "Let the first {count} who accept run, and all later ones fetch an AED.",
        parameters.first_runners,
    )


def when_alerts_stop(programme: Programme) -> str:
    parameters = programme.parameters
    if parameters.retract == "never":
        return tr("Withdraw no alert.")
    if parameters.retract == "outer":
        return tr(
            "When someone accepts, withdraw the alerts in the rings of {width:,} m farther out.",
            width=parameters.ring_width_m,
        )
    if len(set(programme.zone_rules)) > 1:
        stop = tr("Stop as the list says for each zone.")
    else:
        stop = tr_count(
            "Stop once {count} has accepted.",
            "Stop once {count} have accepted.",
            int(programme.stop_after[0]),
        )
    if parameters.retract == "count":
        return stop
    sizes = {own.wave_size for own in programme.zone_rules} - {0} or {parameters.wave_size}
    waves = tr(
        "Send waves of {size} every {interval_s:,.0f} s, replace whoever rejects, and send none "
        "after {last_s:,.0f} s.",
        size=_from_to(min(sizes), max(sizes)),
        interval_s=parameters.wave_interval_s,
        last_s=parameters.last_wave_s,
    )
    return wording.joined(waves, stop)


def _radius(programme: Programme) -> str:
    radii_m = programme.radii_m
    metres = _from_to(radii_m.min(), radii_m.max())
    if np.ptp(radii_m):
        return tr("each zone's own radius, of {metres} m", metres=metres)
    return tr("{metres} m", metres=metres)


def _from_to(least: float, most: float) -> str:
    low = wording.whole(least)
    return low if least == most else wording.between(low, wording.whole(most))
