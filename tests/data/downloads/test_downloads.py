import json
import os
import re
import shutil
import time

import pytest
import shapely

from data.downloads import overpass, overpass_slots, pdok, studies
from data.downloads import services as asking
from data.downloads.places import find_places
from data.storage.study_file import load
from data.study.study import ZONE_FIGURES
from tests.support.mock_services import (
    BREDA,
    CUT_OFF,
    ELSEWHERE,
    HANG_UP,
    SILENT,
    STALLED,
    StandIn,
    match,
)

TOWN = shapely.box(*BREDA)


@pytest.fixture
def slept(monkeypatch):
    seconds = []
    monkeypatch.setattr(asking.time, "sleep", seconds.append)
    return seconds


@pytest.fixture
def services(request, monkeypatch, tmp_path_factory, slept):
    monkeypatch.setenv("HEARTREACH_HOME", str(tmp_path_factory.mktemp("home")))
    with StandIn(getattr(request, "param", BREDA)) as server:
        server.clock = lambda: sum(slept)
        server.cool_down_s = 0
        for name, address in server.env.items():
            monkeypatch.setenv(name, address)
        yield server


@pytest.fixture
def new(tmp_path):
    return "new", tmp_path / "b.gpkg", "--place", "Breda", "--overwrite"


def test_a_dutch_town_is_not_its_park_and_takes_every_page_of_postcodes(services, command, new):
    code, out, said = command.run(*new, "--json")
    built = json.loads(out)
    assert code == 0 and "under 5 for 3700" in out + said
    assert built["place"] == {"name": "Breda, Province", "area_km2": pytest.approx(118.7, abs=0.3)}
    assert (built["layers"], built["missing"]) == ({"streets": 424, "zones": 1200, "aeds": 1}, {})
    assert [query["startIndex"] for query in services.queries["pdok"]] == [["0"], ["995"], ["1200"]]
    layers = load(new[1]).study.layers
    zones = layers["zones"].frame
    assert zones.total_bounds == pytest.approx([4.71, 51.55, 4.83, 51.64], abs=1e-5)
    assert (zones["id"][0], zones["population"][0]) == ("3700", 2)
    assert zones["gemeente"].tolist() == (["Westdorp"] * 11 + ["Oostdorp"] * 29) * 30
    assert (layers["streets"].frame["name"] == "Square").sum() == 4
    assert layers["aeds"].frame["name"].tolist() == ['A <"&> B']
    for headers in services.headers:
        assert re.fullmatch(r"Heartreach/\d[\w.]+", headers["User-Agent"])
        assert "Referer" not in headers


@pytest.mark.parametrize("services", [ELSEWHERE], indirect=True)
def test_a_download_has_aeds_on_buildings_and_a_files_warnings(services, command, new):
    aed = {"emergency": "defibrillator", "opening_hours": "sometimes"}
    services.more_ways = [([17, 18, 33, 32, 17], aed)]
    assert re.search("AEDs: .* cannot be read", command.text(*new))
    assert load(new[1]).study.layers["aeds"].frame["id"].tolist() == ["node/113", "way/33"]


@pytest.mark.parametrize("services", [ELSEWHERE], indirect=True)
def test_elsewhere_postal_areas_come_from_openstreetmap_unless_they_are_strays(
    services, command, new, monkeypatch, tmp_path
):
    command.json(*new)
    assert load(new[1]).study.layers["zones"].frame["id"].tolist() == ["01234"]
    services.postal_corners = [1, 2, 17, 16]
    monkeypatch.setenv("HEARTREACH_HOME", str(tmp_path))
    assert "hexagons stand in" in command.text(*new)
    assert len(load(new[1]).study.layers["zones"]) > 10
    assert services.queries["pdok"] == []


