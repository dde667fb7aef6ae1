"""Work that cannot fit in memory is refused, with the remedy."""

import subprocess
import sys

import pytest

from dashboard.analyses import findings
from dashboard.analyses.sites import SiteQuestion, plan_sites
from dashboard.server.jobs import Job
from data.resolve import memory
from data.resolve.programme import Programme
from data.resolve.site_travel import choosing_draws
from data.study.scenario import Scenario
from data.text.errors import InputError
from tests.support import towns


@pytest.fixture
def no_room(monkeypatch):
    def take_it_away():
        monkeypatch.setattr(memory, "free_bytes", lambda: 1000)
        monkeypatch.setattr(memory, "bytes_in_use", lambda: 0)

    return take_it_away


@pytest.mark.parametrize("name", ["simulate", "overview", "advise", "invest"])
def test_a_command_is_refused_with_the_remedy(command, town_file, no_room, name):
    no_room()
    said = command.refusal(name, town_file)
    assert "MB of memory" in said and "max_alerts" in said


def test_a_report_is_refused_before_any_of_its_work(
    command, town_file, no_room, tmp_path, monkeypatch
):
    no_room()
    monkeypatch.delattr(findings, "ThreadPoolExecutor")
    assert "one area at a time" in command.refusal("report", town_file, tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_too_many_sites_are_refused_after_the_first_few(no_room):
    programme = Programme(towns.grid_town(), Scenario().assuming(siting_draws=200))
    choosing_draws(programme, 0)
    no_room()
    with pytest.raises(InputError, match="candidate_count, siting_draws"):
        plan_sites(programme, SiteQuestion("add", 2))


def test_memory_that_runs_out_all_the_same_ends_in_a_message(command, town_file, monkeypatch):
    def too_much(*_, **__):
        raise MemoryError

    monkeypatch.setattr(memory, "require", too_much)
    assert "The memory ran out" in command.refusal("simulate", town_file)
    job = Job("key", too_much)
    job.wait(10)
    assert "The memory ran out" in job.error


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps these limits")
def test_the_limits_of_a_container_and_of_ulimit_count(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("5000\n")
    (tmp_path / "memory.stat").write_text("anon 1200\nfile 3000\n")
    monkeypatch.setattr(memory, "_CONTROL_GROUP", tmp_path)
    assert memory.free_bytes() == 3800
    (tmp_path / "memory.max").write_text("max\n")
    assert memory.free_bytes() > 10**8

    script = (
        "import psutil, resource; from data.resolve import memory;"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**7, -1));"
        "print(memory.free_bytes())"
    )
    assert 0 < int(subprocess.check_output([sys.executable, "-c", script])) <= 10**7
