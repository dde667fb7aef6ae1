"""Rows of a dispatch system become incidents."""

import numpy as np
import pandas as pd
import pytest

from data.text.errors import InputError
from tests.support.paths import CASES


def calls(read, header, *rows, **options):
    lines = [f"lat,lon,{header}", *(f"51.5,4.7,{row}" for row in rows)]
    return read("\n".join(lines), "incidents", **options)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("response_ms", "450000"),
        ("response", "450000"),
        ("response (hours)", "0.125"),
        ("response", "0.005208333333"),
        ("response", "7 min 30 s"),
        ("response", "PT7M30S"),
        ("response", "0 days 00:07:30"),
    ],
)
def test_ambulance_times_in_any_unit(read, header, cell):
    assert calls(read, header, cell).frame["response_min"][0] == pytest.approx(7.5)


@pytest.mark.parametrize(
    ("header", "cell", "local"),
    [
        ("datetime", "2024-01-14T23:30:00Z", "2024-01-15T00:30:00"),
        ("datetime", "2024-07-14T23:30:00Z", "2024-07-15T01:30:00"),
        ("datetime", "2024-07-14T23:30:00+02:00", "2024-07-14T23:30:00"),
        ("call_time_utc", "2024-07-14 23:30:00", "2024-07-15T01:30:00"),
        ("datetime", "2024/07/14 午後1:10", "2024-07-14T13:10:00"),
        ("timestamp", "1720999800", "2024-07-15T01:30:00"),
        ("timestamp", "2024-07-14 23:30:00", "2024-07-14T23:30:00"),
    ],
)
def test_times_become_local(read, header, cell, local):
    assert calls(read, header, cell).frame["time"][0] == local


def test_an_arrival_after_midnight(read):
    found = calls(read, "date,time,on scene", "2024-01-14,23:56,00:04", "2024-05-20,10:00,10:06")
    assert found.frame["response_min"].tolist() == [8, 6]


def test_vehicles_merge_into_the_incidents_that_made_them(read):
    rng = np.random.default_rng(0)
    called = pd.Timestamp("2023-01-01") + pd.to_timedelta(np.arange(60) * 777_777, unit="s")
    incident = rng.permutation(np.repeat(np.arange(60), rng.integers(1, 4, 60)))
    seconds = pd.Series(rng.integers(120, 1200, len(incident)))
    rows = pd.DataFrame(
        {
            "id": np.arange(len(incident)),
            # The numbers start again after a while, and the header is not known.
            "zgloszenie": [f"K{number % 57}" for number in incident],
            "received": called[incident],
            "on_scene": called[incident] + pd.to_timedelta(seconds, unit="s"),
            "lat": 51.5 + incident / 1000,
            "lon": 4.7,
        }
    )
    found = read(rows.to_csv(index=False), "incidents")
    assert found.frame.sort_values("time")["response_min"].tolist() == pytest.approx(
        (seconds.groupby(incident).min() / 60).tolist()
    )
    assert f"{len(rows)} rows are 60 incidents" in " ".join(found.warnings)


def test_rows_of_one_date_and_place_merge_unless_they_are_kept_apart(command):
    path = CASES / "inc_same_day_and_place.csv"
    found = command.json("inspect", path, "--as", "incidents")
    assert [row["response_min"] for row in found["records"]] == [6.5, 7.5, 8, 9, 5.5]
    assert "7 rows are 5 incidents" in found["warnings"][0]
    assert "--repeats keep" in found["warnings"][0]
    assert command.json("inspect", path, "--as", "incidents", "--repeats", "keep")["rows"] == 7


def test_with_times_of_day_only_one_call_merges(read):
    times = ("2024-01-14 08:35,9", "2024-01-14 08:37,5", "2024-01-14 20:00,6")
    assert calls(read, "datetime,response", *times).frame["response_min"].tolist() == [7, 6]
    assert len(calls(read, "response", "7", "8").frame) == 2  # no dates to go by


def test_postcodes_centres_do_not_merge(read):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {
            "date": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 200, 300), "D"),
            "lat": 51.5 + rng.integers(0, 12, 300) / 100,
            "lon": 4.7,
        }
    )
    found = read(rows.to_csv(index=False), "incidents")
    assert (len(found.frame), found.origin) == (300, "centres")
    assert "--repeats merge" in found.warnings[0]
    merged = read(rows.to_csv(index=False), "incidents", repeats="merge")
    assert (len(merged.frame), merged.origin) == (len(rows.drop_duplicates()), "real")


