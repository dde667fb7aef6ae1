"""The pages' own logic, with no browser. How they look and feel is tested in tests/browser."""

import re
from dataclasses import replace

import heartreach
import numpy as np
import pytest

from dashboard.analyses.incident import dispatch
from dashboard.interface.studies import OpenStudy
from dashboard.views import aeds, playback, radii_zones, volunteers
from dashboard.views.shell import PAGES
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.storage.study_file import StudyFile, open_study
from data.study.alert_practice import SMS_LIFESAVERS
from data.study.scenario import Scenario
from tests.browser.faults import english_words
from tests.support import towns
from tests.support.pages import Page


@pytest.fixture(scope="module")
def study(town_file):
    return heartreach.open_study(town_file)


@pytest.fixture
def opened(tmp_path, study):
    return lambda address, **options: Page(tmp_path, study.content, address, **options)


@pytest.mark.parametrize("address", [address for address in PAGES if address != "how-it-works"])
def test_every_page_opens_on_a_sentence_in_either_language_and_changes_nothing(
    opened, study, address
):
    english, dutch = (opened(address, language=language) for language in ("en", "nl"))
    assert english.lead.endswith((".", "?")) and english.lead != dutch.lead
    assert "synthetic" in english.text
    cells = [cell for rows in dutch.tables.values() for row in rows for cell in row]
    # The town's streets are called "Street 1" and so on.
    assert english_words(" ".join([dutch.text, *cells])) <= {"street"}
    assert english.workspace.content.scenarios == study.content.scenarios


def test_a_click_shows_what_the_function_gives(opened, study):
    lat, lon = towns.lat_lon(830, 900)
    page = opened("incident").click_map(type="point", lat=lat, lon=lon)
    found = heartreach.dispatch(study, (lat, lon))
    assert page.figures["Expected survival"] == f"{found.expected_survival:.1%}"
    assert len(page.tables["Volunteer (click to take out)"]) == len(found.volunteers)
    assert "No volunteer is within" in page.type("Alert radius (m)", 0).lead


def test_adopting_sites_goes_back_to_today_with_them(opened, study):
    page = opened("aeds").type("New AEDs", 2)
    plan = heartreach.site(study, add=2)
    assert page.lead.startswith("Adding 2 AEDs would save about")
    assert page.figures["Survivors gained a year"] == f"{plan.extra_survivors.mean:.2g}"
    assert page.press("Adopt this plan").lead.startswith("With 10 AEDs")
    assert page.workspace.scenario == plan.adopted
    assert page.press("Undo all these changes").lead.startswith("With 8 AEDs")


def test_another_amount_replaces_an_adopted_budget_unless_it_is_a_further_sum(opened):
    page = opened("budget").type("Amount (€)", 7000).press("Adopt these steps")
    assert "Adopt this instead" not in page.buttons
    page.type("Amount (€)", 3500).press("Adopt this instead")
    (plan,) = page.workspace.scenario.plans
    assert 0 < plan.cost <= 3500
    page.press("Plan a further sum").press("Adopt these steps")
    assert len(page.workspace.scenario.plans) == 2


def test_where_nobody_fetches_an_aed_the_page_offers_the_remedy(tmp_path):
    page = Page(tmp_path, open_study("breda"), "aeds")
    assert "no volunteer fetches an AED" in page.text
    assert "no volunteer fetches an AED" not in page.press("Send for AEDs too").text


@pytest.fixture
def new_study(study):
    return replace(
        study.content, scenarios=(study.content.scenario.practising(SMS_LIFESAVERS.practice),)
    )


def test_incident_opens_on_the_best_plan_beside_todays_rule(tmp_path, new_study):
    page = Page(tmp_path, new_study, "incident")
    best = heartreach.dispatch(OpenStudy(new_study), page.map.circle["at"], strategy="best")
    assert page.figures["Expected survival"] == f"{best.expected_survival:.1%}"
    assert "Today's rule gives" in page.lead and "would accept" in page.text
    assert "SMS lifesavers (today)" in [row[0] for row in page.tables["Choose a strategy"]]


