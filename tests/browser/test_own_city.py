import numpy as np
import pytest

from data.storage.study_file import StudyFile, save
from data.study.scenario import Scenario
from tests.browser.driver import MAP_PAGES, Server, Visitor
from tests.support import towns
from tests.support.alert_logs import alert_log
from tests.support.mock_services import StandIn
from tests.support.paths import CASES, FIXTURES

STUDY = "breda"


@pytest.mark.slow
def test_build_delft_click_save_and_open_again(visitor, real_data, tmp_path):
    rng = np.random.default_rng(0)
    spots = rng.uniform((51.995, 4.345), (52.018, 4.372), (40, 2))
    rows = [
        f"{n};Café {n};Markt {n};2611 AB;Delft;{lat:.5f},{lon:.5f};{'Ja' if n % 4 else 'Nee'}"
        for n, (lat, lon) in enumerate(spots)
    ]
    aeds = tmp_path / "aeds.csv"
    aeds.write_bytes(
        "\r\n".join(
            [
                "aed-id;naam;adres;postcode;woonplaats;coordinaten;beschikbaarheid",
                *rows,
                "99;Kwijt;;;;0,0;Ja",
            ]
        ).encode("cp1252")
    )

    visitor.open("study").tab("Add a file")
    visitor.choose("The file holds", "Streets").upload(
        real_data / "streets/delft_drive.graphml"
    ).press("Start a new study")
    visitor.choose("The file holds", "Zones").upload(real_data / "zones/delft_pc4.geojson").press(
        "Add to this study"
    )
    visitor.choose("The file holds", "AEDs").upload(aeds)
    assert "40 AEDs, 1 row skipped" in visitor.text
    assert "lies at 0, 0" in visitor.text
    assert len(visitor.drawn()["marks"]) == 40
    visitor.press("Add to this study").go("Volunteers").choose("Question", "Who covers").press(
        "synthetic volunteers"
    ).go("Incident")
    visitor.map.evaluate("() => { map.setView([52.008, 4.358], 16, {animate: false}); }")
    survival = visitor.click_map(52.008, 4.358).figure("Expected survival")
    assert survival > 5
    assert "Fetches the AED: Café" in visitor.text

    saved = visitor.go("Study").tab("Open and save").download("Save this study", tmp_path)
    assert "Coquimbo" in visitor.press("Open Coquimbo").lead.inner_text()
    assert "delft" in visitor.upload(saved).lead.inner_text()
    visitor.go("Incident").map.evaluate(
        "() => { map.setView([52.008, 4.358], 16, {animate: false}); }"
    )
    assert visitor.click_map(52.008, 4.358).figure("Expected survival") == survival


@pytest.mark.slow
def test_questions_corrections_and_failures_leave_the_study_alone(visitor, tmp_path):
    (tmp_path / "calls.csv").write_text(
        "date,time,p,q,problem\n01/02/2024,08:35,51.58,4.77,*Arrest*\n03/09/2024,21:10,51.59,4.78,Fire"
    )
    parts = sorted(CASES.glob("zone_unzipped.*"))
    visitor.open("study").tab("Add a file").upload(parts[:2]).upload(parts[2:])
    assert all(part.name in visitor.text for part in parts) and "0 rows skipped" in visitor.text
    assert "zone_unzipped" not in visitor.upload(tmp_path / "calls.csv").text
    assert "calls.csv" not in visitor.press("Discard").text
    visitor.choose("The file holds", "Incidents").upload(tmp_path / "calls.csv")
    assert "has no coordinates" in visitor.text
    visitor.choose("Latitude, or y", "p").choose("Longitude, or x", "q")
    assert "day or the month first" in visitor.text
    assert "2 incidents, 0 rows skipped" in visitor.choose("Which is it?", "day-first").text
    add = visitor.page.get_by_role("button", name="Add to this study")
    assert add.is_disabled()
    assert "1 incident, 0 rows" in visitor.choose("Rows to keep", "*Arrest* (1)").escape().text
    assert add.is_enabled()
    assert (
        "not a Heartreach study" in visitor.tab("Open and save").upload(tmp_path / "calls.csv").text
    )
    assert visitor.figure("Incidents a year") == 4914
    assert visitor.page.get_by_role("button", name="Undo").is_disabled()


