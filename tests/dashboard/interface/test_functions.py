"""What `import heartreach` offers, against the commands that it stands for."""

import inspect
import json
import re
import subprocess
import sys

import geopandas as gpd
import heartreach
import pandas as pd
import pytest
from typer.main import get_command

from dashboard.cli.main import app
from tests.support import towns
from tests.support.paths import ROOT

AT = towns.lat_lon(830, 900)
# By function: its keywords, and the same as flags.
CALLS = {
    "dispatch": ({"at": AT, "day": "Sunday"}, ["--at={},{}".format(*AT), "--day=Sunday"]),
    "simulate": (
        {"incidents": 60, "seed": 4, "strategy": ["best", "greedy"]},
        ["--incidents=60", "--seed=4", "--strategy=best", "--strategy=greedy"],
    ),
    "overview": ({"incidents": 60, "area": "1005"}, ["--incidents=60", "--area=1005"]),
    "rings": ({"trips": 80, "aim": "survivors"}, ["--trips=80", "--aim=survivors"]),
    "site": ({"add": 2, "set": {"radius_m": 600}}, ["--add=2", "--set=radius_m=600"]),
    "backtest": (
        {"add": 1, "set": {"siting_draws": 300}},
        ["--add=1", "--set=siting_draws=300"],
    ),
    "allocate": ({"recruit": 5}, ["--recruit=5"]),
    "invest": ({"money": 7000}, ["--money=7000"]),
    "fit": ({"survival": 0.12}, ["--survival=0.12"]),
    "advise": ({"money": 0, "set": {"radius_m": 400}}, ["--money=0", "--set=radius_m=400"]),
}
MEASURES = "survival without_volunteers_survival extra_survivors minutes_saved alerts trips"


@pytest.fixture(scope="module")
def study(town_file):
    return heartreach.open_study(town_file)


@pytest.fixture(scope="module")
def results(study):
    return {name: getattr(heartreach, name)(study, **CALLS[name][0]) for name in CALLS}


@pytest.mark.parametrize("name", CALLS)
def test_to_dict_is_the_commands_json(command, town_file, results, name):
    found = results[name].to_dict()
    assert found == command.json(name, town_file, *CALLS[name][1])
    assert json.loads(json.dumps(found, allow_nan=False)) == found


def test_every_command_has_a_function_with_its_flags_as_documented_keywords():
    commands = get_command(app).commands
    del commands["open"]
    other_names = {"new": "new_study", "as": "kind", "from": "base"}
    for name, one in commands.items():
        function = getattr(heartreach, other_names.get(name, name))
        keywords = set(inspect.signature(function).parameters)
        options = [flag.opts[0] for flag in one.params if flag.opts[0].startswith("--")]
        flags = {option[2:].replace("-", "_") for option in options} - {"json", "language"}
        assert {other_names.get(flag, flag) for flag in flags} <= keywords, name
        assert set(re.findall(r"(?m)^ {8}(\w+): ", function.__doc__)) == keywords, name


def test_the_manual_promises_only_what_is_there(study, results, tmp_path):
    times = pd.DataFrame({"id": ["a", "b"], "direct_min": [1, 2], "via_aed_min": [5, None]})
    found = results | {
        "open_study": study,
        "inspect": heartreach.inspect(study.aeds, "aeds"),
        "assign": heartreach.assign(times),
        "parameters": heartreach.parameters(),
        "report": heartreach.report(study, tmp_path / "report.html", incidents=30),
    }
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| `(\w+)`.*?\|(.*)\|(.*)\|$", page)
    assert {name for name, *_ in rows} == set(found)
    for name, numbers, tables in rows:
        numbers = MEASURES.split() if "measures" in numbers else re.findall(r"`(\w+)`", numbers)
        assert all(getattr(found[name], number) is not None for number in numbers)
        for table in re.findall(r"`(\w+)`", tables):
            assert isinstance(getattr(found[name], table), pd.DataFrame | None)


