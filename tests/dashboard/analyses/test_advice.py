"""Advice that gains, keeps its limits, adds up, and can be carried out."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import openpyxl
import pytest

from dashboard.analyses.advice.free_steps import free_steps
from dashboard.analyses.advice.next_steps import advise
from dashboard.analyses.advice.steps import JudgedSteps
from dashboard.analyses.budget.investment import invest
from dashboard.analyses.costs import Costs
from dashboard.analyses.incident import dispatch
from dashboard.analyses.plausible import plausible
from dashboard.analyses.radii.alert_radii import alert_radii
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, plan_sites
from dashboard.analyses.volunteers.recruiting import proposed_recruits, recruit
from dashboard.present import advice_wording, radii_wording, site_wording, volunteer_wording
from dashboard.present.tables import spelled
from data.readers import building
from data.resolve.incident_draws import Sample
from data.resolve.narrowing import narrowed
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.storage.study_file import StudyFile, load, save
from data.study.adopted_plans import AdoptedPlan, PlannedSite
from data.study.alert_practice import GOODSAM, HARTSLAGNU, RULES_IN_USE
from data.study.scenario import Scenario
from data.study.study import AreaName
from optim.model.behaviour import FETCH
from optim.model.timeline import ACCEPTS
from tests.support import towns

QUICK = {"siting_draws": 400, "candidate_count": 30, "budget": 12_000, "widest_radius_m": 800}
POLICE = {
    "buy_first_responders": True,
    "first_responder_cost": 2000,
    "first_responder_yearly_cost": 0,
}


@pytest.fixture(scope="module")
def today(town):
    """A town with many volunteers, so that a rule's limits bind."""
    study = building.with_synthetic_volunteers(town.study, 120)
    return Programme(
        study, Scenario.of_a_new_study().assuming(**QUICK, max_alerts=12, radius_m=600)
    )


@pytest.fixture(scope="module")
def today_file(today, tmp_path_factory):
    path = tmp_path_factory.mktemp("advice") / "town.gpkg"
    save(StudyFile(today.study, (today.scenario,)), path)
    return path


def after_free_steps(programme):
    return Programme(programme.study, free_steps(programme).taken_by(programme.scenario)[0])


def fresh(*programmes):
    return simulate(programmes, Sample(programmes[0].study, 4000, seed=5)).each


def test_free_steps_gain_on_fresh_incidents_for_no_more_work(today):
    found = advise(today.assuming(budget=0))
    assert [step.name for step in found.judged.steps][-1] in ("optimiser", "radii")
    assert found.advised.trips <= found.today.trips and found.advised.alerts <= found.today.alerts
    assert found.spent == 0 and 0 <= found.simple_rule_share < 1
    before, after = fresh(today, found.judged.programme)
    assert after.against(before).extra_survivors.low > 0
    assert after.against(before).trips.low <= 0


@pytest.mark.slow
def test_free_steps_beat_the_dutch_rule_by_three_tenths(coquimbo):
    dutch = coquimbo.practising(HARTSLAGNU.practice)
    before, after = fresh(dutch, after_free_steps(dutch))
    assert after.extra_survivors.mean >= 1.3 * before.extra_survivors.mean
    assert after.against(before).trips.low <= 0


def test_the_simple_rule_is_near_the_best_of_a_whole_grid(today):
    """Brute force over patterns, radii, caps and stop counts, on the judge's own incidents."""
    start = today.assuming(strategy="five-and-three", use_optimiser=False)
    limit = simulate([start]).headline
    grid = [
        start.assuming(
            strategy=name, radius_m=radius_m, max_alerts=cap, retract="count", stop_after=stop
        )
        for name, radius_m, cap, stop in product(
            ("fetch-on-accepting", "sms-lifesavers"), (400, 600, 800), (9, 11, 12, 16), (3, 5, 30)
        )
    ]
    rivals = (simulate([one]).headline for one in grid)
    best = max(
        one.extra_survivors
        for one in rivals
        if one.trips <= limit.trips and one.alerts <= limit.alerts
    )
    found = free_steps(start)
    assert limit.extra_survivors + found.simple_gain >= 0.97 * best > limit.extra_survivors
    assert after_free_steps(start).parameters.strategy != "best"


def test_an_allowance_is_used_and_kept_and_a_lock_holds(today):
    locked = today.with_changes(locked_zones=("1005",), radii_m={"1005": 200})
    after = after_free_steps(locked.assuming(more_workload=0.5))
    before, then = (simulate([one]).headline for one in (locked, after))
    assert 1.1 * before.trips < then.trips <= 1.5 * before.trips
    assert then.alerts <= 1.5 * before.alerts
    assert after.radii_m[5] == 200 and after.radii_m.min() > 0


