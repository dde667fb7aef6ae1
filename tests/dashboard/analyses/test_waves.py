import pytest

from dashboard.analyses.incident import dispatch, typical_place
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.radii.waves import WaveVerdict, beside_rules_in_use
from dashboard.analyses.simulation import simulate
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from optim.model.policy import AT_ONCE_RULES


@pytest.mark.parametrize("study", ["coquimbo", "breda"])
@pytest.mark.parametrize(
    ("unit", "aim"), [("trips", "minutes"), ("alerts", "minutes"), ("alerts", "survivors")]
)
def test_the_best_plan_with_waves_is_never_worse_than_the_best_without(request, study, unit, aim):
    planner = RadiusPlanner(
        request.getfixturevalue(study).with_changes(budget_in=unit, aim=aim)
    ).under("waves")
    for most in (0, 0.15 * planner.most, 0.6 * planner.most):
        best = planner.optimum(most).plan
        assert planner.cost(best) <= most * (1 + 1e-9)
        for rule in AT_ONCE_RULES:
            assert planner.benefit(best) >= planner.benefit(planner.under(rule).optimum(most).plan)


@pytest.mark.parametrize("study", ["coquimbo", "breda"])
@pytest.mark.slow
def test_a_plan_of_waves_within_alerts_keeps_its_promises_on_fresh_incidents(request, study):
    programme = request.getfixturevalue(study).with_changes(budget_in="alerts")
    planner = RadiusPlanner(programme).under("waves")
    shown = planner.optimum(0.4 * planner.most).plan
    assert shown.zones["wave_size"].notna().any()
    adopted = Programme(programme.study, planner.adopting(shown))
    assert RadiusPlanner(adopted).drawn().zones.equals(shown.zones)
    fresh = simulate([adopted], Sample(programme.study, 8000, seed=9)).headline
    assert fresh.measures == pytest.approx(shown.measures, rel=0.05)


def test_the_verdict_is_that_of_simulating_the_three_plans(coquimbo):
    in_waves = coquimbo.assuming(retract="waves", stop_after=3)
    planner = RadiusPlanner(in_waves)
    verdict = WaveVerdict.of(planner, planner.drawn())
    run = simulate([in_waves, coquimbo, coquimbo.assuming(radius_m=500)])
    waves, everyone, smaller = (measures.headline for measures in run.each)
    for name in ("alerts", "minutes_saved", "extra_survivors"):
        assert getattr(verdict, name) == pytest.approx(
            getattr(waves, name) / getattr(everyone, name), rel=1e-4
        )
    assert smaller.alerts < waves.alerts
    assert smaller.minutes_saved / everyone.minutes_saved < verdict.smaller_radii < 1


def test_an_incident_says_who_is_in_which_wave(coquimbo):
    programme = coquimbo.assuming(retract="waves", wave_size=4, stop_after=2)
    found = dispatch(
        RoutedIncident(programme, IncidentQuestion(*typical_place(programme.study))), "best"
    )
    people = found.volunteers.dropna(subset="task")
    assert people["wave"].value_counts().to_dict() == {0: 18, 1: 4, 2: 4, 3: 4}
    arrivals = people.groupby("wave")["arrival_min"].agg(["min", "max"])
    assert arrivals["min"][2] >= arrivals["max"][1] + 0.5
    assert 8 < found.alerts < 16


def test_the_rules_in_use_alert_as_described(town):
    crowded = town.assuming(density_per_km2=60)
    alerts, trips = (
        beside_rules_in_use(crowded)[name]
        / (town.figures["incidents_per_year"].sum() * town.parameters.model.scope.call_outs)
        for name in ("alerts", "trips")
    )
    assert (alerts[1], trips[1]) == pytest.approx((100, 8), rel=0.01)
    # Each of three is replaced until someone accepts or stays silent, as all but 19% do.
    assert alerts[2] == pytest.approx(3 / (1 - 0.25 * 0.77), rel=0.03)
