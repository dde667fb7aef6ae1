import re
import subprocess
import sys

import numpy as np
import openpyxl
import pyogrio
import pytest

from dashboard.maps.picture import picture
from data.storage.study_file import load
from data.study.profiles import profile_values
from optim.dispatch.strategies import STRATEGIES
from tests.support import towns

ESTIMATE = {"mean", "low", "high"}


@pytest.fixture
def times(tmp_path):
    (tmp_path / "times.csv").write_text(
        "id,direct_min,via_aed_min\n01,1,5\nb,2,5.5\nc,3,4\nd,4,6\ne,5,5.5\n"
    )
    return tmp_path / "times.csv"


def test_help_loads_nothing_heavy():
    probe = (
        "import sys, dashboard.cli.main; print({'numpy', 'pandas', 'streamlit'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


def test_assign(command, times):
    found = command.json("assign", times, "--strategy", "exact", "--max-alerts", 2)
    assert [(row["id"], row["task"]) for row in found["volunteers"]] == [
        ("01", "aed"),
        ("b", None),
        ("c", "aed"),
        ("d", None),
        ("e", None),
    ]
    figures = [
        found[key]
        for key in (
            "expected_cpr_min",
            "expected_shock_min",
            "survival_at_mean_times",
            "expected_survival",
        )
    ]
    assert (figures, found["proven_optimal"]) == (
        pytest.approx([7.2358, 11.1295, 0.0394, 0.1495], abs=5e-5),
        True,
    )


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_runs_on_a_table_and_on_a_map(command, times, town_file, strategy):
    assert "Expected survival" in command.text("assign", times, "--strategy", strategy)
    found = command.json(
        "dispatch", town_file, "--at={},{}".format(*towns.lat_lon(800, 800)), "--strategy", strategy
    )
    assert found["expected_survival"] > found["ambulance_only_survival"]
    assert {"id", "task", "direct_m", "via_aed_m", "aed"} <= found["volunteers"][0].keys()
    assert {row["task"] for row in found["volunteers"]} <= {"direct", "aed", None}


def test_rings(command):
    even = command.json(
        "rings", "breda", "--retract", "count", "--rings", 5, "--stop-after", 2, "--density", 5
    )
    assert {key: even["zones"][9][key] for key in ("id", "rings", "radius_m", "stop_after")} == {
        "id": "4822",
        "rings": 5,
        "radius_m": 1000,
        "stop_after": 2,
    }
    assert (
        even["zones"][9]["seconds_saved"],
        even["zones"][9]["trips_per_incident"],
    ) == pytest.approx((241.0, 1.7402), rel=0.005)
    best = command.json("rings", "breda", "--retract", "outer", "--trips-per-volunteer", 20)
    assert (best["minutes_saved"], best["trips"] <= 960) == (pytest.approx(3790, rel=0.01), True)
    assert command.json("rings", "breda", "--trips", 0)["minutes_saved"] == 0
    assert command.json("rings", "breda", "--rings", 10)["zones"][0]["radius_m"] == 2000


def test_simulate_site_and_allocate(command, town_file):
    run = command.json(
        "simulate",
        town_file,
        "--incidents",
        60,
        "--seed",
        3,
        "--strategy",
        "greedy",
        "--strategy",
        "hartslagnu",
    )
    plan = command.json("site", town_file, "--add", 2, "--seed", 3)
    for part in (run, plan["before"], plan["after"]):
        assert part["survival"].keys() == ESTIMATE
        assert 0 <= part["shock_within_target"] <= part["cpr_within_target"] <= 1
    assert [site["status"] for site in plan["sites"]] == ["add"] * 2 + ["keep"] * 8
    assert 0 <= plan["gap"] < 0.01
    posted = command.json("allocate", town_file, "--zone-cap", 1, "--recruit", 4)
    assert (
        len(posted["assignments"]),
        posted["objective"] > 0,
        posted["recruitment"]["recruits"],
    ) == (16, True, 4)
    assert {"volunteer", "zone", "distance_m"} <= posted["assignments"][0].keys()


@pytest.mark.parametrize(
    ("arguments", "promised"),
    [
        ("rings --trips 100 --retract count --aim survivors", lambda found: found),
        ("rings --rings 2", lambda found: found),
        ("site --add 2", lambda found: found["after"]),
        ("allocate --recruit 5", lambda found: found["recruitment"]["after"]),
    ],
)
def test_save_writes_the_study_with_the_result_adopted(
    command, town_file, tmp_path, arguments, promised
):
    name, *flags = arguments.split()
    shown = promised(
        command.json(
            name, town_file, *flags, "--set", "acceptance=0.4", "--save", tmp_path / "out.gpkg"
        )
    )
    played = command.json("simulate", tmp_path / "out.gpkg")
    keys = ("extra_survivors", "minutes_saved", "trips")
    assert [played[key] for key in keys] == pytest.approx([shown[key] for key in keys], rel=1e-5)


def test_a_profile_is_only_values_and_set_wins(command, town_file, tmp_path):
    command.text(
        "new",
        tmp_path / "s.gpkg",
        "--from",
        town_file,
        "--profile",
        "rings-paper",
        "--set",
        "acceptance=0.3",
    )
    parameters = load(tmp_path / "s.gpkg").scenario.parameters
    assert (
        parameters.acceptance_night,
        parameters.availability_decay,
        parameters.siting_draws,
    ) == (
        0.3,
        0.9,
        250,
    )
    spelled_out = [f"--set={name}={value}" for name, value in profile_values("tasks-paper").items()]
    assert command.json(
        "simulate", tmp_path / "s.gpkg", "--incidents", 50, *spelled_out
    ) == command.json("simulate", town_file, "--incidents", 50, "--profile", "tasks-paper")


def test_the_report_and_its_exports(command, town_file, town, tmp_path):
    command.text(
        "report",
        town_file,
        tmp_path / "r.html",
        "--incidents",
        60,
        "--seed",
        4,
        "--xlsx",
        tmp_path / "r.xlsx",
        "--gpkg",
        tmp_path / "r.gpkg",
    )
    report = (tmp_path / "r.html").read_text()
    order = [
        report.index(words)
        for words in (
            "what to do next</h2>",
            "It depends most on",
            "Cost year by year",
            "synthetic",
            "<h2>Where we stand",
            "<h2>Assumptions",
            "Data sources",
            "Limits",
            "--seed 4",
            "<h2>Work orders",
        )
    ]
    assert order == sorted(order)

    cells = " ".join(
        str(cell)
        for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx")
        for row in sheet.values
        for cell in row
    )
    readable = re.sub('base64,[^"]+', "", report) + cells
    assert not any(
        f"{lon:.6f}" in readable and f"{lat:.6f}" in readable
        for lon, lat in town.volunteers.lon_lat
    )
    assert picture(town.study) == picture(town.study.with_layers(volunteers=None))
    assert {"zones", "zone_results", "aed_plan"} <= set(
        pyogrio.list_layers(tmp_path / "r.gpkg")[:, 0]
    )


def test_new_joins_files_and_never_harms_an_existing_study(command, town_file, tmp_path):
    (tmp_path / "v.csv").write_text(
        "naam;telefoon;postcode\nGeheim;0612345678;1003 AB\nGeheim;0612345678;7777\n"
    )
    out = tmp_path / "out.gpkg"
    assert "Skipped row 3" in command.text(
        "new", out, "--from", town_file, "--volunteers", tmp_path / "v.csv"
    )
    assert load(out).study.caveats("volunteers") == [
        "volunteers are spread at random within their postcodes"
    ]
    before = out.read_bytes()
    assert b"Geheim" not in before
    assert b"0612345678" not in before
    assert "--overwrite" in command.refusal("new", out, "--from", "breda")
    assert "no coordinates" in command.refusal(
        "new", out, "--overwrite", "--from", out, "--aeds", tmp_path / "v.csv"
    )
    assert out.read_bytes() == before


def test_a_study_of_points_alone_gets_a_grid(command, tmp_path):
    spots = np.random.default_rng(0).uniform((52, 5), (52.02, 5.03), (50, 2))
    np.savetxt(tmp_path / "v.csv", spots, delimiter=",", header="lat,lon", comments="")
    assert (
        command.json("new", tmp_path / "s.gpkg", "--volunteers", tmp_path / "v.csv")["layers"][
            "zones"
        ]
        > 3
    )
    assert "straight lines" in command.text("dispatch", tmp_path / "s.gpkg", "--at=52.01,5.015")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("dispatch nowhere.gpkg --at=1,2", "no study at"),
        ("dispatch breda --at=here", "--at takes"),
        ("dispatch breda --at=95,4", "is no place"),
        ("dispatch breda --at=nan,4", "is no place"),
        ("dispatch breda --at=51,4 --time 25:00", "no day and time"),
        ("dispatch breda --at=51,4 --strategy magic", "must be one of"),
        ("dispatch breda --at=51,4 --set acceptance", "NAME=VALUE"),
        ("dispatch breda --at=51,4 --scenario Other", "The study has"),
        ("rings breda --profile moon", "no profile 'moon'"),
        ("rings breda --set acceptance_model=steep", "one of flat, by-distance"),
        ("rings breda --save no/such/folder/b.gpkg", "Cannot write"),
        ("rings breda --save README.md", "exists"),
        ("allocate breda --save b.gpkg", "--recruit"),
        ("rings breda --trips 5 --rings 2", "exactly one"),
        ("rings breda --trips -5", "--trips"),
        ("rings breda --trips inf", "ordinary number"),
        ("rings breda --rings 11", "beyond 2 km"),
        ("rings breda --rings 2 --stop-after 1", "--retract count"),
        ("site breda --add 1 --fix X9", "no site 'X9'"),
        ("simulate breda --set volunteer_source=footfall", "no footfall"),
        ("report breda no/such/folder/r.html", "Cannot write"),
        ("inspect no-such.csv --as aeds", "does not exist"),
        ("new out.gpkg", "nothing to build"),
        ("new no/such/folder/out.gpkg --from breda", "Cannot write"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(command, arguments, words):
    assert words in command.refusal(*arguments.split())


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,-1,5", "direct_min '-1'"),
        ("a,,5", "direct_min"),
        ("a,1,soon", "via_aed_min 'soon'"),
        ("b,1,2", "id of its own"),
    ],
)
def test_a_bad_time_names_its_row(command, tmp_path, row, words):
    (tmp_path / "t.csv").write_text(f"id,direct_min,via_aed_min\nb,1,\n{row}\n")
    assert re.search(f"row 3.*{words}", command.refusal("assign", tmp_path / "t.csv"))
