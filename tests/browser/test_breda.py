import pytest

STUDY = "breda"


def edit_cell(visitor, column, value):
    """In the first row of the data editor, by keyboard."""
    visitor.page.get_by_test_id("stDataFrame").click(position={"x": 25, "y": 48})
    for key in [*["ArrowRight"] * column, "Enter"]:
        visitor.page.wait_for_timeout(200)
        visitor.page.keyboard.press(key)
    field = visitor.page.locator("#portal input")
    field.fill(str(value))
    visitor.page.wait_for_timeout(200)
    field.press("Enter")
    visitor.page.wait_for_timeout(500)
    return visitor.settle()


@pytest.mark.slow
def test_set_all_edit_lock_and_budget(visitor):
    assert all(line["dashed"] for line in visitor.open().drawn()["lines"])
    visitor.go("Alert radii").choose_under_more("Set all zones", "400 m")
    assert visitor.figure("Trips a year") == 714
    edit_cell(visitor.tab("All zones"), 1, 950)
    assert visitor.drawn()["zones"]["tips"][0].startswith("4811: 950 m")
    visitor.pick_a_zone().choose("Its radius", "1,000 m")

    visitor.tab("Against the budget").page.get_by_text("Locked").click()
    slider = visitor.settle().page.get_by_role("slider")
    slider.press("Home")
    visitor.page.wait_for_timeout(400)
    assert "727.2 more than the budget" in visitor.settle().lead.inner_text()
    assert "Adopt" not in visitor.text and "Best plan" not in visitor.text
    assert "Adopt best plan" in visitor.press("Undo").text


@pytest.mark.slow
def test_assumptions_change_the_answer_refuse_nonsense_and_reset(visitor):
    visitor.open("alert-radii").own_radii()
    minutes = visitor.figure("Minutes saved")
    visitor.press("Assumptions: Rings paper").choose("Show", "Behaviour")
    visitor.type("Told to run, but fetches (%)", 20)
    assert (visitor.figure("Minutes saved"), "more than 1" in visitor.text) == (minutes, True)
    assert visitor.type("Accept by day (%)", 50).figure("Minutes saved") > minutes
    assert visitor.page.locator(".hr-origin").all_inner_texts()[:2] == ["chosen", "published"]
    assert visitor.press("Reset").figure("Minutes saved") == minutes
    assert visitor.choose("Profile", "Europe").figure("Minutes saved") != minutes


@pytest.mark.slow
def test_add_drag_and_remove_an_aed_then_adopt_a_plan(visitor, tmp_path):
    assert "no volunteer fetches" in visitor.open("aeds").text
    assert "With 60 AEDs" in visitor.press("Send for AEDs too").lead.inner_text()
    placed = visitor.click_map(51.6120, 4.7330).drawn()["marks"][-1]
    gain = visitor.figure("Your changes")
    assert (placed["id"], gain > 0) == ("New 1", True)
    assert visitor.drag(".mark.new", -60, 150).drawn()["marks"][-1]["at"] != placed["at"]
    assert visitor.figure("Your changes") < gain
    dragged = visitor.drawn()["marks"][-1]["at"]
    for key in ("ArrowUp", "ArrowUp", "Enter"):
        visitor.map.locator(".mark.new").press(key)
    assert visitor.settle().drawn()["marks"][-1]["at"][0] > dragged[0]
    assert "With 60 AEDs" in visitor.press("Remove").lead.inner_text()

    visitor.type("New AEDs", 3).press("Find the best sites")
    assert visitor.lead.inner_text().startswith("Adding 3 AEDs")
    assert visitor.figure("Survivors gained") > 0
    assert "Plausibly" in visitor.text and "upkeep a year" in visitor.text
    assert "out of reach" not in visitor.text
    first = visitor.drawn()["marks"][0]
    name = first["tip"].splitlines()[0]
    visitor.page.locator(f'tr[data-key="{first["id"]}"]').click()
    visitor.settle().page.get_by_text("Ruled out").click()
    (mark,) = [mark for mark in visitor.settle().drawn()["marks"] if mark["id"] == first["id"]]
    assert (mark["at"], mark["tip"]) == (first["at"], f"{name}\nRuled out")
    assert visitor.page.locator("tr.pickable td").all_inner_texts()[:2] == [name, "Ruled out"]
    assert first["id"] not in visitor.text
    before = {mark["id"] for mark in visitor.drawn()["marks"]}
    marks = visitor.drag(".mark.new", 12, 12).drawn()["marks"]
    (dropped,) = (mark for mark in marks if "fixed" in mark["kind"])
    assert dropped["id"] not in before and "now fixed there" in visitor.text
    assert "All sites" in visitor.tab("Before and after").text
    assert (
        visitor.tab("Download").download("CSV", tmp_path).read_text("utf-8-sig").count(",add") == 3
    )
    assert "With 63 AEDs" in visitor.press("Adopt this plan").lead.inner_text()


