"""Every analysis, run once for the current scenario: what the report and the exports hold."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from dashboard.analyses.budget.investment import Investment, invest
from dashboard.analyses.plausible import plausible
from dashboard.analyses.radii.alert_radii import AlertRadii, alert_radii
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import Simulation, simulate, with_strategies
from dashboard.analyses.sites import AedPlan, SiteQuestion, plan_sites
from dashboard.analyses.volunteers.posting import Posting, post_volunteers
from dashboard.analyses.volunteers.recruiting import Recruitment, recruit
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.storage.study_file import StudyFile
from data.text.errors import InputError
from optim.progress import Progress, no_progress

_OPTIONAL = ("budget", "sites", "best_radii", "scenarios", "posting")
_THREADS = 3
_RULES_IN_USE = ("hartslagnu", "sms-lifesavers")
NEW_AEDS = 10
RECRUITS = 50


@dataclass(frozen=True)
class Findings:
    """A part is None where the study or the scenario's limits rule it out; `omitted` says why."""

    content: StudyFile
    programme: Programme
    seed: int
    radii: AlertRadii
    budget: Investment | None
    best_radii: AlertRadii | None
    strategies: Simulation
    scenarios: Simulation | None
    sites: AedPlan | None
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
    """Runs every analysis for the study's current scenario.

    Args:
        content: the study with its scenarios, which are compared too.
        incidents: how many to judge on. By default the usual number.
        seed: of those incidents.
        executor: for the batches of a long run.
        progress: how far it has come.
    """
    programme = content.programme
    usual = Sample.usual(content.study, seed)
    sample = replace(usual, count=incidents or usual.count)
    planner = RadiusPlanner(programme)
    names = list(dict.fromkeys([programme.parameters.strategy, *_RULES_IN_USE]))
    others = [
        Programme(content.study, scenario)
        for scenario in content.scenarios
        if scenario is not content.scenario
    ]

    def sites(progress: Progress) -> AedPlan:
        found = plan_sites(programme, SiteQuestion("add", NEW_AEDS, seed=seed), progress, sample)
        _ = found.curve, found.plausible_survivors()
        return found

    def budget(progress: Progress) -> Investment:
        found = invest(Programme(content.study, content.scenario.before_budget), seed, progress)
        _ = found.alone(), found.next_sum(), found.plausible_survivors()  # kept for the report
        return found

    def strategies(progress: Progress) -> Simulation:
        run = simulate(with_strategies(programme, names), sample, executor, progress)
        plausible(run.first, "extra_survivors")
        run.worst_served(executor=executor)
        return run

    def scenarios(progress: Progress) -> Simulation:
        run = simulate([programme, *others], sample, executor, progress)
        for measures in run.each[1:]:
            plausible(measures, "extra_survivors")
        return run

    # The longest come first.
    parts: dict[str, Callable[[Progress], Any]] = {
        "budget": budget,
        "sites": sites,
        "best_radii": lambda progress: alert_radii(planner, planner.prepare(progress).budget),
        "recruitment": lambda progress: recruit(programme, RECRUITS).judged(progress),
        "strategies": strategies,
        "scenarios": lambda progress: scenarios(progress) if others else None,
        "posting": lambda _: post_volunteers(programme),
    }
    shares = dict.fromkeys(parts, 0.0)
    omitted = {}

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
        found = dict(zip(parts, threads.map(find, parts), strict=True))
    reasons = [omitted[name] for name in sorted(omitted)]
    return Findings(content, programme, seed, alert_radii(planner), omitted=reasons, **found)
