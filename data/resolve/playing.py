"""A scenario's incidents, planned by its strategy and played by the judge."""

from collections.abc import Sequence

import numpy as np

from data.resolve.incident_draws import Incidents, Sample
from data.resolve.programme import Programme
from data.resolve.travel import Travel, travel
from data.study.cache import cached
from optim.arrays import Bools, Floats
from optim.model.judge import HashedDraws, play
from optim.model.outcomes import MEASURES, Outcomes
from optim.model.policy import AlertRule

# Routing and planning cost far more than luck, so each incident is played several times.
REPLAYS = 8
_NEAREST_FOR_OWN_GAIN = 3


def played(
    programme: Programme, ways: Travel, radius_m: Floats, alert_rules: Sequence[AlertRule]
) -> list[Outcomes]:
    """The strategy plans each incident, seeing none of the luck, and the judge plays it.

    Args:
        programme: whose strategy and model count.
        ways: the incidents, with their volunteers' ways.
        radius_m: [incident], out to which volunteers may be alerted.
        alert_rules: the alert rules to play the plan under. Each gives one result.
    """
    problem = ways.problem(programme, radius_m)
    plan = problem.plan(programme.parameters.strategy)
    return play(problem.arrests, plan, alert_rules, luck_of(ways), REPLAYS)


def luck_of(ways: Travel) -> HashedDraws:
    """That of these incidents and their volunteers, which is the same in every scenario."""
    return HashedDraws(ways.incidents.keys, ways.nearby.keys, REPLAYS)


def as_planned(programme: Programme, ways: Travel) -> Outcomes:
    """With each zone's own radius and rule."""
    zone = ways.incidents.zone
    return played(programme, ways, programme.radii_m[zone], [programme.alert_rule(zone)])[0]


def measured(incidents: Incidents, programme: Programme) -> Floats:
    """[measure, incident], for each of the judge's MEASURES."""
    return _measured(programme.response_inputs, incidents)


@cached
def _measured(programme: Programme, incidents: Incidents) -> Floats:
    return as_planned(programme, travel(programme, incidents)).measures(
        programme.parameters.target_min
    )


def gain_lost_without(
    programme: Programme, sample: Sample, asked: Bools, zone_weights: Floats
) -> Floats:
    """[AED]: the survival that would be lost if it alone closed.

    Each counts at the incidents where it is among the nearest few of those asked about.

    Args:
        programme: with the AEDs as they would stand.
        sample: the incidents to play.
        asked: [AED], those to work it out for. The others get 0.
        zone_weights: [zone], what one of its incidents counts for in a mean.
    """
    own = len(asked)
    # Those over the border follow, and then one for row -1, where there is no AED.
    asked = np.pad(asked, (0, len(programme.aeds_in_reach) - own + 1))
    lost = np.zeros(len(asked))
    survival = MEASURES.index("survival")
    for incidents, _ in sample.each_batch():
        ways = travel(programme, incidents)
        with_all = measured(incidents, programme)[survival]
        weights = zone_weights[incidents.zone]
        is_asked = asked[ways.aeds.row]
        turn = is_asked.cumsum(axis=1) * is_asked
        for number in range(1, min(turn.max(initial=0), _NEAREST_FOR_OWN_GAIN) + 1):
            rows, choices = np.nonzero(turn == number)
            closed = np.full(len(incidents), -1)
            closed[rows] = choices
            outcomes = as_planned(programme, ways.without_aed(closed))
            without = outcomes.measures(programme.parameters.target_min)[survival]
            np.add.at(lost, ways.aeds.row[rows, choices], (weights * (with_all - without))[rows])
    return lost[:own].clip(0)
