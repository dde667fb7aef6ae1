"""A baseline for budgets."""

from dashboard.analyses.budget.investment import invest
from data.resolve.setting import Setting
from data.study.levers import LEVERS, switched_on


def split_evenly(found):
    """Each lever spends its share as best it can, on top of those before it."""
    setting, levers = found.setting, switched_on(found.setting.parameters)
    scenario = setting.scenario.assuming(budget=setting.parameters.budget / len(levers))
    for lever in levers:
        alone = scenario.assuming(**{other.switch: other == lever for other in LEVERS})
        scenario = invest(Setting(setting.study, alone)).adopted
    return scenario
