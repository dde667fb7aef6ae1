import numpy as np
import pytest

from dashboard.analyses.evidence.reproduction import reproduced_figures
from dashboard.analyses.radii.planner import AIMED_AT, RadiusPlanner, with_rings_everywhere
from dashboard.analyses.simulation import simulate
from dashboard.analyses.volunteers.recruiting import recruit, recruit_to_reach
from data.readers import building
from data.readers.layers.any_layer import read_layer
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.resolve.radius_values import has_closed_form
from data.study.scenario import Scenario
from data.text.errors import InputError
from optim.model.policy import AT_ONCE_RULES
from tests.support import towns

# Dellaert et al., Table 7: seconds saved with one to five rings.
TABLE_7 = {
    "4811": (14.1, 41.5, 72.9, 104.1, 130.4),
    "4812": (9.9, 29.9, 54.0, 79.8, 103.5),
    "4813": (11.4, 33.7, 59.8, 86.8, 110.6),
    "4814": (11.0, 32.8, 58.7, 85.2, 108.6),
    "4815": (10.2, 29.6, 52.2, 75.0, 94.8),
    "4816": (14.7, 42.4, 73.4, 103.5, 128.1),
    "4817": (7.9, 24.3, 44.7, 67.4, 89.3),
    "4818": (5.7, 17.9, 33.8, 51.9, 70.1),
    "4819": (11.0, 32.5, 57.7, 84.1, 107.5),
    "4822": (20.8, 59.6, 101.8, 140.2, 169.6),
    "4823": (16.0, 47.9, 85.1, 122.8, 155.3),
    "4824": (11.2, 33.1, 59.2, 86.0, 109.8),
    "4826": (18.8, 54.0, 92.7, 129.5, 158.6),
    "4827": (12.9, 38.2, 67.8, 98.2, 124.8),
    "4834": (6.0, 18.4, 33.9, 51.4, 68.5),
    "4835": (6.4, 19.8, 36.4, 55.0, 73.0),
    "4837": (3.7, 11.5, 21.4, 32.8, 44.3),
}


def test_breda_table_7(breda):
    found = [
        RadiusPlanner(with_rings_everywhere(breda, rings)).drawn().zones["seconds_saved"]
        for rings in range(1, 6)
    ]
    assert np.transpose(found) == pytest.approx(
        np.array([TABLE_7[zone] for zone in breda.zone_ids]), rel=0.05
    )


def test_breda_tables_8_to_10():
    table = reproduced_figures()
    assert table["source"].str.contains("Dellaert").sum() == 10 + 21
    assert table["difference"].abs().max() < 0.01


def test_any_radius_is_honoured_and_zero_is_a_choice(breda):
    radii_m = {"4811": 290, "4812": 310, "4813": 0, "4814": 2000, "gone": 5}
    for rule in AT_ONCE_RULES:
        zones = (
            RadiusPlanner(breda.with_changes(radii_m=radii_m).assuming(retract=rule)).drawn().zones
        )
        assert zones["radius_m"].tolist()[:5] == [290, 310, 0, 2000, 1000]
        assert zones.loc[2, ["trips", "minutes_saved"]].tolist() == [0, 0]
        for zone, radius_m in ((0, 290), (3, 2000), (4, 1000)):
            alone = RadiusPlanner(breda.assuming(radius_m=radius_m, retract=rule)).drawn().zones
            assert zones.loc[zone, "minutes_saved"] == pytest.approx(
                alone.loc[zone, "minutes_saved"]
            )
    by_hand = 1.57 * np.pi * 0.25 * (0.2**2 + 0.9 * (0.29**2 - 0.2**2))
    assert RadiusPlanner(breda.assuming(radius_m=290)).drawn().zones["trips_per_incident"][
        0
    ] == pytest.approx(by_hand)