def test_nor_does_the_centre_of_a_studys_zone(read, town):
    centre = town.study.layers["zones"].frame.geometry[5].centroid
    at_the_centre = f"2024-01-14,{centre.y},{centre.x}"
    elsewhere = [f"2024-01-14,{centre.y + 0.001},{centre.x}"] * 3
    text = "\n".join(["date,lat,lon", at_the_centre, at_the_centre, *elsewhere])
    assert len(read(text, "incidents", study=town.study).frame) == 3


def test_a_postcode_stands_in_where_the_position_is_missing(read, town):
    zones = town.study.layers["zones"].frame
    centre = zones.geometry[0].centroid
    text = f"lat,lon,postcode\n{centre.y},{centre.x},1003\n,,1003 AB\n0,0,1015\n,,9999\n"
    found = read(text, "incidents", study=town.study)
    assert found.frame.sjoin(zones)["id_right"].tolist() == ["1000", "1003", "1015"]
    assert list(found.skipped) == [5]


def test_vehicles_with_only_a_postcode_merge(read, town):
    rows = ("7,1003,2024-01-14,9", "7,1003,2024-01-14,6", "7,1015,2024-01-14,8")
    for study in (None, town.study):
        found = read("\n".join(["id,postcode,date,response", *rows]), "incidents", study=study)
        assert found.frame["response_min"].tolist() == [6, 8]


@pytest.mark.parametrize(
    "written", ["01JUN22:00:02:45", "01JUN2022:00:02:45", "01-Jun-22:00:02:45", "1/jun/22:0:02:45"]
)
def test_a_year_before_the_clock_is_no_hour(read, written):
    frame = read(f"date,lat,lon\n{written},51.1,4.2\n", "incidents").frame
    assert frame["time"][0] == "2022-06-01T00:02:45"


@pytest.mark.parametrize(
    ("last", "doubt"),
    [("2145-03-03", "in the future"), ("2021-03-03", "over decades"), ("2011-03-03", None)],
)
def test_dates_that_are_hard_to_believe_raise_a_doubt(read, last, doubt):
    warnings = read(f"date,lat,lon\n1999-01-20,51.1,4.2\n{last},51.2,4.3\n", "incidents").warnings
    doubts = [text for text in warnings if f"1999-01-20 (row 2) to {last} (row 3)" in text]
    assert [doubt in text for text in doubts] == ([True] if doubt else [])


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,time,AM/PM", ["2024-03-01,2:30,PM", "2024-03-02,12:30,am"]),
        ("AM/PM,month,date", ["PM,3,2024-03-01 02:30", "AM,3,2024-03-02 12:30"]),
    ],
)
def test_am_or_pm_in_a_column_of_its_own(read, header, rows):
    text = "\n".join([f"{header},lat,lon", *(f"{row},51.1,4.2" for row in rows)])
    reading = read(text, "incidents")
    assert reading.frame["time"].tolist() == ["2024-03-01T14:30:00", "2024-03-02T00:30:00"]
    assert "AM/PM" in reading.columns.values()


@pytest.mark.parametrize(
    "header",
    [
        "Station Latitude,Station Longitude,Scene Latitude,Scene Longitude",
        "lat,lon,call_lat,call_lon",
        "A Latitude,A Longitude,B Latitude,B Longitude",
    ],
)
def test_the_scene_is_taken_and_not_the_station(read, header):
    rows = [f"2024-03-1{n} 10:00,51.0001,4.0001,51.1{n}01,4.1{n}01" for n in range(3, 7)]
    places = read("\n".join([f"date,{header}", *rows]), "incidents").frame.geometry
    assert (places.y[0], places.x[0]) == (51.1301, 4.1301)


def test_a_stations_place_alone_is_asked_about(read):
    text = "date,station_lat,station_lon\n2024-03-13 10:00,51.0001,4.0001\n"
    with pytest.raises(InputError, match="--column lat="):
        read(text, "incidents")


@pytest.mark.parametrize("place", ["51200112345;44001123456", "512.001.123;44.001.123"])
def test_coordinates_that_lost_their_decimal_point(read, place):
    with pytest.raises(InputError, match="decimal point seems lost"):
        read(f"date;latitude;longitude\n2023-03-03 14:10;{place}\n", "incidents")
