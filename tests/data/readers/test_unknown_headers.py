"""A table under headers that mean nothing is read the same, or the reader names the column."""

import string

import numpy as np
import pandas as pd
import pytest

from data.readers.layers.any_layer import read_layer
from data.study.hours import week

ROWS = 24


def places(rng):
    return {
        "lat": rng.uniform(51.55, 51.62, ROWS).round(5),
        "lon": rng.uniform(4.7, 4.85, ROWS).round(5),
    }


def some(rng, *words):
    return rng.permutation(np.resize(words, ROWS))


def calls(rng):
    return pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 3e7, ROWS), unit="s")


def aeds_with_hours(rng):
    return {
        "id": [f"A{n + 7}" for n in range(ROWS)],
        "name": [f"{hall} Hall" for hall in string.ascii_uppercase[:ROWS]],
        "hours": some(rng, "24/7", "Mo-Fr 08:00-17:00", "Sat 9am-1pm", ""),
        "access": some(rng, "public", "private", "customers"),
        "status": some(rng, "active", "active", "out of service"),
        "indoor": some(rng, "yes", "no"),
    }


def aeds_with_days(rng):
    return {
        "days": some(rng, "Mo-Fr", "Mon-Sat", "月火水"),
        "opens": some(rng, "08:00", "09:30"),
        "closes": some(rng, "17:00", "21:00"),
        "locked": some(rng, "yes", "no"),
    }


def incidents_with_stamps(rng):
    called = calls(rng)
    return {
        "id": rng.permutation(ROWS) + 100,
        "datetime": called,
        "on_scene": called + pd.to_timedelta(rng.integers(200, 900, ROWS), unit="s"),
        "call_type": some(rng, "Cardiac arrest", "Fire", "Fall"),
    }


def incidents_with_minutes(rng):
    called = calls(rng)
    return {
        "date": called.strftime("%d.%m.%Y"),
        "time": called.strftime("%H:%M"),
        "response_min": rng.uniform(3, 15, ROWS).round(1),
    }


def zones(rng):
    return {
        "postcode": 4811 + np.arange(ROWS),
        "population": rng.integers(800, 9000, ROWS),
        "area_km2": rng.uniform(1, 9, ROWS).round(2),
        "volunteers": rng.integers(0, 40, ROWS),
        "response_min": rng.uniform(5, 12, ROWS).round(1),
    }


def volunteers(rng):
    return {"id": rng.permutation(ROWS) + 1, "hours": some(rng, "24/7", "Mo-Fr 17:00-23:00")}


# What each field of a layer is made from.
SOURCES = {
    "geometry": ("lat", "lon"),
    "id": ("id", "postcode"),
    "hours": ("hours", "days", "opens", "closes", "status", "indoor", "locked", "access"),
    "time": ("datetime", "date", "time"),
    "response_min": ("on_scene", "response_min"),
    "ambulance_mean_s": ("response_min",),
}
# These show in the cells, so no warning will do in their place.
RECOGNISED = {"lat", "lon", "hours", "days", "opens", "closes", "access", "status", "call_type"}
RECOGNISED |= {"datetime", "date", "time", "on_scene", "postcode"}


@pytest.mark.parametrize(
    "columns",
    [
        aeds_with_hours,
        aeds_with_days,
        incidents_with_stamps,
        incidents_with_minutes,
        zones,
        volunteers,
    ],
)
def test_nonsense_headers_never_change_a_result_in_silence(columns, tmp_path):
    kind = columns.__name__.partition("_")[0]
    path = tmp_path / "list.csv"

    def read(table):
        table.to_csv(path, index=False)
        return read_layer(path, kind)

    for seed in range(6):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame(places(rng) | columns(rng))
        clean = read(table)
        assert set(clean.columns.values()) == set(table)
        lost = table.columns[rng.random(table.shape[1]) < (0.5 if seed % 2 else 1)]
        header = {
            c: "q" + "".join(rng.choice(list("bjqvwxz"), 6)) if c in lost else c for c in table
        }
        found = read(table[rng.permutation(table.columns)].rename(columns=header))
        said = " ".join(found.warnings)
        for role, column in clean.columns.items():
            if found.columns.get(role) != header[column]:
                assert column not in RECOGNISED and header[column] in said, (seed, column)
        unread = {column for column in table if header[column] not in found.columns.values()}
        for field in clean.frame.columns:
            if not unread & set(SOURCES.get(field, [field])):
                assert found.frame[field].equals(clean.frame[field]), (seed, field)