@pytest.mark.parametrize("study", ["town", "breda"])
def test_the_ring_width_leaves_the_radius_alone(request, study):
    programme = request.getfixturevalue(study)
    usual, narrow = (
        RadiusPlanner(programme.assuming(ring_width_m=width_m)).drawn() for width_m in (200, 100)
    )
    assert (narrow.trips, narrow.minutes_saved) == pytest.approx(
        (usual.trips, usual.minutes_saved), rel=1e-3
    )


@pytest.mark.parametrize("cap", [0, 2])
def test_the_cap_on_alerts_binds_the_radii(town, breda, cap):
    for programme in (town, breda):
        plan = RadiusPlanner(programme.assuming(max_alerts=cap)).drawn()
        call_outs = (
            programme.figures["incidents_per_year"].sum()
            * programme.parameters.model.scope.call_outs
        )
    assert 0.5 * cap <= plan.alerts / call_outs <= cap + 1e-9


@pytest.mark.parametrize(
    ("rule", "aim"), [("never", "minutes"), ("outer", "survivors"), ("count", "minutes")]
)
@pytest.mark.slow
def test_an_adopted_plan_keeps_its_promises_on_fresh_incidents(coquimbo, rule, aim):
    planner = RadiusPlanner(coquimbo.assuming(retract=rule).with_changes(aim=aim))
    shown = planner.optimum(479).plan
    adopted = Programme(coquimbo.study, planner.adopting(shown))
    assert RadiusPlanner(adopted).drawn().zones.equals(shown.zones)
    assert planner.one_radius_benefit(479) < planner.benefit(shown)
    assert 0.98 * 479 < shown.trips <= 479
    fresh = simulate([adopted], Sample(coquimbo.study, 8000, seed=9)).headline
    assert (fresh.trips, fresh.minutes_saved, fresh.extra_survivors) == pytest.approx(
        (479, shown.minutes_saved, shown.extra_survivors), rel=0.05
    )


def test_one_radius_is_priced_as_it_plays_between_whole_rings(coquimbo):
    played = simulate([coquimbo.assuming(radius_m=250)]).headline
    assert RadiusPlanner(coquimbo.with_changes(aim="minutes")).one_radius_benefit(
        played.trips
    ) == pytest.approx(played.minutes_saved, rel=0.015)


def test_each_aim_wins_its_own_measure_and_a_trip_buys_what_is_said(breda):
    by_minutes, by_lives = (
        RadiusPlanner(breda.with_changes(aim=aim)).optimum(960) for aim in ("minutes", "survivors")
    )
    assert by_minutes.plan.minutes_saved > by_lives.plan.minutes_saved
    assert by_minutes.plan.extra_survivors < by_lives.plan.extra_survivors
    more = RadiusPlanner(breda).optimum(1000).plan.minutes_saved - by_minutes.plan.minutes_saved
    assert more == pytest.approx(40 * by_minutes.minutes_per_extra_unit, rel=0.1)


@pytest.mark.parametrize("rule", AT_ONCE_RULES)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"density_per_km2": 45, "max_alerts": 25, "radius_m": 730, "first_responder_share": 0.7},
        {"density_per_km2": 60, "max_alerts": 25, "radius_m": 730, "strategy": "everyone-runs"},
    ],
)
def test_the_closed_forms_stand_in_for_the_judge_with_a_cap_and_giving_up(rule, changes):
    programme = Programme(
        towns.zones_only(), Scenario().assuming(retract=rule, stop_after=2, **changes)
    )
    assert has_closed_form(programme)
    exact = RadiusPlanner(programme).drawn()
    played = simulate([programme], Sample(programme.study, 4000)).headline
    assert {name: getattr(exact, name) for name in vars(played)} == pytest.approx(
        vars(played), rel=0.03
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"strategy": "best"},
        {"travel_mode": "bike"},
        {"vary_delays": False},
        {"max_alerts": 3},
        {"volunteer_source": "registered"},
    ],
)
def test_what_the_closed_forms_cannot_honour_goes_to_the_judge(breda, changes):
    assert (has_closed_form(breda), has_closed_form(breda.assuming(**changes))) == (True, False)


