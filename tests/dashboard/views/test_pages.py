"""The pages' own logic, with no browser. How they look and feel is tested in tests/browser."""

import heartreach
import pytest

from dashboard.views.shell import PAGES
from data.storage.study_file import open_study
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
    assert page.lead.startswith("Adding 2 AEDs takes survival from")
    assert page.figures["Survivors gained a year"] == f"{plan.extra_survivors.mean:.2f}"
    assert page.press("Adopt this plan").lead.startswith("With 10 AEDs")
    assert page.workspace.scenario == plan.adopted
    assert page.press("Undo all AED changes").lead.startswith("With 8 AEDs")


def test_another_amount_replaces_an_adopted_budget_unless_it_is_a_further_sum(opened):
    page = opened("budget").type("Amount (€)", 7000).press("Adopt this plan")
    assert "Adopt this instead" not in page.buttons
    page.type("Amount (€)", 3500).press("Adopt this instead")
    (plan,) = page.workspace.scenario.plans
    assert 0 < plan.cost <= 3500
    page.press("Plan a further sum").press("Adopt this plan")
    assert len(page.workspace.scenario.plans) == 2


def test_where_nobody_fetches_an_aed_the_page_offers_the_remedy(tmp_path):
    page = Page(tmp_path, open_study("breda"), "aeds")
    assert "nobody fetches an AED" in page.text
    assert "nobody fetches an AED" not in page.press("Send for AEDs too").text
