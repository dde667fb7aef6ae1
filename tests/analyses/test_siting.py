from itertools import combinations

import numpy as np
import pytest

from dashboard.analyses.posting import post_volunteers
from dashboard.analyses.simulation.incidents import incident_source
from dashboard.analyses.simulation.play import act
from dashboard.analyses.simulation.scene import Scene
from dashboard.analyses.siting.draws import CHOOSING, JUDGING, responders
from dashboard.analyses.siting.options import site_options, with_site_rules
from dashboard.analyses.siting.plan import SiteQuestion, plan_sites
from dashboard.analyses.siting.today import shock_map, standing, with_aed_at, without_aed
from data.errors import InputError
from data.setting import Setting
from optim.model.arrest import deal
from optim.sites.site_draws import Team
from tests import towns


@pytest.fixture(scope="module")
def small(town):
    return town.assuming(siting_draws=400, candidate_count=9)


@pytest.fixture(scope="module")
def roomy(town):
    return town.assuming(siting_draws=1500, candidate_count=60, screening_rounds=60)


def with_status(result, *statuses):
    return set(result.sites["id"][result.sites["status"].isin(statuses)])


@pytest.mark.parametrize("mode", ["foot", "car"])
def test_the_site_matrix_is_the_simulation(town, mode):
    keeping_roles = {
        "told_direct_fetches": 0,
        "told_fetch_goes_direct": 0,
        "told_fetch_fetches": 0.7,
    }
    setting = town.assuming(siting_draws=250, vary_travel=False, travel_mode=mode, **keeping_roles)
    team, shocks, runners = Team(3, 5), [], []
    for batch in range(2):
        scene = Scene(setting, incident_source(town.study).draw((0, JUDGING, batch), 125), {})
        told = np.concatenate(
            [
                deal(team.roles, accepts & (np.arange(len(accepts)) < 30))
                for accepts in np.split(scene.accepts, scene.starts[1:-1])
            ]
        )
        outcomes = act(scene, told, np.full(len(told), -1)).outcomes
        shocks += outcomes.shock_min.tolist()
        runners += outcomes.runner_min.tolist()
    draws = responders(setting, 0, JUDGING).at_sites(setting.xy(setting.aeds), setting.aed_hours)
    found = draws.for_team(team).outcomes(np.ones(8, dtype=bool))
    assert found.shock_min == pytest.approx(shocks, abs=1e-4)
    # In the simulation alone, a fetcher with no AED in reach runs to the patient instead.
    assert np.isclose(found.runner_min, runners).mean() > 0.97
    assert (found.shock_min < found.ambulance_min).mean() > 0.2


@pytest.mark.parametrize(("count", "fixed"), [(0, []), (2, []), (3, ["Site 5"])])
def test_adding_equals_brute_force(small, count, fixed):
    setting = with_site_rules(small, fixed, ["Site 1"])
    result, options = (
        plan_sites(setting, SiteQuestion("add", count)),
        site_options(setting, "add", count),
    )
    draws = (
        responders(setting, 0, CHOOSING).at_sites(options.xy, options.hours).for_team(result.team)
    )

    def survival(added):
        return draws.outcomes(
            options.of_kind("existing") | options.table["id"].isin(added).to_numpy()
        ).survival.mean()

    plans = [
        plan
        for plan in combinations([f"Site {n}" for n in range(2, 10)], count)
        if set(fixed) <= set(plan)
    ]
    assert survival(with_status(result, "add")) == pytest.approx(
        max(map(survival, plans)), abs=1e-12
    )
    assert (result.count("add"), result.count("keep"), result.gap) == (
        count,
        8,
        pytest.approx(0, abs=1e-9),
    )