@pytest.mark.parametrize(
    ("kind", "header", "cells"),
    [
        ("aeds", "Days closed", ("Monday", "Sunday")),
        ("aeds", "Signage", ("OK", "Missing")),
        ("aeds", "State", ("OH", "KY")),
        ("incidents", "Response category", ("1", "2")),
        ("incidents", "Dispatch response (s)", ("70", "85")),
        ("incidents", "Fødselsdato", ("14.01.1955", "15.03.1959")),
        ("incidents", "zone", ("7", "7")),
        ("volunteers", "Alert count", ("12", "40")),
        ("volunteers", "Not available", ("Mo-Fr 09:00-17:00", "")),
        ("volunteers", "afstand", ("2,3", "1,9")),
        ("zones", "Population (65+)", ("150", "300")),
        ("zones", "Rok", ("2021", "2021")),
        ("zones", "size;km", ("2.3451;3.1232", "2.1562;3.4563")),
    ],
)
def test_a_lookalike_changes_nothing(read, kind, header, cells):
    clean = {
        "aeds": ("lat;lon;hours", "51.5;4.7;09:00-17:00", "51.6;4.8;24/7"),
        "incidents": ("lat;lon;Hændelse", "51.5;4.7;14.01.2023", "51.5;4.7;15.03.2023"),
        "volunteers": ("postcode", "4811", "4812"),
        "zones": ("PSČ;Total population", "60200;1000", "60300;25000"),
    }[kind]
    lines = map(";".join, zip((header, *cells), clean, strict=True))
    assert read("\n".join(lines), kind).columns == read("\n".join(clean), kind).columns


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("zones", "pc4,Population 2011,Population 2021\n4811,8,9", "2021 and Population 2011"),
        ("volunteers", "postcode,status\n4811,active\n4812,resigned", "whatever status says"),
        ("incidents", "postcode,aantal\n4811,12\n4812,30", "whatever aantal says"),
        ("aeds", "lat,lon,status\n51.5,4.7,2\n51.6,4.7,3", "--column in_service="),
    ],
)
def test_a_column_that_could_change_the_answer_is_named(read, kind, text, words):
    assert words in " ".join(read(text, kind).warnings)


def test_a_name_or_id_that_repeats_gives_way_to_one_that_does_not(read):
    rows = [f"28079,Madrid,{n},Hall {n},40.30{n},-3.90{n}" for n in range(1, 5)]
    frame = read("\n".join(["code,name,device id,site title,lat,lon", *rows])).frame
    assert frame.loc[3, ["id", "name"]].tolist() == ["4", "Hall 4"]


def test_a_zones_name_may_repeat_over_its_years(read):
    rows = [f"481{n},Ward {n},{year},50" for n in range(3) for year in (2021, 2022, 2023)]
    frame = read("\n".join(["postcode,name,year,residents", *rows]), "zones").frame
    assert frame["name"].tolist() == ["Ward 0", "Ward 1", "Ward 2"]


@pytest.mark.parametrize(
    ("header", "row", "hours"),
    [
        (
            "ma_van,ma_tot,di_van,di_tot,zo_van,zo_tot",
            "08:30,17:00,0900,1200,gesloten,gesloten",
            "Mo 08:30-17:00; Tu 09:00-12:00",
        ),
        (
            "Mon-Fri from,Mon-Fri to,SatOpen,SatClose,Open time Sunday,Close time Sunday",
            "8,20,10:00,14:00,,",
            "Mo-Fr 08:00-20:00; Sa 10:00-14:00",
        ),
        ("opens,AM/PM,closes,AM/PM", "7,PM,11:30,PM", "19:00-23:30"),
    ],
)
def test_times_of_opening_over_several_columns(read, header, row, hours):
    reading = read(f"id,lat,lon,{header}\nA,51.1,4.2,{row}\n")
    assert week(reading.frame["hours"][0]).tolist() == week(hours).tolist()
    assert sorted(reading.columns.values()) == sorted(reading.headers)
