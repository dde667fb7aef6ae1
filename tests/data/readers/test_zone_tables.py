"""Postcodes, and tables with several rows for a zone."""

import pandas as pd
import pytest

from data.readers.layers.kept_rows import KeepError
from data.readers.values.postcodes import zone_numbers


@pytest.mark.parametrize(
    ("code", "zones", "zone"),
    [
        ("E1 1AA", ["E11", "E1"], "E1"),
        ("e111aa", ["E1", "E11", "E1 1"], "E11"),
        ("SW1A 2AA", ["SW1A", "SW1A 2"], "SW1A 2"),
        ("E11 1AA", ["E1", "E1 1"], None),
        ("4811 AB", ["481", "4811"], "4811"),
        ("48110", ["4811"], None),
        ("20901-1234", ["2090", "20901"], "20901"),
        ("K1A 0B1", ["K1A"], "K1A"),
        ("D-10115", ["10115"], "10115"),
        ("1181, Amstelveen", ["1181"], "1181"),
        ("EXAMPLETON 27901", ["27901"], "27901"),
        ("1067", ["01067", "10670"], "01067"),
    ],
)
def test_a_postcode_joins_by_its_structure(code, zones, zone):
    assert [*zones, None][zone_numbers(pd.Series([code]), pd.Series(zones))[0]] == zone


def residents(read, header, rows, **options):
    lines = [
        f"{code},{label},{n * times}"
        for code, times in ((4811, 1), (4812, 3))
        for label, n in rows.items()
    ]
    found = read("\n".join([f"postcode,{header},population", *lines]), "zones", **options)
    return found.frame["population"].tolist()


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("sex", {"male": 500, "female": 500}),
        ("sex", {"Total": 1000, "male": 480, "female": 520}),
        ("plec", {"ogółem": 1000, "mężczyźni": 480, "kobiety": 520}),
        ("age", {"0-14": 200, "15-64": 600, "65+": 200}),
        ("rok", {"2024": 1000, "2019": 700}),
        ("year,sex", {"2019,m": 1, "2019,f": 2, "2024,m": 400, "2024,f": 600}),
    ],
)
def test_a_long_table_gives_the_whole(read, header, rows):
    assert residents(read, header, rows) == [1000, 3000]


@pytest.mark.parametrize(
    ("header", "rows", "kept"),
    [
        ("age", {"0-64": 800, "65+": 200, "80+": 50}, ("0-64", "65+")),
        (
            "age",
            {"Under 18": 200, "18 and over": 800, "65 and over": 150},
            ("Under 18", "18 and over"),
        ),
        ("sexo", {"HM": 1000, "H": 480}, ("HM",)),
        ("measure", {"residents": 1000, "households": 430}, ("residents",)),
    ],
)
def test_rows_that_may_overlap_are_asked_about(read, header, rows, kept):
    with pytest.raises(KeepError, match=f'--keep "{header}='):
        residents(read, header, rows)
    assert residents(read, header, rows, keep={header: kept}) == [1000, 3000]


def test_the_bare_postcode_goes_before_one_with_its_town(read):
    text = "postcode,zip code,residents\nEXAMPLETON 27901,27901,50\nEXAMPLETON 27902,27902,70\n"
    assert read(text, "zones").frame["id"].tolist() == ["27901", "27902"]


def test_a_small_count_is_small_and_a_secret_one_is_unknown(read):
    text = "postcode;inwoners\n4811;<10\n4812;-99995\n4813;70\n4814;80\n"
    assert read(text, "zones").frame["population"].fillna(-1).tolist() == [4, -1, 70, 80]