def test_locks_hold_and_say_by_how_much_they_exceed_the_budget(breda):
    planner = RadiusPlanner(
        Programme(breda.study, breda.scenario.with_changes(locked_zones=("4811",)))
    )
    assert planner.optimum(800).plan.zones["rings"][0] == 5
    over = 786 * 1.57 * 2.9465 / 5 - 500
    with pytest.raises(InputError, match=f"{over:.1f} more than the budget"):
        planner.optimum(500)


def test_survivors_count_cardiac_arrests_only(breda):
    everyone = RadiusPlanner(breda.assuming(cardiac_arrest_share=1)).drawn()
    assert RadiusPlanner(breda).drawn().extra_survivors == pytest.approx(
        0.02 * everyone.extra_survivors
    )


@pytest.mark.parametrize(("study", "aim"), [("breda", "minutes"), ("town", "survivors")])
def test_recruits_go_where_they_save_most_and_adopting_delivers_it(request, study, aim):
    programme = request.getfixturevalue(study).with_changes(aim=aim)
    found = recruit(programme, 12)
    adopted = Programme(programme.study, found.adopted)
    shown = found.extra(found.after)
    assert shown > found.extra(found.by_population) > 0
    assert len(adopted.volunteers) == len(programme.volunteers) + 12

    def gained(sample):
        before, after = simulate([programme, adopted], sample).each
        return getattr(after.against(before), AIMED_AT[aim])

    fresh = gained(Sample(programme.study, 6000, 9))
    judged = gained(None)
    assert shown == pytest.approx(fresh.mean, abs=fresh.margin + judged.margin)

    today = RadiusPlanner(programme).benefit(found.before)
    assert recruit_to_reach(programme, today + 0.999 * shown, aim).count == 12
    assert recruit_to_reach(programme, 0, aim).count == 0


def test_a_target_out_of_reach_says_so(monkeypatch):
    programme = Programme(towns.zones_only(), Scenario())
    with pytest.raises(InputError, match="at every door"):
        recruit_to_reach(programme, 1e6, "minutes")
    monkeypatch.setattr("dashboard.analyses.volunteers.recruiting.MOST_RECRUITS", 30)
    with pytest.raises(InputError, match="Even 30 recruits"):
        recruit_to_reach(programme, 100, "survivors")


@pytest.mark.slow
def test_a_whole_country(real_data):
    study = building.with_reading(
        None, "NL", read_layer(real_data / "zones/nl_pc4.geojson", "zones")
    )
    for rule in AT_ONCE_RULES:
        planner = RadiusPlanner(Programme(study, Scenario().assuming(retract=rule)))
        best = planner.optimum(12_000)
        assert (len(best.plan.zones), best.gap < 1e-4, best.plan.trips <= 12_000) == (
            4067,
            True,
            True,
        )
    assert set(
        RadiusPlanner(planner.programme, ("gemeente", ("Delft",))).drawn().zones["id"].str[:2]
    ) == {"26"}


@pytest.mark.parametrize("rule", AT_ONCE_RULES)
def test_in_a_crowd_the_best_plan_is_never_behind_one_radius(town, rule):
    crowd = town.assuming(density_per_km2=120, retract=rule, radius_m=400, max_stop_after=2)
    planner = RadiusPlanner(crowd)
    budget = RadiusPlanner(crowd.assuming(radius_m=70, stop_after=2)).drawn()
    best = planner.optimum(budget.trips)
    assert best.plan.trips <= budget.trips
    assert best.plan.minutes_saved >= max(best.one_radius_benefit, 0.99 * budget.minutes_saved)
    played = simulate([Programme(town.study, planner.adopting(best.plan))]).headline
    assert played.minutes_saved == pytest.approx(best.plan.minutes_saved, rel=0.02)
