"""Tables as people save them."""

import numpy as np
import pytest
from pyproj import Transformer

from data.readers.layers.any_layer import read_layer
from data.study.hours import week
from data.text.errors import AmbiguousError, InputError
from tests.support.towns import lat_lon

ROWS = [("A1", "Café Müller", 51.5889, 4.776), ("A2", "Hôtel de Ville", 51.5953, 4.78)]


def rows(reading):
    frame = reading.frame
    return list(
        zip(
            frame["id"],
            frame["name"],
            frame.geometry.y.round(5),
            frame.geometry.x.round(5),
            strict=True,
        )
    )


def table(header="id,name,lat,lon", separator=",", newline="\n"):
    return newline.join(
        [header.replace(",", separator), *(separator.join(map(str, row)) for row in ROWS)]
    )


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "mac_roman", "cp850"],
)
@pytest.mark.parametrize(
    ("separator", "newline"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")]
)
def test_encodings_and_separators(read, encoding, separator, newline):
    assert rows(read(table(separator=separator, newline=newline), saved_as=encoding)) == ROWS


def test_one_stray_byte_leaves_the_rest_intact(read):
    assert rows(read(table().encode().replace("é".encode(), b"\xe9"))) == ROWS


def test_another_script_is_asked_about(read):
    text = "id,name,lat,lon\n1,Городская больница,55.75,37.61"
    with pytest.raises(AmbiguousError, match="--encoding"):
        read(text, saved_as="cp1251")
    assert read(text, saved_as="cp1251", encoding="cp1251").frame["name"][0] == "Городская больница"


@pytest.mark.parametrize(
    "header",
    [
        " ID , NAME , LATITUDE , LONGITUDE ",
        "nummer,naam,breedtegraad,lengtegraad",
        "Nr.,Bezeichnung,Breitengrad,Längengrad",
        "identifiant,nom,Latitude (WGS84),Longitude (WGS84)",
        "código,nombre,latitud,longitud",
        "nr,namn,breddgrad,längdgrad",
        "番号,名称,緯度,経度",
        "aed_id,site_name,Y,X",
    ],
)
def test_headers_in_seven_languages(read, header):
    assert rows(read(table(header))) == ROWS


def test_titles_gaps_totals_and_decimal_commas(read):
    found = read(
        "AED-lijst 2025\n\nid;naam;lat;lon\nA1;Café Müller;51,5889;4,776\n;;;\nA2;Hôtel de "
        "Ville;51,5953;4,78\nTotaal;2;103,1842;9,556\n"
    )
    assert (rows(found), found.skipped) == (ROWS, {7: "is a total"})


def test_a_petrol_station_called_total_is_kept(read):
    assert len(read("name,lat,lon\nTotal,51.5,4.7\nTotal,,\n").frame) == 1


def test_a_dutch_red_cross_list(read):
    found = read(
        "aed-id;naam;adres;postcode;woonplaats;coordinaten;beschikbaarheid\n"
        "7;Dorpshuis;Kerkstraat 1;9711 AB;Groningen;53.21,6.57;Ja\n8;School;Laan 2;9712 "
        "CD;Groningen;53.22,6.58;Nee\n"
    )
    assert rows(found) == [("7", "Dorpshuis", 53.21, 6.57), ("8", "School", 53.22, 6.58)]
    assert found.frame["hours"].tolist() == ["24/7", "off"]
    assert "no as not available" in found.warnings[0]


@pytest.mark.parametrize(
    "cell",
    [
        "-29.95, -71.25",
        "(-29.95 -71.25)",
        "-29,95; -71,25",
        "-29,95,-71,25",
        "−29.95 / −71.25",
        "POINT (-71.25 -29.95)",
        "SRID=4326;POINT Z(-71.25 -29.95 3)",
        '{""type"": ""Point"", ""coordinates"": [-71.25, -29.95]}',
        "29°57'S 71°15'W",
        "29° 57′ 0″ S, 71° 15′ 0″ W",
        "S 29 57.0 W 71 15.0",
        "71.25W 29.95S",
    ],
)
def test_both_coordinates_in_one_cell(read, cell):
    assert rows(read(f'id,name,coordinates\n1,a,"{cell}"\n')) == [("1", "a", -29.95, -71.25)]


def test_the_letter_o_is_asked_about(read):
    text = "lat;lon\n43°30'N;1°30'O\n"
    with pytest.raises(AmbiguousError, match="--letter-o"):
        read(text)
    assert read(text, letter_o="west").frame.geometry.x[0] == -1.5


def grid_table(epsg, header="x,y"):
    to_grid = Transformer.from_crs(4326, epsg, always_xy=True)
    return "\n".join(
        [
            f"id,name,{header}",
            *(f"{i},{n},%.2f,%.2f" % to_grid.transform(lon, lat) for i, n, lat, lon in ROWS),
        ]
    )


def test_the_dutch_grid_is_recognised_either_way_round(read):
    turned = grid_table(28992, "y,x")
    assert rows(read(grid_table(28992))) == rows(read(turned.replace("name", "naam"))) == ROWS
    # With no Dutch word, these could be the eastings and northings of southern England.
    with pytest.raises(AmbiguousError, match="--crs"):
        read(turned)


def test_any_other_grid_needs_its_code(read):
    with pytest.raises(AmbiguousError, match="--crs"):
        read(grid_table(25831))
    assert rows(read(grid_table(25831), crs="25831")) == ROWS
    with pytest.raises(InputError, match="no EPSG code"):
        read(grid_table(25831), crs="+init=/some/file")


def test_swapped_axes_are_noticed(read):
    found = read(table("id,name,lon,lat"))
    assert (rows(found), "swapped" in found.warnings[0]) == (ROWS, True)
    assert read("lat,lon\n127.7,26.2\n").frame.geometry.y[0] == 26.2
    assert read(table("id,name,lon,lat"), axes="as-named").frame.geometry.y[0] == 4.776


def test_each_bad_row_is_named_with_its_reason(read):
    good = "".join(f"g{n},51.5{n},4.7{n}\n" for n in range(6))
    found = read(
        f"id,lat,lon\n{good}zero,0,0\nblank,,\nturned,4.7,51.5\nwild,951,4.7\nfar,48.85,2.35\nslid,x,51.5,4.7\ng1,51.5,4.7\n"
    )
    reasons = {8: "0, 0", 9: "no position", 10: "swapped", 11: "beyond 90", 13: "more cells"}
    assert {row: words for row, words in reasons.items() if words in found.skipped[row]} == reasons
    assert found.frame["id"].tolist()[-2:] == ["far", "g1-2"]
    assert "(12): far from the rest" in found.warnings[0]


def test_rows_far_from_the_study_are_skipped(read, town):
    found = read("lat,lon\n{},{}\n50.0,5.0\n".format(*lat_lon(500, 500)), study=town.study)
    assert (len(found.frame), found.skipped) == (1, {3: "lies more than 25 km outside the study"})
    with pytest.raises(InputError, match="outside the study"):
        read("lat,lon\n50.0,5.0\n", study=town.study)


def test_columns_can_be_corrected(read):
    with pytest.raises(InputError, match="--column lat="):
        read("id,name,p,q\nA1,Hall,51,4\n")
    assert rows(read(table("id,name,p,q"), columns={"lat": "P", "lon": "q"})) == ROWS
    with pytest.raises(InputError, match="no column 'r'"):
        read(table(), columns={"lat": "r"})


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        *(
            (text, "2024-03-25")
            for text in ("2024/3/25", "25-03-2024", "3/25/24", "25.3.2024", "20240325", "45376")
        ),
        *(
            (text, "2024-03-25")
            for text in ("25 maart 2024", "March 25, 2024", "25. März 2024", "lundi 25 mars 2024")
        ),
        *(
            (text, "2024-03-25")
            for text in ("25 de marzo de 2024", "2024年3月25日", "令和6年3月25日", "25-Mar-24")
        ),
        *(
            (text, "2024-03-25T14:05:00")
            for text in ("2024-03-25T14:05:00+01:00", "3/25/2024 2:05 PM", "25/03/2024 14h05")
        ),
        ("25.03.2024 14.05", "2024-03-25T14:05:00"),
        ("04.03.2024", "2024-03-04"),
        ("31/02/2024", ""),
    ],
)
def test_dates(read, written, expected):
    assert read(f"date;lat;lon\n{written};51.5;4.7\n", "incidents").frame["time"][0] == expected


