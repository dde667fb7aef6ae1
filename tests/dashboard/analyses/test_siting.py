from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from dashboard.analyses.aeds import aeds_today, minutes_to_a_shock
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, plan_sites
from dashboard.analyses.volunteers.posting import post_volunteers
from data.readers import building
from data.resolve.aed_edits import with_new_aed, without_aed
from data.resolve.incident_draws import Purpose, Sample
from data.resolve.programme import Programme
from data.resolve.site_options import site_options, with_site_rules
from data.resolve.site_travel import choosing_draws
from data.resolve.travel import travel
from data.study.aed_changes import AedChanges
from data.text.errors import InputError
from optim.approximate.fixed_roles import Team
from optim.model.judge import HashedDraws, Plan, play
from tests.support import towns


@pytest.fixture(scope="module")
def small(town):
    return town.assuming(siting_draws=400, candidate_count=9)


@pytest.fixture(scope="module")
def roomy(town):
    return town.assuming(siting_draws=1500, candidate_count=60, screening_rounds=60)


def with_status(result, *statuses):
    return set(result.sites["id"][result.sites["status"].isin(statuses)])


@pytest.fixture(scope="module")
def indoors(town):
    """Homes and AEDs lie off the streets, which all modes may use both ways."""
    layers = town.study.layers
    streets = town.study.layers["streets"]
    moved = {
        kind: replace(layer, frame=layer.frame.set_geometry(layer.frame.translate(1e-4, 1e-4)))
        for kind in ("volunteers", "aeds")
        for layer in [layers[kind]]
    }
    streets = replace(streets, frame=streets.frame.assign(bike=3, car=3))
    return Programme(town.study.with_layers(streets=streets, **moved), town.scenario)


@pytest.mark.parametrize(
    ("mode", "rule"), [("foot", "never"), ("car", "outer"), ("mixed", "never")]
)
def test_the_site_matrix_is_the_judges_play_of_fixed_roles(town, indoors, mode, rule, monkeypatch):
    town = indoors if mode == "mixed" else town
    # Everyone has an AED in reach, and no way is too long to be tried.
    monkeypatch.setattr("data.resolve.site_travel._LONGEST_FETCH_M", 3000.0)
    town = town.with_changes(aeds=AedChanges(in_cabinets=tuple(town.aeds.frame["id"])))
    # All accept, so the roles can be handed out beforehand.
    keeping_roles = {"acceptance": 1, "told_direct_fetches": 0, "told_fetch_goes_direct": 0}
    programme = town.assuming(
        siting_draws=250, travel_mode=mode, radius_m=450, max_alerts=8, **keeping_roles
    )
    team = Team(3, 5) if rule == "never" else Team(0, 8)
    programme = programme.assuming(retract=rule, bystander_aed_share=0)  # who has other rows
    incidents = Sample(town.study, 250, 0, Purpose.CHOOSING, by_zone=False).batch(0)
    ways = travel(programme, incidents)
    problem = ways.problem(programme, programme.radii_m[incidents.zone])
    alerted, place = problem.nearest()
    plan = Plan(np.take(team.roles, place, mode="clip") * alerted)
    draws = HashedDraws(incidents.keys, ways.nearby.keys, 1)
    (played,) = play(problem.arrests, plan, [programme.alert_rule(incidents.zone)], draws, 1)
    sites = choosing_draws(programme, 0).at_sites(programme.xy(programme.aeds), programme.aed_hours)
    found = sites.for_team(team).outcomes(np.ones(8, dtype=bool))
    assert found.shock_min == pytest.approx(played.shock_min[:, 0], abs=1e-4)
    assert found.runner_min == pytest.approx(played.runner_min[:, 0], abs=1e-4)
    assert (found.shock_min < found.responder_times.unaided_shock_min).mean() > 0.2


