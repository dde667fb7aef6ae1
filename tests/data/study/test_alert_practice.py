"""Today is how the programme alerts today, and a change of the rule can be taken back."""

import shutil

import pytest

from dashboard.analyses.simulation import simulate
from data.storage.saved_work import WorkStore
from data.storage.study_file import load, open_study
from data.study.adopted_plans import AdoptedPlan
from data.study.alert_practice import GOODSAM, HARTSLAGNU, SMS_LIFESAVERS, AlertPractice
from data.study.scenario import Scenario
from tests.support.paths import FIXTURES

NEW = Scenario.of_a_new_study()
FETCHING = AlertPractice(parameters={"strategy": "fetch-on-accepting", "max_alerts": 12})
OWN_RADII = FETCHING.model_copy(update={"radii_m": {"1000": 400.0}})
CHANGED = NEW.adopting_practice("tasks", FETCHING).adopting_practice("radii", OWN_RADII)


@pytest.fixture
def new(command, tmp_path):
    (tmp_path / "z.csv").write_text(
        "postcode,lat,lon,population\n1,52,5,9000\n2,52,5.02,7000\n3,52.01,5,800\n"
    )

    def make(*flags):
        command.text(
            "new", tmp_path / "s.gpkg", "--zones", tmp_path / "z.csv", "--overwrite", *flags
        )
        return tmp_path / "s.gpkg"

    return make


@pytest.mark.parametrize(
    ("flags", "rule"),
    [
        ((), SMS_LIFESAVERS),
        (("--profile", "netherlands"), HARTSLAGNU),
        (("--profile", "netherlands", "--rule", "goodsam"), GOODSAM),
    ],
)
def test_a_new_study_starts_from_a_rule_in_use(new, flags, rule):
    assert load(new(*flags)).scenario.follows(rule.practice)


def test_an_unknown_rule_is_refused_with_those_that_there_are(command, tmp_path):
    assert "hartslagnu, goodsam" in command.refusal(
        "new", tmp_path / "s.gpkg", "--from", "breda", "--rule", "x"
    )


def test_coquimbo_follows_a_rule_in_use_and_stored_scenarios_keep_theirs():
    assert open_study("coquimbo").scenario == NEW
    assert open_study("breda").scenario.parameters.strategy == "everyone-runs"
    stored = load(FIXTURES / "format_6.gpkg").scenario
    assert stored.with_profile("netherlands").practice == stored.practice
    assert stored.parameters.strategy == "best"


def test_dispatch_gives_the_best_plan_until_a_strategy_is_chosen(command, new):
    def survival(path, *flags):
        return command.json("dispatch", path, "--at=52,5", *flags)["expected_survival"]

    assert survival(new()) == survival(new(), "--strategy", "best")
    by_the_rule = survival(new(), "--strategy", "sms-lifesavers")
    assert survival(new("--set", "strategy=sms-lifesavers")) == by_the_rule != survival(new())


def test_a_profile_leaves_a_rule_that_the_planner_gave():
    for said in (NEW.practising(GOODSAM.practice), NEW.assuming(max_alerts=12)):
        assert said.with_profile("netherlands").practice == said.practice
    assert NEW.with_profile("tasks-paper").parameters.strategy == "best"
    assert NEW.with_profile("tasks-paper").with_profile("europe") == NEW


def test_a_plan_remembers_the_rule_before_it():
    assert CHANGED.follows(OWN_RADII) and CHANGED.up_to(1).follows(FETCHING)
    assert CHANGED.up_to(0) == NEW
    assert CHANGED.taking_back(1) == CHANGED.up_to(1)
    # The radii were chosen for the tasks before them, and so go with those.
    recruited = CHANGED.adopting(AdoptedPlan(recruits={"1000": 2}))
    assert recruited.taking_back(0) == NEW.adopting(AdoptedPlan(recruits={"1000": 2}))


def test_other_radii_replace_the_adopted_ones_and_today_can_be_said_afterwards():
    again = CHANGED.adopting_practice("radii", FETCHING)
    assert again.plans == CHANGED.plans and again.follows(FETCHING)
    corrected = CHANGED.practising_today(HARTSLAGNU.practice)
    assert corrected.up_to(0).follows(HARTSLAGNU.practice) and corrected.follows(OWN_RADII)


def test_a_zone_does_not_depend_on_how_far_out_others_alert(coquimbo):
    wide = coquimbo.widened()
    assert wide.reach_m > coquimbo.reach_m
    own, widened = (simulate([one]).headline.measures for one in (coquimbo, wide))
    assert widened == pytest.approx(own, rel=1e-5)


def test_format_7_opens_whole(tmp_path):
    """These two are never rebuilt."""
    shutil.copy(FIXTURES / "store_1_format_7.sqlite", tmp_path / "work.sqlite")
    store = WorkStore(tmp_path)
    for content in (load(FIXTURES / "format_7.gpkg"), store.latest(store.listing()[0].id).content):
        scenario = content.scenario
        assert [step.name for plan in scenario.plans for step in plan.rule_steps] == [
            "tasks",
            "radii",
        ]
        assert scenario.follows(OWN_RADII) and scenario.up_to(0).follows(SMS_LIFESAVERS.practice)
        assert (scenario.aim, content.repairs) == (None, ())
        assert content.programme.movable_aeds == {"A2", "A3"}
