"""Every analysis, run once for the current scenario: what the report and the exports hold."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dashboard.analyses.budget.investment import Investment, invest
from dashboard.analyses.measures import Simulation
from dashboard.analyses.plausible import extra_survivors_range
from dashboard.analyses.posting import Posting, post_volunteers
from dashboard.analyses.radii import Optimum, Radii
from dashboard.analyses.recruiting import Recruitment, recruit
from dashboard.analyses.simulation import simulate, with_strategies, worst_served
from dashboard.analyses.siting.plan import SiteQuestion, SitingResult, plan_sites
from data.resolve.incident_draws import Sample
from data.resolve.setting import Setting
from data.storage.study_file import StudyFile
from data.text.errors import InputError
from data.text.language import in_this_language
from optim.progress import Progress, no_progress

_OPTIONAL = ("budget", "sites", "optimum", "scenarios", "posting")
_THREADS = 3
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
    budget: Investment | None
    optimum: Optimum | None
    strategies: Simulation
    worst_served: pd.DataFrame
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
    progress: Progress = no_progress,
) -> Findings:
    setting, usual = content.setting, Sample.usual(content.study, seed)
    sample, radii = replace(usual, count=incidents or usual.count), Radii(setting)
    names = list(dict.fromkeys([setting.parameters.strategy, *_RULES_IN_USE]))
    others = [
        Setting(content.study, scenario)
        for scenario in content.scenarios
        if scenario is not content.scenario
    ]

    def sites(progress: Progress) -> SitingResult:
        found = plan_sites(setting, SiteQuestion("add", NEW_AEDS, seed=seed), progress, sample)
        _ = found.curve, found.plausible_survivors()
        return found

    def budget(progress: Progress) -> Investment:
        found = invest(Setting(content.study, content.scenario.before_budget), seed, progress)
        _ = found.alone(), found.next_sum(), found.plausible_survivors()  # kept for the report
        return found

    def strategies(progress: Progress) -> tuple[Simulation, pd.DataFrame]:
        run = simulate(with_strategies(setting, names), sample, executor, progress)
        extra_survivors_range(run, 0)
        return run, worst_served(run, executor=executor)

    def scenarios(progress: Progress) -> Simulation:
        run = simulate([setting, *others], sample, executor, progress)
        for arm in range(1, len(run.arms)):
            extra_survivors_range(run, arm)
        return run

    # The longest come first.
    parts: dict[str, Callable[[Progress], Any]] = {
        "budget": budget,
        "sites": sites,
        "optimum": lambda progress: radii.prepare(progress).optimum(radii.budget),
        "recruitment": lambda progress: recruit(setting, RECRUITS).judged(progress),
        "strategies": strategies,
        "scenarios": lambda progress: scenarios(progress) if others else None,
        "posting": lambda _: post_volunteers(setting),
    }
    shares, omitted = dict.fromkeys(parts, 0.0), {}

    def find(name: str) -> Any:
        def report(share: float) -> None:
            shares[name] = share
            progress(sum(shares.values()) / len(shares))

        try:
            report(0)
            return parts[name](report)
        except InputError as error:
            if name not in _OPTIONAL:
                raise
            omitted[name] = error.message
            return None
        finally:
            shares[name] = 1

    # Threads share what has been routed, and NumPy lets them run together.
    with ThreadPoolExecutor(_THREADS) as threads:
        found = dict(zip(parts, threads.map(in_this_language(find), parts), strict=True))
    found["strategies"], found["worst_served"] = found["strategies"]
    return Findings(
        content, setting, seed, radii, omitted=[omitted[name] for name in sorted(omitted)], **found
    )
