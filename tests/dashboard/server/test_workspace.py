import shutil
import sqlite3
import weakref
from contextlib import closing
from dataclasses import replace

import pytest
from geopandas.testing import assert_geodataframe_equal

from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import simulate
from dashboard.server import launch, warm_up
from dashboard.server.browsers import Browser, Browsers, Launch, Published
from dashboard.server.workspace import Notices, Workspace
from data.storage.merging import StaleError
from data.storage.saved_work import UNDO_STEPS, WorkStore
from data.storage.study_file import StudyFile, load
from data.study.study import Study
from tests.support import towns
from tests.support.paths import FIXTURES
from tests.support.workspaces import BREDA, tab


def fill_the_disk(patch):
    def connect(*arguments, real=sqlite3.connect, **options):
        database = real(*arguments, **options)
        database.execute("PRAGMA max_page_count = 1")  # no more than it has
        return database

    patch.setattr(sqlite3, "connect", connect)


def assert_same_layers(found, expected):
    assert found.layers.keys() == expected.layers.keys()
    for kind, layer in expected.layers.items():
        other = found.layers[kind]
        assert (other.source, other.origin) == (layer.source, layer.origin)
        assert_geodataframe_equal(other.frame, layer.frame)


def test_a_full_disk_gives_a_message_and_leaves_the_last_good_copy(tmp_path, monkeypatch):
    def state(workspace):
        return workspace.scenario.parameters.acceptance_day, "aeds" in workspace.study.layers

    workspace = tab(tmp_path)
    workspace.assume(acceptance=0.1)
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        workspace.set_study(workspace.study.with_layers(aeds=None))
        workspace.assume(acceptance=0.2)
    assert "disk is full" in workspace.save_problem
    other = tab(tmp_path)
    reloaded = Workspace.for_tab(workspace.browser)
    assert (state(other), state(reloaded)) == ((0.1, True), (0.2, False))
    other.assume(max_alerts=7)
    reloaded.catch_up()
    reloaded.save()
    assert (reloaded.save_problem, state(tab(tmp_path))) == ("", (0.2, False))
    assert reloaded.scenario.parameters.max_alerts == 7


@pytest.mark.parametrize("open_other", [lambda w, _: w.start(BREDA.content), Workspace.resume])
def test_unsaved_changes_are_left_only_when_the_planner_says_so(tmp_path, monkeypatch, open_other):
    workspace = tab(tmp_path)
    workspace.assume(max_alerts=7)
    other_id = workspace.work_id
    workspace.start(load(FIXTURES / "format_3.gpkg"))
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        workspace.set_study(workspace.study.with_layers(aeds=None))
        unsaved = workspace.content
        open_other(workspace, other_id)
        assert workspace.content is unsaved
        workspace.leaving()
    assert (workspace.study, workspace.leaving) == (BREDA.content.study, None)


def test_changes_are_saved_on_leaving_if_there_is_room_again(tmp_path, monkeypatch):
    workspace = tab(tmp_path)
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        workspace.assume(max_alerts=7)
    first_id = workspace.work_id
    mark = workspace.mark
    restarted = Workspace.for_tab(Browser(WorkStore(tmp_path), BREDA), mark)
    assert "before your last change was saved" in restarted.view(Notices).lines[0]
    workspace.start(BREDA.content)
    assert (workspace.leaving, workspace.work_id == first_id) == (None, False)
    assert WorkStore(tmp_path).latest(first_id).content.scenario.parameters.max_alerts == 7


def test_each_tab_keeps_its_scenario_and_its_pages_state(tmp_path):
    first = tab(tmp_path)
    first.change(lambda content: content.showing("2"))
    first.tell("Only here")
    second = Workspace.for_tab(first.browser)
    assert (second.place, second.view(Notices).lines) == (first.place, [])
    second.start(BREDA.content)
    second.catch_up()

    reloaded = Workspace.for_tab(first.browser, first.mark)
    assert (reloaded.place, reloaded.view(Notices).lines) == (first.place, ["Only here"])
    reloaded.view(Notices).lines.clear()  # as a duplicated tab might
    assert first.view(Notices).lines == ["Only here"]
    restarted = Browser(WorkStore(tmp_path), BREDA)
    for earlier in (first, second):
        assert Workspace.for_tab(restarted, earlier.mark).place == earlier.place


