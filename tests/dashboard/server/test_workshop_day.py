"""A seeded day of edits, adoptions and Undo in two tabs, against a ledger that is kept apart.

The browsers are unruly. They report on old drawings, press twice, reload, and outlive the server.
"""

import random
from collections import Counter
from copy import deepcopy
from functools import cache, partial

import pytest

from dashboard.server.browsers import Browser, Launch
from dashboard.server.gestures import Gestures
from dashboard.server.workspace import Workspace
from data.resolve.aed_edits import with_aed_moved, without_aed
from data.resolve.programme import Programme
from data.storage.saved_work import UNDO_STEPS, WorkStore
from data.storage.study_file import StudyFile
from data.study.adopted_plans import AdoptedPlan, PlannedSite
from data.study.scenario import Scenario
from tests.support import towns
from tests.support.saved import steps_in

TOWN = towns.grid_town()
TODAY = Programme(TOWN, Scenario())
LAUNCH = Launch(StudyFile(TOWN), "town")
PRICES = {"aeds": 3000, "recruits": 300, "first_responders": 5000}
FIELDS = ("alerted_share", "first_responder_share")
BUTTONS = ("adopt", "adopt", "further", "reset", "drag", "remove", "copy", "delete", "undo")


@cache
def purchases(scenario):
    """What the figures rest on beyond the town and the assumptions, at those prices."""
    programme = Programme(TOWN, scenario)
    aeds = len(programme.aeds) - len(TODAY.aeds)
    recruits = programme.figures["volunteers"].sum() - TODAY.figures["volunteers"].sum()
    police = programme.parameters.first_responder_share - scenario.parameters.first_responder_share
    return round(3000 * aeds + 300 * recruits + 5000 * police / 0.1)


def random_budget(rng):
    places = [towns.lat_lon(rng.uniform(0, 1600), rng.uniform(0, 1600)) for _ in range(2)]
    return AdoptedPlan(
        sites=[PlannedSite(status="add", id=str(lat), lat=lat, lon=lon) for lat, lon in places],
        recruits={"1005": rng.randint(1, 9)},
        shifts={"first_responder_share": 0.1},
        prices=PRICES,
        is_replaceable=True,
    )


class Tab:
    """Draws a page, and holds each widget's value as a browser does."""

    def __init__(self, browser, rng):
        self.rng = rng
        self.mark = None
        self.values = {}
        self.connect(browser)

    def connect(self, browser):
        self.gestures = Gestures(Workspace.for_tab(browser, self.mark))
        self.draw()

    def draw(self):
        gestures = self.gestures
        workspace = self.gestures.workspace
        gestures.carry_out(self.values)
        workspace.catch_up()
        self.mark, self.budget, self.keys = workspace.mark, random_budget(self.rng), {}
        for name in FIELDS:
            value = getattr(workspace.scenario.parameters, name)
            key = gestures.value_key(name, value, partial(self.assume, name))
            self.keys[name] = key
            self.values[key] = value
        key = gestures.value_key("choose", workspace.place.scenario_id, self.choose)
        self.keys["choose"] = key
        self.values[key] = workspace.place.scenario_id
        for name, action in self.buttons(workspace, self.budget).items():
            self.keys[name] = gestures.press_key(name, action)

    def assume(self, name, value):
        self.gestures.workspace.assume(**{name: value})

    def choose(self, scenario_id):
        self.gestures.workspace.change(lambda content: content.showing(scenario_id))

    def buttons(self, workspace, budget):
        """Those that are on."""
        scenario = workspace.scenario
        place = towns.lat_lon(self.rng.uniform(0, 1600), 0)
        edits = {"adopt": lambda now: now.before_budget.adopting(budget)}
        if scenario.budget_plan:
            edits["further"] = Scenario.keeping_budget
        if scenario.own_parameters:
            edits["reset"] = lambda now: now.with_profile(now.profile)
        for aed in workspace.programme.combined.aeds.added[-1:]:
            edits["drag"] = lambda now, aed=aed: with_aed_moved(TOWN, now, aed.id, *place)[0]
            edits["remove"] = partial(without_aed, TOWN, aed_id=aed.id)
        buttons = {name: partial(workspace.edit, edit) for name, edit in edits.items()}
        buttons["copy"] = partial(workspace.change, StudyFile.copying)
        if len(workspace.content.ids) > 1:
            buttons["delete"] = partial(workspace.change, StudyFile.deleting)
        if workspace.can_undo:
            buttons["undo"] = workspace.undo
        return buttons


