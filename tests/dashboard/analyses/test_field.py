"""The default against the field, and the range over its assumptions."""

import numpy as np
import pytest

from dashboard.analyses.evidence.reference_town import observed_against_modelled, played_town
from dashboard.analyses.plausible import plausible
from dashboard.analyses.simulation import simulate
from dashboard.analyses.sites import SiteQuestion, plan_sites
from dashboard.analyses.volunteers.recruiting import Recruitment, recruit
from dashboard.present import simulation_wording, site_wording
from data.resolve.incident_draws import Sample
from data.resolve.programme import Programme
from data.study.scenario import Scenario
from data.study.uncertain_inputs import UNCERTAIN
from tests.support import towns


def test_the_reference_town_is_near_an_independent_prototype():
    table = observed_against_modelled()
    no_police = played_town(first_responder_share=0)
    ratios, shares, minutes = (
        table["value"][rows].tolist() for rows in ([0, 1], [2, 3, 6, 7, 8], [4, 5])
    )
    assert ratios == pytest.approx([1.09, 1.19], abs=0.01)
    assert shares == pytest.approx([0.20, 0.37, 0.10, 0.25, 0.63], abs=0.02)
    assert minutes == pytest.approx([8.3, 8.6], abs=0.1)
    levels = (no_police.responder_times.unaided_survival.mean(), no_police.survival.mean())
    assert levels == pytest.approx((0.059, 0.070), abs=0.001)
    assert table["verdict"][8] == "Miss: too high"


def test_an_alert_in_coquimbo_does_not_double_survival(coquimbo):
    found = simulate([coquimbo]).headline
    gain = found.survival / found.without_volunteers_survival - 1
    assert 1.07 < 1 + gain / coquimbo.parameters.alerted_share < 2


def test_calls_of_all_kinds_hold_their_own_false_alarms(breda):
    field = Programme(breda.study, breda.scenario.with_profile("europe"))
    assert field.parameters.model.scope.call_outs == 0.55
    assert "all kinds, and 2% are cardiac arrests" in "; ".join(breda.caveats())
    assert "no false alarms are added" in "; ".join(field.caveats())


@pytest.fixture(scope="module")
def run(town):
    """A fixed rule plans alike in every world, so whole simulations can check the range."""
    return simulate(
        [town.assuming(strategy="hartslagnu", first_responder_share=0.3)], Sample(town.study, 150)
    )


def in_world(run, ranks):
    """Each input moves in its turn, from where those before it left the scenario."""
    programme = run.programmes[0]
    for rank, uncertain in zip(ranks, UNCERTAIN, strict=True):
        changes = {
            name: np.interp(rank, (-1, 0, 1), (low, getattr(programme.parameters, name), high))
            for name, low, high in uncertain.bounds(programme.scenario)
        }
        programme = programme.assuming(**changes)
    return simulate([programme], run.sample).headline.extra_survivors


def test_each_assumption_moves_the_figure_as_a_whole_simulation_does(run):
    found = plausible(run.first, "extra_survivors")
    ends = {
        uncertain.words: sorted([in_world(run, -alone), in_world(run, alone)])
        for uncertain, alone in zip(UNCERTAIN, np.eye(len(UNCERTAIN)), strict=True)
    }
    widest = sorted(ends, key=lambda words: -np.ptp(ends[words]))
    assert found.drivers == widest[:3]
    assert found.effects[["low", "high"]].to_numpy() == pytest.approx(
        np.array([ends[words] for words in widest[:-1]]), rel=1e-4
    )


def test_the_range_holds_nine_in_ten_random_worlds(run):
    found = plausible(run.first, "extra_survivors")
    worlds = np.random.default_rng(3).uniform(-1, 1, (120, len(UNCERTAIN)))
    inside = [found.low <= in_world(run, ranks) <= found.high for ranks in worlds]
    assert np.mean(inside) == pytest.approx(0.9, abs=0.07)


def test_a_fitted_assumption_has_its_own_interval_until_it_is_changed(run):
    fitted = run.programmes[0].with_changes(fitted={"survival_shift": (-0.94, -0.96, -0.92)})

    def drivers(programme):
        return plausible(simulate([programme], run.sample).first, "extra_survivors").drivers

    assert "the level of survival" not in drivers(fitted)
    assert "the level of survival" in drivers(fitted.assuming(survival_shift=-0.9))


def test_assumed_incident_rates_widen_the_range():
    study = towns.grid_town().with_layers(incidents=None)
    found = plausible(
        simulate([Programme(study, Scenario())], Sample(study, 60)).first, "extra_survivors"
    )
    row = found.effects.set_index("assumption").loc["the number of arrests"]
    assert (row["low"], row["high"]) == pytest.approx(
        (found.mean / 1.5, found.mean * 1.5), rel=1e-4
    )


def test_compare_says_whether_the_better_scenario_stays_better(town):
    def said(better, other):
        behind, ahead = simulate([other, better], Sample(town.study, 400)).each
        change = ahead.against(behind)
        assert change.survival.low > 0
        return simulation_wording.stays_ahead(
            change.survival, plausible(change, "survival"), "A", "B"
        )

    assert said(town, town.assuming(radius_m=300)).startswith("A stays ahead")
    # More volunteers against a slightly quicker ambulance.
    close = said(town.assuming(volunteer_factor=2), town.assuming(ambulance_factor=0.95))
    assert close.startswith("A does not always stay ahead") and "It turns on" in close


def test_the_cost_per_survivor_holds_the_upkeep(town):
    small = town.assuming(siting_draws=200, candidate_count=20)
    found = plan_sites(small, SiteQuestion("add", 3), sample=Sample(town.study, 200))
    survivors = found.extra_survivors.mean
    span = found.plausible_survivors()
    assert found.cost_per_extra_survivor == pytest.approx(3 * (2000 + 8 * 150) / (8 * survivors))
    low, high = found.costs.range_per_survivor(span).values()
    assert low < found.cost_per_extra_survivor < high
    assert "leave out the patients' care" in site_wording.costs(found)


def test_what_one_more_saves_is_what_the_judge_finds_in_coquimbo(coquimbo):
    """A recruit may bring an AED, and takes the alert from someone farther out."""
    coquimbo = coquimbo.assuming(strategy="best")
    zones = recruit(coquimbo, 0).zones
    found = Recruitment(coquimbo, np.arange(len(zones)), np.zeros(len(zones) + 1))
    for aim in ("minutes", "survivors"):
        assert zones[f"first_recruit_{aim}"].sum() == pytest.approx(
            found.extra(found.after, aim), rel=0.35
        )
