"""The AEDs page's tab that tries sites on the study's own later arrests."""

from dashboard.analyses.backtest import Backtest, backtest
from dashboard.present import backtest_wording, wording
from dashboard.server.jobs import Job, in_turn
from dashboard.server.workspace import Workspace
from dashboard.views import display
from data.text.language import tr


def show(workspace: Workspace, count: int) -> None:
    """For so many new AEDs."""
    programme = workspace.programme
    if not programme.study.get("incidents"):
        display.text(
            tr(
                "Add your past arrests, with their dates, on the Study page. Sites are then chosen "
                "on the earlier ones, and tried on the later ones."
            )
        )
        return

    def work(job: Job[Backtest]) -> Backtest:
        with in_turn(job):
            return backtest(programme, count, progress=job.report)

    doing = tr("Trying sites on the later arrests")
    found = display.awaited(workspace, "backtest", (programme, count), doing, work)
    if found is None:
        return
    display.text(backtest_wording.verdict(found))
    if found.trials:
        display.table("backtest", *backtest_wording.methods(found))
        display.note(wording.joined(backtest_wording.how(found), backtest_wording.ambulance(found)))