def test_tabs_share_a_job_and_do_not_cancel_each_others(tmp_path):
    first = tab(tmp_path)
    second = Workspace.for_tab(first.browser)
    job = first.job("compare", 1, lambda job: "one")
    assert second.job("compare", 1, lambda job: "again") is job
    other = second.job("compare", 2, lambda job: "two")
    assert not (job.cancelled or other.cancelled)
    reloaded = Workspace.for_tab(first.browser, first.mark)
    assert reloaded.job("compare", 1, lambda job: "again") is job
    reloaded.job("compare", 3, lambda job: "three")
    assert (job.cancelled, other.cancelled) == (True, False)


def test_a_damaged_store_is_named_and_left_alone(tmp_path):
    (tmp_path / "work.sqlite").write_bytes(b"nonsense" * 200)
    workspace = tab(tmp_path)
    workspace.assume(max_alerts=7)
    assert ("is damaged" in workspace.save_problem, workspace.can_undo) == (True, True)
    assert (tmp_path / "work.sqlite").read_bytes() == b"nonsense" * 200


def test_a_named_study_opens_and_earlier_work_on_it_returns(tmp_path, town):
    tab(tmp_path).assume(acceptance=0.1)
    workspace = tab(tmp_path, Launch(StudyFile(town.study), "town"))
    assert workspace.study.name == "Gridtown"
    workspace.assume(acceptance=0.3)
    assert tab(tmp_path, Launch(BREDA.content, "")).scenario.parameters.acceptance_day == 0.3
    assert tab(tmp_path).scenario.parameters.acceptance_day == 0.1
    assert tab(tmp_path).study is BREDA.content.study


def test_a_study_comes_back_whole_and_leaves_no_trace_when_deleted(tmp_path):
    content = replace(load(FIXTURES / "format_3.gpkg"), additions=b"Secret layers")
    tab(tmp_path).start(content)
    workspace = tab(tmp_path)
    assert_same_layers(workspace.study, content.study)
    assert replace(workspace.content, study=content.study) == content
    stale = tab(tmp_path)
    workspace.delete(workspace.work_id)
    with pytest.raises(StaleError, match="deleted"):
        stale.assume(max_alerts=7)
    stale.catch_up()
    assert (stale.study, stale.browser.store.listing()) == (BREDA.content.study, [])
    left = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert b"Secret" not in left and b"PAR1" not in left


def test_undo_survives_a_restart_and_returns_to_the_scenario_that_changed(tmp_path):
    workspace = tab(tmp_path)
    first = BREDA.content.scenario.name
    for alerts in range(1, UNDO_STEPS + 3):
        workspace.assume(max_alerts=alerts)
    workspace.change(StudyFile.deleting)
    workspace = tab(tmp_path)
    assert workspace.scenario.name != first
    for _ in range(UNDO_STEPS):
        workspace.undo()
    assert (workspace.scenario.name, workspace.scenario.parameters.max_alerts) == (first, 3)
    assert not workspace.can_undo


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (lambda w: w.assume(min_aeds=40), lambda w: w.assume(max_aeds=30)),
        (lambda w: w.change(StudyFile.copying), lambda w: w.change(StudyFile.copying)),
        (lambda w: w.assume(max_alerts=7), lambda w: w.change(StudyFile.deleting)),
        (lambda w: w.change(StudyFile.deleting), lambda w: w.assume(max_alerts=7)),
    ],
)
def test_changes_that_do_not_go_together_are_refused(tmp_path, one, other):
    first = tab(tmp_path)
    second = tab(tmp_path)
    one(first)
    with pytest.raises(StaleError, match="another tab"):
        other(second)
    second.catch_up()
    assert second.content.scenarios == first.content.scenarios