@pytest.mark.slow
def test_a_crowd_of_near_ties_does_not_hide_a_large_gain(breda):
    """Nobody fetches an AED in Breda, and hardly any cap or stop count binds."""
    found = advise(breda.assuming(budget=0))
    assert found.advised.extra_survivors > 1.3 * found.today.extra_survivors
    assert found.advised.trips <= found.today.trips and found.advised.alerts <= found.today.alerts


def test_a_programme_that_alerts_nobody_gets_no_free_step(today):
    assert not free_steps(today.assuming(max_alerts=0)).steps


def test_a_rule_in_waves_gets_no_more_work_either(today):
    found = advise(today.practising(GOODSAM.practice).assuming(budget=0))
    assert found.advised.extra_survivors > found.today.extra_survivors
    assert found.advised.trips <= found.today.trips and found.advised.alerts <= found.today.alerts


def test_the_steps_add_up_to_what_simulate_and_rings_then_show(command, today_file, tmp_path):
    flags = [f"--set={name}={value}" for name, value in POLICE.items()]
    found = command.json("advise", today_file, *flags, "--save", tmp_path / "out.gpkg")
    steps = found["steps"]
    costs = [step["cost"] for step in steps]
    assert "first_responders" in [step["name"] for step in steps]
    assert costs[0] == 0 and sorted(costs, key=bool) == costs and sum(costs) <= QUICK["budget"]
    assert all(0 < s["extra_survivors"]["mean"] <= s["extra_survivors"]["high"] for s in steps)
    before = command.json("simulate", today_file)
    for name in ("simulate", "rings"):
        after = command.json(name, tmp_path / "out.gpkg")
        for measure in ("extra_survivors", "trips", "alerts"):
            added = sum(
                s[measure]["mean"] if measure == "extra_survivors" else s[measure] for s in steps
            )
            assert before[measure] + added == pytest.approx(after[measure], rel=1e-4)
            assert found["advised"][measure] == pytest.approx(after[measure], rel=1e-4)
    adopted = load(tmp_path / "out.gpkg").scenario
    assert adopted.before_budget.practice == load(today_file).scenario.practice


def test_lives_saved_through_police_count_on_the_same_scale(town):
    funded = town.adopting(AdoptedPlan(shifts={"first_responder_share": 0.5}))
    before, after = simulate([town, funded]).each
    change = after.against(before)
    assert change.extra_survivors.mean == pytest.approx(change.survivors.mean, rel=1e-4)
    assert change.extra_survivors.mean > 0
    span = plausible(change, "extra_survivors")
    assert 0 < span.low < span.mean < span.high
    assert simulate([funded]).extra_survivors_by_volunteers < before.extra_survivors.mean


def test_the_range_of_a_change_of_tasks_turns_on_who_keeps_their_task(today):
    first = advise(today.assuming(budget=0, strategy="five-and-three")).judged.ranges()[0]
    effects = first.effects.set_index("assumption")
    assert np.ptp(effects.loc["how many keep their task"]) > 0.3 * first.mean


def test_a_step_that_may_lose_is_marked(town):
    narrower = town.scenario.assuming(radius_m=300).practice
    judged = JudgedSteps(
        Programme(town.study, town.scenario.adopting_practice("limits", narrower)),
        Sample.usual(town.study),
    )
    assert (
        "Not sure: ahead in 0%"
        in spelled(*advice_wording.steps(judged, judged.ranges()))["rows"][0][0]
    )
    assert not judged.records()[0]["is_sure"]
    assert "fewer lives" in advice_wording.adopted_lead(judged)


def test_only_a_marked_aed_moves_unless_moves_are_asked_for_by_name(command, today, today_file):
    only_moves = today.assuming(buy_aeds=False, buy_cabinets=False, bystander_aed_share=0)
    assert invest(only_moves).plan.is_empty
    moved = set(invest(only_moves.assuming(move_any_aed=True)).sites["from_id"])
    one = min(moved)
    assert len(moved) > 1
    assert set(invest(only_moves.with_changes(movable_aeds={one: True})).sites["from_id"]) == {one}

    def statuses(*arguments):
        return {site["status"] for site in command.json(*arguments, today_file)["sites"]}

    assert "move" not in statuses("site", "--money", 4000)
    assert "move" in statuses("site", "--money", 4000, "--set", "buy_moves=true")
    assert "move" in statuses("site", "--total", 8)


