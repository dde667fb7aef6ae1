import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from data.files import exports
from data.readers import building
from data.resolve.zone_figures import ASSUMED, FROM_LAYER, GIVEN, zone_figures
from data.study.hours import Timetable, slot_at
from data.study.parameters import DECLARED, Parameters
from data.study.study import Study
from data.text.errors import InputError
from tests.support import towns
from tests.support.paths import FIXTURES


def test_figures_are_given_else_from_the_layers_else_assumed():
    study = Study("t", {"zones": towns.squares(1000, 2, population=[2000, np.nan, 0, 0])})
    bare = zone_figures(study, Parameters())
    assert bare.table.loc[
        :1, ["population", "volunteers", "ambulance_mean_s"]
    ].to_numpy() == pytest.approx(np.array([[2000, 10, 540], [1500, 7.5, 540]]))
    assert bare.origins["population"].tolist()[:2] == [GIVEN, ASSUMED]

    days = pd.date_range("2022-01-01", periods=73, freq="10D").strftime("%Y-%m-%d")
    minutes = [0, 128, *[6.0] * 38, *[12.0] * 31, 30, 30]
    history = towns.points(
        [(500, 500)] * 40 + [(1500, 500)] * 31 + [(500, 1500)] * 2,
        id=list(days),
        time=days,
        response_min=minutes,
    )
    study = building.with_layers(
        study,
        "t",
        {"incidents": history, "volunteers": towns.points([(9, 9)] * 3, id=list("abc"), hours="")},
    )
    full = zone_figures(study, Parameters())
    assert full["incidents_per_year"] == pytest.approx([20, 15.5, 1, 0], rel=0.02)
    # The implausible times are left out, and a zone with two times takes the overall mean.
    assert full["ambulance_mean_s"] / 60 == pytest.approx([6, 12, *[np.mean(minutes[2:])] * 2])
    assert full.ambulance_s[0] == pytest.approx(360)
    assert (full["volunteers"].tolist(), full.origins["volunteers"][0]) == (
        [3, 0, 0, 0],
        FROM_LAYER,
    )

    edited = building.with_zone_figure(study, 0, "volunteers", 8)
    assert zone_figures(edited, Parameters())["density_per_km2"][0] == pytest.approx(4)
    assert (
        zone_figures(building.with_zone_figure(edited, 0, "volunteers", None), Parameters())[
            "volunteers"
        ][0]
        == 3
    )


def test_a_new_layer_replaces_the_figures_that_it_gives(breda):
    study = building.with_synthetic_volunteers(breda.study, 500)
    figures = zone_figures(study, Parameters())
    assert (figures["volunteers"].sum(), figures["incidents_per_year"].sum()) == (500, 4914)


@pytest.mark.parametrize(("times", "means_s"), [(3, [400, 500]), (5, [720, 500])])
def test_a_given_ambulance_mean_yields_only_to_enough_times_in_its_own_zone(times, means_s):
    study = Study("t", {"zones": towns.squares(1000, 2, ambulance_mean_s=[400.0, 500, 600, 700])})
    history = towns.points(
        [(500, 500)] * times, id=list("abcde")[:times], time="", response_min=12.0
    )
    study = building.with_layers(study, "t", {"incidents": history})
    assert zone_figures(study, Parameters())["ambulance_mean_s"].tolist() == [*means_s, 600, 700]


