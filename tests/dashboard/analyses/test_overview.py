"""The overview: its areas add up, its intervals hold, and what it says is lacking would do."""

import json

import numpy as np
import pytest

from dashboard.analyses.evidence.netherlands import RECORD, observed_against_modelled
from dashboard.analyses.overview import SIMULATED, Overview, usual_grouping
from dashboard.analyses.simulation import LEAST_TO_RANK, simulate
from dashboard.analyses.topping_up import INCIDENTS_PER_AREA
from data.resolve.incident_draws import Sample
from data.resolve.narrowing import narrowed
from data.resolve.playing import as_planned
from data.resolve.programme import Programme
from data.resolve.travel import travel
from data.study.scenario import Scenario
from data.study.study import AreaName, Study
from tests.support import towns
from tests.tools import netherlands

SUMS = ("residents", "volunteers", "arrests", "alerted_incidents", "extra_survivors", "trips")


@pytest.fixture(scope="module")
def region():
    return Programme(towns.two_municipalities(), Scenario().assuming(radius_m=500))


def overview(programme, by, count=100, seed=0):
    return Overview.of(simulate([programme], Sample(programme.study, count, seed)).first, by)


@pytest.mark.parametrize("by", ["id", "gemeente"])
def test_the_areas_add_up_to_the_figures_of_every_page(region, by):
    found = overview(region, by).with_enough_incidents()
    table = found.league()
    total = found.total
    assert table[list(SUMS)].sum().tolist() == pytest.approx([total[name] for name in SUMS])
    assert {name: total[name] for name in found.headline.measures} == pytest.approx(
        found.headline.measures
    )
    for name in ("survival", "shock_within_target", "someone_accepts"):
        assert np.average(table[name], weights=table["arrests"]) == pytest.approx(total[name])
    by_day, by_night = (found.league(moment)["extra_survivors"] for moment in ("day", "night"))
    assert (by_day + by_night)[table.index].tolist() == pytest.approx(
        list(table["extra_survivors"])
    )


def test_an_area_is_ranked_only_once_it_has_enough_incidents(region):
    found = overview(region, "id")
    assert found.league()["incidents"].max() < LEAST_TO_RANK
    assert found.league()["rank"].isna().all()
    assert found.league(indicator="volunteers_per_1000")["rank"].notna().all()
    table = found.with_enough_incidents().league()
    assert (table["incidents"] == INCIDENTS_PER_AREA).all()
    assert (
        table["rank"].tolist() == list(range(1, 17)) and table["survival"].is_monotonic_decreasing
    )


def test_the_indicators_are_those_of_the_played_incidents(region):
    sample = Sample(region.study, 4000, 5, by_zone=False)
    played = as_planned(region, travel(region, sample.batch(0)))
    total = overview(region, "gemeente", 4000).total
    assert total["someone_accepts"] == pytest.approx(np.mean(played.trips > 0), abs=0.015)
    lead_min = played.minutes_saved[played.minutes_saved > 0].mean()
    assert total["lead_min"] == pytest.approx(lead_min, abs=0.15)


@pytest.mark.parametrize("moment", ["overall", "night"])
def test_nineteen_in_twenty_intervals_hold_the_figure_of_a_long_run(region, moment):
    true = overview(region, "gemeente", 10_000, 99).league(moment).sort_index()
    runs = [
        overview(region, "gemeente", 200, seed).league(moment).sort_index() for seed in range(40)
    ]
    for name in SIMULATED:
        errors = np.array([run[name] - true[name] for run in runs])
        margins = np.array([run[f"{name}_margin"] for run in runs])
        assert np.mean(np.abs(errors) <= margins) >= 0.86, name
        assert margins.mean() == pytest.approx(1.96 * errors.std(), rel=0.25), name


def test_the_volunteers_that_are_lacking_just_meet_the_norm(region):
    table = overview(region.assuming(norm_volunteer_share=0.003), "id").league()
    needed = 0.003 * table["residents"] - table["volunteers"]
    lacks = table["volunteers_lacking"] > 0
    assert 0 < lacks.sum() < 16 and (needed[~lacks] <= 1e-6).all()
    assert (table["volunteers_lacking"] - needed)[lacks].between(-1e-6, 1).all()


def test_an_area_in_view_lacks_what_its_row_said(region):
    strict = region.assuming(norm_aed_distance_m=150, norm_volunteer_share=0.0025)
    row = overview(strict, "gemeente").league().set_index("id").loc["West"]
    west = Programme(narrowed(region.study, AreaName("gemeente", "West")), strict.scenario)
    total = overview(west, "id").total
    counted = (
        "residents",
        "volunteers_per_1000",
        "near_aed_share",
        "aeds_lacking",
        "volunteers_lacking",
    )
    assert [total[name] for name in counted] == pytest.approx(row[list(counted)].tolist())
    assert total["aeds_lacking"] > 5 and total["volunteers_lacking"] > 0


def test_a_table_gives_postcodes_their_municipality(command, town_file, tmp_path):
    rows = [f"{1000 + n}AB;{'Oost' if n % 4 > 1 else 'West'}" for n in range(15)]
    straddling = ["1000AC;Oost", "1000AD;West"]
    table = tmp_path / "gemeenten.csv"
    table.write_text("\n".join(["Postcode;Gemeentenaam", *straddling, *rows]))
    path = tmp_path / "region.gpkg"
    assert "Not used" not in command.text("new", path, "--from", town_file, "--zones", table)
    found = command.json("overview", path, "--incidents", 100)
    areas = {area["id"]: area for area in found["areas"]}
    assert (found["by"], set(areas)) == ("Gemeentenaam", {"West", "Oost", "Not given"})
    assert [areas[name]["residents"] for name in ("West", "Not given")] == pytest.approx(
        [8400, 1900]
    )
    promised = {
        *("survival", "without_volunteers_survival", "extra_survivors", "minutes_saved", "alerts"),
        *("trips", "residents", "volunteers_per_1000", "near_aed_share", "alerted_incidents"),
        *("someone_accepts", "lead_min", "shock_within_target", "day", "night"),
    }
    assert promised <= areas["West"].keys() & found["total"].keys()

    text = command.text("overview", path, "--incidents", 100, "--area", "west")
    assert "1001" in text and "1002" not in text and "over its border" in text
    assert "Use Gemeentenaam" in command.refusal("overview", path, "--by", "county")


def test_a_single_municipality_is_shown_by_its_zones(region):
    west = narrowed(region.study, AreaName("gemeente", "West"))
    alone = Study("West", west.layers)
    assert [usual_grouping(one) for one in (region.study, west, alone)] == ["gemeente", "id", "id"]


def test_the_national_table_shows_its_misses():
    verdicts = observed_against_modelled().set_index("measure")["verdict"]
    assert verdicts["Alerts that someone accepts"] == "Miss: too high"
    assert "derived" in verdicts["The chance that someone who is alerted would come"]


@pytest.mark.slow
def test_the_national_record_is_current(real_data):
    assert netherlands.modelled() == pytest.approx(json.loads(RECORD.read_text()), rel=2e-3)
