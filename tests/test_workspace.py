import errno
import os

import pytest

from dashboard.analyses.radii import Radii
from dashboard.server import launch, warm_up
from dashboard.server.workspace import Launch, Workspace, Workspaces
from data.saved_work import WorkStore
from data.study_file import StudyFile, open_study

BREDA = Launch(open_study("breda"), "breda")


@pytest.mark.parametrize("change_study", [False, True])
def test_a_full_disk_gives_a_message_and_leaves_the_last_good_copy(
    tmp_path, monkeypatch, change_study
):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    workspace = Workspace(WorkStore(tmp_path), BREDA)
    workspace.assume(acceptance=0.1)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        if change_study:
            workspace.set_study(workspace.study.with_layers(aeds=None))
        workspace.assume(acceptance=0.2)
    assert "No space left" in workspace.save_problem
    on_disk = Workspace(WorkStore(tmp_path), BREDA)
    assert (on_disk.scenario.parameters.acceptance_day, "aeds" in on_disk.study.layers) == (
        0.1,
        True,
    )
    workspace.save()
    on_disk = Workspace(WorkStore(tmp_path), BREDA)
    assert (
        workspace.save_problem,
        on_disk.scenario.parameters.acceptance_day,
        "aeds" in on_disk.study.layers,
    ) == ("", 0.2, not change_study)


def test_a_named_study_opens_and_earlier_work_on_it_returns(tmp_path, town):
    other = Launch(StudyFile(town.study), "town")
    Workspace(WorkStore(tmp_path), BREDA).assume(acceptance=0.1)
    workspace = Workspace(WorkStore(tmp_path), other)
    assert workspace.study.name == "Gridtown"
    workspace.assume(acceptance=0.3)
    assert (
        Workspace(WorkStore(tmp_path), Launch(BREDA.content, "")).scenario.parameters.acceptance_day
        == 0.3
    )
    assert Workspace(WorkStore(tmp_path), BREDA).scenario.parameters.acceptance_day == 0.1


def test_memory_is_bounded_and_evicted_work_comes_back(tmp_path, monkeypatch, town):
    monkeypatch.setenv("HEARTREACH_HOME", str(tmp_path))
    everyone = Workspaces()
    everyone.launch = BREDA
    everyone.of("first").assume(acceptance=0.1)
    for number in range(100):
        everyone.of(str(number))
    assert everyone.find("first") is None
    workspace = everyone.of("first")
    assert workspace.scenario.parameters.acceptance_day == 0.1

    layer = town.study.layers["zones"]
    tokens = [workspace.publish(layer, shading).rpartition("/")[2] for shading in range(50)]
    assert (workspace.published(tokens[0]), workspace.published(tokens[-1])) == (None, (layer, 49))


@pytest.mark.parametrize(
    ("host", "needs_code"),
    [
        ("127.0.0.1", False),
        ("localhost", False),
        ("::1", False),
        ("0.0.0.0", True),
        ("192.0.2.1", True),
        ("laptop", True),
    ],
)
def test_any_host_but_loopback_needs_a_code(host, needs_code):
    assert bool(launch.access_code(host, forced=False)) == needs_code


def test_warming_up_stops_for_a_study_that_was_left(tmp_path, monkeypatch):
    workspace, steps = Workspace(WorkStore(tmp_path), BREDA), []

    def prepare(radii, progress):
        for step in range(3):
            progress(step / 3)
            steps.append(step)
            if step == 1:
                workspace.set_study(workspace.study.with_layers(aeds=None))

    monkeypatch.setattr(Radii, "prepare", prepare)
    monkeypatch.setattr(warm_up, "_FIRST_PAGE_S", 0)
    warm_up._prepare(workspace, workspace.study)
    assert steps == [0, 1]