@pytest.mark.parametrize(("count", "fixed"), [(0, []), (2, []), (3, ["Site 5"])])
def test_adding_equals_brute_force(small, count, fixed):
    programme = with_site_rules(small, fixed, ["Site 1"])
    result = plan_sites(programme, SiteQuestion("add", count))
    options = site_options(programme, "add", count)
    draws = choosing_draws(programme, 0).at_sites(options.xy, options.hours).for_team(result.team)

    def survival(added):
        return draws.outcomes(
            options.of_kind("existing") | options.table["id"].isin(added).to_numpy()
        ).survival.mean()

    free = options.table["id"][options.of_kind("candidate")]
    plans = [
        plan
        for plan in combinations(free, count)
        if set(programme.scenario.fixed_sites) <= set(plan)
    ]
    assert len(free) == 8
    assert survival(with_status(result, "add")) == pytest.approx(
        max(map(survival, plans)), abs=1e-7
    )
    assert (result.count("add"), result.count("keep"), result.gap) == (
        count,
        8,
        pytest.approx(0, abs=1e-5),
    )


@pytest.mark.parametrize("strategy", ["best", "hartslagnu"])
def test_before_and_after_are_the_scenarios_own_and_hold_on_fresh_incidents(roomy, strategy):
    programme = roomy.assuming(strategy=strategy)
    result = plan_sites(programme, SiteQuestion("add", 4))
    both = [programme, Programme(roomy.study, result.adopted)]
    assert [result.before.headline, result.after.headline] == [
        simulate([one]).headline for one in both
    ]
    before, after = simulate(both, Sample(roomy.study, 4000, seed=9)).each
    fresh = after.against(before).survival
    gain = result.change.survival
    assert gain.mean == pytest.approx(fresh.mean, abs=gain.margin + fresh.margin)
    ends = [result.before.survival.mean, result.after.survival.mean]
    assert result.curve["survival"].iloc[[0, -1]].tolist() == pytest.approx(ends)
    order = [case.survival.mean for case in result.cases.values()]
    assert order == sorted(order)


def test_a_sites_own_gain_is_what_closing_it_loses(roomy):
    result = plan_sites(roomy, SiteQuestion("add", 2))
    plan = result.after.programme
    site = result.sites.iloc[0]
    closed = Programme(plan.study, without_aed(plan.study, plan.scenario, site["id"]))
    with_it, without_it = simulate([plan, closed]).each
    assert site["gain"] == pytest.approx(with_it.against(without_it).survival.mean, rel=0.01)
    assert (result.with_every_gain()["gain"] > 0).all()


def test_a_fixed_site_stays_where_it_is_when_the_zones_change(small):
    site = plan_sites(small, SiteQuestion("add", 1)).sites.iloc[0]
    moved_on = Programme(
        building.with_zone_figure(small.study, 0, "population", 90_000), small.scenario
    )
    assert site["id"] not in set(site_options(moved_on, "add", 1).table["id"])
    again = plan_sites(
        with_site_rules(moved_on, [site["id"]], []), SiteQuestion("add", 1)
    ).sites.iloc[0]
    assert (
        again[["id", "name", "lat", "lon"]].tolist() == site[["id", "name", "lat", "lon"]].tolist()
    )


@pytest.mark.parametrize("method", ["facility", "screening", "coverage"])
@pytest.mark.parametrize(
    ("ask", "amount", "aeds"),
    [("total", 6, 6), ("total", 10, 10), ("cabinets", 2, 8), ("money", 4500, None)],
)
def test_every_question_keeps_its_limits(roomy, method, ask, amount, aeds):
    programme = with_site_rules(roomy, ["A1"], ["A2"] if ask == "total" else [])
    question = SiteQuestion(ask, amount, method)
    result = plan_sites(programme, question, sample=Sample(programme.study, 300))
    adopted = Programme(programme.study, result.adopted)
    assert len(adopted.aeds) == (aeds or 8 + result.count("add"))
    assert "A1" in with_status(result, "keep", "cabinet")
    if ask == "total":
        assert "A2" not in set(adopted.aeds.frame["id"])
    elif ask == "cabinets":
        assert adopted.aed_hours.always.sum() == programme.aed_hours.always.sum() + 2
    else:
        assert (
            0 < result.cost <= 4500,
            result.count("remove"),
            result.change.survival.low > 0,
        ) == (
            True,
            0,
            True,
        )