@pytest.mark.slow
def test_posting_and_recruiting(visitor):
    visitor.open("volunteers").choose("Question", "Who covers")
    posted = visitor.figure("Posted")
    assert len(visitor.drawn()["lines"][0]["paths"]) == posted
    assert visitor.type("Most per zone (volunteers)", 1).figure("Posted") < posted
    promised = (
        visitor.choose("Question", "We can recruit")
        .type("People to recruit", 20)
        .figure("Minutes saved")
    )
    visitor.press("Add these recruits")
    assert visitor.go("Alert radii").own_radii().figure("Minutes saved") == promised


@pytest.mark.slow
def test_simulate_and_compare(visitor, command):
    visitor.open("overview").press("Assumptions").choose("Show", "How we alert")
    visitor.choose("Strategy", "AED first").press("Assumptions")
    expected = command.json("simulate", "breda", "--strategy", "aed-first")
    assert visitor.figure("Expected survival") == pytest.approx(
        100 * expected["survival"]["mean"], abs=0.05
    )
    for tab, words in (
        ("Workload", "Wasted trips"),
        ("Norms", "Volunteers lacking"),
        ("Sensitivity", "how many accept"),
    ):
        assert words in visitor.tab(tab).text
    assert "With volunteers" in visitor.press("Ambulance", "radio").text
    plausible = expected["plausible"]["extra_survivors"]
    assert f"Plausibly {plausible['low']:.2g}" in visitor.text

    visitor.go("Compare").choose("Compare this scenario with", "High density")
    assert (visitor.figure("Survival") < 0, visitor.figure("Minutes saved") < 0) == (True, True)
    assert "5 per km²" in visitor.text and "“High density” stays ahead" in visitor.text
    assert "No zone stands to gain" in visitor.tab("Zones that gain").text


def test_scenarios_are_copied_renamed_switched_deleted_and_restored(visitor):
    visitor.open("alert-radii").press("Manage").press("Copy").type("Name", "Narrow").escape()
    assert visitor.choose_under_more("Set all zones", "200 m").figure("Trips a year") == 193
    assert visitor.go("Incident").drawn()["circle"]["radius"] == 200
    assert visitor.choose("Scenario", "Low density").drawn()["circle"]["radius"] == 1000
    visitor.choose("Scenario", "Narrow").press("Manage").press("Delete").escape()
    assert visitor.drawn()["circle"]["radius"] == 1000
    assert visitor.press("Undo").drawn()["circle"]["radius"] == 200


def test_zone_figures_can_be_edited(visitor):
    assert edit_cell(visitor.open("study").tab("Zone figures"), 2, 58).figure("Volunteers") == 100


def test_how_it_works_computes_its_table(visitor):
    assert visitor.open("how-it-works").page.get_by_test_id("stVegaLiteChart").count() == 6
    assert "The largest difference is 0.9%" in visitor.tab("Published").text
    assert "Miss: too high" in visitor.tab("Observed").text
    assert "defibrillator" in visitor.tab("Glossary").text


def test_the_online_map_is_the_only_outside_request_and_is_off_until_asked(visitor):
    assert visitor.open().outside == []
    visitor.map.get_by_label("Online map").check()
    assert {url.split("/")[2] for url in visitor.settle().outside} == {"tile.openstreetmap.org"}
    visitor.outside.clear()
