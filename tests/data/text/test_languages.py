"""The catalogues are whole, nothing goes around them, and data does not follow the language."""

import ast
from datetime import datetime
from string import Formatter

import pytest

from dashboard.analyses.volunteers.posting import post_volunteers
from dashboard.server.access import language_of
from data.storage.study_file import StudyFile, load
from data.text.errors import InputError
from data.text.language import LANGUAGES, fmt, shown, speaking, tr_count, written_date
from tests.browser.faults import english_words
from tests.tools import catalogue

OTHERS = pytest.mark.parametrize("language", LANGUAGES[1:])


def forms(text):
    return (text,) if isinstance(text, str) else text


@OTHERS
def test_the_catalogue_has_every_text_and_no_other(language):
    """Run python -m tests.tools.catalogue, and translate what it adds."""
    messages = [m for m in catalogue.read(language) if m.id and all(forms(m.string))]
    assert {(m.context, m.id) for m in messages if not m.fuzzy} == set(catalogue.texts())


@OTHERS
def test_a_translation_has_the_same_placeholders(language):
    def places(text):
        return {tuple(place) for _, *place in Formatter().parse(text) if place[0] is not None}

    differing = [
        message.id
        for message in catalogue.read(language)
        for text in forms(message.string)
        if message.id and places(text) != places(forms(message.id)[-1])
    ]
    assert differing == []


def test_no_text_bypasses_the_catalogue():
    assert catalogue.all_bypasses() == []


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ('st.button("Save")', 1),
        ('raise InputError(f"{name} is empty")', 1),
        ('tr(f"Found {count}")', 1),
        ('text(f"{share:.1%}")', 1),
        ('st.button(tr("Save"), key="save-study")', 0),
    ],
)
def test_a_bypass_is_found(source, count):
    assert len(catalogue.bypasses("dashboard/views/new.py", source)) == count


def test_nothing_is_translated_on_import():
    """It would stay in the language of whoever first opened that page."""

    def translates(node):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            return False
        called = getattr(getattr(node, "func", None), "id", "")
        return called in ("tr", "tr_count") or any(map(translates, ast.iter_child_nodes(node)))

    assert translates(ast.parse('TITLES = {tr("Radius"): 1}'))
    sources = catalogue.sources()
    assert [path for path in sources if translates(ast.parse(sources[path]))] == []


def test_a_kept_posting_speaks_the_language_of_whoever_asks(town):
    programme = town.assuming(zone_cap=3, risk_source="history")
    with speaking("nl"):
        assert "inwoners" in shown(post_volunteers(programme).risk.unit)
    assert "residents" in shown(post_volunteers(programme).risk.unit)


@pytest.mark.parametrize("language", LANGUAGES)
def test_two_scenarios_cannot_be_shown_under_one_name(town, language):
    content = StudyFile(town.study).copying()
    with speaking(language):
        with pytest.raises(InputError, match="Nu / Today"):
            content.renamed("Nu")
        assert content.showing("0").renamed("Nu").scenario.name == "Nu"


def test_dutch_numbers_dates_plurals_and_names():
    with speaking("nl"):
        assert fmt("{:,.1f} {:.1%} {}", 1234.5, 0.08, "1.5") == "1.234,5 8,0% 1.5"
        assert written_date(datetime(2026, 3, 1), "d MMMM y") == "1 maart 2026"
        streets = [tr_count("{count:,} street", "{count:,} streets", n) for n in (0, 1, 2000)]
        assert streets == ["0 straten", "1 straat", "2.000 straten"]
        assert [*map(shown, ("Cell 7", "Cell block", "Budget"))] == [
            "Cel 7",
            "Cell block",
            "Budget",
        ]


@pytest.mark.parametrize(
    ("accepted", "launched", "expected"),
    [("nl-BE,en;q=0.8", None, "nl"), ("fr,en;q=0.9,nl;q=0.5", None, "en"), ("en", "nl", "nl")],
)
def test_the_browser_decides_unless_the_server_was_told(accepted, launched, expected):
    assert language_of({}, {"accept-language": accepted}, launched) == expected


@pytest.mark.parametrize(
    "arguments",
    [
        "dispatch --at=52.007,5.011",
        "rings --trips 20",
        pytest.param("site --add 2", marks=pytest.mark.slow),
        "allocate --recruit 5",
        pytest.param("invest --money 5000", marks=pytest.mark.slow),
        "simulate",
    ],
)
def test_a_command_speaks_dutch_and_its_json_does_not(command, town_file, arguments):
    name, *flags = arguments.split()
    asked = (name, town_file, *flags)
    assert english_words(command.text(*asked, "--language", "nl")) <= {
        "street",
        "site",
    }  # in names and ids
    assert command.json(*asked, "--language", "nl") == command.json(*asked)


def test_a_study_that_is_built_in_dutch_is_the_same(command, tmp_path):
    (tmp_path / "aeds.csv").write_text("lat,lon\n52.0,5.0\n52.01,5.02\n")
    for language in LANGUAGES:
        built = ("--aeds", tmp_path / "aeds.csv", "--synthetic-volunteers", 9, "--name", "Ours")
        command.text("new", tmp_path / f"{language}.gpkg", *built, "--language", language)
    english, dutch = (load(tmp_path / f"{code}.gpkg") for code in ("en", "nl"))
    assert dutch.scenario.name == "Today"
    for kind, layer in english.study.layers.items():
        other = dutch.study.layers[kind]
        assert (layer.frame.equals(other.frame), layer.source) == (True, other.source)


def test_a_command_refuses_in_the_language_that_was_asked_for(command):
    assert "Er is geen studie" in command.refusal("simulate", "nothing.gpkg", "--language", "nl")