@pytest.mark.slow
def test_a_stored_study_takes_the_field_profile_and_then_a_fit(visitor, server, tmp_path):
    stored = FIXTURES / "format_1.gpkg"
    visitor.open("study").tab("Open and save").upload(stored)
    as_stored = visitor.go("Incident").figure("Time to the shock")
    assert "no bystander gives CPR" in visitor.text
    assert visitor.press("Use the profile Europe").figure("Time to the shock") != as_stored
    assert "Bystander" in visitor.text and "Use the profile" not in visitor.text
    trips = visitor.go("Overview").figure("Trips a year")

    alert_log(300).assign(firstName="Secret Name").to_csv(tmp_path / "Secret.csv", index=False)
    visitor.go("Study").tab("Fit to your records")
    visitor.page.locator("input[type=file]").set_input_files(tmp_path / "Secret.csv")
    visitor.page.get_by_text("4,500 alerts at 300 incidents").wait_for()
    box = visitor.settle(has_map=False).page.get_by_label("Registry: survival (%)", exact=True)
    box.fill("12")
    box.press("Enter")
    visitor.page.get_by_text("Your records give 10 of 11 estimates").wait_for()
    assert "Before fitting" in visitor.settle(has_map=False).text
    assert "fitted to your records" in visitor.press("Adopt the fit").text

    visitor.go("Overview")
    assert (visitor.figure("Expected survival"), visitor.figure("Trips a year") != trips) == (
        12,
        True,
    )
    origins = visitor.press("Assumptions: Europe").page.locator(".hr-origin").all_inner_texts()
    assert origins == [
        *["your own, measured"] * 3,
        "published",
        "published",
        "your own, measured",
        "published",
        "assumed",
        "your own, measured",
    ]
    kept = [path.read_bytes() for path in server.log.parents[1].rglob("*") if path.is_file()]
    assert any(b"view_delay_s" in content for content in kept)
    assert not any(b"Secret" in content for content in kept)


@pytest.mark.slow
def test_by_place_name_and_the_real_breda(browser, tmp_path):
    with (
        StandIn() as services,
        Server(tmp_path, "breda", env=services.env) as server,
        Visitor(browser, server) as visitor,
    ):
        visitor.open("study").press("Get the real map")
        assert (visitor.figure("Residents"), "schematic" in visitor.text) == (148_145, False)
        visitor.tab("By place name").type("City or municipality", "Nowhere")
        assert "knows no area" in visitor.text
        visitor.type("City or municipality", "Oosterhout")
        assert "Oosterhout Park" in visitor.text and "119 km²" in visitor.text
        services.trouble["aeds"] = [(429, "", ("Retry-After", "3")), (403, "")]
        visitor.page.get_by_role("button", name="Download as a new study").click()
        visitor.page.get_by_text("trying again in").wait_for()
        assert "The AEDs are missing" in visitor.settle().text
        assert visitor.lead.inner_text().startswith("Oosterhout has no AEDs")
        visitor.press("OK").press("Add its AEDs to this study")
        assert visitor.lead.inner_text().startswith("Oosterhout has no volunteers")


@pytest.mark.parametrize("lacking", [("streets", "incidents", "aeds"), ("zones", "volunteers")])
@pytest.mark.slow
def test_every_page_works_without_a_layer(visitor, tmp_path, lacking):
    study = towns.grid_town().with_layers(**dict.fromkeys(lacking))
    save(
        StudyFile(study, (Scenario().assuming(siting_draws=250, strategy="aed-first"),)),
        tmp_path / "s.gpkg",
    )
    visitor.open("study").tab("Open and save").upload(tmp_path / "s.gpkg")
    for title in MAP_PAGES:
        assert visitor.go(title).page.locator(".hr-figure").count() == 4
    visitor.go("Volunteers").choose("Question", "Who covers")
    assert ("synthetic volunteers" in visitor.text) == ("volunteers" in lacking)


@pytest.mark.slow
def test_a_whole_country_can_be_filtered_and_optimised(browser, real_data, command, tmp_path):
    command.json("new", tmp_path / "nl.gpkg", "--zones", real_data / "zones/nl_pc4.geojson")
    with Server(tmp_path, tmp_path / "nl.gpkg") as server, Visitor(browser, server) as visitor:
        assert (
            visitor.open("alert-radii").own_radii().map.evaluate("document.body.dataset.zones")
            == "4067"
        )
        trips = visitor.choose("Alert rule", "Stop farther").figure("Trips a year")
        assert visitor.press("Adopt best plan").figure("Trips a year") != trips
        visitor.tab("All zones").choose("Only zones by", "gemeente").choose("Is one of", "Delft")
        assert "in these 13 zones" in visitor.lead.inner_text()
        assert sum(shade >= 0 for shade in visitor.drawn()["zones"]["classes"]) == 13