def test_work_that_the_release_saved_moves_over_whole(tmp_path, monkeypatch):
    """Written by adf9b8f, and never rebuilt."""
    shutil.copytree(FIXTURES / "format_1_saved", tmp_path, dirs_exist_ok=True)
    files = set(tmp_path.rglob("*"))
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        assert "disk is full" in tab(tmp_path).view(Notices).lines[0]
    assert files <= set(tmp_path.rglob("*"))

    workspace = tab(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["work.sqlite"]
    stored = load(FIXTURES / "format_1.gpkg")
    assert_same_layers(workspace.study, stored.study.with_layers(footfall=None))
    plan_b = stored.scenario.with_changes(name="Plan B").assuming(max_alerts=7)
    assert workspace.content.scenarios == (*stored.scenarios, plan_b)
    assert (workspace.study.name, workspace.scenario) == ("Our town", plan_b)
    (breda,) = [work for work in workspace.browser.store.listing() if work.origin == "breda"]
    workspace.resume(breda.id)
    assert (len(workspace.content.scenarios), workspace.scenario.radii_m) == (3, {"4811": 350})


def test_earlier_work_that_lost_its_study_stays_and_the_rest_moves(tmp_path):
    shutil.copytree(FIXTURES / "format_1_saved", tmp_path, dirs_exist_ok=True)
    (lost,) = tmp_path.glob("*/*.gpkg")
    lost.unlink()
    workspace = tab(tmp_path)
    assert "study file of Our town is gone" in workspace.view(Notices).lines[0]
    assert list(tmp_path.glob("*/work.json")) == [lost.with_name("work.json")]
    assert len(workspace.browser.store.listing()) == 1


def test_the_first_store_opens_whole_and_a_newer_one_is_refused(tmp_path):
    """This fixture is never rebuilt either."""
    shutil.copy(FIXTURES / "store_1.sqlite", tmp_path / "work.sqlite")
    workspace = tab(tmp_path)
    stored = load(FIXTURES / "format_3.gpkg")
    assert_same_layers(workspace.study, stored.study)
    assert (workspace.study.name, workspace.scenario.name) == ("Our town", "Plan B")
    workspace.undo()
    assert workspace.content.scenarios == stored.scenarios
    with closing(sqlite3.connect(tmp_path / "work.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    assert "newer Heartreach" in tab(tmp_path).view(Notices).lines[0]


def test_memory_is_bounded_and_evicted_work_comes_back(tmp_path, monkeypatch, town):
    monkeypatch.setenv("HEARTREACH_HOME", str(tmp_path))
    everyone = Browsers()
    everyone.launch = BREDA
    Workspace(everyone.of("first")).set_study(Study("Mine", town.study.layers))
    for number in range(100):
        Workspace(everyone.of(str(number)))
    assert (everyone.find("first"), len(list(tmp_path.glob("work/*")))) == (None, 1)
    browser = everyone.of("first")
    assert Workspace(browser).study.name == "Mine"

    maps = [Published(town.study, shading) for shading in range(50)]
    tokens = [browser.publish(one).rpartition("/")[2] for one in maps]
    assert (browser.published(tokens[0]), browser.published(tokens[-1])) == (None, maps[-1])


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
    workspace = tab(tmp_path)
    steps = []

    def prepare(radii, progress):
        for step in range(3):
            progress(step / 3)
            steps.append(step)
            if step == 1:
                workspace.set_study(workspace.study.with_layers(aeds=None))

    monkeypatch.setattr(RadiusPlanner, "prepare", prepare)
    monkeypatch.setattr(warm_up, "_FIRST_PAGE_S", 0)
    warm_up._prepare(workspace, workspace.study)
    assert steps == [0, 1]


def test_a_deleted_study_leaves_the_servers_memory(tmp_path):
    workspace = tab(tmp_path)
    workspace.start(StudyFile(towns.grid_town()))
    workspace.catch_up()
    closed_tab = Workspace.for_tab(workspace.browser)
    closed_tab.catch_up()
    closed_tab.job("run", closed_tab.programme, lambda job: simulate([job.key])).wait(60)
    workspace.browser.publish(Published(workspace.study))
    volunteers = weakref.ref(workspace.study.layers["volunteers"])
    del closed_tab
    workspace.delete(workspace.work_id)
    assert volunteers() is None
