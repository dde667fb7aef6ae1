"""Invented registers and exports, each built around one way in which real ones were misread."""

import pytest

from data.readers import building
from data.readers.layers.alert_logs import read_alert_log
from data.readers.layers.any_layer import read_layer
from data.readers.layers.kinds import guess_kind
from data.readers.osm.street_files import read_streets
from data.readers.table import ReadOptions
from data.resolve.zone_figures import zone_figures
from data.study.hours import Timetable, slot_at, week
from data.study.parameters import Parameters
from data.text.errors import AmbiguousError, InputError
from tests.support.paths import CASES

KINDS = {"aed": "aeds", "inc": "incidents", "zone": "zones", "vol": "volunteers"}
DAY = "08:00-18:00"
WEEKDAYS = "Mo-Fr 08:00-17:00"


def read(name, onto=None, **options):
    study = onto and building.with_reading(None, "zones", read(onto))
    return read_layer(CASES / name, KINDS[name.partition("_")[0]], ReadOptions(**options), study)


def says(reading, *words):
    return any(all(word in warning for word in words) for warning in reading.warnings)


def timetable(frame):
    return Timetable.of(frame["hours"], frame["access"], "open")


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("aed_jp_standard_hours.csv", ["Mo-Fr 08:30-17:15", "09:00-21:00", "24/7"]),
        ("aed_jp_english_hours.csv", ["Mo-Fr 08:30-17:15", "09:00-21:00", "24/7"]),
        ("aed_uk_circuit.csv", ["24/7", DAY, "off"]),
        ("aed_sg_operating_hours.csv", ["24/7", "Mo-Fr 08:30-18:00", "off"]),
        ("aed_open_close_columns.csv", ["09:00-14:00", "08:00-20:00", "off"]),
        ("aed_nl_toegankelijkheid.csv", ["24/7", "off", "off"]),
        ("aed_access_words.csv", ["24/7", *["off"] * 5]),
        (
            "aed_hours_ampm.csv",
            ["Mo-Fr 09:00-17:00", "Mo-Fr 07:30-16:00", "Mo-Fr 09:00-17:00", DAY, "24/7", WEEKDAYS],
        ),
        ("aed_hours_japanese_text.csv", ["Mo-Fr 09:00-17:00", "Mo-Sa 08:00-20:00", "24/7"]),
        ("aed_fr_geodae.csv", ["24/7", f"Mo,Tu,Th {DAY}", "off"]),
        ("aed_pl_headers.csv", ["Mo-Fr 07:30-15:30", "off", "24/7"]),
        (
            "aed_hours_spanish.csv",
            [
                *("Mo-Fr 07:00-16:00", "11:00-23:00", "Mo-Th 09:30-17:00; Fr 09:30-13:00"),
                *("24/7", "24/7", "Tu-Sa 11:00-20:00; Su 11:00-15:00", "Tu-Sa 07:00-20:00"),
            ],
        ),
        ("aed_hours_fallback.csv", [WEEKDAYS, WEEKDAYS, f"Mo-Fr {DAY}", WEEKDAYS]),
    ],
)
def test_when_each_aed_is_open(name, hours):
    table = timetable(read(name).frame)
    assert table.patterns[table.pattern_of].tolist() == [week(text).tolist() for text in hours]


@pytest.mark.parametrize(
    ("name", "options", "first"),
    [
        ("aed_fr_geodae.csv", {}, (47.7501, -3.3801)),
        ("aed_kr_headers.csv", {"encoding": "cp949"}, (37.3801, 128.6601)),
        ("aed_pl_headers.csv", {}, (52.4001, 20.9301)),
        ("aed_uri_headers.csv", {}, (35.9001, 136.2401)),
        ("aed_json_wrapped.json", {}, (50.88, 4.7)),
        ("aed_no_header.csv", {}, (25.0301, 121.5601)),
        ("aed_uk_grid_swapped_rd.csv", {"crs": "27700"}, (51.50577, -0.12684)),
        ("aed_uk_grid_as_rd.csv", {"crs": "27700"}, (54.96320, -4.20541)),
        ("inc_esri.json", {}, (35.78, -78.65)),
    ],
)
def test_places(name, options, first):
    places = read(name, **options).frame.geometry
    assert (len(places), places.y[0], places.x[0]) == pytest.approx((3, *first), abs=3e-5)


@pytest.mark.parametrize("name", ["aed_uk_grid_swapped_rd.csv", "aed_uk_grid_as_rd.csv"])
def test_a_british_grid_is_asked_about(name):
    with pytest.raises(AmbiguousError, match="--crs 27700"):
        read(name)


