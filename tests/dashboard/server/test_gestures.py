"""Only a gesture changes the work, once, and in the scenario that it was made in."""

from functools import partial

import pytest

from dashboard.server.gestures import Gestures
from dashboard.server.workspace import Notices
from data.storage.study_file import StudyFile, open_study
from data.study.adopted_plans import AdoptedPlan
from tests.support.saved import steps_in
from tests.support.workspaces import tab


@pytest.fixture
def gestures(tmp_path):
    return Gestures(tab(tmp_path))


def draw_alerts(gestures, reported=None):
    """Takes the browser's report, and draws one number field."""
    gestures.carry_out(reported or {})
    workspace = gestures.workspace
    workspace.catch_up()
    shown = workspace.scenario.parameters.max_alerts
    return gestures.value_key("alerts", shown, lambda new: workspace.assume(max_alerts=new))


def alerts(gestures):
    return [scenario.parameters.max_alerts for scenario in gestures.workspace.content.scenarios]


def test_a_typed_value_is_one_step_and_keeps_its_widget(gestures, tmp_path):
    key = draw_alerts(gestures)
    assert [draw_alerts(gestures, {key: value}) for value in (1000, 7, 7, 8)] == [key] * 4
    assert (alerts(gestures)[0], steps_in(tmp_path)) == (8, 2)


def test_a_report_that_crosses_a_new_value_changes_nothing(gestures, tmp_path):
    key = draw_alerts(gestures)
    tab(tmp_path).assume(max_alerts=7)
    assert draw_alerts(gestures, {key: 1000}) != key
    draw_alerts(gestures, {key: 1000})
    assert (alerts(gestures)[0], steps_in(tmp_path)) == (7, 1)


def test_the_widgets_of_an_earlier_server_change_nothing(gestures, tmp_path):
    key = draw_alerts(gestures)
    restarted = Gestures(tab(tmp_path))
    draw_alerts(restarted)
    draw_alerts(restarted, {key: 0})
    assert steps_in(tmp_path) == 0


def test_a_refused_value_is_said_until_the_next_gesture_and_is_not_tried_again(gestures):
    key = draw_alerts(gestures)
    fresh = draw_alerts(gestures, {key: -1})
    assert draw_alerts(gestures, {key: -1, fresh: 1000}) == fresh != key
    assert "max_alerts cannot be -1" in gestures.problems[0]
    draw_alerts(gestures, {key: -1, fresh: 5})
    assert (alerts(gestures)[0], gestures.problems) == (5, [])


def test_a_late_gesture_goes_to_the_scenario_that_it_was_made_in(gestures):
    key = draw_alerts(gestures)
    workspace = gestures.workspace
    workspace.change(lambda content: content.showing("1"))
    draw_alerts(gestures)
    draw_alerts(gestures, {key: 7})
    assert (alerts(gestures), workspace.place.scenario_id) == ([7, 1000, 1000], "1")


def test_a_late_gesture_never_reaches_another_study(gestures):
    key = draw_alerts(gestures)
    gestures.workspace.start(open_study("breda"))
    draw_alerts(gestures, {key: 7})
    assert (alerts(gestures)[0], "no longer open" in gestures.problems[0]) == (1000, True)


@pytest.mark.parametrize("draws_between", [0, 1])
def test_a_button_that_is_pressed_twice_acts_once(gestures, tmp_path, draws_between):
    workspace = gestures.workspace
    plan = AdoptedPlan(recruits={"4811": 5})
    actions = {
        "adopt": partial(workspace.edit, lambda scenario: scenario.adopting(plan)),
        "delete": partial(workspace.change, StudyFile.deleting, "It is deleted."),
    }
    for number, (name, action) in enumerate(actions.items()):
        key = gestures.press_key(name, action)
        gestures.press(key)
        for _ in range(draws_between):
            gestures.carry_out({})
            assert gestures.press_key(name, action) != key
        gestures.press(key)
        gestures.carry_out({})
        assert (steps_in(tmp_path), gestures.problems) == (number + 1, [])
    assert workspace.view(Notices).last_step == ("It is deleted.", workspace.content)