@pytest.mark.parametrize(
    ("first", "taken"),
    [
        (match("A", "boundary", "state", TOWN.buffer(0.1)), "Town"),
        (match("A", "place", "city", TOWN.centroid, box=TOWN.buffer(0.1).bounds), "Town"),
        (match("A", "place", "village", shapely.Point(6, 52), box=(6, 52, 6.1, 52.1)), "A"),
        (match("A", "boundary", "country", shapely.box(10, 40, 20, 50)), "A"),
        (match("A", "boundary", "park", TOWN) | {"type": "national_park"}, "Town"),
        ({"display_name": "A"}, "Town"),
        (match("London", "boundary", "city", TOWN.buffer(0.1)) | {"type": "ceremonial"}, "London"),
    ],
)
def test_which_match_comes_first(services, first, taken):
    services.matches = [first, match("Town", "boundary", "city", TOWN)]
    assert find_places("Town", print)[0].name == taken


def test_breda_keeps_its_published_figures_on_the_real_map(services, breda):
    zones = breda.study.layers["zones"]
    real = studies.with_real_map(breda.study, studies.real_map(zones, lambda *_: None))
    columns = ["id", *ZONE_FIGURES]
    assert real.layers["zones"].frame[columns].equals(zones.frame[columns])
    assert real.caveats(*real.layers) == ["volunteers are synthetic"]
    assert "streets" in real.layers


def test_passing_trouble_is_waited_out_with_a_countdown(services, command, new, slept):
    services.trouble = {
        "nominatim": [(429, "", ("Retry-After", "2"))],
        "streets": [HANG_UP, CUT_OFF],
        "aeds": [(429, ""), (502, "<html>"), (504, ""), (200, "<html>")],
        "pdok": [(500, "")],
    }
    code, out, said = command.run(*new, "--json")
    assert (code, json.loads(out)["missing"], json.loads(out)["layers"]["aeds"]) == (0, {}, 1)
    counted = [int(left) for left in re.findall(r"trying again in (\d+) s", said)]
    assert counted == [n for wait in (2, 3, 6, 30, 6, 30, 24, 3) for n in range(wait, 0, -1)]
    assert sum(slept) == len(counted)


@pytest.mark.parametrize(("service", "layer"), [("aeds", "aeds"), ("pdok", "zones")])
def test_what_arrived_makes_a_study_and_is_not_fetched_again(
    services, command, new, service, layer
):
    services.trouble[service] = (504, "")
    code, out, said = command.run(*new, "--json")
    assert (code, list(json.loads(out)["missing"])) == (0, [layer])
    assert "are missing, as 127.0.0.1 is busy" in said and "run this command again" in said
    assert f"HEARTREACH_{'PDOK' if layer == 'zones' else 'OVERPASS'}_URL" in said
    assert json.loads(out)["backdrop"] == 1
    assert len(load(new[1]).study.layers["streets"]) == 424
    services.trouble.clear()
    assert command.json(*new)["layers"] == {"streets": 424, "zones": 1200, "aeds": 1}
    assert len(services.queries["streets"]) == 1


def test_old_or_damaged_replies_are_fetched_anew(services):
    find_places("Breda", print)
    (kept,) = (asking.home() / "downloads").iterdir()
    kept.write_text("[{")
    find_places("Breda", print)
    os.utime(kept, (0, time.time() - asking.KEPT_S - 1))
    find_places("Breda", print)
    find_places("Breda", print)
    assert len(services.queries["nominatim"]) == 3


@pytest.mark.parametrize(
    ("service", "reply", "words", "waits"),
    [
        ("nominatim", (429, "slow down"), "limits requests", True),
        ("nominatim", (403, ""), "refused the request", False),
        ("streets", (429, "", ("Retry-After", "3600")), "limits requests", False),
        ("streets", (200, ""), "empty or unreadable", True),
        ("streets", (200, '{"elements": [7]}'), "unreadable", False),
        ("streets", (200, '{"elements": []}'), "no streets", False),
        ("streets", (200, '{"elements": [], "remark": "runtime error: slow"}'), "gave up", False),
    ],
)
def test_with_no_streets_there_is_a_message_and_no_study(
    services, command, new, slept, service, reply, words, waits
):
    services.trouble[service] = reply
    said = command.refusal(*new)
    assert words in said and ("_URL" in said or words == "no streets")
    assert (new[1].exists(), bool(slept)) == (False, waits)