@pytest.mark.parametrize("name", ["aed_old_excel.xls", "aed_sheet.ods", "zone_unzipped.shp"])
def test_formats(name):
    assert len(read(name).frame) == 3


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("aed_hours_seasonal.csv", ("2 rows", "seasonal", "2 of these count as shut all year")),
        ("aed_same_spot.csv", ("5 rows", "share one point")),
        ("aed_same_spot.csv", ("no opening hours", "always open")),
        ("aed_same_spot.csv", ("No column gives ids",)),
        ("aed_no_header.csv", ("no header row",)),
        ("aed_hours_ampm.csv", ("(4)", "afternoon")),
        ("inc_call_type.csv", ("Call Type", "Cardiac Arrest (2)", "--keep")),
        ("inc_short_history.csv", ("6 incidents in about 28 days", "78 a year")),
        ("inc_epoch_ms.csv", ("UTC", "America/Los_Angeles")),
    ],
)
def test_warnings(name, words):
    assert says(read(name), *words)


def test_ids_and_names_within_long_headers():
    frame = read("aed_uk_circuit.csv").frame
    assert frame.loc[2, ["id", "name"]].tolist() == ["u3", "Example Works"]


def test_an_extract_warns_as_a_file_does(command, tmp_path):
    streets = CASES / "osm_aed_hours_unreadable.osm"
    assert "1 row (1): the hours cannot be read" in command.text(
        "new", tmp_path / "a.gpkg", "--streets", streets
    )
    aeds = read_streets(CASES / "osm_aed_indoor.osm")["aeds"].frame
    assert timetable(aeds).at(slot_at(2, 3)).tolist() == [False, True]
    assert timetable(aeds).at(slot_at(2, 14)).all()


@pytest.mark.parametrize(
    ("name", "first", "minutes"),
    [
        ("inc_cad_export.csv", "2015-01-14T08:35:00", [5, 4, 6]),
        ("inc_row_per_unit.csv", "2024-01-14T08:35:00", [5, 5, 5]),
        ("inc_call_and_onscene.csv", "2024-01-14T08:35:00", [8, 6, 10, 7, 9, 8]),
        ("inc_response_hhmm.csv", "2024-01-14T08:35:00", [8, 6, 10, 7, 9, 8]),
        ("inc_day_month_year.csv", "2021-01-03T01:30:00", []),
        ("inc_epoch_ms.csv", "2024-01-14T14:00:00", []),
        ("inc_esri.json", "2024-01-14T17:00:00", [7, 7, 7]),
    ],
)
def test_incidents(name, first, minutes):
    found = read(name)
    assert (found.frame["time"][0], found.skipped) == (first, {})
    assert found.frame["response_min"].dropna().tolist() == pytest.approx(minutes)


def test_the_command_keeps_the_types_that_it_is_told(command):
    calls = ("inspect", CASES / "inc_cad_export.csv", "--as", "incidents")
    medical = command.json(*calls, "--keep", "call type=medical incident")
    assert [row["response_min"] for row in medical["records"]] == [5, 6]
    assert medical["unused_columns"] == ["Unit ID", "Call Date"]
    both = ("--keep", "Call Type=Alarms", "--keep", "Call Type=Medical Incident")
    assert command.json(*calls, *both)["rows"] == 3
    assert "Alarms (1)" in command.refusal(*calls, "--keep", "Call Type=Fire")
    assert "names no column" in command.refusal(*calls, "--keep", "Kind=Fire")


def test_a_short_history_is_scaled():
    study = building.with_reading(None, "short", read("inc_short_history.csv"))
    # One every four days, and the period runs one such interval beyond each end.
    assert zone_figures(study, Parameters())["incidents_per_year"].sum() == pytest.approx(
        6 * 365.25 / 28
    )


def test_incidents_with_only_a_postcode_count_in_their_zone(command, tmp_path):
    zones = tmp_path / "zones.csv"
    calls = CASES / "inc_postcode_only.csv"
    zones.write_text("zip,lat,lon\n10001,40.75,-74.0\n10002,40.72,-73.99\n10003,40.73,-73.97\n")
    assert command.json("inspect", calls, "--as", "incidents")["rows"] == 4
    study = building.with_reading(None, "zones", read_layer(zones, "zones"))
    found = read_layer(calls, "incidents", study=study)
    joined = found.frame.sjoin(study.layers["zones"].frame)
    assert (joined["id_right"].tolist(), found.origin) == (["10001", "10002"] * 2, "spread")


@pytest.mark.parametrize(
    ("name", "onto", "population"),
    [
        ("zone_uk_sector_figures.csv", "zone_uk_districts.geojson", {"ZZ1": 3000, "ZZ2": 500}),
        ("zone_pop_by_sex.csv", "zone_nl_centres.csv", {"4901": 5000, "4902": 2000}),
        ("zone_statline_long.csv", "zone_nl_centres.csv", {"4901": 5000, "4902": 2000}),
    ],
)
def test_figures_join(name, onto, population):
    found = read(name, onto)
    assert found.frame.set_index("id")["population"].dropna().to_dict() == population
    assert not found.skipped


