"""Every analysis, run once for the current scenario: what the report and the exports hold."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from dashboard.analyses.posting import Posting, post_volunteers
from dashboard.analyses.radii import Optimum, Radii
from dashboard.analyses.recruiting import Recruitment, recruit
from dashboard.analyses.simulation.results import Simulation
from dashboard.analyses.simulation.run import Experiment, Progress, simulate
from dashboard.analyses.simulation.sensitivity import sweep
from dashboard.analyses.siting.plan import SiteQuestion, SitingResult, plan_sites
from data.errors import InputError
from data.setting import Setting
from data.study_file import StudyFile

Result = TypeVar("Result")
_RULES_IN_USE = ("hartslagnu", "sms-lifesavers")
NEW_AEDS = 10
RECRUITS = 50


@dataclass(frozen=True)
class Findings:
    """A part is None where the study or the scenario's limits rule it out; `omitted` says why."""

    content: StudyFile
    setting: Setting
    seed: int
    radii: Radii
    optimum: Optimum | None
    strategies: Simulation
    survival_functions: pd.DataFrame
    scenarios: Simulation | None
    sites: SitingResult | None
    posting: Posting | None
    recruitment: Recruitment
    omitted: list[str]


def gather(
    content: StudyFile,
    incidents: int = 2000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = lambda share: None,
) -> Findings:
    setting = Setting(content.study, content.scenario)
    omitted: list[str] = []

    def part(start: float, end: float) -> Progress:
        return lambda share: progress(start + share * (end - start))

    def optional(analysis: Callable[[], Result]) -> Result | None:
        try:
            return analysis()
        except InputError as error:
            omitted.append(str(error))
            return None

    names = list(dict.fromkeys([setting.parameters.strategy, *_RULES_IN_USE]))
    strategies = simulate(
        Experiment.of_strategies(setting, names, incidents, seed), executor, part(0, 0.25)
    )
    functions = sweep(
        setting, ("survival_function",), max(2, incidents // 4), seed, executor, part(0.25, 0.45)
    )
    others = tuple(scenario for scenario in content.scenarios if scenario is not content.scenario)
    experiment = Experiment(content.study, (content.scenario, *others), incidents, seed)
    radii = Radii(setting)
    return Findings(
        content,
        setting,
        seed,
        radii,
        optional(lambda: radii.optimum(radii.budget_trips)),
        strategies,
        functions,
        optional(lambda: simulate(experiment, executor, part(0.45, 0.65))) if others else None,
        optional(
            lambda: plan_sites(setting, SiteQuestion("add", NEW_AEDS, seed=seed), part(0.65, 0.98))
        ),
        optional(lambda: post_volunteers(setting)),
        recruit(setting, RECRUITS),
        omitted,
    )