def test_service_levels_are_met_or_called_out_of_reach(roomy):
    roomy = roomy.assuming(
        cpr_service_level=0, target_min=5, travel_mode="foot", bystander_aed_share=0
    )
    question = SiteQuestion("total", 5)
    options = site_options(roomy, "total", 5)
    draws = choosing_draws(roomy, 0).at_sites(options.xy, options.hours)

    def share(result):
        chosen = options.table["id"].isin(with_status(result, "keep", "move", "add")).to_numpy()
        return (draws.for_team(result.team).outcomes(chosen).shock_min <= 5).mean()

    free, chased = (
        plan_sites(roomy.assuming(chase_service_levels=chase), question) for chase in (False, True)
    )
    assert "out of reach" in free.service_levels[0]
    assert share(chased) > share(free)
    level = (share(chased) + share(free)) / 2
    assert share(plan_sites(roomy.assuming(shock_service_level=level), question)) >= level


@pytest.mark.parametrize(
    ("changes", "question", "words"),
    [
        ({"max_aeds": 9}, ("add", 2), "outside the allowed"),
        ({}, ("add", 10), "sites for only 17"),
        ({"min_aeds": 12}, ("money", 5000), "does not reach"),
    ],
)
def test_impossible_questions_get_a_message(small, changes, question, words):
    with pytest.raises(InputError, match=words):
        plan_sites(small.assuming(**changes), SiteQuestion(*question))


@pytest.mark.slow
def test_coquimbo_is_within_one_percent_of_its_bound(coquimbo):
    assert plan_sites(coquimbo, SiteQuestion("total", 150)).gap < 0.01


def test_editing_an_aed_shows_in_the_figures_and_on_the_map(roomy):
    added = Programme(
        roomy.study, with_new_aed(roomy.study, roomy.scenario, *towns.lat_lon(800, 1200))[0]
    )
    assert aeds_today(added).change.survival.low > 0
    day, night, after = (
        minutes_to_a_shock(*shown).mean()
        for shown in ((roomy, "day"), (roomy, "night"), (added, "night"))
    )
    assert day < night > after
    assert without_aed(added.study, added.scenario, "New 1") == roomy.scenario
    fewer = Programme(roomy.study, without_aed(roomy.study, roomy.scenario, "A1"))
    assert aeds_today(fewer).change.survival.high < 0


@pytest.mark.parametrize("changes", [{"radius_m": 200}, {"max_alerts": 1}])
def test_the_lead_and_the_map_follow_the_radius_and_the_cap(roomy, changes):
    roomy = roomy.assuming(target_min=7)  # within 6, most shocks here are the ambulance's own
    narrow = roomy.assuming(**changes)
    shares = [
        simulate([programme]).first.by_day_and_night("shock_in_time")
        for programme in (narrow, roomy)
    ]
    assert (shares[0] < 0.8 * shares[1]).all()
    assert minutes_to_a_shock(narrow, "day").mean() > minutes_to_a_shock(roomy, "day").mean() + 1


def test_posting_keeps_reach_window_and_cap_and_beats_the_simple_rules(coquimbo):
    found = post_volunteers(coquimbo.assuming(zone_cap=4, window_start_h=10, window_end_h=12))
    rows = found.assignments
    hours = coquimbo.volunteers.frame.set_index("id")["hours"]
    assert (
        rows["volunteer"].is_unique,
        rows["distance_m"].max() <= 1000,
        rows["zone"].value_counts().max(),
    ) == (True, True, 4)
    assert not hours[rows["volunteer"]].str.startswith("Mo-Fr 17:00").any()
    assert (rows["response_min"] >= 2.5 + rows["distance_m"] / 400).mean() > 0.95
    plan, nearest, random, uncapped = found.comparison["objective"]
    assert uncapped > plan > nearest > random
