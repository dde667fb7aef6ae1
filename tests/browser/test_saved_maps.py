"""The maps of `explore`, saved and opened with no internet."""

import heartreach
import pytest
from playwright.sync_api import expect

from tests.support import towns

ODD_NAME = "</script><img src=x onerror=alert(1)>{{ 7*7 }}`${1}\\"
# Each drawn shape's layer, with its place in the window.
_SHAPES = """() => {
    const map = Object.entries(window).find(([, value]) => value instanceof L.Map)[1];
    const found = [];
    map.eachLayer(shape => {
        const tip = shape.feature?.properties?.tip;
        const at = shape.getLatLng && map.latLngToContainerPoint(shape.getLatLng());
        if (tip) found.push({tip, x: at?.x, y: at?.y});
    });
    return found;
}"""


@pytest.fixture(scope="module")
def study(town_file):
    town = heartreach.open_study(town_file)
    return heartreach.new_study(base=town, aeds=town.aeds.assign(name=ODD_NAME))


@pytest.fixture
def opened(browser, tmp_path):
    page = browser.new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda request: faults.append(request.url))
    saved = tmp_path / "map.html"

    def open_map(result):
        result.explore().save(saved)
        page.goto(saved.as_uri())
        expect(page.locator(".leaflet-control-scale")).to_be_visible()
        expect(page.locator(".hr-legend")).to_contain_text("synthetic")
        return page, page.evaluate(_SHAPES)

    yield open_map
    page.close()
    assert set(faults) == {saved.as_uri()}


def test_an_incident_shows_everyone_in_range_and_each_route(opened, study):
    click = heartreach.dispatch(study, towns.lat_lon(830, 900))
    _, shapes = opened(click)
    assert sum("arrival_min" in shape["tip"] for shape in shapes) >= click.alerts
    assert sum("direct_m" in shape["tip"] for shape in shapes) == len(click.volunteers)
    assert sum(shape["x"] is None for shape in shapes) == len(click.routes) == click.alerts


def test_a_name_stays_text_in_its_tooltip(opened, study):
    page, shapes = opened(heartreach.site(study, add=1))
    aed = next(shape for shape in shapes if "id: A1<" in shape["tip"])
    page.mouse.move(aed["x"], aed["y"])
    expect(page.locator(".leaflet-tooltip")).to_contain_text(ODD_NAME)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [("rings", {}), ("simulate", {"incidents": 20}), ("allocate", {"target_share": 0.3})],
)
def test_every_zone_is_drawn(opened, study, name, keywords):
    _, shapes = opened(getattr(heartreach, name)(study, **keywords))
    assert len(shapes) == len(study.zones)


def test_a_long_list_of_volunteers_says_how_many_are_drawn(opened, study):
    page, shapes = opened(heartreach.new_study(base=study, synthetic_volunteers=6000))
    expect(page.locator(".hr-legend")).to_contain_text("3,000 of 6,000 are drawn")
    assert len(shapes) == 3000 + len(study.zones) + len(study.aeds)
