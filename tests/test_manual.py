import doctest
import re
import shlex
from pathlib import Path

import pytest

from tests.tools.manual import DOCS, field_page, parameters_page

PAGES = [*DOCS.glob("*.md"), DOCS.parent / "README.md"]


def write_files_of(text):
    for file, content in re.findall(r'```csv title="(.+?)"\n(.*?)```', text, re.S):
        Path(file).write_text(content, encoding="utf-8")


@pytest.mark.parametrize("name", ["inputs.md", pytest.param("commands.md", marks=pytest.mark.slow)])
def test_the_examples_run(name, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / name).read_text(encoding="utf-8")
    write_files_of(text)
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines()
    assert lines
    for line in lines:
        assert "Skipped" not in command.text(*shlex.split(line)[1:])


@pytest.mark.parametrize("name", ["commands.md", "python.md"])
def test_the_python_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / name).read_text(encoding="utf-8")
    write_files_of(text)
    failed, attempted = doctest.testfile(str(DOCS / name), module_relative=False, encoding="utf-8")
    assert (failed, attempted) == (0, text.count(">>> "))


def test_the_generated_pages_are_current():
    assert (DOCS / "parameters.md").read_text(encoding="utf-8") == parameters_page()
    assert (DOCS / "field.md").read_text(encoding="utf-8") == field_page()


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    ]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    assert len(links) > 8
