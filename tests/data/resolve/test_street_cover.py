from dataclasses import replace

import numpy as np
import pytest

from data.readers import building
from data.readers.layers.any_layer import read_layer
from data.readers.osm.street_files import read_streets
from data.resolve import geography
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from data.study.study import Study
from tests.support import towns


def cut_town(**more):
    """The streets end at 1,500 m: all of one zone, half of two, a quarter of one, none of five."""
    figures = {"population": 1000.0, "volunteers": 40.0, "incidents_per_year": 2.0}
    layers = {"streets": towns.grid_streets(15, 100), "zones": towns.squares(1000, 3, **figures)}
    return Programme(Study("Cut", layers | more), Scenario())


def test_a_zone_gets_the_share_that_the_streets_cover():
    figures = cut_town().figures
    shares = np.array([1, 0.55, 0, 0.55, 0.3, 0, 0, 0, 0])  # with 50 m beyond the last street
    assert figures["population"] == pytest.approx(1000 * shares)
    assert figures["volunteers"] == pytest.approx(40 * shares)
    assert figures["incidents_per_year"] == pytest.approx(2 * shares)


def test_those_zones_are_named_and_no_other():
    said = "; ".join(cut_town().caveats())
    assert "only part of 1001 (55%), 1003 (55%) and 1004 (30%)" in said
    assert "beyond the streets, in 1002, 1005, 1006, 1007 and 1008" in said
    assert "1000" not in said


def test_rows_count_where_they_lie_within_the_streets():
    homes = towns.points([(1200, 300), (1300, 300), (1900, 300)], id=list("abc"), hours="24/7")
    study = building.with_layers(cut_town().study, "", {"volunteers": homes})
    programme = Programme(study, Scenario())
    assert programme.figures["volunteers"][1] == 2
    assert programme.volunteers is homes


def test_a_column_says_otherwise():
    study = cut_town().study
    zones = study.layers["zones"]
    given = replace(zones, frame=zones.frame.assign(street_cover=[np.nan, 1, 0.5, *[np.nan] * 6]))
    figures = Programme(study.with_layers(zones=given), Scenario()).figures
    assert figures["population"][:4] == pytest.approx([1000, 1000, 500, 550])


def test_streets_and_aeds_outside_all_zones_are_named():
    aeds = towns.points(
        [(500, 500), (1400, 1400)], id=["a", "b"], name=["Inn", "Mill"], hours="24/7", access=""
    )
    said = "; ".join(cut_town(zones=towns.squares(1000, 1), aeds=aeds).caveats())
    assert "km of streets lie outside all zones" in said
    assert "Street 1" in said
    assert "can still be fetched (Mill)" in said


def test_a_city_whose_zones_run_into_the_desert_is_whole(coquimbo):
    assert (geography.street_cover(coquimbo.study) == 1).all()


@pytest.mark.parametrize(
    ("streets", "least", "most"),
    [("delft_campus.osm.pbf", 0.1, 0.2), ("delft_drive.graphml", 1, 1)],
)
def test_delft_counts_as_far_as_its_streets_go(real_data, streets, least, most):
    study = building.with_layers(None, "Delft", read_streets(real_data / "streets" / streets))
    zones = read_layer(real_data / "zones/delft_pc4.geojson", "zones", study=study)
    figures = Programme(building.with_reading(study, "", zones), Scenario()).figures
    assert least <= figures["population"].sum() / zones.frame["population"].sum() <= most
