"""Work is never lost, never shared, and never run as code."""

import re
from dataclasses import replace
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import openpyxl
import psutil
import pytest

from data.storage.saved_work import WorkStore
from data.storage.study_file import load
from data.study.scenario import Scenario
from data.study.study import Study
from tests.browser.driver import MAP_PAGES, Server, Visitor
from tests.support import towns
from tests.support.saved import saved_in

STUDY = "breda"
TRICKY = "<img src=x onerror=alert(1)>${alert(2)}{% x %}{{7*7}}**b** _0 </script>`"


def status(url, **options):
    try:
        with urlopen(Request(url, **options)) as reply:
            return reply.status
    except HTTPError as refusal:
        refusal.close()
        return refusal.status


@pytest.mark.slow
def test_work_survives_a_refresh_and_a_killed_server(browser, tmp_path):
    (tmp_path / "aeds.csv").write_text("name,lat,lon\nOne,51.58,4.77\nTwo,51.59,4.78\n")
    with Server(tmp_path, "breda") as server, Visitor(browser, server) as visitor:
        visitor.open("study").tab("Add a file").upload(tmp_path / "aeds.csv").press(
            "Add to this study"
        )
        visitor.go("Alert radii").own_radii().press("Manage").press("Copy").type(
            "Name", "Kept"
        ).escape()
        radius_m = visitor.drag(".mark.handle", -25).drawn()["circle"]["radius"]
        trips = visitor.figure("Trips a year")
        assert radius_m < 1000
        assert visitor.open("alert-radii").figure("Trips a year") == trips

        server.kill()
        visitor.page.goto("about:blank")  # or its own reload could cut the next visit short
        with Server(tmp_path, "breda", port=server.port):
            assert visitor.open("alert-radii").figure("Trips a year") == trips
            assert (
                visitor.page.get_by_role("combobox", name="Scenario").input_value()
                == "Scenario: Kept"
            )
            assert visitor.press("Undo").figure("Trips a year") != trips
            assert len(visitor.go("Study").drawn()["marks"]) == 2
            visitor.tab("Open and save").pick_row("Breda").press("Delete…").press("Delete for good")
            assert len(visitor.drawn()["marks"]) == 60
            assert WorkStore(*tmp_path.glob("work/*")).listing() == []


@pytest.mark.slow
def test_two_servers_and_a_stale_tab_lose_nothing(browser, tmp_path):
    (tmp_path / "aeds.csv").write_text("name,lat,lon\nOne,51.58,4.77\nTwo,51.59,4.78\n")
    with (
        Server(tmp_path, "breda") as one,
        Server(tmp_path, "breda") as two,
        Visitor(browser, one) as first,
    ):
        first.open("study")
        second = first.second_tab(two).open("study")
        first.tab("Add a file").upload(tmp_path / "aeds.csv").press("Add to this study")
        first.go("Alert radii")
        second.type("Name of the study", "Ours")
        first.choose_under_more("Set all zones", "400 m")
        content = saved_in(tmp_path)
        assert (content.study.name, len(content.study.layers["aeds"])) == ("Ours", 2)
        assert set(content.scenario.radii_m.values()) == {400}

        older = second.open("alert-radii").press("More")
        first.choose_under_more("Set all zones", "600 m")
        assert "changed in another tab" in older.choose("Set all zones", "200 m").escape().text
        assert older.figure("Trips a year") == first.figure("Trips a year")
        older.check()

        older.server = one
        older.open("volunteers").choose("Question", "We can recruit")
        first.press("Manage").press("Copy").type("Name", "Plan B").escape()
        first.choose_under_more("Set all zones", "200 m")
        older.press("Add these recruits")
        today, *_, plan_b = (s.combined() for s in saved_in(tmp_path).scenarios)
        assert (set(today.radii_m.values()), bool(today.recruits)) == ({600}, True)
        assert (plan_b.name, set(plan_b.radii_m.values()), plan_b.recruits) == ("Plan B", {200}, {})


@pytest.mark.slow
def test_two_browsers_stay_apart(browser, study_path, tmp_path):
    town = study_path(towns.grid_town(), Scenario().assuming(strategy="everyone-runs"))
    with (
        Server(tmp_path, town) as server,
        Visitor(browser, server) as first,
        Visitor(browser, server) as second,
    ):
        trips = second.open("alert-radii").own_radii().figure("Trips a year")
        assert (
            first.open("alert-radii")
            .choose_under_more("Set all zones", "200 m")
            .figure("Trips a year")
            < trips
        )
        assert second.open("alert-radii").figure("Trips a year") == trips
        assert "Nothing has been changed" in second.go("Study").tab("Open and save").text
        drawn = first.drawn()
        for path in (
            f"{drawn['study']}/outlines",
            f"{drawn['tiles']}/tiles/12/618/1202",
            f"{drawn['study']}/names/14/1/1",
            f"{drawn['search']}/search?for=street",
        ):
            replies = [
                person.context.request.get(server.url + path).status for person in (first, second)
            ]
            assert [*replies, status(server.url + path)] == [200, 404, 404]