@pytest.mark.parametrize(
    ("name", "onto", "zones"),
    [
        ("vol_uk_full_postcodes.csv", "zone_uk_sectors.geojson", ["ZZ1 1", "ZZ1 2", "ZZ11 1"]),
        ("vol_uk_no_space.csv", "zone_uk_districts.geojson", ["ZZ1", "ZZ2", "ZZ11"]),
        ("vol_se_prefix.csv", "zone_se_centres.csv", ["114 55", "114 56", "114 57"]),
        ("vol_us_zips.csv", "zone_zcta_header.geojson", ["20901", "20902", "20903"]),
    ],
)
def test_volunteers_join(name, onto, zones):
    assert read(name, onto).frame.sjoin(read(onto).frame)["id_right"].tolist() == zones


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("zone_plz99.geojson", "id", ["10901", "10902", "10903"]),
        ("zone_topo.topojson", "id", ["10901", "10902", "10903"]),
        ("zone_sector_header.csv", "id", ["ZZ1 1", "ZZ1 2", "ZZ1 3"]),
        ("zone_be_no_header.csv", "id", ["1901", "1902", "1903"]),
        ("zone_de_qkm.csv", "area_km2", [12.5, 40.25, 7.75]),
    ],
)
def test_zones(name, column, values):
    assert read(name).frame[column].tolist() == values


def test_a_file_is_never_taken_for_another_kind(tmp_path):
    guesses = {}
    for path in CASES.glob("[aivz]*.*"):
        is_a_layer = path.name.partition("_")[0] in KINDS
        if is_a_layer and path.suffix in (".csv", ".json", ".geojson", ".topojson", ".xls", ".ods"):
            unnamed = tmp_path / f"export{path.suffix}"
            unnamed.write_bytes(path.read_bytes())
            guesses[path.name] = guess_kind(unnamed, ReadOptions())
    wrong = {
        n: kind for n, kind in guesses.items() if kind not in (None, KINDS[n.partition("_")[0]])
    }
    assert wrong == {}
    assert [name for name, kind in guesses.items() if name.startswith("inc") and not kind] == []


@pytest.mark.parametrize(
    ("name", "onto", "header"),
    [
        ("zone_province_as_name.csv", "zone_nl_centres.csv", "Provincie name"),
        ("aed_municipality_as_name.csv", None, "municipio_nombre"),
    ],
)
def test_a_column_that_repeats_names_nothing(name, onto, header):
    reading = read(name, onto)
    assert set(reading.frame["name"]) == {""}
    assert says(reading, header, "repeats", "--column name=")
    assert read(name, onto, columns={"name": header}).frame["name"].ne("").all()


def test_a_sas_datetime():
    reading = read("inc_sas_datetime.csv")
    assert reading.frame["time"][0] == "2023-03-03T14:10:45"
    assert reading.frame["response_min"].tolist() == [8, 6, 10, 7]
    assert not says(reading, "were read as")


def test_a_dutch_alert_log_uses_every_column():
    reading = read_alert_log(CASES / "alerts_dutch_headers.csv", ReadOptions())
    assert sorted(reading.columns.values()) == sorted(reading.headers)
    assert reading.columns["overtaken"] == "Ambulance ter plaatse"
    assert reading.log.reply_s[[0, 2, 3]].tolist() == [21, 35, 17]
    assert reading.warnings == []


def test_a_log_asks_about_times_that_are_left_over(tmp_path):
    text = (CASES / "alerts_dutch_headers.csv").read_text().replace("Tijdstip alarmering", "T1")
    (tmp_path / "log.csv").write_text(text)
    reading = read_alert_log(tmp_path / "log.csv", ReadOptions())
    assert says(reading, "T1", "“Alerted at”?", "--column alerted=")
    answered = read_alert_log(tmp_path / "log.csv", ReadOptions(columns={"alerted": "T1"}))
    assert answered.warnings == []


def test_a_room_is_indoors_and_a_locked_cabinet_outdoors_is_open_at_night():
    night = slot_at(2, 3)
    assert timetable(read("aed_indoor_room.csv").frame).at(night).tolist() == [0, 0, 0, 1, 0, 1]
    assert timetable(read_streets(CASES / "osm_aed_code_cabinet.osm")["aeds"].frame).always.all()


def test_a_lost_decimal_point_gets_no_question_about_grids():
    with pytest.raises(InputError, match="decimal point seems lost") as refusal:
        read("inc_lost_decimal_point.csv")
    assert "EPSG" not in str(refusal.value)


def test_cbs_mark_for_under_five_residents():
    reading = read("zone_cbs_few_residents.csv", "zone_nl_centres.csv")
    assert reading.frame["population"].tolist() == [5000, 2, 3100]
    assert says(reading, "under 5 for 4902", "counts as 2")


@pytest.mark.filterwarnings("error")
def test_a_wide_table_prints_nothing_of_pandas(command, tmp_path):
    zones = [f"--zones={CASES / name}" for name in ("zone_nl_centres.csv", "zone_many_columns.csv")]
    code, _, said = command.run("new", tmp_path / "s.gpkg", *zones)
    assert (code, said) == (0, "")


def test_the_flag_for_a_sheet_can_be_pasted(command):
    inspect = "inspect", CASES / "zone_two_sheets.xlsx", "--as", "zones"
    said = command.refusal(*inspect)
    assert 'with --sheet "Blad 1" or --sheet "Blad 2".' in said
    assert command.json(*inspect, "--sheet", "Blad 1")["rows"] == 2
