import pytest

from data import downloads
from data.study import ZONE_FIGURES
from data.study_file import load
from tests.stand_in import ELSEWHERE, StandIn


@pytest.fixture
def services(monkeypatch):
    with StandIn() as server:
        for name, address in server.env.items():
            monkeypatch.setenv(name, address)
        yield server


def test_a_dutch_place_takes_every_page_of_postcodes(services, command, tmp_path):
    built = command.json("new", tmp_path / "b.gpkg", "--place", "Breda")
    assert (built["layers"]["zones"], built["layers"]["aeds"], built["layers"]["streets"]) == (
        1200,
        1,
        420,
    )
    assert [query["startIndex"] for query in services.pdok_queries] == [["0"], ["995"], ["1200"]]
    zones = load(tmp_path / "b.gpkg").study.layers["zones"].frame
    assert zones.total_bounds == pytest.approx([4.71, 51.55, 4.83, 51.64], abs=1e-5)
    assert (zones["id"][0], zones["population"].isna().sum(), zones["population"].min()) == (
        "3700",
        1,
        500,
    )


def test_elsewhere_postal_areas_come_from_openstreetmap(services, command, tmp_path):
    services.bounds = ELSEWHERE
    command.json("new", tmp_path / "e.gpkg", "--place", "Elsewhere")
    assert load(tmp_path / "e.gpkg").study.layers["zones"].frame["id"].tolist() == ["01234"]
    assert services.pdok_queries == []


def test_breda_keeps_its_published_figures_on_the_real_map(services, breda):
    real = downloads.with_real_map(breda.study, lambda *_: None)
    columns = ["id", *ZONE_FIGURES]
    assert real.layers["zones"].frame[columns].equals(breda.study.layers["zones"].frame[columns])
    assert real.caveats(*real.layers) == ["volunteers are synthetic"]
    assert "streets" in real.layers


@pytest.mark.parametrize(
    ("service", "reply", "words"),
    [
        ("nominatim", (429, "slow down"), "limits requests"),
        ("overpass", (429, ""), "limits requests"),
        ("overpass", (200, ""), "empty or unreadable"),
        ("overpass", (200, '{"elements": []}'), "no streets"),
        ("overpass", (200, '{"elements": [], "remark": "runtime error: timed out"}'), "gave up"),
        ("pdok", (500, "oops"), "refused the request"),
    ],
)
def test_each_kind_of_trouble_gets_a_message(services, command, tmp_path, service, reply, words):
    services.trouble[service] = reply
    assert words in command.refusal("new", tmp_path / "b.gpkg", "--place", "Breda")
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_place_and_being_offline(services, command, tmp_path):
    assert "knows no area" in command.refusal("new", tmp_path / "b.gpkg", "--place", "Nowhere")
    services.__exit__()
    assert "offline" in command.refusal("new", tmp_path / "b.gpkg", "--place", "Breda")
