"""Headers of several rows, as statistics offices write them."""

import pytest

from data.readers import building
from data.readers.header_rows import column_names
from data.readers.layers.any_layer import read_layer
from data.readers.table import ReadOptions
from data.study.zone_groups import area_names, grouping_columns
from tests.support.paths import CASES


def onto_centres(name):
    centres = read_layer(CASES / "zone_nl_centres.csv", "zones")
    study = building.with_reading(None, "zones", centres)
    reading = read_layer(CASES / name, "zones", ReadOptions(), study)
    return building.with_reading(study, "zones", reading).layers["zones"]


@pytest.mark.parametrize("name", ["units", "gemeente"])
def test_a_cbs_workbook_gives_its_residents(name):
    frame = onto_centres(f"zone_stacked_header_{name}.xlsx").frame
    assert frame["population"].tolist() == [5000, 2000, 3100]


def test_its_municipalities_group_the_zones_by_name():
    zones = onto_centres("zone_stacked_header_gemeente.xlsx")
    assert area_names(zones, grouping_columns(zones)[0]).tolist() == ["Westdorp"] * 3


@pytest.mark.parametrize(
    ("rows", "header", "names"),
    [
        ("id|Place|;|Lat|Lon;A|51.1|4.2", [0, 1], "id|Place > Lat|Place > Lon"),
        ("Base||Scene|;x|y|x|y;1|2|3|4", [0, 1], "Base > x|Base > y|Scene > x|Scene > y"),
        ("pc4|Residents|;|2022|2023;4811|5|6", [0, 1], "pc4|Residents > 2022|Residents > 2023"),
        ("zip|area|gas;code|km2|kWh;4811|5|6", [0, 1], "zip (code)|area (km2)|gas (kWh)"),
        ("Title;|Residents;pc4|Total;4811|5", [1, 2], "pc4|Residents > Total"),
        ("|Residents;pc4|x1;4811|5", [0, 1], "pc4|Residents > x1"),
        ("pc4|WOZ;code|x 1.000 euro;4811|5", [0, 1], "pc4 (code)|WOZ (x 1.000 euro)"),
        ("|Residents;;pc4|Total;;code|x1;4811|5", range(5), "pc4 (code)|Residents > Total (x1)"),
        ("pc4|Men|Town;;code|x1|naam;4811|5|A", range(3), "pc4 (code)|Men (x1)|Town (naam)"),
        ("By|Someone;;pc4|Total;4811|5", [2], "pc4|Total"),
        # A header that names every column stands alone, whatever is around it.
        ("Made by|Someone;id|lat|lon;A|51.1|4.2", [1], "id|lat|lon"),
        ("id|lat|lon;A|unknown|unknown;B|51.1|4.2", [0], "id|lat|lon"),
        # A gap in it swallows neither a note nor a row of data.
        ("Source:|CBS;|lat|lon;0|51.1|4.2", [1], "|lat|lon"),
        ("name||lat;Hall|by the door|;Shop|inside|51.1", [0], "name||lat"),
    ],
)
def test_a_name_is_all_of_a_columns_header_rows(rows, header, names):
    grid = [row.split("|") for row in rows.split(";")]
    found = column_names(grid, max(map(len, grid)))
    assert (list(found[0]), "|".join(found[1])) == (list(header), names)


def test_a_column_is_known_by_its_lowest_row_and_rows_keep_their_numbers(read):
    text = "id,Place,,\n,Lat,Lon,Ort\nA,51.1,4.2,Hall\nB,,,Shop\n"
    reading = read(text, columns={"name": "Ort"})
    assert (reading.frame.geometry.y[0], reading.frame["name"][0]) == (51.1, "Hall")
    assert list(reading.skipped) == [4]


@pytest.mark.parametrize(
    ("header", "is_whole"),
    [
        ("Bevolking/Aantal inwoners (aantal)", True),
        ("Bevolking naar leeftijd/Mannen en vrouwen/Totaal mannen en vrouwen (aantal)", True),
        ("Bevolking naar geslacht/Mannen/Totaal mannen (aantal)", False),
        ("Bevolking naar leeftijd/Tot 15 jaar (aantal)", False),
        ("Inwoners > x1", True),
        ("Mannen > Inwoners", False),
        ("Inwoners > Totaal (x 1 000)", False),
        ("Inwoners > Totaal (%)", False),
    ],
)
def test_only_the_whole_is_the_population(read, header, is_whole):
    reading = read(f"postcode;{header}\n4811;52\n4812;48\n", "zones")
    assert ("population" in reading.columns) == is_whole