def test_an_ambiguous_date_is_asked_about_unless_the_column_tells(read):
    text = "datum;tijd;lat;lon\n01/02/2024;8:30;51.5;4.7\n"
    with pytest.raises(AmbiguousError, match="row 2, the date 01/02/2024"):
        read(text, "incidents")
    assert (
        read(text, "incidents", date_order="month-first").frame["time"][0] == "2024-01-02T08:30:00"
    )
    assert (
        read(text + "13/02/2024;9:00;51.5;4.7\n", "incidents").frame["time"][0]
        == "2024-02-01T08:30:00"
    )


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("response_min", "7,5"),
        ("Responstijd (s)", "450"),
        ("response time", "0:07:30"),
        ("response", "450"),
    ],
)
def test_ambulance_times(read, header, cell):
    assert read(f"lat;lon;{header}\n51.5;4.7;{cell}\n", "incidents").frame["response_min"][0] == 7.5


def test_a_thousand_or_a_fraction(read):
    with pytest.raises(AmbiguousError, match="--decimal"):
        read("postcode;incidents\n4811;1.250\n", "zones")
    assert (
        read("postcode;incidents\n4811;1.250\n", "zones", decimal="comma").frame[
            "incidents_per_year"
        ][0]
        == 1250
    )
    found = read(
        "postcode;inwoners;incidenten;km2\n0811;17.100;1.250;2,5\n4812;-99995;7;1\n", "zones"
    ).frame
    assert found["id"].tolist() == ["0811", "4812"]
    assert found[["population", "incidents_per_year"]].to_numpy() == pytest.approx(
        np.array([[17100, 1250], [np.nan, 7]]), nan_ok=True
    )


