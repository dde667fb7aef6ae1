import os

# Two test workers and their servers share few cores; see dashboard/cli/main.py.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import json
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from dashboard.cli.main import main
from data.resolve.programme import Programme
from data.storage.study_file import StudyFile, open_study, save
from data.study.scenario import Scenario
from tests.support import towns

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    if not (folder := os.environ.get("HEARTREACH_TEST_DATA")) or not Path(folder).is_dir():
        pytest.skip("HEARTREACH_TEST_DATA does not name the folder of third-party files")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def breda():
    return open_study("breda").programme


@pytest.fixture(scope="session")
def coquimbo():
    return open_study("coquimbo").programme


@pytest.fixture(scope="session")
def town():
    return Programme(towns.grid_town(), Scenario())


@pytest.fixture(scope="session")
def town_file(tmp_path_factory, town):
    path = tmp_path_factory.mktemp("town") / "town.gpkg"
    save(
        StudyFile(
            town.study,
            (Scenario().assuming(siting_draws=250, candidate_count=30, widest_radius_m=1000),),
        ),
        path,
    )
    return path


class Command:
    """Runs `heartreach` in this process."""

    def __init__(self, monkeypatch, capsys):
        self.monkeypatch = monkeypatch
        self.capsys = capsys

    def run(self, *arguments):
        self.monkeypatch.setattr(sys, "argv", ["heartreach", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *self.capsys.readouterr()

    def text(self, *arguments):
        code, out, error = self.run(*arguments)
        assert code == 0, error
        return out

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--json"))

    def refusal(self, *arguments):
        code, out, error = self.run(*arguments)
        assert (code, out) == (2, "")
        return error


@pytest.fixture
def command(monkeypatch, capsys):
    return Command(monkeypatch, capsys)