def test_it_listens_on_loopback_only_and_turns_other_sites_away(server):
    listening = [
        c.laddr.ip
        for c in psutil.Process(server.process.pid).net_connections()
        if c.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]
    assert [
        status(server.url, headers=h)
        for h in ({}, {"Origin": "http://other.test"}, {"Host": "other.test"})
    ] == [200, 403, 403]


def test_the_access_code_covers_every_route(browser, tmp_path):
    with Server(tmp_path, "breda", "--require-code") as server, Visitor(browser, server) as visitor:
        paths = (
            "",
            "study",
            "_stcore/health",
            "_stcore/host-config",
            "static/x.js",
            "media/x",
            "component/x",
            "leaflet/leaflet.js",
            "heartreach/map.js",
            "layers/x/outlines",
        )
        assert {status(f"{server.url}/{path}") for path in paths} == {401}
        page = visitor.page
        page.goto(server.url)
        connects = (
            "new Promise(done => Object.assign(new "
            "WebSocket(`ws://${location.host}/_stcore/stream`), {onopen: () => done(true), "
            "onerror: () => done(false)}))"
        )
        assert page.evaluate(connects) is False
        for code, answer in (("wrong", "not the code"), (server.code.lower(), "raises the chance")):
            page.get_by_label("access code").fill(code)
            page.get_by_role("button", name="Open").click()
            page.get_by_text(answer).wait_for()
        assert page.evaluate(connects) is True
        assert visitor.settle().figure("Alerted") > 0
        guesses = [status(f"{server.url}/access", data=b"code=guess") for _ in range(11)]
        assert (guesses[0], guesses[-1]) == (401, 429)


@pytest.fixture
def tricky_study(study_path):
    town = towns.grid_town()
    layers = {**town.layers, "backdrop": towns.backdrop()}
    for kind, columns in (
        ("zones", ["name"]),
        ("aeds", ["id", "name"]),
        ("volunteers", ["id"]),
        ("streets", ["name"]),
        ("backdrop", ["name"]),
    ):
        frame = layers[kind].frame
        names = [f"{TRICKY}{number}" for number in range(len(frame))]
        layers[kind] = replace(
            layers[kind], frame=frame.assign(**dict.fromkeys(columns, names)), source=TRICKY
        )
    scenario = Scenario(name=TRICKY).assuming(
        siting_draws=250, candidate_count=40, strategy="aed-first", acceptance_day=0.9
    )
    return study_path(
        Study(TRICKY, layers),
        scenario,
        scenario.with_changes(name=f"{TRICKY}!").assuming(radius_m=400),
    )


@pytest.mark.slow
def test_markup_in_names_stays_text_on_every_page_and_in_the_report(
    browser, tricky_study, tmp_path
):
    with Server(tmp_path, tricky_study) as server, Visitor(browser, server) as visitor:
        assert all(TRICKY in found for found in visitor.open().search("onerror"))
        visitor.play().map.get_by_role("slider").press("End")
        assert TRICKY in visitor.map.locator(".actor").first.get_attribute("aria-label")
        for _ in range(30):  # until someone comes, and is named
            if TRICKY in visitor.map.locator(".log").inner_text():
                break
            visitor.play("Draw again").map.get_by_role("slider").press("End")
        assert TRICKY in visitor.map.locator(".log").inner_text()
        visitor.map.evaluate("() => { map.setZoom(14, {animate: false}); }")
        assert TRICKY in visitor.map.locator(".label").first.text_content()
        for title in MAP_PAGES:
            visitor.go(title)
            assert TRICKY in visitor.text, title
            if title in ("Incident", "AEDs", "Next steps", "Study"):
                visitor.map.locator(".mark.aed").first.dispatch_event("mousemove")
            else:
                visitor.page.mouse.move(*visitor.pixel(*towns.lat_lon(1150, 1450)))
            assert TRICKY in visitor.map.locator(".tip").text_content(), title
            assert [
                frame.locator("img[src=x]").count() for frame in (visitor.page, visitor.map)
            ] == [0, 0]

        report = visitor.press("Report").download("Report, to read", tmp_path)
        book = openpyxl.load_workbook(visitor.download("XLSX", tmp_path))
        assert {"Strategies", "Alert radii", "Scenarios", "AED sites"} < set(book.sheetnames)
        assert load(visitor.download("GeoPackage", tmp_path)).scenario.name == TRICKY
        visitor.page.goto(report.as_uri())
        assert visitor.page.locator("h1").inner_text() == TRICKY
        assert visitor.page.locator("body").inner_text().count(TRICKY) > 10
        assert visitor.page.evaluate(
            "[...document.images].every(i => i.naturalWidth && i.src.startsWith('data:'))"
        )
        assert not re.search("<script|https?://", report.read_text())