@pytest.mark.parametrize(
    ("assumption", "unknown_at_noon_and_night"),
    [("open", [True, True]), ("daytime", [True, False]), ("closed", [False, False])],
)
def test_opening_hours_access_and_the_assumption(assumption, unknown_at_noon_and_night):
    hours = pd.Series(
        [
            "24/7",
            "Mo-Fr 08:00-18:00",
            "ma t/m vr 9.00-17.00 uur",
            "Tu 22:00-04:00",
            "24/7",
            "",
            "see sign",
            '"by arrangement"',
        ]
    )
    table = Timetable.of(hours, pd.Series(["", "", "", "", "private", "", "", ""]), assumption)
    at = np.array([table.at(slot_at(2, 12)), table.at(slot_at(2, 3))]).T.tolist()
    assert at == [
        [True, True],
        [True, False],
        [True, False],
        [False, True],
        [False, False],
        unknown_at_noon_and_night,
        *[[unknown_at_noon_and_night[0], False]] * 2,
    ]
    assert not table.at(slot_at(6, 12))[1]
    assert table.at(slot_at(0, 17.75))[1] and not table.at(slot_at(0, 18))[1]
    assert (table.unknown.sum(), table.limited.sum()) == (1, 2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"acceptence": 1}, "Did you mean acceptance"),
        ({"acceptance": "1.5"}, "a number from 0 to 1"),
        ({"acceptance": "nan"}, "a number from 0 to 1"),
        ({"travel_mode": "boat"}, "one of mixed, foot, bike, car"),
        ({"strategy": "magic"}, "one of best, exact"),
        ({"ring_count": 11}, "beyond 2 km"),
        ({"told_fetch_fetches": 0.9}, "more than 1"),
        ({"gap_weight": 0.5}, "slow a volunteer"),
    ],
)
def test_a_bad_parameter_names_the_remedy(changes, words):
    with pytest.raises(InputError, match=words):
        Parameters().changed(changes)


@pytest.mark.parametrize(
    ("released", "current"),
    [
        ({"availability": "0.4"}, {"acceptance": 0.4}),
        ({"acceptance_model": "by-distance"}, {"acceptance": 0.25, "availability_decay": 0.9}),
        (
            {"acceptance_model": "by-distance", "availability": 0.3, "acceptance": 0.9},
            {"acceptance": 0.3, "availability_decay": 0.9},
        ),
        ({"acceptance_model": "flat"}, {}),
        (
            {"acceptance_night": 0.1, "acceptance": "0.4"},
            {"acceptance_day": 0.4, "acceptance_evening": 0.4, "acceptance_night": 0.1},
        ),
        ({"vary_travel": "false"}, {"travel_mode": "foot"}),
        ({"vary_travel": "false", "travel_mode": "car"}, {"travel_mode": "car"}),
        ({"ring_detour": "1.25"}, {"straight_line_detour": 1.25}),
        ({"ring_count": "8", "ring_width_m": "100"}, {"radius_m": 800, "ring_width_m": 100}),
    ],
)
def test_released_names_set_what_they_merged_into(released, current):
    assert Parameters().changed(released) == Parameters().changed(current)


def test_every_released_name_is_still_listed_and_taken(command):
    work = json.loads((FIXTURES / "format_1_work.json").read_text())
    released = work["scenarios"][0]["parameters"]
    assert released.keys() <= {row["name"] for row in command.json("parameters")["parameters"]}
    for name, value in released.items():
        Parameters().changed({name: value})
    assert (
        "gives way"
        in command.run("rings", "breda", "--set", "ring_count=3", "--set", "radius_m=900")[2]
    )


def test_every_default_and_choice_is_valid():
    assert (
        Parameters().changed({name: declared.default for name, declared in DECLARED.items()})
        == Parameters()
    )
    for name, declared in DECLARED.items():
        assert [
            getattr(Parameters().changed({name: choice}), name) for choice in declared.choices
        ] == list(declared.choices)


def test_text_that_starts_like_a_formula_stays_text():
    table = pd.DataFrame(
        {"=head": ["=1+1", "+x", "-x", "@x", "plain\x01"], "number": [-1.5, 1, 2, 3, np.nan]}
    )
    assert exports.to_csv(table).decode("utf-8-sig").splitlines()[1:5] == [
        "'=1+1,-1.5",
        "'+x,1.0",
        "'-x,2.0",
        "'@x,3.0",
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(exports.to_xlsx({"a/b": table}))).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (text, "s") for text in ("=head", "=1+1", "+x", "-x", "@x", "plain")
    ]
    assert (sheet["B2"].value, sheet["B6"].value) == (-1.5, None)