def test_plans_are_judged_on_other_draws_than_chose_them(roomy):
    result = plan_sites(roomy, SiteQuestion("add", 4))
    adopted = Setting(roomy.study, result.adopted())

    def survival(stream):
        draws = responders(adopted, 0, stream).at_sites(adopted.xy(adopted.aeds), adopted.aed_hours)
        return draws.for_team(result.team).outcomes(np.ones(12, dtype=bool)).survival.mean()

    assert result.after.survival.mean == pytest.approx(survival(JUDGING))
    assert result.after.survival.mean != pytest.approx(survival(CHOOSING))
    assert result.curve["survival"].iloc[[0, -1]].tolist() == [
        result.before.survival.mean,
        result.after.survival.mean,
    ]
    order = [
        result.verdicts[case].survival.mean
        for case in ("Ambulance only", "Today", "The plan", "All sites")
    ]
    assert order == sorted(order)


@pytest.mark.parametrize("method", ["facility", "screening", "coverage"])
@pytest.mark.parametrize(
    ("ask", "amount", "aeds"),
    [("total", 6, 6), ("total", 10, 10), ("cabinets", 2, 8), ("money", 4500, None)],
)
def test_every_question_keeps_its_limits(roomy, method, ask, amount, aeds):
    setting = with_site_rules(roomy, ["A1"], ["A2"] if ask == "total" else [])
    result = plan_sites(setting, SiteQuestion(ask, amount, method))
    adopted = Setting(setting.study, result.adopted())
    assert len(adopted.aeds) == result.after.aeds == (aeds or result.after.aeds)
    assert "A1" in with_status(result, "keep", "cabinet")
    if ask == "total":
        assert "A2" not in set(adopted.aeds.frame["id"])
    elif ask == "cabinets":
        assert adopted.aed_hours.always.sum() == setting.aed_hours.always.sum() + 2
    else:
        assert (0 < result.cost <= 4500, result.count("remove"), result.gain.low > 0) == (
            True,
            0,
            True,
        )


def test_service_levels_are_met_or_called_out_of_reach(roomy):
    roomy, question = roomy.assuming(cpr_service_level=0, target_min=5), SiteQuestion("total", 5)
    options = site_options(roomy, "total", 5)
    draws = responders(roomy, 0, CHOOSING).at_sites(options.xy, options.hours)

    def share(result):
        chosen = options.table["id"].isin(with_status(result, "keep", "move", "add")).to_numpy()
        return (draws.for_team(result.team).outcomes(chosen).shock_min <= 5).mean()

    free, chased = (
        plan_sites(roomy.assuming(chase_service_levels=chase), question) for chase in (False, True)
    )
    assert "out of reach" in free.level_notes[0]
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


def test_coquimbo_is_within_one_percent_of_its_bound(coquimbo):
    assert plan_sites(coquimbo, SiteQuestion("total", 150)).gap < 0.01


def test_editing_an_aed_shows_in_the_figures_and_on_the_map(roomy):
    added = Setting(roomy.study, with_aed_at(roomy, *towns.lat_lon(800, 1200)))
    assert standing(added).gain.low > 0
    assert (shock_map(added, "night").minutes <= shock_map(roomy, "night").minutes).all()
    assert shock_map(roomy, "day").minutes.mean() < shock_map(roomy, "night").minutes.mean()
    assert without_aed(added, "New 1") == roomy.scenario
    assert standing(Setting(roomy.study, without_aed(roomy, "A1"))).gain.mean < 0


def test_posting_keeps_reach_window_and_cap_and_beats_the_simple_rules(coquimbo):
    found = post_volunteers(coquimbo.assuming(zone_cap=4, window_start_h=10, window_end_h=12))
    rows, hours = found.assignments, coquimbo.volunteers.frame.set_index("id")["hours"]
    assert (
        rows["volunteer"].is_unique,
        rows["distance_m"].max() <= 1000,
        rows["zone"].value_counts().max(),
    ) == (True, True, 4)
    assert not hours[rows["volunteer"]].str.startswith("Mo-Fr 17:00").any()
    assert (rows["response_min"] >= 1.5 + rows["distance_m"] / 120 - 1e-3).mean() > 0.95
    plan, nearest, random, uncapped = found.comparison["objective"]
    assert uncapped > plan > nearest > random
