"""Third-party files, with the counts that their sources state."""

import pyogrio
import pytest

from dashboard.analyses.volunteers.risk import risk
from data.readers import building
from data.readers.layers.any_layer import read_layer
from data.readers.osm import osm_pbf
from data.readers.osm.street_files import read_streets
from data.resolve.programme import Programme
from data.study.scenario import Scenario


@pytest.mark.parametrize(
    ("file", "kind", "rows", "latitude"),
    [
        ("aeds/fr_toulouse.csv", "aeds", 93, 43.6),
        ("aeds/uk_trafford.csv", "aeds", 185, 53.4),
        ("aeds/jp_urasoe_sjis.csv", "aeds", 55, 26.2),
        ("aeds/it_verona_osm.geojson", "aeds", 127, 45.4),
        ("aeds/ch_defikarte_tags_reduced.geojson", "aeds", 8106, 47.1),
        ("incidents/virginia_beach_ohca.csv", "incidents", 2706 - 723, 36.8),
        ("incidents/virginia_beach_h3_features.csv", "zones", 177, 36.7),
        ("zones/breda_17.geojson", "zones", 17, 51.6),
        ("zones/delft_pc4.geojson", "zones", 13, 52.0),
        ("zones/nl_pc4.geojson", "zones", 4067, 52.1),
    ],
)
def test_counts(real_data, command, file, kind, rows, latitude):
    found = command.json("inspect", real_data / file, "--as", kind)
    assert (found["rows"], found["skipped"]) == (rows, [])
    assert sum(record["lat"] for record in found["records"]) / rows == pytest.approx(
        latitude, abs=0.2
    )


def test_addresses_alone_get_a_message(real_data, command):
    assert "Addresses alone" in command.refusal(
        "inspect", real_data / "aeds/de_koeln_no_coords.csv", "--as", "aeds"
    )


def test_what_is_doubtful_is_reported(real_data):
    calls = read_layer(real_data / "incidents/virginia_beach_ohca.csv", "incidents")
    assert "2,706 rows are 1,983 incidents" in calls.warnings[0]
    assert "ambulance time is implausible" in " ".join(calls.warnings)
    aeds = read_layer(real_data / "aeds/ch_defikarte_tags_reduced.geojson", "aeds")
    assert "hours cannot be read" in " ".join(aeds.warnings)
    assert "in_service" not in aeds.columns  # its floors, 0 and 1, are no status


def test_aachen_brings_its_aeds_and_only_whole_postal_areas(real_data):
    layers = read_streets(real_data / "streets/aachen.osm.pbf")
    assert len(layers["aeds"]) == 29
    assert layers["zones"].frame["id"].tolist() == ["52062", "52064", "52066", "52068"]


def test_an_extract_without_postal_areas_gets_hexagons(real_data, command, tmp_path):
    built = command.json(
        "new",
        tmp_path / "d.gpkg",
        "--streets",
        real_data / "streets/delft_campus.osm.pbf",
        "--synthetic-volunteers",
        80,
    )
    assert (built["layers"]["aeds"], built["layers"]["zones"] > 3) == (7, True)
    assert command.json("rings", tmp_path / "d.gpkg", "--rings", 5)["minutes_saved"] > 0


def test_the_risk_model_reports_both_scores_and_uses_the_winner(real_data):
    study = None
    for file, kind in (
        ("virginia_beach_h3_features.csv", "zones"),
        ("virginia_beach_ohca.csv", "incidents"),
    ):
        study = building.with_reading(
            study, "Virginia Beach", read_layer(real_data / "incidents" / file, kind, study=study)
        )
    found = risk(Programme(study, Scenario()))
    assert 0 < found.learned.score < found.learned.baseline_score
    assert "learned from" in found.explanation
    assert "a copy of the incidents: ohca." in found.explanation
    assert found.values.argmax() == found.learned.rate.argmax()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_pbf_files_relations_are_found_by_their_tags_as_gdal_finds_them(real_data):
    path = real_data / "streets/aachen.osm.pbf"
    by_gdal = pyogrio.read_dataframe(path, "other_relations", where="type = 'restriction'")
    is_in_order, found = osm_pbf.survey(path, "type", "restriction")
    # GDAL leaves out the few that have no member in the extract.
    assert is_in_order and found >= set(by_gdal["osm_id"].astype(int))
    assert len(by_gdal) > 0.9 * len(found)
