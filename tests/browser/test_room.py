"""A demo: in Dutch, on any screen, with a tour, a search and an incident that plays."""

import pytest

from dashboard.views.shell import PAGES
from data.storage.study_file import StudyFile, save
from data.study.scenario import Scenario
from data.study.study import Layer
from data.text.language import speaking, tr
from tests.browser import faults
from tests.browser.driver import Server, Visitor
from tests.support import towns

SCREENS = ((820, 1180), (1920, 1080), (1366, 768))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.gpkg"
    town = towns.grid_town()
    streets = town.layers["streets"].frame
    streets = Layer(streets.assign(name=streets["name"].str.replace("Street", "Laan")), "test")
    scenario = Scenario().assuming(
        siting_draws=250, candidate_count=30, budget=9000, radius_m=600, widest_radius_m=600
    )
    save(StudyFile(town.with_layers(streets=streets, backdrop=towns.backdrop()), (scenario,)), path)
    with Server(path.parent, path) as started:
        yield started


def english(visitor):
    return faults.english_words(" ".join(f.inner_text("body") for f in visitor.page.frames))


@pytest.mark.slow
def test_every_page_is_dutch_whole_and_accessible_on_every_screen(browser, server, tmp_path):
    with Visitor(browser, server, locale="nl-NL") as visitor:
        page = visitor.open().page
        found = {}
        assert page.locator("html").get_attribute("lang") == "nl"
        for address, (_, title) in PAGES.items():
            with speaking("nl"):
                page.get_by_role("link", name=tr(title), exact=True).click()
            has_map = address != "how-it-works"
            for width, height in SCREENS:
                page.set_viewport_size({"width": width, "height": height})
                found[address, width] = faults.cut_off(visitor.settle(has_map))
                assert width < height or 0 <= faults.spare_height_px(visitor) < 30, (address, width)
            found[address] = [*faults.serious_barriers(visitor), *english(visitor)]
            for tab in page.get_by_role("tab").all_inner_texts()[1:]:
                found[address, tab] = [*faults.cut_off(visitor.tab(tab)), *english(visitor)]
        assert not any(found.values()), str([item for item in found.items() if item[1]])

        visitor.press("Rapport", has_map=False)
        page.goto(visitor.download("Rapport, om te lezen", tmp_path).as_uri())
        page.evaluate("document.querySelectorAll('code, pre').forEach(node => node.remove())")
        assert english(visitor) == set()

        assert "burgerhulpverleners" in visitor.open().lead.inner_text()
        page.get_by_role("link", name="EN", exact=True).click()
        page.get_by_text("raises the chance").wait_for()
        assert "volunteers" in visitor.open().lead.inner_text()


def test_the_checks_find_faults(visitor):
    visitor.open().page.evaluate(
        """() => Object.assign(document.querySelector('.hr-lead').style,
          {width: '9rem', whiteSpace: 'nowrap', overflow: 'hidden', color: '#ddd'})"""
    )
    assert faults.cut_off(visitor) == [visitor.lead.inner_text()]
    assert [rule for rule, _ in faults.serious_barriers(visitor)] == ["color-contrast"]
    assert "chance" in english(visitor)


def test_search_and_play_with_the_assumptions_open(visitor):
    whole = visitor.open().page.locator("iframe").bounding_box()
    visitor.press("Assumptions")
    left, answer, drawer = (
        visitor.page.locator(part).bounding_box()
        for part in ("iframe", ".hr-figures", ".st-key-drawer")
    )
    assert left["x"] + left["width"] < answer["x"] < answer["x"] + answer["width"] < drawer["x"]
    assert (left["height"], faults.cut_off(visitor)) == (whole["height"], [])

    assert visitor.search("laan 12")[0].startswith("Laan 12")
    visitor.map.get_by_role("combobox").press("Enter")
    assert visitor.settle().drawn()["circle"]["at"][0] == pytest.approx(
        towns.lat_lon(800, 1200)[0], abs=2e-4
    )

    log = visitor.play().map.locator(".log")
    clock = visitor.map.get_by_role("slider")
    assert "One possible outcome" in log.inner_text()
    assert [*faults.serious_barriers(visitor), *faults.cut_off(visitor)] == []
    draws = visitor.map.evaluate("document.body.dataset.draws")
    clock.press("End")
    story = log.inner_text()
    assert "The ambulance arrives" in story and "starts CPR" in story
    clock.press("Home")
    assert "ambulance" not in log.inner_text()
    # With reduced motion the clock jumps to the next event, and the server is not asked.
    visitor.map.get_by_role("button", name="Play", exact=True).click()
    second = log.locator("time").nth(1).inner_text()
    visitor.map.get_by_role("button", name="Pause").click()
    assert visitor.map.locator(".player b").inner_text() == log.locator("time").last.inner_text()
    assert (second in story, visitor.map.evaluate("document.body.dataset.draws")) == (True, draws)
    visitor.play("Draw again")
    clock.press("End")
    assert log.inner_text() != story


@pytest.mark.slow
def test_the_tour_leads_to_a_study_of_ones_own(visitor, tmp_path):
    assert "This is Gridtown, with made-up" in visitor.open().text
    visitor.press("Take the tour")
    for address in ("overview", "alert-radii", "aeds", "budget"):
        assert visitor.press("Next").page.url.endswith(address)
    assert "City or municipality" in visitor.press("Use your own city").text

    (tmp_path / "Ours.csv").write_text(
        "postcode,lat,lon,population\n1,48.20,16.37,9000\n2,48.21,16.38,7000\n3,48.2,16.39,800\n"
    )
    (tmp_path / "aeds.csv").write_text("name,lat,lon,opening_hours\nHall,48.201,16.371,24/7\n")
    visitor.tab("Add a file").upload(tmp_path / "Ours.csv").press("Start a new study")
    assert "2 of 5. Add your postcodes" in visitor.text and "has 3 zones so far" in visitor.text
    assert "3 of 5. Add your list of AEDs" in visitor.press("Skip").text
    assert "4 of 5" in visitor.upload(tmp_path / "aeds.csv").press("Add to this study").text
    assert "Ours is ready" in visitor.press("Skip").press("Skip").text
    assert visitor.figure("Expected survival") > 0
    assert "is ready" not in visitor.press("Close").open().text


def test_on_a_phone_the_welcome_keeps_its_words_whole(visitor):
    visitor.open().page.set_viewport_size({"width": 390, "height": 800})
    assert visitor.settle().page.locator(".st-key-guide .hr-text").bounding_box()["width"] > 300
