"""The same scenario gives the same figures everywhere, and every input reaches them."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import stats

from dashboard.analyses.advice.free_steps import free_steps
from dashboard.analyses.budget.investment import invest
from dashboard.analyses.incident import dispatch
from dashboard.analyses.overview import Overview
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, plan_sites
from dashboard.analyses.volunteers.posting import post_volunteers
from dashboard.analyses.volunteers.recruiting import recruit
from data.readers import building
from data.resolve.incident_draws import Incidents, Sample
from data.resolve.playing import measured
from data.resolve.programme import Programme
from data.resolve.routed_incident import IncidentQuestion, RoutedIncident
from data.resolve.travel import travel
from data.storage.study_file import StudyFile, save
from data.study.aed_changes import PlaceWithId
from data.study.levers import DRONES, LEVERS, RECRUITS, STEP_LEVERS
from data.study.parameters import DECLARED
from data.study.planning_parameters import (
    AdviceParameters,
    NormParameters,
    PlanningParameters,
    PostingParameters,
)
from data.study.scenario import Scenario
from data.study.station_changes import StationChanges
from data.study.study import ZONE_FIGURES
from optim.model.outcomes import MEASURES
from optim.model.policy import AT_ONCE_RULES
from tests.support import towns

FIGURES = (
    "survival",
    "without_volunteers_survival",
    "extra_survivors",
    "minutes_saved",
    "alerts",
    "trips",
)


@pytest.fixture(scope="module")
def zones_only(tmp_path_factory):
    path = tmp_path_factory.mktemp("zones") / "zones.gpkg"
    save(StudyFile(towns.zones_only()), path)
    return path


@pytest.mark.parametrize(
    ("study", "rule"),
    [
        *product(["coquimbo", "breda"], AT_ONCE_RULES),
        *(pytest.param("zones only", rule, marks=pytest.mark.slow) for rule in AT_ONCE_RULES),
        pytest.param("coquimbo", "waves", marks=pytest.mark.slow),
        ("breda", "waves"),
    ],
)
def test_the_commands_agree(command, zones_only, study, rule):
    changes = {"retract": rule, "stop_after": 2, "siting_draws": 200, "candidate_count": 10}
    changes |= {"cpr_service_level": 0, "shock_service_level": 0, "risk_source": "history"}
    given = [
        zones_only if study == "zones only" else study,
        *(f"--set={k}={v}" for k, v in changes.items()),
    ]
    simulated, *others = (
        command.json("simulate", *given),
        command.json("rings", *given),
        command.json("site", *given, "--add", 0)["before"],
        command.json("allocate", *given),
    )

    def figures(found):
        return [
            found[name]["mean"] if isinstance(found[name], dict) else found[name]
            for name in FIGURES
        ]

    # Where closed forms stand in, they do so everywhere. Only beside waves, the judge differs.
    for found in others:
        assert figures(found)[2:] == pytest.approx(
            figures(simulated)[2:], rel=0.03 if (study, rule) == ("breda", "waves") else 1e-5
        )
        assert figures(found)[:2] == pytest.approx(
            figures(simulated)[:2], rel=1e-5 if study == "coquimbo" else 0.01
        )


@pytest.mark.parametrize(
    ("study", "rule", "strategy"),
    [
        *((study, rule, "best") for study in ("coquimbo", "zones only") for rule in AT_ONCE_RULES),
        ("coquimbo", "waves", "best"),
        *(("breda", rule, "everyone-runs") for rule in AT_ONCE_RULES),
        *(("town", "never", name) for name in ("hartslagnu", "sms-lifesavers", "deterministic")),
    ],
)
def test_the_incident_page_averages_to_the_simulation(request, study, rule, strategy):
    programme = (
        Programme(towns.zones_only(), Scenario())
        if study == "zones only"
        else request.getfixturevalue(study)
    )
    # The Incident page is about an arrest that gets an alert.
    programme = programme.assuming(
        retract=rule, stop_after=2, strategy=strategy, time_limit_s=0, alerted_share=1
    )
    drawn = Sample.usual(programme.study).batch(0)
    places = programme.study.projection.to_degrees(drawn.points.xy[:30])
    exact = np.array(
        [
            dispatch(
                RoutedIncident(programme, IncidentQuestion(lat, lon, slot=slot))
            ).expected_survival
            for (lon, lat), slot in zip(places, drawn.slot, strict=False)
        ]
    )
    # The same places, with the luck that the page has there, many times over.
    same = replace(
        Incidents.at(programme.study, programme.study.projection.to_metres(places), 0),
        slot=drawn.slot[:30],
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("data.resolve.playing.REPLAYS", 1000)
        played = measured(same, programme)[MEASURES.index("survival")]
    assert exact.mean() == pytest.approx(played.mean(), abs=0.001 + 3 * stats.sem(exact - played))
    assert exact == pytest.approx(played, abs=0.02)


# A value to change to, where halving will not do; and the scenario in which it counts.
OTHER_VALUES = {
    "strategy": "aed-first",
    "travel_mode": "bike",
    "survival_function": "larsen",
    "retract": "outer",
    "volunteer_source": "footfall",
    "unknown_hours": "closed",
    "risk_source": "column",
    "window_day": "Sunday",
    "currency": "$",
    "density_per_km2": 9,
    "stop_after": 2,
    "max_alerts": 3,
    "time_limit_s": 0,
    "cpr_rest_min": 5,
    "gap_weight": 0.3,
    "headcount_weight": 0.4,
    "max_stop_after": 1,
    "min_aeds": 12,
    "max_aeds": 8,
    "min_per_role": 6,
    "max_per_role": 3,
    "volunteer_price_points": 3,
    "screening_rounds": 1,
    "zone_cap": 1,
    "straight_line_detour": 2,
    "priority_factor": 5,
    "window_start_h": 3,
    "window_end_h": 3,
    "reach_m": 150,
    "siting_draws": 300,
    "coverage_radius_m": 900,
    "cpr_service_level": 1,
    "shock_service_level": 0,
    "cpr_endurance_min": 0.5,
    "first_responder_share": 0.5,
    "qalys_per_survivor": 6,
    "equity_weight": 20,
    "budget_years": 30,
    "first_runners": 2,
    "more_workload": 1,
    "widest_radius_m": 400,
    "drone_range_m": 500,
    "crew_stations": "ambulance",
    "drone_cost": 1000,
    "drone_yearly_cost": 20_000,
}
CONTEXTS = {
    "collapse_to_call_min": {"survival_function": "larsen"},
    "first_responder_min": {"first_responder_share": 0.5},
    "stop_after": {"retract": "count"},
    "buy_cabinets": {"buy_aeds": False, "buy_moves": False},
    "buy_moves": {"buy_aeds": False, "move_any_aed": True},
    "move_any_aed": {"buy_aeds": False},
    "move_cost": {"move_any_aed": True},
    "move_upkeep_cost": {"move_any_aed": True},
    "first_runners": {"strategy": "fetch-on-accepting"},
    **{
        name: {"strategy": "five-and-three", "radius_m": 400, "max_alerts": 4}
        for name in AdviceParameters.model_fields
    },
    **{
        name: {"retract": "waves", "stop_after": 3, "wave_size": 2}
        for name in ("reject_share", "wave_size", "wave_interval_s", "last_wave_s")
    },
    **{
        name: {other.switch: other == lever for other in LEVERS}
        | {"budget": {RECRUITS: 9000, DRONES: 200_000}.get(lever, 100_000)}
        for lever in (RECRUITS, *STEP_LEVERS, DRONES)
        for name in (lever.switch, lever.one_off_name, lever.yearly_name)
    },
    "max_stop_after": {"retract": "count"},
    "ring_width_m": {"retract": "outer"},
    "footfall_volunteer_share": {"volunteer_source": "footfall"},
    "risk_source": {"risk_source": "history"},
    "min_per_role": {"volunteer_price_points": 3},
    "window_day": {"window_start_h": 10},
    "chase_service_levels": {"target_min": 7},
    **{f"hartslagnu_{what}_m": {"strategy": "hartslagnu"} for what in ("alert", "aed", "pickup")},
    **{
        name: {"strategy": "deterministic"}
        for name in ("cpr_endurance_min", "cpr_rest_min", "gap_weight", "headcount_weight")
    },
}


@cache
def simulated(programme):
    run = simulate([programme], Sample(programme.study, 60))
    return run.table().drop(columns="strategy").to_numpy().tolist()


@cache
def sited(programme, ask="money", amount=9000, method="facility"):
    found = plan_sites(
        programme, SiteQuestion(ask, amount, method), sample=Sample(programme.study, 60)
    )
    price = programme.parameters.money(found.cost_per_extra_survivor or 0)
    return found.sites["id"].tolist(), found.team, found.service_levels, price


def results(name, programme):
    """The analysis that this parameter is for."""
    if name == "time_limit_s":
        places = (towns.lat_lon(x, 800) for x in range(100, 1600, 200))
        return [
            dispatch(RoutedIncident(programme, IncidentQuestion(*place)), "exact").plan.gap
            for place in places
        ]
    if name == "max_stop_after":
        return RadiusPlanner(programme).optimum(1000).plan.trips
    if DECLARED[name].heading == "budget" or name == "qalys_per_survivor":
        found = invest(programme)
        return found.spent, found.per_qaly(1000)
    if name in NormParameters.model_fields:
        run = simulate([programme], Sample(programme.study, 60))
        return Overview.of(run.first, "id").total
    if name in AdviceParameters.model_fields:
        return free_steps(programme).steps
    if name == "equity_weight":
        return recruit(programme, 30).order.tolist()
    if name in PostingParameters.model_fields:
        return post_volunteers(programme).objective
    if name in PlanningParameters.model_fields:
        method = {"coverage_radius_m": "coverage", "screening_rounds": "screening"}.get(
            name, "facility"
        )
        return sited(programme, method=method)
    return simulated(programme)


@pytest.fixture(scope="module")
def everything(town):
    """Has every layer, and leaves open what a parameter can stand in for."""
    aeds = town.study.layers["aeds"]
    study = town.study.with_layers(
        zones=towns.squares(
            400, 4, population=np.linspace(400, 1900, 16), risk=np.linspace(9, 1, 16)
        ),
        aeds=replace(aeds, frame=aeds.frame.assign(hours=["", *["Mo-Fr 09:00-12:00"] * 7])),
        footfall=towns.points([(400, 400), (1200, 400)], hour=14.0, people=[1800.0, 2000]),
    )
    return Programme(
        study, Scenario().assuming(siting_draws=200, candidate_count=40, screening_rounds=30)
    )


@pytest.mark.parametrize("name", DECLARED)
def test_every_parameter_moves_a_result(everything, name):
    programme = everything.assuming(**CONTEXTS.get(name, {}))
    if name.startswith("assumed_") or name == "straight_line_detour":
        streets = (
            everything.study.layers["streets"]
            if name == "assumed_residents_per_street_km"
            else None
        )
        bare = everything.study.with_layers(
            zones=towns.squares(400, 4), streets=streets, volunteers=None, incidents=None
        )
        programme = Programme(bare, programme.scenario)
    if name in ("crew_stations", "station_delay_min", "drone_share", "drone_range_m"):
        drone_base = PlaceWithId(id="D", lat=52.0, lon=5.0)
        scenario = programme.scenario.with_changes(drone_bases=StationChanges(placed=(drone_base,)))
        programme = Programme(towns.with_stations(), scenario)
    value = getattr(programme.parameters, name)
    other = (
        OTHER_VALUES[name]
        if name in OTHER_VALUES
        else not value
        if isinstance(value, bool)
        else type(value)(value / 2)
    )
    assert results(name, programme) != results(name, programme.assuming(**{name: other}))


@pytest.mark.parametrize("figure", ZONE_FIGURES)
@pytest.mark.parametrize("study", ["town", "breda"])
def test_every_zone_figure_moves_a_result(request, study, figure):
    programme = request.getfixturevalue(study)
    changed = building.with_zone_figure(
        programme.study, 14, figure, 700 if figure == "ambulance_mean_s" else 50
    )

    def result(study):
        found = Programme(study, programme.scenario)
        if figure in ("risk", "population", "area_km2"):
            return post_volunteers(found).objective
        run = simulate([found], Sample(study, 200))
        return run.headline, RadiusPlanner(found).drawn().minutes_saved

    before = result(programme.study)
    after = result(changed)
    assert (np.array(before, dtype=object) != np.array(after, dtype=object)).all()


def test_the_simulations_ways_are_the_incident_pages(coquimbo):
    """The one prunes AEDs by straight lines, and the other searches from all of them at once."""
    drawn = Sample.usual(coquimbo.study).batch(0)
    ways = travel(coquimbo, drawn)
    for number, (lon, lat) in enumerate(coquimbo.study.projection.to_degrees(drawn.points.xy[:25])):
        page = RoutedIncident(coquimbo, IncidentQuestion(lat, lon, slot=drawn.slot[number])).arrests
        count = page.distance_m.shape[1]
        comes = page.can_come[0]
        assert ways.direct_m[:, number, :count] == pytest.approx(page.direct_m[:, 0], abs=0.01)
        assert ways.quickest_via_m[:, number, :count][:, comes] == pytest.approx(
            page.via_aed_m[:, 0, comes], abs=0.01
        )
