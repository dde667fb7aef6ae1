import pytest

from data.storage.study_file import StudyFile, save
from tests.browser.driver import Server, Visitor, chromium


@pytest.fixture(scope="session")
def browser():
    # No test runs long enough for the optimising compilers to win back their time.
    with chromium("--js-flags=--max-optimized-bytecode-size=0 --no-maglev") as launched:
        yield launched


@pytest.fixture(scope="module")
def server(request, tmp_path_factory):
    """A server for the module's STUDY. Each visitor has their own work on it."""
    with Server(tmp_path_factory.mktemp("home"), request.module.STUDY) as started:
        yield started


@pytest.fixture(scope="module")
def window(browser, server):
    with Visitor(browser, server) as person:
        yield person


@pytest.fixture
def visitor(window):
    window.become_someone_new()
    yield window
    window.page.evaluate("sessionStorage.clear()")
    window.page.goto("about:blank")
    window.check()


@pytest.fixture
def study_path(tmp_path):
    def write(study, *scenarios):
        save(StudyFile(study, scenarios), tmp_path / "study.gpkg")
        return tmp_path / "study.gpkg"

    return write