def test_playback_tells_of_those_who_skip_their_task(opened):
    page = opened("incident")
    story = [
        words
        for _ in range(8)
        for _, words in page.click_map(type="play").map.playback["script"]["events"]
    ]
    assert any(re.match(r"\d+ skips? the AED", words) for words in story)


def test_the_radii_map_shows_radii_and_locks_over_the_budget_are_said_first(opened):
    page = opened("alert-radii")
    assert page.map.zone_shading.title == "Radius (m)" and len(page.map.zone_labels) == 16
    page.workspace.edit(lambda now: now.with_changes(locked_zones=("1005",), trips_per_volunteer=0))
    assert page.go("alert-radii").lead.startswith("The locked zones alone need")
    assert not page.app.get("button_group") and "your plan:" not in page.text


def test_a_proposed_site_stays_where_it_is_dropped(opened):
    page = opened("aeds").type("New AEDs", 2)
    proposed = next(mark for mark in page.map.marks if mark["drag"])
    lat, lon = (round(degrees, 6) for degrees in towns.lat_lon(1500, 100))
    marks = page.click_map(type="move", id=proposed["id"], lat=lat, lon=lon).map.marks
    assert [lat, lon] in [mark["at"] for mark in marks if "new" in mark["kind"]]


@pytest.mark.parametrize("percent", [1, 100])
def test_every_zone_is_on_a_card_of_who_is_left_behind(opened, percent):
    page = opened("volunteers")
    page.workspace.view(volunteers.State).question = "shortfall"
    page.go("volunteers").type("For patients (%)", percent)
    assert sum(map(int, page.figures.values())) == 16
    assert "0 more volunteers" not in page.lead


def test_every_page_keeps_to_the_area_and_forgets_what_was_picked_elsewhere(tmp_path, study):
    content = replace(study.content, study=towns.two_municipalities())
    page = Page(tmp_path, content, "alert-radii").click_map(type="zone", zone=6)
    page.go("overview").click_map(type="zone", zone=0)
    assert page.workspace.area == ("gemeente", "West") and len(page.tables["#"]) == 1 + 8
    for address in ("alert-radii", "aeds", "volunteers", "budget", "compare"):
        assert "Gridtown: West" in page.go(address).text
        assert len(page.map.study.layers["zones"]) == 8
    assert not page.workspace.view(radii_zones.State).has_picked
    assert page.workspace.content.study is content.study


def test_a_station_is_added_moved_and_closed_on_the_aeds_page(tmp_path):
    scenario = Scenario().assuming(siting_draws=200, candidate_count=10, strategy="everyone-runs")
    page = Page(tmp_path, StudyFile(towns.with_stations(), (scenario,)), "aeds").press(
        "Today's AEDs"
    )
    page.workspace.view(aeds.State).to_place = "station"
    lat, lon = towns.lat_lon(800, 700)
    page.click_map(type="point", lat=lat, lon=lon)
    assert page.figures["Your changes"].startswith("+") and "New station 1" in page.text
    page.press("Close it").click_map(type="move", id="station:S2", lat=lat, lon=lon)
    assert [station.id for station in page.workspace.scenario.stations.placed] == ["S2"]
    assert page.press("Close it").figures["Your changes"][0] in "-−"
    assert page.press("Undo all these changes").workspace.scenario == scenario


def test_playback_shows_the_crew_coming_from_its_station():
    incident = RoutedIncident(
        Programme(towns.with_stations(), Scenario()), IncidentQuestion(*towns.lat_lon(600, 500))
    )
    (crew,) = playback.script(incident, dispatch(incident), 1)["crews"]
    minutes, *places = np.array(crew["track"]).T
    assert np.transpose(places)[[0, -1]] == pytest.approx(
        np.array([towns.lat_lon(0, 0), towns.lat_lon(600, 500)]), abs=1e-5
    )
    assert [state for _, state in crew["states"]] == ["absent", "ambulance", "ambulance there"]
    assert 0 < minutes[0] < minutes[-1] < crew["states"][-1][0]
