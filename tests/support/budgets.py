"""A baseline for budgets."""

from dashboard.analyses.budget.investment import invest
from data.resolve.programme import Programme
from data.study.levers import LEVERS, switched_on


def split_evenly(found):
    """Each lever spends its share as best it can, on top of those before it."""
    programme = found.programme
    levers = switched_on(found.programme.parameters)
    scenario = programme.scenario.assuming(budget=programme.parameters.budget / len(levers))
    for lever in levers:
        alone = scenario.assuming(**{other.switch: other == lever for other in LEVERS})
        scenario = invest(Programme(programme.study, alone)).adopted
    return scenario