def test_figures_join_to_the_outlines_by_postcode(read, town):
    found = read(
        "postcode,volunteers,region\n1000 AB,2,North\n1000CD,3,North\n1001.0,7,South\n9999,1,Far\n",
        "zones",
        study=town.study,
    )
    assert found.frame["volunteers"].tolist()[:2] == [5, 7]
    assert found.frame["region"].tolist()[:3] == ["North", "South", ""]
    assert found.frame["population"][0] == 400
    assert found.skipped == {5: "has a postcode that is no zone: 9999"}


def test_volunteers_with_only_postcodes_are_spread_and_marked(read, town):
    found = read("naam;postcode\nx;1003 AB\ny;1003\nz;1015\n", "volunteers", study=town.study)
    zones = town.study.layers["zones"].frame
    assert found.origin == "spread"
    assert found.frame.sjoin(zones)["id_right"].tolist() == ["1003", "1003", "1015"]


@pytest.mark.parametrize("private", ["someone@example.org", "0612345678", "A. Name"])
def test_nothing_personal_enters_a_study(read, private):
    found = read(
        f"id;name;email;phone;availability;lat;lon\n{private};{private};{private};{private};ask "
        f"{private};51.5;4.7\n",
        "volunteers",
    )
    assert found.frame.drop(columns="geometry").to_dict("records") == [{"id": "V1", "hours": ""}]
    assert private not in str(found.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "Jan Geheim,jan@geheim.nl,51.58891,4.77601\nAn Geheim,an@geheim.nl,51.59531,4.78001",
        "Jan Geheim,Geheimstraat,Breda\nAn Geheim,Geheimlaan,Breda",
        "Jan Geheim;1003 AB\nAn Geheim;1004 CD",
        "Jan Geheim,Geheimstraat,1003,Volunteer\nAn Geheim,Geheimlaan,1004,Volunteer",
        "Jan Geheim,Geheimstraat,No\nAn Geheim,Geheimlaan,Yes",
        "postcode\n1003 AB\nGeheimstraat 1",
        "q,w,e,r\nJan Geheim,Geheimstraat 1,51.58891,4.77601\nAn Geheim,Geheim,51.59531,4.78001",
        "lat,lon,hours\n51.58891,4.77601,Mo-Fr 08:00-17:00 (ask Jan Geheim)",
    ],
)
def test_no_volunteer_is_quoted_whatever_the_headers(read, town, text):
    for study in (None, town.study):
        try:
            found = read(text, "volunteers", study=study)
            shown = (found.frame.to_csv(), found.headers, found.warnings, found.skipped)
        except InputError as error:
            shown = (str(error), vars(error))
        assert "geheim" not in str(shown).lower()


def test_initials_are_no_ids(read):
    found = read("id,postcode\nJS140380,4811\nTJ020175,4812", "volunteers")
    assert found.frame["id"].tolist() == ["V1", "V2"]


def test_the_planner_says_what_unknown_access_words_mean(command, tmp_path):
    path = tmp_path / "aeds.csv"
    path.write_text("lat,lon,access\n51.5,4.7,Klasse A\n51.6,4.7,Klasse B\n51.7,4.7,public\n")
    assert "“klasse a” and “klasse b”" in command.text("inspect", path, "--as", "aeds")
    words = ("--access", "Klasse A=public", "--access", "klasse b=never")
    told = command.json("inspect", path, "--as", "aeds", *words)
    assert [row["access"] for row in told["records"]] == ["yes", "no", "public"]
    assert "Not known" not in str(told["warnings"])
    assert "no meaning" in command.refusal("inspect", path, "--as", "aeds", "--access", "a=maybe")


def test_nested_keys_are_headers_too(tmp_path):
    path = tmp_path / "aeds.json"
    path.write_text('[{"site": {"name": "Hall"}, "location": {"lat": 12.5, "lng": 44.25}}]')
    assert rows(read_layer(path, "aeds")) == [("A1", "Hall", 12.5, 44.25)]


def test_a_column_for_each_day_and_a_yes_that_means_no(read):
    found = read(
        "lat;lon;Mon-Fri;Saturday;Sunday;Private\n"
        "51,5;4,7;9-17;10:00-14:00;closed;no\n51,6;4,7;24h;;;yes"
    ).frame
    assert (week(found["hours"][0]) == week("Mo-Fr 09:00-17:00; Sa 10:00-14:00")).all()
    assert found["access"].tolist() == ["yes", "no"]
