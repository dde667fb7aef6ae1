"""The built wheel, run from a folder whose files share our packages' names."""

import os
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.browser.driver import Server, Visitor, assert_pages_agree
from tests.support.paths import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=ROOT,
        check=True,
    )
    venv.create(folder / "env")
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        folder / "env",
        "install",
        "--no-deps",
        "--no-index",
        "--quiet",
    ]
    subprocess.run([*pip, next(folder.glob("*.whl"))], check=True)
    # The libraries are borrowed. Their folder's link to this checkout is not followed from here.
    next(folder.glob("env/**/site-packages")).joinpath("libraries.pth").write_text(
        "\n".join(site.getsitepackages())
    )
    (folder / "cwd" / "data").mkdir(parents=True)
    for name in ("data/__init__.py", "geo.py", "optim.py", "dashboard.py"):
        (folder / "cwd" / name).write_text("raise SystemExit('the wrong module')")
    return scripts / "heartreach", folder / "cwd"


def test_the_wheel_holds_the_pages_files_and_the_catalogues(installed):
    packages = next(installed[0].parents[1].glob("**/site-packages"))
    wanted = [*ROOT.glob("dashboard/static/*"), *ROOT.glob("data/text/languages/*.po")]
    assert wanted and all((packages / path.relative_to(ROOT)).exists() for path in wanted)


def test_both_examples_and_workers_run_from_the_wheel(installed):
    program, cwd = installed
    for arguments in (
        "dispatch coquimbo --at=-29.984,-71.339",
        "simulate breda --incidents 10001 --workers 2",
    ):
        assert "synthetic" in subprocess.check_output(
            [program, *arguments.split()], cwd=cwd, text=True
        )


def python_in(folder, scripts):
    program = "import heartreach as h; print(h.dispatch('breda', at=(51.59, 4.78)).caveats)"
    return subprocess.run(
        [scripts / "python", "-c", program], cwd=folder, capture_output=True, text=True
    )


def test_the_import_works_beside_a_folder_of_data_and_names_a_module_in_the_way(
    installed, tmp_path
):
    scripts = installed[0].parent
    (tmp_path / "data" / "study").mkdir(parents=True)
    (tmp_path / "data" / "aeds.csv").touch()
    # The second is the one that `make run` installs.
    for python_folder in (scripts, Path(sys.executable).parent):
        assert "synthetic" in python_in(tmp_path, python_folder).stdout
    (tmp_path / "geo.py").write_text("raise SystemExit('the wrong module')")
    said = python_in(tmp_path, scripts).stderr
    assert said.count("Error") == 2  # the line that raises it, and the message
    assert "geo.py is in the way of Heartreach's own package `geo`. Rename it" in said


@pytest.mark.slow
def test_aachen_opens_in_the_installed_dashboard(installed, browser, real_data, tmp_path):
    program, cwd = installed
    build = [
        "new",
        tmp_path / "aachen.gpkg",
        "--streets",
        real_data / "streets/aachen.osm.pbf",
        "--synthetic-volunteers",
        "200",
    ]
    subprocess.run([program, *build], cwd=cwd, check=True)
    with (
        Server(tmp_path, tmp_path / "aachen.gpkg", command=program, cwd=cwd) as server,
        Visitor(browser, server) as visitor,
    ):
        visitor.open()
        trips = visitor.go("Alert radii").own_radii().figure("Trips a year")
        visitor.lower_the_budget()
        assert 0 < visitor.press("Adopt best plan").figure("Trips a year") < trips
        assert_pages_agree(visitor)
        mixed = visitor.go("Incident").figure("Expected survival")
        assert mixed != visitor.press("By bike", "radio").figure("Expected survival") > 5