def test_an_unknown_place_a_vast_one_and_being_offline(services, command, new, slept):
    assert "knows no area" in command.refusal(*new[:3], "Nowhere")
    services.matches = [match("Land", "boundary", "country", TOWN.buffer(2))]
    assert "the limit for a download" in command.refusal(*new[:3], "Land")
    services.__exit__()
    assert "offline" in command.refusal(*new)
    assert slept == []


def test_the_backdrop_comes_along_and_a_study_does_without_it(services, command, new):
    services.more_ways = [([1, 2, 17, 16, 1], {"building": "house"})]
    assert command.json(*new)["backdrop"] == 2
    assert load(new[1]).study.layers["backdrop"].frame["kind"].tolist() == ["water", "building"]
    services.trouble["backdrop"] = (400, "")
    shutil.rmtree(os.environ["HEARTREACH_HOME"])  # the answers that were kept
    assert "background is not whole" in command.text(*new)
    assert load(new[1]).study.layers.keys() == {"streets", "zones", "aeds"}


def test_overpass_is_only_asked_when_it_has_a_slot(services, command, new, slept):
    services.cool_down_s = 40
    code, _, said = command.run(*new)
    assert (code, services.refused, sum(slept)) == (0, 0, 40)
    assert "has no free slot for us; trying again in 40 s" in said
    assert [len(services.queries[name]) for name in ("streets", "aeds", "buildings")] == [1] * 3


def test_without_a_status_a_refusal_is_waited_out(services, slept):
    services.cool_down_s = 20
    services.trouble["status"] = (404, "")
    for number in range(3):
        overpass.layers_of([f'node["shop"="{number}"]'], TOWN, print)
    assert (services.refused, sum(slept)) == (1, 30)


def test_a_slot_that_never_comes_free_ends_in_a_message(services, slept):
    services.trouble["status"] = (200, "Rate limit: 2\nCurrently running queries (pid):\n1\n2\n")
    with pytest.raises(asking.ServiceError, match="no free slot"):
        overpass.layers_of(overpass.STREETS, TOWN, print)
    assert (sum(slept), services.queries["streets"]) == (300, [])


@pytest.mark.parametrize(
    ("status", "wait_s"),
    [
        ("Rate limit: 0\nCurrently running queries (pid):", 0),
        ("Rate limit: 2\n1 slots available now.\nSlot available after: T, in 9 seconds.", 0),
        ("Rate limit: 2\nSlot available after: T, in -1 seconds.", 1),
        ("<html>Not found</html>", 0),
    ],
)
def test_what_a_status_says(status, wait_s):
    assert overpass_slots.wait_for_a_slot_s(status) == wait_s


@pytest.mark.parametrize("trouble", [SILENT, STALLED])
def test_a_reply_that_times_out_is_asked_for_once_more(services, monkeypatch, trouble):
    monkeypatch.setitem(asking._REPLY_S, "nominatim", 0.2)
    services.trouble["nominatim"] = trouble
    with pytest.raises(asking.ServiceError, match="took too long") as refusal:
        find_places("Breda", print)
    assert "offline" not in str(refusal.value) and len(services.queries["nominatim"]) == 2


def test_postcodes_do_without_their_municipalities(services, command, new):
    services.trouble["municipalities"] = (404, "")
    assert "have no municipalities, as 127.0.0.1 refused" in command.text(*new)
    assert len(load(new[1]).study.layers["zones"]) == 1200


def test_only_the_postcodes_of_the_place_are_fetched(services):
    zones = pdok.postcodes(shapely.box(4.716, 51.55, 4.722, 51.553), print)
    assert (zones.frame["id"].tolist(), zones.warnings) == (["3702", "3703"], ())
    assert int(services.queries["pdok"][-1]["startIndex"][0]) < 20