def test_a_column_marks_aeds_as_movable_and_a_tick_overrules_it(command, town_file, tmp_path):
    rows = [
        f"{name},{lat},{lon},{word}"
        for name, word, (lat, lon) in zip(
            "abcd",
            ("ja", "nee", "", "soms"),
            (towns.lat_lon(x, 800) for x in (100, 500, 900, 1300)),
            strict=True,
        )
    ]
    (tmp_path / "a.csv").write_text("\n".join(["id,lat,lon,Verplaatsbaar", *rows]))
    said = command.text(
        "new", tmp_path / "s.gpkg", "--from", town_file, "--aeds", tmp_path / "a.csv"
    )
    assert "neither yes nor no" in said
    programme = load(tmp_path / "s.gpkg").programme
    assert programme.movable_aeds == {"a"}
    assert programme.with_changes(movable_aeds={"a": False, "c": True}).movable_aeds == {"c"}


def test_a_private_aed_gets_no_cabinet_from_a_budget(today):
    aeds = today.study.layers["aeds"]
    study = today.study.with_layers(aeds=replace(aeds, frame=aeds.frame.assign(access="no")))
    assert invest(Programme(study, today.scenario.assuming(buy_aeds=False))).plan.is_empty


@pytest.mark.slow
def test_placeholder_prices_are_called_that_in_every_output(command, today_file, tmp_path):
    flags = [
        "--set=buy_aeds=false",
        "--set=buy_cabinets=false",
        "--set=buy_more_alerts=true",
        "--set=budget=30000",
    ]
    for name in ("advise", "invest"):
        assert "are placeholders" in command.text(name, today_file, *flags)
        assert "are placeholders" in " ".join(command.json(name, today_file, *flags)["caveats"])
    own = ["--set=more_alert_cost=9000", "--set=more_alert_yearly_cost=900"]
    assert "placeholder" not in command.text("advise", today_file, *flags, *own)
    command.text("report", today_file, tmp_path / "r.html", "--xlsx", tmp_path / "r.xlsx", *flags)
    assert "a placeholder" in (tmp_path / "r.html").read_text("utf-8")
    header, *_, last = openpyxl.load_workbook(tmp_path / "r.xlsx")["Steps"].values
    assert dict(zip(header, last, strict=True))["price_is_placeholder"] is True


@pytest.mark.parametrize("arguments", ["advise", "invest", "site --add 1", "allocate --recruit 2"])
def test_with_no_arrests_that_is_said_and_no_life_has_a_price(command, tmp_path, arguments):
    study = towns.grid_town().with_layers(
        incidents=None, zones=towns.squares(400, 4, incidents_per_year=0.0)
    )
    save(StudyFile(study, (Scenario.of_a_new_study().assuming(**QUICK),)), tmp_path / "s.gpkg")
    name, *flags = arguments.split()
    assert "This study has no cardiac arrests" in command.text(name, tmp_path / "s.gpkg", *flags)
    found = command.json(name, tmp_path / "s.gpkg", *flags)
    assert (found.get("spent", 0), found.get("cost_per_extra_survivor")) == (0, None)


def test_recruits_never_lose_to_a_spread_by_population(today):
    """Where the cap on alerts binds, the luck of the homes outweighs the choice of zones."""
    programme = today.assuming(max_alerts=3)
    were_behind = 0
    for count in range(1, 30, 3):
        proposal = proposed_recruits(programme, count)
        were_behind += proposal.extra(proposal.after) < proposal.extra(proposal.by_population)
        found = recruit(programme, count)
        assert found.count == count
        assert found.extra(found.after) >= found.extra(found.by_population)
    assert were_behind


def test_recruits_who_crowd_out_the_fetchers_are_shown_as_a_loss(coquimbo):
    zone = coquimbo.figures.table.set_index("label").at["Zone 16", "id"]
    area = Programme(narrowed(coquimbo.study, AreaName("id", zone)), coquimbo.scenario)
    found = recruit(area, 50)
    before, after = simulate([area, Programme(area.study, found.adopted)]).each
    assert after.volunteer_shock.mean < before.volunteer_shock.mean
    said = volunteer_wording.recruits_save(found)
    assert re.search(r"50 recruits would lose 0\.00\d+ lives", said)


def test_radii_open_on_todays_trips_and_a_forced_loss_is_said_first(today):
    planner = RadiusPlanner.improving(today)
    own = alert_radii(planner)
    best = alert_radii(planner, planner.budget)
    assert planner.budget == pytest.approx(simulate([today]).trips, rel=1e-5)
    assert best.extra_survivors >= own.extra_survivors and best.zones["radius_m"].min() > 0
    least = planner.least_cost_for(own.plan)
    assert planner.optimum(least).plan.extra_survivors == pytest.approx(
        own.extra_survivors, rel=0.02
    )
    assert radii_wording.lead(alert_radii(planner, planner.budget / 3), own).startswith(
        "Keeping to"
    )


