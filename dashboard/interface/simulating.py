"""Whole simulations, the overview and the report."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from dashboard.analyses import simulation
from dashboard.analyses.overview import Overview, usual_grouping
from dashboard.analyses.result import Result
from dashboard.interface import outputs
from dashboard.interface.arguments import Changes, Count, Workers, as_list, checked, executor
from dashboard.interface.languages import known_language
from dashboard.interface.studies import StudyOrName, open_study, programme_for
from data.files.atomic import write_bytes
from data.resolve import geography
from data.resolve.incident_draws import Sample
from data.resolve.narrowing import area_named, narrowed
from data.resolve.programme import Programme
from data.storage import study_file
from data.study.zone_groups import column_named
from data.text.errors import InputError
from data.text.language import current_language, speaking
from data.text.message import Message
from optim.progress import Progress, no_progress, part_of

IncidentCount = Annotated[int, Field(ge=2)]
_MOST_FOR_A_PRECISION = 1_000_000


@checked
def simulate(
    study: StudyOrName,
    *,
    incidents: IncidentCount | None = None,
    seed: Count = 0,
    strategy: str | list[str] | None = None,
    precision: Annotated[float, Field(ge=0.0001, le=1)] | None = None,
    workers: Workers | None = 1,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> simulation.Simulation:
    """Survival and workload over years of simulated incidents.

    Args:
        study: an open study, or what `open_study` takes.
        incidents: by default as on the pages, 2,000 or more. With a `precision`, the most to run.
        seed: the same seed gives the same result.
        strategy: one or several. The result's figures are the first one's, and its `strategies`
            compares the others with it.
        precision: run until chance leaves this much of survival open, as in 0.002.
        workers: the processes for a run of over 10,000 incidents. None takes all cores. A script
            that uses more than one needs an `if __name__ == "__main__":` around its work.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    programme = programme_for(open_study(study), scenario, profile, set)
    count = incidents or (
        _MOST_FOR_A_PRECISION if precision else Sample.usual(programme.study).count
    )
    sample = Sample(programme.study, count, seed)
    programmes = simulation.with_strategies(
        programme, as_list(strategy) or [programme.parameters.strategy]
    )
    with executor(workers) as pool:
        run = partial(simulation.simulate, executor=pool, progress=progress)
        if precision:
            return simulation.simulate_until(precision, programmes, sample, run)
        return run(programmes, sample)


@checked
def overview(
    study: StudyOrName,
    *,
    by: str | None = None,
    area: str | None = None,
    incidents: IncidentCount | None = None,
    seed: Count = 0,
    workers: Workers | None = 1,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> Overview:
    """Where the programme stands: a league table of its areas, and what each lacks for the norms.

    Args:
        study: an open study, or what `open_study` takes.
        by: the zones' column to roll up by. By default their municipality, or else "id".
        area: only this municipality or zone, or only those zones with "COLUMN=VALUE".
        incidents: by default as on the pages. More of them give more areas a rank.
        seed: the same seed gives the same result.
        workers: the processes for a run of over 10,000 incidents. None takes all cores. A script
            that uses more than one needs an `if __name__ == "__main__":` around its work.
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name, such as "norm_volunteer_share".
        progress: is called with the share that is done.
    """
    whole = programme_for(open_study(study), scenario, profile, set)
    in_view = narrowed(whole.study, area_named(whole.study, area))
    by = column_named(geography.zones(in_view), by) if by else usual_grouping(in_view)
    sample = Sample(in_view, incidents or Sample.usual(in_view).count, seed)
    with executor(workers) as pool:
        programmes = [Programme(in_view, whole.scenario)]
        run = simulation.simulate(programmes, sample, pool, part_of(progress, 0, 0.7))
    return Overview.of(run.first, by).with_enough_incidents(part_of(progress, 0.7, 1))


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """The files that were `written`."""

    written: list[str]

    FIGURES = ("written",)

    def _as_json(self) -> dict[str, Any]:
        return {"written": self.written}


@checked
def report(
    study: StudyOrName,
    out: Path,
    *,
    xlsx: Path | None = None,
    gpkg: Path | None = None,
    area: str | None = None,
    incidents: IncidentCount | None = None,
    seed: Count = 0,
    workers: Workers | None = 1,
    language: str | None = None,
    scenario: str | None = None,
    profile: str | None = None,
    set: Changes | None = None,
    progress: Progress = no_progress,
) -> Report:
    """Writes one self-contained HTML report.

    Args:
        study: an open study, or what `open_study` takes.
        out: where to write it. It may replace an earlier report, and no other file.
        xlsx: also write every result table there.
        gpkg: also write the layers with their results there.
        area: only this municipality or zone, or only those zones with "COLUMN=VALUE".
        incidents: by default as on the pages.
        seed: the same seed gives the same result.
        workers: the processes for a run of over 10,000 incidents. None takes all cores. A script
            that uses more than one needs an `if __name__ == "__main__":` around its work.
        language: "en" or "nl".
        scenario: its name. By default the study's current one.
        profile: the assumptions to start from, such as "netherlands".
        set: parameters to change, by name. They win over the profile.
        progress: is called with the share that is done.
    """
    # These load the charts, which no other function needs.
    from dashboard.analyses.findings import gather
    from dashboard.report import document, exports

    if out.suffix == ".gpkg":
        raise InputError(
            Message(
                "Cannot write {out}, as the report is HTML. Use --gpkg for the layers.", out=out
            )
        )
    language = known_language(language) or current_language()
    opened = open_study(study)
    changed = programme_for(opened, scenario, profile, set).scenario
    content = opened.content.choosing(changed.name).with_scenario(changed)
    wanted = [
        outputs.export(out, document.is_report),
        outputs.export(xlsx, exports.is_workbook),
        outputs.export(gpkg, partial(study_file.is_export_of, content)),
    ]
    outputs.check(wanted, [opened.path])
    only = area_named(content.study, area)
    with executor(workers) as pool:
        findings = gather(
            content, incidents, seed, pool, progress, for_exports=bool(xlsx or gpkg), area=only
        )
    with speaking(language):
        write_bytes(out, document.render(findings).encode())
    if xlsx:
        write_bytes(xlsx, exports.workbook(findings))
    if gpkg:
        study_file.save(exports.to_hand_on(findings), gpkg, exports.result_layers(findings))
    return Report([str(path) for path in (out, xlsx, gpkg) if path])
