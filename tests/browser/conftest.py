import pytest

from data.study_file import StudyFile, save
from tests.browser.driver import Server, Visitor, chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def server(request, tmp_path_factory):
    """A server for the module's STUDY. Each visitor has their own work on it."""
    with Server(tmp_path_factory.mktemp("home"), request.module.STUDY) as started:
        yield started


@pytest.fixture
def visitor(browser, server):
    with Visitor(browser, server) as person:
        yield person


@pytest.fixture
def study_path(tmp_path):
    def write(study, *scenarios):
        save(StudyFile(study, scenarios), tmp_path / "study.gpkg")
        return tmp_path / "study.gpkg"

    return write