class Witness:
    """Reads the store as a third server would."""

    def __init__(self, folder):
        self.store = WorkStore(folder)
        self.latest = None

    def scenarios(self):
        self.latest = self.store.latest("launch-town", self.latest)
        content = self.latest.content if self.latest else LAUNCH.content
        return dict(zip(content.ids, content.scenarios, strict=True))


def booked(ledger, gesture, scenario_id, budget):
    """The ledger has, by scenario, the sums that were kept and the one that can be replaced."""
    ledger = deepcopy(ledger)
    if gesture == "adopt":
        ledger[scenario_id]["last"] = budget.cost
    elif gesture == "further":
        ledger[scenario_id] = {"kept": sum(ledger[scenario_id].values()), "last": 0}
    elif gesture == "delete":
        del ledger[scenario_id]
    return ledger


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_each_gesture_is_one_step_and_nothing_is_bought_unasked(tmp_path, seed):
    rng = random.Random(seed)
    browser = Browser(WorkStore(tmp_path), LAUNCH)
    tabs = [Tab(browser, rng), Tab(browser, rng)]
    seen = Counter()
    witness = Witness(tmp_path)
    history = [(witness.scenarios(), {"0": {"kept": 0, "last": 0}})]
    for turn in range(1, 251):
        tab = rng.choice(tabs)
        gesture = rng.choice([*FIELDS, *BUTTONS, "choose", "look", "reload", "restart"])
        scenario_id = tab.mark.scenario_id
        budget = tab.budget
        scenarios, ledger = history[-1]
        if gesture == "restart":
            browser = Browser(WorkStore(tmp_path), LAUNCH)
            for each in tabs:
                each.connect(browser)
        elif gesture == "reload":
            tab.connect(browser)
        elif gesture == "choose":
            tab.values[tab.keys[gesture]] = rng.choice(tab.gestures.workspace.content.ids)
        elif gesture in FIELDS:
            tab.values[tab.keys[gesture]] = turn / 1000
        elif gesture in tab.keys:
            if gesture == "copy":
                tab.draw()  # a stale tab copies what it shows, which the ledger no longer has
                scenario_id = tab.mark.scenario_id
            for _ in range(rng.randint(1, 2)):
                tab.gestures.press(tab.keys[gesture])
        is_edit = gesture in tab.keys and gesture != "choose"
        tab.draw()

        found = witness.scenarios()
        was_refused = bool(tab.gestures.problems)
        if gesture in ("reload", "restart") and scenario_id in found:
            assert tab.mark.scenario_id == scenario_id
        if is_edit and was_refused:
            assert "another tab" in tab.gestures.problems[0]
        elif is_edit and gesture == "undo":
            history.pop()
        elif is_edit and found != scenarios:
            if gesture in (*FIELDS, "reset"):
                assert found[scenario_id].plans == scenarios[scenario_id].plans
            ledger = booked(ledger, gesture, scenario_id, budget)
            for new_id in found.keys() - scenarios.keys():
                ledger[new_id] = dict(ledger[scenario_id])
            history = [*history, (found, ledger)][-UNDO_STEPS - 1 :]
        elif is_edit:  # only where the other tab has done the very same
            assert gesture in ("further", "reset", "remove", "delete"), (turn, gesture)
        seen[gesture if not (is_edit and was_refused) else "refused"] += 1

        scenarios, ledger = history[-1]
        assert (found, steps_in(tmp_path)) == (scenarios, len(history) - 1), (turn, gesture)
        for key, scenario in found.items():
            on_the_page = sum(plan.cost for plan in scenario.plans)
            assert purchases(scenario) <= on_the_page <= sum(ledger[key].values()), (turn, gesture)
    assert seen.keys() >= {*FIELDS, *BUTTONS, "refused", "reload", "restart"}
