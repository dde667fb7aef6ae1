"""Siting, matching, risk and the national budget."""

import datetime
import warnings
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pulp

from dashboard.analyses.advice.next_steps import advise
from dashboard.analyses.backtest import backtest
from dashboard.analyses.budget.investment import invest
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, goals_of, plan_sites
from dashboard.analyses.volunteers.posting import post_volunteers
from dashboard.analyses.volunteers.risk import risk
from data.readers import building
from data.readers.layers.any_layer import read_layer
from data.resolve.incident_draws import Sample, incident_source
from data.resolve.programme import Programme
from data.resolve.site_options import site_options
from data.resolve.site_travel import choosing_draws
from data.study.aed_changes import AddedAed, AedChanges
from data.study.alert_practice import HARTSLAGNU, SMS_LIFESAVERS
from data.study.levers import LEVERS, switched_on
from data.study.scenario import Scenario
from data.study.study import Study
from geo.projection import distances_m
from optim.model.policy import AT_ONCE_RULES, RETRACT_RULES
from optim.radii import knapsack
from optim.sites import facility, screening, siting
from optim.solver import Model, dot, total
from tests.benchmarks.measuring import (
    aachen,
    benchmark,
    compare,
    coquimbo,
    peak_mb,
    real,
    seconds,
    timed,
)
from tests.support import towns
from tests.support.budgets import split_evenly

MCLP_RADII_M = (150, 200, 300, 400, 600)
MCLP_CELL_M = 100