def test_fewer_aeds_are_called_a_loss_and_one_that_is_ruled_out_says_that_it_stays(today):
    assert site_wording.lead(plan_sites(today, SiteQuestion("total", 1))).startswith(
        "What you ask costs"
    )
    added = plan_sites(today.with_changes(ruled_out_sites=("A1",)), SiteQuestion("add", 1))
    assert any("(A1) stay" in caveat for caveat in added.caveats)
    assert added.service_levels and not added.warnings
    assert plan_sites(today.assuming(shock_service_level=0.8), SiteQuestion("add", 1)).warnings


def test_breda_has_the_same_figures_on_every_page(breda):
    best = alert_radii(RadiusPlanner(breda), 610)
    adopted = Programme(breda.study, best.adopted)
    assert simulate([adopted]).trips == pytest.approx(best.trips, rel=1e-6)
    (judged,) = simulate([adopted], Sample(breda.study, 10_000, seed=1)).each
    assert judged.trips.mean != best.trips and judged.trips.low < best.trips < judged.trips.high


@pytest.mark.parametrize("years", [1, 2.5, 8, 17])
def test_the_cost_year_by_year_is_what_is_spent(town, years):
    site = PlannedSite(status="add", id="new", lat=52, lon=5)
    costs = Costs(
        town.assuming(budget_years=years), [AdoptedPlan(sites=(site,), recruits={"1000": 2})]
    )
    table = costs.by_year
    assert table["total"].sum() == pytest.approx(costs.spent)
    assert table["one_off"].tolist() == [2300, *(2000 * (n % 8 == 0) for n in range(1, len(table)))]
    assert table["upkeep"].sum() == pytest.approx(years * (150 + 2 * 30))


@pytest.mark.parametrize("rule", RULES_IN_USE.values(), ids=RULES_IN_USE)
def test_the_expected_turnout_is_the_mean_of_played_incidents(today, rule):
    incident = RoutedIncident(
        today.practising(rule.practice), IncidentQuestion(*towns.lat_lon(830, 900))
    )
    found = dispatch(incident)
    plays = [incident.timeline(found.plan, draw)[0] for draw in range(150)]
    counts = np.array([((one.reply == ACCEPTS).sum(), (one.act == FETCH).sum()) for one in plays])
    assert (
        np.abs(counts.mean(axis=0) - found.turnout) <= 0.02 + 3.5 * counts.std(axis=0) / 12
    ).all()


@pytest.mark.slow
def test_the_report_is_about_the_adopted_plan_and_ends_with_its_orders(command, today, tmp_path):
    study = today.study.with_layers(backdrop=towns.addresses())
    levers = {"buy_recruits": True, "recruit_cost": 20, "recruit_yearly_cost": 0}
    advice = advise(Programme(study, today.scenario.assuming(**levers)))
    save(StudyFile(study, (advice.adopted,)), tmp_path / "s.gpkg")
    command.text("report", tmp_path / "s.gpkg", tmp_path / "r.html", "--xlsx", tmp_path / "r.xlsx")
    report = (tmp_path / "r.html").read_text("utf-8")
    assert re.search("<h2>(.*?)</h2>", report)[1] == "The adopted plan"
    assert "Scenario: Today" not in report and "Advice" not in report
    assert report.count("<table>") == report.count("<thead>")
    assert f"€{advice.spent:,.0f}" in report and "would add" not in report
    orders = report.partition("<h2>Work orders")[2]
    sites = advice.sites
    assert len(sites) and len(advice.recruits)
    assert orders.count('alt="Map: ') >= len(sites)
    assert all(f"Near {address}" in orders for address in sites["address"])
    assert f"Find {advice.recruits['recruits'].sum()} recruits" in orders
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    rows = {
        name: book[f"Orders for {name}"].max_row - 1 for name in ("sites", "recruiting", "radii")
    }
    assert rows == {"sites": len(sites), "recruiting": len(advice.recruits), "radii": 16}
    assert "Budget" not in book.sheetnames

    xy = study.projection.to_metres(sites[["lon", "lat"]].to_numpy())
    doors = study.projection.to_metres(study.layers["backdrop"].lon_lat)
    nearest = np.linalg.norm(xy[:, None] - doors, axis=2).argmin(axis=1)
    assert sites["address"].tolist() == study.layers["backdrop"].frame["name"][nearest].tolist()


@pytest.mark.parametrize(("per_side", "named"), [(1, 0), (2, 1), (4, 5)])
def test_the_worst_served_are_never_all_zones(town, per_side, named):
    study = town.study.with_layers(zones=towns.squares(1600 / per_side, per_side))
    run = simulate([Programme(study, Scenario())], Sample(study, 200))
    assert len(run.worst_served(10)) == named
