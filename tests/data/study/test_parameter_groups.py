"""A parameter's group decides who sees it, and no change to a scenario goes unchecked."""

import pytest

from data.resolve.incident_draws import Sample
from data.resolve.playing import as_planned
from data.resolve.programme import Programme
from data.resolve.travel import travel
from data.study.parameters import DECLARED, Parameters
from data.study.planning_parameters import PlanningParameters
from data.study.response_parameters import ResponseParameters, ZoneParameters
from data.study.scenario import Scenario
from data.text.errors import InputError


def test_each_parameter_is_for_the_judge_or_for_planning():
    judged = set(ResponseParameters.model_fields)
    planning = set(PlanningParameters.model_fields)
    assert (judged & planning, judged | planning) == (set(), set(DECLARED))


@pytest.mark.parametrize("changes", [{}, {"retract": "waves", "strategy": "hartslagnu"}])
def test_the_judge_needs_no_parameter_that_its_cache_key_leaves_out(town, changes):
    whole = town.assuming(**changes)
    unusable = whole.parameters.model_copy(update=dict.fromkeys(PlanningParameters.model_fields))
    lacking = Programme(town.study, whole.scenario.model_copy(update={"parameters": unusable}))
    incidents = Sample(town.study, 40).batch(0)
    with_all, without = (as_planned(one, travel(one, incidents)).gain for one in (whole, lacking))
    assert with_all.any() and (with_all == without).all()


def test_a_group_alone_has_no_other_parameter():
    zones = Parameters(ambulance_min=7, max_alerts=3).part(ZoneParameters)
    assert zones.ambulance_min == 7
    assert not hasattr(zones, "max_alerts")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"radii_m": {"4811": -5}}, "radii_m 4811 cannot be -5"),
        ({"aim": "fame"}, "aim cannot be 'fame'"),
        ({"radius": 3}, "radius cannot be 3"),
    ],
)
def test_a_change_to_a_scenario_is_checked(changes, cause):
    with pytest.raises(InputError, match=cause):
        Scenario().with_changes(**changes)
