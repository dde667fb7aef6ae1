"""Every analysis, run once for the current scenario: what the report and the exports hold."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from dashboard.analyses.measures import Simulation
from dashboard.analyses.posting import Posting, post_volunteers
from dashboard.analyses.radii import Optimum, Radii
from dashboard.analyses.recruiting import Recruitment, recruit
from dashboard.analyses.sensitivity import sweep
from dashboard.analyses.simulation import Progress, simulate, with_strategies, worst_served
from dashboard.analyses.siting.plan import SiteQuestion, SitingResult, plan_sites
from data.errors import InputError
from data.incident_draws import Sample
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
    worst_served: pd.DataFrame
    survival_functions: pd.DataFrame
    scenarios: Simulation | None
    sites: SitingResult | None
    posting: Posting | None
    recruitment: Recruitment
    omitted: list[str]


def gather(
    content: StudyFile,
    incidents: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = lambda share: None,
) -> Findings:
    setting = content.setting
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
    usual = Sample.usual(content.study, seed)
    sample = replace(usual, count=incidents or usual.count)
    strategies = simulate(with_strategies(setting, names), sample, executor, part(0, 0.2))
    others = [
        Setting(content.study, scenario)
        for scenario in content.scenarios
        if scenario is not content.scenario
    ]
    radii = Radii(setting).prepare(part(0.2, 0.45))
    return Findings(
        content,
        setting,
        seed,
        radii,
        optional(lambda: radii.optimum(radii.budget_trips)),
        strategies,
        worst_served(strategies, executor=executor),
        sweep(setting, "survival_function", sample, part(0.45, 0.55)),
        optional(lambda: simulate([setting, *others], sample, executor, part(0.55, 0.6)))
        if others
        else None,
        optional(
            lambda: plan_sites(
                setting, SiteQuestion("add", NEW_AEDS, seed=seed), part(0.6, 0.95), sample
            )
        ),
        optional(lambda: post_volunteers(setting)),
        recruit(setting, RECRUITS),
        omitted,
    )
