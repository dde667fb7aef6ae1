"""All that the report and the exports hold, worked out once for the current scenario."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dashboard.analyses.advice.next_steps import Advice, advise
from dashboard.analyses.advice.steps import JudgedSteps
from dashboard.analyses.overview import Overview, usual_grouping
from dashboard.analyses.plausible import plausible
from dashboard.analyses.radii.alert_radii import AlertRadii, alert_radii
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import Simulation, simulate, with_strategies
from dashboard.analyses.sites import AedPlan, SiteQuestion, plan_sites
from dashboard.analyses.volunteers.posting import Posting, post_volunteers
from dashboard.analyses.volunteers.recruiting import Recruitment, recruit
from data.resolve.incident_draws import Sample
from data.resolve.narrowing import narrowed
from data.resolve.programme import Programme
from data.resolve.travel import require_memory_to_plan
from data.storage.study_file import StudyFile
from data.study.study import AreaName
from data.text.errors import InputError
from optim.progress import Progress, no_progress, part_of

_OPTIONAL = ("plan", "sites", "best_radii", "scenarios", "posting")
_THREADS = 3
_RIVAL_STRATEGIES = ("best", "sms-lifesavers", "hartslagnu")
NEW_AEDS = 10
RECRUITS = 50


@dataclass(frozen=True)
class OtherOptions:
    """What the other pages open on. It is no part of the plan, and only the exports hold it."""

    strategies: Simulation
    radii: AlertRadii
    best_radii: AlertRadii | None
    sites: AedPlan | None
    posting: Posting | None
    recruitment: Recruitment


@dataclass(frozen=True)
class Findings:
    """A part is None where the study or the scenario's limits rule it out; `omitted` says why.

    Attributes:
        plan: the steps that the scenario has adopted, or else those of the `advice`.
        today: its own rule without any plan, and then some other strategies.
        overview: of today too.
    """

    content: StudyFile
    programme: Programme
    seed: int
    plan: JudgedSteps
    advice: Advice | None
    today: Simulation
    overview: Overview
    scenarios: Simulation | None
    other_options: OtherOptions | None
    omitted: list[str]


def gather(
    content: StudyFile,
    incidents: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    *,
    for_exports: bool = True,
    area: AreaName | None = None,
) -> Findings:
    """Runs every analysis for the study's current scenario.

    Args:
        content: the study with its scenarios, which are compared too.
        incidents: how many to judge on. By default the usual number.
        seed: of those incidents.
        executor: for the batches of a long run.
        progress: how far it has come.
        for_exports: also works out the `other_options`.
        area: narrows all findings to it.
    """
    study = narrowed(content.study, area)
    programme = Programme(study, content.scenario)
    require_memory_to_plan(programme)
    usual = Sample.usual(study, seed)
    sample = replace(usual, count=incidents or usual.count)
    planner = RadiusPlanner.improving(programme)
    others = [
        Programme(study, scenario)
        for scenario in content.scenarios
        if scenario is not content.scenario
    ]

    def sites(progress: Progress) -> AedPlan:
        found = plan_sites(programme, SiteQuestion("add", NEW_AEDS, seed=seed), progress, sample)
        _ = found.curve
        return found

    def plan(progress: Progress) -> tuple[JudgedSteps, Advice | None]:
        advice = None
        if not programme.scenario.plans:
            # A spare thread ranges each free step while the next is sought.
            advice = advise(
                programme,
                usual,
                part_of(progress, 0, 0.7),
                lambda so_far: threads.submit(lambda: so_far.judged.ranges()),
            )
        judged = advice.judged if advice else JudgedSteps(programme, usual)
        threads.submit(plausible, judged.after, "extra_survivors")
        judged.ranges(part_of(progress, 0.7, 1))
        if for_exports and advice and advice.investment:
            advice.investment.alone()
        return judged, advice

    def strategies(own: Programme, progress: Progress) -> Simulation:
        names = list(dict.fromkeys([own.parameters.strategy, *_RIVAL_STRATEGIES]))
        run = simulate(with_strategies(own, names), sample, executor, progress)
        plausible(run.first, "extra_survivors")
        return run

    def overview(progress: Progress) -> Overview:
        run = simulate([programme.today], sample, executor, part_of(progress, 0, 0.5))
        found = Overview.of(run.first, usual_grouping(study))
        return found.with_enough_incidents(part_of(progress, 0.5, 1))

    def scenarios(progress: Progress) -> Simulation:
        run = simulate([programme, *others], sample, executor, progress)
        for measures in run.each[1:]:
            plausible(measures, "extra_survivors")
        return run

    # The longest come first.
    parts: dict[str, Callable[[Progress], Any]] = {
        "plan": plan,
        "today": partial(strategies, programme.today),
        "overview": overview,
        "scenarios": lambda progress: scenarios(progress) if others else None,
    }
    if for_exports:
        parts |= {
            "sites": sites,
            "best_radii": lambda progress: alert_radii(planner, planner.prepare(progress).budget),
            "recruitment": lambda progress: recruit(programme, RECRUITS).judged(progress),
            "strategies": partial(strategies, programme),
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
    judged, advice = found.pop("plan") or (JudgedSteps(programme, usual), None)
    today, areas, compared = (found.pop(name) for name in ("today", "overview", "scenarios"))
    options = OtherOptions(radii=alert_radii(planner), **found) if for_exports else None
    reasons = [omitted[name] for name in sorted(omitted)]
    return Findings(
        content, programme, seed, judged, advice, today, areas, compared, options, reasons
    )
