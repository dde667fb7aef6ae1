from dataclasses import replace

import numpy as np
import pytest

from dashboard.analyses.budget.investment import invest
from dashboard.analyses.equity import worst_zones
from dashboard.analyses.radii.planner import RadiusPlanner
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, plan_sites
from dashboard.analyses.volunteers.recruiting import recruit
from dashboard.analyses.volunteers.shortfall import NO_AEDS, OUT_OF_REACH, shortfall
from data.resolve.incident_draws import Sample
from data.resolve.playing import measured
from data.resolve.programme import Programme
from data.study.aed_changes import AedChanges
from data.study.hours import MOMENT_SLOTS
from optim.model.outcomes import MEASURES


@pytest.mark.parametrize("moment", MOMENT_SLOTS)
def test_the_volunteers_that_zones_need_bring_them_to_the_target(town, moment):
    programme = town.assuming(target_min=8)
    target = {"day": 0.3, "night": 0.16}[moment]
    found = shortfall(programme, 8)
    needed = found.zones(target)[f"needed_{moment}"]
    drawn = Sample(town.study, 3000, 9).batch(0)
    incidents = replace(drawn, slot=np.full(len(drawn), MOMENT_SLOTS[moment]))

    def judged(recruits):
        more = programme.with_changes(
            recruits=dict(zip(town.zone_ids, map(int, recruits), strict=True))
        )
        values = measured(incidents, more)[MEASURES.index("shock_in_time")]
        return np.bincount(drawn.zone, values) / np.bincount(drawn.zone)

    assert judged(0 * found.curves.homes).mean() == pytest.approx(
        found.share_at(moment, 0).mean(), rel=0.05
    )
    assert judged(found.curves.homes).mean() == pytest.approx(
        found.share_at(moment, 1).mean(), rel=0.07
    )
    helped = (needed > 0).fillna(False).to_numpy()
    assert helped.sum() >= 3
    assert judged(needed.fillna(0))[helped].mean() == pytest.approx(target, rel=0.12)


def test_no_number_would_do_without_aeds_or_above_the_share_that_is_alerted(town):
    found = shortfall(town.with_changes(aeds=AedChanges(removed=tuple(town.aeds.frame["id"]))), 8)
    assert set(found.zones(0.2)["obstacle_day"]) == {NO_AEDS}
    assert set(found.zones(0.7)["obstacle_day"]) == {OUT_OF_REACH}
    assert set(found.zones(0.01)["needed_night"]) == {0}


def test_the_worst_served_hold_a_fifth_of_the_arrests_and_survive_least(breda):
    worst = worst_zones(breda)
    rates = breda.figures["incidents_per_year"]
    survival = simulate([breda]).zones["survival"]
    assert 0.2 <= rates[worst].sum() / rates.sum() < 0.2 + rates.max() / rates.sum()
    assert survival[worst].max() < survival[~worst].median()


def best_radii(programme):
    planner = RadiusPlanner(programme)
    best = planner.optimum(0.2 * planner.most)
    return planner.adopting(best.plan), planner.equity_price(best)


PLANNERS = {
    "radii": best_radii,
    "aeds": lambda s: (
        (found := plan_sites(s, SiteQuestion("add", 2))).adopted,
        found.equity_price(),
    ),
    "recruits": lambda s: ((found := recruit(s, 20)).adopted, found.equity_price()),
    "budget": lambda s: ((found := invest(s)).adopted, found.equity_price()),
}


@pytest.mark.parametrize("plan", PLANNERS)
def test_one_weight_moves_every_plan_to_the_worst_served_at_the_price_shown(town, plan):
    programme = town.with_changes(aim="survivors").assuming(
        siting_draws=3000, candidate_count=40, budget=4000
    )
    (plain, nothing), (favouring, price) = (
        PLANNERS[plan](programme.assuming(equity_weight=w)) for w in (1, 30)
    )
    assert (nothing.in_all, nothing.in_worst_zones) == (0, 0)
    assert price.in_worst_zones > 0 > price.in_all - price.in_worst_zones
    before, after = simulate([Programme(town.study, plain), Programme(town.study, favouring)]).each
    assert price.in_all == pytest.approx(after.against(before).survivors.mean, rel=1e-3)