def _mclp(people, options, count, radius_m):
    """Demand is pooled in small cells, as spopt builds a dense model."""
    from spopt.locate import MCLP

    demand_xy = people.patients.xy
    site_xy = options.xy
    cells = pd.DataFrame(demand_xy).groupby(list((demand_xy // MCLP_CELL_M).T))
    with warnings.catch_warnings(action="ignore"):
        model = MCLP.from_cost_matrix(
            distances_m(cells.mean().to_numpy()[:, None], site_xy),
            cells.size().to_numpy(),
            radius_m,
            count,
        )
        model.solve(pulp.HiGHS(msg=False, threads=1, timeLimit=40, gapRel=0.002), results=False)
    return np.array([variable.value() > 0.5 for variable in model.fac_vars])


def _gain(programme, options, sites):
    """Points of survival by the judge, on 10,000 incidents that chose nothing."""
    added = tuple(
        AddedAed(id=site.id, lat=site.lat, lon=site.lon)
        for site in options.table[sites].itertuples()
    )
    run = simulate(
        [programme, programme.with_changes(aeds=AedChanges(added=added))],
        Sample(programme.study, 10_000),
    )
    return 100 * run.each[1].against(run.first).survival.mean


def _siting(programme, count):
    programme = Programme(programme.study.with_layers(aeds=None), programme.scenario)
    options = site_options(programme, "add", count)
    goals = goals_of(programme)
    people_s, people = timed(lambda: choosing_draws(programme, 0))
    sites_s, draws = timed(lambda: people.at_sites(options.xy, options.hours))
    reach_s, reach = timed(lambda: siting.attainable(draws, options.limits, options.start, goals))
    choose_s, plan = timed(
        lambda: siting.locate(draws, options.limits, options.start, goals, reach)
    )
    gain = partial(_gain, programme, options)
    covering = {
        radius_m: gain(_mclp(people, options, count, radius_m)) for radius_m in MCLP_RADII_M
    }
    radius_m = max(covering, key=covering.get)
    compare(
        f"gain against spopt's MCLP at {radius_m} m",
        gain(plan.sites),
        covering[radius_m],
        "points",
        at_least=1.05,
    )
    allowed_s = 10 * (reach_s + choose_s)
    screened = screening.screen(
        draws,
        options.limits,
        options.start,
        goals,
        reach.levels,
        seed=0,
        rounds=10**9,
        time_limit_s=allowed_s,
    )
    compare(
        f"gain against screening for {allowed_s:.0f} s",
        gain(plan.sites),
        gain(screened.sites),
        "points",
        at_least=1,
    )
    compare("choosing against simulating", reach_s + choose_s, people_s + sites_s, "s", at_most=1)
    print(f"  gap to the bound: {siting.gap(draws, options.limits, plan, goals):.2%}")


@benchmark
def sites_coquimbo():
    """150 of 1,000 candidates, chosen on 10,000 draws and judged on 10,000 fresh ones."""
    _siting(coquimbo(), 150)


@benchmark
def sites_aachen():
    """50 of 1,000 candidates, with 600 synthetic volunteers."""
    _siting(aachen(), 50)


@benchmark
def covering():
    """As above, against Heartreach's own maximal covering, which no time limit holds back."""
    for name, city, count in (("Coquimbo", coquimbo, 150), ("Aachen", aachen, 50)):
        programme = Programme(city().study.with_layers(aeds=None), Scenario())
        options = site_options(programme, "add", count)
        people = choosing_draws(programme, 0)
        goals = goals_of(programme)
        draws = people.at_sites(options.xy, options.hours)
        reach = siting.attainable(draws, options.limits, options.start, goals)
        plan = siting.locate(draws, options.limits, options.start, goals, reach)
        covers = [
            facility.place(
                people.covering(options.xy, options.hours, r), options.limits, options.start
            ).sites
            for r in MCLP_RADII_M
        ]
        ours, *theirs = (_gain(programme, options, sites) for sites in (plan.sites, *covers))
        compare(
            f"gain in {name}, at the best radius",
            ours,
            max(theirs),
            "points",
            at_least=1.05,
        )


@benchmark
def matching():
    """50,000 volunteers and 2,500 zones against 5,000 and 256, at the same density."""

    def post(per_side, count):
        rng = np.random.default_rng(0)
        zones = towns.squares(
            700,
            per_side,
            population=rng.uniform(500, 5000, per_side**2),
            risk=rng.random(per_side**2),
        )
        people = towns.points(
            rng.uniform(0, 700 * per_side, (count, 2)), id=np.arange(count).astype(str), hours=""
        )
        return lambda: post_volunteers(
            Programme(Study("plane", {"zones": zones, "volunteers": people}), Scenario())
        )

    small = post(16, 5000)
    large = post(50, 50_000)
    compare("time", seconds(large, 3), seconds(small, 3), "s", at_most=15)
    compare(
        "peak memory against one dense matrix",
        peak_mb(large),
        50_000 * 2500 * 8 / 1e6,
        "MB",
        at_most=1,
    )


@benchmark
def risk_model():
    """Poisson deviance on held-out Virginia Beach cells; lower is better."""
    study = None
    for file, kind in (
        ("virginia_beach_h3_features.csv", "zones"),
        ("virginia_beach_ohca.csv", "incidents"),
    ):
        study = building.with_reading(
            study, "Virginia Beach", read_layer(real(f"incidents/{file}"), kind, study=study)
        )
    found = risk(Programme(study, Scenario()))
    print(
        f"  XGBoost {found.learned.score:.2f}, one rate everywhere "
        f"{found.learned.baseline_score:.2f}"
    )
    print(f"  main drivers: {', '.join(found.drivers.index[:3])}")


def _whole_model(minutes, trips, budget_trips):
    model = Model()
    chosen = np.reshape(np.array(model.variables(minutes.size, integer=True)), minutes.shape)
    for zone in chosen:
        model.require(total(zone) == 1)
    model.require(dot(chosen.ravel(), trips.ravel()) <= budget_trips)
    return model.minimise(
        dot(chosen.ravel(), -minutes.ravel()),
        absolute_gap=1e-4 * minutes.max(axis=1).sum() * 0.8,
        time_limit_s=120,
    )


@benchmark
def country():
    """The 4,067 Dutch postcodes. The whole model may stop within about 0.01%, or after 120 s."""
    study = building.with_reading(None, "NL", read_layer(real("zones/nl_pc4.geojson"), "zones"))
    programme = Programme(study, Scenario())
    incidents = programme.figures["incidents_per_year"][:, None]
    for rule in AT_ONCE_RULES:
        values = RadiusPlanner(programme).radius_values.judged(rule)
        minutes = values.minutes_saved * incidents
        trips = values.trips * incidents
        took, plan = timed(lambda m=minutes, t=trips: knapsack.best_plan(m, t, t >= 0, 12_000))
        compare(
            f"whole model against a re-solve, {rule} (gap {plan.gap:.5%})",
            seconds(lambda m=minutes, t=trips: _whole_model(m, t, 12_000)),
            took,
            "s",
            at_least=5,
        )

    def from_scratch(count):
        zones = replace(study.layers["zones"], frame=study.layers["zones"].frame[:count])
        planner = RadiusPlanner(
            Programme(Study("part", {"zones": zones}), Scenario().assuming(retract="count"))
        )
        return planner.frontiers(), planner.optimum(0.2 * planner.most)

    compare(
        "4,067 zones against 400, from outlines to optimum",
        seconds(lambda: from_scratch(4067), 3),
        seconds(lambda: from_scratch(400), 3),
        "s",
        at_most=12,
    )


@benchmark
def money():
    """€100,000, on 20,000 fresh incidents. Any AED may move, and prices are the defaults."""
    everything = {lever.switch: True for lever in LEVERS}
    for name, city in (("Coquimbo", coquimbo), ("Aachen", aachen)):
        # Each timing gets a study of its own, so that none finds another's routes.
        first, second, third = (_unseen(city()).assuming(move_any_aed=True) for _ in range(3))
        siting_s = seconds(lambda s=first: plan_sites(s, SiteQuestion("money", 100_000)))
        for label, programme in (
            ("the usual levers", second),
            ("all levers", third.assuming(**everything)),
        ):
            took, found = timed(lambda s=programme: invest(s))
            compare(f"{name}, {label}: first plan against siting", took, siting_s, "s", at_most=2)
            levers = switched_on(programme.parameters)
            plans = [
                found.adopted,
                split_evenly(found),
                *(found.with_only(lever).adopted for lever in levers),
            ]
            run = simulate(
                [programme, *(Programme(programme.study, plan) for plan in plans)],
                Sample(programme.study, 20_000, 7),
            )
            today, mix, even, *alone = run.each
            best = int(np.argmax([measures.survivors.mean for measures in alone]))
            bought = dict(found.levers[["name", "units"]].to_numpy())
            print(f"  bought {bought}, shown as {found.extra_survivors.mean:.3f}")
            for title, rival in (
                (f"{levers[best].name} alone", alone[best]),
                ("an even split", even),
            ):
                chance = mix.against(rival).survivors.margin
                compare(
                    f"{name}, {label}: against {title} (±{chance:.3f})",
                    mix.against(today).survivors.mean,
                    rival.against(today).survivors.mean,
                    "survivors",
                    at_least=1,
                )


def _unseen(programme):
    layers = {kind: replace(layer) for kind, layer in programme.study.layers.items()}
    return Programme(Study(programme.study.name, layers), programme.scenario)


@benchmark
def waves():
    """The best plan with waves against the best of the other rules, on 20,000 fresh incidents."""
    for (name, city), aim, (unit, share) in product(
        (("Coquimbo", coquimbo), ("Aachen", aachen)),
        ("minutes", "survivors"),
        (("trips", 0.2), ("alerts", 0.5)),
    ):
        planner = RadiusPlanner(city().with_changes(aim=aim, budget_in=unit))
        plans = {
            rule: planner.under(rule).optimum(share * planner.most).plan for rule in RETRACT_RULES
        }
        without = max(AT_ONCE_RULES, key=lambda rule, r=planner, p=plans: r.benefit(p[rule]))
        study = planner.programme.study
        programmes = [
            Programme(study, planner.under(rule).adopting(plans[rule]))
            for rule in ("waves", without)
        ]
        run = simulate(programmes, Sample(study, 20_000, 7))
        one, other = (measures.headline for measures in run.each)
        label = f"{name}, {aim} within {share:.0%} of the {unit}, against {without}"
        compare(label, planner.benefit(one), planner.benefit(other), aim, at_least=1)
        print(f"  {unit}: {planner.cost(one):,.0f} against {planner.cost(other):,.0f}")


@benchmark
def free_steps():
    """From each rule in use, judged on 10,000 fresh incidents. Gains are extra survivors a year."""
    for name, city in (("Coquimbo", coquimbo), ("Aachen", aachen)):
        start = city().assuming(budget=0)
        dutch = start.practising(HARTSLAGNU.practice)
        for rule in (HARTSLAGNU, SMS_LIFESAVERS):
            today = start.practising(rule.practice)
            found = advise(today)
            simple = today.practising(found.free.simple_rule)
            sample = Sample(start.study, 10_000, seed=7)
            run = simulate([today, simple, found.judged.programme, dutch], sample)
            before, typed_in, after, by_hartslagnu = (one.headline for one in run.each)
            print(f"  {name}, from {rule.name}: {[step.name for step in found.judged.steps]}")
            lives = before.extra_survivors
            compare("the simple rule", typed_in.extra_survivors, lives, "lives")
            compare("all free steps", after.extra_survivors, lives, "lives")
            compare(
                "against HartslagNu",
                after.extra_survivors,
                by_hartslagnu.extra_survivors,
                "lives",
                at_least=1.3,
            )
            compare("trips", after.trips, before.trips, "trips", at_most=1)
            compare("alerts", after.alerts, before.alerts, "alerts", at_most=1)


@benchmark
def real_arrests():
    """Virginia Beach, split at 1 July 2018: the lead over the best rival, both ways."""
    programme = towns.virginia_beach(real(""))

    def spelled(lead):
        rival = f"{lead.rival.name} {lead.rival.radius_m or ''}".strip()
        return f"{lead.share.mean:+.1%} ({lead.share.low:+.1%} to {lead.share.high:+.1%}), {rival}"

    leads = []
    for seed, backwards, count in product(range(3), (False, True), (20, 50, 100)):
        split = datetime.date(2018, 7, 1)
        found = backtest(programme, count, split, backwards=backwards, seed=seed)
        ours = found.methods.iloc[0]
        leads.append([vars(lead.share) for lead in (found.lead, found.plain_lead)])
        print(
            f"  seed {seed}, {'backwards' if backwards else 'forwards'}, {count} sites: "
            f"{ours.extra_survivors:.2f} lives, {spelled(found.lead)}; "
            f"plain score {ours.plain_score:.3f}, {spelled(found.plain_lead)}; "
            f"{ours.within_100_m:.1%} within 100 m"
        )
        if (seed, count) == (0, 20):
            print(f"    {incident_source(found.split.as_known_then).describe()[0]}")
            print(f"    {found.arrests_tested} arrests; {found.ambulance}")
    for what, own in zip(("the judge", "the plain score"), zip(*leads, strict=True), strict=True):
        own = pd.DataFrame(own)
        compare(f"by {what}, the mean", 1 + own["mean"].mean(), 1, "", at_least=1.05)
        compare(f"by {what}, the lowest upper end", 1 + own["high"].min(), 1, "", at_least=1)