def test_results_print_briefly_and_show_as_tables(study, results):
    for result in (study, *results.values()):
        assert 20 < len(repr(result)) < 500
        assert "<table" in result._repr_html_()
    assert f"{results['dispatch'].expected_survival:.3g}" in repr(results["dispatch"])


def test_a_users_text_stays_text_in_a_notebook(study):
    aeds = study.aeds.assign(name="<script>alert(1)</script>")
    shown = heartreach.new_study(aeds=aeds, name="<img src=x>")._repr_html_()
    shown += heartreach.inspect(aeds, "aeds")._repr_html_()
    assert "&lt;script" in shown and "&lt;img" in shown
    assert "<script" not in shown and "<img" not in shown


def test_changing_a_table_changes_neither_the_study_nor_a_later_result(study, results):
    before = results["site"].to_dict()
    for table in (study.aeds, study.zones, results["site"].sites):
        table.loc[:, "id"] = "mine"
        del table["name"]
    assert study.aeds["id"][0] == "A1"
    assert results["site"].to_dict() == before
    assert heartreach.site(study, **CALLS["site"][0]).to_dict() == before


def test_an_adopted_plan_is_saved_and_delivers_what_it_said(study, results, tmp_path):
    plan = results["invest"]
    study.adopting(plan).save(tmp_path / "planned.gpkg")
    after = heartreach.simulate(tmp_path / "planned.gpkg").extra_survivors
    gained = after - heartreach.simulate(study).extra_survivors
    assert gained == pytest.approx(plan.extra_survivors.mean, rel=1e-3)
    with pytest.raises(heartreach.InputError, match="overwrite"):
        study.save(tmp_path / "planned.gpkg")
    with pytest.raises(heartreach.InputError, match="no plan or fit for this study"):
        heartreach.open_study("breda").adopting(plan)


@pytest.mark.parametrize("years", [3, 8, 20])
def test_sites_and_a_budget_give_one_cost_per_survivor(study, years):
    """An AED lasts eight years, and a period is charged the share of that which it uses."""
    changes = {"budget_years": years, "buy_moves": False, "buy_cabinets": False}
    each = 2000 * -(-years // 8) + 150 * years
    for plan in (
        heartreach.site(study, add=2, set=changes),
        heartreach.invest(study, money=2 * each, set=changes),
    ):
        by_hand = 2 * (2000 / 8 + 150) / plan.extra_survivors.mean
        assert plan.spent == 2 * each
        assert plan.cost_per_extra_survivor == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("dispatch", {"at": "here"}, "at cannot be 'here'"),
        ("dispatch", {"at": (4.8, 251.6)}, "latitude, then longitude"),
        ("simulate", {"incidents": -1}, "incidents cannot be -1"),
        ("simulate", {"set": {"radius": 5}}, "no parameter called 'radius'"),
        ("simulate", {"scenario": "Other"}, "Other"),
        ("rings", {"trips": float("nan")}, "trips cannot be nan"),
        ("site", {"add": 1, "total": 3}, "exactly one"),
        ("to_networkx", {"mode": "boat"}, "mode cannot be 'boat'"),
    ],
)
def test_bad_arguments_get_a_message(study, name, keywords, words):
    with pytest.raises(heartreach.InputError, match=words):
        getattr(heartreach, name)(study, **keywords)


def test_places_are_in_degrees(results):
    for table in (results["dispatch"].routes, results["rings"].zones, results["site"].sites):
        assert isinstance(table, gpd.GeoDataFrame) and table.crs == "EPSG:4326"
        assert table.total_bounds == pytest.approx([5, 52, 5, 52], abs=0.03)


def test_no_streamlit_is_imported(tmp_path):
    program = (
        "import sys, heartreach;"
        "heartreach.dispatch('breda', at=(51.59, 4.78)).explore();"
        "print('streamlit' in sys.modules, 'folium' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert said.split() == ["False", "True"]
