"""The report and the exports."""

from functools import partial

from dashboard.analyses.findings import Findings, gather
from dashboard.report import exports
from dashboard.report.document import render
from dashboard.server.jobs import Job, in_turn, shared_pool
from dashboard.server.workspace import Workspace
from dashboard.views import display
from data.storage.study_file import StudyFile
from data.study.study import AreaName
from data.text.language import tr


def show(workspace: Workspace) -> None:
    display.note(
        tr(
            "The adopted plan, or else the advice, with its costs and work orders. It never shows "
            "a volunteer's position."
        )
    )
    asked = (workspace.content, workspace.area)
    job = workspace.job("report", asked, partial(_gather, *asked))
    if display.finished(job, tr("Preparing the report"), partial(workspace.forget_job, "report")):
        assert job.result
        findings = job.result
        display.download(
            tr("Report, to read and print (HTML)"),
            "heartreach-report.html",
            lambda: render(findings).encode(),
            primary=True,
        )
        display.download(
            tr("All result tables (XLSX)"),
            "heartreach-results.xlsx",
            partial(exports.workbook, findings),
        )
        display.download(
            tr("Layers and results (GeoPackage)"),
            "heartreach-layers.gpkg",
            partial(exports.geopackage, findings),
        )
        display.note(tr("The GeoPackage does hold the volunteers' positions. Share it with care."))


def _gather(content: StudyFile, area: AreaName | None, job: Job[Findings]) -> Findings:
    with in_turn(job), shared_pool() as pool:
        return gather(content, executor=pool, progress=job.report, area=area)
